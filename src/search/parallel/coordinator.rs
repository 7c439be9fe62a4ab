//! The coordinator: hands out rounds of work, merges what the workers post, and publishes the incumbent.

use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::{Arc, RwLock};

use serde::{Deserialize, Serialize};
use tracing::debug;

use crate::warning::Warning;

use crate::flow::{EdgeIx, EvalContext, Vector};
use crate::search::exact::backtracking::Subproblem;
use crate::search::grasp::construction::kw;
use crate::search::grasp::iteration::{Proposal, SearchContext};
use crate::search::parallel::cache::FlowCache;
use crate::search::parallel::incumbent::Incumbent;
use crate::search::parallel::move_evaluator::MoveEvaluator;
use crate::search::parallel::pool::{Job, Pool, Post};
use crate::search::{Cluster, Progress, StoppedBy};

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

/// Breaks when a stop rule is met.
pub(crate) type SearchControl<T = ()> = ControlFlow<StoppedBy, T>;

/// Whether a round's tasks count as iterations, and how many more the method's own rule expects.
#[derive(Clone, Copy)]
pub(crate) struct RoundProgress {
    pub counts: bool,
    pub expected: u64,
}

/// What a round has brought.
#[derive(Default)]
pub(crate) struct RoundResult {
    /// The ties of the regions that changed.
    pub renewed: Vec<EdgeIx>,
    pub unexplored: Vec<(usize, Vec<Subproblem>)>,
    pub stopped_by: Option<StoppedBy>,
}

impl RoundResult {
    pub(crate) fn going(self) -> SearchControl<Self> {
        self.stopped_by.map_or(Continue(self), Break)
    }
}

pub(crate) struct Coordinator<'a, const N: usize> {
    pub context: SearchContext<'a>,
    pub loads: Vec<Vector<N>>,
    pub pool: Pool<'a, N>,
    incumbent: RwLock<Incumbent<N>>,
    /// A configuration that the incumbent has yet to beat.
    pub reserve: Option<Incumbent<N>>,
    pub initial_kw: Option<f64>,
    pub iterations: u64,
    pub pruned: u64,
    /// The nodes that the workers have put before the judge.
    pub work: u64,
    pub history: Vec<Improvement>,
    pub warnings: Vec<Warning>,
    /// Set while the incumbent is measured in another model than the user's.
    pub is_proving: bool,
    judge: MoveEvaluator,
}

impl<'a, const N: usize> Coordinator<'a, N> {
    pub(crate) fn new(
        context: SearchContext<'a>,
        loads: Vec<Vector<N>>,
        cluster: &'a dyn Cluster,
        closed: Vec<bool>,
    ) -> Self {
        let incumbent = measured(context, &loads, closed, None);
        Self {
            context,
            loads,
            pool: Pool::new(&context.problem.graph, context.stop, cluster),
            incumbent: RwLock::new(incumbent),
            reserve: None,
            initial_kw: None,
            iterations: 0,
            pruned: 0,
            work: 0,
            history: Vec::new(),
            warnings: Vec::new(),
            is_proving: false,
            judge: MoveEvaluator::default(),
        }
    }

    /// Between rounds nobody else holds the incumbent.
    pub(crate) fn incumbent(&mut self) -> &mut Incumbent<N> {
        self.incumbent.get_mut().expect("a panic ends the search")
    }

    /// The incumbent's switch states.
    pub(crate) fn closed(&mut self) -> Vec<bool> {
        self.incumbent().configuration.closed.clone()
    }

    /// Goes on from a configuration by another measure.
    pub(crate) fn remeasure(&mut self, eval: EvalContext<'a>, closed: Vec<bool>) {
        self.context.eval = eval;
        *self.incumbent() = measured(self.context, &self.loads, closed, None);
    }

    /// Goes on from another configuration, and keeps the best so far in reserve.
    pub(crate) fn restart_from(&mut self, closed: Vec<bool>) {
        self.keep_best();
        if closed != self.incumbent().configuration.closed {
            let cache = self.incumbent().cache.clone();
            let other = measured(self.context, &self.loads, closed, Some(cache));
            self.reserve = Some(std::mem::replace(self.incumbent(), other));
        }
    }

    /// Returns to the reserve unless the incumbent has beaten it. True if it did return.
    pub(crate) fn keep_best(&mut self) -> bool {
        let unbeaten = self.reserve.take().filter(|reserve| !self.incumbent().beats(reserve));
        unbeaten.map(|reserve| *self.incumbent() = reserve).is_some()
    }

    /// Offers the incumbent a change from outside a round. True if it was a gain.
    pub(crate) fn propose(&mut self, proposal: &Proposal) -> bool {
        merge(self.context, &self.loads, &self.incumbent, &mut self.judge, proposal)
    }

