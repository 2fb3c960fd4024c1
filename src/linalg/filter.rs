//! The map V ↦ Q(Ω ∘ QᵀVQ)Qᵀ on symmetric matrices, in single or double precision.
//!
//! Where Ω is zero outside its first r rows and columns, the map costs n²r. Rows of Q are held as columns, so that the
//! passes over a sparse V read and write contiguous memory.

use std::sync::{Mutex, PoisonError};

use faer::{Accum, MatMut, MatRef};

use super::dense::{self, Mat};
use super::pieces::{self, Shape, Shaped};
use super::real::{self, Real};
use super::vector::max_abs;
use super::{Sparse, Triplet, parallel, real_form, simd};

/// Passes over the entries beat dense products below one place in this many.
const SPARSE: usize = 14;
/// Columns or places in one task.
const COLUMNS: usize = 32;
const PLACES: usize = 1024;

/// Places in the lower triangle of a symmetric matrix.
pub struct Places {
    list: Vec<[u32; 2]>,
    /// If they are few: both triangles by columns, with the number of each place as its value.
    by_column: Option<Sparse>,
}

impl Places {
    pub fn new(n: usize, places: impl Iterator<Item = (usize, usize)>) -> Self {
        let list: Vec<[u32; 2]> = places.map(|(i, j)| [i as u32, j as u32]).collect();
        let by_column = (SPARSE * list.len() < n * n).then(|| {
            let both = list.iter().enumerate().flat_map(|(p, &[i, j])| {
                let at = |row: u32, col: u32| Triplet { row: row as usize, col: col as usize, value: (p + 1) as f64 };
                [at(i, j), at(j, i)].into_iter().take(if i == j { 1 } else { 2 })
            });
            Sparse::from_triplets(n, n, both.collect())
        });
        Self { list, by_column }
    }

    /// The operations of one map of rank r on these places.
    pub fn operations(&self, n: usize, r: usize) -> f64 {
        let ends = if self.by_column.is_some() { 8 * self.list.len() } else { 4 * n * n };
        r as f64 * (ends + 2 * n * (2 * n - r)) as f64
    }
}

pub struct Filter<T> {
    n: usize,
    pub rank: usize,
    /// Qᵀ.
    rows: Vec<T>,
    /// The first r rows of Ω/`size`: zero below the diagonal, and halved on it.
    weights: Vec<T>,
    size: f64,
    /// How many squares of order r, side by side, hold the weights between the leading columns of Q.
    corners: usize,
    work: Mutex<Work<T>>,
}

#[derive(Default)]
struct Work<T> {
    square: Vec<T>,
    /// r × n each.
    outer: Vec<T>,
    inner: Vec<T>,
}

fn product<T: Real>(c: MatMut<T>, accumulate: Accum, a: MatRef<T>, b: MatRef<T>) {
    pieces::full_product(c, accumulate, 1.0, a, b);
}

impl<T: Real> Filter<T> {
    /// No weight may be above that of (0, 0).
    pub fn new(q: &Mat, rank: usize, weight: impl Fn(usize, usize) -> f64) -> Self {
        let n = q.rows;
        let size = weight(0, 0);
        let rows = (0..n).flat_map(|i| (0..n).map(move |k| T::narrow(q[(i, k)]))).collect();
        let part = |i: usize, j: usize| if i > j { 0.0 } else { weight(i, j) / size * if i == j { 0.5 } else { 1.0 } };
        let weights = (0..n).flat_map(|j| (0..rank).map(move |i| T::narrow(part(i, j)))).collect();
        Self { n, rank, rows, weights, size, corners: 1, work: Mutex::default() }
    }

    /// The same map in half the work, where Q and V are [real forms](real_form). Only the even ones of the leading
    /// columns are multiplied out, so [`Self::apply_at`] gives a matrix whose nearest real form is the image.
    pub fn hermitian(q: &Mat, rank: usize, weight: impl Fn(usize, usize) -> f64) -> Self {
        let n = q.rows;
        let half = rank.div_ceil(2);
        let source = |k: usize| if k < 2 * half { 2 * (k % half) + k / half } else { k };
        let sorted = Mat::from_fn(n, n, |i, k| q[(i, source(k))]);
        let mut filter = Self::new(&sorted, half, |i, j| weight(source(i), source(j)));
        filter.weights.copy_within(..half * half, half * half);
        Self { size: 2.0 * filter.size, corners: 2, ..filter }
    }

