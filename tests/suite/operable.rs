//! Which switches move, which parts stay dark, and which loops stay closed.

use openpoint::{BranchSpec, BusSpec, Method, Model, Network, Operate, Status, StoppedBy};
use serde_json::json;

use crate::enumeration::replay;
use crate::support::*;

/// pandapower's losses for the ring of `tests/reported`: open at a switch, and with a line out of service.
const AT_SWITCH_KW: f64 = 47.2247;
const LINE_OUT_KW: f64 = 47.5277;

fn reported(name: &str) -> String {
    format!("tests/reported/{name}.json")
}

#[test]
fn the_switches_that_the_user_means_are_found() {
    for (name, loss_kw, operable) in [
        ("tie_bus_bus", AT_SWITCH_KW, json!({"line-switches": 6, "bus-switches": 1})),
        ("ring_bus_bus_only", AT_SWITCH_KW, json!({"bus-switches": 6})),
        ("one_trafo_switch", LINE_OUT_KW, json!({"lines": 6})),
    ] {
        let solution = solved(&reported(name), settings());
        assert_close(solution.best.loss_kw, loss_kw, 1e-5);
        assert_eq!(solution.assumptions.unwrap().settings["operable"], operable);
        assert!(solution.warnings.is_empty());
    }
}

#[test]
fn a_frozen_tie_is_named_with_the_flag_that_frees_it() {
    for (name, tie, kinds, loss_kw) in [
        ("tie_out_of_service", "line:5", "line-switches,lines", AT_SWITCH_KW),
        ("only_tie_has_switch", "switch:0", "all", LINE_OUT_KW),
    ] {
        let (path, scratch) = (reported(name), Scratch::new());
        let frozen = run(&["solve", &path]).ends(0, &[tie, &format!("--operate {kinds} frees")]);
        assert!(frozen.stdout.contains("Nothing can be switched") && !frozen.stdout.contains("best found"));
        let freed =
            run(&["solve", &path, "--operate", kinds, "--json", "--write", &scratch.path("net.json")]).ends(0, &[]);
        assert_close(freed.json()["best"]["loss_kw"].as_f64().unwrap(), loss_kw, 1e-5);
        assert_close(stored_kw(scratch.path("net.json")), loss_kw, 1e-5);
    }
}

#[test]
fn operate_overrules_the_file_and_a_lock_overrules_both() {
    let net = || {
        sketch("A:100 B:900", "S-A A-B")
            .branch(BranchSpec::new("T", "S", "B", 1.0, 0.0).closed(false).switchable(false))
    };
    assert_eq!(codes(&solve(net(), settings())), ["frozen_tie"]);
    assert_eq!(solve(net(), settings().operate([Operate::Lines])).best.open, ["AB"]);
    assert_eq!(solve(net(), settings().operate([Operate::BusSwitches])).best.open, ["T"]);
    let locked = solve(net(), settings().operate([Operate::All]).lock(["T"]));
    assert!(locked.warnings.is_empty() && summary_of(&locked).contains("Nothing can be switched: these locks"));
}

#[test]
fn a_line_that_is_out_of_service_and_open_at_its_switch_comes_in_with_both() {
    let network = sketch("A:100 B:900", "S-A A-B")
        .bus(BusSpec::new("end", 10.0).internal(true))
        .branch(BranchSpec::new("line", "S", "end", 1.0, 0.0).closed(false).switchable(false))
        .branch(BranchSpec::new("switch", "end", "B", 0.0, 0.0).closed(false));
    let free = settings().operate([Operate::All]);
    let solution = solve(network.clone(), free.clone());
    assert_eq!(solution.best.open, ["AB"]);
    replay(&network.clone().build().unwrap(), &free, &solution);
    assert_eq!(solve(network, free.max_operations(2)).best.open, ["line", "switch"]);
}

#[test]
fn an_empty_plan_says_whether_there_was_a_choice() {
    assert!(summary_of(&solve(sketch("A:100", "S-A"), settings())).contains("Nothing can be switched"));
    let at_best = summary_of(&solve(sketch("A:100 B:100", "S-A S-B A/B"), settings()));
    assert!(at_best.contains("the present state is the best found") && !at_best.contains("Nothing can"));
}

#[test]
fn a_dark_part_without_load_takes_no_operation() {
    // D is a dead end, and M lies on a way that is of no use.
    let net = || sketch("A:100 B:100 D:0 M:0", "S-A S-B A/D A/M M/B");
    for settings in [settings(), settings().max_operations(0), settings().method(Method::Exact).model(Model::Quadratic)]
    {
        let solution = solve(net(), settings);
        assert!(solution.is_acceptable() && solution.plan.as_ref().unwrap().is_empty());
        assert_eq!(solution.best.unserved_buses, ["D", "M"]);
        assert_eq!(codes(&solution), ["left_dark"]);
    }
}

