//! A semidefinite block whose data fall into disconnected parts is one block for each part.

use super::selection::{Piece, Selection};
use super::step::Applied;
use crate::cone::Cone;
use crate::problem::matrix_data::MatrixData;
use crate::problem::{Entry, Problem};

/// A smaller block stays whole: one call of a dense kernel beats several.
const SPLIT_FROM_ORDER: usize = 16;

/// The connected parts of a block's aggregate pattern. Lone diagonal entries together make a linear block.
fn components(source: usize, data: &MatrixData, objective: &[Entry]) -> Vec<Piece> {
    let mut parent: Vec<usize> = (0..data.n).collect();
    fn root(parent: &mut [usize], mut i: usize) -> usize {
        while parent[i] != i {
            parent[i] = parent[parent[i]];
            i = parent[i];
        }
        i
    }
    let of_objective = objective.iter().map(|entry| (entry.row as usize, entry.col as usize));
    for (i, j) in data.positions.iter().map(|p| p.indices()).chain(of_objective) {
        let (i, j) = (root(&mut parent, i), root(&mut parent, j));
        parent[i.max(j)] = i.min(j);
    }
    let mut parts = vec![Vec::new(); data.n];
    (0..data.n).for_each(|i| parts[root(&mut parent, i)].push(i));
    let lone: Vec<usize> = parts.iter().filter(|part| part.len() == 1).map(|part| part[0]).collect();
    let linear = (!lone.is_empty()).then_some(Piece { source, cone: Cone::Nonnegative(lone.len()), indices: lone });
    let matrices = parts.into_iter().filter(|part| part.len() > 1);
    matrices.map(|indices| Piece { source, cone: Cone::Semidefinite(indices.len()), indices }).chain(linear).collect()
}

pub fn split(problem: &Problem) -> Option<Applied> {
    let (mut pieces, mut matrices) = (Vec::new(), problem.matrices.iter());
    for (source, block) in problem.layout.blocks.iter().enumerate() {
        match block.cone.is_matrix().then(|| matrices.next()).flatten() {
            Some(data) if !block.cone.is_hermitian() && (data.n == 1 || data.n >= SPLIT_FROM_ORDER) => {
                pieces.extend(components(source, data, problem.objective_of(source)));
            }
            _ => pieces.push(Piece::whole(source, block.cone)),
        }
    }
    (!pieces.iter().map(|piece| piece.cone).eq(problem.cones())).then(|| {
        let selection = Selection::new(&problem.layout, pieces);
        Applied::new(selection.problem(problem), selection)
    })
}
