//! The meshed relaxation.

pub(crate) mod chains;
pub(crate) mod rank_one;
pub(crate) mod reduced_gradient;
