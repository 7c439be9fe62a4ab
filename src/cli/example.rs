//! `openpoint example`: lists the bundled networks, or writes one.

use std::path::{Path, PathBuf};

use serde_json::json;

use super::args::Example;
use super::exit::{Exit, Outcome};
use super::input::is_stdin;
use super::output::print;
use crate::error::{Error, Result, printable};
use crate::examples::{example, examples};
use crate::formats::{self, Format, native, tables};
use crate::network::Network;
use crate::report;
use crate::solution::FORMAT_VERSION;

pub fn run(args: &Example) -> Outcome {
    let text = match (&args.name, &args.out) {
        (None, _) => list(args.json),
        (Some(name), Some(path)) if !is_stdin(path) => write(&example(name)?, path, args.json)?,
        (Some(name), _) => native::write(&example(name)?),
    };
    print(&text)?;
    Ok(Exit::Done)
}

fn list(as_json: bool) -> String {
    if as_json {
        return report::json(&json!({ "format_version": FORMAT_VERSION, "examples": examples().collect::<Vec<_>>() }));
    }
    let width = examples().map(|example| example.name.len()).max().unwrap_or(0);
    let lines: String =
        examples().map(|example| format!("{:width$}  {}\n", example.name, example.description)).collect();
    lines + "\nWrite one with: openpoint example NAME --out net.xlsx\n"
}

/// Writes the network, and returns what to tell the user.
fn write(network: &Network, path: &Path, as_json: bool) -> Result<String> {
    refuse_to_replace(network, path)?;
    formats::write(network, path)?;
    // Tables cannot hold the credit, which some of the data's terms ask for.
    let (name, file, credit) = (network.name(), path.to_string_lossy(), network.credit().unwrap_or_default());
    if as_json {
        let warnings = formats::write_warnings(network, path);
        return Ok(report::json(
            &json!({ "format_version": FORMAT_VERSION, "name": name, "file": file, "credit": credit, "warnings": warnings }),
        ));
    }
    Ok(format!("Wrote {name} to {}.\nData: {credit}\n", printable(&file)))
}

/// People put their own figures into an example, so only an untouched copy may be written over.
fn refuse_to_replace(network: &Network, path: &Path) -> Result<()> {
    let mut files: Vec<(PathBuf, Vec<u8>)> = Vec::new();
    if Format::of_output(path)? == Format::Folder {
        for sheet in tables::sheets(network) {
            files.push((tables::file_of(path, sheet.name), sheet.into_csv().into()));
        }
    } else {
        files.push((path.to_owned(), formats::file_content(network, path)?));
    }
    for (file, content) in files {
        if file.is_file() && std::fs::read(&file).is_ok_and(|own| !own.is_empty() && own != content) {
            return Err(Error::input(
                "this file holds something other than the example; remove it, or give another name",
            )
            .in_file(&file));
        }
    }
    Ok(())
}
