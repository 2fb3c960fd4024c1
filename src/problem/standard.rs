//! The problem min C•X with 𝒜X = b, X ∈ K, and its dual max bᵀy with 𝒜*y + Z = C, Z ∈ K*.

use std::sync::Arc;

use super::Entry;
use super::collector::Collector;
use super::matrix_data::{MatrixData, MatrixEntry, Position};
use super::placement::Conversion;
use crate::cone::{Block, Cone, Layout};
use crate::linalg::{Buffer, Sparse, Triplet, parallel, vector};

/// How the objectives of the minimisation inside are shown to the user.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Reporting {
    /// −1 if the user's objective is the negative of the one inside.
    pub sign: f64,
    pub constant: f64,
    /// Whether the user's problem is the dual inside.
    pub dualized: bool,
}

impl Reporting {
    pub const MINIMIZE: Self = Self { sign: 1.0, constant: 0.0, dualized: false };
    pub const MAXIMIZE: Self = Self { sign: -1.0, ..Self::MINIMIZE };

    /// A value of the objective inside, as the user sees it.
    pub fn objective(self, value: f64) -> f64 {
        self.sign * value + self.constant
    }

    /// The user's primal and dual objectives, from C•X and bᵀy.
    pub fn objectives(self, primal: f64, dual: f64) -> [f64; 2] {
        let pair = if self.dualized { [dual, primal] } else { [primal, dual] };
        pair.map(|value| self.objective(value))
    }
}

/// A conic program in standard form: min C•X with A_i•X = b_i, and each block of X in its cone.
///
/// Make one with [`crate::ProblemBuilder`], [`crate::read_problem`] or [`crate::Generator`].
#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    pub(crate) layout: Layout,
    pub(crate) b: Vec<f64>,
    /// The nonzeros of C.
    pub(crate) c: Vec<Entry>,
    /// Column i is the part of A_i in the vector blocks.
    pub(crate) vectors: Sparse,
    /// The parts in each semidefinite block.
    pub(crate) matrices: Vec<MatrixData>,
    pub(crate) reporting: Reporting,
    pub(crate) origin: SourceModel,
}

/// The model that a problem was converted from, if any. Problems with the same data are equal, whatever their origin.
#[derive(Clone, Debug, Default)]
pub(crate) struct SourceModel(pub Option<Arc<Conversion>>);

impl PartialEq for SourceModel {
    fn eq(&self, _other: &Self) -> bool {
        true
    }
}

impl Problem {
    /// Sums repeated entries. Their indices must be in range.
    pub(crate) fn from_entries(cones: &[Cone], b: Vec<f64>, entries: impl IntoIterator<Item = Entry>) -> Self {
        let layout = Layout::new(cones);
        let mut c = Vec::new();
        let mut vectors = Vec::new();
        let mut by_block: Vec<Collector> = cones.iter().map(|cone| Collector::new(cone.held_size())).collect();
        for entry in entries {
            let Entry { matrix, block, row, col, value } = entry;
            let place = layout.blocks[block as usize];
            match matrix.checked_sub(1) {
                None => c.push(entry),
                Some(constraint) if place.cone.is_matrix() => {
                    by_block[block as usize].push(MatrixEntry { constraint, row, col, value });
                }
                Some(i) => vectors.push(Triplet { row: place.offset + row as usize, col: i as usize, value }),
            }
        }
        c.sort_by_key(|e: &Entry| (e.block, e.col, e.row));
        c.dedup_by(|next, kept| {
            let same = (next.block, next.col, next.row) == (kept.block, kept.col, kept.row);
            kept.value += if same { next.value } else { 0.0 };
            same
        });
        c.retain(|entry| entry.value != 0.0);
        let of_matrices = cones.iter().zip(by_block).filter(|(cone, _)| cone.is_matrix());
        let matrices = of_matrices.map(|(_, entries)| entries.finish()).collect();
        let vectors = Sparse::from_triplets(layout.vector_len, b.len(), vectors);
        Self { layout, b, c, vectors, matrices, reporting: Reporting::MINIMIZE, origin: SourceModel::default() }
    }

    pub(crate) fn reported_as(self, reporting: Reporting) -> Self {
        Self { reporting, ..self }
    }

    pub(crate) fn conversion(&self) -> Option<&Conversion> {
        self.origin.0.as_deref()
    }

    /// m, the number of constraints.
    pub fn constraints(&self) -> usize {
        self.b.len()
    }

    /// The cone of each block.
    pub fn cones(&self) -> Vec<Cone> {
        self.layout.cones()
    }

    /// n, the sum of the block sizes.
    pub fn order(&self) -> usize {
        self.layout.blocks.iter().map(|block| block.cone.size()).sum()
    }

    /// q, the number of distinct real numbers in X.
    pub fn dimension(&self) -> usize {
        let of_matrix = |block: &Block| match block.cone.size() {
            n if block.cone.is_hermitian() => n * n,
            n => n * (n + 1) / 2,
        };
        self.layout.vector_len + self.layout.matrices.iter().map(of_matrix).sum::<usize>()
    }

