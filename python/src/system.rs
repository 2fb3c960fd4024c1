//! `SchurSystem` and `NewtonEquation`, as Python asks for them.

use std::sync::Arc;
use std::sync::mpsc::Sender;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use schurlab::extension::{Cost, End, NewtonEquation};
use schurlab::{CgStep, SchurError, SchurFactor, SchurSystem, Trigger};

use crate::accounts::{Costs, OuterStep, Spent, UserUnits};
use crate::bridge::Bridge;
use crate::loan::Loan;
use crate::problem::Solution;
use crate::values::{Array, NamedCone, as_schur_error, named_cone, plain, raise_schur};

/// What a callback is lent.
#[derive(Clone, Copy)]
pub struct Lent<'a, 's, 'e> {
    pub system: &'a SchurSystem<'s>,
    pub equation: Option<&'a NewtonEquation<'e>>,
    pub step: Option<CgStep<'a>>,
}

impl<'a, 's> From<&'a SchurSystem<'s>> for Lent<'a, 's, 'a> {
    fn from(system: &'a SchurSystem<'s>) -> Self {
        Self { system, equation: None, step: None }
    }
}

type Query = Box<dyn FnOnce(Lent) + Send>;

/// The way from Rust into the methods of one Python object.
#[derive(Clone)]
pub struct Caller(Arc<Loan<Query>>);

impl Caller {
    pub fn new(bridge: &Arc<Bridge>) -> Self {
        Self(Loan::new(bridge, "a system answers only inside the calls of its own iteration; keep its arrays instead"))
    }

    /// A `SchurError` that the callback raises is returned. Any other exception ends the solve.
    pub fn call<R: Send + 'static>(
        &self,
        lent: Lent,
        callback: impl FnOnce(Python, System) -> PyResult<R> + Send + 'static,
    ) -> Result<R, SchurError> {
        let system = lent.system;
        let bridge = self.0.bridge.clone();
        let handle = System {
            caller: self.clone(),
            order: system.order(),
            iteration: system.iteration(),
            mu: system.mu(),
            is_symmetric: system.is_symmetric(),
        };
        let run = move |py: Python| match callback(py, handle) {
            Ok(value) => Some(Ok(value)),
            Err(exception) => {
                let error = as_schur_error(py, &exception);
                if error.is_none() {
                    bridge.fail(py, exception);
                }
                error.map(Err)
            }
        };
        let result = self.0.lend(|query| query(lent), run).flatten();
        result.unwrap_or_else(|| Err(SchurError::Other("a Python callback raised an exception".into())))
    }

    /// The same where Rust cannot return an error, so that every exception ends the solve.
    pub fn call_or_stop<R: Send + 'static>(
        &self,
        lent: Lent,
        callback: impl FnOnce(Python, System) -> PyResult<R> + Send + 'static,
    ) -> Option<R> {
        let bridge = self.0.bridge.clone();
        let stopping = move |py: Python, system| Ok(callback(py, system).map_err(|error| bridge.fail(py, error)).ok());
        self.call(lent, stopping).ok().flatten()
    }
}

/// How well a solve must be done.
#[pyclass(frozen, module = "schurlab")]
pub struct Accuracy(pub schurlab::Accuracy);

#[pymethods]
impl Accuracy {
    #[getter]
    fn stage<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        plain(py, &self.0.stage)
    }

    #[getter]
    fn residual(&self) -> f64 {
        self.0.residual
    }

    #[getter]
    fn energy(&self) -> f64 {
        self.0.energy
    }

    #[getter]
    fn criterion(&self) -> Option<f64> {
        self.0.criterion
    }
}

/// How far conjugate gradients have come.
#[pyclass(frozen, module = "schurlab")]
pub struct Progress(pub schurlab::extension::Progress);

#[pymethods]
impl Progress {
    #[getter]
    fn steps(&self) -> usize {
        self.0.steps()
    }

    #[getter]
    fn residual(&self) -> f64 {
        self.0.residual
    }

    #[getter]
    fn alpha(&self) -> f64 {
        self.0.alpha
    }

