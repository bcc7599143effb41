//! What both Headroom operators need.

pub mod document;
pub mod exit;
pub mod fault;
pub mod limits;
pub mod output;
pub mod text;
