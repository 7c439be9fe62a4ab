//! The order of the steps: limits hold after as many as possible, and large savings come first.
//!
//! First come the switches that only open: those in dark parts, then those that break loops. Then
//! come the pairs, and the switches that pick up dark parts. Closing a tie always makes a cycle with
//! a switch that the target has open, so no order runs into a dead end.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::{Move, work_budget};
use crate::flow::{EdgeIx, Ledger, Meter, NodeIx, Offer, Score, Tie, Tree, Yardstick, meshed_flows};
use crate::network::graph::DisjointSets;
use crate::search::Problem;

/// Up to this many steps that close a switch, every order is considered.
const MOST_EXACT: usize = 12;

pub(super) fn order(problem: &Problem, target: &[bool]) -> Vec<Move> {
    let grid = &problem.grid;
    let (present, loads) = (grid.present(), problem.patterns.loads::<2>(grid, problem.settings.model));
    let mut islands = DisjointSets::new(grid.nodes.len());
    for edge in grid.edges.iter().filter(|edge| edge.is_closed_at_present()) {
        islands.join(edge.ends[0].index(), edge.ends[1].index());
    }
    let is_dark: Vec<bool> = (0..grid.nodes.len()).map(|node| islands.find(node) != 0).collect();

    // Each dark part is picked up by the edge that feeds it in the target, the upper parts first.
    let mut pickups = Vec::new();
    if is_dark.contains(&true) {
        let tree = Tree::new(grid, &loads, target);
        let mut tops: Vec<NodeIx> = NodeIx::all(grid.nodes.len())
            .filter(|&node| is_dark[node] && !present[tree.nodes[node].arc.edge])
            .collect();
        tops.sort_by_key(|&node| Reverse(tree.nodes[node].size));
        pickups.extend(tops.into_iter().map(|node| tree.nodes[node].arc.edge));
    }
    let to_open = grid.edge_indices().filter(|&edge| present[edge] && !target[edge.index()]);
    let (in_the_dark, mut live): (Vec<_>, Vec<_>) = to_open.partition(|&edge| is_dark[grid.edges[edge].ends[0]]);
    if present.iter().filter(|&&closed| closed).count() >= grid.nodes.len() {
        let flows = meshed_flows(
            grid,
            &loads,
            &(0..present.len()).map(|edge| present[edge] || target[edge]).collect::<Vec<_>>(),
        );
        live.sort_by_key(|&edge| Reverse(flows[edge].to_bits()));
    }
    let staying = grid.edge_indices().filter(|&edge| present[edge] && target[edge.index()]);
    let mut closed = grid.span(staying.chain(live.iter().copied()).chain(pickups.iter().copied()));
    let loop_breakers = live.iter().rev().filter(|&&edge| !closed[edge]);
    let mut moves: Vec<Move> =
        in_the_dark.iter().chain(loop_breakers).map(|&edge| Move { close: None, open: Some(edge) }).collect();

    let ties: Vec<Tie> = grid
        .edge_indices()
        .filter(|&edge| target[edge.index()] && !closed[edge])
        .map(|edge| Tie::new(grid, edge))
        .collect();
    let tree = Tree::new(grid, &loads, &closed);
    pickups.iter().for_each(|&edge| closed[edge] = false);
    let (yardstick, closings) = (problem.quick_yardstick(), ties.len() + pickups.len());
    let mut stage =
        Stage { yardstick, target, tree, ties, pickups, meter: Meter::default(), work_left: work_budget(problem) };
    moves.extend(if (2..=MOST_EXACT).contains(&closings) {
        let (end, start) = (Ledger::new(yardstick, target.to_vec()).score(), Ledger::new(yardstick, closed));
        // Where the target itself breaks limits, a step is safe if it is no worse than either end.
        let tolerated = if end.is_feasible() { 0.0 } else { end.violation.max(start.score().violation) };
        stage.work_left /= 20;
        let mut orders =
            Orders { stage, ledger: start, tolerated, path: Vec::new(), best: None, seen: FxHashMap::default() };
        orders.extend(0);
        orders.best.expect("the first order tried is complete").1
    } else {
        let ledger = (closings > 1 && grid.has_limits()).then(|| Ledger::new(yardstick, closed));
        stage.greedy(ledger)
    });
    moves
}

/// A radial state on the way to the target.
struct Stage<'a> {
    yardstick: Yardstick<'a>,
    target: &'a [bool],
    /// It already holds the parts that are still dark.
    tree: Tree<2>,
    /// One is still to be closed if the target has it closed.
    ties: Vec<Tie>,
    pickups: Vec<EdgeIx>,
    meter: Meter,
    work_left: usize,
}

