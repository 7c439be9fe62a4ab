//! The worst voltages and currents of a feeder over its periods, and the limits that they break.

use super::sections::ElectricalFeeder;
use super::two_port::{Rating, Terminals};
use crate::flow::limits::{Element, FeederResult};
use crate::flow::vector::{larger, smaller};

/// The extremes at one slot, and through the edge that feeds it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reading {
    pub v_sqr: [f64; 2],
    pub i_sqr: f64,
}

#[derive(Debug, Default)]
pub(super) struct Readings {
    /// One for each slot, then one for each chord.
    pub positions: Vec<Reading>,
    /// The highest loading of each circuit of each two-port, in the same order.
    circuit_loadings: Vec<f64>,
}

impl Reading {
    const BLANK: Self = Self { v_sqr: [f64::INFINITY, 0.0], i_sqr: 0.0 };

    #[inline]
    pub(super) fn include(&mut self, low_v_sqr: f64, high_v_sqr: f64, i_sqr: f64) {
        self.v_sqr = [smaller(self.v_sqr[0], low_v_sqr), larger(self.v_sqr[1], high_v_sqr)];
        self.i_sqr = larger(self.i_sqr, i_sqr);
    }
}

impl Readings {
    pub(super) fn reset(&mut self, feeder: ElectricalFeeder) {
        self.positions.clear();
        self.positions.resize(feeder.topology.slots.len() + feeder.topology.chords.len(), Reading::BLANK);
        self.circuit_loadings.clear();
    }

    /// Takes in the two-ports' loadings in one period, given the terminals of the edge at each position.
    #[inline]
    pub(super) fn include_two_ports(&mut self, feeder: ElectricalFeeder, terminals: impl Fn(usize) -> Terminals) {
        let mut circuit = 0;
        for &(at, edge) in feeder.two_ports {
            for flow in feeder.model.port(edge).expect("it is a two-port").flows(terminals(at)) {
                match self.circuit_loadings.get_mut(circuit) {
                    Some(worst) => *worst = larger(*worst, flow.loading()),
                    None => self.circuit_loadings.push(flow.loading()),
                }
                circuit += 1;
            }
        }
    }

    /// Holds the readings against every limit.
    pub(super) fn check(&self, feeder: ElectricalFeeder, result: &mut FeederResult) {
        self.check_voltages(feeder, result);
        self.check_ratings(feeder, result);
    }

    fn check_voltages(&self, feeder: ElectricalFeeder, result: &mut FeederResult) {
        let mut range = Reading::BLANK;
        for (slot, &Reading { v_sqr: [low, high], .. }) in feeder.topology.slots.iter().zip(&self.positions).skip(1) {
            let node = &feeder.model.nodes[slot.node];
            if node.has_buses {
                range.include(low, high, 0.0);
            }
            if low < node.allowed_v_sqr[0] || high > node.allowed_v_sqr[1] {
                for limits in feeder.model.buses.of(slot.node.index()) {
                    result.check_voltage(limits.bus, [low.sqrt(), high.sqrt()], limits.voltage_pu);
                }
            }
        }
        result.voltage_pu = range.v_sqr.map(f64::sqrt);
    }

    fn check_ratings(&self, feeder: ElectricalFeeder, result: &mut FeederResult) {
        self.for_each_loading(feeder, |_, rating, loading| match rating {
            Rating::Current { branch, limit_pct, .. } => result.check_loading(branch, loading, limit_pct),
            Rating::Supply { bus, capacity_kva } => result.check_capacity(bus, loading, capacity_kva),
        });
    }

    /// The most loaded branch or source on a loop, among those above both their rating and their limit.
    pub(super) fn overload_on_loops(&self, feeder: ElectricalFeeder) -> Option<(Element, f64)> {
        let mut is_on_loop = vec![false; feeder.topology.slots.len()];
        for &chord in &feeder.topology.chords {
            for at in feeder.topology.path(feeder.graph.ends(chord)) {
                is_on_loop[at] = true;
            }
        }
        is_on_loop.resize(self.positions.len(), true);
        let mut worst: Option<(Element, f64)> = None;
        self.for_each_loading(feeder, |at, rating, loading| {
            let (element, loading_pct, limit_pct) = match rating {
                Rating::Current { branch, limit_pct, .. } => (Element::Branch(branch), loading, limit_pct),
                Rating::Supply { bus, capacity_kva } => (Element::Bus(bus), 100.0 * loading / capacity_kva, 100.0),
            };
            let allowed_pct = if limit_pct.is_finite() { limit_pct.max(100.0) } else { 100.0 };
            if is_on_loop[at] && loading_pct > allowed_pct && worst.is_none_or(|(_, most)| loading_pct > most) {
                worst = Some((element, loading_pct));
            }
        });
        worst
    }

    /// Shows `visit` each rating, with the position of its edge and its highest loading.
    #[inline]
    fn for_each_loading(&self, feeder: ElectricalFeeder, mut visit: impl FnMut(usize, Rating, f64)) {
        let mut circuit_loadings = self.circuit_loadings.iter();
        for (at, (edge, reading)) in (1..).zip(feeder.topology.edges().zip(&self.positions[1..])) {
            let impedance = &feeder.model.edges[edge];
            let Some(port) = feeder.model.port(edge) else {
                if impedance.pct_per_pu > 0.0 {
                    visit(at, impedance.plain_circuit().rating, reading.i_sqr.sqrt() * impedance.pct_per_pu);
                }
                continue;
            };
            for (circuit, &loading) in port.circuits.iter().zip(&mut circuit_loadings) {
                if circuit.rating.is_given() {
                    visit(at, circuit.rating, loading);
                }
            }
        }
    }
}
