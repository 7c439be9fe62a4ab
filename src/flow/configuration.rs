//! Switch states, with the result of each feeder. Feeders are independent, so switching needs a new
//! power flow only for those that it touches.

use rustc_hash::FxHashMap;

use super::limits::FeederResult;
use super::score::Score;
use super::solver::{EvalContext, FeederSolver};
use crate::topology::{EdgeIx, Graph, NodeIx, ROOT};

/// Never used twice, so a node whose feeder is gone is known to be dark.
pub(crate) type FeederId = u32;

#[derive(Debug, Clone)]
pub(crate) struct SolvedFeeder {
    pub heads: Vec<EdgeIx>,
    pub nodes: usize,
    pub fingerprint: u64,
    pub result: FeederResult,
}

#[derive(Debug, Clone)]
pub(crate) struct Configuration {
    /// The state of each edge.
    pub closed: Vec<bool>,
    feeder_of: Vec<FeederId>,
    feeders: FxHashMap<FeederId, SolvedFeeder>,
    last_id: FeederId,
    /// The running sum of the feeders' scores. Rounding keeps it from returning to exactly zero, so
    /// the feeders that have collapsed, and those that break a limit, are counted too.
    sum: Score,
    collapsed: usize,
    violating: usize,
}

/// The feeders that some switching touches, and the heads of those that take their place.
#[derive(Debug, Clone, Default)]
pub(crate) struct Touched {
    pub feeders: Vec<FeederId>,
    pub heads: Vec<EdgeIx>,
}

impl Configuration {
    pub(crate) fn new(eval: EvalContext, closed: Vec<bool>) -> Self {
        Self::with(&mut FeederSolver::new(eval), closed, |solver| solver.solve().clone())
    }

    /// Traces each feeder, and takes its result from `solve`.
    pub(crate) fn with(
        solver: &mut FeederSolver,
        closed: Vec<bool>,
        solve: impl FnMut(&mut FeederSolver) -> FeederResult,
    ) -> Self {
        let heads: Vec<EdgeIx> = solver.graph().heads(&closed).collect();
        let mut configuration = Self {
            closed,
            feeder_of: vec![0; solver.graph().node_count],
            feeders: FxHashMap::default(),
            last_id: 0,
            sum: Score::default(),
            collapsed: 0,
            violating: 0,
        };
        configuration.add_feeders(&heads, solver, solve);
        configuration
    }

    /// Changes the state of these edges, and takes from `solve` the results of the feeders that come of it.
    pub(crate) fn switch(
        &mut self,
        edges: &[EdgeIx],
        solver: &mut FeederSolver,
        solve: impl FnMut(&mut FeederSolver) -> FeederResult,
    ) {
        let mut touched = Touched::default();
        self.touched(solver.graph(), edges, &mut touched);
        for &edge in edges {
            self.closed[edge] = !self.closed[edge];
        }
        for id in touched.feeders {
            let score = self.feeders.remove(&id).expect("a touched feeder exists").result.score;
            self.sum = self.sum - score;
            self.collapsed -= usize::from(score.collapse > 0.0);
            self.violating -= usize::from(score.violation > 0.0);
        }
        self.add_feeders(&touched.heads, solver, solve);
    }

    fn add_feeders(
        &mut self,
        heads: &[EdgeIx],
        solver: &mut FeederSolver,
        mut solve: impl FnMut(&mut FeederSolver) -> FeederResult,
    ) {
        for &head in heads {
            if solver.graph().edges[head].ends.iter().all(|&end| self.is_fed(end)) {
                continue; // A loop through the root has already brought this head in.
            }
            solver.trace(head, |edge| self.closed[edge]);
            let result = solve(solver);
            self.sum += result.score;
            self.collapsed += usize::from(result.score.collapse > 0.0);
            self.violating += usize::from(result.score.violation > 0.0);

            let feeder = solver.feeder();
            self.last_id += 1;
            for slot in &feeder.slots[1..] {
                self.feeder_of[slot.node] = self.last_id;
            }
            let heads = feeder.heads(solver.graph());
            let solved = SolvedFeeder { heads, nodes: feeder.node_count(), fingerprint: feeder.fingerprint(), result };
            self.feeders.insert(self.last_id, solved);
        }
    }

    /// Finds what changing the state of these edges would touch.
    pub(crate) fn touched(&self, graph: &Graph, edges: &[EdgeIx], touched: &mut Touched) {
        let Touched { feeders, heads } = touched;
        feeders.clear();
        feeders.extend(edges.iter().flat_map(|&edge| graph.edges[edge].ends).map(|end| self.feeder_of[end]));
        feeders.sort_unstable();
        feeders.dedup();
        feeders.retain(|id| self.feeders.contains_key(id));

        heads.clear();
        heads.extend(feeders.iter().flat_map(|id| &self.feeders[id].heads));
        for &edge in edges.iter().filter(|&&edge| graph.edges[edge].ends.contains(&ROOT)) {
            match heads.iter().position(|&head| head == edge) {
                Some(at) => drop(heads.swap_remove(at)),
                None => heads.push(edge),
            }
        }
        heads.sort_unstable();
    }

    /// None if that feeder has since been touched.
    pub(crate) fn feeder(&self, id: FeederId) -> Option<&SolvedFeeder> {
        self.feeders.get(&id)
    }

    /// The feeder of a node; none for the root and for a node that is dark.
    pub(crate) fn feeder_at(&self, node: NodeIx) -> Option<&SolvedFeeder> {
        self.feeders.get(&self.feeder_of[node])
    }

    /// The id of the feeder that was added last. Later ones have higher ids.
    pub(crate) fn last_id(&self) -> FeederId {
        self.last_id
    }

    pub(crate) fn is_fed(&self, node: NodeIx) -> bool {
        node == ROOT || self.feeder_at(node).is_some()
    }

    /// The sum of the feeders' scores.
    pub(crate) fn score(&self) -> Score {
        let unless_none = |count: usize, sum: f64| if count == 0 { 0.0 } else { sum.max(f64::MIN_POSITIVE) };
        Score {
            collapse: unless_none(self.collapsed, self.sum.collapse),
            violation: unless_none(self.violating, self.sum.violation),
            loss_kw: self.sum.loss_kw,
        }
    }

    /// The result for the whole network, summed afresh in an order that does not depend on the history.
    pub(crate) fn result(&self, eval: EvalContext) -> FeederResult {
        let mut feeders: Vec<&SolvedFeeder> = self.feeders.values().collect();
        feeders.sort_unstable_by_key(|feeder| feeder.heads[0]);
        let mut result = eval.power_flow.at_sources();
        for feeder in feeders {
            result.add(&feeder.result);
        }
        result
    }
}
