//! What a construction asks of a relaxation.

use super::chains::Chains;
use crate::flow::Vector;

/// The flows of least loss in a region that still has loops.
pub(crate) trait Relaxation<const N: usize> {
    /// f(n).
    fn loss_kw(&self) -> f64;

    /// What the loops add to the flow in each chain.
    fn shifts(&self) -> &[Vector<N>];

    /// Opens the arc that carries `flow` in a chain, and returns the new f(n). If that would reach
    /// the ceiling, it changes nothing and returns it as the error.
    fn open_if_below(&mut self, chains: &Chains<N>, chain: usize, flow: Vector<N>, ceiling_kw: f64)
    -> Result<f64, f64>;
}
