//! P = E + V(I ⊗ Θ)Vᵀ, formed and factored. Row i of V stacks the columns of UᵀA_i.

use super::choice::ChosenRanks;
use super::split::Split;
use crate::extension::vector::{axpy, difference};
use crate::extension::{Capacitance, Cost, Matrix, MatrixBlock, VectorTerm, Woodbury};
use crate::{SchurError, SchurSystem, SetUp};

/// Woodbury's formula leaves an error in its second row, which grows as the ratio of M's largest weights to its typical
/// ones. It is refined once for each power of this in that ratio.
const REFINE_FROM: f64 = 1e10;

/// One block's columns of V, ordered by the row of U and then by its column.
pub struct LowRankColumns {
    pub split: Split,
    /// Θ⁻¹, unless the rank is zero.
    inverse_weight: Matrix,
    offset: usize,
}

impl LowRankColumns {
    pub fn range(&self) -> std::ops::Range<usize> {
        self.offset..self.offset + self.split.order()
    }
}

#[derive(Default)]
pub struct WoodburyFactor {
    pub parts: Vec<LowRankColumns>,
    /// The columns of V that vector variables give. They come last.
    columns: Vec<Vec<(usize, f64)>>,
    woodbury: Woodbury,
    refinements: usize,
}

/// The lower triangle of E on the rows where it is dense.
fn dense_block(system: &SchurSystem, choice: &ChosenRanks) -> Matrix {
    let rows = &choice.rows;
    let place = |i: usize| rows.binary_search(&i).ok();
    let mut matrix = Matrix::zeros(rows.len(), rows.len());
    if rows.is_empty() {
        return matrix;
    }
    for (block, split) in system.matrix_blocks().zip(&choice.splits) {
        let members = block.constraints().iter().enumerate().filter_map(|(part, &i)| Some((part, place(i)?)));
        let (parts, places): (Vec<usize>, Vec<usize>) = members.unzip();
        let share = block.share(&parts, &split.rest, &split.rest);
        for (b, &j) in places.iter().enumerate() {
            places.iter().enumerate().skip(b).for_each(|(a, &i)| matrix[(i, j)] += share[(a, b)]);
        }
    }
    let terms: Vec<VectorTerm> = system.vector_terms().collect();
    for term in choice.vectors.coupling.iter().map(|&j| terms[j]) {
        let entries: Vec<(usize, f64)> = term.entries().filter_map(|(i, a)| Some((place(i)?, a))).collect();
        for &(j, b) in &entries {
            entries.iter().filter(|(i, _)| *i >= j).for_each(|&(i, a)| matrix[(i, j)] += term.weight * a * b);
        }
        system.charge(Cost::scalar(entries.len().pow(2) as f64));
    }
    rows.iter().enumerate().for_each(|(k, &i)| matrix[(k, k)] += choice.vectors.diagonal[i]);
    matrix
}

impl WoodburyFactor {
    pub fn new(system: &SchurSystem, choice: ChosenRanks) -> Result<(Self, SetUp), SchurError> {
        let blocks: Vec<MatrixBlock> = system.matrix_blocks().collect();
        let of_blocks: usize = choice.splits.iter().map(Split::order).sum();
        let order = of_blocks + choice.vectors.columns.len();
        system.check_memory("the preconditioner", 16.0 * ((order + choice.rows.len()) as f64).powi(2))?;
        let dense = dense_block(system, &choice);
        let ChosenRanks { splits, vectors, diagonal, rows, .. } = choice;

        let mut capacitance = Capacitance::new(system, order)?;
        let mut parts: Vec<LowRankColumns> = Vec::new();
        for (split, block) in splits.into_iter().zip(&blocks) {
            let offset = parts.last().map_or(0, |part| part.range().end);
            let width = split.ut.rows();
            let inverse_weight = if width > 0 { split.inverse_weight(system, block) } else { Matrix::default() };
            let lower = capacitance.lower();
            for (j, a) in (0..block.order()).flat_map(|j| (0..width).map(move |a| (j, a))) {
                for i in j..block.order() {
                    lower[(offset + i * width + a, offset + j * width + a)] = inverse_weight[(i, j)];
                }
            }
            parts.push(LowRankColumns { split, inverse_weight, offset });
        }
        let terms: Vec<VectorTerm> = system.vector_terms().collect();
        let column = |term: VectorTerm| term.entries().map(|(i, a)| (i, term.weight.sqrt() * a)).collect();
        let columns: Vec<Vec<(usize, f64)>> = vectors.columns.iter().map(|&j| column(terms[j])).collect();
        let mut tails = vec![Vec::new(); system.order()];
        for (k, column) in (of_blocks..).zip(&columns) {
            capacitance.lower()[(k, k)] = 1.0;
            column.iter().for_each(|&(i, a)| tails[i].push((k, a)));
        }

        let mut vt = Matrix::zeros(order, rows.len());
        let mut row = Vec::new();
        for (i, touched) in system.parts_by_constraint(|k| parts[k].split.order() > 0).iter().enumerate() {
            row.clear();
            for &(k, local) in touched {
                let ut = &parts[k].split.ut;
                let (support, product) = blocks[k].product(local, ut);
                for (l, &j) in support.iter().enumerate() {
                    row.extend((parts[k].offset + j * ut.rows()..).zip(product.col(l).iter().copied()));
                }
            }
            row.extend(&tails[i]);
            match rows.binary_search(&i) {
                Ok(place) => row.iter().for_each(|&(j, value)| vt[(j, place)] = value),
                Err(_) => capacitance.add_row(&row, diagonal[i]),
            }
        }
        let woodbury = capacitance.factor(system, diagonal)?.with_dense_block(system, rows, vt, dense)?;
        let set_up = SetUp::new(parts.iter().map(|part| part.split.rank).sum(), woodbury.bytes());
        let spread = |(part, block): (&LowRankColumns, &MatrixBlock)| part.split.spread(block);
        let widest = parts.iter().zip(&blocks).map(spread).fold(1.0, f64::max);
        let refinements = widest.log(REFINE_FROM) as usize;
        Ok((Self { parts, columns, woodbury, refinements }, set_up))
    }

