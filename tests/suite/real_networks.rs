//! Networks as they really are. The expected losses are worked by hand in the quadratic model, where
//! at 10 kV a branch loses r·P²/100,000 kW.

use openpoint::{Method, Model, Solution, ViolationKind};

use crate::support::*;

/// Buses as `id,p_kw,source_pu,gen_kw` and branches as `id,from,to,r_ohm,closed,switchable`, parted by spaces.
fn tables(scratch: &Scratch, buses: &str, branches: &str) -> String {
    let rows = |rows: &str, rest: &str| rows.split(' ').map(|row| format!("{rest},{row}\n")).collect::<String>();
    scratch.tables(
        format!("kv,q_kvar,bus,p_kw,source_pu,gen_kw\n{}", rows(buses, "10,0")),
        format!("x_ohm,branch,from,to,r_ohm,closed,switchable\n{}", rows(branches, "0")),
    )
}

/// Asserts that every method finds this loss.
fn solve_all(buses: &str, branches: &str, loss_kw: f64) -> Solution {
    let scratch = Scratch::new();
    let path = tables(&scratch, buses, branches);
    let solutions = [Method::Thesis, Method::Greedy, Method::Local, Method::Exact, Method::Grasp]
        .map(|method| solved(&path, settings().model(Model::Quadratic).method(method)));
    solutions.iter().for_each(|solution| assert_close(solution.best.loss_kw, loss_kw, 1e-9));
    solutions.into_iter().next_back().unwrap()
}

#[test]
fn switches_without_impedance_also_in_a_loop() {
    let buses = "S,0,1, A,0,, B,400,, C,600,,";
    assert_eq!(solve_all(buses, "1,S,A,1,1,1 2,A,B,0,1,1 3,B,C,0,1,1 4,C,A,0,1,1", 10.0).best.open.len(), 1);
    // Contacts that cannot be switched are one busbar, loop or not.
    assert!(solve_all(buses, "1,S,A,1,1,1 2,A,B,0,1,0 3,B,C,0,1,0 4,C,A,0,1,0", 10.0).best.open.is_empty());
    assert_eq!(solve_all("S,0,1, A,100,,", "1,S,A,0,1,1 2,S,A,0,1,1", 0.0).best.open.len(), 1);
}

#[test]
fn parallel_branches() {
    let buses = "S,0,1, A,1000,,";
    assert_eq!(solve_all(buses, "1,S,A,3,1,1 2,A,S,1,1,1", 10.0).best.open, ["1"]);
    let fixed = solve_all(buses, "1,S,A,3,1,0 2,A,S,1,1,0", 7.5);
    assert!(fixed.best.open.is_empty() && fixed.initial.unwrap().violations.is_empty());
    assert_eq!(solve_all(buses, "1,S,A,3,1,0 2,A,S,1,1,1", 30.0).best.open, ["2"]);
}

#[test]
fn two_sources_joined_by_a_closed_path() {
    let buses = "S,0,1, A,1000,, T,0,1,";
    let solution = solve_all(buses, "1,S,A,1,1,1 2,A,T,3,1,1 3,S,T,1,1,1", 10.0);
    let initial = solution.initial.unwrap();
    assert_eq!(
        (solution.best.open, initial.violations.len(), initial.violations[0].kind),
        (vec!["2".into(), "3".into()], 2, ViolationKind::Loop)
    );
    assert_close(initial.loss_kw, 7.5, 1e-9);
    let fixed = solve_all(buses, "1,S,A,1,1,0 2,A,T,3,1,0", 7.5);
    assert_eq!((fixed.best.violations.len(), &*fixed.warnings[0].code), (0, "fixed_loop"));
    let shorted = ("S,0,1, A,1000,, T,0,1.02,", "1,S,A,1,1,1 2,S,T,0,1,0");
    run(&["solve", &tables(&Scratch::new(), shorted.0, shorted.1)]).ends(2, &["net", "branch '2'", "short circuit"]);
}

#[test]
fn an_island_with_only_a_generator_is_unfed() {
    let scratch = Scratch::new();
    let path = tables(&scratch, "S,0,1, A,1000,, G,0,,500", "1,S,A,1,1,1");
    assert_eq!(
        run(&["solve", &path, "--json"]).ends(0, &["no switching can feed bus G"]).json()["best"]["unserved_buses"][0],
        "G"
    );
    // With a switch to it, it is fed, and its export lowers the loss.
    assert!(solve_all("S,0,1, A,1000,, G,0,,500", "1,S,A,1,1,1 2,A,G,1,0,1", 5.0).best.unserved_buses.is_empty());
}

#[test]
fn a_loop_here_and_an_island_there() {
    let (buses, branches) = ("S,0,1, A,100,, B,100,, C,100,,", "1,S,A,1,1,1 2,A,B,1,1,1 3,B,S,1,1,1 4,B,C,1,0,1");
    let result = run(&["check", &tables(&Scratch::new(), buses, branches), "--json"]).ends(3, &[]).json();
    assert_eq!(
        (&result["best"]["violations"][0]["kind"], &result["best"]["unserved_buses"][0]),
        (&"loop".into(), &"C".into())
    );
    let plan = solve_all(buses, branches, 0.6).plan.unwrap();
    assert_eq!(
        plan.iter().map(|step| (step.close.as_deref(), step.open.as_deref())).collect::<Vec<_>>(),
        [(None, Some("2")), (Some("4"), None)]
    );
}

