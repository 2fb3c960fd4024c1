//! Rotated second-order cones become plain ones, by an orthogonal map that is its own inverse.

use super::step::{Applied, Side, Transform};
use crate::cone::rotated::rotate;
use crate::cone::{Block, Cone};
use crate::linalg::Buffer;
use crate::problem::{Entry, Problem};

struct Rotation(Vec<Block>);

fn is_rotated(cone: Cone) -> bool {
    matches!(cone, Cone::RotatedSecondOrder(_))
}

pub fn straighten(problem: &Problem) -> Option<Applied> {
    let blocks = &problem.layout.blocks;
    let rotated: Vec<Block> = blocks.iter().copied().filter(|block| is_rotated(block.cone)).collect();
    if rotated.is_empty() {
        return None;
    }
    let mut entries = Vec::new();
    for entry in problem.entries() {
        if is_rotated(blocks[entry.block as usize].cone) && entry.row < 2 {
            let mut head = [0.0; 2];
            head[entry.row as usize] = entry.value;
            rotate(&mut head);
            entries.extend([0, 1].map(|i| Entry { row: i, col: i, value: head[i as usize], ..entry }));
        } else {
            entries.push(entry);
        }
    }
    let plain = |block: &Block| if is_rotated(block.cone) { Cone::SecondOrder(block.size()) } else { block.cone };
    let cones: Vec<Cone> = blocks.iter().map(plain).collect();
    Some(Applied::new(Problem::from_entries(&cones, problem.b.clone(), entries), Rotation(rotated)))
}

impl Transform for Rotation {
    fn forward(&self, side: Side, mut values: Buffer) -> Buffer {
        self.0.iter().filter(|_| side != Side::Y).for_each(|block| rotate(block.of_mut(&mut values)));
        values
    }

    fn undo(&self, side: Side, values: Buffer) -> Buffer {
        self.forward(side, values)
    }
}
