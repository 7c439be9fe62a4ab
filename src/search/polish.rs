//! Branch exchange with the chosen model as the judge. It settles the near ties that the quadratic
//! model cannot, and it is how limits steer the search.

use super::exchange::Draft;
use super::incumbent::Incumbent;
use super::judge::Judge;
use crate::flow::{Change, EdgeIx, Model, Offer, Yardstick};

/// The most exchanges judged on each side of a tie, in one look at it.
const MOST_TRIALS: usize = 12;

/// Compares drafts of one region with the incumbent.
pub(super) struct Bench<'a, const N: usize> {
    pub yardstick: Yardstick<'a>,
    pub incumbent: &'a Incumbent<N>,
    pub judge: &'a mut Judge,
    /// The region's ties in the incumbent.
    pub ties: &'a [EdgeIx],
    /// Whether the incumbent breaks a limit in the region.
    pub is_strained: bool,
    /// How far, relatively, the quadratic model may be off about a voltage drop here.
    pub doubt: f64,
}

impl<'a, const N: usize> Bench<'a, N> {
    pub(super) fn new(
        yardstick: Yardstick<'a>,
        incumbent: &'a Incumbent<N>,
        judge: &'a mut Judge,
        ties: &'a [EdgeIx],
    ) -> Self {
        let (mut is_strained, mut sag) = (false, 0.0f64);
        for end in ties.iter().flat_map(|&tie| yardstick.grid.edges[tie].ends) {
            if let Some(verdict) = incumbent.ledger.feeder_at(end).map(|entry| &entry.verdict) {
                is_strained |= !verdict.score.is_feasible();
                sag = sag.max(1.0 - verdict.voltage_pu[0]).max(verdict.voltage_pu[1] - 1.0);
            }
        }
        let is_cut_short = yardstick.patterns.len() > N / 2;
        let doubt = if yardstick.model == Model::Ac { tune("DOUBT", 1.0) * sag } else { 0.0 }
            + if is_cut_short { 0.05 } else { 0.0 };
        Self { yardstick, incumbent, judge, ties, is_strained, doubt }
    }

    /// What the draft would change, after the further exchange of the two edges in `swap`.
    pub(super) fn assess(&mut self, draft: &Draft<N>, swap: &[EdgeIx]) -> Change {
        let flips = self.ties.iter().chain(swap).copied().chain(draft.open_edges());
        self.judge.assess(self.yardstick, self.incumbent, flips).expect("exchanges keep a draft radial")
    }

    /// Whether limits are at stake in a draft that makes this change.
    pub(super) fn is_at_limits(&self, change: &Change) -> bool {
        self.is_strained || !change.after.is_feasible()
    }

    /// Exchanges branches until none that is worth judging gains. Takes and returns the draft's change.
    pub(super) fn polish(&mut self, draft: &mut Draft<N>, mut change: Change, is_halted: impl Fn() -> bool) -> Change {
        let mut idle = 0;
        for tie in (0..draft.ties.len()).cycle() {
            idle += 1;
            if let Some((offer, better)) = self.best_offer(draft, tie, change) {
                draft.exchange(tie, &offer);
                (change, idle) = (better, 0);
            }
            // A draft that has come back to the incumbent has nothing new around it.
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
        let at_limits = self.is_at_limits(&present);
        let (mut best, mut to_beat) = (None, present);
        for side in 0..2 {
            let (mut trials, mut is_uphill, mut lowest_kw) = (0, false, 0.0);
            for offer in
                draft.tree.offers(tie, &cycle, side).filter(|offer| tie.operations(offer) <= draft.spare_operations)
            {
                let moved = draft.tree.nodes[offer.node].flow.norm_sqr().sqrt();
                let is_near = offer.delta_kw <= self.doubt * moved * drops + cycle.noise_kw();
                if !(at_limits || offer.delta_kw < lowest_kw || (is_near && !is_uphill)) {
                    continue;
                }
                let change = self.assess(draft, &[tie.arc.edge, offer.arc.edge]);
                is_uphill = change.margin_over(&to_beat) == Some(false);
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

pub(super) fn tune(name: &str, default: f64) -> f64 {
    static KNOBS: std::sync::OnceLock<Vec<(String, f64)>> = std::sync::OnceLock::new();
    let knobs = KNOBS.get_or_init(|| {
        std::env::vars().filter_map(|(k, v)| Some((k.strip_prefix("OP_")?.to_owned(), v.parse().ok()?))).collect()
    });
    knobs.iter().find(|(k, _)| k == name).map_or(default, |k| k.1)
}
