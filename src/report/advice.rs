//! What a result rests on, and what to try next, in sentences.

use serde_json::Value;

use super::lines::{Pieces, listed, sentence};
use super::words::{self, Labels, counted};
use crate::flow::ViolationKind;
use crate::network::BranchKind;
use crate::search::StoppedBy;
use crate::solution::{Solution, State, Status, Violation};
use crate::warning::Code;

const MOST_LISTED: usize = 10;

pub(super) fn setting<'a>(solution: &'a Solution, key: &str) -> Option<&'a Value> {
    solution.assumptions.as_ref()?.settings.get(key)
}

/// False if no tie can move and no loop can open.
pub(super) fn can_switch(solution: &Solution) -> bool {
    setting(solution, "can_switch").and_then(Value::as_bool).unwrap_or(solution.network.loops > 0)
}

/// Such as `12 line switches, 2 bus switches`.
pub(super) fn operable(solution: &Solution) -> Option<String> {
    let counts = setting(solution, "operable")?;
    let count =
        |kind: BranchKind| Some(counted(counts.get(kind.key())?.as_u64()? as usize, kind.words()[0], kind.words()[1]));
    let kinds: Vec<String> = BranchKind::ALL.into_iter().filter_map(count).collect();
    Some(if kinds.is_empty() { "nothing".into() } else { kinds.join(", ") })
}

/// The warning of ties that cannot move, without the network's name.
fn frozen_ties(solution: &Solution) -> Option<&str> {
    let message = &solution.warnings.iter().find(|warning| warning.is(Code::FrozenTie))?.message;
    Some(message.strip_prefix(&format!("{}: ", solution.network.name)).unwrap_or(message))
}

/// Why a plan is empty.
pub(super) fn no_switching(solution: &Solution) -> String {
    let frozen = frozen_ties(solution);
    let has_rules = ["lock", "switchable", "outage"].iter().any(|key| setting(solution, key).is_some());
    let cap = setting(solution, "max_operations").and_then(Value::as_u64);
    let has_ended =
        solution.search.as_ref().is_some_and(|own| matches!(own.stopped_by, StoppedBy::Converged | StoppedBy::Proof));
    if !can_switch(solution) {
        let why = match (frozen, has_rules) {
            (Some(frozen), _) => frozen,
            (None, true) => "these locks and outages leave no tie that could move",
            (None, false) => "the network has no tie that could move",
        };
        format!("Nothing can be switched: {why}.")
    } else if let Some(cap @ (0 | 1)) = cap {
        format!("Nothing can be switched: an exchange takes two operations, and --max-operations is {cap}.")
    } else if let Some(frozen) = frozen {
        format!("The present state is the best found, but {frozen}.")
    } else if has_ended && solution.status != Status::Infeasible {
        "No switching is needed: the present state is the best found.".into()
    } else {
        "The present state is the best found.".into()
    }
}

/// The settings that change the case, and how the file was read. Each is a line.
pub(super) fn assumed(solution: &Solution) -> Vec<Pieces> {
    let labels = Labels::of(solution);
    let number = |key: &str| setting(solution, key).and_then(Value::as_f64);
    let mut lines = Vec::new();
    if let Some(scale) = number("load_scale").filter(|&scale| scale != 1.0) {
        lines.push(sentence(&format!("loads are scaled by {scale}")));
    }
    if let (Some(periods), Some(hours)) = (number("periods"), number("hours")) {
        let periods = counted(periods as usize, "period", "periods");
        lines
            .push(sentence(&format!("the profile has {periods}, of {} hours in all", (hours * 100.0).round() / 100.0)));
    }
    for (key, state) in [("outage", "out of service:"), ("lock", "locked:")] {
        if let Some(ids) = setting(solution, key).and_then(Value::as_array) {
            let ids = ids.iter().filter_map(Value::as_str).map(|id| labels.branch(id));
            lines.push([sentence(state), listed(ids, MOST_LISTED)].concat());
        }
    }
    if let Some(cap) = number("max_operations") {
        lines.push(sentence(&format!("at most {}", counted(cap as usize, "operation", "operations"))));
    }
    for (key, words, unit) in [
        ("vmin", "no voltage below", " pu"),
        ("vmax", "no voltage above", " pu"),
        ("max_loading", "no loading above", "%"),
    ] {
        lines.extend(number(key).map(|limit| sentence(&format!("{words} {limit}{unit}"))));
    }
    if setting(solution, "no_limits").is_some() {
        lines.push(sentence("the file's limits are dropped"));
    }
    let tolerated =
        setting(solution, "tolerated").and_then(|list| serde_json::from_value::<Vec<Violation>>(list.clone()).ok());
    if let Some(tolerated) = tolerated.filter(|list| !list.is_empty()) {
        let count = counted(tolerated.len(), "limit that is", "limits that are");
        let examples = listed(tolerated.iter().map(|violation| words::violation(violation, labels)), 3);
        lines.push([sentence(&format!("{count} broken before may stay so, but get no worse:")), examples].concat());
    }
    lines.extend(solution.assumptions.iter().flat_map(|assumptions| &assumptions.reading).map(|line| sentence(line)));
    lines
}

/// What explains a surprising result of a solve, or may give a better one.
pub(super) fn hints(solution: &Solution) -> Vec<String> {
    let (Some(initial), Some(search)) = (&solution.initial, &solution.search) else { return Vec::new() };
    let loops = |state: &State| state.violations.iter().filter(|own| own.kind == ViolationKind::Loop).count();
    let has_added_loss =
        solution.saving.is_some_and(|saving| saving.loss_kw < 0.0) && words::restored_kw(solution).is_none();
    let mut hints = Vec::new();
    if loops(initial) > 0 {
        let why = if has_added_loss { " That is why it loses less than this radial one." } else { "" };
        hints.push(format!("The present state is meshed: it has {}.{why}", counted(loops(initial), "loop", "loops")));
    }
    let broke_limits = initial.violations.len() > loops(initial);
    let has_chased = has_added_loss || !solution.best.violations.is_empty();
    if broke_limits && has_chased && can_switch(solution) && setting(solution, "no_worse").is_none() {
        let cost = if has_added_loss && loops(initial) == 0 {
            "the search has added loss to mend that"
        } else {
            "the search put that before the loss"
        };
        hints.push(format!(
            "The present state breaks a limit already, and {cost}. With --no-worse, such a limit only must not be \
             broken further."
        ));
    }
    if let Some(frozen) = frozen_ties(solution).filter(|_| solution.plan.as_ref().is_some_and(|plan| !plan.is_empty()))
    {
        hints.push(format!("There may be a better configuration: {frozen}."));
    }
    let fall_kw = initial.load_kw.zip(solution.best.load_kw).map_or(0.0, |(before, after)| before - after);
    if fall_kw > 0.005 {
        hints.push(format!(
            "The loads draw {} kW less afterwards, because their voltage is lower. That is part of why the loss changes.",
            words::amount(fall_kw)
        ));
    }
    if let Some(target_kw) = setting(solution, "target").and_then(Value::as_f64)
        && search.stopped_by != StoppedBy::Target
        && (solution.best.loss_kw > target_kw || solution.status == Status::Infeasible)
    {
        hints.push(format!("The target of {target_kw} kW within limits was not reached."));
    }
    hints
}
