//! The general-purpose preconditioners of fixed rank, which see M only through products and its diagonal.

use super::woodbury::{Capacitance, Woodbury};
use super::{Preconditioner, SetUp};
use crate::linalg::dense::{self, Mat};
use crate::linalg::random::Random;
use crate::linalg::vector::{axpy, norm, scale};
use crate::schur::{Cost, SchurError, SchurSystem};

/// P = LLᵀ + D: the first columns of a pivoted Cholesky factor, and the diagonal of the rest (Gondzio, 2012).
pub struct PartialCholesky {
    rank: usize,
    columns: Mat,
    woodbury: Woodbury,
}

impl PartialCholesky {
    pub fn new(rank: usize) -> Self {
        Self { rank, columns: Mat::default(), woodbury: Woodbury::default() }
    }
}

impl Preconditioner for PartialCholesky {
    fn prepare(&mut self, system: &SchurSystem) -> Result<SetUp, SchurError> {
        let (m, rank) = (system.order(), self.rank.min(system.order()));
        system.check_memory("the preconditioner", 8.0 * m as f64 * rank as f64)?;
        let whole = system.diagonal();
        let mut rest = whole.clone();
        self.columns = Mat::zeros(m, rank);
        for k in 0..rank {
            let open = (0..m).filter(|&i| rest[i] > 1e-12 * whole[i]);
            let Some(pivot) = open.max_by(|&i, &j| rest[i].total_cmp(&rest[j])) else { break };
            let mut column = system.column(pivot);
            (0..k).for_each(|j| axpy(&mut column, -self.columns[(pivot, j)], self.columns.col(j)));
            scale(&mut column, rest[pivot].sqrt().recip());
            rest.iter_mut().zip(&column).for_each(|(d, l)| *d -= l * l);
            rest[pivot] = 0.0;
            self.columns.col_mut(k).copy_from_slice(&column);
        }
        // A pivot's own remainder is zero, which Woodbury's formula cannot divide by.
        rest.iter_mut().zip(&whole).for_each(|(d, &whole)| *d = if whole > 0.0 { d.max(1e-8 * whole) } else { 1.0 });
        let mut capacitance = Capacitance::new(system, rank)?;
        *capacitance.lower() = Mat::identity(rank);
        for (i, &d) in rest.iter().enumerate() {
            capacitance.add_row(&(0..rank).map(|k| (k, self.columns[(i, k)])).collect::<Vec<_>>(), d);
        }
        system.charge(Cost::streamed((m * rank * rank) as f64));
        self.woodbury = capacitance.factor(system, rest)?;
        Ok(SetUp::new(rank, 8 * m * rank + self.woodbury.bytes()))
    }

    fn apply(&self, system: &SchurSystem, v: &mut [f64]) {
        let l = &self.columns;
        self.woodbury.solve(system, v, |v| dense::multiply_vector(l.t(), v), |s| dense::multiply_vector(l.view(), s));
        system.charge(Cost::streamed(4.0 * l.values.len() as f64));
    }
}

/// With M ≈ UΛUᵀ from a random sketch, P⁻¹ = λ_min·UΛ⁻¹Uᵀ + I − UUᵀ (Frangella, Tropp and Udell, 2023).
pub struct Nystrom {
    rank: usize,
    basis: Mat,
    /// λ_min/λ − 1.
    weights: Vec<f64>,
}

impl Nystrom {
    pub fn new(rank: usize) -> Self {
        Self { rank, basis: Mat::default(), weights: Vec::new() }
    }
}

impl Preconditioner for Nystrom {
    fn prepare(&mut self, system: &SchurSystem) -> Result<SetUp, SchurError> {
        let (m, rank) = (system.order(), self.rank.min(system.order()));
        system.check_memory("the preconditioner", 24.0 * m as f64 * rank as f64)?;
        let mut sketch = Random::new(system.iteration() as u64).normal_matrix(m, rank);
        dense::orthonormalize(&mut sketch);
        let mut image = Mat::zeros(m, rank);
        (0..rank).for_each(|k| system.multiply(sketch.col(k), image.col_mut(k)));
        let shift = 1e-14 * (m as f64).sqrt() * norm(&image.values);
        axpy(&mut image.values, shift, &sketch.values);

        // With Y = QR and ΩᵀY = LLᵀ, the approximation Y(ΩᵀY)⁻¹Yᵀ is Q·FᵀF·Qᵀ for F = L⁻¹Rᵀ.
        let l =
            dense::cholesky(dense::multiply(sketch.t(), image.view())).map_err(|_| SchurError::NotPositiveDefinite)?;
        let mut f = dense::orthonormalize(&mut image).transposed();
        dense::solve_lower(&l, f.view_mut());
        let small = dense::eigen(dense::gram(f.t()).view());
        let least = small.values.last().map_or(shift, |value| value.max(shift));
        self.weights = small.values.iter().map(|value| least / value.max(least) - 1.0).collect();
        self.basis = dense::multiply(image.view(), small.vectors.view());
        system.charge(Cost::vectorized(12.0 * (m * rank * rank) as f64));
        Ok(SetUp::new(rank, 8 * m * rank))
    }

    fn apply(&self, system: &SchurSystem, v: &mut [f64]) {
        let mut small = dense::multiply_vector(self.basis.t(), v);
        small.iter_mut().zip(&self.weights).for_each(|(s, weight)| *s *= weight);
        axpy(v, 1.0, &dense::multiply_vector(self.basis.view(), &small));
        system.charge(Cost::streamed(4.0 * self.basis.values.len() as f64));
    }
}
