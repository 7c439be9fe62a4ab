//! Small tools that all layers share: typed indices, lists of lists, disjoint sets and a hash.

/// Declares a `u32` index that can only index vectors, and cannot be mixed up with another.
macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[derive(serde::Serialize, serde::Deserialize)]
        pub(crate) struct $name(pub(crate) u32);

        impl $name {
            #[inline]
            pub(crate) fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            pub(crate) fn index(self) -> usize {
                self.0 as usize
            }

            /// The first `count` indices.
            pub(crate) fn all(count: usize) -> impl DoubleEndedIterator<Item = Self> + Clone {
                (0..count).map(Self::new)
            }
        }

        $crate::collections::index_type!(@indexes $name, Vec<T>);
        $crate::collections::index_type!(@indexes $name, [T]);
    };
    (@indexes $name:ident, $list:ty) => {
        impl<T> std::ops::Index<$name> for $list {
            type Output = T;

            #[inline]
            fn index(&self, at: $name) -> &T {
                &self[at.index()]
            }
        }

        impl<T> std::ops::IndexMut<$name> for $list {
            #[inline]
            fn index_mut(&mut self, at: $name) -> &mut T {
                &mut self[at.index()]
            }
        }
    };
}

pub(crate) use index_type;

/// A fixed list of lists in two allocations.
#[derive(Debug, Clone, Default)]
pub(crate) struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    /// Sorts `(list, item)` pairs into `count` lists, keeping their order within each.
    pub(crate) fn group(count: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut starts = vec![0u32; count + 2];
        // Callers pass chained and flattened iterators, which `for_each` runs as plain nested loops.
        pairs.clone().for_each(|(list, _)| starts[list + 2] += 1);
        for list in 2..starts.len() {
            starts[list] += starts[list - 1];
        }
        let mut items = vec![T::default(); starts[count + 1] as usize];
        pairs.for_each(|(list, item)| {
            items[starts[list + 1] as usize] = item;
            starts[list + 1] += 1;
        });
        Self { starts, items }
    }

    #[inline]
    pub(crate) fn of(&self, list: usize) -> &[T] {
        &self.items[self.starts[list] as usize..self.starts[list + 1] as usize]
    }

    /// Adds a list with nothing in it.
    pub(crate) fn push_empty(&mut self) {
        self.starts.push(self.items.len() as u32);
    }

    /// The items of all lists, in order.
    pub(crate) fn all(&self) -> &[T] {
        &self.items
    }
}

/// Union–find with path halving. The least member names its set.
#[derive(Debug, Clone, Default)]
pub(crate) struct DisjointSets(Vec<u32>);

impl DisjointSets {
    pub(crate) fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    pub(crate) fn reset(&mut self, count: usize) {
        self.0.clear();
        self.0.extend(0..count as u32);
    }

    pub(crate) fn find(&mut self, mut member: usize) -> usize {
        while self.0[member] as usize != member {
            self.0[member] = self.0[self.0[member] as usize];
            member = self.0[member] as usize;
        }
        member
    }

    /// Joins two sets. False if they were one already, that is, if this link closes a loop.
    pub(crate) fn join(&mut self, a: usize, b: usize) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b)] = a.min(b) as u32;
        a != b
    }

    /// Numbers the sets from 0, in the order of their first members. Returns each member's number, and how many sets
    /// there are. A set that is not counted has 0; `is_counted` must be the same for all of its members.
    pub(crate) fn numbered(&mut self, is_counted: impl Fn(usize) -> bool) -> (Vec<usize>, usize) {
        let (mut number_of, mut count) = (vec![0; self.0.len()], 0);
        for member in (0..self.0.len()).filter(|&member| is_counted(member)) {
            let first = self.find(member);
            number_of[member] = if first == member { count } else { number_of[first] };
            count += usize::from(first == member);
        }
        (number_of, count)
    }
}

