//! The rules of an answer that does no harm, as the manual states them, for the oracle's cases.

use crate::oracle::Case;

/// The worst figures of a configuration. What is dark, open or unrated has none.
#[derive(Debug, Clone, Default)]
pub struct Readings {
    pub voltage_pu: Vec<Option<[f64; 2]>>,
    pub supply_pct: Vec<Option<f64>>,
    pub loading_pct: Vec<Option<f64>>,
}

/// How a configuration fares against the present state, the gravest first.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Verdict {
    pub harm: f64,
    pub unmended_feeders: usize,
    pub shortfall: f64,
}

impl Verdict {
    /// Verdicts that differ only by rounding are equal.
    pub fn rounded(self) -> (i64, usize, i64) {
        ((self.harm * 1e8).round() as i64, self.unmended_feeders, (self.shortfall * 1e8).round() as i64)
    }

    pub fn is_clean(self) -> bool {
        self == Self::default()
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Origin {
    File,
    Flag,
    Guard,
}

type Figure = Box<dyn Fn(&Readings) -> Option<f64>>;

/// An upper limit. A lower one is that on the negative of its figure.
struct Limit {
    figure: Figure,
    most: f64,
    margin: f64,
    origin: Origin,
    is_lateral: bool,
    /// None where no switching reaches.
    feeder: Option<usize>,
    at_present: Option<f64>,
}

impl Limit {
    fn is_broken_at_present(&self) -> bool {
        self.at_present.is_some_and(|value| value > self.most)
    }
}

pub struct Rules {
    limits: Vec<Limit>,
    are_laterals_excused: bool,
    is_restoration: bool,
    no_worse: bool,
    aims_at_violations: bool,
}

impl Rules {
    pub fn new(case: &Case, is_restoration: bool) -> Self {
        let mut intact = case.clone();
        intact.branches.iter_mut().for_each(|branch| branch.out = false);
        let closed: Vec<bool> = case.branches.iter().map(|branch| branch.closed).collect();
        let present = intact.solved(&closed).expect("the present state has a power flow").1;
        let (of_bus, of_branch) = feeders(&intact);

        let mut limits = Vec::new();
        let mut add = |figure: Figure, most: f64, margin, origin, is_lateral, feeder| {
            let at_present = figure(&present);
            let most =
                if origin == Origin::Guard { at_present.map_or(most, |own| most.max(own + margin)) } else { most };
            limits.push(Limit { figure, most, margin, origin, is_lateral, feeder, at_present });
        };
        for (at, bus) in case.buses.iter().enumerate() {
            let has_customers =
                bus.load != 0.0.into() || bus.generation != 0.0.into() || case.held.is_some_and(|own| own.0 == at);
            for (side, sign, band_pu) in [(0, -1.0, 0.9), (1, 1.0, 1.1)] {
                let figure = Box::new(move |own: &Readings| Some(sign * own.voltage_pu[at]?[side]));
                let origin = if case.is_window_in_file { Origin::File } else { Origin::Flag };
                let feeder = of_bus[at].filter(|_| bus.source_pu.is_none());
                match case.window[side] {
                    Some(pu) => add(figure, sign * pu, 0.01, origin, false, feeder),
                    None if has_customers => add(figure, sign * band_pu, 0.01, Origin::Guard, false, None),
                    None => {}
                }
            }
            add(Box::new(move |own| own.supply_pct[at]), 100.0, 2.0, Origin::File, false, of_bus[at]);
        }
        for (at, branch) in case.branches.iter().enumerate() {
            let without_it = case.islands(|other| other != at);
            let is_lateral = without_it[branch.ends[0]] != without_it[branch.ends[1]];
            add(Box::new(move |own| own.loading_pct[at]), 100.0, 2.0, Origin::File, is_lateral, of_branch[at]);
        }
        let are_laterals_excused = is_restoration || limits.iter().any(Limit::is_broken_at_present);
        Self {
            limits,
            are_laterals_excused,
            is_restoration,
            no_worse: case.no_worse,
            aims_at_violations: case.aims_at_violations,
        }
    }

    /// The verdict, and the sum of the shares by which the violations that a result lists exceed their limits.
    pub fn judge(&self, readings: &Readings) -> (Verdict, f64) {
        let (mut verdict, mut listed, mut unmended) = (Verdict::default(), 0.0, Vec::new());
        for limit in &self.limits {
            let Some(value) = (limit.figure)(readings).filter(|&value| value > limit.most) else { continue };
            let beyond = |most: f64| (value - most).max(0.0) / limit.most.abs();
            let (is_excused, was_broken) =
                (limit.is_lateral && self.are_laterals_excused, limit.is_broken_at_present());
            let worsening =
                if was_broken { beyond(limit.at_present.unwrap() + limit.margin) } else { beyond(limit.most) };
            if !self.no_worse || (worsening > 0.0 && !is_excused) {
                listed += beyond(limit.most);
            }
            let is_aim = limit.origin == Origin::Flag || self.aims_at_violations;
            if is_excused {
                continue;
            } else if !was_broken || self.no_worse {
                verdict.harm += worsening;
            } else if self.is_restoration {
                verdict.harm += if is_aim { beyond(limit.most) } else { worsening };
            } else {
                verdict.harm += worsening;
                if is_aim {
                    verdict.shortfall += beyond(limit.most);
                } else {
                    unmended.extend(limit.feeder.filter(|feeder| !unmended.contains(feeder)));
                }
            }
        }
        (Verdict { unmended_feeders: unmended.len(), ..verdict }, listed)
    }
}

/// The first bus of the present feeder of each bus, and of each branch. A substation reaches as far as its first lines.
fn feeders(case: &Case) -> (Vec<Option<usize>>, Vec<Option<usize>>) {
    let mut reached: Vec<(usize, bool)> =
        (0..case.buses.len()).filter(|&bus| case.buses[bus].source_pu.is_some()).map(|bus| (bus, true)).collect();
    let mut of_bus: Vec<_> = (0..case.buses.len()).map(|bus| case.buses[bus].source_pu.map(|_| bus)).collect();
    let (mut of_branch, mut next) = (vec![None; case.branches.len()], 0);
    while let Some(&(near, is_in_substation)) = reached.get(next) {
        for (at, branch) in case.branches.iter().enumerate().filter(|(_, own)| own.closed && own.ends.contains(&near)) {
            let far = branch.ends[0] + branch.ends[1] - near;
            if of_bus[far].is_none() {
                of_bus[far] = if is_in_substation { Some(far) } else { of_bus[near] };
                reached.push((far, is_in_substation && (branch.tap.is_some() || branch.z_ohm == 0.0.into())));
            }
            of_branch[at] = of_branch[at].or(of_bus[far]);
        }
        next += 1;
    }
    (of_bus, of_branch)
}
