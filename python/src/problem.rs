//! Problems and solutions.

use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use schurlab::bindings::{self, Program};
use schurlab::{ComplexMatrix, Cone, Expression, Generator, ProblemBuilder, ProblemFile};

use crate::values::{Array, NamedCone, cone_from, named_cone, plain, raise};

#[pyclass(frozen)]
pub struct Problem(pub ProblemFile);

/// Work that may use threads, without the GIL.
pub fn detached<R: Send>(py: Python, work: impl FnOnce() -> Result<R, schurlab::Error> + Send) -> PyResult<R> {
    py.detach(|| bindings::on_own_threads(work)).map_err(raise)
}

/// A real sparse matrix by rows: where each row starts, the columns, and the values.
#[derive(FromPyObject)]
struct RealRows(Array<i64>, Array<i64>, Array);

/// A sparse matrix by rows, as SciPy holds it: where each row starts, the columns, and the real and imaginary parts.
#[derive(FromPyObject)]
struct Rows(Array<i64>, Array<i64>, Array, Array);

/// The first row is the objective. A matrix block takes n² columns, row by row.
fn build(cones: &[Cone], rows: &Rows, b: &[f64], maximize: bool) -> Result<schurlab::Problem, schurlab::Error> {
    let mut builder = ProblemBuilder::new();
    let mut starts = vec![0];
    for &cone in cones {
        builder.add_block(cone);
        let length = if let Cone::Semidefinite(n) | Cone::Hermitian(n) = cone { n * n } else { cone.size() };
        starts.push(starts[starts.len() - 1] + length);
    }
    let Rows(Array(ends), Array(places), Array(values), Array(imaginary)) = rows;
    let expression = |row: usize| {
        (ends[row] as usize..ends[row + 1] as usize).fold(Expression::new(), |sum, k| {
            let place = places[k] as usize;
            let value = values[k];
            let block = starts.partition_point(|&start| start <= place) - 1;
            match (cones[block], place - starts[block]) {
                (Cone::Semidefinite(n), at) => sum.entry(block.into(), at / n, at % n, value),
                (Cone::Hermitian(n), at) => {
                    sum.entry(block.into(), at / n, at % n, value).imaginary(block.into(), at / n, at % n, imaginary[k])
                }
                (_, at) => sum.element(block.into(), at, value),
            }
        })
    };
    if maximize {
        builder.maximize(expression(0))
    } else {
        builder.minimize(expression(0))
    }
    b.iter().enumerate().for_each(|(i, &rhs)| builder.equal(expression(i + 1), rhs));
    builder.build()
}

#[pymethods]
impl Problem {
    #[new]
    fn new(py: Python, cones: Vec<NamedCone>, rows: Rows, b: Array, maximize: bool) -> PyResult<Self> {
        let cones: Vec<Cone> = cones.iter().map(cone_from).collect::<PyResult<_>>()?;
        Ok(Self(detached(py, || build(&cones, &rows, &b.0, maximize))?.into()))
    }

    #[staticmethod]
    fn read(py: Python, path: PathBuf) -> PyResult<Self> {
        detached(py, || ProblemFile::read(path)).map(Self)
    }

    /// min cᵀx with Ax + shift zero in the first rows, and in the cones in the others.
    #[staticmethod]
    fn of_program(
        py: Python,
        c: Array,
        equations: usize,
        cones: Vec<NamedCone>,
        rows: RealRows,
        shift: Array,
    ) -> PyResult<Self> {
        let RealRows(Array(starts), Array(columns), Array(values)) = rows;
        let program = Program {
            objective: c.0,
            equations,
            cones: cones.iter().map(cone_from).collect::<PyResult<_>>()?,
            starts: starts.into_iter().map(|start| start as usize).collect(),
            columns: columns.into_iter().map(|column| column as u32).collect(),
            values,
            shift: shift.0,
        };
        Ok(Self(detached(py, || program.into_problem())?.into()))
    }

    #[staticmethod]
    fn unpack(py: Python, bytes: &[u8]) -> PyResult<Self> {
        detached(py, || bindings::unpack_problem(bytes)).map(Self)
    }

