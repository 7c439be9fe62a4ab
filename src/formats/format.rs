//! The formats, and how a name or a content tells which one is meant.

use std::path::Path;

use super::input::Input;
use crate::error::{Error, Result, bail};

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
    fn by_extension(path: &Path) -> Option<Self> {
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
        if input.bytes.is_some_and(|bytes| bytes.starts_with(b"PK\x03\x04")) {
            return Ok(Self::Workbook);
        }
        let text = input.text()?.content;
        let start = text.trim_start();
        if start.starts_with('{') {
            Ok(Self::Json)
        } else if start.starts_with('.') {
            Ok(Self::Reds)
        } else if start.starts_with("/*") {
            Ok(Self::Thesis)
        } else if text.contains("mpc.bus") {
            Ok(Self::Matpower)
        } else {
            bail!(
                "unknown format; a network is a .json, .m, .pos, .dat or .xlsx file, or a folder with buses.csv and branches.csv"
            )
        }
    }
}

fn names_folder(path: &Path) -> bool {
    path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator)
}
