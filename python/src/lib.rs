//! `openpoint._native`, which hands the public Rust API to the Python package beside it.
//!
//! `openpoint/_native.pyi` has its types. Only the package uses it, so it may change with any release.

mod answer;
mod call;
mod failure;
mod log;
mod network;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::answer::Answer;
    #[pymodule_export]
    use crate::call::{Call, Job};
    use crate::failure::detached;
    #[pymodule_export]
    use crate::network::{Network, example, examples, read, read_bytes, read_tables};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command, and returns its exit code.
    #[pyfunction]
    fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> PyResult<u8> {
        detached(py, || Ok(openpoint::cli::run(arguments)))
    }

    /// Writes a file whole, or not at all.
    #[pyfunction]
    fn save(py: Python<'_>, path: PathBuf, text: &str) -> PyResult<()> {
        detached(py, || openpoint::save(&path, text))
    }
}
