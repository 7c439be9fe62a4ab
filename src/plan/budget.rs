//! The work and the time that a plan may take.

use std::cell::Cell;
use std::time::{Duration, Instant};

use crate::params::plan::{LEAST_SECONDS, SHARE_OF_TIME_LIMIT, WORK, WORK_PER_NODE};
use crate::problem::Problem;
use crate::search::Observer;

pub(super) struct Budget<'a> {
    /// The nodes that may be swept, once to order the steps and once to give their figures.
    pub work: usize,
    /// Whether the work or the time ran out while a safer order was still being looked for.
    pub has_cut_order: Cell<bool>,
    time: Option<Duration>,
    observer: &'a dyn Observer,
    started: Instant,
}

impl<'a> Budget<'a> {
    pub(super) fn new(problem: &Problem, observer: &'a dyn Observer) -> Self {
        Self {
            work: WORK + WORK_PER_NODE * problem.graph.node_count,
            has_cut_order: Cell::new(false),
            time: problem.settings.time_limit.map(|limit| limit.mul_f64(SHARE_OF_TIME_LIMIT)),
            observer,
            started: Instant::now(),
        }
    }

    /// Whether this share of the time has passed. A plan that is cancelled has the least time.
    pub(super) fn is_late(&self, share: f64) -> bool {
        let time = if self.observer.is_cancelled() { Some(Duration::ZERO) } else { self.time };
        time.is_some_and(|time| self.started.elapsed().as_secs_f64() > share * time.as_secs_f64().max(LEAST_SECONDS))
    }
}
