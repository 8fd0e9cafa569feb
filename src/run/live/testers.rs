//! The tester of a run, and a second one for frames that arrive in pieces.
//!
//! The first bytes of such a frame may be the start of a slow output, or may be left over from an
//! earlier one. So its window runs from its first byte to its last, and a correct system does not
//! fail in either case. But in that window a late answer would pass, on the strength of bytes that
//! were no part of it. So at the first such frame the tester is copied, and the copy dates frames
//! by their last byte. Fail is the word of the first tester; Pass needs both, and is else Inconc.

use crate::adapter::setup::PartialFrame;
use crate::error::Result;
use crate::event::Event;
use crate::run::log::Recorder;
use crate::run::tester::{Conclusion, Outcome, Reason, Tester};

pub struct Testers {
    /// The one that decides what to send, and when the run is over.
    pub driving: Tester,
    recorder: Recorder,
    copy: SecondTester,
    /// The latest frame that the two dated differently.
    partial_frame: Option<PartialFrame>,
}

enum SecondTester {
    NotNeeded,
    Following(Box<Tester>),
    /// The first tester passed at this event, with these bytes, and the copy now drives. The event
    /// is logged only once the copy has passed too, so that a replay does not pass without it.
    Driving(Event, Option<Vec<u8>>),
}

impl Testers {
    pub fn new(driving: Tester, recorder: Recorder) -> Self {
        Self { driving, recorder, copy: SecondTester::NotNeeded, partial_frame: None }
    }

    /// `by_last_byte` is the same event with a narrower window, if it came in pieces.
    pub fn observe(
        &mut self,
        event: &Event,
        raw: Option<&[u8]>,
        by_last_byte: Option<(Event, PartialFrame)>,
    ) -> Result<()> {
        let (narrower, partial_frame) = by_last_byte.unzip();
        if partial_frame.is_some() {
            self.partial_frame = partial_frame;
            if matches!(self.copy, SecondTester::NotNeeded) {
                self.copy = SecondTester::Following(Box::new(self.driving.clone()));
            }
        }
        let narrower = narrower.as_ref().unwrap_or(event);
        match &mut self.copy {
            SecondTester::NotNeeded => {
                self.recorder.event(event, raw);
                return self.driving.observe(event);
            }
            SecondTester::Driving(..) => return self.driving.observe(narrower),
            SecondTester::Following(copy) => {
                copy.observe(narrower)?;
                self.driving.observe(event)?;
                if self.driving.is_over() && passed(&self.driving.stop("")) {
                    std::mem::swap(&mut self.driving, copy);
                    self.copy = SecondTester::Driving(event.clone(), raw.map(Vec::from));
                } else {
                    self.recorder.event(event, raw);
                }
            }
        }
        Ok(())
    }

    /// The verdict of both, given that of the one that drives. It ends the log.
    pub fn finish(mut self, mut outcome: Outcome) -> Outcome {
        let mut needs_note = self.partial_frame.as_ref().is_some_and(|frame| frame.left_over);
        let disagree = match &mut self.copy {
            SecondTester::Driving(event, raw) if passed(&outcome) => {
                self.recorder.event(event, raw.as_deref());
                false
            }
            SecondTester::Driving(..) => {
                !matches!(outcome.conclusion, Conclusion::Inconc(Reason::Stopped(_)))
            }
            // A walk passes when its steps or its time end, and not at an event.
            SecondTester::Following(copy) => passed(&outcome) && !passed(&copy.finish()),
            SecondTester::NotNeeded => false,
        };
        if disagree {
            let reason = "the run passes only if a frame counts from its first byte";
            outcome.conclusion = Conclusion::Inconc(Reason::Stopped(reason.into()));
            // They speak of the copy's verdict.
            outcome.notes.clear();
            needs_note = true;
        }
        outcome.notes.extend(self.partial_frame.filter(|_| needs_note).map(|frame| frame.note()));
        self.recorder.finish(&outcome);
        outcome
    }
}

fn passed(outcome: &Outcome) -> bool {
    matches!(outcome.conclusion, Conclusion::Pass { .. })
}
