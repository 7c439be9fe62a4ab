//! Small random problems, and their answers by trying every set of open switches. It shares no code with
//! the library: its power flow inverts the whole nodal matrix, where the library's sweeps a tree.

use num_complex::Complex64;
use openpoint::{BranchSpec, BusSpec, Model, Network, Objective, Profile, SettingsBuilder};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::nodal::{Circuit, Section};
use crate::rules::{Readings, Rules, Verdict};
use crate::support::settings;

const KV: f64 = 10.0;
/// Per unit is on 1 MVA here.
const BASE_OHM: f64 = KV * KV;
/// The most reactive power, either way, of a generator that holds its voltage.
const MOST_KVAR: f64 = 1200.0;

#[derive(Debug, Clone, Default)]
pub struct Bus {
    pub load: Complex64,
    /// The per cent of the load at constant impedance and at constant current.
    pub zip_pct: [f64; 2],
    pub generation: Complex64,
    pub shunt: Complex64,
    pub source_pu: Option<f64>,
    pub capacity_kva: Option<f64>,
}

#[derive(Debug, Clone, Default)]
pub struct Branch {
    pub ends: [usize; 2],
    pub z_ohm: Complex64,
    pub y_us: Complex64,
    pub tap: Option<f64>,
    pub rating_a: Option<f64>,
    pub closed: bool,
    pub locked: bool,
    pub out: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Case {
    pub buses: Vec<Bus>,
    pub branches: Vec<Branch>,
    /// A bus whose generator holds this voltage.
    pub held: Option<(usize, f64)>,
    pub model: Model,
    pub window: [Option<f64>; 2],
    /// Whether the network states that, and not the flags.
    pub is_window_in_file: bool,
    pub no_worse: bool,
    pub aims_at_violations: bool,
    pub max_operations: Option<usize>,
    /// Hours, the factor on generation, and that on each bus's load.
    pub periods: Vec<(f64, f64, Vec<f64>)>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Figures {
    pub verdict: Verdict,
    /// The sum of the shares by which its violations exceed their limits.
    pub violation: f64,
    pub loss_kw: f64,
    pub operations: usize,
    pub load_kw: f64,
    pub has_dark_load: bool,
}

impl Case {
    /// With `mixed`, it has a random mix of every element, and of everything that can constrain a search.
    pub fn random(seed: u64, mixed: bool) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (count, ties) = (rng.random_range(5..=11), rng.random_range(1..=4));
        let [rated, generates, locks, has_outage, is_meshed, has_profile, has_taps, has_shunts, has_zip, holds] =
            [0.4, 0.4, 0.3, 0.3, 0.2, 0.25, 0.25, 0.3, 0.2, 0.15].map(|chance| mixed && rng.random_bool(chance));
        let (sources, may_have_fixed_loops) = (rng.random_range(1..=2), is_meshed && rng.random());
        let mut case = Self {
            model: [Model::Ac, Model::Ac, Model::Quadratic, Model::Active][rng.random_range(0..4)],
            held: holds.then(|| (rng.random_range(sources..count), rng.random_range(0.985..1.005))),
            ..Self::default()
        };
        for bus in 0..count {
            let mut power = |chance: f64, most: f64| {
                Complex64::new(1.0, rng.random_range(-0.2..0.7))
                    * rng.random_range(0.05..1.0)
                    * most
                    * f64::from(rng.random_bool(chance))
            };
            // A dark bus without load has rules of its own, which `operable.rs` tests.
            let load = power(if has_outage { 1.0 } else { 0.85 }, 900.0);
            let generation = power(if generates { 0.3 } else { 0.0 }, 3000.0);
            let source_pu = (bus < sources).then(|| [1.0, 1.0, 1.01][rng.random_range(0..3)]);
            case.buses.push(Bus {
                load,
                zip_pct: [(); 2].map(|()| rng.random_range(0.0..50.0) * f64::from(has_zip)),
                generation,
                shunt: Complex64::new(0.0, -rng.random_range(100.0..700.0))
                    * f64::from(has_shunts && rng.random_bool(0.25)),
                source_pu,
                capacity_kva: source_pu
                    .filter(|_| rated && rng.random_bool(0.4))
                    .map(|_| rng.random_range(1500.0..5000.0)),
            });
        }
        for branch in sources..count + ties {
            let near = if branch < count { branch } else { rng.random_range(0..count) };
            let far =
                if branch < count { rng.random_range(0..branch) } else { (near + rng.random_range(1..count)) % count };
            let (r, x) = (rng.random_range(0.1..1.5), rng.random_range(0.1..1.2));
            let mut own = Branch {
                ends: if rng.random() { [near, far] } else { [far, near] },
                closed: branch < count || (is_meshed && rng.random_bool(0.5)),
                locked: rng.random_bool(if may_have_fixed_loops { 0.7 } else { 0.25 * f64::from(locks) }),
                out: has_outage && rng.random_bool(0.12),
                ..Branch::default()
            };
            if branch >= count || holds || rng.random_bool(0.95) {
                // With one X/R, fixed lines in parallel share their flow alike in every model.
                own.z_ohm = Complex64::new(r, if is_meshed { 0.8 * r } else { x });
                own.y_us =
                    Complex64::new(rng.random_range(0.0..5.0), rng.random_range(0.0..600.0)) * f64::from(has_shunts);
                own.tap = (has_taps && rng.random_bool(0.2)).then(|| rng.random_range(0.98..1.02));
                own.rating_a = (rated && rng.random_bool(0.6)).then(|| rng.random_range(50.0..220.0));
            }
            case.branches.push(own);
        }
        if mixed {
            case.window = [
                rng.random_bool(0.5).then(|| rng.random_range(0.95..0.99)),
                (generates && rng.random()).then(|| rng.random_range(1.011..1.03)),
            ];
            case.max_operations = rng.random_bool(0.35).then(|| rng.random_range(0..=5));
        }
        // More than 24 periods are searched on a sample, and each bus has its peak in another.
        let periods = if rng.random() { rng.random_range(2..=10) } else { rng.random_range(25..=40) };
        for _ in 0..periods * usize::from(has_profile) {
            let factors = (0..count)
                .map(|_| rng.random_range(0.2..1.0) * if rng.random_bool(0.04) { 2.5 } else { 1.0 })
                .collect();
            case.periods.push((rng.random_range(1.0..9.0), rng.random(), factors));
        }
        [case.is_window_in_file, case.no_worse, case.aims_at_violations] =
            [0.6, 0.1, 0.15].map(|chance| mixed && rng.random_bool(chance));
        case
    }

    pub fn network(&self) -> Network {
        let buses = self.buses.iter().enumerate().map(|(id, bus)| {
            let mut spec = BusSpec::new(id.to_string(), KV).load(bus.load.re, bus.load.im);
            spec = spec.generation(bus.generation.re, bus.generation.im).shunt(bus.shunt.re, bus.shunt.im);
            if let [impedance, current] = bus.zip_pct
                && impedance > 0.0
            {
                spec = spec.const_z_pct(impedance, impedance).const_i_pct(current, current);
            }
            if let Some((_, pu)) = self.held.filter(|&(held, _)| held == id) {
                spec = spec.gen_pu(pu).gen_range_kvar(-MOST_KVAR, MOST_KVAR);
            }
            if self.is_window_in_file {
                spec = self.window[0].into_iter().fold(spec, BusSpec::vmin_pu);
                spec = self.window[1].into_iter().fold(spec, BusSpec::vmax_pu);
            }
            spec = bus.source_pu.into_iter().fold(spec, BusSpec::source_pu);
            bus.capacity_kva.into_iter().fold(spec, BusSpec::capacity_kva)
        });
        let branches = self.branches.iter().enumerate().map(|(id, branch)| {
            let [from, to] = branch.ends.map(|end| end.to_string());
            let spec = BranchSpec::new(id.to_string(), from, to, branch.z_ohm.re, branch.z_ohm.im);
            let spec =
                spec.closed(branch.closed).shunt_us(branch.y_us.re, branch.y_us.im).ratio(branch.tap.unwrap_or(1.0));
            branch.rating_a.into_iter().fold(spec, BranchSpec::rating_a)
        });
        Network::builder("random").buses(buses).branches(branches).build().unwrap()
    }

    /// The same as an OpenDSS model. It must have only lines, loads at constant power, and one source at 1 pu.
    pub fn opendss(&self) -> String {
        let mut model = format!("New Circuit.random bus1=0 basekv={KV} pu=1 r1=0 x1=1e-7 r0=0 x0=1e-7\n");
        for (id, own) in self.branches.iter().enumerate() {
            let ([from, to], Complex64 { re: r, im: x }) = (own.ends, own.z_ohm);
            model += &format!(
                "New Line.{id} bus1={from} bus2={to} switch=yes r1={r} x1={x} r0={r} x0={x} c1=0 c0=0 length=1"
            );
            model += &own.rating_a.map_or("\n".into(), |amperes| format!(" normamps={amperes}\n"));
            if !own.closed {
                model += &format!("Open Line.{id} 1\n");
            }
        }
        for (id, Bus { load, .. }) in self.buses.iter().enumerate().filter(|(_, bus)| bus.load != Complex64::ZERO) {
            model += &format!(
                "New Load.{id} bus1={id} kv={KV} kw={} kvar={} vlowpu=0.4 vminpu=0.5 vmaxpu=1.4\n",
                load.re, load.im
            );
        }
        model += &self.window[0].map(|pu| format!("Set normvminpu={pu}\n")).unwrap_or_default();
        model + &format!("Set VoltageBases=[{KV}]\nCalcVoltageBases\n")
    }

    /// A radial network that is loaded so heavily that it mostly breaks the limits of its file, but has a power flow.
    pub fn overloaded(seed: u64) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(!seed);
        let mut case = Self { model: Model::Ac, is_window_in_file: true, ..Self::random(seed, false) };
        case.buses.iter_mut().for_each(|bus| bus.load *= 1.6);
        for branch in &mut case.branches {
            branch.z_ohm += Complex64::new(0.05, 0.05);
            branch.rating_a = rng.random_bool(0.7).then(|| rng.random_range(40.0..220.0));
        }
        case.window[0] = rng.random_bool(0.5).then(|| rng.random_range(0.92..0.98));
        let present: Vec<bool> = case.branches.iter().map(|branch| branch.closed).collect();
        if case.solved(&present).is_some() { case } else { Self::overloaded(seed.wrapping_add(1)) }
    }

