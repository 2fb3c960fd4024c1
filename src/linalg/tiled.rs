//! The operator L⁻¹DL⁻ᵀ in single precision, for Lanczos's method.
//!
//! Each step reads L twice and D once, so memory sets its speed. The copies here are half the size, lie in the order
//! in which they are read, and are padded to whole tiles. Rows and columns are scaled so that L has a unit diagonal.

use super::Mat;
use super::real::Real;
use super::registers::{Registers, Singles, with_registers};

const SIDE: usize = 8;

type TileColumn = Singles;
/// By columns.
type SingleTile = [TileColumn; SIDE];

/// The tiles on and below the diagonal, by columns.
struct Triangle {
    tiles: Vec<SingleTile>,
    /// Tiles along a side.
    count: usize,
}

impl Triangle {
    /// Of diag(`rows`)·A·diag(`cols`). What a diagonal tile holds above its diagonal has no meaning yet.
    fn new(a: &[f64], rows: &[f64], cols: &[f64]) -> Self {
        let n = rows.len();
        let count = n.div_ceil(SIDE);
        let mut tiles = Vec::with_capacity(count * (count + 1) / 2);
        let (scales, _) = rows.as_chunks::<SIDE>();
        let entry = |i: usize, j: usize| if i.max(j) < n { f32::narrow(a[i + j * n] * rows[i] * cols[j]) } else { 0.0 };
        with_registers!(|registers| for first in (0..n).step_by(SIDE) {
            for (scales, top) in scales[first / SIDE..].iter().zip((first..).step_by(SIDE)) {
                let mut tile = SingleTile::default();
                for (column, j) in tile.iter_mut().zip(first..) {
                    let values = &a[top + j * n..][..SIDE];
                    let mut scaled = [0.0; SIDE];
                    for i in 0..SIDE {
                        scaled[i] = values[i] * scales[i] * cols[j];
                    }
                    *column = registers.narrowed(scaled);
                }
                tiles.push(tile);
            }
            if !n.is_multiple_of(SIDE) {
                tiles.push(std::array::from_fn(|j| std::array::from_fn(|i| entry(n - n % SIDE + i, first + j))));
            }
        });
        Self { tiles, count }
    }

    #[inline(always)]
    fn start(&self, j: usize) -> usize {
        j * (2 * self.count + 1 - j) / 2
    }

    /// Column j of tiles, from the diagonal down.
    #[inline(always)]
    fn strip(&self, j: usize) -> &[SingleTile] {
        &self.tiles[self.start(j)..][..self.count - j]
    }

    #[inline(always)]
    fn strip_mut(&mut self, j: usize) -> &mut [SingleTile] {
        let start = self.start(j);
        &mut self.tiles[start..][..self.count - j]
    }
}

/// out_i ← out_i + tile_i·x.
#[inline(always)]
fn add_products(registers: impl Registers, out: &mut [TileColumn], tiles: &[SingleTile], x: TileColumn) {
    for (out, tile) in out.iter_mut().zip(tiles) {
        let mut sum = *out;
        for k in 0..SIDE {
            sum = registers.add_singles(tile[k], [x[k]; SIDE], sum);
        }
        *out = sum;
    }
}

/// Σ tile_iᵀ·v_i.
#[inline(always)]
fn transposed_products(registers: impl Registers, tiles: &[SingleTile], v: &[TileColumn]) -> TileColumn {
    let mut sums = SingleTile::default();
    for (tile, v) in tiles.iter().zip(v) {
        for k in 0..SIDE {
            sums[k] = registers.add_singles(tile[k], *v, sums[k]);
        }
    }
    let mut totals = TileColumn::default();
    for (total, s) in totals.iter_mut().zip(sums) {
        *total = ((s[0] + s[4]) + (s[1] + s[5])) + ((s[2] + s[6]) + (s[3] + s[7]));
    }
    totals
}

