//! The coordinator and its workers.

pub(crate) mod cache;
pub(crate) mod cluster;
pub(crate) mod coordinator;
pub(crate) mod incumbent;
pub(crate) mod move_evaluator;
pub(crate) mod pool;
