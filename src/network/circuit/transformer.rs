//! A transformer with any number of windings, and its admittance.

use num_complex::Complex64;

use super::matrix::Matrix;

/// Each terminal has a conductor for each phase, and then one for the neutral.
#[derive(Debug, Clone)]
pub(crate) struct Transformer {
    pub windings: Vec<Winding>,
    /// The admittance between the windings of one phase, if each were rated at one volt.
    pub one_volt: Matrix,
    /// Whether a delta's coil runs from a phase to the one before it, and not to the next.
    pub turns_back: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Winding {
    pub is_delta: bool,
    /// The rated voltage of one coil.
    pub volts: f64,
    pub tap: f64,
    pub tap_range: [f64; 2],
    pub tap_step: f64,
    /// From each end of each coil to the ground. It is tiny, and keeps a winding with no ground from floating.
    pub anchor: Complex64,
    /// From the neutral to the ground.
    pub grounding: Complex64,
}

impl Transformer {
    /// The conductors of its own terminal that a coil lies between.
    pub(crate) fn coil(&self, winding: usize, phase: usize, phases: usize) -> [usize; 2] {
        if !self.windings[winding].is_delta || phases == 1 {
            return [phase, phases];
        }
        let corners = phases.max(3);
        [phase, if self.turns_back { (phase + corners - 1) % corners } else { (phase + 1) % corners }]
    }

    pub(super) fn admittance(&self, phases: usize, taps: &[f64]) -> Matrix {
        let (conductors, count) = (phases + 1, self.windings.len());
        let mut admittance = Matrix::zero(count * conductors);
        for phase in 0..phases {
            let ends = |winding: usize| self.coil(winding, phase, phases).map(|end| winding * conductors + end);
            let volts = |winding: usize| self.windings[winding].volts * taps[winding];
            for a in 0..count {
                for b in 0..count {
                    let (between, [a_in, a_out], [b_in, b_out]) =
                        (self.one_volt[(a, b)] / (volts(a) * volts(b)), ends(a), ends(b));
                    admittance[(a_in, b_in)] += between;
                    admittance[(a_out, b_out)] += between;
                    admittance[(a_in, b_out)] -= between;
                    admittance[(a_out, b_in)] -= between;
                }
                for end in ends(a) {
                    admittance[(end, end)] += self.windings[a].anchor;
                }
            }
        }
        for (at, winding) in self.windings.iter().enumerate() {
            let neutral = at * conductors + phases;
            admittance[(neutral, neutral)] += winding.grounding;
        }
        admittance
    }
}
