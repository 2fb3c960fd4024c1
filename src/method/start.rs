//! Starting points: multiples of the identity, or a user's solution moved inside the cones.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use crate::cone::{Block, Interior};
use crate::linalg::vector::{self, max_abs};
use crate::linalg::{Buffer, Symbolic, Triplet};
use crate::newton::{Failure, Iterate};
use crate::problem::{Point, Problem, SavedIterate, Solution};
use crate::run::{Run, slack_patterns};
use crate::transform::Presolved;

/// An iterate on its way has residuals that, weighted by X and Z, are at most this many times its gap,
const IN_STEP: f64 = 1e2;
/// and no product of X and Z below this part of their mean.
const CENTRED: f64 = 1e-5;
/// An X that starts again has this many times the gap. It must shrink to become feasible, which is easier than growing.
const ROOM: f64 = 30.0;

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
    let xi = size(vector::norm(&run.problem.b), least.xi);
    let eta = size(run.problem.objective_norm(), least.eta);

    Iterate::at(run, identities(run, &vec![Multiples { xi, eta }; run.problem.layout.blocks.len()]))
}

fn fingerprint(problem: &Problem) -> u64 {
    let mut hasher = DefaultHasher::new();
    problem.cones().hash(&mut hasher);
    problem.b.iter().for_each(|b| b.to_bits().hash(&mut hasher));
    problem.entries().for_each(|e| (e.matrix, e.block, e.row, e.col, e.value.to_bits()).hash(&mut hasher));
    hasher.finish()
}

/// An iterate as a solution from which [`warm`] goes on. A model's solution has no slacks, and that of a reduced
/// problem is none of that problem's, so these carry the iterate itself too.
pub fn checkpoint(run: &Run, point: Point) -> Solution {
    let judge = run.presolved.judge();
    let is_reduced = run.presolved.restated.problem.layout != judge.stated.layout;
    let mut solution = run.presolved.restore(&point.x, &point.y, &point.z);
    if is_reduced || judge.stated.conversion().is_some() {
        solution.iterate = Some(Arc::new(SavedIterate { fingerprint: fingerprint(run.problem), point }));
    }
    solution
}

/// A checkpoint's own iterate, if it is one of this problem.
fn saved_point<'u>(problem: &Problem, user: &'u Solution) -> Option<&'u Point> {
    let SavedIterate { fingerprint: saved, point } = user.iterate.as_deref()?;
    let len = problem.layout.len;
    let has_its_shape = point.x.len() == len && point.z.len() == len && point.y.len() == problem.b.len();
    (has_its_shape && *saved == fingerprint(problem)).then_some(point)
}

/// The patterns of Z's sparse factors, in the blocks where this start has no entry outside them.
pub fn patterns_kept_by(presolved: &Presolved, user: &Solution) -> Vec<Option<Arc<Symbolic>>> {
    let problem = &*presolved.problem;
    let patterns = slack_patterns(problem);
    if patterns.iter().all(Option::is_none) {
        return patterns;
    }
    let z = saved_point(problem, user).map_or_else(|| presolved.restrict(user).z, |point| point.z.clone());
    let kept = |(block, symbolic): (&Block, Option<Arc<Symbolic>>)| {
        symbolic.filter(|symbolic| {
            let mut outside = Buffer::copy_of(block.of(&z));
            for Triplet { row, col, .. } in symbolic.pattern.triplets() {
                outside[row + col * block.size()] = 0.0;
                outside[col + row * block.size()] = 0.0;
            }
            outside.iter().all(|&entry| entry == 0.0)
        })
    };
    problem.layout.matrices.iter().zip(patterns).map(kept).collect()
}

/// Whether a point is such as a run on this problem passes through.
fn is_on_its_way(run: &Run, iterate: &Iterate) -> bool {
    let at = &iterate.measures;
    let residuals =
        at.primal_residual * vector::norm(&iterate.z.values) + at.dual_residual * vector::norm(&iterate.x.values);
    residuals <= IN_STEP * at.gap
        && iterate.x.smallest_product(&run.problem.layout, &iterate.z.values) >= CENTRED * iterate.mu
}

/// The point, if it meets the stopping rule or is an iterate on its way.
fn as_it_is(run: &Run, point: &Point) -> Option<Iterate> {
    let will_do = |iterate: &Iterate| run.gauge.meets_stopping_rule(&iterate.measures) || is_on_its_way(run, iterate);
    Iterate::at(run, point.clone()).ok().filter(will_do)
}

/// The point with a multiple of Z⁻¹ for X, which is central, if its y is feasible.
fn recentred(run: &Run, point: &Point) -> Option<Iterate> {
    let layout = &run.problem.layout;
    let z = Interior::dual(layout, run.problem.slack(&point.y), &run.patterns).ok()?;
    let mut x = z.inverse(layout);
    vector::scale(&mut x, ROOM * vector::dot(&point.x, &point.z) / layout.degree as f64);
    Some(Iterate::new(run, Interior::primal(layout, x).ok()?, point.y.clone(), z))
}

/// A point that another formulation has brought near the optimum. An X that was completed from cliques is singular,
/// but its y is as good as it was there.
pub fn resumed(run: &Run, earlier: &Solution) -> Result<Iterate, Failure> {
    let has_free_variables = run.problem.layout.free().next().is_some();
    let point = (!has_free_variables).then(|| run.presolved.restrict(earlier));
    let kept = point.and_then(|point| as_it_is(run, &point).or_else(|| recentred(run, &point)));
    kept.map_or_else(|| warm(run, earlier), Ok)
}

/// A user's point, as it is if it meets the stopping rule or is an iterate on its way. Otherwise it moves inwards until
/// its gap matches its infeasibility, because an infeasible point near the boundary allows only tiny steps.
pub fn warm(run: &Run, user: &Solution) -> Result<Iterate, Failure> {
    if let Some(iterate) = saved_point(run.problem, user).and_then(|point| Iterate::at(run, point.clone()).ok()) {
        return Ok(iterate);
    }
    let problem = run.problem;
    let layout = &problem.layout;
    let mut point = run.presolved.restrict(user);
    layout.free().for_each(|place| point.z[place] = 0.0);
    if let Some(iterate) = as_it_is(run, &point) {
        return Ok(iterate);
    }
    let identity = layout.identity(|_| 1.0);
    let n = layout.degree.max(1) as f64;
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
    let x = inside(&point.x, layout.violation(&point.x));
    let z = inside(&point.z, layout.dual_violation(&point.z));
    Iterate::at(run, Point { x, y: point.y, z })
}
