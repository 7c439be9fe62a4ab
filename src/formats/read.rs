//! Reading a network: tells its format, and calls that format's reader.

use std::path::{Path, PathBuf};

use super::file::{check_size, is_stream, read_file};
use super::format::Format;
use super::input::Input;
use super::{json, matpower, native, pandapower, reds, tables, thesis, workbook};
use crate::error::{Result, ensure};
use crate::network::{Network, Origin, ReadOptions};
use crate::warning::{self, Warning, warning};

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
    // A pipe gives its bytes only once. A thesis file stays a file, since its cables lie beside it.
    if is_stream(path) && Format::by_extension(path) != Some(Format::Thesis) {
        return read_bytes(path, read_file(path)?, options);
    }
    read_input(Input::file(path), options)
}

/// Reads a network from the content of a file. `name` stands for the file in messages. Its extension
/// tells the format; if it has none, the content does.
///
/// The network keeps the bytes, so that [`write_switched`](crate::write_switched) can give them back
/// with only the switch states changed.
///
/// ```
/// let bytes = std::fs::read("networks/baran_wu_33.json")?;
/// let network = openpoint::read_bytes("upload.json", bytes, &Default::default())?;
/// assert_eq!(network.bus_count(), 33);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// As for [`read`].
pub fn read_bytes(name: impl AsRef<Path>, bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Network> {
    let (name, bytes) = (name.as_ref(), bytes.as_ref());
    check_size(bytes.len() as u64).map_err(|error| error.in_file(name))?;
    read_input(Input::memory(name, bytes), options)
}

fn read_input(input: Input, options: &ReadOptions) -> Result<Network> {
    let mut warnings = Vec::new();
    let parsed = parse(input, options, &mut warnings);
    // A warning may explain the error that follows it.
    warning::log(&warnings);
    let mut network = parsed.map_err(|error| error.in_file(input.path))?;
    if network.name.is_empty() {
        network.name = name_of(input);
    }
    network.warnings = warnings;
    network.file = input.path.to_owned();
    network.origin = input.bytes.map_or(Origin::File, |bytes| Origin::Bytes(bytes.into()));
    network.read_with = options.clone();
    Ok(network)
}

/// A file's stem, or a folder's own name.
fn name_of(input: Input) -> String {
    if input.bytes.is_none() && input.path.is_dir() {
        let folder = input.path.canonicalize().unwrap_or_default();
        return folder.file_name().unwrap_or_default().to_string_lossy().into_owned();
    }
    input.path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

pub(super) fn parse(input: Input, options: &ReadOptions, warnings: &mut Vec<Warning>) -> Result<Network> {
    ensure!(options.kv.is_none_or(|kv| (1e-3..=1e4).contains(&kv)), "--kv must be from 0.001 to 10,000 kV");
    let (path, format) = (input.path, Format::of_input(input)?);
    if options.cables.is_some() && format != Format::Thesis {
        warning!(
            warnings,
            NoEffect,
            "{}: --cables has no effect: only thesis files name cables by code",
            path.display()
        );
    }
    let network = match format {
        Format::Folder => tables::read_folder(path, warnings)?,
        Format::Workbook => workbook::read(&input.read()?, path, warnings)?,
        Format::Reds => reds::read(&input.text()?.content, path, options, warnings)?,
        Format::Thesis => thesis::read(&input.text()?.content, input, options)?.0,
        Format::Matpower => matpower::read(&input.text()?.content, path, options, warnings)?,
        Format::Json => json::with_top_level(&input.text()?.content, |text, top| {
            if pandapower::is_net(top) {
                pandapower::read(top, path, warnings)
            } else {
                Ok(native::read(text, top, path, warnings)?.0)
            }
        })?,
    };
    if options.kv.is_some_and(|kv| network.buses.iter().all(|bus| bus.kv != kv)) {
        warning!(warnings, NoEffect, "{}: --kv has no effect: the file states its own voltage", path.display());
    }
    Ok(network)
}

/// The files that [`read_with`] would read.
pub(crate) fn source_files(path: &Path, options: &ReadOptions) -> Result<Vec<PathBuf>> {
    let path = tables::folder_of(path);
    if is_stream(path) {
        return Ok(vec![path.to_owned()]); // To look into a pipe would empty it.
    }
    Ok(match Format::of_input(Input::file(path)).map_err(|error| error.in_file(path))? {
        Format::Folder => tables::files(path).into(),
        Format::Thesis => vec![path.to_owned(), options.cables.clone().unwrap_or_else(|| thesis::cables_beside(path))],
        Format::Json | Format::Matpower | Format::Reds | Format::Workbook => vec![path.to_owned()],
    })
}
