//! `solve --mpi`. Rank 0 speaks for all, and the others stay silent.

use super::args::{Cli, Solve};
use super::exit::{Exit, Failure};

#[cfg(not(feature = "mpi"))]
pub fn solve(_: &Cli, _: &Solve) -> Exit {
    Failure {
        exit: Exit::BadInput,
        message: "--mpi needs a build with the cargo feature mpi: cargo install --path . --features mpi".into(),
        flags: Vec::new(),
    }
    .report()
}

#[cfg(feature = "mpi")]
pub fn solve(cli: &Cli, args: &Solve) -> Exit {
    use super::{commands, console};

    let mpi = match crate::search::Mpi::join() {
        Ok(mpi) => mpi,
        Err(error) => return Failure::from(error).report(),
    };
    let is_first = mpi.rank() == 0;
    if is_first {
        console::log(cli.verbose);
    }
    let solve = || {
        // Only rank 0 writes, and the others may not see its folders. It keeps its own error and exit code.
        let guarded = if is_first { args.guard() } else { Ok(()) };
        let agreed = mpi.agree(guarded.clone());
        guarded.and(agreed)?;
        let (network, settings) = mpi.agree(args.prepare(cli))?;
        let solution = crate::solve::solve_shared(
            &network,
            &settings,
            &console::Watch::start("iterations", cli.quiet || !is_first),
            &mpi,
        )?;
        Ok(if is_first {
            commands::deliver(&network, &settings, &solution, &args.output, &args.files, &args.plan)
        } else {
            Exit::Done
        })
    };
    // Finalising MPI waits for rank 0, so no other rank's exit can cut its output short.
    solve().unwrap_or_else(|failure: Failure| if is_first { failure.report() } else { failure.exit })
}
