//! Every setting of a solve. A TOML file, `--set` and the Rust API name each the same way.

use std::fmt;

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::error::{Result, require};
use crate::schur::Registry;
pub use crate::schur::settings::{
    CgSettings, CgStopping, CholeskySettings, ErrorDirection, ErrorMeasure, HybridSettings, PerturbedSettings,
    PerturbedSolves, Precision, StrategySettings,
};
use crate::schur::strategy::Strategy;

/// The algorithm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// `predictor-corrector`, `dual-scaling` or `hsd`, by the problem's structure, and another after a run that fails.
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

/// `[correctors]`: further correctors of `predictor-corrector`, with the same M.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CorrectorSettings {
    /// Which.
    pub kind: Corrector,
    /// The most in one iteration.
    pub limit: usize,
    /// Whether their number follows the work of a solve relative to that of the iteration.
    pub adapt: bool,
}

impl Default for CorrectorSettings {
    fn default() -> Self {
        Self { kind: Corrector::Auto, limit: 3, adapt: true }
    }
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

/// `[step]`: centring and step lengths.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct StepSettings {
    /// The rules of the predictor-corrector methods.
    pub heuristics: Heuristics,
    /// How step lengths are found.
    pub eigenvalues: Eigenvalues,
    /// σ of `fixed-sigma`, and the least σ of `long-step`.
    pub sigma: f64,
    /// γ of `long-step`: every eigenvalue of XZ stays above γμ.
    pub neighbourhood: f64,
    /// The potential methods weigh the gap by n + ρ, where ρ is this times n, and at least √n.
    pub rho: f64,
    /// α of the fixed step of `potential` (Ye's Lemma 2); 0 means a line search.
    pub fixed: f64,
    /// The μ that `centre` aims at.
    pub mu: f64,
}

impl Default for StepSettings {
    fn default() -> Self {
        Self {
            heuristics: Heuristics::Tuned,
            eigenvalues: Eigenvalues::Lanczos,
            sigma: 0.1,
            neighbourhood: 0.1,
            rho: 3.0,
            fixed: 0.0,
            mu: 1.0,
        }
    }
}

/// `[safeguards]`: the rescues of a direction that is too inaccurate. They act under the heuristics `tuned`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SafeguardSettings {
    /// Whether it is refined against the true equation.
    pub refine: bool,
    /// Whether H is then applied through its square roots.
    pub roots: bool,

    /// Whether the strategy is asked for a stronger solve.
    pub strengthen: bool,
}

impl Default for SafeguardSettings {
    fn default() -> Self {
        Self { refine: true, roots: true, strengthen: true }
    }
}

/// `[proximal]`: the weights of the proximal method, as multiples of ‖X‖/‖Z‖.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ProximalSettings {
    /// 1/ρ at the start: the cap on the eigenvalues of H.
    pub weight: f64,
    /// δ at the start, which is added to M's diagonal.
    pub shift: f64,
    /// Whether both follow the run.
    pub adapt: bool,
}

impl Default for ProximalSettings {
    fn default() -> Self {
        Self { weight: 50.0, shift: 1e-4, adapt: true }
    }
}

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

