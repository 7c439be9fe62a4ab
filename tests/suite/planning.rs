//! Operations, restorations, outages and schedules, as their users see them.

use std::sync::atomic::{AtomicUsize, Ordering};

use openpoint::study::{self, Outages};
use openpoint::{
    BranchSpec, BusSpec, CauseKind, Network, NetworkBuilder, Observer, Profile, Status, StoppedBy, report,
};
use serde_json::{Value, json};

use crate::support::*;

fn baran_wu() -> Network {
    openpoint::read(BARAN_WU).unwrap()
}

/// Two halves of a day, whose loads peak at the two far ends of the 33-bus feeder.
const DAY: &str = "hours,default,18,33\n12,0.6,5,0.2\n12,0.7,0.2,8\n";

fn line(from: &str, to: &str) -> BranchSpec {
    BranchSpec::new(format!("{from}{to}"), from, to, 1.0, 0.0)
}

fn outage_rows(network: NetworkBuilder, settings: openpoint::SettingsBuilder) -> Vec<study::OutageRow> {
    study::outages(&network.build().unwrap(), &settings.build().unwrap(), &Outages::default(), &()).unwrap().rows
}

// The figures of the 33-bus feeder are those of all its spanning trees and subtrees.

#[test]
fn the_curve_of_the_33_bus_feeder() {
    let study = study::operations(&baran_wu(), &Default::default(), &()).unwrap();
    assert_eq!(study.rows.iter().map(|row| row.operations).collect::<Vec<_>>(), [0, 2, 4, 6, 8]);
    for (row, loss_kw) in study.rows.iter().zip([202.6771, 153.4933, 144.5373, 142.1654, 139.5513]) {
        assert_close(row.loss_kw, loss_kw, 1e-6);
    }
    let capped = study::operations(&baran_wu(), &settings().max_operations(5).build().unwrap(), &()).unwrap();
    assert_eq!(capped.rows, study.rows[..3]);
}

#[test]
fn the_hardest_outages_of_the_33_bus_feeder() {
    let (settings, which) =
        (settings().load_scale(1.3).vmin_pu(0.9).build().unwrap(), Outages::default().only(["2", "22", "24", "30"]));
    let study = study::outages(&baran_wu(), &settings, &which, &()).unwrap();
    let expected = [(2015.0, 5, 204.4031), (663.0, 8, 285.2284), (0.0, 7, 310.3477), (195.0, 8, 231.1235)];
    for (row, (unserved_kw, operations, loss_kw)) in study.rows.iter().zip(expected) {
        assert_close(row.unserved_kw, unserved_kw, 1e-12);
        assert_close(row.loss_kw.unwrap(), loss_kw, 1e-6);
        assert_eq!((row.operations, row.cause_kind), (operations, (unserved_kw > 0.0).then_some(CauseKind::Limit)));
    }
    assert_eq!((study.rows.len(), study.restored_pct), (4, 25.0));
    assert!(study.warnings.iter().any(|warning| warning.code == "broken_before"));
}

#[test]
fn no_step_of_a_restoration_breaks_a_limit_that_holds_before() {
    let network = baran_wu();
    for outage in 1..=32 {
        let settings = settings().vmin_pu(0.9).outage([outage.to_string()]).restore(true).build().unwrap();
        let plan = openpoint::solve(&network, &settings).unwrap().plan.unwrap();
        assert!(plan.iter().all(|step| step.violation_count == 0 && step.loss_kw.is_some()), "{outage}: {plan:?}");
    }
}

#[test]
fn a_live_feeder_is_relieved_before_anything_moves_in_the_dark() {
    let settings = settings().load_scale(1.3).vmin_pu(0.9).outage(["22"]).restore(true).build().unwrap();
    let solution = openpoint::solve(&baran_wu(), &settings).unwrap();
    let (before, plan) = (solution.initial.unwrap(), solution.plan.unwrap());
    assert!(!before.violations.is_empty());
    assert!(plan[0].min_voltage_pu.unwrap() > before.min_voltage_pu, "{plan:?}");
}

