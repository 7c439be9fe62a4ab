//! Tables as files: one to a file or a sheet, side by side, one below another, or in a script.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::Dice;
use super::languages::Language;
use super::tables::Table;
use crate::support::Scratch;
use crate::workbooks::workbook_of;

type Rows = Vec<Vec<String>>;

/// What was saved.
pub struct Saved {
    pub path: String,
    /// The `--column` flags that say what each column is.
    pub rules: Vec<String>,
    /// For the message of a failure.
    pub shown: String,
}

fn body(table: &Table) -> Rows {
    (0..table.columns[0].cells.len())
        .map(|row| table.columns.iter().map(|own| own.cells[row].clone()).collect())
        .collect()
}

/// With its header, and perhaps a title and a total.
fn dressed(table: &Table, language: &Language, dice: &mut Dice) -> Rows {
    let mut rows = vec![table.columns.iter().map(|column| column.header.clone()).collect()];
    rows.extend(body(table));
    if table.columns[0].name == "bus" && dice.random_bool(0.3) {
        let sum = |cells: &[String]| cells.iter().filter_map(|cell| cell.parse::<f64>().ok()).sum::<f64>().to_string();
        let sums =
            table.columns[1..].iter().map(|own| if own.name.contains('_') { sum(&own.cells) } else { String::new() });
        rows.push([language.total.to_owned()].into_iter().chain(sums).collect());
    }
    if dice.random_bool(0.3) {
        rows.insert(0, vec![table.name.to_owned()]);
    }
    rows
}

fn side_by_side(tables: &[Rows]) -> Rows {
    let mut joined = vec![Vec::new(); tables.iter().map(Vec::len).max().unwrap()];
    for rows in tables {
        let end = joined[0].len() + rows.iter().map(Vec::len).max().unwrap() + 1;
        for (at, row) in joined.iter_mut().enumerate() {
            row.extend(rows.get(at).into_iter().flatten().cloned());
            row.resize(end, String::new());
        }
    }
    joined
}

fn text(rows: &Rows, delimiter: &str, line_end: &str) -> String {
    let cell = |text: &String| {
        if delimiter == ";" && text.parse::<f64>().is_ok() { text.replace('.', ",") } else { text.clone() }
    };
    rows.iter().map(|row| row.iter().map(cell).collect::<Vec<_>>().join(delimiter) + line_end).collect()
}

pub fn with_headers(tables: &[Table], language: &Language, dice: &mut Dice, scratch: &Scratch) -> Saved {
    let all: Vec<Rows> = tables.iter().map(|table| dressed(table, language, dice)).collect();
    let pages: Vec<(&str, Rows)> = match dice.random_range(0..4) {
        0 => vec![("data", side_by_side(&all))],
        1 => vec![("data", all.join(&Vec::new()))],
        2 => ["a", "b", "c"].into_iter().zip(all).collect(),
        _ => tables.iter().map(|table| table.name).zip(all).collect(),
    };
    let columns = tables.iter().flat_map(|table| &table.columns).filter(|column| !column.name.is_empty());
    let given = columns.map(|column| format!("{}={}", column.name, column.header));
    let mut rules: Vec<String> = given.collect();
    if !rules.iter().any(|rule| rule.starts_with("closed=") || rule.starts_with("open=")) {
        rules.push("closed=".into());
    }
    let (delimiter, line_end) = (*[",", ";", "\t"].choose(dice).unwrap(), *["\n", "\r\n"].choose(dice).unwrap());
    let shown = pages.iter().map(|(name, rows)| format!("== {name}\n{}", text(rows, delimiter, "\n"))).collect();
    if dice.random_bool(0.3) {
        return Saved { path: workbook_of(&pages, scratch), rules, shown };
    }
    let encoding = dice.random_range(0..5);
    let mut paths = Vec::new();
    for (name, rows) in &pages {
        let text = text(rows, delimiter, line_end);
        let bytes: Vec<u8> = match encoding {
            0 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            1 => format!("\u{feff}{text}").into(),
            2 => text.into(),
            _ => language.encoding.encode(&text).0.into(),
        };
        paths.push(scratch.file(&format!("net/{name}.csv"), bytes));
    }
    Saved { path: if paths.len() == 1 { paths.remove(0) } else { scratch.path("net") }, rules, shown }
}

pub fn bare(tables: &[Table], dice: &mut Dice, scratch: &Scratch) -> Saved {
    let names = *[["linedata", "loaddata"], ["A", "B"]].choose(dice).unwrap();
    let (is_script, delimiter) = (dice.random_bool(0.4), *[" ", "\t", "   ", ","].choose(dice).unwrap());
    let (mut rules, mut shown) = (Vec::new(), String::new());
    for (name, table) in names.into_iter().zip(tables) {
        rules.extend(table.columns.iter().zip(1..).map(|(column, at)| format!("{name}:{}={at}", column.name)));
        let rows = text(&body(table), delimiter, "\n");
        shown += &format!("{name} = [\n{rows}];\n");
        scratch.file(&format!("net/{name}.txt"), rows);
    }
    Saved { path: if is_script { scratch.file("net.m", &shown) } else { scratch.path("net") }, rules, shown }
}
