//! What both drivers hold: the adapter on one side, the tester and the log on the other.

use super::testers::Testers;
use super::timer::Timer;
use super::transcript::Transcript;
use crate::adapter::setup::PartialFrame;
use crate::adapter::{Adapter, Clock, Seen, Setup, interrupt};
use crate::error::{Error, Result};
use crate::event::{Event, Window};
use crate::model::{ActionId, Direction};
use crate::run::log::RunLog;
use crate::run::tester::{Conclusion, Decision, Listener, Outcome, Plan, Settings, Tester};
use crate::text::composed;
use crate::time::{Nanos, nanos};
use rustc_hash::FxHashMap;
use std::time::Instant;

pub struct Session<'a> {
    pub adapter: Box<dyn Adapter>,
    pub latency: Nanos,
    /// The largest constant of the test.
    pub longest_wait: Nanos,
    pub outputs_seen: u64,
    /// Those of them that came before the verdict.
    pub outputs_judged: u64,
    pub setup: &'a Setup,
    plan: &'a Plan,
    outputs: FxHashMap<&'a str, ActionId>,
    pub testers: Testers,
    pub transcript: Transcript,
    /// On the wall clock. A walk ends then as if it had had all its steps.
    pub deadline: Option<Instant>,
    timer: Timer,
    /// The latest instant up to which silence has been told.
    silence: Nanos,
    /// The nominal instant of the latest event other than silence.
    told: Nanos,
    gone: bool,
    /// Why an event that would have failed the run was not told.
    excuse: Option<&'static str>,
    /// The nominal instant of time zero, and the earliest that the last output may have been.
    zero: Nanos,
    last_output: Nanos,
    /// After a missed deadline, it takes the place of the tester.
    listener: Option<Listener>,
    /// The input that could not be sent, and why.
    unsent: Option<String>,
}

impl<'a> Session<'a> {
    pub fn new(
        plan: &'a Plan,
        settings: Settings,
        log: &RunLog,
        adapter: Box<dyn Adapter>,
        setup: &'a Setup,
        timer: Timer,
    ) -> Self {
        let signature = plan.signature();
        let outputs =
            signature.action_ids().filter(|&id| signature.direction(id) == Direction::Output);
        let routed = &plan.on(setup.config().channels());
        Self {
            adapter,
            latency: settings.latency,
            longest_wait: plan.longest_wait(),
            outputs_seen: 0,
            outputs_judged: 0,
            setup,
            plan,
            outputs: outputs.map(|id| (signature.action(id).name.as_str(), id)).collect(),
            testers: Testers::new(Tester::new(routed, settings), log.begin(routed, settings)),
            transcript: Transcript::default(),
            deadline: None,
            timer,
            silence: -1,
            told: 0,
            gone: false,
            excuse: None,
            zero: 0,
            last_output: -1,
            listener: None,
            unsent: None,
        }
    }