    pub fn settings(&self) -> SettingsBuilder {
        let ids = |chosen: fn(&Branch) -> bool| {
            (0..self.branches.len()).filter(move |&id| chosen(&self.branches[id])).map(|id| id.to_string())
        };
        let mut builder =
            settings().model(self.model).lock(ids(|branch| branch.locked)).outage(ids(|branch| branch.out));
        if !self.is_window_in_file {
            builder = self.window[0].into_iter().fold(builder, SettingsBuilder::vmin_pu);
            builder = self.window[1].into_iter().fold(builder, SettingsBuilder::vmax_pu);
        }
        builder = builder.no_worse(self.no_worse).objective(if self.aims_at_violations {
            Objective::Violations
        } else {
            Objective::Loss
        });
        builder = self.max_operations.into_iter().fold(builder, SettingsBuilder::max_operations);
        if self.periods.is_empty() {
            return builder;
        }
        let periods = || self.periods.iter();
        let mut profile = Profile::builder(periods().map(|own| own.0)).generation(periods().map(|own| own.1));
        for bus in 0..self.buses.len() {
            profile = profile.bus(bus.to_string(), periods().map(|own| own.2[bus]));
        }
        builder.profile(profile.build().unwrap())
    }

    /// A label for each bus, which is the same for buses that these branches join, and 0 for those that they feed.
    pub fn islands(&self, joins: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut labels: Vec<usize> =
            self.buses.iter().zip(1..).map(|(bus, label)| if bus.source_pu.is_some() { 0 } else { label }).collect();
        for id in (0..self.branches.len()).filter(|&id| joins(id)) {
            let [a, b] = self.branches[id].ends.map(|end| labels[end]);
            labels.iter_mut().filter(|label| **label == a.max(b)).for_each(|label| *label = a.min(b));
        }
        labels
    }

