//! M formed and factored: by Cholesky, with a shift if need be, or orthogonally.

use std::cell::LazyCell;
use std::time::Instant;

use super::assembly::blocks::{self, BlockShare};
use super::assembly::vectors::ColumnSplit;
use super::assembly::{by_solves, dense as dense_share, thin};
use super::settings::Precision;
use super::{SchurError, SchurSystem};
use crate::cone::Evaluation;
use crate::cost::Cost;
use crate::linalg::dense::{self, Mat};
use crate::linalg::lu::Lu;
use crate::linalg::wide::{self, WideFactor};
use crate::linalg::{RankOne, RowwiseQr, SymmetricFactor, SymmetricMatrix};

/// The first shift tried, relative to M's diagonal, and the last.
pub(crate) const SHIFTS: std::ops::RangeInclusive<f64> = 1e-15..=1e-2;
/// The relative size of one rounding error.
const ROUNDING: f64 = 1e-16;

/// A Cholesky factor of M, which a strategy may keep for later iterates.
#[derive(Clone)]
pub struct SchurFactor {
    factor: Held,
    pub(crate) shift: f64,
    pub(crate) precision: Precision,
}

#[derive(Clone)]
enum Held {
    Plain(SymmetricFactor),
    Wide(WideFactor),
    Lu(Lu),
}

impl SchurFactor {
    /// Its size, in doubles.
    pub(crate) fn entries(&self) -> usize {
        match &self.factor {
            Held::Plain(factor) => factor.entries(),
            Held::Lu(factor) => factor.order().pow(2) / 2,
            Held::Wide(factor) => 2 * factor.order().pow(2),
        }
    }
}

