//! The face preconditioner, after Toh (SIAM J. Optim. 14, 2004): for m below about nr.
//!
//! Near a solution of rank r, the scaling is W = UUᵀ + W₂ with r large eigenvalues in U. They give M its r(r+1)/2
//! largest eigenvalues. P = D + BBᵀ, where row i of B is svec(UᵀA_iU) and D is the diagonal of the rest of M.
//! A vector variable with a large weight gives B its column of 𝒜.

use std::f64::consts::SQRT_2;

use super::woodbury::{Capacitance, Woodbury, floor_diagonal, parts_by_constraint, through_constraints_cost};
use super::{Preconditioner, SetUp};
use crate::linalg::dense::{self, Mat};
use crate::linalg::vector::{self, median};
use crate::linalg::{Sparse, parallel};
use crate::problem::matrix_data::MatrixData;
use crate::schur::{Cost, SchurError, SchurSystem};

/// An eigenvalue is large above this multiple of the median of the lower half.
const LARGE: f64 = 10.0;

fn triangle(rank: usize) -> usize {
    rank * (rank + 1) / 2
}

/// The pairs a ≥ b in the order of svec, with their factors.
fn pairs(rank: usize) -> impl Iterator<Item = (usize, usize, f64)> {
    (0..rank).flat_map(|a| (0..=a).map(move |b| (a, b, if a == b { 1.0 } else { SQRT_2 })))
}

/// Which eigenvalues and vector variables count as large.
pub struct Selection {
    ranks: Vec<usize>,
    columns: Vec<usize>,
    /// Whether the limit on the order left some out.
    pub truncated: bool,
}

impl Selection {
    /// Takes the largest first, while B has at most `max_order` columns.
    pub fn new(system: &SchurSystem, max_order: usize) -> Self {
        enum Owner {
            Block(usize),
            Column(usize),
        }
        let share = system.vector_share();
        let mut candidates = Vec::new();
        for (k, spectrum) in system.spectra().iter().enumerate() {
            candidates.extend(spectrum.values.iter().map(|&value| (value, Owner::Block(k))));
        }
        // A column of one entry is all in D.
        for j in (0..share.weights.len()).filter(|&j| share.weights[j] > 0.0 && share.columns.span(j).len() > 1) {
            let square: f64 = share.columns.col(j).map(|(_, a)| a * a).sum();
            candidates.push(((share.weights[j] * square).sqrt(), Owner::Column(j)));
        }
        candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
        let lower_half: Vec<f64> = candidates[candidates.len() / 2..].iter().map(|(value, _)| *value).collect();
        let threshold = LARGE * median(&lower_half);
        let mut selection = Self { ranks: vec![0; system.spectra().len()], columns: Vec::new(), truncated: false };
        let mut order = 0;
        for (_, owner) in candidates.iter().take_while(|(value, _)| *value > threshold) {
            order += if let Owner::Block(k) = owner { selection.ranks[*k] + 1 } else { 1 };
            selection.truncated = order > max_order;
            match owner {
                _ if selection.truncated => break,
                Owner::Block(k) => selection.ranks[*k] += 1,
                Owner::Column(j) => selection.columns.push(*j),
            }
        }
        selection.columns.sort_unstable();
        selection
    }

    pub fn order(&self) -> usize {
        self.ranks.iter().map(|&rank| triangle(rank)).sum::<usize>() + self.columns.len()
    }
}

/// The work of setting up with a small matrix of this order, and of a solve of `steps` steps with it.
pub fn work(system: &SchurSystem, order: usize, steps: f64) -> f64 {
    let rows = |data: &MatrixData| {
        let several = (0..data.constraints.len()).filter(|&local| data.constraint(local).nth(1).is_some()).count();
        several + (data.constraints.len() - several).min(2 * data.n)
    };
    let rows = system.problem().matrices.iter().map(rows).sum::<usize>().min(system.order());
    let square = (order as f64).powi(2);
    Cost::cholesky(order).work + square * (rows as f64 + 100.0) + Cost::streamed(2.0 * steps * square).work
}

