//! Small random problems, and their answers by trying every set of open switches. It shares no code
//! with the library: its power flow sums currents, where the library's sums powers.

use num_complex::Complex64;
use openpoint::{Model, Network, Profile, SettingsBuilder};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::support::{Scratch, settings};

const KV: f64 = 10.0;

#[derive(Debug, Clone, Default)]
pub struct Bus {
    pub load: Complex64,
    pub generation: Complex64,
    pub source_pu: Option<f64>,
    pub capacity_kva: Option<f64>,
}

#[derive(Debug, Clone, Default)]
pub struct Branch {
    pub ends: [usize; 2],
    pub z_ohm: Complex64,
    pub rating_a: Option<f64>,
    pub closed: bool,
    pub locked: bool,
    pub out: bool,
}

#[derive(Debug, Clone, Default)]
pub struct Case {
    pub buses: Vec<Bus>,
    pub branches: Vec<Branch>,
    pub model: Model,
    pub window: [Option<f64>; 2],
    pub max_operations: Option<usize>,
    /// Hours, the factor on the load of bus 2, that on all other loads, and that on generation.
    pub periods: Vec<[f64; 4]>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Figures {
    pub violation: f64,
    pub loss_kw: f64,
    pub operations: usize,
}

impl Case {
    /// With `mixed`, it has a random mix of everything that can constrain a search.
    pub fn random(seed: u64, mixed: bool) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (count, ties) = (rng.random_range(5..=11), rng.random_range(1..=4));
        let [rated, generates, locks, has_outage, is_meshed, has_profile] =
            [0.4, 0.4, 0.3, 0.3, 0.15, 0.2].map(|chance| mixed && rng.random_bool(chance));
        let sources = rng.random_range(1..=2);
        let mut case = Self {
            model: [Model::Ac, Model::Ac, Model::Quadratic, Model::Active][rng.random_range(0..4)],
            ..Self::default()
        };
        for bus in 0..count {
            let mut power = |chance: f64, most: f64| {
                Complex64::new(1.0, rng.random_range(-0.2..0.7))
                    * rng.random_range(0.05..1.0)
                    * most
                    * f64::from(rng.random_bool(chance))
            };
            let (load, generation) = (power(0.85, 900.0), power(if generates { 0.3 } else { 0.0 }, 3000.0));
            let source_pu = (bus < sources).then(|| [1.0, 1.0, 1.01][rng.random_range(0..3)]);
            let capacity_kva =
                source_pu.filter(|_| rated && rng.random_bool(0.4)).map(|_| rng.random_range(1500.0..5000.0));
            case.buses.push(Bus { load, generation, source_pu, capacity_kva });
        }
        for branch in sources..count + ties {
            let near = if branch < count { branch } else { rng.random_range(0..count) };
            let far =
                if branch < count { rng.random_range(0..branch) } else { (near + rng.random_range(1..count)) % count };
            let is_contact = branch < count && rng.random_bool(0.05);
            case.branches.push(Branch {
                ends: if rng.random() { [near, far] } else { [far, near] },
                z_ohm: Complex64::new(rng.random_range(0.1..1.5), rng.random_range(0.1..1.2)) * f64::from(!is_contact),
                rating_a: (rated && rng.random_bool(0.6)).then(|| rng.random_range(50.0..220.0)),
                closed: branch < count || (is_meshed && rng.random_bool(0.5)),
                locked: locks && rng.random_bool(0.25) && (branch < count || !is_meshed),
                out: has_outage && rng.random_bool(0.12),
            });
        }
        if mixed {
            case.window = [
                rng.random_bool(0.5).then(|| rng.random_range(0.95..0.99)),
                (generates && rng.random()).then(|| rng.random_range(1.011..1.03)),
            ];
            case.max_operations = rng.random_bool(0.35).then(|| rng.random_range(0..=5));
        }
        let periods = if has_profile { rng.random_range(2..=10) } else { 0 };
        case.periods = (0..periods)
            .map(|_| [rng.random_range(1.0..9.0), rng.random_range(0.0..2.5), rng.random_range(0.3..1.2), rng.random()])
            .collect();
        case
    }

