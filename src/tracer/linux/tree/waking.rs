//! Ending the wait of a thread when its time has come.

use super::{Failure, Served, State, Thread, Tree, unless_vanished};
use crate::error::Result;
use crate::tracer::linux::calls::AtExit;
use crate::tracer::linux::foresight;
use crate::tracer::linux::sys::{self, Id, Request};
use crate::tracer::linux::timers::Due;
use crate::tracer::linux::waits::{INTERRUPTED, Wait};
use crate::tracer::linux::x86_64::Registers;

impl Tree {
    /// The thread whose wait is due first, and whether that wait is a poll.
    pub fn next_due(&self) -> Option<(Due, Id, bool)> {
        let due = |(&id, thread): (&Id, &Thread)| match thread.state {
            State::InCall(_, AtExit::Wait(wait, _), due) => Some((due?, id, wait.is_poll)),
            State::Held(_, wait, due) => Some((due, id, wait.is_poll)),
            State::Delayed(_, due) => Some((due, id, true)),
            _ => None,
        };
        self.threads.iter().filter_map(due).min()
    }

    /// Ends the wait of a thread from [`Self::next_due`].
    pub fn wake(&mut self, id: Id) -> Result<()> {
        self.recent = id;
        let Some(thread) = self.threads.get_mut(&id) else { return Ok(()) };
        unless_vanished(match &mut thread.state {
            State::InCall(_, AtExit::Wait(wait, _), due) => {
                (*wait, *due) = (wait.expired(), None);
                sys::ptrace(id, Request::Interrupt).map_err(Failure::from)
            }
            &mut State::Delayed(entry, _) => self.end_delay(id, entry),
            &mut State::Held(entry, wait, _) => self.time_out(id, entry, wait),
            _ => Ok(()),
        })
    }

    pub fn held(&self) -> Option<Id> {
        self.held.map(|(id, _)| id)
    }

    /// Whether the held thread's wait would run to its timeout. No other thread may be running.
    pub fn held_would_block(&mut self) -> bool {
        let state = self.held().and_then(|id| Some((id, &self.threads.get(&id)?.state)));
        let Some((id, &State::Held(entry, ..))) = state else { return false };
        self.parts(id, entry).is_ok_and(|(_, call, calls)| {
            foresight::would_block(entry, call.process, call.memory, &mut calls.handle)
        })
    }

    /// Lets the held thread begin its wait.
    pub fn release(&mut self) -> Result<()> {
        let Some((id, endless)) = self.held.take() else { return Ok(()) };
        if let Some(Thread { state, .. }) = self.threads.get_mut(&id)
            && let State::Held(entry, wait, due) = *state
        {
            (*state, self.recent) = (State::InCall(entry, AtExit::Wait(wait, None), Some(due)), id);
            let stored = endless.store(id).map_err(Failure::from);
            unless_vanished(stored.and_then(|()| self.resume(id, 0)))?;
        }
        Ok(())
    }

    fn time_out(&mut self, id: Id, entry: Registers, wait: Wait) -> Served {
        self.held = None;
        let (state, mut call, calls) = self.parts(id, entry)?;
        *state = State::Running;
        let expired = AtExit::Wait(wait.expired(), None);
        entry.skipping(calls.exit(&mut call, expired, INTERRUPTED)?.result()).store(id)?;
        self.resume(id, 0)
    }

    fn end_delay(&mut self, id: Id, entry: Registers) -> Served {
        let (state, call, calls) = self.parts(id, entry)?;
        *state = State::Running;
        entry.skipping(calls.after_delay(&call)).store(id)?;
        self.resume(id, 0)
    }
}