    /// Runs a round of `count` tasks, and merges its proposals, the best first.
    pub(crate) fn round(&mut self, count: usize, progress: RoundProgress, job: &Job<'_, 'a, N>) -> RoundResult {
        let mut outcome = RoundResult::default();
        let mut adopt = |proposal: Proposal| {
            if merge(self.context, &self.loads, &self.incumbent, &mut self.judge, &proposal) {
                outcome.renewed.extend(proposal.ties);
            }
        };
        let mut proposals = Vec::new();
        for post in self.pool.round(&self.incumbent, count, job, &mut adopt) {
            match post {
                Post::Incumbent(proposal) => proposals.push(proposal),
                Post::Unexplored(task, rest) => outcome.unexplored.push((task, rest)),
                Post::Tally { tasks, pruned, work, halted } => {
                    self.iterations += if progress.counts { tasks } else { 0 };
                    self.pruned += pruned;
                    self.work += work;
                    outcome.stopped_by = outcome.stopped_by.or(halted);
                }
            }
        }
        let rank = |p: &Proposal| (p.change.delta(), p.change.operations, p.iteration);
        proposals.sort_by(|a, b| {
            rank(a).partial_cmp(&rank(b)).expect("scores are finite").then_with(|| a.ties.cmp(&b.ties))
        });
        proposals.into_iter().for_each(adopt);
        outcome.stopped_by = self.publish(progress.expected).break_value().or(outcome.stopped_by);
        outcome
    }

    /// Tells the history and the observer where things stand, and breaks if that is on target.
    pub(crate) fn publish(&mut self, expected: u64) -> SearchControl {
        let stop = self.context.stop;
        let incumbent = self.incumbent.get_mut().expect("a panic ends the search");
        let best = self.reserve.as_ref().filter(|reserve| !incumbent.beats(reserve)).unwrap_or(incumbent).score();
        let counts = !self.is_proving && best.collapse == 0.0;
        if counts && self.history.last().is_none_or(|last| (last.loss_kw - best.loss_kw).abs() > 1e-12 * best.loss_kw) {
            debug!("iteration {}: best {}", self.iterations, kw(best.loss_kw));
            let seconds = stop.started.elapsed().as_secs_f64();
            self.history.push(Improvement { iteration: self.iterations, seconds, loss_kw: best.loss_kw });
        }
        stop.observer.progress(&Progress {
            iterations: self.iterations,
            fraction: stop.fraction(self.iterations, expected),
            initial_kw: self.initial_kw,
            best_kw: self.history.last().map(|last| last.loss_kw),
        });
        if counts && stop.is_on_target(best) { Break(StoppedBy::Target) } else { Continue(()) }
    }

    /// How many of `wanted` more iterations the user's budget allows; breaks if none.
    pub(crate) fn allowance(&self, wanted: usize) -> SearchControl<usize> {
        match self.context.stop.iterations_left(self.iterations) {
            0 => Break(StoppedBy::Iterations),
            left => Continue(left.min(wanted as u64) as usize),
        }
    }
}

/// A configuration as an incumbent. It may share the memo of one that has the same yardstick.
fn measured<const N: usize>(
    context: SearchContext,
    loads: &[Vector<N>],
    closed: Vec<bool>,
    cache: Option<Arc<FlowCache>>,
) -> Incumbent<N> {
    let cache = cache.unwrap_or_else(|| Arc::new(FlowCache::new(context.problem.graph.loops())));
    Incumbent::new(context.eval, loads, closed, context.problem.settings.max_operations.is_some(), cache)
}

/// Adopts a proposal if it is still radial, within the cap and a gain. Where no earlier merge has
/// touched its feeders, the memo has its score, and so independent gains simply add up.
fn merge<const N: usize>(
    context: SearchContext,
    loads: &[Vector<N>],
    shared: &RwLock<Incumbent<N>>,
    judge: &mut MoveEvaluator,
    proposal: &Proposal,
) -> bool {
    let incumbent = shared.read().expect("a panic ends the search");
    let old_ties = proposal.old_ties.clone().unwrap_or_else(|| incumbent.ties().collect());
    // A region that an earlier merge has reached into is on the agenda again, and the workers can
    // look at it side by side.
    if !old_ties.iter().all(|&tie| incumbent.is_open(tie)) {
        return false;
    }
    let spare = context.problem.operation_cap() - incumbent.operations;
    let are_new = proposal.ties.iter().all(|tie| !incumbent.is_open(*tie) || old_ties.contains(tie));
    let change = are_new
        .then(|| judge.assess(context.eval, &incumbent, old_ties.iter().chain(&proposal.ties).copied()))
        .flatten();
    drop(incumbent);
    let is_gain = change.is_some_and(|change| change.is_gain() && change.operations <= spare);
    if is_gain {
        shared.write().expect("a panic ends the search").switch(
            context.eval,
            loads,
            &judge.switched,
            &mut judge.solver,
        );
    }
    is_gain
}
