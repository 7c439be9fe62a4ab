//! An output replaces what an earlier run wrote, and destroys nothing else.

use std::fs;

use crate::support::*;
use crate::workbooks::workbook_of;
use crate::writing::{packed, parts};

const UNBALANCED: &str = "networks/unbalanced_feeder.dss";
const NOTES: &str = "step,close,open\nThe only copy\n";

/// Asserts that a command is refused without a result, and leaves this file as it is.
#[track_caller]
fn assert_spares(file: &str, args: &[&str]) {
    let before = fs::read(file).unwrap();
    assert_eq!(run(args).ends(2, &[file, "would be lost", "give another name"]).stdout, "");
    assert_eq!(fs::read(file).unwrap(), before);
}

/// The ring's tables with other buses, in a folder of this name.
fn south(scratch: &Scratch, name: &str) -> String {
    let renamed = |table: &str| table.replace('A', "X").replace('B', "Y").replace('C', "Z");
    scratch.file(&format!("{name}/buses.csv"), renamed(RING_BUSES));
    scratch.file(&format!("{name}/branches.csv"), renamed(RING_BRANCHES));
    scratch.path(name)
}

fn cells(table: &str) -> Vec<Vec<String>> {
    table.lines().map(|line| line.split(',').map(String::from).collect()).collect()
}

#[test]
fn no_output_replaces_a_file_that_holds_something_else() {
    let scratch = Scratch::new();
    for (flag, name) in
        [("--out", "a.json"), ("--html", "a.html"), ("--plan", "a.csv"), ("--write", "a.m"), ("--write", "a.json")]
    {
        let file = scratch.file(name, NOTES);
        assert_spares(&file, &["solve", BARAN_WU, flag, &file]);
    }
    let [network, script, table, flows, summary] =
        ["net.json", "a.dss", "a.csv", "bus_results.csv", "summary.csv"].map(|name| scratch.file(name, NOTES));
    assert_spares(&network, &["convert", BARAN_WU, &network]);
    assert_spares(&script, &["solve", UNBALANCED, "--write", &script]);
    assert_spares(&table, &["study", "operations", BARAN_WU, "--csv", &table]);
    assert_spares(&flows, &["check", BARAN_WU, "--flows", &scratch.path("")]);
    assert_spares(&summary, &["batch", BARAN_WU, "--out", &scratch.path("")]);
    assert_spares(&summary, &["study", "outages", BARAN_WU, "--out", &scratch.path("")]);
    let jobs = scratch.file("jobs.csv", format!("network,plan\n{BARAN_WU},a.csv\n"));
    assert_spares(&table, &["batch", "--jobs", &jobs, "--out", &scratch.path("out")]);
    assert_spares(&network, &["solve", BARAN_WU, "--out", &scratch.file("net.json", text(BARAN_WU))]);
}

#[test]
fn no_output_wipes_a_workbook_that_openpoint_did_not_make() {
    let scratch = Scratch::new();
    let ring = scratch.tables(RING_BUSES, RING_BRANCHES);
    let with_network = [("buses", cells(RING_BUSES)), ("branches", cells(RING_BRANCHES)), ("costs", cells(NOTES))];
    for sheets in [&[("plan", cells(NOTES))][..], &with_network] {
        let book = workbook_of(sheets, &scratch);
        for flag in ["--flows", "--plan", "--write"] {
            assert_spares(&book, &["solve", &ring, flag, &book]);
        }
        assert_spares(&book, &["convert", &ring, &book]);
    }
    let elsewhere = Scratch::new();
    let book = scratch.path("net.xlsx");
    assert_spares(&book, &["solve", &workbook_of(&with_network[..2], &elsewhere), "--write", &book]);
}

