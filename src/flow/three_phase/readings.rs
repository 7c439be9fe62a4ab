//! The loss of a solved flow, and its worst voltages and currents over the periods.

use num_complex::Complex64;

use super::elimination::for_each_cell;
use super::flow::{Flow, Grid};
use super::model::{Compiled, Gauges, LossTerm, PhaseGauge, Rating};
use super::reduction::Role;
use super::stored::Stored;
use crate::flow::limits::{FeederResult, LimitsInForce};
use crate::flow::vector::{larger, smaller};
use crate::network::circuit::{Matrix, Passive, PassiveKind, PointIx};
use crate::network::{BranchIx, BusIx, Network};
use crate::params::three_phase::NO_LOSS_WATTS;

/// A phase that is outside this range in the stored state has a wrong voltage base.
const PLAUSIBLE_PU: std::ops::Range<f64> = 0.3..1.5;

/// In the order of the feeder's gauges.
#[derive(Default)]
pub(super) struct Readings {
    pu_sqr: Vec<[f64; 2]>,
    /// One that is neither the highest nor above a limit or a rating may be too low.
    pub loadings_pct: Vec<f64>,
    currents: Vec<Complex64>,
}

impl Compiled {
    pub(super) fn gauges<'a>(&'a self, flow: &'a Flow) -> impl Iterator<Item = &'a Gauges> + Clone {
        flow.zones.iter().map(|&zone| &self.gauges[zone as usize])
    }
}

/// The highest current of a phase: a transformer's at this terminal, and any other element's at either.
pub(super) fn highest_current(passive: &Passive, currents: &[Complex64], terminal: usize) -> f64 {
    let is_counted = |own: usize| own == terminal || !matches!(passive.kind, PassiveKind::Transformer(_));
    let terminals = currents.chunks(passive.terminals[0].len()).enumerate().filter(|&(own, _)| is_counted(own));
    terminals.flat_map(|(_, own)| &own[..passive.phases]).map(|current| current.norm_sqr()).fold(0.0, larger).sqrt()
}

impl Readings {
    pub(super) fn reset(&mut self, model: &Compiled, flow: &Flow) {
        self.pu_sqr.clear();
        self.pu_sqr.resize(model.gauges(flow).map(|own| own.phases.len()).sum(), [f64::INFINITY, 0.0]);
        self.loadings_pct.clear();
        self.loadings_pct.resize(model.gauges(flow).map(|own| own.ratings.len()).sum(), 0.0);
    }

    /// Takes in one period, and returns its loss in kW.
    pub(super) fn record(&mut self, model: &Compiled, flow: &Flow) -> f64 {
        let (grid, mut watts, mut highest_pct) = (model.grid(), 0.0, 0.0);
        let (mut ranges, mut loadings) = (self.pu_sqr.iter_mut(), self.loadings_pct.iter_mut());
        for gauges in model.gauges(flow) {
            watts += gauges.loss_terms.iter().map(|term| term.watts(&flow.volts)).sum::<f64>();
            for passive in gauges.changing.iter().map(|&at| at as usize).filter(|&at| flow.is_live(grid, at)) {
                watts += flow.terminal_currents(grid, passive, &mut self.currents);
            }
            for (gauge, range) in gauges.phases.iter().zip(&mut ranges) {
                let pu_sqr = flow.volts[gauge.row as usize].norm_sqr() * gauge.per_volts_sqr;
                *range = [smaller(range[0], pu_sqr), larger(range[1], pu_sqr)];
            }
            for (rating, worst) in
                gauges.ratings.iter().zip(&mut loadings).filter(|(own, _)| flow.is_live(grid, own.passive))
            {
                // Most are far from any limit and from the highest loading, and need no exact figure.
                let (near, far) =
                    grid.reduction.rows.of(rating.passive).split_at(grid.reduction.rows.of(rating.passive).len() / 2);
                let drops =
                    near.iter().zip(far).map(|(&a, &b)| (flow.volts[a as usize] - flow.volts[b as usize]).l1_norm());
                if rating.bound[0] * drops.fold(0.0, larger) + rating.bound[1]
                    < smaller(highest_pct, rating.limit_pct.min(100.0))
                {
                    continue;
                }
                flow.terminal_currents(grid, rating.passive, &mut self.currents);
                *worst = larger(
                    *worst,
                    100.0 * highest_current(&grid.circuit.passives[rating.passive], &self.currents, 0) / rating.amperes,
                );
                highest_pct = larger(highest_pct, *worst);
            }
        }
        if watts.abs() < NO_LOSS_WATTS { 0.0 } else { watts / 1e3 }
    }