impl Stage<'_> {
    /// The switches that could be opened once this tie is closed.
    fn partners(&self, tie: usize) -> impl Iterator<Item = Offer> {
        let (tie, cycle) = (&self.ties[tie], self.tree.cycle(&self.ties[tie]));
        (0..2)
            .flat_map(move |side| self.tree.offers(tie, &cycle, side))
            .filter(|offer| !self.target[offer.arc.edge.index()])
    }

    fn pair(&self, tie: usize, offer: &Offer) -> Move {
        Move { close: Some(self.ties[tie].arc.edge), open: Some(offer.arc.edge) }
    }

    /// Makes a move in the ledger, or takes it back.
    fn flip(&mut self, ledger: &mut Ledger, step: Move) -> Score {
        let (sweeps, work_left) = (self.yardstick.periods.sweeps(), &mut self.work_left);
        ledger.switch(self.yardstick.grid, &step.edges(), &mut self.meter, |meter| {
            *work_left = work_left.saturating_sub(meter.feeder.slots.len() * sweeps);
            meter.measure(self.yardstick).clone()
        });
        ledger.score()
    }

    /// Takes the largest saving each time, and puts off a pair that adds to the violations for as
    /// long as there is another. Without a ledger there are no limits to mind.
    fn greedy(mut self, mut ledger: Option<Ledger>) -> Vec<Move> {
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

/// Branch and bound over all orders. Of those with the fewest unsafe steps it finds the one that
/// picks up load first and saves the most at each step.
struct Orders<'a> {
    stage: Stage<'a>,
    ledger: Ledger,
    tolerated: f64,
    path: Vec<Move>,
    best: Option<(usize, Vec<Move>)>,
    /// For each state met, named by the edges switched: its score, and the fewest unsafe steps to it.
    seen: FxHashMap<Vec<EdgeIx>, (Score, usize)>,
}

impl Orders<'_> {
    fn extend(&mut self, unsafe_steps: usize) {
        let (stage, grid) = (&self.stage, self.stage.yardstick.grid);
        let fed_ends = |edge: EdgeIx| grid.edges[edge].ends.iter().filter(|&&end| self.ledger.is_fed(end)).count();
        let pickups = stage
            .pickups
            .iter()
            .filter(|&&edge| fed_ends(edge) == 1)
            .map(|&edge| (Move { close: Some(edge), open: None }, None));
        let ready = (0..stage.ties.len())
            .filter(|&tie| stage.target[stage.ties[tie].arc.edge.index()] && fed_ends(stage.ties[tie].arc.edge) == 2);
        let pairs = ready.flat_map(|tie| stage.partners(tie).map(move |offer| (stage.pair(tie, &offer), Some(tie))));
        let options: Vec<(Move, Option<usize>)> = pickups.chain(pairs).collect();
        if options.is_empty() {
            self.best = Some((unsafe_steps, self.path.clone()));
        }

        let mut ranked: Vec<_> = options.into_iter().map(|(step, tie)| (self.rank(step), step, tie)).collect();
        ranked.sort_by(|a, b| a.0.partial_cmp(&b.0).expect("scores are finite"));
        for ((is_unsafe, ..), step, tie) in ranked {
            let (unsafe_steps, key) = (unsafe_steps + usize::from(is_unsafe), self.key(step));
            let fewest = &mut self.seen.get_mut(&key).expect("ranking has met it").1;
            if unsafe_steps >= *fewest
                || self.best.as_ref().is_some_and(|best| unsafe_steps >= best.0 || self.stage.work_left == 0)
            {
                continue;
            }
            *fewest = unsafe_steps;
            self.toggle(step, tie, step.open);
            self.path.push(step);
            self.extend(unsafe_steps);
            self.path.pop();
            self.toggle(step, tie, step.close);
        }
    }

    /// Makes a move or takes it back; `opening` is the edge that this opens.
    fn toggle(&mut self, step: Move, tie: Option<usize>, opening: Option<EdgeIx>) {
        self.stage.flip(&mut self.ledger, step);
        if let (Some(tie), Some(edge)) = (tie, opening) {
            let offer = self.stage.tree.offer(&self.stage.ties[tie], edge).expect("a pair is on one cycle");
            self.stage.tree.exchange(&mut self.stage.ties[tie], &offer);
        }
    }

    fn key(&self, step: Move) -> Vec<EdgeIx> {
        let mut edges: Vec<EdgeIx> = self.path.iter().chain([&step]).flat_map(|step| step.edges()).collect();
        edges.sort_unstable();
        edges
    }

    /// Safe moves first, then those that pick up load, then by the score that they leave.
    fn rank(&mut self, step: Move) -> (bool, bool, Score) {
        let (score, _) = *self.seen.entry(self.key(step)).or_insert_with(|| {
            let score = self.stage.flip(&mut self.ledger, step);
            self.stage.flip(&mut self.ledger, step);
            (score, usize::MAX)
        });
        (score.collapse > 0.0 || score.violation > self.tolerated * (1.0 + 1e-9), step.open.is_some(), score)
    }
}