#[test]
fn a_line_without_a_switch_is_cut_off_by_the_nearest_ones_even_if_they_are_locked() {
    let net = || sketch("A:100 B:200 C:300 D:400", "S-A A-B C-D S/D").branch(line("B", "C").switchable(false));
    for lock in [vec![], vec!["AB"]] {
        let solution = solve(net(), settings().outage(["BC"]).lock(lock).restore(true));
        assert_eq!(solution.isolated.as_deref().unwrap(), ["AB", "CD"]);
        assert_eq!((solution.best.unserved_kw, solution.status), (500.0, Status::Infeasible));
        assert_eq!(solution.cause.as_deref(), Some("no switch parts it from the fault"));
        let steps: Vec<_> = solution
            .plan
            .iter()
            .flatten()
            .map(|step| (step.isolates, step.close.as_deref(), step.open.as_deref()))
            .collect();
        assert_eq!(steps, [(true, None, Some("AB")), (true, None, Some("CD")), (false, Some("SD"), None)]);
        assert!(summary_of(&solution).contains("Switching plan, 1 operation:"));
        let replayed =
            checked(&net().build().unwrap(), settings().outage(["AB", "CD"]).open(solution.best.open.clone()));
        assert_eq!(replayed.best, solution.best);
    }
}

#[test]
fn a_fault_that_no_switch_parts_from_its_source_trips_that() {
    let net = sketch("A:100 B:200 C:300", "A-B S-C T/B")
        .branch(line("S", "A").switchable(false))
        .bus(BusSpec::new("T", 10.0).source_pu(1.0));
    let row = outage_rows(net, settings()).pop().unwrap();
    assert_eq!(
        (&*row.outage, &row.isolated[..], &row.to_close[..]),
        ("SA", &["AB", "SC", "SA"].map(String::from)[..], &["TB".to_owned()][..])
    );
    assert_eq!((row.interrupted_kw, row.unserved_kw, row.operations), (600.0, 400.0, 1));
    assert_eq!(row.cause.unwrap(), "300.0 kW: no tie leads to it; 100.0 kW: no switch parts it from the fault");
}

#[test]
fn the_cause_names_the_limit_the_locked_tie_or_the_cap() {
    // 1,000 kW is 58 A.
    let net = || sketch("A:500 B:500 C:100", "S-A A-B S-C").branch(line("C", "B").closed(false).rating_a(40.0));
    let cause = |settings| outage_rows(net(), settings).remove(0).cause.unwrap();
    assert_eq!(cause(settings()), "with more load through branch AB, branch CB would be loaded above 100%");
    assert_eq!(cause(settings().lock(["CB"])), "the tie CB leads to it, but may not move");
    assert!(cause(settings().max_operations(0)).contains("--max-operations 0"));
}

#[test]
fn those_with_supply_keep_it_unless_the_limits_leave_no_choice() {
    // To drop C would make room for ten times as much.
    let net = || sketch("A:1000 B:0 C:100", "S-A B-C B/A").branch(line("S", "B").rating_a(60.0));
    let solution = solve(net(), settings().outage(["SA"]).restore(true));
    assert_eq!((solution.best.unserved_buses, solution.plan.unwrap()), (vec!["A".to_owned()], vec![]));
    let tight = solve(net(), settings().outage(["SA"]).max_loading_pct(5.0).restore(true));
    assert_eq!((tight.best.unserved_kw, tight.best.violations.len()), (1100.0, 0));
    assert!(codes(&tight).contains(&"cut_off"));
    let eased = solve(net(), settings().outage(["SA"]).max_loading_pct(5.0).no_worse(true).restore(true));
    assert_eq!(eased.best.unserved_kw, 1000.0);
}

#[test]
fn a_limit_that_no_switching_mends_cuts_nobody_off() {
    let net = sketch("A:100 B:100", "S-A S-B A/B").bus(BusSpec::new("F", 10.0).load(900.0, 0.0));
    let net = net.branch(line("S", "F").switchable(false).rating_a(10.0));
    let solution = solve(net, settings().outage(["SA"]).restore(true));
    assert_eq!(
        (solution.best.unserved_kw, solution.best.violations.len(), codes(&solution)[0]),
        (0.0, 1, "broken_before")
    );
}

