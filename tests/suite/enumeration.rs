//! The search against full enumeration, and every plan against `check`, on small random networks.

use openpoint::{ErrorKind, Method, Model, Network, SettingsBuilder, Sharing, Solution, Status};
use proptest::prelude::*;

use crate::oracle::Case;
use crate::support::{assert_close, checked, seeded};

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
    assert!((found.violation - all[0].violation).abs() < 1e-8, "{found:?} against {:?}", all[0]);
    assert_close(found.loss_kw, all[0].loss_kw, 1e-8);
    let equals = all.iter().filter(|other| {
        (other.violation - found.violation).abs() < 1e-12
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
                prop_assert!(best.violation == 0.0 && bound.loss_kw <= best.loss_kw * (1.0 + 1e-8));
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
