//! Results for other programs to read: JSON, and the plan as CSV.

use serde::Serialize;

use super::words;
use crate::error::steers_terminal;
use crate::formats::sheet::to_csv;
use crate::solution::Solution;

/// A result or a study as a JSON document, with every number at full precision.
pub fn json(result: &impl Serialize) -> String {
    let text = serde_json::to_string_pretty(result).expect("results are plain data") + "\n";
    // JSON itself escapes the controls below the space, but not these, which a terminal also obeys.
    let steers = |c: char| c > '~' && steers_terminal(c);
    if !text.contains(steers) {
        return text;
    }
    text.chars().map(|c| if steers(c) { format!("\\u{:04x}", u32::from(c)) } else { c.to_string() }).collect()
}

/// The switching plan as CSV, with a row for each step.
pub fn plan_csv(solution: &Solution) -> String {
    let rows = solution.plan.iter().flatten().zip(1..).map(|(step, number)| {
        vec![
            f64::from(number).into(),
            step.close.as_deref().into(),
            step.open.as_deref().into(),
            step.loss_kw.into(),
            step.min_voltage_pu.into(),
            step.tie_current_a.into(),
            words::violations(&step.violations, step.violation_count, 20).into(),
        ]
    });
    to_csv(&["step", "close", "open", "loss_kw", "min_voltage_pu", "tie_current_a", "violations"], rows)
}
