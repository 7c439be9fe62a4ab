//! Newton's method, for held voltages and for the flows that sweeps do not find.
//!
//! Its unknowns are the currents that the slots draw and those of the chords. A sweep turns them into voltages by
//! Ohm's law, so all that is left to meet is V·I* = S at each slot, and no gap across any chord. A step solves the
//! linearised nodal equations for the change of each voltage, and takes the change of the currents from that.
//!
//! Most loads can also be met at a low voltage with a high current, where no grid runs. The two solutions meet at the
//! *nose*, the most power that can be carried, where the determinant of those equations changes its sign. Short steps
//! from a flat start raise the load bit by bit, and so close in on the high solution from its own side. A step that
//! lands beyond the nose is taken to show that there is none.

use num_complex::Complex64;

use super::blocks::{Block, BlockMatrix};
use super::loops::{Chord, least_impedance};
use super::meshed::MeshedFlow;
use crate::flow::sparse::elimination_order;
use crate::flow::vector::larger;
use crate::params::flow::{FEW_CHORDS, LONGEST_NEWTON_STEP, MOST_NEWTON_STEPS, NEWTON_TOLERANCE};

const ZERO: Complex64 = Complex64::ZERO;

/// An edge of the tree or a chord. Its current into end 1 changes by `y`·(`ratio`·ΔV₀ − ΔV₁).
struct Link {
    ends: [usize; 2],
    ratio: Complex64,
    y: Complex64,
}

/// What the steps need of one feeder, in any period.
pub(super) struct Newton {
    /// The chords come first.
    links: Vec<Link>,
    /// The nodal matrix of the links, and the same with the loads and generators of the present step.
    admittances: Vec<Block>,
    matrix: BlockMatrix,
    /// The current that each slot would draw at its present voltage.
    wanted: Vec<Complex64>,
    /// The right-hand side, and then the change of each voltage.
    change: Vec<Complex64>,
}

impl Newton {
    pub(super) fn new(flow: &MeshedFlow) -> Self {
        let (slots, chords) = (&flow.feeder.topology.slots, &flow.chords);
        // A trace of reactance gives a contact an admittance, and lets a voltage be held behind a bare resistance.
        // It bends the steps by as little, and does not move the solution.
        let trace = Complex64::new(0.0, least_impedance(flow.feeder, chords));
        let link = |ends, ratio, z: Complex64| Link { ends, ratio, y: (z + trace).inv() };
        let tree = slots.iter().zip(flow.feeder.sections).enumerate().skip(1);
        let tree = tree.map(|(at, (slot, section))| link([slot.parent as usize, at], section.ratio.into(), section.z));
        let links: Vec<Link> = chords.iter().map(|chord| link(chord.ends, chord.ratio, chord.z)).chain(tree).collect();

        let pairs = links.iter().map(|link| link.ends).filter(|ends| !ends.contains(&0));
        let order = if chords.len() <= FEW_CHORDS {
            (0..slots.len()).rev().collect()
        } else {
            elimination_order(slots.len(), pairs.clone())
        };
        let mut matrix = BlockMatrix::new(order, pairs);
        // The root's voltage does not change, so its row and column are those of the identity.
        matrix.blocks[0] = Block::times(Complex64::ONE);
        for &Link { ends: [a, b], ratio, y } in &links {
            let entries = [(a, a, y * ratio.norm_sqr()), (a, b, -y * ratio.conj()), (b, a, -y * ratio), (b, b, y)];
            for (row, column, y) in entries {
                if row != 0 && column != 0 {
                    let at = matrix.index(row, column);
                    matrix.blocks[at] += Block::times(y);
                }
            }
        }
        let zeros = vec![ZERO; slots.len()];
        Self { links, admittances: matrix.blocks.clone(), matrix, wanted: zeros.clone(), change: zeros }
    }

