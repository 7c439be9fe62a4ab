//! The search for the best configuration. Start reading in [`grasp`].
//!
//! The quadratic model steers and the chosen model decides. Each method is a function that is given
//! the [`Coordinator`]. `N` is the number of components that a steering flow has: P and Q for each
//! load pattern.

mod control;
mod exact;
mod grasp;
mod local_search;
mod parallel;
mod region;
mod relaxation;
mod trial_tree;

use std::ops::ControlFlow::{Break, Continue};

use control::SearchControl;
pub(crate) use control::StopRules;
pub use control::{Observer, Progress, StoppedBy};
use grasp::Budget;
pub(crate) use grasp::phases;
use local_search::Pivot;
pub use parallel::Improvement;
#[cfg(feature = "mpi")]
pub use parallel::Mpi;
pub(crate) use parallel::{Alone, Cluster};
use parallel::{Coordinator, SearchLog};

use crate::error::Result;
use crate::params::construction::MOST_DENSE_LOOPS;
use crate::params::exact::MOST_LOOPS_PROVEN_QUICKLY;
use crate::params::periods::STEERING_PATTERNS;
use crate::problem::Problem;
use crate::settings::{Method, Model};

pub(crate) struct Outcome {
    /// The state of each edge in the best configuration.
    pub closed: Vec<bool>,
    pub stopped_by: StoppedBy,
    pub log: SearchLog,
}

/// Searches on the caller's rayon pool.
pub(crate) fn search(problem: &Problem, stop: StopRules, cluster: &dyn Cluster) -> Result<Outcome> {
    let start = problem.start()?;
    grasp::check_size(problem)?;
    if problem.quadratic.patterns.len() == 1 {
        Ok(search_from::<2>(problem, stop, cluster, start))
    } else {
        Ok(search_from::<{ 2 * STEERING_PATTERNS }>(problem, stop, cluster, start))
    }
}

fn search_from<const N: usize>(problem: &Problem, stop: StopRules, cluster: &dyn Cluster, start: Vec<bool>) -> Outcome {
    let mut log = SearchLog::default();
    let mut coordinator = Coordinator::<N>::new(problem, stop, cluster, &mut log, start.clone());
    let control = run_method(&mut coordinator);
    let mut closed = coordinator.finish();
    let mut stopped_by = control.break_value().unwrap_or(StoppedBy::Converged);

    // A long profile was searched on a sample. All its periods have the last word.
    if problem.sample.is_some() {
        coordinator.log.history.clear();
        let mut in_full = coordinator.subsearch(problem.eval_context(), start);
        let _ = in_full.report_progress(0);
        in_full.restart_from(closed);
        if !matches!(stopped_by, StoppedBy::Interrupt | StoppedBy::TimeLimit)
            && let Break(reason) = local_search::polish(&mut in_full, 0)
        {
            stopped_by = reason;
        }
        closed = in_full.finish();
    }
    drop(coordinator);
    Outcome { closed, stopped_by, log }
}

fn run_method<const N: usize>(coordinator: &mut Coordinator<N>) -> SearchControl {
    let problem = coordinator.context.problem;
    let loops = problem.graph.loops();
    coordinator.report_progress(1)?;
    match problem.settings.method {
        Method::Exact => {
            // Where a proof is quick, a good S soon is worth more than the best one. The AC model gets
            // no proof, so there the whole search is run.
            if problem.settings.model != Model::Ac && (1..=MOST_LOOPS_PROVEN_QUICKLY).contains(&loops) {
                grasp::run_briefly(coordinator)?;
            } else {
                grasp::run(coordinator, Budget::OwnRule)?;
            }
            exact::prove(coordinator)
        }
        _ if loops == 0 => Continue(()),
        Method::Grasp => grasp::run(coordinator, Budget::of(problem.settings)),
        Method::Thesis => grasp::run_on_whole_network(coordinator, grasp::thesis_iterations(problem)),
        Method::Greedy if loops <= MOST_DENSE_LOOPS => grasp::run_on_whole_network(coordinator, 1),
        Method::Greedy => {
            coordinator.log.iterations = 1;
            let tree = grasp::tree_of_largest_flows(&coordinator.context.steering);
            local_search::descend_from(coordinator, &tree, Pivot::Steepest)
        }
        Method::Local => {
            coordinator.log.iterations = 1;
            local_search::descend(coordinator, Pivot::Steepest)
        }
    }
}
