//! The settings whose value is one of a few words.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The algorithm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// The one that suits the problem's structure, and another after a run that fails.
    Auto,
    /// The thesis's Algorithm PC.
    PredictorCorrector,
    /// The thesis's Algorithm PD-SDP, with σ fixed.
    FixedSigma,
    /// Path following in the wide neighbourhood.
    LongStep,
    /// Primal-dual potential reduction.
    Potential,
    /// Predictor-corrector on the homogeneous self-dual embedding.
    Hsd,
    /// Dual potential reduction.
    DualScaling,
    /// The point of the central path at `step.mu`, instead of the optimum.
    Centre,
    /// The revised primal simplex method, for linear programs.
    PrimalSimplex,
    /// The revised dual simplex method, for linear programs.
    DualSimplex,
    /// The predictor-corrector with proximal terms and Nesterov–Todd scaling.
    Proximal,
    /// The predictor-corrector with its iterates in double-double, for linear and semidefinite blocks.
    DoubleDouble,
    /// Newton's method on a factor of X of low rank, where the constraints fix X's diagonal.
    BurerMonteiro,
}

impl Method {
    /// Whether it is a simplex method.
    pub(crate) fn pivots(self) -> bool {
        matches!(self, Self::PrimalSimplex | Self::DualSimplex)
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(formatter)
    }
}

/// How complementarity is linearised.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Direction {
    /// Helmberg–Kojima–Monteiro.
    Hkm,
    /// Nesterov–Todd.
    Nt,
    /// Alizadeh–Haeberly–Overton in the semidefinite blocks. M is not symmetric.
    Aho,
    /// Gu–Toh in the semidefinite blocks.
    Gt,
}

/// The correctors that follow the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Corrector {
    /// `gondzio` under the strategy `auto`, and otherwise `off`.
    Auto,
    /// None.
    Off,
    /// Mehrotra's again, with the second-order term of the last.
    Mehrotra,
    /// Gondzio's, which move the outlying products of a longer step towards σμ.
    Gondzio,
}

/// When ΔX is projected onto primal feasibility (§4.1.2).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Projection {
    /// Never.
    Off,
    /// After every iterative solve, as in the thesis's scheme 2.
    Inexact,
    /// After every solve.
    Always,
    /// When the residual stays too large, if that hardly shortens the step.
    Auto,
}

/// Whether sparse semidefinite blocks are converted to their cliques.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Chordal {
    /// Where whole blocks would not fit, or where a gain is predicted and the method and the strategy are `auto`.
    Auto,
    /// Every block whose pattern has more than one clique.
    On,
    /// Never.
    Off,
}

/// Which side of the standard form a model's own variables are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ModelForm {
    /// The one with the smaller M.
    Auto,
    /// They and the values of the rows are X.
    Primal,
    /// They are y.
    Dual,
}

/// Whether a problem is reduced before it is solved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Reduce {
    /// Where that pays, if the method and the strategy are `auto` and nothing looks at M.
    Auto,
    /// Wherever it can be.
    On,
    /// Never.
    Off,
}

/// When a run is done.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stopping {
    /// All six DIMACS errors are within `tol`: the status is `optimal`.
    Dimacs,
    /// §5.2's relative infeasibilities and X•Z/n are within `tol`: the status is `converged`.
    Thesis,
}

/// Whether and how κ(M) is recorded. Its cost never counts as solve time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Kappa {
    /// Not at all.
    Off,
    /// From below, by Lanczos's method, without M.
    Estimate,
    /// From the assembled M.
    Exact,
}

/// How the eigenvalue behind a step length is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Eigenvalues {
    /// From the whole spectrum.
    Exact,
    /// By a few Lanczos steps, checked by the next factorisation.
    Lanczos,
}

/// The rules for σ and for the fraction of the step to the boundary.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Heuristics {
    /// §5.2's, to the letter.
    Thesis,
    /// The same without a threshold on μ, which depends on the problem's scale. Directions are refined, and where m is
    /// far above n the infeasibilities fall in step with the gap.
    Tuned,
}
