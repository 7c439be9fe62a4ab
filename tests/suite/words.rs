//! Statuses, warnings and sentences that must not mislead.

use openpoint::{BranchSpec, BusSpec, Guard, Method, Model, Network, NetworkBuilder, Objective, Profile, Status};
use serde_json::json;

use crate::support::*;

#[test]
fn a_blackout_is_infeasible_and_nothing_infeasible_is_proven() {
    let exact = || settings().method(Method::Exact).model(Model::Quadratic);
    for settings in [settings().outage(["1"]), exact().outage(["17", "36"]), exact().vmax_pu(0.999)] {
        let solution = solved(BARAN_WU, settings);
        assert_eq!((solution.status, solution.bound.unwrap().proven), (Status::Infeasible, false));
        let summary = summary_of(&solution);
        assert!(!summary.contains("optimal") && !summary.contains("No switching is needed"), "{summary}");
    }
    assert_eq!(run(&["check", BARAN_WU, "--outage", "1", "--json"]).ends(3, &[]).json()["status"], "infeasible");
}

#[test]
fn a_tie_across_a_phase_shift_must_open_first() {
    // pandapower puts 1,707 A through the cable of 360 A.
    let solution = solved("tests/reported/tie_30_degrees.json", settings());
    let step = &solution.plan.as_ref().unwrap()[0];
    assert!(step.open_first);
    assert_close(step.tie_current_a.unwrap(), 1707.0, 1e-3);
    assert_eq!(codes(&solution)[0], "tie_overload");
    for phrase in ["switch:6", "1707 A", "360 A", "first"] {
        assert!(solution.warnings[0].message.contains(phrase), "{}", solution.warnings[0]);
    }
    assert!(openpoint::report::summary(&solution).contains("Open first"));
}

#[test]
fn only_a_rating_on_the_loop_makes_a_step_open_first() {
    let with_second_source = |pu: f64| {
        let network = sketch("A:100 B:900", "S-A A-B")
            .buses([BusSpec::new("T", 10.0).source_pu(pu), BusSpec::new("C", 10.0).load(100.0, 0.0)])
            .branch(BranchSpec::new("tie", "T", "B", 1.0, 0.0).closed(false).rating_a(100.0))
            .branch(BranchSpec::new("overloaded spur", "A", "C", 1.0, 0.0).rating_a(1.0));
        solve(network, settings().no_limits(true)).plan.unwrap()[0].open_first
    };
    // 5% of 5,774 V drives 96 A through 3 Ω, and the tie has 38 A of load besides.
    assert_eq!([1.0, 1.05].map(with_second_source), [false, true]);
}

#[test]
fn feeding_a_higher_level_through_a_lower_one_is_warned_of_unless_it_is_by_design() {
    let low = |id| BusSpec::new(id, 0.4).load(20.0, 0.0);
    let link = |from: &str, to: &str| BranchSpec::new(format!("{from}{to}"), from, to, 0.01, 0.01);
    let net = || {
        sketch("A:0 B:30", "S-A A-B").buses(["a", "b"].map(low)).branches([
            link("A", "a"),
            link("B", "b"),
            link("a", "b").closed(false),
        ])
    };
    let solution = solve(net(), settings().outage(["AB"]).allow([Guard::BackFeed]));
    assert_eq!(codes(&solution), ["back_feed"]);
    assert!(solution.warnings[0].message.contains("bus B "));

    let step_up = Network::builder("step-up")
        .buses([
            BusSpec::new("G", 0.4).source_pu(1.0),
            BusSpec::new("A", 10.0),
            BusSpec::new("B", 10.0).load(50.0, 0.0),
        ])
        .branches([link("G", "A"), link("A", "B").closed(false)]);
    assert!(solve(step_up, settings()).warnings.is_empty());
}

