//! A block whose constraints are full but of low rank, as A_i = Σ w·ggᵀ, with all the g as the columns of G.
//!
//! 𝒜 and 𝒜* are then dense products with G, and M_ij = Σ w·w'·(gᵀPg')(gᵀQg'), so that nothing costs n² for each pair of
//! constraints, or n³ for each one. Residuals are always computed from the entries.

use std::ops::Range;

use crate::cost::Cost;
use crate::linalg::dense::{self, Mat, MatRef, view, view_mut};
use crate::linalg::vector::{dot, scale};
use crate::problem::constraint_factors::{self, Term};
use crate::problem::matrix_data::{MatrixData, MatrixEntry};

/// Smaller blocks have nothing to gain.
const FROM_ORDER: usize = 16;
/// An entry costs about as much as this many multiplications and additions of a dense product.
const PER_ENTRY: usize = 10;
/// At most one constraint in this many may lack factors, beside one such as the trace.
const PER_OTHER: usize = 8;
/// Constraints whose columns of M are formed together.
const PANEL: usize = 128;

pub struct Factored {
    /// The constraints that have factors, ascending.
    constraints: Vec<usize>,
    /// The terms of the k-th of them are `starts[k]..starts[k + 1]`.
    starts: Vec<usize>,
    weights: Vec<f64>,
    g: Mat,
    /// The constraints that have none.
    others: MatrixData,
}

/// These local constraints alone.
fn entries_of(data: &MatrixData, locals: impl Iterator<Item = usize>) -> MatrixData {
    let of_constraint = |local: usize| {
        data.constraint(local).map(move |(position, value)| {
            let (row, col) = position.indices();
            MatrixEntry { constraint: data.constraints[local] as u32, row: row as u32, col: col as u32, value }
        })
    };
    MatrixData::new(data.n, locals.flat_map(of_constraint).collect())
}

impl Factored {
    /// `None` unless products through the factors are cheaper than through the entries.
    pub fn new(data: &MatrixData) -> Option<Self> {
        let n = data.n;
        let count = data.constraints.len();
        let most_terms = PER_ENTRY * data.stored() / (n * n);
        if n < FROM_ORDER || count == 0 || most_terms < count {
            return None;
        }
        let most_others = (1 + count / PER_OTHER).min(count / 2);
        Self::within(data, |_| true, most_terms, most_others)
    }

    /// With only the constraints that fill the block as factors. `None` unless all those have some, and few in all.
    pub fn of_full(data: &MatrixData) -> Option<Self> {
        let is_full = |local: usize| data.is_full(local);
        let sparse = (0..data.constraints.len()).filter(|&local| !is_full(local)).count();
        (sparse < data.constraints.len()).then(|| Self::within(data, is_full, data.n / 2, sparse)).flatten()
    }

    /// Looks for the factors of the local constraints that `is_wanted` names, and gives up past these counts.
    fn within(
        data: &MatrixData,
        is_wanted: impl Fn(usize) -> bool,
        most_terms: usize,
        most_others: usize,
    ) -> Option<Self> {
        let mut constraints = Vec::new();
        let mut starts = vec![0];
        let mut terms: Vec<Term> = Vec::new();
        let mut others = Vec::new();
        for (local, &i) in data.constraints.iter().enumerate() {
            if let Some(own) = is_wanted(local).then(|| constraint_factors::find(data, local)).flatten() {
                terms.extend(own);
                constraints.push(i);
                starts.push(terms.len());
            } else {
                others.push(local);
            }
            if terms.len() > most_terms || others.len() > most_others {
                return None;
            }
        }
        let mut g = Mat::zeros(data.n, terms.len());
        for (t, term) in terms.iter().enumerate() {
            term.vector.iter().for_each(|&(i, value)| g[(i, t)] = value);
        }
        let weights = terms.iter().map(|term| term.weight).collect();
        Some(Self { constraints, starts, weights, g, others: entries_of(data, others.into_iter()) })
    }

    /// G.
    pub fn vectors(&self) -> &Mat {
        &self.g
    }

    /// The constraints that have no factors.
    pub fn others(&self) -> &MatrixData {
        &self.others
    }

