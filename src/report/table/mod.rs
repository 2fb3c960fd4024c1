//! The report's own tables, and the files of any table.

mod fastest;
mod latex;
mod matrix;
mod probes;
mod render;
mod sheet;
mod summary;
mod trace;

use std::path::Path;

use super::data::frame::write_rows;
use super::data::results::Results;
use crate::error::Result;
use crate::experiment::spec::TableKind;
use crate::formats::output;
pub use render::terminal;
pub use sheet::{CellPlace, Remark, Table};

pub const EXTENSIONS: [&str; 3] = ["md", "tex", "csv"];

pub fn all(results: &Results) -> Vec<Table> {
    let kinds = results.plan.tables.clone().unwrap_or_else(|| {
        let own = !results.has_peers();
        let probed = results.runs().any(|run| !run.probes.is_empty());
        let usual = [
            (TableKind::Summary, results.plan.configs.len() > 1),
            (TableKind::Seconds, true),
            (TableKind::ModelOperations, own),
            (TableKind::Operations, own),
            (TableKind::Iterations, true),
            (TableKind::Accuracy, !own),
            (TableKind::Probes, probed),
        ];
        usual.into_iter().filter_map(|(kind, wanted)| wanted.then_some(kind)).collect()
    });
    let of_kind = |kind| match kind {
        TableKind::Summary => vec![summary::table(results)],
        TableKind::Probes => probes::at_equal_errors(results).into_iter().chain([probes::totals(results)]).collect(),
        TableKind::Trace => trace::tables(results),
        _ => matrix::tables(results, kind),
    };
    let mut tables: Vec<Table> = kinds.iter().copied().flat_map(of_kind).collect();
    if results.is_about_time() && results.plan.configs.len() > 1 {
        let after_summary = usize::from(kinds.first() == Some(&TableKind::Summary));
        tables.insert(after_summary, fastest::table(results));
    }
    tables
}

/// Writes a table into `folder` in each format, and returns the files' paths from there.
pub fn write(table: &Table, folder: &Path) -> Result<Vec<String>> {
    let names = EXTENSIONS.map(|extension| format!("{}.{extension}", table.path));
    let [markdown, latex, data] = names.each_ref().map(|name| folder.join(name));
    output::write_text(&markdown, &render::markdown(table))?;
    output::write_text(&latex, &latex::source(&table.readable()))?;
    write_rows(&data, &table.data)?;
    Ok(names.into())
}
