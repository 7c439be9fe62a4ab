//! One GRASP iteration: construct, exchange branches, judge, and propose what is better.

use std::borrow::Cow;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};
use tracing::trace;

use crate::error::printable;
use crate::flow::{Change, EdgeIx, Grid, Yardstick, scramble};
use crate::search::control::Stop;
use crate::search::exact::backtracking::Explorer;
use crate::search::grasp::construction::{Built, Constructor, Recipe, kw};
use crate::search::grasp::neighbourhood::{Roads, Walk};
use crate::search::local_search::evaluated::{Bench, Site};
use crate::search::local_search::steering::{Draft, Pivot};
use crate::search::parallel::incumbent::Incumbent;
use crate::search::parallel::move_evaluator::Judge;
use crate::search::region::Region;
use crate::search::relaxation::chains::Chains;
use crate::search::relaxation::rank_one::RankOne;
use crate::search::relaxation::reduced_gradient::ReducedGradient;
use crate::search::{Method, Problem, Prune};

/// A worker clones a grid up to this size. A larger one is shared, and only its regions are cloned,
/// so that memory does not grow with the number of threads.
const LARGEST_CLONE: usize = 50_000;
/// The least and the most ties of a region. Sizes are drawn evenly on a log scale between them.
const REGION_TIES: [f64; 2] = [4.0, 32.0];
/// The same where a limit is broken. The judge then looks at every tie, at a cost of ties².
const STRAINED_REGION_TIES: [f64; 2] = [3.0, 10.0];
/// How far behind the incumbent a draft may be and still be judged, or still be polished, as a share
/// of what the quadratic model could be off by in its region.
const WORTH_JUDGING: f64 = 0.2;
const WORTH_POLISHING: f64 = 0.02;
/// Where limits bind, the chance that a draft skips the quadratic descent, and the chance that it is
/// built by reduced gradient, which respects capacities but is slower.
const RAW_CHANCE: f64 = 0.25;
const BOUNDED_CHANCE: f64 = 0.25;

/// A better configuration, as a worker posts it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Proposal {
    pub iteration: u64,
    /// The region's ties in the incumbent that it started from; none if the region is the whole grid.
    pub old_ties: Option<Vec<EdgeIx>>,
    pub ties: Vec<EdgeIx>,
    pub change: Change,
}

/// What all workers know.
#[derive(Clone, Copy)]
pub(crate) struct Brief<'a> {
    pub problem: &'a Problem<'a>,
    pub yardstick: Yardstick<'a>,
    pub stop: Stop<'a>,
}

pub(crate) struct Worker<'a, const N: usize> {
    pub grid: Cow<'a, Grid>,
    pub judge: Judge,
    pub explorer: Explorer<N>,
    /// The constructions pruned since the pool last asked.
    pub pruned: u64,
    rng: Xoshiro256PlusPlus,
    walk: Walk,
    ties: Vec<EdgeIx>,
    region: Region<N>,
    chains: Chains<N>,
    constructor: Constructor,
    /// The relaxation of the region, and the copy that a construction uses up.
    rank_one: [RankOne<N>; 2],
    /// The draft that is kept, and the one under construction.
    drafts: [Draft<N>; 2],
}

impl<'a, const N: usize> Worker<'a, N> {
    pub(crate) fn new(grid: &'a Grid) -> Self {
        Self {
            grid: if grid.nodes.len() <= LARGEST_CLONE { Cow::Owned(grid.clone()) } else { Cow::Borrowed(grid) },
            judge: Judge::default(),
            explorer: Explorer::default(),
            pruned: 0,
            rng: stream(0, 0),
            walk: Walk::default(),
            ties: Vec::new(),
            region: Region::default(),
            chains: Chains::default(),
            constructor: Constructor::default(),
            rank_one: Default::default(),
            drafts: Default::default(),
        }
    }

    /// Moves one tie to where the chosen model and the limits like it best.
    pub(crate) fn polish(&mut self, brief: Brief, incumbent: &Incumbent<N>, tie: EdgeIx) -> Option<Proposal> {
        incumbent.is_open(tie).then_some(())?;
        self.ties.clear();
        self.ties.push(tie);
        self.cut(brief, incumbent);
        self.drafts[0].copy(&self.region.original);
        let (yardstick, site) =
            (Yardstick { grid: &self.grid, ..brief.yardstick }, Site::survey(brief.yardstick, incumbent, &self.ties));
        let mut bench = Bench { yardstick, incumbent, judge: &mut self.judge, ties: &self.ties, site };
        let change = bench.polish(&mut self.drafts[0], Change::default(), || brief.stop.halted().is_some());
        self.propose(0, change, false)
    }

