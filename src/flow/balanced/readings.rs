//! The worst voltages and currents of a feeder over its periods.

use super::sections::ElectricalFeeder;
use super::two_port::{Rating, Terminals};
use crate::flow::readings::{FeederReadings, Supply, Voltage};
use crate::flow::vector::{larger, smaller};
use crate::network::BusIx;

/// The extremes at one slot, and through the edge that feeds it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reading {
    pub v_sqr: [f64; 2],
    pub i_sqr: f64,
}

#[derive(Debug, Default)]
pub(super) struct Extremes {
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

impl Extremes {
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

    /// Gives the figures of the user's buses, branches and sources.
    pub(super) fn report(&self, feeder: ElectricalFeeder, readings: &mut FeederReadings) {
        let mut range = Reading::BLANK;
        for (slot, &Reading { v_sqr, .. }) in feeder.topology.slots.iter().zip(&self.positions).skip(1) {
            let node = &feeder.model.nodes[slot.node];
            let Some(first) = node.bus else { continue };
            range.include(v_sqr[0], v_sqr[1], 0.0);
            let voltage = |bus: BusIx| Voltage { bus, gauge: bus.0, pu_sqr: v_sqr };
            if node.has_more_buses {
                readings.voltages.extend(feeder.model.buses.of(slot.node.index()).iter().copied().map(voltage));
            } else {
                readings.voltages.push(voltage(first));
            }
        }
        readings.voltage_pu = range.v_sqr.map(f64::sqrt);
        self.report_loadings(feeder, |_| true, readings);
    }

    /// Gives the loadings on its loops.
    pub(super) fn report_loops(&self, feeder: ElectricalFeeder, readings: &mut FeederReadings) {
        let mut is_on_loop = vec![false; feeder.topology.slots.len()];
        for &chord in &feeder.topology.chords {
            for at in feeder.topology.path(feeder.graph.ends(chord)) {
                is_on_loop[at] = true;
            }
        }
        is_on_loop.resize(self.positions.len(), true);
        self.report_loadings(feeder, |at| is_on_loop[at], readings);
    }

    /// Those of the edges at the wanted positions.
    #[inline]
    fn report_loadings(
        &self,
        feeder: ElectricalFeeder,
        is_wanted: impl Fn(usize) -> bool,
        readings: &mut FeederReadings,
    ) {
        let mut circuit_loadings = self.circuit_loadings.iter();
        for (at, (edge, reading)) in (1..).zip(feeder.topology.edges().zip(&self.positions[1..])) {
            let impedance = &feeder.model.edges[edge];
            if let Some(port) = feeder.model.port(edge) {
                for (circuit, &loading) in port.circuits.iter().zip(&mut circuit_loadings) {
                    match circuit.rating {
                        _ if !circuit.rating.is_given() || !is_wanted(at) => {}
                        Rating::Current { branch, .. } => readings.add_loading(branch, loading),
                        Rating::Supply { bus, capacity_kva } => {
                            readings.supplies.push(Supply { source: bus, kva: loading, capacity_kva });
                        }
                    }
                }
            } else if impedance.pct_per_pu > 0.0 && is_wanted(at) {
                readings.add_loading(impedance.branch, reading.i_sqr.sqrt() * impedance.pct_per_pu);
            }
        }
        if feeder.model.contacts.is_empty() {
            return;
        }
        for (at, edge) in (1..).zip(feeder.topology.edges()).filter(|&(at, _)| is_wanted(at)) {
            for &(contact, pct_per_pu) in feeder.model.contacts.get(&edge).into_iter().flatten() {
                readings.add_loading(contact, self.positions[at].i_sqr.sqrt() * pct_per_pu);
            }
        }
    }
}
