//! Runs many what-ifs of one plan against the slack that each limit must keep.

mod plan_run;
mod screen;

pub(crate) use plan_run::{PlanRun, least_spare, worst_for_each_limit};
pub(crate) use screen::{Screen, required_slack};
