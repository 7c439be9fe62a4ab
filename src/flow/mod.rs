//! Physics: the network as a graph, its power flows, and the ledger of a configuration.
//!
//! Everything here is per unit on 1 kVA, so powers and losses read as kW.

pub(crate) mod balanced;
pub(crate) mod configuration;
pub(crate) mod periods;
pub(crate) mod quadratic;
pub(crate) mod score;
pub(crate) mod solver;
pub(crate) mod sparse;
pub(crate) mod vector;

pub(crate) use crate::flow::balanced::readings::{BrokenLimit, FeederResult};
pub(crate) use crate::flow::configuration::{Configuration, FeederId, Touched};
pub(crate) use crate::flow::periods::{Demand, Periods, dot};
pub(crate) use crate::flow::quadratic::meshed::{meshed_bound, meshed_flows};
pub(crate) use crate::flow::quadratic::tree::{Exchange, Tie, Tree, TreeEdge, TreeNode};
pub(crate) use crate::flow::score::{Change, Score};
pub(crate) use crate::flow::solver::{EvalContext, FeederSolver, radial_loss};
pub(crate) use crate::flow::vector::Vector;
pub(crate) use crate::topology::feeder::scramble;
pub(crate) use crate::topology::graph::{EdgeIx, Graph, NodeIx, ROOT};
use serde::{Deserialize, Serialize};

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
