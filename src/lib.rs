//! Finds the switches to open so that a power distribution network loses the least energy, stays
//! radial and breaks no limit.
//!
//! ```
//! use openpoint::Settings;
//!
//! let network = openpoint::example("baran_wu_33")?;
//! let settings = Settings::builder().threads(2).seed(7).build()?;
//! let solution = openpoint::solve(&network, &settings)?;
//!
//! println!("{:.1} kW, open {:?}", solution.best.loss_kw, solution.best.open);
//! assert_eq!(solution.best.open, ["7", "9", "14", "32", "37"]);
//! # Ok::<(), openpoint::Error>(())
//! ```
//!
//! Get a [`Network`] from [`read`], [`read_bytes`] or [`Network::builder`]. [`solve()`] and [`check`] each
//! give a [`Solution`], and [`flows`] gives its figures for each bus and branch. A [`Solver`] answers
//! many such questions of one network. [`report`] writes results out, and [`study`] runs many solves.
//!
//! The library neither prints nor draws. Warnings come back in [`Solution::warnings`] and also go to
//! [`tracing`]. Progress and cancellation go through an [`Observer`].
//!
//! The features `cli` (the command), `html` (its reports) and `xlsx` (workbooks) are on by default.
//! The feature `mpi` is off.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

mod assumptions;
#[cfg(feature = "cli")]
pub mod cli;
mod collections;
mod criteria;
mod curve;
mod digest;
mod element_results;
mod error;
mod examples;
mod findings;
mod flow;
mod formats;
mod idle;
mod mending;
mod network;
mod params;
mod plan;
mod problem;
pub mod report;
mod restore;
mod schedule;
mod search;
mod settings;
mod side_effects;
mod solution;
mod solve;
pub mod study;
mod tasks;
#[cfg(test)]
mod testing;
mod timeline;
mod topology;
mod warning;

pub use criteria::{Standing, ViolationKind};
pub use element_results::{BranchResult, BusResult, Flows, PhaseResult};
pub use error::{Error, ErrorKind, Result};
pub use examples::{Example, example, examples};
pub use formats::{
    check_writable, read, read_bytes, read_tables, read_with, save, switched_bytes, write, write_switched,
    write_warnings,
};
pub use network::{
    BranchSpec, BusSpec, Guard, Network, NetworkBuilder, Operate, Profile, ProfileBuilder, ProfileTime, ProfileUnit,
    ReadOptions,
};
pub use restore::CauseKind;
pub use schedule::{Alternative, Period, Schedule, schedule};
#[cfg(feature = "mpi")]
pub use search::Mpi;
pub use search::{Improvement, Observer, Progress, StoppedBy};
pub use settings::{Bias, Controls, Method, Model, Objective, Prune, Settings, SettingsBuilder, Sharing};
pub use solution::{
    AcBound, Assumptions, Bound, Names, NetworkSummary, Saving, Search, Solution, State, Status, Step, Violation,
};
#[cfg(feature = "mpi")]
pub use solve::solve_shared;
pub use solve::{Solver, check, flows, solve, solve_observed};
pub use warning::{Warning, Warnings};
