//! Starting points: multiples of the identity, or a user's solution moved inside the cones.

use crate::cone::Cone;
use crate::linalg::vector::{self, max_abs};
use crate::linalg::{Buffer, Triplet};
use crate::newton::{Failure, Iterate};
use crate::problem::{Point, Problem, Solution};
use crate::run::Run;

/// X = ξI and Z = ηI in one block.
#[derive(Clone, Copy, Default)]
pub struct Multiples {
    pub xi: f64,
    pub eta: f64,
}

/// ξ = max(10, √n, n·max (1 + |b_i|)/(1 + ‖A_i‖)) and η = max(10, √n, ‖C‖, max ‖A_i‖), with each block's own parts
/// (Toh, Todd and Tütüncü, Optim. Methods Softw. 11, 1999). The vector blocks count as one, with √n for n.
fn from_data(problem: &Problem) -> Vec<Multiples> {
    let layout = &problem.layout;
    let mut objective = vec![0.0; layout.blocks.len()];
    problem
        .c
        .iter()
        .for_each(|e| objective[e.block as usize] += e.value * e.value * if e.row == e.col { 1.0 } else { 2.0 });
    let choose = |n: f64, weight: f64, objective: f64, rows: &mut dyn Iterator<Item = (usize, f64)>| {
        let least = n.sqrt().max(10.0);
        rows.fold(Multiples { xi: least, eta: least.max(objective.sqrt()) }, |so_far, (i, square)| Multiples {
            xi: so_far.xi.max(weight * (1.0 + problem.b[i].abs()) / (1.0 + square.sqrt())),
            eta: so_far.eta.max(square.sqrt()),
        })
    };
    let mut squares = vec![0.0; problem.b.len()];
    problem.vectors.triplets().for_each(|Triplet { col, value, .. }| squares[col] += value * value);
    let in_vectors =
        layout.blocks.iter().zip(&objective).filter(|(block, _)| !block.cone.is_matrix()).map(|(_, c)| c).sum();
    let n = layout.vector_len as f64;
    let of_vectors =
        choose(n, n.sqrt(), in_vectors, &mut squares.into_iter().enumerate().filter(|(_, square)| *square > 0.0));

    let mut multiples = vec![of_vectors; layout.blocks.len()];
    for (k, data) in problem.matrix_blocks().zip(&problem.matrices) {
        let n = data.n as f64;
        multiples[k] = choose(n, n, objective[k], &mut data.constraints.iter().copied().zip(data.squared_norms()));
    }
    multiples
}

/// One pair per block.
fn multiples(run: &Run, least: Multiples) -> Vec<Multiples> {
    let raised = |own: Multiples| Multiples { xi: own.xi.max(least.xi), eta: own.eta.max(least.eta) };
    match run.settings.start {
        0.0 => from_data(run.problem).into_iter().map(raised).collect(),
        value => vec![Multiples { xi: value, eta: value }; run.problem.layout.blocks.len()],
    }
}

fn identities(run: &Run, multiples: &[Multiples]) -> Point {
    let layout = &run.problem.layout;
    Point {
        x: layout.identity(|k| multiples[k].xi),
        y: vec![0.0; run.problem.b.len()],
        z: layout.identity(|k| multiples[k].eta),
    }
}

pub fn cold(run: &Run, least: Multiples) -> Result<Iterate, Failure> {
    Iterate::at(run, identities(run, &multiples(run, least)))
}

/// The same multiples in every block, which puts the point on the central path of the embedding.
pub fn central(run: &Run, least: Multiples) -> Result<Iterate, Failure> {
    let all = multiples(run, least);
    let largest = Multiples { xi: max_abs(all.iter().map(|m| m.xi)), eta: max_abs(all.iter().map(|m| m.eta)) };
    Iterate::at(run, identities(run, &vec![largest; all.len()]))
}

/// X = ‖b‖·I and Z = ‖C‖·I. A proximal step cannot travel far, so its start is of the solution's size, not above it.
pub fn near(run: &Run, least: Multiples) -> Result<Iterate, Failure> {
    if run.settings.start > 0.0 {
        return cold(run, least);
    }
    let size = |norm: f64, least: f64| if norm > 0.0 { norm } else { 1.0 }.max(least);
    let (xi, eta) = (size(vector::norm(&run.problem.b), least.xi), size(run.problem.objective_norm(), least.eta));

    Iterate::at(run, identities(run, &vec![Multiples { xi, eta }; run.problem.layout.blocks.len()]))
}

/// A user's point, as it is if it meets the stopping rule. Otherwise it moves inwards until its gap matches its
/// infeasibility, because an infeasible point near the boundary allows only tiny steps.
pub fn warm(run: &Run, user: &Solution) -> Result<Iterate, Failure> {
    let (problem, mut point) = (run.problem, run.presolved.restrict(user));
    let layout = &problem.layout;
    layout
        .blocks
        .iter()
        .filter(|block| matches!(block.cone, Cone::Free(_)))
        .for_each(|block| block.of_mut(&mut point.z).fill(0.0));
    if let Some(iterate) =
        Iterate::at(run, point.clone()).ok().filter(|iterate| run.gauge.meets_stopping_rule(&iterate.measures))
    {
        return Ok(iterate);
    }
    let (identity, n) = (layout.identity(|_| 1.0), layout.degree.max(1) as f64);
    let mean = |v: &[f64]| (vector::dot(v, &identity) / n).abs();
    let primal = vector::norm(&problem.primal_residual(&point.x)) / (1.0 + vector::norm(&problem.b));
    let dual = vector::norm(&problem.dual_residual(&point.y, &point.z)) / (1.0 + problem.objective_norm());
    let gap = vector::dot(&point.x, &point.z).abs() / (1.0 + problem.objective(&point.x).abs());
    let distance = max_abs([3.0 * primal, 3.0 * dual, 0.1 * gap.min(1.0), 1e-10]);
    let inside = |v: &Buffer, violation: f64| {
        let mut moved = v.clone();
        vector::axpy(&mut moved, 2.0 * violation + distance * mean(v).max(distance.min(10.0)).max(1e-3), &identity);
        moved
    };
    let (x, z) = (inside(&point.x, layout.violation(&point.x)), inside(&point.z, layout.dual_violation(&point.z)));
    Iterate::at(run, Point { x, y: point.y, z })
}
