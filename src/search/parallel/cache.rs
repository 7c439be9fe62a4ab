//! Power flows that have been worked out before, shared by all workers.
//!
//! A value depends on its key alone, so a hit or a miss changes the time and never the answer.

use std::sync::{Mutex, MutexGuard, OnceLock};

use crate::flow::{EvalContext, FeederResult, FeederSolver, Score};
use crate::params::parallel::{CACHE_ENTRIES_PER_LOOP, MOST_CACHE_ENTRIES};

#[derive(Clone, Copy, Default)]
struct Slot {
    key: u64,
    score: Score,
    voltage_pu: [f64; 2],
}

/// A table in which a new entry takes the place of whichever had its slot.
pub(crate) struct FlowCache {
    size: usize,
    slots: OnceLock<Vec<Mutex<Slot>>>,
}

impl FlowCache {
    /// It remembers nothing until it is opened, so a search that ends before its first round pays nothing.
    pub(crate) fn new(loops: usize) -> Self {
        Self {
            size: (loops.max(1) * CACHE_ENTRIES_PER_LOOP).min(MOST_CACHE_ENTRIES).next_power_of_two(),
            slots: OnceLock::new(),
        }
    }

    pub(crate) fn open(&self) {
        self.slots.get_or_init(|| (0..self.size).map(|_| Mutex::default()).collect());
    }

    fn slot(&self, key: u64) -> Option<MutexGuard<'_, Slot>> {
        self.slots.get()?[key as usize & (self.size - 1)].lock().ok()
    }

    fn get_or(&self, key: u64, work_out: impl FnOnce() -> Option<(Score, [f64; 2])>) -> Option<Slot> {
        let known = self.slot(key).map(|slot| *slot).filter(|slot| slot.key == key);
        known.or_else(|| {
            let fresh = work_out().map(|(score, voltage_pu)| Slot { key, score, voltage_pu })?;
            self.slot(key).into_iter().for_each(|mut slot| *slot = fresh);
            Some(fresh)
        })
    }

    /// The score of whatever the key names.
    pub(crate) fn score(&self, key: u64, work_out: impl FnOnce() -> Option<Score>) -> Option<Score> {
        self.get_or(key, || work_out().map(|score| (score, [1.0; 2]))).map(|slot| slot.score)
    }

    /// The score and the voltages of the feeder on the meter, which is all that a search needs of its verdict.
    pub(crate) fn result(&self, eval: EvalContext, solver: &mut FeederSolver) -> FeederResult {
        let key = solver.feeder.fingerprint();
        let measure = || Some(solver.measure(eval)).map(|result| (result.score, result.voltage_pu));
        let Slot { score, voltage_pu, .. } = self.get_or(key, measure).expect("a feeder always has a verdict");
        FeederResult { score, voltage_pu, ..FeederResult::default() }
    }
}
