//! The relaxation of a region: its flows of least loss while it still has loops. Their loss is the
//! thesis's f(n), and no tree that is left can go below it.
//!
//! [`RankOne`] is the quick way to keep it up to date as arcs open. [`ReducedGradient`] is the
//! thesis's own, and respects capacities.

mod chains;
mod interface;
mod rank_one;
mod reduced_gradient;
#[cfg(test)]
mod tests;

pub(crate) use chains::{Chains, LoopSets};
pub(crate) use interface::Relaxation;
pub(crate) use rank_one::RankOne;
pub(crate) use reduced_gradient::ReducedGradient;
