//! How a command ends.

use super::console;
use crate::error::ErrorKind;

/// The exit codes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Done = 0,
    Unfinished = 1,
    BadInput = 2,
    BeyondLimits = 3,
    Interrupted = console::INTERRUPTED as isize,
}

/// Why a command ends without its result.
pub struct Failure {
    pub exit: Exit,
    pub message: String,
}

impl From<crate::error::Error> for Failure {
    fn from(error: crate::error::Error) -> Self {
        Self {
            exit: if error.kind() == ErrorKind::System { Exit::Unfinished } else { Exit::BadInput },
            message: error.to_string(),
        }
    }
}

impl Failure {
    pub fn report(self) -> Exit {
        console::say(&format!("error: {}", self.message));
        self.exit
    }
}

pub type Outcome<T = Exit> = Result<T, Failure>;
