//! Choosing the engine and its resources.
//!
//! Nothing tells in advance how many clocks an exact determinization needs, and a game grows quickly
//! with them. So the cheapest method is tried first: none, then the zone game, then the region game.
//! Each game starts with few resources, and gets more of those that it lacked.

use super::{
    Arena, Budget, Causes, Coreach, Dta, Engine, Options, Progress, direct, regions, zones,
};
use crate::error::{Error, Kind, Result};
use crate::text::counted;
use std::fmt;

/// One method to determinize.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Direct,
    Zones { clocks: usize, max_constant: i64, widening_delay: usize },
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
}

const FIRST_WIDENING_DELAY: usize = 8;
const LAST_WIDENING_DELAY: usize = 4_096;
/// How many clocks the zone game may have beyond the automaton's own, unless the user says.
const EXTRA_CLOCKS: usize = 10;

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

/// What all attempts share.
#[derive(Clone, Copy)]
struct Setting<'a> {
    coreach: &'a Coreach,
    options: &'a Options,
    progress: Progress<'a>,
}

impl<'a> Setting<'a> {
    fn budget(&self, task: impl fmt::Display) -> Budget<'a> {
        Budget::new(
            task.to_string(),
            self.options.max_states / self.options.game_divisor,
            self.progress,
        )
    }

    fn first_clocks(&self) -> usize {
        self.options.clocks.unwrap_or(self.coreach.automaton.signature().clocks.len().max(1))
    }

    fn on_zones(&self, clocks: usize, widening_delay: usize) -> Method {
        let reach =
            self.coreach.automaton.signature().largest_constant.max(1) * widening_delay as i64;
        Method::Zones {
            clocks,
            max_constant: self.options.max_constant.unwrap_or(reach),
            widening_delay,
        }
    }

    fn zones(
        &self,
        budget: &'a Budget,
        clocks: usize,
        max_constant: i64,
        widening_delay: usize,
    ) -> zones::Rules<'a> {
        let Self { coreach, .. } = *self;
        zones::Rules {
            automaton: &*coreach.automaton,
            coreach,
            profiles: &coreach.profiles,
            budget,
            clocks,
            max_constant,
            widening_delay,
        }
    }

    fn regions(
        &self,
        budget: &'a Budget,
        clocks: usize,
        max_constant: i64,
        literal: bool,
    ) -> regions::Rules<'a> {
        let Self { coreach, .. } = *self;
        regions::Rules {
            automaton: &*coreach.automaton,
            coreach,
            budget,
            clocks,
            max_constant,
            literal,
        }
    }
}

struct Escalation<'a, T, F> {
    setting: Setting<'a>,
    assess: F,
    best: Option<(Method, Assessment<T>)>,
}

/// The best that `assess` makes of any attempt.
pub fn best<T>(
    coreach: &Coreach,
    options: &Options,
    progress: Progress,
    assess: impl FnMut(&Dta) -> Result<Assessment<T>>,
) -> Result<(Method, T)> {
    let fits_regions = options.clocks <= Some(regions::MOST_CLOCKS);
    if options.engine == Engine::Regions && !fits_regions {
        let message = format!("the region game takes at most {} clocks", regions::MOST_CLOCKS);
        return Err(Error::input(message).help("use --engine zones"));
    }
    let setting = Setting { coreach, options, progress };
    let mut escalation = Escalation { setting, assess, best: None };
    let budget = &setting.budget(Method::Direct);
    if let Some(Some(dta)) =
        budget.affords(direct::determinize(coreach, options.max_locations, budget))?
    {
        escalation.consider(Method::Direct, Ok(dta))?;
    }
    if options.engine != Engine::Regions && !escalation.is_done() {
        escalation.escalate_zones()?;
    }
    if options.engine != Engine::Zones && fits_regions {
        escalation.escalate_regions()?;
    }
    let (method, best) = escalation.best.expect("every engine makes an attempt");
    Ok((method, best.result?))
}

