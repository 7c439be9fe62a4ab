//! Branch exchange with the chosen model as the judge. It settles the near ties that the quadratic
//! model cannot, and it is how limits steer the search.

use crate::flow::{Change, EdgeIx, EvalContext, Exchange, Model};
use crate::params::local_search::{MOST_SETBACKS, MOST_TRIALS, UNSTEERED_ERROR};
use crate::search::local_search::steering::TrialTree;
use crate::search::parallel::incumbent::Incumbent;
use crate::search::parallel::move_evaluator::MoveEvaluator;

/// Compares drafts of one region with the incumbent.
pub(crate) struct LocalSearch<'a, const N: usize> {
    pub eval: EvalContext<'a>,
    pub incumbent: &'a Incumbent<N>,
    pub judge: &'a mut MoveEvaluator,
    /// The region's ties in the incumbent.
    pub ties: &'a [EdgeIx],
    pub status: RegionStatus,
}

/// How the incumbent fares in a region.
#[derive(Clone, Copy)]
pub(crate) struct RegionStatus {
    /// Whether it breaks a limit there.
    pub has_violations: bool,
    /// How far, relatively, the quadratic model may be off about a voltage drop there.
    pub model_error: f64,
}

impl RegionStatus {
    pub(crate) fn survey<const N: usize>(eval: EvalContext, incumbent: &Incumbent<N>, ties: &[EdgeIx]) -> Self {
        let (mut has_violations, mut sag) = (false, 0.0f64);
        for end in ties.iter().flat_map(|&tie| eval.graph.edges[tie].ends) {
            if let Some(result) = incumbent.configuration.feeder_at(end).map(|entry| &entry.result) {
                has_violations |= !result.score.is_feasible();
                sag = sag.max(1.0 - result.voltage_pu[0]).max(result.voltage_pu[1] - 1.0);
            }
        }
        let by_voltage = if eval.model == Model::Ac { sag } else { 0.0 };
        let by_patterns = if eval.patterns.len() > N / 2 { UNSTEERED_ERROR } else { 0.0 };
        Self { has_violations, model_error: by_voltage + by_patterns }
    }
}

impl<const N: usize> LocalSearch<'_, N> {
    /// What the draft would change, after the further exchange of the two edges in `swap`.
    pub(crate) fn assess(&mut self, trial: &TrialTree<N>, swap: &[EdgeIx]) -> Change {
        let flips = self.ties.iter().chain(swap).copied().chain(trial.open_edges());
        self.judge.assess(self.eval, self.incumbent, flips).expect("exchanges keep a draft radial")
    }

    /// Exchanges branches until none that is worth judging gains. Takes and returns the draft's change.
    pub(crate) fn polish(
        &mut self,
        trial: &mut TrialTree<N>,
        mut change: Change,
        is_halted: impl Fn() -> bool,
    ) -> Change {
        let mut idle = 0;
        for tie in (0..trial.ties.len()).cycle() {
            idle += 1;
            if let Some((exchange, better)) = self.best_exchange(trial, tie, change) {
                trial.apply(tie, &exchange);
                (change, idle) = (better, 0);
            }
            if idle == trial.ties.len() || is_halted() {
                break;
            }
        }
        change
    }

    /// Walks away from the tie on each side, for as long as that may pay.
    fn best_exchange(&mut self, trial: &TrialTree<N>, tie: usize, present: Change) -> Option<(Exchange, Change)> {
        let tie = &trial.ties[tie];
        let cycle = trial.tree.cycle(tie);
        let drops = cycle.drops[0].norm_sqr().sqrt() + cycle.drops[1].norm_sqr().sqrt();
        let at_limits = self.status.has_violations || !present.after.is_feasible();
        let (mut best, mut to_beat) = (None, present);
        for side in 0..2 {
            let (mut trials, mut setbacks, mut lowest_kw, mut last) = (0, 0, 0.0, present);
            for exchange in trial
                .tree
                .exchanges(tie, &cycle, side)
                .filter(|exchange| tie.operations(exchange) <= trial.spare_operations)
            {
                let moved = trial.tree.nodes[exchange.node].flow.norm_sqr().sqrt();
                let is_near = exchange.delta_kw <= self.status.model_error * moved * drops + cycle.noise_kw();
                if !(exchange.delta_kw < lowest_kw
                    || (is_near && setbacks == 0)
                    || (at_limits && setbacks < MOST_SETBACKS))
                {
                    continue;
                }
                let change = self.assess(trial, &[tie.arc.edge, exchange.arc.edge]);
                setbacks = match change.margin_over(&std::mem::replace(&mut last, change)) {
                    Some(true) => 0,
                    Some(false) => setbacks + 1,
                    None => setbacks,
                };
                if change.beats(&to_beat) {
                    (best, to_beat) = (Some((exchange, change)), change);
                }
                (trials, lowest_kw) = (trials + 1, exchange.delta_kw.min(lowest_kw));
                if trials == MOST_TRIALS {
                    break;
                }
            }
        }
        best
    }
}