    /// Whether these branches feed each bus.
    pub fn fed_by(&self, joins: impl Fn(usize) -> bool) -> Vec<bool> {
        self.islands(joins).into_iter().map(|label| label == 0).collect()
    }

    /// Whether each bus is fed; none if a switch is on a loop, or one has moved in the dark.
    fn fed(&self, closed: &[bool]) -> Option<Vec<bool>> {
        let is_fed = self.fed_by(|id| closed[id]);
        let is_wrong = |(id, branch): (usize, &Branch)| {
            if branch.ends.iter().all(|&end| !is_fed[end]) {
                return !branch.out && closed[id] != branch.closed;
            }
            let is_on_loop = || {
                let labels = self.islands(|other| closed[other] && other != id);
                labels[branch.ends[0]] == labels[branch.ends[1]]
            };
            closed[id] && !branch.locked && is_on_loop()
        };
        if self.branches.iter().enumerate().any(is_wrong) { None } else { Some(is_fed) }
    }

    /// The figures of a configuration; none if it is not radial, leaves a bus dark that could be fed, or has no flow.
    pub fn figures(&self, closed: &[bool]) -> Option<Figures> {
        self.figures_under(&Rules::new(self, false), closed)
    }

    pub fn figures_under(&self, rules: &Rules, closed: &[bool]) -> Option<Figures> {
        let is_usable = |id: usize| !self.branches[id].out && (self.branches[id].closed || !self.branches[id].locked);
        if self.fed_by(|id| closed[id]) == self.fed_by(is_usable) {
            self.figures_leaving_dark(rules, closed)
        } else {
            None
        }
    }

