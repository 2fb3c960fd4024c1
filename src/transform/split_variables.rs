//! A free variable that was written as the difference of two nonnegative ones becomes one variable again. As two,
//! it leaves the dual without an interior, and both halves grow without end.

use std::collections::HashSet;

use super::selection::{Piece, Selection};
use super::step::{Applied, Side, Transform};
use crate::cone::Cone;
use crate::linalg::Buffer;
use crate::problem::Problem;
use crate::problem::splits::{self, Scalar};

/// The places of the two halves.
struct Halves {
    plus: usize,
    minus: usize,
    ratio: f64,
}

struct Merged {
    halves: Vec<Halves>,
    selection: Selection,
}

pub fn merge(problem: &Problem) -> Option<Applied> {
    let splits = Some(splits::find(problem)).filter(|splits| !splits.is_empty())?;
    let plus: HashSet<Scalar> = splits.iter().map(|split| split.plus).collect();
    let minus: HashSet<Scalar> = splits.iter().map(|split| split.minus).collect();
    let mut pieces = Vec::new();
    for (source, block) in problem.layout.blocks.iter().enumerate() {
        let scalar = |index| Scalar { block: source, index };
        let kept = (0..block.size()).filter(|&index| !minus.contains(&scalar(index)));
        let (free, rest): (Vec<usize>, Vec<usize>) = kept.partition(|&index| plus.contains(&scalar(index)));
        let cone = if rest.len() == block.size() { block.cone } else { Cone::Nonnegative(rest.len()) };
        pieces.push(Piece { source, cone, indices: rest });
        pieces.push(Piece { source, cone: Cone::Free(free.len()), indices: free });
    }
    pieces.retain(|piece| !piece.indices.is_empty());
    let selection = Selection::new(&problem.layout, pieces);
    let halves =
        splits.iter().map(|s| Halves { plus: s.plus.place(problem), minus: s.minus.place(problem), ratio: s.ratio });
    Some(Applied::new(selection.problem(problem), Merged { halves: halves.collect(), selection }))
}

impl Transform for Merged {
    fn forward(&self, side: Side, mut values: Buffer) -> Buffer {
        for &Halves { plus, minus, ratio } in self.halves.iter().filter(|_| side == Side::X) {
            values[plus] -= ratio * values[minus];
        }
        self.selection.forward(side, values)
    }

    fn undo(&self, side: Side, values: Buffer) -> Buffer {
        let mut values = self.selection.undo(side, values);
        for &Halves { plus, minus, ratio } in &self.halves {
            match side {
                Side::X => (values[plus], values[minus]) = (values[plus].max(0.0), (-values[plus] / ratio).max(0.0)),
                Side::Y => {}
                Side::Z => values[minus] = -ratio * values[plus],
            }
        }
        values
    }
}
