//! An `.xlsx` workbook with the sheets `buses` and `branches`.

mod edit;
mod write;

use std::io::{self, Cursor, Read};
use std::path::Path;

use calamine::{DataRef, Reader, Xlsx};
pub(super) use edit::rewrite;
pub(crate) use write::write;
use zip::ZipArchive;

use super::columns::is_id;
use super::file::MOST_BYTES;
use super::sheet::digits;
use super::table::{TITLE_ROWS, Table, find_header, key};
use super::tables::{TABLES, build};
use super::text::trimmed;
use crate::error::{Error, Result, a_few, bail, ensure, quoted};
use crate::network::Network;
use crate::warning::Warning;

/// The size of a worksheet.
const MOST_ROWS: usize = 1 << 20;
const MOST_COLUMNS: usize = 1 << 14;

type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;
/// A row's number and its cells: column, text, and whether that is a number.
type Row = (usize, Vec<(usize, String, bool)>);

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::input(format!("not a whole .xlsx workbook: {cause}"))
}

pub(super) fn read(bytes: &[u8], path: &Path, warnings: &mut Vec<Warning>) -> Result<Network> {
    let mut workbook = open(bytes)?;
    let [buses, branches] = [0, 1].map(|table| read_sheet(&mut workbook, table).map(|(_, table)| table));
    build(
        &[buses?, branches?],
        |table, error| error.at(format_args!("sheet {}", TABLES[table].0)).in_file(path),
        warnings,
    )
}

fn open(bytes: &[u8]) -> Result<Xlsx<Cursor<&[u8]>>> {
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
fn read_sheet(workbook: &mut Xlsx<Cursor<&[u8]>>, table: usize) -> Result<(String, Table)> {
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
            table.push_row(*line, 0..0, cells.iter().map(|(column, text, is_typed)| (*column, (&text[..], *is_typed))));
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
        let (text, is_typed) = match cell.value {
            // Read as empty, a load that a formula gives would be zero without a word.
            DataRef::Empty if cell.formula.is_some() => ("a formula with no stored value".into(), false),
            DataRef::Empty => continue,
            DataRef::Int(number) => (number.to_string(), true),
            DataRef::Float(number) => (digits(number), true),
            DataRef::Bool(flag) => (flag.to_string(), true),
            DataRef::String(text) => (trimmed(&text).to_owned(), false),
            DataRef::SharedString(text) => (trimmed(text).to_owned(), false),
            DataRef::Error(error) => (error.to_string(), false),
            DataRef::DateTime(date) => (format!("the date {date}"), false),
            DataRef::DateTimeIso(date) | DataRef::DurationIso(date) => (format!("the date {date}"), false),
        };
        match rows.last_mut() {
            _ if text.is_empty() => {}
            Some((line, cells)) if *line == row + 1 => cells.push((column, text, is_typed)),
            _ => rows.push((row + 1, vec![(column, text, is_typed)])),
        }
    }
    Ok(rows)
}

/// A cell's name, such as `F12`, from a column that counts from 0 and a row that counts from 1.
fn cell_name(column: usize, row: usize) -> String {
    let letters = std::iter::successors(Some(column), |column| (column / 26).checked_sub(1));
    let mut letters: Vec<char> = letters.map(|column| char::from(b'A' + (column % 26) as u8)).collect();
    letters.reverse();
    format!("{}{row}", String::from_iter(letters))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_are_lettered_as_a_spreadsheet_letters_them() {
        let names = [0, 25, 26, 51, 701, 702, MOST_COLUMNS - 1].map(|column| cell_name(column, 12));
        assert_eq!(names, ["A12", "Z12", "AA12", "AZ12", "ZZ12", "AAA12", "XFD12"]);
    }
}
