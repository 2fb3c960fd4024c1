//! P = 𝒜·diag(H)·𝒜* + δI: M as if H did not couple the entries of a point. It has the sparsity of 𝒜𝒜*.

use std::sync::Arc;

use super::{Preconditioner, SetUp};
use crate::linalg::{Sparse, Symbolic, SymmetricFactor, SymmetricMatrix};
use crate::problem::gram::sparse_columns;
use crate::problem::matrix_data::Storage;
use crate::schur::{Cost, SchurError, SchurSystem};

/// A solve with the factor may cost this part of a dense product, and the factorisation this many such products.
const SOLVE: f64 = 1.0;
const FACTORIZATION: f64 = 50.0;
/// Each P_ii is raised by this part of itself, which keeps P definite where constraints are nearly dependent.
const RAISED: f64 = 1e-10;

#[derive(Default)]
pub struct Entrywise {
    coupling: Option<Coupling>,
    diagonal: Vec<f64>,
    factor: Option<SymmetricFactor>,
}

/// The columns of 𝒜 that count beside the diagonal of P. The others are empty here.
struct Coupling {
    columns: Sparse,
    rows: Sparse,
    symbolic: Option<Arc<Symbolic>>,
}

impl Coupling {
    /// Leaves out ever shorter columns until the factor is cheap.
    fn new(system: &SchurSystem) -> Self {
        let (all, m) = (sparse_columns(system.problem()), system.order());
        let product = 3.0 * system.scaling.layout.cubes() + system.structure.product_cost.work;
        let entries = (SOLVE * product / Cost::streamed(4.0).work).min(system.memory_budget() / 40.0) as usize + m;
        let mut longest = (0..all.cols()).map(|j| all.span(j).len()).max().unwrap_or(0);
        loop {
            let mut columns = Sparse::new(m);
            (0..all.cols())
                .for_each(|j| columns.push_column(all.col(j).filter(|_| (2..=longest).contains(&all.span(j).len()))));
            let pairs: f64 = (0..all.cols()).map(|j| (columns.span(j).len() as f64).powi(2)).sum();
            let is_cheap = |symbolic: &Arc<Symbolic>| {
                symbolic.factor_nonzeros() <= entries && 2.0 * symbolic.factor_operations() <= FACTORIZATION * product
            };
            let is_worth_a_look = pairs > 0.0 && Cost::scalar(pairs).work <= FACTORIZATION * product;
            let pattern = is_worth_a_look.then(|| columns.normal_pattern(entries)).flatten();
            let symbolic = pattern.and_then(Symbolic::new).filter(is_cheap);
            if symbolic.is_some() || pairs == 0.0 {
                return Self { rows: columns.transposed(), columns, symbolic };
            }
            longest /= 4;
        }
    }
}

/// The diagonal of H in the vector blocks.
fn vector_weights(system: &SchurSystem) -> Vec<f64> {
    let (scaling, mut weights) = (system.scaling, system.scaling.diagonal.clone());
    for (block, cone) in scaling.layout.vectors.iter().zip(&scaling.vectors) {
        for term in 0..block.cone.geometry().terms() {
            block.span().enumerate().for_each(|(i, j)| weights[j] += cone.weight(term) * cone.entry(term, i).powi(2));
        }
    }
    weights.into_iter().map(f64::abs).collect()
}

impl Preconditioner for Entrywise {
    fn prepare(&mut self, system: &SchurSystem) -> Result<SetUp, SchurError> {
        let (problem, mut weights) = (system.problem(), vector_weights(system));
        self.diagonal = vec![system.regularisation().map_or(0.0, |terms| terms.delta); system.order()];
        problem.vectors.triplets().for_each(|t| self.diagonal[t.col] += weights[t.row] * t.value * t.value);
        for (k, of_block) in system.entry_weights().into_iter().enumerate() {
            system.add_weighted_squares(k, &of_block, &mut self.diagonal);
            if matches!(problem.matrices[k].storage, Storage::Sparse(_)) {
                weights.extend(of_block);
            }
        }
        self.diagonal.iter_mut().for_each(|d| *d = if *d > 0.0 { (1.0 + RAISED) * *d } else { 1.0 });

        let Coupling { columns, rows, symbolic } = self.coupling.get_or_insert_with(|| Coupling::new(system));
        self.factor = symbolic.as_ref().and_then(|symbolic| {
            let mut matrix = SymmetricMatrix::zeros(system.order(), Some(symbolic));
            matrix.add_normal(columns, rows, &weights);
            matrix
                .diagonal()
                .iter()
                .zip(&self.diagonal)
                .enumerate()
                .for_each(|(i, (part, whole))| matrix.add(i, i, whole - part));
            system.charge(Cost::vectorized(symbolic.factor_operations()));
            matrix.factor(&[]).ok()
        });
        Ok(SetUp::new(0, 8 * self.factor.as_ref().map_or(system.order(), SymmetricFactor::entries)))
    }

    fn apply(&self, system: &SchurSystem, v: &mut [f64]) {
        match &self.factor {
            Some(factor) => {
                factor.solve(v);
                system.charge(Cost::streamed(4.0 * factor.entries() as f64));
            }
            None => v.iter_mut().zip(&self.diagonal).for_each(|(v, d)| *v /= d),
        }
    }
}
