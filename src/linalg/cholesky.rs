//! The dense Cholesky factorisation.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{LltParams, cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;

use faer::{Accum, MatMut, MatRef, Par, Spec};

use super::cancel::checkpoint;
use super::pieces::{self, PIECE, Shape, Shaped};
use super::real::Real;
use super::{NotPositiveDefinite, parallel};

/// From this order, threads share whole strips as tasks. faer's own mostly wait for each other.
const BY_STRIPS_FROM: usize = 320;
/// The width of a strip, below and from an order whose matrix outgrows the cache.
const NARROW: usize = 96;
const WIDE: usize = 192;
const WIDE_FROM: usize = 2500;
/// The rows of a strip that are solved for together.
const SOLVED_ROWS: usize = 240;

fn by_faer<T: Real>(a: MatMut<T>, par: Par) -> Result<(), NotPositiveDefinite> {
    checkpoint();
    let parameters: Spec<LltParams, T> = Default::default();
    let mut memory = MemBuffer::new(cholesky_in_place_scratch::<T>(a.nrows(), par, parameters));
    let result = cholesky_in_place(a, Default::default(), par, MemStack::new(&mut memory), parameters);
    result.map(drop).map_err(|_| NotPositiveDefinite)
}

/// The columns in strips, each with the number of its first.
fn strips<T>(mut a: MatMut<'_, T>, width: usize) -> Vec<(usize, MatMut<'_, T>)> {
    let mut strips = Vec::new();
    for first in (0..a.ncols()).step_by(width) {
        let count = width.min(a.ncols());
        let strip;
        (strip, a) = a.split_at_col_mut(count);
        strips.push((first, strip));
    }
    strips
}

/// Turns a strip that starts on the diagonal, and has had all its updates, into columns of L.
fn finish<T: Real>(strip: MatMut<T>) -> Result<(), NotPositiveDefinite> {
    let width = strip.ncols();
    let (mut corner, below) = strip.split_at_row_mut(width);
    by_faer(corner.as_mut(), Par::Seq)?;
    for (_, rows) in strips(below.transpose_mut(), SOLVED_ROWS) {
        solve_lower_triangular_in_place(corner.as_ref(), rows, Par::Seq);
    }
    Ok(())
}

/// Subtracts from a strip that starts on the diagonal what the same rows of some columns of L give.
fn update<T: Real>(strip: MatMut<T>, of_l: MatRef<T>) {
    let width = strip.ncols();
    let (corner, below) = strip.split_at_row_mut(width);
    let (own, others) = of_l.split_at_row(width);
    let full = BlockStructure::Rectangular;
    let lower = BlockStructure::TriangularLower;
    let minus = T::narrow(-1.0);
    triangular::matmul(corner, lower, Accum::Add, own, full, own.transpose(), full, minus, Par::Seq);
    matmul(below, Accum::Add, others, own.transpose(), minus, Par::Seq);
}

/// The task that updates the next strip also finishes it, while the other threads go on with the updates.
fn by_strips<T: Real>(mut a: MatMut<T>) -> Result<(), NotPositiveDefinite> {
    let width = if a.nrows() < WIDE_FROM { NARROW } else { WIDE }.min(a.nrows());
    finish(a.as_mut().subcols_mut(0, width))?;
    while a.nrows() > width {
        let (_, _, done, mut rest) = a.split_at_mut(width, width);
        parallel::in_turn(strips(rest.as_mut(), width), |(first, strip)| {
            let height = strip.nrows() - first;
            let mut strip = strip.subrows_mut(first, height);
            update(strip.as_mut(), done.as_ref().subrows(first, height));
            if first == 0 { finish(strip) } else { Ok(()) }
        })?;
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
        Par::Rayon(_) if a.nrows() >= BY_STRIPS_FROM => by_strips(a),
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
