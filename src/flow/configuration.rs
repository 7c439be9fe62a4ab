//! A configuration with the verdict on each of its feeders. Feeders are independent, so switching
//! needs a new power flow only for those that it touches.

use rustc_hash::FxHashMap;

use crate::flow::balanced::readings::Verdict;
use crate::flow::score::Score;
use crate::flow::solver::{Meter, Yardstick};
use crate::topology::feeder::Feeder;
use crate::topology::graph::{EdgeIx, Grid, NodeIx, ROOT};

/// Never used twice, so a node whose feeder is gone is known to be dark.
pub(crate) type FeederId = u32;

#[derive(Debug, Clone)]
pub(crate) struct Entry {
    pub heads: Vec<EdgeIx>,
    pub nodes: usize,
    pub fingerprint: u64,
    pub verdict: Verdict,
}

#[derive(Debug, Clone)]
pub(crate) struct Ledger {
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

impl Ledger {
    pub(crate) fn new(yardstick: Yardstick, closed: Vec<bool>) -> Self {
        Self::with(yardstick.grid, closed, |meter| meter.measure(yardstick).clone())
    }

    /// Traces each feeder on a meter, and takes its verdict from `judge`.
    pub(crate) fn with(grid: &Grid, closed: Vec<bool>, judge: impl FnMut(&mut Meter) -> Verdict) -> Self {
        let heads: Vec<EdgeIx> = grid.links(ROOT).iter().map(|link| link.edge).filter(|&edge| closed[edge]).collect();
        let (feeder_of, feeders) = (vec![0; grid.nodes.len()], FxHashMap::default());
        let mut ledger = Self { closed, feeder_of, feeders, last_id: 0, sum: Score::default(), troubled: [0; 2] };
        ledger.enter(grid, &heads, &mut Meter::default(), judge);
        ledger
    }

    /// Changes the state of these edges, and has `judge` measure the feeders that come of it.
    pub(crate) fn switch(
        &mut self,
        grid: &Grid,
        edges: &[EdgeIx],
        meter: &mut Meter,
        judge: impl FnMut(&mut Meter) -> Verdict,
    ) {
        let mut touched = Touched::default();
        self.touched(grid, edges, &mut touched);
        edges.iter().for_each(|&edge| self.closed[edge] ^= true);
        for id in touched.feeders {
            let score = self.feeders.remove(&id).expect("a touched feeder is in the ledger").verdict.score;
            self.sum = self.sum - score;
            self.troubled = [0, 1].map(|kind| self.troubled[kind] - troubles(score)[kind]);
        }
        self.enter(grid, &touched.heads, meter, judge);
    }

    fn enter(
        &mut self,
        grid: &Grid,
        heads: &[EdgeIx],
        meter: &mut Meter,
        mut judge: impl FnMut(&mut Meter) -> Verdict,
    ) {
        for &head in heads {
            if grid.edges[head].ends.iter().all(|&end| self.is_fed(end)) {
                continue; // A loop through the root has already brought this head in.
            }
            meter.feeder.trace(grid, head, |edge| self.closed[edge]);
            let verdict = judge(meter);
            let feeder: &Feeder = &meter.feeder;
            self.last_id += 1;
            feeder.slots[1..].iter().for_each(|slot| self.feeder_of[slot.node] = self.last_id);
            self.sum += verdict.score;
            self.troubled = [0, 1].map(|kind| self.troubled[kind] + troubles(verdict.score)[kind]);
            self.feeders.insert(
                self.last_id,
                Entry {
                    heads: feeder.heads(grid),
                    nodes: feeder.slots.len() - 1,
                    fingerprint: feeder.fingerprint(),
                    verdict,
                },
            );
        }
    }

    /// Finds what changing the state of these edges would touch.
    pub(crate) fn touched(&self, grid: &Grid, edges: &[EdgeIx], touched: &mut Touched) {
        let Touched { feeders, heads } = touched;
        feeders.clear();
        feeders.extend(edges.iter().flat_map(|&edge| grid.edges[edge].ends).map(|end| self.feeder_of[end]));
        feeders.sort_unstable();
        feeders.dedup();
        feeders.retain(|id| self.feeders.contains_key(id));

        heads.clear();
        heads.extend(feeders.iter().flat_map(|id| &self.feeders[id].heads));
        for &edge in edges.iter().filter(|&&edge| grid.edges[edge].ends.contains(&ROOT)) {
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
    pub(crate) fn verdict(&self, grid: &Grid) -> Verdict {
        let mut entries: Vec<&Entry> = self.feeders.values().collect();
        entries.sort_unstable_by_key(|entry| entry.heads[0]);
        let mut verdict = Verdict::on_sources(grid);
        entries.into_iter().for_each(|entry| verdict.absorb(&entry.verdict));
        verdict
    }
}

fn troubles(score: Score) -> [usize; 2] {
    [usize::from(score.collapse > 0.0), usize::from(score.violation > 0.0)]
}
