//! Measures one feeder at a time: its loss in the chosen model, and its limits in the AC flow.

use crate::collections::DisjointSets;
use crate::flow::Model;
use crate::flow::balanced::meshed;
use crate::flow::balanced::readings::{BrokenLimit, FeederResult, Readings};
use crate::flow::balanced::sweep::Sweep;
use crate::flow::balanced::two_port::{Circuit, Rating};
use crate::flow::periods::Periods;
use crate::flow::quadratic::meshed::feeder_loss;
use crate::network::{BranchIx, BusIx};
use crate::params::periods::LANES;
use crate::topology::feeder::Feeder;
use crate::topology::graph::{EdgeIx, Graph, ROOT};

/// What a configuration is measured against.
#[derive(Clone, Copy)]
pub(crate) struct EvalContext<'a> {
    pub graph: &'a Graph,
    pub model: Model,
    /// The periods of the AC flow.
    pub periods: &'a Periods,
    /// The patterns of the quadratic models.
    pub patterns: &'a Periods,
}

/// The scratch space of the power flows. Radial feeders are measured without allocating.
#[derive(Debug, Clone, Default)]
pub(crate) struct FeederSolver {
    pub feeder: Feeder,
    single: Sweep<1>,
    wide: Sweep<LANES>,
    readings: Readings,
    result: FeederResult,
}

impl FeederSolver {
    /// Measures the feeder that was last traced.
    pub(crate) fn measure(&mut self, eval: EvalContext) -> &FeederResult {
        let EvalContext { graph, model, periods, .. } = eval;
        let ac_loss = self.ac_loss(graph, periods);
        self.result.clear();
        match ac_loss {
            Some(loss_kw) => {
                self.readings.judge(graph, &self.feeder, &mut self.result);
                self.result.score.loss_kw = if model == Model::Ac { loss_kw } else { self.quadratic_loss(eval) };
            }
            None => self.result.score.collapse = 1.0 + self.quadratic_loss(eval),
        }
        self.result.broken_limits.extend(self.loops(graph).into_iter().map(BrokenLimit::Loop));
        &self.result
    }

    fn ac_loss(&mut self, graph: &Graph, periods: &Periods) -> Option<f64> {
        self.feeder.wire(graph);
        self.readings.reset(&self.feeder);
        match (self.feeder.chords.is_empty(), periods.len()) {
            (true, 1) => self.single.ac_loss(graph, &self.feeder, periods, &mut self.readings),
            (true, _) => self.wide.ac_loss(graph, &self.feeder, periods, &mut self.readings),
            (false, _) => meshed::ac_loss(graph, &self.feeder, periods, &mut self.readings),
        }
        .filter(|loss| loss.is_finite())
    }

    fn quadratic_loss(&mut self, EvalContext { graph, model, patterns, .. }: EvalContext) -> f64 {
        let q_weight = if model == Model::Active { 0.0 } else { 1.0 };
        match (self.feeder.chords.is_empty(), patterns.len()) {
            (true, 1) => self.single.quadratic_loss(graph, &self.feeder, patterns, q_weight),
            (true, _) => self.wide.quadratic_loss(graph, &self.feeder, patterns, q_weight),
            (false, _) => feeder_loss(graph, &self.feeder, patterns, model),
        }
    }

    /// One branch for each loop of the feeder, and where there is one, a switch that can break it.
    fn loops(&self, graph: &Graph) -> Vec<BranchIx> {
        let feeder = &self.feeder;
        if feeder.chords.is_empty() {
            return Vec::new();
        }
        let mut edges: Vec<EdgeIx> = feeder.edges().collect();
        edges.sort_unstable_by_key(|&edge| (graph.edges[edge].switchable, -graph.edges[edge].operation_cost, edge));
        let mut sets = DisjointSets::new(feeder.slots.len());
        let closes_loop = |&edge: &EdgeIx| {
            let [a, b] = graph.edges[edge].ends.map(|node| feeder.slot_of(node));
            !sets.join(a, b)
        };
        edges.into_iter().filter(closes_loop).map(|edge| graph.switches(edge)[0]).collect()
    }

    /// The highest current through an edge of the feeder that was last traced, in pu.
    pub(crate) fn current_pu(&mut self, graph: &Graph, periods: &Periods, edge: EdgeIx) -> Option<f64> {
        self.ac_loss(graph, periods)?;
        self.currents_pu(graph).find(|&(branch, _)| branch == graph.edges[edge].branch).map(|(_, pu)| pu)
    }

    /// The lowest voltage of each bus in the feeder that was last measured.
    pub(crate) fn voltages_pu<'a>(&'a self, graph: &'a Graph) -> impl Iterator<Item = (BusIx, f64)> + 'a {
        self.feeder.slots.iter().zip(&self.readings.slots).flat_map(|(slot, reading)| {
            graph.watched.of(slot.node.index()).iter().map(|watch| (watch.bus, reading.v_sqr[0].sqrt()))
        })
    }

    /// The highest current through each branch of the feeder that was last measured, in pu. Branches
    /// that share an edge have none of their own.
    pub(crate) fn currents_pu<'a>(&'a self, graph: &'a Graph) -> impl Iterator<Item = (BranchIx, f64)> + 'a {
        self.feeder.edges().enumerate().filter_map(|(at, edge)| {
            let edge = &graph.edges[edge];
            let gain = match graph.port(edge).map(|port| &port.circuits[..]) {
                None => 1.0,
                Some([Circuit { rating: Rating::Current { .. }, gains, .. }]) => gains[1],
                Some(_) => return None,
            };
            // A reading is on the side of the slot that the edge feeds; amperes are those of end 1.
            let is_backwards = self.feeder.slots.get(at + 1).is_some_and(|slot| slot.node != edge.ends[1]);
            let ratio = if is_backwards { self.feeder.sections[at + 1].ratio } else { 1.0 };
            Some((edge.branch, self.readings.slots[at + 1].i_sqr.sqrt() * ratio / gain))
        })
    }

    /// Visits each rated branch in the feeder that was last measured, with its highest loading.
    pub(crate) fn for_each_loading(&self, graph: &Graph, mut visit: impl FnMut(BranchIx, f64)) {
        self.readings.for_each_loading(graph, &self.feeder, |rating, value| {
            if let Rating::Current { branch, .. } = rating {
                visit(branch, value);
            }
        });
    }
}

/// The loss of a radial configuration in a quadratic model, with no regard to limits.
pub(crate) fn radial_loss(graph: &Graph, patterns: &Periods, model: Model, closed: &[bool]) -> f64 {
    let mut solver = FeederSolver::default();
    let heads = graph.links(ROOT).iter().filter(|link| closed[link.edge.index()]);
    heads.fold(0.0, |sum, head| {
        solver.feeder.trace(graph, head.edge, |edge| closed[edge.index()]);
        sum + solver.quadratic_loss(EvalContext { graph, model, periods: patterns, patterns })
    })
}
