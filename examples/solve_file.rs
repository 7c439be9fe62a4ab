//! Solves a network file with at most six switch operations, and prints the plan.
//!
//! `cargo run --example solve_file -- networks/zhang_118.json`

use openpoint::Settings;

fn main() -> openpoint::Result<()> {
    let network = match std::env::args().nth(1) {
        Some(path) => openpoint::read(path)?,
        None => openpoint::example("baran_wu_33")?,
    };
    let settings = Settings::builder().max_operations(6).build()?;
    let solution = openpoint::solve(&network, &settings)?;

    for warning in &solution.warnings {
        eprintln!("warning: {warning}");
    }
    println!("{} loses {:.2} kW after these steps:", network.name(), solution.best.loss_kw);
    for step in solution.plan.iter().flatten() {
        println!(
            "  close {}, open {}",
            step.close.as_deref().unwrap_or("nothing"),
            step.open.as_deref().unwrap_or("nothing")
        );
    }
    Ok(())
}
