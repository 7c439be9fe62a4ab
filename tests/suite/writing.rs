//! `convert` and `--write`.

use std::io::{Read, Write};

use crate::saved_by_people::encodings;
use crate::support::*;
use crate::validation::networks;

#[test]
fn conversion_there_and_back_keeps_the_losses() {
    for path in networks().iter().map(String::as_str).chain([
        BARAN_WU,
        "networks/pbauru.dat",
        "networks/malmer_thorin_533.json",
    ]) {
        for target in ["net.json", "net.m", "net.xlsx", "net"] {
            let scratch = Scratch::new();
            let (there, back) = (scratch.path(target), scratch.path("back.json"));
            if run(&["convert", path, &there]).ends(0, &[]).stderr.contains("the loss will be lower") {
                assert!(target == "net.m" && path.contains("pandapower"));
                continue;
            }
            run(&["convert", &there, &back]).ends(0, &[]);
            assert_close(stored_kw(&back), stored_kw(path), 1e-9);
            if target != "net.m" {
                let best = |path: &str| solved(path, settings().iterations(20)).best;
                assert_eq!(best(&back), best(path));
            }
        }
    }
}

/// Solves with `--write`, and asserts that the file written has the best configuration.
fn write_back(source: &str, target: &str) {
    let best = &run(&["solve", source, "--write", target, "--json", "--no-limits"]).ends(0, &[]).json()["best"];
    let stored = &run(&["check", target, "--json", "--no-limits"]).ends(0, &[]).json()["best"];
    assert_eq!(best["open"], stored["open"]);
    assert_close(stored["loss_kw"].as_f64().unwrap(), best["loss_kw"].as_f64().unwrap(), 1e-12);
}

#[test]
fn only_the_states_change_in_the_users_own_file() {
    let scratch = Scratch::new();
    scratch.file("cables.csv", text("networks/cables.csv"));
    let native = text(BARAN_WU).replace("\"name\"", "\"owner\": {\"né\": [1]},\n  \"name\"");
    let matpower = format!("% São João\n{}mpc.gencost = [2 0 0];\n", text("tests/cases/matpower_radial/network.m"));
    let pandapower =
        ["switched", "version_2"].map(|name| (text(format!("tests/cases/pandapower_{name}/network.json")), "json"));
    for (content, extension) in
        [(native, "json"), (matpower, "m"), (text("networks/pbauru.dat"), "dat")].into_iter().chain(pandapower)
    {
        for bytes in encodings(&content) {
            let target = scratch.path(&format!("new.{extension}"));
            write_back(&scratch.file(&format!("old.{extension}"), &bytes), &target);
            let written = std::fs::read(target).unwrap();
            let without_states = |bytes: &[u8]| {
                bytes
                    .iter()
                    .filter(|&&byte| byte != 0)
                    .map(|&byte| char::from(byte))
                    .collect::<String>()
                    .replace("true", "false")
                    .replace('1', "0")
            };
            assert!(written != bytes && without_states(&written) == without_states(&bytes));
        }
    }
}

#[test]
fn a_matpower_file_whose_statements_set_the_states() {
    let scratch = Scratch::new();
    let source = format!("{}mpc.branch(:, 11) = 1;\nend\n", text("tests/cases/matpower_radial/network.m"));
    write_back(&scratch.file("old.m", source), &scratch.path("new.m"));
}

#[test]
fn tables_keep_their_words_notes_and_neighbours() {
    let scratch = Scratch::new();
    let branches = |bc, sc| {
        format!(
            "Ring;\r\nBranch;From;To;R (ohm);X (ohm);Note;Closed\r\nsa;S;A;0,5;0,25;=A1;Yes\r\nab;A;B;0,8;0,4;;Yes\r\nbc;B;C;0,6;0,3;\"a;\"\"b\"\"\"; {bc} \r\nsc;S;C;0,7;0,35;;\"{sc}\""
        )
    };
    let folder = scratch.tables(RING_BUSES, branches("Yes", "NO"));
    scratch.file("net/notes.txt", "keep me");
    for target in [scratch.path("copy"), folder.clone()] {
        write_back(&folder, &target);
        assert_eq!(text(format!("{target}/branches.csv")), branches("No", "YES"));
        assert_eq!([text(format!("{target}/buses.csv")), text(format!("{target}/notes.txt"))], [RING_BUSES, "keep me"]);
    }
}

pub fn parts(workbook: &str) -> Vec<(String, String)> {
    let mut archive = zip::ZipArchive::new(std::fs::File::open(workbook).unwrap()).unwrap();
    let names: Vec<String> = archive.file_names().map(|name| name.unwrap().into_owned()).collect();
    let read = |name: String| {
        let mut content = String::new();
        archive.by_name(&name).unwrap().read_to_string(&mut content).unwrap();
        (name, content)
    };
    names.into_iter().map(read).collect()
}

