//! Problems from ordinary Rust values.

use super::hermitian::{self, ComplexPart};
use super::{BlockId, Entry, Problem, Reporting, limits};
use crate::cone::{Cone, Exponent};
use crate::error::{Result, require};

#[derive(Clone, Copy, Debug)]
struct ExpressionTerm {
    block: BlockId,
    row: usize,
    /// `None` in a vector.
    col: Option<usize>,
    part: ComplexPart,
    coefficient: f64,
}

/// A linear function of the variables. Indices count from 0, and repeated terms add up.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Expression {
    terms: Vec<ExpressionTerm>,
}

impl Expression {
    /// The function that is always zero.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `coefficient`·x_i, for a vector block x.
    pub fn element(mut self, x: BlockId, i: usize, coefficient: f64) -> Self {
        self.terms.push(ExpressionTerm { block: x, row: i, col: None, part: ComplexPart::Real, coefficient });
        self
    }

    /// Adds `coefficient`·X_ij, for a semidefinite block X. Of a Hermitian one it takes the real part.
    pub fn entry(mut self, x: BlockId, i: usize, j: usize, coefficient: f64) -> Self {
        self.terms.push(ExpressionTerm { block: x, row: i, col: Some(j), part: ComplexPart::Real, coefficient });
        self
    }

    /// Adds `coefficient`·Im X_ij, for a Hermitian block X.
    pub fn imaginary(mut self, x: BlockId, i: usize, j: usize, coefficient: f64) -> Self {
        self.terms.push(ExpressionTerm { block: x, row: i, col: Some(j), part: ComplexPart::Imaginary, coefficient });
        self
    }

    /// Adds aᵀx.
    pub fn vector(self, x: BlockId, a: impl AsRef<[f64]>) -> Self {
        a.as_ref().iter().enumerate().fold(self, |sum, (i, &a)| sum.element(x, i, a))
    }

    /// Adds A•X = Σ A_ij·X_ij, with A given by rows.
    pub fn matrix(self, x: BlockId, a: impl IntoIterator<Item = impl AsRef<[f64]>>) -> Self {
        a.into_iter()
            .enumerate()
            .fold(self, |sum, (i, row)| row.as_ref().iter().enumerate().fold(sum, |sum, (j, &a)| sum.entry(x, i, j, a)))
    }
}

/// Builds a [`Problem`].
///
/// ```
/// use schurlab::{Cone, Expression, ProblemBuilder, Settings, solve};
///
/// // min 2X₀₀ + X₀₁ + X₁₁ with X₀₀ + X₀₁ + X₁₁ = 1 and X ⪰ 0
/// let mut builder = ProblemBuilder::new();
/// let x = builder.add_block(Cone::Semidefinite(2));
/// builder.minimize(Expression::new().matrix(x, [[2.0, 0.5], [0.5, 1.0]]));
/// builder.equal(Expression::new().matrix(x, [[1.0, 0.5], [0.5, 1.0]]), 1.0);
/// let outcome = solve(&builder.build()?, &Settings::default())?;
/// assert!((outcome.summary.primal_objective - 1.0).abs() < 1e-6);
/// assert!((outcome.solution.x_matrix(x)[1][1] - 1.0).abs() < 1e-3);
/// # Ok::<(), schurlab::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct ProblemBuilder {
    cones: Vec<Cone>,
    objective: Expression,
    maximize: bool,
    rows: Vec<Row>,
    p_orders: Vec<POrder>,
}

/// A free block that is to lie in a p-order cone.
#[derive(Clone, Copy, Debug)]
struct POrder {
    x: BlockId,
    p: f64,
}

#[derive(Clone, Debug)]
struct Row {
    expression: Expression,
    rhs: f64,
    /// The coefficient of the row's slack variable, or 0 in an equation.
    slack: f64,
}

impl ProblemBuilder {
    /// A problem without variables or constraints.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a block of variables that lies in this cone.
    pub fn add_block(&mut self, cone: Cone) -> BlockId {
        self.cones.push(cone);
        BlockId(self.cones.len() - 1)
    }

    /// Adds a block of n variables with x₀ ≥ ‖(x₁, x₂, …)‖_p, for 1 < p < ∞.
    ///
    /// The block itself is free. Its n − 1 power cones follow the blocks that you add, and their 2n − 1 equations
    /// follow your constraints.
    pub fn add_p_order_block(&mut self, n: usize, p: f64) -> BlockId {
        let x = self.add_block(Cone::Free(n));
        self.p_orders.push(POrder { x, p });
        x
    }

