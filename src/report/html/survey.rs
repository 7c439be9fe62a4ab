//! One configuration, bus by bus and branch by branch.

use crate::collections::Lists;
use crate::flow::Configuration;
use crate::network::{BranchIx, BusIx, Network};
use crate::search::Problem;

/// With a profile, these are the worst figures of any period. What is dark or does not converge has none.
pub(super) struct Survey {
    pub closed: Vec<bool>,
    pub voltage_pu: Vec<Option<f64>>,
    pub loading_pct: Vec<Option<f64>>,
    pub current_a: Vec<Option<f64>>,
    pub supply: Vec<Supply>,
}

/// Where a bus gets its power.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Supply {
    Dark,
    /// It is a source, or between one and the points where its feeders part.
    Station,
    /// Through this branch out of a station.
    Feeder(BranchIx),
}

impl Survey {
    /// Of the problem's present state.
    pub(super) fn new(problem: &Problem) -> Self {
        let (network, graph) = (problem.network, &problem.graph);
        let mut voltage_pu: Vec<_> =
            network.buses.iter().map(|bus| bus.source.map(|source| source.voltage_pu)).collect();
        let (mut loading_pct, mut current_a) = (vec![None; network.branches.len()], vec![None; network.branches.len()]);
        Configuration::with(graph, graph.present(), |solver| {
            let result = solver.measure(problem.eval_context()).clone();
            if result.score.collapse > 0.0 {
                return result;
            }
            solver.voltages_pu(graph).for_each(|(bus, pu)| voltage_pu[bus] = Some(pu));
            solver.for_each_loading(graph, |branch, pct| loading_pct[branch] = Some(pct));
            for (branch, pu) in solver.currents_pu(graph) {
                current_a[branch] = Some(pu / network.buses[network.branches[branch].to].kva_per_a());
            }
            result
        });
        let closed = problem.switching.closed.clone();
        Self { supply: supply(network, &closed), closed, voltage_pu, loading_pct, current_a }
    }
}

/// Feeders as an engineer sees them: they start behind the transformers and busbars of a station.
fn supply(network: &Network, closed: &[bool]) -> Vec<Supply> {
    let live =
        BranchIx::all(closed.len()).filter(|branch| closed[branch.index()]).map(|at| (at, &network.branches[at]));
    let around = Lists::group(
        network.buses.len(),
        live.flat_map(|(at, b)| [(b.from.index(), (at, b.to)), (b.to.index(), (at, b.from))]),
    );
    let mut supply = vec![Supply::Dark; network.buses.len()];
    let mut queue: Vec<BusIx> = BusIx::all(supply.len()).filter(|&bus| network.buses[bus].source.is_some()).collect();
    queue.iter().for_each(|&source| supply[source] = Supply::Station);
    let mut next = 0;
    while let Some(&bus) = queue.get(next) {
        next += 1;
        let is_only_way = next == queue.len()
            && around.of(bus.index()).iter().filter(|(_, far)| supply[*far] == Supply::Dark).count() == 1;
        for &(at, far) in around.of(bus.index()) {
            let branch = &network.branches[at];
            let is_gear = network.buses[far].kv != network.buses[bus].kv || (branch.is_ideal() && !branch.switchable);
            if supply[far] == Supply::Dark {
                supply[far] = if supply[bus] == Supply::Station && !is_gear && !is_only_way {
                    Supply::Feeder(at)
                } else {
                    supply[bus]
                };
                queue.push(far);
            }
        }
    }
    supply
}
