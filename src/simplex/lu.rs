//! A sparse LU factorisation of the basis, left-looking with threshold pivoting, and its update in product form.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::linalg::Sparse;

/// A pivot may be this much smaller than the largest candidate, if its row is sparser.
const THRESHOLD: f64 = 0.1;
/// A column whose candidates are all below this, relative to its size, depends on the earlier ones.
const SINGULAR: f64 = 1e-9;
const NEGLIGIBLE: f64 = 1e-14;

/// A basic variable stands at the position of its pivot's row.
pub struct BasisLu {
    /// Each step's row and pivot.
    steps: Vec<(usize, f64)>,
    /// By steps, without the diagonals.
    lower: Sparse,
    upper: Sparse,
    /// Each update's position and pivot, with the rest of its column in `etas`.
    updates: Vec<(usize, f64)>,
    etas: Sparse,
}

/// The basic columns in an order that fills little: the triangular parts first, then the rest, sparsest first.
pub fn pivot_order(columns: &Sparse, basic: &[usize]) -> Vec<usize> {
    let mut by_column = Sparse::new(columns.rows);
    basic.iter().for_each(|&j| by_column.push_column(columns.col(j)));
    let sides = [&by_column, &by_column.transposed()];
    let mut counts = sides.map(|side| (0..side.cols()).map(|k| side.span(k).len()).collect::<Vec<_>>());
    let mut open = sides.map(|side| vec![true; side.cols()]);
    let mut order = Vec::new();
    // First the columns that are alone in what is left, then the rows.
    for (own, other) in [(0, 1), (1, 0)] {
        let mut lone: Vec<usize> = (0..counts[own].len()).filter(|&k| open[own][k] && counts[own][k] == 1).collect();
        while let Some(k) = lone.pop() {
            let Some((partner, _)) = sides[own].col(k).find(|&(partner, _)| open[other][partner]) else { continue };
            (open[own][k], open[other][partner]) = (false, false);
            order.push(basic[if own == 0 { k } else { partner }]);
            for (neighbour, _) in sides[other].col(partner).filter(|&(neighbour, _)| open[own][neighbour]) {
                counts[own][neighbour] -= 1;
                if counts[own][neighbour] == 1 {
                    lone.push(neighbour);
                }
            }
        }
    }
    let mut rest: Vec<usize> = (0..basic.len()).filter(|&k| open[0][k]).collect();
    rest.sort_by_key(|&k| counts[0][k]);
    order.extend(rest.into_iter().map(|k| basic[k]));
    order
}

impl BasisLu {
    /// Factors the first independent ones of the candidates, completed by the last m columns, which are the identity.
    /// Returns the basic variable of each position too.
    pub fn new(columns: &Sparse, candidates: &[usize]) -> (Self, Vec<usize>) {
        let m = columns.rows;
        let mut lu = Self {
            steps: Vec::new(),
            lower: Sparse::new(m),
            upper: Sparse::new(m),
            updates: Vec::new(),
            etas: Sparse::new(m),
        };
        let mut row_counts = vec![0; m];
        candidates.iter().flat_map(|&j| columns.col(j)).for_each(|(i, _)| row_counts[i] += 1);
        let mut basic = vec![0; m];
        let mut step_of = vec![None; m];
        let mut work = vec![0.0; m];
        let mut is_touched = vec![false; m];
        let mut touched = Vec::new();
        let mut pending = BinaryHeap::new();
        for &j in candidates {
            if lu.steps.len() == m {
                break;
            }
            let mut add = |i: usize, value: f64, work: &mut [f64], pending: &mut BinaryHeap<Reverse<usize>>| {
                work[i] += value;
                if !std::mem::replace(&mut is_touched[i], true) {
                    touched.push(i);
                    pending.extend(step_of[i].map(Reverse));
                }
            };
            let mut size = 0.0f64;
            for (i, a) in columns.col(j) {
                (size, row_counts[i]) = (size.max(a.abs()), row_counts[i] - 1);
                add(i, a, &mut work, &mut pending);
            }
            while let Some(Reverse(step)) = pending.pop() {
                let multiple = work[lu.steps[step].0];
                lu.lower.col(step).for_each(|(i, l)| add(i, -l * multiple, &mut work, &mut pending));
            }
            let open = || touched.iter().copied().filter(|&i| step_of[i].is_none());
            let largest = open().map(|i| work[i].abs()).fold(0.0, f64::max);
            let choice = open().filter(|&i| work[i].abs() >= THRESHOLD * largest).min_by_key(|&i| row_counts[i]);
            if let Some(row) = choice.filter(|_| largest > SINGULAR * size) {
                let kept =
                    || touched.iter().map(|&i| (i, work[i])).filter(|&(i, value)| i != row && value.abs() > NEGLIGIBLE);
                lu.upper.push_column(kept().filter(|&(i, _)| step_of[i].is_some()));
                lu.lower.push_column(
                    kept().filter(|&(i, _)| step_of[i].is_none()).map(|(i, value)| (i, value / work[row])),
                );
                (basic[row], step_of[row]) = (j, Some(lu.steps.len()));
                lu.steps.push((row, work[row]));
            }
            touched.drain(..).for_each(|i| (work[i], is_touched[i]) = (0.0, false));
        }
        for row in (0..m).filter(|&row| step_of[row].is_none()) {
            basic[row] = columns.cols() - m + row;
            lu.steps.push((row, 1.0));
            lu.lower.end_column();
            lu.upper.end_column();
        }
        (lu, basic)
    }

    /// v ← B⁻¹v.
    pub fn solve(&self, v: &mut [f64]) {
        for (step, &(row, _)) in self.steps.iter().enumerate() {
            if v[row] != 0.0 {
                self.lower.add_col(step, -v[row], v);
            }
        }
        let mut eliminate = |columns: &Sparse, (k, &(row, pivot)): (usize, &(usize, f64))| {
            if v[row].abs() > NEGLIGIBLE {
                v[row] /= pivot;
                columns.add_col(k, -v[row], v);
            } else {
                v[row] = 0.0;
            }
        };
        self.steps.iter().enumerate().rev().for_each(|step| eliminate(&self.upper, step));
        self.updates.iter().enumerate().for_each(|update| eliminate(&self.etas, update));
    }

    /// v ← B⁻ᵀv.
    pub fn solve_transposed(&self, v: &mut [f64]) {
        let mut substitute = |columns: &Sparse, (k, &(row, pivot)): (usize, &(usize, f64))| {
            v[row] = (v[row] - columns.col_dot(k, v)) / pivot
        };
        self.updates.iter().enumerate().rev().for_each(|update| substitute(&self.etas, update));
        self.steps.iter().enumerate().for_each(|step| substitute(&self.upper, step));
        self.steps.iter().enumerate().rev().for_each(|(step, &(row, _))| v[row] -= self.lower.col_dot(step, v));
    }

    /// Puts at `position` the column whose image under B⁻¹ is given.
    pub fn update(&mut self, position: usize, image: &[f64]) {
        self.etas.push_column(
            image.iter().copied().enumerate().filter(|&(i, value)| i != position && value.abs() > NEGLIGIBLE),
        );
        self.updates.push((position, image[position]));
    }

    pub fn is_fresh(&self) -> bool {
        self.updates.is_empty()
    }

    /// Whether the updates have grown to cost more than a new factorisation.
    pub fn is_worn(&self) -> bool {
        self.updates.len() >= 100
            || self.etas.nonzeros() > 4 * (self.lower.nonzeros() + self.upper.nonzeros()) + 10 * self.steps.len()
    }
}
