//! The figures after each step. A step costs only the feeders that it touches.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::back_feed::BackFeed;
use super::budget::Budget;
use super::moves::Move;
use crate::flow::periods::Periods;
use crate::flow::{Configuration, Element, FeederId, FeederResult, FeederSolver, LoopFlow};
use crate::network::{BranchIx, BusIx};
use crate::params::plan::{BACK_FEED_WORK, MESHED_COST, NODES_PER_LOOP, TIE_COST};
use crate::problem::Problem;
use crate::solution::{State, Step, Violation};
use crate::topology::EdgeIx;

/// The violations listed in all steps together. Thousands in each of thousands of steps help nobody.
const MOST_VIOLATIONS: usize = 100_000;

/// A plan, and what its replay has brought to light. Steps are numbered from 1.
#[derive(Default)]
pub(super) struct Replayed {
    pub initial: Option<State>,
    pub steps: Vec<Step>,
    /// The steps whose figures the budget allowed.
    pub with_figures: usize,
    /// For each step whose loop overloads a branch or a source: that one, and its loading in per cent.
    pub overloads: Vec<(usize, Element, f64)>,
    /// The steps whose tie joins unlike phases, with the degrees between them.
    pub phase_gaps: Vec<(usize, f64)>,
    /// The steps after which buses are fed through a lower voltage level, with those buses.
    pub back_feeds: Vec<(usize, Vec<BusIx>)>,
}

/// What happens while a move has its loop closed.
#[derive(Default)]
struct Crossing {
    tie_current_a: Option<f64>,
    overload: Option<(Element, f64)>,
    phase_gap_deg: Option<f64>,
    open_first: bool,
}

struct Replay<'a> {
    problem: &'a Problem<'a>,
    configuration: Configuration,
    solver: FeederSolver<'a>,
    sources: FeederResult,
    /// The periods in which a tie's current is looked for.
    peaks: &'a Periods,
    /// Feeders by lowest voltage, and those that break a limit. Both may hold feeders that are gone.
    lowest: BinaryHeap<Reverse<(u64, FeederId)>>,
    violating: Vec<FeederId>,
    /// The last feeder that those two have taken in.
    last_noted: FeederId,
    work: usize,
}

/// The steps that isolate a fault come first, and lead to the present state.
pub(super) fn replay(
    problem: &Problem,
    mut isolating: Vec<Step>,
    moves: &[Move],
    peaks: &Periods,
    budget: &Budget,
) -> Replayed {
    let (graph, eval) = (&problem.graph, problem.eval_context());
    let configuration = Configuration::new(eval, graph.present());
    let initial = State::new(problem, &configuration);
    let mut replay = Replay {
        problem,
        configuration,
        solver: FeederSolver::new(eval),
        sources: problem.power_flow.at_sources(),
        peaks,
        lowest: BinaryHeap::new(),
        violating: Vec::new(),
        last_noted: 0,
        work: 0,
    };

    let id = |switch: BranchIx| problem.network.branches[switch].id.to_string();
    let most_violations = (MOST_VIOLATIONS / moves.len().max(1)).max(5);
    let mut states = problem.switching.closed.clone();
    let back_feed = if moves.is_empty() { None } else { BackFeed::new(problem.network, &states) };
    let checks_every_step = moves.len() * problem.network.buses.len() <= BACK_FEED_WORK;
    if let Some(state) = &initial {
        for step in &mut isolating {
            *step = Step { open: step.open.take(), isolates: true, ..Step::ending_in(state.clone()) };
        }
    }
    let mut plan = Replayed { initial, with_figures: isolating.len(), steps: isolating, ..Replayed::default() };
    for (at, &step) in moves.iter().enumerate() {
        let is_affordable = replay.work < budget.work && !budget.is_late(1.0);
        let (crossing, mut after) =
            if is_affordable { replay.cross(step, most_violations) } else { Default::default() };
        let mut switches = step.switches(graph);
        // No phase may be closed before all are open.
        if crossing.open_first && problem.network.circuit.is_some() {
            switches.reverse();
        }
        for (count, &[close, open]) in (1..).zip(&switches) {
            for switch in close.into_iter().chain(open) {
                states[switch] = !states[switch];
            }
            let is_last = count == switches.len();
            let mut figures =
                if is_affordable && !is_last { replay.part_way(&states) } else { std::mem::take(&mut after) };
            if close.is_some() && open.is_some() {
                let number = plan.steps.len() + 1;
                (figures.tie_current_a, figures.open_first) = (crossing.tie_current_a, crossing.open_first);
                plan.overloads.extend(crossing.overload.map(|(element, loading_pct)| (number, element, loading_pct)));
                plan.phase_gaps.extend(crossing.phase_gap_deg.map(|gap_deg| (number, gap_deg)));
            }
            plan.steps.push(Step { close: close.map(id), open: open.map(id), ..figures });
        }
        if is_affordable {
            plan.with_figures = plan.steps.len();
        }

        if let Some(back_feed) = back_feed.as_ref().filter(|_| checks_every_step || at + 1 == moves.len()) {
            let buses = back_feed.buses(&states);
            if !buses.is_empty() {
                plan.back_feeds.push((plan.steps.len(), buses));
            }
        }
    }
    plan
}

