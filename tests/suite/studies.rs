//! `study scaling` and `study rcl`. No test here depends on how long anything takes.

use crate::support::*;

#[test]
fn scaling_does_the_same_work_at_each_count() {
    let study = |flags: &[&str]| {
        run(&[
            &["study", "scaling", BARAN_WU, "--threads", "1,2,300", "--repeats", "2", "--iterations", "10", "--json"],
            flags,
        ]
        .concat())
        .ends(0, &["exceed"])
        .json()
    };
    let (strong, weak) = (study(&[]), study(&["--weak"]));
    let figure = |study: &serde_json::Value, row: usize, field: &str| study["rows"][row][field].as_f64().unwrap();
    assert_eq!(
        [0, 1, 2].map(|row| [&strong, &weak].map(|study| figure(study, row, "iterations"))),
        [[10.0, 10.0], [10.0, 20.0], [10.0, 3000.0]]
    );
    assert!(["loss_kw", "pruned"].iter().all(|field| figure(&strong, 0, field) == figure(&strong, 2, field)));
    let speedup = figure(&strong, 0, "seconds") / figure(&strong, 1, "seconds");
    assert_close(figure(&strong, 1, "speedup"), speedup, 1e-12);
    assert_close(figure(&strong, 1, "efficiency"), speedup / 2.0, 1e-12);
    assert_close(figure(&strong, 1, "karp_flatt"), 2.0 / speedup - 1.0, 1e-9);
    assert_close(figure(&weak, 1, "efficiency"), figure(&weak, 0, "seconds") / figure(&weak, 1, "seconds"), 1e-12);
    assert!(strong["machine"]["cores"].as_u64() >= Some(1));
    run(&["study", "scaling", BARAN_WU, "--time-limit", "1"]).ends(2, &["--time-limit"]);
}

#[test]
fn a_projection_lies_between_one_core_and_the_ideal() {
    let study =
        |more: &str| run(&["study", "scaling", BARAN_WU, "--threads=1", "--repeats=1", "--project=64,1,4", more]);
    let json = study("--json").ends(0, &[]).json();
    let figures = |field: &str| [0, 1, 2].map(|row| json["projections"][row][field].as_f64().unwrap());
    assert_eq!((figures("threads"), figures("speedup")[0]), ([1.0, 4.0, 64.0], 1.0));
    assert!(figures("speedup")[1..].iter().zip([4.0, 64.0]).all(|(&speedup, cores)| 1.0 < speedup && speedup < cores));
    study("--weak").ends(2, &["--project"]);
    run(&["study", "scaling", BARAN_WU, "--project=0"]).ends(2, &["--project"]);
}

#[test]
fn rcl_repeats_the_experiment_of_chapter_5() {
    let study = run(&[
        "study",
        "rcl",
        "networks/pbauru.dat",
        "--sizes",
        "2,10",
        "--runs",
        "3",
        "--model",
        "active",
        "--no-limits",
        "--json",
    ])
    .ends(0, &[])
    .json();
    let rows = study["rows"].as_array().unwrap();
    let labels: Vec<String> =
        rows.iter().map(|row| format!("{} {} {}", row["method"].as_str().unwrap(), row["rcl"], row["run"])).collect();
    assert_eq!(
        labels,
        [
            "thesis 2 1",
            "thesis 2 2",
            "thesis 2 3",
            "thesis 10 1",
            "thesis 10 2",
            "thesis 10 3",
            "greedy 1 1",
            "local null 1"
        ]
    );
    for row in &rows[..7] {
        let [built, improved] = ["construction_kw", "local_kw"].map(|field| row[field].as_f64().unwrap());
        assert!(230.9524 < improved && improved <= built, "{row}");
        assert_close(row["total_reduction_pct"].as_f64().unwrap(), 100.0 * (1.0 - improved / 377.245), 1e-5);
    }
    assert_close(rows[6]["local_kw"].as_f64().unwrap(), 230.9525, 1e-6);
    assert!(rows[7]["construction_kw"].is_null() && rows[3]["construction_kw"] != rows[4]["construction_kw"]);
}
