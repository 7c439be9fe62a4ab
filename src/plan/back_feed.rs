//! Buses that would get their power through a lower voltage level. A power flow may find nothing wrong
//! with that, but earthing and protection are not made for it.

use crate::network::{BranchIx, BusIx, Network};

/// Nominal voltages within this factor, such as 20 and 21 kV, are one level.
const SAME_LEVEL: f64 = 1.25;

pub(super) struct BackFeed<'a> {
    network: &'a Network,
    /// The nominal voltages that have a lower level below them.
    levels_kv: Vec<f64>,
    /// The buses that are fed so by design, as behind a step-up transformer.
    is_usual: Vec<bool>,
}

impl<'a> BackFeed<'a> {
    /// None if the network has one voltage level.
    pub(super) fn new(network: &'a Network, present: &[bool]) -> Option<Self> {
        let all_kv = || network.buses.iter().filter(|bus| !bus.internal).map(|bus| bus.kv);
        let lowest_kv = all_kv().fold(f64::INFINITY, f64::min);
        let mut levels_kv: Vec<f64> = all_kv().filter(|&kv| kv > lowest_kv * SAME_LEVEL).collect();
        if levels_kv.is_empty() {
            return None;
        }
        levels_kv.sort_by(f64::total_cmp);
        levels_kv.dedup();

        let mut back_feed = Self { network, levels_kv, is_usual: vec![false; network.buses.len()] };
        let stored: Vec<bool> = network.branches.iter().map(|branch| branch.closed).collect();
        for bus in [back_feed.buses(&stored), back_feed.buses(present)].concat() {
            back_feed.is_usual[bus] = true;
        }
        Some(back_feed)
    }

    /// The buses that these closed branches newly feed through a lower level.
    pub(super) fn buses(&self, closed: &[bool]) -> Vec<BusIx> {
        let (network, root) = (self.network, self.network.buses.len());
        let mut fed = network.islands(|at| closed[at.index()]);
        let mut found = Vec::new();
        for &level_kv in &self.levels_kv {
            let is_high = |bus: usize| network.buses[bus].internal || network.buses[bus].kv * SAME_LEVEL >= level_kv;
            let mut high = network
                .islands(|at: BranchIx| closed[at.index()] && network.branches[at].ends().into_iter().all(is_high));
            let at_level =
                || (0..root).filter(|&bus| network.buses[bus].kv == level_kv && !network.buses[bus].internal);
            for usual in at_level().filter(|&bus| self.is_usual[bus]) {
                high.join(usual, root);
            }
            for bus in at_level() {
                if fed.find(bus) == fed.find(root) && high.find(bus) != high.find(root) {
                    found.push(BusIx::new(bus));
                }
            }
        }
        found
    }
}
