//! Everything that one edge from the root feeds, in an order fit for sweeping.

use num_complex::Complex64;

use crate::topology::graph::{EdgeIx, Graph, NodeIx, ROOT};

/// A node of a feeder, and the edge that feeds it.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Slot {
    pub node: NodeIx,
    pub edge: EdgeIx,
    /// The slot that feeds this one; always an earlier one.
    pub parent: u32,
}

/// A slot's edge with its ratio moved to the parent's end: V = `ratio`·V_parent − `z`·I.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Section {
    pub z: Complex64,
    pub ratio: f64,
    /// What all shunts at the node draw at 1 pu.
    pub shunt_kva: Complex64,
    /// The part of that which branches draw, and so counts as loss.
    pub shunt_loss_kw: f64,
}

/// Reusable: each [`trace`](Self::trace) overwrites the last.
#[derive(Debug, Clone, Default)]
pub(crate) struct Feeder {
    /// Breadth first. Slot 0 is the root.
    pub slots: Vec<Slot>,
    /// Closed edges beyond those of the slots: each closes a loop.
    pub chords: Vec<EdgeIx>,
    pub(crate) sections: Vec<Section>,
    /// The slots whose edge is a two-port.
    pub(crate) ported: Vec<usize>,
    /// Never cleared: an entry counts only if that slot holds that node.
    slot_of: Vec<u32>,
}

impl Feeder {
    /// Follows closed edges from the root through `head`.
    pub(crate) fn trace(&mut self, graph: &Graph, head: EdgeIx, is_closed: impl Fn(EdgeIx) -> bool) {
        let [a, b] = graph.edges[head].ends;
        let first = a.max(b);
        if self.slot_of.len() < graph.nodes.len() {
            self.slot_of = vec![0; graph.nodes.len()];
        }
        self.slots.clear();
        self.chords.clear();
        self.slots.extend([Slot::default(), Slot { node: first, edge: head, parent: 0 }]);
        self.slot_of[first] = 1;
        let mut next = 1;
        while let Some(&slot) = self.slots.get(next) {
            for link in graph.links(slot.node).iter().filter(|link| link.edge != slot.edge && is_closed(link.edge)) {
                let seen = self.slot_of[link.far] as usize;
                if self.slots.get(seen).is_none_or(|slot| slot.node != link.far) {
                    self.slot_of[link.far] = self.slots.len() as u32;
                    self.slots.push(Slot { node: link.far, edge: link.edge, parent: next as u32 });
                } else if seen < next || (seen == next && !self.chords.contains(&link.edge)) {
                    self.chords.push(link.edge);
                }
            }
            next += 1;
        }
    }

    /// Its closed edges: those of the slots, then the chords.
    pub(crate) fn edges(&self) -> impl Iterator<Item = EdgeIx> + Clone {
        self.slots[1..].iter().map(|slot| slot.edge).chain(self.chords.iter().copied())
    }

    /// A hash of its edges, which fix all its figures.
    pub(crate) fn fingerprint(&self) -> u64 {
        self.edges().map(|edge| scramble(u64::from(edge.0))).fold(0, u64::wrapping_add)
    }

    /// The slot of a node that is in this feeder.
    pub(crate) fn slot_of(&self, node: NodeIx) -> usize {
        self.slot_of[node] as usize
    }

    /// The closed edges that join this feeder to the root: one, unless it has a loop through the root.
    pub(crate) fn heads(&self, graph: &Graph) -> Vec<EdgeIx> {
        let more = self.chords.iter().copied().filter(|&chord| graph.edges[chord].ends.contains(&ROOT));
        std::iter::once(self.slots[1].edge).chain(more).collect()
    }

    /// Looks up the impedances and shunts, which the power flows need and the topology does not.
    pub(crate) fn wire(&mut self, graph: &Graph) {
        self.ported.clear();
        self.sections.clear();
        self.sections.push(Section { ratio: 1.0, ..Section::default() });
        self.sections.extend(self.slots.iter().enumerate().skip(1).map(|(at, slot)| {
            let edge = &graph.edges[slot.edge];
            if edge.port.is_some() {
                self.ported.push(at);
            }
            Section { z: edge.z, ratio: 1.0, shunt_kva: graph.nodes[slot.node].shunt_kva, shunt_loss_kw: 0.0 }
        }));
        for &at in &self.ported {
            let edge = &graph.edges[self.slots[at].edge];
            let ratio = graph.port(edge).map_or(1.0, |port| port.ratio);
            let section = &mut self.sections[at];
            if edge.ends[1] == self.slots[at].node {
                section.ratio = ratio;
            } else {
                (section.ratio, section.z) = (ratio.recip(), edge.z / (ratio * ratio));
            }
        }
        for edge in self.ported.iter().map(|&at| self.slots[at].edge).chain(self.chords.iter().copied()) {
            let edge = &graph.edges[edge];
            for (node, shunt) in edge.ends.into_iter().zip(graph.port(edge).into_iter().flat_map(|port| port.shunts)) {
                let section = &mut self.sections[self.slot_of[node] as usize];
                section.shunt_kva += shunt.conj();
                section.shunt_loss_kw += shunt.re;
            }
        }
    }
}

/// SplitMix64's finaliser: turns neighbouring numbers into unrelated ones.
pub(crate) fn scramble(number: u64) -> u64 {
    let mut bits = number.wrapping_add(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}
