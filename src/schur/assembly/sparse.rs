//! Sparse constraints: M_ij = A_j•(P·A_i·Q), after Fujisawa, Kojima and Nakata (Math. Programming 79, 1997).
//!
//! Constraints are sorted by nonzeros, and each meets only the sparser ones after it. A_i is written as a short sum
//! Σ l·rᵀ, so that P·A_i·Q = Σ (Pl)(Qr)ᵀ. That is formed whole by a dense product, or only at the entries that later
//! constraints touch, whichever is cheaper. For a constraint of few nonzeros the latter is their double sum. Eight
//! constraints go through together, one in each lane of a vector register. Constraints of one entry come last, and
//! meet each other by a [formula of their own](super::singles).

use std::ops::Range;

use super::singles::Singles;
use super::terms::TermVectors;
use crate::cost::Cost;
use crate::linalg::dense::Mat;
use crate::linalg::real::Real;
use crate::linalg::symmetric_product::SymmetricProduct;
use crate::linalg::vector::axpy_inline;
use crate::linalg::{Sparse, SymmetricMatrix, simd};
use crate::problem::matrix_data::{MatrixData, Position, Storage};

const LANES: usize = 8;

#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Lanes([f64; LANES]);

const ZERO: Lanes = Lanes([0.0; LANES]);

#[derive(Clone, Copy, PartialEq)]
enum Formula {
    WholeProduct,
    TouchedEntries,
}

pub struct Batch {
    /// In sorted order.
    members: Range<usize>,
    /// The most terms that a member has.
    terms: usize,
    formula: Formula,
    pub cost: Cost,
}

pub struct SparsePlan {
    n: usize,
    /// The rows of M, in sorted order.
    rows: Vec<usize>,
    /// The local constraints, in that order.
    order: Vec<usize>,
    /// Ordered so that the constraints from the k-th on touch only the first `reach[k]`.
    positions: Vec<Position>,
    reach: Vec<usize>,
    /// A_j•G = Σ weight·(G_ab + G_ba) over the positions.
    weights: Sparse,
    terms: TermVectors,
    /// Of the constraints that have more entries than one.
    pub batches: Vec<Batch>,
    pub singles: Singles,
    first_single: usize,
}

/// out ← A·v for column j of `vectors` as v. Four columns of A share each pass over `out`.
#[inline(always)]
fn combine_columns(a: &[f64], vectors: &Sparse, j: usize, out: &mut [f64]) {
    let n = out.len();
    let column = |i: u32| &a[i as usize * n..][..n];
    let (rows, last_rows) = vectors.indices[vectors.span(j)].as_chunks::<4>();
    let (values, last_values) = vectors.values[vectors.span(j)].as_chunks::<4>();
    out.fill(0.0);
    for (rows, v) in rows.iter().zip(values) {
        let columns = [column(rows[0]), column(rows[1]), column(rows[2]), column(rows[3])];
        for (i, out) in out.iter_mut().enumerate() {
            *out += (v[0] * columns[0][i] + v[1] * columns[1][i]) + (v[2] * columns[2][i] + v[3] * columns[3][i]);
        }
    }
    for (&row, &value) in last_rows.iter().zip(last_values) {
        axpy_inline(out, value, column(row));
    }
}

/// Σ weight·product over column j of `weights`, in two sums that do not wait for each other.
#[inline(always)]
fn weighted_sum(products: &[Lanes], weights: &Sparse, j: usize) -> Lanes {
    let add = |sum: &mut Lanes, position: u32, weight: f64| {
        let product = &products[position as usize];
        for lane in 0..LANES {
            sum.0[lane] += weight * product.0[lane];
        }
    };
    let (positions, last_position) = weights.indices[weights.span(j)].as_chunks::<2>();
    let (values, last_value) = weights.values[weights.span(j)].as_chunks::<2>();
    let mut even = ZERO;
    let mut odd = ZERO;
    for (positions, values) in positions.iter().zip(values) {
        add(&mut even, positions[0], values[0]);
        add(&mut odd, positions[1], values[1]);
    }
    if let ([position], [value]) = (last_position, last_value) {
        add(&mut even, *position, *value);
    }
    for lane in 0..LANES {
        even.0[lane] += odd.0[lane];
    }
    even
}

