//! What a strategy may read of the problem and the iterate. All of it is after presolve and scaling.
//!
//! A point of the cones is one flat array, in which each block has a range: a vector, or a whole matrix by columns.

use std::ops::Range;

use super::SchurSystem;
use super::assembly::sparse;
use super::factored::Factored;
use crate::cone::Cone;
use crate::cost::Cost;
use crate::linalg::Mat;
use crate::problem::matrix_data::MatrixData;

/// A nonzero of a constraint in a block, with `row ≥ col`. A vector's entry i is (i, i).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Nonzero {
    /// Its row.
    pub row: usize,
    /// Its column.
    pub col: usize,
    /// A symmetric matrix has it at (col, row) too.
    pub value: f64,
}

/// A semidefinite block at this iterate.
#[derive(Clone, Copy)]
pub struct MatrixBlock<'s> {
    system: &'s SchurSystem<'s>,
    number: usize,
    data: &'s MatrixData,
}

/// One term w·aaᵀ of the vector blocks' share of M.
#[derive(Clone, Copy)]
pub struct VectorTerm<'s> {
    /// w. Some of a second-order cone's are negative.
    pub weight: f64,
    rows: &'s [u32],
    values: &'s [f64],
}

impl VectorTerm<'_> {
    /// The nonzeros of a, by constraint.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (usize, f64)> + '_ {
        self.rows.iter().zip(self.values).map(|(&i, &a)| (i as usize, a))
    }
}

impl SchurSystem<'_> {
    /// Each block's cone and its range in a point.
    pub fn blocks(&self) -> impl Iterator<Item = (Cone, Range<usize>)> + '_ {
        self.scaling.layout.blocks.iter().map(|block| (block.cone, block.span()))
    }

    /// The semidefinite blocks.
    pub fn matrix_blocks(&self) -> impl ExactSizeIterator<Item = MatrixBlock<'_>> {
        self.problem().matrices.iter().enumerate().map(|(number, data)| MatrixBlock { system: self, number, data })
    }

    /// The vector blocks' share of M. Term j is the column of 𝒜 at place j of a point, for as long as there are
    /// vector variables. The terms of rank one in the cones' scalings follow.
    pub fn vector_terms(&self) -> impl ExactSizeIterator<Item = VectorTerm<'_>> {
        let share = self.vector_share();
        share.weights.iter().enumerate().map(|(j, &weight)| {
            let span = share.columns.span(j);
            VectorTerm { weight, rows: &share.columns.indices[span.clone()], values: &share.columns.values[span] }
        })
    }

    /// b.
    pub fn b(&self) -> &[f64] {
        &self.problem().b
    }

    /// C, as a point.
    pub fn c(&self) -> Vec<f64> {
        self.problem().slack(&vec![0.0; self.order()]).into_vec()
    }

    /// X, unless the method holds none.
    pub fn x(&self) -> Option<&[f64]> {
        self.scaling.x
    }

    /// Z.
    pub fn z(&self) -> &[f64] {
        self.scaling.z()
    }

    /// ‖A_i‖ of each constraint, or 1 if it is empty.
    pub fn constraint_norms(&self) -> Vec<f64> {
        self.problem().row_scales()
    }

    fn charge_operator(&self) {
        let stored = self.problem().matrices.iter().map(MatrixData::stored).sum::<usize>();
        self.charge(Cost::scalar(2.0 * (stored + self.problem().vectors.nonzeros()) as f64));
    }

    /// 𝒜 of a point.
    pub fn apply(&self, point: &[f64]) -> Vec<f64> {
        self.charge_operator();
        self.problem().apply(point)
    }

    /// 𝒜*y, a point.
    pub fn adjoint(&self, y: &[f64]) -> Vec<f64> {
        self.charge_operator();
        self.problem().adjoint(1.0, y).into_vec()
    }

    /// Sets the vector blocks of `out` to those of H of a point, and leaves its matrices alone.
    pub fn scale_vectors(&self, point: &[f64], out: &mut [f64]) {
        self.charge(Cost::streamed(self.scaling.diagonal.len() as f64));
        self.scaling.apply_to_vectors(Some(point), None, &mut out[..self.scaling.diagonal.len()]);
    }

    /// H of a point, where M = 𝒜H𝒜*.
    pub fn scale(&self, point: &[f64]) -> Vec<f64> {
        self.charge(Cost::dense(4.0 * self.scaling.layout.cubes()));
        self.scaling.apply(self.form, point, None).into_vec()
    }
}

impl<'s> MatrixBlock<'s> {
    /// n.
    pub fn order(&self) -> usize {
        self.data.n
    }

    /// Whether it is the real form of a Hermitian block of half the order, where a + ib is [a −b; b a]. Each eigenvalue
    /// then comes twice, and the eigenvectors are such a form too.
    pub fn is_hermitian(&self) -> bool {
        self.system.scaling.layout.matrices[self.number].cone.is_hermitian()
    }

    /// Its range in a point.
    pub fn range(&self) -> Range<usize> {
        self.system.scaling.layout.matrices[self.number].span()
    }

