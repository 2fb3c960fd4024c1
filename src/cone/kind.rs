//! The list of cones: the one place that names them all.

use super::free::Free;
use super::geometry::Geometry;
use super::nonnegative::Nonnegative;
use super::rotated::Rotated;
use super::second_order::SecondOrder;
use super::semidefinite::Semidefinite;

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
}

impl Cone {
    fn parts(self) -> (&'static dyn Geometry, usize) {
        match self {
            Self::Free(n) => (&Free, n),
            Self::Nonnegative(n) => (&Nonnegative, n),
            Self::SecondOrder(n) => (&SecondOrder, n),
            Self::RotatedSecondOrder(n) => (&Rotated, n),
            Self::Semidefinite(n) => (&Semidefinite, n),
        }
    }

    /// The length of the vector, or the order of the matrix.
    pub fn size(self) -> usize {
        self.parts().1
    }

    pub(crate) fn geometry(self) -> &'static dyn Geometry {
        self.parts().0
    }

    pub(crate) fn is_matrix(self) -> bool {
        matches!(self, Self::Semidefinite(_))
    }

    pub(crate) fn is_free(self) -> bool {
        matches!(self, Self::Free(_))
    }

    /// Whether each entry is a cone of its own, as in a linear program.
    pub(crate) fn is_separable(self) -> bool {
        self.geometry().is_separable(self.size())
    }

    /// The numbers that a point of this cone takes.
    pub(crate) fn len(self) -> usize {
        if self.is_matrix() { self.size() * self.size() } else { self.size() }
    }

    pub(crate) fn degree(self) -> usize {
        self.geometry().degree(self.size())
    }

    pub(crate) fn axes(self) -> usize {
        self.geometry().axes(self.size())
    }
}
