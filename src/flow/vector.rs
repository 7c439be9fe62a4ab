//! A few numbers that are always worked on together, which the compiler turns into SIMD.

use std::array::from_fn;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

/// Either the components of one flow (P and Q of each load pattern), or one quantity in `N` periods.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Vector<const N: usize>(pub [f64; N]);

impl<const N: usize> Vector<N> {
    pub(crate) const ZERO: Self = Self([0.0; N]);

    #[inline]
    pub(crate) fn splat(value: f64) -> Self {
        Self([value; N])
    }

    #[inline]
    pub(crate) fn dot(self, other: Self) -> f64 {
        (self * other).0.into_iter().reduce(Add::add).unwrap_or(0.0)
    }

    #[inline]
    pub(crate) fn norm_sqr(self) -> f64 {
        self.dot(self)
    }

    #[inline]
    pub(crate) fn norm(self) -> f64 {
        self.norm_sqr().sqrt()
    }

    #[inline]
    pub(crate) fn zip(self, other: Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        Self(from_fn(|lane| combine(self.0[lane], other.0[lane])))
    }

    #[inline]
    pub(crate) fn least(self) -> f64 {
        self.0.into_iter().reduce(smaller).unwrap_or(f64::INFINITY)
    }

    #[inline]
    pub(crate) fn greatest(self) -> f64 {
        self.0.into_iter().reduce(larger).unwrap_or(f64::NEG_INFINITY)
    }
}

/// Like `f64::min`, but one instruction: it takes no care over NaN.
#[inline]
pub(crate) fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// Like `f64::max`, but one instruction: it takes no care over NaN.
#[inline]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl<const N: usize> Default for Vector<N> {
    fn default() -> Self {
        Self::ZERO
    }
}

macro_rules! lane_by_lane {
    ($($trait:ident $method:ident),*) => {$(
        impl<const N: usize> $trait for Vector<N> {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f64::$method)
            }
        }
    )*};
}

lane_by_lane!(Add add, Sub sub, Mul mul, Div div);

impl<const N: usize> Mul<f64> for Vector<N> {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        self * Self::splat(factor)
    }
}

impl<const N: usize> Neg for Vector<N> {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl<const N: usize> AddAssign for Vector<N> {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<const N: usize> SubAssign for Vector<N> {
    #[inline]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
