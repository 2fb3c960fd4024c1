//! What M's sparsity and cost owe to the problem alone. Worked out once per run, and only if asked for.

use std::sync::{Arc, OnceLock};

use super::Cost;
use super::assembly::vectors::{Split, VectorShare};
use super::assembly::{dense, sparse};
use super::cost::ThesisModel;
use crate::cone::Block;
use crate::cone::semidefinite::SPARSE_PRODUCT;
use crate::linalg::filter::Places;
use crate::linalg::{Sparse, Symbolic, parallel};
use crate::problem::Problem;
use crate::problem::gram::Gram;
use crate::problem::matrix_data::{MatrixData, Storage};

/// Below this order the dense factorisation wins whatever the pattern.
const SPARSE_FROM_ORDER: usize = 50;

pub struct Structure<'a> {
    pub problem: &'a Problem,
    pub model: ThesisModel,
    /// The bytes that M, a factor or a preconditioner may take.
    pub memory_budget: f64,
    pub product_cost: Cost,
    vectors: OnceLock<VectorShare>,
    shape: OnceLock<Shape>,
    plans: OnceLock<Vec<Option<sparse::Plan>>>,
    gram: OnceLock<Option<Gram>>,
    squared_norms: OnceLock<Vec<Vec<f64>>>,
    diagonal_costs: OnceLock<Vec<Cost>>,
    places: OnceLock<Vec<Places>>,
}

/// How M is stored and factored.
pub struct Shape {
    /// `None` if M is dense.
    pub symbolic: Option<Arc<Symbolic>>,
    pub split: Split,
    pub bytes: f64,
    pub factor_cost: Cost,
}

fn product_cost((block, data): (&Block, &MatrixData)) -> Cost {
    let share = if block.cone.is_hermitian() { 0.5 } else { 1.0 };
    let (n, positions, stored) = (data.n as f64, data.positions.len() as f64, data.stored() as f64);
    let operator = match data.storage {
        Storage::Sparse(_) => Cost::scalar(4.0 * stored),
        Storage::Dense(_) => Cost::streamed(4.0 * stored),
    };
    let by_nonzeros =
        |sparse: bool| if sparse { Cost::vectorized(4.0 * positions * n) } else { Cost::dense(2.0 * n.powi(3)) };
    operator
        + by_nonzeros(2 * SPARSE_PRODUCT * data.positions.len() < data.n * data.n) * share
        + if data.is_worth_sampling() { by_nonzeros(true) } else { by_nonzeros(false) * share }
        + Cost::scalar(3.0 * n * n + 1000.0).work_only()
}

impl<'a> Structure<'a> {
    pub fn new(problem: &'a Problem, memory_budget: f64) -> Self {
        let of_vectors = Cost::scalar((4 * problem.vectors.nonzeros() + problem.layout.vector_len) as f64);
        Self {
            problem,
            model: ThesisModel::new(problem),
            memory_budget,
            product_cost: problem.layout.matrices.iter().zip(&problem.matrices).map(product_cost).sum::<Cost>()
                + of_vectors,
            vectors: OnceLock::new(),
            shape: OnceLock::new(),
            plans: OnceLock::new(),
            gram: OnceLock::new(),
            squared_norms: OnceLock::new(),
            diagonal_costs: OnceLock::new(),
            places: OnceLock::new(),
        }
    }

    pub fn vectors(&self) -> &VectorShare {
        self.vectors.get_or_init(|| VectorShare::new(self.problem))
    }

    /// One per semidefinite block; `None` for dense constraints.
    pub fn plans(&self) -> &[Option<sparse::Plan>] {
        let plan = |data: &MatrixData| match &data.storage {
            Storage::Sparse(entries) => Some(sparse::Plan::new(data, entries)),
            Storage::Dense(_) => None,
        };
        self.plans.get_or_init(|| parallel::map(self.problem.layout.shared_work(), &self.problem.matrices, plan))
    }

    /// Where 𝒜 reads each semidefinite block.
    pub fn places(&self) -> &[Places] {
        let of_block = |data: &MatrixData| Places::new(data.n, data.positions.iter().map(|p| p.indices()));
        self.places.get_or_init(|| self.problem.matrices.iter().map(of_block).collect())
    }

