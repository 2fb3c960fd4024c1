//! The variants that take W₀ for τI in E, so that E is diagonal. τ is halfway between the least and the mean of the
//! eigenvalues that U leaves.

use super::ranks::{Ranks, max_order};
use super::split::{copies, eigenvalue};
use crate::extension::{Capacitance, Cost, Matrix, MatrixBlock, Woodbury};
use crate::settings::CgSettings;
use crate::{Preconditioner, SchurError, SchurSystem, SetUp};

#[derive(Clone, Copy, PartialEq)]
pub enum Variant {
    /// E has τ²‖A_i‖² from each block, and the rank is at the widest gap.
    Norms,
    /// Loraine's H_α: E has τ² from each block, and the rank is 1.
    Alpha,
    /// Loraine's H_β, which is that E alone.
    Beta,
}

/// One block's columns of V, ordered by the row of U and then by its column.
struct FlatColumns {
    ut: Matrix,
    offset: usize,
}

pub struct Flat {
    variant: Variant,
    order_limit: f64,
    solution_rank: usize,
    parts: Vec<FlatColumns>,
    woodbury: Woodbury,
}

fn tau(block: &MatrixBlock, rank: usize) -> f64 {
    let n = block.order();
    let mean = (rank..n).map(|j| eigenvalue(block, j)).sum::<f64>() / (n - rank) as f64;
    0.5 * (eigenvalue(block, n - 1) + mean)
}

impl Flat {
    pub fn new(variant: Variant, settings: &CgSettings) -> Self {
        let CgSettings { order_limit, solution_rank, .. } = *settings;
        Self { variant, order_limit, solution_rank, parts: Vec::new(), woodbury: Woodbury::default() }
    }

    fn ranks(&self, system: &SchurSystem) -> Ranks {
        match (self.variant, self.solution_rank) {
            (Variant::Norms, 0) => Ranks::at_widest_gaps(system, max_order(system, self.order_limit)),
            (_, rank) => Ranks::fixed(system, rank.max(1)),
        }
    }

    fn diagonal(&self, system: &SchurSystem, ranks: &Ranks) -> Vec<f64> {
        let mut diagonal = vec![0.0; system.order()];
        system.vector_terms().for_each(|term| term.entries().for_each(|(i, a)| diagonal[i] += term.weight * a * a));
        for (block, &rank) in system.matrix_blocks().zip(&ranks.of_blocks) {
            let tau = tau(&block, rank);
            if self.variant == Variant::Norms {
                let squares = block.constraints().iter().zip(block.squared_norms());
                squares.for_each(|(&i, square)| diagonal[i] += tau * tau * square);
            } else {
                diagonal.iter_mut().for_each(|d| *d += tau * tau);
            }
        }
        diagonal.iter_mut().filter(|d| **d <= 0.0).for_each(|d| *d = 1.0);
        diagonal
    }

    /// Adds a block's columns to V, and its Θ⁻¹ to the small matrix.
    fn add_part(&mut self, system: &SchurSystem, block: &MatrixBlock, rank: usize, lower: &mut Matrix) {
        let n = block.order();
        let vectors = block.eigenvectors();
        let tau = tau(block, rank);
        let copies = copies(block);
        let width = rank / copies;
        let offset = self.parts.last().map_or(0, |part| part.offset + part.ut.as_slice().len());
        if rank > 0 {
            let weight = |j: usize| eigenvalue(block, j) + if j < rank { tau } else { eigenvalue(block, j) };
            let inverse = vectors.columns(0..n, |j| weight(j).sqrt().recip()).gram();
            for (j, a) in (0..n).flat_map(|j| (0..width).map(move |a| (j, a))) {
                (j..n).for_each(|i| lower[(offset + i * width + a, offset + j * width + a)] = inverse[(i, j)]);
            }
            system.charge(Cost::dense((n as f64).powi(3)));
        }
        let u = vectors.columns(0..rank, |j| (copies as f64 * (eigenvalue(block, j) - tau)).max(0.0).sqrt());
        self.parts.push(FlatColumns { ut: Matrix::from_fn(width, n, |a, i| u[(i, copies * a)]), offset });
    }
}

impl Preconditioner for Flat {
    fn prepare(&mut self, system: &SchurSystem) -> Result<SetUp, SchurError> {
        self.woodbury = Woodbury::default();
        self.parts.clear();
        let ranks = self.ranks(system);
        let diagonal = self.diagonal(system, &ranks);
        if self.variant == Variant::Beta {
            self.woodbury = Capacitance::new(system, 0)?.factor(system, diagonal)?;
            return Ok(SetUp::new(0, self.woodbury.bytes()));
        }
        let blocks: Vec<MatrixBlock> = system.matrix_blocks().collect();
        let mut capacitance = Capacitance::new(system, ranks.order)?;
        for (block, &rank) in blocks.iter().zip(&ranks.of_blocks) {
            self.add_part(system, block, rank, capacitance.lower());
        }
        let mut row = Vec::new();
        for (touched, &d) in system.parts_by_constraint(|k| ranks.of_blocks[k] > 0).iter().zip(&diagonal) {
            row.clear();
            for &(k, local) in touched {
                let FlatColumns { ut, offset } = &self.parts[k];
                let (support, product) = blocks[k].product(local, ut);
                for (l, &i) in support.iter().enumerate() {
                    row.extend((offset + i * ut.rows()..).zip(product.col(l).iter().copied()));
                }
            }
            capacitance.add_row(&row, d);
        }
        self.woodbury = capacitance.factor(system, diagonal)?;
        Ok(SetUp::new(ranks.of_blocks.iter().sum(), self.woodbury.bytes()))
    }

    fn apply(&self, system: &SchurSystem, v: &mut [f64]) {
        let blocks = || self.parts.iter().zip(system.matrix_blocks()).filter(|(part, _)| part.ut.rows() > 0);
        let reduce =
            |v: &[f64]| blocks().flat_map(|(part, block)| block.combination(&part.ut, v).as_slice().to_vec()).collect();
        let expand = |small: &[f64]| {
            let mut out = vec![0.0; system.order()];
            for (FlatColumns { ut, offset }, block) in blocks() {
                block.add_inner_products(ut.as_slice(), &small[*offset..][..ut.as_slice().len()], &mut out);
            }
            out
        };
        self.woodbury.solve(system, v, reduce, expand);
    }
}
