//! One GRASP iteration: construct, exchange branches, judge, and propose what is better.

use std::borrow::Cow;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};
use tracing::trace;

use crate::error::printable;
use crate::flow::{Change, EdgeIx, EvalContext, Graph, scramble};
use crate::params::{construction::BOUNDED_CHANCE, local_search::*, parallel::LARGEST_CLONE, regions};
use crate::search::control::StopRules;
use crate::search::exact::backtracking::Backtracker;
use crate::search::grasp::construction::{Built, ConstructionRules, Constructor, kw};
use crate::search::grasp::neighbourhood::{Roads, Walk};
use crate::search::local_search::evaluated::{LocalSearch, RegionStatus};
use crate::search::local_search::steering::{Pivot, TrialTree};
use crate::search::parallel::incumbent::Incumbent;
use crate::search::parallel::move_evaluator::MoveEvaluator;
use crate::search::region::Region;
use crate::search::relaxation::chains::Chains;
use crate::search::relaxation::rank_one::RankOne;
use crate::search::relaxation::reduced_gradient::ReducedGradient;
use crate::search::{Method, Problem, Prune};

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
pub(crate) struct SearchContext<'a> {
    pub problem: &'a Problem<'a>,
    pub eval: EvalContext<'a>,
    pub stop: StopRules<'a>,
}

pub(crate) struct Worker<'a, const N: usize> {
    pub graph: Cow<'a, Graph>,
    pub judge: MoveEvaluator,
    pub backtracker: Backtracker<N>,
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
    trials: [TrialTree<N>; 2],
}

impl<'a, const N: usize> Worker<'a, N> {
    pub(crate) fn new(graph: &'a Graph) -> Self {
        Self {
            graph: if graph.nodes.len() <= LARGEST_CLONE { Cow::Owned(graph.clone()) } else { Cow::Borrowed(graph) },
            judge: MoveEvaluator::default(),
            backtracker: Backtracker::default(),
            pruned: 0,
            rng: stream(0, 0),
            walk: Walk::default(),
            ties: Vec::new(),
            region: Region::default(),
            chains: Chains::default(),
            constructor: Constructor::default(),
            rank_one: Default::default(),
            trials: Default::default(),
        }
    }

    /// Moves one tie to where the chosen model and the limits like it best.
    pub(crate) fn polish(&mut self, context: SearchContext, incumbent: &Incumbent<N>, tie: EdgeIx) -> Option<Proposal> {
        incumbent.is_open(tie).then_some(())?;
        self.ties.clear();
        self.ties.push(tie);
        self.cut(context, incumbent);
        self.trials[0].copy(&self.region.original);
        let (eval, status) = (
            EvalContext { graph: &self.graph, ..context.eval },
            RegionStatus::survey(context.eval, incumbent, &self.ties),
        );
        let mut search = LocalSearch { eval, incumbent, judge: &mut self.judge, ties: &self.ties, status };
        let change = search.polish(&mut self.trials[0], Change::default(), || context.stop.halted().is_some());
        self.propose(0, change, false)
    }

    /// An iteration of the tuned method, on a region around `seed`.
    pub(crate) fn rebuild(
        &mut self,
        context: SearchContext,
        incumbent: &Incumbent<N>,
        roads: &Roads,
        seed: EdgeIx,
        iteration: u64,
    ) -> Option<Proposal> {
        self.reseed(context, iteration);
        let has_violations = RegionStatus::survey(context.eval, incumbent, &[seed]).has_violations;
        let [small, large] = if has_violations { regions::TIES_WITH_VIOLATIONS } else { regions::TIES };
        let wanted = (small * (large / small).powf(self.rng.random())).round() as usize;
        self.ties.clear();
        let closed = &incumbent.configuration.closed;
        // Under a tight cap, operations must be won back in one place to be spent in another.
        let is_tight = context.problem.operation_cap() - incumbent.operations < 2 * wanted as i64;
        if let Some(opened) = incumbent.opened.as_ref().filter(|opened| is_tight && !opened.is_empty()) {
            let donor = opened[self.rng.random_range(0..opened.len())];
            self.walk.collect(roads, closed, donor, wanted / 2, &mut self.ties, &mut self.rng);
        }
        self.walk.collect(roads, closed, seed, wanted, &mut self.ties, &mut self.rng);
        (!self.ties.is_empty()).then_some(())?;
        let change = self.iterate(context, incumbent, |_| ())?;
        self.propose(iteration, change, false)
    }

