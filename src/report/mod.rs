//! From a store to CSV files, tables, figures and a page. It never solves.

// A module imports only from those above it.
mod text;

mod names;

mod data;

mod draw;

mod table;

mod figure;

mod plot;

mod page;

mod compare;

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::experiment::collection::Collection;
use crate::experiment::plan::Plan;
use crate::experiment::plots::PlotSpec;
use crate::experiment::store::Store;
use crate::formats::output;
pub use compare::Both;
use data::results::Results;
pub use data::tidy::Extent;
use data::{answer, notes, tidy};
use draw::FigureFormat;
use page::{Section, WrittenReport};
use plot::Made;
pub use plot::check as check_plots;
use table::Table;
pub use text::{one_line, short};

/// Lists what the last report wrote, so that the next can remove what is stale and nothing else.
const MANIFEST: &str = ".report";
const PAGE: &str = "index.html";

pub struct Report {
    /// The tables, for a terminal.
    pub text: String,
    pub notes: Vec<String>,
    /// Those worth telling of.
    pub files: Vec<PathBuf>,
}

/// A plan with the store that has its runs.
#[derive(Clone, Copy)]
pub struct Sweep<'a> {
    pub store: &'a Store,
    pub plan: &'a Plan,
}

impl<'a> Sweep<'a> {
    fn results(self) -> Result<Results<'a>> {
        Results::load(self.store, self.plan)
    }
}

fn make_folder(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder).map_err(Error::io(folder))
}

fn for_terminal<'a>(tables: impl IntoIterator<Item = &'a Table>) -> String {
    tables.into_iter().map(|table| table::terminal(&table.readable())).collect::<Vec<_>>().join("\n")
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

/// Writes a sweep's files and its page into `folder`.
fn write_files(results: &Results, folder: &Path, extent: Extent) -> Result<WrittenReport> {
    let plan = results.plan;
    let parts = ["tables", "figures"].into_iter().chain((!plan.plots.is_empty()).then_some(plot::FOLDER));
    parts.into_iter().try_for_each(|part| make_folder(&folder.join(part)))?;
    let data = tidy::write(results, folder, extent)?;

    let mut notes = notes::all(results);
    let mut tables = Vec::new();
    let mut charts = Vec::new();
    let mut frames = HashMap::new();
    for spec in &plan.plots {
        let frame = frames.entry(spec.rows()).or_insert_with(|| tidy::frame(results, spec.rows()));
        match plot::make(results, frame, spec) {
            Ok(Made::Table(table)) => tables.push(table),
            Ok(Made::Chart(chart)) => charts.push(chart),
            Err(fault) => notes.push(format!("the plot `{}` is not made: {}", plot::name(spec), fault.cause)),
        }
    }
    tables.extend(table::all(results));
    charts.extend(figure::all(results, &mut notes));

    let formats = if extent == Extent::Full { FigureFormat::ALL } else { &[FigureFormat::Svg, FigureFormat::Csv] };
    let of_tables = tables.par_iter().map(|table| table::write(table, folder));
    let files = of_tables.chain(charts.par_iter().map(|chart| draw::write(chart, folder, formats)));
    let files = [files.collect::<Result<Vec<_>>>()?.concat(), data.clone()].concat();
    let written = WrittenReport { answer: answer::answer(results), notes, tables, charts, formats, data };
    output::write_text(
        &folder.join(PAGE),
        &page::of_sweep(&Section { results, written: &written, folder: String::new() }),
    )?;
    if extent == Extent::Full {
        remove_stale(folder, &files)?;
    }
    Ok(written)
}

/// Writes the report of a plan into `folder`, from whatever runs the store has.
pub fn write(sweep: Sweep, folder: &Path, extent: Extent) -> Result<Report> {
    let WrittenReport { answer, notes, tables, .. } = write_files(&sweep.results()?, folder, extent)?;
    let tables = for_terminal(tables.iter().filter(|table| !table.is_detail));
    Ok(Report { text: format!("{tables}\n{}", one_line(&answer)), notes, files: vec![folder.join(PAGE)] })
}

/// Writes the report of each sweep of the collection in `source`, and one page of them all, into `folder`.
pub fn write_collection(collection: &Collection, source: &Path, folder: &Path, extent: Extent) -> Result<Report> {
    let mut notes = collection.notes.clone();
    let mut sweeps = Vec::new();
    for part in &collection.parts {
        let store = Store::at(&source.join(part));
        if store.builds().is_empty() {
            notes.push(format!("{part} has not been started"));
        } else {
            sweeps.push((part, store.plan(None)?, store));
        }
    }
    let mut reports = Vec::new();
    for (part, plan, store) in &sweeps {
        let results = Results::load(store, plan)?;
        reports.push((part, write_files(&results, &folder.join(part), extent)?, results));
    }
    let sections: Vec<Section> = reports
        .iter()
        .map(|(part, written, results)| Section { results, written, folder: format!("{part}/") })
        .collect();
    make_folder(folder)?;
    let page = page::of_collection(&collection.name, &collection.description, &notes, &sections);
    output::write_text(&folder.join(PAGE), &page)?;
    let answers: Vec<String> =
        reports.iter().map(|(part, written, _)| one_line(&format!("{part}: {}", written.answer))).collect();
    notes.extend(
        reports.iter().flat_map(|(part, written, _)| written.notes.iter().map(move |note| format!("{part}: {note}"))),
    );
    Ok(Report { text: answers.join("\n"), notes, files: vec![folder.join(PAGE)] })
}

/// Writes one figure or table under `folder`.
pub fn plot(sweep: Sweep, spec: &PlotSpec, folder: &Path) -> Result<Report> {
    let results = sweep.results()?;
    let made = plot::make(&results, &tidy::frame(&results, spec.rows()), spec)?;
    make_folder(&folder.join(plot::FOLDER))?;
    let (text, files) = match &made {
        Made::Table(table) => (for_terminal([table]), table::write(table, folder)?),
        Made::Chart(chart) => (String::new(), draw::write(chart, folder, FigureFormat::ALL)?),
    };
    Ok(Report { text, notes: notes::all(&results), files: files.iter().map(|name| folder.join(name)).collect() })
}

/// Compares two sweeps, and writes the tables into `folder` if there is one.
pub fn compare(
    sweeps: Both<Sweep>,
    configs: Option<Both<&str>>,
    in_detail: bool,
    folder: Option<&Path>,
) -> Result<Report> {
    let old = sweeps.old.results()?;
    let new = sweeps.new.results()?;
    let comparison = compare::compare(Both { old: &old, new: &new }, configs)?;
    let mut files = Vec::new();
    if let Some(folder) = folder {
        make_folder(folder)?;
        for table in &comparison.tables {
            files.extend(table::write(table, folder)?.iter().map(|name| folder.join(name)));
        }
    }
    let text = for_terminal(comparison.tables.iter().filter(|table| in_detail || !table.is_detail));
    Ok(Report { text, notes: comparison.notes, files })
}
