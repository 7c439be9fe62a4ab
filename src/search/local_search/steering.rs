//! Local search by branch exchange in the quadratic model (the thesis's section 4.5).

use crate::flow::{EdgeIx, Exchange, Graph, Tie, Tree, Vector};
use crate::params::local_search::{FEW_TIES, MOST_EXCHANGES_PER_NODE, NEARLY_BEST};

/// A radial configuration that is being worked on: of a region, or of a whole grid.
#[derive(Debug, Clone, Default)]
pub(crate) struct TrialTree<const N: usize> {
    pub tree: Tree<N>,
    pub ties: Vec<Tie>,
    /// The switch operations left under the cap; negative if the draft is over it.
    pub spare_operations: i64,
}

/// Which exchange a descent makes next.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Pivot {
    /// The best of all ties, as in the thesis.
    Steepest,
    /// The best of each tie in turn, which reaches as good an optimum in fewer scans.
    InTurn,
}

impl<const N: usize> TrialTree<N> {
    pub(crate) fn whole(graph: &Graph, loads: &[Vector<N>], closed: &[bool], operation_cap: i64) -> Self {
        let ties =
            graph.edge_indices().filter(|edge| !closed[edge.index()]).map(|edge| Tie::new(graph, edge)).collect();
        Self { tree: Tree::new(graph, loads, closed), ties, spare_operations: operation_cap - graph.operations(closed) }
    }

    /// Becomes a copy of another without allocating.
    pub(crate) fn copy(&mut self, other: &Self) {
        self.tree.nodes.clone_from(&other.tree.nodes);
        self.ties.clone_from(&other.ties);
        self.spare_operations = other.spare_operations;
    }

    pub(crate) fn open_edges(&self) -> impl Iterator<Item = EdgeIx> + Clone {
        self.ties.iter().map(|tie| tie.arc.edge)
    }

    /// The state of every edge, if this is a draft of the whole grid.
    pub(crate) fn closed(&self, graph: &Graph) -> Vec<bool> {
        let mut closed = vec![true; graph.edges.len()];
        self.open_edges().for_each(|edge| closed[edge] = false);
        closed
    }

    pub(crate) fn apply(&mut self, tie: usize, exchange: &Exchange) {
        let checked = cfg!(debug_assertions) && self.tree.nodes.len() < 200;
        let before = checked.then(|| self.tree.loss_kw());
        self.spare_operations -= self.ties[tie].operations(exchange);
        self.tree.apply(&mut self.ties[tie], exchange);
        if let Some(before) = before {
            let after = self.tree.loss_kw();
            debug_assert!(
                (after - before - exchange.delta_kw).abs() <= 1e-6 * (before + after) + 1e-12,
                "mispriced exchange"
            );
        }
    }

    /// Gives back operations, as cheaply as it can, until the draft is within the cap. This always
    /// ends: spanning trees form a matroid, so one that is not the nearest has a nearer neighbour.
    pub(crate) fn respect_cap(&mut self) {
        while self.spare_operations < 0 {
            let tree = &self.tree;
            let refunds = self.ties.iter().enumerate().flat_map(|(at, tie)| {
                let cycle = tree.cycle(tie);
                let exchanges = (0..2).flat_map(move |side| tree.exchanges(tie, &cycle, side));
                exchanges.filter(|exchange| tie.operations(exchange) < 0).map(move |exchange| (at, exchange))
            });
            let cheapest = refunds.min_by(|a, b| a.1.delta_kw.total_cmp(&b.1.delta_kw));
            let (tie, exchange) = cheapest.expect("the configuration that the draft came from is within the cap");
            self.apply(tie, &exchange);
        }
    }

    /// Exchanges branches until none gains, telling `made` of each: the edge closed, and the offer.
    pub(crate) fn descend(&mut self, pivot: Pivot, mut made: impl FnMut(EdgeIx, &Exchange)) {
        let mut make = |trial: &mut Self, tie: usize, exchange: Exchange| {
            made(trial.ties[tie].arc.edge, &exchange);
            trial.apply(tie, &exchange);
        };
        // Only rounding among flows that are all zero could use this up.
        let most_exchanges = MOST_EXCHANGES_PER_NODE * self.tree.nodes.len();
        if pivot == Pivot::InTurn {
            let (mut idle, mut made_count) = (0, 0);
            for tie in (0..self.ties.len()).cycle() {
                if let Some(exchange) = self.best_exchange(tie) {
                    make(self, tie, exchange);
                    (idle, made_count) = (0, made_count + 1);
                }
                idle += 1;
                if idle == self.ties.len() || made_count == most_exchanges {
                    break;
                }
            }
            return;
        }
        for _ in 0..most_exchanges {
            let gains = (0..self.ties.len()).filter_map(|tie| Some((tie, self.best_exchange(tie)?)));
            let Some((tie, best)) = gains.min_by(|a, b| a.1.delta_kw.total_cmp(&b.1.delta_kw)) else { return };
            make(self, tie, best);
            let also_taken = if self.ties.len() > FEW_TIES { 0..self.ties.len() } else { 0..0 };
            for tie in also_taken {
                if let Some(exchange) =
                    self.best_exchange(tie).filter(|exchange| exchange.delta_kw <= NEARLY_BEST * best.delta_kw.min(0.0))
                {
                    make(self, tie, exchange);
                }
            }
        }
    }

    /// A tie's best exchange within the cap, if it gains. Among equal losses it prefers fewer
    /// operations, then the earlier edge, so that equal drafts end up the same.
    #[inline]
    fn best_exchange(&self, tie: usize) -> Option<Exchange> {
        let tie = &self.ties[tie];
        let cycle = self.tree.cycle(tie);
        let noise = cycle.noise_kw();
        let (mut best, mut least, mut rank) = (None, 0.0, (tie.arc.operation_cost, tie.arc.edge));
        for side in 0..2 {
            for exchange in self.tree.exchanges(tie, &cycle, side) {
                if exchange.delta_kw <= least + noise
                    && (exchange.delta_kw < least - 100.0 * noise
                        || (exchange.arc.operation_cost, exchange.arc.edge) < rank)
                    && tie.operations(&exchange) <= self.spare_operations
                {
                    (best, least, rank) =
                        (Some(exchange), exchange.delta_kw, (exchange.arc.operation_cost, exchange.arc.edge));
                }
            }
        }
        best
    }
}
