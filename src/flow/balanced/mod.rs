//! The AC power flow of a balanced network.

pub(crate) mod compile;
pub(crate) mod meshed;
pub(crate) mod readings;
pub(crate) mod sweep;
pub(crate) mod two_port;
