//! The quadratic models: Σ r·(P² + Q²), or Σ r·P², of lossless flows at nominal voltage.
//!
//! They steer every search, since a branch exchange has a closed-form price in them ([`Tree`]) and
//! their optimum with all switches closed is a lower bound.

mod meshed;
mod model;
mod radial;
mod steering;
mod tree;

pub(crate) use model::QuadraticModel;
pub(crate) use radial::LosslessFlow;
pub(crate) use steering::Steering;
pub(crate) use tree::{Exchange, Tie, Tree, TreeEdge, TreeNode};
