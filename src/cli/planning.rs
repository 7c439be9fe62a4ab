//! The planner's three questions: operations, outages and the schedule.

use std::path::{Path, PathBuf};

use super::args::{Cli, Outages, Planning, Schedule};
use super::commands::read;
use super::console::Watch;
use super::exit::{Exit, Outcome};
use super::flags::{Output, TableOutput, ids, with};
use super::guard::{check_table_outputs, refuse_dash};
use crate::error::{Result, ensure};
use crate::network::Network;
use crate::report;
use crate::settings::{Settings, SettingsBuilder};
use crate::study::{self, OutageStudy};

impl Planning {
    pub fn prepare(&self) -> Result<(Network, Settings)> {
        let builder = self.search.apply(self.case.settings(&self.input.reading)?);
        let settings = with(builder, self.threads, SettingsBuilder::threads).build()?;
        Ok((read(&self.input, &self.case, &settings, None)?, settings))
    }
}

pub fn operations(cli: &Cli, args: &Planning) -> Outcome {
    check_table_outputs(&args.input, &args.case, &args.output)?;
    let (network, settings) = args.prepare()?;
    let study = study::operations(&network, &settings, &Watch::start("searches", cli.quiet))?;
    let html = |study: &_| Ok(report::operations_html(study));
    Ok(args
        .output
        .deliver(&study, report::operations_summary, report::operations_csv, html)
        .judged(study.is_acceptable()))
}

pub fn schedule(cli: &Cli, Schedule { planning: args, operation_cost }: &Schedule) -> Outcome {
    check_table_outputs(&args.input, &args.case, &args.output)?;
    let (network, settings) = args.prepare()?;
    let schedule = crate::schedule(&network, &settings, *operation_cost, &Watch::start("searches", cli.quiet))?;
    let html = |schedule: &_| Ok(report::schedule_html(schedule));
    Ok(args
        .output
        .deliver(&schedule, report::schedule_summary, report::schedule_csv, html)
        .judged(schedule.is_acceptable()))
}

pub fn outages(cli: &Cli, args: &Outages) -> Outcome {
    args.guard()?;
    let (network, settings) = args.planning.prepare()?;
    let study = study::outages(&network, &settings, &args.which(), &Watch::start("outages", cli.quiet))?;
    Ok(args.deliver(&network, &settings, &study))
}

impl Outages {
    /// `--out`, if it names the folder that shards share.
    fn folder(&self) -> Option<&Path> {
        let out = self.planning.output.common.out.as_deref()?;
        let ends_in_slash = out.to_string_lossy().ends_with(std::path::is_separator);
        (self.shard.is_some() || out.is_dir() || ends_in_slash).then_some(out)
    }

    /// The outputs, with a folder's own result in place of the folder.
    fn output(&self) -> TableOutput {
        let TableOutput { common, csv } = &self.planning.output;
        let out = self.folder().map(|folder| folder.join("outages.json")).or(common.out.clone());
        TableOutput { common: Output { out, ..common.clone() }, csv: csv.clone() }
    }

    fn summary_file(&self) -> Option<PathBuf> {
        self.folder().map(|folder| folder.join("summary.csv"))
    }

    pub fn guard(&self) -> Result<()> {
        let Planning { input, case, .. } = &self.planning;
        if let Some(folder) = self.folder() {
            refuse_dash(folder, "--out")?;
            let is_file = folder.is_file() || (!folder.is_dir() && folder.extension().is_some_and(|own| own == "json"));
            ensure!(
                !is_file,
                "{}: with --shard, --out is the folder that the shards share; name a folder",
                folder.display()
            );
            if !folder.is_dir() {
                // The study makes it, so nothing in it can be in the way.
                let TableOutput { common, csv } = self.output();
                return check_table_outputs(input, case, &TableOutput { common: Output { out: None, ..common }, csv });
            }
            check_table_outputs(input, case, &TableOutput { csv: self.summary_file(), ..self.output() })?;
        }
        check_table_outputs(input, case, &self.output())
    }

    pub fn which(&self) -> study::Outages {
        let which = with(study::Outages::default(), self.outages.as_deref().map(ids), study::Outages::only);
        with(which.shard(self.shard.unwrap_or_default()), self.folder(), study::Outages::folder)
    }

    pub fn deliver(&self, network: &Network, settings: &Settings, study: &OutageStudy) -> Exit {
        let TableOutput { common, csv } = self.output();
        let table = |path: &Path| crate::formats::save(path, report::outages_csv(study));
        let html = || report::outages_html(network, settings, study);
        common.deliver(
            study,
            || report::outages_summary(study),
            html,
            &[(&csv, &table), (&self.summary_file(), &table)],
        )
    }
}
