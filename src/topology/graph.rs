//! The network as the solver sees it: nodes and edges under one root, in per unit.
//!
//! It holds only what can be fed. [`compile`](crate::flow::balanced::compile) says how buses and branches map onto it.

use num_complex::Complex64;
use rustc_hash::FxHashMap;

use crate::collections::{DisjointSets, Lists, index_type};
use crate::flow::balanced::two_port::TwoPort;
use crate::network::{BranchIx, BusIx};

index_type!(
    /// The position of a node in its grid or region.
    NodeIx
);
index_type!(
    /// The position of an edge in its grid.
    EdgeIx
);

/// The virtual root, at 1 pu. It stands for every source; their voltages are ratios on its edges.
pub(crate) const ROOT: NodeIx = NodeIx(0);

#[derive(Debug, Clone, Default)]
pub(crate) struct Graph {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
    pub(crate) ports: Vec<TwoPort>,
    pub(crate) links: Lists<Link>,
    pub(crate) draws: Lists<Draw>,
    pub(crate) watched: Lists<Watch>,
    /// The buses that the root stands for, each with its fixed voltage.
    pub(crate) pinned: Vec<(Watch, f64)>,
    /// The node of each bus; none if no switching can feed it.
    pub node_of: Vec<Option<NodeIx>>,
    /// The switches of each edge that takes more than one to close.
    pub(crate) switch_groups: FxHashMap<EdgeIx, Vec<BranchIx>>,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Node {
    /// What its shunts draw at 1 pu.
    pub shunt_kva: Complex64,
    /// The squared voltages between which none of its buses breaks a limit.
    pub window: [f64; 2],
    /// Whether it holds any of the user's own buses.
    pub visible: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Edge {
    pub ends: [NodeIx; 2],
    pub z: Complex64,
    /// The resistance at nominal voltage, for the quadratic models.
    pub r: f64,
    /// The loading of a plain edge at 1 pu of current; zero if it has no rating.
    pub pct_per_pu: f64,
    pub limit_pct: f64,
    pub branch: BranchIx,
    /// Its place among the grid's two-ports, if it is more than a plain impedance.
    pub(crate) port: Option<u32>,
    /// Operations added by having it open rather than closed: negative if it is open at present.
    pub operation_cost: i8,
    pub switchable: bool,
}

/// An edge, seen from one of its ends.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Link {
    pub edge: EdgeIx,
    pub far: NodeIx,
}

/// Power drawn at a node, times the factor of one of the profile's shapes.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Draw {
    pub kva: Complex64,
    pub shape: usize,
}

/// One of the user's buses, with its voltage limits in pu.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Watch {
    pub bus: BusIx,
    pub limits: [f64; 2],
}

impl Edge {
    pub(crate) fn is_closed_at_present(&self) -> bool {
        self.operation_cost >= 0
    }
}

impl Graph {
    #[inline]
    pub(crate) fn links(&self, node: NodeIx) -> &[Link] {
        self.links.of(node.index())
    }

    #[inline]
    pub(crate) fn port(&self, edge: &Edge) -> Option<&TwoPort> {
        edge.port.map(|port| &self.ports[port as usize])
    }

    pub(crate) fn edge_indices(&self) -> impl DoubleEndedIterator<Item = EdgeIx> + Clone + use<> {
        EdgeIx::all(self.edges.len())
    }

    /// The number of edges that are open in every radial configuration.
    pub(crate) fn loops(&self) -> usize {
        self.edges.len() + 1 - self.nodes.len()
    }

    /// Whether any switching could break a limit.
    pub(crate) fn has_limits(&self) -> bool {
        let limits_flow = |edge: &Edge| edge.limit_pct.is_finite() && (edge.pct_per_pu > 0.0 || edge.port.is_some());
        self.nodes.iter().any(|node| node.window != [0.0, f64::INFINITY]) || self.edges.iter().any(limits_flow)
    }

    /// The power that an edge may carry at nominal voltage.
    pub(crate) fn capacity_kva(&self, edge: EdgeIx) -> f64 {
        self.edges[edge].limit_pct / self.edges[edge].pct_per_pu
    }

    /// Which edges are closed at present.
    pub(crate) fn present(&self) -> Vec<bool> {
        self.edges.iter().map(Edge::is_closed_at_present).collect()
    }

    /// The switches that change state when this edge does.
    pub(crate) fn switches(&self, edge: EdgeIx) -> &[BranchIx] {
        self.switch_groups.get(&edge).map_or(std::slice::from_ref(&self.edges[edge].branch), Vec::as_slice)
    }

    /// The switch operations that lead from the present state to this one.
    pub(crate) fn operations(&self, closed: &[bool]) -> i64 {
        let changed = self.edges.iter().zip(closed).filter(|(edge, closed)| edge.is_closed_at_present() != **closed);
        changed.map(|(edge, _)| i64::from(edge.operation_cost.abs())).sum()
    }

    /// Kruskal's algorithm: closes edges in the given order, passing over each that would make a loop.
    pub(crate) fn span(&self, order: impl IntoIterator<Item = EdgeIx>) -> Vec<bool> {
        let mut sets = DisjointSets::new(self.nodes.len());
        let mut closed = vec![false; self.edges.len()];
        for edge in order {
            let [a, b] = self.edges[edge].ends;
            closed[edge] |= sets.join(a.index(), b.index());
        }
        closed
    }

    /// The radial configuration that takes the fewest operations to reach. If it leaves open an edge
    /// that cannot be switched, that edge closes a loop and there is none.
    pub(crate) fn nearest_radial(&self) -> Vec<bool> {
        let mut order: Vec<EdgeIx> = self.edge_indices().collect();
        order.sort_by_key(|&edge| (self.edges[edge].switchable, -self.edges[edge].operation_cost));
        self.span(order)
    }
}