    /// Solves a flow from a flat start, while these of the feeder's generators hold their voltage.
    pub(super) fn converge(&mut self, flow: &mut MeshedFlow, holding: &[usize]) -> bool {
        flow.start_flat();
        // A voltage that is held behind a negative reactance counts as past a nose even without load.
        let mut noses_at_start = holding.is_empty().then_some(0);
        for _ in 0..MOST_NEWTON_STEPS {
            let noses = self.find_step(flow, holding);
            let noses_at_start = *noses_at_start.get_or_insert(noses);
            if (noses - noses_at_start) % 2 != 0 {
                return false;
            }
            let step_pu = self.change.iter().map(Complex64::norm_sqr).fold(0.0, larger).sqrt();
            self.change_currents(flow, (LONGEST_NEWTON_STEP / step_pu).min(1.0));
            for &generator in holding {
                let at = flow.feeder.generators[generator].0;
                flow.generator_kvar[generator] += (flow.volts[at] * (self.wanted[at] - flow.drawn[at]).conj()).im;
            }
            flow.sweep();
            if step_pu < NEWTON_TOLERANCE {
                let is_closed = |chord: &Chord| chord.gap(&flow.volts).l1_norm() < NEWTON_TOLERANCE;
                // Twin laterals can pass their noses together, which leaves the determinant its sign.
                let is_high = noses == noses_at_start || noses.abs() < 2;
                return is_high && flow.has_sane_voltages() && flow.chords.iter().all(is_closed);
            }
        }
        false
    }

    /// Finds the change of each voltage, and counts the noses that the flow is past.
    ///
    /// Each turns the determinant of one pivot negative. So does a voltage that is held behind a branch with little
    /// reactance, but then a later pivot turns with it, and the two are counted against each other.
    fn find_step(&mut self, flow: &MeshedFlow, holding: &[usize]) -> i32 {
        self.linearise(flow);
        let held = || holding.iter().map(|&generator| flow.feeder.generators[generator]);
        for (at, generator) in held() {
            self.hold(at, flow.volts[at], generator.voltage_pu);
        }
        let mut noses = 0;
        self.matrix.solve(&mut self.change, |at| noses += if held().any(|(slot, _)| slot == at) { -1 } else { 1 });
        noses
    }

    /// Sets up the balance of currents at each slot. V·I* = S gives ΔI* = (S − V·I* + ΔS − I*·ΔV) / V.
    fn linearise(&mut self, flow: &MeshedFlow) {
        self.matrix.blocks.copy_from_slice(&self.admittances);
        flow.find_wanted_currents(&mut self.wanted);
        for (at, (&volts, &drawn)) in flow.volts.iter().zip(&flow.drawn).enumerate().skip(1) {
            let (per_volt, slope) = (volts * volts.norm_sqr().recip(), flow.kva_per_v_sqr(at).conj() * 2.0);
            let (by_size, by_current) = (slope * per_volt, drawn * per_volt);
            self.matrix.blocks[at] += Block::of(|change| by_size * along(volts, change) - by_current * change.conj());
            self.change[at] = drawn - self.wanted[at];
        }
        for (chord, link) in flow.chords.iter().zip(&self.links) {
            link.deliver(link.y * chord.gap(&flow.volts), &mut self.change);
        }
        self.change[0] = ZERO;
    }

    /// Keeps a slot's balance of active power, and puts the size of its voltage in place of the reactive one.
    fn hold(&mut self, at: usize, volts: Complex64, voltage_pu: f64) {
        let active = Block::of(|current| Complex64::new(0.0, along(volts, current)));
        self.matrix.scale_row(at, active);
        self.matrix.blocks[at] += Block::of(|change| (2.0 * along(volts, change)).into());
        self.change[at] = active * self.change[at] + (voltage_pu * voltage_pu - volts.norm_sqr());
    }

