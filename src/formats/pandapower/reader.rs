//! What the readers of a net's tables share.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::frame::{Element, Frame};
use crate::error::Result;
use crate::network::{Builder, BusIx};

/// A net's tables, and the network that is being built from them.
pub(super) struct Reader<'a> {
    pub path: &'a Path,
    pub frames: &'a FxHashMap<&'a str, Frame<'a>>,
    pub empty: &'a Frame<'a>,
    pub builder: Builder,
    /// The nominal voltage of each bus that is out of service.
    pub dead_buses: FxHashMap<&'a str, f64>,
    pub hertz: f64,
    pub has_t_model: bool,
}

impl<'a> Reader<'a> {
    pub(super) fn table(&self, name: &str) -> &'a Frame<'a> {
        self.frames.get(name).unwrap_or(self.empty)
    }

    pub(super) fn in_service(&self, name: &str) -> impl Iterator<Item = Element<'a>> + Clone + use<'a> {
        self.table(name).elements().filter(|element| element.is_set("in_service"))
    }

    /// The bus that a column points to; none if it is out of service.
    pub(super) fn bus(&self, element: Element, column: &str) -> Result<Option<BusIx>> {
        let id = element.reference(column)?;
        if self.dead_buses.contains_key(id) { Ok(None) } else { self.builder.find_bus(id).map(Some) }
    }
}
