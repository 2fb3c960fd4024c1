//! P = D + VΘVᵀ with D diagonal, so that P⁻¹ = D⁻¹ − D⁻¹V(Θ⁻¹ + VᵀD⁻¹V)⁻¹VᵀD⁻¹.
//!
//! D may have a dense block E on a few rows S. The formula then eliminates the other rows N, and leaves
//! E + V_S(Θ⁻¹ + V_NᵀD_N⁻¹V_N)⁻¹V_Sᵀ to Cholesky's. It loses as many digits as VΘVᵀ outweighs D, but only in the rows N.

use super::{SchurError, SchurSystem};
use crate::cost::Cost;
use crate::linalg::dense::{self, Mat};
use crate::linalg::vector::axpy;

/// Dense rows of V are added this many at a time.
const PANEL: usize = 256;
/// The parts of itself by which the diagonal of a dense block is raised, until it factors.
const SHIFTS: [f64; 4] = [1e-15, 1e-13, 1e-11, 1e-8];

/// The small matrix Θ⁻¹ + VᵀD⁻¹V while it is summed, in its lower triangle.
pub struct Capacitance {
    matrix: Mat,
    panel: Mat,
    filled: usize,
    cost: Cost,
}

impl Capacitance {
    /// A matrix of zeros, if it fits in the memory budget.
    pub fn new(system: &SchurSystem, order: usize) -> Result<Self, SchurError> {
        system.check_memory("the preconditioner", 16.0 * (order as f64).powi(2))?;
        Ok(Self { matrix: Mat::lower_zeros(order), panel: Mat::stale(order, PANEL), filled: 0, cost: Cost::default() })
    }

    /// The sum so far, to add Θ⁻¹ to. Only its lower triangle is read.
    pub fn lower(&mut self) -> &mut Mat {
        &mut self.matrix
    }

    /// Adds the term of one row of V, given by its nonzeros in ascending order, and by its entry of D.
    pub fn add_row(&mut self, row: &[(usize, f64)], d: f64) {
        if 6 * row.len() < self.matrix.rows {
            for (k, &(j, value)) in row.iter().enumerate() {
                let column = self.matrix.col_mut(j);
                let factor = value / d;
                row[k..].iter().for_each(|&(i, value)| column[i] += factor * value);
            }
            self.cost += Cost::scalar((row.len() as f64).powi(2));
            return;
        }
        let column = self.panel.col_mut(self.filled);
        let factor = d.sqrt().recip();
        column.fill(0.0);
        row.iter().for_each(|&(i, value)| column[i] = factor * value);
        self.filled += 1;
        if self.filled == PANEL {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let rows = self.panel.view().subcols(0, std::mem::take(&mut self.filled));
        if rows.ncols() > 0 {
            dense::add_lower_product(self.matrix.view_mut(), rows, rows.transpose());
        }
        self.cost += Cost::dense((rows.nrows() * rows.nrows() * rows.ncols()) as f64);
    }

    /// The preconditioner with this small matrix and this D.
    pub fn factor(mut self, system: &SchurSystem, diagonal: Vec<f64>) -> Result<Woodbury, SchurError> {
        self.flush();
        system.charge(self.cost + Cost::cholesky(self.matrix.rows));
        // The raised diagonal keeps the factorisation alive when the terms of V swamp Θ⁻¹.
        (0..self.matrix.rows).for_each(|i| self.matrix[(i, i)] *= 1.0 + 1e-13);
        let factor = dense::cholesky(self.matrix).map_err(|_| SchurError::NotPositiveDefinite)?;
        Ok(Woodbury { diagonal, factor, block: DenseRows::default() })
    }
}

/// P = D + VΘVᵀ with D diagonal, ready to solve with. [`Capacitance`] makes one.
#[derive(Default)]
pub struct Woodbury {
    diagonal: Vec<f64>,
    factor: Mat,
    block: DenseRows,
}

/// The rows S on which D is dense.
#[derive(Default)]
struct DenseRows {
    rows: Vec<usize>,
    /// L⁻¹V_Sᵀ, where L is the small matrix's factor.
    coupling: Mat,
    factor: Mat,
}

impl Woodbury {
    /// Gives D a dense block, by its lower triangle, on rows that were not added to the [`Capacitance`]. The columns
    /// of `vt` are these rows of V.
    pub fn with_dense_block(
        self,
        system: &SchurSystem,
        rows: Vec<usize>,
        mut vt: Mat,
        mut block: Mat,
    ) -> Result<Self, SchurError> {
        let order = self.factor.rows;
        let count = rows.len();
        let shapes_agree = [vt.rows, vt.cols, block.rows, block.cols] == [order, count, count, count];
        if !shapes_agree || rows.iter().any(|&i| i >= self.diagonal.len()) {
            return Err(SchurError::Other("the dense block does not match its rows".into()));
        }
        if order > 0 && count > 0 {
            dense::solve_lower(&self.factor, vt.view_mut());
            dense::add_lower_product(block.view_mut(), vt.t(), vt.view());
        }
        system.charge(Cost::dense((order * count * (order + count)) as f64) + Cost::cholesky(count));
        let shifted = |shift: f64| {
            let mut matrix = block.clone();
            (0..count).for_each(|i| matrix[(i, i)] *= 1.0 + shift);
            dense::cholesky(matrix).ok()
        };
        let factor = SHIFTS.into_iter().find_map(shifted).ok_or(SchurError::NotPositiveDefinite)?;
        Ok(Self { block: DenseRows { rows, coupling: vt, factor }, ..self })
    }

