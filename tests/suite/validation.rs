//! Each folder of `tests/cases` holds a network and the figures that another program gives for it.
//! `scripts/make_cases.py` writes them.

use serde::Deserialize;

use crate::enumeration::replay;
use crate::support::*;

#[derive(Deserialize)]
struct Expected {
    /// Configurations, the stored one first.
    states: Vec<State>,
    /// The least loss of any radial configuration, and the open switches that give it.
    best: Option<State>,
    /// For some switches that are open as stored, the current in them when they alone are closed.
    #[serde(default)]
    tie_currents_a: std::collections::BTreeMap<String, f64>,
}

#[derive(Deserialize)]
struct State {
    open: Vec<String>,
    loss_kw: f64,
    min_voltage_pu: f64,
    max_loading_pct: Option<f64>,
}

pub fn networks() -> Vec<String> {
    let network = |folder| entries(folder).into_iter().find(|file| file.file_stem().unwrap() == "network").unwrap();
    entries("tests/cases").into_iter().map(|folder| network(folder).to_str().unwrap().to_owned()).collect()
}

#[test]
fn figures_agree_with_pandapower_and_pypower() {
    assert!(networks().len() >= 5);
    for path in networks() {
        println!("{path}");
        let expected: Expected =
            serde_json::from_str(&text(std::path::Path::new(&path).with_file_name("expected.json"))).unwrap();
        let network = openpoint::read(&path).unwrap();
        assert_eq!(network.open().collect::<Vec<_>>(), expected.states[0].open);
        for state in &expected.states {
            let found = checked(&network, settings().open(state.open.clone())).best;
            assert_close(found.loss_kw, state.loss_kw, 1e-7);
            assert_close(found.min_voltage_pu, state.min_voltage_pu, 1e-8);
            assert_close(found.max_loading_pct.unwrap_or(0.0), state.max_loading_pct.unwrap_or(0.0), 1e-6);
        }
        let solution = solved(&path, settings().no_limits(true));
        if let Some(best) = expected.best {
            assert_eq!(solution.best.open, best.open);
            assert_close(solution.best.loss_kw, best.loss_kw, 1e-7);
        }
        if solution.plan.as_ref().unwrap().iter().all(|step| step.open.is_some()) {
            replay(&network, &settings().no_limits(true), &solution);
        }
        if !expected.tie_currents_a.is_empty() {
            let first = &solution.plan.unwrap()[0];
            assert_close(first.tie_current_a.unwrap(), expected.tie_currents_a[first.close.as_ref().unwrap()], 1e-6);
        }
    }
}

#[test]
fn a_dead_line_is_closed_at_both_ends_or_left_alone() {
    let path = "tests/cases/pandapower_dead_line/network.json";
    let network = openpoint::read(path).unwrap();
    let solution = solved(path, settings());
    assert_eq!(solution.plan.as_ref().unwrap().len(), 2);
    replay(&network, &settings(), &solution);
    // To bring it in takes three operations.
    assert_eq!(solved(path, settings().max_operations(2)).plan.unwrap(), []);
    assert_eq!(solved(path, settings().lock(["line:3"])).plan.unwrap(), []);
}

#[test]
fn pandapower_elements_that_are_not_modelled_are_named() {
    let (scratch, net) = (Scratch::new(), text("tests/cases/pandapower_switched/network.json"));
    let with = |table: &str, columns: &str, row: &str| {
        let content =
            serde_json::to_string(&format!(r#"{{"columns":[{columns},"in_service"],"index":[4],"data":[[{row}]]}}"#))
                .unwrap();
        scratch.file(
            "net.json",
            net.replacen(
                r#""bus": {"#,
                &format!(r#""{table}": {{"_class": "DataFrame", "_object": {content}}}, "bus": {{"#),
                1,
            ),
        )
    };
    run(&["check", &with("dcline", r#""from_bus""#, "0,true")]).ends(2, &["net.json", "dcline:4", "DC line"]);
    run(&["check", &with("dcline", r#""from_bus""#, "0,false")]).ends(0, &[]);
    run(&["check", &with("controller", r#""object""#, "null,true")]).ends(0, &["controller:4", "not modelled"]);
    let phases = r#""bus","p_a_mw","p_b_mw","p_c_mw","q_a_mvar","q_b_mvar","q_c_mvar""#;
    run(&["check", &with("asymmetric_load", phases, "5,0.1,0,0,0,0,0,true")])
        .ends(0, &["asymmetric_load:4", "unbalanced"]);
}

#[test]
fn other_switches_are_operated_only_when_named() {
    let path = "tests/cases/pandapower_switched/network.json";
    // switch:0 couples the two busbars, and is what feeds the second once its transformer is out.
    let dark = |settings: openpoint::SettingsBuilder| {
        solved(path, settings.no_limits(true).open(["switch:0", "switch:11", "switch:15"]).outage(["trafo:1"]))
            .best
            .unserved_kw
    };
    assert!(dark(settings().switchable(["switch:4"])) > 0.0);
    assert_eq!(dark(settings().switchable(["switch:0"])), 0.0);
}
