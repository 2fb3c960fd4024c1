//! Arrays, records, cones and errors between the two languages. Arrays are always copied, so each owns its memory.

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyByteArray;
use schurlab::{Cone, Error, Exponent};

pyo3::import_exception!(schurlab._errors, SchurError);
pyo3::import_exception!(schurlab._errors, NotPositiveDefiniteError);

/// A one-dimensional NumPy array.
pub struct Array<T = f64>(pub Vec<T>);

pub trait Number: pyo3::buffer::Element {
    const DTYPE: &str;
    fn bytes(self) -> [u8; 8];
}

impl Number for f64 {
    const DTYPE: &str = "float64";
    fn bytes(self) -> [u8; 8] {
        self.to_ne_bytes()
    }
}

impl Number for i64 {
    const DTYPE: &str = "int64";
    fn bytes(self) -> [u8; 8] {
        self.to_ne_bytes()
    }
}

impl<T: Number> FromPyObject<'_, '_> for Array<T> {
    type Error = PyErr;

    fn extract(object: Borrowed<PyAny>) -> PyResult<Self> {
        PyBuffer::get(&object)?.to_vec(object.py()).map(Self)
    }
}

impl<'py, T: Number> IntoPyObject<'py> for Array<T> {
    type Target = PyAny;
    type Output = Bound<'py, PyAny>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        static FROM_BUFFER: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        let memory = PyByteArray::new_with(py, size_of_val(&self.0[..]), |bytes| {
            bytes.as_chunks_mut().0.iter_mut().zip(&self.0).for_each(|(place, number)| *place = number.bytes());
            Ok(())
        })?;
        FROM_BUFFER.import(py, "numpy", "frombuffer")?.call1((memory, T::DTYPE))
    }
}

impl From<&[f64]> for Array {
    fn from(values: &[f64]) -> Self {
        Self(values.into())
    }
}

/// Plain data as dictionaries and lists. A number that is not finite becomes `None`.
pub fn plain<'py>(py: Python<'py>, value: &impl serde::Serialize) -> PyResult<Bound<'py, PyAny>> {
    static LOADS: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let text = serde_json::to_string(value).map_err(|error| PyValueError::new_err(error.to_string()))?;
    LOADS.import(py, "json", "loads")?.call1((text,))
}

/// The name of a cone's Python class, its size, and its exponent if it has one.
pub type NamedCone = (String, usize, Option<f64>);

fn unknown_cone(cone: impl std::fmt::Debug) -> PyErr {
    PyValueError::new_err(format!("the Python package has no cone {cone:?}"))
}

pub fn cone_from((name, size, alpha): &NamedCone) -> PyResult<Cone> {
    Ok(match (name.as_str(), alpha.map(Exponent::new).transpose().map_err(raise)?) {
        ("Free", _) => Cone::Free(*size),
        ("Nonnegative", _) => Cone::Nonnegative(*size),
        ("SecondOrder", _) => Cone::SecondOrder(*size),
        ("RotatedSecondOrder", _) => Cone::RotatedSecondOrder(*size),
        ("Semidefinite", _) => Cone::Semidefinite(*size),
        ("Hermitian", _) => Cone::Hermitian(*size),
        ("Exponential", _) => Cone::Exponential,
        ("DualExponential", _) => Cone::DualExponential,
        ("Power", Some(alpha)) => Cone::Power(alpha),
        ("DualPower", Some(alpha)) => Cone::DualPower(alpha),
        _ => return Err(unknown_cone(name)),
    })
}

pub fn named_cone(cone: Cone) -> PyResult<NamedCone> {
    let (name, alpha) = match cone {
        Cone::Free(_) => ("Free", None),
        Cone::Nonnegative(_) => ("Nonnegative", None),
        Cone::SecondOrder(_) => ("SecondOrder", None),
        Cone::RotatedSecondOrder(_) => ("RotatedSecondOrder", None),
        Cone::Semidefinite(_) => ("Semidefinite", None),
        Cone::Hermitian(_) => ("Hermitian", None),
        Cone::Exponential => ("Exponential", None),
        Cone::DualExponential => ("DualExponential", None),
        Cone::Power(alpha) => ("Power", Some(alpha.value())),
        Cone::DualPower(alpha) => ("DualPower", Some(alpha.value())),
        _ => return Err(unknown_cone(cone)),
    };
    Ok((name.into(), cone.size(), alpha))
}

pub fn raise(error: Error) -> PyErr {
    match &error {
        Error::Io { source, .. } => std::io::Error::new(source.kind(), error.to_string()).into(),
        Error::TooLarge(_) => PyMemoryError::new_err(error.to_string()),
        _ => PyValueError::new_err(error.to_string()),
    }
}

/// Travels with its exception, so that a strategy which lets that pass hands back the very same error.
#[pyclass(frozen)]
struct Cause(schurlab::SchurError);

const CAUSE: &str = "_cause";

pub fn raise_schur(py: Python, error: schurlab::SchurError) -> PyErr {
    let exception = match error {
        schurlab::SchurError::NotPositiveDefinite => NotPositiveDefiniteError::new_err(error.to_string()),
        _ => SchurError::new_err(error.to_string()),
    };
    exception.value(py).setattr(CAUSE, Cause(error)).err().unwrap_or(exception)
}

/// The failure that an exception reports, unless it is a fault of the code.
pub fn as_schur_error(py: Python, exception: &PyErr) -> Option<schurlab::SchurError> {
    let value = exception.value(py);
    match value.getattr(CAUSE).ok().and_then(|cause| cause.cast_into::<Cause>().ok()) {
        Some(cause) => Some(cause.get().0.clone()),
        None if value.is_instance_of::<NotPositiveDefiniteError>() => Some(schurlab::SchurError::NotPositiveDefinite),
        None => value.is_instance_of::<SchurError>().then(|| schurlab::SchurError::Other(value.to_string())),
    }
}
