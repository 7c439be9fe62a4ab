//! The guards, and the rules for limits that are broken already. The losses of the OpenDSS models are the engine's.

use openpoint::study::{self, Outages};
use openpoint::{
    BranchSpec, BusSpec, Guard, Network, NetworkBuilder, Objective, Profile, SettingsBuilder, Solution, Standing,
    Status, ViolationKind, report,
};

use crate::support::*;

/// Each model with the guard that keeps its one tie open, the warning without that guard, and its loss as stored.
const GUARDED: [(&str, Guard, &str, f64); 6] = [
    ("sag", Guard::Voltage, "guard_lifted", 176.299),
    ("small_transformer", Guard::Ratings, "rating_unchecked", 148.78927),
    ("fuse", Guard::Ratings, "rating_unchecked", 140.67484),
    ("regulator", Guard::Regulators, "reverse_flow", 94.70827),
    ("rotation", Guard::Rotation, "guard_lifted", 140.67484),
    ("locked", Guard::Locks, "guard_lifted", 140.67484),
];

fn reported(name: &str) -> Network {
    openpoint::read(format!("tests/reported/{name}")).unwrap()
}

fn operations(solution: &Solution) -> Vec<[&str; 2]> {
    let steps = solution.plan.iter().flatten();
    steps.map(|step| [&step.close, &step.open].map(|id| id.as_deref().unwrap_or("-"))).collect()
}

#[test]
fn each_guard_holds_by_default_and_warns_once_it_is_lifted() {
    for (name, guard, code, stored_kw) in GUARDED {
        let path = format!("tests/reported/{name}.dss");
        let guarded = solved(&path, settings());
        assert_close(guarded.best.loss_kw, stored_kw, 1e-4);
        assert_eq!((guarded.status, operations(&guarded).len()), (Status::Feasible, 0), "{name}");

        let lifted = solved(&path, settings().allow([guard]));
        assert!(
            lifted.best.loss_kw < 0.8 * stored_kw && lifted.is_acceptable() && codes(&lifted).contains(&code),
            "{name}"
        );
        assert_eq!(solved(&path, settings().no_limits(true)).best.open == lifted.best.open, guard != Guard::Locks);

        let held = checked(&openpoint::read(&path).unwrap(), settings().open(&lifted.best.open));
        assert!(!held.best.violations.is_empty(), "{name}");
        assert!(
            held.best.violations.iter().all(|own| (own.guard, own.standing) == (Some(guard), Some(Standing::Harm)))
        );
    }
}

#[test]
fn studies_and_schedules_keep_the_guards_and_give_the_warnings_of_a_solve() {
    for (name, guard, code, _) in GUARDED {
        let network = reported(&format!("{name}.dss"));
        let day = Profile::builder([1.0, 1.0]).load([1.0, 0.98]).build().unwrap();
        for is_lifted in [false, true] {
            let settings = settings().allow(is_lifted.then_some(guard));
            let study = study::operations(&network, &settings.clone().build().unwrap(), &()).unwrap();
            let timed = settings.profile(day.clone()).price_per_kwh(0.1).build().unwrap();
            let schedule = openpoint::schedule(&network, &timed, 0.01, &()).unwrap();
            assert_eq!([study.rows.len() > 1, schedule.operations > 0], [is_lifted; 2], "{name}");
            for warnings in [&study.warnings, &schedule.warnings] {
                assert_eq!(warnings.iter().any(|warning| warning.code == code), is_lifted, "{name}");
            }
        }
    }
}

#[test]
fn the_guards_hold_on_the_trunk_of_a_large_model_too() {
    let spurs: String =
        (0..400).map(|at| format!("New Line.spur{at} bus1=m bus2=spur{at} c1=0 c0=0 length=0.001\n")).collect();
    for (name, ..) in GUARDED {
        let model =
            text(format!("tests/reported/{name}.dss")).replace("Set VoltageBases", &format!("{spurs}Set VoltageBases"));
        let network = openpoint::read_bytes("large.dss", model, &Default::default()).unwrap();
        assert_eq!(operations(&openpoint::solve(&network, &settings().build().unwrap()).unwrap()).len(), 0, "{name}");
    }
}

