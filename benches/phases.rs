//! Construction, branch exchange, the AC sweep and reading, each on a small and a large network.
//!
//! They go through the public API, which times each phase of an iteration in `study::rcl`.

use std::hint::black_box;
use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use openpoint::study::{RclRow, rcl};
use openpoint::{Method, Network, Settings};

const NETWORKS: [&str; 3] = ["baran_wu_33", "mantovani_136", "malmer_thorin_533"];

fn network(name: &str) -> Network {
    openpoint::read(format!("networks/{name}.json")).expect("the bundled networks are valid")
}

/// Benchmarks the phase whose time `seconds` picks from a run.
fn phase(criterion: &mut Criterion, group: &str, seconds: fn(&RclRow) -> Option<f64>) {
    for (name, method) in NETWORKS.into_iter().flat_map(|name| [(name, Method::Grasp), (name, Method::Thesis)]) {
        let (network, settings) =
            (network(name), Settings::builder().method(method).no_limits(true).build().expect("valid settings"));
        criterion.bench_function(&format!("{group}/{method:?}/{name}"), |bencher| {
            bencher.iter_custom(|runs| {
                let study = rcl(&network, &settings, &[10], runs as usize, &()).expect("the network can be solved");
                Duration::from_secs_f64(study.rows.iter().filter(|row| row.method == method).filter_map(seconds).sum())
            });
        });
    }
}

fn construction(criterion: &mut Criterion) {
    phase(criterion, "construction", |row| row.construction_seconds);
}

fn exchange(criterion: &mut Criterion) {
    phase(criterion, "exchange", |row| row.local_seconds);
}

/// `check` compiles the network and sweeps each feeder once. With a profile, the sweeps are nearly all of it.
fn ac_sweep(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let hours: String = (0..1000).map(|hour| format!("1,{}\n", 0.5 + f64::from(hour) / 2000.0)).collect();
    std::fs::write(folder.path().join("hours.csv"), format!("hours,default\n{hours}")).expect("a writable folder");
    let profile = openpoint::Profile::read(folder.path().join("hours.csv")).expect("a valid profile");
    let mut group = criterion.benchmark_group("ac_sweep");
    for (periods, settings) in [(1, Settings::builder()), (1000, Settings::builder().profile(profile))] {
        let settings = settings.build().expect("valid settings");
        for network in NETWORKS.map(network) {
            group.throughput(Throughput::Elements(periods * network.bus_count() as u64));
            group.bench_function(format!("{periods}_periods/{}", network.name()), |bencher| {
                bencher.iter(|| openpoint::check(black_box(&network), &settings))
            });
        }
    }
}

fn reading(criterion: &mut Criterion) {
    let (folder, network) = (tempfile::tempdir().expect("a temporary folder"), network(NETWORKS[2]));
    let mut group = criterion.benchmark_group("reading");
    group.throughput(Throughput::Elements(network.bus_count() as u64));
    for name in ["native.json", "matpower.m", "workbook.xlsx", "tables"] {
        let path = folder.path().join(name);
        openpoint::write(&network, &path).expect("a writable folder");
        group.bench_function(name, |bencher| bencher.iter(|| openpoint::read(black_box(&path))));
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(20).warm_up_time(Duration::from_millis(300)).measurement_time(Duration::from_secs(1));
    targets = construction, exchange, ac_sweep, reading
}
criterion_main!(benches);
