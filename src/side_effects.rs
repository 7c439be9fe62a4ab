//! What the answer for an unbalanced network does beside saving energy, in warnings.

use std::cell::LazyCell;

use crate::error::a_few;
use crate::flow::ElementFlows;
use crate::network::Network;
use crate::network::circuit::{Circuit, PassiveKind};
use crate::problem::Problem;
use crate::solution::{State, share_pct};
use crate::warning::{Warning, warning};

/// A fall in the load is named if it accounts for this share of a saving.
const LEAST_SHARE_OF_A_SAVING: f64 = 0.2;
/// OpenDSS's default for a transformer's normal loading.
const HOT_PCT: f64 = 110.0;
/// A current that rises by a smaller factor has only followed the voltage.
const LEAST_RISE: f64 = 1.1;

/// Loads and regulators answer to the voltage, so an unbalanced network can lose less for a bad reason.
pub(crate) fn warn(problem: &Problem, closed: &[bool], states: [Option<&State>; 2], warnings: &mut Vec<Warning>) {
    let network = problem.network;
    let Some(circuit) = network.circuit.as_ref().filter(|_| problem.graph.operations(closed) > 0) else { return };
    if let [Some(before), Some(after)] = states
        && let Some((before_kw, after_kw)) = before.load_kw.zip(after.load_kw)
    {
        let (saved_pct, fall_pct) =
            (share_pct(before.loss_kw - after.loss_kw, before.loss_kw), share_pct(before_kw - after_kw, before_kw));
        // The loss goes with the square of the load.
        if saved_pct > 0.0 && 2.0 * fall_pct > LEAST_SHARE_OF_A_SAVING * saved_pct {
            warning!(
                warnings,
                LoadFalls,
                "{}: the load drawn falls from {before_kw:.1} to {after_kw:.1} kW with the voltage, which accounts \
                 for about {:.0}% of the saving",
                network.name,
                (200.0 * fall_pct / saved_pct).min(100.0)
            );
        }
    }
    let has_transformer = circuit.passives.iter().any(|own| matches!(own.kind, PassiveKind::Transformer(_)));
    if has_transformer {
        let after = problem.element_flows(closed.to_vec());
        let before = LazyCell::new(|| problem.element_flows(problem.graph.present()));
        warn_of_reverse_flow(network, &after, || &before, warnings);
        warn_of_hot_transformers(network, circuit, &after, || &before, warnings);
    }
}

/// A transformer without `normhkva` has no limit, but an answer should not overload it in silence.
fn warn_of_hot_transformers<'a>(
    network: &Network,
    circuit: &Circuit,
    after: &ElementFlows,
    before: impl Fn() -> &'a ElementFlows,
    warnings: &mut Vec<Warning>,
) {
    let mut hot = Vec::new();
    for passive in circuit.passives.iter().filter(|own| own.rating_a.is_none()) {
        let (PassiveKind::Transformer(transformer), Some(branch)) = (&passive.kind, passive.branch) else { continue };
        let loading_pct = |flows: &ElementFlows| {
            flows.branches[branch].map_or(0.0, |flow| 100.0 * flow.current_a / transformer.nameplate_a)
        };
        if loading_pct(after) > HOT_PCT && loading_pct(after) > LEAST_RISE * loading_pct(before()) {
            hot.push(format!("{} from {:.0} to {:.0}%", passive.id, loading_pct(before()), loading_pct(after)));
        }
    }
    if !hot.is_empty() {
        warning!(
            warnings,
            RatingUnchecked,
            "{}: the answer takes {} of its kVA on the most loaded phase; give it a normhkva to make that a limit",
            network.name,
            a_few(hot, 5)
        );
    }
}

fn warn_of_reverse_flow<'a>(
    network: &Network,
    after: &ElementFlows,
    before: impl Fn() -> &'a ElementFlows,
    warnings: &mut Vec<Warning>,
) {
    let mut after = after.fed_backwards.clone();
    after.retain(|regulator| !before().fed_backwards.contains(regulator));
    after.sort_unstable();
    after.dedup();
    if !after.is_empty() {
        let ids = a_few(after.iter().map(|&at| network.branch_label(at)), 10);
        warning!(
            warnings,
            ReverseFlow,
            "{}: the regulator {ids} is now fed backwards, and is not reversible; it may run to its last tap",
            network.name
        );
    }
}
