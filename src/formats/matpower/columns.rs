//! Where MATPOWER's matrices keep what, and its codes for the types of bus.

// Columns, from 0.
pub(super) const BUS_TYPE: usize = 1;
pub(super) const VM: usize = 7;
pub(super) const VA: usize = 8;
pub(super) const BASE_KV: usize = 9;
pub(super) const GEN_STATUS: usize = 7;
pub(super) const BR_STATUS: usize = 10;

// Bus types.
pub(super) const PQ: f64 = 1.0;
pub(super) const PV: f64 = 2.0;
pub(super) const REF: f64 = 3.0;
pub(super) const ISOLATED: f64 = 4.0;