    /// An iteration on the whole grid: the thesis's steps 01 to 08. `constructed` sees the draft
    /// between the two phases.
    pub(crate) fn restart(
        &mut self,
        context: SearchContext,
        incumbent: &Incumbent<N>,
        iteration: u64,
        constructed: impl FnOnce(&TrialTree<N>),
    ) -> Option<Proposal> {
        self.reseed(context, iteration);
        self.ties.clear();
        self.ties.extend(incumbent.ties());
        let change = self.iterate(context, incumbent, constructed)?;
        trace!("step 08: the result {} the incumbent", if change.is_gain() { "replaces" } else { "does not beat" });
        self.propose(iteration, change, true)
    }

    /// The configuration that the last iteration ended with.
    pub(crate) fn trial(&self) -> &TrialTree<N> {
        &self.trials[0]
    }

    /// Each iteration has its own stream, so it does not matter which worker runs it.
    fn reseed(&mut self, context: SearchContext, iteration: u64) {
        self.rng = stream(context.problem.settings.seed, iteration);
        trace!("iteration {iteration}");
    }

    fn cut(&mut self, context: SearchContext, incumbent: &Incumbent<N>) {
        self.region.cut(
            &self.graph,
            &incumbent.tree,
            &self.ties,
            context.problem.operation_cap() - incumbent.operations,
        );
    }

    fn propose(&self, iteration: u64, change: Change, is_whole: bool) -> Option<Proposal> {
        let old_ties = || (!is_whole).then(|| self.ties.clone());
        change.is_gain().then(|| Proposal {
            iteration,
            old_ties: old_ties(),
            ties: self.trials[0].open_edges().collect(),
            change,
        })
    }

    fn iterate(
        &mut self,
        context: SearchContext,
        incumbent: &Incumbent<N>,
        constructed: impl FnOnce(&TrialTree<N>),
    ) -> Option<Change> {
        let method = context.problem.settings.method;
        self.cut(context, incumbent);
        let status = RegionStatus::survey(context.eval, incumbent, &self.ties);
        let has_violations = status.has_violations;
        self.construct(context, incumbent, has_violations)?;
        let [trial, raw] = &mut self.trials;
        trial.respect_cap();
        constructed(trial);

        let is_faithful = matches!(method, Method::Thesis | Method::Greedy);
        let may_stay_raw = self.rng.random_bool(SKIP_DESCENT_CHANCE) && method != Method::Greedy;
        if may_stay_raw {
            raw.copy(trial);
        }
        trial.descend(if is_faithful { Pivot::Steepest } else { Pivot::InTurn }, |closed, exchange| {
            trace!(
                "step 07: close {}, open {}, saving {}",
                name(context, closed),
                name(context, exchange.arc.edge),
                kw(-exchange.delta_kw)
            );
        });

        let eval = EvalContext { graph: &self.graph, ..context.eval };
        let mut search = LocalSearch { eval, incumbent, judge: &mut self.judge, ties: &self.ties, status };
        let setback_kw = trial.tree.loss_kw() - self.chains.loss_kw;
        let reach_kw = status.model_error * self.chains.loss_kw;
        if !has_violations && setback_kw > WORTH_EVALUATING * reach_kw + 1e-9 * self.chains.loss_kw {
            return None;
        }
        let mut change = search.assess(trial, &[]);
        // To repair a draft adds to its loss, so it must have some to spare.
        let at_limits =
            has_violations || (!change.after.is_feasible() && change.delta().loss_kw < WORTH_POLISHING * reach_kw);
        // The quadratic descent takes no heed of limits and leads many drafts to one place. Where
        // that breaks a limit, some drafts go to the judge as they were built.
        if at_limits && may_stay_raw {
            trial.copy(raw);
            change = search.assess(trial, &[]);
        }
        let is_new = !search.judge.switched.is_empty();
        let is_close = method != Method::Thesis && change.delta().loss_kw <= WORTH_POLISHING * reach_kw;
        if at_limits || (is_close && (is_new || is_faithful)) {
            change = search.polish(trial, change, || context.stop.halted().is_some());
        }
        Some(change)
    }

