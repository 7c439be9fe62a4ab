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
        for (&place, &value) in self.place.iter().zip(&*side) {
            permuted[place] = value;
        }
        ldl::solve(side.len(), &self.starts, &self.rows, &self.values, &self.inverse_diagonal, &mut permuted);
        for (&place, value) in self.place.iter().zip(side) {
            *value = permuted[place];
        }
    }
}

/// An order in which to eliminate so many unknowns with these links between them, so that few new links arise.
pub(crate) fn elimination_order(size: usize, links: impl Iterator<Item = [usize; 2]>) -> Vec<usize> {
    let entries: Vec<_> = links.map(|[a, b]| (a, b, 0.0)).collect();
    let (starts, rows, _) = upper_triangle(&vec![0.0; size], &entries, |row| row);
    amd::order(size, &starts, &rows, &amd::Control::default()).expect("the columns are valid").0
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::assert_close;

    /// Multiplies a known vector by the matrix, and asserts that the factors give it back.
    fn assert_inverts(diagonal: &[f64], entries: &[(usize, usize, f64)]) {
        let known: Vec<f64> = (0..diagonal.len()).map(|row| 1.5 - row as f64).collect();
        let mut side: Vec<f64> = diagonal.iter().zip(&known).map(|(a, x)| a * x).collect();
        for &(a, b, value) in entries {
            side[a] += value * known[b];
            side[b] += value * known[a];
        }
        Factors::new(diagonal, entries).unwrap().solve(&mut side);
        for (found, known) in side.into_iter().zip(known) {
            assert_close(found, known, 1e-12);
        }
    }

    #[test]
    fn a_wheel_is_solved_with_its_repeated_and_mirrored_entries_added() {
        let spokes = [(0, 1, -1.0), (2, 0, -2.0), (0, 3, -0.5), (4, 0, -1.0), (1, 0, -0.25), (0, 1, -0.5)];
        let rim = [(1, 2, -1.0), (2, 3, 0.7), (3, 4, -1.0), (4, 1, -0.3)];
        assert_inverts(&[9.0, 4.0, 5.0, 3.0, 6.0], &[&spokes[..], &rim].concat());
    }

    #[test]
    fn a_quasi_definite_matrix_needs_no_pivoting() {
        assert_inverts(&[2.0, -2.0, 3.0, -3.0], &[(0, 1, 5.0), (0, 2, -1.0), (1, 3, 1.0), (2, 3, 4.0), (0, 3, -2.0)]);
    }

    #[test]
    fn a_singular_matrix_has_no_factors() {
        assert!(Factors::new(&[1.0, 1.0], &[(0, 1, -1.0)]).is_none());
    }
}
