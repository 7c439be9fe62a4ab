//! A step in the graph's terms.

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
