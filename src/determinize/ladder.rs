//! Choosing the engine and its resources: start small, and raise what fell short.

use super::{Arena, Budget, Causes, Dta, Focus, Progress, direct, regions, zones};
use crate::error::{Error, Kind, Result};
use crate::model::Automaton;
use crate::text::counted;
use std::fmt;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Engine {
    /// Zones first, then regions if zones were not exact.
    #[default]
    Auto,
    /// The game on zones; its cost does not follow the size of the constants.
    Zones,
    /// The paper's game on regions; for small constants.
    Regions,
}

#[derive(Clone, Debug)]
pub struct Options {
    pub engine: Engine,
    pub clocks: Option<usize>,
    pub max_constant: Option<i64>,
    /// The most zones that one attempt may compute.
    pub max_states: usize,
    /// The most locations of the result.
    pub max_locations: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            engine: Engine::Auto,
            clocks: None,
            max_constant: None,
            max_states: 2_000_000,
            max_locations: 2_000,
        }
    }
}

/// One way to determinize.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Direct,
    Zones { clocks: usize, horizon: i64, laps: usize },
    Regions { clocks: usize, max_constant: i64 },
}

/// What the caller makes of one attempt.
pub struct Assessment<T> {
    /// `Err` if the automaton is of no use, and why.
    pub result: Result<T>,
    /// How many guarantees are missing; at 0 the search ends.
    pub flaws: usize,
    /// Whether a limit cut the automaton short.
    pub truncated: bool,
    pub causes: Causes,
}

const FIRST_LAPS: usize = 8;
const MOST_LAPS: usize = 4_096;
/// How many clocks the zone game may have beyond the automaton's own, unless the user says.
const EXTRA_CLOCKS: usize = 8;

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Direct => f.write_str("no game, as the model is deterministic"),
            Self::Zones { clocks, .. } => {
                write!(f, "the zone game with up to {}", counted(clocks, "clock"))
            }
            Self::Regions { clocks, max_constant } => {
                write!(
                    f,
                    "the region game with {} and constants up to {max_constant}",
                    counted(clocks, "clock")
                )
            }
        }
    }
}

struct Search<'a, T, F> {
    automaton: &'a dyn Automaton,
    focus: &'a Focus,
    options: &'a Options,
    progress: Progress<'a>,
    assess: F,
    best: Option<(Method, Assessment<T>)>,
}

/// The best that `assess` makes of any attempt.
pub fn best<T>(
    automaton: &dyn Automaton,
    focus: &Focus,
    options: &Options,
    progress: Progress,
    assess: impl FnMut(&Dta) -> Result<Assessment<T>>,
) -> Result<(Method, T)> {
    check_clocks(options)?;
    let mut search = Search { automaton, focus, options, progress, assess, best: None };
    search.attempt(Method::Direct)?;
    if search.best.as_ref().is_none_or(|(_, best)| best.result.is_err()) {
        if options.engine != Engine::Regions {
            search.climb_zones()?;
        }
        if options.engine != Engine::Zones
            && options.clocks.is_none_or(|k| k <= regions::MOST_CLOCKS)
        {
            search.climb_regions()?;
        }
    }
    let (method, best) = search.best.expect("every engine makes an attempt");
    Ok((method, best.result?))
}

fn check_clocks(options: &Options) -> Result<()> {
    if options.engine == Engine::Regions && options.clocks > Some(regions::MOST_CLOCKS) {
        let message = format!("the region game takes at most {} clocks", regions::MOST_CLOCKS);
        return Err(Error::input(message).help("use --engine zones"));
    }
    Ok(())
}

