//! The five methods, each as a few calls on the coordinator.

use std::ops::ControlFlow::{Break, Continue};
use std::time::Instant;

use crate::error::{Result, ensure};
use crate::flow::{Configuration, EdgeIx, meshed_flows};
use crate::params::{
    construction::*,
    effort::{TARGET_FACTOR, THESIS_BUDGET, THESIS_ITERATIONS},
    local_search::{WORK, WORK_PER_LOOP},
    parallel::*,
};
use crate::search::control::StopRules;
use crate::search::grasp::iteration::{SearchContext, Worker};
use crate::search::local_search::steering::{Pivot, TrialTree};
use crate::search::parallel::coordinator::{Coordinator, Improvement, RoundProgress, SearchControl};
use crate::search::parallel::pool::Post;
use crate::search::{Alone, Cluster, Method, Observer, Problem, StoppedBy};

pub(crate) struct Outcome {
    pub closed: Vec<bool>,
    pub iterations: u64,
    pub pruned: u64,
    pub stopped_by: StoppedBy,
    pub history: Vec<Improvement>,
    /// What the exact search has shown that no configuration within limits goes below.
    pub bound_kw: Option<f64>,
    pub parallel_seconds: f64,
    pub warnings: Vec<crate::warning::Warning>,
}

/// Searches on the caller's rayon pool.
pub(crate) fn search(
    problem: &Problem,
    observer: &dyn Observer,
    cluster: &dyn Cluster,
    started: Instant,
) -> Result<Outcome> {
    let start = problem.start()?;
    let context = context(problem, observer, started)?;
    Ok(if problem.patterns.len() == 1 { run::<2>(context, cluster, start) } else { run::<8>(context, cluster, start) })
}

fn context<'a>(problem: &'a Problem, observer: &'a dyn Observer, started: Instant) -> Result<SearchContext<'a>> {
    let loops = problem.graph.loops();
    ensure!(
        problem.settings.method != Method::Thesis || loops <= MOST_DENSE_LOOPS,
        "--method thesis takes up to {MOST_DENSE_LOOPS} loops, and this network has {loops}; the default method has no limit"
    );
    Ok(SearchContext {
        problem,
        eval: problem.search_eval_context(),
        stop: StopRules { settings: problem.settings, observer, started },
    })
}

fn coordinator<'a, const N: usize>(
    context: SearchContext<'a>,
    cluster: &'a dyn Cluster,
    start: Vec<bool>,
) -> Coordinator<'a, N> {
    let problem = context.problem;
    let loads = problem.patterns.loads::<N>(&problem.graph, problem.settings.model);
    let mut coordinator = Coordinator::new(context, loads, cluster, start);
    let incumbent = coordinator.incumbent();
    incumbent.is_known = incumbent.operations == 0;
    let score = incumbent.score();
    coordinator.initial_kw = (incumbent.is_known && score.collapse == 0.0).then_some(score.loss_kw);
    coordinator
}

fn run<const N: usize>(context: SearchContext, cluster: &dyn Cluster, start: Vec<bool>) -> Outcome {
    let mut coordinator = coordinator::<N>(context, cluster, start.clone());
    let mut bound_kw = None;
    let mut going = coordinator.follow_method(&mut bound_kw);
    coordinator.keep_best();
    if context.problem.sample.is_some() {
        going = coordinator.face_all_periods(going, start);
    }
    let _ = coordinator.publish(0);
    Outcome {
        closed: coordinator.closed(),
        iterations: coordinator.iterations,
        pruned: coordinator.pruned,
        stopped_by: going.break_value().unwrap_or(StoppedBy::Converged),
        history: thinned(coordinator.history),
        bound_kw,
        warnings: coordinator.warnings,
        parallel_seconds: coordinator.pool.parallel_seconds,
    }
}

