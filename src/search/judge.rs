//! Scores a would-be change to the incumbent in the chosen model, limits included.

use std::sync::{Mutex, OnceLock};

use super::incumbent::Incumbent;
use crate::flow::{Change, EdgeIx, Meter, Score, Touched, Yardstick, scramble};

/// Scores already worked out, shared by all workers. A score depends on its key alone, so a hit or
/// a miss changes the time and never the answer.
pub(super) struct Memo {
    size: usize,
    slots: OnceLock<Vec<Mutex<(u64, Score)>>>,
}

impl Memo {
    pub(super) fn new(loops: usize) -> Self {
        Self { size: (loops * 512).clamp(512, 1 << 17).next_power_of_two(), slots: OnceLock::new() }
    }

    fn get_or(&self, key: u64, measure: impl FnOnce() -> Option<Score>) -> Option<Score> {
        let slots = self.slots.get_or_init(|| (0..self.size).map(|_| Mutex::default()).collect());
        let slot = || slots[key as usize & (self.size - 1)].lock().expect("nothing panics under this lock");
        let (known, score) = *slot();
        if known == key {
            return Some(score);
        }
        measure().inspect(|&score| *slot() = (key, score))
    }
}

#[derive(Default)]
pub(super) struct Judge {
    pub meter: Meter,
    /// The edges whose state the last assessment changed.
    pub switched: Vec<EdgeIx>,
    /// All false between assessments.
    flipped: Vec<bool>,
    touched: Touched,
}

impl Judge {
    /// What flipping the state of each of these edges would do; an edge that is named twice stays
    /// as it is. None if that would leave a loop or a dark bus.
    pub(super) fn assess<const N: usize>(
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
        let after = incumbent.memo.get_or(key, || {
            let (mut after, mut fed) = (Score::default(), 0);
            for &head in &self.touched.heads {
                self.meter.feeder.trace(grid, head, |edge| ledger.closed[edge] != self.flipped[edge]);
                self.meter.feeder.chords.is_empty().then_some(())?;
                fed += self.meter.feeder.slots.len() - 1;
                // Most feeders of a draft are those of the draft before it.
                let key = self.meter.feeder.fingerprint();
                after += incumbent.memo.get_or(key, || Some(self.meter.measure(yardstick).score))?;
            }
            (fed == nodes).then_some(after)
        });
        self.switched.iter().for_each(|&edge| self.flipped[edge] = false);
        Some(Change { before, after: after?, operations: incumbent.added_operations(grid, &self.switched) })
    }
}
