//! Fresh starts, side by side. Each is a random tree that gets a quick pass, and is then relinked with the best so far.
//!
//! They are taken in the order of their numbers, as if each had waited for the one before. So the answer does not depend
//! on how many run at once. One that has run ahead of a stop rule is dropped.

use std::ops::ControlFlow::{Break, Continue};

use super::annealing::Annealing;
use super::effort::{Budget, Effort, Pass};
use super::neighbourhood::ChainGraph;
use super::relinking::{fresh_start, relink};
use super::run_on_regions;
use crate::search::control::{SearchControl, StoppedBy};
use crate::search::local_search;
use crate::search::parallel::Coordinator;

pub(super) struct FreshStarts<'s> {
    chains: &'s ChainGraph,
    effort: &'s Effort,
    taken: u64,
    /// Those of the last start.
    usual_iterations: u64,
    /// Some in a dense mesh, for as long as its starts are annealed.
    annealing: Option<Annealing>,
    annealed: u64,
}

impl<'s> FreshStarts<'s> {
    pub(super) fn new<const N: usize>(
        coordinator: &Coordinator<N>,
        chains: &'s ChainGraph,
        effort: &'s Effort,
    ) -> Self {
        let annealing = Annealing::new(coordinator, effort.annealing_work);
        Self { chains, effort, taken: 0, usual_iterations: effort.iterations_of_a_start(), annealing, annealed: 0 }
    }

    /// Takes starts until this budget is spent.
    pub(super) fn take<const N: usize>(&mut self, coordinator: &mut Coordinator<N>, budget: Budget) -> SearchControl {
        while let Some(annealing) = self.annealing {
            if budget == Budget::OwnRule && self.annealed == self.effort.annealed_starts {
                return Continue(());
            }
            self.take_annealed(coordinator, annealing)?;
        }
        match budget {
            Budget::OwnRule => {
                self.take_random(coordinator, self.effort.fresh_starts, self.effort.last_work_of_starts())
            }
            Budget::Users => self.take_random(coordinator, u64::MAX, u64::MAX),
        }
    }

    /// Annealing ends for good if the iterations that are left do not pay for it, or if limits bind, to which it is blind.
    fn take_annealed<const N: usize>(
        &mut self,
        coordinator: &mut Coordinator<N>,
        annealing: Annealing,
    ) -> SearchControl {
        let affordable = coordinator.iterations_allowed(usize::MAX)? as u64 / 2 / Annealing::iterations(1);
        let passes = annealing.passes(self.annealed).min(affordable);
        if passes == 0 {
            self.annealing = None;
            return Continue(());
        }
        self.annealed += 1;
        let later = (self.annealed..self.effort.annealed_starts).map(|number| annealing.passes(number)).sum();
        let pass = self.effort.pass_of_an_annealed_start(Annealing::iterations(later));

        let mut control = annealing.restart(coordinator, passes, pass.expected_later);
        if !coordinator.incumbent.score().is_feasible() {
            self.annealing = None;
        }
        if control.is_continue() {
            control = run_on_regions(coordinator, self.chains, pass);
        }
        relink(coordinator);
        control
    }

    /// Goes on until so many have been taken in all, or the search as a whole has done this much work.
    fn take_random<const N: usize>(
        &mut self,
        coordinator: &mut Coordinator<N>,
        most: u64,
        last_work: u64,
    ) -> SearchControl {
        let cores = coordinator.cores();
        while self.taken < most && coordinator.log.work <= last_work {
            // A random tree would be far beyond the operations allowed, so under a cap the incumbent gets the passes.
            if coordinator.context.problem.settings.rules.max_operations.is_some() {
                self.taken += 1;
                run_on_regions(coordinator, self.chains, self.effort.quick_pass(self.taken))?;
                continue;
            }
            let affordable = coordinator.iterations_allowed(usize::MAX)? as u64 / self.usual_iterations.max(1);
            let wanted = if most - self.taken < 2 * cores { most - self.taken } else { cores };
            self.take_some(coordinator, wanted.min(affordable).max(1), last_work)?;
        }
        Continue(())
    }

    fn take_some<const N: usize>(
        &mut self,
        coordinator: &mut Coordinator<N>,
        count: u64,
        last_work: u64,
    ) -> SearchControl {
        let (first, mut halted) = (self.taken, Continue(()));
        let outcomes = coordinator.side_by_side(first..first + count, fresh_start, |side, number| {
            improve(side, self.chains, self.effort.pass_of_a_start(number + 1))
        });
        for outcome in outcomes {
            let left = coordinator.context.stop.iterations_left(coordinator.log.iterations);
            if coordinator.log.work > last_work || (self.taken > first && outcome.iterations >= left) {
                break;
            }
            // What a start has gained is kept even if a stop rule has cut its pass short.
            coordinator.take(&outcome);
            relink(coordinator);
            (self.taken, self.usual_iterations) = (self.taken + 1, outcome.iterations);
            coordinator.report_progress(self.effort.quick_pass(self.taken).expected_later)?;
            if let Some(reason) = outcome.stopped_by.filter(|&reason| reason != StoppedBy::Target) {
                halted = Break(reason);
            }
        }
        halted
    }
}

fn improve<const N: usize>(start: &mut Coordinator<N>, chains: &ChainGraph, pass: Pass) -> SearchControl {
    // Steering knows no phases, so most starts leave one dark. Every iteration would have to mend that for itself.
    if start.context.problem.network.circuit.is_some() && !start.incumbent.score().is_feasible() {
        local_search::polish(start, pass.expected_later)?;
    }
    run_on_regions(start, chains, pass)
}
