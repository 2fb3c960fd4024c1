//! M at one iterate, as a strategy sees it. Everything asked of it is counted here, so no strategy can misreport.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Instant;

use super::assembly::vectors::WeightedColumns;
use super::ledger::Trigger;
use super::outer::{Lookahead, OuterStep};
use super::settings::Precision;
use super::{Ledger, Structure};
use crate::cone::{Evaluation, Scaling, SecondOrderTerm};
use crate::cost::{Cost, predict};
use crate::linalg::dense::{self, Eigen};
use crate::linalg::{Buffer, parallel, vector};
use crate::problem::Problem;
use crate::problem::gram::Gram;
use crate::problem::limits::show_bytes;
use crate::transform::Presolved;

/// Why a strategy could not solve. The run then ends with its best iterate.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SchurError {
    /// A factorisation failed.
    #[error("M is not positive definite to working precision")]
    NotPositiveDefinite,
    /// An array would not fit in the memory budget.
    #[error("{what} needs {}, and the memory budget is {}", show_bytes(*needed), show_bytes(*budget))]
    #[non_exhaustive]
    Memory {
        /// The array.
        what: &'static str,
        /// Its size in bytes.
        needed: f64,
        /// The budget in bytes.
        budget: f64,
    },
    /// An iterative solve, or the set-up of its preconditioner, could not go on.
    #[error("{0}")]
    Breakdown(String),
    /// Any other reason, in the strategy's words.
    #[error("{0}")]
    Other(String),
}

/// The matrix M = 𝒜H𝒜* of one iterate. It exists only as a product until asked for. It is symmetric positive definite,
/// unless the strategy has said that it [needs no symmetry](super::strategy::Strategy::needs_symmetry).
///
/// It belongs to the problem after presolve and scaling.
#[derive(Clone)]
pub struct SchurSystem<'a> {
    pub(crate) structure: &'a Structure<'a>,
    pub(crate) scaling: &'a Scaling<'a>,
    pub(crate) form: Evaluation,
    pub(super) moment: Moment<'a>,
    lookahead: Option<&'a dyn Lookahead>,
    shared: Arc<Shared>,
    created: Instant,
}

/// Where a run is.
#[derive(Clone, Copy)]
pub(crate) struct Moment<'a> {
    pub iteration: usize,
    pub mu: f64,
    pub y: Option<&'a [f64]>,
    pub presolved: &'a Presolved<'a>,
    /// The setting of whoever solves.
    pub precision: Precision,
    pub cancelled: &'a (dyn Fn() -> bool + Sync),
}

/// What is counted and kept at an iterate, whatever the form in which H is applied.
#[derive(Default)]
struct Shared {
    ledger: Mutex<Ledger>,
    vectors: OnceLock<WeightedColumns>,
    spectra: OnceLock<Vec<Eigen>>,
}

impl<'a> SchurSystem<'a> {
    pub(crate) fn new(structure: &'a Structure<'a>, scaling: &'a Scaling<'a>, moment: Moment<'a>) -> Self {
        scaling.learn_bases(&structure.operator.bases);
        Self {
            structure,
            scaling,
            form: Evaluation::Direct,
            moment,
            lookahead: None,
            shared: Arc::default(),
            created: Instant::now(),
        }
    }

    pub(crate) fn in_form(&self, form: Evaluation) -> Self {
        Self { form, ..self.clone() }
    }

    /// The same system, with the way to the outer step of one equation.
    pub(crate) fn looking_ahead<'b>(&'b self, lookahead: Option<&'b dyn Lookahead>) -> SchurSystem<'b> {
        SchurSystem { lookahead, ..self.clone() }
    }

    /// What the outer step would be if the solve under way ended with this Δy. It is charged, and costs a few products.
    ///
    /// `None` outside a solve, in a refinement, and under a method that does not step along the direction that it
    /// solves for: all but `predictor-corrector`, `fixed-sigma` and `proximal`.
    pub fn outer_step(&self, dy: &[f64]) -> Option<OuterStep> {
        assert_eq!(dy.len(), self.order(), "Δy has the wrong length");
        self.lookahead.map(|lookahead| lookahead.step(dy))
    }

    /// The seconds since it was made.
    pub(super) fn age(&self) -> f64 {
        self.created.elapsed().as_secs_f64()
    }

    /// The setting `precision` of the run or probe that is solving.
    pub fn precision(&self) -> Precision {
        self.moment.precision
    }

    /// m, the order of M.
    pub fn order(&self) -> usize {
        self.problem().constraints()
    }

    /// The problem that is being solved.
    pub fn problem(&self) -> &Problem {
        self.structure.problem
    }

    /// The number of this iteration, from 1.
    pub fn iteration(&self) -> usize {
        self.moment.iteration
    }

