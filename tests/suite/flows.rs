//! The results for each bus and branch.

use openpoint::{BranchSpec, BusSpec, Flows, Network, Profile, SettingsBuilder};
use serde_json::Value;

use crate::library::ring;
use crate::support::*;
use crate::validation::networks;
use crate::writing::parts;

fn flows_of_check(network: &Network, settings: SettingsBuilder) -> Flows {
    openpoint::flows(network, &settings.clone().build().unwrap(), &checked(network, settings)).unwrap()
}

#[track_caller]
fn assert_near(actual: Option<f64>, expected: &Value) {
    match (actual, expected.as_f64()) {
        (Some(actual), Some(expected)) => {
            assert!((actual - expected).abs() <= 1e-6 * expected.abs() + 1e-6, "{actual} is not {expected}")
        }
        (actual, expected) => assert_eq!(actual, expected),
    }
}

#[test]
fn every_bus_and_branch_agrees_with_pandapower_and_pypower() {
    for path in networks() {
        let expected: Value =
            serde_json::from_str(&text(std::path::Path::new(&path).with_file_name("expected.json"))).unwrap();
        let (network, stored) = (openpoint::read(&path).unwrap(), &expected["states"][0]);
        for state in expected["states"].as_array().unwrap() {
            println!("{path}: {}", state["open"]);
            let open: Vec<String> = serde_json::from_value(state["open"].clone()).unwrap();
            let flows = flows_of_check(&network, settings().open(&open));
            assert!(!flows.buses.is_empty() && !state["branches"].as_object().unwrap().is_empty());
            for bus in &flows.buses {
                assert_near(bus.voltage_pu, &state["voltages_pu"][&bus.bus]);
                assert_near(bus.voltage_before_pu, &stored["voltages_pu"][&bus.bus]);
            }
            for (id, after) in state["branches"].as_object().unwrap() {
                let (branch, before) = (flows.branch(id).unwrap(), &stored["branches"][id]);
                assert_eq!(branch.closed, !open.contains(id));
                assert_near(branch.current_a, &after[0]);
                assert_near(branch.loading_pct, &after[1]);
                assert_near(branch.loss_kw, &after[2]);
                assert_near(branch.current_before_a, &before[0]);
                assert_near(branch.loading_before_pct, &before[1]);
                assert_near(branch.loss_before_kw, &before[2]);
            }
        }
    }
}

#[test]
fn lines_end_at_the_users_buses_and_not_behind_their_switches() {
    let flows = flows_of_check(&openpoint::read("tests/cases/pandapower_dead_line/network.json").unwrap(), settings());
    assert!(flows.branches.iter().all(|branch| flows.bus(&branch.from).is_some() && flows.bus(&branch.to).is_some()));
    for branch in &flows.branches {
        assert_eq!(branch.from == branch.to, branch.branch.starts_with("switch"));
    }
}

#[test]
fn parallel_branches_share_the_current_as_their_admittances() {
    let fixed = |id, from, to, ohm| BranchSpec::new(id, from, to, ohm, 0.0).switchable(false);
    let buses = [BusSpec::new("S", 10.0).source_pu(1.0), BusSpec::new("A", 10.0).load(1000.0, 0.0)];
    let network = Network::builder("two").buses(buses).branches([fixed("1", "S", "A", 1.5), fixed("2", "A", "S", 3.0)]);
    let flows = flows_of_check(&network.build().unwrap(), settings());
    // Together they are 1 Ω, and V·(10 kV − V) = 1 Ω · 1 MW.
    let kv = 5.0 + 24f64.sqrt();
    let amperes = 1000.0 / (3f64.sqrt() * kv);
    assert_close(flows.buses[1].voltage_pu.unwrap(), kv / 10.0, 1e-9);
    assert_close(flows.branches[0].current_a.unwrap(), amperes * 2.0 / 3.0, 1e-8);
    assert_close(flows.branches[1].loss_kw.unwrap(), 3.0 * (amperes / 3.0).powi(2) * 3.0 / 1e3, 1e-8);
}

#[test]
fn a_dark_bus_has_no_voltage_and_its_branches_carry_nothing() {
    let (network, settings) = (ring().build().unwrap(), settings().outage(["ab"]).build().unwrap());
    let flows = openpoint::flows(&network, &settings, &openpoint::solve(&network, &settings).unwrap()).unwrap();
    let (bus, failed, beyond) = (flows.bus("B").unwrap(), flows.branch("ab").unwrap(), flows.branch("bc").unwrap());
    assert!(bus.voltage_before_pu.is_none() && bus.voltage_pu.is_some());
    assert_eq!((failed.closed_before, failed.closed, failed.current_a), (false, false, Some(0.0)));
    assert!(beyond.closed_before && beyond.current_before_a == Some(0.0) && beyond.current_a > Some(10.0));
}

