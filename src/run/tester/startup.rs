//! Whether the system has started. One that dies as it starts would else pass any test that asks
//! only for inputs.

use super::plan::Settings;
use crate::event::{Event, Window};
use crate::run::limits::SETTLING_LATENCIES;
use crate::time::Nanos;

#[derive(Clone, Copy)]
pub struct Startup {
    settling: Nanos,
    /// A system that is still there at this instant has started.
    pub sure_at: Nanos,
    /// Whether it has given an output, or was still there then.
    pub is_known: bool,
}

impl Startup {
    pub fn new(settings: Settings) -> Self {
        let settling = SETTLING_LATENCIES * settings.latency;
        Self { settling, sure_at: settling, is_known: settings.ordered }
    }

    pub fn observe(&mut self, event: &Event) {
        match *event {
            Event::Start(window) => self.sure_at = window.nominal + self.settling,
            Event::Input(..) => {}
            Event::Output(..) | Event::Unexpected(..) => self.is_known = true,
            Event::Silence(until) | Event::Gone(Window { earliest: until, .. }) => {
                self.is_known |= until >= self.sure_at;
            }
        }
    }
}
