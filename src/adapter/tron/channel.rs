//! A channel that a TRON adapter has declared, and how its numbers stand for parameters.

use crate::adapter::{action_name, family_of, parameters_of};
use crate::error::{Error, Result};
use crate::model::OTHER;
use crate::model::network::Network;
use crate::text::{counted, shortened};
use indexmap::{IndexMap, IndexSet};

pub struct Channel {
    pub family: String,
    pub is_input: bool,
    /// The names of the variables that the adapter has bound to it, in the order of its packets.
    pub bound: Vec<String>,
    /// For each of those, the parameter that it is.
    places: Vec<usize>,
    /// For each parameter, its values that are names, each with its number.
    words: Vec<IndexMap<String, i32>>,
}

impl Channel {
    pub fn new(family: String, is_input: bool) -> Self {
        Self { family, is_input, bound: Vec::new(), places: Vec::new(), words: Vec::new() }
    }

    /// A bound variable is the parameter of its name. The others take the remaining ones in order.
    pub fn match_actions(&mut self, actions: &[&str], network: Option<&Network>) -> Result<()> {
        let count = self.bound.len();
        let arity = actions.iter().map(|name| parameters_of(name).len()).find(|&own| own != count);
        if let Some(arity) = arity {
            let (bound, own) = (counted(count, "variable"), counted(arity, "parameter"));
            return Err(
                self.misfit(network, format!("{bound} to `{}`, which has {own}", self.family))
            );
        }
        let names = self.parameter_names(network)?;
        let mut free: Vec<usize> = (0..count).collect();
        let mut take = |is_right: &dyn Fn(usize) -> bool| {
            free.iter().position(|&place| is_right(place)).map(|at| free.remove(at))
        };
        let by_name = |bound: &String| take(&|place| names[place] == Some(bound));
        let by_name: Vec<_> = self.bound.iter().map(by_name).collect();
        for (bound, place) in self.bound.iter().zip(by_name) {
            // Another variable of the model has other values, so it can only stand for an index.
            let is_variable = network.is_some_and(|network| has_variable(network, bound));
            let place = place.or_else(|| take(&|place| !is_variable || names[place].is_none()));
            let wrong = || format!("`{bound}` to `{}`, which does not carry it", self.family);
            self.places.push(place.ok_or_else(|| self.misfit(network, wrong()))?);
        }
        self.words = vec![IndexMap::new(); count];
        for action in actions {
            let mut values = parameters_of(action).into_iter().enumerate();
            values.try_for_each(|(place, value)| self.add_value(place, value, network))?;
        }
        Ok(())
    }

    /// A name has the number that the model gives it, as an action may have only some of an
    /// enumeration. Without a model, the names count from 0.
    fn add_value(&mut self, place: usize, value: &str, network: Option<&Network>) -> Result<()> {
        let words = &mut self.words[place];
        if value.parse::<bool>().is_ok() {
            words.extend([("false".into(), 0), ("true".into(), 1)]);
        } else if let Ok(number) = value.parse::<i64>() {
            let family = &self.family;
            let what = || format!("`{family}` may carry {number}, and TRON's values have 32 bits");
            i32::try_from(number).map_err(|_| Error::input(what()))?;
        } else if value != OTHER {
            let mut constants = network.into_iter().flat_map(|network| &network.constants);
            let declared = constants.find(|constant| constant.name == value);
            let number = declared.map_or(words.len() as i32, |constant| constant.value as i32);
            words.entry(value.to_owned()).or_insert(number);
        }
        Ok(())
    }

    /// The variable that each parameter is. An index of an array of channels is none.
    fn parameter_names<'n>(&self, network: Option<&'n Network>) -> Result<Vec<Option<&'n String>>> {
        let channels = network.into_iter().flat_map(|network| &network.channels);
        let own =
            channels.filter(|own| family_of(&own.name) == self.family && !own.carries.is_empty());
        let shown = own.map(|own| own.carries.iter().filter(|carried| !carried.is_hidden));
        let lists: IndexSet<Vec<_>> =
            shown.map(|all| all.map(|own| Some(&own.name)).collect()).collect();
        if lists.len() > 1 {
            let what =
                format!("variables to `{}`, whose elements carry different ones", self.family);
            return Err(self.misfit(network, what));
        }
        let variables = lists.into_iter().next().unwrap_or_default();
        Ok([vec![None; self.bound.len().saturating_sub(variables.len())], variables].concat())
    }

    fn misfit(&self, network: Option<&Network>, what: String) -> Error {
        let error = Error::adapter(format!("the TRON adapter binds {what}"));
        // Only a model whose channels were cut can have its parameters named.
        let is_cut =
            |network: &&Network| !network.processes.iter().all(|own| own.template.is_empty());
        let Some(network) = network.filter(is_cut) else { return error };
        if let Some(unknown) = self.bound.iter().find(|name| !has_variable(network, name)) {
            let known = network.variables.iter().map(|variable| variable.name.as_str());
            let known = shortened(known);
            return error.help(format!("the model has no variable `{unknown}`; it has {known}"));
        }
        let flag = if self.is_input { "--inputs" } else { "--outputs" };
        error.help(format!("write '{}({})' under {flag}", self.family, self.bound.join(",")))
    }

    /// The values of one of its actions, in the order of a packet.
    pub fn numbers(&self, action: &str) -> Vec<i32> {
        let values = parameters_of(action);
        let number = |&place: &usize| match self.words[place].get(values[place]) {
            Some(&number) => number,
            None => values[place].parse().unwrap_or_default(),
        };
        self.places.iter().map(number).collect()
    }

    /// The name of the output with the values of a packet, whether or not the test has it.
    pub fn output(&self, numbers: &[i32]) -> Option<String> {
        if self.is_input || numbers.len() != self.places.len() {
            return None;
        }
        let mut values = vec![String::new(); numbers.len()];
        for (&place, &number) in self.places.iter().zip(numbers) {
            let word = self.words[place].iter().find(|(_, own)| **own == number);
            values[place] = word.map_or_else(|| number.to_string(), |(word, _)| word.clone());
        }
        Some(action_name(&self.family, &values))
    }
}

fn has_variable(network: &Network, name: &str) -> bool {
    network.variables.iter().any(|variable| variable.name == name)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matched(actions: &[&str]) -> Result<Channel> {
        let model = crate::random_models::model("spec s\nenum Mode { off, low, high }\ninitial p");
        let mut channel = Channel::new("mode".into(), false);
        channel.bound.push("m".into());
        channel.match_actions(actions, Some(model.network())).map(|()| channel)
    }

    #[test]
    fn a_name_has_its_number_in_the_whole_enumeration() {
        let channel = matched(&["mode(high)", "mode(low)"]).unwrap();
        assert_eq!([channel.numbers("mode(low)"), channel.numbers("mode(high)")], [[1], [2]]);
        let heard = [0, 1, 2].map(|number| channel.output(&[number]).unwrap());
        assert_eq!(heard, ["mode(0)", "mode(low)", "mode(high)"]);
    }

    #[test]
    fn a_value_that_no_packet_can_hold_is_refused() {
        let error = matched(&["mode(5000000000)"]).err().unwrap();
        assert!(error.message().contains("32 bits"), "{error}");
    }
}
