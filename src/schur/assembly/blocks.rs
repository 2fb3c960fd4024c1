//! The semidefinite blocks' share of M. Threads compute, and each entry's terms are added in a fixed order, so the
//! sums do not depend on timing.

use super::{dense, sparse};
use crate::cone::semidefinite::MatrixScaling;
use crate::linalg::dense::view_mut;
use crate::linalg::{Buffer, SymmetricMatrix, parallel};
use crate::problem::matrix_data::MatrixData;

/// Entries of a large block's share that are computed side by side before they are added to M.
const WAVE: usize = 1 << 15;
/// The same for whole shares of small blocks.
const SHARES: usize = 1 << 21;

#[derive(Clone, Copy)]
pub struct BlockShare<'b> {
    pub data: &'b MatrixData,
    /// `None` for dense constraints.
    pub plan: Option<&'b sparse::SparsePlan>,
    pub scaling: &'b MatrixScaling<'b>,
}

impl BlockShare<'_> {
    fn len(&self) -> usize {
        self.data.constraints.len().pow(2)
    }

    fn work(&self) -> f64 {
        self.plan.map_or_else(|| dense::cost(self.data), sparse::SparsePlan::cost).work
    }

    /// Writes the lower triangle of its share, by local constraints.
    fn write_share(&self, out: &mut [f64]) {
        let count = self.data.constraints.len();
        match self.plan {
            Some(plan) => plan.write_share(self.scaling.p(), self.scaling.q(), out),
            None => {
                out.fill(0.0);
                dense::add_share(self.data, self.scaling, view_mut(out, count, count));
            }
        }
    }
}

/// Adds lower triangles, each on its rows.
fn add_shares(shares: &[(&[usize], &[f64])], matrix: &mut SymmetricMatrix) {
    let cliques: Vec<&[usize]> = shares.iter().map(|&(rows, _)| rows).collect();
    matrix.add_cliques(&cliques, |k, l, out| {
        let (rows, share) = shares[k];
        out.copy_from_slice(&share[l * (rows.len() + 1)..][..out.len()]);
    });
}

/// Adds what lies between two constraints of one entry. It goes straight into M's columns.
fn add_singles(blocks: &[BlockShare], matrix: &mut SymmetricMatrix) {
    let sparse: Vec<_> = blocks.iter().filter_map(|block| Some((block.plan?, block.scaling))).collect();
    let cliques: Vec<&[usize]> = sparse.iter().map(|(plan, _)| plan.rows_of_singles()).collect();
    // A scaling is made when it is first asked for.
    let cubes = || sparse.iter().map(|(_, scaling)| (scaling.n as f64).powi(3));
    let one_dominates = 2.0 * cubes().fold(0.0, f64::max) >= cubes().sum();
    let work = if one_dominates { 0.0 } else { cubes().sum() };
    let sides = parallel::map(work, &sparse, |(_, scaling)| [scaling.p(), scaling.q()]);
    matrix.add_cliques(&cliques, |k, l, out| sparse[k].0.singles.write_column(l, sides[k][0], sides[k][1], out));
}

/// Each block is one thread's task.
fn add_small(mut blocks: &[BlockShare], matrix: &mut SymmetricMatrix) {
    let mut shares = Buffer::stale(SHARES.min(blocks.iter().map(BlockShare::len).sum()));
    while !blocks.is_empty() {
        let mut free = &mut shares[..];
        let wave: Vec<_> = blocks.iter().map_while(|block| Some((block, free.split_off_mut(..block.len())?))).collect();
        let work = blocks[..wave.len()].iter().map(BlockShare::work).sum::<f64>() / 10.0;
        let cliques = parallel::map(work, wave, |(block, share)| {
            block.write_share(share);
            (&block.data.constraints[..], &*share)
        });
        add_shares(&cliques, matrix);
        blocks = &blocks[cliques.len()..];
    }
}

/// The threads share one block. Its constraints of one entry do not meet each other here.
fn add_large(BlockShare { data, plan, scaling }: BlockShare, matrix: &mut SymmetricMatrix) {
    let Some(plan) = plan else {
        return add_shares(&[(&data.constraints, &dense::share(data, scaling).values)], matrix);
    };
    let p = scaling.p();
    let q = scaling.q();
    let mut rest = &plan.batches[..];
    let in_single = matches!(matrix, SymmetricMatrix::Single { .. });
    let mut add = |computed: Vec<(&sparse::Batch, Vec<sparse::Lanes>)>| {
        computed.iter().for_each(|(batch, columns)| plan.add_columns(batch, columns, matrix));
    };
    let mut computed = Vec::new();
    while !rest.is_empty() {
        let mut height = 0;
        let fits = |batch: &&sparse::Batch| {
            height += plan.height(batch);
            height <= WAVE
        };
        let (count, wave);
        count = rest.iter().take_while(fits).count();
        (wave, rest) = rest.split_at(count.max(2 * parallel::threads()).min(rest.len()));
        let work = wave.iter().map(|batch| batch.cost.work / 10.0).sum();
        let compute = || parallel::map(work, wave, |batch| (batch, plan.columns(batch, p, q, in_single)));
        // Adding to M is serial and bound by memory, so the next wave is computed meanwhile.
        computed = parallel::beside(work, || add(computed), compute);
    }
    add(computed);
}

pub fn add(blocks: &[BlockShare], matrix: &mut SymmetricMatrix) {
    let total: f64 = blocks.iter().map(BlockShare::work).sum();
    let has_only_singles = |block: &BlockShare| block.plan.is_some_and(|plan| plan.batches.is_empty());
    let is_small =
        |block: &BlockShare| 4 * block.len() <= SHARES && 4.0 * block.work() <= total && !has_only_singles(block);
    let (small, large): (Vec<BlockShare>, Vec<BlockShare>) =
        blocks.iter().filter(|block| block.len() > 0).copied().partition(is_small);
    add_small(&small, matrix);
    add_singles(&large, matrix);
    large.into_iter().for_each(|block| add_large(block, matrix));
}
