//! The present state of every branch, and which ones may be operated.

use rustc_hash::FxHashMap;

use super::element::BranchIx;
use super::whole::Network;
use crate::collections::DisjointSets;
use crate::error::{Result, a_few};
use crate::warning::{Warning, warning};

/// What the operator says about the switches, by id.
#[derive(Debug, Clone, Default)]
pub(crate) struct Rules {
    pub open: Option<Vec<String>>,
    pub lock: Vec<String>,
    pub switchable: Option<Vec<String>>,
    pub outage: Vec<String>,
}

/// [`Rules`] applied to a network.
#[derive(Debug, Clone)]
pub(crate) struct Switching {
    /// The present state, with the outages open.
    pub closed: Vec<bool>,
    pub operable: Vec<bool>,
    pub outages: Vec<BranchIx>,
    pub switch_groups: Vec<SwitchGroup>,
}

/// A dead line that is open at both ends. Its switches close together or not at all.
#[derive(Debug, Clone)]
pub(crate) struct SwitchGroup {
    pub line: BranchIx,
    /// Every switch along the line, open or not.
    pub contacts: Vec<BranchIx>,
}

impl Switching {
    pub(crate) fn new(network: &Network, rules: &Rules, warnings: &mut Vec<Warning>) -> Result<Self> {
        let branches = &network.branches;
        let find = |flag: &str, ids: &[String]| network.find_branches(ids).map_err(|error| error.at(flag));
        let spans = spans(network);
        let span_of: FxHashMap<BranchIx, &[BranchIx]> =
            spans.iter().flat_map(|span| span.iter().map(move |&branch| (branch, &span[..]))).collect();
        // To name a line that has switches is to name those switches.
        let switches_of = |branch: BranchIx| match span_of.get(&branch) {
            Some(span) if !branches[branch].is_ideal() => span.iter().copied().filter(|&at| at != branch).collect(),
            _ => vec![branch],
        };

        let mut closed = match &rules.open {
            Some(open) => network.closed_except(open).map_err(|error| error.at("--open"))?,
            None => branches.iter().map(|branch| branch.closed).collect(),
        };
        let mut operable: Vec<bool> = branches.iter().map(|branch| branch.switchable).collect();
        if let Some(ids) = &rules.switchable {
            let named: Vec<_> = find("--switchable", ids)?.into_iter().flat_map(switches_of).collect();
            if named.iter().any(|&at| !operable[at]) {
                let overruled = a_few(named.iter().filter(|&&at| !operable[at]).map(|&at| &branches[at].id), 10);
                warning!(warnings, SwitchFreed, "--switchable frees {overruled}, which would otherwise stay as stored");
            }
            operable.fill(false);
            for branch in named {
                operable[branch] = true;
            }
        }
        for branch in find("--lock", &rules.lock)?.into_iter().flat_map(switches_of) {
            operable[branch] = false;
        }
        let outages = find("--outage", &rules.outage)?;
        for &branch in &outages {
            closed[branch] = false;
            operable[branch] = false;
        }

        let mut switching = Self { closed, operable, outages, switch_groups: Vec::new() };
        for span in &spans {
            switching.restrict_dead_line(network, span);
        }
        Ok(switching)
    }

    /// Keeps the search from closing a switch merely to feed the inside of a dead line.
    fn restrict_dead_line(&mut self, network: &Network, span: &[BranchIx]) {
        let open = || span.iter().filter(|&&branch| !self.closed[branch]);
        let ends = span.iter().flat_map(|&at| [network.branches[at].from, network.branches[at].to]);
        let leads_nowhere = ends.filter(|&bus| !network.buses[bus].internal).count() < 2;
        if leads_nowhere || open().any(|&branch| !self.operable[branch]) {
            for &branch in span {
                self.operable[branch] = false;
            }
        } else if open().count() > 1 {
            let (contacts, lines): (Vec<_>, Vec<_>) = span.iter().partition(|&&at| network.branches[at].is_ideal());
            if let [line] = lines[..]
                && self.closed[line]
            {
                self.switch_groups.push(SwitchGroup { line, contacts });
            }
        }
    }
}

/// The runs of branches that internal buses join: each is a line with its switches.
fn spans(network: &Network) -> Vec<Vec<BranchIx>> {
    let inside = |at: BranchIx| {
        let branch = &network.branches[at];
        [branch.from, branch.to].into_iter().filter(|&bus| network.buses[bus].internal).map(|bus| bus.index())
    };
    if !network.buses.iter().any(|bus| bus.internal) {
        return Vec::new();
    }
    let mut sets = DisjointSets::new(network.buses.len());
    for branch in BranchIx::all(network.branches.len()) {
        if let [a, b] = inside(branch).collect::<Vec<_>>()[..] {
            sets.join(a, b);
        }
    }
    let mut spans = vec![Vec::new(); network.buses.len()];
    for branch in BranchIx::all(network.branches.len()) {
        if let Some(bus) = inside(branch).next() {
            spans[sets.find(bus)].push(branch);
        }
    }
    spans.retain(|span| !span.is_empty());
    spans
}
