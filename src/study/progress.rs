//! What a study's observer hears of the solves within it.

use crate::search::{Observer, Progress};

/// Passes cancellation on to a single solve, and keeps that solve's progress from the study's observer.
pub(super) struct Hushed<'a>(pub &'a dyn Observer);

impl Observer for Hushed<'_> {
    fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }
}

/// A study's progress counts whole solves as its iterations.
pub(super) fn report_progress(observer: &dyn Observer, done: usize, total: usize) {
    let fraction = done as f64 / total.max(1) as f64;
    observer.progress(&Progress { iterations: done as u64, fraction, initial_kw: None, best_kw: None });
}