    pub fn network(&self, scratch: &Scratch) -> Network {
        let optional = |value: Option<f64>| value.map_or(String::new(), |value| value.to_string());
        let mut buses = String::from("bus,kv,p_kw,q_kvar,source_pu,capacity_kva,gen_kw,gen_kvar\n");
        for (id, Bus { load, generation, source_pu, capacity_kva }) in self.buses.iter().enumerate() {
            buses += &format!(
                "{id},{KV},{},{},{},{},{},{}\n",
                load.re,
                load.im,
                optional(*source_pu),
                optional(*capacity_kva),
                generation.re,
                generation.im
            );
        }
        let mut branches = String::from("branch,from,to,r_ohm,x_ohm,closed,rating_a\n");
        for (id, Branch { ends: [from, to], z_ohm, rating_a, closed, .. }) in self.branches.iter().enumerate() {
            branches += &format!("{id},{from},{to},{},{},{closed},{}\n", z_ohm.re, z_ohm.im, optional(*rating_a));
        }
        openpoint::read(scratch.tables(buses, branches)).unwrap()
    }

    pub fn settings(&self, scratch: &Scratch) -> SettingsBuilder {
        let ids = |chosen: fn(&Branch) -> bool| {
            (0..self.branches.len()).filter(move |&id| chosen(&self.branches[id])).map(|id| id.to_string())
        };
        let mut builder =
            settings().model(self.model).lock(ids(|branch| branch.locked)).outage(ids(|branch| branch.out));
        builder = self.window[0].into_iter().fold(builder, SettingsBuilder::vmin_pu);
        builder = self.window[1].into_iter().fold(builder, SettingsBuilder::vmax_pu);
        builder = self.max_operations.into_iter().fold(builder, SettingsBuilder::max_operations);
        if self.periods.is_empty() {
            return builder;
        }
        let rows: String = self
            .periods
            .iter()
            .map(|[hours, own, default, generation]| format!("{hours},{own},{default},{generation}\n"))
            .collect();
        builder
            .profile(Profile::read(scratch.file("profile.csv", format!("hours,2,default,generation\n{rows}"))).unwrap())
    }

    /// The buses that these branches reach, each with its parent and the branch to it.
    fn reach(&self, closed: &[bool]) -> Vec<(usize, Option<(usize, usize)>)> {
        let mut order: Vec<_> =
            (0..self.buses.len()).filter(|&bus| self.buses[bus].source_pu.is_some()).map(|bus| (bus, None)).collect();
        for next in 0..self.buses.len() {
            let Some(&(bus, _)) = order.get(next) else { break };
            for (id, branch) in
                self.branches.iter().enumerate().filter(|(id, branch)| closed[*id] && branch.ends.contains(&bus))
            {
                let far = branch.ends[0] + branch.ends[1] - bus;
                if order.iter().all(|(seen, _)| *seen != far) {
                    order.push((far, Some((bus, id))));
                }
            }
        }
        order
    }

