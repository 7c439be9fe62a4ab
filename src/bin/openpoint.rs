//! The `openpoint` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(openpoint::cli::run(std::env::args_os()))
}

/// A large model is millions of small allocations, which the system's allocator serves ever more slowly.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
