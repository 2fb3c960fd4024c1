//! The face preconditioner, after Toh (SIAM J. Optim. 14, 2004): for m below about nr.
//!
//! Near a solution of rank r, the scaling is W = UUᵀ + W₂ with r large eigenvalues in U. They give M its r(r+1)/2
//! largest eigenvalues. P = D + BBᵀ, where row i of B is svec(UᵀA_iU) and D is the diagonal of the rest of M.
//! A vector variable with a large weight gives B its column of 𝒜.

use std::f64::consts::SQRT_2;

use rayon::prelude::*;

use super::face_basis::{self, Coordinate};
use crate::extension::{Capacitance, Cost, Matrix, MatrixBlock, Woodbury};
use crate::{Preconditioner, SchurError, SchurSystem, SetUp};

/// An eigenvalue is large above this multiple of the median of the lower half.
const LARGE: f64 = 10.0;
/// D, relative to ‖A_i‖², is raised to this part of its median. Without that, CG breaks down in the last iterations.
const FLOOR: f64 = 1e-3;

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    Some(0.5 * (values[values.len().checked_sub(1)? / 2] + values[values.len() / 2]))
}

fn triangle(rank: usize) -> usize {
    rank * (rank + 1) / 2
}

/// Which eigenvalues and vector variables count as large.
pub struct LargeParts {
    ranks: Vec<usize>,
    columns: Vec<usize>,
    order: usize,
}

impl LargeParts {
    /// Takes the largest first, while B has at most `max_order` columns.
    pub fn new(system: &SchurSystem, max_order: usize) -> Self {
        enum Owner {
            Block(usize),
            Column(usize),
        }
        let mut candidates = Vec::new();
        let blocks: Vec<MatrixBlock> = system.matrix_blocks().collect();
        let copies = |k: usize| 1 + usize::from(blocks[k].is_hermitian());
        for (k, block) in blocks.iter().enumerate() {
            candidates.extend(block.eigenvalues().iter().step_by(copies(k)).map(|&value| (value, Owner::Block(k))));
        }
        // A column of one entry is all in D.
        for (j, term) in
            system.vector_terms().enumerate().filter(|(_, term)| term.weight > 0.0 && term.entries().len() > 1)
        {
            let square: f64 = term.entries().map(|(_, a)| a * a).sum();
            candidates.push(((term.weight * square).sqrt(), Owner::Column(j)));
        }
        candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
        let lower_half = candidates[candidates.len() / 2..].iter().map(|(value, _)| *value).collect();
        let threshold = LARGE * median(lower_half).unwrap_or(0.0);
        let mut selection = Self { ranks: vec![0; blocks.len()], columns: Vec::new(), order: 0 };
        for (_, owner) in candidates.iter().take_while(|(value, _)| *value > threshold) {
            let size = |k: usize, more| face_basis::dimension(&blocks[k], selection.ranks[k] + more);
            let order =
                selection.order + if let Owner::Block(k) = *owner { size(k, copies(k)) - size(k, 0) } else { 1 };
            match owner {
                _ if order > max_order => break,
                Owner::Block(k) => selection.ranks[*k] += copies(*k),
                Owner::Column(j) => selection.columns.push(*j),
            }
            selection.order = order;
        }
        selection.columns.sort_unstable();
        selection
    }

    pub fn order(&self) -> usize {
        self.order
    }
}

/// One block's columns of B.
struct FaceColumns {
    /// Uᵀ.
    ut: Matrix,
    offset: usize,
    coordinates: Vec<Coordinate>,
}

pub struct OptimalFace {
    order_limit: f64,
    parts: Vec<FaceColumns>,
    /// The columns of B that vector variables give; they come last.
    columns: Vec<Vec<(usize, f64)>>,
    woodbury: Woodbury,
}

impl OptimalFace {
    pub fn new(order_limit: f64) -> Self {
        Self { order_limit, parts: Vec::new(), columns: Vec::new(), woodbury: Woodbury::default() }
    }

