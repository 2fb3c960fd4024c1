//! Triangular solves and symmetric products with one vector. They read each entry once, so memory sets their speed:
//! several columns go through together, which keeps more loads in flight.

use std::ops::Range;

use super::cancel::checkpoint;
use super::parallel;
use super::real::Real;
use super::registers::{Doubles, Registers, with_registers};
use super::vector::{axpy_inline, dot_inline};

const GROUP: usize = 8;
const LANES: usize = 4;
/// A triangle that no cache holds is solved in panels of this many columns, which the threads share.
const PANEL: usize = 192;
const SHARED_FROM_ORDER: usize = 1200;

/// Some rows of neighbouring columns.
#[inline(always)]
fn group<T>(a: &[T], n: usize, first: usize, rows: Range<usize>) -> [&[T]; GROUP] {
    std::array::from_fn(|k| &a[(first + k) * n..][rows.clone()])
}

#[inline(always)]
fn widened<T: Real>(piece: &[T; LANES]) -> Doubles {
    [piece[0].widen(), piece[1].widen(), piece[2].widen(), piece[3].widen()]
}

/// y ← y + Σ factor·column.
#[inline(always)]
fn add_columns<T: Real>(registers: impl Registers, y: &mut [f64], factors: [f64; GROUP], columns: [&[T]; GROUP]) {
    let (lanes, rest) = y.as_chunks_mut::<LANES>();
    let pieces = columns.map(|column| &column.as_chunks::<LANES>().0[..lanes.len()]);
    for (i, y) in lanes.iter_mut().enumerate() {
        let mut sum = *y;
        for k in 0..GROUP {
            sum = registers.add_doubles(widened(&pieces[k][i]), [factors[k]; LANES], sum);
        }
        *y = sum;
    }
    for (y, i) in rest.iter_mut().zip(LANES * lanes.len()..) {
        *y += (0..GROUP).map(|k| factors[k] * columns[k][i].widen()).sum::<f64>();
    }
}

/// The product of each column with v.
#[inline(always)]
fn dots<T: Real>(registers: impl Registers, columns: [&[T]; GROUP], v: &[f64]) -> [f64; GROUP] {
    let (lanes, rest) = v.as_chunks::<LANES>();
    let pieces = columns.map(|column| &column.as_chunks::<LANES>().0[..lanes.len()]);
    let mut sums = [[0.0; LANES]; GROUP];
    for (i, v) in lanes.iter().enumerate() {
        for k in 0..GROUP {
            sums[k] = registers.add_doubles(widened(&pieces[k][i]), *v, sums[k]);
        }
    }
    let mut totals = [0.0; GROUP];
    for (total, s) in totals.iter_mut().zip(sums) {
        *total = (s[0] + s[2]) + (s[1] + s[3]);
    }
    for (v, i) in rest.iter().zip(LANES * lanes.len()..) {
        (0..GROUP).for_each(|k| totals[k] += columns[k][i].widen() * v);
    }
    totals
}

/// Solves with the diagonal block that starts at `offset` and has the order of v.
fn forward_block<T: Real>(l: &[T], n: usize, offset: usize, v: &mut [f64]) {
    let order = v.len();
    with_registers!(|registers| for first in (0..order).step_by(GROUP) {
        let end = order.min(first + GROUP);
        for j in first..end {
            let column = &l[(offset + j) * n + offset..];
            let (solved, rest) = v[..end].split_at_mut(j + 1);
            solved[j] /= column[j].widen();
            rest.iter_mut().zip(&column[j + 1..end]).for_each(|(v, l)| *v -= solved[j] * l.widen());
        }
        if end < order {
            let factors = std::array::from_fn(|k| -v[first + k]);
            add_columns(registers, &mut v[end..], factors, group(l, n, offset + first, offset + end..offset + order));
        }
    });
}

/// The same with its transpose.
fn backward_block<T: Real>(l: &[T], n: usize, offset: usize, v: &mut [f64]) {
    let order = v.len();
    with_registers!(|registers| for first in (0..order).step_by(GROUP).rev() {
        let end = order.min(first + GROUP);
        if end < order {
            let known = dots(registers, group(l, n, offset + first, offset + end..offset + order), &v[end..]);
            axpy_inline(&mut v[first..end], -1.0, &known);
        }
        for j in (first..end).rev() {
            let column = &l[(offset + j) * n + offset..];
            let known: f64 = (j + 1..end).map(|i| column[i].widen() * v[i]).sum();
            v[j] = (v[j] - known) / column[j].widen();
        }
    });
}

