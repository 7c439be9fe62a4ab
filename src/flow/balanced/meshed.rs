//! The AC power flow of a feeder with loops, by compensation: the tree is swept with a current
//! injected for each chord, and those currents are corrected until every chord's voltage drop agrees
//! with the voltages at its ends. Nothing is divided by an impedance, so zero is allowed.

use num_complex::Complex64;

use super::readings::Readings;
use super::sections::ElectricalFeeder;
use super::two_port::Terminals;
use crate::flow::periods::Periods;
use crate::flow::sparse::Factors;
use crate::flow::vector::larger;
use crate::params::flow::{MOST_SWEEPS, SANE_V_SQR, TOLERANCE};
use crate::topology::EdgeIx;

const ZERO: Complex64 = Complex64::ZERO;

/// With I the current into end 1, V₁ = `ratio`·V₀ − `z`·I once the flow has converged.
#[derive(Clone, Copy)]
struct Chord {
    ends: [usize; 2],
    z: Complex64,
    /// Its angle is what the phase shifts round the loop fail to cancel.
    ratio: Complex64,
    current: Complex64,
}

/// Voltages are in each slot's own frame, which turns with the phase shifts above it.
pub(super) struct MeshedFlow<'a> {
    feeder: ElectricalFeeder<'a>,
    chords: Vec<Chord>,
    volts: Vec<Complex64>,
    /// The current that each slot's loads and shunts draw.
    drawn: Vec<Complex64>,
    /// The current through each slot's edge.
    currents: Vec<Complex64>,
}

/// Solves each period, and shows `solved` its flow with its weight. False as soon as one does not converge.
pub(super) fn solve(feeder: ElectricalFeeder, periods: &Periods, mut solved: impl FnMut(&MeshedFlow, f64)) -> bool {
    let blank = vec![ZERO; feeder.sections.len()];
    let chords = chords(feeder);
    let Some(loops) = Loops::new(feeder, &chords) else { return false };
    let mut flow = MeshedFlow { feeder, chords, volts: blank.clone(), drawn: blank.clone(), currents: blank };
    for period in 0..periods.len() {
        let powers = feeder.topology.slots.iter().map(|slot| periods.load::<1>(&feeder.model.loads, slot.node, period));
        let loads: Vec<Complex64> = powers.map(|[p, q]| Complex64::new(p.0[0], q.0[0])).collect();
        if !flow.converge(&loads, &loops) {
            return false;
        }
        solved(&flow, periods.weights()[period]);
    }
    true
}

fn chords(feeder: ElectricalFeeder) -> Vec<Chord> {
    let mut frames = vec![0.0; feeder.sections.len()];
    for (at, slot) in feeder.topology.slots.iter().enumerate().skip(1) {
        let angle = feeder.model.port(slot.edge).map_or(0.0, |port| port.angle);
        frames[at] = frames[slot.parent as usize] + if feeder.is_forwards(at) { angle } else { -angle };
    }
    let chord = |&edge: &EdgeIx| {
        let ends = feeder.graph.ends(edge).map(|node| feeder.topology.slot_of(node));
        let (ratio, angle) = feeder.model.port(edge).map_or((1.0, 0.0), |port| (port.ratio, port.angle));
        Chord {
            ends,
            z: feeder.model.edges[edge].z,
            ratio: Complex64::from_polar(ratio, angle + frames[ends[0]] - frames[ends[1]]),
            current: ZERO,
        }
    };
    feeder.topology.chords.iter().map(chord).collect()
}