    /// In virtual time, a wait for the runner takes no time.
    fn interference(&self) -> Option<&'static str> {
        let in_real_time = |_: &_| !matches!(self.adapter.clock(), Clock::Virtual(_));
        self.setup.channel().interference.get().filter(in_real_time)
    }

    /// Why the run must end now, whatever the tester would do.
    pub fn reason_to_stop(&self) -> Option<&'static str> {
        let interrupt = interrupt::requested().then_some("the run was interrupted");
        self.interference().or(self.excuse).or(interrupt)
    }

    /// None once the runner may have interfered. From then on an output may be late, damaged or
    /// missing through no fault of the system, so nothing more is judged.
    pub fn look(&mut self) -> Result<Option<Seen>> {
        let seen = self.adapter.look();
        self.interference().is_none().then_some(seen).transpose()
    }

    pub fn next(&mut self, now: Nanos) -> Result<Decision> {
        if let Some(reason) = self.reason_to_stop() {
            return Ok(Decision::Done(self.stop(reason)));
        }
        let has_had_its_time = self.deadline.is_some_and(|deadline| deadline <= Instant::now());
        if let Some(listener) = &self.listener {
            // Silence is known a latency later, if it can be known at all.
            return Ok(match listener.until().map(|until| until + self.latency) {
                Some(until) if now < until && !has_had_its_time => Decision::Wait { until },
                _ => Decision::Done(listener.outcome()),
            });
        } else if has_had_its_time {
            return Ok(Decision::Done(self.testers.driving.finish_early()));
        }
        Ok(match self.testers.driving.next(now)? {
            Decision::Send { .. } | Decision::Wait { .. } if self.gone => {
                Decision::Done(self.stop("the system is gone"))
            }
            decision => decision,
        })
    }

    /// Says whether the driver should play on after this outcome, to hear how late an output is. An
    /// error then only ends the listening.
    pub fn listen_on(&mut self, outcome: &Outcome) -> bool {
        let is_virtual = self.setup.virtual_clock().is_some()
            || matches!(self.adapter.clock(), Clock::Virtual(_));
        // The specification may lag behind the test case, and the output have come in between.
        let has_missed_none = !self.gone && self.last_output < self.zero + outcome.at;
        self.listener =
            Listener::after(outcome, self.plan, self.zero, is_virtual).filter(|_| has_missed_none);
        self.listener.is_some()
    }

    /// The outcome with what only the session knows of it.
    pub fn completed(&mut self, outcome: Outcome) -> Outcome {
        match self.listener.take() {
            Some(listener) => listener.outcome(),
            None if outcome.conclusion == Conclusion::Broken => {
                Outcome { unsent: self.unsent.take(), ..outcome }
            }
            None => {
                self.unsent.take().into_iter().for_each(|why| self.setup.note(why));
                outcome
            }
        }
    }

    /// Whether nothing that the system does can change the outcome any more.
    pub fn is_over(&self) -> bool {
        match &self.listener {
            Some(listener) => listener.until().is_none(),
            None => self.gone || self.testers.driving.is_over(),
        }
    }

    /// Unless there is a verdict already, it is Inconc for this reason.
    pub fn stop(&mut self, reason: &str) -> Outcome {
        tracing::debug!(reason, "the run is stopped");
        self.listener.as_ref().map_or_else(|| self.testers.driving.stop(reason), Listener::outcome)
    }

    pub fn send(&mut self, action: ActionId) -> Result<()> {
        self.adapter.send(&self.plan.signature().action(action).name)
    }

    /// Sleeps until the adapter may have something, or until `deadline`.
    pub async fn sleep(&mut self, deadline: Instant) {
        tokio::select! {
            biased;
            () = std::future::poll_fn(|context| self.adapter.poll_ready(context)) => {}
            () = self.timer.sleep_until(deadline) => {}
        }
    }

    pub fn tell(&mut self, event: &Event) -> Result<()> {
        if let Some(listener) = &mut self.listener {
            listener.observe(event);
            return Ok(());
        }
        match *event {
            Event::Start(window) => self.zero = window.nominal,
            Event::Output(_, window) | Event::Unexpected(_, window) => {
                (self.last_output, self.outputs_judged) = (window.earliest, self.outputs_seen);
            }
            _ => {}
        }
        if let (Some(stray), None) = (self.setup.channel().no_fail_because.get(), self.excuse) {
            // The event is tried on a copy, so that the log replays to the same verdict.
            let mut trial = self.testers.driving.clone();
            trial.observe(event)?;
            self.excuse = matches!(trial.stop("").conclusion, Conclusion::Fail(_)).then_some(stray);
        }
        if self.excuse.is_some() {
            return Ok(());
        }
        let has_bytes =
            matches!(event, Event::Input(..) | Event::Output(..) | Event::Unexpected(..));
        let raw = Some(self.adapter.raw()).filter(|raw| has_bytes && !raw.is_empty());
        self.transcript.observe(event, raw);
        self.told = event.window().map_or(self.told, |window| window.nominal);
        self.testers.observe(event, raw, self.by_last_byte(event))
    }

    /// If a frame in pieces has widened the window of an event that has just been seen: the event
    /// as it is without that, and the frame.
    fn by_last_byte(&self, event: &Event) -> Option<(Event, PartialFrame)> {
        let frame = self.setup.channel().partial_frame.borrow();
        let frame = frame.as_ref().filter(|_| self.adapter.clock() == Clock::Runner)?;
        let mut event = event.clone();
        let (Event::Start(window) | Event::Output(_, window) | Event::Unexpected(_, window)) =
            &mut event
        else {
            return None;
        };
        let since = self.setup.now().saturating_duration_since(frame.incomplete_at);
        let earliest = window.nominal - nanos(since) - self.latency;
        window.earliest = window.earliest.max(earliest);
        Some((event, frame.clone()))
    }

    /// Tells what an adapter on the runner's clock has found.
    pub fn tell_seen(&mut self, seen: Seen, mut window: Window) -> Result<()> {
        // The silence that ends a frame is no part of it. Events stay in the order of their telling.
        let waited = nanos(self.setup.channel().waited.take());
        if waited > 0 {
            window.nominal = (window.nominal - waited).max(self.told).max(window.earliest);
            window.latest = (window.latest - waited).max(window.nominal);
        }
        match seen {
            Seen::Output(name) => self.tell_output(name, window),
            Seen::Unexpected(text) => self.tell(&Event::Unexpected(text, window)),
            Seen::Gone(how) => self.tell_gone(how, window),
            _ => Err(Error::adapter("the adapter gave an instant, but does not keep the time")),
        }
    }

    pub fn tell_output(&mut self, name: String, window: Window) -> Result<()> {
        self.outputs_seen += 1;
        let listed =
            self.outputs.get(name.as_str()).or_else(|| self.outputs.get(&*composed(&name)));
        match listed.copied().or_else(|| self.plan.signature().find_unlisted(&name)) {
            Some(action) => self.tell(&Event::Output(action, window)),
            None => self.tell(&Event::Unexpected(name, window)),
        }
    }

    /// Tells the silence that follows from a channel known to be empty at `empty`, if that is new.
    pub fn tell_silence(&mut self, empty: Nanos) -> Result<()> {
        if empty - self.latency <= self.silence {
            return Ok(());
        }
        self.silence = empty - self.latency;
        self.tell(&Event::Silence(self.silence))
    }

    pub fn tell_gone(&mut self, how: String, window: Window) -> Result<()> {
        let death = self.setup.await_death().filter(|death| *death != how);
        [how].into_iter().chain(death).for_each(|text| self.setup.note(text));
        self.gone = true;
        self.tell(&Event::Gone(window))
    }

    /// Ends the run for an input that could not be sent, though no hang-up was seen.
    pub fn tell_unsent(&mut self, input: ActionId, why: &Error, window: Window) -> Result<()> {
        if let Some(death) = self.setup.await_death() {
            self.setup.note(why.message().to_owned());
            return self.tell_gone(death, window);
        }
        let label = self.plan.signature().label(input);
        (self.gone, self.unsent) = (true, Some(format!("{label} was not sent: {}", why.message())));
        self.tell(&Event::Gone(window))
    }
}
