//! What is done when a direction leaves too much of its equation: the one owner of those rescues.
//!
//! A method's corrector climbs the rungs in order, and only as far as its true residual requires.

use crate::cone::Evaluation;
use crate::run::settings::SafeguardSettings;

/// A refined direction that is this many times less accurate than asked for climbs on.
const TOO_INACCURATE: f64 = 3.0;

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Safeguard {
    /// Solve for what the direction left.
    Refine,
    /// Apply H through its square roots, for the rest of the run. It doubles the cost of a step of CG.
    Roots,
    /// Ask the strategy for a stronger solve: a factor after CG, or QR after Cholesky.
    Strengthen,
    /// The same as [`Self::Roots`], for an inexact solve that turns out to have no stronger one.
    RootsOfInexact,
    /// Move the residual from feasibility to complementarity, if that hardly shortens the step.
    Project,
}

/// A direction, as the rungs' triggers see it.
#[derive(Clone, Copy)]
pub struct Symptoms {
    /// Its residual's harm, as a multiple of what is allowed.
    pub misfit: f64,
    /// Whether it came from a factor, so that rounding is what limits it.
    pub is_direct: bool,
    pub has_matrices: bool,
    /// Whether a factor of M would cost many times what this iterate has so far.
    pub is_factor_dear: bool,
}

pub struct Safeguards {
    settings: SafeguardSettings,
    may_project: bool,
    form: Evaluation,
}

impl Safeguards {
    pub fn new(settings: &SafeguardSettings, may_project: bool) -> Self {
        Self { settings: settings.clone(), may_project, form: Evaluation::Direct }
    }

    /// The first rung above `tried` that these symptoms call for.
    pub fn next(&mut self, tried: Option<Safeguard>, symptoms: Symptoms) -> Option<Safeguard> {
        let Symptoms { misfit, is_direct, has_matrices, is_factor_dear } = symptoms;
        let may_use_roots = self.settings.roots && has_matrices && self.form == Evaluation::Direct;
        let is_called_for = |rung: &Safeguard| match rung {
            Safeguard::Refine => self.settings.refine && misfit > 1.0,
            _ if misfit <= TOO_INACCURATE || misfit.is_nan() => false,
            Safeguard::Roots => may_use_roots && (is_direct || is_factor_dear),
            Safeguard::RootsOfInexact => may_use_roots,
            Safeguard::Strengthen => self.settings.strengthen,
            Safeguard::Project => self.may_project,
        };
        let rungs =
            [Safeguard::Refine, Safeguard::Roots, Safeguard::Strengthen, Safeguard::RootsOfInexact, Safeguard::Project];
        let rung = rungs.into_iter().filter(|&rung| Some(rung) > tried).find(is_called_for)?;
        if matches!(rung, Safeguard::Roots | Safeguard::RootsOfInexact) {
            self.form = Evaluation::Roots;
        }
        Some(rung)
    }

    /// For the rest of the run.
    pub fn forgo_strengthening(&mut self) {
        self.settings.strengthen = false;
    }

    pub fn form(&self) -> Evaluation {
        self.form
    }
}
