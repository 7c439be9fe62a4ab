//! The figures after each step. A step costs only the feeders that it touches.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Move, Step, work_budget};
use crate::flow::{Configuration, EdgeIx, FeederId, FeederResult, FeederSolver, Periods};
use crate::network::BranchIx;
use crate::params::plan::{MESHED_COST, NODES_PER_LOOP};
use crate::search::Problem;
use crate::solution::{State, Violation};

/// The violations listed in all steps together. Thousands in each of thousands of steps help nobody.
const MOST_VIOLATIONS: usize = 100_000;

struct Replay<'a> {
    problem: &'a Problem<'a>,
    configuration: Configuration,
    solver: FeederSolver,
    sources: FeederResult,
    /// The periods in which a tie's current is looked for.
    peaks: Periods,
    /// Feeders by lowest voltage, and those that break a limit. Both may hold feeders that are gone.
    lowest: BinaryHeap<Reverse<(u64, FeederId)>>,
    breaching: Vec<FeederId>,
    noted: FeederId,
    work: usize,
}

pub(super) fn replay(problem: &Problem, moves: &[Move]) -> (Option<State>, Vec<Step>) {
    let (graph, solver) = (&problem.graph, FeederSolver::default());
    let configuration = Configuration::new(problem.eval_context(), graph.present());
    let initial = State::new(problem, &configuration);
    let (sources, peaks) = (
        FeederResult::on_sources(graph),
        problem.sample.as_ref().map_or_else(|| problem.periods.clone(), |_| problem.periods.extremes(graph)),
    );
    let mut replay = Replay {
        problem,
        configuration,
        solver,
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
        let (last, first) = step.close.and_then(|edge| graph.switches(edge).split_last()).unzip();
        for charged in 1..=first.map_or(0, <[_]>::len) {
            let switches = &first.unwrap_or_default()[..charged];
            let figures = if is_affordable { replay.charge(switches) } else { Step::default() };
            steps.push(Step { close: switches.last().map(name), ..figures });
        }
        let figures = if is_affordable { replay.make(step, most_violations) } else { Step::default() };
        steps.push(Step {
            close: last.map(name),
            open: step.open.map(|edge| name(&graph.switches(edge)[0])),
            ..figures
        });
    }
    (initial, steps)
}

impl Replay<'_> {
    fn make(&mut self, step: Move, most_violations: usize) -> Step {
        let tie_current_a = step.open.and(step.close).and_then(|tie| self.tie_current_a(tie));
        let (eval, work) = (self.problem.eval_context(), &mut self.work);
        self.configuration.switch(eval.graph, &step.edges(), &mut self.solver, |solver| {
            *work += match (solver.feeder.slots.len(), solver.feeder.chords.len()) {
                (nodes, 0) => nodes * eval.periods.sweeps(),
                (nodes, loops) => (nodes + NODES_PER_LOOP * loops) * (MESHED_COST + eval.periods.len()),
            };
            solver.measure(eval).clone()
        });
        let configuration = &self.configuration;
        for id in std::mem::replace(&mut self.noted, configuration.last_id()) + 1..=configuration.last_id() {
            if let Some(entry) = configuration.entry(id) {
                self.lowest.push(Reverse((entry.result.voltage_pu[0].to_bits(), id)));
                self.breaching.extend((!entry.result.broken_limits.is_empty()).then_some(id));
            }
        }
        while self.lowest.peek().is_some_and(|Reverse((_, id))| configuration.entry(*id).is_none()) {
            self.lowest.pop();
        }
        self.breaching.retain(|&id| configuration.entry(id).is_some());

        let results = self
            .breaching
            .iter()
            .filter_map(|&id| configuration.entry(id))
            .map(|entry| &entry.result)
            .chain([&self.sources]);
        let broken_limits =
            results.clone().flat_map(|result| &result.broken_limits).copied().take(most_violations).collect();
        let lowest_pu = self.lowest.peek().map_or(f64::INFINITY, |Reverse((bits, _))| f64::from_bits(*bits));
        let has_flow = configuration.score().collapse == 0.0;
        Step {
            loss_kw: has_flow.then_some(configuration.score().loss_kw),
            min_voltage_pu: has_flow.then_some(lowest_pu.min(self.sources.voltage_pu[0])),
            tie_current_a,
            violations: Violation::list(self.problem.network, broken_limits),
            violation_count: results.map(|result| result.broken_limits.len()).sum(),
            ..Step::default()
        }
    }

    fn tie_current_a(&mut self, tie: EdgeIx) -> Option<f64> {
        let (graph, network) = (&self.problem.graph, self.problem.network);
        let head = graph.edges[tie].ends.iter().find_map(|&end| self.configuration.feeder_at(end))?.heads[0];
        self.solver.feeder.trace(graph, head, |edge| edge == tie || self.configuration.closed[edge]);
        self.work += self.solver.feeder.slots.len() * self.peaks.len();
        let to = network.branches[graph.edges[tie].branch].to;
        Some(self.solver.current_pu(graph, &self.peaks, tie)? / network.buses[to].kva_per_a())
    }

    /// The figures with a dead line charged from one end, a state that the grid cannot hold.
    fn charge(&mut self, switches: &[BranchIx]) -> Step {
        let Problem { network, settings, graph, periods, .. } = self.problem;
        let mut closed = self.problem.branch_states(&self.configuration.closed);
        switches.iter().for_each(|&switch| closed[switch] = true);
        self.work += graph.nodes.len() * (MESHED_COST + periods.sweeps());
        State::with_open(network, settings, Some(network.open_ids(&closed))).map_or_else(Step::default, |state| Step {
            loss_kw: Some(state.loss_kw),
            min_voltage_pu: Some(state.min_voltage_pu),
            violation_count: state.violations.len(),
            violations: state.violations,
            ..Step::default()
        })
    }
}
