//! The worst voltages and currents of a feeder over its periods, and the limits that they break.

use crate::flow::balanced::two_port::Duty;
use crate::flow::score::Score;
use crate::flow::vector::{larger, smaller};
use crate::network::{BranchIx, BusIx};
use crate::topology::feeder::Feeder;
use crate::topology::graph::{Edge, Grid, Watch};

/// A value this close to its limit, relatively, is at the limit.
const SLACK: f64 = 1e-9;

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
    pub duties: Vec<f64>,
}

/// A broken limit: who breaks it, then the value and the limit.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Breach {
    Undervoltage(BusIx, f64, f64),
    Overvoltage(BusIx, f64, f64),
    Overload(BranchIx, f64, f64),
    Capacity(BusIx, f64, f64),
    Loop(BranchIx),
}

/// How a feeder, or a whole grid, fares.
#[derive(Debug, Clone)]
pub(crate) struct Verdict {
    pub score: Score,
    /// The lowest and the highest voltage, in pu.
    pub voltage_pu: [f64; 2],
    /// Negative infinity if nothing has a rating.
    pub max_loading_pct: f64,
    pub breaches: Vec<Breach>,
}

impl Reading {
    const BLANK: Self = Self { v_sqr: [f64::INFINITY, 0.0], i_sqr: 0.0 };

    #[inline]
    pub(crate) fn include(&mut self, low_v_sqr: f64, high_v_sqr: f64, i_sqr: f64) {
        self.v_sqr = [smaller(self.v_sqr[0], low_v_sqr), larger(self.v_sqr[1], high_v_sqr)];
        self.i_sqr = larger(self.i_sqr, i_sqr);
    }
}

impl Breach {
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

impl Default for Verdict {
    fn default() -> Self {
        let voltage_pu = [f64::INFINITY, 0.0];
        Self { score: Score::default(), voltage_pu, max_loading_pct: f64::NEG_INFINITY, breaches: Vec::new() }
    }
}

impl Verdict {
    /// Forgets everything, and keeps the allocation.
    pub(crate) fn clear(&mut self) {
        self.breaches.clear();
        *self = Self { breaches: std::mem::take(&mut self.breaches), ..Self::default() };
    }

    /// The verdict on the sources' own buses, which no switching changes.
    pub(crate) fn on_sources(grid: &Grid) -> Self {
        let mut verdict = Self::default();
        for &(watch, pu) in &grid.pinned {
            verdict.voltage_pu = [verdict.voltage_pu[0].min(pu), verdict.voltage_pu[1].max(pu)];
            verdict.check_bus(watch, [pu; 2]);
        }
        verdict
    }

    pub(crate) fn absorb(&mut self, other: &Self) {
        self.score += other.score;
        self.voltage_pu = [self.voltage_pu[0].min(other.voltage_pu[0]), self.voltage_pu[1].max(other.voltage_pu[1])];
        self.max_loading_pct = self.max_loading_pct.max(other.max_loading_pct);
        self.breaches.extend(&other.breaches);
    }

    fn check_bus(&mut self, Watch { bus, limits }: Watch, [low, high]: [f64; 2]) {
        if low < limits[0] * (1.0 - SLACK) {
            self.breach(Breach::Undervoltage(bus, low, limits[0]));
        }
        if high > limits[1] * (1.0 + SLACK) {
            self.breach(Breach::Overvoltage(bus, high, limits[1]));
        }
    }

    #[inline]
    fn check_branch(&mut self, branch: BranchIx, loading_pct: f64, limit_pct: f64) {
        self.max_loading_pct = larger(self.max_loading_pct, loading_pct);
        if loading_pct > limit_pct * (1.0 + SLACK) {
            self.breach(Breach::Overload(branch, loading_pct, limit_pct));
        }
    }

    fn breach(&mut self, breach: Breach) {
        self.score.violation += breach.excess();
        self.breaches.push(breach);
    }
}

impl Readings {
    pub(crate) fn reset(&mut self, feeder: &Feeder) {
        self.slots.clear();
        self.slots.resize(feeder.slots.len() + feeder.chords.len(), Reading::BLANK);
        self.duties.clear();
    }

    pub(crate) fn include_duties(worst: &mut Vec<f64>, duties: impl Iterator<Item = f64>) {
        duties.enumerate().for_each(|(at, duty)| match worst.get_mut(at) {
            Some(worst) => *worst = larger(*worst, duty),
            None => worst.push(duty),
        });
    }

    /// Holds the readings against the limits.
    pub(crate) fn judge(&self, grid: &Grid, feeder: &Feeder, verdict: &mut Verdict) {
        let mut range = Reading::BLANK;
        for (slot, &Reading { v_sqr: [low, high], .. }) in feeder.slots.iter().zip(&self.slots).skip(1) {
            let node = &grid.nodes[slot.node];
            if node.visible {
                range.include(low, high, 0.0);
            }
            if low < node.window[0] || high > node.window[1] {
                let watched = grid.watched.of(slot.node.index());
                watched.iter().for_each(|&watch| verdict.check_bus(watch, [low.sqrt(), high.sqrt()]));
            }
        }
        verdict.voltage_pu = range.v_sqr.map(f64::sqrt);
        self.for_each_duty(grid, feeder, |duty, value| match duty {
            Duty::Current { branch, limit_pct, .. } => verdict.check_branch(branch, value, limit_pct),
            Duty::Supply { bus, capacity_kva } if value > capacity_kva * (1.0 + SLACK) => {
                verdict.breach(Breach::Capacity(bus, value, capacity_kva));
            }
            Duty::Supply { .. } => {}
        });
    }

    /// Visits every supply with its kVA, and every rated branch with its loading.
    #[inline]
    pub(crate) fn for_each_duty(&self, grid: &Grid, feeder: &Feeder, mut visit: impl FnMut(Duty, f64)) {
        let mut duties = self.duties.iter();
        feeder.edges().zip(&self.slots[1..]).for_each(|(edge, reading)| {
            let edge @ &Edge { branch, pct_per_pu, limit_pct, .. } = &grid.edges[edge];
            if let Some(port) = grid.port(edge) {
                for (circuit, &value) in port.circuits.iter().zip(&mut duties) {
                    if !matches!(circuit.duty, Duty::Current { pct_per_pu: [0.0, 0.0], .. }) {
                        visit(circuit.duty, value);
                    }
                }
            } else if pct_per_pu > 0.0 {
                visit(
                    Duty::Current { branch, pct_per_pu: [pct_per_pu; 2], limit_pct },
                    reading.i_sqr.sqrt() * pct_per_pu,
                );
            }
        });
    }
}
