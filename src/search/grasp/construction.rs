//! The construction phase (the thesis's steps 02 to 06): from the meshed optimum, open arcs of low
//! flow at random until no loop is left, and prune where f(n) ≥ S.

use rand::{Rng, RngExt};
use tracing::{Level, trace};

use crate::flow::{EdgeIx, Vector};
use crate::search::local_search::steering::TrialTree;
use crate::search::relaxation::chains::{Chains, LoopSets};
use crate::search::{Bias, Prune};

/// The flows of least loss in a region that still has loops.
pub(crate) trait Relaxation<const N: usize> {
    /// f(n).
    fn loss_kw(&self) -> f64;

    /// What the loops add to the flow in each chain.
    fn shifts(&self) -> &[Vector<N>];

    /// Opens the arc that carries `flow` in a chain, unless f(n) would reach the ceiling. Either
    /// way it returns that f(n).
    fn open_if_below(&mut self, chains: &Chains<N>, chain: usize, flow: Vector<N>, ceiling_kw: f64)
    -> Result<f64, f64>;
}

/// How to construct.
#[derive(Clone, Copy)]
pub(crate) struct ConstructionRules<'a> {
    /// α.
    pub list_size: usize,
    pub bias: Bias,
    pub prune: Prune,
    /// S, over the region.
    pub ceiling_kw: f64,
    /// Whether every switch is a candidate, as in the thesis, or only the best of each chain.
    pub lists_every_arc: bool,
    pub is_halted: &'a dyn Fn() -> bool,
    /// For the trace: the loss outside the region, and the id of an edge.
    pub outside_kw: f64,
    pub name: &'a dyn Fn(EdgeIx) -> String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Built {
    Whole,
    /// The list ran out. The draft is finished all the same, unless the recipe says to discard it.
    Pruned,
}

#[derive(Debug, Clone, Copy)]
struct Candidate {
    flow_sqr: f64,
    chain: u32,
    link: u32,
}

/// The scratch space of a construction.
#[derive(Default)]
pub(crate) struct Constructor {
    loops: LoopSets,
    list: Vec<Candidate>,
}

impl Constructor {
    /// Turns `draft`, the configuration that `chains` was made from, into a new one.
    pub(crate) fn construct<const N: usize>(
        &mut self,
        chains: &Chains<N>,
        relaxation: &mut impl Relaxation<N>,
        rules: &ConstructionRules,
        rng: &mut impl Rng,
        trial: &mut TrialTree<N>,
    ) -> Built {
        trace!("step 01: every switch closed, f(n) = {}", kw(rules.outside_kw + relaxation.loss_kw()));
        self.loops.reset(chains);
        for _ in 0..chains.loops {
            self.list_candidates(chains, relaxation.shifts(), rules);
            match self.draw(chains, relaxation, rules, rng) {
                Some(candidate) => self.open(chains, candidate, trial),
                None => {
                    trace!("step 03: the list has run out; the construction is pruned");
                    if rules.prune != Prune::Discard {
                        self.finish(chains, trial);
                    }
                    return Built::Pruned;
                }
            }
        }
        trace!("step 06: no cycle is left");
        Built::Whole
    }

    /// Step 02.
    fn list_candidates<const N: usize>(&mut self, chains: &Chains<N>, shifts: &[Vector<N>], rules: &ConstructionRules) {
        self.list.clear();
        for (at, (chain, &shift)) in
            chains.list.iter().zip(shifts).enumerate().filter(|(at, _)| self.loops.is_on_a_loop(*at))
        {
            let switches = chains.links[chain.switches.clone()].iter().zip(chain.switches.start as u32..);
            let candidates = switches.map(|(own, link)| Candidate {
                flow_sqr: (own.flow + shift).norm_sqr(),
                chain: at as u32,
                link,
            });
            if rules.lists_every_arc {
                self.list.extend(candidates);
            } else {
                self.list
                    .extend(candidates.reduce(|least, next| if next.flow_sqr < least.flow_sqr { next } else { least }));
            }
        }
        self.list.sort_unstable_by_key(Candidate::rank);
        if tracing::enabled!(Level::TRACE) {
            let entry = |c: &Candidate| {
                format!("{} ({:.3})", (rules.name)(chains.links[c.link as usize].arc.edge), c.flow_sqr.sqrt())
            };
            trace!("step 02: arcs by flow: {}", crate::error::a_few(self.list.iter().map(entry), 12));
        }
    }

