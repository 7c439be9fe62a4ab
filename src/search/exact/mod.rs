//! Branch and bound on the pool: to prove an optimum, or to try every tree of a tiny network.

mod backtracking;
mod root;

use std::ops::ControlFlow::{Break, Continue};

use backtracking::{Backtracker, Subproblem};
use root::RootRelaxation;

use super::control::{SearchControl, StoppedBy};
use super::local_search;
use super::parallel::{Coordinator, Proposal, RoundProgress, Task};
use crate::flow::{EvalContext, Score};
use crate::params::exact::{ENUMERATION_WORK, ITERATIONS, MOST_LOOPS, MOST_SORTED};
use crate::params::flow::GAIN;
use crate::params::parallel::EXACT_ROUND;
use crate::settings::Model;
use crate::topology::EdgeIx;
use crate::warning::warning;

/// The loss at which a node of the search is cut off, given the best score so far.
type Ceiling = fn(Score) -> f64;

/// S, less what rounding could hide. An incumbent that breaks a limit bounds nothing.
fn below_incumbent(score: Score) -> f64 {
    if score.is_feasible() { score.loss_kw * (1.0 - GAIN) } else { f64::INFINITY }
}

/// Proves the optimum of the quadratic model, starting from the incumbent's S. The log gets the bound.
pub(crate) fn prove<const N: usize>(coordinator: &mut Coordinator<N>) -> SearchControl {
    let problem = coordinator.context.problem;
    let loops = problem.graph.loops();
    if loops > MOST_LOOPS {
        warning!(
            coordinator.log.warnings,
            NoProof,
            "no proof was tried: --method exact takes up to {MOST_LOOPS} loops, and this network has {loops}"
        );
        return Continue(());
    }
    // A proof holds the limits of every period, and not only those of a sample.
    let eval = EvalContext { model: problem.settings.model.steering(), is_for_proof: true, ..problem.eval_context() };
    let start = coordinator.incumbent.closed().to_vec();
    let mut proof = coordinator.subsearch(eval, start);
    let (control, bound_kw) = branch_and_bound(&mut proof, below_incumbent);
    proof.log.bound_kw = bound_kw;
    let is_proven = control == Break(StoppedBy::Proof);

    if problem.settings.model == Model::Ac {
        // The quadratic optimum is only a candidate for the least AC loss.
        let optimum = proof.incumbent.closed().to_vec();
        drop(proof);
        coordinator.restart_from(optimum);
        if is_proven {
            local_search::polish(coordinator, 0)?;
        }
    } else {
        // Among equal losses, polishing finds the one with fewer operations.
        let polished = if is_proven { local_search::polish(&mut proof, 0) } else { Continue(()) };
        let optimum = proof.incumbent.closed().to_vec();
        drop(proof);
        coordinator.accept(optimum);
        polished?;
    }
    control
}

/// Where there are few trees, evaluates every one. Limits and caps can hide the best from any local
/// search, and on a tiny network certainty costs next to nothing.
pub(crate) fn try_all_if_few<const N: usize>(coordinator: &mut Coordinator<N>) -> SearchControl {
    let (context, incumbent) = (&coordinator.context, &coordinator.incumbent);
    let graph = context.eval.graph;
    if graph.loops() > MOST_LOOPS || !context.problem.settings.enumerates {
        return Continue(());
    }
    // A tree opens one switch on each of any tree's cycles.
    let mut most_trees = 1.0;
    for tie in incumbent.ties().map(|edge| context.steering.tie(edge)) {
        most_trees *= (1 + incumbent.tree.all_exchanges(&tie).count()) as f64;
    }
    if most_trees * context.eval.work(graph.node_count) as f64 > ENUMERATION_WORK {
        return Continue(());
    }
    match branch_and_bound(coordinator, |_| f64::INFINITY) {
        (Break(StoppedBy::Proof), _) => Continue(()),
        (control, _) => control,
    }
}

/// Returns why it ended, and a loss that no configuration within limits goes below.
fn branch_and_bound<const N: usize>(
    coordinator: &mut Coordinator<N>,
    ceiling_kw: Ceiling,
) -> (SearchControl, Option<f64>) {
    let mut waiting = Vec::new();
    let mut control = Break(StoppedBy::Proof);
    if coordinator.context.eval.graph.loops() > 0 {
        waiting.push(Subproblem::default());
        control = explore_all(coordinator, &mut waiting, ceiling_kw);
    }
    let score = coordinator.incumbent.score();
    let best_kw = score.is_feasible().then_some(score.loss_kw);
    (control, waiting.iter().map(|subproblem| subproblem.bound_kw).chain(best_kw).reduce(f64::min))
}

