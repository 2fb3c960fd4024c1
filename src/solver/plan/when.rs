//! The conditions of a plan: questions about the endings so far.

use std::fmt;

use crate::run::Status;
use crate::solver::ending::Ending;

/// What the conditions see.
#[derive(Clone, Copy, Default)]
pub struct SoFar<'a> {
    pub best: Option<&'a Ending>,
    /// How the last attempt ended.
    pub last: Option<Status>,
    /// Whether the last formulation was refused for its size.
    pub was_too_large: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum When {
    Always,
    /// No attempt was made or refused.
    Untried,
    TooLarge,
    /// There is no answer, for whatever reason.
    Unanswered,
    /// The same, but not for the iteration limit, and the best point has an error below this.
    UnansweredBelow(f64),
    /// There is no answer, and the iteration limit is not why.
    StoppedShort,
    /// The same, and the error is not between these.
    StoppedShortOutside([f64; 2]),
    /// It stopped short, or its answer misses the judge's further tests this many times or more.
    InDoubt(f64),
    /// The last attempt stagnated or was inaccurate.
    LastWasInaccurate,
    NoCertificate,
}

impl When {
    /// Any warning about an optimum's accuracy counts.
    pub const IN_ANY_DOUBT: Self = Self::InDoubt(1.0);

    pub fn holds(self, progress: SoFar) -> bool {
        let Some(best) = progress.best else {
            return match self {
                Self::Untried => !progress.was_too_large,
                Self::TooLarge => progress.was_too_large,
                Self::UnansweredBelow(_) | Self::LastWasInaccurate | Self::NoCertificate => false,
                _ => true,
            };
        };
        let is_answer = best.status.is_answer();
        let stopped_short = !is_answer && best.status != Status::IterationLimit;
        let error = best.errors.worst();
        match self {
            Self::Always => true,
            Self::Untried | Self::TooLarge => false,
            Self::Unanswered => !is_answer,
            Self::UnansweredBelow(limit) => stopped_short && error < limit,
            Self::StoppedShort => stopped_short,
            Self::StoppedShortOutside([low, high]) => stopped_short && !(low..=high).contains(&error),
            Self::InDoubt(excess) => stopped_short || is_answer && !best.is_clean() && best.excess >= excess,
            Self::LastWasInaccurate => matches!(progress.last, Some(Status::Inaccurate | Status::Stagnated)),
            Self::NoCertificate => !best.status.is_certificate(),
        }
    }
}

impl fmt::Display for When {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::Always => write!(formatter, "always"),
            Self::Untried => write!(formatter, "if nothing else applies"),
            Self::TooLarge => write!(formatter, "if that does not fit in memory"),
            Self::Unanswered => write!(formatter, "if there is no answer"),
            Self::UnansweredBelow(limit) => write!(formatter, "if there is no answer, but an error below {limit:.0e}"),
            Self::StoppedShort => write!(formatter, "if the runs stop short"),
            Self::StoppedShortOutside([low, high]) => {
                write!(formatter, "if the runs stop short, unless with an error from {low:.0e} to {high:.0e}")
            }
            Self::InDoubt(_) => write!(formatter, "if the runs stop short or their optimum is in doubt"),
            Self::LastWasInaccurate => write!(formatter, "if that is inaccurate"),
            Self::NoCertificate => write!(formatter, "unless there is a certificate"),
        }
    }
}
