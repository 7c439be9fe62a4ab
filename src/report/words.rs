//! Figures and findings in words, shared by the text and the HTML reports.

use crate::error::a_few;
use crate::flow::ViolationKind;
use crate::search::StoppedBy;
use crate::settings::Model;
use crate::solution::{Search, Solution, State, Violation};

/// The decimals that show a loss like this one to two places, or to three digits if it is small.
pub(super) fn decimals(loss: f64) -> usize {
    if loss == 0.0 { 2 } else { (2.0 - loss.abs().log10().floor()).clamp(2.0, 12.0) as usize }
}

pub(super) fn amount(value: f64) -> String {
    format!("{value:.0$}", decimals(value))
}

/// A figure to so many places, or a dash.
pub(super) fn fixed(value: Option<f64>, places: usize) -> String {
    value.map_or("-".into(), |value| format!("{value:.places$}"))
}

pub(super) fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// The name that a variant has in JSON.
pub(super) fn name(variant: impl serde::Serialize) -> String {
    serde_json::to_value(variant).ok().and_then(|name| name.as_str().map(str::to_owned)).unwrap_or_default()
}

pub(super) fn model(model: Model) -> String {
    if model == Model::Ac { "AC".into() } else { name(model) }
}

pub(super) fn size(solution: &Solution) -> String {
    let network = &solution.network;
    [
        counted(network.buses, "bus", "buses"),
        counted(network.branches, "branch", "branches"),
        counted(network.loops, "loop", "loops"),
    ]
    .join(", ")
}

pub(super) fn violation(violation: &Violation) -> String {
    let (id, value, limit) = (&violation.id, violation.value.unwrap_or_default(), violation.limit.unwrap_or_default());
    match violation.kind {
        ViolationKind::Undervoltage => format!("bus {id} is at {value:.4} pu, below {limit}"),
        ViolationKind::Overvoltage => format!("bus {id} is at {value:.4} pu, above {limit}"),
        ViolationKind::Overload => format!("branch {id} is loaded to {value:.1}%, above {limit}%"),
        ViolationKind::Capacity => format!("source {id} gives {value:.0} kVA, above {limit}"),
        ViolationKind::Loop => format!("branch {id} closes a loop"),
    }
}

/// The first `most` of some violations, of which there are `count` in all.
pub(super) fn violations(listed: &[Violation], count: usize, most: usize) -> String {
    let shown: Vec<String> = listed.iter().take(most).map(violation).collect();
    let more = (count > shown.len()).then(|| format!("and {} more", count - shown.len()));
    shown.into_iter().chain(more).collect::<Vec<_>>().join("; ")
}

/// What is left dark, if anything is.
pub(super) fn unserved(state: &State) -> Option<String> {
    let buses = &state.unserved_buses;
    (!buses.is_empty()).then(|| {
        format!("{} kW at {}: {}", amount(state.unserved_kw), counted(buses.len(), "bus", "buses"), a_few(buses, 20))
    })
}

/// The dark load that a solve feeds again, if there is any.
pub(super) fn restored_kw(solution: &Solution) -> Option<f64> {
    solution.search.as_ref()?;
    Some(solution.initial.as_ref()?.unserved_kw - solution.best.unserved_kw).filter(|&kw| kw > 0.0)
}

/// What the bound says, and what it does not.
pub(super) fn bound(solution: &Solution) -> Option<String> {
    let bound = solution.bound?;
    let (loss, own) = (amount(bound.loss_kw), model(bound.model));
    Some(match (bound.proven, solution.model == bound.model) {
        (true, true) => format!("{loss} kW: the result is proven optimal in the {own} model"),
        (true, false) => format!(
            "{loss} kW is the proven optimum of the {own} model, and the result is {:.2}% above it there; its AC loss is not proven least",
            bound.gap_pct
        ),
        (false, _) => {
            format!("{loss} kW in the {own} model, {:.1}% below the result's loss in that model", bound.gap_pct)
        }
    })
}

pub(super) fn search(search: &Search) -> String {
    let ending = match search.stopped_by {
        StoppedBy::Converged => "converged",
        StoppedBy::Iterations => "iterations used up",
        StoppedBy::TimeLimit => "time limit reached",
        StoppedBy::Target => "target reached",
        StoppedBy::Proof => "search complete",
        StoppedBy::Effort => "gave up before it converged, so --time-limit may find better",
        StoppedBy::Interrupt => "interrupted, so this is the best so far",
    };
    let (iterations, threads) =
        (counted(search.iterations as usize, "iteration", "iterations"), counted(search.threads, "thread", "threads"));
    format!(
        "{}, seed {}, {iterations} ({} pruned), {threads}, {:.3} s; {ending}",
        name(search.method),
        search.seed,
        search.pruned,
        search.seconds
    )
}
