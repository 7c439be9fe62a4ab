//! Dark parts that have no customers. To energise one is not worth an operation.

use super::element::BranchIx;
use super::switching::Switching;
use super::whole::Network;
use crate::collections::two_core;

impl Switching {
    /// Freezes the ties that lead only to such parts. Those that lead on through one stay free, since
    /// the way may be worth using.
    pub(super) fn leave_idle_parts_dark(&mut self, network: &Network) {
        let (root, all) = (network.buses.len(), BranchIx::all(network.branches.len()));
        // A switch group is one tie, which its line stands for.
        let (mut is_joined, mut is_tie) = (self.closed.clone(), self.operable.clone());
        for group in &self.switch_groups {
            for &contact in &group.contacts {
                is_joined[contact] = true;
            }
            (is_joined[group.line], is_tie[group.line]) = (false, true);
        }
        let mut islands = network.islands(|at| is_joined[at]);
        let live = islands.find(root);
        if (0..root).all(|bus| islands.find(bus) == live) {
            return;
        }

        let mut ties = Vec::new();
        let mut links = Vec::new();
        for at in all.filter(|&at| is_tie[at] && !is_joined[at]) {
            let [a, b] = network.branches[at].ends().map(|bus| islands.find(bus));
            if a != b {
                ties.push(at);
                links.push([a, b]);
            }
        }
        let mut wanted: Vec<usize> =
            (0..root).filter(|&bus| network.buses[bus].has_customers()).map(|bus| islands.find(bus)).collect();
        wanted.retain(|&island| island != live);
        // A link from an island to itself keeps it from being stripped as a leaf.
        let anchors = wanted.iter().chain([&live]).map(|&island| [island; 2]);
        let is_kept = two_core(root + 1, &links.iter().copied().chain(anchors).collect::<Vec<_>>());
        let idle: Vec<BranchIx> =
            ties.into_iter().zip(is_kept).filter(|(_, is_kept)| !is_kept).map(|(at, _)| at).collect();
        self.freeze(&idle);
    }
}
