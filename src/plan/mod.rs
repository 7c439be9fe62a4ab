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
    let (budget, all) = (Budget::new(problem, target, observer), &problem.periods);
    let work = problem.graph.operations(target) as usize * problem.graph.node_count * all.len();
    let sample = problem.sample.as_ref().filter(|_| work > WORK_ON_ALL_PERIODS);
    let peaks = sample.map(|_| extremes(all, &problem.quadratic.loads));

    let moves = order::order(problem, target, sample.unwrap_or(all), &budget);
    let plan = replay::replay(problem, &moves, peaks.as_ref().unwrap_or(all), &budget);
    dangers::warn(problem.network, &plan, budget.has_cut_order.get(), warnings);
    (plan.initial, plan.steps)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Settings;
    use crate::warning::Code;

    #[test]
    fn a_plan_without_budget_has_all_its_steps_and_says_what_it_left_out() {
        let (network, settings) = (crate::example("baran_wu_33").unwrap(), Settings::default());
        let problem = Problem::new(&network, &settings).unwrap();
        let target = problem
            .nearest_edge_states(&network.closed_except(&["7", "9", "14", "32", "37"].map(String::from)).unwrap());
        let mut budget = Budget::new(&problem, &target, &());
        let moves = order::order(&problem, &target, &problem.periods, &budget);
        assert!(!budget.has_cut_order.get());

        budget.work = 1;
        let (plan, mut warnings) = (replay::replay(&problem, &moves, &problem.periods, &budget), Vec::new());
        dangers::warn(&network, &plan, true, &mut warnings);
        assert_eq!(
            plan.steps.iter().map(|step| step.loss_kw.is_some()).collect::<Vec<_>>(),
            [true, false, false, false]
        );
        assert!(warnings.iter().all(|warning| warning.is(Code::PlanCutShort)));
        assert!(warnings[0].message.contains("order") && warnings[1].message.contains("steps 2 to 4"));
    }
}
