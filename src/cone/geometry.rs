//! What a cone must provide: its [`Geometry`], what it knows of a point [`Inside`] it, and its scaling there.

use std::sync::Arc;

use super::semidefinite;
use crate::linalg::{Mat, NotPositiveDefinite, Symbolic};

/// A kind of cone, at any size n.
///
/// Its *axes* are the ways to change units that map it onto itself. With a factor d_g for each axis, the entry whose
/// axes are (g, h) is multiplied by d_g·d_h. Entry (g, g) lies on axis g alone, and raising it leads into the cone.
pub trait Geometry: Sync {
    fn least_size(&self) -> usize {
        1
    }

    /// The barrier parameter: X•Z = degree·μ on the central path.
    fn degree(&self, n: usize) -> usize;

    fn is_separable(&self, _n: usize) -> bool {
        false
    }

    fn axes(&self, n: usize) -> usize {
        n
    }

    /// The axes of entry (i, j). A vector's entry i is (i, i).
    fn axes_of(&self, i: usize, j: usize) -> [usize; 2] {
        [i, j]
    }

    /// In a cone that is not symmetric, the point that takes the identity's part. No one entry leads into such a cone.
    fn centre(&self) -> Option<[f64; 3]> {
        None
    }

    /// max(0, −λmin), and NaN of a point that holds one.
    fn violation(&self, v: &[f64], n: usize) -> f64;

    /// The same for the dual cone.
    fn dual_violation(&self, v: &[f64], n: usize) -> f64 {
        self.violation(v, n)
    }

    /// How many terms of rank one its scaling adds to a diagonal: see [`VectorScaling`].
    fn terms(&self) -> usize {
        0
    }

    /// Proves a point strictly inside. It is zero outside `pattern`, if there is one.
    fn inside(
        &self,
        v: &[f64],
        n: usize,
        pattern: Option<&Arc<Symbolic>>,
    ) -> Result<Box<dyn Inside>, NotPositiveDefinite>;
}

/// How the smallest eigenvalue behind a step length is found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum StepSearch {
    Exact,
    /// To this relative accuracy. The next factorisation catches an overestimate.
    Lanczos(f64),
}

/// Where the products of X and Z should lie.
#[derive(Clone, Copy)]
pub struct Band {
    pub low: f64,
    pub high: f64,
}

impl Band {
    /// What takes a product into the band. A very large one is only lowered a little, since it blocks no step.
    pub fn change(self, product: f64) -> f64 {
        (product.max(self.low).min(self.high) - product).max(-self.high)
    }
}

/// One block of the iterate that a scaling is made at.
#[derive(Clone, Copy)]
pub struct Pair<'a> {
    /// Z⁻¹ in the dual scaling, which has no `x_inside`.
    pub x: &'a [f64],
    pub x_inside: Option<&'a dyn Inside>,
    pub z: &'a [f64],
    pub z_inverse: &'a [f64],
    /// Otherwise Nesterov–Todd.
    pub hkm: bool,
    /// Of the whole iterate.
    pub mu: f64,
    /// The root mean square of all of X.
    pub typical: f64,
}

/// What a block keeps of a point v inside its cone. Each method is given that v again.
pub trait Inside: Send + Sync {
    /// The negative gradient of the barrier.
    fn invert(&self, v: &[f64], out: &mut [f64]);

    /// The negative of the barrier.
    fn log_det(&self, v: &[f64]) -> f64;

    /// Visits pairs (λ, weight) with log det(v + αd) = log det v + Σ weight·ln(1 + αλ).
    fn relative_eigenvalues(&self, v: &[f64], d: &[f64], visit: &mut dyn FnMut(f64, f64));

    /// The least of those λ, or anything from `known` up if it is no less. The step to the boundary is −1/λ.
    fn least_relative_eigenvalue(&self, v: &[f64], d: &[f64], known: f64, _search: StepSearch) -> f64 {
        let mut least = known;
        self.relative_eigenvalues(v, d, &mut |lambda, _| least = lower(least, lambda));
        least
    }

    /// ‖v^½·k·v^½‖².
    fn weighted_square(&self, v: &[f64], k: &[f64]) -> f64;

    /// The smallest eigenvalue of the product of v and a dual point z: μ on the central path.
    fn smallest_product(&self, v: &[f64], z: &[f64]) -> f64;

    /// The change of K that moves the products of a trial pair into the band, as seen from this Z.
    fn centring(&self, _z: &[f64], _trial: [&[f64]; 2], _band: Band, out: &mut [f64]) {
        out.fill(0.0);
    }

    /// The scaling at a pair whose Z this is. A vector cone also writes the diagonal part of its H.
    fn scaling<'a>(&'a self, pair: Pair<'a>, diagonal: &mut [f64]) -> BlockScaling<'a>;

    /// A matrix's dense Cholesky factor.
    fn root(&self) -> Option<&Mat> {
        None
    }
}

/// A block's H, in one of the two shapes that M is assembled from.
pub enum BlockScaling<'a> {
    Vector(Box<dyn VectorScaling>),
    Matrix(Box<semidefinite::MatrixScaling<'a>>),
}

/// H = diagonal + Σ weight_t·u_t·u_tᵀ, with as many terms as [`Geometry::terms`] says.
pub trait VectorScaling: Send + Sync {
    /// Turns `out`, which holds the diagonal part of H·v, into all of it.
    fn complete(&self, _v: &[f64], _out: &mut [f64]) {}

    fn weight(&self, _term: usize) -> f64 {
        0.0
    }

    /// Entry i of u_t.
    fn entry(&self, _term: usize, _i: usize) -> f64 {
        0.0
    }

    /// Mehrotra's term of a predicted direction.
    fn second_order_term(&self, z: &[f64], dx: &[f64], dz: &[f64], out: &mut [f64]);
}

/// The lower of two eigenvalues, where a NaN allows no step at all.
pub fn lower(least: f64, lambda: f64) -> f64 {
    if lambda.is_nan() { f64::NEG_INFINITY } else { least.min(lambda) }
}

/// The proof for a cone that keeps nothing of a point.
pub fn proof(inside: impl Inside + 'static, holds: bool) -> Result<Box<dyn Inside>, NotPositiveDefinite> {
    if holds { Ok(Box::new(inside)) } else { Err(NotPositiveDefinite) }
}

/// max(0, −λ), keeping a NaN.
pub fn shortfall(lambda: f64) -> f64 {
    if lambda >= 0.0 { 0.0 } else { -lambda }
}