#[test]
fn what_lies_outside_a_guard_is_no_violation_and_may_get_better() {
    let far = || sketch("A:9000 B:9000", "S-A A-B S/B");
    let solution = solve(far(), settings().load_scale(0.55));
    let initial = solution.initial.as_ref().unwrap();
    assert!(initial.min_voltage_pu < 0.85 && initial.violations.is_empty());
    assert_eq!((solution.status, operations(&solution)), (Status::Feasible, vec![["SB", "AB"]]));
}

#[test]
fn an_overloaded_service_cable_is_no_reason_to_switch() {
    let solution = solved("tests/reported/service_drop.dss", settings());
    assert_close(solution.best.loss_kw, 15.97318, 1e-4);
    let cable = &solution.best.violations[0];
    assert_eq!((&cable.id[..], cable.standing), ("line.service", Some(Standing::BeyondReach)));
    assert!(summary_of(&solution).contains("1 broken limit is beyond the reach of switching"));

    let accepted = solved("tests/reported/service_drop.dss", settings().no_worse(true));
    assert_eq!((accepted.status, &accepted.best.tolerated), (Status::Feasible, &solution.best.violations));
}

/// The head of the feeder carries 119 A. To move B away halves that, over a long tie.
fn overloaded_head(rating_a: f64) -> NetworkBuilder {
    let head = BranchSpec::new("SA", "S", "A", 1.0, 0.0).rating_a(rating_a);
    sketch("A:1000 B:1000", "A-B").branch(head).branch(BranchSpec::new("SB", "S", "B", 8.0, 0.0).closed(false))
}

#[test]
fn a_feeder_that_can_be_mended_is_and_the_summary_opens_with_the_price() {
    let solution = solve(overloaded_head(100.0), settings());
    assert_eq!((solution.status, operations(&solution)), (Status::Feasible, vec![["SB", "AB"]]));
    let (summary, price_kw) = (summary_of(&solution), -solution.saving.unwrap().loss_kw);
    let opening = &summary[..summary.find("Loss (AC)").unwrap()];
    assert!(
        opening.contains("branch SA is loaded to") && opening.contains(&format!("price is {price_kw:.2} kW")),
        "{opening}"
    );
    assert_eq!(operations(&solve(overloaded_head(100.0), settings().no_worse(true))).len(), 0);
}

#[test]
fn no_loss_is_added_for_a_limit_that_stays_broken_unless_it_is_an_aim() {
    let stays = solve(overloaded_head(40.0), settings());
    assert_eq!((stays.status, operations(&stays).len()), (Status::Infeasible, 0));
    assert_eq!(stays.best.violations[0].standing, Some(Standing::AsBefore));
    for aiming in [settings().objective(Objective::Violations), settings().max_loading_pct(100.0)] {
        assert_eq!(operations(&solve(overloaded_head(40.0), aiming)), [["SB", "AB"]]);
    }
}

#[test]
fn pruning_goes_on_beside_a_limit_that_stays_broken() {
    let mut network = text(BARAN_WU).parse::<serde_json::Value>().unwrap();
    network["branches"][0]["rating_a"] = 100.into();
    let network = openpoint::read_bytes("net.json", network.to_string(), &Default::default()).unwrap();
    let solution = openpoint::solve(&network, &settings().build().unwrap()).unwrap();
    assert_close(solution.best.loss_kw, BARAN_WU_KW[1], 1e-6);
    let search = solution.search.unwrap();
    assert!(2 * search.pruned > search.iterations, "{search:?}");
}

#[test]
fn the_summary_names_the_few_operations_that_give_nearly_all() {
    // They lose 142.17 kW, which is 95.9% of the way.
    let summary = summary_of(&solved(BARAN_WU, settings()));
    assert!(
        summary.contains("The first 6 operations give 95% of the saving; for so few, add --max-operations 6."),
        "{summary}"
    );
}