fn matpower(buses: [u64; 3], kv: f64, rest: &str) -> String {
    let [s, a, b] = buses;
    format!(
        "mpc.baseMVA = 1;\nmpc.bus = [{a} 1 0.5 0 0 0 1 1 0 {kv} 1 1.1 0.8; {s} 3 0 0 0 0 1 1 0 {kv} 1 1.1 0.8; {b} 1 0.5 0 0 0 1 1 0 {kv} 1 1.1 0.8];\n\
         mpc.gen = [{s} 0 0 0 0 1 1 1; {b} 0.1 0 0 0 1.05 1 1; {b} 0.2 0 0 0 1.05 1 1; {b} 9 0 0 0 1 1 0];\n\
         mpc.branch = [{s} {a} 0.01 0 0 0 0 0 0 0 1; {a} {b} 0.02 0 0 0 0 0 0 0 1];\n{rest}"
    )
}

#[test]
fn odd_bus_numbers_no_base_voltage_and_two_generators_on_a_bus() {
    for (buses, kv) in [([1, 2, 3], 10.0), ([0, 9_000_000_000_000, 5], 10.0), ([7, 3, 1], 0.0)] {
        let scratch = Scratch::new();
        let path = scratch.file("case.m", matpower(buses, kv, ""));
        let result = run(&["solve", &path, "--model", "active", "--json"]).ends(0, &[]).json();
        assert_close(result["best"]["loss_kw"].as_f64().unwrap(), 1e3 * (0.01 * 0.7 * 0.7 + 0.02 * 0.2 * 0.2), 1e-12);
    }
}

#[test]
fn matpower_statements_are_run() {
    let active_kw = |statements: &str| {
        let network = openpoint::read(Scratch::new().file("case.m", matpower([1, 2, 3], 10.0, statements))).unwrap();
        checked(&network, settings().model(Model::Active)).best.loss_kw
    };
    for (statements, factor) in [
        ("mpc.branch(:, 3) = mpc.branch(:, 3) / 4;", 0.25),
        (
            "define_constants\nmpc.branch(1:end, [BR_R, BR_X]) = ... halve\n mpc.branch(:, [BR_R BR_X]) .* sqrt(0.25);",
            0.5,
        ),
        ("[F, T, R] = idx_brch; k = -2^2 + 6;\nmpc.branch(:, R) = [0.01 0.04 - 0.02]' * k", 2.0),
        ("V = mpc.bus(1, 10) * 1e3; mpc.baseMVA = V / 5e3;", 0.5),
        ("%{\nmpc.baseMVA = 7;\n%}\nmpc.bus_name = {'a;b'; 'it''s 50% ]'};\nmpc.gencost(1, 2) = whatever(3);", 1.0),
    ] {
        assert_close(active_kw(statements), 5.7 * factor, 1e-12);
    }
}

#[test]
fn loads_that_are_far_too_high() {
    run(&["solve", BARAN_WU, "--load-scale", "20"])
        .ends(2, &["baran_wu_33.json", "does not converge", "units of the loads"]);
    run(&["check", BARAN_WU, "--load-scale", "1000"]).ends(3, &["does not converge"]);
    // The stored state collapses at four times the load, and the best does not.
    let solution = solved(BARAN_WU, settings().load_scale(4.0).no_limits(true));
    assert!(solution.initial.is_none() && solution.best.loss_kw > 16.0 * BARAN_WU_KW[1]);
}

#[test]
fn a_transmission_case_is_told_as_one() {
    let meshed =
        matpower([1, 2, 3], 345.0, "mpc.bus(3, 2) = 2; mpc.branch = [mpc.branch; 1 3 0.01 0.1 0 0 0 0 0 0 1];");
    run(&["solve", &Scratch::new().file("grid.m", meshed)]).ends(2, &["grid.m", "transmission"]);
}

#[test]
fn a_deep_chain_needs_no_deep_stack() {
    let count = 100_000;
    let buses: String = (1..=count).map(|bus| format!(" {bus},0.01,,")).collect();
    let branches: String = (1..=count).map(|bus| format!("{bus},{},{bus},0.00001,1,1 ", bus - 1)).collect();
    let scratch = Scratch::new();
    let path = tables(&scratch, &format!("0,0,1,{buses}"), &format!("{branches}tie,{count},0,0.00001,0,1"));
    let half = f64::from(count) / 2.0;
    let squares = half * (half + 1.0) * (2.0 * half + 1.0) / 6.0;
    assert_close(
        solved(&path, settings().model(Model::Active).iterations(2)).best.loss_kw,
        2.0 * 1e-5 * 1e-4 * squares / 1e5,
        1e-9,
    );
}
