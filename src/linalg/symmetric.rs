//! A symmetric matrix held dense or sparse, and its Cholesky factor.
//!
//! Terms of rank one that would fill a sparse matrix are added to its factor instead, in product form (Goldfarb and
//! Scheinberg, Math. Programming 99, 2004). Unlike Woodbury's formula, that stays stable when the sparse part is
//! nearly singular.

use std::sync::Arc;

use super::cancel::checkpoint;
use super::dense::{self, Mat};
use super::{Buffer, NotPositiveDefinite, Sparse, SparseFactor, Symbolic, cholesky, parallel, simd, streaming, vector};

/// weight·vvᵀ.
pub struct RankOne {
    pub weight: f64,
    pub vector: Vec<f64>,
}

/// The lower triangle of a symmetric matrix.
#[derive(Clone)]
pub enum SymmetricMatrix {
    Dense(Mat),
    /// Dense, in single precision.
    Single {
        n: usize,
        values: Vec<f32>,
    },
    Sparse {
        symbolic: Arc<Symbolic>,
        values: Buffer,
    },
}

/// One column of a [`SymmetricMatrix`].
enum Column<'a> {
    Dense(&'a mut [f64]),
    Single(&'a mut [f32]),
    /// With its rows.
    Sparse(&'a mut [f64], &'a [u32]),
}

impl Column<'_> {
    /// The rows are ascending, and there is at least one.
    fn add(&mut self, rows: &[usize], values: &[f64]) {
        let is_contiguous = rows[rows.len() - 1] - rows[0] + 1 == rows.len();
        match self {
            Self::Dense(column) if is_contiguous => vector::axpy(&mut column[rows[0]..][..rows.len()], 1.0, values),
            Self::Dense(column) => rows.iter().zip(values).for_each(|(&i, value)| column[i] += value),
            Self::Single(column) => rows.iter().zip(values).for_each(|(&i, &value)| column[i] += value as f32),
            Self::Sparse(column, indices) => {
                let mut at = 0;
                for (&i, value) in rows.iter().zip(values) {
                    if indices[at] as usize != i {
                        at += indices[at..].partition_point(|&k| (k as usize) < i);
                    }
                    column[at] += value;
                    at += 1;
                }
            }
        }
    }
}

impl SymmetricMatrix {
    pub fn zeros(n: usize, symbolic: Option<&Arc<Symbolic>>) -> Self {
        match symbolic {
            Some(symbolic) => {
                Self::Sparse { symbolic: symbolic.clone(), values: Buffer::zeros(symbolic.pattern.nonzeros()) }
            }
            None => Self::Dense(Mat::lower_zeros(n)),
        }
    }

    pub fn single_zeros(n: usize) -> Self {
        Self::Single { n, values: vec![0.0; n * n] }
    }

    /// Adds to (i, j) and (j, i), which must be in the pattern.
    #[inline(always)]
    pub fn add(&mut self, i: usize, j: usize, value: f64) {
        let row = i.max(j);
        let col = i.min(j);
        match self {
            Self::Dense(matrix) => matrix[(row, col)] += value,
            Self::Single { n, values } => values[row + col * *n] += value as f32,
            Self::Sparse { symbolic, values } => {
                let span = symbolic.pattern.span(col);
                let offset = symbolic.pattern.indices[span.clone()].partition_point(|&k| (k as usize) < row);
                values[span.start + offset] += value;
            }
        }
    }

    /// Does [`Self::add`] for entries (i, value) of column j.
    #[inline]
    pub fn add_to_column(&mut self, j: usize, entries: impl Iterator<Item = (usize, f64)>) {
        match self {
            Self::Dense(matrix) => entries.for_each(|(i, value)| matrix[(i.max(j), i.min(j))] += value),
            Self::Single { n, values } => {
                entries.for_each(|(i, value)| values[i.max(j) + i.min(j) * *n] += value as f32)
            }
            Self::Sparse { .. } => entries.for_each(|(i, value)| self.add(i, j, value)),
        }
    }

