//! One flow after a change of topology. `scripts/benchmark.py` sets it beside the OpenDSS engine's.
//!
//! It takes a network and a switch, and prints the median seconds of a flow with that switch open and closed in turn,
//! and the two losses. Controls are held. A third word, `line`, says that the model does not count it as a switch.

use std::time::Instant;

use openpoint::{Controls, Settings, Solver};

const FLOWS: usize = 200;

fn main() -> openpoint::Result<()> {
    // Cargo adds `--bench`.
    let words: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    let (path, switch) = match &words[..] {
        [path, switch, ..] => (path.as_str(), switch.as_str()),
        _ => ("networks/unbalanced_feeder.dss", "line.sw_n4"),
    };
    let network = openpoint::read(path)?;
    let held = || Settings::builder().no_limits(true).controls(Controls::Hold);
    let stored = openpoint::check(&network, &held().build()?)?;
    let settings =
        if words.get(2).is_some_and(|kind| kind == "line") { held().switchable([switch]) } else { held() }.build()?;
    let states = [[&stored.best.open[..], &[switch.to_owned()]].concat(), stored.best.open];
    let solver = Solver::new(&network, &settings)?;

    let (mut seconds, mut losses_kw) = (Vec::new(), [0.0; 2]);
    for turn in 0..FLOWS {
        let started = Instant::now();
        losses_kw[turn % 2] = solver.check(&states[turn % 2])?.best.loss_kw;
        seconds.push(started.elapsed().as_secs_f64());
    }
    seconds.sort_by(f64::total_cmp);
    println!("{} {} {}", seconds[FLOWS / 2], losses_kw[0], losses_kw[1]);
    Ok(())
}
