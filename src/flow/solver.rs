//! What the search asks of the physics: a feeder's loss in the chosen model, and the limits that it breaks.

use std::borrow::Cow;

use super::element_flows::ElementFlows;
use super::evaluator::{Evaluator, LoopFlow, PowerFlowModel};
use super::limits::FeederResult;
use super::periods::Periods;
use super::quadratic::{LosslessFlow, QuadraticModel, Steering};
use crate::network::Network;
use crate::settings::Model;
use crate::topology::{EdgeIx, Feeder, Graph};

/// The terms in which configurations are compared: which network, which loss, and which periods.
#[derive(Clone, Copy)]
pub(crate) struct EvalContext<'a> {
    pub graph: &'a Graph,
    pub power_flow: &'a dyn PowerFlowModel,
    pub quadratic: &'a QuadraticModel,
    pub model: Model,
    /// The periods of the AC flow.
    pub periods: &'a Periods,
    /// Whether the steering model must give lower bounds, and not merely good estimates.
    pub is_for_proof: bool,
}

impl<'a> EvalContext<'a> {
    /// What steers towards the least loss in these terms.
    pub(crate) fn steering<const N: usize>(&self) -> Steering<'a, N> {
        if self.is_for_proof {
            self.quadratic.bounding(self.graph, self.model)
        } else {
            self.quadratic.steering(self.graph, self.model)
        }
    }

    /// The work that solving so many nodes of radial feeders takes.
    pub(crate) fn work(&self, nodes: usize) -> usize {
        self.power_flow.work(nodes, self.periods)
    }
}

/// Traces a feeder, then solves it. A radial feeder is solved without allocating.
pub(crate) struct FeederSolver<'a> {
    eval: EvalContext<'a>,
    graph: Cow<'a, Graph>,
    evaluator: Box<dyn Evaluator + 'a>,
    lossless: LosslessFlow,
    feeder: Feeder,
    result: FeederResult,
}

impl<'a> FeederSolver<'a> {
    /// A solver that shares the network.
    pub(crate) fn new(eval: EvalContext<'a>) -> Self {
        Self::with(eval, Cow::Borrowed(eval.graph), eval.power_flow.evaluator())
    }

    /// A solver with its own clone of the network.
    pub(crate) fn with_own_clone(eval: EvalContext<'a>) -> Self {
        Self::with(eval, Cow::Owned(eval.graph.clone()), eval.power_flow.cloned_evaluator())
    }

    fn with(eval: EvalContext<'a>, graph: Cow<'a, Graph>, evaluator: Box<dyn Evaluator + 'a>) -> Self {
        Self {
            eval,
            graph,
            evaluator,
            lossless: LosslessFlow::default(),
            feeder: Feeder::default(),
            result: FeederResult::default(),
        }
    }

    #[inline]
    pub(crate) fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The feeder that was last traced. The methods below work on it.
    #[inline]
    pub(crate) fn feeder(&self) -> &Feeder {
        &self.feeder
    }

    /// The work that solving so many nodes of radial feeders takes.
    pub(crate) fn work(&self, nodes: usize) -> usize {
        self.eval.work(nodes)
    }

    /// Follows closed edges from the root through `head`.
    pub(crate) fn trace(&mut self, head: EdgeIx, is_closed: impl Fn(EdgeIx) -> bool) -> &Feeder {
        self.feeder.trace(&self.graph, head, is_closed);
        &self.feeder
    }

    /// The loss is the chosen model's. The limits are always held against the AC flow.
    pub(crate) fn solve(&mut self) -> &FeederResult {
        let EvalContext { quadratic, periods, .. } = self.eval;
        self.solve_with(periods, quadratic.exact_periods(periods))
    }

    /// The same in other periods than its own.
    pub(crate) fn solve_in(&mut self, periods: &Periods) -> &FeederResult {
        self.solve_with(periods, periods)
    }

    fn solve_with(&mut self, periods: &Periods, quadratic_periods: &Periods) -> &FeederResult {
        let loss = self.eval.quadratic.loss_in(&self.graph, self.eval.model, quadratic_periods);
        self.result.clear();
        if !self.evaluator.evaluate(&self.graph, &self.feeder, periods, &mut self.result) {
            // No flow converges. The quadratic loss still tells which of two such feeders is nearer to one.
            self.result.score.collapse = 1.0 + loss.of_feeder_kw(&self.feeder, &mut self.lossless);
        } else if self.eval.model != Model::Ac {
            self.result.score.loss_kw = loss.of_feeder_kw(&self.feeder, &mut self.lossless);
        }
        for edge in self.feeder.loops(&self.graph) {
            self.result.add_loop(self.graph.switches(edge)[0]);
        }
        &self.result
    }

    /// What flows in these periods round the loop that one of its ties closes.
    pub(crate) fn loop_flow(&mut self, network: &Network, periods: &Periods, tie: EdgeIx) -> Option<LoopFlow> {
        self.evaluator.loop_flow(network, &self.graph, &self.feeder, periods, tie)
    }

    /// Adds the figures of its buses and branches. Its flow must be known to converge.
    pub(crate) fn add_element_flows(&mut self, network: &Network, flows: &mut ElementFlows) {
        self.evaluator.add_element_flows(network, &self.graph, &self.feeder, self.eval.periods, flows);
    }
}
