//! Lovász's theta and the max-cut relaxation of a graph.

use super::{check_size, pairs};
use crate::cone::Cone;
use crate::error::Result;
use crate::formats::graph::{Edge, WeightedGraph};
use crate::linalg::random::Random;
use crate::problem::{Entry, Problem, Reporting};

/// The pairs i < j with these numbers, which must ascend.
pub fn numbered_pairs(n: usize, numbers: Vec<usize>) -> impl Iterator<Item = (usize, usize)> {
    let mut i = 0;
    let mut first = 0;
    numbers.into_iter().map(move |number| {
        while number >= first + n - 1 - i {
            (first, i) = (first + n - 1 - i, i + 1);
        }
        (i, i + 1 + number - first)
    })
}

/// Uniform among the graphs with this many edges.
pub fn random(n: usize, edges: usize, random: &mut Random) -> WeightedGraph {
    let edges = numbered_pairs(n, random.distinct(edges, pairs(n))).map(|(from, to)| Edge { from, to, weight: 1.0 });
    WeightedGraph { vertices: n, edges: edges.collect() }
}

/// A grid, numbered by columns, whose edges weigh ±1.
pub fn signed_grid(rows: usize, cols: usize, random: &mut Random) -> WeightedGraph {
    let n = rows * cols;
    let onwards = |v: usize| [(v % rows + 1 < rows).then_some((v, v + 1)), (v + rows < n).then_some((v, v + rows))];
    let edges =
        (0..n).flat_map(onwards).flatten().map(|(from, to)| Edge { from, to, weight: random.normal().signum() });
    WeightedGraph { vertices: n, edges: edges.collect() }
}

/// max J•X with trace X = 1 and X_ij = 0 on the edges.
pub fn theta(graph: &WeightedGraph, complement: bool) -> Result<Problem> {
    let n = graph.vertices;
    let m = 1 + if complement { pairs(n) - graph.edges.len() } else { graph.edges.len() };
    check_size(m, Cone::Semidefinite(n), (n * n) as f64)?;
    let all = || (0..n).flat_map(|i| (i..n).map(move |j| (i, j)));
    let is_edge =
        |&(i, j): &(usize, usize)| graph.edges.binary_search_by_key(&(i, j), |edge| (edge.from, edge.to)).is_ok();
    let zeros = all().filter(|pair| pair.0 != pair.1 && is_edge(pair) != complement);
    let entries = all()
        .map(|(i, j)| Entry::new(0, 0, i, j, -1.0))
        .chain((0..n).map(|i| Entry::new(1, 0, i, i, 1.0)))
        .chain(zeros.enumerate().map(|(k, (i, j))| Entry::new(k + 2, 0, i, j, 0.5)));
    let b = (0..m).map(|i| f64::from(i == 0)).collect();
    Ok(Problem::from_entries(&[Cone::Semidefinite(n)], b, entries).reported_as(Reporting::MAXIMIZE))
}

/// max ¼L•X with diag X = 1, where L is the Laplacian.
pub fn max_cut(graph: &WeightedGraph) -> Result<Problem> {
    let n = graph.vertices;
    check_size(n, Cone::Semidefinite(n), 0.0)?;
    let laplacian = graph.edges.iter().flat_map(|&Edge { from, to, weight }| {
        [(from, from, -0.25), (to, to, -0.25), (from, to, 0.25)]
            .map(|(i, j, factor)| Entry::new(0, 0, i, j, factor * weight))
    });
    let entries = laplacian.chain((0..n).map(|i| Entry::new(i + 1, 0, i, i, 1.0)));
    Ok(Problem::from_entries(&[Cone::Semidefinite(n)], vec![1.0; n], entries).reported_as(Reporting::MAXIMIZE))
}
