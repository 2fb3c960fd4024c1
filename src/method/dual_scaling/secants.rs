//! What the centring steps have learnt of the barrier since M was formed: limited-memory BFGS (Nocedal, Math. Comp. 35,
//! 1980), with a multiple of M for its first matrix.
//!
//! An old M does not know of an eigenvalue of Z that has since fallen far more than the rest. Steps with it alone go
//! on crushing that eigenvalue, and the iterates then creep along the boundary.

use crate::linalg::vector::{axpy, difference, dot, scale};

/// The negative gradient at a point, and M⁻¹ times it.
pub struct Descent {
    pub rhs: Vec<f64>,
    pub solved: Vec<f64>,
}

impl Descent {
    /// Newton's, squared.
    pub fn decrement(&self) -> f64 {
        dot(&self.rhs, &self.solved)
    }
}

struct Secant {
    step: Vec<f64>,
    /// By how much the descent fell.
    fall: Descent,
    curvature: f64,
}

pub struct Secants {
    last: Descent,
    /// The last step that was taken.
    step: Vec<f64>,
    all: Vec<Secant>,
}

impl Secants {
    /// After a first step from the point of this descent.
    pub fn new(first: Descent, step: Vec<f64>) -> Self {
        Self { step, last: first, all: Vec::new() }
    }

    pub fn took(&mut self, step: Vec<f64>) {
        self.step = step;
    }

    /// The direction from the point that the last step has reached, and the slope of the descent along it.
    pub fn direction(&mut self, now: Descent) -> (Vec<f64>, f64) {
        let step = std::mem::take(&mut self.step);
        let fall =
            Descent { rhs: difference(&self.last.rhs, &now.rhs), solved: difference(&self.last.solved, &now.solved) };
        let curvature = dot(&step, &fall.rhs);
        // The barrier is convex, so only rounding fails this.
        if curvature > 0.0 && dot(&fall.rhs, &fall.solved) > 0.0 {
            self.all.push(Secant { step, fall, curvature });
        }
        let mut rhs = now.rhs.clone();
        let mut dy = now.solved.clone();
        self.last = now;
        let mut shares = Vec::new();
        for secant in self.all.iter().rev() {
            let share = dot(&secant.step, &rhs) / secant.curvature;
            axpy(&mut rhs, -share, &secant.fall.rhs);
            axpy(&mut dy, -share, &secant.fall.solved);
            shares.push(share);
        }
        if let Some(Secant { fall, curvature, .. }) = self.all.first() {
            scale(&mut dy, curvature / dot(&fall.rhs, &fall.solved));
        }
        for (secant, share) in self.all.iter().zip(shares.into_iter().rev()) {
            let back = dot(&secant.fall.rhs, &dy) / secant.curvature;
            axpy(&mut dy, share - back, &secant.step);
        }
        let slope = dot(&self.last.rhs, &dy);
        (dy, slope)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::random::Random;
    use crate::linalg::vector::{norm, scaled};

    /// With exact line searches on a quadratic, BFGS is CG, which takes one step for each distinct eigenvalue.
    #[test]
    fn three_steps_make_up_for_two_eigenvalues_that_m_does_not_know() {
        let hessian = [2.0, 2.0, 2.0, 2.0, 50.0, 900.0];
        let times = |v: &[f64]| v.iter().zip(hessian).map(|(v, h)| h * v).collect::<Vec<_>>();
        let at = |rhs: &[f64]| Descent { rhs: rhs.into(), solved: scaled(rhs, 0.5) };
        let exact = |dy: &[f64], slope: f64| slope / dot(dy, &times(dy));
        let mut rhs = Random::new(1).normals(hessian.len());
        let first = at(&rhs);
        let length = exact(&first.solved, first.decrement());
        axpy(&mut rhs, -length, &times(&first.solved));
        let step = scaled(&first.solved, length);
        let mut secants = Secants::new(first, step);
        for _ in 0..2 {
            assert!(norm(&rhs) > 1e-2);
            let (dy, slope) = secants.direction(at(&rhs));
            let length = exact(&dy, slope);
            axpy(&mut rhs, -length, &times(&dy));
            secants.took(scaled(&dy, length));
        }
        assert!(norm(&rhs) < 1e-9, "{rhs:?}");
    }
}
