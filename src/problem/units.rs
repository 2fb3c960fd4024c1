//! The natural units of a problem: the factors of its rows and axes that bring its data nearest to 1.
//!
//! They minimise Σ (log|a| + log r_i + log d_g + log d_h)² over the entries a (Curtis and Reid, J. Inst. Math. Appl.
//! 10, 1972), so the scaled problem is the same in whatever units it was stated. b and C count as one more column
//! and row, without the entries that are only limits or penalties.

use super::Problem;
use super::slacks::{Slack, binding_rows, is_binding_cost, slacks};
use crate::linalg::cg::conjugate_gradients;

/// The fit ends once no factor is off by much more than this, in powers of two.
const ACCURACY: f64 = 0.02;
/// The most steps of the fit. A chain of constraints takes one for each link.
const STEPS: usize = 300;
/// No factor passes two to this power, so that products of a few stay finite.
const LARGEST_EXPONENT: f64 = 150.0;

#[derive(Clone, Debug)]
pub struct Units {
    /// r_i, by which a row is multiplied.
    pub rows: Vec<f64>,
    /// d_g, with X_gh = d_g·d_h·X̃_gh.
    pub axes: Vec<f64>,
    /// The size of X̃ that b suggests.
    pub primal: FittedSize,
    /// The size of Z̃ that C suggests.
    pub dual: FittedSize,
    pub slacks: Vec<Slack>,
    /// See [`binding_rows`].
    pub binds: Vec<bool>,
}

#[derive(Clone, Copy, Debug)]
pub struct FittedSize {
    pub value: f64,
    /// Whether some datum keeps the origin from being feasible.
    pub is_forced: bool,
}

impl FittedSize {
    /// The largest of the data that bind. Without one, the nearest limit is the first that a solution can meet.
    pub fn of(data: impl Iterator<Item = (f64, bool)>) -> Self {
        let mut largest = 0.0f64;
        let mut nearest = f64::INFINITY;
        for (value, binds) in data.filter(|&(value, _)| value != 0.0) {
            if binds { largest = largest.max(value.abs()) } else { nearest = nearest.min(value.abs()) }
        }
        let value = [largest, nearest].into_iter().find(|size| size.is_normal()).unwrap_or(1.0);
        Self { value, is_forced: largest > 0.0 }
    }
}

/// log₂|a| to within 0.09, which is enough here and several times faster.
fn exponent(a: f64) -> f64 {
    ((a.abs().to_bits() >> 32) as i32 - (1023 << 20)) as f64 / f64::from(1 << 20)
}

/// The normal equations of the fit. Its unknowns are the logarithms of the rows' factors, then of the axes'.
struct Fit {
    diagonal: Vec<f64>,
    couplings: Vec<(u32, u32, f64)>,
    rhs: Vec<f64>,
}

impl Fit {
    fn couple(&mut self, first: usize, second: usize, weight: f64) {
        if first == second {
            self.diagonal[first] += 2.0 * weight;
        } else if weight > 0.0 {
            self.couplings.push((first as u32, second as u32, weight));
        }
    }

    /// All of an entry's equation but its couplings.
    #[inline]
    fn count(&mut self, unknowns: [usize; 3], a: f64) {
        for k in unknowns {
            self.diagonal[k] += 1.0;
            self.rhs[k] -= exponent(a);
        }
    }

    fn add(&mut self, row: usize, [g, h]: [usize; 2], a: f64) {
        self.count([row, g, h], a);
        self.couple(g, h, 1.0);
        self.couple(row, g, if g == h { 2.0 } else { 1.0 });
        self.couple(row, h, if g == h { 0.0 } else { 1.0 });
    }

