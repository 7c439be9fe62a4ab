//! Compiles a network once, and compares some configurations with the best one.

use openpoint::{Settings, Solver};

fn main() -> openpoint::Result<()> {
    let (network, settings) = (openpoint::example("baran_wu_33")?, Settings::default());
    let solver = Solver::new(&network, &settings)?;
    let least_kw = solver.solve()?.best.loss_kw;

    for open in [["33", "34", "35", "36", "37"], ["7", "11", "14", "32", "37"], ["7", "9", "14", "28", "32"]] {
        let state = solver.check(open)?.best;
        let more_kw = state.loss_kw - least_kw;
        println!(
            "Open {}: {more_kw:.2} kW more than the best, lowest voltage {:.4} pu",
            open.join(", "),
            state.min_voltage_pu
        );
    }
    Ok(())
}
