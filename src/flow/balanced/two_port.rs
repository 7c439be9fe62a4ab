//! Edges that are more than a series impedance: taps, charging, parallel circuits, sources.

use num_complex::Complex64;

use crate::network::{BranchIx, BusIx};

/// With I the series current into end 1, V₁ = `ratio`·e^(j·`angle`)·V₀ − `z`·I.
#[derive(Debug, Clone)]
pub(super) struct TwoPort {
    pub z: Complex64,
    pub ratio: f64,
    pub angle: f64,
    /// The admittance to earth at each end.
    pub shunts: [Complex64; 2],
    pub circuits: Vec<Circuit>,
}

/// One real branch of an edge: a π section between two ideal transformers.
#[derive(Debug, Clone, Copy)]
pub(super) struct Circuit {
    pub z: Complex64,
    pub half_shunt: Complex64,
    /// The voltage at each end of the π section over the voltage of that end's node.
    pub gains: [f64; 2],
    /// The phase of end 1 over end 0, at no load.
    pub angle: f64,
    pub rating: Rating,
    /// Which end is the branch's `to`.
    pub to_end: usize,
}

/// What limits the flow through a circuit.
#[derive(Debug, Clone, Copy)]
pub(super) enum Rating {
    /// The loading at 1 pu of current through each end of the π section, and its limit.
    Current { branch: BranchIx, pct_per_pu: [f64; 2], limit_pct: f64 },
    /// The circuit is a source's own supply.
    Supply { bus: BusIx, capacity_kva: f64 },
}

/// An edge in a solved period.
#[derive(Debug, Clone, Copy)]
pub(super) struct Terminals {
    /// The voltages of its two nodes, without the phase shift between them.
    pub volts: [Complex64; 2],
    /// The series current into end 1.
    pub current: Complex64,
}

/// A circuit in a solved period.
pub(super) struct CircuitFlow<'a> {
    pub circuit: &'a Circuit,
    /// The voltages at the ends of its π section.
    pub volts: [Complex64; 2],
    pub series_current: Complex64,
}

impl CircuitFlow<'_> {
    /// The squared current through each end of the π section.
    #[inline]
    pub(super) fn i_sqr(&self) -> [f64; 2] {
        let [near, far] = self.volts.map(|volts| self.circuit.half_shunt * volts);
        [(self.series_current + near).norm_sqr(), (self.series_current - far).norm_sqr()]
    }

    /// Per cent of its rating, or for a supply, kVA.
    #[inline]
    pub(super) fn loading(&self) -> f64 {
        let [near, far] = self.i_sqr();
        match self.circuit.rating {
            Rating::Current { pct_per_pu: [a, b], .. } => (near * a * a).max(far * b * b).sqrt(),
            Rating::Supply { .. } => (far * self.volts[1].norm_sqr()).sqrt(),
        }
    }

    pub(super) fn loss_kw(&self) -> f64 {
        let v_sqr = self.volts[0].norm_sqr() + self.volts[1].norm_sqr();
        self.circuit.z.re * self.series_current.norm_sqr() + self.circuit.half_shunt.re * v_sqr
    }
}

impl Rating {
    /// False for a branch that has no rating.
    #[inline]
    pub(super) fn is_given(&self) -> bool {
        !matches!(self, Self::Current { pct_per_pu: [0.0, 0.0], .. })
    }
}

impl Circuit {
    /// Whether one impedance and one rating describe it.
    pub(super) fn is_plain(&self) -> bool {
        let same_rating = matches!(self.rating, Rating::Current { pct_per_pu: [a, b], .. } if a == b);
        same_rating && self.gains == [1.0; 2] && self.angle == 0.0 && self.half_shunt == Complex64::ZERO
    }

    /// The same circuit, seen from its other end.
    pub(super) fn reversed(mut self) -> Self {
        self.gains.reverse();
        self.angle = -self.angle;
        self.to_end = 1 - self.to_end;
        if let Rating::Current { pct_per_pu, .. } = &mut self.rating {
            pct_per_pu.reverse();
        }
        self
    }
}

impl TwoPort {
    pub(super) fn new(circuit: Circuit) -> Self {
        let [near, far] = circuit.gains;
        Self {
            z: circuit.z / (far * far),
            ratio: near / far,
            angle: circuit.angle,
            shunts: circuit.gains.map(|gain| circuit.half_shunt * gain * gain),
            circuits: vec![circuit],
        }
    }

    /// Whether a circuit can share the load without a short circuit between the two.
    pub(super) fn admits(&self, circuit: &Circuit) -> bool {
        let in_phase = (self.angle - circuit.angle).cos() > 1.0 - 1e-12;
        in_phase && self.z != Complex64::ZERO && circuit.z != Complex64::ZERO && self.z != -circuit.z
    }

    /// Puts a circuit in parallel. Admittance matrices add; unequal taps leave a rest in the shunts.
    pub(super) fn add(&mut self, circuit: Circuit) {
        let other = Self::new(circuit);
        let (y, k) = (other.z.inv(), other.ratio / self.ratio);
        self.z = (self.z.inv() + y * k).inv();
        self.shunts[0] += other.shunts[0] + y * self.ratio.powi(2) * k * (k - 1.0);
        self.shunts[1] += other.shunts[1] + y * (1.0 - k);
        self.circuits.push(circuit);
    }

    /// How the edge's flow divides among its circuits.
    #[inline]
    pub(super) fn flows(&self, terminals: Terminals) -> impl Iterator<Item = CircuitFlow<'_>> {
        self.circuits.iter().map(move |circuit| {
            let volts = [0, 1].map(|end| terminals.volts[end] * circuit.gains[end]);
            // A circuit that is alone may have no impedance to divide by.
            let series_current = if self.circuits.len() == 1 {
                terminals.current / circuit.gains[1]
            } else {
                (volts[0] - volts[1]) / circuit.z
            };
            CircuitFlow { circuit, volts, series_current }
        })
    }
}