    #[getter]
    fn beta(&self) -> f64 {
        self.0.beta
    }

    #[getter]
    fn energy_drops(&self) -> Array {
        self.0.energy_drops[..].into()
    }

    #[getter]
    fn recent_energy(&self) -> f64 {
        self.0.recent_energy()
    }

    #[getter]
    fn ritz_range(&self) -> Option<(f64, f64)> {
        (self.0.steps() > 0).then(|| (self.0.lanczos.smallest(), self.0.lanczos.largest()))
    }
}

/// A Cholesky factor of one iterate's M. It may be kept for later ones.
#[pyclass(frozen, module = "schurlab")]
pub struct Factor {
    factor: Arc<SchurFactor>,
    order: usize,
}

/// Values, rows and columns, as SciPy takes them.
type Coordinates = (Array, (Array<i64>, Array<i64>));

fn coordinates(entries: impl Iterator<Item = (usize, usize, f64)>) -> Coordinates {
    let (values, (rows, cols)) = entries.map(|(row, col, value)| (value, (row as i64, col as i64))).collect();
    (Array(values), (Array(rows), Array(cols)))
}

#[pyclass(frozen)]
pub struct System {
    caller: Caller,
    #[pyo3(get)]
    pub order: usize,
    #[pyo3(get)]
    iteration: usize,
    #[pyo3(get)]
    mu: f64,
    #[pyo3(get)]
    is_symmetric: bool,
}

impl System {
    /// A query that gives `None` has found nothing to ask.
    pub fn ask_lent<R: Send + 'static>(
        &self,
        py: Python,
        query: impl FnOnce(Lent) -> Option<R> + Send + 'static,
    ) -> PyResult<R> {
        let loan = &self.caller.0;
        let mine = (self.iteration, self.order);
        let make = |reply: Sender<Option<R>>| -> Query {
            Box::new(move |lent| {
                let is_mine = (lent.system.iteration(), lent.system.order()) == mine;
                let _ = reply.send(is_mine.then(|| query(lent)).flatten());
            })
        };
        loan.ask(py, make)?.ok_or_else(|| loan.expired())
    }

    pub fn ask<R: Send + 'static>(
        &self,
        py: Python,
        query: impl FnOnce(&SchurSystem) -> R + Send + 'static,
    ) -> PyResult<R> {
        self.ask_lent(py, |lent| Some(query(lent.system)))
    }

    pub fn try_ask<R: Send + 'static>(
        &self,
        py: Python,
        query: impl FnOnce(&SchurSystem) -> Result<R, SchurError> + Send + 'static,
    ) -> PyResult<R> {
        self.ask(py, query)?.map_err(|error| raise_schur(py, error))
    }
}

#[pymethods]
impl System {
    fn multiply(&self, py: Python, v: Array) -> PyResult<Array> {
        self.ask(py, move |system| {
            let mut product = vec![0.0; v.0.len()];
            system.multiply(&v.0, &mut product);
            Array(product)
        })
    }

    fn diagonal(&self, py: Python) -> PyResult<Array> {
        self.ask(py, |system| Array(system.diagonal()))
    }

    fn assemble(&self, py: Python) -> PyResult<Array> {
        self.try_ask(py, |system| system.assemble().map(Array))
    }

    fn factor(&self, py: Python) -> PyResult<Factor> {
        self.try_ask(py, |system| Ok(Factor { factor: Arc::new(system.factor()?), order: system.order() }))
    }

    fn solve_with(&self, py: Python, factor: &Factor, mut v: Array) -> PyResult<Array> {
        if factor.order != self.order {
            return Err(PyValueError::new_err(format!("the factor has order {}, and M {}", factor.order, self.order)));
        }
        let factor = factor.factor.clone();
        self.ask(py, move |system| {
            system.solve_with(&factor, &mut v.0);
            v
        })
    }

    /// Each block's cone, and where it starts and ends in a point.
    fn blocks(&self, py: Python) -> PyResult<Vec<(NamedCone, usize, usize)>> {
        let blocks: Vec<_> = self.ask(py, |system| system.blocks().collect())?;
        blocks.into_iter().map(|(cone, range)| Ok((named_cone(cone)?, range.start, range.end))).collect()
    }

