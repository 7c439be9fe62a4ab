//! A radial configuration with its lossless flows (the thesis's equation 4.3), and the branch
//! exchange on it (4.4). Pricing or making an exchange costs the length of its cycle.

use crate::flow::vector::Vector;
use crate::topology::{EdgeIx, NodeIx, ROOT};

/// What the quadratic models need to know of an edge. The thesis calls it an arc.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct TreeEdge {
    pub r: f64,
    pub edge: EdgeIx,
    /// Operations added by having it open rather than closed; zero if it cannot be switched.
    pub operation_cost: i8,
}

/// An open arc. Closing it makes one cycle with the tree.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tie {
    pub arc: TreeEdge,
    pub ends: [NodeIx; 2],
}

/// A node, with the arc from its parent.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct TreeNode<const N: usize> {
    /// The load of the node and of all below it.
    pub flow: Vector<N>,
    pub arc: TreeEdge,
    pub parent: NodeIx,
    /// The number of nodes at and below it. An ancestor's is larger, which guides the climb to the
    /// top of a cycle without marks or depths.
    pub size: u32,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Tree<const N: usize> {
    pub nodes: Vec<TreeNode<N>>,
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
pub(crate) struct Exchange {
    pub node: NodeIx,
    pub side: usize,
    pub arc: TreeEdge,
    /// The change in quadratic loss.
    pub delta_kw: f64,
}

impl TreeEdge {
    #[inline]
    pub(crate) fn is_switchable(&self) -> bool {
        self.operation_cost != 0
    }
}

impl Tie {
    /// The switch operations that an exchange with this tie adds.
    #[inline]
    pub(crate) fn operations(&self, exchange: &Exchange) -> i64 {
        i64::from(exchange.arc.operation_cost) - i64::from(self.arc.operation_cost)
    }
}

impl<const N: usize> TreeNode<N> {
    pub(crate) const ROOT: Self = Self {
        flow: Vector::ZERO,
        arc: TreeEdge { r: 0.0, edge: EdgeIx(0), operation_cost: 0 },
        parent: ROOT,
        size: u32::MAX,
    };
}

impl<const N: usize> Cycle<N> {
    /// A change in loss smaller than this is rounding.
    #[inline]
    pub(crate) fn noise_kw(&self) -> f64 {
        1e-12 * (self.drops[0].norm_sqr() + self.drops[1].norm_sqr()) / self.r.max(f64::MIN_POSITIVE)
    }
}

impl<const N: usize> Tree<N> {
    /// A tree to which no feeder is attached yet.
    pub(crate) fn bare(node_count: usize) -> Self {
        Self { nodes: vec![TreeNode::ROOT; node_count] }
    }

    pub(crate) fn loss_kw(&self) -> f64 {
        self.nodes.iter().map(|node| node.arc.r * node.flow.norm_sqr()).sum()
    }

    /// Visits the nodes whose arcs are on a tie's cycle, each with its side, and returns the top.
    #[inline]
    pub(crate) fn climb(
        &self,
        [mut a, mut b]: [NodeIx; 2],
        mut visit: impl FnMut(usize, NodeIx, &TreeNode<N>),
    ) -> NodeIx {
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
        let top = self.climb(tie.ends, |side, _, at| {
            drops[side] += at.flow * at.arc.r;
            r += at.arc.r;
        });
        Cycle { top, drops, r }
    }

    /// The exchanges on one side of a tie, from the tie upwards. Moving a flow m from this side to
    /// the other changes the loss by |m|²·r − 2·m·(this drop − the other drop): equation 4.4.
    #[inline]
    pub(crate) fn exchanges(
        &self,
        tie: &Tie,
        cycle: &Cycle<N>,
        side: usize,
    ) -> impl Iterator<Item = Exchange> + use<'_, N> {
        let (pull, r, top) = ((cycle.drops[side] - cycle.drops[1 - side]) * 2.0, cycle.r, cycle.top);
        let mut next = tie.ends[side];
        std::iter::from_fn(move || {
            while next != top {
                let (node, at) = (next, &self.nodes[next]);
                next = at.parent;
                if at.arc.is_switchable() {
                    return Some(Exchange { node, side, arc: at.arc, delta_kw: at.flow.dot(at.flow * r - pull) });
                }
            }
            None
        })
    }

    /// The exchange of a tie with a given edge, if that is a switch on its cycle.
    pub(crate) fn exchange_with(&self, tie: &Tie, edge: EdgeIx) -> Option<Exchange> {
        let cycle = self.cycle(tie);
        (0..2).find_map(|side| self.exchanges(tie, &cycle, side).find(|exchange| exchange.arc.edge == edge))
    }

    /// Makes an exchange. The arc that it opens becomes the tie.
    pub(crate) fn apply(&mut self, tie: &mut Tie, exchange: &Exchange) {
        let cut = self.nodes[exchange.node];
        let (near, far) = (tie.ends[exchange.side], tie.ends[1 - exchange.side]);
        // What hung below the cut leaves the path above it, and loads the path on the far side.
        let top = self.climb([cut.parent, far], |_, _, _| ());
        for (mut node, flow, size) in [(cut.parent, -cut.flow, cut.size.wrapping_neg()), (far, cut.flow, cut.size)] {
            while node != top {
                let at = &mut self.nodes[node];
                (at.flow, at.size, node) = (at.flow + flow, at.size.wrapping_add(size), at.parent);
            }
        }
        // Between the tie and the cut, each node now hangs from the one that hung from it.
        let (mut node, mut at) = (near, TreeNode { arc: tie.arc, parent: far, ..cut });
        loop {
            let old = std::mem::replace(&mut self.nodes[node], at);
            if node == exchange.node {
                break;
            }
            at = TreeNode { flow: cut.flow - old.flow, arc: old.arc, parent: node, size: cut.size - old.size };
            node = old.parent;
        }
        *tie = Tie { arc: cut.arc, ends: [exchange.node, cut.parent] };
    }
}
