//! Choosing the engine and its resources.
//!
//! Nothing tells in advance how many clocks an exact determinization needs, and a game grows
//! quickly with them. So the cheapest method is tried first: no game, if the automaton is
//! deterministic already, then the zone game, then the region game. Each game starts with few
//! [`Resources`], and is played again with more. A game is *lost* if Determinizator has to
//! approximate.

use super::limits::{EXTRA_CLOCKS, LOST_GAMES_PLAYED, MOST_REGION_CLOCKS, USUAL_REGION_CLOCKS};
use super::limits::{FIRST_WIDENING_DELAY, LAST_WIDENING_DELAY, WIDENING_DELAY_FACTOR};
use super::zones::{self, Resources};
use super::{Arena, Coreach, Dta, Engine, Options, direct, regions};
use crate::error::{Error, Kind, Result};
use crate::semantics::{Budget, Progress};
use crate::text::counted;
use std::fmt;

/// An engine with its resources.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Direct,
    Zones(Resources),
    Regions { clocks: usize, max_constant: i64 },
}

/// The caller's rating of the automaton from one attempt.
pub struct Assessment<T> {
    /// `Err` if the automaton is of no use, and why.
    pub result: Result<T>,
    /// How many guarantees are missing. A usable result with none missing ends the escalation.
    pub flaws: usize,
    /// Whether a limit cut the automaton short.
    pub truncated: bool,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Direct => f.write_str("no game, as the model is deterministic"),
            Self::Zones(Resources { clocks, .. }) => {
                write!(f, "the zone game with up to {}", counted(clocks, "clock"))
            }
            Self::Regions { clocks, max_constant } => {
                let clocks = counted(clocks, "clock");
                write!(f, "the region game with {clocks} and constants up to {max_constant}")
            }
        }
    }
}

fn game_budget<'a>(task: impl ToString, options: &Options, progress: Progress<'a>) -> Budget<'a> {
    Budget::new(task.to_string(), options.max_states / options.game_divisor, progress)
}

/// The resources of a zone game that follows a loop of internal actions for `widening_delay`
/// iterations before it over-approximates. It gets as many clocks as the automaton has, and a
/// largest constant that suffices for those iterations, unless the user's options set either.
fn zone_resources(coreach: &Coreach, options: &Options, widening_delay: usize) -> Resources {
    let signature = coreach.automaton.signature();
    let clocks = options.clocks.unwrap_or(signature.clocks.len().max(1));
    let enough = signature.largest_constant.max(1) * widening_delay as i64;
    Resources { clocks, max_constant: options.max_constant.unwrap_or(enough), widening_delay }
}

struct Escalation<'a, T> {
    coreach: &'a Coreach,
    options: &'a Options,
    progress: Progress<'a>,
    assess: &'a dyn Fn(Dta) -> Result<Assessment<T>>,
    best: Option<(Method, Assessment<T>)>,
}

/// Tries the methods in turn, and returns the result that `assess` rates best, with its method.
pub fn best<T>(
    coreach: &Coreach,
    options: &Options,
    progress: Progress,
    assess: &dyn Fn(Dta) -> Result<Assessment<T>>,
) -> Result<(Method, T)> {
    let fits_regions = options.clocks <= Some(MOST_REGION_CLOCKS);
    if options.engine == Engine::Regions && !fits_regions {
        let message = format!("the region game takes at most {MOST_REGION_CLOCKS} clocks");
        return Err(Error::input(message).help("use --engine zones"));
    }
    let mut escalation = Escalation { coreach, options, progress, assess, best: None };
    escalation.attempt(Method::Direct)?;
    if options.engine != Engine::Regions && !escalation.is_done() {
        escalation.escalate_zones()?;
    }
    if options.engine != Engine::Zones && fits_regions {
        escalation.escalate_regions()?;
    }
    let (method, best) = escalation.best.expect("every engine makes an attempt");
    tracing::debug!(?options.engine, fits_regions, "chose {method}");
    Ok((method, best.result?))
}