#[test]
fn a_limit_that_is_an_aim_and_that_switching_mends_with_a_generator_is_mended() {
    // 100 A at 10 kV are 1,732 kVA. The works alone draws more, but not beside its generator.
    let net = sketch("E:1200 V:300 F:100", "S-V V-F V/E S/F").bus(BusSpec::new("W", 10.0).load(2000.0, 0.0));
    let net = net.bus(BusSpec::new("G", 10.0).generation(1000.0, 0.0)).branch(line("W", "G")).branch(line("W", "E"));
    let net = net.branch(line("S", "W").switchable(false).rating_a(100.0));
    let best = solve(net, settings().outage(["VF"]).restore(true).max_loading_pct(100.0)).best;
    assert_eq!((best.open, best.violations, best.unserved_kw), (vec!["VF".into(), "WE".into()], vec![], 0.0));
}

#[test]
fn a_restoration_says_which_switches_it_may_not_use_or_must() {
    let net = || sketch("A:100 B:200", "S-A").branch(line("A", "B").switchable(false));
    let coupled = || net().branch(line("S", "B").closed(false).switchable(false));
    assert!(codes(&solve(coupled(), settings().outage(["SA"]).restore(true))).contains(&"frozen_tie"));
    let study = study::outages(&coupled().build().unwrap(), &Default::default(), &Outages::default(), &()).unwrap();
    assert!(study.warnings.iter().any(|warning| warning.code == "frozen_tie"));
    assert_eq!(codes(&solve(net(), settings().outage(["AB"]).lock(["SA"]).restore(true))), ["switch_freed"]);
}

#[test]
fn a_schedule_names_its_periods_by_the_profiles_own_clock() {
    let rows = "time,default,18\n06:00,1,1\n07:00,1,1\n08:00,1,1\n11:00,1,6\n12:00,1,6\n13:00,1,6\n";
    let profile = Profile::read_bytes("day.csv", rows).unwrap();
    let settings = settings().profile(profile).price_per_kwh(1.0).no_limits(true).build().unwrap();
    let schedule = openpoint::schedule(&baran_wu(), &settings, 0.1, &()).unwrap();
    assert_eq!(schedule.periods[3].time.as_deref(), Some("11:00"));
    assert!(report::schedule_summary(&schedule).contains("4  11:00"), "{}", report::schedule_summary(&schedule));
}

#[test]
fn a_restoration_passes_through_a_dark_bus_only_where_it_must() {
    let rows =
        outage_rows(sketch("A:100 B:100 M:0", "S-A S-B A/M M/B").branch(line("A", "B").closed(false)), settings());
    assert_eq!(rows[0].to_close, ["AB"]);
    let rows = outage_rows(sketch("A:100 B:100 M:0", "S-A S-B A/M M/B"), settings());
    assert_eq!((rows[0].operations, rows[0].unserved_kw), (2, 0.0));
}

/// The three commands on one network, each as JSON.
fn three_questions(network: &str, more: &[&str]) -> [Value; 3] {
    let scratch = Scratch::new();
    let day = scratch.file("day.csv", "hours,default\n8,0.5\n8,1\n8,0.7\n");
    let schedule = ["schedule", network, "--profile", &day, "--price", "0.1", "--operation-cost", "0.2"];
    [&["study", "operations", network][..], &["study", "outages", network], &schedule].map(|command| {
        let mut result = run(&[command, more, &["--json"]].concat()).ends(0, &[]).json();
        result["assumptions"]["settings"]["profile"].take();
        result
    })
}

