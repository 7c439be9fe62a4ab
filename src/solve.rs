//! The library's two questions: which configuration is best, and how does this one fare?

use std::time::Instant;

use crate::error::{Error, ErrorKind, Result, a_few};
use crate::network::Network;
use crate::plan::plan;
use crate::problem::Problem;
use crate::search::{Alone, Cluster, Observer, Outcome, StopRules, StoppedBy, search};
use crate::settings::{Model, Settings};
use crate::solution::{Bound, FORMAT_VERSION, NetworkSummary, Saving, Search, Solution, State, Status, share_pct};
use crate::warning::{self, Warning, Warnings, warning};

/// Finds the radial configuration of least loss that feeds every bus and meets every limit, or
/// failing that the one that breaks them least.
///
/// # Errors
///
/// [`ErrorKind::Input`] for an unknown id or rules that allow no radial configuration, and
/// [`ErrorKind::NoFlow`] if no configuration that was tried has a power flow.
pub fn solve(network: &Network, settings: &Settings) -> Result<Solution> {
    solve_observed(network, settings, &())
}

/// [`solve`], with an observer that follows the search and may cancel it.
pub fn solve_observed(network: &Network, settings: &Settings, observer: &dyn Observer) -> Result<Solution> {
    thread_pool(settings.thread_count())?.install(|| solve_here(network, settings, observer, &Alone))
}

/// [`solve_observed`], with the iterations shared among MPI ranks. Every rank must call it, with the
/// same network and settings, and every rank gets the answer that one process would.
#[cfg(feature = "mpi")]
pub fn solve_shared(
    network: &Network,
    settings: &Settings,
    observer: &dyn Observer,
    mpi: &crate::Mpi,
) -> Result<Solution> {
    use crate::digest::digest_of_network;
    use crate::error::ensure;

    ensure!(settings.sharing == crate::Sharing::Rounds, "--mpi needs --sharing rounds: ranks meet only between rounds");
    let digests = mpi.all_gather(digest_of_network(network, settings).as_bytes());
    ensure!(digests.iter().all(|digest| *digest == digests[0]), "the ranks have read different networks or settings");
    mpi.agree(thread_pool(settings.thread_count()))?.install(|| solve_here(network, settings, observer, mpi))
}

pub(crate) fn thread_pool(threads: usize) -> Result<rayon::ThreadPool> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.map_err(|cause| Error::new(ErrorKind::System, format!("cannot start {threads} threads: {cause}")))
}

/// Solves on the rayon pool of the calling thread.
pub(crate) fn solve_here(
    network: &Network,
    settings: &Settings,
    observer: &dyn Observer,
    cluster: &dyn Cluster,
) -> Result<Solution> {
    let started = Instant::now();
    let problem = Problem::new(network, settings)?;
    warning::log(&problem.warnings);
    let outcome = search(&problem, StopRules { settings, observer, started }, cluster)
        .map_err(|error| error.in_file(&network.file))?;
    let seconds = started.elapsed().as_secs_f64();
    let best = State::of(&problem, outcome.closed.clone())
        .ok_or_else(|| no_flow(&problem, "any configuration that was tried"))?;
    let mut warnings = outcome.log.warnings.clone();
    if !best.unserved_buses.is_empty() {
        let (buses, kw) = (a_few(&best.unserved_buses, 10), best.unserved_kw);
        warning!(
            warnings,
            UnservedLoad,
            "{}: no switching can feed bus {buses}, with {kw:.1} kW of load; the rest is solved",
            network.name
        );
    }

    let ((initial, steps), bound) =
        rayon::join(|| plan(&problem, &outcome.closed, &mut warnings), || bound(&problem, &outcome));
    warning::log(&warnings);
    let status = match (best.violations.is_empty(), bound.proven && settings.model != Model::Ac) {
        (false, _) => Status::Infeasible,
        (true, false) => Status::Feasible,
        (true, true) => Status::Optimal,
    };
    let search = Search {
        method: settings.method,
        seed: settings.seed,
        threads: rayon::current_num_threads(),
        iterations: outcome.log.iterations,
        pruned: outcome.log.pruned,
        seconds,
        serial_seconds: seconds - outcome.log.parallel_seconds,
        stopped_by: outcome.stopped_by,
        history: outcome.log.thinned_history(),
    };
    let saving = initial.as_ref().map(|initial| Saving::new(initial, &best, settings.price_per_kwh));
    Ok(Solution {
        saving,
        bound: Some(bound),
        plan: Some(steps),
        search: Some(search),
        ..figures(&problem, status, initial, best, warnings)
    })
}