    /// The same, but any bus may be dark.
    pub fn figures_leaving_dark(&self, rules: &Rules, closed: &[bool]) -> Option<Figures> {
        self.fed(closed)?;
        let (figures, readings) = self.solved(closed)?;
        let (verdict, violation) = rules.judge(&readings);
        Some(Figures { verdict, violation, ..figures })
    }

    /// The power flow of any configuration, as yet without a verdict.
    pub fn solved(&self, closed: &[bool]) -> Option<(Figures, Readings)> {
        let is_fed = self.fed_by(|id| closed[id]);
        let live_ids: Vec<usize> =
            (0..closed.len()).filter(|&id| closed[id] && is_fed[self.branches[id].ends[0]]).collect();
        let live: Vec<&Branch> = live_ids.iter().map(|&id| &self.branches[id]).collect();
        // A dark bus is held like a source, and counts for nothing.
        let held: Vec<Option<f64>> =
            self.buses.iter().zip(&is_fed).map(|(bus, &fed)| if fed { bus.source_pu } else { Some(1.0) }).collect();
        let section = |own: &&Branch| Section {
            ends: own.ends,
            z: own.z_ohm / BASE_OHM,
            half_shunt: own.y_us * 0.5e-6 * BASE_OHM,
            tap: own.tap.unwrap_or(1.0),
        };
        let resistor = |own: &&Branch| Section {
            z: (own.z_ohm.re / BASE_OHM).into(),
            half_shunt: Complex64::ZERO,
            tap: 1.0,
            ends: own.ends,
        };
        let circuit = Circuit::new(&held, live.iter().map(section).collect());
        let earthed: Vec<Option<f64>> = held.iter().map(|pu| pu.map(|_| 0.0)).collect();
        let resistors = (self.model != Model::Ac).then(|| Circuit::new(&earthed, live.iter().map(resistor).collect()));

        let steady = [(1.0, 1.0, vec![1.0; self.buses.len()])];
        let periods = if self.periods.is_empty() { &steady } else { &self.periods[..] };
        let total_hours: f64 = periods.iter().map(|period| period.0).sum();
        let (buses, mut figures) = (self.buses.len(), Figures::default());
        let mut worst = Readings {
            voltage_pu: vec![None; buses],
            supply_pct: vec![None; buses],
            loading_pct: vec![None; closed.len()],
        };
        let raise =
            |most: &mut Option<f64>, value: Option<f64>| *most = value.into_iter().chain(*most).reduce(f64::max);
        for (hours, generation, factors) in periods {
            let load = |bus: usize, pu: f64| {
                let [impedance, current] = self.buses[bus].zip_pct.map(|pct| pct / 100.0);
                self.buses[bus].load * factors[bus] * (impedance * pu * pu + current * pu + 1.0 - impedance - current)
            };
            let net_mva = |bus: usize, pu: f64| (load(bus, pu) - self.buses[bus].generation * generation) / 1e3;
            let drawn = |bus: usize, pu: f64| net_mva(bus, pu) + self.buses[bus].shunt * pu * pu / 1e3;
            let flow = match self.held.filter(|&(bus, _)| is_fed[bus]) {
                Some((bus, pu)) => circuit.flow_holding(drawn, bus, pu, MOST_KVAR / 1e3)?,
                None => circuit.flow(drawn)?,
            };

            for bus in (0..self.buses.len()).filter(|&bus| is_fed[bus]) {
                let pu = flow.volts[bus].norm();
                let given_kva = || 1e3 * (circuit.sent(&flow, bus) + drawn(bus, pu)).norm();
                let [low, high] = worst.voltage_pu[bus].unwrap_or([pu; 2]);
                worst.voltage_pu[bus] = Some([low.min(pu), high.max(pu)]);
                raise(
                    &mut worst.supply_pct[bus],
                    self.buses[bus].capacity_kva.map(|limit| 100.0 * given_kva() / limit),
                );
                figures.load_kw += load(bus, pu).re * hours / total_hours;
            }
            for (at, branch) in live.iter().enumerate() {
                let [near, far] =
                    circuit.end_currents(&flow, at).map(|current| 1e3 * current.norm() / (3f64.sqrt() * KV));
                raise(&mut worst.loading_pct[live_ids[at]], branch.rating_a.map(|limit| 100.0 * near.max(far) / limit));
            }

            let loss_mw = match &resistors {
                None => circuit.loss(&flow),
                Some(resistors) => {
                    let current = |bus: usize| {
                        if self.model == Model::Active { net_mva(bus, 1.0).re.into() } else { net_mva(bus, 1.0) }
                    };
                    resistors.loss(&resistors.under((0..self.buses.len()).map(current).collect()))
                }
            };
            figures.loss_kw += 1e3 * loss_mw * hours / total_hours;
        }
        figures.operations =
            self.branches.iter().zip(closed).filter(|(own, closed)| !own.out && own.closed != **closed).count();
        figures.has_dark_load = is_fed.contains(&false);
        Some((figures, worst))
    }