#[test]
fn an_answer_that_does_harm_says_first_that_it_must_not_be_carried_out() {
    let summary = summary_of(&solved(BARAN_WU, settings().outage(["2"])));
    assert!(summary.find("must not be carried out as it is").unwrap() < summary.find("Loss (AC)").unwrap());
}

#[test]
fn a_check_says_first_whether_a_configuration_does_harm() {
    let verdict = |network: &Network, open: &[&str]| summary_of(&checked(network, settings().open(open.to_vec())));
    let network = overloaded_head(40.0).build().unwrap();
    assert!(verdict(&network, &["AB"]).contains("loop This makes no limit worse than at present."));
    assert!(verdict(&network, &["SA"]).contains("loop This must not be carried out as it is: bus A"));
    assert!(verdict(&network, &["SB"]).contains("loop Loss (AC)"));
}

#[test]
fn a_trifling_saving_is_called_so() {
    // To move B's 2 kW saves a few watts of 11 kW.
    let summary = summary_of(&solve(sketch("A:1000 B:2", "S-A A-B S/B"), settings()));
    assert!(summary.contains("Switching is hardly worth it: 2 operations save"), "{summary}");
}

#[test]
fn studies_and_schedules_advise_switching_beside_a_limit_that_stays_broken() {
    let network = sketch("A:1000 B:1000", "A-B S/B")
        .branch(BranchSpec::new("SA", "S", "A", 1.0, 0.0).rating_a(40.0).switchable(false));
    let (network, hour) = (network.build().unwrap(), Profile::builder([1.0]).build().unwrap());
    let study = study::operations(&network, &settings().build().unwrap(), &()).unwrap();
    let timed = settings().profile(hour).price_per_kwh(0.1).build().unwrap();
    let schedule = openpoint::schedule(&network, &timed, 0.01, &()).unwrap();
    let summaries = [report::operations_summary(&study), report::schedule_summary(&schedule)];
    for (summary, headline) in summaries.iter().zip(["\n2 operations save", "\nSwitch once, with 2 operations"]) {
        assert!(summary.contains(headline) && summary.replace('\n', " ").contains("1 limit stays broken"), "{summary}");
    }
}

#[test]
fn a_cap_does_as_well_as_to_cut_the_plan_short() {
    let network = openpoint::example("unbalanced_feeder").unwrap();
    let solve = |settings: SettingsBuilder| openpoint::solve(&network, &settings.build().unwrap()).unwrap();
    let first_step_kw = solve(settings()).plan.unwrap()[0].loss_kw.unwrap();
    assert!(solve(settings().max_operations(2)).best.loss_kw <= first_step_kw * (1.0 + 1e-9));
}

#[test]
fn nobody_is_cut_off_for_a_voltage_that_no_one_has_limited() {
    // Without the plant at C, the 10 MW take A and B below 0.9 pu.
    let network = || {
        let plant = BusSpec::new("C", 10.0).generation(4000.0, 0.0);
        sketch("A:9000 B:1000", "S-A A-B").bus(plant).branch(BranchSpec::new("AC", "A", "C", 1.0, 0.0))
    };
    let outage = settings().outage(["AC"]).restore(true);
    let kept = solve(network(), outage.clone());
    assert_eq!((kept.best.unserved_kw, operations(&kept).len(), kept.status), (0.0, 0, Status::Infeasible));
    assert!(summary_of(&kept).contains("The outage itself breaks limits that stay broken: bus B"));

    let limited = solve(network(), outage.vmin_pu(0.895));
    assert_eq!(operations(&limited), [["-", "AB"]]);
    assert!(summary_of(&limited).contains("Mind that to keep within limits, 1000.0 kW that still has supply is cut"));
}

