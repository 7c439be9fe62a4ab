//! Scores a would-be change to the incumbent in the chosen model, limits included.

use crate::flow::{Change, EdgeIx, EvalContext, FeederSolver, Score, Touched, scramble};
use crate::search::parallel::incumbent::Incumbent;

#[derive(Default)]
pub(crate) struct MoveEvaluator {
    pub solver: FeederSolver,
    /// The edges whose state the last assessment changed.
    pub switched: Vec<EdgeIx>,
    /// The nodes in the feeders of all assessments since the pool last asked. It counts memo hits
    /// too, and so is the same in every run.
    pub work: u64,
    /// All false between assessments.
    flipped: Vec<bool>,
    touched: Touched,
}

impl MoveEvaluator {
    /// What flipping the state of each of these edges would do; an edge that is named twice stays
    /// as it is. None if that would leave a loop or a dark bus.
    pub(crate) fn assess<const N: usize>(
        &mut self,
        eval: EvalContext,
        incumbent: &Incumbent<N>,
        edges: impl Iterator<Item = EdgeIx>,
    ) -> Option<Change> {
        let (graph, configuration) = (eval.graph, &incumbent.configuration);
        if self.flipped.len() < graph.edges.len() {
            self.flipped = vec![false; graph.edges.len()];
        }
        self.switched.clear();
        self.switched.extend(edges.inspect(|&edge| self.flipped[edge] ^= true));
        self.switched.retain(|&edge| self.flipped[edge]);
        if self.switched.is_empty() {
            return Some(Change::default());
        }

        configuration.touched(graph, &self.switched, &mut self.touched);
        let (mut before, mut nodes) = (Score::default(), 0);
        let mut key = self.switched.iter().map(|edge| scramble(!u64::from(edge.0))).fold(0, u64::wrapping_add);
        for entry in self.touched.feeders.iter().filter_map(|&id| configuration.entry(id)) {
            before += entry.result.score;
            nodes += entry.nodes;
            key = key.wrapping_add(entry.fingerprint);
        }
        self.work += (nodes * eval.periods.sweeps()) as u64;
        let after = incumbent.cache.score(key, || {
            let (mut after, mut fed) = (Score::default(), 0);
            for &head in &self.touched.heads {
                self.solver.feeder.trace(graph, head, |edge| configuration.closed[edge] != self.flipped[edge]);
                self.solver.feeder.chords.is_empty().then_some(())?;
                fed += self.solver.feeder.slots.len() - 1;
                // Most feeders of a draft are those of the draft before it.
                after += incumbent.cache.result(eval, &mut self.solver).score;
            }
            (fed == nodes).then_some(after)
        });
        self.switched.iter().for_each(|&edge| self.flipped[edge] = false);
        Some(Change { before, after: after?, operations: incumbent.added_operations(graph, &self.switched) })
    }
}
