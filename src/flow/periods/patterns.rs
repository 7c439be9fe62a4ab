//! The principal components of a profile, which give its quadratic loss exactly.

use super::Periods;
use super::demand::NodeLoads;
use crate::flow::vector::dot;
use crate::params::periods::{POWER_ITERATIONS, STEERING_PATTERNS};

/// Patterns whose quadratic losses add up to the mean over all the periods, the largest first.
pub(crate) fn patterns(all: &Periods, loads: &NodeLoads) -> Periods {
    if all.count == 1 {
        return all.clone();
    }
    let sizes = loads.kva_by_shape(all.factors.len());
    let weighted = |series: &Vec<f64>| series.iter().zip(&all.weights).map(|(f, w)| f * w.sqrt()).collect();
    let mut rest: Vec<Vec<f64>> = all.factors.iter().map(weighted).collect();
    let energy =
        |rest: &[Vec<f64>]| rest.iter().zip(&sizes).map(|(row, size)| dot(row, row) * size * size).sum::<f64>();
    let negligible = 1e-13 * energy(&rest);
    let mut patterns = vec![Vec::new(); rest.len()];
    while patterns[0].is_empty() || (energy(&rest) > negligible && patterns[0].len() < rest.len()) {
        // Only the patterns that steer are worth turning towards the most energy.
        let direction =
            main_direction(&rest, &sizes, if patterns[0].len() < STEERING_PATTERNS { POWER_ITERATIONS } else { 0 });
        for (row, pattern) in rest.iter_mut().zip(&mut patterns) {
            let share = dot(row, &direction);
            row.iter_mut().zip(&direction).for_each(|(value, unit)| *value -= share * unit);
            pattern.push(share);
        }
    }
    Periods::new(vec![1.0; patterns[0].len()], patterns)
}

/// A unit vector (or zero) along which the rows, scaled by `sizes`, have about the most energy: power iteration.
pub(super) fn main_direction(rows: &[Vec<f64>], sizes: &[f64], iterations: usize) -> Vec<f64> {
    let normalised = |mut vector: Vec<f64>| {
        let length = dot(&vector, &vector).sqrt().max(f64::MIN_POSITIVE);
        vector.iter_mut().for_each(|value| *value /= length);
        vector
    };
    let energies = rows.iter().zip(sizes).map(|(row, size)| (dot(row, row) * size * size, row));
    let largest = energies.max_by(|a, b| a.0.total_cmp(&b.0)).expect("there is always a shape").1;
    (0..iterations).fold(normalised(largest.clone()), |direction, _| {
        let mut next = vec![0.0; direction.len()];
        for (row, size) in rows.iter().zip(sizes) {
            let share = dot(row, &direction) * size * size;
            next.iter_mut().zip(row).for_each(|(sum, value)| *sum += share * value);
        }
        normalised(next)
    })
}