#[test]
fn a_restoration_that_gives_up_has_opened_nothing_in_vain() {
    let network = openpoint::example("mantovani_136").unwrap();
    let mut openings = 0;
    for (branch, load_scale, vmin_pu) in [("77", 1.0, 0.97), ("89", 2.5, 0.93)] {
        let strained = settings().load_scale(load_scale).vmin_pu(vmin_pu).outage([branch]);
        let solution =
            openpoint::solve(&network, &strained.clone().restore(true).iterations(1).build().unwrap()).unwrap();
        for opened in solution.plan.iter().flatten().filter_map(|step| step.open.as_ref()) {
            let others = solution.best.open.iter().filter(|&id| id != opened);
            let closed_again = openpoint::check(&network, &strained.clone().open(others).build().unwrap());
            assert!(closed_again.ok().is_none_or(|own| !own.best.violations.is_empty()), "{opened} after {branch}");
            openings += 1;
        }
    }
    assert!(openings > 0);
}

#[test]
fn a_restoration_leaves_nobody_dark_for_a_lateral() {
    for name in ["shed.json", "nearly_full_cable.json"] {
        let solution = solved(&format!("tests/reported/{name}"), settings().outage(["spur"]).restore(true));
        assert_eq!((solution.best.unserved_kw, operations(&solution)), (0.0, vec![["tie", "-"]]), "{name}");
        assert_eq!(solution.best.violations[0].standing, Some(Standing::BeyondReach));
    }
}

#[test]
fn a_restoration_does_not_count_on_generation_that_has_tripped() {
    // The tie can carry B, and C too only while C's own plant runs.
    let solar = BusSpec::new("C", 10.0).load(1000.0, 0.0).generation(1000.0, 0.0);
    let tie = BranchSpec::new("tie", "S", "B", 1.0, 0.0).closed(false).rating_a(60.0);
    let network = sketch("A:0 B:500", "S-A A-B B-C").bus(solar).branch(tie);
    let network = network.branch(BranchSpec::new("spare", "A", "C", 1.0, 0.0).closed(false).switchable(false));
    let solution = solve(network, settings().outage(["AB"]).restore(true));
    assert_eq!((solution.best.unserved_kw, operations(&solution)), (1000.0, vec![["-", "BC"], ["tie", "-"]]));
    assert!(solution.cause.unwrap().contains("while the generation that has tripped is off"));
}

#[test]
fn a_restoration_closes_a_switch_in_the_dark_where_that_is_the_safe_order() {
    let solution = solved("tests/reported/restore_order.json", settings().outage(["0"]).restore(true));
    assert!(!codes(&solution).contains(&"unsafe_step"), "{:?}", solution.plan);
}

/// Two stations at 10 kV, whose low-voltage sides have a tie between them.
fn two_stations() -> NetworkBuilder {
    let low = ["a", "b"].map(|id| BusSpec::new(id, 0.4).load(5.0, 0.0));
    let transformers =
        [("A", "a"), ("B", "b")].map(|(high, low)| BranchSpec::new(format!("t{low}"), high, low, 0.003, 0.01));
    let tie = BranchSpec::new("tie", "a", "b", 0.02, 0.01).closed(false);
    sketch("A:10 B:20", "S-A S-B").buses(low).branches(transformers).branch(tie)
}

#[test]
fn load_stays_dark_rather_than_be_fed_through_a_lower_level() {
    for outage in [settings().outage(["SB"]), settings().outage(["SB"]).restore(true)] {
        let solution = solve(two_stations(), outage.clone());
        assert_eq!((solution.best.unserved_kw, solution.best.violations.len()), (20.0, 0));
        assert_eq!(operations(&solution), [["-", "tb"], ["tie", "-"]]);
        assert_eq!(solution.initial.as_ref().unwrap().open, ["SB", "tie"]);
        let said = solution.warnings.iter().map(|warning| &warning.message).chain(&solution.cause);
        assert_eq!(said.filter(|sentence| sentence.contains("the guard back-feed")).count(), 1);

        let lifted = solve(two_stations(), outage.allow([Guard::BackFeed]));
        assert_eq!((lifted.best.unserved_kw, codes(&lifted)), (0.0, vec!["back_feed"]));
    }
    let (network, outage) = (two_stations().build().unwrap(), settings().outage(["SB"]));
    let last = study::operations(&network, &outage.clone().build().unwrap(), &()).unwrap().rows.pop().unwrap();
    assert_eq!((last.operations, last.unserved_kw, last.to_open), (2, 20.0, vec!["tb".to_owned()]));
    let hour = outage.profile(Profile::builder([1.0]).build().unwrap()).price_per_kwh(0.1).build().unwrap();
    assert_eq!(openpoint::schedule(&network, &hour, 1.0, &()).unwrap().operations, 2);

    let lifted = settings().allow([Guard::BackFeed]).build().unwrap();
    let study = study::outages(&network, &lifted, &Outages::default().only(["SB"]), &()).unwrap();
    assert!(study.warnings.iter().any(|warning| warning.code == "back_feed" && warning.message.contains("outage SB")));
}

