//! The values of the small part of MATLAB that case files use: matrices of numbers.

use std::ops::Range;

use crate::error::{Result, ensure};

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Matrix {
    pub columns: usize,
    /// Row by row.
    pub cells: Vec<f64>,
    /// For each row that was written out: where it starts, and where its branch status would stand.
    pub origins: Vec<(usize, Option<Range<usize>>)>,
}

impl Matrix {
    pub(super) fn row(cells: Vec<f64>) -> Self {
        Self { columns: cells.len(), cells, origins: Vec::new() }
    }

    pub(super) fn scalar(value: f64) -> Self {
        Self::row(vec![value])
    }

    pub(super) fn height(&self) -> usize {
        self.cells.len().checked_div(self.columns).unwrap_or(0)
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &[f64]> + Clone {
        self.cells.chunks(self.columns.max(1))
    }

    pub(super) fn as_scalar(&self) -> Result<f64> {
        ensure!(self.cells.len() == 1, "expected one number, not {}", self.cells.len());
        Ok(self.cells[0])
    }

    pub(super) fn map(mut self, function: impl Fn(f64) -> f64) -> Self {
        for cell in &mut self.cells {
            *cell = function(*cell);
        }
        self
    }

    /// Cell by cell; a single number goes with every cell of the other.
    pub(super) fn combine(mut self, other: Self, function: impl Fn(f64, f64) -> f64) -> Result<Self> {
        match (&self.cells[..], &other.cells[..]) {
            (_, &[right]) => Ok(self.map(|left| function(left, right))),
            (&[left], _) => Ok(other.map(|right| function(left, right))),
            _ => {
                ensure!(
                    (self.columns, self.height()) == (other.columns, other.height()),
                    "the two sides differ in size"
                );
                for (left, right) in self.cells.iter_mut().zip(other.cells) {
                    *left = function(*left, right);
                }
                Ok(self)
            }
        }
    }

    pub(super) fn transposed(&self) -> Self {
        let cells = (0..self.columns).flat_map(|column| self.rows().map(move |row| row[column])).collect();
        Self { columns: self.height(), cells, origins: Vec::new() }
    }

    /// The cells as indices, which count from 1, into something of this size. They come back counted from 0.
    pub(super) fn as_indices(&self, size: usize) -> Result<Vec<usize>> {
        let index = |&value: &f64| {
            ensure!(
                value.fract() == 0.0 && value >= 1.0 && value <= size as f64,
                "the index {value} is outside 1 to {size}"
            );
            Ok(value as usize - 1)
        };
        self.cells.iter().map(index).collect()
    }
}

/// The names that `idx_bus`, `idx_gen` and `idx_brch` return, in the order in which they do, with their values.
pub(super) fn constants(function: &str) -> Option<Vec<(&'static str, f64)>> {
    let (names, values): (&str, Vec<u8>) = match function {
        "idx_bus" => (
            "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN",
            (1..=4).chain(1..=17).collect(),
        ),
        "idx_gen" => (
            "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN PC1 PC2 \
             QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
            (1..=10).chain(22..=25).chain(11..=21).collect(),
        ),
        "idx_brch" => (
            "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT MU_SF MU_ST \
             ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX",
            (1..=11).chain(14..=19).chain([12, 13, 20, 21]).collect(),
        ),
        _ => return None,
    };
    Some(names.split(' ').zip(values.into_iter().map(f64::from)).collect())
}

pub(super) fn function(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "sqrt" => f64::sqrt,
        "abs" => f64::abs,
        "exp" => f64::exp,
        "log" => f64::ln,
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "asin" => f64::asin,
        "acos" => f64::acos,
        "atan" => f64::atan,
        _ => return None,
    })
}
