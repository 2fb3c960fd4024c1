//! The figures and tables that a user asks for by naming columns.

mod curves;
mod pivot;
mod query;
mod selection;

use super::data::frame::DataFrame;
use super::data::results::Results;
use super::data::tidy;
use super::draw::chart::Chart;
use super::table::Table;
use crate::error::Result;
use crate::experiment::plan::Plan;
use crate::experiment::plots::{PlotKind, PlotSpec, RowKind};
use crate::formats::toml_file::TomlFile;
use crate::run::flatten;
use pivot::PivotTable;
use query::Query;
pub use query::{Fault, name};
use selection::SelectedRows;

pub const FOLDER: &str = "plots";

pub enum Made {
    Chart(Chart),
    Table(Table),
}

pub fn make(results: &Results, frame: &DataFrame, spec: &PlotSpec) -> Result<Made, Fault> {
    let selection = SelectedRows::new(results, frame, spec)?;
    let by = if spec.value.is_some() { [&spec.y, &spec.x] } else { [&spec.x, &None] };
    let by: Vec<&str> = by.into_iter().filter_map(Option::as_deref).collect();
    let title = spec.title.clone().unwrap_or_else(|| format!("{} by {}", selection.quantity(), by.join(" and ")));
    let path = format!("{FOLDER}/{}", name(spec));
    let plot = match spec.kind() {
        PlotKind::Table => return Ok(Made::Table(PivotTable::new(&selection, spec)?.table(path, title))),
        PlotKind::HeatMap => PivotTable::new(&selection, spec)?.heat_map(),
        PlotKind::Lines | PlotKind::Points => curves::plot(&selection, spec)?,
    };
    Ok(Made::Chart(Chart { is_titled: spec.title.is_some(), ..Chart::new(path, title, plot) }))
}

/// Finds what is wrong with the `[[plots]]` of an experiment before it runs.
pub fn check(plan: &Plan, file: &TomlFile) -> Result<()> {
    let results = Results::empty(plan);
    for (k, spec) in plan.plots.iter().enumerate() {
        let at = |fault: Fault| file.error(&format!("plots.{k}.{}", fault.key), fault.cause);
        let mut frame = tidy::frame(&results, spec.rows());
        if spec.rows() == RowKind::Iteration && plan.configs.iter().any(|config| config.runner.may_record_columns()) {
            // Only the runs will tell which columns there are.
            let named = [&spec.x, &spec.y, &spec.value, &spec.colour, &spec.facet].into_iter().flatten().cloned();
            let named = named.chain(flatten(&spec.filter).into_iter().map(|(column, _)| column));
            let unknown: Vec<String> = named.filter(|name| frame.column(name).is_err()).collect();
            frame.columns.extend(unknown);
        }
        Query::new(spec, &frame, plan).map_err(at)?;
        if plan.plots[..k].iter().any(|earlier| name(earlier) == name(spec)) {
            return Err(at(Fault::new("name", format!("two plots are called `{}`; give each a `name`", name(spec)))));
        }
    }
    Ok(())
}
