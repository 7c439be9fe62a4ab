//! Many solves: batches, scaling by thread count, and the thesis's study of list sizes.

mod batch;
mod job;
mod rcl;
mod scaling;

pub use batch::{JobOutcome, Shard, Sink, Ticket, batch};
pub use job::Job;
pub(crate) use job::JobOutput;
pub use rcl::{RclRow, RclStudy, rcl};
pub use scaling::{Machine, ScalingRow, ScalingStudy, Work, scaling};

use crate::search::{Observer, Progress};

/// Passes cancellation on to a single solve, and keeps that solve's progress from the study's observer.
struct Hushed<'a>(&'a dyn Observer);

impl Observer for Hushed<'_> {
    fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }
}

/// A study's progress counts whole solves as its iterations.
fn report_progress(observer: &dyn Observer, done: usize, total: usize) {
    let fraction = done as f64 / total.max(1) as f64;
    observer.progress(&Progress { iterations: done as u64, fraction, initial_kw: None, best_kw: None });
}