    /// The columns of V that the semidefinite blocks give.
    pub fn block_order(&self) -> usize {
        self.parts.last().map_or(0, |part| part.range().end)
    }

    fn with_blocks<'s>(
        &'s self,
        system: &'s SchurSystem,
    ) -> impl Iterator<Item = (&'s LowRankColumns, MatrixBlock<'s>)> {
        self.parts.iter().zip(system.matrix_blocks()).filter(|(part, _)| part.split.order() > 0)
    }

    /// Vᵀy.
    fn reduce(&self, system: &SchurSystem, y: &[f64]) -> Vec<f64> {
        let mut small = Vec::new();
        for (part, block) in self.with_blocks(system) {
            small.extend(block.combination(&part.split.ut, y).as_slice());
        }
        small.extend(self.columns.iter().map(|column| column.iter().map(|&(i, a)| a * y[i]).sum::<f64>()));
        small
    }

    /// Vt.
    fn expand(&self, system: &SchurSystem, t: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; system.order()];
        for (part, block) in self.with_blocks(system) {
            block.add_inner_products(part.split.ut.as_slice(), &t[part.range()], &mut out);
        }
        for (column, factor) in self.columns.iter().zip(&t[self.block_order()..]) {
            column.iter().for_each(|&(i, a)| out[i] += factor * a);
        }
        out
    }

    /// Θ⁻¹t.
    fn unweighted(&self, system: &SchurSystem, t: &[f64]) -> Vec<f64> {
        let mut out = t.to_vec();
        for (part, block) in self.with_blocks(system) {
            let own = Matrix::from_columns(part.split.ut.rows(), t[part.range()].to_vec());
            out[part.range()].copy_from_slice(own.times(&part.inverse_weight).as_slice());
            system.charge(Cost::streamed((2 * block.order() * part.split.order()) as f64));
        }
        out
    }

    /// Solves [E V; Vᵀ −Θ⁻¹]·(y, t) = (r, g) in place. Here V has only the blocks' columns, and E all the rest.
    pub fn solve(&self, system: &SchurSystem, y: &mut [f64], t: &mut [f64]) {
        let solve = |y: &mut [f64], t: &mut [f64]| {
            self.woodbury.solve_augmented(system, y, t, |y| self.reduce(system, y), |t| self.expand(system, t));
        };
        let mut second = t.to_vec();
        second.resize(t.len() + self.columns.len(), 0.0);
        let mut whole = second.clone();
        solve(y, &mut whole);
        for _ in 0..self.refinements {
            let mut change_of_y = vec![0.0; y.len()];
            let mut change_of_t = difference(&second, &self.reduce(system, y));
            axpy(&mut change_of_t, 1.0, &self.unweighted(system, &whole));
            solve(&mut change_of_y, &mut change_of_t);
            axpy(y, 1.0, &change_of_y);
            axpy(&mut whole, 1.0, &change_of_t);
        }
        t.copy_from_slice(&whole[..t.len()]);
    }
}
