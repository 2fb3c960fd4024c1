//! The V that meet the constraints: the tangent space at one, and the way back from near them.
//!
//! The spheres' normals are orthogonal to each other. The balance Va = 0 adds one for each row of V, and those need a
//! small linear system (Tang and Toh, Math. Programming 204, 2024).

use super::form::SphereForm;
use crate::linalg::dense::{self, Mat};
use crate::linalg::short_columns::{add_multiples, add_outer, dots};
use crate::linalg::vector::{axpy, norm, scaled};

/// Added to the diagonal of that system, which is singular where V has rank one.
const REGULARISATION: f64 = 1e-10;
/// The balance holds once ‖Va‖ is this part of ‖V‖. Newton's method has this many steps to get there.
const BALANCED: f64 = 1e-13;
const NEWTON_STEPS: usize = 30;

/// A V on the spheres.
pub struct Tangent<'f> {
    pub form: &'f SphereForm,
    pub v: Mat,
    /// The Cholesky factor of the Gram matrix of the balance's normals, within the spheres' tangent space.
    gram_factor: Option<Mat>,
}

/// The weights of the normals that a projection takes off.
pub struct Multipliers {
    pub spheres: Vec<f64>,
    /// Empty without a balance.
    pub balance: Vec<f64>,
}

fn balance_gram(form: &SphereForm, v: &Mat, normal: &[f64]) -> Mat {
    let mut overlaps = Mat::zeros(v.rows, form.spheres.len());
    for (k, &sphere) in form.sphere_of.iter().enumerate() {
        axpy(overlaps.col_mut(sphere), normal[k] / form.spheres[sphere].radius.sqrt(), v.col(k));
    }
    let shared = overlaps.gram();
    Mat::from_fn(v.rows, v.rows, |i, j| f64::from(i == j) * (1.0 + REGULARISATION) - shared[(i, j)])
}

impl<'f> Tangent<'f> {
    fn on_spheres(form: &'f SphereForm, near: &Mat) -> Option<Self> {
        let factors: Vec<f64> = form.means(&dots(near, near)).iter().map(|mean| mean.sqrt().recip()).collect();
        factors.iter().all(|factor| factor.is_finite()).then_some(())?;
        let mut v = Mat::zeros(near.rows, near.cols);
        add_multiples(&mut v, &form.spread(1.0, &factors), near);
        let gram_factor = match &form.balance {
            Some(balance) => Some(balance_gram(form, &v, &balance.normal).cholesky()?),
            None => None,
        };
        Some(Self { form, v, gram_factor })
    }

    /// At a feasible V near this matrix, if one is found.
    pub fn retracted(form: &'f SphereForm, mut near: Mat) -> Option<Self> {
        for _ in 0..NEWTON_STEPS {
            let point = Self::on_spheres(form, &near)?;
            let Some((balance, factor)) = form.balance.as_ref().zip(point.gram_factor.as_ref()) else {
                return Some(point);
            };
            let mut step = point.v.times_vector(&balance.normal);
            if norm(&step) <= BALANCED * form.size().sqrt() {
                return Some(point);
            }
            dense::cholesky_solve(factor, &mut step);
            near = Mat::zeros(point.v.rows, point.v.cols);
            add_outer(&mut near, &step, &balance.normal);
            point.project_on_spheres(&mut near);
            near.combine(-1.0, 1.0, &point.v);
        }
        None
    }

    fn project_on_spheres(&self, u: &mut Mat) -> Vec<f64> {
        let multipliers = self.form.means(&dots(u, &self.v));
        add_multiples(u, &self.form.spread(-1.0, &multipliers), &self.v);
        multipliers
    }

    /// Leaves U's part in the tangent space.
    pub fn project(&self, u: &mut Mat) -> Multipliers {
        let mut spheres = self.project_on_spheres(u);
        let Some((balance, factor)) = self.form.balance.as_ref().zip(self.gram_factor.as_ref()) else {
            return Multipliers { spheres, balance: Vec::new() };
        };
        let mut weights = u.times_vector(&balance.normal);
        dense::cholesky_solve(factor, &mut weights);
        add_outer(u, &scaled(&weights, -1.0), &balance.normal);
        axpy(&mut spheres, 1.0, &self.project_on_spheres(u));
        Multipliers { spheres, balance: weights }
    }
}
