//! Block-diagonalisation: bases U such that a coloured matrix Z is semidefinite exactly when each UᵀZU is.
//!
//! The colours' span is a sum of simple parts, each of which acts on several equal copies of one space. An eigenvector of
//! a random element lies in one such copy, and further random elements take it through all of that copy, whether the part
//! is of real, complex or quaternion type (Murota, Kanno, Kojima and Kojima, Japan J. Indust. Appl. Math. 27, 2010).
//! The eigenvectors are taken orbit by orbit, which keeps the constraints sparse.

use std::collections::BTreeMap;
use std::ops::Range;

use super::colouring::mix;
use super::invariant;
use crate::linalg::dense::{self, Eigen, Mat};
use crate::linalg::random::Random;
use crate::linalg::vector::{axpy, dot, max_abs, norm, scale};

/// Eigenvalues are equal if they agree to this part of the largest.
const EQUAL: f64 = 1e-11;
/// A direction is new if it is this large, where the random elements' entries are near 1. The large ones go first,
/// since normalising a small one magnifies its rounding.
const NEW: [f64; 3] = [1e-1, 1e-3, 1e-6];

/// One copy of a simple part.
pub struct Part {
    /// Its columns of the basis.
    pub columns: Range<usize>,
    /// How many copies the block holds.
    pub copies: f64,
}

pub struct Decomposition {
    /// Each column is zero outside one orbit.
    pub basis: Mat,
    pub parts: Vec<Part>,
}

/// The colours of one block's entries.
#[derive(Clone, Copy)]
pub struct Coloured<'c> {
    pub classes: &'c [u32],
    pub n: usize,
}

impl Coloured<'_> {
    /// The indices by the colours of their diagonal entries.
    pub fn orbits(self) -> Vec<Vec<usize>> {
        let mut orbits: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
        (0..self.n).for_each(|i| orbits.entry(self.classes[i + i * self.n]).or_default().push(i));
        orbits.into_values().collect()
    }

    /// Given an orthonormal basis U of one of c copies. The average of UUᵀ over the colours is the projector on all of
    /// them over c, so its squared norm is the order over c.
    fn dimension_of_all_copies(self, copy: &[Vec<f64>]) -> usize {
        let projector = dense::gram(Mat::from_fn(self.n, copy.len(), |i, k| copy[k][i]).view());
        let least = self.classes.iter().min().copied().unwrap_or(0);
        let mut sums = vec![0.0; self.n];
        let mut sizes = vec![0.0; self.n];
        for (&class, value) in self.classes.iter().zip(projector.values.iter()) {
            sums[(class - least) as usize] += value;
            sizes[(class - least) as usize] += 1.0;
        }
        let square: f64 = sums.iter().zip(sizes).map(|(sum, size)| sum * sum / f64::max(size, 1.0)).sum();
        (copy.len().pow(2) as f64 / square).round() as usize
    }

    /// An entry of the random element with this number, between −1 and 1.
    fn random(self, element: usize, i: usize, j: usize) -> f64 {
        mix(element as u64, u64::from(self.classes[i + j * self.n])) as i64 as f64 / i64::MAX as f64
    }
}

/// The eigenspaces of one random element, or their parts in an [invariant] space, and the other elements in that basis.
struct Eigenspaces<'c> {
    coloured: Coloured<'c>,
    vectors: Mat,
    spaces: Vec<Range<usize>>,
    couplings: Vec<Mat>,
}

/// A vector within one eigenspace.
struct Local {
    space: usize,
    coordinates: Vec<f64>,
}

/// An orthonormal set of such vectors.
#[derive(Default)]
struct OrthonormalSet {
    vectors: Vec<Local>,
    by_space: BTreeMap<usize, Vec<usize>>,
}

impl OrthonormalSet {
    /// Adds what is new in a vector, if that is at least `least` long.
    fn add(&mut self, space: usize, candidate: &[f64], least: f64) {
        let earlier = self.by_space.get(&space).map_or(&[][..], Vec::as_slice);
        if earlier.len() == candidate.len() || norm(candidate) < least {
            return;
        }
        let mut coordinates = candidate.to_vec();
        for &k in earlier.iter().chain(earlier) {
            let along = dot(&self.vectors[k].coordinates, &coordinates);
            axpy(&mut coordinates, -along, &self.vectors[k].coordinates);
        }
        let length = norm(&coordinates);
        if length >= least {
            scale(&mut coordinates, length.recip());
            self.by_space.entry(space).or_default().push(self.vectors.len());
            self.vectors.push(Local { space, coordinates });
        }
    }
}

