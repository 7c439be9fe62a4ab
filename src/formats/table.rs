//! A table as people save it, from CSV or a worksheet.

use std::ops::Range;

use super::cell::{Cell, CellKind};
use super::input::Input;
use super::number::Notation;
use super::sheet::needs_guard;
use super::text::{lines, offset_in, trimmed};
use crate::error::{Error, Result, a_few, bail, ensure, quoted};

/// The header is looked for in this many rows that are not empty.
pub(super) const TITLE_ROWS: usize = 30;

#[derive(Debug, Clone)]
struct Stored {
    column: u32,
    text: Range<u32>,
    kind: CellKind,
}

#[derive(Debug, Clone)]
pub(crate) struct Row {
    /// The line in a CSV file, or the row of a worksheet, from 1.
    pub line: usize,
    /// Where it stands in the text of a CSV file.
    span: Range<usize>,
    cells: Range<usize>,
}

/// The cells that are not empty, below a header.
#[derive(Debug, Default)]
pub(crate) struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Row>,
    cells: Vec<Stored>,
    texts: String,
    /// None for a worksheet.
    delimiter: Option<u8>,
    notation: Notation,
}

/// A header without its case and punctuation: `Rating (A)` is `rating_a`.
pub(crate) fn key(header: &str) -> String {
    header
        .to_lowercase()
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join("_")
}

/// Picks the header among the first rows: the first that has all the required columns.
pub(super) fn find_header<T>(
    rows: impl Iterator<Item = (T, Vec<String>)>,
    required: &[&str],
) -> Result<(T, Vec<String>)> {
    let mut missing = required.to_vec();
    for (place, row) in rows {
        let keys: Vec<String> = row.iter().map(|cell| key(cell)).collect();
        let lacks: Vec<&str> = required.iter().copied().filter(|name| !keys.iter().any(|key| key == name)).collect();
        if lacks.is_empty() {
            return Ok((place, row));
        } else if lacks.len() < missing.len() {
            missing = lacks;
        }
    }
    bail!(
        "the header has no column {}; it needs {}",
        a_few(missing.iter().map(|name| quoted(name)), 9),
        required.join(", ")
    )
}

impl Table {
    /// Reads a CSV file whose header has the required columns. `is_id` tells the columns, by key,
    /// that hold names and so say nothing of the decimal mark.
    pub(crate) fn read_csv(input: Input, required: &[&str], is_id: impl Fn(&str) -> bool) -> Result<Self> {
        Self::parse_csv(&input.text()?.content, required, is_id).map_err(|error| error.in_file(input.path))
    }

    pub(super) fn parse_csv(text: &str, required: &[&str], is_id: impl Fn(&str) -> bool) -> Result<Self> {
        let reader = |text, delimiter| {
            csv::ReaderBuilder::new()
                .delimiter(delimiter)
                .has_headers(false)
                .flexible(true)
                .from_reader(str::as_bytes(text))
        };
        let first_lines =
            lines(text).filter(|(_, line)| !line.trim_matches([',', ';', ' ', '\t']).is_empty()).take(TITLE_ROWS);
        let readings = first_lines.flat_map(|(number, line)| {
            b",;\t|".iter().filter_map(move |&delimiter| {
                let record = reader(line, delimiter).into_records().next()?.ok()?;
                Some(((number, line, delimiter), record.iter().map(|cell| clean(cell).to_owned()).collect()))
            })
        });
        let ((header_line, header_text, delimiter), header) = find_header(readings, required)?;

        let mut table = Self { delimiter: Some(delimiter), ..Self::with_header(header) };
        let body = &text[offset_in(text, header_text) + header_text.len()..];
        let (mut records, mut record) = (reader(body, delimiter), csv::StringRecord::new());
        let mut starts = lines(body).map(|(number, line)| (header_line + number - 1, offset_in(body, line))).peekable();
        let (mut from, mut narrowest) = (0, usize::MAX);
        while records.read_record(&mut record).map_err(Error::input)? {
            let to = records.position().byte() as usize;
            let own = body[from..to].trim_start_matches(['\r', '\n']);
            let mut line = header_line;
            while let Some((number, _)) = starts.next_if(|&(_, start)| start <= offset_in(body, own)) {
                line = number;
            }
            let fault = |cause: String| Err(Error::input(cause).at_line(line));
            if record.iter().skip(table.header.len()).any(|cell| !clean(cell).is_empty()) {
                let (cells, columns) = (record.len(), table.header.len());
                return fault(format!(
                    "{cells} cells, but the header has {columns}; if commas are decimal marks here, part the cells with semicolons"
                ));
            }
            if to == body.len() && field_spans(own, delimiter).is_none() {
                return fault("a quotation mark is never closed".into());
            }
            let is_cut = to == body.len()
                && !own.ends_with(['\r', '\n'])
                && record.len() < table.header.len()
                && narrowest == table.header.len();
            if is_cut && !own.trim().is_empty() {
                return fault("the file ends in the middle of a row".into());
            }
            if table.push_row(
                line,
                offset_in(text, own)..offset_in(text, own) + own.len(),
                record.iter().map(|cell| (clean(cell), CellKind::Text)).enumerate(),
            ) {
                narrowest = narrowest.min(record.len());
            }
            from = to;
        }
        table.settle(is_id)?;
        Ok(table)
    }

