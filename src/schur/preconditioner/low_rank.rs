//! The low-rank preconditioner (Zhang and Lavaei, arXiv 1703.10973; Habibi, Kočvara and Stingl, arXiv 2105.08529):
//! for m far above nr.
//!
//! With W = W₀ + UUᵀ and W₀ ≈ τI, P = D + V(I_r ⊗ (2W₀ + UUᵀ))Vᵀ, where row i of V stacks the columns of A_iU, and D
//! is τ²·diag(‖A_i‖²) plus the diagonal of the vector blocks' share of M.

use crate::extension::{Capacitance, Cost, Matrix, MatrixBlock, Woodbury};
use crate::{Preconditioner, SchurError, SchurSystem, SetUp};

/// Neighbouring eigenvalues closer than this ratio show no rank.
const LEAST_GAP: f64 = 1.5;

/// The odd columns of a real form's U add to P what the even ones do, so V takes only those, times √2.
fn copies(block: &MatrixBlock) -> usize {
    1 + usize::from(block.is_hermitian())
}

/// The rank of each block, at the largest ratio between neighbouring eigenvalues of W.
pub struct Ranks {
    ranks: Vec<usize>,
    pub order: usize,
    /// The largest ratio of first to median eigenvalue of any block's W₀: how far that is from τI.
    pub spread: f64,
}

impl Ranks {
    /// Serves the blocks with the widest gaps first, while V has at most `max_order` columns.
    pub fn new(system: &SchurSystem, max_order: usize) -> Self {
        let spectra: Vec<&[f64]> = system.matrix_blocks().map(|block| block.eigenvalues()).collect();
        let copies: Vec<usize> = system.matrix_blocks().map(|block| copies(&block)).collect();
        let widest = |k: usize, room: usize| {
            let values = spectra[k];
            let gaps = (1..=(values.len() / 2).min(copies[k] * room / values.len()))
                .map(|rank| (rank, values[rank - 1] / values[rank]));
            gaps.fold((0, LEAST_GAP), |best, gap| if gap.1 > best.1 { gap } else { best })
        };
        let mut blocks: Vec<(usize, f64)> = (0..spectra.len()).map(|k| (k, widest(k, max_order).1)).collect();
        blocks.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut chosen = Self { ranks: vec![0; spectra.len()], order: 0, spread: 1.0 };
        for (k, _) in blocks {
            let (values, rank) = (spectra[k], widest(k, max_order - chosen.order).0);
            chosen.ranks[k] = rank;
            chosen.order += rank / copies[k] * values.len();
            chosen.spread = chosen.spread.max(values[rank] / values[(rank + values.len()) / 2]);
        }
        chosen
    }
}

/// One block's columns of V, ordered by the row of U and then by its column.
struct Part {
    ut: Matrix,
    offset: usize,
}

pub struct LowRank {
    order_limit: f64,
    parts: Vec<Part>,
    woodbury: Woodbury,
}

impl LowRank {
    pub fn new(order_limit: f64) -> Self {
        Self { order_limit, parts: Vec::new(), woodbury: Woodbury::default() }
    }

    /// Rank one is always allowed, if it fits.
    pub fn max_order(&self, system: &SchurSystem) -> usize {
        let largest = system.matrix_blocks().map(|block| block.order()).max().unwrap_or(0);
        (self.order_limit * system.order() as f64).max(largest as f64).min((system.memory_budget() / 16.0).sqrt())
            as usize
    }

    pub fn prepare_with(&mut self, system: &SchurSystem, chosen: &Ranks) -> Result<SetUp, SchurError> {
        self.woodbury = Woodbury::default();
        let blocks: Vec<MatrixBlock> = system.matrix_blocks().collect();
        let mut capacitance = Capacitance::new(system, chosen.order)?;
        let (mut diagonal, mut offset) = (vec![0.0; system.order()], 0);
        system.vector_terms().for_each(|term| term.entries().for_each(|(i, a)| diagonal[i] += term.weight * a * a));
        self.parts.clear();
        for (block, &rank) in blocks.iter().zip(&chosen.ranks) {
            let (n, values, vectors) = (block.order(), block.eigenvalues(), block.eigenvectors());
            let value = |j: usize| values[j].max(f64::EPSILON * values[0]);
            let tau = 0.5 * (value(n - 1) + (rank..n).map(value).sum::<f64>() / (n - rank) as f64);
            block
                .constraints()
                .iter()
                .zip(block.squared_norms())
                .for_each(|(&i, square)| diagonal[i] += tau * tau * square);
            let (copies, width) = (copies(block), rank / copies(block));
            if rank > 0 {
                // 2W₀ + UUᵀ has W's eigenvectors, so its inverse is at hand.
                let middle = |j: usize| if j < rank { value(j) + tau } else { 2.0 * value(j) };
                let inverse = vectors.columns(0..n, |j| middle(j).sqrt().recip()).gram();
                for (j, a) in (0..n).flat_map(|j| (0..width).map(move |a| (j, a))) {
                    (j..n).for_each(|i| {
                        capacitance.lower()[(offset + i * width + a, offset + j * width + a)] = inverse[(i, j)]
                    });
                }
                system.charge(Cost::dense((n as f64).powi(3)));
            }
            let u = vectors.columns(0..rank, |j| (copies as f64 * (value(j) - tau)).max(0.0).sqrt());
            let ut = Matrix::from_fn(width, n, |a, i| u[(i, copies * a)]);
            self.parts.push(Part { ut, offset });
            offset += n * width;
        }
        diagonal.iter_mut().filter(|d| **d <= 0.0).for_each(|d| *d = 1.0);

        let mut row = Vec::new();
        for (touched, &d) in system.parts_by_constraint(|k| chosen.ranks[k] > 0).iter().zip(&diagonal) {
            row.clear();
            for &(k, local) in touched {
                let Part { ut, offset } = &self.parts[k];
                let (support, product) = blocks[k].product(local, ut);
                for (l, &i) in support.iter().enumerate() {
                    row.extend(
                        product.col(l).iter().enumerate().map(|(a, &value)| (offset + i * ut.rows() + a, value)),
                    );
                }
            }
            capacitance.add_row(&row, d);
        }
        self.woodbury = capacitance.factor(system, diagonal)?;
        Ok(SetUp::new(chosen.ranks.iter().sum(), self.woodbury.bytes()))
    }
}

impl Preconditioner for LowRank {
    fn prepare(&mut self, system: &SchurSystem) -> Result<SetUp, SchurError> {
        self.prepare_with(system, &Ranks::new(system, self.max_order(system)))
    }

    fn apply(&self, system: &SchurSystem, v: &mut [f64]) {
        let blocks = || self.parts.iter().zip(system.matrix_blocks()).filter(|(part, _)| part.ut.rows() > 0);
        let reduce =
            |v: &[f64]| blocks().flat_map(|(part, block)| block.combination(&part.ut, v).as_slice().to_vec()).collect();
        let expand = |small: &[f64]| {
            let mut out = vec![0.0; system.order()];
            for (Part { ut, offset }, block) in blocks() {
                block.add_inner_products(ut.as_slice(), &small[*offset..][..ut.as_slice().len()], &mut out);
            }
            out
        };
        self.woodbury.solve(system, v, reduce, expand);
    }
}
