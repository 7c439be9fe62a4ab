//! Edges that are more than a series impedance: taps, charging, parallel circuits, sources.

use num_complex::Complex64;

use crate::network::{BranchIx, BusIx};

/// With I the series current into end 1, V₁ = `ratio`·e^(j·`angle`)·V₀ − `z`·I.
#[derive(Debug, Clone)]
pub(crate) struct TwoPort {
    pub z: Complex64,
    pub ratio: f64,
    pub angle: f64,
    /// The admittance to earth at each end.
    pub shunts: [Complex64; 2],
    pub circuits: Vec<Circuit>,
}

/// One real branch of an edge: a π section between two ideal transformers.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Circuit {
    pub z: Complex64,
    pub half_shunt: Complex64,
    /// The voltage at each end of the π section over the voltage of that end's node.
    pub gains: [f64; 2],
    /// The phase of end 1 over end 0, at no load.
    pub angle: f64,
    pub rating: Rating,
}

/// What limits the flow through a circuit.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Rating {
    /// The loading at 1 pu of current through each end of the π section, and its limit.
    Current { branch: BranchIx, pct_per_pu: [f64; 2], limit_pct: f64 },
    /// The circuit is a source's own supply.
    Supply { bus: BusIx, capacity_kva: f64 },
}

impl Circuit {
    /// Whether one impedance and one rating describe it.
    pub(crate) fn is_plain(&self) -> bool {
        let same_rating = matches!(self.rating, Rating::Current { pct_per_pu: [a, b], .. } if a == b);
        same_rating && self.gains == [1.0; 2] && self.angle == 0.0 && self.half_shunt == Complex64::ZERO
    }

    /// The same circuit, seen from its other end.
    pub(crate) fn reversed(mut self) -> Self {
        self.gains.reverse();
        self.angle = -self.angle;
        if let Rating::Current { pct_per_pu, .. } = &mut self.rating {
            pct_per_pu.reverse();
        }
        self
    }
}

impl TwoPort {
    pub(crate) fn new(circuit: Circuit) -> Self {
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
    pub(crate) fn admits(&self, circuit: &Circuit) -> bool {
        let in_phase = (self.angle - circuit.angle).cos() > 1.0 - 1e-12;
        in_phase && self.z != Complex64::ZERO && circuit.z != Complex64::ZERO && self.z != -circuit.z
    }

    /// Puts a circuit in parallel. Admittance matrices add; unequal taps leave a rest in the shunts.
    pub(crate) fn add(&mut self, circuit: Circuit) {
        let other = Self::new(circuit);
        let (y, k) = (other.z.inv(), other.ratio / self.ratio);
        self.z = (self.z.inv() + y * k).inv();
        self.shunts[0] += other.shunts[0] + y * self.ratio.powi(2) * k * (k - 1.0);
        self.shunts[1] += other.shunts[1] + y * (1.0 - k);
        self.circuits.push(circuit);
    }

    /// Each circuit's duty (per cent of its rating, or kVA), from the node voltages and the series current.
    /// The voltages leave out the phase shift.
    pub(crate) fn loadings(&self, volts: [Complex64; 2], current: Complex64) -> impl Iterator<Item = f64> {
        self.circuits.iter().map(move |circuit| {
            let [near, far] = [0, 1].map(|end| volts[end] * circuit.gains[end]);
            let series = if self.circuits.len() == 1 { current / circuit.gains[1] } else { (near - far) / circuit.z };
            let squares = [series + circuit.half_shunt * near, series - circuit.half_shunt * far].map(|i| i.norm_sqr());
            match circuit.rating {
                Rating::Current { pct_per_pu: [a, b], .. } => (squares[0] * a * a).max(squares[1] * b * b).sqrt(),
                Rating::Supply { .. } => (squares[1] * far.norm_sqr()).sqrt(),
            }
        })
    }
}
