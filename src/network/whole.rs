//! A whole network, and the questions that need no power flow.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::circuit::Circuit;
use super::element::{Branch, BranchIx, Bus, BusIx, label};
use super::read_options::ReadOptions;
use crate::collections::DisjointSets;
use crate::error::{Result, a_few, ensure, quoted};
use crate::warning::Warning;

/// A distribution network with its stored switch states. It is always valid, and balanced unless it is from OpenDSS.
///
/// Get one from [`read`](crate::read), [`read_bytes`](crate::read_bytes), [`example`](crate::example) or
/// [`Network::builder`].
#[derive(Debug, Clone)]
pub struct Network {
    pub(crate) name: String,
    /// Where the figures come from; the native format keeps it.
    pub(crate) credit: Option<String>,
    /// The name of what it was read from, for messages.
    pub(crate) file: PathBuf,
    pub(crate) origin: Origin,
    pub(crate) read_with: ReadOptions,
    /// Whether it came from tables in the user's own layout.
    pub(crate) has_user_layout: bool,
    pub(crate) warnings: Vec<Warning>,
    /// What its reader assumed without a warning.
    pub(crate) reading: Vec<String>,
    pub(crate) buses: Vec<Bus>,
    pub(crate) branches: Vec<Branch>,
    /// The conductors of an unbalanced network, of which the buses and branches are then only an outline.
    pub(crate) circuit: Option<Arc<Circuit>>,
}

/// Where a network came from, and so what can be given back with new switch states.
#[derive(Clone)]
pub(crate) enum Origin {
    Built,
    File,
    Bytes(Arc<[u8]>),
}

impl fmt::Debug for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Built => f.write_str("Built"),
            Self::File => f.write_str("File"),
            Self::Bytes(bytes) => write!(f, "Bytes({})", bytes.len()),
        }
    }
}

impl Network {
    /// The name stated in a native file, or else the file's own.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where its figures come from, if a native file or an example says so.
    pub fn credit(&self) -> Option<&str> {
        self.credit.as_deref()
    }

    /// What its reader left out, approximated or assumed. Every result for this network repeats them.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The number of buses, sources included.
    pub fn bus_count(&self) -> usize {
        self.buses.iter().filter(|bus| !bus.internal).count()
    }

    /// The number of branches. A line and the switches at its ends count as one.
    pub fn branch_count(&self) -> usize {
        self.branches.len().saturating_sub(self.buses.len() - self.bus_count())
    }

    /// The ids of the branches that are open in the stored state, in file order.
    pub fn open(&self) -> impl Iterator<Item = &str> {
        self.branches.iter().filter(|branch| !branch.closed).map(|branch| &*branch.id)
    }

    /// The id of each branch, with those of the buses at its ends, in file order. Between a line and a switch at its
    /// end there is a bus of its own.
    pub fn connections(&self) -> impl Iterator<Item = (&str, [&str; 2])> {
        self.branches.iter().map(|branch| (&*branch.id, branch.ends().map(|bus| &*self.buses[bus].id)))
    }

    /// Whether a branch changes the voltage level or the phase, or is rated as a transformer is.
    pub(crate) fn is_transformer(&self, at: BranchIx) -> bool {
        let branch = &self.branches[at];
        self.buses[branch.from].kv != self.buses[branch.to].kv
            || branch.ratio != 1.0
            || branch.shift_deg != 0.0
            || branch.rating_from_a.is_some()
    }

    /// The ids of the branches that are not `closed`, in file order.
    pub(crate) fn open_ids(&self, closed: &[bool]) -> Vec<String> {
        let open = self.branches.iter().zip(closed).filter(|(_, closed)| !**closed);
        open.map(|(branch, _)| branch.id.to_string()).collect()
    }

    /// Finds branches by id, in one pass over the network, or failing that by name.
    pub(crate) fn find_branches(&self, ids: &[String]) -> Result<Vec<BranchIx>> {
        if ids.is_empty() {
            return Ok(Vec::new());
        }
        let mut by_id: FxHashMap<&str, Option<BranchIx>> = ids.iter().map(|id| (id.as_str(), None)).collect();
        for at in BranchIx::all(self.branches.len()) {
            if let Some(slot) = by_id.get_mut(&*self.branches[at].id) {
                *slot = Some(at);
            }
        }
        let mut found = Vec::with_capacity(ids.len());
        for id in ids {
            match by_id[id.as_str()] {
                Some(at) => found.push(at),
                None => found.extend(self.branches_called(id).map_err(|error| error.in_file(&self.file))?),
            }
        }
        Ok(found)
    }

