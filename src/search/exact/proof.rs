//! Runs the exact search on the pool: to prove an optimum, or to try every tree of a tiny grid.

use std::ops::ControlFlow::{Break, Continue};

use crate::flow::{EdgeIx, EvalContext, Model, Score, Tie};
use crate::params::{
    exact::{ENUMERATION_WORK, ITERATIONS, MOST_LOOPS, MOST_SORTED},
    parallel::EXACT_ROUND,
};
use crate::search::StoppedBy;
use crate::search::exact::backtracking::{RootRelaxation, Subproblem};
use crate::search::grasp::iteration::{Proposal, SearchContext, Worker};
use crate::search::parallel::coordinator::{Coordinator, RoundProgress, SearchControl};
use crate::search::parallel::incumbent::Incumbent;
use crate::search::parallel::pool::Post;
use crate::warning::warning;

/// The loss at which a node of the search is cut off, given the best score so far.
type Ceiling = fn(Score) -> f64;

/// S, less what rounding could hide. An incumbent that breaks a limit bounds nothing.
fn ceiling_kw(score: Score) -> f64 {
    if score.is_feasible() { score.loss_kw * (1.0 - 1e-9) } else { f64::INFINITY }
}

/// One iteration: explores a subproblem, and returns the best tree found and what is left.
fn iterate<const N: usize>(
    worker: &mut Worker<N>,
    context: SearchContext,
    incumbent: &Incumbent<N>,
    root: &RootRelaxation<N>,
    start: &Subproblem,
    ceiling_kw: Ceiling,
) -> (Option<Proposal>, Vec<Subproblem>) {
    let Worker { graph, backtracker, judge, .. } = worker;
    let (eval, operation_cap) = (EvalContext { graph, ..context.eval }, context.problem.operation_cap());
    let old_ties: Vec<EdgeIx> = incumbent.ties().collect();
    let (mut best, mut ceiling): (Option<Proposal>, _) = (None, ceiling_kw(incumbent.score()));
    let left = backtracker.explore(root, start, ceiling, |opened| {
        let ties = opened.iter().map(|&link| root.edge(link));
        let change =
            judge.assess(eval, incumbent, old_ties.iter().copied().chain(ties.clone())).expect("a leaf is radial");
        let to_beat = best.as_ref().map(|best| best.change).unwrap_or_default();
        if incumbent.operations + change.operations <= operation_cap && change.beats(&to_beat) {
            if incumbent.score().is_feasible() {
                ceiling =
                    ceiling_kw(Score { loss_kw: incumbent.score().loss_kw + change.delta().loss_kw, ..change.after });
            }
            best = Some(Proposal { iteration: 0, old_ties: None, ties: ties.collect(), change });
        }
        ceiling
    });
    (best, left)
}

impl<const N: usize> Coordinator<'_, N> {
    /// Runs the exact search from the incumbent's S, and leaves its bound in `bound_kw`.
    pub(crate) fn prove(&mut self, bound_kw: &mut Option<f64>) -> SearchControl {
        let (problem, own) = (self.context.problem, self.context.eval);
        let loops = problem.graph.loops();
        if loops > MOST_LOOPS {
            warning!(
                self.warnings,
                NoProof,
                "no proof was tried: --method exact takes up to {MOST_LOOPS} loops, and this network has {loops}"
            );
            return Continue(());
        }
        // A proof holds the limits of every period, and its loads have no shunts.
        let (found, model) = (self.closed(), problem.steering_model());
        let steering = std::mem::replace(&mut self.loads, problem.patterns.loads(&problem.graph, model));
        self.is_proving = own.model == Model::Ac;
        self.remeasure(EvalContext { model, ..problem.eval_context() }, found.clone());
        let going = self.backtrack(ceiling_kw, bound_kw);

        (self.loads, self.is_proving) = (steering, false);
        let optimum = self.closed();
        if own.model == Model::Ac {
            self.remeasure(own, found);
            self.restart_from(optimum);
        }
        if going == Break(StoppedBy::Proof) {
            self.polish(0)?;
        }
        going
    }

    /// Where there are few trees, puts every one before the judge. Limits and caps can hide the best
    /// from any local search, and on a tiny grid certainty costs next to nothing.
    pub(crate) fn try_all_if_few(&mut self) -> SearchControl {
        let EvalContext { graph, periods, .. } = self.context.eval;
        let incumbent = self.incumbent();
        // A tree opens one switch on each of any tree's cycles.
        let choices = |tie: Tie| {
            let cycle = incumbent.tree.cycle(&tie);
            1 + (0..2).map(|side| incumbent.tree.exchanges(&tie, &cycle, side).count()).sum::<usize>()
        };
        let trees: f64 = incumbent.ties().take(MOST_LOOPS).map(|edge| choices(Tie::new(graph, edge)) as f64).product();
        if graph.loops() > MOST_LOOPS || trees * (graph.nodes.len() * periods.sweeps()) as f64 > ENUMERATION_WORK {
            return Continue(());
        }
        let going = self.backtrack(|_| f64::INFINITY, &mut None);
        if going == Break(StoppedBy::Proof) { Continue(()) } else { going }
    }

    fn backtrack(&mut self, ceiling_kw: Ceiling, bound_kw: &mut Option<f64>) -> SearchControl {
        let context = self.context;
        let last = if self.context.stop.has_budget() { u64::MAX } else { self.iterations + ITERATIONS };
        let root = (context.problem.graph.loops() > 0)
            .then(|| RootRelaxation::new(context.eval, self.incumbent(), context.problem.operation_cap()));
        let mut waiting: Vec<Subproblem> = root.iter().map(|_| Subproblem::default()).collect();
        let mut stopped_by = None;
        loop {
            let score = self.incumbent().score();
            waiting.retain(|subproblem| subproblem.bound_kw < ceiling_kw(score));
            let bounds = waiting.iter().map(|subproblem| subproblem.bound_kw);
            *bound_kw = bounds.chain(score.is_feasible().then_some(score.loss_kw)).reduce(f64::min);
            let Some(root) = root.as_ref().filter(|_| !waiting.is_empty()) else { return Break(StoppedBy::Proof) };
            stopped_by.or((self.iterations >= last).then_some(StoppedBy::Iterations)).map_or(Continue(()), Break)?;

            if waiting.len() < MOST_SORTED {
                waiting.sort_by(|a, b| b.bound_kw.total_cmp(&a.bound_kw));
            }
            let count = self.allowance(waiting.len().min(EXACT_ROUND))?;
            let taken = waiting.split_off(waiting.len() - count);
            let progress = RoundProgress { counts: true, expected: last - self.iterations };
            let mut outcome = self.round(count, progress, &|worker, incumbent, task, post| {
                let (best, left) = iterate(worker, context, incumbent, root, &taken[task], ceiling_kw);
                best.map(Post::Incumbent).map(post);
                post(Post::Unexplored(task, left));
            });
            // A task that a halt has kept from starting still waits whole.
            let mut left: Vec<Vec<Subproblem>> = taken.into_iter().map(|subproblem| vec![subproblem]).collect();
            outcome.unexplored.drain(..).for_each(|(task, rest)| left[task] = rest);
            waiting.extend(left.into_iter().flatten());
            stopped_by = outcome.stopped_by;
        }
    }
}
