//! The order in which the phases reach each three-phase load. A motor turns the other way if that changes.

use num_complex::Complex64;

use super::flow::{Flow, Grid};
use super::model::{Gauges, Rotation};
use super::stored::Stored;

/// Balanced voltages span a triangle of 2.6 times their square. One of less than this has no order to speak of.
const LEAST_AREA: f64 = 0.3;

/// Whether each voltage lags the one before it. None if two of them are nearly alike.
fn is_positive_sequence([a, b, c]: [Complex64; 3]) -> Option<bool> {
    let area = ((b - a).conj() * (c - a)).im;
    let mean_sqr = ((a - b).norm_sqr() + (b - c).norm_sqr() + (c - a).norm_sqr()) / 9.0;
    (area.abs() > LEAST_AREA * mean_sqr).then_some(area < 0.0)
}

impl Rotation {
    pub(super) fn is_reversed(&self, flow: &Flow) -> bool {
        self.runs.iter().all(|&run| flow.lit.has(run))
            && is_positive_sequence(self.rows.map(|row| flow.volts[row as usize])) == Some(!self.is_positive)
    }
}

pub(super) fn add_rotations(Grid { circuit, reduction }: Grid, stored: &Stored, gauges: &mut [Gauges]) {
    for (bus, points) in circuit.three_phase_loads() {
        let as_stored = is_positive_sequence(points.map(|point| stored.volts(point)));
        gauges[reduction.zone_of_bus[circuit.points[points[0]].bus] as usize].rotations.push(Rotation {
            bus,
            rows: points.map(|point| reduction.row_of[point]),
            runs: points.map(|point| reduction.conduction.run(point)),
            is_positive: as_stored.filter(|_| points.iter().all(|&point| stored.is_lit(point))).unwrap_or(true),
        });
    }
}
