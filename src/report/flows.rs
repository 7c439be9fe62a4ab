//! The results for each bus and branch, as two tables.

use std::path::{Path, PathBuf};

use crate::element_results::{BranchResult, BusResult, Flows};
use crate::error::{Error, Result};
use crate::formats::sheet::{Sheet, Value};
use crate::formats::tables::{self, RESULT_TABLES};
use crate::formats::{Format, save, workbook};

/// The last two are there only with a profile.
const BUS_COLUMNS: [&str; 6] =
    ["bus", "name", "voltage_before_pu", "voltage_pu", "max_voltage_before_pu", "max_voltage_pu"];
#[rustfmt::skip]
const BRANCH_COLUMNS: [&str; 12] = [
    "branch", "name", "from", "to", "closed", "current_a", "loading_pct", "loss_kw",
    "closed_before", "current_before_a", "loading_before_pct", "loss_before_kw",
];

/// Writes a folder with `bus_results.csv` and `branch_results.csv`, or if the name ends in `.xlsx`, a
/// workbook with sheets of those names. Ids and names stay text, whatever they start with.
///
/// # Errors
///
/// [`ErrorKind::Input`](crate::ErrorKind::Input) if the name is of neither kind, and
/// [`ErrorKind::System`](crate::ErrorKind::System) if a write fails.
pub fn write_flows(flows: &Flows, path: impl AsRef<Path>) -> Result<()> {
    let path = path.as_ref();
    if is_workbook(path)? {
        save(path, workbook::write(sheets(flows)).map_err(|error| error.in_file(path))?)
    } else {
        tables::write_folder(sheets(flows), path)
    }
}

/// The files that [`write_flows`] would write, or why it would not take this name.
pub(super) fn flow_files(path: &Path) -> Result<Vec<PathBuf>> {
    Ok(if is_workbook(path)? {
        vec![path.to_owned()]
    } else {
        RESULT_TABLES.map(|name| tables::file_of(path, name)).into()
    })
}

fn is_workbook(path: &Path) -> Result<bool> {
    match Format::of_output(path) {
        Ok(Format::Workbook) => Ok(true),
        Ok(Format::Folder) if !path.is_file() => Ok(false),
        _ => Err(Error::input(
            "the flows are two tables; give --flows a folder, such as flows/, or a name that ends in .xlsx",
        )
        .in_file(path)),
    }
}

fn sheets(flows: &Flows) -> [Sheet<'_>; 2] {
    let has_profile = flows.buses.iter().any(|bus| bus.max_voltage_pu.is_some());
    let width = if has_profile { BUS_COLUMNS.len() } else { BUS_COLUMNS.len() - 2 };
    let buses = flows.buses.iter().map(move |bus| bus_row(bus).into_iter().take(width).collect());
    let branches = flows.branches.iter().map(|branch| branch_row(branch).into());
    [
        Sheet { name: RESULT_TABLES[0], header: BUS_COLUMNS[..width].into(), rows: Box::new(buses) },
        Sheet { name: RESULT_TABLES[1], header: BRANCH_COLUMNS.into(), rows: Box::new(branches) },
    ]
}

fn bus_row(bus: &BusResult) -> [Value<'_>; BUS_COLUMNS.len()] {
    [
        bus.bus.as_str().into(),
        bus.name.as_deref().into(),
        bus.voltage_before_pu.into(),
        bus.voltage_pu.into(),
        bus.max_voltage_before_pu.into(),
        bus.max_voltage_pu.into(),
    ]
}

fn branch_row(branch: &BranchResult) -> [Value<'_>; BRANCH_COLUMNS.len()] {
    [
        branch.branch.as_str().into(),
        branch.name.as_deref().into(),
        branch.from.as_str().into(),
        branch.to.as_str().into(),
        Value::Flag(branch.closed),
        branch.current_a.into(),
        branch.loading_pct.into(),
        branch.loss_kw.into(),
        Value::Flag(branch.closed_before),
        branch.current_before_a.into(),
        branch.loading_before_pct.into(),
        branch.loss_before_kw.into(),
    ]
}