    pub(super) fn with_header(header: Vec<String>) -> Self {
        Self { header, ..Self::default() }
    }

    /// Adds a row, unless it is empty. Cells come in the order of their columns.
    pub(super) fn push_row<'a>(
        &mut self,
        line: usize,
        span: Range<usize>,
        cells: impl Iterator<Item = (usize, (&'a str, CellKind))>,
    ) -> bool {
        let first = self.cells.len();
        for (column, (text, kind)) in
            cells.filter(|(column, (text, _))| !text.is_empty() && *column < self.header.len())
        {
            let start = self.texts.len() as u32;
            self.texts.push_str(text);
            self.cells.push(Stored { column: column as u32, text: start..self.texts.len() as u32, kind });
        }
        if self.cells.len() == first {
            return false;
        }
        self.rows.push(Row { line, span, cells: first..self.cells.len() });
        true
    }

    /// Checks the header and learns the decimal mark, once all rows are in.
    pub(super) fn settle(&mut self, is_id: impl Fn(&str) -> bool) -> Result<()> {
        ensure!(self.texts.len() < u32::MAX as usize, "the table holds more than 4 GiB of text");
        let is_numeric: Vec<bool> = self.header.iter().map(|name| !is_id(&key(name))).collect();
        let numbers = self.cells.iter().filter(|cell| cell.kind == CellKind::Text && is_numeric[cell.column as usize]);
        self.notation = Notation::of(numbers.map(|cell| self.text(cell)), self.delimiter == Some(b';'));
        Ok(())
    }

    fn text(&self, cell: &Stored) -> &str {
        &self.texts[cell.text.start as usize..cell.text.end as usize]
    }

    pub(super) fn first_column(&self, name: &str) -> Option<usize> {
        self.header.iter().position(|header| key(header) == name)
    }

    /// The column with this key, if there is one.
    pub(crate) fn column(&self, name: &str) -> Result<Option<usize>> {
        let mut found = (0..self.header.len()).filter(|&column| key(&self.header[column]) == name);
        let first = found.next();
        ensure!(found.next().is_none(), "the header has the column {} twice", quoted(name));
        Ok(first)
    }

    pub(super) fn columns<const N: usize>(&self, names: [&str; N]) -> Result<[Option<usize>; N]> {
        let mut columns = [None; N];
        for (column, name) in columns.iter_mut().zip(names) {
            *column = self.column(name)?;
        }
        Ok(columns)
    }

    /// A row's cell in a column; empty if there is no such column.
    pub(crate) fn cell(&self, row: &Row, column: Option<usize>) -> Cell<'_> {
        let cells = &self.cells[row.cells.clone()];
        let found = column
            .and_then(|column| cells.binary_search_by_key(&column, |cell| cell.column as usize).ok())
            .map(|at| &cells[at]);
        let notation =
            if found.is_some_and(|cell| cell.kind != CellKind::Text) { Notation::POINT } else { self.notation };
        Cell {
            name: column.map_or("", |column| &self.header[column]),
            text: found.map_or("", |cell| self.text(cell)),
            notation,
            kind: found.map_or(CellKind::Text, |cell| cell.kind),
        }
    }

