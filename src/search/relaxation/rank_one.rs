//! The meshed relaxation of a region, updated in place as arcs open.
//!
//! With G the inverse of the loop-resistance matrix and b a chain's loop incidence, opening an arc
//! with flow x costs x²/(bᵀGb). G is kept as its square root: loop flows that are orthonormal in
//! loss. bᵀGb is then the squared length of a row, and the rank-one update of G is a reflection
//! that drops one column, which loses no accuracy however many arcs open.

use super::chains::Chains;
use super::interface::Relaxation;
use crate::flow::{Vector, dot};

#[derive(Debug, Clone, Default)]
pub(crate) struct RankOne<const N: usize> {
    /// A column for each remaining loop, with an entry for each chain.
    basis: Vec<f64>,
    shifts: Vec<Vector<N>>,
    loss_kw: f64,
    scratch: Vec<f64>,
}

impl<const N: usize> RankOne<N> {
    /// Closes every tie, and finds the flows of least loss.
    pub(crate) fn relax(&mut self, chains: &Chains<N>) {
        let (height, least_r) = (chains.list.len(), chains.least_r());
        self.basis.clone_from(&chains.incidence);
        self.shifts.clear();
        self.shifts.resize(height, Vector::ZERO);
        self.loss_kw = chains.loss_kw;
        // Modified Gram–Schmidt, with resistance as the weight.
        let mut rest = &mut self.basis[..];
        while let Some(column) = rest.split_off_mut(..height) {
            let weighted = &mut self.scratch;
            weighted.clear();
            weighted.extend(column.iter().zip(&chains.list).map(|(share, chain)| share * (chain.r + least_r)));
            let scale = dot(column, weighted).sqrt().recip();
            for share in column.iter_mut() {
                *share *= scale;
            }
            for share in weighted.iter_mut() {
                *share *= scale;
            }
            for later in rest.chunks_exact_mut(height) {
                let overlap = dot(later, weighted);
                if overlap != 0.0 {
                    add_scaled(later, column, -overlap);
                }
            }
            let pull =
                column.iter().zip(&chains.list).fold(Vector::ZERO, |sum, (&share, chain)| sum + chain.drop * share);
            for (shift, &share) in self.shifts.iter_mut().zip(&*column) {
                *shift -= pull * share;
            }
            self.loss_kw -= pull.norm_sqr();
        }
    }

    /// Becomes a copy of another without allocating.
    pub(crate) fn copy(&mut self, other: &Self) {
        self.basis.clone_from(&other.basis);
        self.shifts.clone_from(&other.shifts);
        self.loss_kw = other.loss_kw;
    }

    /// bᵀGb of every chain: the conductance round the loops through it.
    pub(crate) fn conductance(&self, conductance: &mut Vec<f64>) {
        conductance.clear();
        conductance.resize(self.shifts.len(), 0.0);
        for column in self.basis.chunks_exact(self.shifts.len()) {
            for (sum, share) in conductance.iter_mut().zip(column) {
                *sum += share * share;
            }
        }
    }
}

impl<const N: usize> Relaxation<N> for RankOne<N> {
    fn loss_kw(&self) -> f64 {
        self.loss_kw
    }

    fn shifts(&self) -> &[Vector<N>] {
        &self.shifts
    }

    fn open_if_below(&mut self, _: &Chains<N>, chain: usize, flow: Vector<N>, ceiling_kw: f64) -> Result<f64, f64> {
        let height = self.shifts.len();
        let conductance: f64 = self.basis[chain..].iter().step_by(height).map(|share| share * share).sum();
        let loss_kw = self.loss_kw + flow.norm_sqr() / conductance;
        if loss_kw.partial_cmp(&ceiling_kw) != Some(std::cmp::Ordering::Less) {
            return Err(loss_kw);
        }
        // G·b: how every chain's flow answers a push on this one.
        let answer = &mut self.scratch;
        answer.clear();
        answer.resize(height, 0.0);
        for column in self.basis.chunks_exact(height) {
            add_scaled(answer, column, column[chain]);
        }
        let push = flow * conductance.recip();
        for (shift, &share) in self.shifts.iter_mut().zip(&*answer) {
            *shift -= push * share;
        }

        // A Householder reflection gathers this chain's row into the last column, which is dropped.
        let kept = self.basis.len() - height;
        let (others, last) = self.basis.split_at_mut(kept);
        let length = conductance.sqrt().copysign(last[chain]);
        add_scaled(answer, last, length);
        let scale = -(conductance + length * last[chain]).recip();
        for column in others.chunks_exact_mut(height) {
            add_scaled(column, answer, column[chain] * scale);
        }
        self.basis.truncate(kept);
        self.loss_kw = loss_kw;
        Ok(loss_kw)
    }
}

#[inline]
fn add_scaled(sum: &mut [f64], term: &[f64], factor: f64) {
    for (sum, term) in sum.iter_mut().zip(term) {
        *sum += term * factor;
    }
}
