//! The folder of a batch: a result file for each job, and `summary.csv`.

use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::data::{json, plan_csv};
use super::flows::{flow_files, write_flows};
#[cfg(feature = "html")]
use super::html::html;
use super::words;
use crate::error::{Error, Result};
use crate::formats::sheet::to_csv;
use crate::formats::{DRAFT_PREFIX, Durability, save, save_with, write_switched};
use crate::network::Network;
use crate::solution::{FORMAT_VERSION, Solution};
use crate::solve::flows;
use crate::study::{JobOutcome, JobOutput, Sink, Ticket};

/// Keeps each job's result as `NAME.json`. Several processes may share one folder.
#[derive(Debug, Clone)]
pub struct Folder(PathBuf);

/// A result file: that of `solve`, with one more field that says which job it answers.
#[derive(Serialize)]
struct Stamped<'a> {
    #[serde(flatten)]
    solution: &'a Solution,
    job: Stamp,
}

#[derive(Serialize, Deserialize)]
struct Stamp {
    network: String,
    digest: String,
}

#[derive(Deserialize)]
struct StampOnly {
    job: Stamp,
}

impl Folder {
    /// Makes the folder if it is not there.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        fs::create_dir_all(path).map_err(|cause| Error::unwritable(path, cause))?;
        Ok(Self(path.to_owned()))
    }

    fn file(&self, name: &str) -> PathBuf {
        self.0.join(format!("{name}.json"))
    }

    /// Removes what a killed run left half-written. Call it only while no other run uses the folder.
    pub fn sweep(&self) {
        let entries = fs::read_dir(&self.0).into_iter().flatten().flatten();
        for entry in entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(DRAFT_PREFIX)) {
            _ = fs::remove_file(entry.path());
        }
    }

    /// Writes `summary.csv`, with a row for each outcome.
    pub fn write_summary(&self, outcomes: &[JobOutcome]) -> Result<()> {
        let rows = outcomes.iter().map(|job| {
            vec![
                job.network.as_str().into(),
                job.seed.to_string().into(),
                job.status.map_or("error".into(), words::name).into(),
                job.loss_kw.into(),
                job.seconds.into(),
                job.error.as_deref().into(),
                job.initial_kw.into(),
                job.status.map(|_| format!("{}.json", job.name)).into(),
            ]
        });
        save(
            self.0.join("summary.csv"),
            to_csv(&["network", "seed", "status", "loss_kw", "seconds", "error", "initial_kw", "result"], rows),
        )
    }
}

impl Sink for Folder {
    fn recall(&self, ticket: Ticket) -> Option<Solution> {
        let bytes = fs::read(self.file(ticket.name)).ok()?;
        let is_current = serde_json::from_slice::<StampOnly>(&bytes).ok()?.job.digest == ticket.digest;
        if !is_current || !ticket.job.outputs.iter().all(|(output, path)| is_written(*output, path)) {
            return None;
        }
        serde_json::from_slice(&bytes).ok().filter(|solution: &Solution| solution.format_version <= FORMAT_VERSION)
    }

    fn store(&self, Ticket { job, name, digest }: Ticket, network: &Network, solution: &Solution) -> Result<()> {
        for (output, path) in &job.outputs {
            match output {
                JobOutput::Json => save(path, json(solution))?,
                JobOutput::Network => write_switched(network, &solution.best.open, path)?,
                JobOutput::Plan => save(path, plan_csv(solution))?,
                JobOutput::Flows => write_flows(&flows(network, &job.settings, solution)?, path)?,
                #[cfg(feature = "html")]
                JobOutput::Html => save(path, html(network, &job.settings, solution)?)?,
            }
        }
        // The result goes last, since it is what marks the job as done.
        let job = Stamp { network: job.network.display().to_string(), digest: digest.to_owned() };
        save_with(&self.file(name), json(&Stamped { solution, job }).as_bytes(), Durability::Kill)
    }

    fn discard(&self, name: &str) {
        _ = fs::remove_file(self.file(name));
    }
}

fn is_written(output: JobOutput, path: &Path) -> bool {
    match output {
        JobOutput::Flows => flow_files(path).is_ok_and(|files| files.iter().all(|file| file.exists())),
        _ => path.exists(),
    }
}
