//! What the tests of the two real binaries share.
//!
//! The daemons take their time from a file that a test moves on, and a test waits for conditions. So
//! nothing here depends on how fast the machine is.

mod operator;
mod process;

pub use operator::{Operator, assert_promises_kept, numbers, time_of};
pub use process::{Pair, Process};

use std::fs;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::{Duration, Instant};

use headroom_shared::exchange::time::shifted;
use jiff::Timestamp;

/// Only a test that is going to fail waits this long.
const PATIENCE: Duration = Duration::from_secs(180);

/// The top of the checkout.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

/// A program that was built beside this test.
pub fn binary(name: &str) -> PathBuf {
    let path = std::env::current_exe().unwrap().ancestors().nth(2).unwrap().join(name);
    assert!(path.exists(), "{} is missing: run `make build` first", path.display());
    path
}

/// So many minutes after the examples start.
pub fn minute(minutes: i64) -> Timestamp {
    shifted("2026-01-15T00:00:00Z".parse().unwrap(), 60 * minutes)
}

/// Sets a clock file.
pub fn set_clock(file: &Path, time: Timestamp) {
    let next = file.with_extension("next");
    fs::write(&next, time.to_string()).unwrap();
    fs::rename(next, file).unwrap();
}

/// Waits until `found` gives something.
#[track_caller]
pub fn wait_for<T>(what: &str, mut found: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = found() {
            return found;
        }
        assert!(started.elapsed() < PATIENCE, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(20) + started.elapsed() / 20);
    }
}

/// Waits until something holds.
#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    wait_for(what, || holds().then_some(()));
}

/// What a command printed on stdout. It must succeed.
#[track_caller]
pub fn run(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?} did not start: {error}"));
    assert!(output.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Asserts that a command ended with this status, and said this on stderr.
#[track_caller]
pub fn assert_fails(output: &Output, status: i32, words: &str) {
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(status) && said.contains(words), "{}: {said}", output.status);
}

/// The whole answer to an HTTP request, with its headers.
pub fn http(address: &str, request_line: &str, host: &str) -> std::io::Result<String> {
    let (mut socket, mut answer) = (TcpStream::connect(address)?, String::new());
    socket.write_all(format!("{request_line} HTTP/1.0\r\nHost: {host}\r\n\r\n").as_bytes())?;
    socket.read_to_string(&mut answer)?;
    Ok(answer)
}

/// Makes the manual's examples of the libraries into doctests.
#[cfg(doctest)]
#[doc = include_str!("../../docs/libraries.md")]
struct Libraries;