    /// Steps 03 to 05. Arcs that fail are moved to the front of the list, out of the draw.
    fn draw<const N: usize>(
        &mut self,
        chains: &Chains<N>,
        relaxation: &mut impl Relaxation<N>,
        rules: &ConstructionRules,
        rng: &mut impl Rng,
    ) -> Option<Candidate> {
        for dropped in 0..self.list.len() {
            if (rules.is_halted)() {
                break;
            }
            let rank = rules.bias.draw(rules.list_size.min(self.list.len() - dropped), rng);
            self.list[dropped..=dropped + rank].rotate_right(1);
            let candidate = self.list[dropped];
            let (chain, link) = (candidate.chain as usize, &chains.links[candidate.link as usize]);
            let outcome =
                relaxation.open_if_below(chains, chain, link.flow + relaxation.shifts()[chain], rules.ceiling_kw);
            trace!(
                "steps 03-05: open {}, f(n) = {} {} S = {}",
                (rules.name)(link.arc.edge),
                kw(rules.outside_kw + outcome.unwrap_or_else(|loss_kw| loss_kw)),
                if outcome.is_ok() { "<" } else { ">=" },
                kw(rules.outside_kw + rules.ceiling_kw),
            );
            if outcome.is_ok() {
                return Some(candidate);
            }
        }
        None
    }

    /// Opens the least flows without solving again, which leaves the spanning tree of the largest.
    fn finish<const N: usize>(&mut self, chains: &Chains<N>, trial: &mut TrialTree<N>) {
        self.list.sort_unstable_by_key(Candidate::rank);
        for at in 0..self.list.len() {
            if self.loops.is_on_a_loop(self.list[at].chain as usize) {
                self.open(chains, self.list[at], trial);
            }
        }
    }

    fn open<const N: usize>(&mut self, chains: &Chains<N>, candidate: Candidate, trial: &mut TrialTree<N>) {
        let tie = self.loops.open(candidate.chain as usize);
        let edge = chains.links[candidate.link as usize].arc.edge;
        if trial.ties[tie].arc.edge != edge {
            let exchange =
                trial.tree.exchange_with(&trial.ties[tie], edge).expect("the loop sets follow the draft's cycles");
            trial.apply(tie, &exchange);
        }
    }
}

impl Candidate {
    /// The bits of a square sort as the square does.
    #[inline]
    fn rank(&self) -> (u64, u32) {
        (self.flow_sqr.to_bits(), self.link)
    }
}

impl Bias {
    /// A rank from 0 to `count` − 1.
    pub(crate) fn draw(self, count: usize, rng: &mut impl Rng) -> usize {
        let weight = match self {
            Self::Uniform => return rng.random_range(0..count as u32) as usize,
            Self::Linear => |rank: usize| 1.0 / (rank + 1) as f64,
            Self::Exponential => |rank: usize| (-(rank as f64)).exp(),
        };
        let mut left = rng.random::<f64>() * (0..count).map(weight).sum::<f64>();
        let is_drawn = |&rank: &usize| {
            left -= weight(rank);
            left < 0.0
        };
        (0..count).find(is_drawn).unwrap_or(count - 1)
    }
}

/// A loss for the trace, to six significant digits.
pub(crate) fn kw(loss: f64) -> String {
    format!("{loss:.0$} kW", (5.0 - loss.abs().log10().floor()).clamp(0.0, 12.0) as usize)
}
