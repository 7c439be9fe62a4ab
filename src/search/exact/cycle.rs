//! The cycle to branch on. Every tree opens each cycle somewhere, so its cheapest opening is a bound.

use crate::collections::DisjointSets;

#[derive(Default)]
pub(super) struct DearestCycle {
    /// Each member with its cost, the dearest first. The last closes the cycle.
    costs: Vec<(f64, usize)>,
    sets: DisjointSets,
    /// A forest over the points: each one's parent, and the member that leads to it.
    above: Vec<Option<(usize, usize)>>,
}

impl DearestCycle {
    /// Finds the cycle whose cheapest member is dearest, and returns that cost. No cost may be negative.
    pub(super) fn find(
        &mut self,
        points: usize,
        costs: impl Iterator<Item = (f64, usize)>,
        ends: impl Fn(usize) -> [usize; 2],
    ) -> f64 {
        self.costs.clear();
        self.costs.extend(costs);
        self.costs.sort_unstable_by_key(|&(cost, member)| (std::cmp::Reverse(cost.to_bits()), member));
        // It is the first to appear as they are closed from the dearest down.
        self.sets.reset(points);
        let is_chord = |&(_, member): &(f64, usize)| !self.sets.join(ends(member)[0], ends(member)[1]);
        let chord = self.costs.iter().position(is_chord).expect("a loop is left");
        self.costs.truncate(chord + 1);
        self.above.clear();
        self.above.resize(points, None);
        self.costs[chord].0
    }

    /// Those of the cycle that was just found.
    pub(super) fn members(&mut self, ends: impl Fn(usize) -> [usize; 2]) -> impl Iterator<Item = usize> {
        let (&(_, chord), others) = self.costs.split_last().expect("a cycle was found");
        for &(_, member) in others {
            let [a, b] = ends(member);
            make_root(&mut self.above, a);
            self.above[a] = Some((b, member));
        }
        let [a, b] = ends(chord);
        make_root(&mut self.above, a);
        std::iter::successors(self.above[b], |&(point, _)| self.above[point]).map(|(_, member)| member).chain([chord])
    }
}

/// Turns a forest's pointers round, so that `point` becomes the root of its tree.
fn make_root(above: &mut [Option<(usize, usize)>], mut point: usize) {
    let mut below = None;
    while let Some((parent, member)) = std::mem::replace(&mut above[point], below) {
        (below, point) = (Some((point, member)), parent);
    }
}
