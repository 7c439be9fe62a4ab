//! The thesis's own figures, and the best known results of the bundled networks.

use openpoint::{Method, Model, Prune, Status, StoppedBy};

use crate::support::*;

const FIVE_BUS: &str = "networks/five_bus.dat";
const BAURU: &str = "networks/pbauru.dat";

#[test]
fn five_bus_losses() {
    let network = openpoint::read(FIVE_BUS).unwrap();
    for (open, loss_kw) in [
        (&[][..], 0.00008018),
        (&["3"], 0.0000804),
        (&["2", "5"], 0.000186),
        (&["3", "5"], 0.000153),
        (&["3", "6"], 0.00009),
    ] {
        assert_close(
            checked(&network, settings().model(Model::Active).open(open.to_vec())).best.loss_kw,
            loss_kw,
            3e-5,
        );
    }
}

#[test]
fn five_bus_example_can_be_followed_step_by_step() {
    let run = run(&[
        "solve",
        FIVE_BUS,
        "--method",
        "thesis",
        "--open",
        "2,5",
        "--rcl",
        "1",
        "--iterations",
        "1",
        "-vv",
        "--json",
    ])
    .ends(
        0,
        &[
            "step 00: S = 0.000186",
            "step 01: every switch closed, f(n) = 0.00008018",
            // Tables 5.2 (converged) and 5.3.
            "3 (4.346), 6 (17.383), 4 (41.286), 5 (54.323), 1 (69.534), 2 (73.880)",
            "open 3, f(n) = 0.0000804",
            "6 (19.122), 4 (43.024), 5 (52.585), 1 (66.926), 2 (76.487)",
            "open 6, f(n) = 0.0000900",
        ],
    );
    assert_eq!(run.json()["best"]["open"], serde_json::json!(["3", "6"]));
}

#[test]
fn five_bus_local_search_closes_5_and_opens_6() {
    let plan = solved(FIVE_BUS, settings().method(Method::Local).open(["3", "5"])).plan.unwrap();
    assert_eq!(
        plan.iter().map(|step| (step.close.as_deref(), step.open.as_deref())).collect::<Vec<_>>(),
        [(Some("5"), Some("6"))]
    );
}

#[test]
fn baran_wu_table_5_5() {
    let solution = solved(BARAN_WU, settings().method(Method::Thesis).model(Model::Active));
    assert_eq!(solution.best.open, ["7", "9", "14", "32", "37"]);
    assert_close(solution.best.loss_kw, 84.0784, 1e-6);
    // The table's initial loss is on another voltage base.
    let initial = checked(
        &openpoint::read(BARAN_WU).unwrap(),
        settings().model(Model::Active).open(["20", "34", "35", "36", "37"]),
    );
    assert_close(initial.best.loss_kw * (12.66f64 / 13.8).powi(2), 110.70, 1e-4);
}

#[test]
fn bauru_reaches_its_proven_optimum() {
    for method in [Method::Thesis, Method::Greedy, Method::Grasp, Method::Exact] {
        let solution = solved(BAURU, settings().method(method).model(Model::Active));
        let initial = solution.initial.unwrap();
        assert_close(initial.loss_kw, 377.245, 2e-6);
        assert_close(initial.max_loading_pct.unwrap(), 117.8, 5e-4);
        assert_close(solution.best.loss_kw, 230.9525, 1e-6);
        assert_eq!(solution.status, if method == Method::Exact { Status::Optimal } else { Status::Feasible });
    }
}

#[test]
fn defaults_reach_the_best_known_losses() {
    for (file, stored_kw, best_kw, quadratic_kw) in [
        (BARAN_WU, BARAN_WU_KW[0], BARAN_WU_KW[1], 127.3614),
        (BAURU, 522.01119, 305.14839, 285.1266),
        ("networks/zhang_118.json", 1298.0916, 869.72993, 793.064),
        ("networks/mantovani_136.json", 320.36422, 280.19321, 265.0187),
        ("networks/malmer_thorin_533.json", 175.12354, 143.89015, 137.8167),
    ] {
        let solution = solved(file, settings().method(Method::Exact));
        assert_close(solution.initial.unwrap().loss_kw, stored_kw, 1e-7);
        assert_close(solution.best.loss_kw, best_kw, 1e-7);
        let (bound, ac_bound) = (solution.bound.unwrap(), solution.ac_bound.unwrap());
        assert_close(bound.loss_kw, quadratic_kw, 1e-6);
        assert_eq!((bound.proven, bound.model, solution.status), (true, Model::Quadratic, Status::Optimal));
        assert_eq!((ac_bound.proven, ac_bound.loss_kw, ac_bound.gap_pct), (true, solution.best.loss_kw, 0.0));
        assert_close(solved(file, settings()).best.loss_kw, best_kw, 1e-7);
    }
}

#[test]
fn an_exact_search_that_is_stopped_gives_a_valid_bound() {
    let exact = || settings().method(Method::Exact).model(Model::Quadratic);
    let all = solved("networks/zhang_118.json", exact()).search.unwrap().iterations;
    let solution = solved("networks/zhang_118.json", exact().iterations(all - 3));
    let (bound, meshed) =
        (solution.bound.unwrap(), solved("networks/zhang_118.json", settings().iterations(1)).bound.unwrap());
    assert_eq!(
        (solution.search.unwrap().stopped_by, solution.status, bound.proven),
        (StoppedBy::Iterations, Status::Feasible, false)
    );
    assert!(meshed.loss_kw < bound.loss_kw && bound.loss_kw < 793.064);
}

