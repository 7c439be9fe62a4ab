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
    /// The loading at 1 pu of current through each end of the π section.
    Current { branch: BranchIx, pct_per_pu: [f64; 2] },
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    fn circuit(r: f64, x: f64, gains: [f64; 2]) -> Circuit {
        let rating = Rating::Current { branch: BranchIx(0), pct_per_pu: [10.0, 20.0] };
        Circuit { z: Complex64::new(r, x), half_shunt: Complex64::ZERO, gains, angle: 0.0, rating, to_end: 1 }
    }

    #[test]
    fn parallel_circuits_divide_the_current_against_their_impedances() {
        let mut port = TwoPort::new(circuit(3.0, 0.0, [1.0; 2]));
        port.add(circuit(6.0, 0.0, [1.0; 2]));
        assert_close(port.z.re, 2.0, 1e-14);
        let terminals = Terminals { volts: [10.0.into(), 4.0.into()], current: 3.0.into() };
        let flows: Vec<_> =
            port.flows(terminals).map(|flow| (flow.series_current.re, flow.loss_kw(), flow.loading())).collect();
        assert_eq!(flows, [(2.0, 12.0, 40.0), (1.0, 6.0, 20.0)]);
    }

    #[test]
    fn unequal_taps_in_parallel_draw_the_sum_of_what_each_draws_alone() {
        let charged = Circuit { half_shunt: Complex64::new(0.01, 0.03), ..circuit(2.0, 1.0, [0.97, 1.04]) };
        let circuits = [circuit(1.0, 3.0, [1.05, 1.0]), charged];
        let mut port = TwoPort::new(circuits[0]);
        port.add(circuits[1]);

        let volts = [Complex64::new(1.0, 0.1), Complex64::new(0.9, -0.05)];
        let mut expected = [Complex64::ZERO; 2];
        for Circuit { z, half_shunt, gains, .. } in circuits {
            let inner = [volts[0] * gains[0], volts[1] * gains[1]];
            for end in 0..2 {
                expected[end] += ((inner[end] - inner[1 - end]) / z + half_shunt * inner[end]) * gains[end];
            }
        }
        let series = (volts[0] * port.ratio - volts[1]) / port.z;
        assert!((series * port.ratio + port.shunts[0] * volts[0] - expected[0]).norm() < 1e-14);
        assert!((-series + port.shunts[1] * volts[1] - expected[1]).norm() < 1e-14);
    }

    #[test]
    fn circuits_that_would_short_each_other_are_not_put_in_parallel() {
        let line = circuit(0.0, 2.0, [1.0; 2]);
        let port = TwoPort::new(line);
        assert!(port.admits(&Circuit { angle: std::f64::consts::TAU, ..line }));
        assert!(!port.admits(&Circuit { angle: 30f64.to_radians(), ..line }));
        assert!(!port.admits(&circuit(0.0, 0.0, [1.0; 2])));
        assert!(!port.admits(&circuit(0.0, -2.0, [1.0; 2])));
    }
}
