//! What both methods hold and do: the basis, the values, the reduced costs, and the exchange of two variables.

use super::PivotProgress;
use super::bounded::BoundedProgram;
use super::lu::{BasisLu, pivot_order};
use crate::linalg::random::Random;
use crate::linalg::vector::{axpy, dot};

/// How far a bound, or the sign of a reduced cost, may be violated.
pub const TOLERANCE: f64 = 1e-9;
/// The least pivot.
pub const PIVOT: f64 = 1e-8;
/// After this many pivots in a row that gain nothing, the data are perturbed. After ten times as many, Bland's rule
/// takes over, which cannot cycle.
pub const STALL: usize = 30;

pub struct Basis<'a> {
    pub program: &'a BoundedProgram,
    /// The data in use, which a phase or a perturbation may have changed.
    pub b: Vec<f64>,
    pub cost: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub may_perturb: bool,
    pub random: Random,

    /// The variable at each position.
    pub basic: Vec<usize>,
    pub is_basic: Vec<bool>,
    pub x: Vec<f64>,
    pub reduced: Vec<f64>,
    pub lu: BasisLu,
    pub pivots: usize,
    pub factorizations: usize,
    /// Pivots in a row without gain.
    pub stalled: usize,
    go_on: &'a mut dyn FnMut(&PivotProgress) -> bool,
}

/// A row of B⁻¹ and of B⁻¹A.
pub struct PivotRow {
    pub inverse: Vec<f64>,
    /// The nonzeros at nonbasic variables.
    pub entries: Vec<(usize, f64)>,
}

impl<'a> Basis<'a> {
    /// Starts from the slack variables, where rows have them.
    pub fn new(program: &'a BoundedProgram, go_on: &'a mut dyn FnMut(&PivotProgress) -> bool) -> Self {
        let n = program.columns.cols();
        let slacks: Vec<usize> = (0..program.structurals())
            .filter(|&j| program.columns.span(j).len() == 1 && program.cost[j] == 0.0)
            .collect();
        let (lu, basic) = BasisLu::new(&program.columns, &slacks);
        let mut basis = Self {
            program,
            b: program.b.clone(),
            cost: program.cost.clone(),
            lower: program.lower.clone(),
            upper: program.upper.clone(),
            may_perturb: true,
            random: Random::new(0),
            basic,
            is_basic: vec![false; n],
            x: vec![0.0; n],
            reduced: vec![0.0; n],
            lu,
            pivots: 0,
            factorizations: 0,
            stalled: 0,
            go_on,
        };
        basis.recompute();
        basis
    }

    /// y = B⁻ᵀc_B.
    pub fn multipliers(&self, cost: &[f64]) -> Vec<f64> {
        let mut y: Vec<f64> = self.basic.iter().map(|&j| cost[j]).collect();
        self.lu.solve_transposed(&mut y);
        y
    }

    pub fn reduced_costs(&self, cost: &[f64]) -> Vec<f64> {
        let y = self.multipliers(cost);
        (0..cost.len())
            .map(|j| if self.is_basic[j] { 0.0 } else { cost[j] - self.program.columns.col_dot(j, &y) })
            .collect()
    }

    /// The basic values and the reduced costs, from the factors.
    pub fn recompute(&mut self) {
        self.is_basic.fill(false);
        self.basic.iter().for_each(|&j| (self.is_basic[j], self.x[j]) = (true, 0.0));
        // The second pass refines.
        for _ in 0..2 {
            let mut residual = self.b.clone();
            axpy(&mut residual, -1.0, &self.program.columns.times(&self.x));
            self.lu.solve(&mut residual);
            self.basic.iter().zip(residual).for_each(|(&j, change)| self.x[j] += change);
        }
        self.reduced = self.reduced_costs(&self.cost);
    }

    /// Factors the first independent ones of these columns. `false` if the run is to stop.
    pub fn factor(&mut self, candidates: &[usize]) -> bool {
        (self.lu, self.basic) = BasisLu::new(&self.program.columns, candidates);
        // A variable that has dropped out must be within its bounds.
        self.x.iter_mut().enumerate().for_each(|(j, x)| *x = x.clamp(self.lower[j], self.upper[j]));
        self.recompute();
        self.factorizations += 1;
        let progress = PivotProgress {
            pivots: self.pivots,
            objective: self.program.objective_scale * dot(&self.program.cost, &self.x),
            primal_infeasibility: self.basic.iter().map(|&j| self.violation(j).abs()).sum(),
            dual_infeasibility: (0..self.x.len()).map(|j| self.gain(j, self.reduced[j])).sum(),
        };
        (self.go_on)(&progress)
    }