    /// |x_i| ≤ r_i^(1/p)·x₀^(1−1/p) for each i, with Σ r_i = x₀.
    fn tie_to_power_cones(&mut self, POrder { x, p }: POrder) -> Result<()> {
        let n = self.cones[x.0].size();
        require!(p > 1.0 && p.is_finite(), "a p-order cone needs 1 < p < ∞, not p = {p}");
        require!(n >= 2, "a p-order cone needs a size of at least 2, not {n}");
        limits::check_shape(n.saturating_mul(2), &[Cone::Free(n)])?;
        let cone = Cone::Power(Exponent::new(1.0 / p)?);
        let mut sum = Expression::new().element(x, 0, -1.0);
        for i in 1..n {
            let part = self.add_block(cone);
            self.equal(Expression::new().element(part, 1, 1.0).element(x, 0, -1.0), 0.0);
            self.equal(Expression::new().element(part, 2, 1.0).element(x, i, -1.0), 0.0);
            sum = sum.element(part, 0, 1.0);
        }
        self.equal(sum, 0.0);
        Ok(())
    }

    /// Sets the objective, to be minimised.
    pub fn minimize(&mut self, objective: Expression) {
        (self.objective, self.maximize) = (objective, false);
    }

    /// Sets the objective, to be maximised.
    pub fn maximize(&mut self, objective: Expression) {
        (self.objective, self.maximize) = (objective, true);
    }

    /// Adds the constraint `expression` = `rhs`.
    pub fn equal(&mut self, expression: Expression, rhs: f64) {
        self.rows.push(Row { expression, rhs, slack: 0.0 });
    }

    /// Adds the constraint `expression` ≤ `rhs`. The slack variables of all inequalities form one last block.
    pub fn at_most(&mut self, expression: Expression, rhs: f64) {
        self.rows.push(Row { expression, rhs, slack: 1.0 });
    }

    /// Adds the constraint `expression` ≥ `rhs`.
    pub fn at_least(&mut self, expression: Expression, rhs: f64) {
        self.rows.push(Row { expression, rhs, slack: -1.0 });
    }

    /// Checks every size, index and number, and gives the problem.
    pub fn build(mut self) -> Result<Problem> {
        std::mem::take(&mut self.p_orders).into_iter().try_for_each(|block| self.tie_to_power_cones(block))?;
        let mut cones = self.cones.clone();
        for cone in &cones {
            let least = cone.geometry().least_size();
            require!(cone.size() >= least, "{cone:?} is too small: its size must be at least {least}");
            limits::check_cone(*cone)?;
        }
        let reporting = if self.maximize { Reporting::MAXIMIZE } else { Reporting::MINIMIZE };
        let mut entries = Vec::new();
        let mut slacks = 0;
        self.collect(0, &self.objective, reporting.sign, &mut entries)?;
        for (i, row) in self.rows.iter().enumerate() {
            require!(row.rhs.is_finite(), "constraint {i} has the right-hand side {}", row.rhs);
            self.collect(i + 1, &row.expression, 1.0, &mut entries)?;
            if row.slack != 0.0 {
                entries.push(Entry::new(i + 1, cones.len(), slacks, slacks, row.slack));
                slacks += 1;
            }
        }
        cones.extend((slacks > 0).then_some(Cone::Nonnegative(slacks)));
        require!(!cones.is_empty(), "a problem needs at least one block of variables");
        limits::check_shape(self.rows.len(), &cones)?;
        Ok(Problem::from_entries(&cones, self.rows.iter().map(|row| row.rhs).collect(), entries).reported_as(reporting))
    }

    fn collect(&self, matrix: usize, expression: &Expression, sign: f64, entries: &mut Vec<Entry>) -> Result<()> {
        let place = || matrix.checked_sub(1).map_or("the objective".into(), |i| format!("constraint {i}"));
        for &ExpressionTerm { block: BlockId(block), row, col, part, coefficient } in &expression.terms {
            require!(block < self.cones.len(), "{} uses block {block}, which this problem lacks", place());
            let cone = self.cones[block];
            let j = col.unwrap_or(row);
            let used_as = if col.is_some() { "a matrix" } else { "a vector" };
            require!(cone.is_matrix() == col.is_some(), "{} uses block {block}, {cone:?}, as {used_as}", place());
            require!(row.max(j) < cone.size(), "{} uses index {} of block {block}, {cone:?}", place(), row.max(j));
            require!(coefficient.is_finite(), "{} has the coefficient {coefficient}", place());
            require!(
                part == ComplexPart::Real || cone.is_hermitian(),
                "{} uses block {block}, {cone:?}, as complex",
                place()
            );
            let value = sign * coefficient * if row == j { 1.0 } else { 0.5 };
            if !cone.is_hermitian() {
                entries.push(Entry::new(matrix, block, row, j, value));
            } else if part == ComplexPart::Real || row != j {
                entries.extend(hermitian::entries(matrix, block, [row, j], part, value));
            }
        }
        Ok(())
    }
}