impl<T> Escalation<'_, T> {
    fn is_done(&self) -> bool {
        self.best.as_ref().is_some_and(|(_, best)| best.result.is_ok() && best.flaws == 0)
    }

    /// Keeps the attempt if it is the best so far, and says whether no limit cut it short.
    fn consider(&mut self, method: Method, dta: Result<Dta>) -> Result<bool> {
        let assessment = match dta.and_then(self.assess) {
            Err(error) if error.kind() == Kind::Limit => {
                Assessment { result: Err(error), flaws: usize::MAX, truncated: true }
            }
            other => other?,
        };
        tracing::debug!(?method, assessment.flaws, assessment.truncated, "tried to determinize");
        let whole = !assessment.truncated;
        let rank = |a: &Assessment<T>| (a.result.is_err(), a.truncated, a.flaws);
        if self.best.as_ref().is_none_or(|(_, best)| rank(&assessment) < rank(best)) {
            self.best = Some((method, assessment));
        }
        Ok(whole)
    }

    /// Plays a game to its end, even if it is lost. Returns what [`Self::consider`] does.
    fn attempt(&mut self, method: Method) -> Result<bool> {
        let (coreach, most) = (self.coreach, self.options.max_locations);
        let budget = &game_budget(method, self.options, self.progress);
        let dta = match method {
            Method::Direct => match budget
                .unless_spent(direct::determinize(coreach, most, budget))?
            {
                Some(Some(dta)) => Ok(dta),
                _ => {
                    tracing::debug!("a game is needed: the model is not deterministic, or large");
                    return Ok(false);
                }
            },
            Method::Zones(resources) => {
                let rules = zones::Rules { coreach, budget, resources };
                zones::Game::play(rules, most, false).map(|game| game.automaton())
            }
            Method::Regions { clocks, max_constant } => {
                let rules =
                    regions::Rules { coreach, budget, clocks, max_constant, literal: false };
                regions::Game::solve(rules, most).map(|game| game.automaton())
            }
        };
        self.consider(method, dta)
    }

    /// Raises the resources until a game is won. These games stop at their first approximation, so
    /// they are cheap. If none is won, the smallest are played to their end, for an inexact result.
    fn escalate_zones(&mut self) -> Result<()> {
        let Self { coreach, options, progress, .. } = *self;
        let mut resources = zone_resources(coreach, options, FIRST_WIDENING_DELAY);
        let most_clocks = options.clocks.unwrap_or(resources.clocks + EXTRA_CLOCKS);
        let useful_delay = coreach.longest_loop.saturating_mul(WIDENING_DELAY_FACTOR);
        let budget = &game_budget("the zone game", options, progress);
        let mut lost = Vec::new();
        loop {
            let rules = zones::Rules { coreach, budget, resources };
            let game = zones::Game::play(rules, options.max_locations, true);
            let Some(causes) = game.as_ref().ok().and_then(|game| game.lost) else {
                self.consider(Method::Zones(resources), game.map(|game| game.automaton()))?;
                break;
            };
            lost.push(Method::Zones(resources));
            let Resources { clocks, widening_delay: delay, .. } = resources;
            let more_clocks = causes.clocks && clocks < most_clocks;
            let more_delay = (causes.max_constant || causes.widening)
                && delay < LAST_WIDENING_DELAY.min(useful_delay);
            tracing::debug!(?resources, ?causes, more_clocks, more_delay, "the zone game was lost");
            if !more_clocks && !more_delay {
                break;
            }
            if more_delay {
                resources = zone_resources(coreach, options, delay * WIDENING_DELAY_FACTOR);
            }
            resources.clocks = clocks + usize::from(more_clocks);
        }
        for method in lost.into_iter().take(LOST_GAMES_PLAYED) {
            if self.is_done() || !self.attempt(method)? {
                break;
            }
        }
        // If even those were too large, the coarsest game may at least be played to its end.
        let is_truncated = self.best.as_ref().is_some_and(|(_, best)| best.truncated);
        if is_truncated && coreach.slice_budget.is_none() {
            let clocks = options.clocks.unwrap_or(1);
            self.attempt(Method::Zones(Resources {
                clocks,
                ..zone_resources(coreach, options, 1)
            }))?;
        }
        Ok(())
    }

    /// Tries from one clock up to one more than the automaton has, within `USUAL_REGION_CLOCKS`:
    /// each with its largest constant `M`, and then with `2M + 1`, which exceeds any sum of two.
    fn escalate_regions(&mut self) -> Result<()> {
        let (signature, options) = (self.coreach.automaton.signature(), self.options);
        let most_clocks = (signature.clocks.len() + 1).min(USUAL_REGION_CLOCKS);
        let largest = signature.largest_constant;
        let constants = options.max_constant.map_or(vec![largest, 2 * largest + 1], |m| vec![m]);
        for clocks in options.clocks.map_or(1..=most_clocks, |k| k..=k) {
            for (index, &max_constant) in constants.iter().enumerate() {
                let method = Method::Regions { clocks, max_constant };
                if self.is_done() || (!self.attempt(method)? && index == 0) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}

/// The game that `method` plays, for drawing. A deterministic automaton is shown as a game too.
pub fn arena(coreach: &Coreach, options: &Options, method: Method) -> Result<Arena> {
    let (budget, most) = (&game_budget(method, options, &|_, _| {}), options.max_locations);
    let signature = coreach.automaton.signature();
    let first = zone_resources(coreach, options, FIRST_WIDENING_DELAY);
    let drawn = match method {
        Method::Direct if options.engine == Engine::Regions => {
            let clocks = first.clocks.min(MOST_REGION_CLOCKS);
            let max_constant = options.max_constant.unwrap_or(signature.largest_constant);
            return arena(coreach, options, Method::Regions { clocks, max_constant });
        }
        Method::Direct => return arena(coreach, options, Method::Zones(first)),
        Method::Zones(resources) => {
            zones::Game::play(zones::Rules { coreach, budget, resources }, most, false)?.arena()
        }
        Method::Regions { clocks, max_constant } => {
            let rules = regions::Rules { coreach, budget, clocks, max_constant, literal: true };
            regions::Game::solve(rules, most)?.arena()
        }
    };
    Ok(Arena { title: format!("{}: {method}", signature.name), ..drawn })
}