    /// Takes a share of the step.
    fn change_currents(&self, flow: &mut MeshedFlow, share: f64) {
        let across = |link: &Link| link.ratio * self.change[link.ends[0]] - self.change[link.ends[1]];
        let (chords, tree) = self.links.split_at(flow.chords.len());
        for (chord, link) in flow.chords.iter_mut().zip(chords) {
            let current = link.y * (across(link) + chord.gap(&flow.volts)) * share;
            chord.current += current;
            link.deliver(current, &mut flow.drawn);
        }
        for link in tree {
            link.deliver(link.y * across(link) * share, &mut flow.drawn);
        }
        flow.drawn[0] = ZERO;
    }
}

impl Link {
    /// Adds what a current through it brings to each end.
    #[inline]
    fn deliver(&self, current: Complex64, to_slots: &mut [Complex64]) {
        to_slots[self.ends[0]] -= self.ratio.conj() * current;
        to_slots[self.ends[1]] += current;
    }
}

/// The part of a phasor that is in phase with a voltage, times the size of that voltage.
#[inline]
fn along(volts: Complex64, phasor: Complex64) -> f64 {
    volts.re * phasor.re + volts.im * phasor.im
}

#[cfg(test)]
mod tests {
    use num_complex::Complex64;
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use crate::network::VoltageControl;
    use crate::params::periods::LANES;
    use crate::testing::{KV, Line, assert_close, network, network_with_voltages, stored_result, two_bus};
    use crate::{BranchSpec, BusSpec, Network, Profile, Settings};

    /// The most kW that 2 + 3j Ω carry with no kvar: E² / 2(|z| + r) to a load, and E² / 2(|z| − r) from a generator.
    fn noses_kw() -> [f64; 2] {
        [1.0, -1.0].map(|sign| sign * 1e3 * KV * KV / (2.0 * (13f64.sqrt() + sign * 2.0)))
    }

    fn loss_kw(network: &Network) -> Option<f64> {
        let score = stored_result(network, &Settings::default()).score;
        (score.collapse == 0.0).then_some(score.loss_kw)
    }

    #[test]
    fn a_line_or_a_mesh_carries_load_and_export_up_to_the_nose_and_no_further() {
        // Each is 2 + 3j Ω in all. The last has contacts, and enough chords to be put in a better order.
        let mesh = [&[(0, 2, 0.0, 0.0), (3, 1, 0.0, 0.0)][..], &[(2, 3, 16.0, 24.0); 8]].concat();
        for lines in [&[(0, 1, 2.0, 3.0)][..], &[(0, 1, 4.0, 6.0); 2], &mesh] {
            let buses = lines.iter().map(|line| line.1).max().unwrap();
            let solved = |kw| loss_kw(&network(&[(kw, 0.0), (0.0, 0.0), (0.0, 0.0)][..buses], lines).build().unwrap());
            for nose_kw in noses_kw() {
                for share in [0.9, 0.999, 0.999_999] {
                    let expected_kw = two_bus(1.0, (2.0, 3.0), (share * nose_kw, 0.0)).1;
                    assert_close(solved(share * nose_kw).unwrap(), expected_kw, 1e-8);
                }
                assert_eq!(solved(1.000_001 * nose_kw), None);
            }
        }
    }

    #[test]
    fn each_period_of_a_batch_keeps_its_own_flow_when_one_is_at_the_nose() {
        let mut shares = vec![0.5; LANES + 2];
        (shares[1], shares[LANES + 1]) = (0.9999, 0.999);
        let profile = Profile::builder(vec![1.0; shares.len()]).load(shares.clone()).build().unwrap();
        let tapped = BranchSpec::new("T", "0", "1", 2.0, 3.0).ratio(0.95).shift_deg(30.0);
        let nose_kw = noses_kw()[0] / (0.95 * 0.95);
        let network = network(&[(nose_kw, 0.0)], &[]).branch(tapped).build().unwrap();
        let result = stored_result(&network, &Settings::builder().profile(profile).build().unwrap());
        let period = |share: f64| two_bus(1.0 / 0.95, (2.0, 3.0), (share * nose_kw, 0.0));
        let mean_kw = shares.iter().map(|&share| period(share).1).sum::<f64>() / shares.len() as f64;
        assert_close(result.score.loss_kw, mean_kw, 1e-8);
        assert_close(result.voltage_pu[0], period(0.9999).0, 1e-8);
    }

