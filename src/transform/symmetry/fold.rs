//! Folding: the constraints of each colour are summed, and one copy of each simple part of X is kept.
//!
//! With P the average over the colours, and U a part's basis of which there are c copies, the way back is
//!
//! ```text
//! X = P(Σ U·X̃·Uᵀ),    Z = P(Σ c·U·Z̃·Uᵀ),    y constant on each colour.
//! ```

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::budget::SearchBudget;
use super::parts::{Coloured, Part, decompose};
use super::squaring::Symmetry;
use crate::cone::{Block, Cone, Layout};
use crate::linalg::dense::{self, Mat};
use crate::linalg::{Buffer, real_form};
use crate::problem::{Entry, Kind, Point, Problem};
use crate::transform::step::{Applied, Side, Transform};

/// A folded coefficient of this part of its terms is what rounding left of a zero.
const NOISE: f64 = 1e-10;
/// Of a block's eigenvectors and of two elements in their basis, per n³.
const DECOMPOSITION_WORK: f64 = 20.0;

/// Where a kept copy went: a block of the folded problem, or one entry of its linear block.
struct CopyHome {
    columns: Range<usize>,
    /// In all the blocks that are equal.
    copies: f64,
    block: usize,
    offset: usize,
}

/// A matrix block that stands for all that are equal to it.
struct Representative {
    block: usize,
    /// `None` for the identity, where the block has no symmetry of its own.
    basis: Option<Mat>,
    homes: Vec<CopyHome>,
}

/// An entry of a vector block that stands for all of its colour.
#[derive(Clone, Copy)]
struct ColourEntry {
    place: usize,
    block: usize,
    index: usize,
}

struct Fold {
    symmetry: Symmetry,
    given: Layout,
    folded: Layout,
    sources: Vec<Representative>,
    scalars: Vec<ColourEntry>,
}

/// The cones of the folded problem while they are counted.
#[derive(Default)]
struct FoldedCones {
    cones: Vec<Cone>,
    /// The numbers of the nonnegative and of the free block.
    linear: [Option<usize>; 2],
}

impl FoldedCones {
    fn block(&mut self, cone: Cone) -> usize {
        self.cones.push(cone);
        self.cones.len() - 1
    }

    /// The block and the index of one more linear variable.
    fn scalar(&mut self, is_free: bool) -> [usize; 2] {
        let cone = if is_free { Cone::Free } else { Cone::Nonnegative };
        let block = self.linear[usize::from(is_free)].unwrap_or_else(|| self.block(cone(0)));
        self.linear[usize::from(is_free)] = Some(block);
        let index = self.cones[block].size();
        self.cones[block] = cone(index + 1);
        [block, index]
    }
}

/// An entry of a basis, with the part and the column within it.
#[derive(Clone, Copy)]
struct Weight {
    home: usize,
    column: usize,
    value: f64,
}

/// The entries of UᵀAU of all parts of one block, while the terms of one A are added.
struct Sums {
    /// Where each part's lower triangle starts.
    starts: Vec<usize>,
    /// A value, and the size of its terms.
    cells: Vec<[f64; 2]>,
    touched: Vec<[usize; 3]>,
}

impl Sums {
    fn add(&mut self, left: Weight, right: Weight, coefficient: f64) {
        let cell = &mut self.cells[self.starts[left.home] + left.column * (left.column + 1) / 2 + right.column];
        if cell[1] == 0.0 {
            self.touched.push([left.home, left.column, right.column]);
        }
        cell[0] += coefficient * left.value * right.value;
        // An entry of U that should be zero is rounding beside its column's unit length, not beside itself.
        cell[1] += coefficient.abs() * left.value.abs().max(right.value.abs());
    }
}

impl Representative {
    /// The entries of each row of the basis that are not zero, part by part.
    fn rows(&self, basis: &Mat) -> Vec<Vec<Weight>> {
        let mut rows = vec![Vec::new(); basis.rows];
        for (home, CopyHome { columns, .. }) in self.homes.iter().enumerate() {
            for (column, k) in columns.clone().enumerate() {
                let entries = basis.col(k).iter().enumerate().filter(|(_, value)| **value != 0.0);
                entries.for_each(|(i, &value)| rows[i].push(Weight { home, column, value }));
            }
        }
        rows
    }