#[test]
fn a_locked_tie_restores_nobody_and_a_warning_says_why() {
    let solution = solved("tests/reported/locked.dss", settings().outage(["line.sa"]));
    assert_eq!(solution.best.unserved_kw, 2000.0);
    assert!(solution.warnings.iter().any(|warning| warning.message.contains("--allow locks")));
}

#[test]
fn a_ring_at_110_kv_stays_closed() {
    let ring = |kv: f64| {
        let buses = ["A", "B"].map(|id| BusSpec::new(id, kv).load(3000.0, 0.0));
        let lines = [("S", "A"), ("A", "B"), ("S", "B")]
            .map(|(from, to)| BranchSpec::new(format!("{from}{to}"), from, to, 1.0, 1.0));
        Network::builder("ring").bus(BusSpec::new("S", kv).source_pu(1.0)).buses(buses).branches(lines)
    };
    assert_eq!(solve(ring(110.0), settings()).best.open.len(), 0);
    assert_eq!(solve(ring(33.0), settings()).best.open, ["AB"]);
    let lifted = solve(ring(110.0), settings().allow([Guard::Mesh]));
    assert_eq!((lifted.best.open.len(), codes(&lifted)), (1, vec!["guard_lifted"]));
    assert!(solve(ring(110.0), settings()).warnings[0].message.contains("the guard mesh"));
    let opened = checked(&ring(110.0).build().unwrap(), settings().open(["AB"]));
    assert_eq!(
        (opened.initial.unwrap().violations.len(), opened.best.violations[0].kind),
        (0, ViolationKind::OpenedMesh)
    );
}

fn current_a(network: &Network, open: &str, branch: &str) -> f64 {
    let settings = settings().open([open]).build().unwrap();
    let flows = openpoint::flows(network, &settings, &openpoint::check(network, &settings).unwrap()).unwrap();
    flows.branch(branch).unwrap().current_a.unwrap()
}

#[test]
fn a_coupler_between_like_transformers_carries_half_the_load_of_one_side() {
    assert_eq!(solved("tests/reported/coupler.json", settings()).best.open, ["tie"]);
    for coupler in [r#","rating_a":50"#, ""] {
        let net = text("tests/reported/coupler.json").replace(r#","rating_a":50"#, coupler);
        let network = openpoint::read_bytes("net.json", net, &Default::default()).unwrap();
        assert_close(current_a(&network, "old", "cpl"), current_a(&network, "old", "tie") / 2.0, 1e-7);
    }
}

#[test]
fn the_contacts_of_a_ring_busbar_share_its_current_as_equal_resistances_would() {
    for rating_a in [None, Some(500.0)] {
        let contacts = [("A", "B"), ("A", "C"), ("C", "B")].map(|(from, to)| {
            let contact = BranchSpec::new(format!("{from}{to}"), from, to, 0.0, 0.0).switchable(false);
            rating_a.into_iter().fold(contact, BranchSpec::rating_a)
        });
        let network = sketch("A:0 B:900 C:0", "S-A S/B").branches(contacts).build().unwrap();
        let shares =
            ["AB", "AC", "CB"].map(|contact| current_a(&network, "SB", contact) / current_a(&network, "SB", "SA"));
        shares.into_iter().zip([2.0, 1.0, 1.0]).for_each(|(share, thirds)| assert_close(share, thirds / 3.0, 1e-5));
    }
}
