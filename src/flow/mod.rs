//! Physics: the network as a graph, its power flows, and the ledger of a configuration.
//!
//! Everything here is per unit on 1 kVA, so powers and losses read as kW.

mod bound;
mod compile;
mod feeder;
mod grid;
mod ledger;
mod meshed;
mod meter;
mod periods;
mod readings;
mod score;
mod sparse;
mod sweep;
mod tree;
mod two_port;
mod vector;

pub(crate) use bound::{meshed_bound, meshed_flows};
pub(crate) use feeder::scramble;
pub(crate) use grid::{EdgeIx, Grid, NodeIx, ROOT};
pub(crate) use ledger::{FeederId, Ledger, Touched};
pub(crate) use meter::{Meter, Yardstick, radial_loss};
pub(crate) use periods::{Demand, Periods, dot};
pub(crate) use readings::{Breach, Verdict};
pub(crate) use score::{Change, Score};
use serde::{Deserialize, Serialize};
pub(crate) use tree::{Arc, Hang, Offer, Tie, Tree};
pub(crate) use vector::Vector;

/// The loss to minimise and report.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Model {
    /// Full AC power flow: what the utility pays for
    #[default]
    Ac,
    /// Σ r·(P² + Q²)/V² of lossless flows at nominal voltage
    Quadratic,
    /// Σ r·P²/V², the thesis's own
    Active,
}

impl Model {
    /// The model that steers the search, and in which bounds and proofs hold.
    pub(crate) fn steering(self) -> Self {
        if self == Self::Ac { Self::Quadratic } else { self }
    }
}
