//! How far a sweep has come: a bar on a terminal, and plain lines in a pipe or a log.

use indicatif::{ProgressBar, ProgressStyle};

use super::console::tell;

pub struct SweepBar {
    bar: ProgressBar,
    count: usize,
    is_plain: bool,
}

impl SweepBar {
    pub fn new(count: usize) -> Self {
        let style = ProgressStyle::with_template("{bar:30} {pos}/{len} runs, about {eta} left  {wide_msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::new(count as u64).with_style(style);
        Self { is_plain: bar.is_hidden(), bar, count }
    }

    pub fn start(&self, run: String) {
        self.bar.set_message(run);
    }

    /// Says that this many runs are done, and what came of the last.
    pub fn reach(&self, done: usize, news: impl FnOnce() -> String) {
        if self.is_plain && done as u64 != self.bar.position() {
            tell(&format!("{done}/{}", self.count), news());
        }
        self.bar.set_position(done as u64);
    }

    pub fn note(&self, note: String) {
        self.bar.suspend(|| tell("note", note));
    }
}

impl Drop for SweepBar {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}
