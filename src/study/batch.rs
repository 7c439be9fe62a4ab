//! Many jobs on one pool.
//!
//! Each thread takes whole jobs from one queue, so no more are in memory than there are threads.
//! A thread that finds the queue empty goes back to rayon, and steals iterations of the jobs that
//! are still running. The pool stays full whether the jobs are many and tiny or few and huge.

use std::cmp::Reverse;
use std::path::Component;
use std::str::FromStr;
use std::sync::atomic::{AtomicUsize, Ordering};

use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};

use super::job::Job;
use super::progress::{Hushed, report_progress};
use crate::digest::digest;
use crate::error::{Error, Result, ensure, quoted};
use crate::formats::{read_with, source_files};
use crate::network::Network;
use crate::search::{Alone, Observer, StoppedBy};
use crate::settings::Settings;
use crate::solution::{Solution, Status};
use crate::solve::{solve_here, thread_pool};
use crate::warning::Warnings;

/// One of several parts of a batch, parsed from `I/N` with I from 1. The default is the whole.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    number: usize,
    count: usize,
}

impl Default for Shard {
    fn default() -> Self {
        Self { number: 1, count: 1 }
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts =
            text.split_once('/').and_then(|(number, count)| number.trim().parse().ok().zip(count.trim().parse().ok()));
        let (number, count) = parts.unwrap_or_default();
        ensure!((1..=count).contains(&number), "a shard is I/N with I from 1 to N, not {}", quoted(text));
        Ok(Self { number, count })
    }
}

/// A job with what tells it from all others.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Ticket<'a> {
    /// The job.
    pub job: &'a Job,
    /// A name that is safe as a file name, unique in the batch, and the same in every run of it.
    pub name: &'a str,
    /// A fingerprint of the job's files and settings.
    pub digest: &'a str,
}

/// Where a batch keeps its results. [`report::Folder`](crate::report::Folder) is one.
pub trait Sink: Sync {
    /// The result that was stored under this name, if it is whole and has the same digest.
    fn recall(&self, ticket: Ticket) -> Option<Solution>;

    /// Keeps a result. An error fails the job.
    fn store(&self, ticket: Ticket, network: &Network, solution: &Solution) -> Result<()>;

    /// Drops what is stored under the name of a job that has failed, since it is out of date.
    fn discard(&self, _name: &str) {}
}

/// How a job ended, in a few numbers.
#[derive(Debug, Clone, Default, serde::Serialize)]
#[non_exhaustive]
pub struct JobOutcome {
    /// The network's file, as the job names it.
    pub network: String,
    /// The job's name; see [`Ticket::name`].
    pub name: String,
    /// The seed.
    pub seed: u64,
    /// None if the job failed.
    pub status: Option<Status>,
    /// The best loss.
    pub loss_kw: Option<f64>,
    /// The loss of the present state.
    pub initial_kw: Option<f64>,
    /// The time that the search took, when it ran.
    pub seconds: Option<f64>,
    /// Why the job failed.
    pub error: Option<String>,
    /// Whether the result is within limits and serves all load.
    pub is_acceptable: bool,
    /// Whether the sink already had the result.
    pub is_recalled: bool,
    /// Those of the table of jobs, and those of the result.
    pub warnings: Warnings,
}