    fn rows(&self) -> MatRef<'_, T> {
        MatRef::from_column_major_slice(&self.rows, self.n, self.n)
    }

    /// Turns Q_rᵀV into the U for which the image is UᵀQ_rᵀ plus its transpose.
    fn weigh(&self, outer: &mut [T], inner: &mut [T]) {
        let n = self.n;
        let r = self.rank;
        let (leading, others) = self.rows().split_at_row(self.corners * r);
        let mut outer = MatMut::from_column_major_slice_mut(outer, r, n);
        let (mut corners, rest) = MatMut::from_column_major_slice_mut(inner, r, n).split_at_col_mut(self.corners * r);
        for k in 0..self.corners {
            let corner = corners.as_mut().subcols_mut(k * r, r);
            let columns = Shaped(leading.subrows(k * r, r).transpose(), Shape::Full);
            pieces::product(corner, Shape::Upper, Accum::Replace, 1.0, Shaped(outer.as_ref(), Shape::Full), columns);
        }
        product(rest, Accum::Replace, outer.as_ref(), others.transpose());
        simd!(for (s, &w) in inner.iter_mut().zip(&self.weights) {
            *s *= w;
        });
        let (corners, rest) = MatRef::from_column_major_slice(inner, r, n).split_at_col(self.corners * r);
        for (k, accumulate) in [Accum::Replace, Accum::Add].into_iter().enumerate().take(self.corners) {
            let corner = Shaped(corners.subcols(k * r, r), Shape::Upper);
            let rows = Shaped(leading.subrows(k * r, r), Shape::Full);
            pieces::product(outer.as_mut(), Shape::Full, accumulate, 1.0, corner, rows);
        }
        product(outer, Accum::Add, rest, others);
    }

    fn with_work<R>(&self, task: impl FnOnce(&mut Work<T>) -> R) -> R {
        let mut work = self.work.lock().unwrap_or_else(PoisonError::into_inner);
        work.outer.resize(self.rank * self.n, T::default());
        work.inner.resize(self.rank * self.n, T::default());
        task(&mut work)
    }

    /// Turns the V in `square` into a matrix that gives the image when its transpose is added.
    fn on_square(&self, Work { square, outer, inner }: &mut Work<T>) {
        let n = self.n;
        let r = self.rank;
        let leading = self.rows().subrows(0, self.rank);
        let v = MatRef::from_column_major_slice(square, n, n);
        product(MatMut::from_column_major_slice_mut(outer, r, n), Accum::Replace, leading, v);
        self.weigh(outer, inner);
        let u = MatRef::from_column_major_slice(outer, r, n);
        product(MatMut::from_column_major_slice_mut(square, n, n), Accum::Replace, u.transpose(), leading);
    }

    fn on_few(&self, places: &Places, by_column: &Sparse, v: &[T], work: &mut Work<T>, image: &mut [f64]) {
        let n = self.n;
        let r = self.rank;
        let operations = (self.rank * v.len()) as f64;
        let row = |i: usize| &self.rows[i * n..][..r];
        parallel::map(operations, work.outer.chunks_mut(COLUMNS * r).enumerate(), |(piece, columns)| {
            columns.fill(T::default());
            simd!(for (k, column) in columns.chunks_mut(r).enumerate() {
                for (i, place) in by_column.col(piece * COLUMNS + k) {
                    real::axpy(column, v[place as usize - 1], row(i));
                }
            });
        });
        self.weigh(&mut work.outer, &mut work.inner);
        let u = |i: usize| &work.outer[i * r..][..r];
        parallel::map(operations, places.list.chunks(PLACES).zip(image.chunks_mut(PLACES)), |(places, image)| {
            simd!(for (&[i, j], image) in places.iter().zip(image) {
                let i = i as usize;
                let j = j as usize;
                *image = real::dot(u(i), row(j)) + real::dot(u(j), row(i));
            });
        });
    }

    /// Replaces a V that is zero outside these places by its image at them.
    pub fn apply_at(&self, places: &Places, values: &mut [f64]) {
        let n = self.n;
        let largest = max_abs(values.iter().copied());
        if self.rank == 0 || largest == 0.0 {
            return values.fill(0.0);
        }
        let v: Vec<T> = values.iter().map(|value| T::narrow(value / largest)).collect();
        self.with_work(|work| match &places.by_column {
            Some(by_column) => self.on_few(places, by_column, &v, work, values),
            None => {
                let offsets = || {
                    places.list.iter().map(|&[i, j]| [i, j].map(|k| k as usize)).map(|[i, j]| [i + j * n, j + i * n])
                };
                work.square.clear();
                work.square.resize(n * n, T::default());
                offsets().zip(v).for_each(|([a, b], v)| (work.square[a], work.square[b]) = (v, v));
                self.on_square(work);
                offsets().zip(&mut *values).for_each(|([a, b], out)| *out = (work.square[a] + work.square[b]).widen());
            }
        });
        values.iter_mut().for_each(|value| *value *= largest * self.size);
    }
}

