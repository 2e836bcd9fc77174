//! A progress bar on a terminal, and plain lines elsewhere.

use std::io::{IsTerminal, stderr};
use std::sync::{Mutex, PoisonError};

use eluate::Progress;
use indicatif::{ProgressBar, ProgressStyle};

use crate::terminal::tell;

/// A stage in a log is reported this many times, if it has more items than that.
const LINES: usize = 10;

#[derive(Default)]
pub(crate) struct Meter(Mutex<Option<Stage>>);

struct Stage {
    name: String,
    total: usize,
    done: usize,
    bar: Option<ProgressBar>,
}

impl Drop for Stage {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}

impl Progress for Meter {
    fn begin(&self, name: &str, total: usize) {
        let mut stage = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        *stage = None;
        let style = ProgressStyle::with_template("{prefix:20} [{bar:30}] {pos}/{len}, {eta} left").ok();
        let bar = style.filter(|_| stderr().is_terminal()).map(|style| {
            ProgressBar::new(total as u64)
                .with_style(style.progress_chars("=> "))
                .with_prefix(name.to_owned())
        });
        match &bar {
            Some(bar) => bar.tick(),
            None => tell(format!("{name}: 0 of {total}")),
        }
        *stage = Some(Stage { name: name.into(), total, done: 0, bar });
    }

    fn advance(&self, _item: &str) {
        let mut stage = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(stage) = stage.as_mut() else { return };
        stage.done += 1;
        let is_due =
            stage.done == stage.total || stage.done.is_multiple_of(stage.total.div_ceil(LINES).max(LINES));
        match &stage.bar {
            Some(bar) => bar.inc(1),
            None if is_due => tell(format!("{}: {} of {}", stage.name, stage.done, stage.total)),
            None => {}
        }
    }
}
