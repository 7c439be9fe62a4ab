//! No cut or mutation of a sample file makes a reader, or what follows it, panic or hang.

use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::sample::Index;

use crate::bad_input::REDS;
use crate::opendss::MODELS;
use crate::support::*;
use crate::user_tables::{LINES, LOADS, ONE_TABLE, SCRIPT};
use crate::writing::{packed, parts};

#[rustfmt::skip]
const SCRAPS: [&[u8]; 28] = [
    b"", b"0", b"-", b"9", b"1e14", b"1e-300", b"NaN", b"99999999999999999999", b"\n", b"\r", b" ", b",", b";", b":", b"\"", b"'",
    b"[", b"]", b"(", b"{", b"%", b"...", b"\\", b"null", b"true", b"\xff", b"\xc3\xa9", b"\0",
];

/// The name to save each sample under, the name to read, and its content.
static SAMPLES: LazyLock<Vec<(&str, &str, String)>> = LazyLock::new(|| {
    let statements = "define_constants;\nk = [1 2]' .^ 2;\nmpc.bus(1:end, [PD QD]) = mpc.bus(:, [PD, QD]) / (k(2) - 3);\nmpc.bus_name = {'a'};\n";
    vec![
        ("net.json", "net.json", text(BARAN_WU)),
        ("net.json", "net.json", text("tests/cases/pandapower_switched/network.json")),
        ("net.m", "net.m", text("tests/cases/matpower_radial/network.m") + statements),
        ("net.pos", "net.pos", REDS.into()),
        ("net.dat", "net.dat", text("networks/five_bus.dat")),
        ("cables.csv", "net.dat", text("networks/cables.csv")),
        ("net/buses.csv", "net", RING_BUSES.into()),
        ("net/branches.csv", "net", RING_BRANCHES.into()),
        ("day.csv", "net", "hours,default,generation,A\n8,0.4,1,0.5\n16,0.9,0,1.4\n".into()),
        (
            "day.csv",
            "net",
            "Time;A (kW);Note\n30.03.2025 01:00;120,5;x\n30.03.2025 03:00;300;\n30.03.2025 04:00;9;\n".into(),
        ),
        ("day.csv", "net", "Bus,Hour,P (kW)\nA,0,150\nB,0,100\nA,1,300\nB,1,200\n".into()),
        ("own_net/a.csv", "own_net", format!("Feeder 7 at 12.66 kV\n{LINES}")),
        ("own_net/b.csv", "own_net", format!("{LOADS}Total,2200.5,900\n")),
        ("own_net/c.csv", "own_net", "Switch,From,To,State\nK1,2,3,closed\nK2,1,4,open\n".into()),
        ("net.csv", "net.csv", format!("Vbase = 12.66 kV\n{ONE_TABLE}")),
        ("own_net.m", "own_net.m", SCRIPT.into()),
        (
            "net.txt",
            "net.txt",
            "% 11 kV\n1 2 0.5 0.25\n2 3 0.8 0.4\n1 3 0.7 0.3\n\n% bus P Q\n2 400 200\n3 300 100\n".into(),
        ),
    ]
});

type Mutation = (Index, usize, usize);

fn mutations() -> impl Strategy<Value = (Vec<Mutation>, Option<Index>)> {
    (
        prop::collection::vec((any::<Index>(), 0..4usize, 0..SCRAPS.len()), 1..3),
        prop::option::weighted(0.2, any::<Index>()),
    )
}

fn mutated(mut bytes: Vec<u8>, (edits, cut): &(Vec<Mutation>, Option<Index>)) -> Vec<u8> {
    for (at, length, scrap) in edits {
        let start = at.index(bytes.len());
        bytes.splice(start..bytes.len().min(start + length), SCRAPS[*scrap].iter().copied());
    }
    bytes.truncate(cut.map_or(usize::MAX, |at| at.index(bytes.len())));
    bytes
}

/// Either there is an error that names a file, or there are figures that are numbers.
fn survive(scratch: &Scratch, name: &str) {
    let outcome = openpoint::read(scratch.path(name)).and_then(|network| {
        let profile = openpoint::Profile::read(scratch.path("day.csv")).ok().filter(|_| name == "net");
        let settings =
            profile.into_iter().fold(settings().iterations(4), openpoint::SettingsBuilder::profile).build()?;
        let solution = openpoint::solve(&network, &settings)?;
        openpoint::report::html(&network, &settings, &solution)?;
        openpoint::write_switched(
            &network,
            &solution.best.open,
            scratch.path(&name.replace("net", "new").replace("pos", "m")),
        )?;
        Ok(solution)
    });
    match outcome {
        Ok(solution) if name.ends_with(".dss") => {
            assert!(solution.best.loss_kw.is_finite() && solution.bound.is_none())
        }
        Ok(solution) => assert!(solution.best.loss_kw.is_finite() && solution.bound.unwrap().loss_kw.is_finite()),
        Err(error) => assert!(error.to_string().starts_with(&scratch.path("")), "{error}"),
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn text_files(sample: Index, mutations in mutations()) {
        let scratch = Scratch::new();
        SAMPLES[4..].iter().rev().for_each(|(name, _, content)| drop(scratch.file(name, content)));
        let (name, read_as, content) = sample.get(&SAMPLES);
        scratch.file(name, mutated(content.clone().into(), &mutations));
        survive(&scratch, read_as);
    }

    #[test]
    fn opendss_models(model in prop::sample::select(&MODELS[..]), mutations in mutations()) {
        let scratch = Scratch::new();
        scratch.file("net.dss", mutated(text(model).into(), &mutations));
        survive(&scratch, "net.dss");
    }

    #[test]
    fn older_workbooks(mutations in mutations(), keeps_length: bool) {
        let (scratch, whole) = (Scratch::new(), std::fs::read("tests/files/ring.xls").unwrap());
        let mut bytes = if keeps_length { whole } else { mutated(whole, &mutations) };
        for (at, _, scrap) in mutations.0.iter().filter(|_| keeps_length) {
            let at = at.index(bytes.len().min(2400));
            bytes[at] = SCRAPS[*scrap].first().copied().unwrap_or(0x7f);
        }
        scratch.file("net.xls", bytes);
        survive(&scratch, "net.xls");
    }

    #[test]
    fn workbooks(part in prop::option::weighted(0.8, any::<Index>()), mutations in mutations()) {
        let scratch = Scratch::new();
        let path = scratch.path("net.xlsx");
        openpoint::write(&openpoint::read(scratch.tables(RING_BUSES, RING_BRANCHES)).unwrap(), &path).unwrap();
        let own = parts(&path);
        let content = |at: usize, xml: &String| if part.is_some_and(|part| part.index(own.len()) == at) { mutated(xml.clone().into(), &mutations) } else { xml.clone().into() };
        let bytes = packed(own.iter().enumerate().map(|(at, (name, xml))| (&name[..], content(at, xml))));
        scratch.file("net.xlsx", if part.is_some() { bytes } else { mutated(bytes, &mutations) });
        survive(&scratch, "net.xlsx");
    }
}
