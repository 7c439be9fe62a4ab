//! Many solves: batches, scaling by thread count, and the thesis's study of list sizes.

mod batch;
mod job;
mod progress;
mod rcl;
mod scaling;

pub use batch::{JobOutcome, Shard, Sink, Ticket, batch};
pub use job::Job;
pub(crate) use job::JobOutput;
pub use rcl::{RclRow, RclStudy, rcl};
pub use scaling::{Machine, ScalingRow, ScalingStudy, Work, scaling};