fn panel_width(n: usize) -> usize {
    if n < SHARED_FROM_ORDER { n.max(1) } else { PANEL }
}

/// v ← L⁻¹v.
pub fn forward<T: Real>(l: &[T], v: &mut [f64]) {
    let n = v.len();
    let width = panel_width(v.len());
    for first in (0..n).step_by(width) {
        let end = n.min(first + width);
        let (panel, below) = v[first..].split_at_mut(end - first);
        forward_block(l, n, first, panel);
        let work = 4 * width * below.len();
        let height = below.len().div_ceil(parallel::threads()).max(1);
        parallel::map(work as f64, below.chunks_mut(height).zip((end..).step_by(height)), |(part, top)| {
            with_registers!(|registers| for (factors, j) in
                panel.as_chunks::<GROUP>().0.iter().zip((first..).step_by(GROUP))
            {
                add_columns(registers, part, factors.map(|x| -x), group(l, n, j, top..top + part.len()));
            });
        });
    }
}

/// v ← L⁻ᵀv.
pub fn backward<T: Real>(l: &[T], v: &mut [f64]) {
    let n = v.len();
    let width = panel_width(v.len());
    for first in (0..n).step_by(width).rev() {
        let end = n.min(first + width);
        let (panel, below) = v[first..].split_at_mut(end - first);
        if end < n {
            let parts = panel.chunks_mut(4 * GROUP).zip((first..).step_by(4 * GROUP));
            parallel::map((4 * width * below.len()) as f64, parts, |(part, left)| {
                with_registers!(|registers| for (values, j) in part.chunks_mut(GROUP).zip((left..).step_by(GROUP)) {
                    axpy_inline(values, -1.0, &dots(registers, group(l, n, j, end..n), below));
                });
            });
        }
        backward_block(l, n, first, panel);
    }
}

/// out ← Av for a symmetric A, reading its lower triangle once.
pub fn symmetric_times(a: &[f64], v: &[f64], out: &mut [f64]) {
    let n = v.len();
    checkpoint();
    out.fill(0.0);
    with_registers!(|registers| for first in (0..n).step_by(GROUP) {
        let end = n.min(first + GROUP);
        for j in first..end {
            let column = &a[j * n + j..j * n + end];
            out[j] += dot_inline(column, &v[j..end]);
            axpy_inline(&mut out[j + 1..end], v[j], &column[1..]);
        }
        if end < n {
            let columns = group(a, n, first, end..n);
            axpy_inline(&mut out[first..end], 1.0, &dots(registers, columns, &v[end..]));
            add_columns(registers, &mut out[end..], std::array::from_fn(|k| v[first + k]), columns);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::dense::{self, Mat, backward, forward};
    use crate::linalg::random::Random;
    use crate::linalg::vector::{difference, norm};

    #[test]
    fn the_kernels_agree_with_full_products_at_every_kind_of_order() {
        let mut random = Random::new(1);
        for n in [1, 7, 8, 9, 43, SHARED_FROM_ORDER + 13] {
            let noise = random.normal_matrix(n, n);
            let l =
                Mat::from_fn(n, n, |i, j| if i < j { 0.0 } else { f64::from(i == j) + 0.2 * noise[(i, j)] / n as f64 });
            let v = random.normals(n);
            for (solve, matrix) in [(forward as fn(&Mat, &mut [f64]), l.view()), (backward, l.t())] {
                let mut image = dense::multiply_vector(matrix, &v);
                solve(&l, &mut image);
                assert!(norm(&difference(&image, &v)) < 1e-12 * norm(&v));
            }
            let mut full = l.clone();
            let mut product = vec![0.0; n];
            dense::mirror_lower(&mut full.values, n);
            symmetric_times(&l.values, &v, &mut product);
            assert!(norm(&difference(&product, &dense::multiply_vector(full.view(), &v))) < 1e-12 * norm(&v));
        }
    }
}
