//! The semidefinite blocks' share of M = 𝒜H_ρ𝒜* + δI, which has no P and Q.

use super::SchurSystem;
use crate::cone::{DampedMatrix, Regularisation};
use crate::cost::Cost;
use crate::linalg::filter::{Filter, Places};
use crate::linalg::real::Real;
use crate::linalg::{SymmetricMatrix, parallel, vector};
use crate::problem::matrix_data::MatrixData;
use crate::schur::settings::Precision;

/// Each place is written, read and scaled, one at a time.
const PER_PLACE: usize = 6;

impl SchurSystem<'_> {
    /// The proximal terms, if there are any. M is then 𝒜H_ρ𝒜* + δI with H_ρ = (I + ρH)⁻¹H, and whatever speaks of H
    /// means H_ρ. Only an extension that has [opted in](super::Registry::with_regularised) meets such an M.
    pub fn regularisation(&self) -> Option<Regularisation> {
        self.scaling.regularisation
    }

    fn damped_blocks(&self) -> impl Iterator<Item = ((&MatrixData, &Places), &DampedMatrix)> {
        self.problem().matrices.iter().zip(self.structure.places()).zip(&self.scaling.damped)
    }

    /// out ← M·v through these filters, whose arithmetic takes this share of the time of double precision.
    fn multiply_through<T: Real>(
        &self,
        filter: fn(&DampedMatrix) -> &Filter<T>,
        share: f64,
        v: &[f64],
        out: &mut [f64],
    ) {
        let problem = self.problem();
        let layout = self.scaling.layout;
        let mut scaled = vec![0.0; layout.vector_len];
        self.scaling.apply_to_vectors(Some(&problem.vectors.times(v)), None, &mut scaled);
        out.copy_from_slice(&problem.vectors.transpose_times(&scaled));
        vector::axpy(out, self.regularisation().map_or(0.0, |terms| terms.delta), v);

        let images = parallel::map(layout.shared_work(), self.damped_blocks(), |((data, places), damped)| {
            let mut values = data.combination(1.0, v);
            filter(damped).apply_at(places, &mut values);
            values.iter_mut().zip(&data.positions).for_each(|(value, p)| *value *= p.multiplicity());
            values
        });
        let mut cost = Cost::scalar(4.0 * problem.vectors.nonzeros() as f64);
        for (((data, places), damped), image) in self.damped_blocks().zip(images) {
            data.add_gathered(&image, out);
            let operations = places.operations(data.n, filter(damped).rank);
            cost += Cost { operations, work: share * operations } + Cost::scalar((4 * data.stored()) as f64);
            cost += Cost::scalar((PER_PLACE * data.positions.len() + 1000) as f64).work_only();
        }
        self.ledger().products += 1;
        self.charge_modelled(cost, self.structure.model.product);
    }

    pub(super) fn multiply_regularised(&self, v: &[f64], out: &mut [f64]) {
        self.multiply_through(DampedMatrix::exact, 1.0, v, out);
    }

    /// The product for a Krylov method whose result is refined: a regularised M is so well conditioned that single
    /// precision serves. For any other M it is [`Self::multiply`].
    pub fn multiply_roughly(&self, v: &[f64], out: &mut [f64]) {
        if self.regularisation().is_some() && matches!(self.precision(), Precision::Auto | Precision::Single) {
            self.ledger().precision = Some(Precision::Single);
            self.multiply_through(DampedMatrix::rough, 0.5, v, out);
        } else {
            self.multiply(v, out);
        }
    }

    /// Adds the share of some blocks and δI, at the price of a block's product for each of its constraints.
    pub(super) fn add_regularised(&self, delta: f64, is_summed: impl Fn(usize) -> bool, matrix: &mut SymmetricMatrix) {
        let mut column = vec![0.0; self.order()];
        for (_, ((data, places), damped)) in self.damped_blocks().enumerate().filter(|&(k, _)| is_summed(k)) {
            for (local, &j) in data.constraints.iter().enumerate() {
                let mut values = vec![0.0; data.positions.len()];
                data.visit(local, |p, a| values[p] = a);
                damped.exact().apply_at(places, &mut values);
                values.iter_mut().zip(&data.positions).for_each(|(value, p)| *value *= p.multiplicity());
                data.constraints.iter().for_each(|&i| column[i] = 0.0);
                data.add_gathered(&values, &mut column);
                matrix.add_to_column(j, data.constraints[local..].iter().map(|&i| (i, column[i])));
            }
            self.charge(Cost::dense(data.constraints.len() as f64 * places.operations(data.n, data.n)));
        }
        (0..self.order()).for_each(|i| matrix.add(i, i, delta));
    }

    /// For each semidefinite block, the diagonal of H at the places that 𝒜 reads, but for terms of either sign.
    pub(crate) fn entry_weights(&self) -> Vec<Vec<f64>> {
        let layout = self.scaling.layout;
        let damped = &self.scaling.damped;
        self.charge(Cost::dense(if damped.is_empty() { 0.0 } else { 4.0 * layout.cubes() }));
        parallel::map(layout.shared_work(), self.problem().matrices.iter().enumerate(), |(k, data)| {
            let places = data.positions.iter().map(|p| p.indices());
            let Some(weights) = damped.get(k).map(DampedMatrix::entry_weights) else {
                let p = self.scaling.matrices[k].p();
                let q = self.scaling.matrices[k].q();
                let step = data.n + 1;
                return places.map(|(i, j)| 0.5 * (p[i * step] * q[j * step] + p[j * step] * q[i * step])).collect();
            };
            places.map(|place| weights[place]).collect()
        })
    }

    /// Adds the diagonal of 𝒜·diag(weights)·𝒜* over semidefinite block k.
    pub(crate) fn add_weighted_squares(&self, k: usize, weights: &[f64], diagonal: &mut [f64]) {
        let data = &self.problem().matrices[k];
        for (local, &i) in data.constraints.iter().enumerate() {
            data.visit(local, |p, a| diagonal[i] += data.positions[p].multiplicity() * weights[p] * a * a);
        }
    }
}