/// The inverse of a tile that is taken as unit lower triangular.
fn unit_inverse(l: &SingleTile) -> SingleTile {
    std::array::from_fn(|j| {
        let mut column = [0.0; SIDE];
        column[j] = 1.0;
        for k in j..SIDE {
            for i in k + 1..SIDE {
                column[i] -= f64::from(l[k][i]) * column[k];
            }
        }
        column.map(f32::narrow)
    })
}

pub struct SinglePencil {
    /// With its diagonal tiles inverted.
    l: Triangle,
    d: Triangle,
}

impl SinglePencil {
    /// Reads the lower triangles.
    pub fn new(l: &Mat, d: &[f64]) -> Self {
        let scales: Vec<f64> = l.diagonal().iter().map(|pivot| pivot.recip()).collect();
        let mut pencil =
            Self { l: Triangle::new(&l.values, &scales, &vec![1.0; l.rows]), d: Triangle::new(d, &scales, &scales) };
        for j in 0..pencil.l.count {
            let of_l = &mut pencil.l.strip_mut(j)[0];
            *of_l = unit_inverse(of_l);
            let of_d = &mut pencil.d.strip_mut(j)[0];
            *of_d = std::array::from_fn(|k| std::array::from_fn(|i| of_d[i.min(k)][i.max(k)]));
        }
        pencil
    }

    /// out ← L⁻¹DL⁻ᵀv.
    pub fn apply(&self, v: &[f64], out: &mut [f64]) {
        let count = self.l.count;
        let mut w = vec![TileColumn::default(); count];
        let mut image = w.clone();
        w.as_flattened_mut().iter_mut().zip(v).for_each(|(w, &v)| *w = v as f32);
        with_registers!(|registers| {
            for j in (0..count).rev() {
                let (inverse, below) = self.l.strip(j).split_at(1);
                let known = transposed_products(registers, below, &w[j + 1..]);
                let rest = std::array::from_fn(|i| w[j][i] - known[i]);
                w[j] = transposed_products(registers, inverse, &[rest]);
            }
            for j in 0..count {
                let strip = self.d.strip(j);
                add_products(registers, &mut image[j..], strip, w[j]);
                let mirrored = transposed_products(registers, &strip[1..], &w[j + 1..]);
                let negated = std::array::from_fn(|i| -image[j][i] - mirrored[i]);

                // Row j of Dw is complete, so the forward solve follows at once, on the negated unknowns.
                let (inverse, below) = self.l.strip(j).split_at(1);
                let mut solved = [TileColumn::default()];
                add_products(registers, &mut solved, inverse, negated);
                add_products(registers, &mut image[j + 1..], below, solved[0]);
                image[j] = solved[0];
            }
        });
        out.iter_mut().zip(image.as_flattened()).for_each(|(out, &negated)| *out = -f64::from(negated));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::dense;
    use crate::linalg::random::Random;
    use crate::linalg::vector::{difference, norm};

    #[test]
    fn it_agrees_with_double_precision_at_any_order_and_in_any_units() {
        let mut random = Random::new(1);
        for n in [1, 8, 13, 64, 75] {
            let unit = |i: usize| 1e-30 * 10f64.powi(i as i32 % 40);
            let [x, d] = [0; 2].map(|_| {
                let gram = dense::gram(random.normal_matrix(n, 3 * n).view());
                Mat::from_fn(n, n, |i, j| unit(i) * gram[(i, j)] * unit(j))
            });
            let l = dense::cholesky(x).unwrap();
            let v = random.normals(n);
            let mut solved = v.clone();
            dense::backward(&l, &mut solved);
            let mut expected = dense::multiply_vector(d.view(), &solved);
            dense::forward(&l, &mut expected);
            let mut found = vec![0.0; n];
            SinglePencil::new(&l, &d.values).apply(&v, &mut found);
            assert!(norm(&difference(&found, &expected)) < 1e-5 * norm(&expected), "{n}");
        }
    }
}
