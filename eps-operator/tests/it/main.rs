//! The power side, through its library and its one-shot commands.

mod case_files;
mod commands;
mod damaged;
mod degraded;
mod dense_flow;
mod dispatch;
mod long_form;
mod many_limits;
mod matpower;
mod public_data;
mod support;
mod wind;
