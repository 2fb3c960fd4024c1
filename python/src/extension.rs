//! Python classes as strategies, preconditioners and rules. Their adapters in `schurlab._adapters` check what they return.

use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use schurlab::extension::{NewtonDirection, NewtonEquation};
use schurlab::{
    CgStep, Error, InnerStopping, Preconditioner, Registry, SchurError, SchurSystem, SetUp, SolveReport, Strategy,
    SwitchRule, settings,
};

use crate::accounts::Effort;
use crate::bridge::Bridge;
use crate::built_in::{SettingsQuery, StrategySettings};
use crate::loan::Loan;
use crate::system::{Accuracy, Caller, Lent, Progress, System};
use crate::values::Array;

enum Kind {
    Strategy,
    Preconditioner,
    Stopping,
    SwitchRule,
}

impl FromPyObject<'_, '_> for Kind {
    type Error = PyErr;

    fn extract(object: Borrowed<PyAny>) -> PyResult<Self> {
        match object.extract::<String>()?.as_str() {
            "strategy" => Ok(Self::Strategy),
            "preconditioner" => Ok(Self::Preconditioner),
            "stopping" => Ok(Self::Stopping),
            "switch_rule" => Ok(Self::SwitchRule),
            other => Err(PyValueError::new_err(format!("`{other}` is no kind of extension"))),
        }
    }
}

#[derive(FromPyObject)]
pub struct Class {
    name: String,
    kind: Kind,
    /// Whether it also works on a regularised M.
    regularised: bool,
    /// The `custom` settings that it reads.
    keys: Vec<String>,
    /// From the settings to an adapter.
    make: Py<PyAny>,
}

#[derive(FromPyObject)]
struct Solved {
    dy: Array,
    steps: usize,
    direct: bool,
    converged: bool,
    dx: Option<Array>,
    dz: Option<Array>,
}

impl Solved {
    fn report(&self) -> SolveReport {
        let mut report = SolveReport::iterative(self.steps, self.converged);
        report.direct = self.direct;
        report
    }
}

struct Instance {
    adapter: Arc<Py<PyAny>>,
    caller: Caller,
    label: Option<String>,
    needs_symmetry: bool,
}

impl Instance {
    fn new(
        bridge: &Arc<Bridge>,
        make: &Arc<Py<PyAny>>,
        settings: settings::StrategySettings,
        registry: &Registry,
    ) -> Result<Self, Error> {
        let loan: Arc<Loan<SettingsQuery>> = Loan::new(bridge, "the settings make things only inside `__init__`");
        let make = make.clone();
        let handle = StrategySettings(loan.clone());
        let failing = bridge.clone();
        let construct = move |py: Python| {
            let adapter = make.call1(py, (handle,));
            let made = adapter.and_then(|adapter| Ok((adapter.getattr(py, "needs_symmetry")?.is_truthy(py)?, adapter)));
            made.map_err(|error| failing.fail(py, error)).ok()
        };
        let made = loan.lend(|query| query(settings, registry), construct).flatten();
        let (needs_symmetry, adapter) =
            made.ok_or_else(|| Error::Invalid("a Python constructor raised an exception".into()))?;
        Ok(Self { adapter: Arc::new(adapter), caller: Caller::new(bridge), label: None, needs_symmetry })
    }

    /// Calls the adapter, and then reads the label again.
    fn call<R: Send + 'static>(
        &mut self,
        lent: Lent,
        method: impl FnOnce(&Bound<PyAny>, System) -> PyResult<R> + Send + 'static,
    ) -> Result<R, SchurError> {
        let adapter = self.adapter.clone();
        let (result, label) = self.caller.call(lent, move |py, system| {
            let adapter = adapter.bind(py);
            Ok((method(adapter, system)?, adapter.getattr("label")?.extract()?))
        })?;
        self.label = label;
        Ok(result)
    }

    /// Calls the adapter where Rust can return no error. `None` after an exception, which ends the solve.
    fn ask<R: Send + 'static>(
        &self,
        lent: Lent,
        method: impl FnOnce(&Bound<PyAny>, System) -> PyResult<R> + Send + 'static,
    ) -> Option<R> {
        let adapter = self.adapter.clone();
        self.caller.call_or_stop(lent, move |py, system| method(adapter.bind(py), system))
    }
}

impl Strategy for Instance {
    fn prepare(&mut self, system: &SchurSystem) -> Result<(), SchurError> {
        self.call(system.into(), |adapter, system| adapter.call_method1("prepare", (system,)).map(drop))
    }

