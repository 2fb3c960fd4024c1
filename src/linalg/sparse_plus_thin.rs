//! A symmetric matrix that is held in full but is S + Σ c_t·u_t·u_tᵀ, with a sparse S and known vectors u_t.
//!
//! The c_t are read from a few entries that S cannot have, and S is what the terms leave beyond rounding. So the form
//! is found in one pass, whatever sums made the matrix, and a matrix that does not have it is never taken for one.

use super::dense::{self, Mat, view, view_mut};
use super::random::Random;
use super::vector::{axpy, axpy_inline, max_abs};
use super::{Sparse, panel, simd};

/// What the terms may leave of an entry outside S, relative to their size there.
const ROUNDING: f64 = 32.0 * f64::EPSILON;
/// A term is left out if the earlier ones leave less than this part of it.
const INDEPENDENT: f64 = 1e-6;
/// The places that the probes are chosen from, for each row.
const SAMPLES: usize = 4;

/// The vectors u_t, and where their coefficients are read.
pub struct ThinBasis {
    vectors: Mat,
    probes: Vec<(usize, usize)>,
    /// Column t holds the coefficients of the sum that is 1 at probe t and 0 at the others.
    from_probes: Mat,
}

/// A matrix in that form.
pub struct SparsePlusThin<'a> {
    sparse: Sparse,
    vectors: &'a Mat,
    coefficients: Vec<f64>,
}

/// A sum of terms during Gauss–Jordan elimination.
struct SampledSum {
    /// At the sampled places.
    values: Vec<f64>,
    coefficients: Vec<f64>,
}

impl SampledSum {
    /// Takes off the multiple of `other` that makes it zero at a place where `other` is 1.
    fn eliminate(&mut self, other: &Self, place: usize) {
        let multiple = self.values[place];
        axpy(&mut self.values, -multiple, &other.values);
        axpy(&mut self.coefficients, -multiple, &other.coefficients);
    }
}

impl ThinBasis {
    /// From the columns of `candidates`. `is_free(i, j)`, for i > j, says that S is zero there.
    pub fn new(candidates: &Mat, is_free: impl Fn(usize, usize) -> bool) -> Option<Self> {
        let n = candidates.rows;
        let sampled = Random::new(0).distinct((SAMPLES * n).min(n * n), n * n).into_iter().map(|k| (k / n, k % n));
        let places: Vec<(usize, usize)> = sampled.filter(|&(i, j)| i > j && is_free(i, j)).collect();
        let mut kept = Vec::new();
        let mut sums: Vec<(usize, SampledSum)> = Vec::new();
        for t in 0..candidates.cols {
            let u = candidates.col(t);
            let coefficients = (0..candidates.cols).map(|s| f64::from(s == t)).collect();
            let mut sum = SampledSum { values: places.iter().map(|&(i, j)| u[i] * u[j]).collect(), coefficients };
            let size = max_abs(&sum.values);
            sums.iter().for_each(|(place, earlier)| sum.eliminate(earlier, *place));
            let place = (0..places.len()).max_by(|&a, &b| sum.values[a].abs().total_cmp(&sum.values[b].abs()))?;
            let pivot = sum.values[place];
            if pivot.abs() > INDEPENDENT * size {
                sum.values.iter_mut().chain(&mut sum.coefficients).for_each(|value| *value /= pivot);
                sums.iter_mut().for_each(|(_, earlier)| earlier.eliminate(&sum, place));
                sums.push((place, sum));
                kept.push(t);
            }
        }
        (!kept.is_empty()).then(|| Self {
            vectors: Mat::from_fn(n, kept.len(), |i, t| candidates[(i, kept[t])]),
            probes: sums.iter().map(|&(place, _)| places[place]).collect(),
            from_probes: Mat::from_fn(kept.len(), kept.len(), |s, t| sums[t].1.coefficients[kept[s]]),
        })
    }

    /// `None` if S would have more than `limit` entries.
    pub fn split(&self, matrix: &[f64], limit: usize) -> Option<SparsePlusThin<'_>> {
        let n = self.vectors.rows;
        let probed: Vec<f64> = self.probes.iter().map(|&(i, j)| matrix[i + j * n]).collect();
        let coefficients = dense::multiply_vector(self.from_probes.view(), &probed);
        let mut sparse = Sparse::new(n);
        let mut rest = vec![0.0; n];
        let mut noise = vec![0.0; n];
        for (j, column) in matrix.chunks(n).enumerate() {
            simd!({
                rest.copy_from_slice(column);
                noise.fill(0.0);
                for (t, coefficient) in coefficients.iter().enumerate() {
                    let u = self.vectors.col(t);
                    let multiple = coefficient * u[j];
                    axpy_inline(&mut rest, -multiple, u);
                    for (noise, u) in noise.iter_mut().zip(u) {
                        *noise += (ROUNDING * multiple * u).abs();
                    }
                }
                for (rest, noise) in rest.iter_mut().zip(&noise) {
                    *rest = if rest.abs() <= *noise { 0.0 } else { *rest };
                }
            });
            sparse.push_nonzeros(&rest);
            if sparse.nonzeros() > limit {
                return None;
            }
        }
        Some(SparsePlusThin { sparse, vectors: &self.vectors, coefficients })
    }
}

impl SparsePlusThin<'_> {
    /// out ← this matrix times a square D. It is faster if D is `symmetric`.
    pub fn times_dense(&self, d: &[f64], symmetric: bool, out: &mut [f64]) {
        let n = self.vectors.rows;
        panel::symmetric_times_dense(&self.sparse, d, symmetric, out);
        let weighted = self.vectors.scaled_columns(self.vectors.cols, |t| self.coefficients[t]);
        let overlaps = dense::multiply(self.vectors.t(), view(d, n, n));
        dense::add_product(view_mut(out, n, n), 1.0, weighted.view(), overlaps.view());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::vector::{difference, norm};

    #[test]
    fn a_band_plus_terms_is_found_and_multiplied_and_a_full_matrix_is_not() {
        let n = 50;
        let mut random = Random::new(1);
        let distinct = random.normal_matrix(n, 3);
        let u = Mat::from_fn(n, 4, |i, t| distinct[(i, [0, 1, 0, 2][t])]);
        let basis = ThinBasis::new(&u, |i, j| i > j + 1).unwrap();
        let band = |i: usize, j: usize| if i.abs_diff(j) <= 1 { ((i + j) as f64).cos() } else { 0.0 };
        let terms = |i, j| (0..4).map(|t| [2.0, -3.0, 1.0, 5.0][t] * (u[(i, t)] * u[(j, t)])).sum::<f64>();
        let mut v = Mat::from_fn(n, n, |i, j| band(i, j) + terms(i, j));
        let d = random.normal_matrix(n, n);
        let mut product = vec![0.0; n * n];
        basis.split(&v.values, 4 * n).unwrap().times_dense(&d.values, false, &mut product);
        assert!(norm(&difference(&product, &v.times(&d).values)) < 1e-13 * norm(&product));
        v.combine(1.0, 1e-9, &d.gram());
        assert!(basis.split(&v.values, n * n / 2).is_none());
    }
}
