//! The figures after each move. A move costs only the feeders that it touches, and stretches of them go side by side.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::budget::Budget;
use super::moves::Move;
use crate::flow::periods::Periods;
use crate::flow::{Configuration, Element, FeederId, FeederResult, FeederSolver, LoopFlow};
use crate::params::plan::{MESHED_COST, NODES_PER_LOOP, SWEEPS_PER_STRETCH, TIE_COST};
use crate::problem::Problem;
use crate::solution::{Step, Violation};
use crate::timeline;
use crate::topology::EdgeIx;

#[derive(Default)]
pub(super) struct MoveFigures {
    pub crossing: Crossing,
    pub after: Step,
    pub work: usize,
}

/// What happens while a move has its loop closed.
#[derive(Default)]
pub(super) struct Crossing {
    pub tie_current_a: Option<f64>,
    pub overload: Option<(Element, f64)>,
    pub phase_gap_deg: Option<f64>,
    pub open_first: bool,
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

/// Those of as many moves as the budget allows, from the first on.
pub(super) fn figures(
    problem: &Problem,
    present: &Configuration,
    moves: &[Move],
    peaks: &Periods,
    most_violations: usize,
    budget: &Budget,
) -> Vec<MoveFigures> {
    let length = stretch_length(problem, present, moves);
    let of_stretch = |first: usize, work_left: usize| {
        let mut replay = Replay::new(problem, present, &moves[..first], peaks);
        let mut found = Vec::new();
        for &step in moves[first..].iter().take(length) {
            if replay.work >= work_left || budget.is_late(1.0) {
                break;
            }
            let (work_before, (crossing, after)) = (replay.work, replay.cross(step, most_violations));
            found.push(MoveFigures { crossing, after, work: replay.work - work_before });
        }
        found
    };
    let (firsts, mut all, mut work): (Vec<usize>, Vec<MoveFigures>, _) =
        ((0..moves.len()).step_by(length).collect(), Vec::new(), 0);
    for firsts in firsts.chunks(2 * timeline::cores() - 1) {
        let work_left = budget.work - work;
        for stretch in timeline::map(firsts, |&first| of_stretch(first, work_left)) {
            work += stretch.iter().map(|own| own.work).sum::<usize>();
            let is_whole = stretch.len() == length;
            all.extend(stretch);
            if !is_whole || work >= budget.work {
                return all;
            }
        }
    }
    all
}

/// Each stretch starts with a power flow of the whole network, so it must have enough moves to be worth that. It does
/// not depend on the cores, since the figures' last digits depend on it.
fn stretch_length(problem: &Problem, present: &Configuration, moves: &[Move]) -> usize {
    let nodes = |step: &Move| {
        let ends = step.edges().into_iter().flat_map(|edge| problem.graph.edges[edge].ends);
        ends.filter_map(|end| present.feeder_at(end)).map(|feeder| feeder.nodes).max().unwrap_or(0)
    };
    let all_nodes: usize = moves.iter().map(nodes).sum();
    (SWEEPS_PER_STRETCH * problem.graph.node_count * moves.len() / all_nodes.max(1)).max(1)
}

impl<'a> Replay<'a> {
    fn new(problem: &'a Problem<'a>, present: &Configuration, made: &[Move], peaks: &'a Periods) -> Self {
        let eval = problem.eval_context();
        let mut closed = present.closed.clone();
        made.iter().flat_map(|step| step.edges()).for_each(|edge| closed[edge] = !closed[edge]);
        Self {
            problem,
            configuration: if made.is_empty() { present.clone() } else { Configuration::new(eval, closed) },
            solver: FeederSolver::new(eval),
            sources: problem.power_flow.at_sources(),
            peaks,
            lowest: BinaryHeap::new(),
            violating: Vec::new(),
            last_noted: 0,
            work: 0,
        }
    }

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
}
