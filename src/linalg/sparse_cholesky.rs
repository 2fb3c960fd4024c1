//! PAPᵀ = LDLᵀ of a sparse symmetric matrix, ordered by approximate minimum degree, or as a band if that fills less.
//!
//! faer analyses, and factors where there are no supernodes or pivots may be dropped. The factor is held here, because
//! its users need the two halves of a solve apart.

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use faer::perm::PermRef;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::supernodal::SupernodalLdltRef;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};

use super::cancel::checkpoint;
use super::graph::Graph;
use super::parallel::par;
use super::supernodal::Supernodes;
use super::{Buffer, NotPositiveDefinite, Sparse};

/// The pivot that stands in for a dropped one: it makes that unknown zero.
const DROPPED: f64 = 1e100;

/// Half of faer's own threshold: our supernodal factorisation wins from about 40 operations for each entry of L.
const SUPERNODES_FROM: SupernodalThreshold = SupernodalThreshold(0.5);

/// A second order is tried if the first gives a factor of this many entries, and this many for each of the matrix.
const LARGE_FACTOR: usize = 1_000_000;
const MUCH_FILL: usize = 3;

fn analyse(pattern: SymbolicSparseColMatRef<u32>, ordering: SymmetricOrdering<u32>) -> Option<SymbolicCholesky<u32>> {
    checkpoint();
    let parameters = CholeskySymbolicParams { supernodal_flop_ratio_threshold: SUPERNODES_FROM, ..Default::default() };
    factorize_symbolic_cholesky(pattern, faer::Side::Lower, ordering, parameters).ok()
}

/// Minimum degree looks one step ahead, and can be far from the best order of a long chain of dense blocks.
fn least_filled(pattern: &Sparse, view: SymbolicSparseColMatRef<u32>) -> Option<SymbolicCholesky<u32>> {
    let by_degree = analyse(view, SymmetricOrdering::Amd)?;
    if by_degree.len_val() < LARGE_FACTOR.max(MUCH_FILL * pattern.nonzeros()) {
        return Some(by_degree);
    }
    let n = pattern.rows;
    let graph = Graph::new(n, pattern.triplets().map(|entry| (entry.row, entry.col)));
    let order: Vec<u32> = graph.band_order().into_iter().map(|row| row as u32).collect();
    let mut inverse = vec![0; n];
    order.iter().zip(0..).for_each(|(&row, pivot)| inverse[row as usize] = pivot);
    let as_band = analyse(view, SymmetricOrdering::Custom(PermRef::new_checked(&order, &inverse, n)));
    Some(as_band.filter(|as_band| as_band.len_val() < by_degree.len_val()).unwrap_or(by_degree))
}

/// The analysis of a pattern, shared by all matrices that have it.
pub struct Symbolic {
    /// The lower triangle, with zero values.
    pub pattern: Sparse,
    starts: Vec<u32>,
    analysis: SymbolicCholesky<u32>,
    /// Pivot k is row `order[k]`.
    order: Vec<usize>,
    /// The inverse of that permutation.
    pivot_of_row: Vec<usize>,
    /// The strictly lower part of L, with zero values.
    factor: Sparse,
    supernodes: Option<Supernodes>,
    /// Where each of those columns starts among a factor's values.
    places: Vec<usize>,
}

