//! The `schurlab` command, inside the interpreter.

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use schurlab::Error;
use schurlab::bindings::{Interpreter, Loaded, interpreted_command_line};

use crate::bridge::Bridge;
use crate::extension::{Class, registry};

/// What `schurlab._code.load` returns.
#[derive(FromPyObject)]
struct Code {
    classes: Vec<Class>,
    sources: Vec<PathBuf>,
    interpreter: PathBuf,
    arguments: Vec<OsString>,
}

struct Loader {
    bridge: Arc<Bridge>,
    load: Arc<Py<PyAny>>,
}

impl Interpreter for Loader {
    fn load(&self, files: &[PathBuf]) -> Result<Loaded, Error> {
        let (load, files) = (self.load.clone(), files.to_vec());
        let run = move |py: Python| {
            load.call1(py, (files,)).and_then(|code| code.extract(py)).map_err(|error| error.value(py).to_string())
        };
        let loaded = self.bridge.submit(run).recv().unwrap_or_else(|error| Err(error.to_string()));
        let Code { classes, sources, interpreter, arguments } = loaded.map_err(Error::Invalid)?;
        Ok(Loaded { registry: registry(&self.bridge, classes), sources, interpreter, arguments })
    }
}

/// Gives the exit status. `on_failure` gets the exception of a callback, and should end the process.
#[pyfunction]
pub fn command_line(py: Python, arguments: Vec<OsString>, load: Py<PyAny>, on_failure: Py<PyAny>) -> PyResult<u8> {
    let loader = Loader { bridge: Bridge::new(Some(on_failure)), load: Arc::new(load) };
    loader.bridge.run(py, || interpreted_command_line(arguments, &loader))
}
