//! The order of the steps: limits hold after as many as possible, and large savings come first.
//!
//! First come the switches that only open: those in dark parts, then those that break loops. Then
//! come the pairs, and the switches that pick up dark parts. Closing a tie always makes a cycle with
//! a switch that the target has open, so no order runs into a dead end.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::all_orders::best_order;
use super::stage::Stage;
use super::{Move, work_budget};
use crate::collections::DisjointSets;
use crate::flow::{Configuration, EdgeIx, FeederSolver, NodeIx, Tie, Tree, meshed_flows};
use crate::params::plan::{MOST_STEPS_ORDERED_EXACTLY, SEARCH_DIVISOR};
use crate::search::Problem;

pub(super) fn order(problem: &Problem, target: &[bool]) -> Vec<Move> {
    let graph = &problem.graph;
    let (present, loads) = (graph.present(), problem.patterns.loads::<2>(graph, problem.settings.model));
    let mut islands = DisjointSets::new(graph.nodes.len());
    for edge in graph.edges.iter().filter(|edge| edge.is_closed_at_present()) {
        islands.join(edge.ends[0].index(), edge.ends[1].index());
    }
    let is_dark: Vec<bool> = (0..graph.nodes.len()).map(|node| islands.find(node) != 0).collect();

    // Each dark part is picked up by the edge that feeds it in the target, the upper parts first.
    let mut pickups = Vec::new();
    if is_dark.contains(&true) {
        let tree = Tree::new(graph, &loads, target);
        let mut tops: Vec<NodeIx> = NodeIx::all(graph.nodes.len())
            .filter(|&node| is_dark[node] && !present[tree.nodes[node].arc.edge])
            .collect();
        tops.sort_by_key(|&node| Reverse(tree.nodes[node].size));
        pickups.extend(tops.into_iter().map(|node| tree.nodes[node].arc.edge));
    }
    let to_open = graph.edge_indices().filter(|&edge| present[edge] && !target[edge.index()]);
    let (in_the_dark, mut live): (Vec<_>, Vec<_>) = to_open.partition(|&edge| is_dark[graph.edges[edge].ends[0]]);
    let staying = graph.edge_indices().filter(|&edge| present[edge] && target[edge.index()]);
    let kept = |live: &[EdgeIx]| staying.clone().chain(live.to_vec()).chain(pickups.clone());
    let mut closed = graph.span(kept(&live));
    if live.iter().any(|&edge| !closed[edge]) {
        // There are loops to break, and the switches that carry least in them go first.
        let mut meshed = vec![false; present.len()];
        kept(&live).for_each(|edge| meshed[edge] = true);
        let flows = meshed_flows(graph, &loads, &meshed);
        live.sort_by_key(|&edge| Reverse(flows[edge].to_bits()));
        closed = graph.span(kept(&live));
    }
    let breakers: Vec<Tie> =
        live.iter().rev().filter(|&&edge| !closed[edge]).map(|&edge| Tie::new(graph, edge)).collect();
    let (eval, tree) = (problem.search_eval_context(), Tree::new(graph, &loads, &closed));
    pickups.iter().for_each(|&edge| closed[edge] = false);
    let mut stage = Stage {
        eval,
        target,
        tree,
        ties: breakers,
        pickups,
        solver: FeederSolver::default(),
        work_left: work_budget(problem) / SEARCH_DIVISOR,
    };
    if !stage.ties.is_empty() {
        closed = stage.break_loops_safely(Configuration::new(eval, closed));
    }
    let openings = in_the_dark.into_iter().chain(stage.ties.iter().map(|tie| tie.arc.edge));
    let mut moves: Vec<Move> = openings.map(|edge| Move { close: None, open: Some(edge) }).collect();

    let to_close = graph.edge_indices().filter(|&edge| target[edge.index()] && !closed[edge]);
    let is_pickup: FxHashSet<EdgeIx> = stage.pickups.iter().copied().collect();
    stage.ties = to_close.filter(|edge| !is_pickup.contains(edge)).map(|edge| Tie::new(graph, edge)).collect();
    stage.work_left = work_budget(problem);
    let closings = stage.ties.len() + stage.pickups.len();
    moves.extend(if (2..=MOST_STEPS_ORDERED_EXACTLY).contains(&closings) {
        best_order(stage, Configuration::new(eval, closed))
    } else {
        let configuration = (closings > 1 && graph.has_limits()).then(|| Configuration::new(eval, closed));
        stage.greedy(configuration)
    });
    moves
}
