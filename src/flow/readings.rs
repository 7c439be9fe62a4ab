//! What every kind of power flow tells of a feeder. The rules read nothing else of it.

use super::vector::larger;
use crate::network::{BranchIx, BusIx};

/// Over several periods, the loss and the load are means, and every other figure is the worst.
#[derive(Debug, Clone, Default)]
pub(crate) struct FeederReadings {
    pub loss_kw: f64,
    /// The load that is drawn. Only a three-phase flow gives it.
    pub drawn_kw: f64,
    /// The lowest and the highest voltage. None of `voltages` lies outside, but on a trunk.
    pub voltage_pu: [f64; 2],
    /// The highest of `loadings`, or negative infinity.
    pub max_loading_pct: f64,
    /// Those of one bus stand together.
    pub voltages: Vec<Voltage>,
    /// Against the rating that the file states. One that is far from any limit may be too low.
    pub loadings: Vec<Loading>,
    /// Against a transformer's nameplate, or the current at which protection opens.
    pub equipment_loadings: Vec<Loading>,
    pub supplies: Vec<Supply>,
    /// The buses that are fed, but not on a phase which a load or generator needs, with the kW on that phase.
    pub dark_phases: Vec<(BusIx, f64)>,
    /// The buses at which a three-phase load has its phases in another order than as stored.
    pub reversed_phases: Vec<BusIx>,
    /// The regulators that are not reversible, but through which power flows backwards.
    pub reverse_flows: Vec<BranchIx>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Voltage {
    pub bus: BusIx,
    /// Where it is measured: the bus's place in its network, or in three phases the point's in its circuit.
    pub gauge: u32,
    /// The squares of the lowest and the highest, in per unit.
    pub pu_sqr: [f64; 2],
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Loading {
    pub branch: BranchIx,
    pub pct: f64,
}

/// What a source with a capacity gives.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Supply {
    pub source: BusIx,
    pub kva: f64,
    pub capacity_kva: f64,
}

impl FeederReadings {
    pub(crate) fn blank() -> Self {
        Self { voltage_pu: [f64::INFINITY, 0.0], max_loading_pct: f64::NEG_INFINITY, ..Self::default() }
    }

    /// Forgets everything, and keeps the allocations.
    pub(crate) fn clear(&mut self) {
        (self.loss_kw, self.drawn_kw) = (0.0, 0.0);
        (self.voltage_pu, self.max_loading_pct) = ([f64::INFINITY, 0.0], f64::NEG_INFINITY);
        self.voltages.clear();
        self.loadings.clear();
        self.equipment_loadings.clear();
        self.supplies.clear();
        self.dark_phases.clear();
        self.reversed_phases.clear();
        self.reverse_flows.clear();
    }

    #[inline]
    pub(super) fn add_loading(&mut self, branch: BranchIx, pct: f64) {
        self.max_loading_pct = larger(self.max_loading_pct, pct);
        self.loadings.push(Loading { branch, pct });
    }
}
