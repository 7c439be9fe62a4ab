//! The files that a result can be written to, and the check of their names before a search.

use std::fs;
use std::path::{Path, PathBuf};

use super::flows::flow_files;
use crate::error::{Error, Result};
use crate::formats::{Claims, Format, switched_files};
use crate::study::OutputKind;

/// Extensions that promise a format. Any other, such as `.txt` or `.out`, may hold anything.
#[rustfmt::skip]
const PROMISES: [&str; 30] = [
    "json", "html", "htm", "csv", "tsv", "xlsx", "xls", "xlsm", "xlsb", "ods", "pdf", "doc", "docx", "odt", "pptx",
    "png", "jpg", "jpeg", "svg", "xml", "m", "mat", "pos", "dss", "zip", "gz", "parquet", "pkl", "sqlite", "db",
];

/// Where one output goes.
pub(crate) struct Destination {
    /// The folder that it makes, if it is one.
    folder: Option<PathBuf>,
    pub files: Vec<PathBuf>,
}

impl Destination {
    /// Fails if this output does not take such a name. `network` is the path that is solved.
    pub(crate) fn new(kind: OutputKind, path: &Path, network: &Path) -> Result<Self> {
        let file = |own: &[&str], what: &str| {
            check_extension(path, own, what)?;
            Ok(Self { folder: None, files: vec![path.to_owned()] })
        };
        let files = match kind {
            OutputKind::Json => return file(&["json"], "the result is JSON"),
            OutputKind::Plan => return file(&["csv", "xlsx"], "the plan is a CSV table or a workbook"),
            #[cfg(feature = "html")]
            OutputKind::Html => return file(&["html", "htm"], "the report is a web page"),
            OutputKind::Flows => flow_files(path)?,
            OutputKind::Network => switched_files(network, path)?,
        };
        Self::of_tables(path, files)
    }

    /// The rows of a study or a schedule.
    #[cfg(feature = "cli")]
    pub(crate) fn of_rows(path: &Path) -> Result<Self> {
        check_extension(path, &["csv"], "the rows are a CSV table")?;
        Ok(Self { folder: None, files: vec![path.to_owned()] })
    }

    /// These files, for a name that may be a folder's.
    pub(crate) fn of_tables(path: &Path, files: Vec<PathBuf>) -> Result<Self> {
        let is_folder = Format::of_output(path)? == Format::Folder;
        Ok(Self { folder: is_folder.then(|| path.to_owned()), files })
    }

    pub(crate) fn claim_folder(&self, claims: &mut Claims) -> Result<()> {
        self.folder.as_ref().map_or(Ok(()), |folder| claims.folder(folder))
    }

    pub(crate) fn claim_files(&self, claims: &mut Claims, role: &str) -> Result<()> {
        for file in &self.files {
            claims.output(file, role)?;
        }
        Ok(())
    }
}

fn check_extension(path: &Path, own: &[&str], what: &str) -> Result<()> {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if PROMISES.contains(&&*extension) && !own.contains(&&*extension) {
        let cause = format!("{what}, not .{extension}; end the name in .{}", own.join(" or ."));
        return Err(Error::input(cause).in_file(path));
    }
    Ok(())
}

/// An output may lie in a folder that another output has not made yet. If this fails, so does the write.
pub(crate) fn make_folder_above(path: &Path) {
    if let Some(folder) = path.parent() {
        _ = fs::create_dir_all(folder);
    }
}