/// One block's columns of B.
struct Part {
    /// Uᵀ.
    ut: Mat,
    offset: usize,
}

pub struct Face {
    order_limit: f64,
    parts: Vec<Part>,
    /// The columns of B that vector variables give; they come last.
    columns: Sparse,
    woodbury: Woodbury,
}

impl Face {
    pub fn new(order_limit: f64) -> Self {
        Self { order_limit, parts: Vec::new(), columns: Sparse::new(0), woodbury: Woodbury::default() }
    }

    pub fn max_order(&self, system: &SchurSystem) -> usize {
        (self.order_limit * system.order() as f64).min((system.structure.memory_budget / 16.0).sqrt()) as usize
    }

    /// The diagonal of M without its part in the face: that of the scaling (2W₁ + W₂)⊛W₂.
    fn remainder(&self, system: &SchurSystem, selection: &Selection) -> Vec<f64> {
        let mut diagonal = system.vector_share().diagonal(|j| selection.columns.binary_search(&j).is_err());
        for (k, (spectrum, &rank)) in system.spectra().iter().zip(&selection.ranks).enumerate() {
            let n = spectrum.values.len();
            let roots = spectrum.vectors.scaled_columns(n, |j| spectrum.values[j].max(0.0).sqrt());
            let small = dense::gram(roots.view().subcols(rank, n - rank));
            let mut other = dense::gram(roots.view().subcols(0, rank));
            vector::combine(&mut other.values, 2.0, 1.0, &small.values);
            system.add_diagonal(k, &other.values, &small.values, &mut diagonal);
        }
        system.charge_as_is(system.diagonal_cost() + Cost::dense(system.scaling.layout.cubes()));
        floor_diagonal(&mut diagonal, system);
        diagonal
    }

    pub fn prepare_with(&mut self, system: &SchurSystem, selection: &Selection) -> Result<SetUp, SchurError> {
        self.woodbury = Woodbury::default();
        let (matrices, share) = (&system.problem().matrices, system.vector_share());
        let mut offset = 0;
        self.parts.clear();
        for (spectrum, &rank) in system.spectra().iter().zip(&selection.ranks) {
            self.parts.push(Part {
                ut: spectrum.vectors.scaled_columns(rank, |j| spectrum.values[j].sqrt()).transposed(),
                offset,
            });
            offset += triangle(rank);
        }
        self.columns = Sparse::new(system.order());
        for &j in &selection.columns {
            self.columns.push_column(share.columns.col(j).map(|(i, a)| (i, share.weights[j].sqrt() * a)));
        }
        let diagonal = self.remainder(system, selection);

        let mut capacitance = Capacitance::new(system, selection.order())?;
        (0..selection.order()).for_each(|i| capacitance.matrix[(i, i)] = 1.0);
        let (by_row, mut row) = (self.columns.transposed(), Vec::new());
        let mut single_entries: Vec<Option<Mat>> = vec![None; matrices.len()];
        for (i, touched) in parts_by_constraint(system, |k| selection.ranks[k] > 0).iter().enumerate() {
            if let (&[(k, local)], 0) = (&touched[..], by_row.span(i).len()) {
                let (data, mut entries) = (&matrices[k], matrices[k].constraint(local));
                if let (Some((position, a)), None, true) =
                    (entries.next(), entries.next(), data.constraints.len() > 2 * data.n)
                {
                    let weights = single_entries[k].get_or_insert_with(|| Mat::zeros(data.n, data.n));
                    weights[position.indices()] += a * a / diagonal[i] * 0.5 * position.multiplicity();
                    continue;
                }
            }
            row.clear();
            for &(k, local) in touched {
                let Part { ut, offset } = &self.parts[k];
                let reduced = matrices[k].congruence(local, ut);
                row.extend(
                    pairs(ut.rows).enumerate().map(|(l, (a, b, factor))| (offset + l, factor * reduced[(a, b)])),
                );
                let support = (2 * matrices[k].constraint(local).count()).min(ut.cols);
                system.charge_as_is(
                    Cost::dense((2 * ut.rows * support * (ut.rows + support)) as f64)
                        + Cost::scalar(reduced.values.len() as f64),
                );
            }
            row.extend(by_row.col(i).map(|(j, a)| (offset + j, a)));
            capacitance.add_row(&row, diagonal[i]);
        }
        for (part, weights) in self.parts.iter().zip(single_entries) {
            if let Some(weights) = weights {
                system.charge_as_is(add_single_entries(&mut capacitance.matrix, part, weights));
            }
        }
        self.woodbury = capacitance.factor(system, diagonal)?;
        Ok(SetUp::new(selection.ranks.iter().sum::<usize>() + selection.columns.len(), self.woodbury.bytes()))
    }
}

