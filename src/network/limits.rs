//! The limits in force on each bus, branch and source.

use super::element::{Branch, Bus, Source};

/// Which limits hold: the file's, unless they are replaced or dropped.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Limits {
    pub ignore_file: bool,
    /// Whether a limit that the present state breaks is eased to the present value.
    pub no_worse: bool,
    pub vmin_pu: Option<f64>,
    pub vmax_pu: Option<f64>,
    pub max_loading_pct: Option<f64>,
}

impl Limits {
    /// The lowest and highest voltage allowed, in pu.
    pub(crate) fn voltage(&self, bus: &Bus) -> [f64; 2] {
        [
            self.vmin_pu.or(self.kept(bus.vmin_pu)).unwrap_or(0.0),
            self.vmax_pu.or(self.kept(bus.vmax_pu)).unwrap_or(f64::INFINITY),
        ]
    }

    pub(crate) fn loading_pct(&self, branch: &Branch) -> f64 {
        self.max_loading_pct.or(self.kept(branch.max_loading_pct.or(Some(100.0)))).unwrap_or(f64::INFINITY)
    }

    pub(crate) fn capacity_kva(&self, source: &Source) -> Option<f64> {
        self.kept(source.capacity_kva)
    }

    fn kept(&self, from_file: Option<f64>) -> Option<f64> {
        from_file.filter(|_| !self.ignore_file)
    }
}
