//! The flows of least quadratic loss in a network with loops. They are those of a resistive circuit,
//! so one sparse factorisation finds them.

use crate::collections::DisjointSets;
use crate::flow::sparse::Factors;
use crate::flow::vector::dot;

/// Nodes that are joined without resistance share a row.
pub(super) struct ResistiveCircuit {
    /// The row of each node; row 0 is the root's.
    pub row_of: Vec<usize>,
    /// Rows and conductance of each edge that has a resistance.
    resistors: Vec<(usize, usize, f64)>,
    rows: usize,
    factors: Option<Factors>,
}

impl ResistiveCircuit {
    /// From the ends and resistance of each edge, over nodes of which the first is the root.
    pub(super) fn new(nodes: usize, edges: impl Iterator<Item = ([usize; 2], f64)> + Clone) -> Self {
        // To short a tiny resistance keeps the matrix sound, and can only lower the bound.
        let tiny = 1e-10 * edges.clone().map(|(_, r)| r).sum::<f64>() / nodes as f64;
        let mut sets = DisjointSets::new(nodes);
        for ([a, b], _) in edges.clone().filter(|&(_, r)| r <= tiny) {
            sets.join(a, b);
        }
        let (row_of, rows) = sets.numbered(|_| true);
        let mut resistors: Vec<_> = edges.map(|([a, b], r)| (row_of[a], row_of[b], 1.0 / r)).collect();
        resistors.retain(|(a, b, _)| a != b);

        let mut diagonal = vec![0.0; rows];
        for &(a, b, conductance) in &resistors {
            diagonal[a] += conductance;
            diagonal[b] += conductance;
        }
        let inner = resistors.iter().filter(|(a, b, _)| a.min(b) > &0);
        let entries: Vec<_> = inner.map(|&(a, b, conductance)| (a - 1, b - 1, -conductance)).collect();
        let factors = if rows > 1 { Factors::new(&diagonal[1..], &entries) } else { None };
        Self { row_of, resistors, rows, factors }
    }

    /// The potential of each row under these loads, and the loss that they prove.
    pub(super) fn solve(&self, load: impl Fn(usize) -> f64) -> (Vec<f64>, f64) {
        let mut loads = vec![0.0; self.rows];
        let Some(factors) = &self.factors else { return (loads, 0.0) };
        for (node, &row) in self.row_of.iter().enumerate() {
            loads[row] += load(node);
        }
        let mut potentials = loads.clone();
        potentials[0] = 0.0;
        factors.solve(&mut potentials[1..]);
        // The dual objective is a lower bound for any potentials, so rounding cannot push it too high.
        let stored: f64 = self.resistors.iter().map(|&(a, b, g)| g * (potentials[a] - potentials[b]).powi(2)).sum();
        let bound = (2.0 * dot(&loads, &potentials) - stored).max(0.0);
        (potentials, bound)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    #[test]
    fn a_ring_divides_its_load_as_a_current_divider_does() {
        // 3 Ω against 6 Ω: two thirds of the load take the direct way.
        let circuit = ResistiveCircuit::new(3, [([0, 1], 3.0), ([0, 2], 2.0), ([2, 1], 4.0)].into_iter());
        let (potentials, loss) = circuit.solve(|node| [0.0, 3.0, 0.0][node]);
        assert_close(potentials[circuit.row_of[1]], 6.0, 1e-14);
        assert_close(potentials[circuit.row_of[2]], 2.0, 1e-14);
        assert_close(loss, 3.0 * 4.0 + 6.0 * 1.0, 1e-14);
    }

    #[test]
    fn nodes_joined_without_resistance_are_one_point() {
        let edges = [([0, 1], 0.0), ([1, 2], 2.0), ([2, 3], 0.0), ([3, 0], 2.0)];
        let circuit = ResistiveCircuit::new(4, edges.into_iter());
        assert_eq!(circuit.row_of, [0, 0, 1, 1]);
        assert_close(circuit.solve(|node| [0.0, 7.0, 1.0, 3.0][node]).1, 16.0, 1e-14);
        assert_eq!(ResistiveCircuit::new(2, edges[..1].iter().copied()).solve(|_| 7.0).1, 0.0);
    }
}
