//! The command line.

use std::path::PathBuf;
use std::time::Duration;

use crate::examples::examples;
use crate::formats::ReadOptions;
use crate::network::Profile;
use crate::settings::{Bias, Method, Model, Prune, Settings, SettingsBuilder, Sharing};
use crate::study::Shard;
use clap::builder::PossibleValuesParser;
use clap::{ArgAction, Args, Parser, Subcommand, ValueHint};

/// The most seeds in a range. More is a slip of the finger, and would fill the memory.
const MOST_SEEDS: u64 = 10_000_000;

/// Finds the switches to open so that a distribution network loses the least energy, stays radial and
/// breaks no limit.
#[derive(Parser)]
#[command(
    version,
    bin_name = "openpoint",
    max_term_width = 110,
    after_help = "\
Examples:
  openpoint example baran_wu_33 --out net.xlsx
  openpoint solve net.xlsx

Exit codes: 0 done, 1 could not finish, 2 bad arguments or input, 3 limits broken or load unserved, 130 interrupted"
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Log each improvement; twice, each step of each iteration
    #[arg(short, long, global = true, action = ArgAction::Count, help_heading = "Messages")]
    pub verbose: u8,
    /// Hide the progress bar
    #[arg(short, long, global = true, help_heading = "Messages")]
    pub quiet: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Find the configuration of least loss
    #[command(
        after_help = "Examples:\n  openpoint solve feeder.m --html report.html\n  openpoint solve net.json --max-operations 6 --vmin 0.95 --plan plan.csv --write switched.json"
    )]
    Solve(Solve),
    /// Give the power flow and limits of the stored or a given configuration
    #[command(after_help = "Example:\n  openpoint check feeder.m --open 7,9,14,32,37")]
    Check(Check),
    /// Rewrite a network in the format that OUT's name asks for
    #[command(after_help = "Examples:\n  openpoint convert feeder.m feeder.xlsx\n  openpoint convert net.json tables/")]
    Convert(Convert),
    /// List the bundled networks, or write one to try
    #[command(
        after_help = "Examples:\n  openpoint example baran_wu_33 --out net.xlsx\n  openpoint example pbauru | openpoint solve -"
    )]
    Example(Example),
    /// Run many solves on one pool; run it again to resume
    #[command(
        after_help = "Examples:\n  openpoint batch north.m south.m --seeds 1..10 --out results\n  openpoint batch --jobs jobs.csv --shard 3/8 --out results"
    )]
    Batch(Batch),
    /// Measure the method itself
    #[command(subcommand, after_help = "Example:\n  openpoint study scaling feeder.m --threads 1,2,4")]
    Study(Study),
    /// Print the completion script for a shell
    #[command(
        after_help = "Example:\n  openpoint completions bash > ~/.local/share/bash-completion/completions/openpoint"
    )]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Subcommand)]
pub enum Study {
    /// Time, speed-up and efficiency by thread count
    #[command(
        after_help = "Example:\n  openpoint study scaling feeder.m --threads 1,2,4,8 --iterations 100000 --html scaling.html"
    )]
    Scaling(Scaling),
    /// Loss, reduction and time of each phase by list size, as in the thesis's chapter 5
    #[command(after_help = "Example:\n  openpoint study rcl pbauru.dat --sizes 2,3,4,5,10 --model active --no-limits")]
    Rcl(Rcl),
}

#[derive(Args)]
pub struct Solve {
    #[command(flatten)]
    pub input: Input,
    /// The number of workers [default: all cores]
    #[arg(long, value_name = "P", help_heading = "Search")]
    pub threads: Option<usize>,
    #[command(flatten)]
    pub search: Search,
    /// Share the iterations among MPI ranks (needs the cargo feature mpi)
    #[arg(long, help_heading = "Search")]
    pub mpi: bool,
    #[command(flatten)]
    pub case: Case,
    #[command(flatten)]
    pub output: Output,
    /// Write the network with its new switch states
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub write: Option<PathBuf>,
    /// Write the switching steps
    #[arg(long, value_name = "FILE.csv", help_heading = "Output")]
    pub plan: Option<PathBuf>,
}

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub case: Case,
    #[command(flatten)]
    pub output: Output,
    /// Write the network with the switch states that were checked
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub write: Option<PathBuf>,
}