/// At most about a thousand improvements, with the first and the last among them.
fn thinned(history: Vec<Improvement>) -> Vec<Improvement> {
    let (stride, last) = (history.len() / 1000 + 1, history.len().saturating_sub(1));
    history.into_iter().enumerate().filter(|(at, _)| at % stride == 0 || *at == last).map(|(_, entry)| entry).collect()
}

impl<const N: usize> Coordinator<'_, N> {
    fn follow_method(&mut self, bound_kw: &mut Option<f64>) -> SearchControl {
        let (settings, loops) = (self.context.problem.settings, self.context.problem.graph.loops());
        self.publish(1)?;
        match settings.method {
            Method::Exact => {
                self.warm_start()?;
                self.prove(bound_kw)
            }
            _ if loops == 0 => Continue(()),
            Method::Grasp => self.grasp(true),
            Method::Thesis => {
                // Reduced gradient takes about loops³ for a construction.
                let own_rule = (THESIS_BUDGET / loops.pow(3)).clamp(THESIS_ITERATIONS[0], THESIS_ITERATIONS[1]) as u64;
                let epochs = if settings.target_kw.is_some() { TARGET_FACTOR } else { 1 };
                self.restarts(if self.context.stop.has_budget() { u64::MAX } else { own_rule * epochs })
            }
            Method::Greedy if loops <= MOST_DENSE_LOOPS => self.restarts(1),
            Method::Greedy | Method::Local => {
                self.iterations = 1;
                let from = if settings.method == Method::Greedy { self.largest_flows() } else { self.closed() };
                self.descend(from, Pivot::Steepest)
            }
        }
    }

    /// The thesis's step 09.
    fn restarts(&mut self, total: u64) -> SearchControl {
        while self.iterations < total {
            let (context, first) = (self.context, self.iterations);
            let count = self.allowance((total - first).min(WHOLE_ROUND as u64) as usize)?;
            let progress = RoundProgress { counts: true, expected: total - first - count as u64 };
            self.round(count, progress, &|worker, incumbent, task, post| {
                worker.restart(context, incumbent, first + task as u64, |_| ()).map(Post::Incumbent).map(post);
            })
            .going()?;
        }
        Continue(())
    }

    /// Branch exchange on the whole grid: first in the quadratic model, then before the judge.
    pub(crate) fn descend(&mut self, from: Vec<bool>, pivot: Pivot) -> SearchControl {
        let problem = self.context.problem;
        let mut trial = TrialTree::whole(&problem.graph, &self.loads, &from, problem.operation_cap());
        trial.respect_cap();
        trial.descend(pivot, |_, _| ());
        self.restart_from(trial.closed(&problem.graph));
        self.publish(u64::MAX)?;
        self.polish(u64::MAX)?;
        // Limits can make the descent a step back.
        let is_back = self.keep_best();
        self.incumbent().is_known = true;
        if is_back { self.polish(u64::MAX) } else { Continue(()) }
    }

    /// Judged branch exchange, on the pool, until no tie gains by moving.
    pub(crate) fn polish(&mut self, expected_later: u64) -> SearchControl {
        for _ in 0..self.affordable_passes() {
            let (context, mut gained) = (self.context, false);
            let ties: Vec<EdgeIx> = self.incumbent().ties().collect();
            let progress = RoundProgress { counts: false, expected: expected_later };
            for ties in ties.chunks(POLISH_ROUND) {
                let outcome = self.round(ties.len(), progress, &|worker, incumbent, task, post| {
                    worker.polish(context, incumbent, ties[task]).map(Post::Incumbent).map(post);
                });
                gained |= !outcome.going()?.renewed.is_empty();
            }
            if !gained {
                break;
            }
        }
        Continue(())
    }

    /// How often each tie can be put before the judge. A power flow costs the size of its feeder,
    /// so this keeps the time in step with the network even when that is one huge feeder.
    pub(crate) fn affordable_passes(&mut self) -> usize {
        let (graph, sweeps) = (self.context.eval.graph, self.context.eval.periods.sweeps());
        let incumbent = self.incumbent();
        let size = |tie: EdgeIx| {
            graph.edges[tie]
                .ends
                .iter()
                .filter_map(|&end| incumbent.configuration.feeder_at(end))
                .map(|entry| entry.nodes)
                .max()
        };
        let pass: usize = incumbent.ties().filter_map(size).sum();
        (WORK + WORK_PER_LOOP * graph.loops()) / (pass * sweeps).max(1)
    }

    /// A greedy construction for grids too large for the dense one: it solves the relaxation a few
    /// dozen times, and each time opens the least of the flows that a tree of the largest leaves out.
    fn largest_flows(&self) -> Vec<bool> {
        let graph = &self.context.problem.graph;
        let mut closed = vec![true; graph.edges.len()];
        loop {
            let flows = meshed_flows::<N>(graph, &self.loads, &closed);
            let mut order: Vec<EdgeIx> = graph.edge_indices().filter(|&edge| closed[edge]).collect();
            order.sort_by_key(|&edge| (graph.edges[edge].switchable, std::cmp::Reverse(flows[edge].to_bits())));
            let tree = graph.span(order.iter().copied());
            order.retain(|&edge| !tree[edge]);
            if order.len() <= graph.loops() / SPARSE_REST_DIVISOR {
                return tree;
            }
            order[order.len() - order.len().div_ceil(SPARSE_STEP_DIVISOR)..]
                .iter()
                .for_each(|&edge| closed[edge] = false);
        }
    }

    /// After a search on the sample of a long profile, lets all its periods have the last word.
    fn face_all_periods(&mut self, going: SearchControl, start: Vec<bool>) -> SearchControl {
        let (eval, found) = (self.context.problem.eval_context(), self.closed());
        self.history.clear();
        self.remeasure(eval, start);
        let _ = self.publish(0);
        self.restart_from(found);
        let polished = match going {
            Break(StoppedBy::Interrupt | StoppedBy::TimeLimit) => going,
            _ => self.polish(0),
        };
        self.keep_best();
        if polished.is_break() { polished } else { going }
    }
}

