//! Which load follows which shape of a profile.

use num_complex::Complex64;
use rustc_hash::FxHashMap;

use super::zip::{ZipLoad, ZipLoads};
use crate::collections::Lists;
use crate::error::{Result, a_few, bail, ensure, quoted};
use crate::network::{BusIx, Network, Profile};
use crate::topology::{Graph, NodeIx, ROOT};

/// A network's loads and generation under a profile.
pub(crate) struct Demand<'a> {
    network: &'a Network,
    profile: &'a Profile,
    load_scale: f64,
    own_shapes: FxHashMap<BusIx, usize>,
}

/// Power that is drawn, times the factor of one of the profile's shapes.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Load {
    pub kva: Complex64,
    pub shape: usize,
}

/// The loads at each node. Generation is a negative load.
#[derive(Debug, Clone)]
pub(crate) struct NodeLoads(Lists<Load>);

impl<'a> Demand<'a> {
    pub(crate) fn new(network: &'a Network, profile: &'a Profile, load_scale: f64) -> Result<Self> {
        let mut unclaimed: FxHashMap<&str, usize> =
            profile.by_bus.iter().map(|(id, shape)| (&id[..], *shape)).collect();
        let mut own_shapes = FxHashMap::default();
        for bus in BusIx::all(network.buses.len()) {
            if unclaimed.is_empty() {
                break;
            }
            if let Some(shape) = unclaimed.remove(&*network.buses[bus].id) {
                own_shapes.insert(bus, shape);
            }
        }
        if !unclaimed.is_empty() {
            claim_by_name(network, profile, &unclaimed, &mut own_shapes)
                .map_err(|error| error.in_file(&profile.file))?;
        }
        Ok(Self { network, profile, load_scale, own_shapes })
    }

    fn load(&self, bus: BusIx) -> Load {
        let shape = self.own_shapes.get(&bus).copied().unwrap_or(self.profile.default);
        Load { kva: self.network.buses[bus].load_kva * self.load_scale, shape }
    }

    fn generation(&self, bus: BusIx) -> Load {
        Load { kva: -self.network.buses[bus].generation_kva, shape: self.profile.generation }
    }

    /// What is at the root itself is left out, since it loads no branch.
    pub(crate) fn by_node(&self, graph: &Graph) -> NodeLoads {
        let placed = BusIx::all(graph.node_of.len()).filter_map(|bus| Some((graph.node_of[bus]?, bus)));
        let loads = placed
            .filter(|&(node, _)| node != ROOT)
            .flat_map(|(node, bus)| [self.load(bus), self.generation(bus)].map(|load| (node.index(), load)));
        NodeLoads(Lists::group(graph.node_count, loads.filter(|(_, load)| load.kva != Complex64::ZERO)))
    }

    /// None if every load is at constant power.
    pub(crate) fn zip_by_node(&self, graph: &Graph) -> Option<ZipLoads> {
        let mut loads = Vec::new();
        for bus in BusIx::all(graph.node_of.len()) {
            let (Some(model), Some(node)) = (&self.network.buses[bus].load_model, graph.node_of[bus]) else { continue };
            let generation = Load { kva: -model.generation_kva, ..self.generation(bus) };
            for (load, is_generation) in [(self.load(bus), false), (generation, true)] {
                if load.kva != Complex64::ZERO {
                    let load = ZipLoad { parts_kva: model.parts(load.kva), shape: load.shape, is_generation };
                    loads.push((node.index(), load));
                }
            }
        }
        if loads.is_empty() { None } else { Some(ZipLoads(Lists::group(graph.node_count, loads.into_iter()))) }
    }

    /// Each bus's active load at nominal voltage, averaged over time.
    pub(crate) fn mean_load_kw(&self) -> Vec<f64> {
        let means: Vec<f64> = (0..self.profile.shapes.len()).map(|shape| self.profile.mean(shape)).collect();
        let loads = BusIx::all(self.network.buses.len()).map(|bus| self.load(bus));
        loads.map(|load| load.kva.re * means[load.shape]).collect()
    }
}

/// Gives the shapes whose heading is no bus's id to the buses of those names.
fn claim_by_name(
    network: &Network,
    profile: &Profile,
    unclaimed: &FxHashMap<&str, usize>,
    own_shapes: &mut FxHashMap<BusIx, usize>,
) -> Result<()> {
    let mut by_name: FxHashMap<&str, Vec<BusIx>> = FxHashMap::default();
    for bus in BusIx::all(network.buses.len()) {
        if let Some(name) = network.buses[bus].name.as_deref().filter(|name| unclaimed.contains_key(name)) {
            by_name.entry(name).or_default().push(bus);
        }
    }
    let place = if profile.file.as_os_str().is_empty() { "the profile's bus" } else { "column" };
    for (name, shape) in profile.by_bus.iter().filter(|(name, _)| unclaimed.contains_key(&name[..])) {
        let Some(buses) = by_name.get(&name[..]) else { bail!("{place} {}: unknown bus", quoted(name)) };
        let ids = a_few(buses.iter().map(|&bus| &network.buses[bus].id), 10);
        ensure!(buses.len() == 1, "{place} {}: this is the name of bus {ids}; give one of these ids", quoted(name));
        ensure!(
            own_shapes.insert(buses[0], *shape).is_none(),
            "{place} {}: bus {ids} is given factors twice",
            quoted(name)
        );
    }
    Ok(())
}

impl NodeLoads {
    #[inline]
    pub(crate) fn at(&self, node: NodeIx) -> &[Load] {
        self.0.of(node.index())
    }

    pub(crate) fn has_generation(&self) -> bool {
        self.all().iter().any(|load| load.kva.re < 0.0)
    }

    pub(super) fn all(&self) -> &[Load] {
        self.0.all()
    }

    /// How much power follows each shape.
    pub(super) fn kva_by_shape(&self, shapes: usize) -> Vec<f64> {
        let mut kva = vec![0.0; shapes];
        for load in self.all() {
            kva[load.shape] += load.kva.norm();
        }
        kva
    }
}
