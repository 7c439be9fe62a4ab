//! Where taps and capacitors stand after the states that a model solves before its last one.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::flow::Grid;
use super::reduction::{Reduction, roles};
use super::stored::Stored;
use crate::network::circuit::Circuit;

/// The circuit, with its taps and capacitors where its earlier states leave them.
pub(super) fn after_history(circuit: &Arc<Circuit>) -> Arc<Circuit> {
    if circuit.history.is_empty() {
        return Arc::clone(circuit);
    }
    let mut positions = FxHashMap::default();
    for state in circuit.history.iter() {
        let earlier = placed(state.circuit.as_ref().expect("it is a state of a circuit"), &positions);
        let roles = roles(&earlier, true, |at| Some(state.branches[at].closed));
        let reduction = Reduction::new(&earlier, state.buses.len(), roles, |_| 1.0);
        let solved = Stored::new(Grid { circuit: &earlier, reduction: &reduction }, state, true, |_| 1.0);
        let controlled = earlier.controlled();
        let known = (0..earlier.passives.len()).filter(|&at| positions.contains_key(&earlier.passives[at].id));
        let moved: Vec<usize> = known.chain(controlled).collect();
        positions.extend(moved.into_iter().map(|at| (earlier.passives[at].id.clone(), solved.positions(at))));
    }
    Arc::new(placed(circuit, &positions))
}

/// What the model has set since wins over these positions.
fn placed(circuit: &Circuit, positions: &FxHashMap<String, Vec<f64>>) -> Circuit {
    let mut placed = circuit.clone();
    for &at in &circuit.left_as_settled {
        if let Some(own) = positions.get(&circuit.passives[at].id) {
            placed.passives[at].set_positions(own);
        }
    }
    placed
}
