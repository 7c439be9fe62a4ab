//! Feeders as an engineer knows them: all that one line out of a substation's busbar feeds.

use super::element::{BranchIx, BranchKind, BusIx};
use super::loops::SUBTRANSMISSION_KV;
use super::whole::Network;
use crate::collections::Lists;

/// OpenDSS's switch is a line, and may be given the impedance of a real one.
const MOST_OHM_OF_A_SWITCH: f64 = 0.01;

/// Each feeder is named by its first bus. A bus of a substation is in no feeder, and stands for itself.
pub(crate) struct Feeders {
    /// None for what is dark.
    pub of_bus: Vec<Option<BusIx>>,
    /// That of the bus which the branch feeds.
    pub of_branch: Vec<Option<BusIx>>,
}

impl Network {
    /// The feeders with these branches closed. A substation is at each source and below each transformer that steps
    /// down from 50 kV or more, and takes in all that lies before its lines.
    pub(crate) fn feeders(&self, closed: &[bool]) -> Feeders {
        let (buses, kinds) = (self.buses.len(), self.kinds());
        let in_service = BranchIx::all(self.branches.len()).filter(|at| closed[at.index()]);
        let at_bus = Lists::group(buses, in_service.flat_map(|at| self.branches[at].ends().map(|bus| (bus, at))));
        let mut feeders = Feeders { of_bus: vec![None; buses], of_branch: vec![None; self.branches.len()] };
        let mut reached: Vec<BusIx> = BusIx::all(buses).filter(|&bus| self.buses[bus].source.is_some()).collect();
        let mut is_in_substation = vec![false; buses];
        for &source in &reached {
            (feeders.of_bus[source], is_in_substation[source]) = (Some(source), true);
        }

        let is_line = |at: BranchIx| match kinds[at] {
            BranchKind::LineSwitch => self.branches[at].z_ohm.norm() > MOST_OHM_OF_A_SWITCH,
            kind => kind == BranchKind::Line,
        };
        let mut next = 0;
        while let Some(&near) = reached.get(next) {
            for &at in at_bus.of(near.index()) {
                let far = if self.branches[at].from == near { self.branches[at].to } else { self.branches[at].from };
                if feeders.of_bus[far].is_none() {
                    let steps_down =
                        self.buses[near].kv >= SUBTRANSMISSION_KV && self.buses[far].kv < self.buses[near].kv;
                    is_in_substation[far] = steps_down || (is_in_substation[near] && !is_line(at));
                    let is_first = is_in_substation[near] || is_in_substation[far];
                    feeders.of_bus[far] = if is_first { Some(far) } else { feeders.of_bus[near] };
                    reached.push(far);
                }
                feeders.of_branch[at] = feeders.of_branch[at].or(feeders.of_bus[far]);
            }
            next += 1;
        }
        feeders
    }
}

#[cfg(test)]
mod tests {
    use crate::{BranchSpec, BusSpec, Network};

    #[test]
    fn each_line_out_of_a_busbar_behind_a_transformer_is_a_feeder() {
        let buses = ["bar", "a", "a2", "b", "dark"].map(|id| BusSpec::new(id, 20.0));
        let lines = [("grid", "bar"), ("bar", "a"), ("a2", "a"), ("bar", "b"), ("b", "dark")];
        let branches = lines.map(|(from, to)| BranchSpec::new(format!("{from}-{to}"), from, to, 1.0, 1.0));
        let builder = Network::builder("two feeders").bus(BusSpec::new("grid", 110.0).source_pu(1.0));
        let network = builder.buses(buses).branches(branches).build().unwrap();
        let feeders = network.feeders(&[true, true, true, true, false]);
        let ids = |firsts: &[Option<_>]| -> Vec<_> {
            firsts.iter().map(|first| first.map_or("", |bus: super::BusIx| &*network.buses[bus].id)).collect()
        };
        assert_eq!(ids(&feeders.of_bus), ["grid", "bar", "a", "a", "b", ""]);
        assert_eq!(ids(&feeders.of_branch), ["bar", "a", "a", "b", ""]);
    }
}
