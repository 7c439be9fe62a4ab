//! Informed backtracking (the thesis's section 4.2): proves the optimum of a quadratic model.
//!
//! A node of the search has some arcs open and some fixed closed. It branches on one cycle: child k
//! opens the cycle's arc k and fixes arcs 1 to k − 1 closed. Its bound is the relaxation plus the
//! cheapest opening on that cycle, and the cycle is the one for which that is highest.

mod root;

pub(super) use root::RootRelaxation;

use super::cycle::DearestCycle;
use super::{Explorer, Reached, Subproblem};
use crate::params::exact::NODES_PER_ITERATION;
use crate::search::relaxation::{RankOne, Relaxation};

/// One depth of the backtracking.
#[derive(Default)]
struct Level<const N: usize> {
    relaxed: RankOne<N>,
    /// The arcs to open in turn, each with its f(n).
    children: Vec<(f64, u32)>,
    next: usize,
    /// How many arcs were fixed on arrival.
    fixed: usize,
}

/// A worker's scratch space for the exact search.
#[derive(Default)]
pub(super) struct Backtracker<const N: usize> {
    levels: Vec<Level<N>>,
    path: Subproblem,
    is_fixed: Vec<bool>,
    is_open: Vec<bool>,
    conductance: Vec<f64>,
    cycle: DearestCycle,
}

/// A subproblem's arcs are links of the root's chains.
impl<const N: usize> Explorer for RootRelaxation<'_, N> {
    type Scratch = Backtracker<N>;

    fn explore(
        &self,
        own: &mut Backtracker<N>,
        start: &Subproblem,
        ceiling_kw: f64,
        reached: Reached,
    ) -> Vec<Subproblem> {
        own.explore(self, start, ceiling_kw, |opened| reached(&mut opened.iter().map(|&link| self.edge(link))))
    }
}

impl<const N: usize> Backtracker<N> {
    fn explore(
        &mut self,
        root: &RootRelaxation<N>,
        start: &Subproblem,
        mut ceiling_kw: f64,
        mut reached: impl FnMut(&[u32]) -> f64,
    ) -> Vec<Subproblem> {
        self.enter(root, start);
        if start.opened.len() == root.chains.loops {
            reached(&start.opened);
            return Vec::new();
        }
        self.branch(root, 0, ceiling_kw);
        let mut depth = 0;
        for _ in 0..NODES_PER_ITERATION {
            let link = loop {
                let level = &mut self.levels[depth];
                if let Some(&(_, link)) = level.children.get(level.next).filter(|child| child.0 < ceiling_kw) {
                    break link;
                }
                self.path.fixed.drain(level.fixed..).for_each(|link| self.is_fixed[link as usize] = false);
                if depth == 0 {
                    return Vec::new();
                }
                depth -= 1;
                self.close_last(root, depth);
            };
            self.path.opened.push(link);
            self.is_open[root.chain_of[link as usize]] = true;
            if !root.may_be_within_cap(&self.path.opened) {
                self.close_last(root, depth);
            } else if self.path.opened.len() == root.chains.loops {
                ceiling_kw = reached(&self.path.opened);
                self.close_last(root, depth);
            } else {
                let [parent, child] = self.levels.get_disjoint_mut([depth, depth + 1]).expect("a level for each loop");
                child.relaxed.copy(&parent.relaxed);
                open(root, &mut child.relaxed, link);
                depth += 1;
                self.branch(root, depth, ceiling_kw);
            }
        }
        self.leftovers(start, depth, ceiling_kw)
    }

    fn enter(&mut self, root: &RootRelaxation<N>, start: &Subproblem) {
        self.levels.resize_with(root.chains.loops + 1, Level::default);
        self.path.clone_from(start);
        self.is_fixed = vec![false; root.chains.links.len()];
        self.is_open = vec![false; root.chains.list.len()];
        start.fixed.iter().for_each(|&link| self.is_fixed[link as usize] = true);
        self.levels[0].relaxed.copy(&root.relaxed);
        for &link in &start.opened {
            self.is_open[root.chain_of[link as usize]] = true;
            open(root, &mut self.levels[0].relaxed, link);
        }
    }

    /// Closes the arc that was opened last, for good as far as its later siblings go.
    fn close_last(&mut self, root: &RootRelaxation<N>, depth: usize) {
        let link = self.path.opened.pop().expect("a child has opened an arc");
        self.is_open[root.chain_of[link as usize]] = false;
        self.is_fixed[link as usize] = true;
        self.path.fixed.push(link);
        self.levels[depth].next += 1;
    }

    /// Lists a level's children.
    fn branch(&mut self, root: &RootRelaxation<N>, depth: usize, ceiling_kw: f64) {
        let (chains, level) = (&root.chains, &mut self.levels[depth]);
        (level.next, level.fixed) = (0, self.path.fixed.len());
        level.children.clear();
        level.relaxed.conductance(&mut self.conductance);
        let (shifts, loss_kw) = (level.relaxed.shifts(), root.outside_kw + level.relaxed.loss_kw());
        let (is_fixed, conductance) = (&self.is_fixed, &self.conductance);
        let openings = |chain: usize| {
            let free = chains.list[chain].switches.clone().filter(|&link| !is_fixed[link]);
            free.map(move |link| ((chains.links[link].flow + shifts[chain]).norm_sqr(), link as u32))
        };
        let cheapest = |chain: usize| {
            openings(chain).fold(f64::INFINITY, |least, (square, _)| least.min(square)) / conductance[chain]
        };
        let closed = (0..chains.list.len()).filter(|&chain| !self.is_open[chain]);
        let costs = closed.map(|chain| (cheapest(chain).min(f64::INFINITY), chain));
        let ends = |chain: usize| chains.list[chain].ends;
        if loss_kw + self.cycle.find(chains.junctions(), costs, ends) >= ceiling_kw {
            return;
        }
        for chain in self.cycle.members(ends) {
            let children = openings(chain).map(|(square, link)| (loss_kw + square / conductance[chain], link));
            level.children.extend(children.filter(|child| child.0 < ceiling_kw));
        }
        level.children.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    }

    /// The children that wait on each level of the present path.
    fn leftovers(&self, start: &Subproblem, deepest: usize, ceiling_kw: f64) -> Vec<Subproblem> {
        let mut left = Vec::new();
        for (depth, level) in self.levels[..=deepest].iter().enumerate() {
            let waiting = level.children.iter().enumerate().skip(level.next + usize::from(depth < deepest));
            for (at, &(loss_kw, link)) in waiting.filter(|(_, child)| child.0 < ceiling_kw) {
                let opened = [&self.path.opened[..start.opened.len() + depth], &[link]].concat();
                let earlier = level.children[..at].iter().map(|child| child.1);
                let fixed = self.path.fixed[..level.fixed].iter().copied().chain(earlier).collect();
                left.push(Subproblem { opened, fixed, bound_kw: loss_kw.max(start.bound_kw) });
            }
        }
        left
    }
}

fn open<const N: usize>(root: &RootRelaxation<N>, relaxed: &mut RankOne<N>, link: u32) {
    let chain = root.chain_of[link as usize];
    let flow = root.chains.links[link as usize].flow + relaxed.shifts()[chain];
    relaxed.open_if_below(&root.chains, chain, flow, f64::INFINITY).expect("a child's loss is finite");
}
