//! The power operator's program.

use std::process::ExitCode;

use clap::{Parser, Subcommand};
use eps_operator::commands::{check, dispatch, init};
use headroom_shared::output::exit;

/// Dispatches a power grid under wind uncertainty, inside the bounds that the gas operator sends.
#[derive(Parser)]
#[command(version, after_help = exit::HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Write a commented case for a MATPOWER file
    Init(init::Args),
    /// Read a case, and report its size or all of its faults
    Check(check::Args),
    /// Dispatch one window
    Dispatch(dispatch::Args),
    #[command(flatten)]
    Service(Box<eps_operator::service::Command>),
}

fn main() -> ExitCode {
    exit::finish(match Arguments::parse().command {
        Command::Init(args) => init::run(&args),
        Command::Check(args) => check::run(&args),
        Command::Dispatch(args) => dispatch::run(&args),
        Command::Service(command) => command.run(),
    })
}
