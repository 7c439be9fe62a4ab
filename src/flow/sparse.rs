//! Sparse symmetric systems: LDLᵀ in approximate minimum degree order.

use crate::collections::Lists;

/// The factors of a positive definite or quasi-definite matrix.
pub(crate) struct Factors {
    /// Where each row stands in the order of elimination.
    place: Vec<usize>,
    starts: Vec<usize>,
    rows: Vec<usize>,
    values: Vec<f64>,
    inverse_diagonal: Vec<f64>,
}

impl Factors {
    /// Factors the matrix with this diagonal and these entries off it. Each entry stands for its
    /// mirror image too, and repeats add. None if the matrix is singular.
    pub(crate) fn new(diagonal: &[f64], entries: &[(usize, usize, f64)]) -> Option<Self> {
        let size = diagonal.len();
        let (starts, rows, _) = upper_triangle(diagonal, entries, |row| row);
        let (_, place, _) = amd::order(size, &starts, &rows, &amd::Control::default()).ok()?;
        let (a_starts, a_rows, a_values) = upper_triangle(diagonal, entries, |row| place[row]);

        let (mut work, mut counts, mut tree) = (vec![0; 3 * size], vec![0; size], vec![None; size]);
        let filled = ldl::etree(size, &a_starts, &a_rows, &mut work, &mut counts, &mut tree).ok()?;
        let (mut starts, mut rows, mut values) = (vec![0; size + 1], vec![0; filled], vec![0.0; filled]);
        let [mut pivots, mut inverse_diagonal, mut scratch] = [(); 3].map(|()| vec![0.0; size]);
        let mut marks = vec![ldl::Marker::Unused; size];
        #[rustfmt::skip]
        ldl::factor(
            size, &a_starts, &a_rows, &a_values, &mut starts, &mut rows, &mut values, &mut pivots,
            &mut inverse_diagonal, &counts, &tree, &mut marks, &mut work, &mut scratch,
        ).ok()?;
        Some(Self { place, starts, rows, values, inverse_diagonal })
    }

    pub(crate) fn size(&self) -> usize {
        self.place.len()
    }

    /// Overwrites the right-hand side with the solution.
    pub(crate) fn solve(&self, side: &mut [f64]) {
        let mut permuted = vec![0.0; side.len()];
        self.place.iter().zip(&*side).for_each(|(&place, &value)| permuted[place] = value);
        ldl::solve(side.len(), &self.starts, &self.rows, &self.values, &self.inverse_diagonal, &mut permuted);
        self.place.iter().zip(side).for_each(|(&place, value)| *value = permuted[place]);
    }
}

/// Compressed columns of the upper triangle, sorted and without repeats, after renumbering.
fn upper_triangle(
    diagonal: &[f64],
    entries: &[(usize, usize, f64)],
    place: impl Fn(usize) -> usize + Copy,
) -> (Vec<usize>, Vec<usize>, Vec<f64>) {
    let all = entries.iter().copied().chain(diagonal.iter().enumerate().map(|(row, &value)| (row, row, value)));
    let by_column = all.map(move |(a, b, value)| (place(a).max(place(b)), (place(a).min(place(b)), value)));
    let columns = Lists::group(diagonal.len(), by_column);
    let room = diagonal.len() + entries.len();
    let (mut starts, mut rows, mut values) = (vec![0], Vec::with_capacity(room), Vec::with_capacity(room));
    let mut column = Vec::new();
    for at in 0..diagonal.len() {
        column.clear();
        column.extend_from_slice(columns.of(at));
        column.sort_by_key(|&(row, _)| row);
        for repeats in column.chunk_by(|a, b| a.0 == b.0) {
            rows.push(repeats[0].0);
            values.push(repeats.iter().map(|&(_, value)| value).sum());
        }
        starts.push(rows.len());
    }
    (starts, rows, values)
}
