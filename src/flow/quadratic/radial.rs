//! The quadratic loss of a radial feeder: loads are summed towards the root, and nothing is lost on the way.

use crate::flow::periods::{NodeLoads, Periods};
use crate::flow::vector::Vector;
use crate::params::periods::LANES;
use crate::topology::{EdgeIx, Feeder};

/// The scratch space: P and Q at each slot, in one pattern or in several at once.
#[derive(Default)]
pub(crate) struct LosslessFlow {
    single: Vec<[Vector<1>; 2]>,
    wide: Vec<[Vector<LANES>; 2]>,
}

impl LosslessFlow {
    /// Σ r·(P² + `q_weight`·Q²), summed over the patterns.
    pub(super) fn loss_kw(
        &mut self,
        feeder: &Feeder,
        r: &[f64],
        loads: &NodeLoads,
        patterns: &Periods,
        q_weight: f64,
    ) -> f64 {
        let r = |edge: EdgeIx| r[edge.index()];
        if patterns.len() == 1 {
            loss_kw(&mut self.single, feeder, r, loads, patterns, q_weight)
        } else {
            loss_kw(&mut self.wide, feeder, r, loads, patterns, q_weight)
        }
    }
}

fn loss_kw<const L: usize>(
    flows: &mut Vec<[Vector<L>; 2]>,
    feeder: &Feeder,
    r: impl Fn(EdgeIx) -> f64,
    loads: &NodeLoads,
    patterns: &Periods,
    q_weight: f64,
) -> f64 {
    let mut loss_kw = 0.0;
    for (batch, weights) in patterns.weights().as_chunks::<L>().0.iter().enumerate() {
        flows.clear();
        flows.extend(feeder.slots.iter().map(|slot| patterns.load(loads, slot.node, batch * L)));
        for (at, slot) in feeder.slots.iter().enumerate().skip(1).rev() {
            let [p, q] = flows[at];
            let above = &mut flows[slot.parent as usize];
            *above = [above[0] + p, above[1] + q];
            loss_kw += r(slot.edge) * (p * p + q * q * q_weight).dot(Vector(*weights));
        }
    }
    loss_kw
}
