//! Sparse linear equations whose coefficients are real 2×2 blocks, solved by Gaussian elimination.

use std::ops::{AddAssign, Mul, SubAssign};

use num_complex::Complex64;

use crate::collections::Lists;

/// A real 2×2 matrix that acts on the two parts of a complex number. It holds what it makes of 1 and of j.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Block([Complex64; 2]);

impl Block {
    /// The matrix of a function that is linear over the real numbers.
    #[inline]
    pub(super) fn of(function: impl Fn(Complex64) -> Complex64) -> Self {
        Self([function(Complex64::ONE), function(Complex64::I)])
    }

    /// The matrix that multiplies by a complex number.
    #[inline]
    pub(super) fn times(factor: Complex64) -> Self {
        Self([factor, Complex64::new(-factor.im, factor.re)])
    }

    #[inline]
    fn determinant(self) -> f64 {
        let [a, b] = self.0;
        a.re * b.im - a.im * b.re
    }

    #[inline]
    fn inverse(self) -> Self {
        let ([a, b], scale) = (self.0, self.determinant().recip());
        Self([Complex64::new(b.im, -a.im) * scale, Complex64::new(-b.re, a.re) * scale])
    }
}

impl Mul<Complex64> for Block {
    type Output = Complex64;

    #[inline]
    fn mul(self, value: Complex64) -> Complex64 {
        self.0[0] * value.re + self.0[1] * value.im
    }
}

impl Mul for Block {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self([self * other.0[0], self * other.0[1]])
    }
}

impl AddAssign for Block {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.0 = [self.0[0] + other.0[0], self.0[1] + other.0[1]];
    }
}

impl SubAssign for Block {
    #[inline]
    fn sub_assign(&mut self, other: Self) {
        self.0 = [self.0[0] - other.0[0], self.0[1] - other.0[1]];
    }
}

/// A matrix with one row and one column of blocks for each unknown.
pub(super) struct BlockMatrix {
    /// The unknowns in the order of their elimination, and where each stands in it.
    order: Vec<usize>,
    place: Vec<usize>,
    /// The unknowns that each is still linked to when its turn comes, in order. The kth's start at `starts[k]`.
    later: Vec<usize>,
    starts: Vec<usize>,
    /// The diagonal. Then two for each of `later`: the block in the earlier row, and its mirror image.
    pub blocks: Vec<Block>,
}

impl BlockMatrix {
    /// A matrix of zeros, with room for blocks between linked unknowns and for all that elimination fills in.
    pub(super) fn new(order: Vec<usize>, links: impl Iterator<Item = [usize; 2]> + Clone) -> Self {
        let size = order.len();
        let mut place = vec![0; size];
        for (turn, &unknown) in order.iter().enumerate() {
            place[unknown] = turn;
        }
        let links = links.filter(|[a, b]| a != b).map(|[a, b]| if place[a] < place[b] { (a, b) } else { (b, a) });
        let links = Lists::group(size, links);
        // To eliminate an unknown links all its neighbours. The next of them to go inherits the others.
        let mut inherited = vec![Vec::new(); size];
        let (mut later, mut starts, mut own) = (Vec::with_capacity(size), Vec::with_capacity(size + 1), Vec::new());
        for &unknown in &order {
            own.clear();
            own.extend(links.of(unknown).iter().chain(&inherited[unknown]));
            own.sort_unstable_by_key(|&other: &usize| place[other]);
            own.dedup();
            if let Some((&next, others)) = own.split_first() {
                inherited[next].extend(others);
            }
            starts.push(later.len());
            later.extend(&own);
        }
        starts.push(later.len());
        Self { blocks: vec![Block::default(); size + 2 * later.len()], order, place, later, starts }
    }

    /// Where in `blocks` a row meets a column. They must be the same, or linked.
    #[inline]
    pub(super) fn index(&self, row: usize, column: usize) -> usize {
        if row == column {
            return row;
        }
        let (of_row, of_column) = (self.place[row], self.place[column]);
        let (first, last) = (of_row.min(of_column), of_row.max(of_column));
        let linked = &self.later[self.starts[first]..self.starts[first + 1]];
        let link = self.starts[first] + linked.partition_point(|&other| self.place[other] < last);
        self.order.len() + 2 * link + usize::from(of_row > of_column)
    }

    /// Multiplies all blocks of a row from the left.
    pub(super) fn scale_row(&mut self, row: usize, factor: Block) {
        let (size, turn) = (self.order.len(), self.place[row]);
        let own = (self.starts[turn]..self.starts[turn + 1]).map(|link| size + 2 * link);
        let mirrored = (0..self.starts[turn]).filter(|&link| self.later[link] == row).map(|link| size + 2 * link + 1);
        for at in own.chain(mirrored).chain([row]) {
            self.blocks[at] = factor * self.blocks[at];
        }
    }

    /// Overwrites the right-hand side with the solution, and uses the matrix up. `negative_pivot` is told of each
    /// unknown whose pivot has a negative determinant. The matrix's own is the product of those of all pivots.
    pub(super) fn solve(&mut self, side: &mut [Complex64], mut negative_pivot: impl FnMut(usize)) {
        let size = self.order.len();
        for (turn, &unknown) in self.order.iter().enumerate() {
            if self.blocks[unknown].determinant() < 0.0 {
                negative_pivot(unknown);
            }
            let (inverse, links) = (self.blocks[unknown].inverse(), self.starts[turn]..self.starts[turn + 1]);
            side[unknown] = inverse * side[unknown];
            for link in links.clone() {
                self.blocks[size + 2 * link] = inverse * self.blocks[size + 2 * link];
            }
            for link in links.clone() {
                let (row, factor) = (self.later[link], self.blocks[size + 2 * link + 1]);
                side[row] -= factor * side[unknown];
                for other in links.clone() {
                    let (at, taken) = (self.index(row, self.later[other]), factor * self.blocks[size + 2 * other]);
                    self.blocks[at] -= taken;
                }
            }
        }
        for (turn, &unknown) in self.order.iter().enumerate().rev() {
            for link in self.starts[turn]..self.starts[turn + 1] {
                side[unknown] -= self.blocks[size + 2 * link] * side[self.later[link]];
            }
        }
    }
}