    /// The one branch with this name, or the windings of the one transformer with this name or id.
    fn branches_called(&self, name: &str) -> Result<Vec<BranchIx>> {
        let element = |at: BranchIx| {
            let id = &*self.branches[at].id;
            let winding =
                id.rsplit_once(':').filter(|(_, side)| ["hv", "mv", "lv"].contains(side) && self.is_transformer(at));
            winding.map_or(id, |(transformer, _)| transformer)
        };
        let all = BranchIx::all(self.branches.len());
        let mut found: Vec<BranchIx> = all.clone().filter(|&at| element(at) == name).collect();
        if found.is_empty() {
            found = all.clone().filter(|&at| self.branches[at].name.as_deref() == Some(name)).collect();
        }
        // OpenDSS's names have no letter case, and a line's class may be left out.
        if found.is_empty() && self.circuit.is_some() {
            let name = name.to_lowercase();
            found = all.filter(|&at| element(at) == name || element(at).strip_prefix("line.") == Some(&name)).collect();
        }
        let mut elements: Vec<&str> = found.iter().map(|&at| element(at)).collect();
        elements.dedup();
        ensure!(!elements.is_empty(), "unknown branch {}; give the id or the name of one", quoted(name));
        ensure!(
            elements.len() == 1,
            "{} is the name of branch {}; give one of these ids",
            quoted(name),
            a_few(elements, 10)
        );
        Ok(found)
    }

    /// A branch's id, with its name if it has one.
    pub(crate) fn branch_label(&self, at: BranchIx) -> String {
        label(&self.branches[at].id, self.branches[at].name.as_deref())
    }

    /// A bus's id, with its name if it has one.
    pub(crate) fn bus_label(&self, at: BusIx) -> String {
        label(&self.buses[at].id, self.buses[at].name.as_deref())
    }

    /// Every branch's state when exactly the branches with these ids are open.
    pub(crate) fn closed_except(&self, open: &[String]) -> Result<Vec<bool>> {
        let mut closed = vec![true; self.branches.len()];
        for branch in self.find_branches(open)? {
            closed[branch] = false;
        }
        Ok(closed)
    }

    /// The same network, stored with exactly these branches open.
    pub(crate) fn with_open(mut self, open: &[String]) -> Result<Self> {
        let closed = self.closed_except(open)?;
        for (branch, closed) in self.branches.iter_mut().zip(closed) {
            branch.closed = closed;
        }
        Ok(self)
    }

    /// Whether each bus is an internal one at which three or more branches meet.
    pub(super) fn star_points(&self) -> Vec<bool> {
        let mut degrees = vec![0u32; self.buses.len()];
        for bus in self.branches.iter().flat_map(Branch::ends) {
            degrees[bus] += 1;
        }
        self.buses.iter().zip(degrees).map(|(bus, degree)| bus.internal && degree > 2).collect()
    }

    /// The runs of branches in series that internal buses join: each is a line, a transformer or one
    /// winding, with its switches.
    pub(super) fn spans(&self) -> Vec<Vec<BranchIx>> {
        if !self.buses.iter().any(|bus| bus.internal) {
            return Vec::new();
        }
        let is_star = self.star_points();
        let inside = |at: BranchIx| {
            self.branches[at].ends().into_iter().filter(|&bus| self.buses[bus].internal && !is_star[bus])
        };
        let mut sets = DisjointSets::new(self.buses.len());
        for branch in BranchIx::all(self.branches.len()) {
            if let [a, b] = inside(branch).collect::<Vec<_>>()[..] {
                sets.join(a, b);
            }
        }
        let mut spans = vec![Vec::new(); self.buses.len()];
        for branch in BranchIx::all(self.branches.len()) {
            if let Some(bus) = inside(branch).next() {
                spans[sets.find(bus)].push(branch);
            }
        }
        spans.retain(|span| !span.is_empty());
        spans
    }

    /// Groups the buses that the chosen branches join. The sources are in the set of the extra,
    /// last member, which stands for the virtual root.
    pub(crate) fn islands(&self, joins: impl Fn(BranchIx) -> bool) -> DisjointSets {
        let root = self.buses.len();
        let mut sets = DisjointSets::new(root + 1);
        for source in (0..root).filter(|&bus| self.buses[bus].source.is_some()) {
            sets.join(root, source);
        }
        for branch in BranchIx::all(self.branches.len()).filter(|&at| joins(at)).map(|at| &self.branches[at]) {
            sets.join(branch.from.index(), branch.to.index());
        }
        sets
    }
}
