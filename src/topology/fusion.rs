//! Buses that are electrically one point, because contacts without impedance join them for good.
//!
//! Such contacts may form loops, which are harmless but would leave no spanning tree. Only those on
//! a loop of fixed branches are fused; the others stay edges, and so keep a current of their own.

use crate::collections::{DisjointSets, two_core};
use crate::error::a_few;
use crate::network::{BranchIx, BusIx, Network, Switching};
use crate::warning::{Warning, warning};

pub(crate) struct Fusion {
    /// The bus that stands for each bus's point.
    pub point: Vec<BusIx>,
    /// Whether each branch vanishes inside a point.
    pub inside: Vec<bool>,
}

impl Fusion {
    pub(crate) fn new(network: &Network, switching: &Switching, warnings: &mut Vec<Warning>) -> Self {
        let root = network.buses.len();
        let ends = |at: BranchIx| network.branches[at].ends();
        let fixed: Vec<_> = BranchIx::all(network.branches.len())
            .filter(|&at| switching.closed[at] && !switching.operable[at])
            .collect();
        let mut contacts: Vec<BranchIx> =
            switching.switch_groups.iter().flat_map(|group| group.contacts.clone()).collect();
        if fixed.iter().any(|&at| network.branches[at].is_ideal()) {
            let supplies = (0..root).filter(|&bus| network.buses[bus].source.is_some()).map(|bus| [root, bus]);
            let links: Vec<_> = fixed.iter().map(|&at| ends(at)).chain(supplies).collect();
            let looped = fixed.iter().zip(two_core(root + 1, &links)).filter(|(_, kept)| *kept);
            contacts.extend(looped.map(|(&at, _)| at).filter(|&at| network.branches[at].is_ideal()));
        }
        let rated = || contacts.iter().map(|&at| &network.branches[at]).filter(|branch| branch.rating_a.is_some());
        if rated().next().is_some() {
            let ids = a_few(rated().map(|branch| &branch.id), 10);
            warning!(
                warnings,
                RatingUnchecked,
                "the rating of {ids} is not checked: a contact without impedance that fuses its buses has no current"
            );
        }

        let (mut sets, mut inside) = (DisjointSets::new(root), vec![false; network.branches.len()]);
        for contact in contacts {
            sets.join(ends(contact)[0], ends(contact)[1]);
            inside[contact] = true;
        }
        Self { point: (0..root).map(|bus| BusIx::new(sets.find(bus))).collect(), inside }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::BranchSpec;
    use crate::testing::network;

    /// Fuses a network that has a line from the source to bus 1, and these fixed contacts.
    fn fused(contacts: &[(&str, &str)], rating_a: Option<f64>) -> (Fusion, Vec<Warning>) {
        let contacts = contacts.iter().map(|&(from, to)| {
            let contact = BranchSpec::new(format!("{from}-{to}"), from, to, 0.0, 0.0).switchable(false);
            match rating_a {
                Some(amperes) => contact.rating_a(amperes),
                None => contact,
            }
        });
        let network = network(&[(1.0, 0.0); 4], &[(0, 1, 1.0, 1.0)]).branches(contacts).build().unwrap();
        let mut warnings = Vec::new();
        let switching = Switching::new(&network, &Default::default(), &mut warnings).unwrap();
        (Fusion::new(&network, &switching, &mut warnings), warnings)
    }

    #[test]
    fn a_ring_of_contacts_is_one_point_and_a_spur_from_it_stays_an_edge() {
        let (fusion, warnings) = fused(&[("1", "2"), ("2", "3"), ("3", "1"), ("3", "4")], None);
        assert_eq!(fusion.point, [0, 1, 1, 1, 4].map(BusIx));
        assert_eq!(fusion.inside, [false, true, true, true, false]);
        assert!(warnings.is_empty());
    }

    #[test]
    fn only_a_rating_that_fusing_hides_is_warned_of() {
        assert_eq!(fused(&[("1", "2"), ("2", "3")], Some(100.0)).1.len(), 0);
        assert_eq!(fused(&[("1", "2"), ("2", "1")], Some(100.0)).1.len(), 1);
    }
}
