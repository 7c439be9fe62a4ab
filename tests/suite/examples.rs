//! The bundled networks.

use crate::support::*;

#[test]
fn every_file_of_networks_is_an_example() {
    let files: Vec<_> = entries("networks")
        .into_iter()
        .filter(|file| file.extension().is_some_and(|kind| kind == "json" || kind == "dat"))
        .collect();
    assert_eq!(openpoint::examples().count(), files.len());
    let (list, json) = (run(&["example"]).ends(0, &[]).stdout, run(&["example", "--json"]).json());
    assert_eq!(json["examples"].as_array().unwrap().len(), files.len());
    for file in files {
        let name = file.file_stem().unwrap().to_str().unwrap();
        let network = openpoint::example(name).unwrap();
        assert_eq!(checked(&network, settings()).best.loss_kw, stored_kw(&file));
        assert!(network.name() == name && network.credit().is_some() && list.contains(name));
    }
}

#[test]
fn an_example_is_written_in_any_format_or_piped() {
    let scratch = Scratch::new();
    for name in ["net.xlsx", "net.m", "net.json", "tables"] {
        let said = run(&["example", "baran_wu_33", "--out", &scratch.path(name)]).ends(0, &[]).stdout;
        assert!(said.contains(name) && said.contains("M. E. Baran"));
        assert!(run(&["solve", &scratch.path(name)]).stdout.contains("202.68 → 139.55 kW"));
    }
    let piped = run_with_input(&["check", "-", "--no-limits", "--json"], run(&["example", "pbauru"]).stdout).json();
    assert_close(piped["best"]["loss_kw"].as_f64().unwrap(), 522.01119, 1e-7);
}

#[test]
fn the_69_buses_give_their_published_result() {
    let solution = solved("networks/baran_wu_69.json", settings());
    assert_eq!(format!("{:.2} {:.2}", solution.initial.unwrap().loss_kw, solution.best.loss_kw), "224.99 99.62");
}

#[test]
fn an_unknown_example_is_answered_with_the_known_ones() {
    run(&["example", "ieee33"]).ends(2, &["ieee33", "baran_wu_33"]);
    run(&["example", "--out", "net.json"]).ends(2, &["NAME"]);
    assert!(openpoint::example("ieee33").unwrap_err().to_string().contains("baran_wu_33"));
}

#[test]
fn an_example_replaces_only_an_untouched_copy_of_itself() {
    let scratch = Scratch::new();
    for name in ["net.xlsx", "net.m", "net.json", "tables"] {
        let path = scratch.path(name);
        run(&["example", "baran_wu_33", "--out", &path]).ends(0, &[]);
        run(&["example", "baran_wu_33", "--out", &path]).ends(0, &[]);
        run(&["example", "baran_wu_69", "--out", &path]).ends(2, &[name, "give another name"]);
        assert_close(stored_kw(path), BARAN_WU_KW[0], 1e-7);
    }
}

#[test]
fn the_unbalanced_example_is_written_as_its_script() {
    let (scratch, script) = (Scratch::new(), text("networks/unbalanced_feeder.dss"));
    assert_eq!(run(&["example", "--json"]).json()["opendss_examples"][0]["name"], "unbalanced_feeder");
    assert_eq!(run(&["example", "unbalanced_feeder"]).stdout, script);
    run(&["example", "unbalanced_feeder", "--out", &scratch.path("net.dss")]).ends(0, &[]);
    assert_eq!(text(scratch.path("net.dss")), script);
    run(&["example", "unbalanced_feeder", "--out", &scratch.path("net.xlsx")]).ends(2, &["ends in .dss"]);
    run(&["example", "unbalanced_feeder", "--out", &scratch.file("own.dss", "! mine")]).ends(2, &["another name"]);
}