    /// An iteration of the tuned method, on a region around `seed`.
    pub(crate) fn rebuild(
        &mut self,
        brief: Brief,
        incumbent: &Incumbent<N>,
        roads: &Roads,
        seed: EdgeIx,
        iteration: u64,
    ) -> Option<Proposal> {
        self.reseed(brief, iteration);
        let is_strained = Site::survey(brief.yardstick, incumbent, &[seed]).is_strained;
        let [small, large] = if is_strained { STRAINED_REGION_TIES } else { REGION_TIES };
        let wanted = (small * (large / small).powf(self.rng.random())).round() as usize;
        self.ties.clear();
        let closed = &incumbent.ledger.closed;
        // Under a tight cap, operations must be won back in one place to be spent in another.
        let is_tight = brief.problem.operation_cap() - incumbent.operations < 2 * wanted as i64;
        if let Some(opened) = incumbent.opened.as_ref().filter(|opened| is_tight && !opened.is_empty()) {
            let donor = opened[self.rng.random_range(0..opened.len())];
            self.walk.collect(roads, closed, donor, wanted / 2, &mut self.ties, &mut self.rng);
        }
        self.walk.collect(roads, closed, seed, wanted, &mut self.ties, &mut self.rng);
        (!self.ties.is_empty()).then_some(())?;
        let change = self.iterate(brief, incumbent, |_| ())?;
        self.propose(iteration, change, false)
    }

    /// An iteration on the whole grid: the thesis's steps 01 to 08. `constructed` sees the draft
    /// between the two phases.
    pub(crate) fn restart(
        &mut self,
        brief: Brief,
        incumbent: &Incumbent<N>,
        iteration: u64,
        constructed: impl FnOnce(&Draft<N>),
    ) -> Option<Proposal> {
        self.reseed(brief, iteration);
        self.ties.clear();
        self.ties.extend(incumbent.ties());
        let change = self.iterate(brief, incumbent, constructed)?;
        trace!("step 08: the result {} the incumbent", if change.is_gain() { "replaces" } else { "does not beat" });
        self.propose(iteration, change, true)
    }

    /// The configuration that the last iteration ended with.
    pub(crate) fn draft(&self) -> &Draft<N> {
        &self.drafts[0]
    }

    /// Each iteration has its own stream, so it does not matter which worker runs it.
    fn reseed(&mut self, brief: Brief, iteration: u64) {
        self.rng = stream(brief.problem.settings.seed, iteration);
        trace!("iteration {iteration}");
    }

    fn cut(&mut self, brief: Brief, incumbent: &Incumbent<N>) {
        self.region.cut(&self.grid, &incumbent.tree, &self.ties, brief.problem.operation_cap() - incumbent.operations);
    }

    fn propose(&self, iteration: u64, change: Change, is_whole: bool) -> Option<Proposal> {
        let old_ties = || (!is_whole).then(|| self.ties.clone());
        change.is_gain().then(|| Proposal {
            iteration,
            old_ties: old_ties(),
            ties: self.drafts[0].open_edges().collect(),
            change,
        })
    }

    fn iterate(
        &mut self,
        brief: Brief,
        incumbent: &Incumbent<N>,
        constructed: impl FnOnce(&Draft<N>),
    ) -> Option<Change> {
        let method = brief.problem.settings.method;
        self.cut(brief, incumbent);
        let site = Site::survey(brief.yardstick, incumbent, &self.ties);
        let is_strained = site.is_strained;
        self.construct(brief, incumbent, is_strained)?;
        let [draft, raw] = &mut self.drafts;
        draft.respect_cap();
        constructed(draft);

        let is_faithful = matches!(method, Method::Thesis | Method::Greedy);
        let may_stay_raw = self.rng.random_bool(RAW_CHANCE) && method != Method::Greedy;
        if may_stay_raw {
            raw.copy(draft);
        }
        draft.descend(if is_faithful { Pivot::Steepest } else { Pivot::InTurn }, |closed, offer| {
            trace!(
                "step 07: close {}, open {}, saving {}",
                name(brief, closed),
                name(brief, offer.arc.edge),
                kw(-offer.delta_kw)
            );
        });

        let yardstick = Yardstick { grid: &self.grid, ..brief.yardstick };
        let mut bench = Bench { yardstick, incumbent, judge: &mut self.judge, ties: &self.ties, site };
        let setback_kw = draft.tree.loss_kw() - self.chains.loss_kw;
        let reach_kw = site.doubt * self.chains.loss_kw;
        if !is_strained && setback_kw > WORTH_JUDGING * reach_kw + 1e-9 * self.chains.loss_kw {
            return None;
        }
        let mut change = bench.assess(draft, &[]);
        // To repair a draft adds to its loss, so it must have some to spare.
        let at_limits =
            is_strained || (!change.after.is_feasible() && change.delta().loss_kw < WORTH_POLISHING * reach_kw);
        // The quadratic descent takes no heed of limits and leads many drafts to one place. Where
        // that breaks a limit, some drafts go to the judge as they were built.
        if at_limits && may_stay_raw {
            draft.copy(raw);
            change = bench.assess(draft, &[]);
        }
        let is_new = !bench.judge.switched.is_empty();
        let is_close = method != Method::Thesis && change.delta().loss_kw <= WORTH_POLISHING * reach_kw;
        if at_limits || (is_close && (is_new || is_faithful)) {
            change = bench.polish(draft, change, || brief.stop.halted().is_some());
        }
        Some(change)
    }

