//! Deflated CG (Saad, Yeung, Erhel and Guyomarc'h, SIAM J. Sci. Comput. 21, 2000), which recycles a subspace U from
//! solve to solve.
//!
//! The equation is solved exactly on U, and CG works on what is conjugate to it. After each solve, U becomes the
//! Ritz vectors of P⁻¹M, from U and the first search directions, whose values lie furthest from the rest.

use super::{Accuracy, SolveReport, Strategy};
use crate::linalg::cg::End;
use crate::linalg::dense::{self, Mat, multiply_vector};
use crate::linalg::vector::{axpy, difference, dot, median, norm, scale};
use crate::schur::preconditioner::Preconditioner;
use crate::schur::settings::CgSettings;
use crate::schur::{Cost, SchurError, SchurSystem, StoppingRule};

/// A combination whose energy is below this part of the largest is lost in rounding.
const DEPENDENT: f64 = 1e-6;

/// Vectors U with their images MU.
#[derive(Default)]
struct Subspace {
    basis: Mat,
    images: Mat,
}

impl Subspace {
    fn transformed(&self, by: &Mat) -> Self {
        Self { basis: self.basis.times(by), images: self.images.times(by) }
    }

    /// The same span, with UᵀMU = I.
    fn conjugated(mut self) -> Self {
        for j in 0..self.basis.cols {
            let energy = dot(self.basis.col(j), self.images.col(j));
            let factor = if energy > 0.0 { energy.sqrt().recip() } else { 0.0 };
            [&mut self.basis, &mut self.images].into_iter().for_each(|part| scale(part.col_mut(j), factor));
        }
        if self.basis.cols == 0 {
            return self;
        }
        let energies = dense::eigen(self.basis.symmetric_transpose_times(&self.images).view());
        let rank = energies.values.iter().take_while(|&&energy| energy > DEPENDENT * energies.values[0]).count();
        self.transformed(&energies.vectors.columns(0..rank, |j| energies.values[j].sqrt().recip()))
    }
}

pub struct Deflated {
    settings: CgSettings,
    rule: StoppingRule,
    preconditioner: Box<dyn Preconditioner>,
    kept: Subspace,
}

impl Deflated {
    pub fn new(settings: &CgSettings, preconditioner: Box<dyn Preconditioner>) -> Self {
        Self {
            settings: settings.clone(),
            rule: StoppingRule::new(settings),
            preconditioner,
            kept: Subspace::default(),
        }
    }

    fn rank(&self, system: &SchurSystem) -> usize {
        self.settings.rank.min(system.order() / 2)
    }

    /// Chooses the next U from the span of `candidates`.
    fn recycle(&mut self, system: &SchurSystem, candidates: Subspace) {
        let span = candidates.conjugated();
        let (m, order) = (span.basis.rows, span.basis.cols);
        if order == 0 {
            return;
        }
        let mut solved = span.images.clone();
        (0..order).for_each(|j| self.preconditioner.apply(system, solved.col_mut(j)));
        let ritz = dense::eigen(span.images.symmetric_transpose_times(&solved).view());
        let (middle, mut chosen) = (median(&ritz.values), (0..order).collect::<Vec<_>>());
        let distance = |j: &usize| (ritz.values[*j] / middle).abs().ln().abs();
        chosen.sort_by(|a, b| distance(b).total_cmp(&distance(a)));
        let rank = self.rank(system).min(order);
        self.kept = span.transformed(&Mat::from_fn(order, rank, |i, j| ritz.vectors[(i, chosen[j])]));
        system.charge(Cost::dense((order * order * (10 * m + 20 * order)) as f64));
    }
}

impl Strategy for Deflated {
    fn prepare(&mut self, system: &SchurSystem) -> Result<(), SchurError> {
        system.check_memory("the recycled subspace", 120.0 * (system.order() * self.rank(system)) as f64)?;
        self.rule.prepare(system);
        system.set_up(&self.settings.preconditioner, &mut *self.preconditioner)?;
        let Subspace { basis, .. } = std::mem::take(&mut self.kept);
        let basis = if basis.cols == 0 { Mat::zeros(system.order(), 0) } else { basis };
        let mut images = basis.clone();
        (0..basis.cols).for_each(|j| system.multiply(basis.col(j), images.col_mut(j)));
        self.kept = Subspace { basis, images }.conjugated();
        system.record("deflated_rank", self.kept.basis.cols as f64);
        Ok(())
    }

    fn solve(
        &mut self,
        system: &SchurSystem,
        rhs: &[f64],
        accuracy: Accuracy,
        dy: &mut [f64],
    ) -> Result<SolveReport, SchurError> {
        let (Subspace { basis, images }, m) = (&self.kept, system.order());
        let weights = multiply_vector(basis.t(), rhs);
        dy.copy_from_slice(&multiply_vector(basis.view(), &weights));
        let mut residual = system.residual(rhs, dy);
        let (mut directions, mut products) = (basis.values.to_vec(), images.values.to_vec());
        let (room, rhs_norm) = (m * (basis.cols + 2 * self.rank(system)), norm(rhs));
        let multiply = |v: &[f64], out: &mut [f64]| {
            system.multiply(v, out);
            if directions.len() < room {
                directions.extend(v);
                products.extend(&*out);
            }
        };
        let precondition = |v: &mut [f64]| {
            // Uᵀr is zero but for rounding. The balanced form is definite whatever that leaves.
            let along = multiply_vector(basis.t(), v);
            axpy(v, -1.0, &multiply_vector(images.view(), &along));
            self.preconditioner.apply(system, v);
            let weights = difference(&along, &multiply_vector(images.t(), v));
            axpy(v, 1.0, &multiply_vector(basis.view(), &weights));
            system.charge(Cost::streamed(8.0 * basis.values.len() as f64));
        };
        let (end, progress) = system.conjugate_gradients(
            multiply,
            precondition,
            dy,
            &mut residual,
            self.rule.max_steps(system),
            |progress, _| self.rule.is_met(progress, rhs_norm, accuracy) || system.is_cancelled(),
        );
        self.preconditioner.observe(system, progress.steps());
        let matrix = |values: Vec<f64>| Mat { rows: m, cols: values.len() / m, values: values.into() };
        self.recycle(system, Subspace { basis: matrix(directions), images: matrix(products) });
        Ok(SolveReport::iterative(progress.steps(), end == End::Converged && !system.is_cancelled()))
    }
}
