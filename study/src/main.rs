//! The `headroom-study` command.

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use headroom_shared::exit;

/// Runs and measures both sides of Headroom together.
#[derive(Parser)]
#[command(name = "headroom-study", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

/// Each command is a module of the library, with its own `Args` and `run`.
#[derive(Subcommand)]
enum Command {}

fn main() -> ExitCode {
    exit::finish(match Cli::parse().command {})
}