impl Filter<f64> {
    /// The image of a whole matrix.
    pub fn apply(&self, v: &[f64], out: &mut [f64]) {
        self.with_work(|work| {
            v.clone_into(&mut work.square);
            self.on_square(work);
            out.iter_mut().zip(&work.square).for_each(|(out, half)| *out = 2.0 * self.size * half);
        });
        dense::symmetrize(out, self.n);
        if self.corners == 2 {
            real_form::project(out, self.n);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::random::Random;

    #[test]
    fn a_real_form_gets_the_same_image_from_half_the_columns() {
        let n = 24;
        let mut v = Random::new(1).normal_matrix(24, 24);
        dense::symmetrize(&mut v.values, n);
        real_form::project(&mut v.values, n);
        let q = real_form::eigen(Mat::from_fn(n, n, |i, j| v[(i, j)].powi(3)).view()).vectors;
        for rank in [2, 10, n] {
            let weight = |i: usize, j: usize| 1.0 / (1 + i / 2 + j / 2) as f64;
            let mut images = [v.clone(), v.clone()];
            Filter::new(&q, rank, weight).apply(&v.values, &mut images[0].values);
            Filter::hermitian(&q, rank, weight).apply(&v.values, &mut images[1].values);
            assert!(max_abs(images[0].values.iter().zip(images[1].values.iter()).map(|(a, b)| a - b)) < 1e-13);
        }
    }

    #[test]
    fn every_path_gives_the_dense_formula() {
        let n = 70;
        let mut random = Random::new(3);
        let mut q = random.normal_matrix(n, n);
        dense::orthonormalize(&mut q);
        for (rank, every) in [(n, 1), (n, 17), (9, 2), (40, 23), (0, 1)] {
            let weight =
                |i: usize, j: usize| if i.min(j) < rank || i + j == 0 { 5.0 / (1 + i + j) as f64 } else { 0.0 };
            let list: Vec<_> = (0..n).flat_map(|j| (j..n).map(move |i| (i, j))).step_by(every).collect();
            let values = random.normals(list.len());
            let mut v = Mat::zeros(n, n);
            list.iter().zip(&values).for_each(|(&(i, j), &value)| (v[(i, j)], v[(j, i)]) = (value, value));
            let turned = dense::multiply(dense::multiply(q.t(), v.view()).view(), q.view());
            let weighed = Mat::from_fn(n, n, |i, j| if rank == 0 { 0.0 } else { weight(i, j) * turned[(i, j)] });
            let expected = dense::multiply(dense::multiply(q.view(), weighed.view()).view(), q.t());

            let places = Places::new(n, list.iter().copied());
            let mut single = values.clone();
            let mut double = values;
            Filter::<f32>::new(&q, rank, weight).apply_at(&places, &mut single);
            let filter = Filter::<f64>::new(&q, rank, weight);
            let mut whole = Mat::zeros(n, n);
            filter.apply_at(&places, &mut double);
            filter.apply(&v.values, &mut whole.values);
            for (p, &place) in list.iter().enumerate() {
                assert!((single[p] - expected[place]).abs() < 1e-5);
                assert!((double[p] - expected[place]).abs() + (whole[place] - expected[place]).abs() < 1e-13);
            }
        }
    }
}