impl Symbolic {
    /// Analyses a lower triangle that includes its diagonal. `None` if the factor is too large to index.
    pub fn new(pattern: Sparse) -> Option<Arc<Self>> {
        let n = pattern.rows;
        let starts: Vec<u32> = pattern.starts.iter().map(|&s| u32::try_from(s).ok()).collect::<Option<_>>()?;
        let view = SymbolicSparseColMatRef::new_checked(n, n, &starts, None, &pattern.indices);
        let analysis = least_filled(&pattern, view)?;
        // Past a quarter full the dense factorisation wins, and the columns below would only waste memory.
        if analysis.len_val() > 10_000 + n * n / 4 {
            return None;
        }
        let order: Vec<usize> = match analysis.perm() {
            Some(permutation) => permutation.arrays().0.iter().map(|&i| i as usize).collect(),
            None => (0..n).collect(),
        };
        let mut pivot_of_row = vec![0; n];
        order.iter().enumerate().for_each(|(k, &i)| pivot_of_row[i] = k);
        let mut factor = Sparse::new(n);
        match analysis.raw() {
            SymbolicCholeskyRaw::Simplicial(columns) => {
                for span in columns.col_ptr().windows(2) {
                    let below = &columns.row_idx()[span[0] as usize + 1..span[1] as usize];
                    factor.push_column(below.iter().map(|&i| (i as usize, 0.0)));
                }
            }
            SymbolicCholeskyRaw::Supernodal(nodes) => {
                for s in 0..nodes.n_supernodes() {
                    let node = nodes.supernode(s);
                    let end = nodes.supernode_end()[s] as usize;
                    for j in node.start()..end {
                        checkpoint();
                        let below = (j + 1..end).chain(node.pattern().iter().map(|&i| i as usize));
                        factor.push_column(below.map(|i| (i, 0.0)));
                    }
                }
            }
        }
        factor.values = Vec::new();
        let supernodes = match analysis.raw() {
            SymbolicCholeskyRaw::Supernodal(nodes) => Some(Supernodes::new(nodes, &pattern, &order)),
            SymbolicCholeskyRaw::Simplicial(_) => None,
        };
        let places = supernodes.as_ref().map_or_else(|| factor.starts.clone(), Supernodes::column_starts);
        Some(Arc::new(Self { pattern, starts, analysis, order, pivot_of_row, factor, supernodes, places }))
    }

    pub fn factor_nonzeros(&self) -> usize {
        self.factor.nonzeros() + self.order.len()
    }

    pub fn factor_operations(&self) -> f64 {
        (0..self.order.len()).map(|j| (self.factor.span(j).len() as f64 + 1.0).powi(2)).sum()
    }

    /// The time of a factorisation with these counts, in operations of a large matrix product.
    pub fn work(operations: f64, nonzeros: f64) -> f64 {
        2.0 * operations + 300.0 * nonzeros
    }

    pub fn factor_work(&self) -> f64 {
        Self::work(self.factor_operations(), self.factor_nonzeros() as f64)
    }

    /// Factors the matrix with these values on the pattern. Pivots up to `drop_below`, if given, are dropped.
    pub fn factor(
        self: &Arc<Self>,
        values: &[f64],
        drop_below: Option<f64>,
    ) -> Result<SparseFactor, NotPositiveDefinite> {
        if let Some(supernodes) = self.supernodes.as_ref().filter(|_| drop_below.is_none()) {
            let (below, roots) = supernodes.factor(values)?;
            return Ok(SparseFactor { symbolic: self.clone(), below, roots });
        }
        let n = self.order.len();
        let view = SymbolicSparseColMatRef::new_checked(n, n, &self.starts, None, &self.pattern.indices);
        let signs = vec![1; n];
        let regularization = drop_below.map_or_else(Default::default, |threshold| LdltRegularization {
            dynamic_regularization_signs: Some(&signs),
            dynamic_regularization_delta: DROPPED,
            dynamic_regularization_epsilon: threshold,
        });
        let par = par(self.factor_operations() / 30.0);
        let mut memory = MemBuffer::new(self.analysis.factorize_numeric_ldlt_scratch::<f64>(par, Default::default()));
        let mut raw = vec![0.0; self.analysis.len_val()];
        let matrix = SparseColMatRef::new(view, values);
        let stack = MemStack::new(&mut memory);
        self.analysis
            .factorize_numeric_ldlt(&mut raw, matrix, faer::Side::Lower, regularization, par, stack, Default::default())
            .map_err(|_| NotPositiveDefinite)?;

        let mut pivots = Vec::with_capacity(n);
        let mut below = Vec::with_capacity(self.factor.nonzeros());
        match self.analysis.raw() {
            SymbolicCholeskyRaw::Simplicial(columns) => {
                for span in columns.col_ptr().windows(2) {
                    pivots.push(raw[span[0] as usize]);
                    below.extend_from_slice(&raw[span[0] as usize + 1..span[1] as usize]);
                }
            }
            SymbolicCholeskyRaw::Supernodal(nodes) => {
                below.resize(raw.len(), 0.0);
                for s in 0..nodes.n_supernodes() {
                    let block = SupernodalLdltRef::new(nodes, &raw).supernode(s).val();
                    for j in 0..block.ncols() {
                        let column = below[self.places[pivots.len()]..].iter_mut();
                        column.zip(block.col(j).iter().skip(j + 1)).for_each(|(to, from)| *to = *from);
                        pivots.push(block[(j, j)]);
                    }
                }
            }
        }
        if !pivots.iter().all(|&d| d > 0.0 && d.is_finite()) {
            return Err(NotPositiveDefinite);
        }
        Ok(SparseFactor {
            symbolic: self.clone(),
            below: below.into(),
            roots: pivots.iter().map(|d| d.sqrt()).collect(),
        })
    }
}

