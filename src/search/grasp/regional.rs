//! The tuned method: GRASP on regions of the incumbent, and fresh starts that are relinked with it.
//!
//! Whole restarts stall on a large grid, where every part must come out right at once. Regions let
//! each part come right alone. What they cannot do is move a great deal of load at one stroke, and
//! that is what the fresh starts are for: each settles in its own way, and the incumbent takes the
//! parts in which it did better.

use std::collections::BTreeMap;
use std::ops::ControlFlow::Continue;
use std::ops::Range;
use std::time::Instant;

use rand::seq::SliceRandom;
use rayon::prelude::*;

use crate::collections::DisjointSets;
use crate::flow::{Change, EdgeIx, Graph, Model, ROOT};
use crate::params::{effort::*, exact::MOST_LOOPS_PROVEN_QUICKLY, parallel::REGION_ROUND};
use crate::search::grasp::agenda::Agenda;
use crate::search::grasp::iteration::{Proposal, stream};
use crate::search::grasp::neighbourhood::Roads;
use crate::search::local_search::steering::{Pivot, TrialTree};
use crate::search::parallel::coordinator::{Coordinator, RoundProgress, SearchControl};
use crate::search::parallel::pool::Post;

impl<const N: usize> Coordinator<'_, N> {
    /// If it `spends` the user's budget, it goes on with fresh starts until that is gone.
    pub(crate) fn grasp(&mut self, spends: bool) -> SearchControl {
        let (problem, from) = (self.context.problem, self.closed());
        let (loops, is_capped) = (problem.graph.loops(), problem.settings.max_operations.is_some());
        // Under a cap, the first exchanges must be the best, since they may be the only ones.
        self.descend(from, if is_capped { Pivot::Steepest } else { Pivot::InTurn })?;
        if loops == 0 {
            return Continue(());
        }
        let is_endless = spends && self.context.stop.has_budget();
        let by_size = (PATIENCE * MOST_LOOPS_IN_FULL / loops).clamp(LEAST_PATIENCE, PATIENCE);
        // Few loops need few tries, but on few nodes the tries cost nothing.
        let by_size = by_size.min((PATIENCE_PER_LOOP * loops).max(FREE_NODE_TRIES / problem.graph.nodes.len()));
        let patience = by_size.min(self.affordable_passes() / PASSES_PER_TRY).max(usize::from(is_endless));
        let fresh_patience = (FRESH_PATIENCE * patience).div_ceil(PATIENCE);
        let effort = if problem.settings.target_kw.is_some() { TARGET_FACTOR } else { 1 };
        let fresh_starts = (FRESH_STARTS * patience / PATIENCE) as u64 * effort;
        let expected_after = |start: u64| {
            (fresh_starts.saturating_sub(start) * 2 * fresh_patience as u64 + patience as u64) * loops as u64
        };

        let most_work = if is_endless { u64::MAX } else { effort * (WORK + WORK_PER_TRY * (patience * loops) as u64) };

        // Going over the whole grid lightly first makes the most of an early stop.
        let roads = Roads::new(&problem.graph);
        self.rebuild(&roads, fresh_patience, most_work, expected_after(0))?;
        let mut ready = Vec::new();
        let mut start = 0;
        loop {
            if start == fresh_starts || self.work > most_work / 2 {
                self.rebuild(&roads, patience, most_work, 0)?;
                self.try_all_if_few()?;
                if !is_endless {
                    return Continue(());
                }
            }
            // A cap keeps every configuration near the present one, so none is a fresh start.
            if !is_capped {
                if ready.is_empty() {
                    let wanted = if is_endless { u64::MAX } else { fresh_starts - start };
                    ready = self.fresh_starts(start..start + wanted.min(rayon::current_num_threads() as u64));
                }
                self.restart_from(ready.remove(0));
            }
            start += 1;
            let going = self.rebuild(&roads, fresh_patience, most_work, expected_after(start));
            self.relink();
            going?;
            self.publish(expected_after(start))?;
        }
    }

    /// An S for the exact search. Where a proof is quick, a good S soon is worth more than the best
    /// one; the AC model gets no proof, so there the whole search is run.
    pub(crate) fn warm_start(&mut self) -> SearchControl {
        let (problem, from) = (self.context.problem, self.closed());
        if problem.settings.model == Model::Ac || !(1..=MOST_LOOPS_PROVEN_QUICKLY).contains(&problem.graph.loops()) {
            return self.grasp(false);
        }
        self.descend(from, Pivot::Steepest)?;
        self.rebuild(&Roads::new(&problem.graph), FRESH_PATIENCE, WORK, u64::MAX)?;
        self.try_all_if_few()
    }

    /// Rebuilds regions until each tie has had `patience` fruitless iterations, then polishes.
    fn rebuild(&mut self, roads: &Roads, patience: usize, most_work: u64, expected_later: u64) -> SearchControl {
        let mut agenda = Agenda::new(self.context.problem.graph.edges.len(), patience, self.incumbent().ties());
        loop {
            let (context, first, most) = (self.context, self.iterations, self.allowance(REGION_ROUND)?);
            let incumbent = self.incumbent();
            let seeds = agenda.next_round(most, |edge| incumbent.is_open(edge));
            if seeds.is_empty() || self.work > most_work {
                return self.polish(expected_later);
            }
            let progress = RoundProgress { counts: true, expected: agenda.expected() + expected_later };
            let outcome = self.round(seeds.len(), progress, &|worker, incumbent, task, post| {
                worker
                    .rebuild(context, incumbent, roads, seeds[task], first + task as u64)
                    .map(Post::Incumbent)
                    .map(post);
            });
            agenda.renew(&outcome.going()?.renewed);
        }
    }

    /// Random trees after branch exchange, made side by side. Each depends on its number alone.
    fn fresh_starts(&mut self, numbers: Range<u64>) -> Vec<Vec<bool>> {
        let (problem, loads, started) = (self.context.problem, &self.loads, Instant::now());
        let graph = &problem.graph;
        let make = |number: u64| {
            let (fixed, mut switches): (Vec<_>, Vec<_>) =
                graph.edge_indices().partition(|&edge| !graph.edges[edge].switchable);
            switches.shuffle(&mut stream(problem.settings.seed, !number));
            let mut trial =
                TrialTree::whole(graph, loads, &graph.span(fixed.into_iter().chain(switches)), problem.operation_cap());
            trial.descend(Pivot::InTurn, |_, _| ());
            trial.closed(graph)
        };
        let starts = numbers.into_par_iter().map(make).collect();
        self.pool.parallel_seconds += started.elapsed().as_secs_f64();
        starts
    }

    /// Path relinking. Keeps the better of the incumbent and the reserve, and gives it each
    /// independent part of the other that is a gain.
    fn relink(&mut self) {
        let Some(reserve) = self.reserve.as_ref().map(|reserve| reserve.configuration.closed.clone()) else { return };
        let ventured = self.closed();
        let (kept, other) = if self.keep_best() { (reserve, ventured) } else { (ventured, reserve) };
        for edges in independent_differences(&self.context.problem.graph, &kept, &other) {
            let (ties, old_ties) = edges.into_iter().partition(|edge| kept[edge.index()]);
            self.propose(&Proposal {
                iteration: self.iterations,
                old_ties: Some(old_ties),
                ties,
                change: Change::default(),
            });
        }
    }
}

/// The edges in which two radial configurations differ, in groups that share no feeder in either.
fn independent_differences(graph: &Graph, a: &[bool], b: &[bool]) -> impl Iterator<Item = Vec<EdgeIx>> + use<> {
    let mut sets = DisjointSets::new(graph.nodes.len());
    for edge in graph.edge_indices().filter(|edge| a[edge.index()] || b[edge.index()]).map(|edge| &graph.edges[edge]) {
        if !edge.ends.contains(&ROOT) {
            sets.join(edge.ends[0].index(), edge.ends[1].index());
        }
    }
    let mut groups: BTreeMap<usize, Vec<EdgeIx>> = BTreeMap::new();
    for edge in graph.edge_indices().filter(|edge| a[edge.index()] != b[edge.index()]) {
        let [from, to] = graph.edges[edge].ends;
        groups.entry(sets.find(from.max(to).index())).or_default().push(edge);
    }
    groups.into_values()
}