    /// Holds the readings against every limit. A bus is named once, by its worst phase.
    pub(super) fn check(&self, model: &Compiled, flow: &Flow, result: &mut FeederResult) {
        let (mut ranges, mut loadings, mut extremes) =
            (self.pu_sqr.iter(), self.loadings_pct.iter(), [f64::INFINITY, 0.0]);
        for gauges in model.gauges(flow) {
            for phases in gauges.phases.chunk_by(|a, b| a.bus == b.bus) {
                let lit = phases.iter().zip(&mut ranges).filter(|(gauge, _)| flow.lit.has(gauge.run));
                let [low, high] = lit
                    .fold([f64::INFINITY, 0.0], |[low, high], (_, own)| [smaller(low, own[0]), larger(high, own[1])]);
                extremes = [smaller(extremes[0], low), larger(extremes[1], high)];
                let PhaseGauge { bus, limits_pu, .. } = phases[0];
                if low < limits_pu[0] * limits_pu[0] || high > limits_pu[1] * limits_pu[1] {
                    result.check_voltage(bus, [low.sqrt(), high.sqrt()], limits_pu);
                }
            }
            for (rating, &loading_pct) in gauges.ratings.iter().zip(&mut loadings) {
                result.check_loading(rating.branch, loading_pct, rating.limit_pct);
            }
            for need in gauges.needs.iter().filter(|need| !need.is_met(flow)) {
                result.add_dark_phase(need.bus, need.kw);
            }
        }
        result.voltage_pu = extremes.map(f64::sqrt);
    }
}

/// The gauges of each zone, as yet without needs, and the buses that have a wrong voltage base.
pub(super) fn gauges(
    grid: Grid,
    network: &Network,
    limits: &LimitsInForce,
    stored: &Stored,
) -> (Vec<Gauges>, Vec<BusIx>) {
    let Grid { circuit, reduction } = grid;
    let (mut all, mut wrong) = (vec![Gauges::default(); reduction.zones.len()], Vec::new());
    let mut points: Vec<PointIx> =
        PointIx::all(circuit.points.len()).filter(|&point| circuit.points[point].is_phase()).collect();
    points.sort_unstable_by_key(|&point| reduction.row_of[point]);
    for point in points {
        let bus = circuit.points[point].bus;
        let volts = network.buses[bus].kv * 1e3 / 3f64.sqrt();
        let pu = stored.volts(point).norm_sqr().sqrt() / volts;
        if stored.has_flow() && stored.is_lit(point) && !PLAUSIBLE_PU.contains(&pu) {
            wrong.push(bus);
            continue;
        }
        let (row, run) = (reduction.row_of[point], reduction.conduction.run(point));
        let gauge =
            PhaseGauge { row, run, bus, point, per_volts_sqr: volts.powi(-2), limits_pu: limits.voltage_pu(bus) };
        all[reduction.zone_of_bus[bus] as usize].phases.push(gauge);
    }
    wrong.dedup();

    for (zone, gauges) in reduction.zones.iter().zip(&mut all) {
        for at in zone.passives.iter().map(|&at| at as usize) {
            let passive = &circuit.passives[at];
            if reduction.roles[at] == Role::Closed {
                add_loss_terms(passive, reduction.rows.of(at), &mut gauges.loss_terms);
            } else {
                gauges.changing.push(at as u32);
            }
            // No figure of a trunk is reported, so only its limits matter.
            let is_wanted = |&branch: &BranchIx| !circuit.is_trunk || limits.loading_pct(branch).is_finite();
            if let Some((branch, amperes)) = passive.branch.filter(is_wanted).zip(passive.rating_a) {
                let bound = current_bound(passive, network.buses[network.branches[branch].to].kv)
                    .map(|own| 100.0 * own / amperes);
                gauges.ratings.push(Rating {
                    passive: at,
                    branch,
                    amperes,
                    limit_pct: limits.loading_pct(branch),
                    bound,
                });
            }
        }
    }
    (all, wrong)
}

/// The most amperes for each volt of drop, and those of charging at a voltage that no conductor reaches.
fn current_bound(passive: &Passive, kv: f64) -> [f64; 2] {
    let PassiveKind::Section { series, shunt, .. } = &passive.kind else { return [f64::INFINITY; 2] };
    let largest_row = |matrix: &Matrix| {
        matrix.cells().chunks(matrix.size()).map(|row| row.iter().map(|cell| cell.l1_norm()).sum()).fold(0.0, larger)
    };
    [largest_row(series), shunt.as_ref().map_or(0.0, largest_row) * 2e3 * kv]
}

/// Only the conductance of a symmetric matrix takes up power.
fn add_loss_terms(passive: &Passive, rows: &[u32], terms: &mut Vec<LossTerm>) {
    let twice_unless = |is_diagonal: bool, siemens: f64| if is_diagonal { siemens } else { 2.0 * siemens };
    if let PassiveKind::Section { series, .. } = &passive.kind {
        let drop = |conductor: usize| [rows[conductor], rows[series.size() + conductor]];
        for (a, b) in (0..series.size()).flat_map(|a| (0..=a).map(move |b| (a, b))).filter(|&at| series[at].re != 0.0) {
            terms.push(LossTerm { rows: [drop(a), drop(b)], siemens: twice_unless(a == b, series[(a, b)].re) });
        }
        return;
    }
    for_each_cell(rows, &passive.admittance(&passive.positions()), |a, b, value| {
        terms.push(LossTerm { rows: [[a, 0], [b, 0]], siemens: twice_unless(a == b, value.re) });
    });
}
