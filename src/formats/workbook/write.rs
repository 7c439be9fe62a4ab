//! Writes a plain workbook. Text goes in as inline strings, which can never be formulas.

use std::io::{Cursor, Write};

use quick_xml::escape::escape;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::address::{MOST_ROWS, cell_name};
use crate::error::{Error, ErrorKind, Result, ensure, quoted};
use crate::formats::sheet::{Sheet, Value, digits};

const SCHEMAS: &str = "http://schemas.openxmlformats.org";
const MIME: &str = "application/vnd.openxmlformats";

pub(crate) fn write<const N: usize>(sheets: [Sheet; N]) -> Result<Vec<u8>> {
    let (mut types, mut listed, mut links, mut parts) = (String::new(), String::new(), String::new(), Vec::new());
    for (number, Sheet { name, header, rows }) in (1..).zip(sheets) {
        let part = format!("worksheets/sheet{number}.xml");
        types += &format!(
            r#"<Override PartName="/xl/{part}" ContentType="{MIME}-officedocument.spreadsheetml.worksheet+xml"/>"#
        );
        listed += &format!(r#"<sheet name="{name}" sheetId="{number}" r:id="rId{number}"/>"#);
        links += &link(number, "worksheet", &part);
        let mut data = String::new();
        for (line, row) in (1..).zip(std::iter::once(header.into_iter().map(Value::from).collect()).chain(rows)) {
            ensure!(
                line <= MOST_ROWS,
                "a worksheet cannot hold more than {MOST_ROWS} rows; write a folder of CSV tables instead"
            );
            let cells = row
                .iter()
                .enumerate()
                .map(|(column, value)| cell("", &format!(r#" r="{}""#, cell_name(column, line)), value));
            data += &format!(r#"<row r="{line}">{}</row>"#, cells.collect::<Result<String>>()?);
        }
        parts.push((
            format!("xl/{part}"),
            format!(
                r#"<worksheet xmlns="{SCHEMAS}/spreadsheetml/2006/main"><sheetData>{data}</sheetData></worksheet>"#
            ),
        ));
    }
    let relationships =
        |links: &str| format!(r#"<Relationships xmlns="{SCHEMAS}/package/2006/relationships">{links}</Relationships>"#);
    let types = format!(
        r#"<Types xmlns="{SCHEMAS}/package/2006/content-types"><Default Extension="rels" ContentType="{MIME}-package.relationships+xml"/>{}{types}</Types>"#,
        format_args!(
            r#"<Override PartName="/xl/workbook.xml" ContentType="{MIME}-officedocument.spreadsheetml.sheet.main+xml"/>"#
        ),
    );
    let workbook = format!(
        r#"<workbook xmlns="{SCHEMAS}/spreadsheetml/2006/main" xmlns:r="{SCHEMAS}/officeDocument/2006/relationships"><sheets>{listed}</sheets></workbook>"#
    );
    let fixed = [
        ("[Content_Types].xml".to_owned(), types),
        ("_rels/.rels".to_owned(), relationships(&link(1, "officeDocument", "xl/workbook.xml"))),
        ("xl/workbook.xml".to_owned(), workbook),
        ("xl/_rels/workbook.xml.rels".to_owned(), relationships(&links)),
    ];
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, xml) in fixed.into_iter().chain(parts) {
        add_part(
            &mut archive,
            &name,
            format!("<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n{xml}").as_bytes(),
        )?;
    }
    Ok(archive.finish().map_err(unpackable)?.into_inner())
}

fn link(number: usize, kind: &str, target: &str) -> String {
    format!(
        r#"<Relationship Id="rId{number}" Type="{SCHEMAS}/officeDocument/2006/relationships/{kind}" Target="{target}"/>"#
    )
}

pub(super) fn unpackable(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::System, format!("cannot pack the workbook: {cause}"))
}

pub(super) fn add_part(archive: &mut ZipWriter<Cursor<Vec<u8>>>, name: &str, content: &[u8]) -> Result<()> {
    archive.start_file(name, SimpleFileOptions::default()).map_err(unpackable)?;
    archive.write_all(content).map_err(unpackable)
}

/// A cell's element, with the sheet's namespace prefix and the given attributes.
pub(super) fn cell(ns: &str, attributes: &str, value: &Value) -> Result<String> {
    Ok(match value {
        Value::Empty => String::new(),
        Value::Number(number) => format!("<{ns}c{attributes}><{ns}v>{}</{ns}v></{ns}c>", digits(*number)),
        Value::Flag(flag) => format!(r#"<{ns}c{attributes} t="b"><{ns}v>{}</{ns}v></{ns}c>"#, u8::from(*flag)),
        Value::Text(text) => {
            ensure!(
                !text.contains(char::is_control),
                "a workbook cannot hold the control character in {}",
                quoted(text)
            );
            // In a workbook, `_x0041_` would stand for the letter A.
            let text = escape(text.replace("_x", "_x005F_x"));
            format!(r#"<{ns}c{attributes} t="inlineStr"><{ns}is><{ns}t>{text}</{ns}t></{ns}is></{ns}c>"#)
        }
    })
}
