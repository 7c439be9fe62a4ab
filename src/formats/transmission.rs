//! Tells a transmission case that was given by mistake, before any time is spent on it.

use crate::error::{Result, bail};

/// What a reader knows of a case before it builds the network.
pub(super) struct Traits {
    /// The nominal voltage of each bus; zero where it is not stated.
    pub kv: Vec<f64>,
    pub sources: usize,
    /// X/R of each closed branch.
    pub x_over_r: Vec<f64>,
    pub voltage_controlled: usize,
}

/// A transmission grid is run with loops, held up by voltage-controlled generators, and is either at
/// high voltage or mostly reactance. No distribution network is all three.
pub(super) fn refuse_transmission(mut traits: Traits) -> Result<()> {
    let loops = (traits.x_over_r.len() + traits.sources).saturating_sub(traits.kv.len());
    let generators = traits.voltage_controlled;
    if loops == 0 || generators == 0 || traits.kv.is_empty() || traits.x_over_r.is_empty() {
        return Ok(());
    }
    let median = |values: &mut Vec<f64>| {
        let middle = values.len() / 2;
        *values.select_nth_unstable_by(middle, f64::total_cmp).1
    };
    if median(&mut traits.kv) >= 60.0 || (generators > 1 && median(&mut traits.x_over_r) >= 2.0) {
        bail!(
            "this looks like a meshed transmission case, with {loops} closed loops and {generators} voltage-controlled \
             generators; openpoint is for distribution networks, which are run radially. If it is one, state its \
             generators as fixed P and Q"
        );
    }
    Ok(())
}
