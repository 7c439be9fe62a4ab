//! From a [`Network`] to a [`Graph`].
//!
//! - Buses that no switching can feed are left out, and so are branches that must stay open.
//! - Fixed contacts on a loop of fixed branches fuse their buses into one node. Fixed branches that
//!   are then in parallel become one edge.
//! - A source is the root itself. One with a capacity is a node on a supply edge of its own instead,
//!   which makes all that it feeds one feeder, so that feeders never share a limit.

use std::collections::hash_map::Entry;

use num_complex::Complex64;
use rustc_hash::FxHashMap;

use crate::collections::{DisjointSets, Lists, two_core};
use crate::error::a_few;
use crate::flow::balanced::two_port::{Circuit, Rating, TwoPort};
use crate::flow::periods::Demand;
use crate::network::{BranchIx, BusIx, Limits, Network, Source, SwitchGroup, Switching};
use crate::topology::graph::{Draw, Edge, EdgeIx, Graph, Link, Node, NodeIx, ROOT, Watch};
use crate::warning::{Warning, warning};

impl Graph {
    pub(crate) fn new(
        network: &Network,
        switching: &Switching,
        limits: Limits,
        demand: &Demand,
        warnings: &mut Vec<Warning>,
    ) -> Self {
        let fused = fuse(network, switching, warnings);
        let mut compiler =
            Compiler { network, switching, limits, fused, pins: FxHashMap::default(), graph: Graph::default() };
        let supplies = compiler.pin_sources();
        compiler.add_nodes(demand);
        supplies.into_iter().for_each(|(bus, source)| compiler.add_supply(bus, source));
        compiler.add_edges();

        let mut graph = compiler.graph;
        let links = graph.edges.iter().zip(graph.edge_indices()).flat_map(|(&Edge { ends: [a, b], .. }, edge)| {
            [(a.index(), Link { edge, far: b }), (b.index(), Link { edge, far: a })]
        });
        graph.links = Lists::group(graph.nodes.len(), links);
        graph
    }
}

/// Which buses are one point, and which contacts vanish inside such points.
struct Fusion {
    /// The bus that stands for each bus's point.
    point: Vec<BusIx>,
    inside: Vec<bool>,
}

fn fuse(network: &Network, switching: &Switching, warnings: &mut Vec<Warning>) -> Fusion {
    let root = network.buses.len();
    let ends = |at: BranchIx| [network.branches[at].from.index(), network.branches[at].to.index()];
    let fixed: Vec<_> =
        BranchIx::all(network.branches.len()).filter(|&at| switching.closed[at] && !switching.operable[at]).collect();
    let mut contacts: Vec<BranchIx> = switching.switch_groups.iter().flat_map(|group| group.contacts.clone()).collect();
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
    Fusion { point: (0..root).map(|bus| BusIx::new(sets.find(bus))).collect(), inside }
}

struct Compiler<'a> {
    network: &'a Network,
    switching: &'a Switching,
    limits: Limits,
    fused: Fusion,
    /// The points that the root stands for.
    pins: FxHashMap<BusIx, Source>,
    graph: Graph,
}