impl MeshedFlow<'_> {
    fn converge(&mut self, loads: &[Complex64], loops: &Loops) -> bool {
        self.drawn.fill(ZERO);
        for chord in &mut self.chords {
            chord.current = ZERO;
        }
        self.volts[0] = Complex64::ONE;
        self.sweep();
        let mut gaps = vec![ZERO; self.chords.len()];
        for sweep in 0..MOST_SWEEPS {
            for (at, (load, section)) in loads.iter().zip(self.feeder.sections).enumerate() {
                let volts = self.volts[at];
                self.drawn[at] = (load * volts.norm_sqr().recip() + section.shunt_kva).conj() * volts;
            }
            let moved = self.sweep();
            for (gap, chord) in gaps.iter_mut().zip(&self.chords) {
                *gap = chord.ratio * self.volts[chord.ends[0]] - self.volts[chord.ends[1]] - chord.z * chord.current;
            }
            if moved < TOLERANCE * TOLERANCE && gaps.iter().all(|gap| gap.norm_sqr() < TOLERANCE * TOLERANCE) {
                return true;
            }
            loops.correct(&mut self.chords, &gaps);
            // The tree alone may sag far more than the mesh. With one loop, later corrections are small.
            if sweep == 0 || self.chords.len() > 1 {
                self.sweep();
            }
            if !self.volts.iter().all(|volts| (SANE_V_SQR[0]..SANE_V_SQR[1]).contains(&volts.norm_sqr())) {
                return false;
            }
        }
        false
    }

    /// Solves the tree for the present currents, and returns the largest squared change of a voltage.
    fn sweep(&mut self) -> f64 {
        self.currents.copy_from_slice(&self.drawn);
        for chord in &self.chords {
            self.currents[chord.ends[0]] += chord.ratio.conj() * chord.current;
            self.currents[chord.ends[1]] -= chord.current;
        }
        let tree = || self.feeder.topology.slots.iter().zip(self.feeder.sections).enumerate().skip(1);
        for (at, (slot, section)) in tree().rev() {
            let current = self.currents[at] * section.ratio;
            self.currents[slot.parent as usize] += current;
        }
        let mut moved = 0.0;
        for (at, (slot, section)) in tree() {
            let volts = self.volts[slot.parent as usize] * section.ratio - section.z * self.currents[at];
            moved = larger(moved, (volts - self.volts[at]).norm_sqr());
            self.volts[at] = volts;
        }
        moved
    }

    /// Adds the converged period to the readings, and returns its loss.
    pub(super) fn record(&self, readings: &mut Readings) -> f64 {
        let (feeder, mut loss) = (self.feeder, 0.0);
        let (on_slots, on_chords) = readings.positions.split_at_mut(feeder.topology.slots.len());
        for (at, (section, reading)) in feeder.sections.iter().zip(on_slots).enumerate() {
            let (v_sqr, i_sqr) = (self.volts[at].norm_sqr(), self.currents[at].norm_sqr());
            loss += section.z.re * i_sqr + section.shunt_loss_kw * v_sqr;
            reading.include(v_sqr, v_sqr, i_sqr);
        }
        for (chord, reading) in self.chords.iter().zip(on_chords) {
            loss += chord.z.re * chord.current.norm_sqr();
            reading.include(1.0, 1.0, chord.current.norm_sqr());
        }
        readings.include_two_ports(feeder, |at| self.terminals(at));
        loss
    }

    /// The edge at a position.
    pub(super) fn terminals(&self, at: usize) -> Terminals {
        let slots = &self.feeder.topology.slots;
        if let Some(slot) = slots.get(at) {
            return self.feeder.terminals(at, [self.volts[slot.parent as usize], self.volts[at]], self.currents[at]);
        }
        let chord = &self.chords[at - slots.len()];
        let [near, far] = chord.ends.map(|end| self.volts[end]);
        Terminals { volts: [near * chord.ratio.unscale(chord.ratio.norm()), far], current: chord.current }
    }
}

/// Turns the voltage gaps across the chords into the currents that close them. It need not be
/// exact, since the next sweep measures the gaps again.
enum Loops {
    /// The admittance round the only loop.
    One(Complex64),
    /// The nodal matrix of the series impedances, and the admittance of each chord in it.
    Many(Factors, Vec<Complex64>),
}

/// Turning Y = G + jB by 45° makes its real part positive for any mix of resistance and reactance.
/// Then [G −B; −B −G] is quasi-definite, and a real LDLᵀ solves it without pivoting.
const TURN: Complex64 = Complex64::new(1.0, 1.0);

impl Loops {
    fn new(feeder: ElectricalFeeder, chords: &[Chord]) -> Option<Self> {
        let impedances = feeder.sections.iter().map(|section| section.z).chain(chords.iter().map(|chord| chord.z));
        let floor = 1e-9 * impedances.map(|z| z.l1_norm()).fold(1e-12, f64::max);
        let admittance = |z: Complex64| if z.l1_norm() < floor { floor.recip().into() } else { z.inv() };
        if let [chord] = chords {
            let path = feeder.topology.path(feeder.graph.ends(feeder.topology.chords[0]));
            return Some(Self::One(admittance(path.fold(chord.z, |z, at| z + feeder.sections[at].z))));
        }

        // Slot s > 0 has rows 2s − 2 and 2s − 1.
        let (mut diagonal, mut entries) = (vec![ZERO; feeder.topology.slots.len()], Vec::new());
        let tree = feeder.topology.slots.iter().zip(feeder.sections).enumerate().skip(1);
        let tree = tree.map(|(at, (slot, section))| ([slot.parent as usize, at], section.z, section.ratio));
        for ([a, b], z, ratio) in tree.chain(chords.iter().map(|chord| (chord.ends, chord.z, chord.ratio.norm()))) {
            let y = TURN * admittance(z);
            diagonal[a] += y * ratio * ratio;
            diagonal[b] += y;
            let y = -y * ratio;
            if a == b {
                diagonal[a] += y * 2.0;
            } else if a > 0 && b > 0 {
                let (a, b) = (2 * a - 2, 2 * b - 2);
                entries.extend([(a, b, y.re), (a, b + 1, -y.im), (a + 1, b, -y.im), (a + 1, b + 1, -y.re)]);
            }
        }
        entries.extend(diagonal[1..].iter().enumerate().map(|(at, y)| (2 * at, 2 * at + 1, -y.im)));
        let diagonal: Vec<f64> = diagonal[1..].iter().flat_map(|y| [y.re, -y.re]).collect();
        Some(Self::Many(Factors::new(&diagonal, &entries)?, chords.iter().map(|chord| admittance(chord.z)).collect()))
    }