/// The loss and time of the two phases of one iteration.
pub(crate) struct Phases {
    /// None for a run that has no construction, or whose construction was discarded.
    pub construction: Option<(f64, f64)>,
    pub local: Option<(f64, f64)>,
}

/// Runs single iterations, each from the present state's S, as in the thesis's chapter 5. A phase
/// whose result has no power flow has no figures.
pub(crate) fn phases(problem: &Problem, observer: &dyn Observer, runs: u64) -> Result<Vec<Phases>> {
    let (start, context) = (problem.start()?, context(problem, observer, Instant::now())?);
    let graph = &problem.graph;
    let mut coordinator = coordinator::<8>(context, &Alone, start.clone());
    let figures = |closed: Vec<bool>, seconds: f64| {
        let score = Configuration::new(problem.eval_context(), closed).score();
        (score.collapse == 0.0).then_some((score.loss_kw, seconds))
    };
    if problem.settings.method == Method::Local || graph.loops() == 0 {
        let started = Instant::now();
        let _ = coordinator.descend(start, Pivot::Steepest);
        return Ok(vec![Phases {
            construction: None,
            local: figures(coordinator.closed(), started.elapsed().as_secs_f64()),
        }]);
    }
    let (mut worker, incumbent) = (Worker::new(graph), coordinator.incumbent());
    let run = |iteration| {
        let (started, mut built) = (Instant::now(), None);
        worker.restart(context, incumbent, iteration, |trial| {
            built = Some((trial.closed(graph), started.elapsed().as_secs_f64()))
        });
        let seconds = started.elapsed().as_secs_f64();
        let local = built.as_ref().and_then(|(_, first)| figures(worker.trial().closed(graph), seconds - first));
        Phases { construction: built.and_then(|(closed, seconds)| figures(closed, seconds)), local }
    };
    Ok((0..runs).take_while(|_| !observer.is_cancelled()).map(run).collect())
}