    /// UᵀAU for each matrix A. The entries of one matrix stand together.
    fn fold(&self, entries: &[Entry], out: &mut Vec<Entry>) {
        let Some(basis) = &self.basis else {
            return out.extend(entries.iter().map(|entry| Entry { block: self.homes[0].block as u32, ..*entry }));
        };
        let rows = self.rows(basis);
        let mut starts = vec![0];
        for CopyHome { columns, .. } in &self.homes {
            starts.push(starts[starts.len() - 1] + columns.len() * (columns.len() + 1) / 2);
        }
        let mut sums = Sums { cells: vec![[0.0; 2]; starts[self.homes.len()]], starts, touched: Vec::new() };
        for matrix in entries.chunk_by(|a, b| a.matrix == b.matrix) {
            for entry in matrix {
                let both_ways = [[entry.row, entry.col], [entry.col, entry.row]];
                for &[i, j] in &both_ways[..1 + usize::from(entry.row != entry.col)] {
                    let mut others = &rows[j as usize][..];
                    for &left in &rows[i as usize] {
                        others = &others[others.iter().take_while(|right| right.home < left.home).count()..];
                        let lower =
                            others.iter().take_while(|right| right.home == left.home && right.column <= left.column);
                        lower.for_each(|&right| sums.add(left, right, entry.value));
                    }
                }
            }
            for [home, i, j] in sums.touched.drain(..) {
                let [value, terms] = std::mem::take(&mut sums.cells[sums.starts[home] + i * (i + 1) / 2 + j]);
                let CopyHome { block, offset, .. } = self.homes[home];
                let folded = Entry::new(matrix[0].matrix as usize, block, offset + i, offset + j, value);
                out.extend((value.abs() > NOISE * terms).then_some(folded));
            }
        }
    }
}

impl Fold {
    fn new(given: &Layout, symmetry: Symmetry) -> Self {
        let classes = &symmetry.places.of;
        let least_class = |block: &Block| classes[block.span()].iter().min().copied();
        let mut equal_blocks: HashMap<Option<u32>, f64> = HashMap::new();
        given.matrices.iter().for_each(|block| *equal_blocks.entry(least_class(block)).or_default() += 1.0);

        let mut cones = FoldedCones::default();
        let mut sources = Vec::new();
        let mut scalars = Vec::new();
        let mut seen = HashSet::new();
        for (number, block) in given.blocks.iter().enumerate() {
            if block.cone.is_matrix() {
                if let Some(equal) = equal_blocks.remove(&least_class(block)) {
                    let coloured = Coloured { classes: &classes[block.span()], n: block.size() };
                    sources.push(Self::source(number, block.cone, coloured, equal, &mut cones));
                }
            } else if block.cone.is_separable() {
                for place in block.span().filter(|&place| seen.insert(classes[place])) {
                    let [block, index] = cones.scalar(block.cone.is_free());
                    scalars.push(ColourEntry { place, block, index });
                }
            } else {
                let new = cones.block(block.cone);
                scalars.extend(block.span().enumerate().map(|(index, place)| ColourEntry { place, block: new, index }));
            }
        }
        Self { symmetry, given: given.clone(), folded: Layout::new(&cones.cones), sources, scalars }
    }

    fn source(block: usize, cone: Cone, coloured: Coloured, equal: f64, cones: &mut FoldedCones) -> Representative {
        let whole = |cones: &mut FoldedCones| {
            let home = CopyHome { columns: 0..coloured.n, copies: equal, block: cones.block(cone), offset: 0 };
            Representative { block, basis: None, homes: vec![home] }
        };
        if coloured.orbits().len() == coloured.n {
            return whole(cones);
        }
        let decomposition = decompose(coloured);
        if decomposition.parts[0].columns.len() == coloured.n {
            return whole(cones);
        }
        let home = |Part { columns, copies }: Part| {
            let [block, offset] = match columns.len() {
                1 => cones.scalar(false),
                order => [cones.block(Cone::Semidefinite(order)), 0],
            };
            CopyHome { columns, copies: equal * copies, block, offset }
        };
        Representative {
            block,
            basis: Some(decomposition.basis),
            homes: decomposition.parts.into_iter().map(home).collect(),
        }
    }

    fn problem(&self, given: &Problem) -> Problem {
        let constraints = &self.symmetry.constraints;
        let mut of_places = vec![None; self.given.vector_len];
        self.scalars.iter().for_each(|&scalar| of_places[scalar.place] = Some(scalar));
        let mut of_blocks: Vec<Option<Vec<Entry>>> = vec![None; self.given.blocks.len()];
        self.sources.iter().for_each(|source| of_blocks[source.block] = Some(Vec::new()));

        let mut entries = Vec::new();
        for entry in given.entries() {
            let matrix = entry.matrix.checked_sub(1).map_or(0, |i| constraints.of[i as usize] + 1);
            let block = self.given.blocks[entry.block as usize];
            if block.cone.is_matrix() {
                of_blocks[entry.block as usize].iter_mut().for_each(|own| own.push(Entry { matrix, ..entry }));
            } else if let Some(ColourEntry { block, index, .. }) = of_places[block.offset + entry.row as usize] {
                entries.push(Entry::new(matrix as usize, block, index, index, entry.value));
            }
        }
        for source in &self.sources {
            let mut own = of_blocks[source.block].take().unwrap_or_default();
            own.sort_by_key(|entry| entry.matrix);
            source.fold(&own, &mut entries);
        }
        Problem::from_entries(&self.folded.cones(), constraints.sums(&given.b), entries).reported_as(given.reporting)
    }

