//! The constraints' parts in one semidefinite block, held sparse or dense.

use super::Entry;
use crate::linalg::dense::{self, Mat};
use crate::linalg::vector::{self, axpy_inline, dot_inline};
use crate::linalg::{Sparse, parallel, simd};

/// Constraints that are this full on average are held dense.
const DENSE: f64 = 0.3;
/// Dense kernels have nothing to gain in a smaller block.
const DENSE_FROM_ORDER: usize = 4;

#[derive(Clone, Copy)]
pub struct MatrixEntry {
    pub constraint: u32,
    pub row: u32,
    pub col: u32,
    pub value: f64,
}

impl MatrixEntry {
    /// In a lower triangle of order n that is packed by columns.
    pub fn place_in_triangle(self, n: usize) -> usize {
        let col = self.col as usize;
        col * (2 * n - col - 1) / 2 + self.row as usize
    }
}

/// A place in the lower triangle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    col: u32,
    row: u32,
}

impl Position {
    #[inline(always)]
    pub fn indices(self) -> (usize, usize) {
        (self.row as usize, self.col as usize)
    }

    /// How often the entry stands in the matrix.
    #[inline(always)]
    pub fn multiplicity(self) -> f64 {
        if self.row == self.col { 1.0 } else { 2.0 }
    }
}

/// One row per position, one column per constraint.
#[derive(Clone, Debug, PartialEq)]
pub enum Storage {
    Sparse(Sparse),
    Dense(Mat),
}

#[derive(Clone, Debug, PartialEq)]
pub struct MatrixData {
    pub n: usize,
    /// The constraints that have a part here, ascending. A "local" constraint is an index into this.
    pub constraints: Vec<usize>,
    /// Where any of them is nonzero, by columns.
    pub positions: Vec<Position>,
    pub storage: Storage,
}

/// A·U for one constraint, without its zero rows: column k is row `support[k]`.
pub struct SupportedProduct {
    pub support: Vec<usize>,
    pub columns: Mat,
}

/// How A•(PAQ) is computed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WayToForm {
    /// From each pair of A's entries.
    Pairs,
    /// From PA and QA, through A's entries.
    Columns,
    /// From the same, by dense products.
    Dense,
}

fn lower_triangle(n: usize) -> Vec<Position> {
    (0..n as u32).flat_map(|col| (col..n as u32).map(move |row| Position { row, col })).collect()
}

impl MatrixData {
    pub fn new(n: usize, mut entries: Vec<MatrixEntry>) -> Self {
        entries.retain(|entry| entry.value != 0.0);
        entries.sort_by_key(|entry| (entry.constraint, entry.col, entry.row));
        let groups = || entries.chunk_by(|a, b| a.constraint == b.constraint);
        let constraints: Vec<usize> = groups().map(|group| group[0].constraint as usize).collect();
        if Self::is_held_dense(n, entries.len(), constraints.len()) {
            let mut columns = Mat::zeros(n * (n + 1) / 2, constraints.len());
            for (k, group) in groups().enumerate() {
                group.iter().for_each(|entry| columns[(entry.place_in_triangle(n), k)] += entry.value);
            }
            return Self::dense(n, constraints, columns);
        }
        let position = |entry: &MatrixEntry| Position { row: entry.row, col: entry.col };
        let mut positions: Vec<Position> = entries.iter().map(position).collect();
        positions.sort();
        positions.dedup();
        let mut columns = Sparse::new(positions.len());
        for group in groups() {
            let mut from = 0;
            for same in group.chunk_by(|a, b| position(a) == position(b)) {
                let wanted = position(&same[0]);
                if positions[from] != wanted {
                    from += positions[from..].partition_point(|&p| p < wanted);
                }
                columns.push(from, same.iter().map(|entry| entry.value).sum());
                from += 1;
            }
            columns.end_column();
        }
        Self { n, constraints, positions, storage: Storage::Sparse(columns) }
    }

    /// From one column for every constraint, each a lower triangle packed by columns. The storage is what
    /// [`Self::new`] would choose, so that the problem solves alike after it is written and read.
    pub fn from_packed(n: usize, columns: Mat) -> Self {
        let whole = Self::dense(n, (0..columns.cols).collect(), columns);
        if n >= DENSE_FROM_ORDER && !whole.constraints.is_empty() {
            return whole;
        }
        let entry = |e: Entry| MatrixEntry { constraint: e.matrix - 1, row: e.row, col: e.col, value: e.value };
        Self::new(n, whole.entries(0).map(entry).collect())
    }

    pub(super) fn is_held_dense(n: usize, entries: usize, constraints: usize) -> bool {
        n >= DENSE_FROM_ORDER && entries as f64 > DENSE * (n * (n + 1) / 2) as f64 * constraints as f64
    }

