//! From a store to CSV files, tables, figures and a page. It never solves.

mod chart;
mod comparisons;
mod curves;
mod draw;
mod html;
mod render;
mod results;
mod ruler;
mod tables;
mod tidy;

use std::fs;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::experiment::plan::Plan;
use crate::experiment::store::Store;
use crate::formats::output;
pub use render::one_line;
use results::Results;
pub use tidy::Extent;

/// Lists what the last report wrote, so that the next can remove what is stale and nothing else.
const MANIFEST: &str = ".report";

pub struct Report {
    /// The tables, for a terminal.
    pub text: String,
    pub notes: Vec<String>,
    pub page: PathBuf,
}

fn remove_stale(folder: &Path, written: &[String]) -> Result<()> {
    let listed = fs::read_to_string(folder.join(MANIFEST)).unwrap_or_default();
    let is_ours =
        |name: &&str| Path::new(name).components().all(|part| matches!(part, std::path::Component::Normal(_)));
    for name in listed.lines().filter(is_ours).filter(|name| !written.iter().any(|kept| kept == name)) {
        // One that the user has removed already is fine.
        let _ = fs::remove_file(folder.join(name));
    }
    output::write_text(&folder.join(MANIFEST), &written.join("\n"))
}

/// Writes the report of a plan into `folder`, from whatever runs the store has.
pub fn write(store: &Store, plan: &Plan, folder: &Path, extent: Extent) -> Result<Report> {
    let mut results = Results::load(store, plan);
    for part in ["tables", "figures"] {
        fs::create_dir_all(folder.join(part)).map_err(Error::io(folder))?;
    }
    let data = tidy::write(&results, folder, extent)?;
    let mut written = data.clone();

    let tables = tables::all(&results);
    for table in &tables {
        for (extension, text) in [("md", render::markdown(table)), ("tex", render::latex(table))] {
            written.push(format!("tables/{}.{extension}", table.name));
            output::write_text(&folder.join(&written[written.len() - 1]), &text)?;
        }
        written.push(format!("tables/{}.csv", table.name));
        tidy::write_rows(&folder.join(&written[written.len() - 1]), &table.data)?;
    }

    let (charts, empty) = curves::all(&results);
    let asked = empty.iter().filter(|_| plan.figures.is_some()).filter_map(|kind| serde_json::to_string(kind).ok());
    results.notes.extend(asked.map(|kind| format!("the figure {kind} is not drawn: no run has data for it")));
    let extensions: &[&str] = if extent == Extent::Full { &["svg", "png", "csv"] } else { &["svg", "csv"] };
    let files: Vec<_> = charts
        .iter()
        .flat_map(|chart| {
            extensions.iter().map(move |extension| (chart, format!("figures/{}.{extension}", chart.name)))
        })
        .collect();
    files.par_iter().try_for_each(|(chart, name)| draw::write(chart, &folder.join(name)))?;
    written.extend(files.into_iter().map(|(_, name)| name));

    let page = folder.join("index.html");
    output::write_text(&page, &html::page(&results, &tables, &charts, extensions, &data).into_string())?;
    if extent == Extent::Full {
        remove_stale(folder, &written)?;
    }
    Ok(Report { text: tables.iter().map(render::terminal).collect::<Vec<_>>().join("\n"), notes: results.notes, page })
}
