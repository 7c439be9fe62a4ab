//! Local search by branch exchange in the quadratic model (the thesis's section 4.5).

use crate::flow::{EdgeIx, Grid, Offer, Tie, Tree, Vector};

/// Above this many ties, the steepest descent takes several exchanges for each scan of them all.
const FEW_TIES: usize = 512;

/// A radial configuration that is being worked on: of a region, or of a whole grid.
#[derive(Debug, Clone, Default)]
pub(crate) struct Draft<const N: usize> {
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

impl<const N: usize> Draft<N> {
    pub(crate) fn whole(grid: &Grid, loads: &[Vector<N>], closed: &[bool], operation_cap: i64) -> Self {
        let ties = grid.edge_indices().filter(|edge| !closed[edge.index()]).map(|edge| Tie::new(grid, edge)).collect();
        Self { tree: Tree::new(grid, loads, closed), ties, spare_operations: operation_cap - grid.operations(closed) }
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
    pub(crate) fn closed(&self, grid: &Grid) -> Vec<bool> {
        let mut closed = vec![true; grid.edges.len()];
        self.open_edges().for_each(|edge| closed[edge] = false);
        closed
    }

    pub(crate) fn exchange(&mut self, tie: usize, offer: &Offer) {
        let checked = cfg!(debug_assertions) && self.tree.nodes.len() < 200;
        let before = checked.then(|| self.tree.loss_kw());
        self.spare_operations -= self.ties[tie].operations(offer);
        self.tree.exchange(&mut self.ties[tie], offer);
        if let Some(before) = before {
            let after = self.tree.loss_kw();
            debug_assert!(
                (after - before - offer.delta_kw).abs() <= 1e-6 * (before + after) + 1e-12,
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
                let offers = (0..2).flat_map(move |side| tree.offers(tie, &cycle, side));
                offers.filter(|offer| tie.operations(offer) < 0).map(move |offer| (at, offer))
            });
            let cheapest = refunds.min_by(|a, b| a.1.delta_kw.total_cmp(&b.1.delta_kw));
            let (tie, offer) = cheapest.expect("the configuration that the draft came from is within the cap");
            self.exchange(tie, &offer);
        }
    }

    /// Exchanges branches until none gains, telling `made` of each: the edge closed, and the offer.
    pub(crate) fn descend(&mut self, pivot: Pivot, mut made: impl FnMut(EdgeIx, &Offer)) {
        let mut make = |draft: &mut Self, tie: usize, offer: Offer| {
            made(draft.ties[tie].arc.edge, &offer);
            draft.exchange(tie, &offer);
        };
        // Only rounding among flows that are all zero could use this up.
        let most_exchanges = 100 * self.tree.nodes.len();
        if pivot == Pivot::InTurn {
            let (mut idle, mut exchanges) = (0, 0);
            for tie in (0..self.ties.len()).cycle() {
                if let Some(offer) = self.best_offer(tie) {
                    make(self, tie, offer);
                    (idle, exchanges) = (0, exchanges + 1);
                }
                idle += 1;
                if idle == self.ties.len() || exchanges == most_exchanges {
                    break;
                }
            }
            return;
        }
        for _ in 0..most_exchanges {
            let gains = (0..self.ties.len()).filter_map(|tie| Some((tie, self.best_offer(tie)?)));
            let Some((tie, best)) = gains.min_by(|a, b| a.1.delta_kw.total_cmp(&b.1.delta_kw)) else { return };
            make(self, tie, best);
            let also_taken = if self.ties.len() > FEW_TIES { 0..self.ties.len() } else { 0..0 };
            for tie in also_taken {
                if let Some(offer) = self.best_offer(tie).filter(|offer| offer.delta_kw <= 0.8 * best.delta_kw.min(0.0))
                {
                    make(self, tie, offer);
                }
            }
        }
    }

    /// A tie's best exchange within the cap, if it gains. Among equal losses it prefers fewer
    /// operations, then the earlier edge, so that equal drafts end up the same.
    #[inline]
    fn best_offer(&self, tie: usize) -> Option<Offer> {
        let tie = &self.ties[tie];
        let cycle = self.tree.cycle(tie);
        let noise = cycle.noise_kw();
        let (mut best, mut least, mut rank) = (None, 0.0, (tie.arc.toll, tie.arc.edge));
        for side in 0..2 {
            for offer in self.tree.offers(tie, &cycle, side) {
                if offer.delta_kw <= least + noise
                    && (offer.delta_kw < least - 100.0 * noise || (offer.arc.toll, offer.arc.edge) < rank)
                    && tie.operations(&offer) <= self.spare_operations
                {
                    (best, least, rank) = (Some(offer), offer.delta_kw, (offer.arc.toll, offer.arc.edge));
                }
            }
        }
        best
    }
}
