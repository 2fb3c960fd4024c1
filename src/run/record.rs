//! What a run tells its observer. The fields are the columns of the CSV files, under the same names.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::krylov::KrylovRecord;
use crate::schur::condition::KappaKind;
use crate::schur::settings::Precision;
use crate::schur::strategy::{Stage, Trigger};
use crate::schur::{SchurError, SchurSystem, UserUnits};

/// One iteration: its steps and its solves, and the iterate after it, in the units of the problem as given.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Record {
    /// From 1; the starting point is 0.
    pub iter: usize,
    /// The primal step length α.
    pub pstep: f64,
    /// The dual step length β.
    pub dstep: f64,
    /// ‖b − 𝒜X‖/max(1, ‖b‖).
    pub pinfeas: f64,
    /// ‖C − 𝒜*y − Z‖/max(1, ‖C‖).
    pub dinfeas: f64,
    /// X•Z. `dual-scaling` has none until it finds a feasible X.
    pub gap: Option<f64>,
    /// The centring parameter.
    pub sigma: f64,
    /// κ₂ of the M that was solved with.
    pub kappa: Option<f64>,
    /// Steps of the predictor's solves.
    pub cg_predictor: usize,
    /// Steps of all other solves.
    pub cg_corrector: usize,
    /// X•Z/n.
    pub mu: Option<f64>,
    /// In the sense in which the problem was stated.
    pub primal_objective: Option<f64>,
    /// Likewise.
    pub dual_objective: Option<f64>,
    /// The largest DIMACS error.
    pub error: Option<f64>,
    /// The strategy that finished the iteration's solves. `burer-monteiro` has none, and gives its factor's rank.
    pub strategy: String,
    /// What made a hybrid switch in this iteration.
    pub trigger: Option<Trigger>,
    /// The reasons for the decisions taken.
    pub note: String,
    /// The true ‖h − MΔy‖/‖h‖ of the predictor, before any projection.
    pub residual_predictor: Option<f64>,
    /// The same of the corrector, before any refinement.
    pub residual_corrector: Option<f64>,
    /// ‖r‖/(μ‖h‖) of criterion (4.11), the largest of the iteration, if a setting uses it.
    pub criterion: Option<f64>,
    /// κ of M scaled to a unit diagonal.
    pub kappa_scaled: Option<f64>,
    /// Where both values of κ come from.
    pub kappa_kind: Option<KappaKind>,
    /// The preconditioner that was set up last.
    pub preconditioner: String,
    /// Its rank.
    pub preconditioner_rank: Option<usize>,
    /// Its memory.
    pub preconditioner_bytes: Option<usize>,
    /// A lower bound on κ(P⁻¹M), from CG's coefficients.
    pub kappa_preconditioned: Option<f64>,
    /// Products with M.
    pub products: usize,
    /// Factorisations of M.
    pub factorizations: usize,
    /// By what fraction M's diagonal was raised.
    pub shift: Option<f64>,
    /// Operations on the Schur equation by the thesis's model (§4.2).
    pub model_operations: f64,
    /// Operations on the Schur equation that the kernels really did.
    pub operations: f64,
    /// The primal-dual potential, in `potential`.
    pub potential: Option<f64>,
    /// λmin(XZ)/μ, in `long-step`.
    pub centrality: Option<f64>,
    /// The whole iteration: the sum of the six phases below.
    pub seconds: f64,
    /// Assembling M.
    pub seconds_assembly: f64,
    /// Factoring it.
    pub seconds_factor: f64,
    /// Setting up a preconditioner.
    pub seconds_set_up: f64,
    /// The rest of the strategy: CG steps and substitutions.
    pub seconds_solve: f64,
    /// Step lengths, and the factors of the next X and Z.
    pub seconds_step: f64,
    /// Z⁻¹, right-hand sides, ΔX and ΔZ, projection and residuals.
    pub seconds_direction: f64,
    /// The correctors that were solved for beyond the first.
    pub correctors: usize,
    /// Of the factor or the products that finished the iteration's solves.
    pub precision: Option<Precision>,
    /// The order of M.
    pub schur_order: Option<usize>,
    /// The entries of M's factor, if one was made.
    pub factor_entries: Option<usize>,
    /// Which of the solve's attempts it belongs to, from 1. It is 0 in a run that was stored without them.
    pub attempt: usize,
    /// The strategy's own columns: see [`SchurSystem::record`].
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub columns: BTreeMap<String, f64>,
}

impl Record {
    /// The record as a row of a table: itself without the strategy's columns, and then those of these names.
    pub(crate) fn row(&self, names: &[&String]) -> (Self, Vec<Option<f64>>) {
        let own = names.iter().map(|&name| self.columns.get(name).copied()).collect();
        (Self { columns: BTreeMap::new(), ..self.clone() }, own)
    }

    /// The names of the strategies' columns in these records, sorted.
    pub(crate) fn column_names<'r>(records: impl IntoIterator<Item = &'r Self>) -> Vec<&'r String> {
        let names: BTreeSet<&String> = records.into_iter().flat_map(|record| record.columns.keys()).collect();
        names.into_iter().collect()
    }

    pub(crate) fn add_note(&mut self, note: &str) {
        self.note += if self.note.is_empty() { "" } else { "; " };
        self.note += note;
    }
}

