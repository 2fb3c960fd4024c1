//! `schurlab report`.

use std::path::{Path, PathBuf};

use super::console::{Exit, say, tell};
use crate::error::Result;
use crate::experiment::plan::Plan;
use crate::experiment::store::Store;
use crate::report::{self, Extent, one_line};

#[derive(clap::Args)]
pub struct Args {
    /// The folder of a sweep, finished or not.
    folder: PathBuf,
    /// Report the runs of an older executable, by the start of its hash.
    #[arg(long, value_name = "HASH")]
    build: Option<String>,
    /// Write a small copy of the report into this folder instead: no PNG files, and no row per iteration.
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,
}

pub fn write(store: &Store, plan: &Plan, folder: &Path, extent: Extent) -> Result<()> {
    let report = report::write(store, plan, folder, extent)?;
    say!("{}\nreport: {}", report.text, report.page.display());
    report.notes.iter().for_each(|note| tell("note", one_line(note)));
    let others: Vec<String> = store.builds().into_iter().filter(|build| *build != plan.build).collect();
    if !others.is_empty() {
        tell("note", format!("`schurlab report --build` shows the runs of other builds: {}", others.join(", ")));
    }
    Ok(())
}

pub fn run(args: &Args) -> Result<Exit> {
    let store = Store::at(&args.folder);
    let plan = store.plan(args.build.as_deref())?;
    match &args.export {
        Some(folder) => write(&store, &plan, folder, Extent::Compact),
        None => write(&store, &plan, &args.folder, Extent::Full),
    }
    .map(|()| Exit::Answer)
}
