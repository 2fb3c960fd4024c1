//! The factorisations that a strategy may ask for.

use super::factor::SHIFTS;
use super::settings::Precision;
use super::{SchurError, SchurFactor, SchurSystem};
use crate::cost::Cost;
use crate::linalg::Buffer;

/// A way to factor M. A shift raises each M_ii by that fraction of itself.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Factoring {
    /// Cholesky, sparse where M is. After a failure the shift grows tenfold.
    Cholesky {
        /// The shift of the first try, which may be 0.
        first_shift: f64,
        /// The shift at which it gives up.
        last_shift: f64,
        /// Whether each M_ii is also raised by the size of its own rounding.
        damp: bool,
    },
    /// Cholesky of a dense M in single precision, tried once.
    Single {
        /// Its shift.
        shift: f64,
    },
    /// Cholesky of M assembled in double-double.
    DoubleDouble,
    /// QR of the B with M = BᵀB, which loses half as many digits as Cholesky.
    Orthogonal,
    /// LU with partial pivoting, which needs no symmetry.
    Lu,
}

impl Factoring {
    /// The shift that follows a failure without one.
    pub const LEAST_SHIFT: f64 = *SHIFTS.start();
    /// The shift at which [`SchurSystem::factor`] gives up.
    pub const LARGEST_SHIFT: f64 = *SHIFTS.end();
}

impl SchurFactor {
    /// The fraction by which M's diagonal was raised.
    pub fn shift(&self) -> f64 {
        self.shift
    }

    /// The arithmetic in which it is held.
    pub fn precision(&self) -> Precision {
        self.precision
    }

    /// Its memory.
    pub fn bytes(&self) -> usize {
        8 * self.entries()
    }
}

impl SchurSystem<'_> {
    /// Assembles M and factors it in this way.
    pub fn factor_by(&self, factoring: Factoring) -> Result<SchurFactor, SchurError> {
        if factoring != Factoring::Lu && !self.is_symmetric() {
            return Err(SchurError::Other("M is not symmetric, and only LU factors it".into()));
        }
        match factoring {
            Factoring::Cholesky { first_shift, last_shift, damp } => {
                let is_valid = first_shift >= 0.0 && last_shift.is_finite();
                if !is_valid {
                    return Err(SchurError::Other("a shift must be finite and not negative".into()));
                }
                self.factor_within(first_shift, last_shift, damp)
            }
            Factoring::Single { .. } if self.costs().is_sparse() => {
                Err(SchurError::Other("a sparse M has no factor in single precision".into()))
            }
            Factoring::Single { shift } => self.factor_single(shift),
            Factoring::DoubleDouble => self.factor_wide(),
            Factoring::Orthogonal => match self.root_cost() {
                Some(cost) => Ok(self.factor_orthogonally(cost)),
                None => Err(SchurError::Other("this M has no orthogonal factorisation that fits".into())),
            },
            Factoring::Lu => self.factor_lu(),
        }
    }

    /// The memory of the factor of 𝒜𝒜*, which the first call in a run makes.
    pub fn gram_bytes(&self) -> Result<usize, SchurError> {
        Ok(8 * self.gram()?.entries())
    }

    /// ΔX + 𝒜*(𝒜𝒜*)⁻¹r, which moves the residual r from feasibility to complementarity (§4.1.2).
    pub(crate) fn projected(&self, dx: &[f64], residual: &[f64]) -> Result<Buffer, SchurError> {
        let gram = self.gram()?;
        let mut multipliers = residual.to_vec();
        gram.solve(&mut multipliers);
        let mut projected = Buffer::copy_of(dx);
        self.problem().add_adjoint(1.0, &multipliers, &mut projected);
        self.charge_modelled(Cost::streamed(4.0 * gram.entries() as f64), self.costs().thesis().projection);
        Ok(projected)
    }

    /// v ← (𝒜𝒜*)⁻¹v.
    pub fn solve_gram(&self, v: &mut [f64]) -> Result<(), SchurError> {
        let gram = self.gram()?;
        gram.solve(v);
        self.charge(Cost::streamed(4.0 * gram.entries() as f64));
        Ok(())
    }
}