    /// μ = X•Z/n at this iterate.
    pub fn mu(&self) -> f64 {
        self.moment.mu
    }

    /// The matrices P and Q of the k-th semidefinite block, by columns: its share of M_ij is A_i•(P·A_j·Q).
    /// A regularised M has none, nor has that of AHO or GT.
    pub fn matrix_scaling(&self, k: usize) -> Option<[&[f64]; 2]> {
        self.scaling.matrices.get(k).filter(|_| self.scaling.is_product()).map(|scaling| [scaling.p(), scaling.q()])
    }

    /// Writes a remark, such as the reason for a decision, into this iteration's record.
    pub fn note(&self, text: impl Into<String>) {
        self.ledger().notes.push(text.into());
    }

    /// Records that the way of solving changed in this iteration, as its `trigger` and a note.
    pub fn record_switch(&self, trigger: Trigger) {
        self.ledger().trigger = Some(trigger);
        self.note(trigger.reason());
    }

    /// Sets a column of one's own in this iteration's record. A value that is not finite leaves it empty.
    pub fn record(&self, column: &str, value: f64) {
        let columns = &mut self.ledger().columns;
        if value.is_finite() {
            columns.insert(column.into(), value)
        } else {
            columns.remove(column)
        };
    }

    pub(crate) fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.shared.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn charge_modelled(&self, cost: Cost, model_operations: f64) {
        let mut ledger = self.ledger();
        ledger.cost += cost;
        ledger.model_operations += model_operations;
    }

    /// Adds arithmetic of one's own to the operation counts.
    pub fn charge(&self, cost: Cost) {
        self.charge_modelled(cost, cost.operations);
    }

    /// The bytes that M, a factor or a preconditioner may take.
    pub fn memory_budget(&self) -> f64 {
        self.structure.memory_budget
    }

    /// Refuses an array of `needed` bytes that is past the memory budget.
    pub fn check_memory(&self, what: &'static str, needed: f64) -> Result<(), SchurError> {
        let budget = self.structure.memory_budget;
        if needed <= budget { Ok(()) } else { Err(SchurError::Memory { what, needed, budget }) }
    }

    /// 𝒜(H(v) + term), without the entries of H(v) that 𝒜 does not read.
    pub(crate) fn apply_scaled(&self, v: Option<&[f64]>, term: Option<&SecondOrderTerm>) -> Vec<f64> {
        let problem = self.problem();
        let layout = self.scaling.layout;
        if self.form == Evaluation::Roots || !self.scaling.is_product() {
            return self.structure.operator.apply(&self.scaling.apply(
                self.form,
                v.unwrap_or(&Buffer::zeros(layout.len)),
                term,
            ));
        }
        let mut vectors = vec![0.0; layout.vector_len];
        self.scaling.apply_to_vectors(v, term, &mut vectors);
        let mut out = problem.vectors.transpose_times(&vectors);
        let blocks = layout.matrices.iter().zip(&self.scaling.matrices).zip(&problem.matrices).enumerate();
        let shares = parallel::map(layout.shared_work() / 2.0, blocks, |(k, ((block, scaling), data))| {
            let operator = self.structure.operator.block(k);
            let v = v.map(|v| block.of(v));
            let term = term.map(|term| block.of(&term.0));
            let product = v.map(|v| scaling.inner(v, term));
            let inner = product.as_ref().map(|product| &*product.values).or(term.filter(|_| scaling.term_is_inner()));
            let of_inner = inner.map(|inner| match block.cone.is_hermitian() && !data.is_worth_sampling() {
                true => {
                    let [p, inner] = [scaling.p(), inner].map(|values| dense::view(values, data.n, data.n));
                    data.inner_products(&scaling.field.multiply(p, inner).values)
                }
                false => operator.inner_products_with(scaling.p(), inner),
            });
            [of_inner, term.filter(|_| !scaling.term_is_inner()).map(|term| operator.inner_products(term))]
        });
        for (data, shares) in problem.matrices.iter().zip(shares) {
            shares.iter().flatten().for_each(|share| data.add_local(share, &mut out));
        }
        out
    }

    /// out ← M·v by (4.10), without M.
    pub fn multiply(&self, v: &[f64], out: &mut [f64]) {
        if self.scaling.regularisation.is_some() {
            return self.multiply_regularised(v, out);
        }
        out.copy_from_slice(&match self.structure.factored.iter().any(Option::is_some) {
            true => self.multiply_by_factors(v),
            false => self.apply_scaled(Some(&self.structure.operator.adjoint(1.0, v)), None),
        });
        self.ledger().products += 1;
        self.charge_modelled(self.structure.product_cost, self.structure.model.product);
    }