/// The eigenpairs within an invariant space, or without one all of them.
fn eigen_within(element: &Mat, basis: Option<&Mat>) -> Eigen {
    let Some(basis) = basis else { return dense::eigen(element.view()) };
    let small = dense::eigen(dense::multiply(basis.t(), element.times(basis).view()).view());
    Eigen { values: small.values, vectors: basis.times(&small.vectors) }
}

impl<'c> Eigenspaces<'c> {
    fn new(coloured: Coloured<'c>) -> Self {
        let orbits = coloured.orbits();
        let bases = invariant::bases(coloured.classes, &orbits);
        let dimension = bases.as_ref().map_or(coloured.n, |bases| bases.iter().map(|basis| basis.cols).sum());
        let mut vectors = Mat::zeros(coloured.n, dimension);
        let mut spaces: Vec<Range<usize>> = Vec::new();
        for (number, orbit) in orbits.iter().enumerate() {
            let first = spaces.last().map_or(0, |space| space.end);
            let element = Mat::from_fn(orbit.len(), orbit.len(), |i, j| coloured.random(0, orbit[i], orbit[j]));
            let eigen = eigen_within(&element, bases.as_ref().map(|bases| &bases[number]));
            let gap = EQUAL * max_abs(&eigen.values);
            for k in 0..eigen.values.len() {
                orbit.iter().zip(eigen.vectors.col(k)).for_each(|(&i, &entry)| vectors[(i, first + k)] = entry);
                match spaces.last_mut() {
                    Some(space) if k > 0 && eigen.values[k - 1] - eigen.values[k] <= gap => space.end += 1,
                    _ => spaces.push(first + k..first + k + 1),
                }
            }
        }
        Self { coloured, vectors, spaces, couplings: Vec::new() }
    }

    fn image(&mut self, element: usize, of: &Local) -> Vec<f64> {
        let n = self.coloured.n;
        if element == self.couplings.len() {
            let random = Mat::from_fn(n, n, |i, j| self.coloured.random(element + 1, i, j));
            let half = dense::multiply(random.view(), self.vectors.view());
            self.couplings.push(dense::multiply(self.vectors.t(), half.view()));
        }
        self.combination(&self.couplings[element], of)
    }

    fn combination(&self, columns: &Mat, of: &Local) -> Vec<f64> {
        let mut sum = vec![0.0; columns.rows];
        self.spaces[of.space]
            .clone()
            .zip(&of.coordinates)
            .for_each(|(k, &weight)| axpy(&mut sum, weight, columns.col(k)));
        sum
    }

    /// The least invariant space that holds a vector of this eigenspace. It is whole once a fresh element adds nothing.
    fn copy_through(&mut self, root: usize, random: &mut Random) -> OrthonormalSet {
        let mut span = OrthonormalSet::default();
        span.add(root, &random.normals(self.spaces[root].len()), 0.0);
        for element in 0.. {
            let before = span.vectors.len();
            let mut images: Vec<Vec<f64>> = Vec::new();
            for least in NEW {
                let mut k = 0;
                while k < span.vectors.len() {
                    if k == images.len() {
                        images.push(self.image(element, &span.vectors[k]));
                    }
                    for (space, range) in self.spaces.iter().enumerate() {
                        span.add(space, &images[k][range.clone()], least);
                    }
                    k += 1;
                }
            }
            if element > 0 && span.vectors.len() == before {
                break;
            }
        }
        span
    }
}

pub fn decompose(coloured: Coloured) -> Decomposition {
    let mut eigenspaces = Eigenspaces::new(coloured);
    let mut random = Random::new(0);
    let mut is_covered = vec![false; eigenspaces.spaces.len()];
    let mut columns: Vec<Vec<f64>> = Vec::new();
    let mut parts = Vec::new();
    for root in 0..is_covered.len() {
        if is_covered[root] {
            continue;
        }
        let span = eigenspaces.copy_through(root, &mut random);
        span.by_space.keys().for_each(|&space| is_covered[space] = true);
        let order = span.vectors.len();
        let first = columns.len();
        columns.extend(span.vectors.iter().map(|local| eigenspaces.combination(&eigenspaces.vectors, local)));
        let dimension = match eigenspaces.vectors.cols == coloured.n {
            true => span.by_space.keys().map(|&space| eigenspaces.spaces[space].len()).sum(),
            false => coloured.dimension_of_all_copies(&columns[first..]),
        };
        parts.push(Part { columns: first..first + order, copies: dimension as f64 / order as f64 });
    }
    Decomposition { basis: Mat::from_fn(coloured.n, columns.len(), |i, k| columns[k][i]), parts }
}
