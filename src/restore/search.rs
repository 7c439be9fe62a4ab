//! The search of one area: branch and bound on all its switches and, where that is too much, on a few at a time.

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::area::{Area, Outage};
use super::branching::{self, Premise};
use super::judge::Judge;
use super::neighbourhood;
use super::tree::Tree;
use super::trial::{Standing, Trials};
use super::zones::Zones;
use crate::params::restore::*;
use crate::search::{StopRules, StoppedBy};

/// How a search went.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Ending {
    /// The neighbourhoods that were searched.
    pub iterations: u64,
    pub stopped_by: StoppedBy,
}

pub(super) struct AreaSearch<'s, 'a> {
    pub outage: &'s Outage<'s>,
    pub area: &'s Area,
    pub judge: &'s mut Judge<'a>,
    pub stop: StopRules<'s>,
    /// Whether to use up a time limit, and not merely to keep it.
    pub fills_time: bool,
}

impl AreaSearch<'_, '_> {
    /// Leaves the judge with the best configuration that it finds.
    pub(super) fn run(mut self) -> Ending {
        let problem = self.outage.problem;
        let zones = Zones::new(self.outage, self.area, &self.judge.closed, |_| true);
        let flow = problem.eval_context().work(self.area.nodes.len());
        let work = (WORK / problem.graph.node_count.pow(2)).min(MOST_WORK).max(LEAST_FLOWS * flow);
        let last_work = self.judge.work + work;

        let (best, is_complete) = self.branch(&zones, Premise::LoadsOnly, work / 2);
        let mut ending = Ending { iterations: 0, stopped_by: StoppedBy::Converged };
        if !is_complete {
            ending = self.search_neighbourhoods(&zones, best, last_work, work / NEIGHBOURHOOD_DIVISOR);
        } else if self.judge.has_met_limits && !problem.power_flow.is_plain() {
            self.branch(&zones, Premise::Nothing, work / UNPRUNED_DIVISOR);
        }
        Ending { stopped_by: self.stop.halted().unwrap_or(ending.stopped_by), ..ending }
    }

    /// Returns the best, and whether no other is left.
    fn branch(&mut self, zones: &Zones, premise: Premise, work: usize) -> (Standing, bool) {
        let (outage, closed) = (self.outage, &self.judge.closed);
        let mut cap = outage.problem.operation_cap();
        if outage.problem.settings.rules.max_operations.is_some() {
            let here = zones.links.iter().filter(|link| outage.is_operated(closed, link.edge));
            cap -= outage.operations(closed) - here.map(|link| link.cost.abs()).sum::<i64>();
        }
        let most_work = self.judge.work + work;
        let mut trials = Trials::new(zones, self.judge, cap);
        let is_complete = branching::search(&mut trials, premise, most_work, &|| self.stop.halted().is_some());
        (trials.finish(), is_complete)
    }

    fn search_neighbourhoods(&mut self, zones: &Zones, mut best: Standing, last_work: usize, each: usize) -> Ending {
        let settings = self.stop.settings;
        let goes_on = settings.iterations.is_some() || (self.fills_time && settings.time_limit.is_some());
        let mut random = Xoshiro256PlusPlus::seed_from_u64(settings.seed);
        let (mut tree, mut iterations, mut last_gain) = (Tree::default(), 0, 0);
        let stopped_by = loop {
            if let Some(reason) = self.stop.halted() {
                break reason;
            } else if self.stop.iterations_left(iterations) == 0 {
                break StoppedBy::Iterations;
            } else if !goes_on && iterations - last_gain >= PATIENCE {
                break StoppedBy::Converged;
            } else if !goes_on && self.judge.work >= last_work {
                break StoppedBy::Effort;
            }
            iterations += 1;
            self.judge.forget_if_full();
            tree.grow(zones, |at| self.judge.closed[zones.links[at].edge]);
            let free = neighbourhood::draw(zones, &tree, &mut random);
            let few = Zones::new(self.outage, self.area, &self.judge.closed, |edge| free.contains(&edge));
            self.judge.work += self.area.nodes.len();
            self.branch(&few, Premise::LoadsOnly, each);

            // This also puts back the switches that now lie in the dark.
            let found = Trials::new(zones, self.judge, i64::MAX).finish();
            if found.beats(&best) {
                (best, last_gain) = (found, iterations);
            }
        };
        Ending { iterations, stopped_by }
    }
}
