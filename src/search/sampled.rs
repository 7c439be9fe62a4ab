//! The search over a long profile. It runs on a sample of the periods, and all of them decide.
//!
//! Limits are held only against the sample's real periods, so whatever is within limits is so in the
//! sample too. Where an answer breaks a limit in a period that the sample lacks, that period joins the
//! sample, and the search goes on from the best configuration so far.

use std::ops::ControlFlow::{Break, Continue};

use super::control::{SearchControl, StoppedBy};
use super::exact::try_all_if_few;
use super::local_search::polish;
use super::parallel::Coordinator;

use crate::criteria::{Change, EvalContext, Score, missed_periods};
use crate::flow::periods::Periods;
use crate::params::periods::{MOST_INFEASIBLE_SAMPLES, MOST_SAMPLES};

/// A search that does not know which periods it is given.
pub(super) type Stage<'s, const N: usize> = &'s dyn Fn(&mut Coordinator<N>) -> SearchControl;

/// Runs each stage in turn, until its answer fares in all periods as it does in the sample.
pub(super) fn run<const N: usize>(
    coordinator: &mut Coordinator<N>,
    sample: &Periods,
    stages: &[Stage<N>],
) -> SearchControl {
    let mut sample = sample.clone();
    let control = stages.iter().try_for_each(|&stage| refine(coordinator, &mut sample, stage));
    if matches!(control, Break(StoppedBy::Interrupt | StoppedBy::TimeLimit | StoppedBy::Target)) {
        return control;
    }
    let has_given_up = coordinator.log.has_given_up;
    polish(coordinator, 0)?;
    coordinator.log.has_given_up = has_given_up;
    control?;
    if coordinator.context.problem.settings.method.is_thorough() { try_all_if_few(coordinator) } else { Continue(()) }
}

fn refine<const N: usize>(coordinator: &mut Coordinator<N>, sample: &mut Periods, stage: Stage<N>) -> SearchControl {
    let all = coordinator.context.eval;
    let mut least_left_out_kw = f64::NEG_INFINITY;
    for count in 1..=MOST_SAMPLES {
        let mut inner = coordinator.stand_in(coordinator.context.problem, EvalContext { periods: sample, ..all });
        inner.left_out_kw = inner.left_out_kw.max(least_left_out_kw);
        let control = stage(&mut inner);
        let (found, in_sample) = (inner.finish(), inner.incumbent.score());
        drop(inner);

        coordinator.restart_from(found.clone());
        let in_all = coordinator.incumbent.score();
        coordinator.end_stand_in()?;
        let [before, after] = [in_all, in_sample].map(Score::without_loss);
        let is_flattered = Change { before, after, operations: 0 }.is_gain();
        let missed = if is_flattered { missed_periods(all, sample, &found) } else { Vec::new() };
        if !missed.is_empty() {
            *sample = sample.and_weightless(&all.periods.select(&missed));
        }
        match control {
            // Only the sample was on target, or `end_stand_in` would have ended the search.
            Break(StoppedBy::Target) => least_left_out_kw = in_all.loss_kw - in_sample.loss_kw,
            Break(reason) => return Break(reason),
            Continue(()) if missed.is_empty() => return Continue(()),
            Continue(()) if !in_sample.is_feasible() && count >= MOST_INFEASIBLE_SAMPLES => return Continue(()),
            Continue(()) => {}
        }
    }
    coordinator.log.has_given_up = true;
    Continue(())
}
