//! What programs build on: builders, bytes, names, warnings as values, and one solver for many questions.

use openpoint::{BranchSpec, BusSpec, Method, Network, NetworkBuilder, Profile, ReadOptions, Solver, Warning};

use crate::oracle::ring_kw;
use crate::support::*;
use crate::validation::networks;
use crate::writing::{packed, parts};

/// The network of `RING_BUSES` and `RING_BRANCHES`.
pub fn ring() -> NetworkBuilder {
    let loads = [("A", 400.5, 200.0), ("B", 300.0, 100.0), ("C", 1500.0, 600.0)];
    Network::builder("ring")
        .branch(BranchSpec::new("sa", "S", "A", 0.5, 0.25))
        .branches([BranchSpec::new("ab", "A", "B", 0.8, 0.4), BranchSpec::new("bc", "B", "C", 0.6, 0.3)])
        .branch(BranchSpec::new("sc", "S", "C", 0.7, 0.35).closed(false))
        .bus(BusSpec::new("S", 12.66).source_pu(1.0))
        .buses(loads.map(|(id, kw, kvar)| BusSpec::new(id, 12.66).load(kw, kvar)))
}

fn codes(warnings: &[Warning]) -> Vec<&str> {
    warnings.iter().map(|warning| warning.code.as_str()).collect()
}

#[test]
fn a_built_network_is_solved_and_written() {
    let (scratch, network) = (Scratch::new(), ring().build().unwrap());
    assert_close(checked(&network, settings()).best.loss_kw, ring_kw(), 1e-9);
    openpoint::write_switched(&network, &["bc".into()], scratch.path("ring.json")).unwrap();
    assert_eq!(openpoint::read(scratch.path("ring.json")).unwrap().open().collect::<Vec<_>>(), ["bc"]);
}

#[test]
fn each_method_of_the_builder_sets_its_column() {
    let source = BusSpec::new("S", 20.0).name("Station").source_pu(1.02).source_deg(3.0).capacity_kva(900.0);
    let bus = BusSpec::new("A", 0.4).load(1.0, 2.0).generation(3.0, 4.0).shunt(5.0, 6.0).vmin_pu(0.9).vmax_pu(1.1);
    let branch = BranchSpec::new("t", "S", "A", 0.1, 0.2).name("T1").closed(false).switchable(false).rating_a(7.0);
    let network = Network::builder("all")
        .buses([source, bus.position(8.0, 9.0), BusSpec::new("i", 0.4).internal(true)])
        .branch(branch.shunt_us(10.0, 11.0).ratio(1.05).shift_deg(150.0).rating_from_a(12.0).max_loading_pct(80.0));
    let scratch = Scratch::new();
    openpoint::write(&network.build().unwrap(), scratch.path("net")).unwrap();
    assert_eq!(
        text(scratch.path("net/buses.csv")),
        "bus,kv,p_kw,q_kvar,source_pu,capacity_kva,vmin_pu,vmax_pu,x,y,source_deg,gen_kw,gen_kvar,shunt_kw,shunt_kvar,internal,name\n\
         S,20,0,0,1.02,900,,,,,3,,,,,,Station\nA,0.4,1,2,,,0.9,1.1,8,9,,3,4,5,6,,\ni,0.4,0,0,,,,,,,,,,,,1,\n"
    );
    assert_eq!(
        text(scratch.path("net/branches.csv")),
        "branch,from,to,r_ohm,x_ohm,closed,switchable,rating_a,g_us,b_us,ratio,shift_deg,rating_from_a,max_loading_pct,name\n\
         t,S,A,0.1,0.2,0,0,7,10,11,1.05,150,12,80,T1\n"
    );
}

