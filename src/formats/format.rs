//! The formats, and how a name or a content tells which one is meant.

use std::path::Path;

use super::foreign;
use super::input::Input;
use super::text::{Text, fields, lines};
use crate::error::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    /// Native or pandapower; the content tells which.
    Json,
    Matpower,
    Reds,
    Thesis,
    Folder,
    Workbook,
}

impl Format {
    pub(super) fn by_extension(path: &Path) -> Option<Self> {
        match path.extension()?.to_string_lossy().to_lowercase().as_str() {
            "json" => Some(Self::Json),
            "m" => Some(Self::Matpower),
            "pos" => Some(Self::Reds),
            "dat" => Some(Self::Thesis),
            "xlsx" => Some(Self::Workbook),
            _ => None,
        }
    }

    pub(crate) fn of_output(path: &Path) -> Result<Self> {
        if names_folder(path) || path.extension().is_none() {
            return Ok(Self::Folder);
        }
        let cause =
            "cannot tell what to write from this name; end it in .json, .m, .xlsx or, for a folder of tables, /";
        Self::by_extension(path).ok_or_else(|| Error::input(cause).in_file(path))
    }

    pub(super) fn of_input(input: Input) -> Result<Self> {
        if input.bytes.is_none() && names_folder(input.path) {
            return Ok(Self::Folder);
        }
        if let Some(format) = Self::by_extension(input.path) {
            return Ok(format);
        }
        let bytes = input.read()?;
        if bytes.starts_with(b"PK\x03\x04") {
            return Ok(Self::Workbook);
        }
        foreign::refuse_binary(&bytes)?;
        let unknown = "unknown format; a network is a .json, .m, .pos, .dat or .xlsx file, or a folder with buses.csv and branches.csv";
        let found = Text::decode(bytes, input.encoding)
            .and_then(|text| Self::by_content(&text.content).ok_or_else(|| Error::input(unknown)));
        found.map_err(|error| foreign::by_name(input.path).unwrap_or(error))
    }

    fn by_content(text: &str) -> Option<Self> {
        let start = text.trim_start();
        if start.starts_with('{') {
            Some(Self::Json)
        } else if start.starts_with('.') {
            Some(Self::Reds)
        } else if start.starts_with("/*") {
            Some(Self::Thesis)
        } else if text.contains("mpc.bus") {
            Some(Self::Matpower)
        } else if text.contains(".Sectionalizing_count") {
            Some(Self::Reds)
        } else if starts_with_load_unit(start) {
            Some(Self::Thesis)
        } else {
            None
        }
    }
}

/// A thesis file without comments starts with a line such as `kW 65`.
fn starts_with_load_unit(text: &str) -> bool {
    let first: Vec<&str> = lines(text).take(1).flat_map(|(_, line)| fields(line)).take(3).collect();
    matches!(first[..], ["A" | "kW", count] if count.parse::<usize>().is_ok())
}

fn names_folder(path: &Path) -> bool {
    path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator)
}
