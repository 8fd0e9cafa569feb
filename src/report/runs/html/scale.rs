//! Placing delays along a row of the page.

use crate::time::Nanos;
use crate::zone::Interval;
use maud::{Markup, html};

/// The most windows that a row shows.
const WINDOWS_SHOWN: usize = 16;

/// The delays that the left and the right end of a row stand for.
#[derive(Clone, Copy)]
pub struct Scale {
    start: Nanos,
    pub end: Nanos,
}

impl Scale {
    pub fn between(start: Nanos, end: Nanos) -> Self {
        Self { start, end: end.max(start + 1) }
    }

    /// From zero, with room to the right of `longest`.
    pub fn for_up_to(longest: Nanos) -> Self {
        Self::between(0, longest.saturating_add(longest / 8))
    }

    pub fn percent(self, delay: Nanos) -> f64 {
        let (delay, width) = (delay.saturating_sub(self.start), self.end - self.start);
        (100.0 * delay as f64 / width as f64).clamp(0.0, 100.0)
    }

    pub fn span(self, class: &str, from: Nanos, to: Nanos) -> Markup {
        let (left, right) = (self.percent(from), 100.0 - self.percent(to));
        html! { i.(class) style=(format!("left:{left:.1}%;right:{right:.1}%")) {} }
    }

    pub fn point(self, class: &str, at: Nanos, text: &str) -> Markup {
        html! { i.(class) style=(format!("left:{:.1}%", self.percent(at))) { (text) } }
    }

    /// Those of the windows that begin on the scale.
    pub fn windows(self, windows: &[Interval], class: &str) -> Markup {
        let visible = windows.iter().filter(|delays| delays.start() < self.end);
        html! {
            @for delays in visible.take(WINDOWS_SHOWN) {
                (self.span(class, delays.start(), delays.end().unwrap_or(Nanos::MAX)))
            }
        }
    }
}
