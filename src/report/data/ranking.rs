//! Which config is the fastest on some problems, and whether the runs can tell.

use super::statistics::Verdict;
use super::values::{Aggregate, Failures, Values};

pub struct Rival {
    pub config: usize,
    /// Its time over the fastest's.
    pub ratio: Aggregate,
}

/// How sure it is that the fastest config is that.
#[derive(Clone, Copy, PartialEq)]
pub enum Certainty {
    /// No other solved the same problems.
    Alone,
    Clear,
    TooClose,
    Untested,
}

impl Certainty {
    pub fn words(self) -> &'static str {
        match self {
            Self::Alone => "no rival solved it",
            Self::Clear => "clear",
            Self::TooClose => "too close to call",
            Self::Untested => "timed once",
        }
    }
}

pub struct Ranking {
    pub fastest: usize,
    pub time: Aggregate,
    /// Those that solved the same problems, the fastest first.
    pub rivals: Vec<Rival>,
}

impl Ranking {
    /// `None` if nothing was solved.
    pub fn new(time: &Values, problems: &[usize]) -> Option<Self> {
        let results = time.results;
        let cells = problems.iter().flat_map(|&problem| results.row(problem));
        let fastest = time.best(cells.flat_map(|(_, cell)| results.places(cell.case)))?;
        let own = time.of_config(fastest, problems, None, Failures::LeftOut)?;
        let rival = |config: usize| {
            let ratio = time.of_config(config, problems, Some(fastest), Failures::LeftOut)?;
            let is_alike =
                ratio.verdict.is_some_and(|verdict| verdict != Verdict::Unlike) && ratio.counted == own.counted;
            is_alike.then_some(Rival { config, ratio })
        };
        let mut rivals: Vec<Rival> = (0..results.plan.configs.len()).filter_map(rival).collect();
        rivals.sort_by(|a, b| {
            a.ratio.value().unwrap_or(f64::INFINITY).total_cmp(&b.ratio.value().unwrap_or(f64::INFINITY))
        });
        Some(Self { fastest, time: own, rivals })
    }

    /// The rivals that may be as fast.
    pub fn close_rivals(&self) -> impl Iterator<Item = &Rival> {
        self.rivals.iter().filter(|rival| matches!(rival.ratio.verdict, Some(Verdict::TooClose | Verdict::Less)))
    }

    pub fn standing(&self) -> Certainty {
        if self.rivals.is_empty() {
            Certainty::Alone
        } else if self.rivals.iter().any(|rival| rival.ratio.verdict == Some(Verdict::Untested)) {
            Certainty::Untested
        } else if self.close_rivals().next().is_some() {
            Certainty::TooClose
        } else {
            Certainty::Clear
        }
    }
}
