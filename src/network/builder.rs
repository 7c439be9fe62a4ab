//! The only way to make a [`Network`], for readers and for the public builder alike.
//! Every element is validated as it comes in.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::element::{Branch, Bus, BusIx};
use super::whole::{Network, Origin};
use crate::error::{Error, Result, a_few, ensure, printable, quoted};

/// The most buses, and the most branches, that a network may have.
pub(crate) const MOST_ELEMENTS: usize = 20_000_000;

#[derive(Default)]
pub(crate) struct Builder {
    buses: Vec<Bus>,
    branches: Vec<Branch>,
    bus_ids: FxHashMap<Arc<str>, BusIx>,
    branch_ids: FxHashSet<Arc<str>>,
    /// Made when a name is first looked for.
    buses_by_name: OnceCell<FxHashMap<Box<str>, Vec<BusIx>>>,
    /// Made when an id is first looked for in another letter case. None where several buses fit.
    buses_by_lower_id: OnceCell<FxHashMap<String, Option<BusIx>>>,
    /// The spellings that were found only in that way.
    recased: BTreeMap<String, BusIx>,
    reading: Vec<String>,
}

impl Builder {
    /// Makes room for elements that the reader has already counted.
    pub(crate) fn with_room(buses: usize, branches: usize) -> Result<Self> {
        within_limit(buses, "buses")?;
        within_limit(branches, "branches")?;
        Ok(Self {
            buses: Vec::with_capacity(buses),
            branches: Vec::with_capacity(branches),
            bus_ids: FxHashMap::with_capacity_and_hasher(buses, Default::default()),
            branch_ids: FxHashSet::with_capacity_and_hasher(branches, Default::default()),
            ..Self::default()
        })
    }

    pub(crate) fn add_bus(&mut self, bus: Bus) -> Result<BusIx> {
        let at = BusIx::new(self.buses.len());
        within_limit(self.buses.len() + 1, "buses")?;
        ensure!(!bus.id.is_empty(), "a bus has no id");
        ensure!(self.bus_ids.insert(bus.id.clone(), at).is_none(), "duplicate bus id {}", quoted(&bus.id));
        bus.validate().map_err(|error| error.at(format_args!("bus {}", quoted(&bus.id))))?;
        self.buses.push(bus);
        Ok(at)
    }

    /// Changes a bus that is already in, as when its loads come in a table of their own.
    pub(crate) fn edit_bus(&mut self, at: BusIx, edit: impl FnOnce(&mut Bus)) -> Result<()> {
        let bus = &mut self.buses[at];
        edit(bus);
        bus.validate().map_err(|error| error.at(format_args!("bus {}", quoted(&bus.id))))
    }

    pub(crate) fn add_branch(&mut self, branch: Branch) -> Result<()> {
        within_limit(self.branches.len() + 1, "branches")?;
        ensure!(!branch.id.is_empty(), "a branch has no id");
        ensure!(self.branch_ids.insert(branch.id.clone()), "duplicate branch id {}", quoted(&branch.id));
        let has_internal_end = self.buses[branch.from].internal || self.buses[branch.to].internal;
        branch.validate(has_internal_end).map_err(|error| error.at(format_args!("branch {}", quoted(&branch.id))))?;
        self.branches.push(branch);
        Ok(())
    }

    /// Notes how the file was read, where it could have been read otherwise but nothing is amiss. Results
    /// list these sentences under `assumptions`.
    pub(crate) fn assume(&mut self, sentence: &str) {
        self.reading.push(printable(sentence).into_owned());
    }

    pub(crate) fn find_bus(&self, id: &str) -> Result<BusIx> {
        self.bus_ids.get(id).copied().ok_or_else(|| Error::input(format!("unknown bus {}", quoted(id))))
    }

    /// The bus with this id, or else the only one with this name. All buses must be in by now.
    pub(crate) fn find_bus_or_name(&self, text: &str) -> Result<BusIx> {
        self.find_bus(text).or_else(|unknown| {
            let by_name = self.buses_by_name.get_or_init(|| {
                let mut by_name = FxHashMap::<_, Vec<_>>::default();
                for (at, bus) in BusIx::all(self.buses.len()).zip(&self.buses) {
                    if let Some(name) = &bus.name {
                        by_name.entry(name.clone()).or_default().push(at);
                    }
                }
                by_name
            });
            let found = by_name.get(text).ok_or(unknown)?;
            let ids = found.iter().map(|&at| &self.buses[at].id);
            ensure!(found.len() == 1, "{} is the name of bus {}; give one of these ids", quoted(text), a_few(ids, 10));
            Ok(found[0])
        })
    }

    /// [`find_bus_or_name`](Self::find_bus_or_name), or else the only bus whose id differs just in letter case.
    pub(crate) fn find_bus_in_any_case(&mut self, text: &str) -> Result<BusIx> {
        self.find_bus_or_name(text).or_else(|unknown| {
            let by_lower_id = self.buses_by_lower_id.get_or_init(|| {
                let mut by_lower_id = FxHashMap::default();
                for (at, bus) in BusIx::all(self.buses.len()).zip(&self.buses) {
                    by_lower_id.entry(bus.id.to_lowercase()).and_modify(|only| *only = None).or_insert(Some(at));
                }
                by_lower_id
            });
            let bus = by_lower_id.get(&text.to_lowercase()).copied().flatten().ok_or(unknown)?;
            self.recased.insert(text.to_owned(), bus);
            Ok(bus)
        })
    }

    /// Each spelling that was found only in another letter case, with the id that it was taken for.
    pub(crate) fn recased(&self) -> impl Iterator<Item = [&str; 2]> {
        self.recased.iter().map(|(text, &bus)| [text, &*self.buses[bus].id])
    }

    pub(super) fn bus_count(&self) -> usize {
        self.buses.len()
    }

    pub(crate) fn bus(&self, at: BusIx) -> &Bus {
        &self.buses[at]
    }

    pub(crate) fn finish(self) -> Result<Network> {
        ensure!(!self.buses.is_empty(), "the network has no buses");
        ensure!(
            self.buses.len() == 1 || !self.branches.is_empty(),
            "the network has no branches; is the file cut short?"
        );
        ensure!(self.buses.iter().any(|bus| bus.source.is_some()), "the network has no source (substation, slack bus)");
        let (buses, branches) = (self.buses, self.branches);
        Ok(Network {
            name: String::new(),
            credit: None,
            file: PathBuf::new(),
            origin: Origin::Built,
            read_with: Default::default(),
            has_user_layout: false,
            warnings: Vec::new(),
            reading: self.reading,
            buses,
            branches,
            circuit: None,
        })
    }
}

fn within_limit(count: usize, what: &str) -> Result<()> {
    ensure!(count <= MOST_ELEMENTS, "{count} {what} are more than the limit of {MOST_ELEMENTS}");
    Ok(())
}
