//! A modelling tool's conic program, which arrives as arrays and not as a file.

use crate::cone::Cone;
use crate::error::{Result, require};
use crate::linalg::Sparse;
use crate::problem::model::{ConicModel, Domain, ModelSide};
use crate::problem::placement::Conversion;
use crate::problem::{Problem, limits};

/// min cᵀx with Ax + shift zero in the first rows, and in the cones in the others. A matrix is held as
/// a CBF file's is.
pub struct Program {
    /// c.
    pub objective: Vec<f64>,
    /// The number of rows that are zero.
    pub equations: usize,
    /// Those of the other rows.
    pub cones: Vec<Cone>,
    /// Where each row of A starts in `columns` and `values`, and then their length.
    pub starts: Vec<usize>,
    /// The column of each entry of A.
    pub columns: Vec<u32>,
    /// The value of each entry of A.
    pub values: Vec<f64>,
    /// An entry for each row.
    pub shift: Vec<f64>,
}

impl Program {
    /// Its standard form, which carries the program as its model.
    pub fn into_problem(self) -> Result<Problem> {
        let Self { objective, equations, cones, starts, columns, values, shift } = self;
        limits::check_shape(0, &cones)?;
        let domain = |cone| match cone {
            Cone::Nonnegative(count) => Domain::Interval { count, lower: 0.0, upper: f64::INFINITY },
            cone => Domain::Cone(cone),
        };
        let mut rows = ModelSide::default();
        rows.push(Domain::Interval { count: equations, lower: 0.0, upper: 0.0 });
        cones.into_iter().for_each(|cone| rows.push(domain(cone)));
        let n = objective.len();
        let fits = rows.len() == shift.len()
            && starts.len() == shift.len() + 1
            && starts.is_sorted()
            && [columns.len(), values.len()] == [starts[shift.len()]; 2]
            && columns.iter().all(|&column| (column as usize) < n);
        require!(fits, "the arrays of the program do not fit its cones");
        let matrix = Sparse { rows: n, starts, indices: columns, values }.transposed();
        let variables = ModelSide { domains: vec![Domain::free(n)], names: Vec::new() };
        Conversion::cheaper(
            ConicModel { maximize: false, objective, constant: 0.0, variables, rows, matrix, shift }.into(),
        )
    }
}
