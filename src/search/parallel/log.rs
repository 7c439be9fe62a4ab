//! The record of a search: its counts, its improvements, and what it has proven.

use std::ops::{Deref, DerefMut};

use serde::{Deserialize, Serialize};
use tracing::debug;

use crate::warning::Warning;

/// A result has about this many points of history at most.
const MOST_HISTORY: usize = 1000;

/// A moment at which the best configuration changed.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Improvement {
    /// The iterations done by then.
    pub iteration: u64,
    /// The time since the start.
    pub seconds: f64,
    /// The new best loss. It may rise where a violation falls.
    pub loss_kw: f64,
}

#[derive(Default)]
pub(crate) struct SearchLog {
    pub iterations: u64,
    pub pruned: u64,
    /// The nodes whose power flow the workers have asked for.
    pub work: u64,
    /// The time spent within rounds. The rest of a search is serial.
    pub parallel_seconds: f64,
    /// The loss of the present state, if it is radial and has a power flow.
    pub initial_kw: Option<f64>,
    pub history: Vec<Improvement>,
    /// What the exact search has shown that no configuration within limits goes below.
    pub bound_kw: Option<f64>,
    /// Whether that is the optimum of the quadratic model.
    pub is_bound_proven: bool,
    /// What it has shown of the AC loss.
    pub ac_bound_kw: Option<f64>,
    /// Whether the limit on work has ended the latest part of the search before it converged.
    pub has_given_up: bool,
    /// Whether the steering model has led to a configuration that breaks a limit.
    pub has_met_limits: bool,
    pub warnings: Vec<Warning>,
}

/// The log of the search that a coordinator is a part of, or that of a side search.
pub(crate) enum LogSlot<'a> {
    Shared(&'a mut SearchLog),
    Own(Box<SearchLog>),
}

impl Deref for LogSlot<'_> {
    type Target = SearchLog;

    fn deref(&self) -> &SearchLog {
        match self {
            Self::Shared(log) => log,
            Self::Own(log) => log,
        }
    }
}

impl DerefMut for LogSlot<'_> {
    fn deref_mut(&mut self) -> &mut SearchLog {
        match self {
            Self::Shared(log) => log,
            Self::Own(log) => log,
        }
    }
}

impl SearchLog {
    /// For a side search. It has what the budget and the progress bar need of the main one's.
    pub(super) fn beside(main: &Self) -> Self {
        let history = main.history.last().copied().into_iter().collect();
        Self { iterations: main.iterations, initial_kw: main.initial_kw, history, ..Self::default() }
    }

    pub(super) fn best_kw(&self) -> Option<f64> {
        self.history.last().map(|last| last.loss_kw)
    }

    /// Adds the best loss to the history, unless it has not moved.
    pub(super) fn record_best(&mut self, loss_kw: f64, seconds: f64) {
        if self.best_kw().is_none_or(|last_kw| (last_kw - loss_kw).abs() > 1e-12 * loss_kw) {
            debug!("iteration {}: best {}", self.iterations, kw(loss_kw));
            self.history.push(Improvement { iteration: self.iterations, seconds, loss_kw });
        }
    }

    /// Evenly spaced points of the history, with the first and the last among them.
    pub(crate) fn thinned_history(&self) -> Vec<Improvement> {
        let (stride, last) = (self.history.len() / MOST_HISTORY + 1, self.history.len().saturating_sub(1));
        (0..self.history.len()).filter(|&at| at % stride == 0 || at == last).map(|at| self.history[at]).collect()
    }
}

/// A loss for the trace, to six significant digits.
pub(crate) fn kw(loss: f64) -> String {
    format!("{loss:.0$} kW", (5.0 - loss.abs().log10().floor()).clamp(0.0, 12.0) as usize)
}
