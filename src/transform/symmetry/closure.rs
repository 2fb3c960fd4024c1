//! The block closure: the finest blocks such that each constraint lies inside them, or has b = 0 and lies outside.
//!
//! Zeroing X outside them then keeps it feasible, semidefinite and as good. The constraints outside hold by themselves,
//! and are dropped with y = 0. This finds sign symmetry (Permenter and Parrilo, Math. Programming 181, 2020).

use super::budget::{PER_VISIT, SearchBudget};
use crate::cone::Cone;
use crate::problem::Problem;
use crate::transform::rows;
use crate::transform::selection::{Piece, Selection};
use crate::transform::step::Applied;

/// An entry off the diagonal of a constraint that is still outside, as seen from one of its two axes.
#[derive(Clone, Copy)]
struct Link {
    other: u32,
    constraint: u32,
}

/// The parts of the axes so far.
struct Partition {
    part_of: Vec<usize>,
    members: Vec<Vec<usize>>,
    links: Vec<Vec<Link>>,
    is_kept: Vec<bool>,
    /// Constraints that are kept, and whose axes are still to be joined.
    waiting: Vec<usize>,
}

impl Partition {
    fn keep(&mut self, constraint: usize) {
        if !std::mem::replace(&mut self.is_kept[constraint], true) {
            self.waiting.push(constraint);
        }
    }

    /// The smaller part moves, so that no link is looked at more than log n times.
    fn join(&mut self, [i, j]: [usize; 2]) {
        let mut pair = [self.part_of[i], self.part_of[j]];
        if pair[0] == pair[1] {
            return;
        }
        pair.sort_by_key(|&part| self.members[part].len());
        let [smaller, larger] = pair;
        let moved = std::mem::take(&mut self.members[smaller]);
        for &axis in &moved {
            for k in 0..self.links[axis].len() {
                let link = self.links[axis][k];
                if self.part_of[link.other as usize] == larger {
                    self.keep(link.constraint as usize);
                }
            }
        }
        moved.iter().for_each(|&axis| self.part_of[axis] = larger);
        self.members[larger].extend(moved);
    }

    fn of(problem: &Problem) -> Self {
        let layout = &problem.layout;
        let m = problem.constraints();
        let mut parts = Self {
            part_of: (0..layout.axes).collect(),
            members: (0..layout.axes).map(|axis| vec![axis]).collect(),
            links: vec![Vec::new(); layout.axes],
            is_kept: vec![false; m],
            waiting: Vec::new(),
        };
        (0..m).filter(|&i| problem.b[i] != 0.0).for_each(|i| parts.keep(i));
        let mut pairs: Vec<Vec<[usize; 2]>> = vec![Vec::new(); m + 1];
        for entry in problem.entries() {
            let [i, j] = layout.blocks[entry.block as usize].axes_of(entry.row as usize, entry.col as usize);
            let constraint = entry.matrix.checked_sub(1);
            if entry.row == entry.col {
                constraint.inspect(|&constraint| parts.keep(constraint as usize));
                continue;
            }
            pairs[entry.matrix as usize].push([i, j]);
            if let Some(constraint) = constraint.filter(|&constraint| !parts.is_kept[constraint as usize]) {
                parts.links[i].push(Link { other: j as u32, constraint });
                parts.links[j].push(Link { other: i as u32, constraint });
            }
        }
        // The two axes of a complex row stay together.
        for block in layout.matrices.iter().filter(|block| block.cone.is_hermitian()) {
            block.axes().step_by(2).for_each(|axis| parts.join([axis, axis + 1]));
        }
        pairs[0].iter().for_each(|&pair| parts.join(pair));
        while let Some(constraint) = parts.waiting.pop() {
            pairs[constraint + 1].iter().for_each(|&pair| parts.join(pair));
        }
        parts
    }

    /// Lone real indices together make a linear block.
    fn pieces(&self, problem: &Problem) -> Vec<Piece> {
        let mut pieces = Vec::new();
        for (source, block) in problem.layout.blocks.iter().enumerate() {
            if !block.cone.is_matrix() {
                pieces.push(Piece::whole(source, block.cone));
                continue;
            }
            let mut lone = Vec::new();
            for members in block.axes().map(|axis| &self.members[axis]) {
                let mut indices: Vec<usize> = members.iter().map(|axis| axis - block.first_axis).collect();
                indices.sort_unstable();
                match indices.len() {
                    0 | 1 => lone.extend(indices),
                    n if block.cone.is_hermitian() => {
                        pieces.push(Piece { source, cone: Cone::Hermitian(n / 2), indices })
                    }
                    n => pieces.push(Piece { source, cone: Cone::Semidefinite(n), indices }),
                }
            }
            if !lone.is_empty() {
                pieces.push(Piece { source, cone: Cone::Nonnegative(lone.len()), indices: lone });
            }
        }
        pieces
    }
}

/// The dropping of the constraints outside, and the cutting of the blocks. `None` if no constraint is outside.
pub fn close(problem: &Problem, allowance: &mut SearchBudget) -> Option<[Applied<'static>; 2]> {
    let may_be_outside = |i: usize| problem.b[i] == 0.0 && problem.vectors.span(i).is_empty();
    (0..problem.constraints()).any(may_be_outside).then_some(())?;
    let entries = problem.c.len() + problem.matrices.iter().map(|data| data.stored()).sum::<usize>();
    allowance.spend(2.0 * PER_VISIT * entries as f64)?;

    let parts = Partition::of(problem);
    let outside: Vec<usize> = (0..problem.constraints()).filter(|&i| !parts.is_kept[i]).collect();
    let dropped = rows::reduce(problem, &outside, false).1?;
    let selection = Selection::new(&problem.layout, parts.pieces(problem));
    let cut = selection.problem(&dropped.problem).reported_as(problem.reporting);
    Some([dropped, Applied::new(cut, selection)])
}