impl Compiler<'_> {
    fn is_usable(&self, branch: BranchIx) -> bool {
        self.switching.closed[branch] || self.switching.operable[branch]
    }

    /// Pins the sources that the root can stand for, and returns those that need a supply edge.
    fn pin_sources(&mut self) -> Vec<(BusIx, Source)> {
        let mut at_point: FxHashMap<BusIx, Vec<(BusIx, Source)>> = FxHashMap::default();
        for bus in BusIx::all(self.network.buses.len()) {
            let Some(mut source) = self.network.buses[bus].source else { continue };
            source.capacity_kva = self.limits.capacity_kva(&source);
            let sources = at_point.entry(self.fused.point[bus]).or_default();
            let agrees = |other: &Source| (other.voltage_pu, other.angle_deg) == (source.voltage_pu, source.angle_deg);
            match sources.iter_mut().find(|(_, other)| agrees(other)) {
                Some((_, twin)) => twin.capacity_kva = twin.capacity_kva.zip(source.capacity_kva).map(|(a, b)| a + b),
                None => sources.push((bus, source)),
            }
        }
        for (&point, sources) in &at_point {
            if let [(_, source @ Source { capacity_kva: None, .. })] = sources[..] {
                self.pins.insert(point, source);
            }
        }
        // An edge from the root to the root would belong to no feeder.
        for at in BranchIx::all(self.network.branches.len()) {
            let branch = &self.network.branches[at];
            let [a, b] = [branch.from, branch.to].map(|bus| self.fused.point[bus]);
            if self.pins.contains_key(&a) && self.pins.contains_key(&b) && self.is_usable(at) && !self.fused.inside[at]
            {
                self.pins.remove(&b);
            }
        }
        at_point.retain(|point, _| !self.pins.contains_key(point));
        let mut supplies: Vec<_> = at_point.into_values().flatten().collect();
        supplies.sort_by_key(|&(bus, _)| bus);
        supplies
    }

    fn add_nodes(&mut self, demand: &Demand) {
        let buses = &self.network.buses;
        let mut islands = self.network.islands(|branch| self.is_usable(branch));
        let fed = islands.find(buses.len());
        let blank = Node { shunt_kva: Complex64::ZERO, window: [0.0, f64::INFINITY], visible: false };
        let graph = &mut self.graph;
        graph.nodes = Vec::with_capacity(buses.len() + 1);
        graph.nodes.push(blank);
        graph.node_of = vec![None; buses.len()];
        let watch = |bus: BusIx| Watch { bus, limits: self.limits.voltage(&buses[bus]) };
        for bus in BusIx::all(buses.len()).filter(|bus| islands.find(bus.index()) == fed) {
            let point = self.fused.point[bus];
            if let Some(source) = self.pins.get(&point) {
                graph.node_of[bus] = Some(ROOT);
                graph.pinned.extend((!buses[bus].internal).then(|| (watch(bus), source.voltage_pu)));
                continue;
            }
            let node = graph.node_of[point].unwrap_or_else(|| {
                graph.nodes.push(blank);
                NodeIx::new(graph.nodes.len() - 1)
            });
            graph.node_of[bus] = Some(node);
            if !buses[bus].internal {
                let ([low, high], node) = (watch(bus).limits, &mut graph.nodes[node]);
                node.shunt_kva += buses[bus].shunt_kva;
                node.window = [node.window[0].max(low * low), node.window[1].min(high * high)];
                node.visible = true;
            }
        }

        let placed = BusIx::all(buses.len()).filter_map(|bus| {
            graph.node_of[bus].filter(|&node| node != ROOT && !buses[bus].internal).map(|node| (node.index(), bus))
        });
        graph.watched = Lists::group(graph.nodes.len(), placed.clone().map(|(node, bus)| (node, watch(bus))));
        let draws = placed.flat_map(|(node, bus)| demand.draws(&buses[bus], bus).map(|draw| (node, draw)));
        graph.draws = Lists::group(graph.nodes.len(), draws.filter(|(_, Draw { kva, .. })| *kva != Complex64::ZERO));
    }

    fn add_supply(&mut self, bus: BusIx, source: Source) {
        let circuit = Circuit {
            z: Complex64::ZERO,
            half_shunt: Complex64::ZERO,
            gains: [source.voltage_pu, 1.0],
            angle: source.angle_deg.to_radians(),
            rating: Rating::Supply { bus, capacity_kva: source.capacity_kva.unwrap_or(f64::INFINITY) },
        };
        let node = self.graph.node_of[bus].expect("a source is fed");
        self.push([ROOT, node], circuit, 0);
    }

    fn add_edges(&mut self) {
        let network = self.network;
        let switch_groups: FxHashMap<BranchIx, &SwitchGroup> =
            self.switching.switch_groups.iter().map(|group| (group.line, group)).collect();
        // For each pair of points, the fixed edge between them and the nominal impedance of its circuits.
        let mut bundles: FxHashMap<_, (EdgeIx, Complex64)> = FxHashMap::default();
        self.graph.edges.reserve(network.branches.len());
        for at in BranchIx::all(network.branches.len()) {
            let branch = &network.branches[at];
            let (Some(a), Some(b)) = (self.graph.node_of[branch.from], self.graph.node_of[branch.to]) else { continue };
            if !self.is_usable(at) || self.fused.inside[at] {
                continue;
            }
            let circuit = self.circuit(at, [a, b]);
            if let Some(group) = switch_groups.get(&at) {
                let open: Vec<_> = group.contacts.iter().copied().filter(|&at| !self.switching.closed[at]).collect();
                let edge = self.push([a, b], circuit, -(open.len().min(100) as i8));
                self.graph.switch_groups.insert(edge, open);
            } else if self.switching.operable[at] {
                self.push([a, b], circuit, if self.switching.closed[at] { 1 } else { -1 });
            } else {
                let (ends, circuit) = if a <= b { ([a, b], circuit) } else { ([b, a], circuit.reversed()) };
                // Transformers are in parallel across sources too: the grid above them is one.
                let is_line = network.buses[branch.from].kv == network.buses[branch.to].kv;
                let source = (ends[0] == ROOT && is_line)
                    .then(|| self.fused.point[if a == ROOT { branch.from } else { branch.to }]);
                match bundles.entry((ends, source)) {
                    Entry::Occupied(mut bundle) if a != b => self.bundle(bundle.get_mut(), circuit),
                    bundle => drop(bundle.or_insert((self.push(ends, circuit, 0), circuit.z))),
                }
            }
        }
    }

    /// A branch in per unit, with the voltage of a source at either end folded into its ratio.
    fn circuit(&self, at: BranchIx, nodes: [NodeIx; 2]) -> Circuit {
        let branch = &self.network.branches[at];
        let (from, to) = (&self.network.buses[branch.from], &self.network.buses[branch.to]);
        let [near, far] = [(nodes[0], branch.from), (nodes[1], branch.to)]
            .map(|(node, bus)| if node == ROOT { self.pins[&self.fused.point[bus]] } else { Source::at(1.0) });
        let at_to = branch.rating_a.map_or(0.0, |amperes| 100.0 / (amperes * to.kva_per_a()));
        let at_from = branch.rating_from_a.map_or(at_to, |amperes| 100.0 / (amperes * from.kva_per_a()));
        let pct_per_pu = [at_from / branch.ratio, at_to];
        Circuit {
            z: branch.z_ohm / to.base_ohm(),
            half_shunt: branch.y_us * (0.5e-6 * to.base_ohm()),
            gains: [near.voltage_pu / branch.ratio, far.voltage_pu],
            angle: (near.angle_deg - far.angle_deg - branch.shift_deg).to_radians(),
            rating: Rating::Current { branch: at, pct_per_pu, limit_pct: self.limits.loading_pct(branch) },
        }
    }

    /// Adds an edge of one circuit. A toll of zero marks it as fixed.
    fn push(&mut self, ends: [NodeIx; 2], circuit: Circuit, operation_cost: i8) -> EdgeIx {
        let (branch, pct_per_pu, limit_pct) = match circuit.rating {
            Rating::Current { branch, pct_per_pu, limit_pct } => (branch, pct_per_pu[1], limit_pct),
            Rating::Supply { capacity_kva, .. } => (self.branch_at(ends[1]), 100.0 / capacity_kva, 100.0),
        };
        let Circuit { z, .. } = circuit;
        let mut edge = Edge {
            ends,
            z,
            r: z.re,
            pct_per_pu,
            limit_pct,
            branch,
            port: None,
            operation_cost,
            switchable: operation_cost != 0,
        };
        if !circuit.is_plain() {
            let port = TwoPort::new(circuit);
            (edge.z, edge.port) = (port.z, Some(self.graph.ports.len() as u32));
            self.graph.ports.push(port);
        }
        self.graph.edges.push(edge);
        EdgeIx::new(self.graph.edges.len() - 1)
    }

    /// A contact inside a node, to be named if two sources that disagree are fused there.
    fn branch_at(&self, node: NodeIx) -> BranchIx {
        let is_inside =
            |&at: &BranchIx| self.fused.inside[at] && self.graph.node_of[self.network.branches[at].from] == Some(node);
        let is_shared = self.graph.watched.of(node.index()).len() > 1;
        BranchIx::all(self.network.branches.len()).take_while(|_| is_shared).find(is_inside).unwrap_or_default()
    }

    /// Puts a circuit in parallel with a fixed edge, or beside it as a loop if that would be a short circuit.
    fn bundle(&mut self, (at, nominal_z): &mut (EdgeIx, Complex64), circuit: Circuit) {
        let edge = self.graph.edges[*at];
        if edge.port.is_none() {
            let rating =
                Rating::Current { branch: edge.branch, pct_per_pu: [edge.pct_per_pu; 2], limit_pct: edge.limit_pct };
            self.graph.edges[*at].port = Some(self.graph.ports.len() as u32);
            let plain = Circuit { z: edge.z, half_shunt: Complex64::ZERO, gains: [1.0; 2], angle: 0.0, rating };
            self.graph.ports.push(TwoPort::new(plain));
        }
        let merged = &mut self.graph.edges[*at];
        let port = &mut self.graph.ports[merged.port.expect("set above") as usize];
        if port.admits(&circuit) {
            port.add(circuit);
            *nominal_z = (nominal_z.inv() + circuit.z.inv()).inv();
            // A bundle is watched circuit by circuit, so the edge has no rating of its own.
            (merged.z, merged.r, merged.pct_per_pu) = (port.z, nominal_z.re, 0.0);
        } else {
            self.push(edge.ends, circuit, 0);
        }
    }
}
