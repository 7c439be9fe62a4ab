//! Loads over time, and two ways to stand in for many periods with a few.
//!
//! The quadratic loss depends on a profile only through the second moments of its shapes, so a few
//! *patterns* (principal components) give it exactly. The AC loss has no such form; a *sample* of
//! typical and extreme periods stands in for it while the search runs.

use num_complex::Complex64;
use rustc_hash::FxHashMap;

use crate::error::{Error, Result, quoted};
use crate::flow::{Model, Vector};
use crate::network::{Bus, BusIx, Network, Profile};
use crate::params::periods::{LANES, POWER_ITERATIONS, SAMPLE_EXTREMES, SAMPLE_GROUPS, STEERING_PATTERNS};
use crate::topology::graph::{Draw, Graph, NodeIx};

/// Which shape of a profile each bus follows.
pub(crate) struct Demand<'a> {
    profile: &'a Profile,
    load_scale: f64,
    own_shapes: FxHashMap<BusIx, usize>,
}

impl<'a> Demand<'a> {
    pub(crate) fn new(network: &Network, profile: &'a Profile, load_scale: f64) -> Result<Self> {
        let mut unclaimed: FxHashMap<&str, usize> =
            profile.by_bus.iter().map(|(id, shape)| (&id[..], *shape)).collect();
        let buses = BusIx::all(network.buses.len()).take_while(|_| !profile.by_bus.is_empty());
        let own_shapes = buses.filter_map(|bus| Some((bus, unclaimed.remove(&*network.buses[bus].id)?))).collect();
        match profile.by_bus.iter().find(|(id, _)| unclaimed.contains_key(&id[..])) {
            Some((id, _)) => Err(Error::input(format!("column {}: unknown bus", quoted(id))).in_file(&profile.file)),
            None => Ok(Self { profile, load_scale, own_shapes }),
        }
    }

    /// A bus's load and its generation.
    pub(crate) fn draws(&self, bus: &Bus, at: BusIx) -> [Draw; 2] {
        let shape = self.own_shapes.get(&at).copied().unwrap_or(self.profile.default);
        [
            Draw { kva: bus.load_kva * self.load_scale, shape },
            Draw { kva: -bus.generation_kva, shape: self.profile.generation },
        ]
    }

    /// Gives a bus's active load, averaged over time.
    pub(crate) fn mean_load_kw(&self) -> impl Fn(&Bus, BusIx) -> f64 {
        let means: Vec<f64> = (0..self.profile.shapes.len()).map(|shape| self.profile.mean(shape)).collect();
        move |bus, at| {
            let [load, _] = self.draws(bus, at);
            load.kva.re * means[load.shape]
        }
    }
}

/// Weighted periods, each with a factor for every shape.
#[derive(Debug, Clone)]
pub(crate) struct Periods {
    /// Padded with weightless repeats to a multiple of [`LANES`], unless there is just one.
    pub(crate) weights: Vec<f64>,
    /// By shape, then by period.
    factors: Vec<Vec<f64>>,
    count: usize,
}

impl Periods {
    fn new(mut weights: Vec<f64>, mut factors: Vec<Vec<f64>>) -> Self {
        let count = weights.len();
        let padded = if count == 1 { 1 } else { count.next_multiple_of(LANES) };
        weights.resize(padded, 0.0);
        factors.iter_mut().for_each(|series| series.resize(padded, series[0]));
        Self { weights, factors, count }
    }

    /// Every period of a profile, weighted so that losses come out as means.
    pub(crate) fn all(profile: &Profile) -> Self {
        let total = profile.total_hours();
        Self::new(profile.hours.iter().map(|hours| hours / total).collect(), profile.shapes.clone())
    }

    pub(crate) fn len(&self) -> usize {
        self.count
    }

    /// The number of sweeps that a power flow over these periods takes.
    pub(crate) fn sweeps(&self) -> usize {
        self.count.div_ceil(LANES)
    }

    /// The active and reactive power that a node draws in `L` periods, starting from `first`.
    #[inline(always)]
    pub(crate) fn load<const L: usize>(&self, graph: &Graph, node: NodeIx, first: usize) -> [Vector<L>; 2] {
        graph.draws.of(node.index()).iter().fold([Vector::ZERO; 2], |[p, q], draw| {
            let factors = Vector(*self.factors[draw.shape][first..].first_chunk().expect("periods are padded"));
            [p + factors * draw.kva.re, q + factors * draw.kva.im]
        })
    }