    pub fn max_order(&self, system: &SchurSystem) -> usize {
        (self.order_limit * system.order() as f64).min((system.memory_budget() / 16.0).sqrt()) as usize
    }

    /// The diagonal of M without its part in the face: that of the scaling (2W₁ + W₂)⊛W₂.
    fn remainder(system: &SchurSystem, selection: &LargeParts) -> Vec<f64> {
        let mut diagonal = vec![0.0; system.order()];
        for (_, term) in system.vector_terms().enumerate().filter(|(j, _)| selection.columns.binary_search(j).is_err())
        {
            term.entries().for_each(|(i, a)| diagonal[i] += term.weight * a * a);
        }
        for (block, &rank) in system.matrix_blocks().zip(&selection.ranks) {
            let part = |range| block.eigenvectors().columns(range, |j| block.eigenvalues()[j].max(0.0).sqrt()).gram();
            let mut other = part(0..rank);
            let small = part(rank..block.order());
            other.combine(2.0, 1.0, &small);
            block.add_diagonal(&other, &small, &mut diagonal);
            system.charge(Cost::dense((block.order() as f64).powi(3)));
        }
        let norms = system.constraint_norms();
        let relative = diagonal.iter().zip(&norms).map(|(d, norm)| d / (norm * norm)).filter(|&d| d > 0.0).collect();
        let floor = median(relative).map_or(system.mu(), |median| FLOOR * median);
        diagonal.iter().zip(norms).map(|(d, norm)| d.max(floor * norm * norm)).collect()
    }

    pub fn prepare_with(&mut self, system: &SchurSystem, selection: &LargeParts) -> Result<SetUp, SchurError> {
        *self = Self::new(self.order_limit);
        let (blocks, terms): (Vec<MatrixBlock>, Vec<_>) =
            (system.matrix_blocks().collect(), system.vector_terms().collect());
        let mut offset = 0;
        let mut by_row = vec![Vec::new(); system.order()];
        for (block, &rank) in blocks.iter().zip(&selection.ranks) {
            let ut = block.eigenvectors().columns(0..rank, |j| block.eigenvalues()[j].sqrt()).transposed();
            self.parts.push(FaceColumns { ut, offset, coordinates: face_basis::coordinates(block, rank) });
            offset += face_basis::dimension(block, rank);
        }
        for (l, term) in selection.columns.iter().map(|&j| terms[j]).enumerate() {
            self.columns.push(term.entries().map(|(i, a)| (i, term.weight.sqrt() * a)).collect());
            self.columns[l].iter().for_each(|&(i, a)| by_row[i].push((offset + l, a)));
        }
        let diagonal = Self::remainder(system, selection);
        let mut capacitance = Capacitance::new(system, selection.order())?;
        (0..selection.order()).for_each(|i| capacitance.lower()[(i, i)] = 1.0);
        let mut single_entries = vec![None; blocks.len()];
        let mut row = Vec::new();
        for (i, touched) in system.parts_by_constraint(|k| selection.ranks[k] > 0).iter().enumerate() {
            if let (&[(k, part)], []) = (&touched[..], &by_row[i][..]) {
                let n = blocks[k].order();
                let count = blocks[k].constraints().len();
                let are_many = count > if blocks[k].is_hermitian() { 4 * n } else { 2 * n };
                if let Some(a) = face_basis::single_entry(&blocks[k], part).filter(|_| are_many) {
                    let weights: &mut Matrix = single_entries[k].get_or_insert_with(|| Matrix::zeros(n, n));
                    weights[(a.row, a.col)] += a.value * a.value / diagonal[i] * if a.row == a.col { 0.5 } else { 1.0 };
                    continue;
                }
            }
            row.clear();
            for &(k, part) in touched {
                let FaceColumns { ut, offset, coordinates } = &self.parts[k];
                let reduced = blocks[k].congruence(part, ut);
                row.extend(
                    coordinates.iter().enumerate().map(|(l, &(a, b, factor))| (offset + l, factor * reduced[(a, b)])),
                );
            }
            row.extend(&by_row[i]);
            capacitance.add_row(&row, diagonal[i]);
        }
        for ((part, block), weights) in self.parts.iter().zip(&blocks).zip(single_entries) {
            let (Some(weights), lower) = (weights, capacitance.lower()) else { continue };
            system.charge(match block.is_hermitian() {
                true => face_basis::add_single_numbers(lower, part.offset, &part.ut, &part.coordinates, weights),
                false => add_single_entries(lower, part, weights),
            });
        }
        self.woodbury = capacitance.factor(system, diagonal)?;
        Ok(SetUp::new(selection.ranks.iter().sum::<usize>() + selection.columns.len(), self.woodbury.bytes()))
    }
}

