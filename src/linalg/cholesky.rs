//! The dense Cholesky factorisation.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{LltParams, cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;

use faer::{Accum, MatMut, Par, Spec};

use super::cancel::checkpoint;
use super::pieces::{self, PIECE, Shape, Shaped};
use super::real::Real;
use super::{NotPositiveDefinite, parallel};

/// At these orders faer's threads mostly wait for each other, and whole strips as tasks are faster.
const BY_STRIPS: std::ops::Range<usize> = 320..3600;
const PANEL: usize = 128;
const STRIP: usize = 192;

fn by_faer<T: Real>(a: MatMut<T>, par: Par) -> Result<(), NotPositiveDefinite> {
    checkpoint();
    let parameters: Spec<LltParams, T> = Default::default();
    let mut memory = MemBuffer::new(cholesky_in_place_scratch::<T>(a.nrows(), par, parameters));
    let result = cholesky_in_place(a, Default::default(), par, MemStack::new(&mut memory), parameters);
    result.map(drop).map_err(|_| NotPositiveDefinite)
}

/// The columns in strips, each with the number of its first.
fn strips<T>(mut a: MatMut<'_, T>) -> Vec<(usize, MatMut<'_, T>)> {
    let mut strips = Vec::new();
    for first in (0..a.ncols()).step_by(STRIP) {
        let width = STRIP.min(a.ncols());
        let strip;
        (strip, a) = a.split_at_col_mut(width);
        strips.push((first, strip));
    }
    strips
}

fn by_strips<T: Real>(mut a: MatMut<T>) -> Result<(), NotPositiveDefinite> {
    while a.nrows() > 0 {
        let width = PANEL.min(a.nrows());
        let (mut corner, _, mut panel, mut rest) = a.split_at_mut(width, width);
        by_faer(corner.as_mut(), Par::Seq)?;
        parallel::in_turn(strips(panel.as_mut().transpose_mut()), |(_, rows)| {
            solve_lower_triangular_in_place(corner.as_ref(), rows, Par::Seq);
        });
        parallel::in_turn(strips(rest.as_mut()), |(first, strip)| {
            let count = strip.ncols();
            let height = strip.nrows() - first;
            let (diagonal, below) = strip.subrows_mut(first, height).split_at_row_mut(count);
            let (own, others) = panel.as_ref().subrows(first, height).split_at_row(count);
            let full = BlockStructure::Rectangular;
            let minus = T::narrow(-1.0);
            triangular::matmul(
                diagonal,
                BlockStructure::TriangularLower,
                Accum::Add,
                own,
                full,
                own.transpose(),
                full,
                minus,
                Par::Seq,
            );
            matmul(below, Accum::Add, others, own.transpose(), minus, Par::Seq);
        });
        a = rest;
    }
    Ok(())
}

fn by_halves<T: Real>(a: MatMut<T>) -> Result<(), NotPositiveDefinite> {
    let half = a.nrows() / 2;
    let (mut first, _, mut below, mut last) = a.split_at_mut(half, half);
    factor(first.as_mut())?;
    pieces::solve_lower(first.as_ref(), below.as_mut().transpose_mut());
    let left = Shaped(below.as_ref(), Shape::Full);
    let right = Shaped(below.as_ref().transpose(), Shape::Full);
    pieces::product(last.as_mut(), Shape::Lower, Accum::Add, -1.0, left, right);
    factor(last)
}

fn factor<T: Real>(a: MatMut<T>) -> Result<(), NotPositiveDefinite> {
    let operations = (a.nrows() as f64).powi(3) / 3.0;
    match parallel::par(operations / 4.0) {
        Par::Rayon(_) if BY_STRIPS.contains(&a.nrows()) => by_strips(a),
        _ if operations > PIECE => by_halves(a),
        par => by_faer(a, par),
    }
}

pub(super) fn in_place<T: Real>(values: &mut [T], n: usize) -> Result<(), NotPositiveDefinite> {
    factor(MatMut::from_column_major_slice_mut(values, n, n))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::dense::{self, Mat};
    use crate::linalg::random::Random;
    use crate::linalg::vector::{difference, norm};

    #[test]
    fn strips_and_halves_give_a_factor_or_find_the_bad_pivot() {
        for factor in [by_strips::<f64>, by_halves::<f64>] {
            let mut a = dense::gram(Random::new(1).normal_matrix(555, 700).view());
            let mut l = a.clone();
            factor(l.view_mut()).unwrap();
            let product = dense::gram(Mat::from_fn(555, 555, |i, j| if i < j { 0.0 } else { l[(i, j)] }).view());
            assert!(norm(&difference(&product.values, &a.values)) < 1e-14 * norm(&a.values));
            a[(500, 500)] = 0.0;
            assert!(factor(a.view_mut()).is_err());
        }
    }
}
