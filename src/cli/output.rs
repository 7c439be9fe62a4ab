//! Standard output and result files.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;

use super::exit::{Exit, Failure, Outcome};
use super::flags::Output;
use super::input::is_stdin;

/// Writes to standard output. A reader that has seen enough, such as `head`, is no failure.
pub fn print(text: &str) -> Outcome<()> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Failure { exit: Exit::Unfinished, message: format!("cannot write to standard output: {cause}") })
        }
        _ => Ok(()),
    }
}

/// Refuses, before any work is done, to write over an input or to write one file twice.
pub fn keep_apart<'a>(inputs: &[Option<&'a PathBuf>], outputs: &[Option<&'a PathBuf>]) -> Outcome<()> {
    let identity = |path: &Path| {
        path.canonicalize()
            .or_else(|_| std::path::absolute(path))
            .ok()
            .filter(|path| !path.exists() || path.is_file() || path.is_dir())
    };
    for (at, output) in outputs.iter().enumerate().filter_map(|(at, output)| Some((at, (*output)?))) {
        let Some(own) = identity(output) else { continue };
        if inputs.iter().chain(&outputs[..at]).flatten().any(|other| identity(other).as_ref() == Some(&own)) {
            return Err(Failure {
                exit: Exit::BadInput,
                message: format!(
                    "{output:?} is also read or written under another argument; give this output a name of its own"
                ),
            });
        }
    }
    Ok(())
}

/// [`keep_apart`] for the network. If that is `-`, it guards the file that standard input comes from.
pub fn keep_from_network(network: &PathBuf, outputs: &[Option<&PathBuf>]) -> Outcome<()> {
    if !is_stdin(network) {
        return keep_apart(&[Some(network)], outputs);
    }
    let Ok(stdin) = Handle::stdin() else { return Ok(()) };
    for output in outputs.iter().flatten().filter(|output| output.is_file()) {
        if Handle::from_path(output).is_ok_and(|handle| handle == stdin) {
            let message = format!("{output:?} is the network on standard input; give this output a name of its own");
            return Err(Failure { exit: Exit::BadInput, message });
        }
    }
    Ok(())
}

/// A file that a flag may have asked for, and how to write it.
pub type Wanted<'a> = (&'a Option<PathBuf>, &'a dyn Fn(&Path) -> crate::error::Result<()>);

impl Output {
    /// Prints a result and writes its files. One that fails keeps none of the others from being written.
    pub fn deliver(
        &self,
        result: &impl serde::Serialize,
        summary: impl FnOnce() -> String,
        html: impl Fn() -> crate::error::Result<String>,
        more: &[Wanted],
    ) -> Exit {
        let json = std::cell::LazyCell::new(|| crate::report::json(result));
        let own: [Wanted; 2] = [
            (&self.out, &|path| crate::formats::save(path, &*json)),
            (&self.html, &|path| crate::formats::save(path, html()?)),
        ];
        let mut outcomes = Vec::new();
        for (path, write) in own.iter().chain(more) {
            if let Some(path) = path {
                outcomes.push(write(path).map_err(Failure::from));
            }
        }
        outcomes.push(if self.json { print(&json) } else { print(&summary()) });
        let mut exit = Exit::Done;
        for failure in outcomes.into_iter().filter_map(Result::err) {
            failure.report();
            exit = Exit::Unfinished;
        }
        exit
    }
}
