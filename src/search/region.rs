//! Some ties and their cycles, cut out of the incumbent as a small network of their own.
//!
//! In a quadratic model the cut is exact. What hangs off the cycles is a fixed load, and the flows
//! above them do not change, so the tops of all cycles can be taken as one root.

use crate::flow::{EdgeIx, Graph, NodeIx, ROOT, Tie, Tree, TreeNode};
use crate::search::local_search::steering::TrialTree;

#[derive(Default)]
pub(crate) struct Region<const N: usize> {
    /// The region as the incumbent has it.
    pub original: TrialTree<N>,
    /// The grid's node for each of the region's.
    global: Vec<NodeIx>,
    /// The reverse. It is the root for every node outside the region.
    local: Vec<NodeIx>,
}

impl<const N: usize> Region<N> {
    pub(crate) fn cut(&mut self, graph: &Graph, tree: &Tree<N>, ties: &[EdgeIx], spare_operations: i64) {
        self.local.resize(graph.nodes.len(), ROOT);
        self.global.drain(..).for_each(|node| self.local[node] = ROOT);
        self.global.push(ROOT);
        for &tie in ties {
            tree.climb(graph.edges[tie].ends, |_, node, _| {
                if self.local[node] == ROOT {
                    self.local[node] = NodeIx::new(self.global.len());
                    self.global.push(node);
                }
            });
        }
        let TrialTree { tree: own, ties: own_ties, spare_operations: spare } = &mut self.original;
        own.nodes.clear();
        own.nodes.extend(
            self.global
                .iter()
                .map(|&node| tree.nodes[node])
                .map(|hang| TreeNode { parent: self.local[hang.parent], ..hang }),
        );
        own_ties.clear();
        own_ties.extend(
            ties.iter()
                .map(|&edge| Tie::new(graph, edge))
                .map(|tie| Tie { ends: tie.ends.map(|end| self.local[end]), ..tie }),
        );
        *spare = spare_operations;
    }
}
