//! A network as the quadratic models see it, and its losses in them.

use std::borrow::Cow;
use std::sync::Arc;

use num_complex::Complex64;

use super::meshed::ResistiveCircuit;
use super::radial::LosslessFlow;
use super::steering::Steering;
use crate::flow::periods::{NodeLoads, Periods};
use crate::flow::vector::Vector;
use crate::params::construction::FIXED_LOOP_SHARE;
use crate::settings::Model;
use crate::topology::{EdgeIx, Feeder, Graph, NodeIx};

pub(crate) struct QuadraticModel {
    /// The resistance of each edge and fixed chord at nominal voltage.
    pub r: Vec<f64>,
    /// The edges that share their flow with fixed chords.
    pub on_fixed_loops: Vec<EdgeIx>,
    pub loads: Arc<NodeLoads>,
    /// What shunts draw at nominal voltage. They are in no quadratic loss, but help to steer the AC model.
    pub shunts_kva: Vec<(NodeIx, Complex64)>,
    /// The losses in these add up to the mean over the profile.
    pub patterns: Periods,
}

impl QuadraticModel {
    /// What steers a search for the least loss in `model`: each node's P and Q in the first `N`/2
    /// patterns. Leaving out the other patterns can only lower a loss, so bounds stay valid.
    pub(crate) fn steering<'a, const N: usize>(&'a self, graph: &'a Graph, model: Model) -> Steering<'a, N> {
        let mut loads = vec![Vector::<N>::ZERO; graph.node_count];
        let mut add = |node: NodeIx, kva: Complex64, shape: usize| {
            for (load, factor) in loads[node].0.chunks_mut(2).zip(self.patterns.factors(shape)) {
                load[0] += kva.re * factor;
                load[1] += kva.im * factor * q_weight(model);
            }
        };
        for node in NodeIx::all(graph.node_count) {
            for load in self.loads.at(node) {
                add(node, load.kva, load.shape);
            }
        }
        if model == Model::Ac {
            for &(node, kva) in &self.shunts_kva {
                add(node, kva, 0);
            }
        }
        Steering { graph, r: self.r_without_chords(FIXED_LOOP_SHARE), loads }
    }

    /// The same for a proof, whose losses must never be above the true ones. It leaves out those of fixed loops.
    pub(crate) fn bounding<'a, const N: usize>(&'a self, graph: &'a Graph, model: Model) -> Steering<'a, N> {
        Steering { r: self.r_without_chords(0.0), ..self.steering(graph, model) }
    }

    /// A tree carries the flow of the fixed chords too, so its edges beside them keep only a share of their resistance.
    fn r_without_chords(&self, share: f64) -> Cow<'_, [f64]> {
        let mut r = Cow::Borrowed(&self.r[..]);
        for edge in &self.on_fixed_loops {
            r.to_mut()[edge.index()] *= share;
        }
        r
    }

    /// The loss of a feeder. Round a loop, the flows divide so as to lose least.
    pub(crate) fn feeder_loss_kw(&self, graph: &Graph, feeder: &Feeder, model: Model, flow: &mut LosslessFlow) -> f64 {
        if feeder.is_tree() {
            return flow.loss_kw(feeder, &self.r, &self.loads, &self.patterns, q_weight(model));
        }
        let edges = feeder.edges().map(|edge| (graph.ends(edge).map(|node| feeder.slot_of(node)), self.r[edge]));
        self.circuit_loss_kw(&ResistiveCircuit::new(feeder.slots.len(), edges), model, |slot| feeder.slots[slot].node)
    }

    /// The loss of a radial configuration, with no regard to limits.
    pub(crate) fn radial_loss_kw(&self, graph: &Graph, model: Model, closed: &[bool]) -> f64 {
        let (mut feeder, mut flow) = (Feeder::default(), LosslessFlow::default());
        let mut loss_kw = 0.0;
        for head in graph.heads(closed) {
            feeder.trace(graph, head, |edge| closed[edge.index()]);
            loss_kw += self.feeder_loss_kw(graph, &feeder, model, &mut flow);
        }
        loss_kw
    }

    /// The loss with every switch closed, which no configuration can go below.
    pub(crate) fn meshed_bound_kw(&self, graph: &Graph, model: Model) -> f64 {
        let edges = graph
            .edges
            .iter()
            .chain(&graph.fixed_chords)
            .zip(&self.r)
            .map(|(edge, &r)| (edge.ends.map(NodeIx::index), r));
        self.circuit_loss_kw(&ResistiveCircuit::new(graph.node_count, edges), model, NodeIx::new)
    }

    /// The loss over all patterns, given the graph's node for each of the circuit's.
    fn circuit_loss_kw(&self, circuit: &ResistiveCircuit, model: Model, node: impl Fn(usize) -> NodeIx) -> f64 {
        let powers = if model == Model::Active { 1 } else { 2 };
        let mut loss_kw = 0.0;
        for pattern in 0..self.patterns.len() {
            for power in 0..powers {
                loss_kw += circuit.solve(|at| self.patterns.load::<1>(&self.loads, node(at), pattern)[power].0[0]).1;
            }
        }
        loss_kw
    }
}

/// How much reactive power counts.
fn q_weight(model: Model) -> f64 {
    if model == Model::Active { 0.0 } else { 1.0 }
}
