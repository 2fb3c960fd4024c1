//! One way to state the user's problem, on which attempts are then made.

use super::when::When;
use crate::run::Settings;
use crate::transform::chordal::Urge;
use crate::transform::symmetry::SymmetryEffort;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reduction {
    /// The problem as given.
    None,
    /// A model in its own standard form, after the formulations that eliminate its variables.
    AsStated,
    /// A model in the form, primal or dual, that was not chosen.
    OtherForm,
    /// The block closure and folding.
    Symmetry(SymmetryEffort),
    /// Sparse blocks are replaced by their cliques.
    Cliques(Urge),
}

/// One whose reduction finds nothing to do is skipped.
#[derive(Clone, Debug)]
pub struct Formulation {
    pub reduction: Reduction,
    pub settings: Settings,
    pub when: When,
    /// Whether it gets one attempt only, because the next formulation is a better remedy than another.
    pub is_trial: bool,
}

/// What follows a solve on a face that leaves the whole problem's multipliers open.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FacePlan {
    Alone,
    ThenWhole,
}

impl Reduction {
    pub fn name(self) -> &'static str {
        match self {
            Self::None | Self::AsStated | Self::OtherForm => "elimination",
            Self::Symmetry(_) => "reduction",
            Self::Cliques(_) => "conversion",
        }
    }

    /// The problem that it gives, in words.
    pub fn subject(self) -> &'static str {
        match self {
            Self::None => "the problem as given",
            Self::OtherForm => "the model in the opposite form",
            Self::AsStated => "the model as stated",
            Self::Symmetry(_) => "the problem reduced by symmetry",
            Self::Cliques(_) => "the converted problem",
        }
    }
}
