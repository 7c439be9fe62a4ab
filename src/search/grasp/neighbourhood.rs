//! Chooses the ties of a region: those met first on a random walk outwards from a seed.

use rand::{Rng, RngExt};

use crate::collections::{Lists, two_core};
use crate::flow::{EdgeIx, Graph, NodeIx, ROOT};

/// The grid without the trees that hang off its loops, and with each series chain as one road.
pub(crate) struct Roads {
    /// The edges of each road, and the junctions at its ends.
    edges: Lists<EdgeIx>,
    ends: Vec<[NodeIx; 2]>,
    /// The roads that meet at each junction. None meet at the root, since feeders do not interact there.
    at: Lists<u32>,
    road_of: Vec<u32>,
}

impl Roads {
    pub(crate) fn new(graph: &Graph) -> Self {
        let links: Vec<_> = graph.edges.iter().map(|edge| edge.ends.map(NodeIx::index)).collect();
        let on_loop = two_core(graph.nodes.len(), &links);
        let onward = |node: NodeIx| graph.links(node).iter().filter(|link| on_loop[link.edge]);
        let (mut road_of, mut ends) = (vec![u32::MAX; graph.edges.len()], Vec::new());
        for first in graph.edge_indices().filter(|&edge| on_loop[edge]) {
            if road_of[first] != u32::MAX {
                continue;
            }
            road_of[first] = ends.len() as u32;
            let follow = |mut node: NodeIx| {
                while node != ROOT && onward(node).count() == 2 {
                    let Some(link) = onward(node).find(|link| road_of[link.edge] == u32::MAX) else { break };
                    road_of[link.edge] = ends.len() as u32;
                    node = link.far;
                }
                node
            };
            let junctions = graph.edges[first].ends.map(follow);
            ends.push(junctions);
        }
        let members = graph.edge_indices().filter(|&edge| on_loop[edge] && graph.edges[edge].switchable);
        let edges = Lists::group(ends.len(), members.map(|edge| (road_of[edge] as usize, edge)));
        let meetings = ends.iter().zip(0..).flat_map(|(ends, road)| ends.map(|end| (end.index(), road)));
        let at = Lists::group(graph.nodes.len(), meetings.filter(|&(junction, _)| junction != ROOT.index()));
        Self { edges, ends, at, road_of }
    }
}

/// The scratch space of the walk.
#[derive(Default)]
pub(crate) struct Walk {
    /// Every road met; those before `next` have been walked.
    roads: Vec<u32>,
    is_met: Vec<bool>,
}

impl Walk {
    /// Adds the seed and the ties near it to `ties`, until there are `wanted` or no more are in reach.
    pub(crate) fn collect(
        &mut self,
        roads: &Roads,
        closed: &[bool],
        seed: EdgeIx,
        wanted: usize,
        ties: &mut Vec<EdgeIx>,
        rng: &mut impl Rng,
    ) {
        self.is_met.resize(roads.ends.len(), false);
        self.roads.push(roads.road_of[seed]);
        self.is_met[roads.road_of[seed] as usize] = true;
        let mut next = 0;
        while next < self.roads.len() && ties.len() < wanted {
            let drawn = rng.random_range(next..self.roads.len());
            self.roads.swap(next, drawn);
            let road = self.roads[next] as usize;
            next += 1;
            ties.extend(roads.edges.of(road).iter().find(|edge| !closed[edge.index()] && !ties.contains(edge)));
            for &other in roads.ends[road].iter().flat_map(|junction| roads.at.of(junction.index())) {
                if !std::mem::replace(&mut self.is_met[other as usize], true) {
                    self.roads.push(other);
                }
            }
        }
        self.roads.drain(..).for_each(|road| self.is_met[road as usize] = false);
    }
}
