//! Takes back the operations that would only energise dark parts without customers.
//!
//! A search feeds every node of its graph. A dark part that lies between two others is in the graph,
//! since a way through it may be worth using. This looks at whether the answer has used it.

use crate::flow::Configuration;
use crate::network::BranchIx;
use crate::problem::Problem;
use crate::topology::{NodeIx, ROOT};

/// The problem in which the idle parts stay dark, and the same configuration in it. None if there are no
/// such parts, or if a limit is the worse without their charging.
pub(crate) fn without_idle_parts<'a>(problem: &Problem<'a>, closed: &[bool]) -> Option<(Problem<'a>, Vec<bool>)> {
    let is_idle = idle_nodes(problem, closed)?;
    let touches_idle =
        problem.graph.edges.iter().filter(|edge| edge.is_switchable() && edge.ends.iter().any(|&end| is_idle[end]));
    let mut switching = problem.switching.clone();
    switching.freeze(&touches_idle.map(|edge| edge.branch).collect::<Vec<BranchIx>>());
    let smaller = problem.variant(problem.network, switching);
    let kept = problem.states_in(&smaller, closed);

    let with = Configuration::new(problem.eval_context(), closed.to_vec()).score();
    let without = Configuration::new(smaller.eval_context(), kept.clone()).score();
    let is_worse = (without.collapse, without.violation * (1.0 - 1e-9)) > (with.collapse, with.violation);
    if is_worse { None } else { Some((smaller, kept)) }
}

/// Whether each node is in a part that is dark at present, has no customers, and feeds none.
fn idle_nodes(problem: &Problem, closed: &[bool]) -> Option<Vec<bool>> {
    let graph = &problem.graph;
    let mut islands = graph.present_islands();
    let live = islands.find(ROOT.index());
    if (0..graph.node_count).all(|node| islands.find(node) == live) {
        return None;
    }
    let mut is_wanted = vec![false; graph.node_count];
    is_wanted[live] = true;
    for (bus, node) in problem.network.buses.iter().zip(&graph.node_of) {
        if let Some(node) = node {
            is_wanted[islands.find(node.index())] |= bus.has_customers();
        }
    }
    // What feeds a wanted island is wanted.
    let tree = problem.steering::<2>().tree(closed);
    let mut has_grown = true;
    while has_grown {
        has_grown = false;
        for node in NodeIx::all(graph.node_count) {
            let [own, above] = [node, tree.nodes[node].parent].map(|node| islands.find(node.index()));
            if is_wanted[own] && !is_wanted[above] {
                (is_wanted[above], has_grown) = (true, true);
            }
        }
    }
    let is_idle: Vec<bool> = (0..graph.node_count).map(|node| !is_wanted[islands.find(node)]).collect();
    if is_idle.contains(&true) { Some(is_idle) } else { None }
}
