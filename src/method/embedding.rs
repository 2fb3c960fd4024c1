//! The homogeneous self-dual embedding (Luenberger and Ye §6.6), on which `hsd`, `long-step` and `potential` run.
//!
//! ```text
//! 𝒜X = bτ,   𝒜*y + Z = Cτ,   bᵀy − C•X = κ,   (X, τ) and (Z, κ) in their cones
//! ```
//!
//! Its residuals fall in step with μ from a start on the central path, so the theory of feasible methods applies
//! with n + 1 for n. The equations are homogeneous, so each point is held divided by its τ, as an ordinary iterate.
//! A direction is Δτ times that iterate, plus D₀ + Δτ·D₁ from two ordinary Newton equations.

use super::algorithm::State;
use crate::cone::SecondOrderTerm;
use crate::linalg::vector::{self, axpy, dot};
use crate::newton::{Direction, Failure, Iterate, Newton, Session, Steps, Target};
use crate::problem::{Point, Solution};
use crate::run::{Measures, Run};
use crate::schur::strategy::Stage;

pub struct Embedded {
    pub point: Iterate,
    /// κ/τ.
    pub kappa: f64,
    /// What the point was divided by.
    pub tau: f64,
}

pub struct EmbeddedDirection {
    pub direction: Direction,
    pub dtau: f64,
    pub dkappa: f64,
}

/// Mehrotra's term, with its part Δτ·Δκ.
pub struct Correction {
    term: SecondOrderTerm,
    scalar: f64,
}

impl Embedded {
    pub fn new(point: Iterate) -> Self {
        Self { kappa: if point.mu > 0.0 { point.mu } else { 1.0 }, tau: 1.0, point }
    }

    pub fn degree(run: &Run) -> f64 {
        run.problem.layout.degree as f64 + 1.0
    }

    pub fn gap(&self) -> f64 {
        self.point.measures.gap + self.kappa
    }

    pub fn gap_after(&self, d: &EmbeddedDirection, step: f64) -> f64 {
        self.point.gap_after(&d.direction, Steps::both(step)) + (1.0 + step * d.dtau) * (self.kappa + step * d.dkappa)
    }

    /// λmin of the products XZ and τκ, over μ.
    pub fn centrality(&self, run: &Run) -> f64 {
        let smallest = self.point.x.smallest_product(&run.problem.layout, &self.point.z.values).min(self.kappa);
        smallest * Self::degree(run) / self.gap()
    }

    /// This fraction of the step to the boundary, and at most 1.
    pub fn step_length(&self, run: &Run, d: &EmbeddedDirection, fraction: f64, rough: bool) -> f64 {
        let of_scalars = fraction / (-d.dtau).max(-d.dkappa / self.kappa).max(fraction);
        self.point.step_lengths(run, &d.direction, fraction, rough).shorter().min(of_scalars)
    }

    /// The point after this step, if that is inside the cones.
    pub fn advance(&self, run: &Run, d: &EmbeddedDirection, step: f64) -> Option<Self> {
        let tau = 1.0 + step * d.dtau;
        let kappa = self.kappa + step * d.dkappa;
        if !(tau > 0.0 && kappa > 0.0) {
            return None;
        }
        let from = &self.point;
        let Direction { dx, dy, dz } = &d.direction;
        let mut next = Point { x: from.x.values.clone(), y: from.y.clone(), z: from.z.values.clone() };
        for (values, change) in [(&mut *next.x, &**dx), (&mut *next.y, &**dy), (&mut *next.z, &**dz)] {
            vector::combine(values, 1.0 / tau, step / tau, change);
        }
        let point = run.timing_steps(|| Iterate::at(run, next)).ok()?;
        Some(Self { point, kappa: kappa / tau, tau: self.tau * tau })
    }