/// A = FFᵀ with F = PᵀL√D.
#[derive(Clone)]
pub struct SparseFactor {
    symbolic: Arc<Symbolic>,
    below: Buffer,
    /// √D.
    pub roots: Vec<f64>,
}

impl SparseFactor {
    pub fn order(&self) -> &[usize] {
        &self.symbolic.order
    }

    pub(super) fn pivot_of_row(&self) -> &[usize] {
        &self.symbolic.pivot_of_row
    }

    pub fn nonzeros(&self) -> usize {
        self.symbolic.factor_nonzeros()
    }

    /// The lower triangle of A.
    pub(super) fn pattern(&self) -> &Sparse {
        &self.symbolic.pattern
    }

    /// The strictly lower part of L, without its values.
    pub(super) fn structure(&self) -> &Sparse {
        &self.symbolic.factor
    }

    /// The numbers of the pivots that were dropped. Each becomes 1, and its column of L stays zero.
    pub(super) fn take_dropped(&mut self) -> Vec<usize> {
        let dropped: Vec<usize> = (0..self.roots.len()).filter(|&k| self.roots[k] >= DROPPED.sqrt()).collect();
        dropped.iter().for_each(|&k| self.roots[k] = 1.0);
        dropped
    }

    /// Column j of L below its unit diagonal.
    #[inline(always)]
    pub(super) fn col(&self, j: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let span = self.symbolic.factor.span(j);
        self.symbolic.factor.indices[span]
            .iter()
            .zip(&self.below[self.symbolic.places[j]..])
            .map(|(&i, &l)| (i as usize, l))
    }

    /// The same without its rows.
    pub(super) fn col_values(&self, j: usize) -> &[f64] {
        &self.below[self.symbolic.places[j]..][..self.symbolic.factor.span(j).len()]
    }

    /// v ← F⁻¹v.
    pub fn forward(&self, v: &mut [f64]) {
        let mut w: Vec<f64> = self.order().iter().map(|&i| v[i]).collect();
        if let Some(supernodes) = &self.symbolic.supernodes {
            supernodes.forward(&self.below, &mut w);
            return v.iter_mut().zip(w).zip(&self.roots).for_each(|((v, w), root)| *v = w / root);
        }
        for j in 0..w.len() {
            let pivot = w[j];
            self.col(j).for_each(|(i, l)| w[i] -= l * pivot);
            v[j] = pivot / self.roots[j];
        }
    }

    /// v ← F⁻ᵀv.
    pub fn backward(&self, v: &mut [f64]) {
        let mut w = v.to_vec();
        if let Some(supernodes) = &self.symbolic.supernodes {
            w.iter_mut().zip(&self.roots).for_each(|(w, root)| *w /= root);
            supernodes.backward(&self.below, &mut w);
            return self.order().iter().zip(w).for_each(|(&i, w)| v[i] = w);
        }
        for j in (0..w.len()).rev() {
            w[j] = w[j] / self.roots[j] - self.col(j).map(|(i, l)| l * w[i]).sum::<f64>();
            v[self.order()[j]] = w[j];
        }
    }
}
