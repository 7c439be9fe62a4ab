//! The worst voltages and currents of a feeder over its periods, and the limits that they break.

use crate::flow::balanced::two_port::Rating;
use crate::flow::score::Score;
use crate::flow::vector::{larger, smaller};
use crate::network::{BranchIx, BusIx};
use crate::params::flow::LIMIT_SLACK;
use crate::topology::feeder::Feeder;
use crate::topology::graph::{Edge, Graph, Watch};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Reading {
    pub v_sqr: [f64; 2],
    pub i_sqr: f64,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Readings {
    /// One for each slot, then one for each chord.
    pub slots: Vec<Reading>,
    /// One for each circuit of each two-port, in the same order.
    pub loadings: Vec<f64>,
}

/// A broken limit: who breaks it, then the value and the limit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum BrokenLimit {
    Undervoltage(BusIx, f64, f64),
    Overvoltage(BusIx, f64, f64),
    Overload(BranchIx, f64, f64),
    Capacity(BusIx, f64, f64),
    Loop(BranchIx),
}

/// How a feeder, or a whole grid, fares.
#[derive(Debug, Clone)]
pub(crate) struct FeederResult {
    pub score: Score,
    /// The lowest and the highest voltage, in pu.
    pub voltage_pu: [f64; 2],
    /// Negative infinity if nothing has a rating.
    pub max_loading_pct: f64,
    pub broken_limits: Vec<BrokenLimit>,
}

impl Reading {
    const BLANK: Self = Self { v_sqr: [f64::INFINITY, 0.0], i_sqr: 0.0 };

    #[inline]
    pub(crate) fn include(&mut self, low_v_sqr: f64, high_v_sqr: f64, i_sqr: f64) {
        self.v_sqr = [smaller(self.v_sqr[0], low_v_sqr), larger(self.v_sqr[1], high_v_sqr)];
        self.i_sqr = larger(self.i_sqr, i_sqr);
    }
}

impl BrokenLimit {
    /// |value − limit| / limit; the sum of these ranks infeasible configurations.
    pub(crate) fn excess(&self) -> f64 {
        match *self {
            Self::Undervoltage(_, value, limit)
            | Self::Overvoltage(_, value, limit)
            | Self::Overload(_, value, limit)
            | Self::Capacity(_, value, limit) => (value - limit).abs() / limit,
            Self::Loop(_) => 0.0,
        }
    }
}

impl Default for FeederResult {
    fn default() -> Self {
        let voltage_pu = [f64::INFINITY, 0.0];
        Self { score: Score::default(), voltage_pu, max_loading_pct: f64::NEG_INFINITY, broken_limits: Vec::new() }
    }
}

impl FeederResult {
    /// Forgets everything, and keeps the allocation.
    pub(crate) fn clear(&mut self) {
        self.broken_limits.clear();
        *self = Self { broken_limits: std::mem::take(&mut self.broken_limits), ..Self::default() };
    }

    /// The verdict on the sources' own buses, which no switching changes.
    pub(crate) fn on_sources(graph: &Graph) -> Self {
        let mut result = Self::default();
        for &(watch, pu) in &graph.pinned {
            result.voltage_pu = [result.voltage_pu[0].min(pu), result.voltage_pu[1].max(pu)];
            result.check_bus(watch, [pu; 2]);
        }
        result
    }

    pub(crate) fn absorb(&mut self, other: &Self) {
        self.score += other.score;
        self.voltage_pu = [self.voltage_pu[0].min(other.voltage_pu[0]), self.voltage_pu[1].max(other.voltage_pu[1])];
        self.max_loading_pct = self.max_loading_pct.max(other.max_loading_pct);
        self.broken_limits.extend(&other.broken_limits);
    }

    fn check_bus(&mut self, Watch { bus, limits }: Watch, [low, high]: [f64; 2]) {
        if low < limits[0] * (1.0 - LIMIT_SLACK) {
            self.breach(BrokenLimit::Undervoltage(bus, low, limits[0]));
        }
        if high > limits[1] * (1.0 + LIMIT_SLACK) {
            self.breach(BrokenLimit::Overvoltage(bus, high, limits[1]));
        }
    }

    #[inline]
    fn check_branch(&mut self, branch: BranchIx, loading_pct: f64, limit_pct: f64) {
        self.max_loading_pct = larger(self.max_loading_pct, loading_pct);
        if loading_pct > limit_pct * (1.0 + LIMIT_SLACK) {
            self.breach(BrokenLimit::Overload(branch, loading_pct, limit_pct));
        }
    }

    fn breach(&mut self, breach: BrokenLimit) {
        self.score.violation += breach.excess();
        self.broken_limits.push(breach);
    }
}

impl Readings {
    pub(crate) fn reset(&mut self, feeder: &Feeder) {
        self.slots.clear();
        self.slots.resize(feeder.slots.len() + feeder.chords.len(), Reading::BLANK);
        self.loadings.clear();
    }

    pub(crate) fn include_loadings(worst: &mut Vec<f64>, loadings: impl Iterator<Item = f64>) {
        loadings.enumerate().for_each(|(at, rating)| match worst.get_mut(at) {
            Some(worst) => *worst = larger(*worst, rating),
            None => worst.push(rating),
        });
    }

    /// Holds the readings against the limits.
    pub(crate) fn judge(&self, graph: &Graph, feeder: &Feeder, result: &mut FeederResult) {
        let mut range = Reading::BLANK;
        for (slot, &Reading { v_sqr: [low, high], .. }) in feeder.slots.iter().zip(&self.slots).skip(1) {
            let node = &graph.nodes[slot.node];
            if node.visible {
                range.include(low, high, 0.0);
            }
            if low < node.window[0] || high > node.window[1] {
                let watched = graph.watched.of(slot.node.index());
                watched.iter().for_each(|&watch| result.check_bus(watch, [low.sqrt(), high.sqrt()]));
            }
        }
        result.voltage_pu = range.v_sqr.map(f64::sqrt);
        self.for_each_loading(graph, feeder, |rating, value| match rating {
            Rating::Current { branch, limit_pct, .. } => result.check_branch(branch, value, limit_pct),
            Rating::Supply { bus, capacity_kva } if value > capacity_kva * (1.0 + LIMIT_SLACK) => {
                result.breach(BrokenLimit::Capacity(bus, value, capacity_kva));
            }
            Rating::Supply { .. } => {}
        });
    }

    /// Visits every supply with its kVA, and every rated branch with its loading.
    #[inline]
    pub(crate) fn for_each_loading(&self, graph: &Graph, feeder: &Feeder, mut visit: impl FnMut(Rating, f64)) {
        let mut loadings = self.loadings.iter();
        feeder.edges().zip(&self.slots[1..]).for_each(|(edge, reading)| {
            let edge @ &Edge { branch, pct_per_pu, limit_pct, .. } = &graph.edges[edge];
            if let Some(port) = graph.port(edge) {
                for (circuit, &value) in port.circuits.iter().zip(&mut loadings) {
                    if !matches!(circuit.rating, Rating::Current { pct_per_pu: [0.0, 0.0], .. }) {
                        visit(circuit.rating, value);
                    }
                }
            } else if pct_per_pu > 0.0 {
                visit(
                    Rating::Current { branch, pct_per_pu: [pct_per_pu; 2], limit_pct },
                    reading.i_sqr.sqrt() * pct_per_pu,
                );
            }
        });
    }
}
