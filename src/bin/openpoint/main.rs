//! The `openpoint` command: arguments, progress bars and exit codes around the library.

mod args;
mod commands;
mod console;
mod output;
mod ranks;

use std::process::ExitCode;

use args::{Cli, Command, Study};
use clap::{CommandFactory, Parser};
use openpoint::ErrorKind;

/// The exit codes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Exit {
    Done = 0,
    Unfinished = 1,
    BadInput = 2,
    BeyondLimits = 3,
    Interrupted = 130,
}

/// Why a command ends without its result.
struct Failure {
    exit: Exit,
    message: String,
}

impl From<openpoint::Error> for Failure {
    fn from(error: openpoint::Error) -> Self {
        Self {
            exit: if error.kind() == ErrorKind::System { Exit::Unfinished } else { Exit::BadInput },
            message: error.to_string(),
        }
    }
}

impl Failure {
    fn report(self) -> Exit {
        console::say(&format!("error: {}", self.message));
        self.exit
    }
}

type Outcome<T = Exit> = Result<T, Failure>;

fn main() -> ExitCode {
    let cli = Cli::parse();
    let exit = match &cli.command {
        Command::Solve(args) if args.mpi => ranks::solve(&cli, args),
        command => {
            console::log(cli.verbose);
            run(&cli, command).unwrap_or_else(Failure::report)
        }
    };
    let is_whole = matches!(exit, Exit::Done | Exit::BeyondLimits);
    ExitCode::from(if is_whole && console::is_interrupted() { Exit::Interrupted } else { exit } as u8)
}

fn run(cli: &Cli, command: &Command) -> Outcome {
    match command {
        Command::Solve(args) => commands::solve(cli, args),
        Command::Check(args) => commands::check(args),
        Command::Convert(args) => commands::convert(args),
        Command::Batch(args) => commands::batch(cli, args),
        Command::Study(Study::Scaling(args)) => commands::scaling(cli, args),
        Command::Study(Study::Rcl(args)) => commands::rcl(cli, args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut Cli::command(), "openpoint", &mut script);
            output::print(&String::from_utf8_lossy(&script)).map(|()| Exit::Done)
        }
    }
}
