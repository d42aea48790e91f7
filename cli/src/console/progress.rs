//! A progress bar on standard error, shown only on a terminal.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

const STEPS: u64 = 1000;

/// Dropping it clears it, as [`Self::clear`] does.
pub struct Progress(ProgressBar);

impl Progress {
    pub fn start(stage: &str) -> Self {
        let style = ProgressStyle::with_template("{spinner} {msg:32} [{bar:30}] {percent:>3}%")
            .expect("the template is well formed")
            .progress_chars("=> ");
        let bar = ProgressBar::new(STEPS).with_style(style).with_message(stage.to_owned());
        // One long solve reports nothing for a while, and must not look like a hang.
        bar.enable_steady_tick(Duration::from_millis(100));
        Self(bar)
    }

    /// Shows the stage under way, and the share of it that is done. Any thread may call it.
    pub fn show(&self, stage: &str, share: f64) {
        self.0.set_message(stage.to_owned());
        self.0.set_position((share * STEPS as f64) as u64);
    }

    /// Removes the bar for good, so that something else can be printed.
    pub fn clear(&self) {
        self.0.finish_and_clear();
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}