    /// Each node's load as P and Q in the first `N`/2 of these patterns. Leaving out the rest can
    /// only lower a loss, so bounds stay valid. To steer the AC model, shunts count as loads.
    pub(crate) fn loads<const N: usize>(&self, graph: &Graph, model: Model) -> Vec<Vector<N>> {
        let mut loads = vec![Vector::ZERO; graph.nodes.len()];
        let mut add = |node: NodeIx, kva: Complex64, shape: usize| {
            for (load, factor) in loads[node].0.chunks_mut(2).zip(&self.factors[shape][..self.count]) {
                load[0] += kva.re * factor;
                load[1] += if model == Model::Active { 0.0 } else { kva.im * factor };
            }
        };
        for node in NodeIx::all(graph.nodes.len()) {
            graph.draws.of(node.index()).iter().for_each(|draw| add(node, draw.kva, draw.shape));
            if model == Model::Ac {
                add(node, graph.nodes[node].shunt_kva, 0);
            }
        }
        for edge in graph.edges.iter().filter(|_| model == Model::Ac) {
            if let Some(port) = graph.port(edge) {
                [0, 1].into_iter().for_each(|end| add(edge.ends[end], port.shunts[end].conj(), 0));
            }
        }
        loads
    }

    /// Patterns whose quadratic losses add up to the mean over these periods, the largest first.
    pub(crate) fn patterns(&self, graph: &Graph) -> Self {
        if self.count == 1 {
            return self.clone();
        }
        let sizes = self.sizes(graph);
        let weighted = |series: &Vec<f64>| series.iter().zip(&self.weights).map(|(f, w)| f * w.sqrt()).collect();
        let mut rest: Vec<Vec<f64>> = self.factors.iter().map(weighted).collect();
        let energy =
            |rest: &[Vec<f64>]| rest.iter().zip(&sizes).map(|(row, size)| dot(row, row) * size * size).sum::<f64>();
        let negligible = 1e-13 * energy(&rest);
        let mut patterns = vec![Vec::new(); rest.len()];
        while patterns[0].is_empty() || (energy(&rest) > negligible && patterns[0].len() < rest.len()) {
            // Only the patterns that steer are worth turning towards the most energy.
            let direction =
                main_direction(&rest, &sizes, if patterns[0].len() < STEERING_PATTERNS { POWER_ITERATIONS } else { 0 });
            for (row, pattern) in rest.iter_mut().zip(&mut patterns) {
                let share = dot(row, &direction);
                row.iter_mut().zip(&direction).for_each(|(value, unit)| *value -= share * unit);
                pattern.push(share);
            }
        }
        Self::new(vec![1.0; patterns[0].len()], patterns)
    }

    /// A few periods that stand in for all of these; none if these are few already.
    pub(crate) fn sample(&self, graph: &Graph) -> Option<Self> {
        if self.count <= 2 * SAMPLE_GROUPS + SAMPLE_EXTREMES {
            return None;
        }
        let sizes = self.sizes(graph);
        let mut groups = vec![Group::new(self, &sizes, (0..self.count).collect())];
        while groups.len() < SAMPLE_GROUPS {
            groups.sort_by(|a, b| a.scatter.total_cmp(&b.scatter));
            let Some(widest) = groups.pop_if(|group| group.scatter > 0.0) else { break };
            groups.extend(widest.halves.map(|periods| Group::new(self, &sizes, periods)));
        }
        let mut weights = Vec::new();
        let mut factors = vec![Vec::new(); sizes.len()];
        for (group, side) in groups.iter().flat_map(|group| [(group, 1.0), (group, -1.0)]) {
            weights.push(group.weight / 2.0);
            for (shape, series) in factors.iter_mut().enumerate() {
                series.push(group.mean[shape] + side * group.deviation[shape]);
            }
        }
        let extremes = self.extremes(graph);
        weights.extend(vec![0.0; extremes.count]);
        factors.iter_mut().zip(&extremes.factors).for_each(|(series, more)| series.extend(&more[..extremes.count]));
        // A typical period is made up, so it must not reach beyond the real ones and break a limit.
        for (series, real) in factors.iter_mut().zip(&self.factors) {
            let (low, high) = real.iter().fold((f64::MAX, f64::MIN), |(low, high), &f| (low.min(f), high.max(f)));
            series.iter_mut().for_each(|factor| *factor = factor.clamp(low, high));
        }
        Some(Self::new(weights, factors))
    }

