//! When a search ends, and what it tells its caller on the way.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use crate::criteria::Score;
use crate::settings::Settings;

/// Why a search ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum StoppedBy {
    /// The method's own rule was met.
    Converged,
    /// The iterations were used up.
    Iterations,
    /// The time was up.
    TimeLimit,
    /// The target loss was reached.
    Target,
    /// The exact search was complete.
    Proof,
    /// The observer cancelled it.
    Interrupt,
    /// The method's own rule gave up before it converged. A time limit lets it go on.
    Effort,
}

/// Whether to go on. With `?`, a method ends as soon as a stop rule is met.
pub(crate) type SearchControl<T = ()> = ControlFlow<StoppedBy, T>;

/// Where a search stands.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Progress {
    /// The iterations done.
    pub iterations: u64,
    /// An estimate of the share of the work that is done, from 0 to 1.
    pub fraction: f64,
    /// The loss of the present state, if it is radial and has a power flow.
    pub initial_kw: Option<f64>,
    /// The loss of the best configuration so far, if any has a power flow.
    pub best_kw: Option<f64>,
}

/// Watches a search, and can end it early. `()` is the observer that does neither.
pub trait Observer: Sync {
    /// Called after each round of iterations.
    fn progress(&self, _progress: &Progress) {}

    /// Asked often, from every worker. Once it is true, the search returns its best so far.
    fn is_cancelled(&self) -> bool {
        false
    }
}

impl Observer for () {}

/// The user's stop rules.
#[derive(Clone, Copy)]
pub(crate) struct StopRules<'a> {
    pub settings: &'a Settings,
    pub observer: &'a dyn Observer,
    pub started: Instant,
}

impl StopRules<'_> {
    /// The rules that may cut into a round. They are the only ones that are not repeatable.
    pub(crate) fn halted(&self) -> Option<StoppedBy> {
        if self.observer.is_cancelled() {
            return Some(StoppedBy::Interrupt);
        }
        if self.settings.time_limit.is_some_and(|limit| self.started.elapsed() >= limit) {
            return Some(StoppedBy::TimeLimit);
        }
        None
    }

    pub(crate) fn is_on_target(&self, score: Score) -> bool {
        score.is_feasible() && self.settings.target_kw.is_some_and(|target| score.loss_kw <= target)
    }

    pub(crate) fn iterations_left(&self, done: u64) -> u64 {
        self.settings.iterations.map_or(u64::MAX, |limit| limit.saturating_sub(done))
    }

    /// The share of the work that is done, given what the method's own rule still expects.
    pub(crate) fn fraction(&self, done: u64, expected: u64) -> f64 {
        let by_time = |limit: Duration| self.started.elapsed().div_duration_f64(limit);
        let by_count = |total: u64| done as f64 / total.max(1) as f64;
        let budgets = self.settings.time_limit.map(by_time).into_iter().chain(self.settings.iterations.map(by_count));
        budgets.reduce(f64::max).unwrap_or(by_count(done.saturating_add(expected))).min(1.0)
    }
}
