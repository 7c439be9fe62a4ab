//! An `.xlsx` workbook with the sheets `buses` and `branches`.

mod address;
mod cells;
mod edit;
mod package;
mod read;
mod recalculate;
mod write;

pub(super) use edit::rewrite;
pub(super) use read::read;
pub(crate) use write::write;
