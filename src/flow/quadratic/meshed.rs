//! The meshed relaxation of a whole grid: the least quadratic loss with every switch closed.
//!
//! The flows of least loss are those of a resistive circuit, so one sparse factorisation finds them.

use crate::collections::DisjointSets;
use crate::flow::periods::{Periods, dot};
use crate::flow::sparse::Factors;
use crate::flow::{Model, Vector};
use crate::topology::feeder::Feeder;
use crate::topology::graph::{Edge, Graph, NodeIx};

/// The grid as a resistive circuit. Nodes joined without resistance share a row.
struct Circuit {
    /// The row of each node; row 0 is the root's.
    row_of: Vec<usize>,
    /// Rows and conductance of each edge that has a resistance.
    resistors: Vec<(usize, usize, f64)>,
    rows: usize,
    factors: Option<Factors>,
}

impl Circuit {
    /// From the ends and resistance of each edge, over nodes of which the first is the root.
    fn new(nodes: usize, edges: impl Iterator<Item = ([usize; 2], f64)> + Clone) -> Self {
        // To short a tiny resistance keeps the matrix sound, and can only lower the bound.
        let tiny = 1e-10 * edges.clone().map(|(_, r)| r).sum::<f64>() / nodes as f64;
        let mut sets = DisjointSets::new(nodes);
        for ([a, b], _) in edges.clone().filter(|&(_, r)| r <= tiny) {
            sets.join(a, b);
        }
        let (mut row_of, mut rows) = (vec![0; nodes], 1);
        for node in 1..nodes {
            let first = sets.find(node);
            row_of[node] = if first == node { rows } else { row_of[first] };
            rows += usize::from(first == node);
        }
        let mut resistors: Vec<_> = edges.map(|([a, b], r)| (row_of[a], row_of[b], 1.0 / r)).collect();
        resistors.retain(|(a, b, _)| a != b);

        let mut diagonal = vec![0.0; rows];
        for &(a, b, conductance) in &resistors {
            diagonal[a] += conductance;
            diagonal[b] += conductance;
        }
        let inner = resistors.iter().filter(|(a, b, _)| a.min(b) > &0);
        let entries: Vec<_> = inner.map(|&(a, b, conductance)| (a - 1, b - 1, -conductance)).collect();
        let factors = (rows > 1).then(|| Factors::new(&diagonal[1..], &entries)).flatten();
        Self { row_of, resistors, rows, factors }
    }

    /// The potential of each row under these loads, and the loss that they prove.
    fn solve(&self, load: impl Fn(usize) -> f64) -> (Vec<f64>, f64) {
        let mut loads = vec![0.0; self.rows];
        let Some(factors) = &self.factors else { return (loads, 0.0) };
        self.row_of.iter().enumerate().for_each(|(node, &row)| loads[row] += load(node));
        let mut potentials = loads.clone();
        potentials[0] = 0.0;
        factors.solve(&mut potentials[1..]);
        // The dual objective is a lower bound for any potentials, so rounding cannot push it too high.
        let stored: f64 = self.resistors.iter().map(|&(a, b, g)| g * (potentials[a] - potentials[b]).powi(2)).sum();
        let bound = (2.0 * dot(&loads, &potentials) - stored).max(0.0);
        (potentials, bound)
    }

    /// The loss over all patterns, given the grid's node for each of the circuit's.
    fn loss(&self, graph: &Graph, patterns: &Periods, model: Model, node: impl Fn(usize) -> NodeIx) -> f64 {
        let powers = if model == Model::Active { 0..1 } else { 0..2 };
        let parts = (0..patterns.len()).flat_map(|pattern| powers.clone().map(move |power| (pattern, power)));
        parts.map(|(pattern, power)| self.solve(|at| patterns.load::<1>(graph, node(at), pattern)[power].0[0]).1).sum()
    }
}

fn resistor(edge: &Edge) -> ([usize; 2], f64) {
    (edge.ends.map(NodeIx::index), edge.r)
}

/// A loss in a quadratic model that no configuration can go below.
pub(crate) fn meshed_bound(graph: &Graph, patterns: &Periods, model: Model) -> f64 {
    Circuit::new(graph.nodes.len(), graph.edges.iter().map(resistor)).loss(graph, patterns, model, NodeIx::new)
}

/// The loss of a feeder with loops, in a quadratic model.
pub(crate) fn feeder_loss(graph: &Graph, feeder: &Feeder, patterns: &Periods, model: Model) -> f64 {
    let edges =
        feeder.edges().map(|edge| (graph.edges[edge].ends.map(|node| feeder.slot_of(node)), graph.edges[edge].r));
    Circuit::new(feeder.slots.len(), edges).loss(graph, patterns, model, |slot| feeder.slots[slot].node)
}

/// The squared flow of least loss on each edge when the given ones are closed; infinite where there
/// is no resistance to settle it.
pub(crate) fn meshed_flows<const N: usize>(graph: &Graph, loads: &[Vector<N>], closed: &[bool]) -> Vec<f64> {
    let edges = graph.edges.iter().zip(closed).filter(|(_, closed)| **closed).map(|(edge, _)| resistor(edge));
    let circuit = Circuit::new(graph.nodes.len(), edges);
    let mut squares = vec![0.0; graph.edges.len()];
    for component in 0..N {
        let (potentials, _) = circuit.solve(|node| loads[node].0[component]);
        for (square, edge) in squares.iter_mut().zip(&graph.edges) {
            let [a, b] = edge.ends.map(|node| circuit.row_of[node]);
            *square += if a == b { f64::INFINITY } else { ((potentials[a] - potentials[b]) / edge.r).powi(2) };
        }
    }
    squares
}
