//! The power operator's side of Headroom.
