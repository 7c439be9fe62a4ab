//! Builds a ring and a day's profile in memory, solves them, and prints each bus's voltage.

use openpoint::{BranchSpec, BusSpec, Network, Profile, Settings};

fn main() -> openpoint::Result<()> {
    let network = Network::builder("ring")
        .bus(BusSpec::new("S", 11.0).name("Substation").source_pu(1.02))
        .bus(BusSpec::new("A", 11.0).name("Mill Road").load(400.0, 200.0))
        .bus(BusSpec::new("B", 11.0).name("School").load(300.0, 100.0))
        .bus(BusSpec::new("C", 11.0).name("Dairy").load(1500.0, 600.0).vmin_pu(0.95))
        .branch(BranchSpec::new("1", "S", "A", 0.5, 0.25).rating_a(200.0))
        .branch(BranchSpec::new("2", "A", "B", 0.8, 0.4))
        .branch(BranchSpec::new("3", "B", "C", 0.6, 0.3))
        .branch(BranchSpec::new("4", "S", "C", 0.7, 0.35).closed(false))
        .build()?;
    let day = Profile::builder([8.0, 16.0]).load([0.4, 1.0]).bus("C", [1.0, 0.7]).build()?;
    let settings = Settings::builder().profile(day).build()?;

    let solution = openpoint::solve(&network, &settings)?;
    println!(
        "Open {}, and lose {:.0} kWh a day.",
        solution.best.open.join(", "),
        solution.best.energy_kwh.unwrap_or_default()
    );
    for bus in openpoint::flows(&network, &settings, &solution)?.buses {
        if let (Some(before), Some(after)) = (bus.voltage_before_pu, bus.voltage_pu) {
            println!("{:12} {before:.4} → {after:.4} pu at its lowest", bus.name.unwrap_or(bus.bus));
        }
    }
    Ok(())
}
