//! One solve, and the conformance test.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use schurlab::{Equation, KrylovRecord, Observer, ProbeRecord, Record, Solver, SpectrumRecord, SystemExport};

use crate::bridge::Bridge;
use crate::extension::{Class, registry};
use crate::problem::{Problem, Solution, detached};
use crate::values::{plain, raise};

#[pyclass(frozen)]
pub struct Settings(schurlab::Settings);

#[pymethods]
impl Settings {
    /// A config, and changes to it as `--set` takes them.
    #[new]
    fn new(config: &str, changes: Vec<(String, String)>) -> PyResult<Self> {
        let mut settings = schurlab::Settings::config(config).map_err(raise)?;
        changes.iter().try_for_each(|(key, value)| settings.set(key, value)).map_err(raise)?;
        Ok(Self(settings))
    }
}

#[derive(Default)]
struct Collector {
    bridge: Arc<Bridge>,
    callback: Option<Arc<Py<PyAny>>>,
    export: Option<SystemExport>,
    records: Vec<Record>,
    probes: Vec<ProbeRecord>,
    spectra: Vec<SpectrumRecord>,
    krylov: Vec<KrylovRecord>,
}

impl Observer for Collector {
    fn iteration(&mut self, record: &Record) {
        self.records.push(record.clone());
        let Some(callback) = self.callback.clone() else { return };
        let bridge = self.bridge.clone();
        let record = record.clone();
        let call = move |py: Python| {
            if let Err(exception) = plain(py, &record).and_then(|record| callback.call1(py, (record,))) {
                bridge.fail(py, exception);
            }
        };
        let _ = self.bridge.submit(call).recv();
    }

    fn reads_equations(&self) -> bool {
        self.export.is_some()
    }

    fn equation(&mut self, equation: &Equation) {
        self.export.iter_mut().for_each(|export| export.equation(equation));
    }

    fn probe(&mut self, record: &ProbeRecord) {
        self.probes.push(record.clone());
    }

    fn krylov(&mut self, record: &KrylovRecord) {
        self.krylov.push(record.clone());
    }

    fn spectrum(&mut self, record: &SpectrumRecord) {
        self.spectra.push(record.clone());
    }
}

/// The callback of each iteration, and the folder and iterations of an export.
#[derive(FromPyObject)]
pub struct Observers(Option<Py<PyAny>>, Option<(PathBuf, Vec<usize>)>);

/// The solution, and a list of the summary, the records, the probes, the spectra and the insides of solves.
#[pyfunction(name = "solve")]
pub fn solve_problem<'py>(
    py: Python<'py>,
    problem: &Problem,
    settings: &Settings,
    classes: Vec<Class>,
    probes: Vec<(String, Py<Settings>)>,
    start: Option<&Solution>,
    observers: Observers,
) -> PyResult<(Solution, Bound<'py, PyAny>)> {
    let Observers(callback, export) = observers;
    let export = export.map(|(folder, at)| SystemExport::new(folder, &at)).transpose().map_err(raise)?;
    let settings = if export.is_some() { SystemExport::settings_for(&settings.0) } else { settings.0.clone() };
    let bridge = Bridge::new(None);
    let mut seen =
        Collector { bridge: bridge.clone(), callback: callback.map(Arc::new), export, ..Collector::default() };
    let mut solver = Solver::new(&settings).registry(&registry(&bridge, classes)).interrupt(&bridge.interrupt);
    for (name, settings) in &probes {
        solver = solver.probe(name, &settings.get().0);
    }
    if let Some(start) = start {
        solver = solver.start(&start.0);
    }
    let solver = solver.observer(&mut seen);
    let mut outcome = bridge.run(py, || solver.solve(problem.0.problem()))?.map_err(raise)?;
    outcome.summary.warnings.splice(0..0, problem.0.warnings().iter().cloned());
    if let Some(export) = seen.export {
        // A file that cannot be written must not cost the answer.
        outcome.summary.warnings.extend(export.finish().unwrap_or_else(|error| vec![format!("not written: {error}")]));
    }
    Ok((
        Solution(outcome.solution),
        plain(py, &(outcome.summary, seen.records, seen.probes, seen.spectra, seen.krylov))?,
    ))
}

/// A model and its solution in the form that these settings ask for, unless that is the stated one.
#[pyfunction]
pub fn in_form(
    py: Python,
    problem: &Problem,
    settings: &Settings,
    solution: &Solution,
    is_ray: bool,
) -> PyResult<Option<(Problem, Solution)>> {
    let found = detached(py, || schurlab::bindings::in_form(problem.0.problem(), &settings.0, &solution.0, is_ray))?;
    Ok(found.map(|(problem, solution)| (Problem(problem.into()), Solution(solution))))
}

/// One line for each fault.
#[pyfunction]
pub fn conformance(py: Python, settings: &Settings, classes: Vec<Class>) -> PyResult<Vec<String>> {
    let bridge = Bridge::new(None);
    let registry = registry(&bridge, classes);
    Ok(bridge.run(py, || schurlab::conformance(&registry, &settings.0))?.map_err(raise)?.failures)
}
