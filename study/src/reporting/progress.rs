//! Progress on stderr: a bar on a terminal, and a line for each stage elsewhere.

use std::io::Write;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// A log gets a line at each of this many parts of a stage that takes long.
const LOG_PARTS: u64 = 8;
const LONG: Duration = Duration::from_secs(10);

/// One stage of a run. Its bar goes when it is dropped.
pub(crate) struct Stage {
    bar: ProgressBar,
    steps: u64,
}

impl Stage {
    pub fn new(what: String, steps: usize) -> Self {
        let what = headroom_shared::input::fault::printable(&what).into_owned();
        let style = ProgressStyle::with_template("{msg} [{bar:24}] {pos}/{len}, {elapsed}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
        let bar = ProgressBar::new(steps as u64)
            .with_style(style)
            .with_message(what)
            .with_finish(ProgressFinish::AndClear);
        let stage = Self { bar, steps: steps as u64 };
        if stage.bar.is_hidden() {
            stage.log("");
        } else {
            stage.bar.enable_steady_tick(Duration::from_secs(1));
        }
        stage
    }

    pub fn advance(&self, steps: usize) {
        let part = || self.bar.position() * LOG_PARTS / self.steps.max(1);
        let before = part();
        self.bar.inc(steps as u64);
        if self.bar.is_hidden() && part() > before && self.bar.elapsed() > LONG {
            self.log(&format!(": {} of {}", self.bar.position(), self.steps));
        }
    }

    fn log(&self, detail: &str) {
        // A closed stderr is no reason to stop the run.
        let _ = writeln!(std::io::stderr(), "{}{detail}", self.bar.message());
    }
}
