//! Branch exchange.

pub(crate) mod evaluated;
pub(crate) mod steering;