    /// Adds the matrix blocks, with the couplings summed first: a dense constraint then has n of them, not n².
    fn add_matrices(&mut self, problem: &Problem, first_axis: usize) {
        for (block, data) in problem.layout.matrices.iter().zip(&problem.matrices) {
            let first = first_axis + block.first_axis;
            let mut at_position = vec![0.0; data.positions.len()];
            let mut on_axis = vec![0.0; data.n];
            let mut touched = Vec::new();
            for (local, &row) in data.constraints.iter().enumerate() {
                data.visit(local, |p, a| {
                    let (i, j) = data.positions[p].indices();
                    if a != 0.0 {
                        self.count([row, first + i, first + j], a);
                        at_position[p] += 1.0;
                        for axis in [i, j] {
                            touched.extend((on_axis[axis] == 0.0).then_some(axis));
                            on_axis[axis] += 1.0;
                        }
                    }
                });
                touched.drain(..).for_each(|axis| self.couple(row, first + axis, std::mem::take(&mut on_axis[axis])));
            }
            for (position, count) in data.positions.iter().zip(at_position) {
                self.couple(first + position.indices().0, first + position.indices().1, count);
            }
        }
    }

    fn solve(mut self) -> Vec<f64> {
        let multiply = |v: &[f64], out: &mut [f64]| {
            out.iter_mut().zip(v).zip(&self.diagonal).for_each(|((out, v), d)| *out = d * v);
            for &(first, second, weight) in &self.couplings {
                out[first as usize] += weight * v[second as usize];
                out[second as usize] += weight * v[first as usize];
            }
        };
        let precondition = |v: &mut [f64]| v.iter_mut().zip(&self.diagonal).for_each(|(v, d)| *v /= d.max(1.0));
        let mut logs = vec![0.0; self.rhs.len()];
        conjugate_gradients(multiply, precondition, &mut logs, &mut self.rhs, STEPS, |progress, _| {
            progress.residual < 1e-3 * ACCURACY || progress.recent_energy() < ACCURACY * ACCURACY
        });
        logs
    }
}

impl Units {
    pub fn new(problem: &Problem) -> Self {
        let layout = &problem.layout;
        let m = problem.b.len();
        let slacks = slacks(problem);
        let binds = binding_rows(problem, &slacks);
        let objective = m;
        let first_axis = m + 1;
        let rhs = m + 1 + layout.axes;
        let mut fit = Fit { diagonal: vec![0.0; rhs + 1], couplings: Vec::new(), rhs: vec![0.0; rhs + 1] };
        let costs = problem.c.iter().copied().filter(|entry| is_binding_cost(problem, entry));
        for entry in costs.chain(problem.vector_entries()).filter(|entry| entry.value != 0.0) {
            let axes = layout.blocks[entry.block as usize].axes_of(entry.row as usize, entry.col as usize);
            let row = (entry.matrix as usize).checked_sub(1).unwrap_or(objective);
            fit.add(row, axes.map(|axis| first_axis + axis), entry.value);
        }
        (0..m).filter(|&i| binds[i]).for_each(|i| fit.add(i, [rhs, rhs], problem.b[i]));
        fit.add_matrices(problem, first_axis);
        let factor = |log: &f64| log.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT).exp2();
        let factors: Vec<f64> = fit.solve().iter().map(factor).collect();
        Self::with_factors(problem, factors[..m].into(), factors[first_axis..rhs].into(), slacks)
    }

    pub fn with_factors(problem: &Problem, rows: Vec<f64>, axes: Vec<f64>, slacks: Vec<Slack>) -> Self {
        let binds = binding_rows(problem, &slacks);
        let primal = FittedSize::of((0..rows.len()).map(|i| (rows[i] * problem.b[i], binds[i])));
        let dual = FittedSize::of(problem.c.iter().map(|entry| {
            let [g, h] = problem.layout.blocks[entry.block as usize].axes_of(entry.row as usize, entry.col as usize);
            (axes[g] * axes[h] * entry.value, is_binding_cost(problem, entry))
        }));
        Self { rows, axes, primal, dual, slacks, binds }
    }

    /// The natural size of a row's terms.
    pub fn of_row(&self, i: usize) -> f64 {
        self.primal.value / self.rows[i]
    }

    /// The natural size of X on an axis.
    pub fn of_x(&self, axis: usize) -> f64 {
        self.primal.value * self.axes[axis].powi(2)
    }

    /// The natural size of Z on an axis.
    pub fn of_z(&self, axis: usize) -> f64 {
        self.dual.value / self.axes[axis].powi(2)
    }
}