#[test]
fn each_gives_one_answer_at_any_thread_count_on_one_phase_and_three() {
    for network in [BARAN_WU, "networks/unbalanced_feeder.dss"] {
        let [operations, outages, schedule] = three_questions(network, &["--threads", "1"]);
        assert!(operations["rows"].as_array().unwrap().len() > 1 && schedule["operations"].as_u64() > Some(0));
        assert!(outages["rows"].as_array().unwrap().iter().any(|row| row["operations"].as_u64() > Some(0)));
        assert_eq!([operations, outages, schedule], three_questions(network, &["--threads", "3"]));
    }
}

#[test]
fn each_row_of_an_unbalanced_study_replays_through_check() {
    let network = openpoint::read("networks/unbalanced_feeder.dss").unwrap();
    for row in study::outages(&network, &Default::default(), &Outages::default(), &()).unwrap().rows {
        let state = checked(&network, settings().outage(row.isolated).open(row.open)).best;
        assert!(
            (state.loss_kw - row.loss_kw.unwrap()).abs() < 1e-5 && (state.unserved_kw - row.unserved_kw).abs() < 1e-9,
            "{}",
            row.outage
        );
    }
}

#[test]
fn exit_codes_tell_whether_limits_are_kept() {
    let scratch = Scratch::new();
    let day = scratch.file("day.csv", DAY);
    let schedule = ["schedule", BARAN_WU, "--profile", &day, "--price", "0.1", "--operation-cost", "1"];
    run(&["study", "operations", BARAN_WU, "--vmin", "0.92"]).ends(0, &[]);
    assert!(run(&["study", "operations", BARAN_WU, "--vmin", "0.99"]).ends(3, &[]).stdout.contains("NOT WITHIN"));
    let summary = run(&[&schedule[..], &["--vmin", "0.99"]].concat()).ends(3, &[]).stdout;
    assert!(summary.replace('\n', " ").contains("No schedule was found"));
    run(&["study", "outages", BARAN_WU, "--outages", "1,17", "--vmin", "0.99"]).ends(0, &["cut off"]);
    run(&["solve", BARAN_WU, "--outage", "1", "--restore"]).ends(3, &[]);
    run(&["solve", BARAN_WU, "--restore"]).ends(2, &["--restore needs --outage"]);
    run(&["study", "outages", BARAN_WU, "--outages", "99"]).ends(2, &["--outages", "99"]);
    run(&schedule[..6]).ends(2, &["--operation-cost"]);
    run(&[&schedule[..7], &["-1"]].concat()).ends(2, &["--operation-cost is -1"]);
    run(&[&schedule[..], &["--csv", &day]].concat()).ends(2, &["the profile"]);
    run(&[&schedule[..], &["--csv", &scratch.path("rows.xlsx")]].concat()).ends(2, &["CSV"]);
}

#[test]
fn shards_share_a_folder_and_keep_out_of_another_study() {
    let scratch = Scratch::new();
    let (folder, study) = (scratch.path("rows"), ["study", "outages", BARAN_WU, "--json"]);
    let with = |more: &[&str]| run(&[&study[..], more].concat()).ends(0, &[]).json();
    let count = |study: &Value| study["rows"].as_array().unwrap().len();
    assert_eq!(count(&with(&["--shard", "2/3", "--out", &folder])), 11);
    assert_eq!(count(&with(&["--shard", "1/3", "--out", &folder, "--load-scale", "0.5"])), 11);
    assert_eq!(count(&with(&["--shard", "1/3", "--out", &folder])), 22);
    assert_eq!(with(&["--shard", "3/3", "--out", &folder]), with(&[]));
    assert_eq!(text(format!("{folder}/summary.csv")).lines().count(), 33);

    // What is there is not worked out again.
    let part = entries(&folder).into_iter().find(|file| file.to_str().unwrap().ends_with("3-of-3.json")).unwrap();
    std::fs::write(&part, text(&part).replacen("\"operations\":3", "\"operations\":77", 1)).unwrap();
    assert_eq!(with(&["--out", &folder])["rows"][2]["operations"], 77);
    run(&[&study[..], &["--shard", "1/3", "--out", &scratch.path("rows.json")]].concat()).ends(2, &["name a folder"]);
}