#[test]
fn a_dark_part_without_load_is_used_as_a_way_to_load() {
    let shortcut = || sketch("A:900 B:900 C:900 M:0", "S-A A-B B-C S/M M/C");
    let solution = solve(shortcut(), settings().model(Model::Quadratic));
    assert_eq!(solution.best.open, ["BC"]);
    assert_close(solution.best.loss_kw, 32.4 + 8.1 + 2.0 * 8.1, 1e-9);
    replay(&shortcut().build().unwrap(), &settings().model(Model::Quadratic), &solution);

    // Of two ways to a dark customer, only the shorter is energised.
    for settings in [settings(), settings().max_operations(2)] {
        let solution = solve(sketch("A:500 C:100 M:0 N:0", "S-A S/M M/C A/N N/C"), settings);
        assert_eq!(
            (solution.best.open, solution.best.unserved_buses),
            (vec!["AN".into(), "NC".into()], vec!["N".into()])
        );
    }
}

#[test]
fn a_cap_counts_only_the_dark_parts_that_are_used() {
    let net = || sketch("A:900 B:900 C:900 M:0 N:0", "S-A A-B B-C S/M M/C A/N N/B");
    let exact = |cap| solve(net(), settings().method(Method::Exact).model(Model::Quadratic).max_operations(cap));
    assert_eq!((exact(10).status, exact(10).best.unserved_buses), (Status::Optimal, vec!["N".into()]));
    assert_close(exact(3).best.loss_kw, 32.4 + 8.1 + 2.0 * 8.1, 1e-9);
    assert_close(exact(2).best.loss_kw, 72.9 + 32.4 + 8.1, 1e-9);
    assert!(!exact(2).plan.unwrap().iter().any(|step| step.close.is_some()));
}

#[test]
fn the_charging_of_a_part_that_stays_dark_steers_no_answer() {
    // With M energised, its capacitor would be better off with the load of B beside it.
    let spare = BusSpec::new("M", 10.0).shunt(0.0, -3000.0);
    let net = sketch("A:100", "S-A S-B A/B A/M M/B").buses([BusSpec::new("B", 10.0).load(500.0, 3000.0), spare]);
    let least_kw = solve(net.clone(), settings().lock(["AM", "MB"])).best.loss_kw;
    for settings in [settings(), settings().target_kw(least_kw / 2.0)] {
        let solution = solve(net.clone(), settings);
        assert_eq!((solution.best.loss_kw, solution.search.unwrap().stopped_by), (least_kw, StoppedBy::Converged));
    }
}

#[test]
fn one_dead_winding_leaves_the_others_operable() {
    let inner = |id| BusSpec::new(id, 10.0).internal(true);
    let switch = |id, from, to| BranchSpec::new(id, from, to, 0.0, 0.0).closed(false);
    let net = sketch("M:1000 T:0", "S-star star-m star-t").buses(["star", "m", "t"].map(inner));
    let solution = solve(net.branches([switch("mM", "m", "M"), switch("tT", "t", "T")]), settings().lock(["tT"]));
    assert_eq!((solution.best.unserved_kw, solution.best.open), (0.0, vec!["tT".into()]));
}

#[test]
fn a_ring_that_no_switch_can_open_stays_closed_above_the_feeders() {
    for method in [Method::Grasp, Method::Exact, Method::Thesis, Method::Greedy, Method::Local] {
        let solution = solved(&reported("hv_ring"), settings().method(method));
        assert_close(solution.initial.as_ref().unwrap().loss_kw, 108.5363, 1e-5);
        assert_close(solution.best.loss_kw, 49.9395, 1e-5);
        let expected = if method == Method::Exact { vec!["fixed_loop", "no_proof"] } else { vec!["fixed_loop"] };
        assert_eq!((solution.status, codes(&solution)), (Status::Feasible, expected));
        replay(&openpoint::read(reported("hv_ring")).unwrap(), &settings(), &solution);
    }
}

#[test]
fn a_capacity_changes_neither_whether_parallel_sources_are_accepted_nor_their_loss() {
    let loss_kw = |capacity_kva: Option<f64>| {
        let source = |id| capacity_kva.into_iter().fold(BusSpec::new(id, 110.0).source_pu(1.0), BusSpec::capacity_kva);
        let transformer = |id, r_ohm| BranchSpec::new(id, id, "A", r_ohm, 0.0).switchable(false);
        let network = Network::builder("station")
            .buses([source("P"), source("Q"), BusSpec::new("A", 10.0).load(1000.0, 0.0)])
            .branches([transformer("P", 1.0), transformer("Q", 3.0)]);
        solve(network, settings().model(Model::Quadratic)).best.loss_kw
    };
    assert_close(loss_kw(None), 7.5, 1e-9);
    assert_close(loss_kw(Some(5000.0)), 7.5, 1e-9);
}