    /// The periods of most and least net load, and those in which each of the largest shapes peaks.
    pub(crate) fn extremes(&self, graph: &Graph) -> Self {
        if self.count <= SAMPLE_EXTREMES {
            return self.clone();
        }
        let mut net_kw = vec![0.0; self.factors.len()];
        all_draws(graph).for_each(|draw| net_kw[draw.shape] += draw.kva.re);
        let total =
            |period: usize| self.factors.iter().zip(&net_kw).map(|(series, kw)| series[period] * kw).sum::<f64>();
        let totals: Vec<f64> = (0..self.count).map(total).collect();
        let peak = |key: &dyn Fn(usize) -> (f64, f64)| {
            (0..self.count).max_by(|&a, &b| key(a).partial_cmp(&key(b)).expect("factors are finite")).unwrap_or(0)
        };
        let mut shapes: Vec<usize> = (0..net_kw.len()).collect();
        shapes.sort_by(|&a, &b| net_kw[b].abs().total_cmp(&net_kw[a].abs()));
        let mut chosen = vec![peak(&|at| (totals[at], 0.0)), peak(&|at| (-totals[at], 0.0))];
        for shape in shapes.into_iter().take(SAMPLE_EXTREMES - 2) {
            chosen.push(peak(&|at| (self.factors[shape][at], totals[at] * net_kw[shape].signum())));
        }
        chosen.sort_unstable();
        chosen.dedup();
        let factors = self.factors.iter().map(|series| chosen.iter().map(|&at| series[at]).collect()).collect();
        Self::new(vec![1.0 / chosen.len() as f64; chosen.len()], factors)
    }

    /// How much power follows each shape.
    fn sizes(&self, graph: &Graph) -> Vec<f64> {
        let mut sizes = vec![0.0; self.factors.len()];
        all_draws(graph).for_each(|draw| sizes[draw.shape] += draw.kva.norm());
        sizes
    }
}

/// Similar periods. Their mean, plus and minus `deviation`, has nearly their second moments.
struct Group {
    weight: f64,
    mean: Vec<f64>,
    deviation: Vec<f64>,
    /// The weighted variance along the deviation; zero if the group cannot be split.
    scatter: f64,
    halves: [Vec<usize>; 2],
}

impl Group {
    fn new(all: &Periods, sizes: &[f64], periods: Vec<usize>) -> Self {
        let weight: f64 = periods.iter().map(|&at| all.weights[at]).sum();
        let share = |at: usize| all.weights[at] / weight;
        let mean: Vec<f64> =
            all.factors.iter().map(|row| periods.iter().map(|&at| row[at] * share(at)).sum()).collect();
        let centred =
            |(row, mean): (&Vec<f64>, &f64)| periods.iter().map(|&at| (row[at] - mean) * share(at).sqrt()).collect();
        let rows: Vec<Vec<f64>> = all.factors.iter().zip(&mean).map(centred).collect();
        let direction = main_direction(&rows, sizes, POWER_ITERATIONS);
        let deviation: Vec<f64> = rows.iter().map(|row| dot(row, &direction)).collect();
        let mut halves = [Vec::new(), Vec::new()];
        periods.iter().zip(&direction).for_each(|(&at, &side)| halves[usize::from(side > 0.0)].push(at));
        let variance: f64 = deviation.iter().zip(sizes).map(|(d, size)| (d * size).powi(2)).sum();
        let scatter = if halves.iter().any(Vec::is_empty) { 0.0 } else { weight * variance };
        Self { weight, mean, deviation, scatter, halves }
    }
}

/// A unit vector (or zero) along which the rows, scaled by `sizes`, have about the most energy: power iteration.
fn main_direction(rows: &[Vec<f64>], sizes: &[f64], iterations: usize) -> Vec<f64> {
    let normalised = |mut vector: Vec<f64>| {
        let length = dot(&vector, &vector).sqrt().max(f64::MIN_POSITIVE);
        vector.iter_mut().for_each(|value| *value /= length);
        vector
    };
    let energies = rows.iter().zip(sizes).map(|(row, size)| (dot(row, row) * size * size, row));
    let largest = energies.max_by(|a, b| a.0.total_cmp(&b.0)).expect("there is always a shape").1;
    (0..iterations).fold(normalised(largest.clone()), |direction, _| {
        let mut next = vec![0.0; direction.len()];
        for (row, size) in rows.iter().zip(sizes) {
            let share = dot(row, &direction) * size * size;
            next.iter_mut().zip(row).for_each(|(sum, value)| *sum += share * value);
        }
        normalised(next)
    })
}

fn all_draws(graph: &Graph) -> impl Iterator<Item = &Draw> {
    (0..graph.nodes.len()).flat_map(|node| graph.draws.of(node))
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