    pub fn closed_except(&self, open: &[String]) -> Vec<bool> {
        (0..self.branches.len()).map(|id| !open.contains(&id.to_string())).collect()
    }

    /// Every state of the switches that may move in which no more than so many are open.
    pub fn states(&self, most_open: u32) -> impl Iterator<Item = Vec<bool>> {
        let free: Vec<usize> =
            (0..self.branches.len()).filter(|&id| !self.branches[id].out && !self.branches[id].locked).collect();
        (0..1u32 << free.len()).filter(move |open| open.count_ones() <= most_open).map(move |open| {
            let mut closed: Vec<bool> = self.branches.iter().map(|branch| branch.closed && !branch.out).collect();
            free.iter().enumerate().for_each(|(bit, &id)| closed[id] = open >> bit & 1 == 0);
            closed
        })
    }

    /// The figures of every configuration that the rules allow, the best first.
    pub fn enumerate(&self) -> Vec<Figures> {
        let rules = Rules::new(self, false);
        let mut all: Vec<Figures> = self.states(4).filter_map(|closed| self.figures_under(&rules, &closed)).collect();
        all.retain(|figures| self.max_operations.is_none_or(|cap| figures.operations <= cap));
        let rank = |figures: &Figures| (figures.verdict.rounded(), figures.loss_kw);
        all.sort_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap());
        all
    }
}

/// The AC loss of `RING_BUSES` and `RING_BRANCHES` as stored.
pub fn ring_kw() -> f64 {
    let bus = |p: f64, q: f64| Bus { load: Complex64::new(p, q), ..Bus::default() };
    let branch = |ends, r: f64| Branch {
        ends,
        z_ohm: Complex64::new(r, r / 2.0) * (KV / 12.66).powi(2),
        closed: true,
        ..Branch::default()
    };
    let buses =
        vec![Bus { source_pu: Some(1.0), ..Bus::default() }, bus(400.5, 200.0), bus(300.0, 100.0), bus(1500.0, 600.0)];
    let branches = vec![branch([0, 1], 0.5), branch([1, 2], 0.8), branch([2, 3], 0.6)];
    Case { buses, branches, ..Case::default() }.figures(&[true; 3]).unwrap().loss_kw
}
