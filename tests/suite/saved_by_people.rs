//! Files as people and spreadsheets save them give the result of the clean file, or a message.

use openpoint::Profile;

use crate::bad_input::REDS;
use crate::oracle::ring_kw;
use crate::support::*;

/// The same text in each encoding and with each kind of line end.
pub fn encodings(text: &str) -> Vec<Vec<u8>> {
    let utf16 =
        |to_bytes: fn(u16) -> [u8; 2], mark: &str| format!("{mark}{text}").encode_utf16().flat_map(to_bytes).collect();
    vec![
        text.into(),
        format!("\u{feff}{text}").into(),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.trim_end().into(),
        text.chars().map(|c| u8::try_from(c).unwrap()).collect(),
        utf16(u16::to_le_bytes, "\u{feff}"),
        utf16(u16::to_be_bytes, "\u{feff}"),
        utf16(u16::to_le_bytes, ""),
    ]
}

/// The same table in the ways that it may be typed or exported.
fn spellings(table: &str) -> Vec<String> {
    let (header, body) = table.split_once('\n').unwrap();
    let each_row = |change: &dyn Fn(Vec<&str>) -> String| {
        table.lines().map(|line| change(line.split(',').collect()) + "\n").collect::<String>()
    };
    vec![
        table.replace(',', ";"),
        table.replace(',', "\t"),
        table.replace(',', ";").replace('.', ","),
        table.replace(',', " , "),
        format!("{}\n{body}", header.to_uppercase().replace('_', " ")),
        format!("sep=,\nExport of 3 May, \"north\n\n{}", table.replace('\n', "\n,,,\n\n")),
        each_row(&|cells| cells.into_iter().rev().collect::<Vec<_>>().join(",")),
        each_row(&|cells| {
            cells.iter().map(|cell| format!("\"{}\"", cell.replace('.', ","))).collect::<Vec<_>>().join(",")
        }),
        each_row(&|cells| cells.join(",") + ",,"),
    ]
}

#[test]
fn tables() {
    let scratch = Scratch::new();
    let (buses, branches) = (RING_BUSES.replace('B', "São"), RING_BRANCHES.replace('B', "São"));
    for (buses, branches) in encodings(&buses).into_iter().zip(encodings(&branches).into_iter().rev()) {
        assert_close(stored_kw(scratch.tables(buses, branches)), ring_kw(), 1e-9);
    }
    for (buses, branches) in spellings(&buses).into_iter().zip(spellings(&branches)) {
        assert_close(stored_kw(scratch.tables(buses, branches)), ring_kw(), 1e-9);
    }
    for [yes, no] in [["yes", "no"], ["TRUE", "False"], ["Closed", "OPEN"], ["1.0", "0.0"]] {
        let branches = RING_BRANCHES.replace(",1\n", &format!(",{yes}\n")).replace(",0\n", &format!(",{no}\n"));
        assert_close(stored_kw(scratch.tables(RING_BUSES, branches)), ring_kw(), 1e-9);
    }
}

#[test]
fn thousands_are_read_when_clear_and_refused_when_not() {
    let scratch = Scratch::new();
    let european = RING_BUSES.replace(',', ";").replace('.', ",");
    for buses in [
        european.replace("1500", "1.500,0"),
        european.replace("1500", "1 500"),
        RING_BUSES.replace("1500", "\"1,500.0\""),
    ] {
        assert_close(stored_kw(scratch.tables(buses, RING_BRANCHES)), ring_kw(), 1e-9);
    }
    for buses in [european.replace("1500", "1.500"), RING_BUSES.replace("1500", "\"1,500\"")] {
        run(&["check", &scratch.tables(buses, RING_BRANCHES)]).ends(2, &["buses.csv", "line 5", "ambiguous", "1500"]);
    }
}

#[test]
fn every_other_reader() {
    let scratch = Scratch::new();
    scratch.file("cables.csv", text("networks/cables.csv"));
    for path in [
        BARAN_WU,
        "networks/five_bus.dat",
        "tests/cases/matpower_radial/network.m",
        "tests/cases/pandapower_switched/network.json",
    ] {
        for bytes in encodings(&text(path)) {
            assert_eq!(stored_kw(scratch.file(path.rsplit('/').next().unwrap(), bytes)), stored_kw(path));
        }
    }
    let commas = REDS.replace("0.", "0,").replace("12.66", "12,66");
    let per_unit = ".PU 1\n.V_base 10\n.S_base 2\n.Branch_count 1\n.Sectionalizing_count 1\n.Tie_count 0\n.Nodes 2\n.Feeders 1\n.Feder_node_ids 0\n.Branch\n0 0 1 0.01 0 0.5 0 S\n";
    for bytes in encodings(REDS).into_iter().chain([commas.into()]) {
        assert_close(stored_kw(scratch.file("ring.pos", bytes)), ring_kw(), 1e-9);
    }
    // One resistance: V = (1 + √(1 − 4·r·P))/2, and the loss is r·(P/V)².
    assert_close(
        stored_kw(scratch.file("pu.pos", per_unit)),
        2e3 * 0.01 * (1.0 / (1.0 + 0.98f64.sqrt())).powi(2),
        1e-9,
    );
}

#[test]
fn cables_and_profiles() {
    let scratch = Scratch::new();
    let network = scratch.file("net.dat", text("networks/pbauru.dat"));
    let variants =
        |table: &str| encodings(table).into_iter().chain(spellings(table).into_iter().map(String::into_bytes));
    for cables in variants(&text("networks/cables.csv")) {
        scratch.file("cables.csv", cables);
        assert_close(stored_kw(&network), 522.01119, 1e-7);
    }
    let network = openpoint::read(BARAN_WU).unwrap();
    for table in variants("hours,default,24\n1.5,1.0,1\n2.5,0.0,0\n") {
        let profile = Profile::read(scratch.file("day.csv", table)).unwrap();
        assert_close(
            checked(&network, settings().profile(profile)).best.energy_kwh.unwrap(),
            1.5 * BARAN_WU_KW[0],
            1e-7,
        );
    }
}
