//! The share of a semidefinite block that has many constraints and few positions, as a few terms of rank one.
//!
//! With the block's data as the columns of A, and K the matrix of H on the positions, the share is AᵀKA. Each
//! eigenpair of K gives one term.

use crate::cone::{Evaluation, Scaling};
use crate::cost::Cost;
use crate::linalg::RankOne;
use crate::linalg::dense::{self, Mat};
use crate::problem::Problem;
use crate::problem::matrix_data::MatrixData;

pub fn cost(data: &MatrixData) -> Cost {
    let n = data.n as f64;
    let positions = data.positions.len() as f64;
    Cost::dense(positions * (4.0 * n.powi(3) + 10.0 * positions.powi(2)))
        + Cost::scalar(2.0 * positions * data.stored() as f64)
}

/// K_pq = E_p•H(E_q), where E_p has ones at position p and its mirror image.
fn on_positions(data: &MatrixData, scaling: &Scaling, block: usize) -> Mat {
    let n = data.n;
    let mut k = Mat::stale(data.positions.len(), data.positions.len());
    let mut image = Mat::stale(n, n);
    for (q, position) in data.positions.iter().enumerate() {
        let (i, j) = position.indices();
        let mut unit = Mat::zeros(n, n);
        unit[(i, j)] = 1.0;
        unit[(j, i)] = 1.0;
        scaling.matrices[block].field.project(&mut unit.values, n);
        scaling.apply_to_matrix(block, Evaluation::Direct, &unit.values, None, &mut image.values);
        for (entry, p) in k.col_mut(q).iter_mut().zip(&data.positions) {
            *entry = p.multiplicity() * image[p.indices()];
        }
    }
    k
}

/// Of the semidefinite block with this number. Their weights are positive.
pub fn terms(problem: &Problem, scaling: &Scaling, block: usize) -> Vec<RankOne> {
    let data = &problem.matrices[block];
    let k = on_positions(data, scaling, block);
    // At a unit diagonal the eigenpairs keep the small entries of a graded K.
    let roots: Vec<f64> = k.diagonal().iter().map(|&d| if d > 0.0 { d.sqrt() } else { 1.0 }).collect();
    let spectrum = dense::eigen(Mat::from_fn(k.rows, k.cols, |p, q| k[(p, q)] / (roots[p] * roots[q])).view());
    let term = |(t, &weight): (usize, &f64)| {
        let along: Vec<f64> = spectrum.vectors.col(t).iter().zip(&roots).map(|(v, root)| v * root).collect();
        let mut vector = vec![0.0; problem.constraints()];
        data.add_gathered(&along, &mut vector);
        RankOne { weight, vector }
    };
    // A weight that is not a number stays, so that the factorisation fails.
    spectrum.values.iter().enumerate().filter(|(_, weight)| **weight > 0.0 || weight.is_nan()).map(term).collect()
}
