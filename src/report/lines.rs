//! Lays text out for a terminal. Lines are broken here, between ids, so that the terminal breaks none within one.

use crate::error::printable;

/// The narrowest terminal in common use.
const WIDTH: usize = 80;
/// Prose that would get fewer columns beside a table goes below its row.
const LEAST_PROSE: usize = 28;
const PROSE_INDENT: usize = 6;

/// The parts of a text between which a line may break.
pub(super) type Pieces = Vec<String>;

pub(super) fn sentence(text: &str) -> Pieces {
    text.split(' ').map(String::from).collect()
}

/// `a, b, c and 12 more`, or `none`.
pub(super) fn listed(mut items: impl Iterator<Item = String>, most: usize) -> Pieces {
    let mut pieces: Pieces = items.by_ref().take(most).map(|item| item + ",").collect();
    match pieces.last_mut() {
        Some(last) => _ = last.pop(),
        None => pieces.push("none".into()),
    }
    let more = items.count();
    if more > 0 {
        pieces.push(format!("and {more} more"));
    }
    pieces
}

/// The pieces in lines of which all but the first are indented, as the first is taken to be.
fn wrapped(pieces: &[String], indent: usize) -> String {
    let (mut text, mut column) = (String::new(), indent);
    for (at, piece) in pieces.iter().map(|piece| printable(piece)).enumerate() {
        let width = piece.chars().count();
        if at > 0 && column + 1 + width >= WIDTH {
            text += &format!("\n{:indent$}", "");
            column = indent;
        } else if at > 0 {
            text.push(' ');
            column += 1;
        }
        text += &piece;
        column += width;
    }
    text
}

/// A sentence that starts at this column, broken at its spaces.
pub(crate) fn wrapped_sentence(text: &str, column: usize) -> String {
    wrapped(&sentence(text), column)
}

/// A sentence after an empty line.
pub(super) fn paragraph(text: &str) -> String {
    format!("\n{}\n", wrapped_sentence(text, 0))
}

/// What starts each item of a list.
const BULLET: &str = "-";

/// Rows of which only the first has the label. If there are several, each starts with a bullet.
pub(super) fn labelled(label: &str, lines: impl Iterator<Item = Pieces>) -> Vec<(String, Pieces)> {
    let mut rows: Vec<(String, Pieces)> = lines.map(|line| (String::new(), line)).collect();
    if rows.len() > 1 {
        rows.iter_mut().for_each(|(_, line)| line.insert(0, BULLET.into()));
    }
    if let Some((first, _)) = rows.first_mut() {
        *first = label.into();
    }
    rows
}

/// Labels, each with its text beside it.
pub(super) fn rows(rows: &[(String, Pieces)]) -> String {
    let width = rows.iter().map(|(label, _)| label.len()).max().unwrap_or(0);
    let row = |(label, pieces): &(String, Pieces)| match pieces.split_first() {
        Some((first, rest)) if first == BULLET && !rest.is_empty() => {
            format!("{label:width$}  {BULLET} {}\n", wrapped(rest, width + 4))
        }
        _ => format!("{label:width$}  {}\n", wrapped(pieces, width + 2)),
    };
    rows.iter().map(row).collect()
}

/// Columns aligned to the right.
pub(super) fn table(header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    table_with_prose(header, rows, false)
}

/// The same, but the last column may be prose, which is aligned to the left and wrapped.
pub(super) fn table_with_prose(
    header: &[&str],
    rows: impl Iterator<Item = Vec<String>>,
    ends_in_prose: bool,
) -> String {
    let cleaned = rows.map(|row| row.iter().map(|cell| printable(cell).into_owned()).collect());
    let rows: Vec<Vec<String>> =
        std::iter::once(header.iter().map(ToString::to_string).collect()).chain(cleaned).collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..header.len() - usize::from(ends_in_prose)).map(width).collect();
    let line = |row: &Vec<String>| {
        let mut line: String = row.iter().zip(&widths).map(|(cell, &width)| format!("  {cell:>width$}")).collect();
        if let Some(prose) = row.get(widths.len()) {
            let column = line.chars().count() + 2;
            if column + LEAST_PROSE <= WIDTH {
                line += &format!("  {}", wrapped_sentence(prose, column));
            } else if !prose.is_empty() {
                line += &format!("\n{:PROSE_INDENT$}{}", "", wrapped_sentence(prose, PROSE_INDENT));
            }
        }
        line + "\n"
    };
    rows.iter().map(line).collect()
}
