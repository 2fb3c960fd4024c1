//! Colour refinement on the data: constraints and entries of X share a colour until the data tell them apart.
//!
//! At the end each constraint of one colour has the same coefficients on the entries of each colour, and the other way
//! round. So averaging X over its colours keeps it feasible (Grohe, Kersting, Mladenov and Selman, ESA 2014). A colour
//! is a 64-bit hash of all that has told it apart.

use super::budget::{PER_VISIT, SearchBudget};
use crate::cone::Block;
use crate::problem::Problem;
use crate::problem::matrix_data::Storage;

pub type ColourHash = u64;

/// The finaliser of SplitMix64, on a combination that depends on the order.
pub fn mix(first: ColourHash, second: ColourHash) -> ColourHash {
    let mut z = first.wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(23) ^ second.wrapping_add(0x632B_E59B_D9B4_E019);
    z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    z ^ (z >> 31)
}

/// The same for two whose order means nothing.
pub fn mix_pair(first: ColourHash, second: ColourHash) -> ColourHash {
    mix(first.min(second), first.max(second))
}

fn add(sum: &mut ColourHash, term: ColourHash) {
    *sum = sum.wrapping_add(term);
}

/// Zero and its negative are one number.
fn of_number(value: f64) -> ColourHash {
    (value + 0.0).to_bits()
}

pub fn count(colours: &[ColourHash]) -> usize {
    let mut sorted = colours.to_vec();
    sorted.sort_unstable();
    sorted.dedup();
    sorted.len()
}

/// Whether the values alone tell most constraints apart, and most indices. It stores nothing for an entry, whereas
/// a [`Colouring`] takes twice the memory of dense data.
fn is_plainly_asymmetric(problem: &Problem, starts: &[usize], allowance: &SearchBudget) -> bool {
    let mut rows = vec![0; problem.constraints() + 1];
    let mut indices = vec![0; starts[starts.len() - 1]];
    for entry in problem.entries().filter(|entry| entry.value != 0.0) {
        let colour = mix(of_number(entry.value), 0);
        let start = starts[entry.block as usize];
        add(&mut rows[entry.matrix as usize], colour);
        add(&mut indices[start + entry.row as usize], colour);
        add(&mut indices[start + entry.col as usize], colour);
    }
    [&rows[1..], &indices].iter().all(|colours| !allowance.is_promising(count(colours), colours.len()))
}

/// A coefficient of C, which is row 0, or of a constraint.
struct Incidence {
    row: u32,
    cell: u32,
    value: ColourHash,
}

/// An entry off the diagonal at which there are data.
#[derive(Clone, Copy)]
pub struct DataEdge {
    pub block: u32,
    pub i: u32,
    pub j: u32,
}

/// The *cells* are the indices of all blocks, which stand for their diagonal entries, and then the edges.
pub struct Colouring<'p> {
    blocks: &'p [Block],
    /// The first index of each block, and then their number.
    starts: Vec<usize>,
    pub edges: Vec<DataEdge>,
    incidences: Vec<Incidence>,
    pub cells: Vec<ColourHash>,
    /// Of C, and then of the constraints.
    pub rows: Vec<ColourHash>,
}

