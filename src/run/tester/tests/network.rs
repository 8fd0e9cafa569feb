//! A model behind a slow network, tested by a runner that stalls; all in virtual time.

use crate::event::{Event, Window};
use crate::format::Model;
use crate::model::ActionId;
use crate::run::sim::{Intent, OutputPolicy, System};
use crate::run::tester::{Decision, Outcome, Plan, Settings, Tester, counterparts};
use crate::time::Nanos;
use std::collections::VecDeque;

struct Network<'a> {
    system: System<'a>,
    random: fastrand::Rng,
    latency: Nanos,
    /// When the system started.
    zero: Nanos,
    /// What is on its way, with the model's ids and the instant of its arrival.
    inputs: VecDeque<(Nanos, ActionId)>,
    outputs: VecDeque<(Nanos, ActionId)>,
}

impl Network<'_> {
    fn delay(&mut self) -> Nanos {
        [0, self.latency, self.random.i64(0..=self.latency)][self.random.usize(..3)]
    }

    fn send(&mut self, input: ActionId, now: Nanos) {
        let arrival = (now + self.delay()).max(self.inputs.back().map_or(self.zero, |last| last.0));
        self.inputs.push_back((arrival, input));
    }

    /// Runs until `until`, or until an output arrives if the runner is `awake`. Gives that instant,
    /// or nothing if the model stops time.
    fn run(&mut self, until: Nanos, awake: bool) -> Option<Nanos> {
        for _ in 0..1_000 {
            let woken =
                self.outputs.front().filter(|_| awake).map_or(until, |first| first.0.min(until));
            let due = self.zero + self.system.due;
            if let Some(&(at, input)) = self.inputs.front().filter(|next| next.0 <= due.min(woken))
            {
                self.inputs.pop_front();
                self.system.receive(input, at - self.zero).unwrap();
                continue;
            }
            match self.system.intent {
                _ if due > woken => return Some(woken),
                Intent::Lock { .. } => return None,
                Intent::Silence => {}
                Intent::Output(output) => {
                    let arrival =
                        (due + self.delay()).max(self.outputs.back().map_or(0, |last| last.0));
                    self.outputs.push_back((arrival, output));
                }
            }
            self.system.act().unwrap();
        }
        None
    }
}

/// Each event is delayed by up to the latency, and now and then the runner stalls for up to `stall`.
pub fn run(plan: &Plan, model: &Model, settings: Settings, stall: Nanos) -> (Outcome, Vec<Event>) {
    let (automaton, latency) = (model.automaton(), settings.latency);
    let to_model = counterparts(plan.signature(), model.signature());
    let to_test = counterparts(model.signature(), plan.signature());
    let mut random = fastrand::Rng::with_seed(settings.seed ^ 0x5eed);
    let system = System::new(
        &*automaton,
        plan.unit(),
        random.u64(..),
        OutputPolicy::Early,
        settings.max_states,
    )
    .unwrap();
    let (inputs, outputs) = Default::default();
    let mut network = Network { system, random: random.fork(), latency, zero: 0, inputs, outputs };
    network.zero = network.delay();
    let mut stalled = || if random.u8(..8) == 0 { random.i64(0..=stall) } else { 0 };
    let mut tester = Tester::new(plan, settings);
    let mut events = vec![Event::Start(Window { earliest: 0, nominal: 0, latest: latency })];
    // Everything that had arrived before `empty` has been told.
    let (mut now, mut empty) = (0, 0);
    while events.len() < 300 {
        tester.observe(events.last().unwrap()).unwrap();
        let until = match tester.next(now).unwrap() {
            Decision::Done(outcome) => return (outcome, events),
            Decision::Send { action, at } if at <= now => {
                let (before, after) = (now + stalled(), stalled());
                let Some(_) = network.run(before, false) else { break };
                network.send(to_model[action.0 as usize].unwrap(), before);
                let latest = before + after + latency;
                events.push(Event::Input(action, Window { earliest: now, nominal: now, latest }));
                now = before + after;
                continue;
            }
            Decision::Send { at: until, .. } | Decision::Wait { until } => until,
        };
        let Some(woken) = network.run(until, true) else { break };
        if woken > now {
            empty = woken;
        }
        now = now.max(woken) + stalled();
        let Some(_) = network.run(now, false) else { break };
        events.push(match network.outputs.front().filter(|first| first.0 <= now) {
            Some(&(_, output)) => {
                network.outputs.pop_front();
                let window = Window { earliest: empty - latency, nominal: now, latest: now };
                Event::Output(to_test[output.0 as usize].unwrap(), window)
            }
            None => {
                empty = now;
                Event::Silence(now - latency)
            }
        });
    }
    (tester.stop("the model stopped time, or never stopped talking"), events)
}