    pub(super) fn dense(n: usize, constraints: Vec<usize>, columns: Mat) -> Self {
        Self { n, constraints, positions: lower_triangle(n), storage: Storage::Dense(columns) }
    }

    /// How many numbers are held.
    pub fn stored(&self) -> usize {
        match &self.storage {
            Storage::Sparse(columns) => columns.nonzeros(),
            Storage::Dense(columns) => columns.values.len(),
        }
    }

    /// The stored entries of a local constraint.
    pub fn constraint(&self, local: usize) -> impl Iterator<Item = (Position, f64)> + '_ {
        let (indices, values) = match &self.storage {
            Storage::Sparse(columns) => {
                (Some(&columns.indices[columns.span(local)]), &columns.values[columns.span(local)])
            }
            Storage::Dense(columns) => (None, columns.col(local)),
        };
        values.iter().enumerate().map(move |(k, &a)| (self.positions[indices.map_or(k, |list| list[k] as usize)], a))
    }

    /// Visits the stored entries of a local constraint, each with the number of its position.
    #[inline]
    pub fn visit(&self, local: usize, mut visit: impl FnMut(usize, f64)) {
        match &self.storage {
            Storage::Sparse(columns) => columns.col(local).for_each(|(p, a)| visit(p, a)),
            Storage::Dense(columns) => columns.col(local).iter().enumerate().for_each(|(p, &a)| visit(p, a)),
        }
    }

    /// The nonzeros, as entries of this block of a problem.
    pub fn entries(&self, block: usize) -> impl Iterator<Item = Entry> + '_ {
        self.constraints.iter().enumerate().flat_map(move |(local, &i)| {
            let nonzeros = self.constraint(local).filter(|&(_, a)| a != 0.0);
            nonzeros.map(move |(p, a)| Entry::new(i + 1, block, p.row as usize, p.col as usize, a))
        })
    }

    pub fn squared_norms(&self) -> Vec<f64> {
        (0..self.constraints.len()).map(|k| self.constraint(k).map(|(p, a)| p.multiplicity() * a * a).sum()).collect()
    }

    /// Each A becomes DAD, for this diagonal of D.
    pub fn rescale(&mut self, diagonal: &[f64]) {
        let factors: Vec<f64> =
            self.positions.iter().map(|p| diagonal[p.row as usize] * diagonal[p.col as usize]).collect();
        match &mut self.storage {
            Storage::Sparse(columns) => {
                columns.indices.iter().zip(&mut columns.values).for_each(|(&p, a)| *a *= factors[p as usize]);
            }
            Storage::Dense(columns) => columns.values.iter_mut().zip(factors.iter().cycle()).for_each(|(a, f)| *a *= f),
        }
    }

    pub fn with_rows(&self, renumbered: &[Option<usize>], scales: &[f64]) -> Self {
        let kept: Vec<usize> =
            (0..self.constraints.len()).filter(|&k| renumbered[self.constraints[k]].is_some()).collect();
        let scale = |local: usize| scales[self.constraints[local]];
        let storage = match &self.storage {
            Storage::Sparse(old) => {
                let mut new = Sparse::new(old.rows);
                kept.iter().for_each(|&k| new.push_column(old.col(k).map(|(p, a)| (p, a / scale(k)))));
                Storage::Sparse(new)
            }
            Storage::Dense(old) => {
                Storage::Dense(Mat::from_fn(old.rows, kept.len(), |p, k| old[(p, kept[k])] / scale(kept[k])))
            }
        };
        let constraints = self.constraints.iter().filter_map(|&i| renumbered[i]).collect();
        Self { n: self.n, constraints, positions: self.positions.clone(), storage }
    }

    /// A•X of each local constraint, given X_ij + X_ji, or X_ii, at each position.
    pub fn gathered_products(&self, gathered: &[f64]) -> Vec<f64> {
        match &self.storage {
            Storage::Sparse(columns) => columns.transpose_times(gathered),
            Storage::Dense(columns) => dense::multiply_vector(columns.t(), gathered),
        }
    }

    /// Adds those to `out[i]`.
    pub fn add_gathered(&self, gathered: &[f64], out: &mut [f64]) {
        self.add_local(&self.gathered_products(gathered), out);
    }

    /// Adds the value of each local constraint to that constraint's entry of `out`.
    pub fn add_local(&self, values: &[f64], out: &mut [f64]) {
        self.constraints.iter().zip(values).for_each(|(&i, value)| out[i] += value);
    }

    /// A•X of each local constraint. X need not be symmetric.
    pub fn inner_products(&self, x: &[f64]) -> Vec<f64> {
        let at = |p: &Position| {
            let (i, j) = p.indices();
            0.5 * p.multiplicity() * (x[i + j * self.n] + x[j + i * self.n])
        };
        self.gathered_products(&self.positions.iter().map(at).collect::<Vec<_>>())
    }

    /// Whether the entries of a product that 𝒜 reads are cheaper than the whole product.
    pub fn is_worth_sampling(&self) -> bool {
        12 * self.positions.len() < self.n * self.n
    }

    /// Adds A_i•(FᵀG) to `out[i]`, where F and G have n columns.
    pub fn add_inner_products_with(&self, f: &[f64], g: &[f64], out: &mut [f64]) {
        self.add_local(&self.inner_products_with(f, g), out);
    }

    /// The same by local constraints.
    pub fn inner_products_with(&self, f: &[f64], g: &[f64]) -> Vec<f64> {
        let n = self.n;
        let depth = f.len() / self.n;
        if !self.is_worth_sampling() {
            let product = dense::multiply(dense::view(f, depth, n).transpose(), dense::view(g, depth, n));
            return self.inner_products(&product.values);
        }
        let mut gathered = vec![0.0; self.positions.len()];
        let pieces = self.positions.chunks(512).zip(gathered.chunks_mut(512));
        parallel::map((2 * depth * self.positions.len()) as f64, pieces, |(positions, gathered)| {
            simd!(for (p, value) in positions.iter().zip(gathered.iter_mut()) {
                let (i, j) = p.indices();
                *value = dot_inline(&f[i * depth..][..depth], &g[j * depth..][..depth]);
                if i != j {
                    *value += dot_inline(&f[j * depth..][..depth], &g[i * depth..][..depth]);
                }
            });
        });
        self.gathered_products(&gathered)
    }

    /// αΣy_iA_i at each position.
    pub fn combination(&self, alpha: f64, y: &[f64]) -> Vec<f64> {
        let local: Vec<f64> = self.constraints.iter().map(|&i| alpha * y[i]).collect();
        match &self.storage {
            Storage::Sparse(columns) => columns.times(&local),
            Storage::Dense(columns) => dense::multiply_vector(columns.view(), &local),
        }
    }

    /// out ← out + αΣy_iA_i.
    pub fn add_combination(&self, alpha: f64, y: &[f64], out: &mut [f64]) {
        for (p, value) in self.positions.iter().zip(self.combination(alpha, y)) {
            let (i, j) = p.indices();
            out[i + j * self.n] += value;
            if i != j {
                out[j + i * self.n] += value;
            }
        }
    }

    /// Uᵀ(Σy_iA_i), given Uᵀ.
    pub fn left_times_combination(&self, ut: &Mat, y: &[f64]) -> Mat {
        if !self.is_worth_sampling() {
            let mut sum = Mat::zeros(self.n, self.n);
            self.add_combination(1.0, y, &mut sum.values);
            return dense::multiply(ut.view(), sum.view());
        }
        let mut out = Mat::zeros(ut.rows, self.n);
        let values = self.combination(1.0, y);
        simd!(for (p, &value) in self.positions.iter().zip(&values) {
            let (i, j) = p.indices();
            axpy_inline(out.col_mut(i), value, ut.col(j));
            if i != j {
                axpy_inline(out.col_mut(j), value, ut.col(i));
            }
        });
        out
    }

    /// A local constraint as a full matrix.
    pub fn unpack(&self, local: usize) -> Mat {
        let n = self.n;
        let mut a = Mat::zeros(n, n);
        match &self.storage {
            Storage::Sparse(_) => self.constraint(local).for_each(|(p, value)| a[p.indices()] = value),
            Storage::Dense(columns) => {
                let mut rest = columns.col(local);
                for j in 0..n {
                    a.col_mut(j)[j..].copy_from_slice(&rest[..n - j]);
                    rest = &rest[n - j..];
                }
            }
        }
        dense::mirror_lower(&mut a.values, n);
        a
    }

    /// Whether a local constraint is so full that dense kernels serve it best.
    pub fn is_full(&self, local: usize) -> bool {
        match &self.storage {
            Storage::Sparse(columns) => self.n >= 16 && 16 * columns.span(local).len() > self.n * self.n,
            Storage::Dense(_) => true,
        }
    }

    /// The rows in which a local constraint has entries, ascending.
    pub fn support(&self, local: usize) -> Vec<usize> {
        if self.constraint(local).size_hint().0 > self.n / 8 {
            let mut is_used = vec![false; self.n];
            self.constraint(local)
                .for_each(|(p, _)| [p.row, p.col].into_iter().for_each(|i| is_used[i as usize] = true));
            return (0..self.n).filter(|&i| is_used[i]).collect();
        }
        let mut rows: Vec<usize> = self.constraint(local).flat_map(|(p, _)| [p.row as usize, p.col as usize]).collect();
        rows.sort_unstable();
        rows.dedup();
        rows
    }

    /// A·U for a local constraint, given Uᵀ.
    pub fn times(&self, local: usize, ut: &Mat) -> SupportedProduct {
        if self.is_full(local) {
            let columns = dense::multiply(ut.view(), self.unpack(local).view());
            return SupportedProduct { support: (0..self.n).collect(), columns };
        }
        let support = self.support(local);
        let mut columns = Mat::zeros(ut.rows, support.len());
        for (p, a) in self.constraint(local) {
            let (i, j) = p.indices();
            axpy_inline(columns.col_mut(support.partition_point(|&k| k < i)), a, ut.col(j));
            if i != j {
                axpy_inline(columns.col_mut(support.partition_point(|&k| k < j)), a, ut.col(i));
            }
        }
        SupportedProduct { support, columns }
    }

    /// UᵀAU for a local constraint, given Uᵀ.
    pub fn congruence(&self, local: usize, ut: &Mat) -> Mat {
        let product = self.times(local, ut);
        let rows = Mat::from_fn(ut.rows, product.support.len(), |a, k| ut[(a, product.support[k])]);
        dense::multiply(rows.view(), product.columns.t())
    }

    /// The cheapest way to [`Self::quadratic_form`].
    pub fn way_to_form(&self, local: usize) -> WayToForm {
        if self.is_full(local) {
            return WayToForm::Dense;
        }
        // Pairs cost the square of the count in scalar operations, and columns 2n vector operations for each entry.
        let has_many_pairs = self.constraint(local).count() > (self.n / 4).max(8);
        if has_many_pairs { WayToForm::Columns } else { WayToForm::Pairs }
    }

    /// A•(PAQ) for a local constraint, and symmetric P and Q.
    pub fn quadratic_form(&self, local: usize, p: &[f64], q: &[f64]) -> f64 {
        match self.way_to_form(local) {
            WayToForm::Dense => {
                let a = self.unpack(local);
                let pa = dense::multiply(dense::view(p, self.n, self.n), a.view());
                let aq = dense::multiply(a.view(), dense::view(q, self.n, self.n));
                vector::dot(&pa.values, &aq.values)
            }
            WayToForm::Columns => self.form_by_columns(local, p, q),
            WayToForm::Pairs => self.form_by_pairs(local, p, q),
        }
    }

    /// (PA)•(QA)ᵀ, where both products are zero outside the columns of A's support.
    fn form_by_columns(&self, local: usize, p: &[f64], q: &[f64]) -> f64 {
        let n = self.n;
        let support = self.support(local);
        let mut place = vec![0; n];
        support.iter().enumerate().for_each(|(k, &i)| place[i] = k);
        let [pa, qa] = [p, q].map(|side| {
            let mut product = Mat::zeros(n, support.len());
            simd!(for (position, a) in self.constraint(local) {
                let (i, j) = position.indices();
                axpy_inline(product.col_mut(place[i]), a, &side[j * n..][..n]);
                if i != j {
                    axpy_inline(product.col_mut(place[j]), a, &side[i * n..][..n]);
                }
            });
            product
        });
        let of_column = |(l, &j): (usize, &usize)| -> f64 {
            support.iter().enumerate().map(|(k, &i)| pa[(i, l)] * qa[(j, k)]).sum()
        };
        support.iter().enumerate().map(of_column).sum()
    }

    fn form_by_pairs(&self, local: usize, p: &[f64], q: &[f64]) -> f64 {
        let n = self.n;
        let mut total = 0.0;
        for (first, a) in self.constraint(local) {
            let (i, j) = first.indices();
            let p_i = &p[i * n..];
            let p_j = &p[j * n..];
            let q_i = &q[i * n..];
            let q_j = &q[j * n..];
            for (second, b) in self.constraint(local) {
                let (k, l) = second.indices();
                let sum = p_i[k] * q_j[l] + p_i[l] * q_j[k] + p_j[k] * q_i[l] + p_j[l] * q_i[k];
                total += 0.25 * first.multiplicity() * second.multiplicity() * a * b * sum;
            }
        }
        total
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::random::Random;

    #[test]
    fn every_way_gives_the_quadratic_form() {
        let n = 60;
        let mut random = Random::new(1);
        let [p, q] = [0; 2].map(|_| dense::gram(random.normal_matrix(n, n).view()));
        let triangle = lower_triangle(n);
        for (count, way) in [(5, WayToForm::Pairs), (200, WayToForm::Columns), (400, WayToForm::Dense)] {
            let places = random.distinct(count, triangle.len()).into_iter().map(|k| triangle[k]);
            let entry = |Position { row, col }| MatrixEntry { constraint: 0, row, col, value: random.normal() };
            let data = MatrixData::new(n, places.map(entry).collect());
            let a = data.unpack(0);
            let expected = vector::dot(&a.values, &p.times(&a).times(&q).values);
            assert_eq!(data.way_to_form(0), way);
            assert!((data.quadratic_form(0, &p.values, &q.values) / expected - 1.0).abs() < 1e-12);
        }
    }
}