    /// The constraints that have a part here, ascending. The methods that take a `part` index this list.
    pub fn constraints(&self) -> &'s [usize] {
        &self.data.constraints
    }

    /// The lower triangle of a constraint's part.
    pub fn nonzeros(&self, part: usize) -> impl Iterator<Item = Nonzero> + use<'s> {
        let nonzeros = self.data.constraint(part).filter(|&(_, value)| value != 0.0);
        nonzeros.map(|(p, value)| Nonzero { row: p.indices().0, col: p.indices().1, value })
    }

    /// ‖A_i‖² of each part.
    pub fn squared_norms(&self) -> &'s [f64] {
        &self.system.structure.squared_norms()[self.number]
    }

    /// The eigenvalues, descending, of the Nesterov–Todd scaling W, with WZW = X. Found and counted once per iterate.
    pub fn eigenvalues(&self) -> &'s [f64] {
        &self.system.spectra()[self.number].values
    }

    /// Their eigenvectors, as columns.
    pub fn eigenvectors(&self) -> &'s Mat {
        &self.system.spectra()[self.number].vectors
    }

    fn factored(&self) -> Option<&'s Factored> {
        self.system.structure.factored[self.number].as_ref()
    }

    /// UᵀA_i through its factors, if it has any.
    fn product_by_factors(&self, part: usize, ut: &Mat) -> Option<Mat> {
        let product = self.factored()?.times(self.data.constraints[part], ut)?;
        self.system.charge(Cost::vectorized(4.0 * ut.values.len() as f64));
        Some(product)
    }

    /// UᵀA_iU, given Uᵀ.
    pub fn congruence(&self, part: usize, ut: &Mat) -> Mat {
        if let Some(product) = self.product_by_factors(part, ut) {
            self.system.charge(Cost::dense((2 * ut.rows * ut.values.len()) as f64));
            return product.times_transpose(ut);
        }
        let support = (2 * self.data.constraint(part).count()).min(ut.cols);
        let operations = 2 * ut.rows * support * (ut.rows + support);
        self.system.charge(Cost::dense(operations as f64) + Cost::scalar((ut.rows * ut.rows) as f64));
        self.data.congruence(part, ut)
    }

    /// UᵀA_i without its zero columns, after the numbers of those that it keeps.
    pub fn product(&self, part: usize, ut: &Mat) -> (Vec<usize>, Mat) {
        if let Some(product) = self.product_by_factors(part, ut) {
            return ((0..self.data.n).collect(), product);
        }
        let product = self.data.times(part, ut);
        self.system.charge(Cost::vectorized((2 * ut.rows * product.support.len().pow(2)) as f64));
        (product.support, product.columns)
    }

    fn charge_pass(&self, rank: usize) {
        let positions = self.data.positions.len();
        let stored = self.data.stored();
        let cost =
            Cost::vectorized((4 * positions * rank) as f64) + Cost::scalar((2 * (stored + 4 * positions)) as f64);
        self.system.charge(cost);
    }

    /// Uᵀ(Σ y_i·A_i), given Uᵀ.
    pub fn combination(&self, ut: &Mat, y: &[f64]) -> Mat {
        if let Some(factored) = self.factored() {
            self.system.charge(factored.pass_cost(ut.rows) * 2.0);
            return factored.left_times_combination(ut, y);
        }
        self.charge_pass(ut.rows);
        self.data.left_times_combination(ut, y)
    }

    /// Adds A_i•(FᵀG) to `out[i]`, without forming FᵀG. F and G have n columns, and are given by columns.
    pub fn add_inner_products(&self, f: &[f64], g: &[f64], out: &mut [f64]) {
        let rank = f.len() / self.data.n;
        if let Some(factored) = self.factored() {
            self.system.charge(factored.pass_cost(rank) * 2.0);
            return factored.add_inner_products_with(f, g, out);
        }
        self.charge_pass(rank);
        self.data.add_inner_products_with(f, g, out);
    }

    /// The lower triangle of the matrix of A_i•(P·A_j·Q) over these parts, which ascend, for symmetric P and Q.
    pub fn share(&self, parts: &[usize], p: &Mat, q: &Mat) -> Mat {
        let mut share = Mat::zeros(parts.len(), parts.len());
        if let Some(factored) = self.factored() {
            let rows: Vec<usize> = parts.iter().map(|&part| self.data.constraints[part]).collect();
            let place = |i: usize| rows.partition_point(|&row| row < i);
            let factored = factored.restricted(&rows);
            factored.for_each_column(&p.values, &q.values, |j, column| {
                column.iter().for_each(|&(i, value)| share[(place(i.max(j)), place(i.min(j)))] = value);
            });
            self.system.charge(factored.assembly_cost());
        } else {
            let plan = sparse::SparsePlan::of_parts(self.data, parts);
            plan.write_share(&p.values, &q.values, &mut share.values);
            self.system.charge(plan.cost());
        }
        share
    }

    /// Adds A_i•(P·A_i·Q) to `out[i]`, for symmetric P and Q.
    pub fn add_diagonal(&self, p: &Mat, q: &Mat, out: &mut [f64]) {
        self.system.add_diagonal(self.number, &p.values, &q.values, out);
    }
}
