//! The root of the exact search: the whole network, contracted and relaxed.

use crate::search::parallel::{Incumbent, SearchContext};
use crate::search::region::Region;
use crate::search::relaxation::{Chains, RankOne};
use crate::topology::EdgeIx;

pub(super) struct RootRelaxation<const N: usize> {
    pub chains: Chains<N>,
    /// The chain of each link.
    pub chain_of: Vec<usize>,
    pub relaxed: RankOne<N>,
    /// The loss on the arcs that are on no loop.
    pub outside_kw: f64,
    /// The operations left under the cap if no tie were open. Each one that opens then takes its cost.
    spare_operations: i64,
    /// Opening an arc that is open at present gives operations back: at most so many, on so many arcs.
    largest_refund: i64,
    refunding_arcs: usize,
}

impl<const N: usize> RootRelaxation<N> {
    pub(super) fn new(context: &SearchContext<N>, incumbent: &Incumbent<N>) -> Self {
        let (mut region, mut chains, mut relaxed) = (Region::default(), Chains::default(), RankOne::default());
        region.ties.extend(incumbent.ties());
        region.cut(&context.steering, &incumbent.tree, 0);
        chains.contract(&region.original);
        relaxed.relax(&chains);

        let tie_costs: i64 = region.original.ties.iter().map(|tie| i64::from(tie.arc.operation_cost)).sum();
        let refunds = chains.links.iter().map(|link| -i64::from(link.arc.operation_cost)).filter(|&refund| refund > 0);
        Self {
            chain_of: chains
                .list
                .iter()
                .enumerate()
                .flat_map(|(at, chain)| chain.links.clone().map(move |_| at))
                .collect(),
            relaxed,
            outside_kw: incumbent.tree.loss_kw() - chains.loss_kw,
            spare_operations: incumbent.spare_operations + tie_costs,
            largest_refund: refunds.clone().max().unwrap_or(0),
            refunding_arcs: refunds.count(),
            chains,
        }
    }

    pub(super) fn edge(&self, link: u32) -> EdgeIx {
        self.chains.links[link as usize].arc.edge
    }

    /// Whether a tree with these arcs open could still be within the cap.
    pub(super) fn may_be_within_cap(&self, opened: &[u32]) -> bool {
        let costs = opened.iter().map(|&link| i64::from(self.chains.links[link as usize].arc.operation_cost));
        let still_to_open = self.chains.loops - opened.len();
        let refunds = still_to_open.min(self.refunding_arcs - costs.clone().filter(|&cost| cost < 0).count());
        costs.sum::<i64>() - refunds as i64 * self.largest_refund + (still_to_open - refunds) as i64
            <= self.spare_operations
    }
}
