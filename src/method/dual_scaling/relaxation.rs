//! The problem that dual scaling solves: one with a known interior point, and with a barrier that has a minimum.
//!
//! Bounds |y_i| ≤ Y give the minimum even where X has no interior. If no y is known to be feasible, one more variable
//! r ≥ 0 adds rI to the slack, at a price that takes it to zero (Benson and Ye, ACM Trans. Math. Softw. 34, 2008).
//! The zero slack of a free variable then becomes one between −r and r.

use std::ops::Range;

use crate::cone::{Cone, Interior};
use crate::linalg::Buffer;
use crate::linalg::vector::{max_abs, norm, scaled};
use crate::problem::gram::Gram;
use crate::problem::{Entry, Kind, Point, Problem, Solution, limits};
use crate::run::Run;
use crate::transform::{Presolved, Transform};

/// Y, in the scaled problem.
const Y_BOUND: f64 = 1e7;
/// The price of r, which bounds the trace of X.
const PRICE: f64 = 1e8;
/// The same for the free variables. It is lower because κ(M) grows with its square.
const FREE_PRICE: f64 = 1e3;

pub struct Relaxation<'a> {
    pub presolved: Presolved<'a>,
    /// A y whose slack is inside the cones.
    pub start: Vec<f64>,
    /// A Δy that adds about a multiple of the identity to Z, if the problem itself has one.
    pub inwards: Option<Vec<f64>>,
}

/// By Gershgorin's theorem, this multiple of the identity outweighs C.
fn outweighing(problem: &Problem) -> f64 {
    let sizes = problem.layout.blocks.iter().map(|block| block.size());
    let mut sums = vec![0.0; sizes.clone().sum()];
    let offsets: Vec<usize> = sizes.scan(0, |next, size| Some(std::mem::replace(next, *next + size))).collect();
    for &Entry { block, row, col, value, .. } in &problem.c {
        let is_second_order = matches!(problem.layout.blocks[block as usize].cone, Cone::SecondOrder(_));
        for index in if is_second_order { [0, 0] } else { [row, col] } {
            sums[offsets[block as usize] + index as usize] += value.abs();
        }
    }
    1.0 + max_abs(sums)
}

/// Whether y can be a start without r, if its slack is inside the cones.
fn needs_no_relaxing(problem: &Problem, y: &[f64]) -> bool {
    problem.layout.free().next().is_none() && max_abs(y) < 0.5 * Y_BOUND
}

/// A feasible y, if some 𝒜*y is near the identity, as in most relaxations of combinatorial problems.
pub fn known_interior(problem: &Problem, memory_budget_mb: f64) -> Option<Vec<f64>> {
    let identity = problem.layout.identity(|_| 1.0);
    let mut towards = problem.apply(&identity);
    Gram::new(problem, limits::gram_budget(problem, memory_budget_mb), 1e11)?.solve(&mut towards);
    let mut miss = identity;
    problem.add_adjoint(-1.0, &towards, &mut miss);
    let multiple = outweighing(problem);
    let y = scaled(&towards, -multiple);
    (needs_no_relaxing(problem, &y) && norm(&miss) * multiple < 0.5).then_some(y)
}

impl<'a> Relaxation<'a> {
    pub fn new(presolved: &Presolved<'a>, user: Option<&Solution>, memory_budget_mb: f64) -> Self {
        let old = &*presolved.problem;
        let m = presolved.rows.kept.len();
        let is_interior =
            |y: &Vec<f64>| needs_no_relaxing(old, y) && Interior::dual(&old.layout, old.slack(y), &[]).is_ok();
        let inwards = known_interior(old, memory_budget_mb);
        let known = user.map(|user| presolved.restrict(user).y).filter(is_interior).or_else(|| inwards.clone());

        // The new linear block holds the bounds, then the negative parts of the free variables, then r.
        let mut cones = old.cones();
        let mut b = old.b.clone();
        let block = cones.len();
        let mut count = 2 * m;
        let bounds = (0..count).flat_map(|j| {
            [Entry::new(0, block, j, j, 1.0), Entry::new(j / 2 + 1, block, j, j, [1.0, -1.0][j % 2] / Y_BOUND)]
        });
        let mut entries: Vec<Entry> = bounds.collect();
        let mut mirrors = vec![None; block];
        for (k, cone) in cones.iter_mut().enumerate().filter(|_| known.is_none()) {
            if let Cone::Free(n) = *cone {
                (*cone, mirrors[k]) = (Cone::Nonnegative(n), Some(count));
                entries.extend((count..count + n).map(|j| Entry::new(m + 1, block, j, j, -1.0 / FREE_PRICE)));
                count += n;
            }
            let price = if mirrors[k].is_some() { FREE_PRICE } else { PRICE };
            entries.extend((0..cone.degree()).map(|i| Entry::new(m + 1, k, i, i, -1.0 / price)));
        }
        for entry in old.entries() {
            let place = mirrors[entry.block as usize].map(|first| first + entry.row as usize);
            entries.extend(place.map(|j| Entry::new(entry.matrix as usize, block, j, j, -entry.value)));
            entries.push(entry);
        }
        let start = known.unwrap_or_else(|| {
            entries.push(Entry::new(m + 1, block, count, count, -1.0));
            count += 1;
            b.push(-1.0);
            [vec![0.0; m], vec![100.0 * PRICE * outweighing(old)]].concat()
        });
        cones.push(Cone::Nonnegative(count));
        let problem = Problem::from_entries(&cones, b, entries);
        let last_block = problem.layout.blocks[block].span();
        let halves = old.layout.free().zip(problem.layout.blocks[block].offset + 2 * m..).collect();
        let relaxed_rows = problem.b.len();
        let presolved = presolved.extended(problem, Relaxed { last_block, halves, rows: m, relaxed_rows });
        Self { presolved, start, inwards }
    }
}

/// A point of the relaxation's cones, with zeros in the new block.
pub fn own_part(run: &Run, mut point: Buffer) -> Buffer {
    run.problem.layout.blocks.last().inspect(|block| block.of_mut(&mut point).fill(0.0));
    point
}

/// The way between the relaxation's points and those of the problem that it relaxes.
struct Relaxed {
    /// The places of the new block. It is taken out in place, since a fresh array of this size takes long.
    last_block: Range<usize>,
    /// The places, in the relaxation, of each free variable's positive and negative parts.
    halves: Vec<(usize, usize)>,
    rows: usize,
    relaxed_rows: usize,
}

impl Transform for Relaxed {
    /// With zeros for what is new.
    fn forward(&self, mut point: Point) -> Point {
        point.y.resize(self.relaxed_rows, 0.0);
        let Range { start, end } = self.last_block;
        let widened = |side: &[f64]| [&side[..start], &vec![0.0; end - start], &side[start..]].concat().into();
        Point { x: widened(&point.x), z: widened(&point.z), y: point.y }
    }

    fn undo(&self, mut point: Point, _: Kind) -> Point {
        for &(plus, minus) in &self.halves {
            point.x[plus] -= point.x[minus];
            point.z[plus] = 0.0;
        }
        point.y.truncate(self.rows);
        let narrowed = |side: Buffer| {
            let mut values = side.into_vec();
            values.drain(self.last_block.clone());
            values.into()
        };
        Point { x: narrowed(point.x), y: point.y, z: narrowed(point.z) }
    }
}
