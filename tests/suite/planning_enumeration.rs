//! Operations, restorations and schedules against full enumeration, on small random networks.

use openpoint::study::{self, Outages};
use openpoint::{ErrorKind, Network, SettingsBuilder, Status, Step};
use proptest::prelude::*;

use crate::oracle::{Case, Figures};
use crate::rules::Rules;
use crate::support::{assert_close, checked, seeded};

/// Makes a step, and asserts that `check` gives its loss.
fn make(step: &Step, open: &mut Vec<String>, network: &Network, settings: &SettingsBuilder) {
    if let Some(close) = &step.close {
        open.remove(open.iter().position(|id| id == close).expect("only an open switch is closed"));
    }
    assert!(step.open.as_ref().is_none_or(|id| !open.contains(id)), "only a closed switch is opened");
    open.extend(step.open.clone());
    let state = checked(network, settings.clone().open(open.clone())).best;
    assert!((step.loss_kw.unwrap() - state.loss_kw).abs() <= 1e-7 * state.loss_kw + 1e-12, "{step:?} and {state:?}");
}

/// The same case without the generation that its outage leaves dark.
fn tripped(case: &Case) -> Case {
    let (mut tripped, has_supply) =
        (case.clone(), case.fed_by(|id| case.branches[id].closed && !case.branches[id].out));
    for (bus, _) in tripped.buses.iter_mut().zip(&has_supply).filter(|(_, has_supply)| !**has_supply) {
        bus.generation = 0.0.into();
    }
    tripped.held = case.held.filter(|&(bus, _)| has_supply[bus]);
    tripped
}

fn sorted(mut ids: Vec<String>) -> Vec<String> {
    ids.sort_by_key(|id| id.parse::<usize>().unwrap());
    ids
}

/// The load that is cut off and that which is dark, in whole milliwatts, and the operations.
fn rank(case: &Case, closed: &[bool], operations: usize) -> (i64, i64, usize) {
    let had_supply = case.fed_by(|id| case.branches[id].closed && !case.branches[id].out);
    let hours: f64 = case.periods.iter().map(|period| period.0).sum();
    let mean = |bus: usize| {
        case.periods.iter().map(|period| period.0 * period.2[bus] / hours).reduce(|a, b| a + b).unwrap_or(1.0)
    };
    let is_fed = case.fed_by(|id| closed[id]);
    let dark = |counts: &dyn Fn(usize) -> bool| {
        let kw: f64 = (0..is_fed.len())
            .filter(|&bus| !is_fed[bus] && counts(bus))
            .map(|bus| case.buses[bus].load.re * mean(bus))
            .sum();
        (kw * 1e6).round() as i64
    };
    (dark(&|bus| had_supply[bus]), dark(&|_| true), operations)
}

fn assert_best_restoration(seed: u64) {
    let mut intact = Case::random(seed, true);
    intact.branches.iter_mut().for_each(|branch| branch.out = false);
    intact.periods.truncate(3);
    let in_service: Vec<usize> = (0..intact.branches.len()).filter(|&id| intact.branches[id].closed).collect();
    let failed = in_service[seed as usize % in_service.len().min(4)];
    let mut case = intact.clone();
    case.branches[failed].out = true;
    let (network, settings) = (case.network(), case.settings());
    let solution = match openpoint::solve(&network, &settings.clone().restore(true).build().unwrap()) {
        Ok(solution) => solution,
        Err(error) => return assert!(error.kind() == ErrorKind::Input && intact.enumerate().is_empty(), "{error}"),
    };

    let closed = case.closed_except(&solution.best.open);
    let (rules, tripped) = (Rules::new(&case, true), tripped(&case));
    let restored = |closed: &[bool]| -> Option<Figures> {
        let mut figures = case.figures_leaving_dark(&rules, closed)?;
        figures.verdict.harm += tripped.figures_leaving_dark(&rules, closed)?.verdict.harm;
        Some(figures)
    };
    let figures = restored(&closed).expect("it is radial, and nothing has moved in the dark");
    assert_close(solution.best.loss_kw, figures.loss_kw, 1e-8);
    assert!(case.max_operations.is_none_or(|cap| figures.operations <= cap));
    let found = rank(&case, &closed, figures.operations);
    assert_eq!(found.0 > 0, solution.warnings.iter().any(|warning| warning.code == "cut_off"));
    assert_eq!(found.1 > 0, solution.cause.is_some());

    let all = case.states(u32::MAX).filter_map(|closed| Some((restored(&closed)?, closed)));
    let allowed =
        all.filter(|(own, _)| own.verdict.is_clean() && case.max_operations.is_none_or(|cap| own.operations <= cap));
    let best = allowed
        .map(|(own, closed)| (rank(&case, &closed, own.operations), own.loss_kw))
        .min_by(|a, b| a.partial_cmp(b).unwrap());
    let is_eased = solution.warnings.iter().any(|warning| warning.message.contains("even with every switch open"));
    if let Some((best, loss_kw)) = best.filter(|_| !is_eased) {
        assert_eq!((figures.verdict.harm, found), (0.0, best));
        assert_close(figures.loss_kw, loss_kw, 1e-8);
    }

    let mut open = checked(&network, settings.clone()).best.open;
    for step in solution.plan.iter().flatten() {
        make(step, &mut open, &tripped.network(), &settings);
        let (_, listed) = rules.judge(&tripped.solved(&case.closed_except(&open)).unwrap().1);
        let excess = step.violations.iter().filter_map(|own| Some((own.value? / own.limit? - 1.0).abs()));
        assert!((excess.sum::<f64>() - listed).abs() < 1e-7, "{step:?} against {listed}");
    }
    assert_eq!(sorted(open), solution.best.open);
    let which = Outages::default().only([failed.to_string()]);
    let row = study::outages(&network, &intact.settings().build().unwrap(), &which, &()).unwrap().rows.remove(0);
    assert_eq!(
        (row.open, row.operations, row.unserved_kw),
        (solution.best.open, figures.operations, solution.best.unserved_kw)
    );
}