pub fn packed<'a>(parts: impl Iterator<Item = (&'a str, Vec<u8>)>) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive
            .start_file(
                name,
                zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored),
            )
            .unwrap();
        archive.write_all(&content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn a_workbook_keeps_its_other_cells_and_parts() {
    let scratch = Scratch::new();
    let plain = scratch.path("plain.xlsx");
    run(&["convert", &scratch.tables(RING_BUSES, RING_BRANCHES), &plain]).ends(0, &[]);
    let with = |old: &str, new: &str| {
        let own = parts(&plain);
        scratch.file(
            "own.xlsx",
            packed(
                own.iter()
                    .map(|(name, xml)| (&name[..], xml.replace(old, new).into()))
                    .chain([("extra.txt", "keep me".into())]),
            ),
        )
    };
    let source = with(r#"<c r="D2"><v>0.5"#, r#"<c r="D2"><f>1/2</f><v>0.5"#);
    write_back(&source, &scratch.path("new.xlsx"));
    let without_states = |path: &str| format!("{:?}", parts(path)).replace("<v>1</v>", "<v>0</v>");
    assert_eq!(without_states(&scratch.path("new.xlsx")), without_states(&source));

    run(&[
        "solve",
        &with(r#"<c r="F5" t="b">"#, r#"<c r="F5" t="b"><f>NOT(F4)</f>"#),
        "--write",
        &scratch.path("new.xlsx"),
    ])
    .ends(1, &["F5", "formula"]);
    run(&["check", &with(r#"<c r="C3"><v>400.5</v>"#, r#"<c r="C3"><f>1+1</f><v></v>"#)])
        .ends(2, &["sheet buses", "row 3", "formula"]);
}

#[test]
fn users_text_stays_text() {
    let scratch = Scratch::new();
    let ids = ["=1+1", "@x_x0041_<&>", "'-2", "+a,\"b\""];
    let quoted = |id: &str| format!("\"{}\",", id.replace('"', "\"\"").replace('\'', "''"));
    let branches = ["sa,", "ab,", "bc,", "sc,"]
        .iter()
        .zip(ids)
        .fold(RING_BRANCHES.to_owned(), |table, (old, new)| table.replace(old, &quoted(new)));
    let source = scratch.tables(RING_BUSES, branches);
    for target in [scratch.path("copy"), scratch.path("copy.xlsx")] {
        run(&["convert", &source, &target]).ends(0, &[]);
        assert_eq!(checked(&openpoint::read(&target).unwrap(), settings().open(ids)).best.open, ids);
    }
    run(&["solve", &source, "--plan", &scratch.path("plan.csv")]).ends(0, &[]);
    assert!(
        text(scratch.path("copy/branches.csv")).contains("\n'=1+1,")
            && text(scratch.path("plan.csv")).contains("\"'+a,")
    );
    assert!(parts(&scratch.path("copy.xlsx")).iter().all(|(_, xml)| !xml.contains("<f>")));
}

#[test]
fn what_a_format_cannot_hold_is_said() {
    let scratch = Scratch::new();
    run(&["solve", "networks/pbauru.dat", "--write", &scratch.path("net.m")])
        .ends(0, &["cannot hold the capacity of sources", "branch ids"]);
    run(&["solve", BARAN_WU, "--write", &scratch.path("net.pos")]).ends(2, &["not written"]);
    run(&["convert", BARAN_WU, &scratch.path("net.docx")]).ends(2, &["cannot tell what to write"]);
}

#[test]
fn a_file_that_changed_since_it_was_read_is_not_edited() {
    let scratch = Scratch::new();
    let path = scratch.file("net.json", text(BARAN_WU));
    let network = openpoint::read(&path).unwrap();
    scratch.file("net.json", text(BARAN_WU).replace("\"p_kw\": 100", "\"p_kw\": 101"));
    assert!(openpoint::write_switched(&network, &["7".into()], &path).unwrap_err().to_string().contains("has changed"));
}

#[test]
fn a_workbook_takes_an_id_with_control_characters() {
    let scratch = Scratch::new();
    let source = scratch.tables(RING_BUSES, RING_BRANCHES.replace("bc,", "b\u{1}\u{ffff}c,"));
    let [net, plan, flows] = ["net.xlsx", "plan.xlsx", "flows.xlsx"].map(|name| scratch.path(name));
    run(&["solve", &source, "--write", &net, "--plan", &plan, "--flows", &flows]).ends(0, &[]);
    assert_eq!(openpoint::read(&net).unwrap().open().collect::<Vec<_>>(), ["b\u{1}\u{ffff}c"]);
    for book in [net, plan, flows] {
        assert!(parts(&book).iter().any(|(_, xml)| xml.contains("<t>b_x0001__xFFFF_c</t>")));
    }
}

#[test]
fn a_text_that_is_too_long_for_a_cell_is_cut_in_a_result_and_refused_in_a_network() {
    let scratch = Scratch::new();
    let with_id = |length: usize| scratch.tables(RING_BUSES, RING_BRANCHES.replace("bc", &"x".repeat(length)));
    let [net, flows] = ["net.xlsx", "flows.xlsx"].map(|name| scratch.path(name));
    assert_eq!(run(&["solve", &with_id(32_768), "--write", &net]).ends(2, &["net.xlsx", "32767", ".json"]).stdout, "");
    run(&["solve", &with_id(32_768), "--flows", &flows]).ends(0, &[]);
    assert!(parts(&flows).iter().any(|(_, xml)| xml.contains(&format!("<t>{}…</t>", "x".repeat(32_766)))));
    run(&["solve", &with_id(32_767), "--write", &net]).ends(0, &[]);
}
