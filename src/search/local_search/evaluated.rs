//! Branch exchange with the chosen model as the judge. It settles the near ties that the quadratic
//! model cannot, and it is how limits steer the search.

use crate::flow::{Change, EdgeIx, Model, Offer, Yardstick};
use crate::search::local_search::steering::Draft;
use crate::search::parallel::incumbent::Incumbent;
use crate::search::parallel::move_evaluator::Judge;

/// The most exchanges judged on each side of a tie, in one look at it.
const MOST_TRIALS: usize = 12;
/// The doubt that is added when a profile has more patterns than steer the search.
const UNSTEERED_DOUBT: f64 = 0.05;

/// Compares drafts of one region with the incumbent.
pub(crate) struct Bench<'a, const N: usize> {
    pub yardstick: Yardstick<'a>,
    pub incumbent: &'a Incumbent<N>,
    pub judge: &'a mut Judge,
    /// The region's ties in the incumbent.
    pub ties: &'a [EdgeIx],
    pub site: Site,
}

/// How the incumbent fares in a region.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    /// Whether it breaks a limit there.
    pub is_strained: bool,
    /// How far, relatively, the quadratic model may be off about a voltage drop there.
    pub doubt: f64,
}

impl Site {
    pub(crate) fn survey<const N: usize>(yardstick: Yardstick, incumbent: &Incumbent<N>, ties: &[EdgeIx]) -> Self {
        let (mut is_strained, mut sag) = (false, 0.0f64);
        for end in ties.iter().flat_map(|&tie| yardstick.grid.edges[tie].ends) {
            if let Some(verdict) = incumbent.ledger.feeder_at(end).map(|entry| &entry.verdict) {
                is_strained |= !verdict.score.is_feasible();
                sag = sag.max(1.0 - verdict.voltage_pu[0]).max(verdict.voltage_pu[1] - 1.0);
            }
        }
        let by_voltage = if yardstick.model == Model::Ac { sag } else { 0.0 };
        let by_patterns = if yardstick.patterns.len() > N / 2 { UNSTEERED_DOUBT } else { 0.0 };
        Self { is_strained, doubt: by_voltage + by_patterns }
    }
}

impl<const N: usize> Bench<'_, N> {
    /// What the draft would change, after the further exchange of the two edges in `swap`.
    pub(crate) fn assess(&mut self, draft: &Draft<N>, swap: &[EdgeIx]) -> Change {
        let flips = self.ties.iter().chain(swap).copied().chain(draft.open_edges());
        self.judge.assess(self.yardstick, self.incumbent, flips).expect("exchanges keep a draft radial")
    }

    /// Exchanges branches until none that is worth judging gains. Takes and returns the draft's change.
    pub(crate) fn polish(&mut self, draft: &mut Draft<N>, mut change: Change, is_halted: impl Fn() -> bool) -> Change {
        let mut idle = 0;
        for tie in (0..draft.ties.len()).cycle() {
            idle += 1;
            if let Some((offer, better)) = self.best_offer(draft, tie, change) {
                draft.exchange(tie, &offer);
                (change, idle) = (better, 0);
            }
            if idle == draft.ties.len() || is_halted() {
                break;
            }
        }
        change
    }

    /// Walks away from the tie on each side, for as long as that may pay.
    fn best_offer(&mut self, draft: &Draft<N>, tie: usize, present: Change) -> Option<(Offer, Change)> {
        let tie = &draft.ties[tie];
        let cycle = draft.tree.cycle(tie);
        let drops = cycle.drops[0].norm_sqr().sqrt() + cycle.drops[1].norm_sqr().sqrt();
        let at_limits = self.site.is_strained || !present.after.is_feasible();
        let (mut best, mut to_beat) = (None, present);
        for side in 0..2 {
            let (mut trials, mut setbacks, mut lowest_kw, mut last) = (0, 0, 0.0, present);
            for offer in
                draft.tree.offers(tie, &cycle, side).filter(|offer| tie.operations(offer) <= draft.spare_operations)
            {
                let moved = draft.tree.nodes[offer.node].flow.norm_sqr().sqrt();
                let is_near = offer.delta_kw <= self.site.doubt * moved * drops + cycle.noise_kw();
                if !(offer.delta_kw < lowest_kw || (is_near && setbacks == 0) || (at_limits && setbacks < 2)) {
                    continue;
                }
                let change = self.assess(draft, &[tie.arc.edge, offer.arc.edge]);
                setbacks = match change.margin_over(&std::mem::replace(&mut last, change)) {
                    Some(true) => 0,
                    Some(false) => setbacks + 1,
                    None => setbacks,
                };
                if change.beats(&to_beat) {
                    (best, to_beat) = (Some((offer, change)), change);
                }
                (trials, lowest_kw) = (trials + 1, offer.delta_kw.min(lowest_kw));
                if trials == MOST_TRIALS {
                    break;
                }
            }
        }
        best
    }
}