/// The power flow and limits of one configuration, which may have loops or dark buses: the one that
/// [`open`](crate::SettingsBuilder::open) gives, or else the stored one. It is the solution's `best`;
/// `initial` is the stored one.
///
/// # Errors
///
/// [`ErrorKind::Input`] for an unknown id, and [`ErrorKind::NoFlow`] if the flow does not converge.
pub fn check(network: &Network, settings: &Settings) -> Result<Solution> {
    let problem = Problem::new(network, settings)?;
    warning::log(&problem.warnings);
    let best = State::of(&problem, problem.graph.present()).ok_or_else(|| no_flow(&problem, "this configuration"))?;
    let initial = match settings.rules.open {
        Some(_) => problem.with_open(None, State::of)?,
        None => Some(best.clone()),
    };
    let beyond_reach =
        problem.graph.node_of.iter().zip(&network.buses).filter(|(node, bus)| node.is_none() && !bus.internal);
    let is_complete = best.unserved_kw == 0.0 || best.unserved_buses.len() == beyond_reach.count();
    let status = if best.violations.is_empty() && is_complete { Status::Feasible } else { Status::Infeasible };
    Ok(figures(&problem, status, initial, best, Vec::new()))
}

fn figures(problem: &Problem, status: Status, initial: Option<State>, best: State, warnings: Vec<Warning>) -> Solution {
    let (network, model) = (NetworkSummary::new(problem), problem.settings.model);
    Solution {
        format_version: FORMAT_VERSION,
        network,
        status,
        model,
        initial,
        best,
        saving: None,
        bound: None,
        plan: None,
        search: None,
        warnings: Warnings::new([problem.all_warnings(), warnings].concat()),
    }
}

fn bound(problem: &Problem, outcome: &Outcome) -> Bound {
    let model = problem.settings.model.steering();
    let best_kw = problem.quadratic.radial_loss_kw(&problem.graph, model, &outcome.closed);
    let proven = outcome.stopped_by == StoppedBy::Proof && outcome.log.bound_kw.is_some();
    let meshed_kw = if proven { 0.0 } else { problem.quadratic.meshed_bound_kw(&problem.graph, model) };
    let loss_kw = outcome.log.bound_kw.map_or(meshed_kw, |kw| kw.max(meshed_kw));
    // Within rounding of the best, the bound is the best.
    let loss_kw = if loss_kw >= best_kw * (1.0 - 1e-9) { best_kw } else { loss_kw };
    Bound { model, loss_kw, gap_pct: share_pct(best_kw - loss_kw, best_kw), proven }
}

fn no_flow(problem: &Problem, what: &str) -> Error {
    let buses = &problem.network.buses;
    let load_kw: f64 = problem.mean_load_kw.iter().sum();
    let kv = buses.iter().map(|bus| bus.kv).fold(f64::INFINITY, f64::min);
    let cause = format!(
        "the power flow does not converge in {what}: the voltage collapses under {load_kw:.0} kW of load at {kv} kV. \
         Check the units of the loads (W, kW or MW), of the impedances (ohm or per unit) and of the voltage (V or kV), \
         and any --load-scale or profile"
    );
    Error::new(ErrorKind::NoFlow, cause).in_file(&problem.network.file)
}
