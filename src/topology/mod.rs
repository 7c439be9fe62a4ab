//! The compiled graph and its feeders.

pub(crate) mod feeder;
pub(crate) mod graph;