    /// The same with only these constraints, which are ascending.
    pub fn restricted(&self, kept: &[usize]) -> Self {
        let is_kept = |i: &usize| kept.binary_search(i).is_ok();
        let mut constraints = Vec::new();
        let mut starts = vec![0];
        let mut terms = Vec::new();
        for (i, own) in self.groups().filter(|(i, _)| is_kept(i)) {
            terms.extend(own);
            constraints.push(i);
            starts.push(terms.len());
        }
        let others = (0..self.others.constraints.len()).filter(|&local| is_kept(&self.others.constraints[local]));
        Self {
            constraints,
            starts,
            weights: terms.iter().map(|&t| self.weights[t]).collect(),
            g: Mat::from_fn(self.g.rows, terms.len(), |i, t| self.g[(i, terms[t])]),
            others: entries_of(&self.others, others),
        }
    }

    /// Each constraint that has factors, with its terms.
    fn groups(&self) -> impl Iterator<Item = (usize, Range<usize>)> + '_ {
        self.constraints.iter().zip(self.starts.windows(2)).map(|(&i, ends)| (i, ends[0]..ends[1]))
    }

    fn terms(&self, range: Range<usize>) -> MatRef<'_> {
        self.g.view().subcols(range.start, range.len())
    }

    /// Of one product of G with a matrix of `width` columns, and a pass over the other constraints.
    pub fn pass_cost(&self, width: usize) -> Cost {
        let numbers = self.g.values.len() as f64;
        Cost::dense(2.0 * numbers * width as f64)
            + Cost::streamed(2.0 * numbers)
            + Cost::scalar(2.0 * self.others.stored() as f64)
    }

    /// Multiplies each term's column by w·y_i.
    fn weigh(&self, columns: &mut Mat, y: &[f64]) {
        for (i, terms) in self.groups() {
            terms.for_each(|t| scale(columns.col_mut(t), self.weights[t] * y[i]));
        }
    }

    /// Adds Σ w·left_t•right_t over the terms t of constraint i to `out[i]`.
    fn add_sums(&self, left: &Mat, right: &Mat, out: &mut [f64]) {
        for (i, terms) in self.groups() {
            out[i] += terms.map(|t| self.weights[t] * dot(left.col(t), right.col(t))).sum::<f64>();
        }
    }

    /// out ← Σy_iA_i.
    pub fn write_combination(&self, y: &[f64], out: &mut [f64]) {
        let n = self.g.rows;
        let mut weighted = self.g.clone();
        self.weigh(&mut weighted, y);
        out.fill(0.0);
        dense::add_lower_product(view_mut(out, n, n), weighted.view(), self.g.t());
        dense::mirror_lower(out, n);
        self.others.add_combination(1.0, y, out);
    }

    /// out ← out + αΣy_iA_i. With a root of its weight on each side, a term is symmetric without mirroring.
    pub fn add_combination(&self, alpha: f64, y: &[f64], out: &mut [f64]) {
        let n = self.g.rows;
        let of_group = |(i, terms): (usize, Range<usize>)| terms.map(move |t| alpha * self.weights[t] * y[i]);
        let weights: Vec<f64> = self.groups().flat_map(of_group).collect();
        let roots = self.g.scaled_columns(weights.len(), |t| weights[t].abs().sqrt());
        let signed = roots.scaled_columns(weights.len(), |t| weights[t].signum());
        dense::add_product(view_mut(out, n, n), 1.0, signed.view(), roots.t());
        self.others.add_combination(alpha, y, out);
    }

    /// Adds A_i•X to `out[i]`.
    pub fn add_inner_products(&self, x: &[f64], out: &mut [f64]) {
        let n = self.g.rows;
        self.add_sums(&dense::multiply(view(x, n, n), self.g.view()), &self.g, out);
        self.others.add_local(&self.others.inner_products(x), out);
    }

    /// Adds A_i•(LᵀR) to `out[i]`, where L and R have n columns.
    pub fn add_inner_products_with(&self, left: &[f64], right: &[f64], out: &mut [f64]) {
        let n = self.g.rows;
        let [of_left, of_right] =
            [left, right].map(|side| dense::multiply(view(side, side.len() / n, n), self.g.view()));
        self.add_sums(&of_left, &of_right, out);
        self.others.add_inner_products_with(left, right, out);
    }

    /// Uᵀ(Σy_iA_i), given Uᵀ.
    pub fn left_times_combination(&self, ut: &Mat, y: &[f64]) -> Mat {
        let mut reduced = ut.times(&self.g);
        self.weigh(&mut reduced, y);
        let mut out = self.others.left_times_combination(ut, y);
        dense::add_product(out.view_mut(), 1.0, reduced.view(), self.g.t());
        out
    }

    /// UᵀA_i, given Uᵀ, if constraint i has factors.
    pub fn times(&self, i: usize, ut: &Mat) -> Option<Mat> {
        let k = self.constraints.binary_search(&i).ok()?;
        let own = self.starts[k]..self.starts[k + 1];
        let mut reduced = dense::multiply(ut.view(), self.terms(own.clone()));
        own.clone().enumerate().for_each(|(column, t)| scale(reduced.col_mut(column), self.weights[t]));
        Some(dense::multiply(reduced.view(), self.terms(own).transpose()))
    }

    pub fn diagonal_cost(&self) -> Cost {
        let n = self.g.rows;
        self.pass_cost(2 * n) + Cost::dense(4.0 * (n as f64).powi(3) * self.others.constraints.len() as f64)
    }

    /// Adds A_i•(P·A_i·Q) to `out[i]`.
    pub fn add_diagonal(&self, p: &[f64], q: &[f64], out: &mut [f64]) {
        let n = self.g.rows;
        let [pg, qg] = [p, q].map(|side| dense::multiply(view(side, n, n), self.g.view()));
        for (i, terms) in self.groups() {
            for (s, t) in terms.clone().flat_map(|s| terms.clone().map(move |t| (s, t))) {
                let g = self.g.col(s);
                out[i] += self.weights[s] * self.weights[t] * dot(g, pg.col(t)) * dot(g, qg.col(t));
            }
        }
        for (local, &i) in self.others.constraints.iter().enumerate() {
            out[i] += self.others.quadratic_form(local, p, q);
        }
    }

    pub fn assembly_cost(&self) -> Cost {
        let n = self.g.rows;
        let terms = self.g.cols as f64;
        let of_other = Cost::dense(4.0 * (n as f64).powi(3)) + self.pass_cost(n);
        self.pass_cost(2 * n)
            + Cost::dense(2.0 * n as f64 * terms * terms)
            + Cost::scalar(terms * terms)
            + of_other * self.others.constraints.len() as f64
    }

    /// Visits each entry A_i•(P·A_j·Q) of one triangle once, as a column j and its pairs of i and value.
    pub fn for_each_column(&self, p: &[f64], q: &[f64], mut visit: impl FnMut(usize, &[(usize, f64)])) {
        let n = self.g.rows;
        let groups: Vec<(usize, Range<usize>)> = self.groups().collect();
        let mut column = Vec::new();
        for first in (0..groups.len()).step_by(PANEL) {
            let last = (first + PANEL).min(groups.len());
            let offset = self.starts[first];
            let [by_p, by_q] = [p, q].map(|side| {
                let images = dense::multiply(view(side, n, n), self.terms(offset..self.starts[last]));
                dense::multiply(self.terms(offset..self.g.cols).transpose(), images.view())
            });
            for k in first..last {
                column.clear();
                column.extend(self.constraints[k..].iter().map(|&i| (i, 0.0)));
                for t in groups[k].1.clone() {
                    let [by_p, by_q] = [&by_p, &by_q].map(|products| products.col(t - offset));
                    let product = |s: usize| self.weights[s] * by_p[s - offset] * by_q[s - offset];
                    for ((_, value), (_, terms)) in column.iter_mut().zip(&groups[k..]) {
                        *value += self.weights[t] * terms.clone().map(product).sum::<f64>();
                    }
                }
                visit(groups[k].0, &column);
            }
        }
        let others = &self.others.constraints;
        let rows = self.constraints.iter().chain(others).max().map_or(0, |last| last + 1);
        for (local, &j) in others.iter().enumerate() {
            let half = dense::multiply(view(p, n, n), self.others.unpack(local).view());
            let mut products = vec![0.0; rows];
            self.add_inner_products(&dense::multiply(half.view(), view(q, n, n)).values, &mut products);
            column.clear();
            column.extend(self.constraints.iter().chain(&others[local..]).map(|&i| (i, products[i])));
            visit(j, &column);
        }
    }
}
