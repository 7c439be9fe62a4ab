//! The best configuration so far, which the coordinator keeps and every worker reads.

use std::sync::Arc;

use crate::flow::{Change, Configuration, EdgeIx, EvalContext, FeederSolver, Graph, Score, Tree, Vector};
use crate::search::parallel::cache::FlowCache;

pub(crate) struct Incumbent<const N: usize> {
    pub configuration: Configuration,
    pub tree: Tree<N>,
    pub operations: i64,
    /// The ties that are closed at present: where operations could be won back. Kept only under a cap.
    pub opened: Option<Vec<EdgeIx>>,
    /// Whether its loss may serve as S. That of a mere starting point may not.
    pub is_known: bool,
    pub cache: Arc<FlowCache>,
}

impl<const N: usize> Incumbent<N> {
    pub(crate) fn new(
        eval: EvalContext,
        loads: &[Vector<N>],
        closed: Vec<bool>,
        is_capped: bool,
        cache: Arc<FlowCache>,
    ) -> Self {
        let graph = eval.graph;
        let operations = graph.operations(&closed);
        let opened = is_capped.then(|| graph.edge_indices().filter(|&edge| is_opened(graph, &closed, edge)).collect());
        let mut tree = Tree::bare(graph);
        let configuration = Configuration::with(graph, closed, |solver| {
            tree.hang(graph, loads, &solver.feeder);
            cache.result(eval, solver)
        });
        Self { configuration, tree, operations, opened, is_known: true, cache }
    }

    pub(crate) fn score(&self) -> Score {
        self.configuration.score()
    }

    /// Whether this ranks before another configuration of the same grid.
    pub(crate) fn beats(&self, other: &Self) -> bool {
        Change { before: other.score(), after: self.score(), operations: self.operations - other.operations }.is_gain()
    }

    pub(crate) fn is_open(&self, edge: EdgeIx) -> bool {
        !self.configuration.closed[edge]
    }

    pub(crate) fn ties(&self) -> impl Iterator<Item = EdgeIx> {
        EdgeIx::all(self.configuration.closed.len()).filter(|&edge| self.is_open(edge))
    }

    /// Changes the state of these edges, which must leave the grid radial.
    pub(crate) fn switch(
        &mut self,
        eval: EvalContext,
        loads: &[Vector<N>],
        edges: &[EdgeIx],
        solver: &mut FeederSolver,
    ) {
        let graph = eval.graph;
        self.operations += self.added_operations(graph, edges);
        self.configuration.switch(graph, edges, solver, |solver| {
            self.tree.hang(graph, loads, &solver.feeder);
            self.cache.result(eval, solver)
        });
        self.is_known = true;
        if let Some(opened) = &mut self.opened {
            opened.extend(edges);
            opened.retain(|&edge| is_opened(graph, &self.configuration.closed, edge));
        }
    }

    /// The operations that changing the state of these edges would add.
    pub(crate) fn added_operations(&self, graph: &Graph, edges: &[EdgeIx]) -> i64 {
        edges
            .iter()
            .map(|&edge| i64::from(graph.edges[edge].operation_cost) * if self.is_open(edge) { -1 } else { 1 })
            .sum()
    }
}

fn is_opened(graph: &Graph, closed: &[bool], edge: EdgeIx) -> bool {
    !closed[edge.index()] && graph.edges[edge].is_closed_at_present()
}
