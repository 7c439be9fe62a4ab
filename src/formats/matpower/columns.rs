//! Where MATPOWER's matrices keep what, and its codes for the types of bus.

// Columns of `bus`, from 0.
pub(super) const BUS_I: usize = 0;
pub(super) const BUS_TYPE: usize = 1;
pub(super) const VM: usize = 7;
pub(super) const VA: usize = 8;
pub(super) const BASE_KV: usize = 9;

// Columns of `gen`.
pub(super) const GEN_BUS: usize = 0;
pub(super) const GEN_STATUS: usize = 7;

// Columns of `branch`.
pub(super) const F_BUS: usize = 0;
pub(super) const T_BUS: usize = 1;
pub(super) const BR_R: usize = 2;
pub(super) const BR_X: usize = 3;
pub(super) const BR_STATUS: usize = 10;

// The columns that shape the network. The others may hold anything.
pub(super) const BUS_COLUMNS: [usize; 11] = [0, 1, 2, 3, 4, 5, 7, 8, 9, 11, 12];
pub(super) const GEN_COLUMNS: [usize; 5] = [0, 1, 2, 5, 7];
pub(super) const BRANCH_COLUMNS: [usize; 9] = [0, 1, 2, 3, 4, 5, 8, 9, 10];

// Bus types.
pub(super) const PQ: f64 = 1.0;
pub(super) const PV: f64 = 2.0;
pub(super) const REF: f64 = 3.0;
pub(super) const ISOLATED: f64 = 4.0;