    /// Leaves the best of `--filter` constructions as the draft; none if all were discarded.
    fn construct(&mut self, context: SearchContext, incumbent: &Incumbent<N>, has_violations: bool) -> Option<()> {
        let settings = context.problem.settings;
        self.chains.contract(&self.region.original);
        let is_thesis = settings.method == Method::Thesis;
        let has_ceiling = settings.prune != Prune::Off && incumbent.is_known && !has_violations;
        let rules = ConstructionRules {
            list_size: settings.list_size(),
            bias: settings.bias,
            prune: settings.prune,
            // To build the incumbent again is to reach S, whichever way the rounding goes.
            ceiling_kw: if has_ceiling { self.chains.loss_kw * (1.0 - 1e-12) } else { f64::INFINITY },
            lists_every_arc: is_thesis,
            is_halted: &|| is_thesis && context.stop.halted().is_some(),
            outside_kw: if tracing::enabled!(tracing::Level::TRACE) {
                incumbent.tree.loss_kw() - self.chains.loss_kw
            } else {
                0.0
            },
            name: &|edge| name(context, edge),
        };
        trace!("step 00: S = {}", kw(rules.outside_kw + rules.ceiling_kw));

        // Capacities bound the flows of one period; the patterns of a profile are not such flows.
        let is_steady = context.problem.periods.len() == 1;
        let capacity = |edge| if is_steady { self.graph.capacity_kva(edge) } else { f64::INFINITY };
        let [relaxed, spent] = &mut self.rank_one;
        let bounds_bind = has_violations && self.chains.is_overloaded(capacity);
        let bounded = (is_thesis || (bounds_bind && self.rng.random_bool(BOUNDED_CHANCE))).then(|| {
            let mut bounded = ReducedGradient::default();
            bounded.relax(&self.chains, &capacity);
            bounded
        });
        if bounded.is_none() {
            relaxed.relax(&self.chains);
        }

        let mut best_kw = None;
        for _ in (0..settings.filter).take_while(|&made| made == 0 || context.stop.halted().is_none()) {
            let trial = &mut self.trials[1];
            trial.copy(&self.region.original);
            let built = match &bounded {
                Some(bounded) => {
                    self.constructor.construct(&self.chains, &mut bounded.clone(), &rules, &mut self.rng, trial)
                }
                None => {
                    spent.copy(relaxed);
                    self.constructor.construct(&self.chains, spent, &rules, &mut self.rng, trial)
                }
            };
            self.pruned += u64::from(built == Built::Pruned && settings.prune != Prune::Off);
            let loss_kw = if settings.filter > 1 { trial.tree.loss_kw() } else { 0.0 };
            if (built == Built::Whole || settings.prune != Prune::Discard) && best_kw.is_none_or(|best| loss_kw < best)
            {
                best_kw = Some(loss_kw);
                self.trials.swap(0, 1);
            }
        }
        best_kw.map(|_| ())
    }
}

/// The generator that a seed and a number fix.
pub(crate) fn stream(seed: u64, number: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(scramble(scramble(seed) ^ number))
}

fn name(context: SearchContext, edge: EdgeIx) -> String {
    printable(&context.problem.network.branches[context.problem.graph.switches(edge)[0]].id).into_owned()
}
