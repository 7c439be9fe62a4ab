//! How load and generation vary over time.

use std::fmt;
use std::path::PathBuf;

/// Periods of given length, each with factors on load and generation.
///
/// Get one from [`Profile::read`].
#[derive(Clone, PartialEq)]
pub struct Profile {
    pub(crate) file: PathBuf,
    pub(crate) hours: Vec<f64>,
    /// The distinct series of factors, each with one factor per period. The first is all ones.
    pub(crate) shapes: Vec<Vec<f64>>,
    /// The shape of every load that has none of its own.
    pub(crate) default: usize,
    pub(crate) generation: usize,
    /// The buses whose load has a shape of its own.
    pub(crate) by_bus: Vec<(String, usize)>,
}

impl Profile {
    /// One period in which everything is as the network states it.
    pub(crate) fn steady() -> Self {
        let (hours, shapes) = (vec![1.0], vec![vec![1.0]]);
        Self { file: PathBuf::new(), hours, shapes, default: 0, generation: 0, by_bus: Vec::new() }
    }

    /// The length of all periods together.
    pub fn total_hours(&self) -> f64 {
        self.hours.iter().sum()
    }

    /// A shape's factor, averaged over time.
    pub(crate) fn mean(&self, shape: usize) -> f64 {
        self.shapes[shape].iter().zip(&self.hours).map(|(factor, hours)| factor * hours).sum::<f64>()
            / self.total_hours()
    }
}

impl fmt::Debug for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Profile({} periods, {} shapes)", self.hours.len(), self.shapes.len())
    }
}