impl SparsePlan {
    /// The plan of a block that has only these local constraints, however they are held.
    pub fn of_parts(data: &MatrixData, parts: &[usize]) -> Self {
        let mut entries = Sparse::new(data.positions.len());
        for &local in parts {
            data.visit(local, |position, value| entries.push(position, value));
            entries.end_column();
        }
        let constraints = parts.iter().map(|&local| data.constraints[local]).collect();
        let storage = Storage::Sparse(entries.clone());
        Self::new(&MatrixData { n: data.n, constraints, positions: data.positions.clone(), storage }, &entries)
    }

    pub fn new(data: &MatrixData, entries: &Sparse) -> Self {
        let n = data.n;
        let count = data.constraints.len();
        let mut order: Vec<usize> = (0..count).collect();
        order.sort_by_key(|&k| std::cmp::Reverse(entries.span(k).len()));

        let mut positions = Vec::new();
        let mut reach = vec![0; count];
        let mut renumbered = vec![usize::MAX; data.positions.len()];
        for (k, &local) in order.iter().enumerate().rev() {
            for (p, _) in entries.col(local) {
                if renumbered[p] == usize::MAX {
                    renumbered[p] = positions.len();
                    positions.push(data.positions[p]);
                }
            }
            reach[k] = positions.len();
        }
        let mut weights = Sparse::new(positions.len());
        let first_single = order.iter().rposition(|&k| entries.span(k).len() != 1).map_or(0, |last| last + 1);
        for &local in &order {
            weights.push_column(
                entries.col(local).map(|(p, a)| (renumbered[p], 0.5 * data.positions[p].multiplicity() * a)),
            );
        }
        let terms = TermVectors::new(data, order[..first_single].iter().copied());
        let singles = Singles::new(n, order[first_single..].iter().flat_map(|&local| data.constraint(local)));
        let rows = order.iter().map(|&local| data.constraints[local]).collect();
        let mut plan =
            Self { n, rows, order, positions, reach, weights, terms, batches: Vec::new(), singles, first_single };
        let mut first = 0;
        while first < first_single {
            plan.batches.push(plan.batch_from(first));
            first = plan.batches[plan.batches.len() - 1].members.end;
        }
        plan
    }

    /// The next constraints of like size, with the cheaper formula for them.
    fn batch_from(&self, first: usize) -> Batch {
        let size = |k: usize| self.terms.of(k).len();
        let alike = |&k: &usize| {
            size(k).max(size(first)) <= 4 + 3 * size(k).min(size(first)) && self.reach[first] <= 64 + 4 * self.reach[k]
        };
        let members = first..first + (first..self.first_single.min(first + LANES)).take_while(alike).count();
        let terms = members.clone().map(size).max().unwrap_or(0);
        let all_terms = self.terms.starts[first]..self.terms.starts[members.end];
        let n = self.n as f64;
        let reach = self.reach[first] as f64;
        let lanes = LANES as f64;

        let touched = Cost::vectorized(4.0 * lanes * reach * terms as f64);
        let whole = Cost::dense(2.0 * n * n * all_terms.len() as f64)
            + (Cost::streamed(n * n) + Cost::scalar(2.0 * reach)).work_only() * members.len() as f64;
        let (formula, product) = if touched.work <= whole.work {
            (Formula::TouchedEntries, touched)
        } else {
            (Formula::WholeProduct, whole)
        };
        let nonzeros = |side: &Sparse| (side.starts[all_terms.end] - side.starts[all_terms.start]) as f64;
        let cost = product
            + Cost::vectorized(2.0 * n * (nonzeros(&self.terms.left) + nonzeros(&self.terms.right)))
            + Cost::vectorized(2.0 * lanes * (self.weights.nonzeros() - self.weights.starts[first]) as f64)
            + Cost::scalar(2.0 * (members.len() * (self.rows.len() - first)) as f64);
        Batch { members, terms, formula, cost }
    }

    /// Writes the columns Pl of one constraint's terms, and then the columns Qr.
    #[inline(always)]
    fn images(&self, k: usize, p: &[f64], q: &[f64], out: &mut [f64]) {
        let (left, right) = out.split_at_mut(self.n * self.terms.of(k).len());
        for ((term, left), right) in self.terms.of(k).zip(left.chunks_mut(self.n)).zip(right.chunks_mut(self.n)) {
            combine_columns(p, &self.terms.left, term, left);
            combine_columns(q, &self.terms.right, term, right);
        }
    }