impl SchurSystem<'_> {
    /// Adds M to `matrix`, but for the columns that `split` keeps apart and the thin blocks. Those are returned as
    /// terms, positive ones first.
    fn add_to(&self, matrix: &mut SymmetricMatrix, split: &ColumnSplit, thin_blocks: &[usize]) -> Vec<RankOne> {
        let started = Instant::now();
        let is_summed = |k: usize| thin_blocks.binary_search(&k).is_err();
        match self.regularisation() {
            Some(terms) => self.add_regularised(terms.delta, is_summed, matrix),
            None if self.scaling.symmetrisation.is_some() => self.add_columnwise(is_summed, matrix),
            None => self.add_matrix_blocks(is_summed, matrix),
        }
        let of_block = |&k: &usize| thin::terms(self.problem(), self.scaling, k);
        let mut terms: Vec<RankOne> = thin_blocks.iter().flat_map(of_block).collect();
        terms.extend(split.add_to(matrix, self.vector_share()));
        self.ledger().assembly_seconds += started.elapsed().as_secs_f64();
        terms
    }

    fn add_matrix_blocks(&self, is_summed: impl Fn(usize) -> bool, matrix: &mut SymmetricMatrix) {
        let data = &self.problem().matrices;
        let plans = self.structure.plans();
        let mut by_entries = Vec::new();
        for k in (0..data.len()).filter(|&k| is_summed(k)) {
            let scaling = &self.scaling.matrices[k];
            match &self.structure.factored[k] {
                _ if let Some(factor) = scaling.factor_alone() => {
                    by_solves::add(&data[k], self.structure.term_vectors(k), factor, matrix)
                }
                Some(factored) => factored.for_each_column(scaling.p(), scaling.q(), |j, column| {
                    matrix.add_to_column(j, column.iter().copied())
                }),
                None => by_entries.push(BlockShare { data: &data[k], plan: plans[k].as_ref(), scaling }),
            }
        }
        blocks::add(&by_entries, matrix);
        self.charge_modelled(self.structure.assembly_cost(), self.structure.model.assembly);
    }

    pub(crate) fn assemble_dense(&self) -> Result<Mat, SchurError> {
        if !self.is_symmetric() {
            return self.assemble_nonsymmetric();
        }
        let m = self.order();
        self.check_memory("M", 8.0 * (m as f64).powi(2))?;
        let mut matrix = SymmetricMatrix::zeros(m, None);
        self.add_to(&mut matrix, &self.structure.vectors().split(Vec::new()), &[]);
        let SymmetricMatrix::Dense(mut full) = matrix else { unreachable!("made dense above") };
        dense::mirror_lower(&mut full.values, m);
        Ok(full)
    }

    /// All of M, m × m by columns.
    pub fn assemble(&self) -> Result<Vec<f64>, SchurError> {
        Ok(self.assemble_dense()?.values.into_vec())
    }

    /// Assembles and factors M, as a sparse matrix if it is one. If that fails, M's diagonal is raised by a
    /// fraction of itself, tenfold each try. An M that is not symmetric is factored by LU.
    pub fn factor(&self) -> Result<SchurFactor, SchurError> {
        if self.is_symmetric() { self.factor_within(0.0, *SHIFTS.end(), true) } else { self.factor_lu() }
    }

    pub(crate) fn factor_lu(&self) -> Result<SchurFactor, SchurError> {
        let matrix = self.assemble_dense()?;
        let started = Instant::now();
        let factor = Lu::new(matrix).ok_or_else(|| SchurError::Other("M is singular to working precision".into()));
        self.record_factorization(Cost::cholesky(self.order()) * 2.0, started, 0.0);
        Ok(SchurFactor { factor: Held::Lu(factor?), shift: 0.0, precision: Precision::Double })
    }

    /// The size of the rounding in each M_ii that its semidefinite blocks leave, whatever cancels in it.
    ///
    /// Where X has no interior, some M_ii falls below that. Its Δy_i is then noise that only grows y, and adding the
    /// level to the diagonal damps it.
    fn rounding_levels(&self) -> Vec<f64> {
        let mut levels = vec![0.0; self.order()];

        for ((data, scaling), squares) in
            self.problem().matrices.iter().zip(&self.scaling.matrices).zip(self.structure.squared_norms())
        {
            let level = ROUNDING * scaling.diagonal_size();
            data.constraints.iter().zip(squares).for_each(|(&i, square)| levels[i] += level * square);
        }
        levels
    }

    /// Tries the shifts from `first` to `last`. One relative to the diagonal equals a plain one after scaling M to a
    /// unit diagonal, and Cholesky's rounding is the same with and without that scaling.
    pub(crate) fn factor_within(&self, first: f64, last: f64, damp: bool) -> Result<SchurFactor, SchurError> {
        let shape = self.structure.shape();
        self.check_memory("M", shape.bytes)?;
        let is_damped = damp && self.form == Evaluation::Direct && self.regularisation().is_none();
        let assemble = || {
            let mut matrix = SymmetricMatrix::zeros(self.order(), shape.symbolic.as_ref());
            let terms = self.add_to(&mut matrix, &shape.split, &shape.thin_blocks);
            if is_damped {
                self.rounding_levels().into_iter().enumerate().for_each(|(i, level)| matrix.add(i, i, level));
            }
            (matrix, terms)
        };
        let (mut matrix, terms) = assemble();
        let mut shift = first;
        let mut diagonal = matrix.diagonal();
        for term in terms.iter().filter(|term| term.weight > 0.0) {
            diagonal.iter_mut().zip(&term.vector).for_each(|(d, v)| *d += term.weight * v * v);
        }
        // An M_ii that cancels is wrong by a fraction of its terms. A shift that covered that as a fraction of M_ii
        // would drown all other rows.
        let sizes = LazyCell::new(|| {
            if is_damped {
                for (k, weights) in self.entry_weights().iter().enumerate() {
                    self.add_weighted_squares(k, weights, &mut diagonal);
                }
            }
            diagonal
        });
        loop {
            // A large M is assembled again rather than copied, which would double the peak memory of every run.
            let is_copied = match shape.symbolic {
                Some(_) => shift > 0.0 || self.problem().matrices.is_empty(),
                None => shift > 0.0 && shape.bytes < 3e7,
            };
            let spare = is_copied.then(|| matrix.clone());
            if shift > 0.0 {
                sizes
                    .iter()
                    .enumerate()
                    .for_each(|(i, &d)| matrix.add(i, i, if d > 0.0 { shift * d } else { 1.0 - d }));
            }
            let started = Instant::now();
            let result = matrix.factor(&terms);
            self.record_factorization(shape.factor_cost, started, shift);
            match result {
                Ok(factor) => {
                    return Ok(SchurFactor { factor: Held::Plain(factor), shift, precision: Precision::Double });
                }
                Err(_) if shift >= last => return Err(SchurError::NotPositiveDefinite),
                Err(_) => shift = (10.0 * shift).max(*SHIFTS.start()),
            }
            matrix = spare.unwrap_or_else(|| assemble().0);
        }
    }

    /// The factor of a dense M in single precision, with its diagonal raised by this fraction.
    pub(crate) fn factor_single(&self, shift: f64) -> Result<SchurFactor, SchurError> {
        let shape = self.structure.shape();
        let m = self.order();
        self.check_memory("M", shape.bytes / 2.0)?;
        let mut matrix = SymmetricMatrix::single_zeros(m);
        self.add_to(&mut matrix, &shape.split, &[]);
        matrix.diagonal().into_iter().enumerate().for_each(|(i, d)| matrix.add(i, i, shift * d));
        let started = Instant::now();
        let factor = matrix.factor(&[]);
        self.record_factorization(Cost { work: shape.factor_cost.work / 2.0, ..shape.factor_cost }, started, shift);
        let factor = Held::Plain(factor.map_err(|_| SchurError::NotPositiveDefinite)?);
        Ok(SchurFactor { factor, shift, precision: Precision::Single })
    }

    /// The factor of M in double-double. Rounding in H can leave even that M indefinite.
    pub(crate) fn factor_wide(&self) -> Result<SchurFactor, SchurError> {
        let started = Instant::now();
        let matrix = self.assemble_wide()?;
        self.ledger().assembly_seconds += started.elapsed().as_secs_f64();
        let started = Instant::now();
        let (factor, shift) = WideFactor::shifted(&matrix).map_err(|_| SchurError::NotPositiveDefinite)?;
        self.record_factorization(super::wide::cost(self.problem()), started, shift);
        Ok(SchurFactor { factor: Held::Wide(factor), shift, precision: Precision::DoubleDouble })
    }

    fn record_factorization(&self, cost: Cost, started: Instant, shift: f64) {
        self.charge_modelled(cost, self.structure.model.factorization);
        let mut ledger = self.ledger();
        ledger.factorizations += 1;
        ledger.factor_seconds += started.elapsed().as_secs_f64();
        ledger.shift = Some(shift);
    }

    /// The cost of a QR factorisation of [`Self::root`], if B exists, has full height and fits.
    pub(crate) fn root_cost(&self) -> Option<Cost> {
        let layout = self.scaling.layout;
        let m = self.order() as f64;
        let possible = layout.vectors.iter().all(|block| block.cone.geometry().terms() == 0)
            && layout.len >= self.order()
            && self.scaling.is_product();
        let fits = 8.0 * (RowwiseQr::HEIGHT + 2) as f64 * m * m <= self.structure.memory_budget;
        let height = layout.vector_len + self.scaling.matrices.iter().map(dense_share::short_height).sum::<usize>();
        (possible && fits).then(|| Cost::dense(2.0 * m * (m * height as f64 + layout.cubes())))
    }

    /// The rows of the B with M = BᵀB, factored. See [`Self::root_cost`].
    pub(crate) fn root(&self) -> RowwiseQr {
        let problem = self.problem();
        let m = self.order();
        let mut root = RowwiseQr::new(m);
        let by_variable = problem.vectors.transposed();
        for (j, weight) in self.scaling.diagonal.iter().enumerate() {
            root.push(by_variable.col(j).map(|(i, a)| (i, weight.sqrt() * a)));
        }
        for (data, scaling) in problem.matrices.iter().zip(&self.scaling.matrices) {
            dense_share::for_each_short_panel(data, scaling, (m * m).max(1 << 18), |panel| {
                for row in 0..panel.rows {
                    root.push(data.constraints.iter().enumerate().map(|(local, &i)| (i, panel[(row, local)])));
                }
            });
        }
        root
    }

    /// A factor of M from the QR factorisation of B, which loses only half the digits that Cholesky loses.
    pub(crate) fn factor_orthogonally(&self, cost: Cost) -> SchurFactor {
        // Rows far below Cholesky's rounding keep the factor invertible when constraints are dependent.
        const DAMPING: f64 = 1e-15;
        let started = Instant::now();
        let mut root = self.root();
        for (i, square) in root.squared_column_norms().into_iter().enumerate() {
            root.push([(i, if square > 0.0 { DAMPING * square.sqrt() } else { 1.0 })]);
        }
        let factor = SymmetricFactor::from_lower(root.finish());
        self.record_factorization(cost, started, 0.0);
        SchurFactor { factor: Held::Plain(factor), shift: 0.0, precision: Precision::Double }
    }

    /// v ← M⁻¹v, for the M that `factor` came from.
    pub fn solve_with(&self, factor: &SchurFactor, v: &mut [f64]) {
        match &factor.factor {
            Held::Plain(factor) => factor.solve(v),
            Held::Lu(factor) => factor.solve(v),
            Held::Wide(factor) => v.copy_from_slice(&wide::round(&factor.solve(wide::widen(v, v.len(), 1))).values),
        }
        self.ledger().precision = Some(factor.precision);
        self.charge_modelled(Cost::substitution(factor.entries() as f64), self.structure.model.substitution);
    }
}
