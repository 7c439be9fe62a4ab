//! Many solves: batches, what operations buy, outages, scaling by thread count, and the thesis's list sizes.

mod batch;
mod job;
mod operations;
mod outages;
mod outcome;
mod outdated;
mod projection;
mod rcl;
mod scaling;
mod sink;

pub use batch::{Shard, batch};
pub use job::Job;
pub(crate) use job::OutputKind;
pub use operations::{OperationsRow, OperationsStudy, operations};
#[cfg(feature = "mpi")]
pub use outages::outages_shared;
pub use outages::{OutageRow, OutageStudy, Outages, outages};
pub use outcome::JobOutcome;
pub use projection::{Projection, project};
pub use rcl::{RclRow, RclStudy, rcl};
pub use scaling::{Machine, ScalingRow, ScalingStudy, Work, scaling};
pub use sink::{Sink, Ticket};
