//! The figures after each step. A step costs only the feeders that it touches.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Move, Step, work_budget};
use crate::flow::{EdgeIx, FeederId, Ledger, Meter, Periods, Verdict};
use crate::network::BranchIx;
use crate::search::Problem;
use crate::solution::{State, Violation};

/// The violations listed in all steps together. Thousands in each of thousands of steps help nobody.
const MOST_VIOLATIONS: usize = 100_000;
/// A flow with loops costs about this many radial ones, and ten times that if it has a loop for each node.
const MESHED_COST: usize = 40;

struct Replay<'a> {
    problem: &'a Problem<'a>,
    ledger: Ledger,
    meter: Meter,
    sources: Verdict,
    /// The periods in which a tie's current is looked for.
    peaks: Periods,
    /// Feeders by lowest voltage, and those that break a limit. Both may hold feeders that are gone.
    lowest: BinaryHeap<Reverse<(u64, FeederId)>>,
    breaching: Vec<FeederId>,
    noted: FeederId,
    work: usize,
}

pub(super) fn replay(problem: &Problem, moves: &[Move]) -> (Option<State>, Vec<Step>) {
    let (grid, meter) = (&problem.grid, Meter::default());
    let ledger = Ledger::new(problem.yardstick(), grid.present());
    let initial = State::new(problem, &ledger);
    let (sources, peaks) = (
        Verdict::on_sources(grid),
        problem.sample.as_ref().map_or_else(|| problem.periods.clone(), |_| problem.periods.extremes(grid)),
    );
    let mut replay = Replay {
        problem,
        ledger,
        meter,
        sources,
        peaks,
        lowest: BinaryHeap::new(),
        breaching: Vec::new(),
        noted: 0,
        work: 0,
    };

    let name = |&switch: &BranchIx| problem.network.branches[switch].id.to_string();
    let most_violations = (MOST_VIOLATIONS / moves.len().max(1)).max(5);
    let mut steps = Vec::with_capacity(moves.len());
    for &step in moves {
        let is_affordable = replay.work < work_budget(problem);
        let (last, first) = step.close.and_then(|edge| grid.switches(edge).split_last()).unzip();
        for charged in 1..=first.map_or(0, <[_]>::len) {
            let switches = &first.unwrap_or_default()[..charged];
            let figures = if is_affordable { replay.charge(switches) } else { Step::default() };
            steps.push(Step { close: switches.last().map(name), ..figures });
        }
        let figures = if is_affordable { replay.make(step, most_violations) } else { Step::default() };
        steps.push(Step {
            close: last.map(name),
            open: step.open.map(|edge| name(&grid.switches(edge)[0])),
            ..figures
        });
    }
    (initial, steps)
}

impl Replay<'_> {
    fn make(&mut self, step: Move, most_violations: usize) -> Step {
        let tie_current_a = step.open.and(step.close).and_then(|tie| self.tie_current_a(tie));
        let (yardstick, work) = (self.problem.yardstick(), &mut self.work);
        self.ledger.switch(yardstick.grid, &step.edges(), &mut self.meter, |meter| {
            *work += match (meter.feeder.slots.len(), meter.feeder.chords.len()) {
                (nodes, 0) => nodes * yardstick.periods.sweeps(),
                (nodes, loops) => (nodes + 10 * loops) * (MESHED_COST + yardstick.periods.len()),
            };
            meter.measure(yardstick).clone()
        });
        let ledger = &self.ledger;
        for id in std::mem::replace(&mut self.noted, ledger.last_id()) + 1..=ledger.last_id() {
            if let Some(entry) = ledger.entry(id) {
                self.lowest.push(Reverse((entry.verdict.voltage_pu[0].to_bits(), id)));
                self.breaching.extend((!entry.verdict.breaches.is_empty()).then_some(id));
            }
        }
        while self.lowest.peek().is_some_and(|Reverse((_, id))| ledger.entry(*id).is_none()) {
            self.lowest.pop();
        }
        self.breaching.retain(|&id| ledger.entry(id).is_some());

        let verdicts =
            self.breaching.iter().filter_map(|&id| ledger.entry(id)).map(|entry| &entry.verdict).chain([&self.sources]);
        let breaches = verdicts.clone().flat_map(|verdict| &verdict.breaches).copied().take(most_violations).collect();
        let lowest_pu = self.lowest.peek().map_or(f64::INFINITY, |Reverse((bits, _))| f64::from_bits(*bits));
        let has_flow = ledger.score().collapse == 0.0;
        Step {
            loss_kw: has_flow.then_some(ledger.score().loss_kw),
            min_voltage_pu: has_flow.then_some(lowest_pu.min(self.sources.voltage_pu[0])),
            tie_current_a,
            violations: Violation::list(self.problem.network, breaches),
            violation_count: verdicts.map(|verdict| verdict.breaches.len()).sum(),
            ..Step::default()
        }
    }

    fn tie_current_a(&mut self, tie: EdgeIx) -> Option<f64> {
        let (grid, network) = (&self.problem.grid, self.problem.network);
        let head = grid.edges[tie].ends.iter().find_map(|&end| self.ledger.feeder_at(end))?.heads[0];
        self.meter.feeder.trace(grid, head, |edge| edge == tie || self.ledger.closed[edge]);
        self.work += self.meter.feeder.slots.len() * self.peaks.len();
        let to = network.branches[grid.edges[tie].branch].to;
        Some(self.meter.current_pu(grid, &self.peaks, tie)? / network.buses[to].kva_per_a())
    }

    /// The figures with a dead line charged from one end, a state that the grid cannot hold.
    fn charge(&mut self, switches: &[BranchIx]) -> Step {
        let Problem { network, settings, grid, periods, .. } = self.problem;
        let mut closed = self.problem.branch_states(&self.ledger.closed);
        switches.iter().for_each(|&switch| closed[switch] = true);
        self.work += grid.nodes.len() * (MESHED_COST + periods.sweeps());
        State::with_open(network, settings, Some(network.open_ids(&closed))).map_or_else(Step::default, |state| Step {
            loss_kw: Some(state.loss_kw),
            min_voltage_pu: Some(state.min_voltage_pu),
            violation_count: state.violations.len(),
            violations: state.violations,
            ..Step::default()
        })
    }
}
