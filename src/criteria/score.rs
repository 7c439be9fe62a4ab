//! How configurations are ranked.

use std::ops::{AddAssign, Sub};

use serde::{Deserialize, Serialize};

use super::breach::BrokenLimit;
use crate::params::flow::{GAIN, TIE};

/// What is wrong with some feeders, the gravest first. Scores of different feeders add.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
pub(crate) struct Score {
    /// Above zero if a power flow does not converge. It grows with that feeder's quadratic loss,
    /// which shows the search the way out.
    pub collapse: f64,
    /// How far it goes where it must not: past a limit that holds at present, or further past one that does not. Each
    /// counts as a share of its limit.
    pub harm: f64,
    /// The same for the limits that are broken at present, and that it is to come as near to as it can.
    pub shortfall: f64,
    pub loss_kw: f64,
}

impl Score {
    /// That of these limits alone.
    pub(crate) fn of<'b>(broken: impl IntoIterator<Item = &'b BrokenLimit>) -> Self {
        let mut score = Self::default();
        for &BrokenLimit { harm, shortfall, .. } in broken {
            score += Self { harm, shortfall, ..Self::default() };
        }
        score
    }

    /// Whether only its loss could be better.
    pub(crate) fn is_feasible(&self) -> bool {
        self.is_harmless() && self.shortfall == 0.0
    }

    pub(crate) fn is_harmless(&self) -> bool {
        self.collapse == 0.0 && self.harm == 0.0
    }

    pub(crate) fn without_loss(self) -> Self {
        Self { loss_kw: 0.0, ..self }
    }

    fn keys(self) -> [f64; 4] {
        [self.collapse, self.harm, self.shortfall, self.loss_kw]
    }
}

impl AddAssign for Score {
    fn add_assign(&mut self, other: Self) {
        self.collapse += other.collapse;
        self.harm += other.harm;
        self.shortfall += other.shortfall;
        self.loss_kw += other.loss_kw;
    }
}

impl Sub for Score {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            collapse: self.collapse - other.collapse,
            harm: self.harm - other.harm,
            shortfall: self.shortfall - other.shortfall,
            loss_kw: self.loss_kw - other.loss_kw,
        }
    }
}

/// What some switching does to the feeders that it touches. The default is to do nothing.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Change {
    pub before: Score,
    pub after: Score,
    /// The switch operations that it adds.
    pub operations: i64,
}

impl Change {
    pub(crate) fn delta(&self) -> Score {
        self.after - self.before
    }

    /// Compares two changes to the same configuration. Equal scores rank by fewer operations.
    pub(crate) fn beats(&self, other: &Self) -> bool {
        self.scores_better(other).unwrap_or(self.operations < other.operations)
    }

    /// Whether this scores better than the other, or none if they tie.
    pub(crate) fn scores_better(&self, other: &Self) -> Option<bool> {
        let scores = [self.before, self.after, other.before, other.after].map(Score::keys);
        let lead = (other.delta() - self.delta()).keys();
        for key in (0..lead.len()).filter(|&key| lead[key] != 0.0) {
            let scale = scores.iter().fold(0.0, |most: f64, score| most.max(score[key].abs()));
            if lead[key] > GAIN * scale {
                return Some(true);
            }
            if lead[key] < -TIE * scale {
                return Some(false);
            }
        }
        None
    }

    pub(crate) fn is_gain(&self) -> bool {
        self.beats(&Self::default())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn change(before: [f64; 3], after: [f64; 3], operations: i64) -> Change {
        let [before, after] =
            [before, after].map(|[collapse, harm, loss_kw]| Score { collapse, harm, shortfall: 0.0, loss_kw });
        Change { before, after, operations }
    }

    #[test]
    fn collapse_outranks_violation_and_violation_outranks_loss() {
        assert!(change([2.0, 0.0, 0.0], [0.0, 9.0, 900.0], 2).is_gain());
        assert!(change([0.0, 0.2, 10.0], [0.0, 0.1, 900.0], 2).is_gain());
        assert!(!change([0.0, 0.0, 900.0], [0.0, 1e-6, 10.0], -2).is_gain());
    }

    #[test]
    fn no_aim_is_worth_any_harm() {
        let [before, after] =
            [(0.0, 50.0), (1e-6, 0.0)].map(|(harm, shortfall)| Score { harm, shortfall, ..Score::default() });
        assert!(!Change { before, after, operations: 0 }.is_gain());
    }

    #[test]
    fn a_difference_within_rounding_is_decided_by_the_operations() {
        let to = |loss_kw, operations| change([0.0, 0.0, 100.0], [0.0, 0.0, loss_kw], operations);
        assert!(to(100.0 - 1e-5, 2).is_gain());
        assert!(!to(100.0 - 1e-8, 2).is_gain());
        assert!(!to(100.0, 0).is_gain());
        assert!(to(100.0 + 1e-11, -2).is_gain());
        // A setback as large as the gain that did not count is no tie, or the search could go in circles.
        assert!(!to(100.0 + 1e-8, -2).is_gain());
    }

    #[test]
    fn changes_to_different_feeders_rank_by_what_they_save() {
        let large = change([0.0, 0.0, 500.0], [0.0, 0.0, 490.0], 2);
        let small = change([0.0, 0.0, 8.0], [0.0, 0.0, 1.0], 2);
        assert!(large.beats(&small));
        assert!(!small.beats(&large));
    }
}