    /// ‖A_i‖² in each semidefinite block, by local constraints.
    pub fn squared_norms(&self) -> &[Vec<f64>] {
        self.squared_norms.get_or_init(|| self.problem.matrices.iter().map(MatrixData::squared_norms).collect())
    }

    /// Of each semidefinite block's share of M's diagonal.
    pub fn diagonal_costs(&self) -> &[Cost] {
        let of_block = |data: &MatrixData| -> Cost {
            let of_constraint = |local| match data.is_full(local) {
                true => Cost::dense(4.0 * (data.n as f64).powi(3)),
                false => Cost::scalar(10.0 * (data.constraint(local).count() as f64).powi(2)),
            };
            (0..data.constraints.len()).map(of_constraint).sum()
        };
        self.diagonal_costs.get_or_init(|| self.problem.matrices.iter().map(of_block).collect())
    }

    /// `None` if it does not fit in the budget.
    pub fn gram(&self) -> Option<&Gram> {
        self.gram.get_or_init(|| Gram::new(self.problem, self.memory_budget, f64::INFINITY)).as_ref()
    }

    /// The analysis of M without the columns in `apart`, if that is sparse enough to pay.
    fn sparse_analysis(&self, apart: &[usize]) -> Option<Arc<Symbolic>> {
        let m = self.problem.constraints();
        let limit = (m * m / 8).min((self.memory_budget / 40.0) as usize);
        let fills = |data: &MatrixData| data.constraints.len().pow(2) / 2 > limit;
        if m < SPARSE_FROM_ORDER || self.problem.matrices.iter().any(fills) {
            return None;
        }
        let mut cliques: Sparse = self.vectors().without(apart);
        self.problem.matrices.iter().for_each(|data| cliques.push_column(data.constraints.iter().map(|&i| (i, 1.0))));
        let symbolic = Symbolic::new(cliques.normal_pattern(limit)?)?;
        (sparse_factor_cost(&symbolic).work < Cost::cholesky(m).work).then_some(symbolic)
    }

    pub fn shape(&self) -> &Shape {
        self.shape.get_or_init(|| {
            let (m, apart) = (self.problem.constraints(), self.vectors().long_columns());
            match self.sparse_analysis(&apart) {
                Some(symbolic) => Shape {
                    bytes: 24.0 * (symbolic.factor_nonzeros() + m * apart.len()) as f64,
                    factor_cost: sparse_factor_cost(&symbolic)
                        + Cost::scalar((2 * apart.len() * (symbolic.factor_nonzeros() + m * apart.len())) as f64),
                    split: self.vectors().split(apart),
                    symbolic: Some(symbolic),
                },
                None => Shape {
                    symbolic: None,
                    split: self.vectors().split(Vec::new()),
                    bytes: 8.0 * (m as f64).powi(2),
                    factor_cost: Cost::cholesky(m),
                },
            }
        })
    }

    pub fn factor_entries(&self) -> usize {
        let m = self.problem.constraints();
        self.shape().symbolic.as_ref().map_or(m * (m + 1) / 2, |symbolic| symbolic.factor_nonzeros())
    }

    pub fn fits(&self) -> bool {
        self.shape().bytes <= self.memory_budget
    }

    pub fn assembly_cost(&self) -> Cost {
        let of_block = |(data, plan): (&MatrixData, &Option<sparse::Plan>)| match plan {
            Some(plan) => plan.cost(),
            None => dense::cost(data),
        };
        self.problem.matrices.iter().zip(self.plans()).map(of_block).sum::<Cost>() + self.shape().split.cost
    }

    /// The work of assembling and factoring M; infinite if it does not fit.
    pub fn direct_work(&self) -> f64 {
        if self.fits() { (self.assembly_cost() + self.shape().factor_cost).work } else { f64::INFINITY }
    }
}

fn sparse_factor_cost(symbolic: &Symbolic) -> Cost {
    let operations = symbolic.factor_operations();
    Cost { operations, work: 2.0 * operations } + Cost::scalar(10.0 * symbolic.factor_nonzeros() as f64).work_only()
}
