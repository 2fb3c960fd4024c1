//! What the search for symmetry may cost, and when a reduction pays. Work is in operations of a large matrix product.

/// A solve of less work than this takes a few milliseconds, and is left alone.
const NEGLIGIBLE: f64 = 2e8;
/// The search may take this part of the predicted solve,
const SHARE: f64 = 0.03;
/// and this many times as much once the symmetry has survived a squaring.
const WITH_EVIDENCE: f64 = 10.0;
/// The search ends once more than this part of both the constraints and the indices stand alone.
const MOSTLY_APART: f64 = 0.75;
/// A reduced problem must be predicted to take at most this part of the time.
const GAIN: f64 = 0.7;
/// Of hashing one entry in one pass.
pub const PER_VISIT: f64 = 100.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SymmetryEffort {
    /// Within a small part of the solve, and only for a gain.
    WhereCheaper,
    /// Whatever is there.
    Everywhere,
}

pub fn is_worth_it(effort: SymmetryEffort, before: f64, after: f64) -> bool {
    effort == SymmetryEffort::Everywhere || after <= GAIN * before
}

/// The work that the search has left.
pub struct SearchBudget {
    effort: SymmetryEffort,
    limit: f64,
    spent: f64,
}

impl SearchBudget {
    /// `None` if the solve is too short to shorten.
    pub fn new(effort: SymmetryEffort, solve_work: f64) -> Option<Self> {
        match effort {
            SymmetryEffort::Everywhere => Some(Self { effort, limit: f64::INFINITY, spent: 0.0 }),
            SymmetryEffort::WhereCheaper => {
                (solve_work > NEGLIGIBLE).then_some(Self { effort, limit: SHARE * solve_work, spent: 0.0 })
            }
        }
    }

    /// `None` if this work is more than is left.
    pub fn spend(&mut self, work: f64) -> Option<()> {
        self.spent += work;
        (self.spent <= self.limit).then_some(())
    }

    /// After a first reduction, the search may cost no more than the solve that is left.
    pub fn shrink_to(&mut self, solve_work: f64) {
        if self.effort == SymmetryEffort::WhereCheaper {
            self.limit = self.limit.min(self.spent + SHARE * WITH_EVIDENCE * solve_work);
        }
    }

    pub fn extend(&mut self) {
        self.limit *= WITH_EVIDENCE;
    }

    /// Whether so many classes among so many members leave something to gain.
    pub fn is_promising(&self, classes: usize, members: usize) -> bool {
        match self.effort {
            SymmetryEffort::Everywhere => classes < members,
            SymmetryEffort::WhereCheaper => members > 0 && classes as f64 <= MOSTLY_APART * members as f64,
        }
    }
}
