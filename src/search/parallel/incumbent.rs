//! The best configuration so far, which the coordinator keeps and every worker reads.

use std::sync::Arc;

use crate::flow::{Change, EdgeIx, Grid, Ledger, Meter, Score, Tree, Vector, Yardstick};
use crate::search::parallel::cache::Memo;

pub(crate) struct Incumbent<const N: usize> {
    pub ledger: Ledger,
    pub tree: Tree<N>,
    pub operations: i64,
    /// The ties that are closed at present: where operations could be won back. Kept only under a cap.
    pub opened: Option<Vec<EdgeIx>>,
    /// Whether its loss may serve as S. That of a mere starting point may not.
    pub is_known: bool,
    pub memo: Arc<Memo>,
}

impl<const N: usize> Incumbent<N> {
    pub(crate) fn new(
        yardstick: Yardstick,
        loads: &[Vector<N>],
        closed: Vec<bool>,
        is_capped: bool,
        memo: Arc<Memo>,
    ) -> Self {
        let grid = yardstick.grid;
        let operations = grid.operations(&closed);
        let opened = is_capped.then(|| grid.edge_indices().filter(|&edge| is_opened(grid, &closed, edge)).collect());
        let mut tree = Tree::bare(grid);
        let ledger = Ledger::with(grid, closed, |meter| {
            tree.hang(grid, loads, &meter.feeder);
            memo.verdict(yardstick, meter)
        });
        Self { ledger, tree, operations, opened, is_known: true, memo }
    }

    pub(crate) fn score(&self) -> Score {
        self.ledger.score()
    }

    /// Whether this ranks before another configuration of the same grid.
    pub(crate) fn beats(&self, other: &Self) -> bool {
        Change { before: other.score(), after: self.score(), operations: self.operations - other.operations }.is_gain()
    }

    pub(crate) fn is_open(&self, edge: EdgeIx) -> bool {
        !self.ledger.closed[edge]
    }

    pub(crate) fn ties(&self) -> impl Iterator<Item = EdgeIx> {
        EdgeIx::all(self.ledger.closed.len()).filter(|&edge| self.is_open(edge))
    }

    /// Changes the state of these edges, which must leave the grid radial.
    pub(crate) fn switch(&mut self, yardstick: Yardstick, loads: &[Vector<N>], edges: &[EdgeIx], meter: &mut Meter) {
        let grid = yardstick.grid;
        self.operations += self.added_operations(grid, edges);
        self.ledger.switch(grid, edges, meter, |meter| {
            self.tree.hang(grid, loads, &meter.feeder);
            self.memo.verdict(yardstick, meter)
        });
        self.is_known = true;
        if let Some(opened) = &mut self.opened {
            opened.extend(edges);
            opened.retain(|&edge| is_opened(grid, &self.ledger.closed, edge));
        }
    }

    /// The operations that changing the state of these edges would add.
    pub(crate) fn added_operations(&self, grid: &Grid, edges: &[EdgeIx]) -> i64 {
        edges.iter().map(|&edge| i64::from(grid.edges[edge].toll) * if self.is_open(edge) { -1 } else { 1 }).sum()
    }
}

fn is_opened(grid: &Grid, closed: &[bool], edge: EdgeIx) -> bool {
    !closed[edge.index()] && grid.edges[edge].is_closed_at_present()
}
