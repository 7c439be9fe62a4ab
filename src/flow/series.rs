//! A network that is only series impedances, taps and loads at constant power. Its AC loss can be bounded.

use num_complex::Complex64;

/// By edge and by node of the graph, in per unit.
pub(crate) struct SeriesCircuit {
    pub edges: Vec<SeriesEdge>,
    /// Generation is a negative load.
    pub loads: Vec<Complex64>,
}

/// A tap at end 0, and then an impedance. Neither r nor x is negative, and r is zero only if x is.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SeriesEdge {
    pub z: Complex64,
    pub ratio_sqr: f64,
}
