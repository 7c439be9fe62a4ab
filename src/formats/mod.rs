//! Bytes to a network and back: a file for each format, and one place that decodes text.

mod columns;
mod file;
mod json;
mod matpower;
mod native;
mod number;
mod pandapower;
mod profile;
mod reds;
pub(crate) mod table;
mod tables;
mod text;
mod thesis;
mod transmission;
mod workbook;

use std::path::{Path, PathBuf};

pub use file::save;
pub(crate) use file::{DRAFT_PREFIX, Durability, read_bytes, save_with};
use text::{Edit, Text};

use crate::error::{Error, Result, bail, ensure};
use crate::network::{BranchIx, Network};
use crate::warning::{self, Warning, warning};

/// What some formats leave unsaid.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct ReadOptions {
    pub(crate) kv: Option<f64>,
    cables: Option<PathBuf>,
}

impl ReadOptions {
    /// The options that a network was read with.
    pub(crate) fn of(network: &Network) -> Self {
        let (kv, cables) = network.read_with.clone();
        Self { kv, cables }
    }

    /// The nominal voltage, for a file that states none. Thesis files default to 13.8 kV.
    pub fn kv(mut self, kv: f64) -> Self {
        self.kv = Some(kv);
        self
    }

    /// The table of cable codes for a thesis file; by default the `cables.csv` beside it.
    pub fn cables(mut self, path: impl Into<PathBuf>) -> Self {
        self.cables = Some(path.into());
        self
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Format {
    /// Native or pandapower; the content tells which.
    Json,
    Matpower,
    Reds,
    Thesis,
    Folder,
    Workbook,
}

impl Format {
    fn named_by(path: &Path) -> Option<Self> {
        if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
            return Some(Self::Folder);
        }
        match path.extension()?.to_string_lossy().to_lowercase().as_str() {
            "json" => Some(Self::Json),
            "m" => Some(Self::Matpower),
            "pos" => Some(Self::Reds),
            "dat" => Some(Self::Thesis),
            "xlsx" => Some(Self::Workbook),
            _ => None,
        }
    }

    fn of_output(path: &Path) -> Result<Self> {
        let unknown = || {
            Error::input(
                "cannot tell what to write from this name; end it in .json, .m, .xlsx or, for a folder of tables, /",
            )
        };
        Self::named_by(path)
            .or(path.extension().is_none().then_some(Self::Folder))
            .ok_or_else(|| unknown().in_file(path))
    }

    fn of_input(path: &Path) -> Result<Self> {
        if let Some(format) = Self::named_by(path) {
            return Ok(format);
        }
        let text = Text::read(path)?.content;
        let start = text.trim_start();
        Ok(match () {
            () if start.starts_with('{') => Self::Json,
            () if start.starts_with('.') => Self::Reds,
            () if start.starts_with("/*") => Self::Thesis,
            () if text.contains("mpc.bus") => Self::Matpower,
            () => bail!(
                "unknown format; a network is a .json, .m, .pos, .dat or .xlsx file, or a folder with buses.csv and branches.csv"
            ),
        })
    }
}

/// The new state of some branches.
type Changes<'a> = &'a [(BranchIx, bool)];

/// Where each branch's state stands in the text of its file.
type Sites = Vec<std::ops::Range<usize>>;

/// Reads a network in any of the formats, which it tells by the name or the content.
///
/// # Errors
///
/// [`ErrorKind::Input`](crate::ErrorKind::Input), naming the file, the place and the cause.
pub fn read(path: impl AsRef<Path>) -> Result<Network> {
    read_with(path, &ReadOptions::default())
}

/// [`read`], for a file that states no voltage or names its cables by code.
pub fn read_with(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Network> {
    let path = tables::folder_of(path.as_ref());
    let mut warnings = Vec::new();
    let parsed = parse(path, options, &mut warnings);
    // A warning may explain the error that follows it.
    warning::log(&warnings);
    let mut network = parsed.map_err(|error| error.in_file(path))?;
    network.warnings = warnings;
    if network.name.is_empty() {
        let name = if path.is_dir() {
            path.canonicalize().ok().and_then(|path| Some(path.file_name()?.to_owned()))
        } else {
            path.file_stem().map(Into::into)
        };
        network.name = name.unwrap_or_default().to_string_lossy().into_owned();
    }
    (network.file, network.read_with) = (path.to_owned(), (options.kv, options.cables.clone()));
    Ok(network)
}

fn parse(path: &Path, options: &ReadOptions, warnings: &mut Vec<Warning>) -> Result<Network> {
    ensure!(options.kv.is_none_or(|kv| (1e-3..=1e4).contains(&kv)), "--kv must be from 0.001 to 10,000 kV");
    let format = Format::of_input(path)?;
    if options.cables.is_some() && format != Format::Thesis {
        warning!(
            warnings,
            NoEffect,
            "{}: --cables has no effect: only thesis files name cables by code",
            path.display()
        );
    }
    let network = match format {
        Format::Folder => tables::read_folder(path, warnings),
        Format::Workbook => workbook::read(path, warnings),
        Format::Reds => reds::read(&Text::read(path)?.content, options),
        Format::Thesis => Ok(thesis::read(&Text::read(path)?.content, path, options)?.0),
        Format::Matpower => matpower::read(&Text::read(path)?.content, path, options, warnings),
        Format::Json => json::with_top_level(&Text::read(path)?.content, |text, top| match pandapower::is_net(top) {
            true => pandapower::read(top, path, warnings),
            false => Ok(native::read(text, top, path, warnings)?.0),
        }),
    }?;
    if options.kv.is_some_and(|kv| network.buses.iter().all(|bus| bus.kv != kv)) {
        warning!(warnings, NoEffect, "{}: --kv has no effect: the file states its own voltage", path.display());
    }
    Ok(network)
}

/// The files that [`read_with`] would read.
pub(crate) fn source_files(path: &Path, options: &ReadOptions) -> Result<Vec<PathBuf>> {
    let path = tables::folder_of(path);
    Ok(match Format::of_input(path).map_err(|error| error.in_file(path))? {
        Format::Folder => tables::files(path).into(),
        Format::Thesis => vec![path.to_owned(), options.cables.clone().unwrap_or_else(|| thesis::cables_beside(path))],
        _ => vec![path.to_owned()],
    })
}

/// Writes a network in the format that the name asks for: native `.json`, MATPOWER `.m`, an `.xlsx`
/// workbook, or a folder of CSV tables. It warns of what the format cannot hold.
pub fn write(network: &Network, path: impl AsRef<Path>) -> Result<()> {
    let path = path.as_ref();
    match Format::of_output(path)? {
        Format::Json => save(path, native::write(network)),
        Format::Matpower => {
            warning::log(&matpower::write_warnings(network, path));
            save(path, matpower::write(network, path))
        }
        Format::Workbook => save(path, workbook::write(network).map_err(|error| error.in_file(path))?),
        Format::Folder => tables::write_folder(network, path),
        Format::Reds | Format::Thesis => Err(read_only(path)),
    }
}

fn read_only(path: &Path) -> Error {
    Error::input("this format is not written; end the name in .json, .m, .xlsx or, for a folder of tables, /")
        .in_file(path)
}

/// Tells before a long solve whether [`write_switched`] will take this name.
pub fn check_writable(network: &Network, path: impl AsRef<Path>) -> Result<()> {
    let path = path.as_ref();
    match Format::of_output(path)? {
        Format::Reds => Err(read_only(path)),
        Format::Thesis if Format::of_input(&network.file)? != Format::Thesis => Err(read_only(path)),
        _ => Ok(()),
    }
}

/// Writes a network with exactly these branches open. If the name asks for the format that it came
/// in, this is the user's own file with only the switch states changed; if not, it is [`write()`].
pub fn write_switched(network: &Network, open: &[String], path: impl AsRef<Path>) -> Result<()> {
    let (path, source) = (path.as_ref(), network.file.as_path());
    check_writable(network, path)?;
    let closed = network.closed_except(open)?;
    let mut switched = network.clone();
    switched.branches.iter_mut().zip(&closed).for_each(|(branch, &closed)| branch.closed = closed);
    let format = Format::of_output(path)?;
    if format != Format::of_input(source)? {
        return write(&switched, path);
    }

    let options = ReadOptions::of(network);
    let is_changed = |&branch: &BranchIx| closed[branch] != network.branches[branch].closed;
    let changes: Vec<_> =
        BranchIx::all(closed.len()).filter(is_changed).map(|branch| (branch, closed[branch])).collect();
    let rewrite = || {
        let again = parse(source, &options, &mut Vec::new())?;
        ensure!(
            again.buses == network.buses && again.branches == network.branches,
            "the file has changed since it was read"
        );
        match format {
            Format::Folder => tables::rewrite_folder(source, &changes, path),
            Format::Workbook => save(path, workbook::rewrite(source, &changes)?),
            _ => save(path, rewrite_text(format, network, &options, &changes)?),
        }
    };
    rewrite().map_err(|error| error.in_file(source))
}

fn rewrite_text(format: Format, network: &Network, options: &ReadOptions, changes: Changes) -> Result<Vec<u8>> {
    let (path, text) = (network.file.as_path(), Text::read(&network.file)?);
    let at_sites = |sites: Sites| {
        changes.iter().map(|&(branch, closed)| Edit::flag(&text.content, sites[branch].clone(), closed)).collect()
    };
    let edits = match format {
        Format::Matpower => matpower::edits(&text.content, changes)?,
        Format::Thesis => at_sites(thesis::read(&text.content, path, options)?.1),
        _ => json::with_top_level(&text.content, |json, top| match pandapower::is_net(top) {
            true => pandapower::edits(json, top, network, changes),
            false => Ok(at_sites(native::read(json, top, path, &mut Vec::new())?.1)),
        })?,
    };
    Ok(text.edited(edits))
}
