//! The gas operator's program.

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use headroom_shared::output::exit;
use ngs_operator::{commands, service};

/// Finds the fuel that gas-fired units may draw while the gas network stays safe, even if a pipe leaks.
#[derive(Parser)]
#[command(version, after_help = exit::HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    #[command(flatten)]
    Once(Box<commands::Command>),
    #[command(flatten)]
    Service(Box<service::Command>),
}

fn main() -> ExitCode {
    exit::finish(match Arguments::parse().command {
        Command::Once(command) => command.run(),
        Command::Service(command) => command.run(),
    })
}
