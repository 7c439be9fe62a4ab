//! Whether a feeder is within limits. Each is solved once, and the work is counted.

use rustc_hash::FxHashMap;

use crate::flow::{BrokenLimit, Configuration, Element, FeederResult, FeederSolver, Score, ViolationKind};
use crate::params::flow::LIMIT_SLACK;
use crate::params::parallel::MOST_CACHE_ENTRIES;
use crate::problem::Problem;
use crate::topology::{EdgeIx, NodeIx};

/// The limits that are broken before the outage, and still are with every switch open. To cut customers off would
/// not mend them, so they only must not get worse.
#[derive(Default)]
pub(super) struct Unmendable(pub Vec<BrokenLimit>);

impl Unmendable {
    /// `before` is the result of the state before the outage.
    pub(super) fn new(problem: &Problem, before: &FeederResult) -> Self {
        if before.score.violation == 0.0 {
            return Self::default();
        }
        let (eval, fixed) = (problem.eval_context(), problem.graph.edges.iter().map(|edge| !edge.is_switchable()));
        Self(before.broken_limits.clone()).still_broken_in(&Configuration::new(eval, fixed.collect()).result(eval))
    }

    pub(super) fn still_broken_in(mut self, result: &FeederResult) -> Self {
        let broken = &result.broken_limits;
        self.0.retain(|own| broken.iter().any(|other| (other.kind, other.element) == (own.kind, own.element)));
        self
    }

    fn excuses(&self, broken: &BrokenLimit) -> bool {
        let mut same = self.0.iter().filter(|own| (own.kind, own.element) == (broken.kind, broken.element));
        same.any(|own| broken.excess() <= own.excess() + LIMIT_SLACK)
    }

    /// The limit that is broken furthest, of those that count.
    pub(super) fn worst<'r>(&'r self, result: &'r FeederResult) -> Option<&'r BrokenLimit> {
        self.counted(result).max_by(|a, b| a.excess().total_cmp(&b.excess()))
    }

    fn counted<'r>(&'r self, result: &'r FeederResult) -> impl Iterator<Item = &'r BrokenLimit> {
        result.broken_limits.iter().filter(|broken| !self.excuses(broken))
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Verdict {
    pub score: Score,
    /// Whether it breaks a limit that more load would break further.
    pub is_overloaded: bool,
    /// Where it breaks one furthest.
    pub worst: Option<NodeIx>,
}

pub(super) struct Judge<'a> {
    problem: &'a Problem<'a>,
    unmendable: &'a Unmendable,
    solver: FeederSolver<'a>,
    /// The state of each edge. Between searches, it is the best configuration so far.
    pub closed: Vec<bool>,
    verdicts: FxHashMap<u64, Verdict>,
    pub work: usize,
    /// Whether any feeder has broken a limit.
    pub has_met_limits: bool,
}

impl<'a> Judge<'a> {
    pub(super) fn new(problem: &'a Problem<'a>, unmendable: &'a Unmendable, closed: Vec<bool>) -> Self {
        let solver = FeederSolver::new(problem.eval_context());
        Self { problem, unmendable, solver, closed, verdicts: FxHashMap::default(), work: 0, has_met_limits: false }
    }

    /// Keeps a long search from filling the memory.
    pub(super) fn forget_if_full(&mut self) {
        if self.verdicts.len() > MOST_CACHE_ENTRIES {
            self.verdicts.clear();
        }
    }

    /// The verdict on the feeder that has this hash. If it is new, `switch` sets its edges.
    pub(super) fn verdict(&mut self, hash: u64, head: EdgeIx, switch: impl FnOnce(&mut [bool])) -> Verdict {
        if let Some(&verdict) = self.verdicts.get(&hash) {
            return verdict;
        }
        switch(&mut self.closed);
        let nodes = self.solver.trace(head, |edge| self.closed[edge]).node_count();
        self.work += self.solver.work(nodes);
        let result = self.solver.solve();
        let violation = self.unmendable.counted(result).map(BrokenLimit::excess).sum();
        let is_overloaded = result.score.collapse > 0.0
            || self.unmendable.counted(result).any(|broken| broken.kind != ViolationKind::Overvoltage);
        let worst = self.unmendable.worst(result).and_then(|broken| match broken.element {
            Element::Bus(bus) => self.problem.graph.node_of[bus],
            Element::Branch(branch) => self.problem.graph.node_of[self.problem.network.branches[branch].to],
        });
        let verdict = Verdict { score: Score { violation, ..result.score }, is_overloaded, worst };
        self.has_met_limits |= !verdict.score.is_feasible();
        self.verdicts.insert(hash, verdict);
        verdict
    }
}