impl<T, F: FnMut(&Dta) -> Result<Assessment<T>>> Search<'_, T, F> {
    fn is_done(&self) -> bool {
        self.best.as_ref().is_some_and(|(_, best)| best.result.is_ok() && best.flaws == 0)
    }

    /// What fell short, or `None` if more resources would not help.
    fn attempt(&mut self, method: Method) -> Result<Option<Causes>> {
        let Self { automaton, focus, options, .. } = *self;
        let budget = &Budget::new(method.to_string(), options.max_states, self.progress);
        let most = options.max_locations;
        let dta = match method {
            Method::Direct => {
                match budget.affords(direct::determinize(automaton, focus, most, budget))? {
                    Some(Some(dta)) => Ok(dta),
                    _ => return Ok(None),
                }
            }
            Method::Zones { clocks, horizon, laps } => {
                let rules = zones::Rules { automaton, focus, budget, clocks, horizon, laps };
                zones::Game::solve(rules, most).map(|game| game.automaton(most))
            }
            Method::Regions { clocks, max_constant } => {
                let rules = regions::Rules {
                    automaton,
                    focus,
                    budget,
                    clocks,
                    max_constant,
                    literal: false,
                };
                regions::Game::solve(rules, most).map(|game| game.automaton())
            }
        };
        let assessment = match dta.and_then(|dta| (self.assess)(&dta)) {
            Err(error) if error.kind() == Kind::Limit => Assessment {
                result: Err(error),
                flaws: usize::MAX,
                truncated: true,
                causes: Causes::default(),
            },
            other => other?,
        };
        tracing::debug!(?method, assessment.flaws, assessment.truncated, "attempt");
        let causes = (!assessment.truncated).then_some(assessment.causes);
        let rank = |a: &Assessment<T>| (a.result.is_err(), a.truncated, a.flaws);
        if self.best.as_ref().is_none_or(|(_, best)| rank(&assessment) < rank(best)) {
            self.best = Some((method, assessment));
        }
        Ok(causes.filter(|_| !self.is_done()))
    }

    fn climb_zones(&mut self) -> Result<()> {
        let (automaton, options) = (self.automaton, self.options);
        let first = options.clocks.unwrap_or(automaton.signature().clocks.len().max(1));
        let (mut clocks, mut laps) = (first, FIRST_LAPS);
        while let Some(causes) = self.attempt(zones_with(automaton, options, clocks, laps))? {
            let more_clocks =
                causes.clocks && options.clocks.is_none() && clocks < first + EXTRA_CLOCKS;
            let more_laps = causes.horizon && laps < MOST_LAPS;
            if !more_clocks && !more_laps {
                return Ok(());
            }
            clocks += usize::from(more_clocks);
            laps *= if more_laps { 8 } else { 1 };
        }
        // If even the first attempt was too large, a coarser one may at least be whole.
        let truncated = self.best.as_ref().is_some_and(|(_, best)| best.truncated);
        if truncated && !self.is_done() {
            self.attempt(zones_with(automaton, options, options.clocks.unwrap_or(1), 1))?;
        }
        Ok(())
    }

    fn climb_regions(&mut self) -> Result<()> {
        let signature = self.automaton.signature();
        let clocks = self.options.clocks.map_or(1..=(signature.clocks.len() + 1).min(4), |k| k..=k);
        let largest = signature.largest_constant;
        let constants =
            self.options.max_constant.map_or(vec![largest, 2 * largest + 1], |m| vec![m]);
        for clocks in clocks {
            for (index, &max_constant) in constants.iter().enumerate() {
                if self.is_done()
                    || (self.attempt(Method::Regions { clocks, max_constant })?.is_none()
                        && index == 0)
                {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}

fn zones_with(automaton: &dyn Automaton, options: &Options, clocks: usize, laps: usize) -> Method {
    let reach = automaton.signature().largest_constant.max(1) * laps as i64;
    Method::Zones { clocks, horizon: options.max_constant.unwrap_or(reach), laps }
}

/// The game that `method` plays, for drawing. A deterministic automaton is shown on zones.
pub fn arena(
    automaton: &dyn Automaton,
    focus: &Focus,
    options: &Options,
    method: Method,
) -> Result<Arena> {
    let budget = &Budget::new(method.to_string(), options.max_states, &|_, _| {});
    let signature = automaton.signature();
    let title = format!("{}: {method}", signature.name);
    let clocks = options.clocks.unwrap_or(signature.clocks.len().max(1));
    match method {
        Method::Direct if options.engine == Engine::Regions => {
            let max_constant = options.max_constant.unwrap_or(signature.largest_constant);
            arena(
                automaton,
                focus,
                options,
                Method::Regions { clocks: clocks.min(regions::MOST_CLOCKS), max_constant },
            )
        }
        Method::Direct => {
            arena(automaton, focus, options, zones_with(automaton, options, clocks, FIRST_LAPS))
        }
        Method::Zones { clocks, horizon, laps } => {
            let rules = zones::Rules { automaton, focus, budget, clocks, horizon, laps };
            Ok(Arena { title, ..zones::Game::solve(rules, options.max_locations)?.arena() })
        }
        Method::Regions { clocks, max_constant } => {
            let rules =
                regions::Rules { automaton, focus, budget, clocks, max_constant, literal: true };
            Ok(Arena { title, ..regions::Game::solve(rules, options.max_locations)?.arena() })
        }
    }
}
