//! A margin for each limit, which follows from what is not known.
//!
//! Margins depend on the plan, and the plan on the margins. So `settle` searches with fixed margins, works out what
//! the result `needs`, and searches again unless the last check passes with that.

mod needs;
mod settle;

pub(crate) use needs::needed;
pub(crate) use settle::search_with_margins;
