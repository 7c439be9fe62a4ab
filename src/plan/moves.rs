//! A step in the graph's terms, and the work that a plan may take.

use crate::params::plan::{WORK, WORK_PER_NODE};
use crate::problem::Problem;
use crate::topology::EdgeIx;

/// The edge to close, and then the edge to open.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Move {
    pub close: Option<EdgeIx>,
    pub open: Option<EdgeIx>,
}

impl Move {
    pub(super) fn edges(self) -> Vec<EdgeIx> {
        self.close.into_iter().chain(self.open).collect()
    }
}

/// The nodes that a plan may sweep, once to order its steps and once to give their figures.
pub(super) fn work_budget(problem: &Problem) -> usize {
    WORK + WORK_PER_NODE * problem.graph.node_count
}