    /// The columns, in order.
    fn columns(&mut self) -> Vec<Column<'_>> {
        match self {
            Self::Dense(matrix) => matrix.values.chunks_mut(matrix.rows.max(1)).map(Column::Dense).collect(),
            Self::Single { n, values } => values.chunks_mut((*n).max(1)).map(Column::Single).collect(),
            Self::Sparse { symbolic, values } => {
                let pattern = &symbolic.pattern;
                let mut rest = &mut values[..];
                let column = |j| {
                    Some(Column::Sparse(
                        rest.split_off_mut(..pattern.span(j).len())?,
                        &pattern.indices[pattern.span(j)],
                    ))
                };
                (0..pattern.rows).filter_map(column).collect()
            }
        }
    }

    /// Adds a dense matrix on each clique of ascending rows. `write(k, l, out)` gives column l of the k-th, from its
    /// diagonal down. Threads share the columns, and each column takes its terms in the order given.
    pub fn add_cliques(&mut self, cliques: &[&[usize]], write: impl Fn(usize, usize, &mut [f64]) + Sync) {
        if cliques.is_empty() {
            return;
        }
        let columns = self.columns();
        let mut terms = Sparse::new(columns.len());
        cliques.iter().for_each(|rows| terms.push_column(rows.iter().enumerate().map(|(l, &i)| (i, l as f64))));
        let by_column = terms.transposed();
        let work: f64 = cliques.iter().map(|rows| 2.0 * (rows.len() as f64).powi(2)).sum();
        let tasks = columns.into_iter().enumerate().filter(|(j, _)| !by_column.span(*j).is_empty());
        parallel::map(work, tasks, |(j, mut column)| {
            let mut values = Vec::new();
            for (k, l) in by_column.col(j) {
                let rows = &cliques[k][l as usize..];
                values.resize(values.len().max(rows.len()), 0.0);
                write(k, l as usize, &mut values[..rows.len()]);
                column.add(rows, &values[..rows.len()]);
            }
        });
    }

    /// Adds A·diag(weights)·Aᵀ, given A and its transpose.
    pub fn add_normal(&mut self, a: &Sparse, a_transposed: &Sparse, weights: &[f64]) {
        let mut column = vec![0.0; a.rows];
        // Rows are visited in order, so each column of A resumes where it stopped.
        let mut next = a.starts.clone();
        for i in 0..a.rows {
            checkpoint();
            let target = match self {
                Self::Dense(matrix) => matrix.col_mut(i),
                _ => &mut column,
            };
            for (j, _) in a_transposed.col(i) {
                let span = next[j]..a.starts[j + 1];
                let factor = weights[j] * a.values[span.start];
                next[j] += 1;
                for (&k, value) in a.indices[span.clone()].iter().zip(&a.values[span]) {
                    target[k as usize] += factor * value;
                }
            }
            if let Self::Single { n, values } = self
                && !a_transposed.span(i).is_empty()
            {
                values[i * *n..]
                    .iter_mut()
                    .zip(&mut column)
                    .skip(i)
                    .for_each(|(sum, value)| *sum += std::mem::take(value) as f32);
            }
            if let Self::Sparse { symbolic, values } = self
                && !a_transposed.span(i).is_empty()
            {
                for slot in symbolic.pattern.span(i) {
                    values[slot] += std::mem::take(&mut column[symbolic.pattern.indices[slot] as usize]);
                }
            }
        }
    }

    pub fn diagonal(&self) -> Vec<f64> {
        match self {
            Self::Dense(matrix) => matrix.diagonal(),
            Self::Single { n, values } => values.iter().step_by(n + 1).map(|&d| d.into()).collect(),
            Self::Sparse { symbolic, values } => {
                (0..symbolic.pattern.rows).map(|j| values[symbolic.pattern.starts[j]]).collect()
            }
        }
    }

    /// Factors this matrix plus the terms, of which the positive ones must come first.
    pub fn factor(self, terms: &[RankOne]) -> Result<SymmetricFactor, NotPositiveDefinite> {
        let base = match self {
            Self::Dense(matrix) => Base::Dense(dense::cholesky(matrix)?),
            Self::Single { n, mut values } => {
                cholesky::in_place(&mut values, n)?;
                Base::Single { n, values }
            }
            Self::Sparse { symbolic, values } => Base::Sparse(symbolic.factor(&values, None)?),
        };
        let mut factor = SymmetricFactor { base, updates: Vec::new(), pivots: Vec::new() };
        factor.add_terms(terms, 0.0)?;
        Ok(factor)
    }

    /// Factors a semidefinite matrix plus positive terms, leaving out the rows whose pivots are at most `threshold`,
    /// and names them.
    pub fn factor_dropping(
        self,
        terms: &[RankOne],
        threshold: f64,
    ) -> Result<(SymmetricFactor, Vec<usize>), NotPositiveDefinite> {
        let (base, dropped, order) = match self {
            Self::Sparse { symbolic, values } => {
                let mut factor = symbolic.factor(&values, Some(threshold))?;
                let dropped = factor.take_dropped();
                let order = factor.order().to_vec();
                (Base::Sparse(factor), dropped, order)
            }
            Self::Single { .. } => return Err(NotPositiveDefinite),
            Self::Dense(mut matrix) => {
                let dropped = cholesky_dropping(&mut matrix, threshold);
                let order = (0..matrix.rows).collect();
                (Base::Dense(matrix), dropped, order)
            }
        };
        let mut factor = SymmetricFactor { base, updates: Vec::new(), pivots: vec![1.0; order.len()] };
        dropped.iter().for_each(|&k| factor.pivots[k] = 0.0);
        factor.add_terms(terms, threshold)?;
        let still_dropped = dropped.into_iter().filter(|&k| factor.pivots[k] == 0.0).map(|k| order[k]).collect();
        Ok((factor, still_dropped))
    }
}

