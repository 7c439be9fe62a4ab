//! A table with MATPOWER's own column names has MATPOWER's units: impedances in per unit, and power in MW.

use super::block::Block;
use crate::formats::headers::{Heading, compact};

/// Each of MATPOWER's names with ours. The first two mark a table as MATPOWER's.
const BRANCH: [(&str, &str); 5] =
    [("brr", "r_pu"), ("brx", "x_pu"), ("brb", "b_pu"), ("tap", "ratio"), ("shift", "shift_deg")];
const BUS: [(&str, &str); 4] = [("busi", "bus"), ("bs", "capacitor_mvar"), ("pd", "p_mw"), ("qd", "q_mvar")];

pub(super) fn apply(block: &mut Block) {
    let headers: Vec<String> = block.columns.iter().map(|column| compact(&column.header)).collect();
    let place = |name: &str| headers.iter().position(|header| header == name);
    for names in [&BRANCH[..], &BUS] {
        if names[..2].iter().any(|(name, _)| place(name).is_none()) {
            continue;
        }
        for &(name, ours) in names {
            let Some(at) = place(name) else { continue };
            // A negative one is a reactor, which a column of capacitors cannot hold.
            if name == "bs" && block.texts(&block.columns[at]).any(|mvar| mvar.starts_with('-')) {
                continue;
            }
            let column = &mut block.columns[at];
            column.heading = Heading::of(ours);
            column.is_unit_assumed = column.unit().is_some();
        }
    }
}
