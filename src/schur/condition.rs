//! κ(M) and M's spectrum, for the user's own M = D·M̃·D, whatever scaling D is used inside.

use serde::{Deserialize, Serialize};

use super::{SchurError, SchurSystem};
use crate::linalg::dense::{self, Mat};
use crate::linalg::lanczos::lanczos;
use crate::linalg::wide::{self, WideFactor};

/// Past this, rounding in the assembled M hides its smallest eigenvalue.
const RESOLVED: f64 = 1e14;
/// The most work spent on seeing past that.
const ROOT_WORK: f64 = 3e10;
const LANCZOS_STEPS: usize = 200;

/// Where a value of κ(M) comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum KappaKind {
    /// The eigenvalues of the assembled M.
    Eigenvalues,
    /// κ(B)² for M = BᵀB, which resolves values up to about 1e30. Of an M that is not symmetric, its own.
    SingularValues,
    /// κ(M) is at least this: rounding hides its true value.
    LowerBound,
    /// Lanczos's method without M, which also bounds κ(M) from below.
    Lanczos,
    /// M and its inverse in double-double, which resolves values up to about 1e28.
    DoubleDouble,
}

#[derive(Clone, Copy, Debug)]
pub struct Condition {
    pub kappa: f64,
    /// Of M scaled to a unit diagonal, which is what Cholesky feels.
    pub scaled: f64,
    pub kind: KappaKind,
}

fn unit_scales(diagonal: &[f64]) -> Vec<f64> {
    diagonal.iter().map(|&d| if d > 0.0 { d.sqrt().recip() } else { 1.0 }).collect()
}

fn eigenvalues(matrix: &Mat, scales: &[f64]) -> Vec<f64> {
    dense::eigenvalues(Mat::from_fn(matrix.rows, matrix.cols, |i, j| scales[i] * matrix[(i, j)] * scales[j]).view())
}

/// Ascending.
fn singular_values(matrix: &Mat, scales: &[f64]) -> Vec<f64> {
    let scaled = Mat::from_fn(matrix.rows, matrix.cols, |i, j| scales[i] * matrix[(i, j)] * scales[j]);
    dense::singular_values(scaled.view()).into_iter().rev().collect()
}

/// The eigenvalues of D·M·D, ascending.
pub fn spectrum(system: &SchurSystem, scales: &[f64]) -> Result<Vec<f64>, SchurError> {
    if !system.is_symmetric() {
        return Err(SchurError::Other("M is not symmetric".into()));
    }
    Ok(eigenvalues(&system.assemble_dense()?, scales))
}

/// λmin(M) as 1/λmax(M⁻¹), which rounding the inverse does not harm.
fn in_double_double(system: &SchurSystem, matrix: &Mat, both: [&[f64]; 2]) -> Option<Condition> {
    let inverse = wide::round(&WideFactor::new(system.assemble_wide_if_cheap()?).ok()?.inverse());
    let largest = |matrix: &Mat, scales: &[f64]| eigenvalues(matrix, scales)[matrix.rows - 1];
    let [kappa, scaled] = both.map(|scales| {
        largest(matrix, scales) * largest(&inverse, &scales.iter().map(|s| s.recip()).collect::<Vec<_>>())
    });
    (scaled < RESOLVED.powi(2)).then_some(Condition { kappa, scaled, kind: KappaKind::DoubleDouble })
}

pub fn exact(system: &SchurSystem, scales: &[f64]) -> Result<Condition, SchurError> {
    let matrix = system.assemble_dense()?;
    let both = [scales, &unit_scales(&matrix.diagonal())];
    let [kappa, scaled] = both.map(|scales| {
        let values =
            if system.is_symmetric() { eigenvalues(&matrix, scales) } else { singular_values(&matrix, scales) };
        let top = values[values.len() - 1];
        top / values[0].max(top / RESOLVED)
    });
    if kappa.max(scaled) < 0.99 * RESOLVED {
        let kind = if system.is_symmetric() { KappaKind::Eigenvalues } else { KappaKind::SingularValues };
        return Ok(Condition { kappa, scaled, kind });
    }
    if let Some(condition) = in_double_double(system, &matrix, both) {
        return Ok(condition);
    }
    if system.root_cost().is_none_or(|cost| cost.work > ROOT_WORK) {
        return Ok(Condition { kappa, scaled, kind: KappaKind::LowerBound });
    }
    let l = system.root().finish();
    let [kappa, scaled] = both.map(|scales| {
        let values = dense::singular_values(Mat::from_fn(l.rows, l.cols, |i, j| scales[i] * l[(i, j)]).view());
        (values[0] / values[values.len() - 1]).min(RESOLVED).powi(2)
    });
    let kind =
        if kappa.max(scaled).sqrt() < 0.99 * RESOLVED { KappaKind::SingularValues } else { KappaKind::LowerBound };
    Ok(Condition { kappa, scaled, kind })
}

pub fn estimate(system: &SchurSystem, scales: &[f64]) -> Condition {
    let [kappa, scaled] = [scales, &unit_scales(&system.diagonal())].map(|scales| {
        let apply = |v: &[f64], out: &mut [f64]| {
            system.multiply(&v.iter().zip(scales).map(|(v, s)| v * s).collect::<Vec<_>>(), out);
            out.iter_mut().zip(scales).for_each(|(out, s)| *out *= s);
        };
        let projection = lanczos(system.order(), LANCZOS_STEPS, apply, |_| false);
        let top = projection.largest();
        top / projection.smallest().max(top / RESOLVED)
    });
    Condition { kappa, scaled, kind: KappaKind::Lanczos }
}