    /// Leaves the best of `--filter` constructions as the draft; none if all were discarded.
    fn construct(&mut self, brief: Brief, incumbent: &Incumbent<N>, is_strained: bool) -> Option<()> {
        let settings = brief.problem.settings;
        self.chains.contract(&self.region.original);
        let is_thesis = settings.method == Method::Thesis;
        let has_ceiling = settings.prune != Prune::Off && incumbent.is_known && !is_strained;
        let recipe = Recipe {
            list_size: settings.list_size(),
            bias: settings.bias,
            prune: settings.prune,
            // To build the incumbent again is to reach S, whichever way the rounding goes.
            ceiling_kw: if has_ceiling { self.chains.loss_kw * (1.0 - 1e-12) } else { f64::INFINITY },
            lists_every_arc: is_thesis,
            is_halted: &|| is_thesis && brief.stop.halted().is_some(),
            outside_kw: if tracing::enabled!(tracing::Level::TRACE) {
                incumbent.tree.loss_kw() - self.chains.loss_kw
            } else {
                0.0
            },
            name: &|edge| name(brief, edge),
        };
        trace!("step 00: S = {}", kw(recipe.outside_kw + recipe.ceiling_kw));

        // Capacities bound the flows of one period; the patterns of a profile are not such flows.
        let is_steady = brief.problem.periods.len() == 1;
        let capacity = |edge| if is_steady { self.grid.capacity_kva(edge) } else { f64::INFINITY };
        let [relaxed, spent] = &mut self.rank_one;
        let bounds_bind = is_strained && self.chains.is_overloaded(capacity);
        let bounded = (is_thesis || (bounds_bind && self.rng.random_bool(BOUNDED_CHANCE))).then(|| {
            let mut bounded = ReducedGradient::default();
            bounded.relax(&self.chains, &capacity);
            bounded
        });
        if bounded.is_none() {
            relaxed.relax(&self.chains);
        }

        let mut best_kw = None;
        for _ in (0..settings.filter).take_while(|&made| made == 0 || brief.stop.halted().is_none()) {
            let draft = &mut self.drafts[1];
            draft.copy(&self.region.original);
            let built = match &bounded {
                Some(bounded) => {
                    self.constructor.construct(&self.chains, &mut bounded.clone(), &recipe, &mut self.rng, draft)
                }
                None => {
                    spent.copy(relaxed);
                    self.constructor.construct(&self.chains, spent, &recipe, &mut self.rng, draft)
                }
            };
            self.pruned += u64::from(built == Built::Pruned && settings.prune != Prune::Off);
            let loss_kw = if settings.filter > 1 { draft.tree.loss_kw() } else { 0.0 };
            if (built == Built::Whole || settings.prune != Prune::Discard) && best_kw.is_none_or(|best| loss_kw < best)
            {
                best_kw = Some(loss_kw);
                self.drafts.swap(0, 1);
            }
        }
        best_kw.map(|_| ())
    }
}

/// The generator that a seed and a number fix.
pub(crate) fn stream(seed: u64, number: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(scramble(scramble(seed) ^ number))
}

fn name(brief: Brief, edge: EdgeIx) -> String {
    printable(&brief.problem.network.branches[brief.problem.grid.switches(edge)[0]].id).into_owned()
}
