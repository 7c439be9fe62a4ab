//! Batches: results, failures, resuming and shards.

use std::collections::BTreeMap;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::support::*;

const ZHANG: &str = "networks/zhang_118.json";

/// Each result in a folder, by file name, without what depends on the clock or the pool.
fn results(folder: &str) -> BTreeMap<String, Value> {
    let files =
        entries(folder).into_iter().filter(|file| file.extension().is_some_and(|extension| extension == "json"));
    files
        .map(|file| {
            (
                file.file_name().unwrap().to_str().unwrap().to_owned(),
                timeless(serde_json::from_str(&text(&file)).unwrap()),
            )
        })
        .collect()
}

fn timeless(mut result: Value) -> Value {
    result["search"] = ["seed", "iterations", "pruned"].map(|field| result["search"][field].clone()).into();
    result.as_object_mut().unwrap().remove("job");
    result
}

fn recalled(args: &[&str]) -> Vec<bool> {
    let outcomes = run(&[&["batch", "--json"], args].concat()).json();
    outcomes["jobs"].as_array().unwrap().iter().map(|job| job["is_recalled"] == true).collect()
}

#[test]
fn each_result_is_that_of_the_solve_alone_and_names_do_not_collide() {
    let scratch = Scratch::new();
    let (a, b, out) =
        (scratch.file("a/net.json", text(BARAN_WU)), scratch.file("b/net.json", text(ZHANG)), scratch.path("out"));
    let summary = run(&["batch", &a, &b, "--seeds", "2..3", "--iterations", "300", "--out", &out]).ends(0, &[]).stdout;
    assert!(summary.contains("139.55") && summary.contains("spread"));
    let found: Vec<Value> = results(&out).into_values().collect();
    assert_eq!(found.len(), 4);
    for (network, seed) in [(&a, "2"), (&a, "3"), (&b, "2"), (&b, "3")] {
        assert!(
            found.contains(&timeless(run(&["solve", network, "--seed", seed, "--iterations", "300", "--json"]).json()))
        );
    }
}

#[test]
fn a_bad_file_fails_only_its_own_jobs() {
    let scratch = Scratch::new();
    let (bad, out) = (scratch.file("bad.json", text(BARAN_WU)), scratch.path("out"));
    run(&["batch", &bad, "--out", &out]).ends(0, &[]);
    scratch.file("bad.json", "{");
    run(&["batch", &bad, BARAN_WU, "--out", &out]).ends(1, &[]);
    let summary = text(format!("{out}/summary.csv"));
    let lines: Vec<&str> = summary.lines().collect();
    assert!(lines[0].starts_with("network,seed,status,loss_kw,seconds,error"));
    assert!(
        lines[1].contains(",1,error,,,") && lines[1].contains("cut short") && lines[2].contains(",1,feasible,139.55")
    );
    // The result of the file as it was is out of date, and has another name.
    let is_earlier: Vec<bool> = results(&out).keys().map(|name| name.contains(".earlier-1")).collect();
    assert_eq!(is_earlier, [true, false]);
}

#[test]
fn only_jobs_that_changed_or_are_damaged_are_redone() {
    let scratch = Scratch::new();
    let (network, out) = (scratch.file("net.dat", text("networks/five_bus.dat")), scratch.path("out"));
    scratch.file("cables.csv", text("networks/cables.csv"));
    let args = [BARAN_WU, &network, "--out", &out];
    assert_eq!([recalled(&args), recalled(&[&args[..], &["--threads", "1"]].concat())], [[false; 2], [true; 2]]);
    scratch.file("cables.csv", text("networks/cables.csv").replace("1.0", "2.0"));
    assert_eq!(recalled(&args), [true, false]);
    let first = &entries(&out)[0];
    std::fs::write(first, &text(first)[..500]).unwrap();
    assert_eq!(recalled(&args), [false, true]);
    assert_eq!(recalled(&[&args[..], &["--vmin", "0.5"]].concat()), [false; 2]);
}

#[test]
fn a_killed_batch_resumes_to_the_same_results() {
    let scratch = Scratch::new();
    let (broken, whole) = (scratch.path("broken"), scratch.path("whole"));
    let args = ["batch", ZHANG, BARAN_WU, "--seeds", "1..30", "--iterations", "400", "--threads", "2", "--out"];
    std::fs::create_dir(&broken).unwrap();
    let mut child = Command::new(env!("CARGO_BIN_EXE_openpoint"))
        .args(args)
        .arg(&broken)
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    while entries(&broken).len() < 6 && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    child.kill().unwrap();
    child.wait().unwrap();
    let finished = results(&broken).len();
    assert!((1..60).contains(&finished));

    assert_eq!(
        recalled(&[&args[1..], &[&broken]].concat()).into_iter().filter(|&is_recalled| is_recalled).count(),
        finished
    );
    run(&[&args[..], &[&whole]].concat()).ends(0, &[]);
    assert_eq!((results(&broken), entries(&broken).len()), (results(&whole), 61));
}

#[test]
fn shards_share_a_folder() {
    let scratch = Scratch::new();
    let args = [BARAN_WU, "--seeds", "1..7", "--iterations", "10", "--out", &scratch.path("out")];
    let done = ["2/3", "1/3", "3/3"].map(|shard| {
        recalled(&[&args[..], &["--shard", shard]].concat()).iter().filter(|&&is_recalled| !is_recalled).count()
    });
    assert_eq!((done, recalled(&args)), ([2, 3, 2], vec![true; 7]));
    assert_eq!(text(scratch.path("out/summary.csv")).lines().count(), 8);
    run(&[&["batch", "--shard", "0/3"], &args[..]].concat()).ends(2, &["from 1"]);
}

#[test]
fn a_table_of_jobs() {
    let scratch = Scratch::new();
    scratch.file("net.json", text(BARAN_WU));
    let table = "Network;max-operations;--lock;vmin;seed;profile;plan\nnet.json;2;;;;;plan.csv\nnet.json;;7,9;;5;;\nnet.json;;;0,94;;;\nnet.json;;;;;absent.csv;\n";
    let outcomes = run(&["batch", "--jobs", &scratch.file("jobs.csv", table), "--out", &scratch.path("out"), "--json"])
        .ends(1, &[])
        .json();
    for (job, loss_kw) in [153.4933, 143.7111, 139.9782].into_iter().enumerate() {
        assert_close(outcomes["jobs"][job]["loss_kw"].as_f64().unwrap(), loss_kw, 5e-7);
    }
    assert!(outcomes["jobs"][1]["seed"] == 5 && outcomes["jobs"][3]["error"].as_str().unwrap().contains("absent.csv"));
    assert_eq!((results(&scratch.path("out")).len(), text(scratch.path("plan.csv")).lines().count()), (3, 2));
    run(&["batch", "--jobs", &scratch.file("jobs.csv", "network,vmni\nnet.json,0.9\n"), "--out", &scratch.path("out")])
        .ends(2, &["jobs.csv", "line 2", "'vmni'"]);
}
