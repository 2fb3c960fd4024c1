//! The list of cones: the one place that names them all.

use std::ops::Deref;

use super::free::Free;
use super::geometry::Geometry;
use super::nonnegative::Nonnegative;
use super::nonsymmetric::{Exponent, Family, Nonsymmetric};
use super::rotated::Rotated;
use super::second_order::SecondOrder;
use super::semidefinite::{Field, Semidefinite};

/// The cone of one block of variables, with its size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cone {
    /// Any vector. The dual slack of such a block is zero.
    Free(usize),
    /// x ≥ 0.
    Nonnegative(usize),
    /// x₀ ≥ ‖(x₁, x₂, …)‖.
    SecondOrder(usize),
    /// 2x₀x₁ ≥ ‖(x₂, x₃, …)‖², with x₀, x₁ ≥ 0.
    RotatedSecondOrder(usize),
    /// Symmetric positive semidefinite matrices of this order.
    Semidefinite(usize),
    /// Complex Hermitian positive semidefinite matrices of this order.
    Hermitian(usize),
    /// x₀ ≥ x₁·exp(x₂/x₁) with x₁ > 0, and the limits of such points. The order is that of CBF.
    Exponential,
    /// x₀ ≥ −x₂·exp(x₁/x₂ − 1) with x₂ < 0, and the limits of such points.
    DualExponential,
    /// x₀^α·x₁^(1−α) ≥ |x₂|, with x₀, x₁ ≥ 0.
    Power(Exponent),
    /// (x₀/α)^α·(x₁/(1−α))^(1−α) ≥ |x₂|, with x₀, x₁ ≥ 0.
    DualPower(Exponent),
}

/// A cone's geometry, which may have a parameter.
pub(crate) enum AnyGeometry {
    Symmetric(&'static dyn Geometry),
    Nonsymmetric(Nonsymmetric),
}

impl Deref for AnyGeometry {
    type Target = dyn Geometry;

    fn deref(&self) -> &Self::Target {
        match self {
            Self::Symmetric(geometry) => *geometry,
            Self::Nonsymmetric(geometry) => geometry,
        }
    }
}

impl Cone {
    fn parts(self) -> (AnyGeometry, usize) {
        use AnyGeometry::Symmetric;
        let triple = |family, is_dual| (AnyGeometry::Nonsymmetric(Nonsymmetric { family, is_dual }), 3);
        match self {
            Self::Free(n) => (Symmetric(&Free), n),
            Self::Nonnegative(n) => (Symmetric(&Nonnegative), n),
            Self::SecondOrder(n) => (Symmetric(&SecondOrder), n),
            Self::RotatedSecondOrder(n) => (Symmetric(&Rotated), n),
            Self::Semidefinite(n) => (Symmetric(&Semidefinite(Field::Real)), n),
            Self::Hermitian(n) => (Symmetric(&Semidefinite(Field::Complex)), n),
            Self::Exponential => triple(Family::Exponential, false),
            Self::DualExponential => triple(Family::Exponential, true),
            Self::Power(alpha) => triple(Family::Power(alpha.value()), false),
            Self::DualPower(alpha) => triple(Family::Power(alpha.value()), true),
        }
    }

    /// The length of the vector, or the order of the matrix.
    pub fn size(self) -> usize {
        self.parts().1
    }

    pub(crate) fn geometry(self) -> AnyGeometry {
        self.parts().0
    }

    /// The dual cone. That of a free block is {0}, which is no `Cone`, so it stays as it is.
    pub(crate) fn dual(self) -> Self {
        match self {
            Self::Exponential => Self::DualExponential,
            Self::DualExponential => Self::Exponential,
            Self::Power(alpha) => Self::DualPower(alpha),
            Self::DualPower(alpha) => Self::Power(alpha),
            symmetric => symmetric,
        }
    }

    pub(crate) fn is_symmetric(self) -> bool {
        matches!(self.geometry(), AnyGeometry::Symmetric(_))
    }

    pub(crate) fn is_matrix(self) -> bool {
        matches!(self, Self::Semidefinite(_) | Self::Hermitian(_))
    }

    pub(crate) fn is_hermitian(self) -> bool {
        matches!(self, Self::Hermitian(_))
    }

    /// The size as a point holds it: a Hermitian matrix is its real form, of twice the order.
    pub(crate) fn held_size(self) -> usize {
        if self.is_hermitian() { self.size().saturating_mul(2) } else { self.size() }
    }

    pub(crate) fn is_free(self) -> bool {
        matches!(self, Self::Free(_))
    }

    /// Whether each entry is a cone of its own, as in a linear program.
    pub(crate) fn is_separable(self) -> bool {
        self.geometry().is_separable(self.held_size())
    }

    /// The numbers that a point of this cone takes.
    pub(crate) fn len(self) -> usize {
        if self.is_matrix() { self.held_size() * self.held_size() } else { self.size() }
    }

    pub(crate) fn degree(self) -> usize {
        self.geometry().degree(self.held_size())
    }

    pub(crate) fn axes(self) -> usize {
        self.geometry().axes(self.held_size())
    }
}
