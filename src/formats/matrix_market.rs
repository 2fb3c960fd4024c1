//! Dense arrays in the Matrix Market exchange format.

use std::path::Path;

use super::output::{self, Exact};
use crate::error::Result;

/// Writes the lower triangle of a symmetric matrix given by columns.
pub fn write_symmetric(path: &Path, values: &[f64], n: usize) -> Result<()> {
    output::write(path, |out| {
        writeln!(out, "%%MatrixMarket matrix array real symmetric\n{n} {n}")?;
        (0..n).flat_map(|j| &values[j * n + j..(j + 1) * n]).try_for_each(|&value| writeln!(out, "{}", Exact(value)))
    })
}

/// Writes all of a matrix given by columns.
pub fn write_general(path: &Path, values: &[f64], rows: usize, cols: usize) -> Result<()> {
    output::write(path, |out| {
        writeln!(out, "%%MatrixMarket matrix array real general\n{rows} {cols}")?;
        values.iter().try_for_each(|&value| writeln!(out, "{}", Exact(value)))
    })
}