    /// Its memory.
    pub fn bytes(&self) -> usize {
        let matrices = [&self.factor, &self.block.coupling, &self.block.factor];
        8 * (self.diagonal.len() + matrices.iter().map(|matrix| matrix.values.len()).sum::<usize>())
    }

    /// v ← P⁻¹v, given the products with Vᵀ and V.
    pub fn solve(
        &self,
        system: &SchurSystem,
        v: &mut [f64],
        reduce: impl FnOnce(&[f64]) -> Vec<f64>,
        expand: impl FnOnce(&[f64]) -> Vec<f64>,
    ) {
        self.solve_augmented(system, v, &mut vec![0.0; self.factor.rows], reduce, expand);
    }

    /// Solves [D V; Vᵀ −Θ⁻¹]·(y, t) = (r, g), where `y` and `t` hold r and g at first.
    pub fn solve_augmented(
        &self,
        system: &SchurSystem,
        y: &mut [f64],
        t: &mut [f64],
        reduce: impl FnOnce(&[f64]) -> Vec<f64>,
        expand: impl FnOnce(&[f64]) -> Vec<f64>,
    ) {
        let Self { diagonal, factor, block } = self;
        let mut on_block: Vec<f64> = block.rows.iter().map(|&i| std::mem::take(&mut y[i])).collect();
        let is_coupled = !t.is_empty() && !on_block.is_empty();
        y.iter_mut().zip(diagonal).for_each(|(y, d)| *y /= d);
        if !t.is_empty() {
            t.iter_mut().zip(reduce(y)).for_each(|(t, reduced)| *t = reduced - *t);
            dense::forward(factor, t);
        }
        if is_coupled {
            axpy(&mut on_block, -1.0, &dense::multiply_vector(block.coupling.t(), t));
        }
        if !on_block.is_empty() {
            dense::cholesky_solve(&block.factor, &mut on_block);
        }
        if is_coupled {
            axpy(t, 1.0, &dense::multiply_vector(block.coupling.view(), &on_block));
        }
        if !t.is_empty() {
            dense::backward(factor, t);
            y.iter_mut().zip(expand(t)).zip(diagonal).for_each(|((y, e), d)| *y -= e / d);
        }
        block.rows.iter().zip(&on_block).for_each(|(&i, &value)| y[i] = value);
        system.charge(Cost::streamed((2 * (t.len() + on_block.len()).pow(2) + 3 * y.len()) as f64));
    }
}

impl SchurSystem<'_> {
    /// For each constraint, its parts in the semidefinite blocks that are `wanted`: the block's number among those
    /// blocks, and the part's in that block.
    pub fn parts_by_constraint(&self, wanted: impl Fn(usize) -> bool) -> Vec<Vec<(usize, usize)>> {
        let mut parts = vec![Vec::new(); self.order()];
        for (k, data) in self.problem().matrices.iter().enumerate().filter(|(k, _)| wanted(*k)) {
            data.constraints.iter().enumerate().for_each(|(local, &i)| parts[i].push((k, local)));
        }
        parts
    }
}
