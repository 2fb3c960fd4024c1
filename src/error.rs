//! The one error type of the library.

use std::io;
use std::path::{Path, PathBuf};

/// Why a request was refused. A solve that stops short is not an error: see [`crate::Status`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file's content is wrong.
    #[error("{}{}: {cause}", path.display(), line.map_or(String::new(), |n| format!(", line {n}")))]
    #[non_exhaustive]
    Input {
        /// The file.
        path: PathBuf,
        /// The line, counted from 1, where one is to blame.
        line: Option<usize>,
        /// What is wrong there.
        cause: String,
    },
    /// A file could not be read or written.
    #[error("{}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },
    /// A setting, argument or problem makes no sense.
    #[error("{0}")]
    Invalid(String),
    /// The request is past a stated limit, or cannot fit in memory.
    #[error("{0}")]
    TooLarge(String),
}

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    pub(crate) fn input(path: &Path, line: Option<usize>, cause: impl ToString) -> Self {
        Self::Input { path: path.into(), line, cause: cause.to_string() }
    }

    /// An adapter for `map_err` that names the file.
    pub(crate) fn io<E: Into<io::Error>>(path: &Path) -> impl FnOnce(E) -> Self + '_ {
        move |source| Self::Io { path: path.into(), source: source.into() }
    }
}

/// Returns early with [`Error::Invalid`] unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {{
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Invalid(format!($($message)+)));
        }
    }};
}
pub(crate) use require;

/// The message for a name that is not among `valid`: with the nearest one that is, or with all if they are few and
/// none is near.
pub(crate) fn unknown<S: AsRef<str>>(kind: &str, name: &str, valid: impl IntoIterator<Item = S>) -> String {
    const FEW: usize = 24;
    // A misplaced setting is nearest to the one with the same last part.
    let leaf = |key: &str| key.rsplit('.').next().unwrap_or(key).to_owned();
    let typed = name.to_lowercase();
    let likeness = |key: &str| {
        strsim::normalized_damerau_levenshtein(&typed, key) + strsim::jaro_winkler(&leaf(&typed), &leaf(key))
    };
    let valid: Vec<String> = valid.into_iter().map(|key| key.as_ref().into()).collect();
    match valid.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(key) if likeness(key) > 1.3 || valid.len() > FEW => {
            format!("unknown {kind} `{name}`; did you mean `{key}`?")
        }
        Some(_) => format!("unknown {kind} `{name}`; the choices here are `{}`", valid.join("`, `")),
        None => format!("unknown {kind} `{name}`"),
    }
}
