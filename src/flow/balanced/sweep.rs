//! The AC power flow of a radial feeder: backward and forward sweeps of Baran and Wu's DistFlow
//! equations. They are exact on a tree, need no angles, and converge in about half the sweeps that
//! summing currents takes.

use num_complex::Complex64;

use crate::flow::balanced::readings::Readings;
use crate::flow::periods::Periods;
use crate::flow::vector::{Vector, larger, smaller};
use crate::params::flow::{MOST_SWEEPS, SANE_V_SQR, TOLERANCE};
use crate::topology::feeder::Feeder;
use crate::topology::graph::Graph;

/// One slot in `L` periods.
#[derive(Debug, Clone, Copy, Default)]
struct State<const L: usize> {
    load: [Vector<L>; 2],
    /// P and Q as they are being summed from the leaves.
    sum: [Vector<L>; 2],
    /// P and Q that arrive through the slot's edge.
    flow: [Vector<L>; 2],
    v_sqr: Vector<L>,
    i_sqr: Vector<L>,
}

/// Sweeps `L` periods at once.
#[derive(Debug, Clone, Default)]
pub(crate) struct Sweep<const L: usize>(Vec<State<L>>);

impl<const L: usize> Sweep<L> {
    /// The mean AC loss of a wired feeder, or none if a period does not converge. Fills `readings`.
    pub(crate) fn ac_loss(
        &mut self,
        graph: &Graph,
        feeder: &Feeder,
        periods: &Periods,
        readings: &mut Readings,
    ) -> Option<f64> {
        let mut loss = 0.0;
        for (batch, weights) in periods.weights.as_chunks::<L>().0.iter().enumerate() {
            self.load(graph, feeder, periods, batch * L);
            self.converge(feeder)?;
            loss += self.record(graph, feeder, readings).dot(Vector(*weights));
        }
        Some(loss)
    }

    /// Σ r·(P² + `q_weight`·Q²) of the lossless flows, summed over the patterns.
    pub(crate) fn quadratic_loss(&mut self, graph: &Graph, feeder: &Feeder, patterns: &Periods, q_weight: f64) -> f64 {
        let mut loss = 0.0;
        for (batch, weights) in patterns.weights.as_chunks::<L>().0.iter().enumerate() {
            self.load(graph, feeder, patterns, batch * L);
            for (at, slot) in feeder.slots.iter().enumerate().skip(1).rev() {
                let [p, q] = self.0[at].load;
                let above = &mut self.0[slot.parent as usize].load;
                *above = [above[0] + p, above[1] + q];
                loss += graph.edges[slot.edge].r * (p * p + q * q * q_weight).dot(Vector(*weights));
            }
        }
        loss
    }

    fn load(&mut self, graph: &Graph, feeder: &Feeder, periods: &Periods, first: usize) {
        if self.0.len() < feeder.slots.len() {
            self.0.resize(feeder.slots.len(), State::default());
        }
        for (state, slot) in self.0.iter_mut().zip(&feeder.slots) {
            (state.load, state.flow, state.i_sqr) =
                (periods.load(graph, slot.node, first), [Vector::ZERO; 2], Vector::ZERO);
        }
    }

    /// Always starts flat, so that the result depends on the feeder alone.
    fn converge(&mut self, feeder: &Feeder) -> Option<()> {
        self.0[0].v_sqr = Vector::splat(1.0);
        self.forward(feeder)?;
        for _ in 0..MOST_SWEEPS {
            self.backward(feeder);
            if self.forward(feeder)? < TOLERANCE {
                return Some(());
            }
        }
        None
    }

    /// Sums powers and losses towards the root.
    fn backward(&mut self, feeder: &Feeder) {
        let states = &mut self.0[..feeder.slots.len()];
        for (at, (slot, section)) in feeder.slots.iter().zip(&feeder.sections).enumerate().skip(1).rev() {
            let state = &mut states[at];
            let [p, q] = state.sum;
            // The reciprocal does not wait for the sums, so it overlaps with the slots before.
            let i_sqr = (p * p + q * q) * (Vector::splat(1.0) / state.v_sqr);
            (state.flow, state.i_sqr) = ([p, q], i_sqr);
            let above = &mut states[slot.parent as usize].sum;
            *above = [above[0] + p + i_sqr * section.z.re, above[1] + q + i_sqr * section.z.im];
        }
    }

    /// Drops voltages away from the root, and returns the largest change.
    fn forward(&mut self, feeder: &Feeder) -> Option<f64> {
        let states = &mut self.0[..feeder.slots.len()];
        let (mut change, mut lowest) = (Vector::<L>::ZERO, Vector::splat(1.0));
        for (at, (slot, section)) in feeder.slots.iter().zip(&feeder.sections).enumerate().skip(1) {
            let above = states[slot.parent as usize].v_sqr;
            let (state, z, shunt) = (&mut states[at], section.z, section.shunt_kva);
            let drop = (state.flow[0] * z.re + state.flow[1] * z.im) * 2.0 + state.i_sqr * z.norm_sqr();
            let v_sqr = above * (section.ratio * section.ratio) - drop;
            change = change.zip(v_sqr - state.v_sqr, |most, step| larger(step.abs(), most));
            lowest = lowest.zip(v_sqr, smaller);
            state.v_sqr = v_sqr;
            state.sum = [state.load[0] + v_sqr * shunt.re, state.load[1] + v_sqr * shunt.im];
        }
        // An overflow anywhere reaches the head, and from there every slot, the last one included.
        lowest.0.iter().all(|&v_sqr| v_sqr > SANE_V_SQR[0]).then(|| change.greatest())
    }

    /// Adds the converged periods to the readings, and returns their losses.
    fn record(&self, graph: &Graph, feeder: &Feeder, readings: &mut Readings) -> Vector<L> {
        let mut loss = Vector::ZERO;
        for ((state, section), reading) in self.0.iter().zip(&feeder.sections).zip(&mut readings.slots) {
            loss += state.i_sqr * section.z.re + state.v_sqr * section.shunt_loss_kw;
            reading.include(state.v_sqr.least(), state.v_sqr.greatest(), state.i_sqr.greatest());
        }
        for lane in 0..L {
            let loadings = feeder.ported.iter().flat_map(|&at| {
                let (state, section, slot) = (&self.0[at], &feeder.sections[at], &feeder.slots[at]);
                let edge = &graph.edges[slot.edge];
                // Phasors, with this slot's own voltage as the reference.
                let here = Complex64::from(state.v_sqr.0[lane].sqrt());
                let current = Complex64::new(state.flow[0].0[lane], -state.flow[1].0[lane]) / here.re;
                let above = (here + section.z * current) / section.ratio;
                let (volts, current) = if edge.ends[1] == slot.node {
                    ([above, here], current)
                } else {
                    ([here, above], -current * section.ratio)
                };
                graph.port(edge).into_iter().flat_map(move |port| port.loadings(volts, current))
            });
            Readings::include_loadings(&mut readings.loadings, loadings);
        }
        loss
    }
}
