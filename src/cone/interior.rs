//! A point known to be inside the cones, and how far it can move.

use std::sync::Arc;

use super::geometry::{Band, Inside, StepSearch, lower};
use super::layout::{Block, Layout};
use crate::linalg::{Buffer, NotPositiveDefinite, Symbolic, parallel, real_form, vector};

/// The runs of blocks whose step lengths threads find side by side. A fixed number keeps the result the same.
const RUNS: usize = 64;

/// For each semidefinite block, the analysis of its pattern if it is to be factored as a sparse matrix.
pub type Patterns = [Option<Arc<Symbolic>>];

pub struct Interior {
    pub values: Buffer,
    /// In the order of [`Layout::stored`].
    pub(super) proofs: Vec<Box<dyn Inside>>,
    is_dual: bool,
}

impl Interior {
    /// Factors an X.
    pub fn primal(layout: &Layout, values: Buffer) -> Result<Self, NotPositiveDefinite> {
        Self::new(layout, values, &[], false)
    }

    /// Factors a Z. `patterns` is empty if all blocks are dense.
    pub fn dual(layout: &Layout, values: Buffer, patterns: &Patterns) -> Result<Self, NotPositiveDefinite> {
        Self::new(layout, values, patterns, true)
    }

    fn new(
        layout: &Layout,
        mut values: Buffer,
        patterns: &Patterns,
        is_dual: bool,
    ) -> Result<Self, NotPositiveDefinite> {
        if !values[..layout.vector_len].iter().all(|x| x.is_finite()) {
            return Err(NotPositiveDefinite);
        }
        for block in layout.matrices.iter().filter(|block| block.cone.is_hermitian()) {
            real_form::project(block.of_mut(&mut values), block.size());
        }
        let prove = |block: &Block, pattern| {
            let cone = if is_dual { block.cone.dual() } else { block.cone };
            cone.geometry().inside(block.of(&values), block.size(), pattern)
        };
        let mut proofs = layout.vectors.iter().map(|block| prove(block, None)).collect::<Result<Vec<_>, _>>()?;
        let of_matrices =
            parallel::map(layout.shared_work() / 8.0, layout.matrices.iter().enumerate(), |(k, block)| {
                prove(block, patterns.get(k).and_then(Option::as_ref))
            });
        of_matrices.into_iter().try_for_each(|proof| proof.map(|proof| proofs.push(proof)))?;
        Ok(Self { values, proofs, is_dual })
    }

    /// This point plus α·d.
    pub fn moved(
        &self,
        layout: &Layout,
        alpha: f64,
        d: &[f64],
        patterns: &Patterns,
    ) -> Result<Self, NotPositiveDefinite> {
        Self::new(layout, vector::sum(&self.values, alpha, d), patterns, self.is_dual)
    }

    /// Each block with its proof and its values.
    fn blocks<'s>(&'s self, layout: &'s Layout) -> impl Iterator<Item = (Block, &'s dyn Inside, &'s [f64])> {
        layout.stored().zip(&self.proofs).map(|(block, proof)| (block, &**proof, block.of(&self.values)))
    }

    /// The inverse, with zeros in free blocks.
    pub fn inverse(&self, layout: &Layout) -> Buffer {
        let mut inverse = Buffer::stale(layout.len);
        let blocks = self.blocks(layout).zip(layout.split(&mut inverse));
        parallel::map(layout.shared_work() / 4.0, blocks, |((_, proof, v), out)| proof.invert(v, out));
        inverse
    }

    /// The negative of the barrier.
    pub fn log_det(&self, layout: &Layout) -> f64 {
        self.blocks(layout).map(|(_, proof, v)| proof.log_det(v)).sum()
    }

    /// Pairs (λ, weight) with log det(x + αd) = log det x + Σ weight·ln(1 + αλ).
    pub fn relative_eigenvalues(&self, layout: &Layout, d: &[f64]) -> Vec<(f64, f64)> {
        let mut all = Vec::new();
        for (block, proof, v) in self.blocks(layout) {
            proof.relative_eigenvalues(v, block.of(d), &mut |lambda, weight| all.push((lambda, weight)));
        }
        all
    }

    /// The step along d to the boundary, by (3.8), or `cap` if that is shorter. Zero if d is not finite.
    pub fn max_step(&self, layout: &Layout, d: &[f64], cap: f64, search: StepSearch) -> f64 {
        let blocks: Vec<_> = self.blocks(layout).collect();
        let of_run = |known, run: &[(Block, &dyn Inside, &[f64])]| {
            run.iter().fold(known, |least, (block, proof, v)| {
                lower(least, proof.least_relative_eigenvalue(v, block.of(d), least, search))
            })
        };
        if !layout.has_many_matrices() && !layout.has_rival_matrices() {
            return -1.0 / of_run(-1.0 / cap, &blocks);
        }
        // What the first run finds lets the others pass most of their blocks with one factorisation.
        let (first, rest) = blocks.split_at(layout.vectors.len() + layout.matrices.len() / RUNS);
        let known = of_run(-1.0 / cap, first);
        let found =
            parallel::map(layout.shared_work() / 4.0, rest.chunks(rest.len().div_ceil(RUNS)), |run| of_run(known, run));
        -1.0 / found.into_iter().fold(known, lower)
    }

    /// The change of K that moves the products of a trial pair into the band, as seen from this point Z.
    pub fn centring(&self, layout: &Layout, x: &[f64], z: &[f64], band: Band) -> Buffer {
        let mut change = Buffer::stale(layout.len);
        let blocks = self.blocks(layout).zip(layout.split(&mut change));
        parallel::map(layout.shared_work(), blocks, |((block, proof, own), out)| {
            proof.centring(own, [block.of(x), block.of(z)], band, out);
        });
        change
    }

    /// ‖Z^½·K·Z^½‖ for this point Z.
    pub fn weighted_norm(&self, layout: &Layout, k: &[f64]) -> f64 {
        self.blocks(layout).map(|(block, proof, z)| proof.weighted_square(z, block.of(k))).sum::<f64>().max(0.0).sqrt()
    }

    /// The smallest eigenvalue of the product of this primal point and z.
    pub fn smallest_product(&self, layout: &Layout, z: &[f64]) -> f64 {
        self.blocks(layout)
            .map(|(block, proof, x)| proof.smallest_product(x, block.of(z)))
            .fold(f64::INFINITY, f64::min)
    }
}