    #[test]
    fn a_load_that_falls_with_the_voltage_has_a_flow_where_constant_power_has_none() {
        // 20 MW at 10 kV is 5 Ω, and 14 MW is 1.4 kA on a base of line-to-line volts.
        let solved = |load: BusSpec| loss_kw(&network(&[], &[(0, 1, 5.0, 0.0)]).bus(load).build().unwrap()).unwrap();
        assert_close(solved(BusSpec::new("1", KV).load(20e3, 0.0).const_z_pct(100.0, 0.0)), 5000.0, 1e-8);
        assert_close(solved(BusSpec::new("1", KV).load(14e3, 0.0).const_i_pct(100.0, 0.0)), 9800.0, 1e-8);
    }

    #[test]
    fn two_held_voltages_in_a_row_lose_what_pandapower_finds() {
        let far = BusSpec::new("2", 20.0).load(14_200.0, 4260.0).generation(3700.0, 0.0).gen_pu(1.03);
        let network = Network::builder("two held voltages")
            .buses([BusSpec::new("0", 20.0).source_pu(1.0), BusSpec::new("1", 20.0).gen_pu(1.0), far])
            .branches([BranchSpec::new("0", "0", "1", 2.72, 5.21), BranchSpec::new("1", "1", "2", 4.52, 7.86)]);
        assert_close(loss_kw(&network.build().unwrap()).unwrap(), 3912.613, 1e-6);
    }

    /// Each voltage is within 0.12 pu of an earlier one, and leads it as under export.
    #[test]
    fn random_feeders_under_heavy_export_find_the_voltages_that_they_were_worked_from() {
        for seed in 0..200 {
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
            let (mut volts, mut lines) = (vec![Complex64::ONE], Vec::<Line>::new());
            for bus in 1..rng.random_range(3..9usize) {
                let above = rng.random_range(bus.saturating_sub(2)..bus);
                volts.push(volts[above] * Complex64::new(rng.random_range(1.0..1.06), rng.random_range(0.0..0.1)));
                lines.push((above, bus, rng.random_range(0.5..1.0), rng.random_range(1.0..2.0)));
            }
            for _ in 0..seed % 7 {
                let far = rng.random_range(1..volts.len());
                lines.push((rng.random_range(0..far), far, 4.0, 8.0));
            }
            let voltages: Vec<_> = volts[1..].iter().map(|volts| (volts.re, volts.im)).collect();
            let (mut network, expected_kw) = network_with_voltages(&voltages, &lines);
            for (bus, volts) in volts.iter().enumerate().skip(1).filter(|_| rng.random_bool(0.3)) {
                network.buses[bus].load_kva.im = 0.0;
                network.buses[bus].voltage_control = Some(Box::new(VoltageControl::at(volts.norm())));
            }
            assert_close(loss_kw(&network).unwrap_or_else(|| panic!("seed {seed}")), expected_kw, 1e-8);
        }
    }

    #[test]
    fn a_voltage_may_be_held_behind_a_resistance_or_a_series_capacitor() {
        for x in [0.0, -0.5] {
            let lines = [(0, 1, 1.0, 3.0), (1, 2, 0.5, x)];
            let (mut network, expected_kw) = network_with_voltages(&[(0.99, -0.02), (0.985, -0.022)], &lines);
            network.buses[2].load_kva.im = 0.0;
            network.buses[2].voltage_control = Some(Box::new(VoltageControl::at(0.985f64.hypot(0.022))));
            assert_close(loss_kw(&network).unwrap(), expected_kw, 1e-8);
        }
    }
}
