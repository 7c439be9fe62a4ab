//! The search against full enumeration, and every plan against `check`, on small random networks.

use openpoint::{ErrorKind, Method, Model, Network, SettingsBuilder, Sharing, Solution, Status};
use proptest::prelude::*;

use crate::oracle::Case;
use crate::support::{assert_close, checked, seeded, settings};

/// Solves, and asserts what every method owes: true figures, the rules kept, and a plan that replays.
fn solve_honestly(case: &Case, adjust: impl Fn(SettingsBuilder) -> SettingsBuilder) -> Option<Solution> {
    let (network, settings) = (case.network(), case.settings());
    let outcome = openpoint::solve(&network, &adjust(settings.clone()).build().unwrap());
    let Ok(solution) = outcome else {
        assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Input);
        assert_eq!(case.enumerate(), []);
        return None;
    };
    let closed = case.closed_except(&solution.best.open);
    let figures = case.figures(&closed).expect("the result is radial and feeds all that it can");
    assert_close(solution.best.loss_kw, figures.loss_kw, 1e-8);
    assert_close(solution.best.load_kw.unwrap(), figures.load_kw, 1e-8);
    assert_eq!(solution.status == Status::Infeasible, figures.violation > 0.0 || figures.has_dark_load);
    assert!(solution.status != Status::Infeasible || !solution.bound.unwrap().proven);
    let excess =
        solution.best.violations.iter().map(|broken| (broken.value.unwrap() / broken.limit.unwrap() - 1.0).abs());
    assert!((excess.sum::<f64>() - figures.violation).abs() < 1e-8);
    assert!(case.max_operations.is_none_or(|cap| figures.operations <= cap));
    assert!(case.branches.iter().zip(closed).all(|(branch, closed)| if branch.out {
        !closed
    } else {
        !branch.locked || closed == branch.closed
    }));
    replay(&network, &settings, &solution);
    Some(solution)
}

/// Every step's figures are those of `check`, no step cuts a customer off, and the last ends at the best.
pub fn replay(network: &Network, settings: &SettingsBuilder, solution: &Solution) {
    let mut state = checked(network, settings.clone()).best;
    for step in solution.plan.as_ref().unwrap() {
        let mut open = state.open.clone();
        if let Some(close) = &step.close {
            open.remove(open.iter().position(|id| id == close).expect("only an open switch is closed"));
        }
        open.extend(step.open.clone());
        let next = checked(network, settings.clone().open(open)).best;
        assert_close(step.loss_kw.unwrap(), next.loss_kw, 1e-7);
        assert_close(step.min_voltage_pu.unwrap(), next.min_voltage_pu, 1e-8);
        let named = |violations: &[openpoint::Violation]| {
            violations
                .iter()
                .map(|broken| (broken.kind, (broken.value.is_some()).then(|| broken.id.clone())))
                .collect::<Vec<_>>()
        };
        assert_eq!(named(&step.violations), named(&next.violations));
        assert!(next.unserved_buses.iter().all(|bus| state.unserved_buses.contains(bus)));
        assert_eq!(step.tie_current_a.is_some(), step.close.is_some() && step.open.is_some());
        state = next;
    }
    assert_eq!(state.open, solution.best.open);
}

fn assert_optimal(case: &Case, solution: &Solution) {
    let (all, found) = (case.enumerate(), case.figures(&case.closed_except(&solution.best.open)).unwrap());
    assert_eq!(found.verdict.rounded(), all[0].verdict.rounded(), "{found:?} against {:?}", all[0]);
    assert_close(found.loss_kw, all[0].loss_kw, 1e-8);
    let equals = all.iter().filter(|other| {
        other.verdict.rounded() == found.verdict.rounded()
            && (other.loss_kw - found.loss_kw).abs() <= 1e-12 * found.loss_kw
    });
    assert_eq!(Some(found.operations), equals.map(|other| other.operations).min());
}

