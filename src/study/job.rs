//! One solve of a batch, and the table that lists them.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::error::{Error, Result, a_few, bail, ensure, quoted};
use crate::formats::table::{Table, key};
use crate::formats::{Cell, Input};
use crate::network::{Profile, ReadOptions};
use crate::settings::{Choice, Settings, SettingsBuilder};
use crate::warning::{self, Warning, warning};

/// The columns of a job table that hold amounts, and so show its decimal mark.
const AMOUNTS: [&str; 8] = ["time_limit", "target", "vmin", "vmax", "max_loading", "load_scale", "price", "kv"];

/// A network file and how to solve it.
#[derive(Debug, Clone)]
pub struct Job {
    pub(crate) network: PathBuf,
    pub(crate) options: ReadOptions,
    pub(crate) settings: Settings,
    /// Why it cannot run, if a file that its settings need is bad.
    pub(crate) fault: Option<Error>,
    /// Further files to write.
    pub(crate) outputs: Vec<(OutputKind, PathBuf)>,
    /// Those of the table that lists it.
    pub(crate) warnings: Vec<Warning>,
    /// The table that lists it, and its line there.
    pub(crate) table: Option<PathBuf>,
    pub(crate) line: usize,
    /// The profile that its row names, even if that cannot be read.
    pub(crate) profile_file: Option<PathBuf>,
}

/// A file that a solve can write.
#[derive(Debug, Clone, Copy)]
pub(crate) enum OutputKind {
    Json,
    Network,
    Plan,
    Flows,
    #[cfg(feature = "html")]
    Html,
}

impl OutputKind {
    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Json => "JSON output",
            Self::Network => "switched network",
            Self::Plan => "plan",
            Self::Flows => "flows",
            #[cfg(feature = "html")]
            Self::Html => "report",
        }
    }
}

impl Job {
    /// A job that reads this file with these options, and solves it with these settings.
    pub fn new(network: impl Into<PathBuf>, options: ReadOptions, settings: Settings) -> Self {
        Self {
            network: network.into(),
            options,
            settings,
            fault: None,
            outputs: Vec::new(),
            warnings: Vec::new(),
            table: None,
            line: 0,
            profile_file: None,
        }
    }

    /// The network's file.
    pub fn network(&self) -> &Path {
        &self.network
    }

    /// How it is solved.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Reads a CSV table with a `network` column, and a column for any flag of `solve`. An empty cell
    /// keeps what `options` and `settings` say, and a row without a seed is run with each of `seeds`.
    /// A relative path is looked for beside the table first.
    pub fn read_table(
        path: impl AsRef<Path>,
        options: &ReadOptions,
        settings: &SettingsBuilder,
        seeds: &[u64],
    ) -> Result<Vec<Self>> {
        let path = path.as_ref();
        let table = Table::read_csv(Input::file(path), &["network"], |key| !AMOUNTS.contains(&key))?;
        let keys: Vec<String> = table.header.iter().map(|name| key(name)).collect();
        let mut warnings = Vec::new();
        if keys.iter().any(|key| key == "threads") {
            warning!(
                warnings,
                NoEffect,
                "{}: the column 'threads' has no effect: all jobs share one pool",
                path.display()
            );
        }
        warning::log(&warnings);
        let blank =
            Self { warnings, table: Some(path.to_owned()), ..Self::new("", options.clone(), Settings::default()) };
        let (mut jobs, mut profiles) = (Vec::new(), FxHashMap::default());
        for key in keys.iter().filter(|key| !key.is_empty()) {
            table.column(key).map_err(|error| error.in_file(path))?; // It must not be there twice.
        }
        let read = table.for_each_row(|cells| {
            let mut row = JobRow {
                job: Self { line: cells.line, ..blank.clone() },
                settings: settings.clone(),
                seeds: seeds.to_vec(),
                table: path,
                profiles: &mut profiles,
            };
            for (column, key) in keys.iter().enumerate() {
                row = row.with(key, table.cell(cells, Some(column)))?;
            }
            ensure!(!row.job.network.as_os_str().is_empty(), "network is missing");
            for &seed in &row.seeds {
                jobs.push(Self { settings: row.settings.clone().seed(seed).build()?, ..row.job.clone() });
            }
            Ok(())
        });
        read.map_err(|error| error.in_file(path))?;
        Ok(jobs)
    }
}

