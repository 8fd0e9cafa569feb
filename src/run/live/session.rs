//! What both drivers hold: the adapter on one side, the tester and the log on the other.

use super::interrupt;
use super::timer::Timer;
use crate::adapter::{Adapter, Clock, Setup};
use crate::error::Result;
use crate::event::{Event, Window};
use crate::model::{ActionId, Direction, Signature};
use crate::run::log::{Recorder, Slot};
use crate::run::tester::{Decision, Outcome, Plan, Reason, Settings, Tester};
use crate::text::composed;
use crate::time::Nanos;
use rustc_hash::FxHashMap;
use std::time::Instant;

pub struct Session<'a> {
    pub adapter: Box<dyn Adapter>,
    pub latency: Nanos,
    pub outputs_told: u64,
    setup: &'a Setup,
    signature: &'a Signature,
    outputs: FxHashMap<&'a str, ActionId>,
    tester: Tester,
    recorder: Recorder,
    silence: Nanos,
    gone: bool,
}

impl<'a> Session<'a> {
    pub fn new(
        plan: &'a Plan,
        settings: Settings,
        adapter: Box<dyn Adapter>,
        setup: &'a Setup,
        log: &Slot,
    ) -> Self {
        // A wait before time zero makes nothing late.
        setup.held_up().set(false);
        let signature = &plan.test().signature;
        let outputs =
            signature.action_ids().filter(|&id| signature.direction(id) == Direction::Output);
        Self {
            adapter,
            latency: settings.latency,
            outputs_told: 0,
            setup,
            signature,
            outputs: outputs.map(|id| (signature.action(id).name.as_str(), id)).collect(),
            tester: Tester::new(plan, settings),
            recorder: log.begin(plan, settings),
            silence: -1,
            gone: false,
        }
    }

    /// Why the run must end now, whatever the tester would do.
    pub fn obstacle(&self) -> Option<&'static str> {
        // From then on the system's timers may be late through our fault.
        let held_up =
            self.setup.held_up().get() && !matches!(self.adapter.clock(), Clock::Virtual(_));
        if held_up {
            return Some("the runner stalled, and the system may have had to wait for it to read");
        }
        interrupt::requested().then_some("the run was interrupted")
    }

    pub fn next(&mut self, now: Nanos) -> Result<Decision> {
        if let Some(obstacle) = self.obstacle() {
            return Ok(Decision::Done(self.tester.stop(obstacle)));
        }
        Ok(match self.tester.next(now)? {
            Decision::Send { .. } | Decision::Wait { .. } if self.gone => {
                Decision::Done(self.tester.stop("the system is gone"))
            }
            step => step,
        })
    }

    pub fn time_out(&mut self) -> Outcome {
        self.tester.stop(&Reason::Timeout.to_string())
    }

    pub fn send(&mut self, action: ActionId) -> Result<()> {
        self.adapter.send(&self.signature.action(action).name)
    }

    /// Sleeps until the adapter may have something, or until `deadline`.
    pub async fn nap(&mut self, timer: &mut Timer, deadline: Instant) {
        tokio::select! {
            biased;
            () = std::future::poll_fn(|context| self.adapter.poll_ready(context)) => {}
            () = timer.sleep_until(deadline) => {}
        }
    }

    pub fn tell(&mut self, event: &Event) -> Result<()> {
        let has_bytes =
            matches!(event, Event::Input(..) | Event::Output(..) | Event::Unexpected(..));
        self.recorder
            .event(event, Some(self.adapter.raw()).filter(|raw| has_bytes && !raw.is_empty()));
        self.tester.observe(event)
    }

    pub fn tell_output(&mut self, name: String, window: Window) -> Result<()> {
        self.outputs_told += 1;
        match self.outputs.get(name.as_str()).or_else(|| self.outputs.get(&*composed(&name))) {
            Some(&action) => self.tell(&Event::Output(action, window)),
            None => self.tell(&Event::Unexpected(name, window)),
        }
    }

    /// Tells the silence that follows from a channel known to be empty at `empty`, if that is news.
    pub fn tell_silence(&mut self, empty: Nanos) -> Result<()> {
        if empty - self.latency <= self.silence {
            return Ok(());
        }
        self.silence = empty - self.latency;
        self.tell(&Event::Silence(self.silence))
    }

    pub fn tell_gone(&mut self, how: String, window: Window) -> Result<()> {
        let death = self.setup.await_death().filter(|death| *death != how);
        [how].into_iter().chain(death).for_each(|text| self.setup.remark(text));
        self.gone = true;
        self.tell(&Event::Gone(window))
    }

    pub fn finish(self, outcome: &Outcome) {
        self.recorder.finish(outcome);
    }
}
