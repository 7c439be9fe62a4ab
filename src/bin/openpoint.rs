//! The `openpoint` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(openpoint::cli::run(std::env::args_os()))
}