    /// The place of entry (i, j) of a part, in the folded problem.
    fn place(&self, home: &CopyHome, i: usize, j: usize) -> usize {
        self.folded.blocks[home.block].index(home.offset + i, home.offset + j)
    }

    /// How many entries of the given problem one of the folded problem stands for.
    fn scalar_copies(&self, scalar: &ColourEntry) -> f64 {
        f64::from(self.symmetry.places.sizes[self.symmetry.places.of[scalar.place] as usize])
    }

    fn folded_side(&self, side: Side, mut values: Buffer) -> Buffer {
        let weight = |copies: f64| if side == Side::X { copies } else { 1.0 };
        self.symmetry.places.average(&mut values);
        let mut folded = Buffer::zeros(self.folded.len);
        for scalar in &self.scalars {
            folded[self.folded.blocks[scalar.block].offset + scalar.index] =
                weight(self.scalar_copies(scalar)) * values[scalar.place];
        }
        for source in &self.sources {
            let block = self.given.blocks[source.block];
            let whole = Mat::square(block.of(&values), block.size());
            let seen = match &source.basis {
                Some(basis) => dense::multiply(basis.t(), dense::multiply(whole.view(), basis.view()).view()),
                None => whole,
            };
            for home in &source.homes {
                for (j, right) in home.columns.clone().enumerate() {
                    for (i, left) in home.columns.clone().enumerate() {
                        folded[self.place(home, i, j)] =
                            weight(home.copies) * 0.5 * (seen[(left, right)] + seen[(right, left)]);
                    }
                }
            }
        }
        folded
    }

    fn unfolded_side(&self, side: Side, folded: &[f64]) -> Buffer {
        let weight = |copies: f64| if side == Side::Z { copies } else { 1.0 };
        let mut values = Buffer::zeros(self.given.len);
        for scalar in &self.scalars {
            values[scalar.place] =
                weight(self.scalar_copies(scalar)) * folded[self.folded.blocks[scalar.block].offset + scalar.index];
        }
        for source in &self.sources {
            let block = self.given.blocks[source.block];
            let order = source.homes.last().map_or(0, |home| home.columns.end);
            let mut parts = Mat::zeros(order, order);
            for home in &source.homes {
                for (j, right) in home.columns.clone().enumerate() {
                    for (i, left) in home.columns.clone().enumerate() {
                        parts[(left, right)] = weight(home.copies) * folded[self.place(home, i, j)];
                    }
                }
            }
            let whole = match &source.basis {
                Some(basis) => dense::multiply(dense::multiply(basis.view(), parts.view()).view(), basis.t()),
                None => parts,
            };
            block.of_mut(&mut values).copy_from_slice(&whole.values);
        }
        self.symmetry.places.average(&mut values);
        for block in self.given.matrices.iter().filter(|block| block.cone.is_hermitian()) {
            real_form::project(block.of_mut(&mut values), block.size());
        }
        values
    }
}

impl Transform for Fold {
    fn forward(&self, Point { x, y, z }: Point) -> Point {
        Point {
            x: self.folded_side(Side::X, x),
            y: self.symmetry.constraints.means(&y),
            z: self.folded_side(Side::Z, z),
        }
    }

    fn undo(&self, folded: Point, _: Kind) -> Point {
        let constraints = &self.symmetry.constraints;
        let mut y = vec![0.0; constraints.of.len()];
        constraints.spread(&folded.y, &mut y);
        Point { x: self.unfolded_side(Side::X, &folded.x), y, z: self.unfolded_side(Side::Z, &folded.z) }
    }
}

/// `None` if there is nothing to fold, or too little for the allowance.
pub fn fold(problem: &Problem, allowance: &mut SearchBudget) -> Option<Applied<'static>> {
    let symmetry = Symmetry::find(problem, allowance)?;
    allowance.spend(DECOMPOSITION_WORK * problem.layout.cubes())?;
    let fold = Fold::new(&problem.layout, symmetry);
    let folded = fold.problem(problem);
    let is_smaller = folded.constraints() < problem.constraints() || folded.layout.len < problem.layout.len;
    is_smaller.then(|| Applied::new(folded, fold))
}
