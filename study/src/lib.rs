//! Demo, baselines, replay and benchmark: the only crate that sees both sides.
