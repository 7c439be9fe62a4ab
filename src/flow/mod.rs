//! Physics: what a feeder loses, and which limits it breaks.
//!
//! The search sees only a [`FeederSolver`], which asks an [`Evaluator`](evaluator::Evaluator) for the
//! AC flow. [`balanced`] and [`three_phase`] are such evaluators. [`quadratic`] holds the simpler models
//! that steer the search, and [`periods`] the loads over time.
//!
//! Outside `three_phase`, everything is per unit on 1 kVA, so powers and losses read as kW.

pub(crate) mod balanced;
mod configuration;
mod element_flows;
mod evaluator;
mod limits;
pub(crate) mod periods;
pub(crate) mod quadratic;
mod score;
mod series;
mod solver;
mod sparse;
pub(crate) mod three_phase;
mod vector;
mod worst_periods;

pub(crate) use configuration::{Configuration, FeederId, Touched};
pub(crate) use element_flows::{BranchFlow, ElementFlows};
pub(crate) use evaluator::{LoopFlow, PowerFlowModel};
pub use limits::ViolationKind;
pub(crate) use limits::{BrokenLimit, Element, FeederResult, LimitsInForce, excess};
pub(crate) use score::{Change, Score};
pub(crate) use series::SeriesCircuit;
pub(crate) use solver::{EvalContext, FeederSolver};
pub(crate) use vector::{Vector, dot};
pub(crate) use worst_periods::missed_periods;