fn assert_best_curve(seed: u64) {
    let case = Case::random(seed, true);
    let all = case.enumerate();
    let Ok(study) = study::operations(&case.network(), &case.settings().without_enumeration().build().unwrap(), &())
    else {
        return assert_eq!(all, []);
    };
    for row in study.rows.iter().filter(|row| row.operations > 0) {
        let found = case.figures(&case.closed_except(&row.open)).unwrap();
        let best = all.iter().find(|own| own.operations <= row.operations).unwrap();
        assert!(
            found.operations <= row.operations && found.verdict.rounded() == best.verdict.rounded(),
            "{found:?} against {best:?}"
        );
        assert_close(row.loss_kw, best.loss_kw, 1e-8);
        assert_eq!(row.status == Status::Infeasible, found.violation > 0.0 || found.has_dark_load);
    }
    assert_eq!(study.rows[0].operations, 0);
    assert!(
        all[0].operations == 0 || (study.rows.last().unwrap().loss_kw - all[0].loss_kw).abs() <= 1e-8 * all[0].loss_kw
    );
}

/// The least cost within limits, by dynamic programming over every configuration and every count of operations.
fn least_cost(case: &Case, price: f64, per_operation: f64) -> Option<f64> {
    let present: Vec<bool> = case.branches.iter().map(|branch| branch.closed && !branch.out).collect();
    let (mut ways, rules) = (vec![(present, 0, 0.0)], Rules::new(case, false));
    for period in &case.periods {
        let one = Case { periods: vec![period.clone()], ..case.clone() };
        let mut next = Vec::new();
        for closed in case.states(4) {
            let Some(figures) = one.figures_under(&rules, &closed).filter(|own| own.verdict.is_clean()) else {
                continue;
            };
            let mut least = vec![f64::INFINITY; case.max_operations.unwrap_or(0) + 1];
            for (before, operations, cost) in &ways {
                let added = before.iter().zip(&closed).filter(|(a, b)| a != b).count();
                if let Some(own) = least.get_mut(if case.max_operations.is_some() { operations + added } else { 0 }) {
                    *own = own.min(cost + per_operation * added as f64 + price * period.0 * figures.loss_kw);
                }
            }
            next.extend(
                (0..)
                    .zip(least)
                    .filter(|(_, cost)| cost.is_finite())
                    .map(|(count, cost)| (closed.clone(), count, cost)),
            );
        }
        ways = next;
    }
    ways.into_iter().map(|(.., cost)| cost).reduce(f64::min)
}

fn assert_best_schedule(seed: u64) {
    let mut case =
        (0..).map(|more| Case::random(seed.wrapping_add(more), true)).find(|case| !case.periods.is_empty()).unwrap();
    case.periods.truncate(8);
    case.max_operations = case.max_operations.map(|cap| 2 * cap);
    let (network, per_operation) = (case.network(), [0.0, 0.02, 0.2, 1.0, 5.0][(seed % 5) as usize]);
    let settings = case.settings().price_per_kwh(0.1).without_enumeration().build().unwrap();
    let least = least_cost(&case, 0.1, per_operation);
    let Ok(schedule) = openpoint::schedule(&network, &settings, per_operation, &()) else {
        return assert_eq!(least, None);
    };
    assert!(least.is_some() || schedule.periods.iter().any(|period| !period.violations.is_empty()));
    least.into_iter().for_each(|least| assert_close(schedule.cost, least, 1e-7));
    assert!(case.max_operations.is_none_or(|cap| schedule.operations <= cap));
    for other in [&schedule.unchanged, &schedule.one_configuration].into_iter().flatten() {
        assert!(other.status == Status::Infeasible || schedule.cost <= other.cost);
    }

    let mut open = checked(&network, case.settings()).best.open;
    for (period, loads) in schedule.periods.iter().zip(&case.periods) {
        let then = Case { periods: vec![loads.clone()], ..case.clone() }.settings();
        period.plan.iter().for_each(|step| make(step, &mut open, &network, &then));
        assert_eq!(sorted(open.clone()), period.open);
        assert_close(period.loss_kw, checked(&network, then.open(open.clone())).best.loss_kw, 1e-8);
    }
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn a_restoration_is_the_best_of_all(seed: u64) {
        assert_best_restoration(seed);
    }

    #[test]
    fn each_count_of_operations_has_the_least_loss(seed: u64) {
        assert_best_curve(seed);
    }

    #[test]
    fn a_schedule_costs_the_least_of_all(seed: u64) {
        assert_best_schedule(seed);
    }
}
/// Held voltages, loops through a bus without load, and a cap that two spans must share.
#[test]
fn rare_kinds_of_network() {
    for seed in [11771494282280503625, 3323491167965629642, 84336574909745220, 2131981912004504555] {
        assert_best_restoration(seed);
    }
    for seed in [3729453991460661695, 6407496609852140242, 7287488105276962214] {
        assert_best_schedule(seed);
    }
}
