//! Tells whether a workbook has anything in it that openpoint did not put there.

use std::io::Cursor;

use calamine::Reader;

use super::cells::Sheets;
use super::package::Package;
use super::write::FIXED_PARTS;

/// Whether [`write`](super::write()) made this of tables with such names. A spreadsheet adds parts when it saves, so
/// a workbook that someone has worked on is none.
pub(crate) fn is_as_written(bytes: &[u8], tables: &[&str]) -> bool {
    let (Ok(package), Some(sheets)) = (Package::open(bytes), sheet_names(bytes)) else { return false };
    let is_own = |sheet: &String| tables.contains(&sheet.trim_end_matches(|c: char| c == ' ' || c.is_ascii_digit()));
    sheets.iter().all(is_own)
        && FIXED_PARTS.iter().all(|part| package.find(part).is_some())
        && package.archive.len() == FIXED_PARTS.len() + sheets.len()
}

/// Whether each sheet of a workbook has a namesake in `other`.
pub(in crate::formats) fn has_no_sheet_beyond(bytes: &[u8], other: &[u8]) -> bool {
    let (Some(sheets), Some(others)) = (sheet_names(bytes), sheet_names(other)) else { return false };
    sheets.iter().all(|sheet| others.contains(sheet))
}

fn sheet_names(bytes: &[u8]) -> Option<Vec<String>> {
    Sheets::new(Cursor::new(bytes)).ok().map(|sheets| sheets.sheet_names())
}