    fn correct(&self, chords: &mut [Chord], gaps: &[Complex64]) {
        let (factors, admittances) = match self {
            Self::One(admittance) => return chords[0].current += admittance * gaps[0],
            Self::Many(factors, admittances) => (factors, admittances),
        };
        // A gap is an emf in its chord, which is a current source across the chord's admittance.
        let mut side = vec![0.0; 2 + factors.size()];
        for ((chord, y), gap) in chords.iter().zip(admittances).zip(gaps) {
            for (end, share) in chord.ends.into_iter().zip([-chord.ratio.norm(), 1.0]) {
                let injected = TURN * y * gap * share;
                side[2 * end] += injected.re;
                side[2 * end + 1] -= injected.im;
            }
        }
        factors.solve(&mut side[2..]);
        side[..2].fill(0.0);
        for ((chord, y), gap) in chords.iter_mut().zip(admittances).zip(gaps) {
            let [near, far] = chord.ends.map(|end| Complex64::new(side[2 * end], side[2 * end + 1]));
            chord.current += y * (gap + near * chord.ratio.norm() - far);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::flow::{FeederResult, ViolationKind};
    use crate::testing::{KV, assert_close, network, network_with_voltages, stored_result, two_bus};
    use crate::{BranchSpec, Network, Settings};

    /// The result of a network whose feeder has so many loops, and so cannot have been swept.
    fn solved(network: &Network, loops: usize) -> FeederResult {
        let result = stored_result(network, &Settings::default());
        assert_eq!(result.broken_limits.iter().filter(|limit| limit.kind == ViolationKind::Loop).count(), loops);
        result
    }

    #[test]
    fn one_loop_or_several_find_the_voltages_that_the_loads_were_worked_from() {
        let voltages = [(0.98, -0.01), (0.95, -0.02), (0.97, -0.012), (0.975, 0.0)];
        let tree = [(0, 1, 0.5, 0.7), (1, 2, 2.0, 1.0), (3, 1, 1.0, 0.0), (3, 4, 0.3, 1.1)];
        let chords = [(2, 4, 1.5, 2.5), (0, 4, 0.0, 2.0), (2, 3, 3.0, 0.4)];
        for loops in 1..=3 {
            let (network, loss_kw) = network_with_voltages(&voltages, &[&tree, &chords[..loops]].concat());
            let result = solved(&network, loops);
            assert_close(result.score.loss_kw, loss_kw, 1e-7);
            assert_close(result.voltage_pu[0], 0.95f64.hypot(0.02), 1e-8);
        }
    }

    #[test]
    fn a_loop_may_close_through_a_switch_without_impedance() {
        let lines = [(0, 1, 3.0, 6.0), (0, 2, 6.0, 12.0), (1, 2, 0.0, 0.0)];
        let network = network(&[(500.0, 100.0), (1500.0, 800.0)], &lines).build().unwrap();
        assert_close(solved(&network, 1).score.loss_kw, two_bus(1.0, (2.0, 4.0), (2000.0, 900.0)).1, 1e-7);
    }

    #[test]
    fn a_phase_shift_drives_a_current_round_a_loop_that_has_no_load() {
        let shifter = BranchSpec::new("T", "0", "1", 1.0, 4.0).shift_deg(3.0);
        let network = network(&[(0.0, 0.0)], &[(0, 1, 2.0, 1.0)]).branch(shifter).build().unwrap();
        let emf_kv = 2.0 * KV * 1.5f64.to_radians().sin();
        assert_close(solved(&network, 1).score.loss_kw, 1e3 * 3.0 * emf_kv * emf_kv / (9.0 + 25.0), 1e-7);
    }

    #[test]
    fn a_loop_carries_what_neither_of_its_lines_could_alone() {
        // E² / 4r is 5 MW for each line.
        let lines = [(0, 1, 5.0, 0.0); 2];
        let score = |kw| stored_result(&network(&[(kw, 0.0)], &lines).build().unwrap(), &Settings::default()).score;
        assert_close(score(7000.0).loss_kw, two_bus(1.0, (2.5, 0.0), (7000.0, 0.0)).1, 1e-7);
        assert!(score(10_500.0).collapse > 0.0);
    }
}