    pub(crate) fn is_linear(&self) -> bool {
        self.cones().iter().all(|cone| cone.is_separable())
    }

    /// The number of each semidefinite block among all blocks.
    pub(crate) fn matrix_blocks(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.layout.blocks.len()).filter(|&k| self.layout.blocks[k].cone.is_matrix())
    }

    /// The entries of the constraints in the vector blocks.
    pub(crate) fn vector_entries(&self) -> impl Iterator<Item = Entry> + '_ {
        let blocks = &self.layout.blocks;
        let owners: Vec<usize> = (0..blocks.len()).filter(|&k| !blocks[k].cone.is_matrix()).collect();
        self.vectors.triplets().map(move |Triplet { row, col, value }| {
            let block = owners[owners.partition_point(|&k| blocks[k].offset <= row) - 1];
            Entry::new(col + 1, block, row - blocks[block].offset, row - blocks[block].offset, value)
        })
    }

    /// Every nonzero of C and of the constraints.
    pub(crate) fn entries(&self) -> impl Iterator<Item = Entry> + '_ {
        let of_matrices = self.matrix_blocks().zip(&self.matrices).flat_map(|(block, data)| data.entries(block));
        self.c.iter().copied().chain(self.vector_entries()).chain(of_matrices)
    }

    /// 𝒜X.
    pub(crate) fn apply(&self, x: &[f64]) -> Vec<f64> {
        let mut out = self.vectors.transpose_times(x);
        let of_block = |(block, data): (&Block, &MatrixData)| data.inner_products(block.of(x));
        let shares = parallel::map(self.operator_work(), self.layout.matrices.iter().zip(&self.matrices), of_block);
        self.matrices.iter().zip(shares).for_each(|(data, share)| data.add_local(&share, &mut out));
        out
    }

    /// Of 𝒜 or 𝒜*, if threads should share the blocks.
    fn operator_work(&self) -> f64 {
        let stored = || self.matrices.iter().map(|data| 4 * data.stored() + 200).sum::<usize>() as f64;
        if self.layout.has_many_matrices() { stored() } else { 0.0 }
    }

    /// out ← out + α𝒜*y.
    pub(crate) fn add_adjoint(&self, alpha: f64, y: &[f64], out: &mut [f64]) {
        y.iter().enumerate().for_each(|(i, y)| self.vectors.add_col(i, alpha * y, out));
        let blocks = self.matrices.iter().zip(self.layout.split_matrices(out));
        parallel::map(self.operator_work(), blocks, |(data, out)| data.add_combination(alpha, y, out));
    }

    /// α𝒜*y.
    pub(crate) fn adjoint(&self, alpha: f64, y: &[f64]) -> Buffer {
        let mut out = Buffer::zeros(self.layout.len);
        self.add_adjoint(alpha, y, &mut out);
        out
    }

    /// |𝒜||X|: the size of the terms that 𝒜X sums.
    pub(crate) fn apply_magnitudes(&self, x: &[f64]) -> Vec<f64> {
        self.sum_terms(x, |block, i, j| x[block.index(i, j)].abs())
    }

    /// The same with √(X_ii·X_jj) for |X_ij|: an entry off the diagonal is a sum of that size, even where it cancels.
    pub(crate) fn apply_diagonal_bounds(&self, x: &[f64]) -> Vec<f64> {
        self.sum_terms(x, |block, i, j| (x[block.index(i, i)] * x[block.index(j, j)]).abs().sqrt())
    }

    fn sum_terms(&self, x: &[f64], size: impl Fn(&Block, usize, usize) -> f64) -> Vec<f64> {
        let of_row = |i| self.vectors.col(i).map(|(j, a)| (a * x[j]).abs()).sum();
        let mut out: Vec<f64> = (0..self.b.len()).map(of_row).collect();
        for (block, data) in self.layout.matrices.iter().zip(&self.matrices) {
            let at = |p: &Position| p.multiplicity() * size(block, p.indices().0, p.indices().1);
            let gathered: Vec<f64> = data.positions.iter().map(at).collect();
            for (local, &i) in data.constraints.iter().enumerate() {
                data.visit(local, |p, a| out[i] += a.abs() * gathered[p]);
            }
        }
        out
    }

    /// Σ|y_i||A_i|: the size of the terms that 𝒜*y sums.
    pub(crate) fn adjoint_magnitudes(&self, y: &[f64]) -> Buffer {
        let mut out = Buffer::zeros(self.layout.len);
        self.vectors.triplets().for_each(|Triplet { row, col, value }| out[row] += (value * y[col]).abs());
        for (block, data) in self.layout.matrices.iter().zip(&self.matrices) {
            let mut sums = vec![0.0; data.positions.len()];
            for (local, &i) in data.constraints.iter().enumerate() {
                data.visit(local, |p, a| sums[p] += (a * y[i]).abs());
            }
            for ((i, j), sum) in data.positions.iter().map(|p| p.indices()).zip(sums) {
                (out[block.index(i, j)], out[block.index(j, i)]) = (sum, sum);
            }
        }
        out
    }

    /// The nonzeros of C by their place in a point, both triangles.
    pub(crate) fn objective_terms(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.c.iter().flat_map(|entry| {
            let block = self.layout.blocks[entry.block as usize];
            let i = entry.row as usize;
            let j = entry.col as usize;
            [(block.index(i, j), entry.value), (block.index(j, i), entry.value)]
                .into_iter()
                .take(1 + usize::from(i != j))
        })
    }

    /// The nonzeros of C in one block.
    pub(crate) fn objective_of(&self, block: usize) -> &[Entry] {
        let start = |block: usize| self.c.partition_point(|entry| (entry.block as usize) < block);
        &self.c[start(block)..start(block + 1)]
    }

    /// C•X.
    pub(crate) fn objective(&self, x: &[f64]) -> f64 {
        self.objective_terms().map(|(i, c)| c * x[i]).sum()
    }

    /// ‖C‖_F.
    pub(crate) fn objective_norm(&self) -> f64 {
        self.objective_terms().map(|(_, c)| c * c).sum::<f64>().sqrt()
    }

    /// The largest entry of C.
    pub(crate) fn objective_max(&self) -> f64 {
        vector::max_abs(self.c.iter().map(|entry| entry.value))
    }

    /// b − 𝒜X.
    pub(crate) fn primal_residual(&self, x: &[f64]) -> Vec<f64> {
        vector::difference(&self.b, &self.apply(x))
    }

    /// C − 𝒜*y.
    pub(crate) fn slack(&self, y: &[f64]) -> Buffer {
        let mut slack = self.adjoint(-1.0, y);
        self.objective_terms().for_each(|(i, c)| slack[i] += c);
        slack
    }

    /// C − 𝒜*y − Z.
    pub(crate) fn dual_residual(&self, y: &[f64], z: &[f64]) -> Buffer {
        let mut residual = self.slack(y);
        vector::axpy(&mut residual, -1.0, z);
        residual
    }

    /// ‖A_i‖_F of each constraint.
    pub(crate) fn row_norms(&self) -> Vec<f64> {
        let mut squares: Vec<f64> = (0..self.b.len()).map(|i| self.vectors.col(i).map(|(_, a)| a * a).sum()).collect();
        let work = self.matrices.iter().map(MatrixData::stored).sum::<usize>() as f64;
        for (data, own) in self.matrices.iter().zip(parallel::map(work, &self.matrices, MatrixData::squared_norms)) {
            data.constraints.iter().zip(own).for_each(|(&i, square)| squares[i] += square);
        }
        squares.into_iter().map(f64::sqrt).collect()
    }

    /// The same, with 1 for an empty constraint.
    pub(crate) fn row_scales(&self) -> Vec<f64> {
        self.row_norms().into_iter().map(|norm| if norm > 0.0 { norm } else { 1.0 }).collect()
    }

    /// The problem in the variables X̃_gh = X_gh/(d_g·d_h).
    pub(crate) fn with_axes(&self, factors: &[f64]) -> Self {
        let layout = &self.layout;
        let mut scaled = Self { origin: SourceModel::default(), ..self.clone() };
        for entry in &mut scaled.c {
            let [g, h] = layout.blocks[entry.block as usize].axes_of(entry.row as usize, entry.col as usize);
            entry.value *= factors[g] * factors[h];
        }
        let mut of_places = vec![1.0; layout.vector_len];
        layout.vectors.iter().for_each(|block| block.rescale(block.of_mut(&mut of_places), factors));
        scaled.vectors.indices.iter().zip(&mut scaled.vectors.values).for_each(|(&j, a)| *a *= of_places[j as usize]);
        layout.matrices.iter().zip(&mut scaled.matrices).for_each(|(block, data)| data.rescale(&factors[block.axes()]));
        scaled
    }

    /// The problem with only these constraints, ascending, each divided by its entry of `scales`.
    pub(crate) fn with_rows(&self, rows: &[usize], scales: &[f64]) -> Self {
        let mut renumbered = vec![None; self.b.len()];
        let mut vectors = Sparse::new(self.vectors.rows);
        for (new, &old) in rows.iter().enumerate() {
            renumbered[old] = Some(new);
            vectors.push_column(self.vectors.col(old).map(|(j, a)| (j, a / scales[old])));
        }
        Self {
            layout: self.layout.clone(),
            b: rows.iter().map(|&i| self.b[i] / scales[i]).collect(),
            c: self.c.clone(),
            vectors,
            matrices: self.matrices.iter().map(|data| data.with_rows(&renumbered, scales)).collect(),
            reporting: self.reporting,
            origin: SourceModel::default(),
        }
    }
}
