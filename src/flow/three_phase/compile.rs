//! From a network that has a circuit to its [`Graph`] and the three-phase model on it.

use std::sync::Arc;

use super::controls::Settling;
use super::evaluator::ThreePhaseModel;
use super::flow::Grid;
use super::graph::graph;
use super::model::Compiled;
use super::readings::gauges;
use super::reduction::{Reduction, Role};
use super::stored::Stored;
use super::{steering, trunk};
use crate::collections::Lists;
use crate::error::a_few;
use crate::flow::LimitsInForce;
use crate::flow::periods::{Demand, Periods};
use crate::flow::quadratic::QuadraticModel;
use crate::network::circuit::{Circuit, Device, PointIx};
use crate::network::{BranchIx, BusIx, Network, Switching};
use crate::params::three_phase::COST_PER_POINT;
use crate::settings::{Controls, Settings};
use crate::topology::Graph;
use crate::warning::{Warning, warning};

/// The graph, its AC model, and the quadratic model that steers a search on it.
pub(crate) fn compile(
    network: &Network,
    switching: &Switching,
    settings: &Settings,
    limits: LimitsInForce,
    (demand, periods): (&Demand, &Periods),
    warnings: &mut Vec<Warning>,
) -> (Graph, ThreePhaseModel, QuadraticModel) {
    let circuit = network.circuit.as_ref().expect("only such a network comes here");
    let has_controls =
        settings.controls != Controls::Off && !(circuit.regulators.is_empty() && circuit.capacitor_controls.is_empty());
    let (graph, links) = graph(network, circuit, switching, warnings);
    let compiler =
        Compiler { network, switching, limits, demand, graph: &graph, links: &links, load_scale: settings.load_scale };

    let (compiled, wrong_bases, (settling, quadratic, trunk)) =
        compiler.compiled(Arc::clone(circuit), has_controls, |stored| {
            let drawn = (stored.has_flow() && demand.is_steady()).then(|| stored.drawn_by_node(&graph));
            let quadratic = steering::model(
                network,
                &graph,
                &links,
                drawn.as_deref().map(|drawn| (stored, drawn)),
                demand,
                periods,
            );
            let trunk = drawn
                .filter(|_| graph.loops() > 0)
                .and_then(|drawn| trunk::circuit(network, &graph, &links, stored, &drawn));
            (stored.settling, quadratic, trunk)
        });
    if settling == Settling::Hunting {
        warning!(
            warnings,
            Doubtful,
            "{}: its controls never come to rest, so they are held where they last stood; widen their bands",
            network.name
        );
    }
    if !wrong_bases.is_empty() {
        let ids = a_few(wrong_bases.iter().map(|&bus| &network.buses[bus].id), 5);
        warning!(
            warnings,
            Doubtful,
            "{}: a phase of bus {ids} is far from its voltage base, so no voltage limit or figure counts it",
            network.name
        );
    }

    // The lowest voltages are in what hangs from the trunk, so a search for them needs it all.
    let trunk = trunk.filter(|_| !compiled.has_voltage_limits()).and_then(|trunk| {
        let (compiled, _, has_flow) = compiler.compiled(Arc::new(trunk), false, |stored| stored.has_flow());
        has_flow.then_some(compiled)
    });
    let do_controls_act = has_controls && settings.controls == Controls::Act && settling != Settling::Hunting;
    (graph, ThreePhaseModel::new(compiled, do_controls_act, trunk), quadratic)
}

struct Compiler<'a> {
    network: &'a Network,
    switching: &'a Switching,
    limits: LimitsInForce<'a>,
    demand: &'a Demand<'a>,
    graph: &'a Graph,
    /// The branches of each edge.
    links: &'a [Vec<BranchIx>],
    load_scale: f64,
}

