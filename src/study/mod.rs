//! Many solves: batches, scaling by thread count, and the thesis's study of list sizes.

mod batch;
mod job;
mod outcome;
mod outdated;
mod progress;
mod rcl;
mod scaling;
mod sink;

pub use batch::{Shard, batch};
pub use job::Job;
pub(crate) use job::OutputKind;
pub use outcome::JobOutcome;
pub use rcl::{RclRow, RclStudy, rcl};
pub use scaling::{Machine, ScalingRow, ScalingStudy, Work, scaling};
pub use sink::{Sink, Ticket};
