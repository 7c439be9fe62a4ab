//! Power flows that have been solved before, shared by all workers.
//!
//! A value depends on its key alone, so a hit or a miss changes the time and never the answer.

use std::sync::{Mutex, MutexGuard, OnceLock};

use crate::criteria::{FeederResult, FeederSolver, Score};
use crate::params::parallel::{CACHE_ENTRIES_PER_LOOP, CACHE_FACTOR_FOR_DEAR_FLOWS, MOST_CACHE_ENTRIES};

#[derive(Clone, Copy, Default)]
struct Entry {
    key: u64,
    score: Score,
    voltage_pu: [f64; 2],
}

/// A hash table in which a new entry replaces whichever had its place.
pub(crate) struct FlowCache {
    size: usize,
    entries: OnceLock<Vec<Mutex<Entry>>>,
}

impl FlowCache {
    /// It remembers nothing until it is allocated, so a search that ends before its first round pays nothing.
    pub(super) fn new(loops: usize, are_flows_dear: bool) -> Self {
        let factor = if are_flows_dear { CACHE_FACTOR_FOR_DEAR_FLOWS } else { 1 };
        let size = (loops.max(1) * CACHE_ENTRIES_PER_LOOP * factor).min(MOST_CACHE_ENTRIES).next_power_of_two();
        Self { size, entries: OnceLock::new() }
    }

    pub(super) fn allocate(&self) {
        self.entries.get_or_init(|| (0..self.size).map(|_| Mutex::default()).collect());
    }

    fn place(&self, key: u64) -> Option<MutexGuard<'_, Entry>> {
        self.entries.get()?[key as usize & (self.size - 1)].lock().ok()
    }

    fn get(&self, key: u64) -> Option<Entry> {
        let entry = *self.place(key)?;
        if entry.key == key { Some(entry) } else { None }
    }

    fn insert(&self, entry: Entry) {
        if let Some(mut place) = self.place(entry.key) {
            *place = entry;
        }
    }

    /// The score of whatever the key names.
    pub(super) fn score(&self, key: u64, compute: impl FnOnce() -> Option<Score>) -> Option<Score> {
        if let Some(entry) = self.get(key) {
            return Some(entry.score);
        }
        let score = compute()?;
        self.insert(Entry { key, score, voltage_pu: [1.0; 2] });
        Some(score)
    }

    pub(super) fn is_allocated(&self) -> bool {
        self.entries.get().is_some()
    }

    /// The score and the voltages of the feeder that was last traced, which is all that a search needs. Until the cache
    /// is allocated, it is the whole result.
    pub(super) fn solve(&self, solver: &mut FeederSolver) -> FeederResult {
        if !self.is_allocated() {
            return solver.solve().clone();
        }
        let key = solver.feeder().fingerprint();
        let entry = self.get(key).unwrap_or_else(|| {
            let result = solver.solve();
            let entry = Entry { key, score: result.score, voltage_pu: result.voltage_pu };
            self.insert(entry);
            entry
        });
        FeederResult { score: entry.score, voltage_pu: entry.voltage_pu, ..FeederResult::default() }
    }
}
