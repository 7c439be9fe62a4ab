//! A radial configuration with its lossless flows (the thesis's equation 4.3), and the branch
//! exchange on it (4.4). Pricing or making an exchange costs the length of its cycle.

use crate::flow::vector::Vector;
use crate::topology::feeder::Feeder;
use crate::topology::graph::{EdgeIx, Grid, NodeIx, ROOT};

/// What the quadratic models need to know of an edge.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Arc {
    pub r: f64,
    pub edge: EdgeIx,
    /// Operations added by having it open rather than closed; zero if it cannot be switched.
    pub toll: i8,
}

/// An open arc. Closing it makes one cycle with the tree.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tie {
    pub arc: Arc,
    pub ends: [NodeIx; 2],
}

/// How a node hangs from its parent.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Hang<const N: usize> {
    /// The load of the node and of all below it.
    pub flow: Vector<N>,
    pub arc: Arc,
    pub parent: NodeIx,
    /// The number of nodes at and below it. An ancestor's is larger, which guides the climb to the
    /// top of a cycle without marks or depths.
    pub size: u32,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Tree<const N: usize> {
    pub nodes: Vec<Hang<N>>,
}

/// The sums along a tie's cycle that price every exchange on it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cycle<const N: usize> {
    pub top: NodeIx,
    /// Σ r·flow from the top down to each end of the tie: the voltage drops of equation 4.2.
    pub drops: [Vector<N>; 2],
    pub r: f64,
}

/// One exchange: close the tie, and open the arc above `node`, which is on the given side of it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Offer {
    pub node: NodeIx,
    pub side: usize,
    pub arc: Arc,
    /// The change in quadratic loss.
    pub delta_kw: f64,
}

impl Arc {
    pub(crate) fn new(grid: &Grid, edge: EdgeIx) -> Self {
        Self { r: grid.edges[edge].r, edge, toll: grid.edges[edge].toll }
    }

    #[inline]
    pub(crate) fn is_switchable(&self) -> bool {
        self.toll != 0
    }
}

impl Tie {
    pub(crate) fn new(grid: &Grid, edge: EdgeIx) -> Self {
        Self { arc: Arc::new(grid, edge), ends: grid.edges[edge].ends }
    }

    /// The switch operations that an exchange with this tie adds.
    #[inline]
    pub(crate) fn operations(&self, offer: &Offer) -> i64 {
        i64::from(offer.arc.toll) - i64::from(self.arc.toll)
    }
}

impl<const N: usize> Hang<N> {
    pub(crate) const ROOT: Self =
        Self { flow: Vector::ZERO, arc: Arc { r: 0.0, edge: EdgeIx(0), toll: 0 }, parent: ROOT, size: u32::MAX };
}

impl<const N: usize> Cycle<N> {
    /// A change in loss smaller than this is rounding.
    #[inline]
    pub(crate) fn noise_kw(&self) -> f64 {
        1e-12 * (self.drops[0].norm_sqr() + self.drops[1].norm_sqr()) / self.r.max(f64::MIN_POSITIVE)
    }
}

impl<const N: usize> Tree<N> {
    /// A tree on which no feeder hangs yet.
    pub(crate) fn bare(grid: &Grid) -> Self {
        Self { nodes: vec![Hang::ROOT; grid.nodes.len()] }
    }

    /// The tree of a radial configuration.
    pub(crate) fn new(grid: &Grid, loads: &[Vector<N>], closed: &[bool]) -> Self {
        let (mut tree, mut feeder) = (Self::bare(grid), Feeder::default());
        for head in grid.links(ROOT).iter().filter(|link| closed[link.edge.index()]) {
            feeder.trace(grid, head.edge, |edge| closed[edge.index()]);
            tree.hang(grid, loads, &feeder);
        }
        tree
    }

    /// Hangs the nodes of a radial feeder as it has them, and sums their flows afresh.
    pub(crate) fn hang(&mut self, grid: &Grid, loads: &[Vector<N>], feeder: &Feeder) {
        for slot in &feeder.slots[1..] {
            let (arc, parent) = (Arc::new(grid, slot.edge), feeder.slots[slot.parent as usize].node);
            self.nodes[slot.node] = Hang { flow: loads[slot.node.index()], arc, parent, size: 1 };
        }
        for slot in feeder.slots[2..].iter().rev() {
            let Hang { flow, parent, size, .. } = self.nodes[slot.node];
            self.nodes[parent].flow += flow;
            self.nodes[parent].size += size;
        }
    }

