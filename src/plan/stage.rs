//! A radial state on the way to the target, the moves from it, and their greedy order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Move;
use crate::flow::{Change, EdgeIx, Ledger, Meter, Offer, Score, Tie, Tree, Yardstick};

pub(super) struct Stage<'a> {
    pub yardstick: Yardstick<'a>,
    pub target: &'a [bool],
    /// It already holds the parts that are still dark.
    pub tree: Tree<2>,
    /// One is still to be closed if the target has it closed.
    pub ties: Vec<Tie>,
    pub pickups: Vec<EdgeIx>,
    pub meter: Meter,
    pub work_left: usize,
}

impl Stage<'_> {
    /// The switches that could be opened once this tie is closed.
    pub(super) fn partners(&self, tie: usize) -> impl Iterator<Item = Offer> {
        let (tie, cycle) = (&self.ties[tie], self.tree.cycle(&self.ties[tie]));
        (0..2)
            .flat_map(move |side| self.tree.offers(tie, &cycle, side))
            .filter(|offer| !self.target[offer.arc.edge.index()])
    }

    pub(super) fn pair(&self, tie: usize, offer: &Offer) -> Move {
        Move { close: Some(self.ties[tie].arc.edge), open: Some(offer.arc.edge) }
    }

    /// Makes a move in the ledger, or takes it back.
    pub(super) fn flip(&mut self, ledger: &mut Ledger, step: Move) -> Score {
        let (sweeps, work_left) = (self.yardstick.periods.sweeps(), &mut self.work_left);
        ledger.switch(self.yardstick.grid, &step.edges(), &mut self.meter, |meter| {
            *work_left = work_left.saturating_sub(meter.feeder.slots.len() * sweeps);
            meter.measure(self.yardstick).clone()
        });
        ledger.score()
    }

    /// The ties are the switches chosen to break the present loops. While the radial state that they
    /// leave breaks a limit, this trades them for others that must open anyway. Returns that state.
    pub(super) fn break_loops_safely(&mut self, mut ledger: Ledger) -> Vec<bool> {
        let mut idle = 0;
        for tie in (0..self.ties.len()).cycle() {
            let before = ledger.score();
            if before.is_feasible() || idle == self.ties.len() || self.work_left == 0 {
                break;
            }
            idle += 1;
            for offer in self.partners(tie).collect::<Vec<_>>() {
                let step = self.pair(tie, &offer);
                if (Change { before, after: self.flip(&mut ledger, step), operations: 0 }).is_gain() {
                    self.tree.exchange(&mut self.ties[tie], &offer);
                    idle = 0;
                    break;
                }
                self.flip(&mut ledger, step);
            }
        }
        ledger.closed
    }

    /// Takes the largest saving each time, and puts off a pair that adds to the violations for as
    /// long as there is another. Without a ledger there are no limits to mind.
    pub(super) fn greedy(mut self, mut ledger: Option<Ledger>) -> Vec<Move> {
        let mut moves: Vec<Move> = self.pickups.iter().map(|&edge| Move { close: Some(edge), open: None }).collect();
        if let Some(ledger) = &mut ledger {
            moves.iter().for_each(|&step| _ = self.flip(ledger, step));
        }
        let best = |stage: &Self, tie: usize| {
            stage.partners(tie).min_by(|a, b| a.delta_kw.total_cmp(&b.delta_kw)).expect("a cycle has a partner")
        };
        // Prices go stale as other pairs are made, so each is taken again when it comes to the top.
        let priced = |offer: &Offer, tie: usize| (ordered(-offer.delta_kw), Reverse(tie));
        let mut waiting: Vec<usize> = (0..self.ties.len()).collect();
        let mut must_move = false;
        while !waiting.is_empty() {
            let mut heap: BinaryHeap<_> = waiting.drain(..).map(|tie| priced(&best(&self, tie), tie)).collect();
            let made = moves.len();
            while let Some((_, Reverse(tie))) = heap.pop() {
                let offer = best(&self, tie);
                if heap.peek().is_some_and(|next| priced(&offer, tie) < *next) {
                    heap.push(priced(&offer, tie));
                    continue;
                }
                let step = self.pair(tie, &offer);
                if let Some(ledger) = ledger.as_mut().filter(|_| self.work_left > 0) {
                    let (before, after) = (ledger.score(), self.flip(ledger, step));
                    if (after.collapse, after.violation * (1.0 - 1e-9)) > (before.collapse, before.violation)
                        && !must_move
                    {
                        self.flip(ledger, step);
                        waiting.push(tie);
                        continue;
                    }
                }
                self.tree.exchange(&mut self.ties[tie], &offer);
                moves.push(step);
                must_move = false;
            }
            must_move = moves.len() == made;
        }
        moves
    }
}

/// An integer that sorts as the number does.
fn ordered(number: f64) -> i64 {
    let bits = number.to_bits() as i64;
    if bits < 0 { bits ^ i64::MAX } else { bits }
}