    /// The figures of a configuration; none if it has a loop, leaves a bus dark that could be fed, or does not converge.
    pub fn figures(&self, closed: &[bool]) -> Option<Figures> {
        let usable: Vec<bool> =
            self.branches.iter().map(|branch| !branch.out && (branch.closed || !branch.locked)).collect();
        let order = self.reach(closed);
        let is_fed = |bus: usize| order.iter().any(|(fed, _)| *fed == bus);
        let live =
            self.branches.iter().zip(closed).filter(|(branch, closed)| **closed && is_fed(branch.ends[0])).count();
        (order.len() == self.reach(&usable).len() && live == order.iter().filter(|(_, above)| above.is_some()).count())
            .then_some(())?;

        let periods = if self.periods.is_empty() { &[[1.0; 4]] } else { &self.periods[..] };
        let (mut loss_kw, mut excess) = (0.0, vec![[0.0f64; 4]; self.buses.len()]);
        let z = |id: usize| self.branches[id].z_ohm / (1e3 * KV * KV);
        let summed = |mut at_bus: Vec<Complex64>| {
            order.iter().rev().for_each(|&(bus, above)| {
                above.into_iter().for_each(|(parent, _)| at_bus[parent] = at_bus[parent] + at_bus[bus])
            });
            at_bus
        };
        for [hours, own, default, generation] in periods {
            let net: Vec<Complex64> = self
                .buses
                .iter()
                .enumerate()
                .map(|(id, bus)| bus.load * if id == 2 { own } else { default } - bus.generation * generation)
                .collect();
            let mut volts: Vec<Complex64> = self.buses.iter().map(|bus| bus.source_pu.unwrap_or(1.0).into()).collect();
            let currents = (0..500).find_map(|_| {
                let currents = summed(net.iter().zip(&volts).map(|(s, v)| (s / v).conj()).collect());
                let before = volts.clone();
                order.iter().for_each(|&(bus, above)| {
                    above.into_iter().for_each(|(parent, id)| volts[bus] = volts[parent] - z(id) * currents[bus])
                });
                volts.iter().zip(before).all(|(new, old)| (new - old).norm() < 1e-13).then_some(currents)
            })?;
            let flows = summed(net);
            for &(bus, above) in &order {
                let pu = volts[bus].norm();
                let mut over = [
                    self.window[0].map(|limit| 1.0 - pu / limit),
                    self.window[1].map(|limit| pu / limit - 1.0),
                    self.buses[bus].capacity_kva.map(|limit| pu * currents[bus].norm() / limit - 1.0),
                    None,
                ];
                if let Some((_, id)) = above {
                    over[3] =
                        self.branches[id].rating_a.map(|limit| currents[bus].norm() / (3f64.sqrt() * KV) / limit - 1.0);
                    let square = match self.model {
                        Model::Ac => currents[bus].norm_sqr(),
                        Model::Quadratic => flows[bus].norm_sqr(),
                        _ => flows[bus].re.powi(2),
                    };
                    loss_kw += z(id).re * square * hours / periods.iter().map(|period| period[0]).sum::<f64>();
                }
                excess[bus].iter_mut().zip(over).for_each(|(worst, over)| *worst = worst.max(over.unwrap_or(0.0)));
            }
        }
        let operations = self
            .branches
            .iter()
            .zip(closed)
            .filter(|(branch, closed)| !branch.out && branch.closed != **closed)
            .count();
        Some(Figures { violation: excess.iter().flatten().sum(), loss_kw, operations })
    }

    pub fn closed_except(&self, open: &[String]) -> Vec<bool> {
        (0..self.branches.len()).map(|id| !open.contains(&id.to_string())).collect()
    }

    /// The figures of every configuration that the rules allow, the best first.
    pub fn enumerate(&self) -> Vec<Figures> {
        let states = (0..1u32 << self.branches.len())
            .map(|bits| (0..self.branches.len()).map(|id| bits >> id & 1 == 1).collect::<Vec<_>>());
        let obeys = |closed: &Vec<bool>| {
            self.branches
                .iter()
                .zip(closed)
                .all(|(b, &closed)| if b.out { !closed } else { !b.locked || closed == b.closed })
        };
        let is_thin = |closed: &Vec<bool>| {
            closed.iter().filter(|&&closed| !closed).count()
                <= 4 + self.branches.iter().filter(|branch| branch.out).count()
        };
        let mut all: Vec<Figures> =
            states.filter(obeys).filter(is_thin).filter_map(|closed| self.figures(&closed)).collect();
        all.retain(|figures| self.max_operations.is_none_or(|cap| figures.operations <= cap));
        // Violations that differ only by rounding are equal.
        let rank = |figures: &Figures| ((figures.violation * 1e9).round(), figures.loss_kw);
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