    /// The semidefinite blocks' part of 𝒜, with a column for each place of a point.
    fn matrix_constraints(&self, py: Python) -> PyResult<Coordinates> {
        self.ask(py, |system| {
            coordinates(system.matrix_blocks().flat_map(|block| {
                let start = block.range().start;
                let n = block.order();
                let of_part = move |(part, &i): (usize, &usize)| {
                    block.nonzeros(part).flat_map(move |entry| {
                        let both = [entry.row + n * entry.col, entry.col + n * entry.row].into_iter();
                        both.take(1 + usize::from(entry.row != entry.col)).map(move |k| (i, start + k, entry.value))
                    })
                };
                block.constraints().iter().enumerate().flat_map(of_part)
            }))
        })
    }

    fn vector_terms(&self, py: Python) -> PyResult<(Array, Coordinates)> {
        self.ask(py, |system| {
            let terms: Vec<_> = system.vector_terms().collect();
            let entries = terms.iter().enumerate().flat_map(|(j, term)| term.entries().map(move |(i, a)| (i, j, a)));
            (Array(terms.iter().map(|term| term.weight).collect()), coordinates(entries))
        })
    }

    fn matrix_scaling(&self, py: Python, k: usize) -> PyResult<[Array; 2]> {
        self.ask_lent(py, move |lent| Some(lent.system.matrix_scaling(k)?.map(Array::from)))
    }

    fn eigenpairs(&self, py: Python, k: usize) -> PyResult<[Array; 2]> {
        self.ask_lent(py, move |lent| {
            let block = lent.system.matrix_blocks().nth(k)?;
            let vectors = (0..block.order()).flat_map(|j| block.eigenvectors().col(j)).copied().collect();
            Some([block.eigenvalues().into(), Array(vectors)])
        })
    }

    fn b(&self, py: Python) -> PyResult<Array> {
        self.ask(py, |system| system.b().into())
    }

    fn c(&self, py: Python) -> PyResult<Array> {
        self.ask(py, |system| Array(system.c()))
    }

    fn x(&self, py: Python) -> PyResult<Option<Array>> {
        self.ask(py, |system| system.x().map(Array::from))
    }

    fn y(&self, py: Python) -> PyResult<Option<Array>> {
        self.ask(py, |system| system.y().map(Array::from))
    }

    fn user_units(&self, py: Python) -> PyResult<UserUnits> {
        self.ask(py, |system| system.user_units().into())
    }

    fn user_point(&self, py: Python) -> PyResult<Option<Solution>> {
        self.ask(py, |system| system.user_point().map(Solution))
    }

    fn spent(&self, py: Python) -> PyResult<Spent> {
        self.ask(py, |system| system.spent().into())
    }

    fn costs(&self, py: Python) -> PyResult<Costs> {
        self.ask(py, Costs::of)
    }

    fn outer_step(&self, py: Python, dy: Array) -> PyResult<Option<OuterStep>> {
        self.ask(py, move |system| system.outer_step(&dy.0).map(OuterStep::from))
    }

    fn record_switch(&self, py: Python, trigger: &str) -> PyResult<()> {
        let trigger: Trigger =
            serde_json::from_value(trigger.into()).map_err(|error| PyValueError::new_err(error.to_string()))?;
        self.ask(py, move |system| system.record_switch(trigger))
    }

    fn z(&self, py: Python) -> PyResult<Array> {
        self.ask(py, |system| system.z().into())
    }

    fn apply(&self, py: Python, point: Array) -> PyResult<Array> {
        self.ask(py, move |system| Array(system.apply(&point.0)))
    }

    fn adjoint(&self, py: Python, y: Array) -> PyResult<Array> {
        self.ask(py, move |system| Array(system.adjoint(&y.0)))
    }

    fn scale(&self, py: Python, point: Array) -> PyResult<Array> {
        self.ask(py, move |system| Array(system.scale(&point.0)))
    }

