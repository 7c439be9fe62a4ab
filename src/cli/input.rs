//! The network that a command names: a path, or `-` for standard input.

use std::io::{IsTerminal, stdin};
use std::path::Path;

use crate::error::{Result, ensure};
use crate::formats::{read_bytes, read_to_end, read_with};
use crate::network::{Network, ReadOptions};

/// What messages and results call standard input.
const STDIN: &str = "stdin";

pub fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn read_network(path: &Path, options: &ReadOptions) -> Result<Network> {
    if !is_stdin(path) {
        return read_with(path, options);
    }
    ensure!(
        !stdin().is_terminal(),
        "'-' reads the network from standard input, which is a terminal here; pipe a network in, or name its file"
    );
    let bytes = read_to_end(stdin().lock(), 0).map_err(|error| error.in_file(Path::new(STDIN)))?;
    read_bytes(STDIN, bytes, options)
}