    /// M·v, where 𝒜 and 𝒜* go through the constraints' factors in the blocks that have them.
    fn multiply_by_factors(&self, v: &[f64]) -> Vec<f64> {
        let problem = self.problem();
        let blocks = || problem.layout.matrices.iter().zip(&problem.matrices).zip(&self.structure.factored);
        let mut point = Buffer::zeros(problem.layout.len);
        v.iter().enumerate().for_each(|(i, &v)| problem.vectors.add_col(i, v, &mut point));
        for ((block, data), factored) in blocks() {
            match factored {
                Some(factored) => factored.write_combination(v, block.of_mut(&mut point)),
                None => data.add_combination(1.0, v, block.of_mut(&mut point)),
            }
        }
        let scaled = self.scaling.apply(self.form, &point, None);
        let mut out = problem.vectors.transpose_times(&scaled);
        for ((block, data), factored) in blocks() {
            match factored {
                Some(factored) => factored.add_inner_products(block.of(&scaled), &mut out),
                None => data.add_local(&data.inner_products(block.of(&scaled)), &mut out),
            }
        }
        out
    }

    /// h − M·v.
    pub fn residual(&self, rhs: &[f64], v: &[f64]) -> Vec<f64> {
        let mut residual = vec![0.0; rhs.len()];
        if v.iter().any(|&v| v != 0.0) {
            self.multiply(v, &mut residual);
        }
        vector::combine(&mut residual, -1.0, 1.0, rhs);
        residual
    }

    /// Column j of M, at the price of one product.
    pub fn column(&self, j: usize) -> Vec<f64> {
        let mut unit = vec![0.0; self.order()];
        let mut column = vec![0.0; self.order()];
        unit[j] = 1.0;
        self.multiply(&unit, &mut column);
        column
    }

    pub(crate) fn vector_share(&self) -> &WeightedColumns {
        self.shared.vectors.get_or_init(|| self.structure.vectors().at(self.scaling.layout, self.scaling))
    }

    /// The cost of [`Self::add_diagonal`] over all blocks.
    pub(crate) fn diagonal_cost(&self) -> Cost {
        self.structure.diagonal_costs().iter().copied().sum()
    }

    /// Adds A_i•(P·A_i·Q) of semidefinite block k to `diagonal[i]`.
    pub(crate) fn add_diagonal(&self, k: usize, p: &[f64], q: &[f64], diagonal: &mut [f64]) {
        self.charge(self.structure.diagonal_costs()[k]);
        if let Some(factored) = &self.structure.factored[k] {
            return factored.add_diagonal(p, q, diagonal);
        }
        let data = &self.problem().matrices[k];
        let forms = parallel::map(30.0 * data.stored() as f64, 0..data.constraints.len(), |local| {
            data.quadratic_form(local, p, q)
        });
        data.constraints.iter().zip(forms).for_each(|(&i, form)| diagonal[i] += form);
    }

    /// The diagonal of M, without M. That of a regularised M would cost as much as all of it, and is estimated.
    /// So is that of AHO or GT, by that of Nesterov and Todd.
    pub fn diagonal(&self) -> Vec<f64> {
        let mut diagonal = self.vector_share().diagonal(|_| true);
        if let Some(terms) = self.scaling.regularisation {
            self.entry_weights()
                .iter()
                .enumerate()
                .for_each(|(k, weights)| self.add_weighted_squares(k, weights, &mut diagonal));
            return diagonal.iter().map(|d| d + terms.delta).collect();
        }
        for (k, scaling) in self.scaling.matrices.iter().enumerate() {
            self.add_diagonal(k, scaling.p(), scaling.q(), &mut diagonal);
        }

        diagonal
    }

    /// The cost of [`Self::spectra`]: two eigendecompositions and four products per block.
    pub(crate) fn spectra_cost(&self) -> Cost {
        predict::spectra(self.scaling.layout)
    }

    /// The eigenpairs of the Nesterov–Todd scaling W of each semidefinite block.
    pub(crate) fn spectra(&self) -> &[Eigen] {
        self.shared.spectra.get_or_init(|| {
            self.charge(self.spectra_cost());
            parallel::map(self.scaling.layout.shared_work(), &self.scaling.matrices, |scaling| {
                scaling.field.eigen(dense::view(scaling.w(), scaling.n, scaling.n))
            })
        })
    }

    /// The factor of 𝒜𝒜*, which is made once per run.
    pub(crate) fn gram(&self) -> Result<&Gram, SchurError> {
        let needed = 8.0 * (self.order() as f64).powi(2);
        let budget = self.structure.memory_budget;
        self.structure.gram().ok_or(SchurError::Memory { what: "the Gram matrix", needed, budget })
    }

    /// Whether the run was interrupted or is out of time. A long solve should then return with what it has.
    pub fn is_cancelled(&self) -> bool {
        (self.moment.cancelled)()
    }
}
