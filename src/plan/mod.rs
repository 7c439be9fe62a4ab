//! From the present configuration to the best, in steps that interrupt no customer.

mod all_orders;
mod order;
mod replay;
mod stage;

use serde::{Deserialize, Serialize};

use crate::error::a_few;
use crate::flow::EdgeIx;
use crate::params::plan::{WORK, WORK_PER_NODE};
use crate::search::Problem;
use crate::solution::{State, Violation, ViolationKind};
use crate::warning::{Warning, warning};

/// Close one switch, then open another. The figures are those after both.
///
/// A step that only breaks a loop or only picks up dark load has just one switch.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Step {
    /// The switch to close first.
    pub close: Option<String>,
    /// The switch to open then.
    pub open: Option<String>,
    /// The loss; none if this state has no power flow.
    pub loss_kw: Option<f64>,
    /// The lowest voltage; none if this state has no power flow.
    pub min_voltage_pu: Option<f64>,
    /// The current through the switch just closed, while the loop exists.
    pub tie_current_a: Option<f64>,
    /// The limits broken. In a very long plan this lists only some of them.
    pub violations: Vec<Violation>,
    /// How many limits are broken.
    pub violation_count: usize,
}

/// A step, in the grid's terms.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Move {
    close: Option<EdgeIx>,
    open: Option<EdgeIx>,
}

impl Move {
    fn edges(self) -> Vec<EdgeIx> {
        self.close.into_iter().chain(self.open).collect()
    }
}

/// The nodes that a plan may sweep, once to order its steps and once to give their figures.
fn work_budget(problem: &Problem) -> usize {
    WORK + WORK_PER_NODE * problem.graph.nodes.len()
}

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
