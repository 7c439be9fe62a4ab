//! The figures of a profile's column, as factors. Amounts become factors of their own peak, which a network
//! later compares with its loads.

use super::columns::{Column, Role};
use super::periods::Periods;
use super::series::Series;
use crate::error::{Result, bail};
use crate::formats::cell::Cell;
use crate::formats::headers::{Dimension, Unit, mentions};
use crate::network::{ProfileUnit, check_factor};

/// Under a header with %, a column whose highest figure is above this is in per cent.
const LARGEST_FACTOR: f64 = 5.0;

pub(super) struct Values {
    pub factors: Vec<f64>,
    /// What a factor of 1 stands for, if the column holds amounts.
    pub peak_kw: Option<f64>,
}

/// `given` is what `--profile-unit` says of this column.
pub(super) fn read(series: &Series, column: &Column, periods: &Periods, given: Option<ProfileUnit>) -> Result<Values> {
    let unit = match given {
        Some(ProfileUnit::Kw) => Some(Unit::of("kW")),
        Some(ProfileUnit::Mw) => Some(Unit::of("MW")),
        Some(ProfileUnit::Factor | ProfileUnit::Peak) => {
            column.unit.filter(|unit| unit.dimension == Dimension::Percent)
        }
        None if mentions(&series.headers[column.at], "profile factor") => column.unit,
        None => column.unit.or(series.unit),
    };
    let dimension = unit.map(|unit| unit.dimension);
    let is_amount = matches!(dimension, Some(Dimension::ActivePower | Dimension::Energy));
    let is_scaled = is_amount || given == Some(ProfileUnit::Peak);
    if column.role != Role::Bus
        && !is_scaled
        && !matches!(dimension, None | Some(Dimension::PerUnit | Dimension::Percent))
    {
        bail!(
            "{} is neither factors nor active power; to take its highest figure for the network's own, give \
             --profile-unit peak",
            series.shown(column.at)
        );
    }
    let label = format!("the {} in {}", if is_scaled { "figure" } else { "factor" }, series.shown(column.at));
    let is_large = |row| series.cell(row, column.at, "").number().is_ok_and(|figure| figure > LARGEST_FACTOR);
    let is_percent = dimension == Some(Dimension::Percent) && series.rows.iter().any(|row| is_large(row));
    let read = |cell: Cell| {
        if is_scaled {
            cell.number()
        } else if is_percent {
            Ok(cell.percent()? / 100.0)
        } else {
            check_factor(cell.factor()?, &label)
        }
    };
    let mut factors = Vec::with_capacity(periods.rows.len());
    for (&at, hours) in periods.rows.iter().zip(&periods.hours) {
        let row = series.rows[at];
        let figure = read(series.cell(row, column.at, &label)).map_err(|error| series.at(row, error))?;
        factors.push(if dimension == Some(Dimension::Energy) { figure / hours } else { figure });
    }
    if !is_scaled {
        return Ok(Values { factors, peak_kw: None });
    }
    let peak = factors.iter().map(|figure| figure.abs()).fold(0.0, f64::max);
    if peak > 0.0 {
        factors.iter_mut().for_each(|figure| *figure /= peak);
    }
    Ok(Values { factors, peak_kw: unit.filter(|_| is_amount).map(|unit| peak * unit.size) })
}
