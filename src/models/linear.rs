//! Sparse linear programs with a planted optimal vertex.

use super::Generated;
use crate::cone::Cone;
use crate::linalg::random::Random;
use crate::problem::{Entry, Point, Problem, Reporting};

/// Column j < m has a nonzero in row j, so that no row is empty. About half of the rows have a positive variable, so
/// the vertex is degenerate, as those of real problems are.
pub fn generate(m: usize, n: usize, nonzeros: usize, band: usize, random: &mut Random) -> Generated {
    let mut x = vec![0.0; n];
    let mut z = vec![0.0; n];
    let y = random.normals(m);
    let positive = random.distinct(m.div_ceil(2), n);
    let mut b = vec![0.0; m];
    let mut entries = Vec::new();
    for j in 0..n {
        *(if positive.binary_search(&j).is_ok() { &mut x[j] } else { &mut z[j] }) = 0.1 + random.uniform();
        let first = if j < m { j } else { random.below(m) };
        let mut c = z[j];
        for offset in std::iter::once(0).chain(random.distinct(nonzeros - 1, band - 1).into_iter().map(|k| k + 1)) {
            let i = (first + offset) % m;
            let a = random.normal();
            b[i] += a * x[j];
            c += a * y[i];
            entries.push(Entry::new(i + 1, 0, j, j, a));
        }
        entries.push(Entry::new(0, 0, j, j, c));
    }
    let problem = Problem::from_entries(&[Cone::Nonnegative(n)], b, entries).reported_as(Reporting::MAXIMIZE);
    Generated::with_optimum(problem, Point { x: x.into(), y, z: z.into() })
}