    fn pack<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &detached(py, || bindings::pack_problem(&self.0))?))
    }

    fn unpack_solution(&self, py: Python, bytes: &[u8]) -> PyResult<Solution> {
        detached(py, || bindings::unpack_solution(self.0.problem(), bytes)).map(Solution)
    }

    fn is_dual(&self) -> bool {
        bindings::is_dual(self.0.problem())
    }

    fn model_point(&self, py: Python, solution: &Solution, is_ray: bool) -> PyResult<[Array; 2]> {
        Ok(detached(py, || bindings::model_point(self.0.problem(), &solution.0, is_ray))?.map(Array))
    }

    /// From a family and its parameters in JSON. Gives the planted optimum too.
    #[staticmethod]
    fn generate(py: Python, parameters: &str, seed: u64) -> PyResult<(Self, Option<f64>)> {
        // By way of a value, so that no message names a column of the JSON text.
        let generator = serde_json::from_str(parameters).and_then(serde_json::from_value::<Generator>);
        let generator = generator.map_err(|error| PyValueError::new_err(error.to_string()))?;
        let generated = detached(py, || generator.generate(seed))?;
        Ok((Self(generated.problem.into()), generated.optimum))
    }

    fn cones(&self) -> PyResult<Vec<NamedCone>> {
        self.0.problem().cones().into_iter().map(named_cone).collect()
    }

    fn constraints(&self) -> usize {
        self.0.problem().constraints()
    }

    /// The rows, places, and real and imaginary parts of C, which is row 0, and of the constraints.
    fn entries(&self) -> (Array<i64>, Array<i64>, Array, Array) {
        let entries = bindings::flat_entries(self.0.problem());
        let (rows, places, re, im) = entries.iter().map(|e| (e.row as i64, e.place as i64, e.re, e.im)).collect();
        (Array(rows), Array(places), Array(re), Array(im))
    }

    fn b(&self) -> Array {
        bindings::right_hand_side(self.0.problem()).into()
    }

    fn fingerprint(&self) -> String {
        bindings::fingerprint(self.0.problem())
    }

    fn write(&self, py: Python, path: PathBuf) -> PyResult<()> {
        detached(py, || schurlab::write_problem(path, self.0.problem()))
    }

    fn write_solution(&self, py: Python, path: PathBuf, solution: &Solution) -> PyResult<()> {
        detached(py, || self.0.write_solution(path, &solution.0))
    }

    fn read_start(&self, py: Python, path: PathBuf) -> PyResult<Solution> {
        detached(py, || self.0.read_start(path)).map(Solution)
    }

    fn named_values<'py>(&self, py: Python<'py>, solution: &Solution) -> PyResult<Bound<'py, PyAny>> {
        plain(py, &detached(py, || bindings::named_values(self.0.problem(), &solution.0))?)
    }
}

#[pyclass(frozen)]
pub struct Solution(pub schurlab::Solution);

impl Solution {
    /// The real and the imaginary part of a block. Only completing a partial one takes threads.
    fn parts(
        &self,
        py: Python,
        read: impl FnOnce(&schurlab::Solution) -> ComplexMatrix + Send,
    ) -> PyResult<[Array; 2]> {
        let block = if self.0.is_partial() { detached(py, || Ok(read(&self.0)))? } else { read(&self.0) };
        Ok([Array(block.re), Array(block.im)])
    }
}

#[pymethods]
impl Solution {
    fn cones(&self) -> PyResult<Vec<NamedCone>> {
        self.0.cones().into_iter().map(named_cone).collect()
    }

    fn x(&self, py: Python, block: usize) -> PyResult<[Array; 2]> {
        self.parts(py, |solution| solution.x_complex(block))
    }

    fn y(&self) -> Array {
        self.0.y().into()
    }

    fn z(&self, py: Python, block: usize) -> PyResult<[Array; 2]> {
        self.parts(py, |solution| solution.z_complex(block))
    }

    fn pack<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &detached(py, || bindings::pack_solution(&self.0))?))
    }
}