/// Left-looking blocked Cholesky that gives a dropped row the column of the identity.
fn cholesky_dropping(a: &mut Mat, threshold: f64) -> Vec<usize> {
    const BLOCK: usize = 64;
    let n = a.rows;
    let mut dropped = Vec::new();
    for first in (0..n).step_by(BLOCK) {
        let width = BLOCK.min(n - first);
        let (done, rest) = a.view_mut().subrows_mut(first, n - first).split_at_col_mut(first);
        let done = done.as_ref();
        dense::add_product(rest.subcols_mut(0, width), -1.0, done, done.subrows(0, width).transpose());
        for j in first..first + width {
            let (before, column) = a.values.split_at_mut(j * n);
            let column = &mut column[j..n];
            simd!(for earlier in before[first * n..].chunks(n) {
                vector::axpy_inline(column, -earlier[j], &earlier[j..]);
            });
            if column[0] > threshold {
                let root = column[0].sqrt();
                vector::scale(column, 1.0 / root);
                column[0] = root;
            } else {
                column.fill(0.0);
                column[0] = 1.0;
                dropped.push(j);
            }
        }
    }
    dropped
}

#[derive(Clone)]
enum Base {
    Dense(Mat),
    Single { n: usize, values: Vec<f32> },
    Sparse(SparseFactor),
}

/// A unit lower triangular factor whose entry (i, j) below the diagonal is p_i·β_j.
#[derive(Clone)]
struct Update {
    p: Vec<f64>,
    beta: Vec<f64>,
}

/// Each entry of an update's solve waits for the last, so this many updates share a pass and fill the wait.
const SIDE_BY_SIDE: usize = 4;
/// The same for the terms that go through the earlier updates.
const TOGETHER: usize = 8;

/// Solves with N unit triangular factors in turn, whose entries off the diagonal are outer_i·inner_j.
#[inline(always)]
fn sweep<const N: usize>(factors: [[&[f64]; 2]; N], v: &mut [f64], order: impl Iterator<Item = usize>) {
    let factors = factors.map(|pair| pair.map(|side| &side[..v.len()]));
    let mut sums = [0.0; N];
    for i in order {
        let mut value = v[i];
        for ([outer, inner], sum) in factors.iter().zip(&mut sums) {
            value -= outer[i] * *sum;
            *sum += inner[i] * value;
        }
        v[i] = value;
    }
}

/// F·L₁⋯L_k·D·L_kᵀ⋯L₁ᵀ·Fᵀ, where D is the identity if `pivots` is empty. A row that is left out has the pivot 0.
#[derive(Clone)]
pub struct SymmetricFactor {
    base: Base,
    updates: Vec<Update>,
    pivots: Vec<f64>,
}

impl SymmetricFactor {
    pub fn from_lower(l: Mat) -> Self {
        Self { base: Base::Dense(l), updates: Vec::new(), pivots: Vec::new() }
    }

    fn forward_base(&self, v: &mut [f64]) {
        match &self.base {
            Base::Dense(l) => dense::forward(l, v),
            Base::Single { values, .. } => streaming::forward(values, v),
            Base::Sparse(factor) => factor.forward(v),
        }
    }

