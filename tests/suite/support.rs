//! Files, runs and comparisons that many tests need.

use std::fs;
use std::path::{Path, PathBuf};

use openpoint::{BranchSpec, BusSpec, Network, NetworkBuilder, Settings, SettingsBuilder, Solution};
use serde_json::Value;

pub const BARAN_WU: &str = "networks/baran_wu_33.json";
/// Its AC losses as stored and at the optimum, from MATPOWER and from all 50,751 spanning trees.
pub const BARAN_WU_KW: [f64; 2] = [202.67713, 139.55135];

/// A ring of four buses with an open tie. `oracle::ring_kw` gives its loss.
pub const RING_BUSES: &str =
    "bus,kv,p_kw,q_kvar,source_pu\nS,12.66,0,0,1\nA,12.66,400.5,200,\nB,12.66,300,100,\nC,12.66,1500,600,\n";
pub const RING_BRANCHES: &str =
    "branch,from,to,r_ohm,x_ohm,closed\nsa,S,A,0.5,0.25,1\nab,A,B,0.8,0.4,1\nbc,B,C,0.6,0.3,1\nsc,S,C,0.7,0.35,0\n";

/// A folder that goes away with the test.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().to_owned()
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        let path = self.path(name);
        fs::create_dir_all(Path::new(&path).parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path
    }

    /// A folder of two tables.
    pub fn tables(&self, buses: impl AsRef<[u8]>, branches: impl AsRef<[u8]>) -> String {
        self.file("net/buses.csv", buses);
        self.file("net/branches.csv", branches);
        self.path("net")
    }
}

pub struct Run {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|_| panic!("no JSON; exit {}: {}", self.code, self.stderr))
    }

    /// Asserts the exit code, and that standard error has each of the phrases.
    #[track_caller]
    pub fn ends(self, code: i32, phrases: &[&str]) -> Self {
        assert_eq!(self.code, code, "{}", self.stderr);
        phrases.iter().for_each(|phrase| assert!(self.stderr.contains(phrase), "no {phrase:?} in: {}", self.stderr));
        self
    }
}

pub fn run(args: &[&str]) -> Run {
    run_with_input(args, "")
}

pub fn run_with_input(args: &[&str], input: impl Into<Vec<u8>>) -> Run {
    let output = assert_cmd::cargo::cargo_bin_cmd!("openpoint")
        .args(args)
        .write_stdin(input)
        .env_remove("RUST_LOG")
        .output()
        .unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { code: output.status.code().unwrap(), stdout: text(output.stdout), stderr: text(output.stderr) }
}

/// The codes of a solution's warnings.
pub fn codes(solution: &Solution) -> Vec<&str> {
    solution.warnings.iter().map(|warning| warning.code.as_str()).collect()
}

/// The summary on one line, so that a phrase is found wherever the lines break.
pub fn summary_of(solution: &Solution) -> String {
    openpoint::report::summary(solution).split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A source `S` at 10 kV with these buses, each `id:kW`, and these branches, each `from-to`. A branch has 1 Ω, is
/// called by its ends, and is open if it is written `from/to`.
pub fn sketch(buses: &str, branches: &str) -> NetworkBuilder {
    let buses = buses.split(' ').map(|bus| bus.split_once(':').unwrap());
    let branches = branches.split(' ').map(|branch| {
        let (from, to) = branch.split_once(['-', '/']).unwrap();
        BranchSpec::new(format!("{from}{to}"), from, to, 1.0, 0.0).closed(branch.contains('-'))
    });
    Network::builder("sketch")
        .bus(BusSpec::new("S", 10.0).source_pu(1.0))
        .buses(buses.map(|(id, kw)| BusSpec::new(id, 10.0).load(kw.parse().unwrap(), 0.0)))
        .branches(branches)
}

#[track_caller]
pub fn solve(network: NetworkBuilder, settings: SettingsBuilder) -> Solution {
    openpoint::solve(&network.build().unwrap(), &settings.build().unwrap()).unwrap()
}

pub fn text(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap()
}

pub fn settings() -> SettingsBuilder {
    Settings::builder().threads(1)
}

#[track_caller]
pub fn solved(path: &str, settings: SettingsBuilder) -> Solution {
    openpoint::solve(&openpoint::read(path).unwrap(), &settings.build().unwrap()).unwrap()
}

#[track_caller]
pub fn checked(network: &Network, settings: SettingsBuilder) -> Solution {
    openpoint::check(network, &settings.build().unwrap()).unwrap()
}

#[track_caller]
pub fn stored_kw(path: impl AsRef<Path>) -> f64 {
    checked(&openpoint::read(path).unwrap(), settings()).best.loss_kw
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64, relative: f64) {
    assert!(
        (actual - expected).abs() <= relative * expected.abs() + 1e-15,
        "{actual} is not {expected} to within {relative:e}"
    );
}

/// The entries of a folder, sorted.
pub fn entries(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

/// Seeded, so that every run tries the same cases. `PROPTEST_CASES` asks for more.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |count| count.parse().unwrap());
    let rng_seed = proptest::test_runner::RngSeed::Fixed(2000);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Default::default()
    }
}