    /// Takes out the rows that have nothing in any of these columns, and returns their lines.
    pub(super) fn drop_rows_without(&mut self, columns: &[usize]) -> Vec<usize> {
        let cells = &self.cells;
        let is_blank =
            |row: &mut Row| !cells[row.cells.clone()].iter().any(|cell| columns.contains(&(cell.column as usize)));
        self.rows.extract_if(.., is_blank).map(|row| row.line).collect()
    }

    /// What a message calls a row.
    pub(super) fn row_word(&self) -> &'static str {
        if self.delimiter.is_some() { "line" } else { "row" }
    }

    /// Runs `read` on each row, and names the row in its errors.
    pub(crate) fn for_each_row(&self, mut read: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        let unit = self.row_word();
        for row in &self.rows {
            read(row).map_err(|error| error.at(format_args!("{unit} {}", row.line)))?;
        }
        Ok(())
    }

    /// Where a cell stands in the text of the CSV file.
    pub(super) fn site(&self, text: &str, row: &Row, column: usize) -> Option<Range<usize>> {
        let span = field_spans(&text[row.span.clone()], self.delimiter?)?.into_iter().nth(column)?;
        Some(row.span.start + span.start..row.span.start + span.end)
    }
}

/// Where the fields of a record stand, which the CSV reader does not tell. None if a quote is left open.
fn field_spans(record: &str, delimiter: u8) -> Option<Vec<Range<usize>>> {
    let (mut spans, mut start, mut is_quoted) = (Vec::new(), 0, false);
    let bytes = record.as_bytes();
    for (at, &byte) in bytes.iter().enumerate() {
        if byte == b'"' && bytes[start] == b'"' && (is_quoted || at == start || bytes[at - 1] == b'"') {
            is_quoted = !is_quoted;
        } else if byte == delimiter && !is_quoted {
            spans.push(start..at);
            start = at + 1;
        }
    }
    spans.push(start..record.len());
    (!is_quoted).then_some(spans)
}

/// A CSV cell without stray spaces, the quotes that these hid from the reader, or the apostrophe that guards a formula.
fn clean(cell: &str) -> &str {
    let text = trimmed(cell);
    let unquoted = text.strip_prefix('"').and_then(|text| text.strip_suffix('"')).filter(|_| !cell.starts_with('"'));
    let text = unquoted.map_or(text, trimmed);
    text.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(text)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_refused;

    fn parse(text: &str) -> Result<Table> {
        Table::parse_csv(text, &["id", "p_kw"], |key| key == "id")
    }

    #[test]
    fn the_header_and_delimiter_are_found_below_a_title_and_ids_do_not_settle_the_mark() {
        let table = parse("Loads, 2024\n\nID;P (kW)\r\n1.5;2,5\r\n;\r\nb;1,250\r\n").unwrap();
        let read = |row: &Row| (row.line, table.cell(row, Some(0)).text, table.cell(row, Some(1)).number().unwrap());
        assert_eq!(table.rows.iter().map(read).collect::<Vec<_>>(), [(4, "1.5", 2.5), (6, "b", 1.25)]);
    }

    #[test]
    fn a_cell_is_found_in_the_text_behind_quoted_delimiters_and_line_ends() {
        let text = "id,p_kw,note\n\"a,\"\"b\"\"\nc\",17,x\n'=d,18,y\n";
        let table = parse(text).unwrap();
        let [first, second] = &table.rows[..] else { panic!("there are two rows") };
        assert_eq!(table.cell(first, Some(0)).text, "a,\"b\"\nc");
        assert_eq!(&text[table.site(text, first, 1).unwrap()], "17");
        assert_eq!((second.line, table.cell(second, Some(0)).text), (4, "=d"));
    }

    #[test]
    fn a_damaged_table_is_refused_with_its_cause() {
        assert_refused(parse("id,load\na,1\n"), "no column 'p_kw'");
        assert_refused(parse("id,p_kw\na,1,5\n"), "line 2: 3 cells, but the header has 2");
        assert_refused(parse("id,p_kw\na,1\n\"b,2\n"), "line 3: a quotation mark is never closed");
        assert_refused(parse("id,p_kw\na,1\nb"), "line 3: the file ends in the middle of a row");
        assert_refused(parse("id,p_kw,P kW\na,1,2\n").unwrap().column("p_kw"), "twice");
    }
}