#[test]
fn a_state_without_a_power_flow_has_no_figures() {
    let (network, settings) =
        (openpoint::read(BARAN_WU).unwrap(), settings().load_scale(4.0).no_limits(true).build().unwrap());
    let solution = openpoint::solve(&network, &settings).unwrap();
    let flows = openpoint::flows(&network, &settings, &solution).unwrap();
    assert!(solution.initial.is_none() && flows.branches[0].current_before_a.is_none());
    assert!(flows.buses[1..].iter().all(|bus| bus.voltage_before_pu.is_none() && bus.voltage_pu.is_some()));
}

#[test]
fn a_profile_gives_the_mean_loss_and_the_worst_of_the_rest() {
    let network = ring().build().unwrap();
    for open in [&["sc"][..], &[]] {
        let settings = || settings().open(open.iter().copied());
        let [light, heavy] = [0.5, 1.2].map(|scale| flows_of_check(&network, settings().load_scale(scale)));
        let day = flows_of_check(
            &network,
            settings().profile(Profile::builder([6.0, 18.0]).load([1.2, 0.5]).build().unwrap()),
        );
        assert_close(day.buses[3].voltage_pu.unwrap(), heavy.buses[3].voltage_pu.unwrap(), 1e-9);
        assert_close(day.buses[3].max_voltage_pu.unwrap(), light.buses[3].voltage_pu.unwrap(), 1e-9);
        assert_close(day.branches[0].current_a.unwrap(), heavy.branches[0].current_a.unwrap(), 1e-8);
        let mean_kw = 0.25 * heavy.branches[0].loss_kw.unwrap() + 0.75 * light.branches[0].loss_kw.unwrap();
        assert_close(day.branches[0].loss_kw.unwrap(), mean_kw, 1e-8);
    }
}

#[test]
fn the_tables_have_their_columns_and_names_stay_text() {
    let scratch = Scratch::new();
    let named = ring()
        .bus(BusSpec::new("-D", 12.66).name("=1+1"))
        .branch(BranchSpec::new("cd", "C", "-D", 1.0, 1.0).name("@x<y"));
    let path = scratch.path("net.json");
    openpoint::write(&named.build().unwrap(), &path).unwrap();
    run(&["solve", &path, "--flows", &scratch.path("flows")]).ends(0, &[]);
    let (buses, branches) =
        (text(scratch.path("flows/bus_results.csv")), text(scratch.path("flows/branch_results.csv")));
    assert!(buses.starts_with("bus,name,voltage_before_pu,voltage_pu\nS,,1,1\n") && buses.contains("\n'-D,'=1+1,0.9"));
    assert!(branches.starts_with("branch,name,from,to,closed,current_a,loading_pct,loss_kw,closed_before,current_before_a,loading_before_pct,loss_before_kw\n"));
    assert!(branches.contains("\ncd,'@x<y,C,'-D,1,0,,0,1,0,,0\n") && branches.contains("\nbc,,B,C,0,0,,0,1,"));

    run(&["check", &path, "--flows", &scratch.path("flows.xlsx")]).ends(0, &[]);
    let xml: String = parts(&scratch.path("flows.xlsx")).into_iter().map(|(_, xml)| xml).collect();
    assert!(xml.contains(r#"name="bus_results""#) && xml.contains(r#"name="branch_results""#));
    assert!(xml.contains("<t>=1+1</t>") && xml.contains("<t>@x&lt;y</t>") && !xml.contains("<f>"));
}

#[test]
fn flows_never_replace_an_input_and_a_bad_name_is_refused_first() {
    let scratch = Scratch::new();
    let book = scratch.path("net.xlsx");
    run(&["convert", BARAN_WU, &book]).ends(0, &[]);
    run(&["solve", &book, "--flows", &book]).ends(2, &["a name of its own"]);
    run(&["solve", &book, "--flows", &scratch.path("f"), "--plan", &scratch.path("f/bus_results.csv")])
        .ends(2, &["of its own"]);
    assert_eq!(
        run(&["solve", &book, "--flows", &scratch.path("flows.csv")]).ends(2, &["flows.csv", "a folder"]).stdout,
        ""
    );
    assert_eq!(entries(scratch.path("")).len(), 1);
}

#[test]
fn a_job_writes_its_flows_again_if_they_are_gone() {
    let scratch = Scratch::new();
    let jobs = scratch.file("jobs.csv", format!("network,flows\n{BARAN_WU},flows\n"));
    let is_recalled = || {
        run(&["batch", "--jobs", &jobs, "--out", &scratch.path("results"), "--json"]).json()["jobs"][0]["is_recalled"]
            == true
    };
    assert!(!is_recalled() && is_recalled());
    std::fs::remove_file(scratch.path("flows/bus_results.csv")).unwrap();
    assert!(!is_recalled());
    assert_eq!(text(scratch.path("flows/bus_results.csv")).lines().count(), 34);
}

#[test]
fn a_solution_of_another_network_is_refused() {
    let (other, solution) = (openpoint::example("baran_wu_69").unwrap(), solved(BARAN_WU, settings()));
    assert!(
        openpoint::flows(&other, &Default::default(), &solution).unwrap_err().to_string().contains("'baran_wu_33'")
    );
}
