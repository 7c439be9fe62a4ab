//! From the present configuration to the best, in steps that interrupt no customer.

mod all_orders;
mod back_feed;
mod budget;
mod dangers;
mod moves;
mod order;
mod replay;
mod stage;

use budget::Budget;

use crate::flow::periods::extremes;
use crate::params::plan::WORK_ON_ALL_PERIODS;
use crate::problem::Problem;
use crate::search::Observer;
use crate::solution::{State, Step};
use crate::warning::Warning;

/// The present state's figures, and the steps from it to a radial `target`.
pub(crate) fn plan(
    problem: &Problem,
    target: &[bool],
    observer: &dyn Observer,
    warnings: &mut Vec<Warning>,
) -> (Option<State>, Vec<Step>) {
    let (budget, all) = (Budget::new(problem, observer), &problem.periods);
    let work = problem.graph.operations(target) as usize * problem.graph.node_count * all.len();
    let sample = problem.sample.as_ref().filter(|_| work > WORK_ON_ALL_PERIODS);
    let peaks = sample.map(|_| extremes(all, &problem.quadratic.loads));

    let moves = order::order(problem, target, sample.unwrap_or(all), &budget);
    let plan = replay::replay(problem, &moves, peaks.as_ref().unwrap_or(all), &budget);
    dangers::warn(problem.network, &plan, budget.has_cut_order.get(), warnings);
    (plan.initial, plan.steps)
}