impl<T, F: FnMut(&Dta) -> Result<Assessment<T>>> Escalation<'_, T, F> {
    fn is_done(&self) -> bool {
        self.best.as_ref().is_some_and(|(_, best)| best.result.is_ok() && best.flaws == 0)
    }

    /// Keeps the attempt if it is the best so far, and says whether no limit cut it short.
    fn consider(&mut self, method: Method, dta: Result<Dta>) -> Result<bool> {
        let assessment = match dta.and_then(|dta| (self.assess)(&dta)) {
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

    /// Plays a game to its end, whatever it loses.
    fn attempt(&mut self, method: Method) -> Result<bool> {
        let (setting, most) = (self.setting, self.setting.options.max_locations);
        let budget = &setting.budget(method);
        let dta = match method {
            Method::Regions { clocks, max_constant } => {
                regions::Game::solve(setting.regions(budget, clocks, max_constant, false), most)
                    .map(|game| game.automaton())
            }
            Method::Zones { clocks, max_constant, widening_delay } => zones::Game::solve(
                setting.zones(budget, clocks, max_constant, widening_delay),
                most,
            )
            .map(|game| game.automaton(most)),
            Method::Direct => return Ok(false),
        };
        self.consider(method, dta)
    }

    /// Games that stop at their first loss are cheap, so they look for enough resources. If none
    /// wins, the smallest games are played out.
    fn escalate_zones(&mut self) -> Result<()> {
        let (setting, most) = (self.setting, self.setting.options.max_locations);
        let first = setting.first_clocks();
        let (mut clocks, mut widening_delay) = (first, FIRST_WIDENING_DELAY);
        let mut lost = Vec::new();
        let budget = &setting.budget("the zone game");
        while let method @ Method::Zones { max_constant, .. } =
            setting.on_zones(clocks, widening_delay)
        {
            let played =
                zones::Game::win(setting.zones(budget, clocks, max_constant, widening_delay), most);
            let causes: Causes = match played.map(|end| end.map(|game| game.automaton(most))) {
                Ok(Err(causes)) => causes,
                Ok(Ok(dta)) => {
                    self.consider(method, Ok(dta))?;
                    break;
                }
                Err(error) => {
                    self.consider(method, Err(error))?;
                    break;
                }
            };
            lost.push(method);
            let more_clocks =
                causes.clocks && setting.options.clocks.is_none() && clocks < first + EXTRA_CLOCKS;
            let longer_delay = causes.max_constant
                && widening_delay
                    < LAST_WIDENING_DELAY.min(setting.coreach.longest_loop.saturating_mul(8));
            tracing::debug!(?method, ?causes, more_clocks, longer_delay, "the zone game was lost");
            if !more_clocks && !longer_delay {
                break;
            }
            clocks += usize::from(more_clocks);
            widening_delay *= if longer_delay { 8 } else { 1 };
        }
        for method in lost.into_iter().take(2) {
            if self.is_done() || !self.attempt(method)? {
                break;
            }
        }
        // If even those were too large, a coarser game may at least be played to its end.
        let is_truncated = self.best.as_ref().is_some_and(|(_, best)| best.truncated);
        if is_truncated && setting.coreach.slice_budget.is_none() {
            self.attempt(setting.on_zones(setting.options.clocks.unwrap_or(1), 1))?;
        }
        Ok(())
    }

    fn escalate_regions(&mut self) -> Result<()> {
        let (signature, options) =
            (self.setting.coreach.automaton.signature(), self.setting.options);
        let clocks = options.clocks.map_or(1..=(signature.clocks.len() + 1).min(4), |k| k..=k);
        let largest = signature.largest_constant;
        let constants = options.max_constant.map_or(vec![largest, 2 * largest + 1], |m| vec![m]);
        for clocks in clocks {
            for (index, &max_constant) in constants.iter().enumerate() {
                if self.is_done()
                    || (!self.attempt(Method::Regions { clocks, max_constant })? && index == 0)
                {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}

/// The game that `method` plays, for drawing. A deterministic automaton is shown as a game too.
pub fn arena(coreach: &Coreach, options: &Options, method: Method) -> Result<Arena> {
    let setting = Setting { coreach, options, progress: &|_, _| {} };
    let (budget, most, signature) =
        (&setting.budget(method), options.max_locations, coreach.automaton.signature());
    let drawn = match method {
        Method::Direct if options.engine == Engine::Regions => {
            let clocks = setting.first_clocks().min(regions::MOST_CLOCKS);
            let max_constant = options.max_constant.unwrap_or(signature.largest_constant);
            return arena(coreach, options, Method::Regions { clocks, max_constant });
        }
        Method::Direct => {
            return arena(
                coreach,
                options,
                setting.on_zones(setting.first_clocks(), FIRST_WIDENING_DELAY),
            );
        }
        Method::Zones { clocks, max_constant, widening_delay } => {
            zones::Game::solve(setting.zones(budget, clocks, max_constant, widening_delay), most)?
                .arena()
        }
        Method::Regions { clocks, max_constant } => {
            regions::Game::solve(setting.regions(budget, clocks, max_constant, true), most)?.arena()
        }
    };
    Ok(Arena { title: format!("{}: {method}", signature.name), ..drawn })
}