#[test]
fn a_result_that_the_user_has_worked_on_is_spared() {
    let scratch = Scratch::new();
    let [plan, flows] = ["plan.csv", "flows.xlsx"].map(|name| scratch.path(name));
    run(&["solve", BARAN_WU, "--plan", &plan, "--flows", &flows]).ends(0, &[]);
    scratch.file("plan.csv", text(&plan).replace('\n', ",done\n"));
    assert_spares(&plan, &["solve", BARAN_WU, "--plan", &plan]);
    let own = parts(&flows);
    let saved = own.iter().map(|(name, xml)| (&name[..], xml.clone().into())).chain([("docProps/app.xml", vec![])]);
    assert_spares(&flows, &["solve", BARAN_WU, "--flows", &scratch.file("flows.xlsx", packed(saved))]);
}

#[test]
fn the_library_spares_them_too() {
    let scratch = Scratch::new();
    let (network, file) = (openpoint::read(BARAN_WU).unwrap(), scratch.file("budget.xlsx", NOTES));
    let solution = checked(&network, settings());
    let flows = openpoint::flows(&network, &settings().build().unwrap(), &solution).unwrap();
    for written in [
        openpoint::write(&network, &file),
        openpoint::write_switched(&network, &solution.best.open, &file),
        openpoint::report::write_plan(&solution, &file),
        openpoint::report::write_flows(&flows, &file),
    ] {
        assert_eq!(written.unwrap_err().kind(), openpoint::ErrorKind::Input);
    }
    assert_eq!(text(file), NOTES);
}

#[test]
fn a_folder_keeps_its_other_files() {
    let scratch = Scratch::new();
    let (ring, copy) = (scratch.tables(RING_BUSES, RING_BRANCHES), scratch.path("copy"));
    scratch.file("net/notes.txt", "north");
    let notes = scratch.file("copy/notes.txt", "south");
    run(&["solve", &ring, "--write", &copy]).ends(0, &[&notes, "left as it is"]);
    assert_eq!(text(notes), "south");
    assert_eq!(openpoint::read(copy).unwrap().open().collect::<Vec<_>>(), ["bc"]);
}

#[test]
fn a_folder_keeps_the_tables_of_another_network_and_columns_of_its_own() {
    let scratch = Scratch::new();
    let (ring, south) = (scratch.tables(RING_BUSES, RING_BRANCHES), south(&scratch, "south"));
    assert_spares(&scratch.path("south/branches.csv"), &["solve", &ring, "--write", &south]);
    assert_spares(&scratch.path("south/buses.csv"), &["convert", &ring, &south]);

    scratch.file("copy/branches.csv", RING_BRANCHES);
    let buses = scratch.file("copy/buses.csv", RING_BUSES.replace('\n', ",owner\n"));
    assert_spares(&buses, &["solve", &ring, "--write", &scratch.path("copy")]);
    assert_spares(&buses, &["convert", &ring, &scratch.path("copy")]);

    let own = scratch.path("own");
    scratch.file("own/lines.csv", RING_BRANCHES);
    scratch.file("own/nodes.csv", RING_BUSES);
    assert_spares(&scratch.file("south/nodes.csv", NOTES), &["solve", &own, "--write", &south]);
}

#[test]
fn another_network_in_a_file_is_kept_beside_it() {
    let scratch = Scratch::new();
    let other = text("networks/baran_wu_69.json");
    let file = scratch.file("best.json", &other);
    run(&["solve", BARAN_WU, "--write", &file]).ends(0, &["kept as", "best.earlier-1.json"]);
    assert_eq!(text(scratch.path("best.earlier-1.json")), other);
    assert_close(stored_kw(file), BARAN_WU_KW[1], 1e-7);

    // The same network, but with all that only pandapower holds.
    let original = text("tests/cases/pandapower_switched/network.json");
    let (net, native) = (scratch.file("net.json", &original), scratch.path("native.json"));
    run(&["convert", &net, &native]).ends(0, &[]);
    run(&["solve", &native, "--no-limits", "--write", &net]).ends(0, &["net.earlier-1.json"]);
    assert_eq!(text(scratch.path("net.earlier-1.json")), original);
}

