//! Each command: read the arguments, call the library, deliver the result.

use std::path::PathBuf;

use serde_json::json;

use super::args::{Batch, Check, Cli, Convert, Rcl, Scaling, Solve};
use super::console::{self, Watch};
use super::exit::{Exit, Failure, Outcome};
use super::flags::{Case, Input, NetworkFiles, Output, ids, with};
use super::guard::{Table, check_conversion, check_outputs, check_table_outputs, refuse_dash};
use super::input::{is_stdin, read_network};
use super::output::print;
use crate::error::{Error, ErrorKind, Result};
use crate::formats;
use crate::network::Network;
use crate::report::{self, Folder};
use crate::settings::{Settings, SettingsBuilder, cores};
use crate::solution::{FORMAT_VERSION, Solution};
use crate::solve::{flows, solve_observed};
use crate::study::{self, Job, Work};
use crate::warning;

pub fn read(input: &Input, case: &Case, settings: &Settings, write: Option<&PathBuf>) -> Result<Network> {
    let options = case.options(&input.reading);
    if case.profile.is_none() {
        warning::log(&formats::idle_profile_options(&options));
    }
    let network = read_network(&input.network, &options.or_open(settings.rules.open.as_deref()))?;
    if let Some(path) = write {
        formats::check_writable(&network, path)?;
    }
    Ok(network)
}

impl Solve {
    pub fn guard(&self) -> Result<()> {
        check_outputs(&self.input, &self.case, &self.output, Some(&self.files), self.plan.as_ref().map(Table::Plan))
    }

    pub fn prepare(&self, cli: &Cli) -> Result<(Network, Settings)> {
        // The steps of several workers would be logged in a jumble, and one finds the same answer.
        let threads = if cli.verbose > 1 { self.threads.or(Some(1)) } else { self.threads };
        let settings =
            with(self.search.apply(self.case.settings(&self.input.reading)?), threads, SettingsBuilder::threads)
                .restore(self.restore)
                .build()?;
        Ok((read(&self.input, &self.case, &settings, self.files.write.as_ref())?, settings))
    }
}

pub fn solve(cli: &Cli, args: &Solve) -> Outcome {
    args.guard()?;
    let (network, settings) = args.prepare(cli)?;
    let solution = solve_observed(&network, &settings, &Watch::start("iterations", cli.quiet))?;
    Ok(deliver(&network, &settings, &solution, &args.output, &args.files, &args.plan))
}

pub fn check(args: &Check) -> Outcome {
    check_outputs(&args.input, &args.case, &args.output, Some(&args.files), None)?;
    let settings = args.case.settings(&args.input.reading)?.build()?;
    let network = read(&args.input, &args.case, &settings, args.files.write.as_ref())?;
    let solution = crate::solve::check(&network, &settings).map_err(|error| match error.kind() {
        ErrorKind::NoFlow => Failure { exit: Exit::BeyondLimits, ..error.into() },
        _ => error.into(),
    })?;
    Ok(deliver(&network, &settings, &solution, &args.output, &args.files, &None))
}

pub fn deliver(
    network: &Network,
    settings: &Settings,
    solution: &Solution,
    output: &Output,
    files: &NetworkFiles,
    plan: &Option<PathBuf>,
) -> Exit {
    let exit = output.deliver(
        solution,
        || report::summary(solution),
        || report::html(network, settings, solution),
        &[
            (&files.write, &|path| formats::write_switched(network, &solution.best.open, path)),
            (&files.flows, &|path| report::write_flows(&flows(network, settings, solution)?, path)),
            (plan, &|path| report::write_plan(solution, path)),
        ],
    );
    exit.judged(solution.is_acceptable())
}

pub fn convert(args: &Convert) -> Outcome {
    check_conversion(args)?;
    let open = args.open.as_deref().map(ids);
    let network = read_network(&args.input, &args.reading.options().or_open(open.as_deref()))?;
    let network = match open {
        Some(open) => network.with_open(&open).map_err(|error| error.at("--open"))?,
        None => network,
    };
    formats::write(&network, &args.output)?;
    if network.has_user_layout {
        print(&report::reading_summary(&network))?;
    }
    Ok(Exit::Done)
}

pub fn batch(cli: &Cli, args: &Batch) -> Outcome {
    if args.networks.iter().any(|path| is_stdin(path)) {
        return Err(
            Error::input("a batch cannot read '-', since each job reads its network anew; save it to a file").into()
        );
    }
    refuse_dash(&args.out, "--out")?;
    let (options, settings) =
        (args.case.options(&args.reading), args.search.apply(args.case.settings(&args.reading)?).restore(args.restore));
    if args.case.profile.is_none() && args.jobs.is_none() {
        warning::log(&formats::idle_profile_options(&options));
    }
    let seeds: Vec<u64> = if args.seeds.is_empty() {
        vec![args.search.draws.seed]
    } else {
        args.seeds.iter().cloned().flatten().collect()
    };
    let mut jobs = Vec::new();
    for (network, &seed) in args.networks.iter().flat_map(|network| seeds.iter().map(move |seed| (network, seed))) {
        jobs.push(Job::new(network, options.clone(), settings.clone().seed(seed).build()?));
    }
    if let Some(table) = &args.jobs {
        jobs.extend(Job::read_table(table, &options, &settings, &seeds)?);
    }

    let folder = Folder::create(&args.out)?;
    if args.shard.is_none() {
        folder.sweep();
    }
    let outcomes =
        study::batch(&jobs, args.shard.unwrap_or_default(), args.threads, &folder, &Watch::start("jobs", cli.quiet))?;
    print(&if args.json {
        report::json(&json!({ "format_version": FORMAT_VERSION, "jobs": outcomes }))
    } else {
        report::batch_summary(&outcomes)
    })?;
    folder.write_summary(&outcomes)?;
    Ok(if console::is_interrupted() {
        Exit::Interrupted
    } else if outcomes.iter().any(|job| job.error.is_some()) {
        Exit::Unfinished
    } else if outcomes.iter().all(|job| job.is_acceptable) {
        Exit::Done
    } else {
        Exit::BeyondLimits
    })
}

pub fn scaling(cli: &Cli, args: &Scaling) -> Outcome {
    check_table_outputs(&args.input, &args.case, &args.output)?;
    let settings = args.search.apply(args.case.settings(&args.input.reading)?).build()?;
    let network = read(&args.input, &args.case, &settings, None)?;
    let cores = cores();
    let doubling = (0..).map(|power| 1 << power).take_while(|&count| count < cores).chain([cores]);
    let threads = if args.threads.is_empty() { doubling.collect() } else { args.threads.clone() };
    let work = if args.weak { Work::PerThread } else { Work::Fixed };
    let study = study::scaling(&network, &settings, &threads, args.repeats, work, &Watch::start("runs", cli.quiet))?;
    Ok(args
        .output
        .deliver(&study, report::scaling_summary, report::scaling_csv, |study| Ok(report::scaling_html(study))))
}

pub fn rcl(cli: &Cli, args: &Rcl) -> Outcome {
    check_table_outputs(&args.input, &args.case, &args.output)?;
    let settings = args.draws.apply(args.case.settings(&args.input.reading)?).method(args.method).build()?;
    let network = read(&args.input, &args.case, &settings, None)?;
    let study = study::rcl(&network, &settings, &args.sizes, args.runs, &Watch::start("series", cli.quiet))?;
    Ok(args.output.deliver(&study, report::rcl_summary, report::rcl_csv, |study| Ok(report::rcl_html(study))))
}
