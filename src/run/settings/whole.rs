//! All the settings of a solve, with their defaults.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::choices::{Chordal, Direction, Kappa, Method, ModelForm, Projection, Reduce, Stopping};
use super::sections::{CorrectorSettings, ProximalSettings, SafeguardSettings, StepSettings};
use crate::schur::settings::{
    CgSettings, CgStopping, CholeskySettings, HybridSettings, PerturbedSettings, Precision, StrategySettings,
};

/// The settings of a solve. The default is the config `auto`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The algorithm.
    pub method: Method,
    /// The search direction.
    pub direction: Direction,
    /// A built-in or registered strategy.
    pub strategy: String,
    /// The arithmetic of the Schur equation.
    pub precision: Precision,
    /// When ΔX is projected.
    pub projection: Projection,
    /// The stopping rule.
    pub stopping: Stopping,
    /// Its tolerance.
    pub tol: f64,
    /// The most iterations of each attempt by an interior-point method.
    pub max_iterations: usize,
    /// Whether an attempt that stops short may be followed by others.
    pub retries: bool,
    /// The most pivots of a simplex method.
    pub max_pivots: usize,
    /// Whether an interior solution of a linear program is turned into an optimal vertex.
    pub crossover: bool,
    /// In seconds of solve time.
    pub time_limit: f64,
    /// 0 means one per core.
    pub threads: usize,
    /// The megabytes that M, a factor or a preconditioner may take; 0 means half of what is available.
    pub memory_budget_mb: f64,
    /// Whether redundant constraints are dropped and disconnected blocks split.
    pub presolve: bool,
    /// Whether sparse semidefinite blocks are converted to their cliques.
    pub chordal: Chordal,
    /// Whether the problem is reduced by its symmetry.
    pub symmetry: Reduce,
    /// Whether the problem is first solved on a face that holds all its feasible points.
    pub facial: Reduce,
    /// Whether the free variables of a model are eliminated.
    pub eliminate: Reduce,
    /// The standard form in which a model is solved.
    pub form: ModelForm,
    /// Whether the rows, b and C are scaled.
    pub scale: bool,
    /// Start from X = Z = `start`·I; 0 means multiples chosen from the data.
    pub start: f64,
    /// Whether and how κ(M) is recorded.
    pub kappa: Kappa,
    /// The iterations at which all eigenvalues of M and of P⁻¹M are recorded.
    pub spectrum: Vec<usize>,
    /// The iterations at which each step of CG is recorded.
    pub krylov_steps: Vec<usize>,
    /// The true errors ‖e‖/‖Δy‖, in the norm of M, at which probes are compared.
    pub probe_errors: Vec<f64>,
    /// Centring and step lengths.
    pub step: StepSettings,
    /// Further correctors.
    pub correctors: CorrectorSettings,
    /// The rescues of a bad direction.
    pub safeguards: SafeguardSettings,
    /// The proximal method.
    pub proximal: ProximalSettings,
    /// The direct solve.
    pub cholesky: CholeskySettings,
    /// Conjugate gradients.
    pub cg: CgSettings,
    /// The hybrid.
    pub hybrid: HybridSettings,
    /// The controlled error of the strategy `perturbed`.
    pub perturbed: PerturbedSettings,
    /// `[custom]`: whatever a registered strategy reads. Written by [`Self::set`].
    pub(crate) custom: toml::Table,
    #[serde(skip)]
    pub(crate) given: Given,
}

/// The settings that a user gave by name, so that a run can warn of those that it never reads.
#[derive(Clone, Debug, Default)]
pub(crate) struct Given(pub BTreeSet<String>);

/// Settings are equal if their values are, however they got them.
impl PartialEq for Given {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            method: Method::Auto,
            direction: Direction::Hkm,
            strategy: "auto".into(),
            precision: Precision::Auto,
            projection: Projection::Auto,
            stopping: Stopping::Dimacs,
            tol: 1e-7,
            max_iterations: 150,
            retries: true,
            max_pivots: 10_000_000,
            crossover: false,
            time_limit: f64::INFINITY,
            threads: 0,
            memory_budget_mb: 0.0,
            presolve: true,
            chordal: Chordal::Auto,
            symmetry: Reduce::Auto,
            facial: Reduce::Auto,
            eliminate: Reduce::Auto,
            form: ModelForm::Auto,
            scale: true,
            start: 0.0,
            kappa: Kappa::Off,
            spectrum: Vec::new(),
            krylov_steps: Vec::new(),
            probe_errors: vec![1e-2, 1e-4, 1e-6],
            step: StepSettings::default(),
            correctors: CorrectorSettings::default(),
            safeguards: SafeguardSettings::default(),
            proximal: ProximalSettings::default(),
            cholesky: CholeskySettings::default(),
            cg: CgSettings::default(),
            hybrid: HybridSettings::default(),
            perturbed: PerturbedSettings::default(),
            custom: toml::Table::new(),
            given: Given::default(),
        }
    }
}

impl Settings {
    pub(crate) fn for_strategy(&self) -> StrategySettings<'_> {
        StrategySettings {
            cholesky: &self.cholesky,
            cg: &self.cg,
            hybrid: &self.hybrid,
            perturbed: &self.perturbed,
            custom: &self.custom,
        }
    }

    /// Whether the norm in criterion (4.11) is needed, which costs two more products of order n per solve.
    pub(crate) fn uses_criterion(&self) -> bool {
        self.hybrid.criterion || self.cg.stopping == CgStopping::Criterion
    }

    /// The last iteration at which the run's own solves are looked into.
    pub(crate) fn last_inspected(&self) -> Option<usize> {
        self.spectrum.iter().chain(&self.krylov_steps).copied().max()
    }

    /// Whether a predicted ΔX may be formed in single precision. Whoever names a strategy studies its residuals.
    pub(crate) fn predicts_roughly(&self) -> bool {
        self.strategy == "auto" && self.precision == Precision::Auto
    }

    /// Whether they leave the method, and all that only a method with M reads, at the defaults.
    pub(crate) fn leaves_the_path_open(&self) -> bool {
        let of_any_method = Self {
            tol: self.tol,
            max_iterations: self.max_iterations,
            max_pivots: self.max_pivots,
            time_limit: self.time_limit,
            threads: self.threads,
            memory_budget_mb: self.memory_budget_mb,
            presolve: self.presolve,
            chordal: self.chordal,
            symmetry: self.symmetry,
            facial: self.facial,
            eliminate: self.eliminate,
            form: self.form,
            scale: self.scale,
            ..Self::default()
        };
        *self == of_any_method
    }

    /// Under the other rules, CG's residual is the subject of study and must stay as the rule leaves it.
    pub(crate) fn refines_inexact_solves(&self) -> bool {
        self.cg.stopping == CgStopping::Energy
    }
}
