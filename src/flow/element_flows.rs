//! The figures of every bus and branch in one configuration.

use crate::network::circuit::PointIx;
use crate::network::{BranchIx, BusIx, Network};

/// Over several periods, a loss is the mean and every other figure the worst.
pub(crate) struct ElementFlows {
    /// The lowest and highest voltage of each bus; none if it is dark or its flow does not converge.
    pub voltage_pu: Vec<Option<[f64; 2]>>,
    /// None for a branch whose current is not known.
    pub branches: Vec<Option<BranchFlow>>,
    /// How much more the loads draw than they would at nominal voltage.
    pub added_load_kw: f64,
    /// The voltages of each point of an unbalanced network that is a phase.
    pub phase_voltage_pu: Vec<Option<[f64; 2]>>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct BranchFlow {
    /// The larger of a line's two ends, and a transformer's on its `to` side.
    pub current_a: f64,
    /// None if it has no rating.
    pub loading_pct: Option<f64>,
    pub loss_kw: f64,
}

impl ElementFlows {
    /// Nothing has figures yet.
    pub(crate) fn new(network: &Network) -> Self {
        Self {
            voltage_pu: vec![None; network.buses.len()],
            branches: vec![None; network.branches.len()],
            added_load_kw: 0.0,
            phase_voltage_pu: vec![None; network.circuit.as_ref().map_or(0, |circuit| circuit.points.len())],
        }
    }

    /// Takes in a bus's voltage in one more period.
    pub(crate) fn add_voltage(&mut self, bus: BusIx, pu: f64) {
        let [low, high] = self.voltage_pu[bus].unwrap_or([pu; 2]);
        self.voltage_pu[bus] = Some([low.min(pu), high.max(pu)]);
    }

    /// The same for one of its phases.
    pub(super) fn add_phase_voltage(&mut self, bus: BusIx, point: PointIx, pu: f64) {
        let range = self.phase_voltage_pu[point].get_or_insert([pu; 2]);
        *range = [range[0].min(pu), range[1].max(pu)];
        self.add_voltage(bus, pu);
    }

    /// Takes in a branch's flow in one more period, which is this share of the time.
    pub(super) fn add_branch(&mut self, branch: BranchIx, flow: BranchFlow, weight: f64) {
        let total = self.branches[branch].get_or_insert(BranchFlow { loss_kw: 0.0, ..flow });
        total.current_a = total.current_a.max(flow.current_a);
        total.loading_pct = total.loading_pct.zip(flow.loading_pct).map(|(a, b)| a.max(b));
        total.loss_kw += weight * flow.loss_kw;
    }
}