#[test]
fn pruning_can_be_turned_off_or_taken_literally() {
    let from_optimum = |prune| {
        solved(
            BARAN_WU,
            settings().method(Method::Thesis).open(["7", "9", "14", "32", "37"]).prune(prune).iterations(20).filter(2),
        )
    };
    assert_eq!(from_optimum(Prune::Off).search.unwrap().pruned, 0);
    let literal = from_optimum(Prune::Discard);
    assert_eq!((literal.search.unwrap().pruned, literal.plan.unwrap().len()), (40, 0));
}

#[test]
fn the_answer_and_the_work_are_the_same_at_every_thread_count() {
    for method in [Method::Grasp, Method::Thesis, Method::Exact] {
        let runs = [1, 2, 8].map(|threads| {
            let solution = solved("networks/zhang_118.json", settings().method(method).seed(5).threads(threads));
            let search = solution.search.unwrap();
            (solution.best, solution.plan, search.iterations, search.pruned)
        });
        assert!(runs[0].3 > 0 && runs[0] == runs[1] && runs[0] == runs[2], "{method:?}");
    }
}

/// On many threads, fresh starts run ahead of the rule that ends the search.
#[test]
fn a_budget_or_a_target_ends_it_at_the_same_point_at_every_thread_count() {
    let budgets = [300, 777, 1500, 2500, 9000].map(|iterations| settings().iterations(iterations));
    for (file, settings) in
        budgets.map(|own| ("zhang_118", own)).into_iter().chain([("pbauru", settings().target_kw(305.15))])
    {
        let path = format!("networks/{file}.{}", if file == "pbauru" { "dat" } else { "json" });
        let runs = [1, 3, 32].map(|threads| {
            let solution = solved(&path, settings.clone().seed(3).threads(threads));
            let search = solution.search.unwrap();
            let history: Vec<_> = search.history.iter().map(|point| (point.iteration, point.loss_kw)).collect();
            (solution.best, solution.plan, search.iterations, search.pruned, search.stopped_by, history)
        });
        assert!(runs[0] == runs[1] && runs[0] == runs[2], "{runs:?}");
        assert!(matches!(runs[0].4, StoppedBy::Iterations | StoppedBy::Target));
    }
}

#[test]
fn without_a_plan_the_rest_is_the_same_and_a_target_also_spares_the_bound() {
    let (whole, bare) = (solved(BARAN_WU, settings()), solved(BARAN_WU, settings().no_plan(true)));
    assert_eq!((&bare.initial, &bare.best, bare.bound, &bare.plan), (&whole.initial, &whole.best, whole.bound, &None));
    assert_close(bare.best.loss_kw, BARAN_WU_KW[1], 1e-7);
    let page =
        openpoint::report::html(&openpoint::read(BARAN_WU).unwrap(), &settings().build().unwrap(), &bare).unwrap();
    assert!(page.contains("Switching saves") && page.contains("No switching plan was asked for"));

    let json = run(&["solve", BARAN_WU, "--no-plan", "--target", "150", "--json"]).ends(0, &[]).json();
    assert!(json.get("plan").is_none() && json.get("bound").is_none() && json["saving"]["pct"].as_f64() > Some(25.0));
    let restored = solved(BARAN_WU, settings().outage(["8"]).restore(true).no_plan(true));
    assert_eq!((restored.plan, restored.best.unserved_kw), (None, 0.0));
    run(&["solve", BARAN_WU, "--no-plan", "--plan", "plan.csv"]).ends(2, &["cannot be used with"]);
}

#[test]
fn an_ac_proof_that_is_stopped_gives_a_valid_bound_and_keeps_the_quadratic_proof() {
    let exact = || settings().method(Method::Exact);
    let all = solved("networks/zhang_118.json", exact()).search.unwrap().iterations;
    let solution = solved("networks/zhang_118.json", exact().iterations(all - 1));
    let (bound, ac_bound) = (solution.bound.unwrap(), solution.ac_bound.unwrap());
    assert_eq!((bound.proven, ac_bound.proven, solution.status), (true, false, Status::Feasible));
    assert!(bound.loss_kw < ac_bound.loss_kw && ac_bound.loss_kw < 869.7299);
    assert!(summary_of(&solution).contains("more could be saved in the AC model"));
}

#[test]
fn a_budget_that_ends_before_the_proof_does_not_hide_that_there_could_be_none() {
    let exact = settings().method(Method::Exact).iterations(1);
    let solution = solved("tests/cases/pandapower_switched/network.json", exact);
    assert_eq!(solution.search.unwrap().stopped_by, StoppedBy::Iterations);
    assert!(solution.warnings.iter().any(|own| own.code == "no_proof"));
}

#[test]
fn only_a_complete_search_says_that_nothing_can_be_within_limits() {
    // With every switch closed, the lowest voltage is 0.953 pu.
    let summary = |method| summary_of(&solved(BARAN_WU, settings().vmin_pu(0.99).method(method)));
    assert!(summary(Method::Exact).contains("It is proven that nothing is within limits"));
    assert!(summary(Method::Grasp).contains("Nothing within limits was found"));
}

#[test]
fn the_summary_says_what_no_plan_has_left_out() {
    let summary = summary_of(&solved(BARAN_WU, settings().no_plan(true)));
    assert!(summary.contains("No switching plan was asked for.") && !summary.contains("no bound"), "{summary}");
    let summary = run(&["solve", BARAN_WU, "--no-plan", "--target", "150"]).ends(0, &[]).stdout;
    assert!(summary.contains("With the target reached"), "{summary}");
}

#[test]
fn where_no_ac_bound_is_known_a_warning_says_why() {
    let solution = solved("tests/cases/pandapower_switched/network.json", settings().method(Method::Exact));
    assert_eq!((solution.ac_bound, solution.status), (None, Status::Feasible));
    assert!(solution.warnings.iter().any(|own| own.code == "no_proof" && own.message.contains("AC loss has no bound")));
}
