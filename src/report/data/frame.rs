//! Rows under named columns: what a tidy CSV file holds, and what a plot is asked of.

use std::path::Path;

use csv::StringRecord;

use crate::error::{Error, Result, unknown};
use crate::formats::output::{self, Exact};

/// A name as a field that a spreadsheet shows as text rather than runs as a formula.
fn as_text(name: &str) -> String {
    let formula = name.starts_with(['=', '+', '-', '@', '\t', '\r']) && name.parse::<f64>().is_err();
    if formula { format!("'{name}") } else { name.into() }
}

pub fn number(value: Option<f64>) -> String {
    value.map_or_else(String::new, |value| Exact(value).to_string())
}

pub fn write_rows(path: &Path, rows: impl IntoIterator<Item: IntoIterator<Item: AsRef<str>>>) -> Result<()> {
    output::write(path, |out| {
        let mut writer = csv::Writer::from_writer(out);
        rows.into_iter()
            .try_for_each(|row| writer.write_record(row.into_iter().map(|field| as_text(field.as_ref()))))?;
        writer.flush()
    })
}

/// One finished run.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct RunPlace {
    /// Its case in the plan.
    pub case: usize,
    /// Its place among the finished repeats of that case.
    pub position: usize,
}

pub struct DataRow {
    pub run: RunPlace,
    pub fields: StringRecord,
}

impl DataRow {
    pub fn number(&self, column: usize) -> Option<f64> {
        self.fields[column].parse().ok().filter(|value: &f64| value.is_finite())
    }
}

pub struct DataFrame {
    pub columns: StringRecord,
    pub rows: Vec<DataRow>,
}

impl DataFrame {
    /// The column of this name. A grid key needs no `config.` or `problem.` before it.
    pub fn column(&self, name: &str) -> Result<usize> {
        let find = |prefix: &str| self.columns.iter().position(|column| column.strip_prefix(prefix) == Some(name));
        let names = || self.columns.iter().map(|column| column.strip_prefix("config.").unwrap_or(column));
        ["", "config.", "problem."]
            .into_iter()
            .find_map(find)
            .ok_or_else(|| Error::Invalid(unknown("column", name, names())))
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        write_rows(path, std::iter::once(&self.columns).chain(self.rows.iter().map(|row| &row.fields)))
    }
}
