//! Workbooks. An `.xlsx` one is read, written and edited; `.xls` and `.ods` are only read.

mod address;
mod cells;
mod edit;
mod origin;
mod package;
mod pages;
mod read;
mod recalculate;
mod write;

pub(super) use edit::{rewrite, rewrite_cells};
pub(super) use origin::has_no_sheet_beyond;
pub(crate) use origin::is_as_written;
pub(super) use pages::pages;
pub(super) use read::read;
pub(super) use write::check_fits;
pub(crate) use write::write;