/// A job while its row is being read.
struct JobRow<'a> {
    job: Job,
    settings: SettingsBuilder,
    seeds: Vec<u64>,
    table: &'a Path,
    profiles: &'a mut FxHashMap<PathBuf, Result<Arc<Profile>>>,
}

impl JobRow<'_> {
    fn with(mut self, key: &str, cell: Cell) -> Result<Self> {
        if cell.text.is_empty() {
            return Ok(self);
        }
        let whole = || {
            cell.text
                .parse::<u64>()
                .map_err(|_| Error::input(format!("{key} is {}, which is not a whole number", quoted(cell.text))))
        };
        let ids = || cell.text.split([',', ';']).map(str::trim).filter(|id| !id.is_empty());
        let beside = self.table.with_file_name("").join(cell.text);
        let existing =
            || if beside.exists() || !Path::new(cell.text).exists() { beside.clone() } else { cell.text.into() };
        let settings = self.settings;
        self.settings = match key {
            "method" => settings.method(choice(cell)?),
            "model" => settings.model(choice(cell)?),
            "bias" => settings.bias(choice(cell)?),
            "prune" => settings.prune(choice(cell)?),
            "sharing" => settings.sharing(choice(cell)?),
            "iterations" => settings.iterations(whole()?),
            "rcl" => settings.rcl(whole()? as usize),
            "filter" => settings.filter(whole()? as usize),
            "max_operations" => settings.max_operations(whole()? as usize),
            "time_limit" => settings
                .time_limit(Duration::try_from_secs_f64(cell.number()?).map_err(|cause| Error::input(cause).at(key))?),
            "target" => settings.target_kw(cell.number()?),
            "vmin" => settings.vmin_pu(cell.factor()?),
            "vmax" => settings.vmax_pu(cell.factor()?),
            "max_loading" => settings.max_loading_pct(cell.percent()?),
            "load_scale" => settings.load_scale(cell.factor()?),
            "price" => settings.price_per_kwh(cell.number()?),
            "no_limits" => settings.no_limits(cell.flag_or(None)?),
            "no_worse" => settings.no_worse(cell.flag_or(None)?),
            "open" => settings.open(ids()),
            "lock" => settings.lock(ids()),
            "switchable" => settings.switchable(ids()),
            "operate" => settings.operate(ids().map(|text| named(cell.name, text)).collect::<Result<Vec<_>>>()?),
            "outage" => settings.outage(ids()),
            "profile" => {
                // Jobs share one copy of a profile. A bad one fails its own jobs, as a bad network does.
                let profile =
                    self.profiles.entry(existing()).or_insert_with_key(|path| Profile::read(path).map(Into::into));
                self.job.profile_file = Some(existing());
                self.job.fault = profile.as_ref().err().cloned();
                settings.shared_profile(profile.clone().unwrap_or_else(|_| Profile::steady().into()))
            }
            _ => {
                match key {
                    "network" => self.job.network = existing(),
                    "kv" => self.job.options = self.job.options.kv(cell.number()?),
                    "cables" => self.job.options = self.job.options.cables(existing()),
                    "seed" => self.seeds = vec![whole()?],
                    "out" | "write" | "plan" | "flows" | "html" if cell.text == "-" => {
                        bail!("{key} is '-', but a job cannot print; name a file, or leave the cell empty")
                    }
                    "out" => self.job.outputs.push((OutputKind::Json, beside)),
                    "write" => self.job.outputs.push((OutputKind::Network, beside)),
                    "plan" => self.job.outputs.push((OutputKind::Plan, beside)),
                    "flows" => self.job.outputs.push((OutputKind::Flows, beside)),
                    #[cfg(not(feature = "html"))]
                    "html" => bail!("the column html needs a build with the cargo feature html"),
                    #[cfg(feature = "html")]
                    "html" => self.job.outputs.push((OutputKind::Html, beside)),

                    "threads" | "json" => {}
                    _ => bail!("the column {} is not a flag of solve that a job can have", quoted(cell.name)),
                }
                settings
            }
        };
        Ok(self)
    }
}

fn choice<T: Choice>(cell: Cell) -> Result<T> {
    named(cell.name, cell.text)
}

fn named<T: Choice>(column: &str, text: &str) -> Result<T> {
    match T::NAMED.iter().find(|(name, _)| name.eq_ignore_ascii_case(text)) {
        Some(&(_, value)) => Ok(value),
        None => bail!("{column} is {}; give one of {}", quoted(text), a_few(T::NAMED.iter().map(|(name, _)| name), 9)),
    }
}
