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

pub(super) fn replay(problem: &Problem, moves: &[Move], peaks: &Periods, budget: &Budget) -> Replayed {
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

    let id = |&switch: &BranchIx| problem.network.branches[switch].id.to_string();
    let most_violations = (MOST_VIOLATIONS / moves.len().max(1)).max(5);
    let mut states = problem.switching.closed.clone();
    let back_feed = if moves.is_empty() { None } else { BackFeed::new(problem.network, &states) };
    let checks_every_step = moves.len() * problem.network.buses.len() <= BACK_FEED_WORK;
    let mut plan = Replayed { initial, ..Replayed::default() };
    for (at, &step) in moves.iter().enumerate() {
        let is_affordable = replay.work < budget.work && !budget.is_late(1.0);
        // A line that is open at both ends takes a step for each switch. All but the last only charge it.
        let switches = step.close.map_or(&[][..], |edge| graph.switches(edge));
        for count in 1..switches.len() {
            let figures = if is_affordable { replay.charge(&switches[..count]) } else { Step::default() };
            plan.steps.push(Step { close: Some(id(&switches[count - 1])), ..figures });
        }

        let (number, open) = (plan.steps.len() + 1, step.open.map(|edge| graph.switches(edge)[0]));
        let mut figures = Step::default();
        if is_affordable {
            let loop_flow = step.close.zip(open).map(|(tie, _)| replay.loop_flow(tie));
            let had_flow = replay.configuration.score().collapse == 0.0;
            figures = replay.make(step, most_violations);
            match loop_flow {
                Some(Some(LoopFlow { tie_current_a, overload })) => {
                    (figures.tie_current_a, figures.open_first) = (Some(tie_current_a), overload.is_some());
                    plan.overloads.extend(overload.map(|(element, loading_pct)| (number, element, loading_pct)));
                }
                // The loop is to blame only if there is a flow without it.
                Some(None) => figures.open_first = had_flow || figures.loss_kw.is_some(),
                None => {}
            }
            if let Some(gap_deg) = step.close.zip(open).and_then(|(tie, _)| problem.power_flow.phase_gap_deg(tie)) {
                figures.open_first = true;
                plan.phase_gaps.push((number, gap_deg));
            }
            plan.with_figures = number;
        }
        plan.steps.push(Step { close: switches.last().map(id), open: open.as_ref().map(id), ..figures });

        for &switch in switches.iter().chain(&open) {
            states[switch] = !states[switch];
        }
        if let Some(back_feed) = back_feed.as_ref().filter(|_| checks_every_step || at + 1 == moves.len()) {
            let buses = back_feed.buses(&states);
            if !buses.is_empty() {
                plan.back_feeds.push((number, buses));
            }
        }
    }
    plan
}

impl Replay<'_> {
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

    /// The figures with a dead line charged from one end, through these switches.
    fn charge(&mut self, switches: &[BranchIx]) -> Step {
        let problem = self.problem;
        let mut states = problem.branch_states(&self.configuration.closed);
        for &switch in switches {
            states[switch] = true;
        }
        self.work += problem.graph.node_count * (MESHED_COST + problem.periods.sweeps());
        let Ok(Some(state)) = problem.with_open(Some(&problem.network.open_ids(&states)), State::of) else {
            return Step::default();
        };
        Step {
            loss_kw: Some(state.loss_kw),
            min_voltage_pu: Some(state.min_voltage_pu),
            violation_count: state.violations.len(),
            violations: state.violations,
            ..Step::default()
        }
    }
}
