//! Hermitian blocks in a problem and its points.
//!
//! A block of order n is held in its real form of order 2n: the data and Z as they are, and X halved, so that inner
//! products are those of the complex matrices. Any step may treat it as a real semidefinite block, since the nearest
//! real form of a solution is a solution too.

use super::Entry;
use crate::cone::Block;
use crate::linalg::real_form::twin;

/// One of the two numbers of a complex entry.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ComplexPart {
    Real,
    Imaginary,
}

/// The entries of the real form that give this part of entry (i, j), and so of its mirror image, this value.
pub(crate) fn entries(matrix: usize, block: usize, [i, j]: [usize; 2], part: ComplexPart, value: f64) -> [Entry; 2] {
    let row = 2 * i + usize::from(part == ComplexPart::Imaginary);
    let col = 2 * j;
    let (twin_row, twin_col, sign) = twin(row, col);
    [Entry::new(matrix, block, row, col, value), Entry::new(matrix, block, twin_row, twin_col, sign * value)]
}

/// A complex matrix, with both parts by columns.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ComplexMatrix {
    /// The real parts.
    pub re: Vec<f64>,
    /// The imaginary parts.
    pub im: Vec<f64>,
}

/// What a block of X is multiplied by to give its matrix's real form.
pub(crate) const X_FACTOR: f64 = 2.0;

impl ComplexMatrix {
    /// `factor` times the matrix whose real form is nearest to a Hermitian block. Any other block is real.
    pub(crate) fn of(block: Block, point: &[f64], factor: f64) -> Self {
        if !block.cone.is_hermitian() {
            return Self { re: block.of(point).into(), im: vec![0.0; block.cone.len()] };
        }
        let n = block.cone.size();
        let part = |below: usize| {
            let at = |k: usize| {
                let row = 2 * (k % n) + below;
                let col = 2 * (k / n);
                let (twin_row, twin_col, sign) = twin(row, col);
                0.5 * factor * (point[block.index(row, col)] + sign * point[block.index(twin_row, twin_col)])
            };
            (0..n * n).map(at).collect()
        };
        Self { re: part(0), im: part(1) }
    }
}
