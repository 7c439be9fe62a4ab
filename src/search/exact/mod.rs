//! Branch and bound.

pub(crate) mod backtracking;
pub(crate) mod proof;
