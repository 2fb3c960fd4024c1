//! Why an iteration could not be completed.

use crate::run::Status;
use crate::schur::SchurError;

/// Why an iteration could not be completed.
pub enum Failure {
    Strategy(SchurError),
    LeftTheCone,
    NoProgress,
    Stopped(Status),
}

impl From<SchurError> for Failure {
    fn from(error: SchurError) -> Self {
        Self::Strategy(error)
    }
}