/// Adds BᵀD⁻¹B for all of a block's constraints of one entry, in about np² operations instead of mp².
///
/// Entry (ab, cd) is T(ac, bd) + T(ad, bc) with T = KᵀGK, where row i of K holds the products u_ia·u_ic and G holds
/// the constraints' weights. `weights` is G's lower triangle.
fn add_single_entries(
    matrix: &mut Matrix,
    FaceColumns { ut, offset, coordinates: list }: &FaceColumns,
    mut weights: Matrix,
) -> Cost {
    let rank = ut.rows();
    let n = ut.cols();
    let p = triangle(ut.rows());
    weights.mirror_lower();
    let u = ut.transposed();
    let k = Matrix::from_fn(n, p, |i, l| u[(i, list[l].0)] * u[(i, list[l].1)]);
    let t = k.symmetric_transpose_times(&weights.times(&k));
    let height = matrix.rows();
    let place = |a: usize, b: usize| triangle(a.max(b)) + a.min(b);
    let columns = matrix.as_mut_slice().par_chunks_mut(height.max(1)).skip(*offset).zip(list);
    columns.with_min_len(64).for_each(|(column, &(c, d, outer))| {
        for a in c..rank {
            let with_c = t.col(place(a, c));
            let with_d = t.col(place(a, d));
            for b in if a == c { d } else { 0 }..=a {
                let inner = if a == b { 1.0 } else { SQRT_2 };
                column[offset + triangle(a) + b] += outer * inner * (with_c[place(b, d)] + with_d[place(b, c)]);
            }
        }
    });
    Cost::dense((n * p * (p + 2 * n)) as f64) + Cost::scalar(3.0 * (p * p) as f64)
}

impl Preconditioner for OptimalFace {
    fn prepare(&mut self, system: &SchurSystem) -> Result<SetUp, SchurError> {
        self.prepare_with(system, &LargeParts::new(system, self.max_order(system)))
    }

    fn apply(&self, system: &SchurSystem, v: &mut [f64]) {
        let blocks = || self.parts.iter().zip(system.matrix_blocks()).filter(|(part, _)| part.ut.rows() > 0);
        let reduce = |v: &[f64]| {
            let mut small = Vec::new();
            for (FaceColumns { ut, coordinates, .. }, block) in blocks() {
                let reduced = block.combination(ut, v).times_transpose(ut);
                small.extend(coordinates.iter().map(|&(a, b, factor)| factor * reduced[(a, b)]));
            }
            small.extend(self.columns.iter().map(|column| column.iter().map(|&(i, a)| a * v[i]).sum::<f64>()));
            small
        };
        let expand = |small: &[f64]| {
            let mut out = vec![0.0; system.order()];
            for (column, s) in self.columns.iter().zip(&small[small.len() - self.columns.len()..]) {
                column.iter().for_each(|&(i, a)| out[i] += a * s);
            }
            for (FaceColumns { ut, offset, coordinates }, block) in blocks() {
                let s = face_basis::matrix(&block, ut.rows(), coordinates, &small[*offset..]);
                block.add_inner_products(ut.as_slice(), s.times(ut).as_slice(), &mut out);
            }
            out
        };
        self.woodbury.solve(system, v, reduce, expand);
    }
}
