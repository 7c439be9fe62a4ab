//! Output paths are checked before the search, and no output destroys an input.

use std::fs;

use crate::support::*;
use crate::writing::parts;

pub fn make_read_only(path: &str) {
    let mut permissions = fs::metadata(path).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(path, permissions).unwrap();
}

/// Asserts that a solve ends so, without a result.
#[track_caller]
fn assert_refused(network: &str, flags: &[&str], code: i32, phrase: &str) {
    assert_eq!(run(&[&["solve", network], flags].concat()).ends(code, &[phrase]).stdout, "");
}

#[test]
fn a_path_that_cannot_be_written_is_refused_before_the_search() {
    let scratch = Scratch::new();
    let plain = scratch.file("plain", "keep me");
    for (flag, name) in
        [("--out", "r.json"), ("--html", "r.html"), ("--plan", "p.csv"), ("--write", "n.m"), ("--flows", "f.xlsx")]
    {
        assert_refused(BARAN_WU, &[flag, &scratch.path(&format!("absent/{name}"))], 1, "there is no folder");
        assert_refused(BARAN_WU, &[flag, &format!("{plain}/{name}")], 1, "cannot write");
        assert_refused(BARAN_WU, &[flag, "-"], 2, "cannot write to '-'");
        let locked = scratch.file(name, "keep me");
        make_read_only(&locked);
        assert_refused(BARAN_WU, &[flag, &locked], 1, "read-only");
        assert_eq!(text(locked), "keep me");
    }
    assert_refused(BARAN_WU, &["--out", &scratch.path("")], 1, "this is a folder");
    assert_refused(BARAN_WU, &["--write", &plain], 1, "cannot write");
    run(&["study", "rcl", BARAN_WU, "--out", &scratch.path("absent/r.json")]).ends(1, &["there is no folder"]);
    run(&["convert", BARAN_WU, "-"]).ends(2, &["cannot write to '-'"]);
    run(&["batch", BARAN_WU, "--out", "-"]).ends(2, &["cannot write to '-'"]);
    assert_eq!(entries(scratch.path("")).len(), 6);
}

#[test]
fn the_library_does_not_replace_a_read_only_file() {
    let scratch = Scratch::new();
    let folder = scratch.tables(RING_BUSES, RING_BRANCHES);
    make_read_only(&scratch.path("net/branches.csv"));
    let error = openpoint::save(scratch.path("net/branches.csv"), "lost").unwrap_err();
    assert!(error.kind() == openpoint::ErrorKind::System && error.to_string().contains("read-only"));
    openpoint::write(&openpoint::read(BARAN_WU).unwrap(), &folder).unwrap_err();
    assert_eq!(["buses", "branches"].map(|name| text(format!("{folder}/{name}.csv"))), [RING_BUSES, RING_BRANCHES]);
}

#[test]
fn an_output_may_lie_in_the_folder_that_another_makes() {
    let scratch = Scratch::new();
    let (folder, result) = (scratch.path("new/run"), scratch.path("new/run/r.json"));
    run(&["solve", BARAN_WU, "--out", &result, "--flows", &folder, "--write", &folder]).ends(0, &[]);
    assert_eq!(entries(folder).len(), 5);
    assert_refused(BARAN_WU, &["--out", &scratch.path("a"), "--flows", &scratch.path("a")], 2, "a name of its own");
}

#[test]
fn no_output_replaces_a_table_or_the_cables_beside_a_network() {
    let scratch = Scratch::new();
    let folder = scratch.tables(RING_BUSES, RING_BRANCHES);
    assert_refused(&folder, &["--plan", &scratch.path("net/../net/buses.csv")], 2, "a file of the network");
    run(&["convert", &scratch.path("net/buses.csv"), &folder]).ends(2, &["a name of its own"]);

    let cables = scratch.file("cables.csv", text("networks/cables.csv"));
    assert_refused(&scratch.file("net.dat", text("networks/five_bus.dat")), &["--plan", &cables], 2, "of its own");

    scratch.file("net/day.csv", "another");
    let profile = scratch.file("copy/day.csv", "hours,default\n1,1\n");
    assert_refused(&folder, &["--profile", &profile, "--write", &scratch.path("copy")], 2, "the profile");
}

#[test]
fn a_name_gets_the_format_that_it_promises() {
    let scratch = Scratch::new();
    for (flag, name) in [("--out", "r.xlsx"), ("--html", "r.PDF"), ("--plan", "p.json"), ("--plan", "p.xls")] {
        assert_refused(BARAN_WU, &[flag, &scratch.path(name)], 2, "end the name in");
    }
    let (folder, plan) = (scratch.tables(RING_BUSES, RING_BRANCHES.replace("sc", "=sc")), scratch.path("plan.xlsx"));
    run(&["solve", &folder, "--plan", &plan, "--out", &scratch.path("result.txt")]).ends(0, &[]);
    let xml: String = parts(&plan).into_iter().map(|(_, xml)| xml).collect();
    assert!(xml.contains(r#"name="plan""#) && xml.contains(r#"<c r="B2" t="inlineStr"><is><t>=sc</t>"#));
}

#[test]
fn the_plan_names_its_switches() {
    let scratch = Scratch::new();
    let branches = RING_BRANCHES.replace("closed", "closed,name").replace("0.35,0", "0.35,0,=Mill Road");
    run(&["solve", &scratch.tables(RING_BUSES, branches), "--plan", &scratch.path("plan.csv")]).ends(0, &[]);
    let plan = text(scratch.path("plan.csv"));
    assert!(
        plan.contains(",close_name,open_name,open_first,isolates\n1,sc,bc,") && plan.ends_with(",'=Mill Road,,0,0\n"),
        "{plan}"
    );
}

#[test]
fn the_flows_of_the_old_states_are_not_copied_with_a_folder() {
    let scratch = Scratch::new();
    let (folder, copy) = (scratch.tables(RING_BUSES, RING_BRANCHES), scratch.path("copy"));
    run(&["check", &folder, "--flows", &folder]).ends(0, &[]);
    run(&["solve", &folder, "--write", &copy]).ends(0, &[]);
    assert_eq!((entries(folder).len(), entries(copy).len()), (4, 2));
}

#[cfg(target_os = "linux")]
#[test]
fn a_write_that_fails_after_the_search_loses_nothing_else() {
    let scratch = Scratch::new();
    let failed = run(&["solve", BARAN_WU, "--out", "/dev/full", "--plan", &scratch.path("p.csv")]);
    assert!(failed.ends(1, &["cannot write"]).stdout.contains("139.55"));
    assert!(text(scratch.path("p.csv")).contains("139.55"));
}
