//! The search: construction, branch exchange, regions, the exact search, stop rules and the work pool.
//!
//! The quadratic model steers and the chosen model decides. `N` is the number of components that a
//! steering flow has: P and Q for each load pattern.

pub(crate) mod control;
pub(crate) mod exact;
pub(crate) mod grasp;
pub(crate) mod local_search;
pub(crate) mod method;
pub(crate) mod parallel;
pub(crate) mod region;
pub(crate) mod relaxation;
#[cfg(test)]
mod tests;

pub(crate) use crate::problem::Problem;
pub use crate::search::control::{Observer, Progress, StoppedBy};
pub(crate) use crate::search::method::{Outcome, phases, search};
#[cfg(feature = "mpi")]
pub use crate::search::parallel::cluster::Mpi;
pub(crate) use crate::search::parallel::cluster::{Alone, Cluster};
pub use crate::search::parallel::coordinator::Improvement;
pub(crate) use crate::settings::cores;
pub use crate::settings::{Bias, Method, Prune, Settings, SettingsBuilder, Sharing};