    fn solve(
        &mut self,
        system: &SchurSystem,
        rhs: &[f64],
        accuracy: schurlab::Accuracy,
        dy: &mut [f64],
    ) -> Result<SolveReport, SchurError> {
        let rhs = Array::from(rhs);
        let guess = Array::from(&*dy);
        let solved: Solved = self.call(system.into(), move |adapter, system| {
            adapter.call_method1("solve", (system, rhs, Accuracy(accuracy), guess))?.extract()
        })?;
        dy.copy_from_slice(&solved.dy.0);
        Ok(solved.report())
    }

    fn solve_newton(
        &mut self,
        equation: &NewtonEquation,
        accuracy: schurlab::Accuracy,
        guess: Vec<f64>,
    ) -> Result<(NewtonDirection, SolveReport), SchurError> {
        let lent = Lent { system: equation.system(), equation: Some(equation), step: None };
        let solved: Solved = self.call(lent, move |adapter, system| {
            adapter.call_method1("solve_newton", (system, Accuracy(accuracy), Array(guess)))?.extract()
        })?;
        let report = solved.report();
        Ok(match solved.dx.zip(solved.dz) {
            Some((dx, dz)) => (NewtonDirection::new(dx.0, solved.dy.0, dz.0), report),
            None => (equation.expand(solved.dy.0), report),
        })
    }

    fn needs_symmetry(&self) -> bool {
        self.needs_symmetry
    }

    fn strengthen(&mut self, system: &SchurSystem) -> Result<bool, SchurError> {
        self.call(system.into(), |adapter, system| adapter.call_method1("strengthen", (system,))?.is_truthy())
    }

    fn label(&self) -> Option<&str> {
        self.label.as_deref()
    }
}

impl Preconditioner for Instance {
    fn prepare(&mut self, system: &SchurSystem) -> Result<SetUp, SchurError> {
        self.call(system.into(), |adapter, system| {
            let set_up = adapter.call_method1("prepare", (system,))?;
            Ok(SetUp::new(set_up.getattr("rank")?.extract()?, set_up.getattr("bytes")?.extract()?))
        })
    }

    fn apply(&self, system: &SchurSystem, v: &mut [f64]) {
        let given = Array::from(&*v);
        let image = self
            .ask(system.into(), |adapter, system| adapter.call_method1("apply", (system, given))?.extract::<Array>());
        if let Some(image) = image {
            v.copy_from_slice(&image.0);
        }
    }

    fn observe(&mut self, system: &SchurSystem, steps: usize) {
        self.ask(system.into(), move |adapter, system| adapter.call_method1("observe", (system, steps)).map(drop));
    }

    fn label(&self) -> Option<&str> {
        self.label.as_deref()
    }
}

impl InnerStopping for Instance {
    fn prepare(&mut self, system: &SchurSystem) {
        self.ask(system.into(), |adapter, system| adapter.call_method1("prepare", (system,)).map(drop));
    }

    fn should_stop(&mut self, step: &CgStep) -> bool {
        let lent = Lent { system: step.system, equation: None, step: Some(*step) };
        let accuracy = Accuracy(step.accuracy);
        let progress = Progress(step.progress.clone());
        let vectors = [step.rhs, step.dy, step.residual].map(Array::from);
        let answer = self.ask(lent, move |adapter, system| {
            adapter.call_method1("should_stop", (system, accuracy, progress, vectors))?.is_truthy()
        });
        answer.unwrap_or(true)
    }
}

impl SwitchRule for Instance {
    fn inexact_cost(&self, system: &SchurSystem, effort: &schurlab::Effort) -> f64 {
        let effort = Effort::from(effort);
        self.ask(system.into(), |adapter, system| adapter.call_method1("inexact_cost", (system, effort))?.extract())
            .unwrap_or(0.0)
    }

    fn direct_cost(&self, system: &SchurSystem, last: Option<&schurlab::Effort>) -> Option<f64> {
        let last = last.map(Effort::from);
        self.ask(system.into(), |adapter, system| adapter.call_method1("direct_cost", (system, last))?.extract())
            .unwrap_or(Some(f64::INFINITY))
    }
}

/// The built-in names, and those of these classes.
pub fn registry(bridge: &Arc<Bridge>, classes: Vec<Class>) -> Registry {
    classes.into_iter().fold(Registry::new(), |registry, Class { name, kind, regularised, keys, make }| {
        let bridge = bridge.clone();
        let make = Arc::new(make);
        let make = move |settings: settings::StrategySettings, registry: &Registry| {
            Instance::new(&bridge, &make, settings, registry)
        };
        let registry = registry.with_settings(&name, &keys.iter().map(String::as_str).collect::<Vec<_>>());
        let registry = if regularised { registry.with_regularised(&name) } else { registry };
        match kind {
            Kind::Strategy => registry.with_strategy(&name, make),
            Kind::Preconditioner => registry.with_preconditioner(&name, make),
            Kind::Stopping => registry.with_stopping(&name, make),
            Kind::SwitchRule => registry.with_switch_rule(&name, make),
        }
    })
}
