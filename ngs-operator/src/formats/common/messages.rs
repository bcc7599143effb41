//! A reader's notes and warnings, and the phrases that they and its faults share.

use std::fmt::Display;

use headroom_shared::input::fault::{nearest, quoted};

use crate::display::first_few;
use crate::network::Span;

const MOST_MESSAGES: usize = 100;
const MOST_NAMED: usize = 5;
/// Files round a flow and its limits apart, so they may disagree by this share.
const ROUNDING: f64 = 1e-5;

/// Notes or warnings, each once.
#[derive(Clone, Debug, Default)]
pub(crate) struct Messages(pub Vec<String>);

impl Messages {
    pub fn add(&mut self, message: impl Into<String>) {
        let message = message.into();
        if !self.0.contains(&message) && self.0.len() < MOST_MESSAGES {
            self.0.push(message);
        }
    }

    /// Adds the text, a colon and the first few names, if there are any.
    pub fn add_list(&mut self, text: &str, names: impl IntoIterator<Item = impl Display>) {
        if let Some(names) = some_of(names) {
            self.add(format!("{text}: {names}"));
        }
    }
}

/// The first few names, and how many follow; `None` if there are none.
pub(crate) fn some_of(names: impl IntoIterator<Item = impl Display>) -> Option<String> {
    Some(first_few(names, MOST_NAMED, " and")).filter(|names| !names.is_empty())
}

/// Says that an id names nothing, and what may have been meant.
pub(crate) fn no_such<'a>(noun: &str, id: &str, known: impl Iterator<Item = &'a str> + Clone) -> String {
    let hint = match (nearest(id, known.clone()), some_of(known)) {
        (Some(meant), _) => format!("did you mean {meant}?"),
        (None, Some(known)) => format!("the case has {known}"),
        (None, None) => "the case has none".to_owned(),
    };
    format!("there is no {noun} {}; {hint}", quoted(id))
}

/// To six decimals, which hides the noise of a change of unit, and the sign of a zero.
pub(crate) fn rounded(value: f64) -> f64 {
    (value * 1e6).round() / 1e6 + 0.0
}

/// Which of its limits a flow is beyond, if either.
pub(crate) fn breach(kg_s: f64, limits: Span) -> Option<String> {
    let slack = ROUNDING * kg_s.abs();
    match (limits.min.filter(|&min| kg_s + slack < min), limits.max.filter(|&max| kg_s - slack > max)) {
        (Some(min), _) => Some(format!("below its least flow of {} kg/s", rounded(min))),
        (_, Some(max)) => Some(format!("above its greatest flow of {} kg/s", rounded(max))),
        _ => None,
    }
}
