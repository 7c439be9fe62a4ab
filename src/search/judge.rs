//! Scores a would-be change to the incumbent in the chosen model, limits included.

use std::sync::{Mutex, OnceLock};

use super::incumbent::Incumbent;
use crate::flow::{Change, EdgeIx, Meter, Score, Touched, Yardstick};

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

/// SplitMix64's finaliser: turns neighbouring numbers into unrelated ones.
pub(super) fn scramble(number: u64) -> u64 {
    let mut bits = number.wrapping_add(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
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
        for entry in self.touched.feeders.iter().filter_map(|&id| ledger.entry(id)) {
            before += entry.verdict.score;
            nodes += entry.nodes;
        }
        let names = self.switched.iter().map(|edge| u64::from(edge.0));
        let names = names.chain(self.touched.feeders.iter().map(|&id| u64::from(id) << 32));
        let key = names.map(scramble).fold(0, u64::wrapping_add);
        let after = incumbent.memo.get_or(key, || {
            let (mut after, mut fed) = (Score::default(), 0);
            for &head in &self.touched.heads {
                self.meter.feeder.trace(grid, head, |edge| ledger.closed[edge] != self.flipped[edge]);
                self.meter.feeder.chords.is_empty().then_some(())?;
                fed += self.meter.feeder.slots.len() - 1;
                after += self.meter.measure(yardstick).score;
            }
            (fed == nodes).then_some(after)
        });
        self.switched.iter().for_each(|&edge| self.flipped[edge] = false);
        Some(Change { before, after: after?, operations: incumbent.added_operations(grid, &self.switched) })
    }
}
