//! What M's sparsity and cost owe to the problem alone. Worked out once per run, and only if asked for.

use std::sync::{Arc, OnceLock};

use super::assembly::terms::TermVectors;
use super::assembly::vectors::{ColumnSplit, VectorShare};
use super::assembly::{dense, sparse, thin};
use super::factored::Factored;
use super::operator::Operator;
use crate::cone::Block;
use crate::cone::semidefinite::SPARSE_PRODUCT;
use crate::cost::{Cost, ThesisModel};
use crate::linalg::filter::Places;
use crate::linalg::thin::{Parts, Terms, is_slender};
use crate::linalg::{Symbolic, parallel};
use crate::problem::Problem;
use crate::problem::gram::Gram;
use crate::problem::matrix_data::{MatrixData, Storage, WayToForm};

/// Below this order the dense factorisation wins whatever the pattern.
const SPARSE_FROM_ORDER: usize = 50;
const ORDERED_ENTRIES: usize = 30_000_000;

pub struct Structure<'a> {
    pub problem: &'a Problem,
    pub model: ThesisModel,
    /// The bytes that M, a factor or a preconditioner may take.
    pub memory_budget: f64,
    pub product_cost: Cost,
    /// One per semidefinite block; `None` unless its constraints are cheaper by their factors.
    pub factored: Vec<Option<Factored>>,
    pub operator: Operator<'a>,
    vectors: OnceLock<VectorShare>,
    shape: OnceLock<SchurShape>,
    plans: OnceLock<Vec<Option<sparse::SparsePlan>>>,
    term_vectors: Vec<OnceLock<TermVectors>>,
    gram: OnceLock<Option<Gram>>,
    squared_norms: OnceLock<Vec<Vec<f64>>>,
    diagonal_costs: OnceLock<Vec<Cost>>,
    places: OnceLock<Vec<Places>>,
}

/// How M is stored and factored.
pub struct SchurShape {
    /// `None` if M is dense.
    pub symbolic: Option<Arc<Symbolic>>,
    pub split: ColumnSplit,
    /// The semidefinite blocks whose shares are kept apart, ascending.
    pub thin_blocks: Vec<usize>,
    pub bytes: f64,
    pub factor_cost: Cost,
}