const MAX_THREADS: usize = 1024;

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

    /// Under the other rules, CG's residual is the subject of study and must stay as the rule leaves it.
    pub(crate) fn refines_inexact_solves(&self) -> bool {
        self.cg.stopping == CgStopping::Energy
    }

    /// A warning if a preconditioner is named that the strategy never uses. The thesis's configs inherit one.
    pub(crate) fn idle_preconditioner(&self) -> Option<String> {
        let strategy = &self.strategy;
        let name = &self.cg.preconditioner;
        let inherited = name == "none" && self.step.heuristics == Heuristics::Thesis;
        (matches!(strategy.as_str(), "auto" | "cholesky") && !inherited && *name != CgSettings::default().preconditioner).then(|| {
            format!("the strategy `{strategy}` does not use the preconditioner `{name}`; start from the config `cg` or `hybrid`")
        })
    }

    pub(crate) fn check_ranges(&self) -> Result<()> {
        let fraction = |value: f64| value > 0.0 && value < 1.0;
        require!(fraction(self.tol), "`tol` must be between 0 and 1, not {}", self.tol);
        require!(fraction(self.step.sigma), "`step.sigma` must be between 0 and 1, not {}", self.step.sigma);
        require!(
            fraction(self.step.neighbourhood),
            "`step.neighbourhood` must be between 0 and 1, not {}",
            self.step.neighbourhood
        );
        require!(
            (0.0..1.0).contains(&self.step.fixed),
            "`step.fixed` must be at least 0 and below 1, not {}",
            self.step.fixed
        );
        require!(
            self.step.mu > 0.0 && self.step.mu.is_finite(),
            "`step.mu` must be a positive number, not {}",
            self.step.mu
        );
        for &error in &self.probe_errors {
            require!(fraction(error), "each of `probe_errors` must be between 0 and 1, not {error}");
        }
        require!(self.time_limit >= 0.0, "`time_limit` must not be negative, and it is {}", self.time_limit);
        require!(self.threads <= MAX_THREADS, "`threads` must be at most {MAX_THREADS}, not {}", self.threads);
        for (name, value) in
            [("memory_budget_mb", self.memory_budget_mb), ("start", self.start), ("step.rho", self.step.rho)]
        {
            require!(value >= 0.0 && value.is_finite(), "`{name}` must be 0 or a positive number, not {value}");
        }
        for (name, value) in [("proximal.weight", self.proximal.weight), ("proximal.shift", self.proximal.shift)] {
            require!(value > 0.0 && value.is_finite(), "`{name}` must be a positive number, not {value}");
        }
        self.for_strategy().validate()
    }

    fn extensions(&self) -> [&str; 4] {
        [&self.strategy, &self.cg.preconditioner, &self.hybrid.rule, self.cg.stopping_name()]
    }

    /// Refuses a strategy or preconditioner that must not meet a regularised M.
    pub(crate) fn check_regularised(&self, registry: &Registry) -> Result<()> {
        let Some(name) = registry.unregularised(&self.extensions()[..2]) else { return Ok(()) };
        Err(crate::Error::Invalid(format!(
            "`{name}` does not work on the regularised M of the method `proximal`; an extension that does says so with `Registry::with_regularised`"
        )))
    }

    /// The strategy for a run in this direction. Under AHO, `auto` is `lu`.
    pub(crate) fn make_strategy(&self, registry: &Registry, direction: Direction) -> Result<Box<dyn Strategy>> {
        let name = if direction == Direction::Aho && self.strategy == "auto" { "lu" } else { &self.strategy };
        let strategy = registry.strategy(name, self.for_strategy())?;
        require!(
            direction != Direction::Aho || !strategy.needs_symmetry(),
            "the strategy `{name}` needs a symmetric M, and that of the direction `aho` is not; `lu` and `gmres` solve it"
        );
        require!(
            matches!(direction, Direction::Hkm | Direction::Nt) || self.precision != Precision::DoubleDouble,
            "double-double precision takes the direction `hkm` or `nt`"
        );
        Ok(strategy)
    }

    /// Checks every range, and that the registry knows every name.
    pub fn validate(&self, registry: &Registry) -> Result<()> {
        self.check_ranges()?;
        let settings = self.for_strategy();
        registry.preconditioner(&self.cg.preconditioner, settings)?;
        registry.stopping(self.cg.stopping_name(), settings)?;
        registry.switch_rule(&self.hybrid.rule, settings)?;
        registry.check_custom(&self.extensions(), settings)?;
        if self.method == Method::Proximal {
            self.check_regularised(registry)?;
        }
        self.make_strategy(registry, self.direction).map(drop)
    }
}
