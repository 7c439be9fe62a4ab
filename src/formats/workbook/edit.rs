//! Changes switch states in the user's own workbook. Every other cell and part is copied as it is.

use std::io::{Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};
use rustc_hash::FxHashMap;
use zip::ZipWriter;

use super::address::cell_name;
use super::read::{Archive, damaged, open, read_sheet};
use super::write::{add_part, cell, unpackable};
use crate::error::{Result, ensure};
use crate::formats::number::opposite_flag;
use crate::formats::sheet::Value;
use crate::formats::text::{Changes, Edit};

pub(in crate::formats) fn rewrite(bytes: &[u8], changes: Changes) -> Result<Vec<u8>> {
    let (sheet, table) = read_sheet(&mut open(bytes)?, 1)?;
    let column = table.column("closed")?.expect("the column is required");
    let states = changes.iter().map(|&(branch, closed)| {
        let row = &table.rows[branch];
        (cell_name(column, row.line), (table.cell(row, Some(column)).text, closed))
    });

    let mut source = Archive::new(Cursor::new(bytes)).map_err(damaged)?;
    let id = find_attribute(&part(&mut source, "xl/workbook.xml")?, ("name", &sheet), "id")?;
    let target = find_attribute(&part(&mut source, "xl/_rels/workbook.xml.rels")?, ("Id", &id), "Target")?;
    let name = target.strip_prefix('/').map_or_else(|| format!("xl/{target}"), str::to_owned);
    let xml = part(&mut source, &name)?;
    let edited = Edit::apply(cell_edits(&xml, states.collect())?, &xml);

    let mut copy = ZipWriter::new(Cursor::new(Vec::new()));
    for at in 0..source.len() {
        if source.index_for_name(&name) == Some(at) {
            add_part(&mut copy, &name, edited.as_bytes())?;
        } else {
            copy.raw_copy_file(source.by_index_raw(at).map_err(damaged)?).map_err(unpackable)?;
        }
    }
    Ok(copy.finish().map_err(unpackable)?.into_inner())
}

fn part(archive: &mut Archive, name: &str) -> Result<String> {
    let mut xml = String::new();
    archive.by_name(name).map_err(damaged)?.read_to_string(&mut xml).map_err(damaged)?;
    Ok(xml.trim_start_matches('\u{feff}').to_owned())
}

fn attribute(element: &BytesStart, name: &str) -> Option<String> {
    let attribute = element.attributes().flatten().find(|attribute| attribute.key.local_name().as_ref() == name)?;
    Some(attribute.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned())
}

/// The `wanted` attribute of the element that has a given other one.
fn find_attribute(xml: &str, (key, value): (&str, &str), wanted: &str) -> Result<String> {
    let mut reader = Reader::from_str(xml);
    loop {
        match reader.read_event().map_err(damaged)? {
            Event::Start(element) | Event::Empty(element)
                if attribute(&element, key).is_some_and(|own| own == value) =>
            {
                return attribute(&element, wanted).ok_or_else(|| damaged("a sheet has no part"));
            }
            Event::Eof => return Err(damaged("a sheet has no part")),
            _ => {}
        }
    }
}

/// `states` holds the old text and the new state of each cell to change, by its name.
fn cell_edits(xml: &str, mut states: FxHashMap<String, (&str, bool)>) -> Result<Vec<Edit>> {
    let (mut reader, mut edits) = (Reader::from_str(xml), Vec::new());
    while !states.is_empty() {
        let start = reader.buffer_position() as usize;
        let element = match reader.read_event().map_err(damaged)? {
            Event::Start(element) if element.local_name().as_ref() == "c" => element,
            Event::Eof => return Err(damaged("its cells do not state where they stand")),
            _ => continue,
        };
        let Some((name, (old, closed))) = attribute(&element, "r").and_then(|name| states.remove_entry(&name)) else {
            continue;
        };
        let inside = reader.read_to_end(element.name()).map_err(damaged)?;
        let ns = element.name().prefix().map_or(String::new(), |prefix| format!("{}:", prefix.as_ref()));
        let is_formula = xml[inside.start as usize..inside.end as usize].contains(&format!("<{ns}f"));
        ensure!(
            !is_formula,
            "sheet branches, cell {name}: the state is a formula, which would be lost; write to another format instead"
        );
        let value = match attribute(&element, "t").as_deref() {
            Some("b") => Value::Flag(closed),
            Some("n") | None => Value::Number(f64::from(closed)),
            Some(_) => opposite_flag(old, closed).into(),
        };
        let style = attribute(&element, "s")
            .and_then(|style| style.parse::<u32>().ok())
            .map_or(String::new(), |style| format!(r#" s="{style}""#));
        edits.push(Edit {
            span: start..reader.buffer_position() as usize,
            text: cell(&ns, &format!(r#" r="{name}"{style}"#), &value)?,
        });
    }
    Ok(edits)
}
