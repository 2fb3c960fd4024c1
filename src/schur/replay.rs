//! A solve by CG, made again to look at each step. It may go on past the step at which the strategy stopped.

use std::time::Instant;

use crate::linalg::cg::{Progress, conjugate_gradients};
use crate::linalg::dense::{self, Mat};
use crate::linalg::vector::{difference, dot, norm};

/// Ritz values cost as much as there are steps, so past this many they are found at ever fewer.
const DENSE_RITZ_STEPS: usize = 100;
/// A preconditioner that is further from symmetric than this is so by design.
const ROUNDING_SKEW: f64 = 1e-4;

/// What an instrument wants to know of the next solve.
#[derive(Clone, Debug)]
pub struct Replay {
    /// The true Δy, if it is known.
    pub exact: Option<Vec<f64>>,
    /// It goes on until eᵀMe is at most this.
    pub until_energy: f64,
    /// Whether Ritz values are wanted.
    pub ritz: bool,
    /// L of M = LLᵀ, if the spectrum of P⁻¹M is wanted.
    pub root: Option<Mat>,
}

/// The least and the largest Ritz value.
#[derive(Clone, Copy, Debug)]
pub struct Ritz {
    pub least: f64,
    pub largest: f64,
}

impl Ritz {
    fn of(progress: &Progress) -> Option<Self> {
        let lanczos = &progress.lanczos;
        let ritz = (progress.steps() > 0).then(|| Self { least: lanczos.smallest(), largest: lanczos.largest() });
        ritz.filter(|ritz| ritz.least > 0.0 && ritz.largest.is_finite())
    }
}

#[derive(Clone, Debug)]
pub struct ReplayedStep {
    /// Since the start, without the time of looking.
    pub seconds: f64,
    pub residual: f64,
    /// The true eᵀMe.
    pub energy: Option<f64>,
    pub estimate: f64,
    pub ritz: Option<Ritz>,
}

/// The strategy's own call of CG.
pub struct Original<'a> {
    pub start: Vec<f64>,
    pub start_residual: Vec<f64>,
    pub max_steps: usize,
    pub steps: usize,
    pub end: &'a [f64],
    pub seconds: f64,
}

#[derive(Clone, Debug)]
pub struct Trail {
    /// From the start, which is step 0.
    pub steps: Vec<ReplayedStep>,
    /// Where the strategy stopped, at which x, and after how long.
    pub taken: usize,
    pub end: Vec<f64>,
    pub seconds: f64,

    /// Of P⁻¹M, ascending.
    pub eigenvalues: Vec<f64>,
}

/// P⁻¹M is similar to LᵀP⁻¹L. Empty unless that is symmetric.
fn spectrum(root: &Mat, mut precondition: impl FnMut(&mut [f64])) -> Vec<f64> {
    let mut solved = root.clone();
    (0..solved.cols).for_each(|j| precondition(solved.col_mut(j)));
    let mut similar = dense::multiply(root.t(), solved.view());
    let skew = norm(&difference(&similar.values, &similar.transposed().values));
    let size = norm(&similar.values);
    dense::symmetrize(&mut similar.values, root.cols);
    if size.is_finite() && skew <= ROUNDING_SKEW * size { dense::eigenvalues(similar.view()) } else { Vec::new() }
}

impl Replay {
    /// `None` unless it comes to the original's end bit for bit, as it does if that multiplied by M too.
    pub fn follow(
        &self,
        original: Original,
        multiply: impl Fn(&[f64], &mut [f64]),
        multiply_exactly: impl Fn(&[f64], &mut [f64]),
        mut precondition: impl FnMut(&mut [f64]),
        is_cancelled: impl Fn() -> bool,
    ) -> Option<Trail> {
        let Original { start: mut x, start_residual: mut r, steps: taken, .. } = original;
        let mut steps = Vec::new();
        let mut is_same = false;
        let mut seconds = 0.0;
        let mut resumed = Instant::now();
        let look = |progress: &Progress, x: &[f64]| {
            seconds += resumed.elapsed().as_secs_f64();
            let energy = self.exact.as_ref().map(|exact| {
                let error = difference(x, exact);
                let mut image = vec![0.0; x.len()];
                multiply_exactly(&error, &mut image);
                dot(&error, &image)
            });
            let k = progress.steps();
            let wants_ritz = self.ritz && k <= taken && (k == taken || k.is_multiple_of(1 + k / DENSE_RITZ_STEPS));
            let ritz = wants_ritz.then(|| Ritz::of(progress)).flatten();
            steps.push(ReplayedStep {
                seconds,
                residual: progress.residual,
                energy,
                estimate: progress.recent_energy(),
                ritz,
            });
            is_same |= k == taken && x == original.end;
            let is_far = is_same && energy.is_some_and(|energy| energy > self.until_energy);
            resumed = Instant::now();
            (k >= taken && !is_far) || is_cancelled()
        };
        conjugate_gradients(&multiply, &mut precondition, &mut x, &mut r, original.max_steps, look);
        is_same.then(|| Trail {
            steps,
            taken,
            end: original.end.into(),
            seconds: original.seconds,

            eigenvalues: self.root.as_ref().map_or_else(Vec::new, |root| spectrum(root, precondition)),
        })
    }
}
