//! The dense LU factorisation with partial pivoting.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::factor::{lu_in_place, lu_in_place_scratch};

use super::dense::Mat;
use super::parallel;
use super::vector::axpy;

/// Of D·A·D, where D makes the diagonal ±1, since pivoting is at the mercy of the rows' scales.
#[derive(Clone)]
pub struct Lu {
    factors: Mat,
    /// The row of A that each row of the factors came from.
    rows: Vec<usize>,
    scales: Vec<f64>,
}

impl Lu {
    /// `None` if A is singular or not finite. The diagonal is raised by one rounding, so that equal rows leave a pivot.
    pub fn new(mut a: Mat) -> Option<Self> {
        let n = a.rows;
        let par = parallel::par((a.rows as f64).powi(3) / 6.0);
        let scales: Vec<f64> =
            a.diagonal().iter().map(|d| if d.is_normal() { d.abs().sqrt().recip() } else { 1.0 }).collect();
        for (j, outer) in scales.iter().enumerate() {
            a.col_mut(j).iter_mut().zip(&scales).for_each(|(a, inner)| *a *= inner * outer);
            a[(j, j)] += f64::EPSILON;
        }
        let mut rows = vec![0usize; n];
        let mut inverse = vec![0usize; n];
        let mut memory = MemBuffer::new(lu_in_place_scratch::<usize, f64>(n, n, par, Default::default()));
        lu_in_place(a.view_mut(), &mut rows, &mut inverse, par, MemStack::new(&mut memory), Default::default());
        let is_sound = a.values.iter().all(|a| a.is_finite()) && a.diagonal().iter().all(|&pivot| pivot != 0.0);
        is_sound.then_some(Self { factors: a, rows, scales })
    }

    pub fn order(&self) -> usize {
        self.rows.len()
    }

    /// v ← A⁻¹v.
    pub fn solve(&self, v: &mut [f64]) {
        let mut x: Vec<f64> = self.rows.iter().map(|&i| self.scales[i] * v[i]).collect();
        for j in 0..x.len() {
            let pivot = x[j];
            axpy(&mut x[j + 1..], -pivot, &self.factors.col(j)[j + 1..]);
        }
        for j in (0..x.len()).rev() {
            let pivot = x[j] / self.factors[(j, j)];
            axpy(&mut x[..j], -pivot, &self.factors.col(j)[..j]);
            v[j] = self.scales[j] * pivot;
        }
    }
}