proptest! {
    #![proptest_config(seeded(120))]

    #[test]
    fn the_default_finds_the_optimum(seed: u64, mixed in prop::bool::weighted(0.8)) {
        let case = Case::random(seed, mixed);
        if let Some(solution) = solve_honestly(&case, |settings| settings) {
            assert_optimal(&case, &solution);
        }
    }

    #[test]
    fn grasp_finds_it_without_trying_every_tree(seed: u64) {
        let case = Case::random(seed, true);
        if let Some(solution) = solve_honestly(&case, SettingsBuilder::without_enumeration) {
            assert_optimal(&case, &solution);
        }
    }

    #[test]
    fn limits_that_are_broken_as_stored_are_mended_by_whole_feeders_or_get_no_worse(seed: u64, enumerates: bool) {
        let case = Case::overloaded(seed);
        let adjust = |settings: SettingsBuilder| if enumerates { settings } else { settings.without_enumeration() };
        assert_optimal(&case, &solve_honestly(&case, adjust).unwrap());
    }

    #[test]
    fn so_they_are_in_three_phases(seed: u64) {
        let has_one_source = |case: &Case| case.buses[0].source_pu == Some(1.0) && case.buses[1].source_pu.is_none();
        let has_no_twins = |case: &Case| {
            let pairs: std::collections::HashSet<_> = case.branches.iter().map(|own| [own.ends[0].min(own.ends[1]), own.ends[0].max(own.ends[1])]).collect();
            pairs.len() == case.branches.len()
        };
        let case = (0..).map(|more| Case::overloaded(seed.wrapping_add(more))).find(|own| has_one_source(own) && has_no_twins(own)).unwrap();
        let network = openpoint::read_bytes("random.dss", case.opendss(), &Default::default()).unwrap();
        let solution = openpoint::solve(&network, &settings().build().unwrap()).unwrap();
        let open: Vec<String> = solution.best.open.iter().map(|id| id.replace("line.", "")).collect();
        let (found, best) = (case.figures(&case.closed_except(&open)).unwrap(), case.enumerate()[0]);
        prop_assert_eq!(found.verdict, best.verdict);
        assert_close(solution.best.loss_kw, best.loss_kw, 1e-4);
    }

    #[test]
    fn grasp_alone_finds_the_unconstrained_optimum(seed: u64) {
        let case = Case::random(seed, false);
        assert_optimal(&case, &solve_honestly(&case, SettingsBuilder::without_enumeration).unwrap());
    }

    #[test]
    fn the_exact_search_proves_the_optimum(seed: u64, mixed in prop::bool::weighted(0.8), is_active: bool) {
        let case = Case { model: if is_active { Model::Active } else { Model::Quadratic }, ..Case::random(seed, mixed) };
        if let Some(solution) = solve_honestly(&case, |settings| settings.method(Method::Exact).without_enumeration()) {
            assert_optimal(&case, &solution);
            prop_assert_ne!(solution.status, Status::Feasible);
        }
    }

    #[test]
    fn what_is_proven_of_the_ac_loss_is_true(seed: u64, mixed in prop::bool::weighted(0.9)) {
        let case = Case { model: Model::Ac, ..Case::random(seed, mixed) };
        if let Some(solution) = solve_honestly(&case, |settings| settings.method(Method::Exact).without_enumeration()) {
            prop_assert_eq!(solution.status == Status::Optimal, solution.ac_bound.is_some_and(|bound| bound.proven));
            prop_assert!(mixed || solution.status == Status::Optimal);
            if let Some(bound) = solution.ac_bound {
                let best = case.enumerate()[0];
                prop_assert!(best.verdict.is_clean() && bound.loss_kw <= best.loss_kw * (1.0 + 1e-8));
            }
        }
    }

    #[test]
    fn every_method_keeps_the_rules_and_its_bound_holds(seed: u64, method in 0..5usize, is_live: bool) {
        let case = Case::random(seed, true);
        let method = [Method::Grasp, Method::Thesis, Method::Greedy, Method::Local, Method::Exact][method];
        let sharing = if is_live { Sharing::Live } else { Sharing::Rounds };
        if let Some(solution) = solve_honestly(&case, |settings| settings.method(method).sharing(sharing).threads(2).iterations(40)) {
            let bound = solution.bound.unwrap();
            let within_limits = Case { model: bound.model, ..case }.enumerate().into_iter().filter(|figures| figures.violation == 0.0);
            prop_assert!(within_limits.into_iter().all(|figures| bound.loss_kw <= figures.loss_kw * (1.0 + 1e-8)));
        }
    }
}
