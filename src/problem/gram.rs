//! The Gram matrix 𝒜𝒜*, factored once, and sparse where it is.

use super::Problem;
use super::matrix_data::Storage;
use crate::linalg::dense::{self, Mat};
use crate::linalg::{Sparse, Symbolic, SymmetricFactor, SymmetricMatrix};

/// A row whose squared distance from the span of the earlier ones is below this, at unit norm, is left out.
const DEPENDENT: f64 = 1e-12;

pub struct Gram {
    /// Of the matrix scaled to a unit diagonal.
    factor: SymmetricFactor,
    scales: Vec<f64>,
    /// The rows that the factor leaves out.
    pub dependent: Vec<usize>,
}

/// 𝒜 without its dense blocks: one column per entry of X, weighted as in svec.
pub fn sparse_columns(problem: &Problem) -> Sparse {
    let mut columns = problem.vectors.transposed();
    for data in &problem.matrices {
        if let Storage::Sparse(entries) = &data.storage {
            let by_position = entries.transposed();
            for (p, position) in data.positions.iter().enumerate() {
                let weight = position.multiplicity().sqrt();
                columns.push_column(by_position.col(p).map(|(k, a)| (data.constraints[k], weight * a)));
            }
        }
    }
    columns
}

impl Gram {
    /// `None` if that takes more than these bytes or operations.
    pub fn new(problem: &Problem, max_bytes: f64, max_operations: f64) -> Option<Self> {
        let (m, scales) = (problem.b.len(), problem.row_scales());
        let mut columns = sparse_columns(problem);
        columns.indices.iter().zip(&mut columns.values).for_each(|(&i, a)| *a /= scales[i as usize]);
        let dense_blocks = || {
            problem.matrices.iter().filter_map(|data| match &data.storage {
                Storage::Dense(packed) => Some((data, packed)),
                Storage::Sparse(_) => None,
            })
        };
        let mut operations: f64 = (0..columns.cols()).map(|j| (columns.span(j).len() as f64).powi(2)).sum();
        operations += dense_blocks().map(|(_, packed)| packed.rows as f64 * (packed.cols as f64).powi(2)).sum::<f64>();
        if operations > max_operations {
            return None;
        }
        let symbolic = match dense_blocks().next() {
            None => columns.normal_pattern((m + m * m / 8).min((max_bytes / 40.0) as usize)).and_then(Symbolic::new),
            Some(_) => None,
        };
        let order = m as f64;
        let bytes = symbolic.as_ref().map_or(8.0 * order * order, |s| 24.0 * s.factor_nonzeros() as f64);
        operations += symbolic.as_ref().map_or(order.powi(3) / 3.0, |s| s.factor_operations());
        if bytes > max_bytes || operations > max_operations {
            return None;
        }

        let mut matrix = SymmetricMatrix::zeros(m, symbolic.as_ref());
        matrix.add_normal(&columns, &columns.transposed(), &vec![1.0; columns.cols()]);
        for (data, packed) in dense_blocks() {
            let mut local = Mat::zeros(packed.cols, packed.cols);
            for (piece, positions) in data.positions.chunks(1024).enumerate() {
                let weights: Vec<f64> = positions.iter().map(|p| p.multiplicity().sqrt()).collect();
                let panel =
                    Mat::from_fn(positions.len(), packed.cols, |p, k| weights[p] * packed[(1024 * piece + p, k)]);
                dense::add_lower_product(local.view_mut(), panel.t(), panel.view());
            }
            for (k, &j) in data.constraints.iter().enumerate() {
                for (l, &i) in data.constraints.iter().enumerate().skip(k) {
                    matrix.add(i, j, local[(l, k)] / (scales[i] * scales[j]));
                }
            }
        }
        let (factor, dependent) = matrix.factor_dropping(DEPENDENT).ok()?;
        Some(Self { factor, scales, dependent })
    }

    /// v ← (𝒜𝒜*)⁻¹v on the independent rows, and 0 on the others.
    pub fn solve(&self, v: &mut [f64]) {
        v.iter_mut().zip(&self.scales).for_each(|(v, s)| *v /= s);
        self.factor.solve(v);
        v.iter_mut().zip(&self.scales).for_each(|(v, s)| *v /= s);
    }

    pub fn entries(&self) -> usize {
        self.factor.entries()
    }
}