    /// Solves with the updates from the `first` on.
    fn forward_updates(&self, first: usize, v: &mut [f64]) {
        let (groups, rest) = self.updates[first..].as_chunks::<SIDE_BY_SIDE>();
        groups.iter().for_each(|group| sweep(group.each_ref().map(|u| [&*u.p, &*u.beta]), v, 0..v.len()));
        rest.iter().for_each(|u| sweep([[&*u.p, &*u.beta]], v, 0..v.len()));
    }

    /// Solves with all updates for several vectors, which share each pass.
    fn forward_together(&self, vectors: &mut [Vec<f64>]) {
        if self.updates.is_empty() {
            return;
        }
        let row = |i: usize| std::array::from_fn(|lane| vectors.get(lane).map_or(0.0, |v| v[i]));
        let mut rows: Vec<[f64; TOGETHER]> = (0..self.pivots.len()).map(row).collect();
        simd!(for Update { p, beta } in &self.updates {
            let mut sums = [0.0; TOGETHER];
            for ((row, p), beta) in rows.iter_mut().zip(p).zip(beta) {
                for lane in 0..TOGETHER {
                    row[lane] -= p * sums[lane];
                    sums[lane] += beta * row[lane];
                }
            }
        });
        for (lane, v) in vectors.iter_mut().enumerate() {
            v.iter_mut().zip(&rows).for_each(|(v, row)| *v = row[lane]);
        }
    }

    fn add_terms(&mut self, terms: &[RankOne], threshold: f64) -> Result<(), NotPositiveDefinite> {
        let terms: Vec<&RankOne> = terms.iter().filter(|term| term.weight != 0.0).collect();
        for group in terms.chunks(TOGETHER) {
            checkpoint();
            let mut solved: Vec<Vec<f64>> = group.iter().map(|term| term.vector.clone()).collect();
            solved.iter_mut().for_each(|p| self.forward_base(p));
            self.forward_together(&mut solved);
            let first = self.updates.len();
            for (term, mut p) in group.iter().zip(solved) {
                self.forward_updates(first, &mut p);
                self.update(term.weight, p, threshold)?;
            }
        }
        Ok(())
    }

    /// Adds weight·ppᵀ to D. It brings back a row that was left out if it gives it a pivot above `threshold`, and is
    /// then used up.
    fn update(&mut self, weight: f64, p: Vec<f64>, threshold: f64) -> Result<(), NotPositiveDefinite> {
        self.pivots.resize(p.len(), 1.0);
        let mut t = 1.0 / weight;
        let mut beta = vec![0.0; p.len()];
        for ((p, d), beta) in p.iter().zip(&mut self.pivots).zip(&mut beta) {
            if *d > 0.0 {
                let next = t + p * p / *d;
                *beta = p / (*d * next);
                *d *= next / t;
                t = next;
                if !(*d > 0.0 && d.is_finite()) {
                    return Err(NotPositiveDefinite);
                }
            } else if p * p / t > threshold {
                *beta = 1.0 / p;
                *d = p * p / t;
                break;
            }
        }
        self.updates.push(Update { p, beta });
        Ok(())
    }

    pub fn solve(&self, v: &mut [f64]) {
        self.forward_base(v);
        self.forward_updates(0, v);
        v.iter_mut().zip(&self.pivots).for_each(|(v, d)| *v = if *d > 0.0 { *v / d } else { 0.0 });
        let (groups, rest) = self.updates.as_chunks::<SIDE_BY_SIDE>();
        rest.iter().rev().for_each(|u| sweep([[&*u.beta, &*u.p]], v, (0..v.len()).rev()));
        for group in groups.iter().rev() {
            let mut factors = group.each_ref().map(|u| [&*u.beta, &*u.p]);
            factors.reverse();
            sweep(factors, v, (0..v.len()).rev());
        }
        match &self.base {
            Base::Dense(l) => dense::backward(l, v),
            Base::Single { values, .. } => streaming::backward(values, v),
            Base::Sparse(factor) => factor.backward(v),
        }
    }

    /// How many doubles a solve reads, each twice.
    pub fn entries(&self) -> usize {
        let base = match &self.base {
            Base::Dense(l) => l.rows * (l.rows + 1) / 2,
            Base::Single { n, .. } => n * (n + 1) / 4,
            Base::Sparse(factor) => factor.nonzeros(),
        };
        base + 2 * self.updates.len() * self.pivots.len()
    }
}