/// Adds BᵀD⁻¹B for all of a block's constraints of one entry, in about np² operations instead of mp².
///
/// Entry (ab, cd) is T(ac, bd) + T(ad, bc) with T = KᵀGK, where row i of K holds the products u_ia·u_ic and G holds
/// the constraints' weights. `weights` is G's lower triangle.
fn add_single_entries(matrix: &mut Mat, Part { ut, offset }: &Part, mut weights: Mat) -> Cost {
    let (rank, n, p) = (ut.rows, ut.cols, triangle(ut.rows));
    dense::mirror_lower(&mut weights.values, n);
    let (u, list): (Mat, Vec<_>) = (ut.transposed(), pairs(rank).collect());
    let k = Mat::from_fn(n, p, |i, l| u[(i, list[l].0)] * u[(i, list[l].1)]);
    let mut t = Mat::lower_zeros(p);
    dense::add_lower_product(t.view_mut(), k.t(), dense::multiply(weights.view(), k.view()).view());
    dense::mirror_lower(&mut t.values, p);
    let place = |a: usize, b: usize| triangle(a.max(b)) + a.min(b);
    let columns = matrix.values.chunks_mut(matrix.rows).skip(*offset).zip(&list);
    parallel::map((4 * p * p) as f64, columns, |(column, &(c, d, outer))| {
        for a in c..rank {
            let (with_c, with_d) = (t.col(place(a, c)), t.col(place(a, d)));
            for b in if a == c { d } else { 0 }..=a {
                let inner = if a == b { 1.0 } else { SQRT_2 };
                column[offset + triangle(a) + b] += outer * inner * (with_c[place(b, d)] + with_d[place(b, c)]);
            }
        }
    });
    Cost::dense((n * p * (p + 2 * n)) as f64) + Cost::scalar(3.0 * (p * p) as f64)
}

impl Preconditioner for Face {
    fn prepare(&mut self, system: &SchurSystem) -> Result<SetUp, SchurError> {
        self.prepare_with(system, &Selection::new(system, self.max_order(system)))
    }

    fn apply(&self, system: &SchurSystem, v: &mut [f64]) {
        let blocks = || self.parts.iter().zip(&system.problem().matrices).filter(|(part, _)| part.ut.rows > 0);
        let reduce = |v: &[f64]| {
            let mut small = Vec::new();
            for (Part { ut, .. }, data) in blocks() {
                let reduced = dense::multiply(data.left_times_combination(ut, v).view(), ut.t());
                small.extend(pairs(ut.rows).map(|(a, b, factor)| factor * reduced[(a, b)]));
            }
            small.extend(self.columns.transpose_times(v));
            small
        };
        let expand = |small: &[f64]| {
            let mut out = self.columns.times(&small[small.len() - self.columns.cols()..]);
            for (Part { ut, offset }, data) in blocks() {
                let mut s = Mat::zeros(ut.rows, ut.rows);
                pairs(ut.rows).zip(&small[*offset..]).for_each(|((a, b, factor), value)| s[(a, b)] = value / factor);
                dense::mirror_lower(&mut s.values, ut.rows);
                data.add_inner_products_with(&ut.values, &dense::multiply(s.view(), ut.view()).values, &mut out);
            }
            out
        };
        self.woodbury.solve(system, v, reduce, expand);
        let used = self.parts.iter().enumerate().filter(|(_, part)| part.ut.rows > 0);
        system.charge_as_is(used.map(|(k, part)| through_constraints_cost(system, k, part.ut.rows)).sum());
    }
}
