//! GRASP.

pub(crate) mod agenda;
pub(crate) mod construction;
pub(crate) mod iteration;
pub(crate) mod neighbourhood;
pub(crate) mod regional;