    #[inline(always)]
    fn whole_products<T: Real>(&self, batch: &Batch, p: &[f64], q: &[f64], positions: &[Position]) -> Vec<Lanes> {
        let n = self.n;
        let mut products = vec![ZERO; positions.len()];
        let mut images = Mat::stale(n, 2 * batch.terms);
        let mut whole = SymmetricProduct::<T>::new(n);
        for (lane, k) in batch.members.clone().enumerate() {
            let len = n * self.terms.of(k).len();
            self.images(k, p, q, &mut images.values);
            whole.set(&images.values[..len], &images.values[len..2 * len]);
            for (product, position) in products.iter_mut().zip(positions) {
                product.0[lane] = whole.lower(position.indices());
            }
        }
        products
    }

    #[inline(always)]
    fn touched_products(&self, batch: &Batch, p: &[f64], q: &[f64], positions: &[Position]) -> Vec<Lanes> {
        let width = batch.terms;
        let mut factors = vec![[ZERO; 2]; self.n * width];
        let mut images = vec![0.0; 2 * self.n * width];
        for (lane, k) in batch.members.clone().enumerate() {
            let count = self.terms.of(k).len();
            self.images(k, p, q, &mut images);
            for term in 0..count {
                let left = &images[term * self.n..][..self.n];
                let right = &images[(count + term) * self.n..][..self.n];
                for ((row, l), r) in factors.chunks_exact_mut(width).zip(left).zip(right) {
                    row[term][0].0[lane] = *l;
                    row[term][1].0[lane] = *r;
                }
            }
        }
        let mut products = Vec::with_capacity(positions.len());
        for position in positions {
            let (a, b) = position.indices();
            let mut sum = ZERO;
            for (at_a, at_b) in factors[a * width..][..width].iter().zip(&factors[b * width..][..width]) {
                for lane in 0..LANES {
                    sum.0[lane] += at_a[0].0[lane] * at_b[1].0[lane] + at_b[0].0[lane] * at_a[1].0[lane];
                }
            }
            products.push(sum);
        }
        products
    }

    /// The entries of M between a batch's members and every constraint from its first on. Whole products are
    /// formed `in_single` precision for an M that is held so.
    pub fn columns(&self, batch: &Batch, p: &[f64], q: &[f64], in_single: bool) -> Vec<Lanes> {
        simd!({
            // G_ab + G_ba at the positions within reach, for G = P·A_i·Q of each member.
            let positions = &self.positions[..self.reach[batch.members.start]];
            let products = match batch.formula {
                Formula::WholeProduct if in_single => self.whole_products::<f32>(batch, p, q, positions),
                Formula::WholeProduct => self.whole_products::<f64>(batch, p, q, positions),
                Formula::TouchedEntries => self.touched_products(batch, p, q, positions),
            };
            let mut columns = vec![ZERO; self.rows.len() - batch.members.start];
            for (entry, k) in columns.iter_mut().zip(batch.members.start..) {
                *entry = weighted_sum(&products, &self.weights, k);
            }
            columns
        })
    }

    pub fn cost(&self) -> Cost {
        self.batches.iter().map(|batch| batch.cost).sum::<Cost>() + self.singles.cost()
    }

    /// Writes the lower triangle of the block's whole share, by local constraints.
    pub fn write_share(&self, p: &[f64], q: &[f64], out: &mut [f64]) {
        for batch in &self.batches {
            let columns = self.columns(batch, p, q, false);
            for (lane, k) in batch.members.clone().enumerate() {
                let j = self.order[k];
                for (&i, entry) in self.order[k..].iter().zip(&columns[lane..]) {
                    out[i.max(j) + i.min(j) * self.order.len()] = entry.0[lane];
                }
            }
        }
        let singles = &self.order[self.first_single..];
        let mut column = vec![0.0; singles.len()];
        for (k, &j) in singles.iter().enumerate() {
            self.singles.write_column(k, p, q, &mut column[k..]);
            let target = &mut out[j * self.order.len()..];
            singles[k..].iter().zip(&column[k..]).for_each(|(&i, &entry)| target[i] = entry);
        }
    }

    /// Ascending, since the sort is stable.
    pub fn rows_of_singles(&self) -> &[usize] {
        &self.rows[self.first_single..]
    }

    /// How many entries [`Self::columns`] gives.
    pub fn height(&self, batch: &Batch) -> usize {
        self.rows.len() - batch.members.start
    }

    pub fn add_columns(&self, batch: &Batch, columns: &[Lanes], matrix: &mut SymmetricMatrix) {
        // A later row meets all members at once, so that its entries above the diagonal go to one column of M.
        let members = &self.rows[batch.members.clone()];
        for (place, (&i, entries)) in self.rows[batch.members.start..].iter().zip(columns).enumerate() {
            matrix.add_to_column(i, members.iter().copied().zip(entries.0).take(place + 1));
        }
    }
}