/// Runs the shard's jobs that the sink has no result for, each with the result that it would have
/// alone. Returns, in the jobs' order, the outcome of every job that has one: those of other shards
/// if the sink has them already, and not those that a cancellation has cut off.
///
/// `threads` is the size of the pool; by default, one for each core.
pub fn batch(
    jobs: &[Job],
    shard: Shard,
    threads: Option<usize>,
    sink: &dyn Sink,
    observer: &dyn Observer,
) -> Result<Vec<JobOutcome>> {
    let threads =
        threads.map_or_else(Settings::builder, |count| Settings::builder().threads(count)).build()?.thread_count();
    let names = names(jobs);
    let is_own = |at: usize| at % shard.count + 1 == shard.number;
    let own = (0..jobs.len()).filter(|&at| is_own(at)).count();
    // The largest go first, so that the last to finish is a small one.
    let mut queue: Vec<usize> = (0..jobs.len()).collect();
    queue.sort_by_cached_key(|&at| (!is_own(at), Reverse(size_on_disk(&jobs[at]))));

    let (next, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let work = |_: rayon::BroadcastContext| {
        let taken =
            std::iter::from_fn(|| queue.get(next.fetch_add(1, Ordering::Relaxed)).filter(|_| !observer.is_cancelled()));
        let finish = |&at: &usize| {
            let outcome = run(&jobs[at], &names[at], is_own(at), sink, observer);
            if is_own(at) {
                report_progress(observer, done.fetch_add(1, Ordering::Relaxed) + 1, own);
            }
            Some((at, outcome?))
        };
        taken.filter_map(finish).collect::<Vec<_>>()
    };
    let mut outcomes: Vec<(usize, JobOutcome)> = thread_pool(threads)?.broadcast(work).into_iter().flatten().collect();
    outcomes.sort_by_key(|&(at, _)| at);
    Ok(outcomes.into_iter().map(|(_, outcome)| outcome).collect())
}

fn run(job: &Job, name: &str, is_own: bool, sink: &dyn Sink, observer: &dyn Observer) -> Option<JobOutcome> {
    let attempt = || -> Result<Option<(Solution, bool)>> {
        job.fault.clone().map_or(Ok(()), Err)?;
        let digest = digest(&job.network, &job.options, &job.settings)?;
        let ticket = Ticket { job, name, digest: &digest };
        if let found @ Some(_) = sink.recall(ticket).map(|solution| (solution, true)) {
            return Ok(found);
        } else if !is_own {
            return Ok(None);
        }
        let network = read_with(&job.network, &job.options)?;
        let solution = solve_here(&network, &job.settings, &Hushed(observer), &Alone)?;
        if solution.search.as_ref().is_some_and(|search| search.stopped_by == StoppedBy::Interrupt) {
            return Ok(None);
        }
        sink.store(ticket, &network, &solution)?;
        Ok(Some((solution, false)))
    };
    let blank = JobOutcome {
        network: job.network.display().to_string(),
        name: name.to_owned(),
        seed: job.settings.seed,
        warnings: Warnings::new(job.warnings.clone()),
        ..JobOutcome::default()
    };
    match attempt() {
        Ok(found) => found.map(|(solution, is_recalled)| JobOutcome {
            status: Some(solution.status),
            loss_kw: Some(solution.best.loss_kw),
            initial_kw: solution.initial.as_ref().map(|initial| initial.loss_kw),
            seconds: solution.search.as_ref().map(|search| search.seconds),
            is_acceptable: solution.is_acceptable(),
            is_recalled,
            warnings: Warnings::new([&job.warnings[..], &solution.warnings].concat()),
            ..blank
        }),
        Err(error) => is_own.then(|| {
            sink.discard(name);
            JobOutcome { error: Some(error.to_string()), ..blank }
        }),
    }
}

fn size_on_disk(job: &Job) -> u64 {
    let files = source_files(&job.network, &job.options).unwrap_or_default();
    files.iter().filter_map(|file| file.metadata().ok()).map(|metadata| metadata.len()).sum()
}

/// The file's stem, a hash of its path, the seed, and a number if all of those repeat.
fn names(jobs: &[Job]) -> Vec<String> {
    let mut repeats: FxHashMap<String, usize> = FxHashMap::default();
    let name = |job: &Job| {
        let parts = job.network.components().filter(|part| *part != Component::CurDir);
        let path = parts.map(|part| part.as_os_str().to_string_lossy()).collect::<Vec<_>>().join("/");
        let stem = job.network.file_stem().unwrap_or_default().to_string_lossy();
        let stem: String = stem.chars().map(|c| if c.is_alphanumeric() { c } else { '_' }).take(40).collect();
        let name = format!("{stem}-{:.8}-seed{}", format!("{:x}", Sha256::digest(path)), job.settings.seed);
        match *repeats.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1) {
            1 => name,
            count => format!("{name}-{count}"),
        }
    };
    jobs.iter().map(name).collect()
}
