//! A configuration with the verdict on each of its feeders. Feeders are independent, so switching
//! needs a new power flow only for those that it touches.

use rustc_hash::FxHashMap;

use crate::flow::balanced::readings::FeederResult;
use crate::flow::score::Score;
use crate::flow::solver::{EvalContext, FeederSolver};
use crate::topology::feeder::Feeder;
use crate::topology::graph::{EdgeIx, Graph, NodeIx, ROOT};

/// Never used twice, so a node whose feeder is gone is known to be dark.
pub(crate) type FeederId = u32;

#[derive(Debug, Clone)]
pub(crate) struct Entry {
    pub heads: Vec<EdgeIx>,
    pub nodes: usize,
    pub fingerprint: u64,
    pub result: FeederResult,
}

#[derive(Debug, Clone)]
pub(crate) struct Configuration {
    pub closed: Vec<bool>,
    feeder_of: Vec<FeederId>,
    feeders: FxHashMap<FeederId, Entry>,
    last_id: FeederId,
    /// The running sum of the feeders' scores, and how many are collapsed and how many break a limit.
    sum: Score,
    troubled: [usize; 2],
}

/// The feeders that some switching touches, and the heads of those that take their place.
#[derive(Debug, Clone, Default)]
pub(crate) struct Touched {
    pub feeders: Vec<FeederId>,
    pub heads: Vec<EdgeIx>,
}

impl Configuration {
    pub(crate) fn new(eval: EvalContext, closed: Vec<bool>) -> Self {
        Self::with(eval.graph, closed, |solver| solver.measure(eval).clone())
    }

    /// Traces each feeder on a meter, and takes its verdict from `judge`.
    pub(crate) fn with(graph: &Graph, closed: Vec<bool>, judge: impl FnMut(&mut FeederSolver) -> FeederResult) -> Self {
        let heads: Vec<EdgeIx> = graph.links(ROOT).iter().map(|link| link.edge).filter(|&edge| closed[edge]).collect();
        let (feeder_of, feeders) = (vec![0; graph.nodes.len()], FxHashMap::default());
        let mut configuration =
            Self { closed, feeder_of, feeders, last_id: 0, sum: Score::default(), troubled: [0; 2] };
        configuration.enter(graph, &heads, &mut FeederSolver::default(), judge);
        configuration
    }

    /// Changes the state of these edges, and has `judge` measure the feeders that come of it.
    pub(crate) fn switch(
        &mut self,
        graph: &Graph,
        edges: &[EdgeIx],
        solver: &mut FeederSolver,
        judge: impl FnMut(&mut FeederSolver) -> FeederResult,
    ) {
        let mut touched = Touched::default();
        self.touched(graph, edges, &mut touched);
        edges.iter().for_each(|&edge| self.closed[edge] ^= true);
        for id in touched.feeders {
            let score = self.feeders.remove(&id).expect("a touched feeder is in the ledger").result.score;
            self.sum = self.sum - score;
            self.troubled = [0, 1].map(|kind| self.troubled[kind] - troubles(score)[kind]);
        }
        self.enter(graph, &touched.heads, solver, judge);
    }

    fn enter(
        &mut self,
        graph: &Graph,
        heads: &[EdgeIx],
        solver: &mut FeederSolver,
        mut judge: impl FnMut(&mut FeederSolver) -> FeederResult,
    ) {
        for &head in heads {
            if graph.edges[head].ends.iter().all(|&end| self.is_fed(end)) {
                continue; // A loop through the root has already brought this head in.
            }
            solver.feeder.trace(graph, head, |edge| self.closed[edge]);
            let result = judge(solver);
            let feeder: &Feeder = &solver.feeder;
            self.last_id += 1;
            feeder.slots[1..].iter().for_each(|slot| self.feeder_of[slot.node] = self.last_id);
            self.sum += result.score;
            self.troubled = [0, 1].map(|kind| self.troubled[kind] + troubles(result.score)[kind]);
            self.feeders.insert(
                self.last_id,
                Entry {
                    heads: feeder.heads(graph),
                    nodes: feeder.slots.len() - 1,
                    fingerprint: feeder.fingerprint(),
                    result,
                },
            );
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
    pub(crate) fn entry(&self, id: FeederId) -> Option<&Entry> {
        self.feeders.get(&id)
    }

    /// The feeder of a node; none for the root and for a node that is dark.
    pub(crate) fn feeder_at(&self, node: NodeIx) -> Option<&Entry> {
        self.feeders.get(&self.feeder_of[node])
    }

    /// The id of the feeder that was entered last. Later ones have higher ids.
    pub(crate) fn last_id(&self) -> FeederId {
        self.last_id
    }

    pub(crate) fn is_fed(&self, node: NodeIx) -> bool {
        node == ROOT || self.feeder_at(node).is_some()
    }

    /// The sum of the feeders' scores, kept as a running total.
    pub(crate) fn score(&self) -> Score {
        let kept = |kind: usize, sum: f64| if self.troubled[kind] == 0 { 0.0 } else { sum.max(f64::MIN_POSITIVE) };
        Score { collapse: kept(0, self.sum.collapse), violation: kept(1, self.sum.violation), ..self.sum }
    }

    /// The verdict on the whole grid, summed afresh in an order that does not depend on the history.
    pub(crate) fn result(&self, graph: &Graph) -> FeederResult {
        let mut entries: Vec<&Entry> = self.feeders.values().collect();
        entries.sort_unstable_by_key(|entry| entry.heads[0]);
        let mut result = FeederResult::on_sources(graph);
        entries.into_iter().for_each(|entry| result.absorb(&entry.result));
        result
    }
}

fn troubles(score: Score) -> [usize; 2] {
    [usize::from(score.collapse > 0.0), usize::from(score.violation > 0.0)]
}
