//! What a solve could not reach, in warnings: ties that may not move, and buses that stay dark.

use crate::error::a_few;
use crate::network::{BusIx, FrozenTies};
use crate::problem::Problem;
use crate::warning::{Warning, warning};

pub(crate) fn warn_of_frozen_ties(problem: &Problem, warnings: &mut Vec<Warning>) {
    let network = problem.network;
    let Some(FrozenTies { ties, freed_by }) = problem.switching.frozen_ties(network, &problem.settings.rules) else {
        return;
    };
    let ids = a_few(ties.iter().map(|&tie| network.branch_label(tie)), 10);
    let kinds = freed_by.iter().map(|kind| kind.name()).collect::<Vec<_>>().join(",");
    let (tie, it) = if ties.len() == 1 { ("tie", "it") } else { ("ties", "them") };
    let cause = if ties.iter().all(|&tie| problem.switching.operable[tie]) {
        "cannot close, since nothing else on the loop may open"
    } else {
        "may not move"
    };
    warning!(warnings, FrozenTie, "{}: the {tie} {ids} {cause}; --operate {kinds} frees {it}", network.name);
}

/// A solve feeds every bus of its graph, so the dark ones are those outside it.
pub(crate) fn warn_of_dark_buses(problem: &Problem, warnings: &mut Vec<Warning>) {
    let network = problem.network;
    let is_dark = |&bus: &BusIx| !network.buses[bus].internal && problem.graph.node_of[bus].is_none();
    let (unserved, idle): (Vec<_>, Vec<_>) =
        BusIx::all(network.buses.len()).filter(is_dark).partition(|&bus| network.buses[bus].has_customers());
    let listed = |buses: &[BusIx]| a_few(buses.iter().map(|&bus| network.bus_label(bus)), 10);
    if !unserved.is_empty() {
        let kw = unserved.iter().fold(0.0, |sum, &bus| sum + problem.mean_load_kw[bus].max(0.0));
        warning!(
            warnings,
            UnservedLoad,
            "{}: no switching can feed bus {}, with {kw:.1} kW of load; the rest is solved",
            network.name,
            listed(&unserved)
        );
    } else if !idle.is_empty() {
        warning!(warnings, LeftDark, "{}: bus {} has no load, and stays dark", network.name, listed(&idle));
    }
}
