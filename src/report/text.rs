//! The summary that a person reads in a terminal.

use super::words::{self, counted, decimals, fixed};
use crate::error::{a_few, printable};
use crate::solution::{Solution, State, Step};

/// The summary lists at most this many ids, violations or steps. The JSON has them all.
const MOST_IDS: usize = 40;
const MOST_LINES: usize = 15;

/// A solution or a check in a few lines: before and after, what to switch, and the bound.
pub fn summary(solution: &Solution) -> String {
    let best = &solution.best;
    let initial = solution.initial.as_ref().filter(|initial| solution.search.is_some() || initial.open != best.open);
    let change = |figure: &dyn Fn(&State) -> Option<f64>, places: usize, unit: &str| {
        let before = initial.map(|initial| format!("{} → ", fixed(figure(initial), places))).unwrap_or_default();
        figure(best).map(|after| format!("{before}{after:.places$}{unit}"))
    };
    let mut lines: Vec<(String, String)> = Vec::new();
    let mut add = |label: &str, text: Option<String>| lines.extend(text.map(|text| (label.to_owned(), text)));

    let mean = if best.energy_kwh.is_some() { "Mean loss" } else { "Loss" };
    add(
        &format!("{mean} ({})", words::model(solution.model)),
        change(&|state| Some(state.loss_kw), decimals(best.loss_kw), " kW"),
    );
    add("Energy lost", change(&|state| state.energy_kwh, 1, " kWh"));
    if let Some(kw) = words::restored_kw(solution) {
        // More load loses more, so a saving would compare unlike things.
        add("Restored", Some(format!("{} kW of load", words::amount(kw))));
    } else if let Some(saving) = solution.saving {
        let energy = saving.energy_kwh.map(|kwh| format!(", {:.1} kWh", kwh.abs())).unwrap_or_default();
        let money = saving.money.map(|money| format!(", worth {:.2}", money.abs())).unwrap_or_default();
        let figures = format!(
            "{:.1$} kW ({2:.1}%){energy}{money}",
            saving.loss_kw.abs(),
            decimals(best.loss_kw),
            saving.pct.abs()
        );
        add(if saving.loss_kw < 0.0 { "Added loss" } else { "Saving" }, Some(figures));
    } else if solution.initial.is_none() {
        add("Before", Some("the present state has no power flow".into()));
    }
    add("Lowest voltage", change(&|state| Some(state.min_voltage_pu), 4, " pu"));
    add("Highest loading", change(&|state| state.max_loading_pct, 1, "%").or(Some("no branch has a rating".into())));
    let broken = initial.map_or(0, |initial| initial.violations.len());
    add(
        "Violations",
        (broken + best.violations.len() > 0)
            .then(|| change(&|state| Some(state.violations.len() as f64), 0, ""))
            .flatten(),
    );
    add("Unserved", words::unserved(best));
    add("Open", Some(ids(best.open.iter())));
    if let Some(plan) = solution.plan.as_ref().filter(|plan| !plan.is_empty()) {
        add("To close", Some(ids(plan.iter().filter_map(|step| step.close.as_ref()))));
        add("To open", Some(ids(plan.iter().filter_map(|step| step.open.as_ref()))));
    }
    add("Lower bound", words::bound(solution));
    add("Search", solution.search.as_ref().map(words::search));

    let mut text = format!("{}: {}\n\n", printable(&solution.network.name), words::size(solution));
    let width = lines.iter().map(|(label, _)| label.len()).max().unwrap_or(0);
    text.extend(lines.iter().map(|(label, line)| format!("{label:width$}  {}\n", printable(line))));
    text.extend(solution.plan.as_ref().map(|steps| plan(steps, decimals(best.loss_kw))));
    if !best.violations.is_empty() {
        text += if solution.search.is_some() {
            "\nNothing within limits was found. This configuration breaks them least:\n"
        } else {
            "\nViolations:\n"
        };
        text.extend(
            best.violations
                .iter()
                .take(MOST_LINES)
                .map(|violation| format!("  {}\n", printable(&words::violation(violation)))),
        );
        text.extend(rest(best.violations.len(), "--json"));
    }
    text
}

fn ids<'a>(ids: impl Iterator<Item = &'a String>) -> String {
    Some(a_few(ids, MOST_IDS)).filter(|list| !list.is_empty()).unwrap_or_else(|| "none".into())
}

fn rest(count: usize, flag: &str) -> Option<String> {
    (count > MOST_LINES).then(|| format!("  and {} more; {flag} gives them all\n", count - MOST_LINES))
}

fn plan(steps: &[Step], places: usize) -> String {
    if steps.is_empty() {
        return "\nNo switching is needed.\n".into();
    }
    let operations =
        steps.iter().map(|step| usize::from(step.close.is_some()) + usize::from(step.open.is_some())).sum();
    let rows = steps.iter().zip(1..).take(MOST_LINES).map(|(step, number)| {
        let [close, open] = [&step.close, &step.open].map(|id| id.clone().unwrap_or_else(|| "-".into()));
        let figures = [fixed(step.loss_kw, places), fixed(step.min_voltage_pu, 4), fixed(step.tie_current_a, 1)];
        [format!("{number}"), close, open]
            .into_iter()
            .chain(figures)
            .chain([step.violation_count.to_string()])
            .collect()
    });
    let table = table(&["step", "close", "open", "loss kW", "lowest pu", "tie A", "violations"], rows);
    format!(
        "\nSwitching plan, {}:\n{table}{}",
        counted(operations, "operation", "operations"),
        rest(steps.len(), "--plan FILE.csv").unwrap_or_default()
    )
}

/// Columns aligned to the right.
pub(super) fn table(header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let cleaned = rows.map(|row| row.iter().map(|cell| printable(cell).into_owned()).collect());
    let rows: Vec<Vec<String>> =
        std::iter::once(header.iter().map(ToString::to_string).collect()).chain(cleaned).collect();
    let widths: Vec<usize> =
        (0..header.len()).map(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0)).collect();
    let line = |row: &Vec<String>| {
        row.iter().zip(&widths).map(|(cell, &width)| format!("  {cell:>width$}")).collect::<String>() + "\n"
    };
    rows.iter().map(line).collect()
}
