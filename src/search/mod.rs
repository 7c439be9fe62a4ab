//! The search: construction, branch exchange, regions, the exact search, stop rules and the work pool.
//!
//! The quadratic model steers and the chosen model decides. `N` is the number of components that a
//! steering flow has: P and Q for each load pattern.

mod agenda;
mod chains;
mod cluster;
mod construct;
mod coordinator;
mod exact;
mod exchange;
mod incumbent;
mod judge;
mod memo;
mod method;
mod neighbourhood;
mod polish;
mod pool;
mod problem;
mod proof;
mod rank_one;
mod reduced_gradient;
mod region;
mod regional;
mod settings;
mod stop;
#[cfg(test)]
mod tests;
mod worker;

#[cfg(feature = "mpi")]
pub use cluster::Mpi;
pub(crate) use cluster::{Alone, Cluster};
pub use coordinator::Improvement;
pub(crate) use method::{Outcome, phases, search};
pub(crate) use problem::Problem;
pub(crate) use settings::cores;
pub use settings::{Bias, Method, Prune, Settings, SettingsBuilder, Sharing};
pub use stop::{Observer, Progress, StoppedBy};
