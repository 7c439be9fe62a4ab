//! The coordinator and its workers. Nothing here knows a search method.
//!
//! The [`Coordinator`] spreads a round of tasks over the [`pool`]'s rayon workers. Each [`Worker`] has
//! its own seeded generator and clone of the network, and posts what beats the [`Incumbent`] on a
//! crossbeam channel. The coordinator merges that, so that all can prune against the new best loss.

mod cache;
mod cluster;
mod context;
mod coordinator;
mod incumbent;
mod log;
mod move_evaluator;
#[cfg(feature = "mpi")]
mod mpi;
mod pool;
mod side_search;
mod worker;

#[cfg(feature = "mpi")]
pub use self::mpi::Mpi;
pub(crate) use cluster::{Alone, Cluster, gather};
pub(crate) use context::SearchContext;
pub(crate) use coordinator::{Coordinator, RoundProgress};
pub(crate) use incumbent::Incumbent;
pub use log::Improvement;
pub(crate) use log::{SearchLog, kw};
pub(crate) use move_evaluator::MoveEvaluator;
pub(crate) use pool::Scratch;
pub(crate) use worker::{Proposal, Task, Worker, random_stream};