    pub fn refactor(&mut self) -> bool {
        self.factor(&pivot_order(&self.program.columns, &self.basic))
    }

    /// By how much a variable is above (positive) or below (negative) its bounds, past the tolerance.
    #[inline]
    pub fn violation(&self, j: usize) -> f64 {
        let excess = self.x[j] - self.x[j].max(self.lower[j]).min(self.upper[j]);
        if excess.abs() > TOLERANCE { excess } else { 0.0 }
    }

    /// Whether a nonbasic variable has room to move in this direction.
    #[inline]
    pub fn can_move(&self, j: usize, direction: f64) -> bool {
        if direction > 0.0 { self.x[j] < self.upper[j] } else { self.x[j] > self.lower[j] }
    }

    /// How fast a variable with this reduced cost can lower the objective, past the tolerance.
    #[inline]
    pub fn gain(&self, j: usize, reduced: f64) -> f64 {
        if reduced.abs() > TOLERANCE && self.can_move(j, -reduced) { reduced.abs() } else { 0.0 }
    }

    pub fn uses_blands_rule(&self) -> bool {
        self.stalled > 10 * STALL
    }

    /// B⁻¹a_j.
    pub fn column(&self, j: usize) -> Vec<f64> {
        let mut column = vec![0.0; self.basic.len()];
        self.program.columns.add_col(j, 1.0, &mut column);
        self.lu.solve(&mut column);
        column
    }

    pub fn row(&self, position: usize) -> PivotRow {
        let mut inverse = vec![0.0; self.basic.len()];
        let mut row = vec![0.0; self.x.len()];
        inverse[position] = 1.0;
        self.lu.solve_transposed(&mut inverse);
        inverse
            .iter()
            .enumerate()
            .filter(|(_, value)| **value != 0.0)
            .for_each(|(i, &value)| self.program.by_row.add_col(i, value, &mut row));
        PivotRow {
            inverse,
            entries: row.into_iter().enumerate().filter(|&(j, value)| value != 0.0 && !self.is_basic[j]).collect(),
        }
    }

    /// Changes a nonbasic variable, and the basic ones with it.
    pub fn shift(&mut self, j: usize, change: f64, column: &[f64]) {
        self.x[j] += change;
        self.basic.iter().zip(column).for_each(|(&k, a)| self.x[k] -= change * a);
    }

    /// Makes `entering` basic at `position`, whose variable leaves at `bound`.
    pub fn exchange(&mut self, entering: usize, position: usize, bound: f64, column: &[f64], row: &PivotRow) {
        let leaving = std::mem::replace(&mut self.basic[position], entering);
        let step = self.reduced[entering] / column[position];
        row.entries.iter().for_each(|&(j, a)| self.reduced[j] -= step * a);
        (self.reduced[entering], self.reduced[leaving]) = (0.0, -step);
        (self.is_basic[entering], self.is_basic[leaving], self.x[leaving]) = (true, false, bound);
        self.lu.update(position, column);
        self.pivots += 1;
    }

    /// Takes back the true bounds. `false` if they were never changed.
    pub fn restore_bounds(&mut self) -> bool {
        if self.lower == self.program.lower && self.upper == self.program.upper {
            return false;
        }
        (self.lower, self.upper) = (self.program.lower.clone(), self.program.upper.clone());
        (0..self.x.len()).for_each(|j| self.x[j] = self.x[j].clamp(self.lower[j], self.upper[j]));
        self.recompute();
        true
    }

    pub fn restore_costs(&mut self) {
        self.cost.clone_from(&self.program.cost);
        self.recompute();
    }
}

/// What stops a step: something with this much room left, which it uses up at this rate.
#[derive(Clone, Copy)]
pub struct Blocker {
    pub index: usize,
    /// The variable that Bland's rule ranks it by.
    pub variable: usize,
    pub room: f64,
    pub rate: f64,
}

impl Blocker {
    pub fn step(&self) -> f64 {
        self.room.max(0.0) / self.rate
    }
}

/// Harris's ratio test: the largest pivot among those that block before any is violated by more than the tolerance.
pub fn ratio_test(blockers: &[Blocker], bland: bool) -> Option<Blocker> {
    let slack = if bland { 0.0 } else { 0.5 * TOLERANCE };
    let limit =
        blockers.iter().map(|blocker| (blocker.room + slack).max(0.0) / blocker.rate).fold(f64::INFINITY, f64::min);
    let tied = blockers.iter().copied().filter(|blocker| blocker.step() <= limit);
    if bland { tied.min_by_key(|blocker| blocker.variable) } else { tied.max_by(|a, b| a.rate.total_cmp(&b.rate)) }
}