/// Bus A can never reach its floor, but comes nearer the less load passes through it.
fn with_an_impossible_floor() -> NetworkBuilder {
    sketch("B:500 C:500", "A-B B-C S-A")
        .bus(BusSpec::new("A", 10.0).load(100.0, 0.0).vmin_pu(1.0))
        .branch(BranchSpec::new("long", "S", "C", 5.0, 0.0).closed(false))
}

#[test]
fn no_worse_stops_the_chase_of_a_limit_that_is_broken_as_stored() {
    let chased = solve(with_an_impossible_floor(), settings().objective(Objective::Violations));
    assert_eq!((chased.status, &chased.best.open[0][..]), (Status::Infeasible, "AB"));
    assert!(chased.saving.unwrap().loss_kw < 0.0 && summary_of(&chased).contains("--no-worse"));

    let eased = solve(with_an_impossible_floor(), settings().no_worse(true));
    assert_eq!((eased.status, &eased.best.open[0][..]), (Status::Feasible, "BC"));
    assert_eq!(eased.assumptions.as_ref().unwrap().settings["tolerated"][0]["id"], "A");
    assert!(summary_of(&eased).contains("bus A is at 0.98"));
}

#[test]
fn no_worse_forbids_what_is_worse_than_the_stored_state() {
    let network = openpoint::read(BARAN_WU).unwrap();
    let eased = || settings().vmin_pu(0.95).no_worse(true);
    assert_eq!(checked(&network, eased()).status, Status::Feasible);
    assert_eq!(checked(&network, eased().open(["2", "34", "35", "36", "37"])).status, Status::Infeasible);

    let solution = solved(BARAN_WU, eased());
    let flows = openpoint::flows(&network, &eased().build().unwrap(), &solution).unwrap();
    assert!(solution.is_acceptable() && solution.best.loss_kw < BARAN_WU_KW[0]);
    assert!(flows.buses.iter().all(|bus| bus.voltage_pu.unwrap() >= bus.voltage_before_pu.unwrap().min(0.95) - 1e-8));
}

fn named() -> NetworkBuilder {
    sketch("A:100", "S-A A-B")
        .bus(BusSpec::new("B", 10.0).load(900.0, 0.0).name("Mill Road"))
        .branch(BranchSpec::new("7", "S", "Mill Road", 1.0, 0.0).closed(false).name("RMU 12"))
        .branches(["8", "9"].map(|id| BranchSpec::new(id, "S", "B", 9.0, 0.0).closed(false).name("spare")))
        .branch(BranchSpec::new("10", "S", "B", 9.0, 0.0).closed(false).name("8"))
}

#[test]
fn names_are_shown_and_taken() {
    let solution = solve(named(), settings().vmin_pu(0.995));
    let names = solution.names.as_ref().unwrap();
    assert_eq!((&names.branches["7"][..], &names.buses["B"][..]), ("RMU 12", "Mill Road"));
    assert!(
        summary_of(&solution).contains("To close 7 (RMU 12)") && summary_of(&solution).contains("bus B (Mill Road)")
    );

    let locked = solve(named(), settings().lock(["RMU 12", "8"]));
    assert_eq!(locked.assumptions.unwrap().settings["lock"], json!(["7", "8"]));
    let twice = openpoint::solve(&named().build().unwrap(), &settings().lock(["spare"]).build().unwrap());
    assert!(twice.unwrap_err().to_string().contains("'spare' is the name of branch 8, 9"));
    let profile = Profile::builder([1.0]).bus("Mill Road", [2.0]).build().unwrap();
    assert_eq!(solve(named(), settings().profile(profile)).best.load_kw, Some(1900.0));
}

