//! What a call has found. Each form is made when it is asked for.

use openpoint::{cli, report};
use pyo3::prelude::*;

use crate::failure::detached;
use crate::network::{Connection, connections};

#[pyclass(frozen, module = "openpoint._native")]
pub struct Answer(pub cli::Answer);

#[pymethods]
impl Answer {
    fn json(&self, py: Python<'_>) -> PyResult<&str> {
        detached(py, || Ok(self.0.json()))
    }

    fn summary(&self, py: Python<'_>) -> PyResult<String> {
        detached(py, || Ok(self.0.summary()))
    }

    /// Empty for a command without a report.
    fn html(&self, py: Python<'_>) -> PyResult<String> {
        detached(py, || Ok(self.0.html()?.unwrap_or_default()))
    }

    /// As JSON, which is `null` for a command without them.
    fn flows(&self, py: Python<'_>) -> PyResult<String> {
        detached(py, || Ok(report::json(&self.0.flows()?)))
    }

    fn connections(&self) -> Vec<Connection<'_>> {
        self.0.network().map(connections).unwrap_or_default()
    }

    fn unwritten(&self) -> Vec<String> {
        self.0.unwritten().iter().map(ToString::to_string).collect()
    }
}