    pub(crate) fn loss_kw(&self) -> f64 {
        self.nodes.iter().map(|node| node.arc.r * node.flow.norm_sqr()).sum()
    }

    /// Visits the nodes whose arcs are on a tie's cycle, each with its side, and returns the top.
    #[inline]
    pub(crate) fn climb(&self, [mut a, mut b]: [NodeIx; 2], mut visit: impl FnMut(usize, NodeIx, &Hang<N>)) -> NodeIx {
        let (mut at_a, mut at_b) = (&self.nodes[a], &self.nodes[b]);
        while a != b {
            if at_a.size <= at_b.size {
                visit(0, a, at_a);
                a = at_a.parent;
                at_a = &self.nodes[a];
            } else {
                visit(1, b, at_b);
                b = at_b.parent;
                at_b = &self.nodes[b];
            }
        }
        a
    }

    #[inline]
    pub(crate) fn cycle(&self, tie: &Tie) -> Cycle<N> {
        let (mut drops, mut r) = ([Vector::ZERO; 2], tie.arc.r);
        let top = self.climb(tie.ends, |side, _, hang| {
            drops[side] += hang.flow * hang.arc.r;
            r += hang.arc.r;
        });
        Cycle { top, drops, r }
    }

    /// The exchanges on one side of a tie, from the tie upwards. Moving a flow m from this side to
    /// the other changes the loss by |m|²·r − 2·m·(this drop − the other drop): equation 4.4.
    #[inline]
    pub(crate) fn offers(&self, tie: &Tie, cycle: &Cycle<N>, side: usize) -> impl Iterator<Item = Offer> + use<'_, N> {
        let (pull, r, top) = ((cycle.drops[side] - cycle.drops[1 - side]) * 2.0, cycle.r, cycle.top);
        let mut next = tie.ends[side];
        std::iter::from_fn(move || {
            (next != top).then(|| {
                let (node, hang) = (next, &self.nodes[next]);
                next = hang.parent;
                Offer { node, side, arc: hang.arc, delta_kw: hang.flow.dot(hang.flow * r - pull) }
            })
        })
        .filter(|offer| offer.arc.is_switchable())
    }

    /// The exchange of a tie with a given edge, if that is a switch on its cycle.
    pub(crate) fn offer(&self, tie: &Tie, edge: EdgeIx) -> Option<Offer> {
        let cycle = self.cycle(tie);
        (0..2).find_map(|side| self.offers(tie, &cycle, side).find(|offer| offer.arc.edge == edge))
    }

    /// Makes an exchange. The arc that it opens becomes the tie.
    pub(crate) fn exchange(&mut self, tie: &mut Tie, offer: &Offer) {
        let cut = self.nodes[offer.node];
        let (near, far) = (tie.ends[offer.side], tie.ends[1 - offer.side]);
        // What hung below the cut leaves the path above it, and loads the path on the far side.
        let top = self.climb([cut.parent, far], |_, _, _| ());
        for (mut node, flow, size) in [(cut.parent, -cut.flow, cut.size.wrapping_neg()), (far, cut.flow, cut.size)] {
            while node != top {
                let hang = &mut self.nodes[node];
                (hang.flow, hang.size, node) = (hang.flow + flow, hang.size.wrapping_add(size), hang.parent);
            }
        }
        // Between the tie and the cut, each node now hangs from the one that hung from it.
        let (mut node, mut hang) = (near, Hang { arc: tie.arc, parent: far, ..cut });
        loop {
            let old = std::mem::replace(&mut self.nodes[node], hang);
            if node == offer.node {
                break;
            }
            hang = Hang { flow: cut.flow - old.flow, arc: old.arc, parent: node, size: cut.size - old.size };
            node = old.parent;
        }
        *tie = Tie { arc: cut.arc, ends: [offer.node, cut.parent] };
    }
}