/// One equation of a run, solved again by another strategy.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ProbeRecord {
    /// The iteration.
    pub iter: usize,
    /// The probe's name.
    pub probe: String,
    /// Which of the iteration's equations.
    pub stage: Stage,
    /// Inner iterations.
    pub steps: usize,
    /// Whether the probe met its stopping rule.
    pub converged: bool,
    /// Time to prepare, booked on the iteration's first equation.
    pub seconds_set_up: f64,
    /// Time to solve.
    pub seconds: f64,
    /// Operations really done for both.
    pub operations: f64,
    /// The true ‖h − MΔy‖/‖h‖.
    pub residual: Option<f64>,
    /// ‖e‖/‖Δy‖ against a refined direct solve, if M fits.
    pub error: Option<f64>,
    /// eᵀMe/μ.
    pub energy: Option<f64>,
    /// A lower bound on κ(P⁻¹M).
    pub kappa_preconditioned: Option<f64>,
    /// ‖r‖/‖h‖ with h the whole right-hand side (4.6), for a predictor.
    pub newton_residual: Option<f64>,
    /// ‖ε‖/‖h‖ of (4.5) and (4.7): what this predictor's error does to the corrector's equation.
    pub epsilon: Option<f64>,
    /// Why the probe failed, if it did.
    pub failure: String,
}

impl ProbeRecord {
    /// Of a solve that has not been made.
    pub(crate) fn new(iter: usize, probe: &str, stage: Stage) -> Self {
        Self {
            iter,
            probe: probe.into(),
            stage,
            steps: 0,
            converged: false,
            seconds_set_up: 0.0,
            seconds: 0.0,
            operations: 0.0,
            residual: None,
            error: None,
            energy: None,
            kappa_preconditioned: None,
            newton_residual: None,
            epsilon: None,
            failure: String::new(),
        }
    }
}

/// All eigenvalues of one M.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SpectrumRecord {
    /// The iteration.
    pub iter: usize,
    /// Ascending, in the units of the problem as given.
    pub eigenvalues: Vec<f64>,
}

/// One iteration's Schur complement equation, in the units of the problem as given, without rows that presolve dropped.
pub struct Equation<'a> {
    pub(crate) system: &'a SchurSystem<'a>,
    pub(crate) units: UserUnits,
    pub(crate) solves: Vec<SolvedEquation>,
}

/// One h with its Δy, in the user's units.
pub(crate) struct SolvedEquation {
    pub stage: Stage,
    pub rhs: Vec<f64>,
    pub dy: Vec<f64>,
}

impl Equation<'_> {
    /// The iteration.
    pub fn iteration(&self) -> usize {
        self.system.iteration()
    }

    /// m.
    pub fn order(&self) -> usize {
        self.system.order()
    }

    /// Whether M is symmetric, as it is under every direction but AHO.
    pub fn is_symmetric(&self) -> bool {
        self.system.is_symmetric()
    }

    /// M, by columns.
    pub fn matrix(&self) -> Result<Vec<f64>, SchurError> {
        let mut matrix = self.system.assemble()?;
        for (column, outer) in matrix.chunks_mut(self.order().max(1)).zip(&self.units.matrix) {
            column.iter_mut().zip(&self.units.matrix).for_each(|(entry, inner)| *entry *= inner * outer);
        }
        Ok(matrix)
    }

    /// Each h, in the order in which they were solved.
    pub fn right_hand_sides(&self) -> impl Iterator<Item = (Stage, &[f64])> {
        self.solves.iter().map(|solve| (solve.stage, solve.rhs.as_slice()))
    }
}

/// Watches a run. Its time is not the solver's, and it cannot change the run.
pub trait Observer: Send {
    /// The starting point, as iteration 0.
    fn start(&mut self, _record: &Record) {}

    /// Each iteration, as it ends.
    fn iteration(&mut self, _record: &Record) {}

    /// Each solve of a probe.
    fn probe(&mut self, _record: &ProbeRecord) {}

    /// Each spectrum that the setting `spectrum` asks for.
    fn spectrum(&mut self, _record: &SpectrumRecord) {}

    /// Each solve that the settings `krylov_steps`, `probe_errors` or `spectrum` look into.
    fn krylov(&mut self, _record: &KrylovRecord) {}

    /// Each iteration's equation. M is assembled only if asked for.
    fn equation(&mut self, _equation: &Equation) {}

    /// Whether it has a use for those. If not, `auto` may choose `burer-monteiro`, which solves none.
    fn reads_equations(&self) -> bool {
        true
    }
}

impl Observer for () {
    fn reads_equations(&self) -> bool {
        false
    }
}

/// Collects the iterations.
impl Observer for Vec<Record> {
    fn iteration(&mut self, record: &Record) {
        self.push(record.clone());
    }

    fn reads_equations(&self) -> bool {
        false
    }
}