#[test]
fn every_study_writes_its_rows_as_csv() {
    let scratch = Scratch::new();
    let (day, table) = (scratch.file("day.csv", DAY), scratch.path("rows.csv"));
    for (command, start, rows) in [
        (&["study", "operations", BARAN_WU][..], "operations,status,loss_kw,", 5),
        (&["study", "outages", BARAN_WU], "outage,name,status,interrupted_kw,", 32),
        (
            &["schedule", BARAN_WU, "--profile", &day, "--price", "1", "--operation-cost", "1"],
            "period,time,hours_before,",
            2,
        ),
        (&["study", "scaling", BARAN_WU, "--threads", "1", "--repeats", "1"], "threads,seconds,", 1),
        (&["study", "rcl", BARAN_WU, "--sizes", "2", "--runs", "1"], "method,rcl,run,", 3),
    ] {
        run(&[command, &["--csv", &table]].concat()).ends(0, &[]);
        assert!(text(&table).trim_start_matches('\u{feff}').starts_with(start), "{}", text(&table));
        assert_eq!(text(&table).lines().count(), rows + 1);
    }
}

#[test]
fn a_table_of_jobs_may_ask_for_restorations() {
    let scratch = Scratch::new();
    let network = scratch.file("net.json", text(BARAN_WU));
    let jobs = scratch.file("jobs.csv", format!("network,outage,restore\n{network},8,yes\n{network},8,no\n"));
    let outcomes = run(&["batch", "--jobs", &jobs, "--out", &scratch.path("out"), "--json"]).ends(0, &[]).json();
    assert_eq!(outcomes["jobs"][0]["operations"], json!(1));
    assert!(outcomes["jobs"][1]["operations"].as_u64() > Some(1));
}

/// Cancels once it has heard of so many tasks.
struct After(usize, AtomicUsize);

impl Observer for After {
    fn progress(&self, progress: &openpoint::Progress) {
        self.1.store(progress.iterations as usize, Ordering::Relaxed);
    }

    fn is_cancelled(&self) -> bool {
        self.1.load(Ordering::Relaxed) >= self.0
    }
}

#[test]
fn each_gives_what_it_has_when_it_is_cancelled() {
    let (network, after) = (baran_wu(), |tasks| After(tasks, 0.into()));
    let study = study::outages(&network, &settings().build().unwrap(), &Outages::default(), &after(5)).unwrap();
    assert_eq!((study.rows.len(), study.outages, study.stopped_by), (5, 32, StoppedBy::Interrupt));
    assert!(report::outages_summary(&study).replace('\n', " ").contains("27 of the 32 outages are not worked out"));

    let study = study::operations(&network, &settings().build().unwrap(), &after(1)).unwrap();
    assert_eq!((study.rows.len(), study.stopped_by), (5, StoppedBy::Interrupt));
    assert!(study.rows.is_sorted_by(|a, b| a.loss_kw >= b.loss_kw));

    let day = Profile::builder([12.0; 2]).bus("18", [4.0, 0.1]).build().unwrap();
    for tasks in [0, 1, 6] {
        let settings = settings().no_limits(true).profile(day.clone()).price_per_kwh(0.1).build().unwrap();
        let schedule = openpoint::schedule(&network, &settings, 0.1, &after(tasks)).unwrap();
        assert_eq!((schedule.periods.len(), schedule.stopped_by), (2, StoppedBy::Interrupt));
        assert!(Some(schedule.cost) <= schedule.cost_unchanged);
    }
}

#[test]
fn names_are_shown_and_stay_text() {
    let name = "=<script>alert(1)</script>";
    let network = sketch("A:100 B:900", "S-A A-B").branch(line("S", "B").closed(false).name(name)).build().unwrap();
    let day = Profile::builder([1.0]).load([1.0]).build().unwrap();
    let settings = settings().profile(day).price_per_kwh(1.0).build().unwrap();
    let operations = study::operations(&network, &settings, &()).unwrap();
    let outages = study::outages(&network, &settings, &Outages::default(), &()).unwrap();
    let schedule = openpoint::schedule(&network, &settings, 0.0, &()).unwrap();
    for page in [
        report::operations_html(&operations),
        report::outages_html(&network, &settings, &outages).unwrap(),
        report::schedule_html(&schedule),
    ] {
        assert!(page.contains("alert(1)") && !page.contains("<script>alert"));
    }
    for table in [report::operations_csv(&operations), report::outages_csv(&outages), report::schedule_csv(&schedule)] {
        assert!(table.contains(&format!(",'{name}")), "{table}");
    }
}

