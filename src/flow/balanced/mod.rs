//! The AC power flow of a balanced network.
//!
//! [`compile`](compile::compile) makes the [model](model::BalancedModel). To evaluate a feeder,
//! [`sections`] looks up its impedances, [`sweep`] or [`meshed`] solves it, and [`readings`] gathers
//! the worst figures. Where sweeps fail or voltages are held, [`newton`] takes over.

mod blocks;
mod compile;
mod evaluator;
mod loops;
mod meshed;
mod model;
mod newton;
mod readings;
mod sections;
mod series;
mod sweep;
mod two_port;
mod voltage_control;

pub(crate) use compile::compile;
