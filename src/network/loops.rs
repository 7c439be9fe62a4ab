//! Which branches lie on loops, and which are laterals.

use rustc_hash::FxHashMap;

use super::element::BranchIx;
use super::whole::Network;
use crate::collections::{on_cycles, two_core};

/// From this voltage on, networks are often run meshed, and their protection is made for it.
pub(super) const SUBTRANSMISSION_KV: f64 = 50.0;

impl Network {
    /// Whether each branch is a lateral: on no loop, even with all ties closed and the sources joined. It carries the
    /// same customers in every configuration.
    pub(crate) fn laterals(&self) -> Vec<bool> {
        let mut is_lateral = vec![true; self.branches.len()];
        for at in self.on_loops(BranchIx::all(self.branches.len()).collect()) {
            is_lateral[at] = false;
        }
        is_lateral
    }

    /// The branches of the loops that are closed both as stored and in these states, and lie wholly at 50 kV or more.
    pub(crate) fn subtransmission_mesh(&self, closed: &[bool]) -> Vec<BranchIx> {
        let is_high = |bus: usize| self.buses[bus].kv >= SUBTRANSMISSION_KV;
        if !(0..self.buses.len()).any(is_high) {
            return Vec::new();
        }
        let is_closed = |at: BranchIx| closed[at.index()] && self.branches[at].closed;
        let all = BranchIx::all(self.branches.len());
        self.on_loops(all.filter(|&at| is_closed(at) && self.branches[at].ends().into_iter().all(is_high)).collect())
    }

    /// Those of these branches that lie on a loop of them, or on a path between two sources.
    pub(crate) fn on_loops(&self, branches: Vec<BranchIx>) -> Vec<BranchIx> {
        let root = self.buses.len();
        let supplies: Vec<[usize; 2]> =
            (0..root).filter(|&bus| self.buses[bus].source.is_some()).map(|bus| [root, bus]).collect();
        let ends = |at: &BranchIx| self.branches[*at].ends();

        // Most branches are stripped as leaves, and need not be looked at again.
        let is_kept = two_core(root + 1, &branches.iter().map(ends).chain(supplies.clone()).collect::<Vec<_>>());
        let kept: Vec<BranchIx> =
            branches.into_iter().zip(is_kept).filter(|(_, kept)| *kept).map(|(at, _)| at).collect();
        let links = self.links(&kept);
        let is_looped =
            on_cycles(root + 1, &links.iter().map(|link| ends(&link[0])).chain(supplies).collect::<Vec<_>>());
        links.into_iter().zip(is_looped).filter(|(_, is_looped)| *is_looped).flat_map(|(link, _)| link).collect()
    }

    /// Gathers the branches that act as one: those in parallel that cannot be switched, and switches for one phase each.
    fn links(&self, branches: &[BranchIx]) -> Vec<Vec<BranchIx>> {
        let is_switch = |at: BranchIx| self.branches[at].switchable || !self.branches[at].closed;
        if let Some(circuit) = &self.circuit {
            return circuit.links(self, branches, is_switch);
        }
        let (mut links, mut fixed_between): (Vec<Vec<BranchIx>>, _) = (Vec::new(), FxHashMap::default());
        for &at in branches {
            let [a, b] = self.branches[at].ends();
            let mut link = links.len();
            if !is_switch(at) {
                link = *fixed_between.entry((a.min(b), a.max(b))).or_insert(link);
            }
            match links.get_mut(link) {
                Some(parallel) => parallel.push(at),
                None => links.push(vec![at]),
            }
        }
        links
    }
}

#[cfg(test)]
mod tests {
    use crate::BranchSpec;
    use crate::testing::network;

    #[test]
    fn a_stem_a_spur_and_fixed_cables_in_parallel_are_laterals() {
        let lines = [(0, 1, 1.0, 0.0), (1, 2, 1.0, 0.0), (1, 3, 1.0, 0.0), (3, 4, 1.0, 0.0)];
        let tie = BranchSpec::new("tie", "2", "3", 1.0, 0.0).closed(false);
        let cables = ["a", "b"].map(|id| BranchSpec::new(id, "2", "5", 1.0, 0.0).switchable(false));
        let network = network(&[(1.0, 0.0); 5], &lines).branch(tie).branches(cables).build().unwrap();
        assert_eq!(network.laterals(), [true, false, false, true, false, true, true]);
    }
}
