//! What is read: a file or bytes in memory, and the options that say what it does not.

use std::path::{Path, PathBuf};

use super::file::read_file;
use super::text::Text;
use crate::error::Result;
use crate::network::{Network, Origin};

/// A file, or bytes under a name.
#[derive(Clone, Copy)]
pub(crate) struct Input<'a> {
    pub path: &'a Path,
    pub bytes: Option<&'a [u8]>,
}

impl<'a> Input<'a> {
    pub(crate) fn file(path: &'a Path) -> Self {
        Self { path, bytes: None }
    }

    pub(crate) fn memory(name: &'a Path, bytes: &'a [u8]) -> Self {
        Self { path: name, bytes: Some(bytes) }
    }

    /// What a network was read from; none if it was built.
    pub(super) fn of(network: &'a Network) -> Option<Self> {
        match &network.origin {
            Origin::Built => None,
            Origin::File => Some(Self::file(&network.file)),
            Origin::Bytes(bytes) => Some(Self::memory(&network.file, bytes)),
        }
    }

    pub(super) fn read(self) -> Result<Vec<u8>> {
        match self.bytes {
            Some(bytes) => Ok(bytes.to_vec()),
            None => read_file(self.path),
        }
    }

    pub(super) fn text(self) -> Result<Text> {
        Text::decode(self.read()?).map_err(|error| error.in_file(self.path))
    }
}

/// What some formats leave unsaid.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct ReadOptions {
    pub(crate) kv: Option<f64>,
    pub(crate) cables: Option<PathBuf>,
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
