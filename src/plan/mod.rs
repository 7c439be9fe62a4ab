//! From the present configuration to the best, in steps that interrupt no customer.

use crate::error::a_few;
use crate::flow::ViolationKind;
use crate::problem::Problem;
use crate::solution::{State, Step};
use crate::warning::{Warning, warning};

mod all_orders;
mod moves;
mod order;
mod replay;
mod stage;

/// The present state's figures, and the steps from it to a radial `target`.
pub(crate) fn plan(problem: &Problem, target: &[bool], warnings: &mut Vec<Warning>) -> (Option<State>, Vec<Step>) {
    let (initial, steps) = replay::replay(problem, &order::order(problem, target));
    let breaks_limit = |step: &Step| step.violations.iter().any(|violation| violation.kind != ViolationKind::Loop);
    let unsafe_steps = || (1..).zip(&steps).filter(|(_, step)| breaks_limit(step) || step.loss_kw.is_none());
    if unsafe_steps().next().is_some() {
        let numbers = a_few(unsafe_steps().map(|(number, _)| number), 10);
        warning!(
            warnings,
            UnsafeStep,
            "{}: the plan breaks a limit, or has no power flow, after step {numbers}",
            problem.network.name
        );
    }
    (initial, steps)
}
