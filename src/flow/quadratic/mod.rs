//! The quadratic models.

pub(crate) mod meshed;
pub(crate) mod tree;
