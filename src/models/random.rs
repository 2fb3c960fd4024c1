//! Dense random problems: draw symmetric A_i, X₀, Z₀ and y₀, and set b = 𝒜X₀ and C = Z₀ + 𝒜*y₀.
//!
//! All sums are plain loops, because faer's kernels round differently on different processors.

use super::Generated;
use crate::cone::{Cone, Layout};
use crate::linalg::Buffer;
use crate::linalg::dense::{self, Mat};
use crate::linalg::random::Random;
use crate::linalg::vector::{axpy, dot};
use crate::problem::matrix_data::MatrixData;
use crate::problem::{Entry, Point, Problem, Reporting};

/// out ← out + Σ weight(k)·v_k·v_kᵀ over the columns of V.
pub fn add_outer_products(out: &mut [f64], v: &Mat, weight: impl Fn(usize) -> f64) {
    for (j, column) in out.chunks_mut(v.rows).enumerate() {
        (0..v.cols).for_each(|k| axpy(column, weight(k) * v[(j, k)], v.col(k)));
    }
    dense::mirror_lower(out, v.rows);
}

/// The problem for which this point is feasible.
fn around(point: &Point, layout: &Layout, random: &mut Random) -> Problem {
    let m = point.y.len();
    let mut b = vec![0.0; m];
    let mut objective = Vec::new();
    let mut matrices = Vec::new();
    for (k, block) in layout.blocks.iter().enumerate() {
        let n = block.size();
        let places = || (0..n).flat_map(|j| (j..n).map(move |i| (i, j)));
        let columns = random.normal_matrix(n * (n + 1) / 2, m);
        let x: Vec<f64> = places().map(|(i, j)| point.x[block.index(i, j)] * if i == j { 1.0 } else { 2.0 }).collect();
        let mut c: Vec<f64> = places().map(|(i, j)| point.z[block.index(i, j)]).collect();
        for (i, b) in b.iter_mut().enumerate() {
            *b += columns.col(i).chunks(4096).zip(x.chunks(4096)).map(|(a, x)| dot(a, x)).sum::<f64>();
            axpy(&mut c, point.y[i], columns.col(i));
        }
        objective.extend(places().zip(c).map(|((i, j), c)| Entry::new(0, k, i, j, c)));
        matrices.push(MatrixData::from_packed(n, columns));
    }
    Problem { matrices, ..Problem::from_entries(&layout.cones(), b, objective) }.reported_as(Reporting::MAXIMIZE)
}

/// X₀ and Z₀ are I + GGᵀ/n with G standard normal, in each of the equal blocks.
pub fn strictly_feasible(m: usize, n: usize, blocks: usize, random: &mut Random) -> Problem {
    let layout = Layout::new(&vec![Cone::Semidefinite(n); blocks]);
    let mut definite = || {
        let mut point = layout.identity(|_| 1.0);
        for block in &layout.blocks {
            add_outer_products(block.of_mut(&mut point), &random.normal_matrix(n, n), |_| 1.0 / n as f64);
        }
        point
    };
    let x = definite();
    let z = definite();
    around(&Point { x, z, y: random.normals(m) }, &layout, random)
}

/// X₀ and Z₀ share their eigenvectors and are complementary, with eigenvalues from 1 to 2, so they are optimal.
pub fn planted(m: usize, n: usize, rank: usize, random: &mut Random) -> Generated {
    let mut basis = random.normal_matrix(n, n);
    dense::orthonormalize(&mut basis);
    let values: Vec<f64> = (0..n).map(|_| 1.0 + random.uniform()).collect();
    let mut x = Buffer::zeros(n * n);
    let mut z = Buffer::zeros(n * n);
    add_outer_products(&mut x, &basis, |k| if k < rank { values[k] } else { 0.0 });
    add_outer_products(&mut z, &basis, |k| if k < rank { 0.0 } else { values[k] });
    let point = Point { x, z, y: random.normals(m) };
    Generated::with_optimum(around(&point, &Layout::new(&[Cone::Semidefinite(n)]), random), point)
}
