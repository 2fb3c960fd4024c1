//! Solutions, and the DIMACS errors that judge them (Mittelmann, Math. Programming 95, 2003).

use super::{BlockId, Problem};
use crate::cone::Layout;
use crate::error::{Result, require};
use crate::linalg::Buffer;
use crate::linalg::vector::{dot, max_abs, norm};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Point {
    pub x: Buffer,
    pub y: Vec<f64>,
    pub z: Buffer,
}

impl Point {
    pub fn zeros(problem: &Problem) -> Self {
        let len = problem.layout.len;
        Self { x: Buffer::zeros(len), y: vec![0.0; problem.b.len()], z: Buffer::zeros(len) }
    }
}

/// A point (X, y, Z) of a [`Problem`], or a certificate of its infeasibility.
///
/// The signs are those of the minimisation: 𝒜*y + Z = C, where C is negated if the problem maximises.
/// The methods that take a block panic if the problem has no such block.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    pub(crate) layout: Layout,
    pub(crate) point: Point,
}

impl Solution {
    pub(crate) fn new(problem: &Problem, point: Point) -> Self {
        Self { layout: problem.layout.clone(), point }
    }

    /// A block of X: a vector, or a whole matrix column by column.
    pub fn x(&self, block: impl Into<BlockId>) -> &[f64] {
        self.layout.blocks[block.into().0].of(&self.point.x)
    }

    /// A block of X as a list of rows.
    pub fn x_matrix(&self, block: impl Into<BlockId>) -> Vec<&[f64]> {
        let block = self.layout.blocks[block.into().0];
        block.of(&self.point.x).chunks(block.size()).collect()
    }

    /// The multipliers of the constraints.
    pub fn y(&self) -> &[f64] {
        &self.point.y
    }

    /// A block of Z, laid out like [`Self::x`].
    pub fn z(&self, block: impl Into<BlockId>) -> &[f64] {
        self.layout.blocks[block.into().0].of(&self.point.z)
    }
}

/// How good a solution is, recomputed from the problem's data.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Errors {
    /// Primal residual, primal cone violation, dual residual, dual cone violation, objective gap, and X•Z.
    pub dimacs: [f64; 6],
    /// In the sense in which the problem was stated.
    pub primal_objective: f64,
    /// Likewise.
    pub dual_objective: f64,
}

impl Errors {
    /// The largest of the six in magnitude, and NaN if any is.
    pub fn worst(&self) -> f64 {
        max_abs(self.dimacs)
    }
}

impl Problem {
    pub(crate) fn check_shape_of(&self, solution: &Solution) -> Result<()> {
        let fits = solution.layout == self.layout && solution.point.y.len() == self.b.len();
        require!(fits, "the solution belongs to a problem of another shape");
        Ok(())
    }

    /// The DIMACS errors and objectives of a solution.
    pub fn errors(&self, solution: &Solution) -> Result<Errors> {
        self.check_shape_of(solution)?;
        Ok(self.errors_at(&solution.point))
    }

    pub(crate) fn errors_at(&self, Point { x, y, z }: &Point) -> Errors {
        let (primal, dual) = (self.objective(x), dot(&self.b, y));
        let (b_size, c_size, size) =
            (1.0 + max_abs(&self.b), 1.0 + self.objective_max(), 1.0 + primal.abs() + dual.abs());
        let dimacs = [
            norm(&self.primal_residual(x)) / b_size,
            self.layout.violation(x) / b_size,
            norm(&self.dual_residual(y, z)) / c_size,
            self.layout.dual_violation(z) / c_size,
            (primal - dual) / size,
            dot(x, z) / size,
        ];
        let [primal_objective, dual_objective] = self.reporting.objectives(primal, dual);
        Errors { dimacs, primal_objective, dual_objective }
    }
}