#[test]
fn the_builder_refuses_what_a_reader_would() {
    for (builder, message) in [
        (ring().bus(BusSpec::new("A", 12.66)), "duplicate bus id 'A'"),
        (ring().bus(BusSpec::new("D", 12.66).load(f64::NAN, 0.0)), "bus 'D': the load is NaN"),
        (ring().bus(BusSpec::new("D", 12.66).capacity_kva(5.0)), "bus 'D': capacity_kva or source_deg is given"),
        (ring().branch(BranchSpec::new("x", "A", "Z", 1.0, 1.0)), "branch 'x': unknown bus 'Z'"),
        (ring().branch(BranchSpec::new("x", "A", "B", -1.0, 1.0)), "branch 'x': negative resistance"),
        (Network::builder("dark").bus(BusSpec::new("A", 1.0)), "the network has no source"),
    ] {
        let error = builder.build().unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn a_built_profile_is_that_of_its_table() {
    let built = Profile::builder([8.0, 16.0]).load([0.4, 0.9]).generation([1.0, 0.0]).bus("24", [0.4, 1.4]);
    let read = Profile::read_bytes("day.csv", "hours,default,generation,24\n8,0.4,1,0.4\n16,0.9,0,1.4\n").unwrap();
    let energy = |profile| solved(BARAN_WU, settings().profile(profile)).best.energy_kwh.unwrap();
    assert_eq!(energy(built.build().unwrap()), energy(read));
    assert_close(energy(Profile::builder([2.0, 3.0]).build().unwrap()), 5.0 * BARAN_WU_KW[1], 1e-7);

    let day = || Profile::builder([8.0, 16.0]);
    for (builder, message) in [
        (Profile::builder([]), "the profile has no periods"),
        (Profile::builder([1.0, 0.0]), "period 2: hours is 0"),
        (day().load([1.0]), "load: give one factor for each of the 2 periods, not 1"),
        (day().bus("7", [1.0, f64::NAN]), "bus '7': period 2: the factor is NaN"),
        (day().bus("7", [1.0, 2.0]).bus("7", [2.0, 1.0]), "bus '7' is given factors twice"),
    ] {
        let error = builder.build().unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn bytes_read_as_their_file_does_and_are_given_back() {
    let (scratch, options) = (Scratch::new(), ReadOptions::default());
    let workbook = scratch.path("net.xlsx");
    run(&["convert", BARAN_WU, &workbook]).ends(0, &[]);
    for path in networks().into_iter().chain([workbook]) {
        let (from_file, bytes) = (openpoint::read(&path).unwrap(), std::fs::read(&path).unwrap());
        let from_bytes = openpoint::read_bytes("upload", bytes, &options).unwrap();
        assert_eq!(checked(&from_bytes, settings()).best, checked(&from_file, settings()).best);

        let written = |network: &Network| {
            let target = scratch.path(&format!("new.{}", path.rsplit('.').next().unwrap()));
            openpoint::write_switched(network, &[], &target).unwrap();
            std::fs::read(target).unwrap()
        };
        assert!(written(&from_bytes) == written(&from_file), "{path}");
    }
    let error = openpoint::read_bytes("upload.json", "{\n\"format_version\": 1,", &options).unwrap_err();
    assert!(error.to_string().starts_with("upload.json: line 2"), "{error}");
    // Bytes have no folder, so the cables.csv beside a file of their name is not theirs.
    let thesis = "networks/five_bus.dat";
    assert!(openpoint::read_bytes(thesis, text(thesis), &options).unwrap_err().to_string().contains("--cables"));
    assert_eq!(
        openpoint::read_bytes(thesis, text(thesis), &options.cables("networks/cables.csv")).unwrap().bus_count(),
        5
    );
}

#[test]
fn a_dash_is_standard_input() {
    let scratch = Scratch::new();
    let net = text("tests/cases/pandapower_switched/network.json");
    run_with_input(&["solve", "-", "--write", &scratch.path("new.json")], net).ends(0, &[]);
    assert!(text(scratch.path("new.json")).contains("pandapowerNet"));
    run_with_input(&["convert", "-", &scratch.path("net.m")], text(BARAN_WU)).ends(0, &[]);
    assert_close(stored_kw(scratch.path("net.m")), BARAN_WU_KW[0], 1e-7);
    run(&["solve", "-"]).ends(2, &["stdin", "empty"]);
    run(&["batch", "-", "--out", &scratch.path("results")]).ends(2, &["save it to a file"]);
}

#[test]
fn names_come_from_every_format_that_has_them() {
    let scratch = Scratch::new();
    let name_of_first_bus = |path: String| {
        let (network, settings) = (openpoint::read(path).unwrap(), settings().build().unwrap());
        openpoint::flows(&network, &settings, &openpoint::check(&network, &settings).unwrap()).unwrap().buses[0]
            .name
            .clone()
    };
    // A name that looks like a number with a decimal comma says nothing of the table's numbers.
    let buses = "bus,kv,p_kw,q_kvar,source_pu,Name,name\nS,12.66,0,0,1,\"1,5\",other\nA,12.66,400.500,200,,,\nB,12.66,300,100,,,\nC,12.66,1500,600,,,\n";
    let tables = scratch.tables(buses, RING_BRANCHES);
    assert_close(stored_kw(&tables), ring_kw(), 1e-9);
    for target in ["copy.json", "copy.xlsx", "copy"] {
        run(&["convert", &tables, &scratch.path(target)]).ends(0, &[]);
        assert_eq!(name_of_first_bus(scratch.path(target)).unwrap(), "1,5");
    }
    run(&["convert", &tables, &scratch.path("copy.m")]).ends(0, &["cannot hold names"]);

    let case = text("tests/cases/matpower_radial/network.m");
    let named = format!("{case}mpc.bus_name = {{\n'St John''s'; % the source\n'b'; 'c'; 'd'; 'e'; 'f';\n}};\n");
    assert_eq!(name_of_first_bus(scratch.file("named.m", named)).unwrap(), "St John's");
    assert_eq!(name_of_first_bus(scratch.file("few.m", case + "mpc.bus_name = {'a'};")), None);
    let net = text("tests/cases/pandapower_switched/network.json").replacen("[[null,", r#"[[\"Mill\\nRoad\","#, 1);
    assert_eq!(name_of_first_bus(scratch.file("net.json", net)).unwrap(), "Mill Road");
}

#[test]
fn warnings_are_values_and_are_logged_too() {
    let scratch = Scratch::new();
    let path = scratch.tables(RING_BUSES.replace("source_pu", "source_pu,colour"), RING_BRANCHES);
    let (network, settings) =
        (openpoint::read(&path).unwrap(), settings().method(Method::Local).rcl(5).outage(["bc", "sc"]));
    assert_eq!(codes(network.warnings()), ["not_read"]);
    assert_eq!(codes(&settings.clone().build().unwrap().warnings()), ["no_effect"]);
    assert_eq!(codes(&solved(&path, settings).warnings), ["no_effect", "not_read", "unserved_load"]);
    assert_eq!(codes(&openpoint::write_warnings(&network, "net.m")), ["not_written"; 2]);

    let ran = run(&["solve", &path, "--outage", "bc,sc", "--json"]);
    let warnings: Vec<Warning> = serde_json::from_value(ran.json()["warnings"].clone()).unwrap();
    assert_eq!(ran.stderr, format!("warning: {}\nwarning: {}\n", warnings[0], warnings[1]));
    assert_eq!(run(&["check", BARAN_WU, "--json"]).json()["warnings"], serde_json::json!([]));
    assert_eq!(run(&["study", "rcl", &path, "--json"]).json()["warnings"][0]["code"], "not_read");
    let batch = run(&["batch", &path, "--out", &scratch.path("results"), "--json"]).json();
    assert_eq!(batch["jobs"][0]["warnings"][0]["code"], "not_read");
}

#[test]
fn one_solver_answers_as_separate_calls_do() {
    for path in networks().into_iter().chain([BARAN_WU.into()]) {
        let network = openpoint::read(&path).unwrap();
        let (builder, built) = (settings().no_limits(true), settings().no_limits(true).build().unwrap());
        let solver = Solver::new(&network, &built).unwrap();
        let solution = solver.solve().unwrap();
        assert_eq!(solution.best, solved(&path, builder.clone()).best);

        // Each branch in turn is opened too, which takes in loops, dark buses and fixed branches.
        let ids = solver.flows(&solution).unwrap().branches.into_iter().map(|branch| branch.branch);
        for open in ids.flat_map(|id| [vec![id.clone()], [&solution.best.open[..], &[id]].concat()]) {
            let (Ok(together), Ok(alone)) =
                (solver.check(&open), openpoint::check(&network, &builder.clone().open(&open).build().unwrap()))
            else {
                assert!(
                    solver.check(&open).is_err()
                        && openpoint::check(&network, &builder.clone().open(&open).build().unwrap()).is_err()
                );
                continue;
            };
            assert_close(together.best.loss_kw, alone.best.loss_kw, 1e-8);
            assert_eq!(
                (together.status, together.best.open, together.best.unserved_buses),
                (alone.status, alone.best.open, alone.best.unserved_buses)
            );
            assert_eq!(together.initial, solution.initial);
        }
    }
}

#[test]
fn a_name_that_cannot_be_read_is_left_out_with_a_warning() {
    let scratch = Scratch::new();
    let path = scratch.path("net.xlsx");
    openpoint::write(&ring().bus(BusSpec::new("D", 12.66).name("Dairy")).build().unwrap(), &path).unwrap();
    let as_formula = |xml: &str| xml.replace(r#" t="inlineStr"><is><t>Dairy</t></is>"#, "><f>A1</f>").into_bytes();
    scratch.file("net.xlsx", packed(parts(&path).iter().map(|(name, xml)| (&name[..], as_formula(xml)))));
    run(&["convert", &path, &scratch.path("net")]).ends(0, &["sheet buses: row 6: the name is", "not read"]);
    assert!(!text(scratch.path("net/buses.csv")).contains("name"));

    let case = text("tests/cases/matpower_radial/network.m") + "mpc.bus_name = {'a'};";
    run(&["check", &scratch.file("few.m", case)]).ends(0, &["mpc.bus_name is not read"]);
}

#[test]
fn the_file_behind_standard_input_is_not_written_over() {
    let scratch = Scratch::new();
    let path = scratch.file("net.json", text(BARAN_WU));
    for args in [&["solve", "-", "--out", &path][..], &["convert", "-", &path]] {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_openpoint"));
        let output = command.args(args).stdin(std::fs::File::open(&path).unwrap()).output().unwrap();
        assert!(
            output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains("a name of its own")
        );
    }
    assert_eq!(text(path), text(BARAN_WU));
    run(&["solve", BARAN_WU, "--flows", "-"]).ends(2, &["--flows", "a folder"]);
}
