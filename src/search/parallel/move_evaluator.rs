//! Scores a would-be change to the incumbent in the chosen model, limits included.

use crate::flow::{Change, EdgeIx, Meter, Score, Touched, Yardstick, scramble};
use crate::search::parallel::incumbent::Incumbent;

#[derive(Default)]
pub(crate) struct Judge {
    pub meter: Meter,
    /// The edges whose state the last assessment changed.
    pub switched: Vec<EdgeIx>,
    /// The nodes in the feeders of all assessments since the pool last asked. It counts memo hits
    /// too, and so is the same in every run.
    pub work: u64,
    /// All false between assessments.
    flipped: Vec<bool>,
    touched: Touched,
}

impl Judge {
    /// What flipping the state of each of these edges would do; an edge that is named twice stays
    /// as it is. None if that would leave a loop or a dark bus.
    pub(crate) fn assess<const N: usize>(
        &mut self,
        yardstick: Yardstick,
        incumbent: &Incumbent<N>,
        edges: impl Iterator<Item = EdgeIx>,
    ) -> Option<Change> {
        let (grid, ledger) = (yardstick.grid, &incumbent.ledger);
        if self.flipped.len() < grid.edges.len() {
            self.flipped = vec![false; grid.edges.len()];
        }
        self.switched.clear();
        self.switched.extend(edges.inspect(|&edge| self.flipped[edge] ^= true));
        self.switched.retain(|&edge| self.flipped[edge]);
        if self.switched.is_empty() {
            return Some(Change::default());
        }

        ledger.touched(grid, &self.switched, &mut self.touched);
        let (mut before, mut nodes) = (Score::default(), 0);
        let mut key = self.switched.iter().map(|edge| scramble(!u64::from(edge.0))).fold(0, u64::wrapping_add);
        for entry in self.touched.feeders.iter().filter_map(|&id| ledger.entry(id)) {
            before += entry.verdict.score;
            nodes += entry.nodes;
            key = key.wrapping_add(entry.fingerprint);
        }
        self.work += (nodes * yardstick.periods.sweeps()) as u64;
        let after = incumbent.memo.score(key, || {
            let (mut after, mut fed) = (Score::default(), 0);
            for &head in &self.touched.heads {
                self.meter.feeder.trace(grid, head, |edge| ledger.closed[edge] != self.flipped[edge]);
                self.meter.feeder.chords.is_empty().then_some(())?;
                fed += self.meter.feeder.slots.len() - 1;
                // Most feeders of a draft are those of the draft before it.
                after += incumbent.memo.verdict(yardstick, &mut self.meter).score;
            }
            (fed == nodes).then_some(after)
        });
        self.switched.iter().for_each(|&edge| self.flipped[edge] = false);
        Some(Change { before, after: after?, operations: incumbent.added_operations(grid, &self.switched) })
    }
}
