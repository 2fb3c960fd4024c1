//! Redundant rows go, and the rest, b and C are scaled: X = β·X̃, Z = γ·Z̃ and y_i = γ·ỹ_i/‖A_i‖.

use super::step::{Applied, Side, Transform};
use crate::linalg::Buffer;
use crate::linalg::vector::{max_abs, scale};
use crate::problem::Problem;

#[derive(Clone)]
pub struct Rows {
    /// How many there were.
    pub given: usize,
    /// The old number of each row.
    pub kept: Vec<usize>,
    /// What each of these was divided by.
    pub scales: Vec<f64>,
    /// β.
    pub primal_scale: f64,
    /// γ.
    pub dual_scale: f64,
}

/// `redundant` is ascending.
pub fn reduce(problem: &Problem, redundant: &[usize], rescale: bool) -> (Rows, Option<Applied>) {
    let given = problem.b.len();
    let kept: Vec<usize> = (0..given).filter(|i| redundant.binary_search(i).is_err()).collect();
    let all = if rescale { problem.row_scales() } else { vec![1.0; given] };
    let mut reduced = (rescale || kept.len() < given).then(|| problem.with_rows(&kept, &all));
    let scales = kept.iter().map(|&i| all[i]).collect();
    let mut rows = Rows { given, kept, scales, primal_scale: 1.0, dual_scale: 1.0 };
    if let Some(problem) = reduced.as_mut().filter(|_| rescale) {
        let or_one = |size: f64| if size > 0.0 { size } else { 1.0 };
        (rows.primal_scale, rows.dual_scale) = (or_one(max_abs(&problem.b)), or_one(problem.objective_max()));
        scale(&mut problem.b, 1.0 / rows.primal_scale);
        problem.c.iter_mut().for_each(|entry| entry.value /= rows.dual_scale);
    }
    (rows.clone(), reduced.map(|problem| Applied::new(problem, rows)))
}

impl Transform for Rows {
    fn forward(&self, side: Side, mut values: Buffer) -> Buffer {
        match side {
            Side::X => scale(&mut values, 1.0 / self.primal_scale),
            Side::Y => {
                let of_row = |(&i, scale): (&usize, &f64)| values[i] * scale / self.dual_scale;
                return self.kept.iter().zip(&self.scales).map(of_row).collect::<Vec<_>>().into();
            }
            Side::Z => scale(&mut values, 1.0 / self.dual_scale),
        }
        values
    }

    fn undo(&self, side: Side, mut values: Buffer) -> Buffer {
        match side {
            Side::X => scale(&mut values, self.primal_scale),
            Side::Y => {
                let mut old = Buffer::zeros(self.given);
                for ((&i, y), scale) in self.kept.iter().zip(values.iter()).zip(&self.scales) {
                    old[i] = self.dual_scale * y / scale;
                }
                return old;
            }
            Side::Z => scale(&mut values, self.dual_scale),
        }
        values
    }
}