#[test]
fn a_restoration_feeds_all_wherever_a_plain_solve_does_so_within_limits() {
    let network = openpoint::read("networks/zhang_118.json").unwrap();
    let outage = || settings().outage(["64"]).no_worse(true);
    assert!(openpoint::solve(&network, &outage().build().unwrap()).unwrap().is_acceptable());
    let restored = openpoint::solve(&network, &outage().restore(true).build().unwrap()).unwrap();
    assert_eq!((restored.best.unserved_kw, restored.best.violations), (0.0, vec![]));
}

#[test]
fn a_restoration_that_is_no_worse_than_before_its_outage_replays_as_such() {
    // B is below 0.99 pu before the outage, dark after it, and a little higher once the shorter tie feeds it.
    let tie = BranchSpec::new("SB", "S", "B", 1.5, 0.0).closed(false);
    let network = sketch("A:0 B:1000", "S-A A-B").branch(tie).build().unwrap();
    let eased = || settings().outage(["AB"]).vmin_pu(0.99).no_worse(true);
    let restored = openpoint::solve(&network, &eased().restore(true).build().unwrap()).unwrap();
    assert!(restored.is_acceptable() && restored.best.min_voltage_pu < 0.99);
    assert_eq!(checked(&network, eased().open(restored.best.open.clone())).best, restored.best);
    assert!(openpoint::solve(&network, &eased().build().unwrap()).unwrap().is_acceptable());
}

#[test]
fn the_cap_is_the_cause_wherever_more_operations_would_feed_more() {
    // Enumeration restores all after the outage of branch 3, but not with one tie alone.
    let row = |settings: openpoint::SettingsBuilder| {
        let only = Outages::default().only(["3"]);
        study::outages(&baran_wu(), &settings.build().unwrap(), &only, &()).unwrap().rows.remove(0)
    };
    assert_eq!(row(settings()).unserved_kw, 0.0);
    assert_eq!(row(settings().max_operations(2)).cause_kind, Some(CauseKind::Operations));
    let net = sketch("A:500 C:100", "S-A S-C").branch(line("C", "A").closed(false).rating_a(10.0));
    assert_eq!(outage_rows(net, settings().max_operations(0))[0].cause_kind, Some(CauseKind::Limit));
}

#[test]
fn generation_that_stays_dark_is_named() {
    let net = || sketch("A:100", "S-A").bus(BusSpec::new("G", 10.0).generation(1500.0, 0.0)).branch(line("A", "G"));
    let solution = solve(net(), settings().outage(["AG"]).restore(true));
    assert!(solution.warnings.iter().any(|own| own.message.contains("1500.0 kW of generation stays dark")));
    assert!(outage_rows(net(), settings()).iter().all(|row| row.dark_generation_kw == 1500.0));
}

#[test]
fn a_study_of_operations_quotes_the_worst_violation_and_blames_no_limit_for_dark_load() {
    let summary = |settings: openpoint::SettingsBuilder| {
        let study = study::operations(&baran_wu(), &settings.max_operations(2).build().unwrap(), &()).unwrap();
        report::operations_summary(&study).split_whitespace().collect::<Vec<_>>().join(" ")
    };
    assert!(summary(settings().vmin_pu(0.94)).contains("bus 18 is at 0.9131 pu"));
    let dark = summary(settings().outage(["17", "36"]));
    assert!(dark.contains("90.00 kW stays dark") && !dark.contains("--no-worse"), "{dark}");
    assert!(summary(settings()).contains("The safe order is that of solve --max-operations 2"));
}