#[derive(Args)]
pub struct Convert {
    /// The network to read
    #[arg(value_name = "IN", value_hint = ValueHint::AnyPath)]
    pub input: PathBuf,
    /// A name that ends in .json (native), .m or .xlsx, or a folder for CSV tables
    #[arg(value_name = "OUT", value_hint = ValueHint::AnyPath)]
    pub output: PathBuf,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Example {
    /// The network [default: list them all]
    #[arg(value_parser = PossibleValuesParser::new(examples().map(|example| example.name)))]
    pub name: Option<String>,
    /// A name that ends in .json (native), .m or .xlsx, or a folder for CSV tables [default: print it as JSON]
    #[arg(long, value_name = "FILE", requires = "name", value_hint = ValueHint::AnyPath)]
    pub out: Option<PathBuf>,
    /// Print the list, or what was written, as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Batch {
    /// The networks; each is solved with each seed
    #[arg(value_name = "NETWORK", required_unless_present = "jobs", value_hint = ValueHint::AnyPath)]
    pub networks: Vec<PathBuf>,
    /// The folder for a result file per job and summary.csv
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub out: PathBuf,
    /// Seeds and ranges of seeds, which include both ends, such as 1..10 or 1,5,7..9
    #[arg(long, value_name = "SEEDS", value_delimiter = ',', value_parser = seeds, conflicts_with = "seed")]
    pub seeds: Vec<std::ops::RangeInclusive<u64>>,
    /// A table with a row per job: a network column, and a column for any flag of solve
    #[arg(long, value_name = "FILE.csv")]
    pub jobs: Option<PathBuf>,
    /// Run only part I of N, with I from 1
    #[arg(long, value_name = "I/N")]
    pub shard: Option<Shard>,
    /// The size of the pool [default: all cores]
    #[arg(long, value_name = "P")]
    pub threads: Option<usize>,
    /// Print the outcome of each job as JSON, in place of the summary
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub reading: Reading,
    #[command(flatten)]
    pub search: Search,
    #[command(flatten)]
    pub case: Case,
}

#[derive(Args)]
pub struct Scaling {
    #[command(flatten)]
    pub input: Input,
    /// The thread counts [default: powers of two, up to all cores]
    #[arg(long, value_name = "COUNTS", value_delimiter = ',')]
    pub threads: Vec<usize>,
    /// The timed runs at each count
    #[arg(long, value_name = "N", default_value_t = 5)]
    pub repeats: usize,
    /// Multiply the iterations by the thread count
    #[arg(long)]
    pub weak: bool,
    #[command(flatten)]
    pub search: Search,
    #[command(flatten)]
    pub case: Case,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct Rcl {
    #[command(flatten)]
    pub input: Input,
    /// The sizes of the candidate list
    #[arg(long, value_name = "SIZES", value_delimiter = ',', default_value = "2,3,4,5,10")]
    pub sizes: Vec<usize>,
    /// The runs at each size
    #[arg(long, value_name = "N", default_value_t = 5)]
    pub runs: usize,
    /// Whose construction to study: thesis or grasp
    #[arg(long, value_enum, default_value_t = Method::Thesis, hide_possible_values = true)]
    pub method: Method,
    #[command(flatten)]
    pub draws: Draws,
    #[command(flatten)]
    pub case: Case,
    #[command(flatten)]
    pub output: Output,
}

#[derive(Args)]
pub struct Input {
    /// Native or pandapower .json, MATPOWER .m, REDS .pos, thesis .dat, .xlsx, or a folder of CSV tables
    #[arg(value_hint = ValueHint::AnyPath)]
    pub network: PathBuf,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Args)]
pub struct Reading {
    /// The nominal voltage, for a file that states none [thesis files: 13.8]
    #[arg(long, help_heading = "Input")]
    kv: Option<f64>,
    /// The cable table of a thesis file [default: the cables.csv beside it]
    #[arg(long, value_name = "FILE.csv", help_heading = "Input")]
    pub cables: Option<PathBuf>,
}

/// What is to be measured, and what must hold.
#[derive(Args)]
pub struct Case {
    /// The loss to minimise and report
    #[arg(long, value_enum, default_value_t, help_heading = "Network")]
    model: Model,
    /// Take exactly these branches as open now, in place of the stored state
    #[arg(long, value_name = "IDS", value_delimiter = ',', help_heading = "Network")]
    open: Option<Vec<String>>,
    /// These branches are out of service
    #[arg(long, value_name = "IDS", value_delimiter = ',', help_heading = "Network")]
    outage: Vec<String>,
    /// Scale all loads, but not generation
    #[arg(long, value_name = "F", default_value_t = 1.0, allow_negative_numbers = true, help_heading = "Network")]
    load_scale: f64,
    /// Minimise the energy lost over these periods, within limits in each
    #[arg(long, value_name = "FILE.csv", help_heading = "Network")]
    pub profile: Option<PathBuf>,
    /// Show the energy saved over the profile as money
    #[arg(long, value_name = "PER_KWH", allow_negative_numbers = true, help_heading = "Network")]
    price: Option<f64>,
    /// The lowest voltage allowed, in place of the file's
    #[arg(long, value_name = "PU", help_heading = "Limits")]
    vmin: Option<f64>,
    /// The highest voltage allowed, in place of the file's
    #[arg(long, value_name = "PU", help_heading = "Limits")]
    vmax: Option<f64>,
    /// The highest current allowed, in per cent of each rating
    #[arg(long, value_name = "PCT", help_heading = "Limits")]
    max_loading: Option<f64>,
    /// Drop the file's limits
    #[arg(long, help_heading = "Limits")]
    no_limits: bool,
    /// Keep these switches as they are
    #[arg(long, value_name = "IDS", value_delimiter = ',', help_heading = "Limits")]
    lock: Vec<String>,
    /// Operate only these switches
    #[arg(long, value_name = "IDS", value_delimiter = ',', help_heading = "Limits")]
    switchable: Option<Vec<String>>,
}

/// How a single iteration goes.
#[derive(Args)]
pub struct Draws {
    /// The seed of the random draws
    #[arg(long, value_name = "S", default_value_t = 1, help_heading = "Search")]
    pub seed: u64,
    /// How rank weighs in the draw from the candidate list
    #[arg(long, value_enum, default_value_t, help_heading = "Search")]
    bias: Bias,
    /// Improve only the best of each K constructions
    #[arg(long, value_name = "K", default_value_t = 1, help_heading = "Search")]
    filter: usize,
    /// What becomes of a construction that reaches S
    #[arg(long, value_enum, default_value_t, help_heading = "Search")]
    prune: Prune,
    /// Let at most N switches change state; an exchange is two
    #[arg(long, value_name = "N", help_heading = "Limits")]
    max_operations: Option<usize>,
}

#[derive(Args)]
pub struct Search {
    /// How to search
    #[arg(long, value_enum, default_value_t, help_heading = "Search")]
    method: Method,
    /// Stop after N iterations
    #[arg(long, value_name = "N", help_heading = "Search")]
    iterations: Option<u64>,
    /// Stop searching after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_negative_numbers = true, help_heading = "Search")]
    time_limit: Option<Duration>,
    /// Stop at this loss or less
    #[arg(long, value_name = "KW", help_heading = "Search")]
    target: Option<f64>,
    /// The size of the candidate list [default: 10, or 3 for --method thesis]
    #[arg(long, value_name = "ALPHA", help_heading = "Search")]
    rcl: Option<usize>,
    /// When workers learn of a better incumbent
    #[arg(long, value_enum, default_value_t, help_heading = "Search")]
    sharing: Sharing,
    #[command(flatten)]
    pub draws: Draws,
}

#[derive(Args)]
pub struct Output {
    /// Print the result as JSON, in place of the summary
    #[arg(long, help_heading = "Output")]
    pub json: bool,
    /// Write the result as JSON
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub out: Option<PathBuf>,
    /// Write a report that opens in a browser
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    pub html: Option<PathBuf>,
}

/// Applies a setter if its flag was given.
pub fn with<B, T>(builder: B, value: Option<T>, set: fn(B, T) -> B) -> B {
    value.into_iter().fold(builder, set)
}

impl Reading {
    pub fn options(&self) -> ReadOptions {
        with(with(ReadOptions::default(), self.kv, ReadOptions::kv), self.cables.clone(), ReadOptions::cables)
    }
}

impl Case {
    pub fn settings(&self) -> crate::error::Result<SettingsBuilder> {
        let ids = |ids: &Vec<String>| {
            ids.iter().map(|id| id.trim().to_owned()).filter(|id| !id.is_empty()).collect::<Vec<_>>()
        };
        let mut builder = Settings::builder().model(self.model).load_scale(self.load_scale).no_limits(self.no_limits);
        builder = builder.lock(ids(&self.lock)).outage(ids(&self.outage));
        builder = with(builder, self.open.as_ref().map(ids), SettingsBuilder::open);
        builder = with(builder, self.switchable.as_ref().map(ids), SettingsBuilder::switchable);
        builder = with(builder, self.vmin, SettingsBuilder::vmin_pu);
        builder = with(builder, self.vmax, SettingsBuilder::vmax_pu);
        builder = with(builder, self.max_loading, SettingsBuilder::max_loading_pct);
        builder = with(builder, self.price, SettingsBuilder::price_per_kwh);
        Ok(with(builder, self.profile.as_ref().map(Profile::read).transpose()?, SettingsBuilder::profile))
    }
}

impl Draws {
    pub fn apply(&self, builder: SettingsBuilder) -> SettingsBuilder {
        let builder = builder.seed(self.seed).bias(self.bias).filter(self.filter).prune(self.prune);
        with(builder, self.max_operations, SettingsBuilder::max_operations)
    }
}

impl Search {
    pub fn apply(&self, builder: SettingsBuilder) -> SettingsBuilder {
        let mut builder = self.draws.apply(builder).method(self.method).sharing(self.sharing);
        builder = with(builder, self.iterations, SettingsBuilder::iterations);
        builder = with(builder, self.time_limit, SettingsBuilder::time_limit);
        builder = with(builder, self.target, SettingsBuilder::target_kw);
        with(builder, self.rcl, SettingsBuilder::rcl)
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("give a number of seconds that is not negative")
}

fn seeds(text: &str) -> Result<std::ops::RangeInclusive<u64>, String> {
    let (first, last) = text.split_once("..").unwrap_or((text, text));
    match (first.trim().parse::<u64>(), last.trim_start_matches('=').trim().parse::<u64>()) {
        (Ok(first), Ok(last)) if first <= last && last - first < MOST_SEEDS => Ok(first..=last),
        _ => Err(format!("give a seed, or a rising range of at most {MOST_SEEDS} such as 1..10")),
    }
}