#[test]
fn the_assumptions_have_what_shaped_the_answer() {
    let result = run(&["solve", BARAN_WU, "--load-scale", "0.77", "--outage", "3", "--json"]).ends(0, &[]).json();
    let (assumptions, settings) = (&result["assumptions"], &result["assumptions"]["settings"]);
    assert_eq!((&assumptions["input"], &assumptions["reading"]), (&json!(BARAN_WU), &json!([])));
    assert_eq!((&settings["load_scale"], &settings["outage"]), (&json!(0.77), &json!(["3"])));
    assert_eq!((&settings["operable"], &settings["limits"]["vmin_pu"]), (&json!({"lines": 36}), &json!([0.9, 1.0])));
    assert_eq!(result["names"], json!({"buses": {}, "branches": {}}));
    assert_close(result["best"]["load_kw"].as_f64().unwrap(), 0.77 * 3715.0, 1e-12);
}

#[test]
fn the_summary_shows_a_meshed_state_and_a_voltage_rise() {
    assert!(
        summary_of(&solved(BARAN_WU, settings().open([""; 0]))).contains("The present state is meshed: it has 5 loops")
    );
    assert!(!summary_of(&solved(BARAN_WU, settings())).contains("Highest voltage"));
    // V² − V = 0.06 for 6 MW into 1 Ω at 10 kV.
    assert!(summary_of(&solve(sketch("A:-6000", "S-A"), settings())).contains("Highest voltage 1.057"));
}

#[test]
fn no_line_of_a_summary_is_so_long_that_a_terminal_breaks_an_id() {
    let ties = (0..30).map(|number| BranchSpec::new(format!("tie switch {number}"), "S", "A", 9.0, 0.0).closed(false));
    let summary = openpoint::report::summary(&solve(sketch("A:100", "S-A").branches(ties), settings()));
    assert!(summary.lines().all(|line| line.chars().count() < 80), "{summary}");
    assert!((0..30).all(|number| summary.contains(&format!("tie switch {number}"))));
}

#[test]
fn a_loading_limit_that_looks_like_a_fraction_is_warned_of() {
    run(&["check", BARAN_WU, "--max-loading", "0.8"]).ends(0, &["--max-loading 80", "no branch has a rating"]);
    assert!(!run(&["check", BARAN_WU, "--max-loading", "80"]).stderr.contains("give --max-loading"));
}

#[test]
fn a_loop_that_overloads_a_source_must_open_first_too() {
    // The higher source drives 1.7 MVA round the loop, on top of its share of the load.
    let network = sketch("A:100 B:900", "S-A A-B")
        .bus(BusSpec::new("T", 10.0).source_pu(1.05).capacity_kva(1500.0))
        .branch(BranchSpec::new("tie", "T", "B", 1.0, 0.0).closed(false));
    let solution = solve(network, settings());
    assert!(solution.is_acceptable() && solution.warnings[0].message.contains("load source T to"));
}

#[test]
fn load_that_only_a_frozen_tie_could_feed_is_not_called_beyond_reach() {
    let coupler = BranchSpec::new("coupler", "A", "B", 0.0, 0.0).closed(false).switchable(false);
    let solution = solve(sketch("A:100 B:900", "S-A").branch(coupler), settings());
    assert_eq!(codes(&solution), ["frozen_tie", "unserved_load"]);
    assert!(summary_of(&solution).contains("--operate bus-switches,lines frees it, and can restore 900.0 kW"));
    assert!(solution.warnings[1].message.contains("no operable switch can feed bus B"));
}

#[test]
fn a_saving_that_comes_with_less_load_says_so() {
    let network = sketch("A:0", "S-A")
        .buses([
            BusSpec::new("B", 10.0).load(1000.0, 0.0).const_z_pct(100.0, 0.0),
            BusSpec::new("T", 10.0).source_pu(0.9),
        ])
        .branches([BranchSpec::new("AB", "A", "B", 0.0, 0.0), BranchSpec::new("TB", "T", "B", 1.0, 0.0).closed(false)]);
    // The load is 100 Ω, so it draws 0.19 × 1,000 / 1.01² kW less.
    assert!(summary_of(&solve(network, settings().allow([Guard::Voltage]))).contains("The loads draw 186.26 kW less"));
}