impl Replay<'_> {
    /// Makes a move. The step has the figures after it.
    fn cross(&mut self, step: Move, most_violations: usize) -> (Crossing, Step) {
        let (Some(tie), Some(_)) = (step.close, step.open) else {
            return (Crossing::default(), self.make(step, most_violations));
        };
        let (loop_flow, had_flow) = (self.loop_flow(tie), self.configuration.score().collapse == 0.0);
        let after = self.make(step, most_violations);
        let mut crossing =
            Crossing { phase_gap_deg: self.problem.power_flow.phase_gap_deg(tie), ..Crossing::default() };
        if let Some(LoopFlow { tie_current_a, overload }) = loop_flow {
            (crossing.tie_current_a, crossing.overload) = (Some(tie_current_a), overload);
        } else {
            // The loop is to blame only if there is a flow without it.
            crossing.open_first = had_flow || after.loss_kw.is_some();
        }
        crossing.open_first |= crossing.overload.is_some() || crossing.phase_gap_deg.is_some();
        (crossing, after)
    }

    fn make(&mut self, step: Move, most_violations: usize) -> Step {
        self.configuration.switch(&step.edges(), &mut self.solver, |solver| {
            self.work += match (solver.feeder().slots.len(), solver.feeder().chords.len()) {
                (nodes, 0) => solver.work(nodes),
                (nodes, loops) => (nodes + NODES_PER_LOOP * loops) * (MESHED_COST + self.problem.periods.len()),
            };
            solver.solve().clone()
        });
        self.note_new_feeders();

        let violating = self.violating.iter().filter_map(|&id| self.configuration.feeder(id));
        let results = violating.map(|feeder| &feeder.result).chain([&self.sources]);
        let listed = results.clone().flat_map(|result| &result.broken_limits).copied().take(most_violations).collect();
        let lowest_pu = self.lowest.peek().map_or(f64::INFINITY, |Reverse((bits, _))| f64::from_bits(*bits));
        let score = self.configuration.score();
        let has_flow = score.collapse == 0.0;
        Step {
            loss_kw: has_flow.then_some(score.loss_kw),
            min_voltage_pu: has_flow.then_some(lowest_pu.min(self.sources.voltage_pu[0])),
            violations: Violation::list(self.problem.network, listed),
            violation_count: results.map(|result| result.broken_limits.len()).sum(),
            ..Step::default()
        }
    }

    /// Brings `lowest` and `violating` up to date.
    fn note_new_feeders(&mut self) {
        let configuration = &self.configuration;
        for id in self.last_noted + 1..=configuration.last_id() {
            let Some(feeder) = configuration.feeder(id) else { continue };
            self.lowest.push(Reverse((feeder.result.voltage_pu[0].to_bits(), id)));
            if !feeder.result.broken_limits.is_empty() {
                self.violating.push(id);
            }
        }
        self.last_noted = configuration.last_id();
        while self.lowest.peek().is_some_and(|Reverse((_, id))| configuration.feeder(*id).is_none()) {
            self.lowest.pop();
        }
        self.violating.retain(|&id| configuration.feeder(id).is_some());
    }

    fn loop_flow(&mut self, tie: EdgeIx) -> Option<LoopFlow> {
        let head =
            self.problem.graph.edges[tie].ends.iter().find_map(|&end| self.configuration.feeder_at(end))?.heads[0];
        let feeder = self.solver.trace(head, |edge| edge == tie || self.configuration.closed[edge]);
        self.work += feeder.slots.len() * self.peaks.len() * TIE_COST;
        self.solver.loop_flow(self.problem.network, self.peaks, tie)
    }

    /// The figures while only some switches of an edge have moved.
    fn part_way(&mut self, states: &[bool]) -> Step {
        let problem = self.problem;
        self.work += problem.graph.node_count * (MESHED_COST + problem.periods.sweeps());
        let state = problem.with_open(Some(&problem.network.open_ids(states)), State::of);
        state.ok().flatten().map(Step::ending_in).unwrap_or_default()
    }
}

impl Step {
    fn ending_in(state: State) -> Self {
        Self {
            loss_kw: Some(state.loss_kw),
            min_voltage_pu: Some(state.min_voltage_pu),
            violation_count: state.violations.len(),
            violations: state.violations,
            ..Self::default()
        }
    }
}
