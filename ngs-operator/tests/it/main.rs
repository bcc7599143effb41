//! The gas operator's files and commands.

mod cases;
mod commands;
#[path = "../../../shared/tests/it/damage.rs"]
mod damage;
mod folder;
mod gaslib;
mod matgas;
mod public_data;