    /// The first of the steps `longest`, `longest`·`factor`, … that stays inside and that `accept` takes.
    pub fn backtrack(
        &self,
        session: &mut Session,
        d: &EmbeddedDirection,
        longest: f64,
        factor: f64,
        mut accept: impl FnMut(&Self) -> bool,
    ) -> Result<Self, Failure> {
        let steps =
            std::iter::successors(Some(longest), |step| Some(step * factor)).take_while(|&step| step > 1e-6 * longest);
        let found =
            steps.into_iter().find_map(|step| Some((self.advance(session.run, d, step).filter(&mut accept)?, step)));
        let (next, step) = found.ok_or(Failure::NoProgress)?;
        session.record_steps(Steps::both(step));
        Ok(next)
    }
}

/// Directions of the embedding at one point.
pub struct EmbeddedNewton<'e, 'n, 's> {
    newton: &'e mut Newton<'n, 's>,
    at: &'e Embedded,
    /// D₁.
    per_tau: Direction,
}

impl Session<'_> {
    pub fn with_embedded_newton<R>(
        &mut self,
        at: &Embedded,
        task: impl FnOnce(&mut EmbeddedNewton) -> Result<R, Failure>,
    ) -> Result<R, Failure> {
        self.with_newton(&at.point, |newton| {
            let per_tau = newton.direction(Target { shrink: 2.0, ..Target::affine() }, Stage::Corrector, None)?;
            task(&mut EmbeddedNewton { newton, at, per_tau })
        })
    }
}

impl EmbeddedNewton<'_, '_, '_> {
    /// C•D_X − bᵀD_y for a D that removes this fraction of the residuals, written so that nothing large cancels.
    fn gap_change(&self, d: &Direction, fraction: f64) -> f64 {
        let Iterate { x, y, z, primal_residual, dual_residual, .. } = &self.at.point;
        let of_dual = dual_residual.as_ref().map_or(0.0, |r| dot(r, &d.dx) - fraction * dot(r, &x.values));
        dot(&z.values, &d.dx) + dot(&x.values, &d.dz) + fraction * dot(y, primal_residual) - dot(primal_residual, &d.dy)
            + of_dual
    }

    pub fn correction(&self, predictor: &EmbeddedDirection) -> Correction {
        Correction {
            term: self.newton.second_order_term(&predictor.direction),
            scalar: predictor.dtau * predictor.dkappa,
        }
    }

    pub fn direction(
        &mut self,
        sigma: f64,
        correction: Option<&Correction>,
        stage: Stage,
    ) -> Result<EmbeddedDirection, Failure> {
        let Embedded { point, kappa, .. } = self.at;
        let eta = 1.0 - sigma;
        let centre = sigma * self.at.gap() / Embedded::degree(self.newton.seam.run);
        self.newton.seam.record.sigma = sigma;
        let target =
            Target { infeasibility: Steps::both(eta), term: correction.map(|c| &c.term), ..Target::centred(centre) };
        let mut direction = self.newton.direction(target, stage, Some(&self.per_tau.dy))?;

        let gap = point.measures.gap - dot(&point.y, &point.primal_residual)
            + point.dual_residual.as_ref().map_or(0.0, |r| dot(r, &point.x.values));
        let scalar = centre - kappa - correction.map_or(0.0, |c| c.scalar);
        let dtau = (eta * (gap + kappa) + self.gap_change(&direction, eta) + scalar)
            / (kappa - gap - self.gap_change(&self.per_tau, 1.0));
        direction.add(dtau, &self.per_tau);
        axpy(&mut direction.dx, dtau, &point.x.values);
        axpy(&mut direction.dy, dtau, &point.y);
        axpy(&mut direction.dz, dtau, &point.z.values);
        Ok(EmbeddedDirection { direction, dtau, dkappa: scalar - kappa * dtau })
    }

    /// Z⁻¹.
    pub fn z_inverse(&self) -> &[f64] {
        self.newton.seam.z_inverse
    }
}

impl State for Embedded {
    fn measures(&self) -> &Measures {
        &self.point.measures
    }

    fn x(&self) -> Option<&[f64]> {
        self.point.x()
    }

    fn y(&self) -> &[f64] {
        &self.point.y
    }

    fn z(&self) -> &[f64] {
        self.point.z()
    }

    fn restore(&self, session: &mut Session) -> Solution {
        self.point.restore(session)
    }

    fn progress(&self) -> f64 {
        self.gap() * self.tau * self.tau
    }
}
