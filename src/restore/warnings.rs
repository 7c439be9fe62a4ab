//! What the user should know of every restoration of a network, and of an isolation.

use super::Restorer;
use crate::error::a_few;
use crate::findings;
use crate::flow::Element;
use crate::network::BranchIx;
use crate::warning::{Warning, warning};

impl Restorer<'_> {
    /// `isolating` has the switches that are opened to cut the faults off, without those that have failed themselves.
    pub(crate) fn warn(&self, isolating: impl Iterator<Item = BranchIx>, warnings: &mut Vec<Warning>) {
        findings::warn_of_frozen_ties(self.problem, self.problem, &[], warnings);
        self.warn_of_mending(warnings);
        self.warn_of_unmendable_limits(warnings);

        let network = self.problem.network;
        let locked = self.problem.settings.rules.locked(network).expect("the rules have compiled");
        let mut opened: Vec<BranchIx> = isolating.filter(|at| locked.contains(at)).collect();
        opened.sort_unstable();
        opened.dedup();
        if !opened.is_empty() {
            let ids = a_few(opened.iter().map(|&at| network.branch_label(at)), 10);
            warning!(warnings, SwitchFreed, "{}: to isolate a fault, {ids} must open in spite of --lock", network.name);
        }
    }

    fn warn_of_mending(&self, warnings: &mut Vec<Warning>) {
        let problem = self.problem;
        let operations = problem.graph.operations(&self.mended.closed);
        if operations == 0 {
            return;
        }
        let plural = if operations == 1 { "" } else { "s" };
        let (fault, cure) = if !problem.broken_at_present().is_empty() {
            ("breaks a limit", "With --no-worse, a limit that is broken now only must not be broken further")
        } else {
            ("has a loop or leaves load dark", "If the network is run in another state, give that with --open")
        };
        warning!(
            warnings,
            BrokenBefore,
            "{}: before any outage, the present state {fault}; a restoration mends that too, which alone \
             takes {operations} operation{plural}. {cure}",
            problem.network.name
        );
    }

    fn warn_of_unmendable_limits(&self, warnings: &mut Vec<Warning>) {
        let network = self.problem.network;
        let labels = self.unmendable.0.iter().map(|broken| match broken.element {
            Element::Bus(bus) => format!("bus {}", network.bus_label(bus)),
            Element::Branch(branch) => format!("branch {}", network.branch_label(branch)),
        });
        if !self.unmendable.0.is_empty() {
            warning!(
                warnings,
                BrokenBefore,
                "{}: a limit is broken at {} even with every switch open, so a restoration only keeps that from \
                 getting worse",
                network.name,
                a_few(labels, 5)
            );
        }
    }
}
