//! The daemon's log, on stderr.

use std::io::IsTerminal;

use tracing_subscriber::EnvFilter;

use crate::runtime::config::LogFormat;

pub(crate) fn start(format: Option<LogFormat>) {
    let is_terminal = std::io::stderr().is_terminal();
    let filter = EnvFilter::try_from_env("HEADROOM_LOG").unwrap_or_else(|_| EnvFilter::new("info"));
    // A log that cannot be written, as on a full disk, must not stop the daemon.
    let log = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(std::io::stderr)
        .log_internal_errors(false);
    let log = log.with_target(false).with_ansi(is_terminal);
    let _ = match format.unwrap_or(if is_terminal { LogFormat::Text } else { LogFormat::Json }) {
        LogFormat::Text => log.try_init(),
        LogFormat::Json => log.json().flatten_event(true).try_init(),
    };
}
