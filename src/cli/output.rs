//! Standard output and result files.

use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::exit::{Exit, Failure, Outcome};
use super::flags::{Output, TableOutput};

/// Writes to standard output. A reader that has seen enough, such as `head`, is no failure.
pub fn print(text: &str) -> Outcome<()> {
    let mut stdout = std::io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(Failure {
            exit: Exit::Unfinished,
            message: format!("cannot write to standard output: {cause}"),
            flags: Vec::new(),
        }),
        _ => Ok(()),
    }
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
                crate::report::make_folder_above(path);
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

impl TableOutput {
    /// [`Output::deliver`], with the rows as CSV.
    pub fn deliver<T: serde::Serialize>(
        &self,
        result: &T,
        summary: fn(&T) -> String,
        csv: fn(&T) -> String,
        html: impl Fn(&T) -> crate::error::Result<String>,
    ) -> Exit {
        let table: Wanted = (&self.csv, &|path| crate::formats::save(path, csv(result)));
        self.common.deliver(result, || summary(result), || html(result), &[table])
    }
}