impl Compiler<'_> {
    /// Shows `visit` the stored state. With the model come the buses that have a wrong voltage base, and what
    /// `visit` returns.
    fn compiled<T>(
        &self,
        circuit: Arc<Circuit>,
        has_controls: bool,
        visit: impl FnOnce(&Stored) -> T,
    ) -> (Compiled, Vec<BusIx>, T) {
        let Self { network, switching, graph, links, demand, .. } = *self;
        let scale = |device: &Device| if device.is_load { self.load_scale } else { 1.0 };
        let reduce = |state: &dyn Fn(BranchIx) -> Option<bool>| {
            Reduction::new(&circuit, network.buses.len(), roles(&circuit, has_controls, state), scale)
        };
        let reduction = reduce(&|at| Some(switching.closed[at]).filter(|_| !switching.operable[at]));
        let grid = Grid { circuit: &circuit, reduction: &reduction };

        // After an outage, or with a locked switch moved, that reduction cannot show the stored state.
        let has_moved = |at: BranchIx| !switching.operable[at] && switching.closed[at] != network.branches[at].closed;
        let of_its_own = BranchIx::all(network.branches.len())
            .any(has_moved)
            .then(|| reduce(&|at| Some(network.branches[at].closed)));
        let stored = Stored::new(
            Grid { reduction: of_its_own.as_ref().unwrap_or(&reduction), ..grid },
            network,
            has_controls,
            scale,
        );
        let seen = visit(&stored);
        let gauges_by = |state: &Stored| {
            let if_lit = |point: PointIx| {
                state.is_lit(point).then(|| state.has_flow().then(|| state.volts(point).norm_sqr().sqrt()))
            };
            gauges(grid, network, &self.limits, if_lit)
        };
        let ((mut gauges, mut wrong_bases), start) = (gauges_by(&stored), stored.start(grid));
        if !wrong_bases.is_empty() {
            // A voltage that has collapsed is near its base without the load, and must count.
            let as_stored = roles(&circuit, false, |at| Some(network.branches[at].closed));
            let unloaded = Reduction::new(&circuit, network.buses.len(), as_stored, |_| 0.0);
            let unloaded = Stored::new(Grid { reduction: &unloaded, ..grid }, network, false, |_| 0.0);
            if unloaded.has_flow() {
                (gauges, wrong_bases) = gauges_by(&unloaded);
            }
        }

        let passive_of = circuit.passives_by_branch(network);
        let passives = links.iter().enumerate().flat_map(|(edge, link)| link.iter().map(move |&branch| (edge, branch)));
        let mut zone_of_node = vec![0; graph.node_count];
        let trunk_buses = links.iter().flatten().flat_map(|&branch| network.branches[branch].ends());
        for bus in trunk_buses.chain(circuit.sources.iter().map(|source| source.bus.index())) {
            graph.node_of[bus].into_iter().for_each(|node| zone_of_node[node] = reduction.zone_of_bus[bus]);
        }
        let capacity_kva = |at: &BranchIx| {
            let (branch, phases) = (&network.branches[*at], circuit.passives[passive_of[*at]].phases.min(3) as f64);
            let amperes = branch.rating_a.unwrap_or(f64::INFINITY) * self.limits.loading_pct(*at) / 100.0;
            amperes * network.buses[branch.to].kva_per_a() * phases / 3.0
        };
        let compiled = Compiled {
            start,
            load_shapes: BusIx::all(network.buses.len()).map(|bus| demand.load_shape(bus)).collect(),
            generation_shape: demand.generation_shape(),
            gauges,
            zone_of_node,
            passives_of_edge: Lists::group(
                links.len(),
                passives.map(|(edge, branch)| (edge, passive_of[branch] as u32)),
            ),
            capacities_kva: links
                .iter()
                .map(|link| link.iter().map(capacity_kva).reduce(|a, b| a + b).unwrap_or(f64::INFINITY))
                .collect(),
            cost: (COST_PER_POINT * circuit.points.len()).div_ceil(graph.node_count),
            reduction,
            circuit,
        };
        (compiled, wrong_bases, seen)
    }
}

/// `state` says whether a branch is closed, or none if it may move.
fn roles(circuit: &Circuit, has_controls: bool, state: impl Fn(BranchIx) -> Option<bool>) -> Vec<Role> {
    let role = |branch: Option<BranchIx>| match branch.map_or(Some(true), &state) {
        Some(true) => Role::Closed,
        Some(false) => Role::Open,
        None => Role::Switch,
    };
    let mut roles: Vec<Role> = circuit.passives.iter().map(|passive| role(passive.branch)).collect();
    let controlled = circuit
        .regulators
        .iter()
        .map(|own| own.passive)
        .chain(circuit.capacitor_controls.iter().map(|own| own.passive));
    for passive in controlled.filter(|_| has_controls) {
        if roles[passive] == Role::Closed {
            roles[passive] = Role::Controlled;
        }
    }
    roles
}
