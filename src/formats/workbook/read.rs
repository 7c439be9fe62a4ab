//! Reads the two sheets as tables, within limits on what the archive unpacks to.

use std::io::{self, Cursor, Read};
use std::path::Path;

use calamine::{DataRef, Reader, Xlsx};
use zip::ZipArchive;

use super::address::{MOST_COLUMNS, MOST_ROWS};
use crate::error::{Error, Result, a_few, bail, ensure, quoted};
use crate::formats::columns::is_id;
use crate::formats::file::MOST_BYTES;
use crate::formats::sheet::digits;
use crate::formats::table::{CellKind, TITLE_ROWS, Table, find_header, key};
use crate::formats::tables::{TABLES, build};
use crate::formats::text::trimmed;
use crate::network::Network;
use crate::warning::Warning;

pub(super) type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;
/// A row's number and its cells: column, text, and kind.
type Row = (usize, Vec<(usize, String, CellKind)>);

pub(super) fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("not a whole .xlsx workbook: {cause}"))
}

pub(in crate::formats) fn read(bytes: &[u8], path: &Path, warnings: &mut Vec<Warning>) -> Result<Network> {
    let mut workbook = open(bytes)?;
    let [buses, branches] = [0, 1].map(|table| read_sheet(&mut workbook, table).map(|(_, table)| table));
    build(
        &[buses?, branches?],
        |table, error| error.at(format_args!("sheet {}", TABLES[table].0)).in_file(path),
        warnings,
    )
}

pub(super) fn open(bytes: &[u8]) -> Result<Xlsx<Cursor<&[u8]>>> {
    let mut archive = Archive::new(Cursor::new(bytes)).map_err(damaged)?;
    let sizes = (0..archive.len())
        .map(|at| Ok(archive.by_index_raw(at).map_err(damaged)?.size()))
        .collect::<Result<Vec<u64>>>()?;
    let total = sizes.iter().fold(0, |total: u64, &size| total.saturating_add(size));
    ensure!(total <= MOST_BYTES, "the workbook unpacks to more than the limit of {} GiB", MOST_BYTES >> 30);
    // The stated sizes could be false.
    for (at, size) in sizes.into_iter().enumerate() {
        let unpacked =
            io::copy(&mut archive.by_index(at).map_err(damaged)?.take(size + 1), &mut io::sink()).map_err(damaged)?;
        ensure!(unpacked == size, "the workbook unpacks to another size than it states");
    }
    Xlsx::new(Cursor::new(bytes)).map_err(damaged)
}

/// One of the two tables, with the name of its sheet.
pub(super) fn read_sheet(workbook: &mut Xlsx<Cursor<&[u8]>>, table: usize) -> Result<(String, Table)> {
    let ((wanted, required), names) = (TABLES[table], workbook.sheet_names());
    let Some(name) = names.iter().find(|name| key(name) == wanted) else {
        bail!("there is no sheet '{wanted}'; the workbook has {}", a_few(names.iter().map(|name| quoted(name)), 10));
    };
    let read = |workbook| -> Result<Table> {
        let rows = read_rows(workbook, name)?;
        let dense = |(_, cells): &Row| {
            let mut row = vec![String::new(); cells.last().map_or(0, |cell| cell.0 + 1)];
            for (column, text, _) in cells {
                row[*column].clone_from(text);
            }
            row
        };
        let (at, header) = find_header(rows.iter().map(dense).enumerate().take(TITLE_ROWS), required)?;
        let mut table = Table::with_header(header);
        for (line, cells) in &rows[at + 1..] {
            table.push_row(*line, 0..0, cells.iter().map(|(column, text, kind)| (*column, (&text[..], *kind))));
        }
        table.settle(is_id)?;
        Ok(table)
    };
    Ok((name.clone(), read(workbook).map_err(|error| error.at(format_args!("sheet {wanted}")))?))
}

/// Only the cells that hold something, so that one stray cell far away costs nothing.
fn read_rows(workbook: &mut Xlsx<Cursor<&[u8]>>, name: &str) -> Result<Vec<Row>> {
    let mut reader = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    let (mut rows, mut last): (Vec<Row>, _) = (Vec::new(), None);
    while let Some(cell) = reader.next_cell_with_formula().map_err(damaged)? {
        let (row, column) = (cell.pos.0 as usize, cell.pos.1 as usize);
        ensure!(
            row < MOST_ROWS && column < MOST_COLUMNS && last.replace(cell.pos) < Some(cell.pos),
            "its cells are out of order or off the sheet"
        );
        let (text, kind) = match cell.value {
            // Read as empty, a load that a formula gives would be zero without a word.
            DataRef::Empty if cell.formula.is_some() => ("a formula with no stored value".into(), CellKind::Unreadable),
            DataRef::Empty => continue,
            DataRef::Int(number) => (number.to_string(), CellKind::Number),
            DataRef::Float(number) => (digits(number), CellKind::Number),
            DataRef::Bool(flag) => (flag.to_string(), CellKind::Number),
            DataRef::String(text) => (trimmed(&text).to_owned(), CellKind::Text),
            DataRef::SharedString(text) => (trimmed(text).to_owned(), CellKind::Text),
            DataRef::Error(error) => (error.to_string(), CellKind::Unreadable),
            DataRef::DateTime(date) => (format!("the date {date}"), CellKind::Unreadable),
            DataRef::DateTimeIso(date) | DataRef::DurationIso(date) => {
                (format!("the date {date}"), CellKind::Unreadable)
            }
        };
        match rows.last_mut() {
            _ if text.is_empty() => {}
            Some((line, cells)) if *line == row + 1 => cells.push((column, text, kind)),
            _ => rows.push((row + 1, vec![(column, text, kind)])),
        }
    }
    Ok(rows)
}