#[test]
fn a_command_runs_again_over_its_own_output_after_the_network_is_edited() {
    let scratch = Scratch::new();
    let out = Scratch::new();
    for load in ["1500", "1600"] {
        let (buses, branches) =
            (RING_BUSES.replace("1500", load), RING_BRANCHES.replace("0.8,", &format!("0.{load},")));
        let ring = scratch.tables(&buses, branches.replace('\n', ",remark\n"));
        scratch.file("own/lines.csv", &branches);
        scratch.file("own/nodes.csv", &buses);
        let book = workbook_of(&[("nodes", cells(&buses)), ("lines", cells(&branches))], &scratch);
        for (source, name) in [
            (&*ring, "copy"),
            (&ring, "net.json"),
            (&ring, "net.m"),
            (&ring, "net.xlsx"),
            (&scratch.path("own"), "own"),
            (&book, "own.xlsx"),
            (&book, "tables"),
            ("networks/pbauru.dat", "net.dat"),
            ("tests/cases/pandapower_switched/network.json", "pandapower.json"),
            ("tests/cases/pandapower_switched/network.json", "pandapower.m"),
            (UNBALANCED, "net.dss"),
        ] {
            run(&["solve", source, "--no-limits", "--iterations", "5", "--write", &out.path(name)]).ends(0, &[]);
        }
        run(&["convert", "tests/cases/pandapower_switched/network.json", &out.path("native.json")]).ends(0, &[]);
        assert_eq!(entries(out.path("")).len(), 12);
    }
}

#[test]
fn every_result_may_be_replaced() {
    let scratch = Scratch::new();
    let ring = scratch.tables(RING_BUSES, RING_BRANCHES);
    let day = scratch.file("day.csv", "hours,default\n12,1\n12,0.5\n");
    // The result and the header of the plan are those of release 0.1.0.
    let json = scratch.file("r.json", text("tests/stored/1/result.json"));
    let csv = scratch.file("r.csv", "step,close,open,loss_kw,min_voltage_pu,tie_current_a,violations\n");
    let (html, book, flows) = (scratch.file("r.html", ""), scratch.path("r.xlsx"), scratch.path("flows"));
    for command in [
        &["solve", "--plan", &csv, "--flows", &book][..],
        &["solve", "--plan", &book, "--flows", &flows],
        &["study", "operations", "--csv", &csv],
        &["study", "outages", "--csv", &csv],
        &["study", "rcl", "--runs", "1", "--csv", &csv],
        &["study", "scaling", "--threads", "1", "--repeats", "1", "--csv", &csv],
        &["schedule", "--profile", &day, "--price", "1", "--operation-cost", "1", "--csv", &csv],
        &["solve", "--plan", &csv, "--flows", &flows],
        &["check", "--flows", &book],
    ] {
        run(&[command, &[&ring, "--out", &json, "--html", &html]].concat()).ends(0, &[]);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_leaves_a_folder_as_it_was() {
    let scratch = Scratch::new();
    let (ring, copy) = (scratch.tables(RING_BUSES, RING_BRANCHES), scratch.path("copy"));
    let branches = scratch.file("copy/branches.csv", RING_BRANCHES);
    std::os::unix::fs::symlink("/dev/full", scratch.path("copy/buses.csv")).unwrap();
    run(&["solve", &ring, "--write", &copy]).ends(1, &["buses.csv", "cannot write"]);
    assert_eq!((text(branches), entries(&copy).len()), (RING_BRANCHES.to_owned(), 2));

    std::os::unix::fs::symlink("/dev/full", scratch.path("copy/branch_results.csv")).unwrap();
    run(&["solve", &ring, "--flows", &copy]).ends(1, &["branch_results.csv", "cannot write"]);
    assert_eq!(entries(&copy).len(), 3);
}