fn product_cost(block: &Block, data: &MatrixData, factored: Option<&Factored>) -> Cost {
    if let Some(factored) = factored {
        return factored.pass_cost(data.n) * 1.5 + Cost::dense(4.0 * (data.n as f64).powi(3));
    }
    let share = if block.cone.is_hermitian() { 0.5 } else { 1.0 };
    let n = data.n as f64;
    let positions = data.positions.len() as f64;
    let stored = data.stored() as f64;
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
        let factored: Vec<Option<Factored>> = problem.matrices.iter().map(Factored::new).collect();
        let of_block = |k: usize| product_cost(&problem.layout.matrices[k], &problem.matrices[k], factored[k].as_ref());
        Self {
            problem,
            model: ThesisModel::new(problem),
            memory_budget,
            product_cost: (0..factored.len()).map(of_block).sum::<Cost>() + of_vectors,
            factored,
            operator: Operator::new(problem),
            vectors: OnceLock::new(),
            shape: OnceLock::new(),
            plans: OnceLock::new(),
            term_vectors: problem.matrices.iter().map(|_| OnceLock::new()).collect(),
            gram: OnceLock::new(),
            squared_norms: OnceLock::new(),
            diagonal_costs: OnceLock::new(),
            places: OnceLock::new(),
        }
    }

    pub fn vectors(&self) -> &VectorShare {
        self.vectors.get_or_init(|| VectorShare::new(self.problem))
    }

    /// One per semidefinite block; `None` for dense or factored constraints.
    pub fn plans(&self) -> &[Option<sparse::SparsePlan>] {
        let plan = |(data, factored): (&MatrixData, &Option<Factored>)| match (&data.storage, factored) {
            (Storage::Sparse(entries), None) => Some(sparse::SparsePlan::new(data, entries)),
            _ => None,
        };
        let blocks = self.problem.matrices.iter().zip(&self.factored);
        self.plans.get_or_init(|| parallel::map(self.problem.layout.shared_work(), blocks, plan))
    }

    /// Of all the constraints of semidefinite block k.
    pub fn term_vectors(&self, k: usize) -> &TermVectors {
        let data = &self.problem.matrices[k];
        self.term_vectors[k].get_or_init(|| TermVectors::new(data, 0..data.constraints.len()))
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
        let of_block = |(data, factored): (&MatrixData, &Option<Factored>)| -> Cost {
            if let Some(factored) = factored {
                return factored.diagonal_cost();
            }
            let n = data.n as f64;
            let entries = |local| data.constraint(local).count() as f64;
            let of_constraint = |local| match data.way_to_form(local) {
                WayToForm::Dense => Cost::dense(4.0 * n.powi(3)),
                WayToForm::Columns => {
                    let support = n.min(2.0 * entries(local));
                    Cost::vectorized(8.0 * n * entries(local)) + Cost::scalar(2.0 * support * support)
                }
                WayToForm::Pairs => Cost::scalar(10.0 * entries(local).powi(2)),
            };
            (0..data.constraints.len()).map(of_constraint).sum()
        };
        self.diagonal_costs.get_or_init(|| self.problem.matrices.iter().zip(&self.factored).map(of_block).collect())
    }

    /// `None` if it does not fit in the budget.
    pub fn gram(&self) -> Option<&Gram> {
        self.gram.get_or_init(|| Gram::new(self.problem, self.memory_budget, f64::INFINITY)).as_ref()
    }

    /// M as a sparse part and a thin one, if that pays. The vector blocks' columns are numbered first.
    fn sparse_parts(&self) -> Option<Parts> {
        let m = self.problem.constraints();
        if m < SPARSE_FROM_ORDER {
            return None;
        }
        let blocks = &self.problem.matrices;
        let mut cliques = self.vectors().pattern.clone();
        let columns = cliques.cols();
        blocks.iter().for_each(|data| cliques.push_column(data.constraints.iter().map(|&i| (i, 1.0))));
        let rank = |term: usize| term.checked_sub(columns).map_or(1, |k| blocks[k].positions.len());
        let parts = Terms { cliques: &cliques, rank: &rank }.parts(self.memory_budget)?;
        (parts.symbolic.factor_work() < Cost::cholesky(m).work).then_some(parts)
    }

    fn sparse_shape(&self, parts: Parts) -> SchurShape {
        let columns = self.vectors().pattern.cols();
        let (of_vectors, of_blocks) = parts.apart.split_at(parts.apart.partition_point(|&term| term < columns));
        let of_sparse = Cost { operations: parts.symbolic.factor_operations(), work: parts.symbolic.factor_work() };
        SchurShape {
            bytes: parts.bytes(),
            factor_cost: of_sparse + Cost::scalar(parts.update_operations()),
            split: self.vectors().split(of_vectors.into()),
            thin_blocks: of_blocks.iter().map(|term| term - columns).collect(),
            symbolic: Some(parts.symbolic),
        }
    }

    fn dense_shape(&self) -> SchurShape {
        let m = self.problem.constraints();
        SchurShape {
            symbolic: None,
            split: self.vectors().split(Vec::new()),
            thin_blocks: Vec::new(),
            bytes: 8.0 * (m as f64).powi(2),
            factor_cost: Cost::cholesky(m),
        }
    }

    pub fn shape(&self) -> &SchurShape {
        self.shape
            .get_or_init(|| self.sparse_parts().map_or_else(|| self.dense_shape(), |parts| self.sparse_shape(parts)))
    }

    pub fn factor_entries(&self) -> usize {
        let m = self.problem.constraints();
        self.shape().symbolic.as_ref().map_or(m * (m + 1) / 2, |symbolic| symbolic.factor_nonzeros())
    }

    pub fn fits(&self) -> bool {
        self.shape().bytes <= self.memory_budget
    }

    pub fn assembly_cost(&self) -> Cost {
        let shape = self.shape();
        let of_block = |(k, data): (usize, &MatrixData)| match &self.plans()[k] {
            _ if shape.thin_blocks.binary_search(&k).is_ok() => thin::cost(data),
            _ if let Some(factored) = &self.factored[k] => factored.assembly_cost(),
            Some(plan) => plan.cost(),
            None => dense::cost(data),
        };
        self.problem.matrices.iter().enumerate().map(of_block).sum::<Cost>() + shape.split.cost
    }

    /// The work of assembling and factoring M; infinite if it does not fit. So is that of an M that could fit only as
    /// a sparse matrix, and has too many entries to order in a few seconds.
    pub fn direct_work(&self) -> f64 {
        let summed =
            self.problem.matrices.iter().filter(|data| !is_slender(data.constraints.len(), data.positions.len()));
        let entries: usize = summed.map(|data| data.constraints.len().pow(2) / 2).sum();
        let fits_dense = 8.0 * (self.problem.constraints() as f64).powi(2) <= self.memory_budget;
        if (fits_dense || entries <= ORDERED_ENTRIES) && self.fits() {
            (self.assembly_cost() + self.shape().factor_cost).work
        } else {
            f64::INFINITY
        }
    }
}
