//! Sizes, ranges and first values, which are worked out before the model runs.

use super::Lowering;
use super::shape::INT32;
use crate::format::faults::bail;
use crate::format::limits::{COPIED_PER_PART, EVALUATION};
use crate::format::uppaal::syntax::Expression;
use crate::model::network::access;
use crate::model::network::{
    Checked, Condition, Expr, Fault, Network, Node, Place, Process, Rules, Span, Statement,
    Stepper, Sync, Transition, Variable,
};

impl Lowering<'_> {
    pub(super) fn constant(&mut self, written: &Expression) -> Checked<i64> {
        let value = self.value(written)?;
        self.evaluated(value, &written.span)
    }

    pub(super) fn evaluated(&mut self, value: Expr, span: &Span) -> Checked<i64> {
        let value = match value {
            Expr::Constant(value) => value,
            code => self.run(code, span)?,
        };
        if !INT32.contains(&value) {
            bail!(span, "{value} does not fit in 32 bits");
        }
        Ok(value)
    }

    /// Works out a call or a quantifier, as the one move of a network of its own.
    fn run(&mut self, code: Expr, span: &Span) -> Checked<i64> {
        self.sizes.count(EVALUATION + self.sizes.parts() / COPIED_PER_PART, span)?;
        if !access::is_constant(&self.network, &code) {
            bail!(span, "this must be a constant");
        }
        let Network { actions, variables, constants, functions, .. } = &self.network;
        // The flags raise the limits of this code too, but only the model's own moves are held to less.
        let (given, mut limits) = (self.source.options.limits(), self.network.limits);
        limits.steps = limits.steps.max(given.steps);
        limits.call_depth = limits.call_depth.max(given.call_depth);
        let mut scratch = Network {
            limits,
            actions: actions[..1].to_vec(),
            variables: variables.clone(),
            constants: constants.clone(),
            functions: functions.clone(),
            frame: self.routine.frame.clone(),
            ..Network::default()
        };
        let result = scratch.variables.len();
        scratch.variables.push(Variable::new("the constant", INT32, 0));
        let update = vec![Statement::Do(Expr::assign(Place::variable(result, span.clone()), code))];
        let (origin, sync) =
            (scratch.write_edge(String::new(), span.clone()), Sync::Alone(self.silent));
        let edges =
            vec![Transition { source: 0, target: 0, guard: Condition::TRUE, sync, update, origin }];
        let (locations, initial) = (vec![Node::default()], vec![0]);
        scratch.processes.push(Process { locations, initial, edges, ..Process::default() });
        let rules = Rules::new(scratch).map_err(|error| Fault::of(span, error))?;
        let (mut stepper, mut moves) = (Stepper::new(&rules), Vec::new());
        stepper.moves(&rules.initial[0], &mut moves)?;
        moves.iter().try_for_each(|step| stepper.take(step).map(drop))?;
        Ok(stepper.state().values[result])
    }
}