/// Which links survive when leaves are stripped until none is left: those on or between loops.
pub(crate) fn two_core(points: usize, links: &[[usize; 2]]) -> Vec<bool> {
    // The XOR of a point's links is the last link itself, once only one is left.
    let mut tally = vec![(0u32, 0u32); points];
    for (link, ends) in links.iter().enumerate() {
        for &end in ends {
            tally[end] = (tally[end].0 + 1, tally[end].1 ^ link as u32);
        }
    }
    let mut kept = vec![true; links.len()];
    for start in 0..points {
        let mut leaf = start;
        while let (1, link) = tally[leaf] {
            let [a, b] = links[link as usize];
            kept[link as usize] = false;
            tally[leaf].0 = 0;
            leaf ^= a ^ b;
            tally[leaf] = (tally[leaf].0 - 1, tally[leaf].1 ^ link);
        }
    }
    kept
}

/// Which links are on a loop.
pub(crate) fn on_cycles(points: usize, links: &[[usize; 2]]) -> Vec<bool> {
    let mut is_on_cycle = two_core(points, links);
    let ends = (0..links.len()).filter(|&link| is_on_cycle[link]).flat_map(|link| links[link].map(|end| (end, link)));
    let at_point = Lists::group(points, ends);
    is_on_cycle.fill(false);
    // Each point's depth in a spanning forest, and the link and the point above it.
    let mut above: Vec<Option<(usize, usize, usize)>> = vec![None; points];
    let (mut queue, mut chords) = (Vec::new(), Vec::new());
    for root in 0..points {
        if above[root].is_none() {
            above[root] = Some((0, usize::MAX, root));
            queue.push(root);
        }
        while let Some(point) = queue.pop() {
            let (depth, own, _) = above[point].expect("it was reached");
            for &link in at_point.of(point).iter().filter(|&&link| link != own) {
                let far = links[link][0] + links[link][1] - point;
                if above[far].is_none() {
                    above[far] = Some((depth + 1, link, point));
                    queue.push(far);
                } else if above[far].is_some_and(|(_, of_far, _)| of_far != link) {
                    chords.push(link);
                }
            }
        }
    }
    for chord in chords {
        let [mut a, mut b] = links[chord];
        is_on_cycle[chord] = true;
        while a != b {
            let lower = if above[a] > above[b] { &mut a } else { &mut b };
            let (_, link, upper) = above[*lower].expect("all are reached");
            (is_on_cycle[link], *lower) = (true, upper);
        }
    }
    is_on_cycle
}

/// SplitMix64's finaliser: turns neighbouring numbers into unrelated ones.
pub(crate) fn scramble(number: u64) -> u64 {
    let mut bits = number.wrapping_add(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_link_between_two_loops_is_on_neither() {
        let links = [[0, 1], [1, 2], [2, 0], [2, 3], [3, 4], [4, 3], [4, 5]];
        assert_eq!(on_cycles(6, &links), [true, true, true, false, true, true, false]);
    }

    #[test]
    fn grouping_keeps_the_order_within_each_list_and_allows_empty_ones() {
        let lists = Lists::group(4, [(2, 'z'), (0, 'b'), (2, 'a'), (0, 'c')].into_iter());
        assert_eq!([0, 1, 2, 3].map(|list| String::from_iter(lists.of(list))), ["bc", "", "za", ""]);
    }

    #[test]
    fn the_least_member_names_a_set_and_a_second_path_is_a_loop() {
        let mut sets = DisjointSets::new(5);
        assert_eq!([(4, 3), (1, 2), (3, 2), (4, 1)].map(|(a, b)| sets.join(a, b)), [true, true, true, false]);
        assert_eq!([0, 1, 2, 3, 4].map(|member| sets.find(member)), [0, 1, 1, 1, 1]);
    }

    #[test]
    fn the_two_core_keeps_loops_and_the_bridge_between_them() {
        let core = [[1, 2], [2, 3], [3, 1], [3, 4], [4, 5], [5, 4]];
        let trees = [[6, 0], [6, 2], [6, 7], [8, 9]];
        assert_eq!(two_core(10, &[&trees[..], &core].concat()), [&[false; 4][..], &[true; 6]].concat());
    }

    #[test]
    fn scrambling_gives_the_first_output_of_splitmix64() {
        assert_eq!(scramble(0), 0xe220_a839_7b1d_cdaf);
    }
}