impl<'p> Colouring<'p> {
    pub fn new(problem: &'p Problem, allowance: &mut SearchBudget) -> Option<Self> {
        let stored = problem.matrices.iter().map(|data| data.stored()).sum::<usize>();
        allowance.spend(2.0 * PER_VISIT * (stored + problem.c.len() + problem.vectors.nonzeros()) as f64)?;
        let blocks = &problem.layout.blocks;
        let mut starts = vec![0];
        let mut cells = Vec::new();
        for block in blocks {
            let of_index = |i: usize| match block.cone {
                cone if cone.is_matrix() => mix(u64::from(cone.is_hermitian()), block.size() as u64),
                cone if cone.is_separable() => mix(2, u64::from(cone.is_free())),
                // The other cones are left as they are.
                _ => mix(3, block.index(i, i) as u64),
            };
            cells.extend((0..block.size()).map(of_index));
            starts.push(cells.len());
        }
        let has_dense_data = problem.matrices.iter().any(|data| matches!(data.storage, Storage::Dense(_)));
        if has_dense_data && is_plainly_asymmetric(problem, &starts, allowance) {
            return None;
        }
        let mut edges = Vec::new();
        let mut incidences = Vec::new();
        // Zero where there is no edge yet.
        let mut cell_at = vec![0u32; problem.layout.len];
        for entry in problem.entries().filter(|entry| entry.value != 0.0) {
            let cell = if entry.row == entry.col {
                starts[entry.block as usize] as u32 + entry.row
            } else {
                let cell = &mut cell_at[blocks[entry.block as usize].index(entry.row as usize, entry.col as usize)];
                if *cell == 0 {
                    *cell = cells.len() as u32;
                    cells.push(0);
                    edges.push(DataEdge { block: entry.block, i: entry.row, j: entry.col });
                }
                *cell
            };
            incidences.push(Incidence { row: entry.matrix, cell, value: of_number(entry.value) });
        }
        let rows = [mix(0, 0)].into_iter().chain(problem.b.iter().map(|&b| mix(1, of_number(b)))).collect();
        Some(Self { blocks, starts, edges, incidences, cells, rows })
    }

    pub fn indices(&self) -> usize {
        self.starts[self.blocks.len()]
    }

    /// The colours of a block's indices.
    pub fn of_block(&self, block: usize) -> &[ColourHash] {
        &self.cells[self.starts[block]..self.starts[block + 1]]
    }

    pub fn of_block_mut(&mut self, block: usize) -> &mut [ColourHash] {
        &mut self.cells[self.starts[block]..self.starts[block + 1]]
    }

    fn by_data(&mut self) {
        let mut seen = vec![0; self.rows.len()];
        self.incidences
            .iter()
            .for_each(|at| add(&mut seen[at.row as usize], mix(at.value, self.cells[at.cell as usize])));
        self.rows.iter_mut().zip(seen).for_each(|(colour, seen)| *colour = mix(*colour, seen));
        let mut seen = vec![0; self.cells.len()];
        self.incidences
            .iter()
            .for_each(|at| add(&mut seen[at.cell as usize], mix(at.value, self.rows[at.row as usize])));
        self.cells.iter_mut().zip(seen).for_each(|(colour, seen)| *colour = mix(*colour, seen));
    }

    /// An index sees its edges and its block, and an edge its two ends. Two blocks then share all colours or none.
    fn by_neighbours(&mut self) {
        let count = self.indices();
        let (indices, edges) = self.cells.split_at_mut(count);
        let mut seen = vec![0; count];
        for (edge, colour) in self.edges.iter().zip(edges) {
            let [i, j] = [edge.i, edge.j].map(|index| self.starts[edge.block as usize] + index as usize);
            *colour = mix(*colour, mix_pair(indices[i], indices[j]));
            add(&mut seen[i], *colour);
            add(&mut seen[j], *colour);
        }
        for (block, span) in self.blocks.iter().zip(self.starts.windows(2)) {
            let own = &mut indices[span[0]..span[1]];
            let whole =
                if block.cone.is_matrix() { own.iter().fold(0, |sum, &c| mix(c, 0).wrapping_add(sum)) } else { 0 };
            own.iter_mut().zip(&seen[span[0]..]).for_each(|(colour, &seen)| *colour = mix(mix(*colour, whole), seen));
        }
    }

    /// Refines until no colour splits. `None` if too little is left to fold, or the allowance is spent.
    pub fn refine(&mut self, allowance: &mut SearchBudget) -> Option<()> {
        let mut before = 0;
        loop {
            allowance.spend(PER_VISIT * (self.incidences.len() + 4 * self.cells.len() + 4 * self.rows.len()) as f64)?;
            self.by_data();
            self.by_neighbours();
            let of_rows = count(&self.rows[1..]);
            let of_indices = count(&self.cells[..self.indices()]);
            let is_promising = allowance.is_promising(of_rows, self.rows.len() - 1)
                || allowance.is_promising(of_indices, self.indices());
            is_promising.then_some(())?;
            let now = of_rows + of_indices + count(&self.cells[self.indices()..]);
            if std::mem::replace(&mut before, now) == now {
                return Some(());
            }
        }
    }
}