    fn note(&self, py: Python, text: String) -> PyResult<()> {
        self.ask(py, |system| system.note(text))
    }

    fn record(&self, py: Python, column: String, value: f64) -> PyResult<()> {
        self.ask(py, move |system| system.record(&column, value))
    }

    fn charge(&self, py: Python, operations: f64, kernel: &str) -> PyResult<()> {
        let cost = match kernel {
            "dense" => Cost::dense(operations),
            "vectorized" => Cost::vectorized(operations),
            "streamed" => Cost::streamed(operations),
            "scalar" => Cost::scalar(operations),
            _ => return Err(PyValueError::new_err(format!("`{kernel}` is not dense, vectorized, streamed or scalar"))),
        };
        self.ask(py, move |system| system.charge(cost))
    }

    /// ρ and δ.
    fn regularisation(&self, py: Python) -> PyResult<Option<(f64, f64)>> {
        self.ask(py, |system| system.regularisation().map(|terms| (terms.rho, terms.delta)))
    }

    fn memory_budget(&self, py: Python) -> PyResult<f64> {
        self.ask(py, |system| system.memory_budget())
    }

    fn check_memory(&self, py: Python, needed: f64) -> PyResult<()> {
        self.try_ask(py, move |system| system.check_memory("an array", needed))
    }

    fn is_cancelled(&self, py: Python) -> PyResult<bool> {
        self.ask(py, |system| system.is_cancelled())
    }

    /// r_p, R_d and R_c.
    fn newton_rhs(&self, py: Python) -> PyResult<(Array, Option<Array>, Array)> {
        self.ask_lent(py, |lent| {
            let equation = lent.equation?;
            Some((equation.primal().into(), equation.dual().map(Array::from), Array(equation.complementarity())))
        })
    }

    fn reduce(&self, py: Python) -> PyResult<Array> {
        self.ask_lent(py, |lent| Some(lent.equation?.reduce().into()))
    }

    /// ΔX and ΔZ.
    fn expand(&self, py: Python, dy: Array) -> PyResult<[Array; 2]> {
        self.ask_lent(py, |lent| {
            let direction = lent.equation?.expand(dy.0);
            Some([direction.dx(), direction.dz()].map(Array::from))
        })
    }

    /// x, the steps, and whether it converged. Without `multiply` the operator is M.
    fn conjugate_gradients(
        &self,
        py: Python,
        start: [Array; 2],
        max_steps: usize,
        done: Py<PyAny>,
        multiply: Option<Py<PyAny>>,
        precondition: Option<Py<PyAny>>,
    ) -> PyResult<(Array, usize, bool)> {
        let [mut x, mut residual] = start;
        let caller = self.caller.clone();
        let done = Arc::new(done);
        let multiply = multiply.map(Arc::new);
        let precondition = precondition.map(Arc::new);
        self.ask_lent(py, move |lent| {
            let image = |function: &Arc<Py<PyAny>>, v: &[f64]| {
                let function = function.clone();
                let given = Array::from(v);
                let image = caller.call_or_stop(lent, move |py, _| function.call1(py, (given,))?.extract::<Array>(py));
                image.map_or_else(|| v.into(), |image| image.0)
            };
            let (end, progress) = lent.system.conjugate_gradients(
                |v, out| match &multiply {
                    Some(function) => out.copy_from_slice(&image(function, v)),
                    None => lent.system.multiply_roughly(v, out),
                },
                |v| precondition.iter().for_each(|function| v.copy_from_slice(&image(function, v))),
                &mut x.0,
                &mut residual.0,
                max_steps,
                |progress, x| {
                    let done = done.clone();
                    let arguments = (Progress(progress.clone()), Array::from(x));
                    let is_done = caller.call_or_stop(lent, move |py, _| done.call1(py, arguments)?.is_truthy(py));
                    is_done.unwrap_or(true) || lent.system.is_cancelled()
                },
            );
            Some((x, progress.steps(), end == End::Converged && !lent.system.is_cancelled()))
        })
    }
}