/// Explores subproblems until none waits, or a stop rule is met.
fn explore_all<const N: usize>(
    coordinator: &mut Coordinator<N>,
    waiting: &mut Vec<Subproblem>,
    ceiling_kw: Ceiling,
) -> SearchControl {
    let root = RootRelaxation::new(&coordinator.context, &coordinator.incumbent);
    let has_budget = coordinator.context.problem.settings.has_budget();
    let last_iteration = if has_budget { u64::MAX } else { coordinator.log.iterations + ITERATIONS };
    let mut control = Continue(());
    loop {
        let best = coordinator.incumbent.score();
        waiting.retain(|subproblem| subproblem.bound_kw < ceiling_kw(best));
        if waiting.is_empty() {
            return Break(StoppedBy::Proof);
        }
        control?;
        if coordinator.log.iterations >= last_iteration {
            return Break(StoppedBy::Effort);
        }

        if waiting.len() < MOST_SORTED {
            waiting.sort_by(|a, b| b.bound_kw.total_cmp(&a.bound_kw));
        }
        let count = coordinator.iterations_allowed(waiting.len().min(EXACT_ROUND))?;
        let taken = waiting.split_off(waiting.len() - count);
        let progress =
            RoundProgress { tasks_are_iterations: true, expected_later: last_iteration - coordinator.log.iterations };
        let round = coordinator.round(count, progress, |task, backtracker| {
            let subproblem = &taken[task.number];
            explore(task, backtracker, &root, subproblem, ceiling_kw)
        });
        // A task that a halt has kept from starting still waits whole.
        let mut left: Vec<Vec<Subproblem>> = taken.into_iter().map(|subproblem| vec![subproblem]).collect();
        for (task, rest) in round.outputs {
            left[task] = rest;
        }
        waiting.extend(left.into_iter().flatten());
        control = round.control;
    }
}

/// One iteration: explores a subproblem, posts the best tree found, and returns what is left.
fn explore<const N: usize>(
    task: Task<N>,
    backtracker: &mut Backtracker<N>,
    root: &RootRelaxation<N>,
    start: &Subproblem,
    ceiling_kw: Ceiling,
) -> Vec<Subproblem> {
    let Task { context, incumbent, worker, post, .. } = task;
    let (old_ties, score): (Vec<EdgeIx>, _) = (incumbent.ties().collect(), incumbent.score());
    let mut best: Option<Proposal> = None;
    let mut ceiling = ceiling_kw(score);
    let left = backtracker.explore(root, start, ceiling, |opened| {
        let ties = opened.iter().map(|&link| root.edge(link));
        let edges = old_ties.iter().copied().chain(ties.clone());
        let change = worker.moves.evaluate(context, incumbent, edges).expect("a leaf is radial");
        let to_beat = best.as_ref().map(|best| best.change).unwrap_or_default();
        if change.operations <= incumbent.spare_operations && change.beats(&to_beat) {
            if score.is_feasible() {
                ceiling = ceiling_kw(Score { loss_kw: score.loss_kw + change.delta().loss_kw, ..change.after });
            }
            best = Some(Proposal { iteration: 0, old_ties: None, ties: ties.collect(), change });
        }
        ceiling
    });
    if let Some(proposal) = best {
        post(proposal);
    }
    left
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::problem::Problem;
    use crate::search::parallel::{Alone, SearchLog};
    use crate::settings::Settings;
    use crate::testing::{assert_close, stop_rules};

    #[test]
    fn the_exact_search_finds_the_optimum_from_a_poor_s() {
        for (file, optimum_kw) in
            [("baran_wu_33.json", 127.3614), ("pbauru.dat", 285.1266), ("mantovani_136.json", 265.0187)]
        {
            let network = crate::read(format!("networks/{file}")).unwrap();
            let settings = Settings::builder().model(Model::Quadratic).no_limits(true).build().unwrap();
            let (problem, mut log) = (Problem::new(&network, &settings).unwrap(), SearchLog::default());
            let mut coordinator =
                Coordinator::<2>::new(&problem, stop_rules(&settings), &Alone, &mut log, problem.start().unwrap());
            assert_eq!(prove(&mut coordinator), Break(StoppedBy::Proof));
            assert_close(coordinator.log.bound_kw.unwrap(), optimum_kw, 1e-6);
        }
    }
}
