//! `schurlab compare`.

use std::path::{Path, PathBuf};

use super::console::{Exit, say};
use super::report::show;
use crate::error::{Error, Result};
use crate::experiment::plan::Plan;
use crate::experiment::store::Store;
use crate::report::{self, Both, Sweep, one_line};

#[derive(clap::Args)]
pub struct Args {
    /// The folder of a sweep, or FOLDER@HASH for one build's runs in it.
    old: PathBuf,
    /// Likewise. Without it, the last two builds in OLD are compared, or the two --configs.
    new: Option<PathBuf>,
    /// Compare these two configs, instead of those with the same names.
    #[arg(long, num_args = 2, value_names = ["OLD", "NEW"], action = clap::ArgAction::Set)]
    configs: Vec<String>,
    /// Also show the ratios on each problem.
    #[arg(long)]
    by_problem: bool,
    /// Write the tables into this folder, as Markdown, LaTeX and CSV.
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

struct Opened {
    store: Store,
    plan: Plan,
}

fn open(path: &Path) -> Result<Opened> {
    let split = path.to_str().and_then(|text| text.rsplit_once('@')).filter(|_| !path.is_dir());
    let store = Store::at(split.map_or(path, |(folder, _)| Path::new(folder)));
    Ok(Opened { plan: store.plan(split.map(|(_, build)| build))?, store })
}

/// The runs of the build before.
fn earlier(later: &Opened) -> Result<Opened> {
    let store = Store::at(&later.store.folder);
    let build = store.builds().into_iter().find(|build| *build != later.plan.build).ok_or_else(|| {
        Error::input(&store.folder, None, "only one build has run here; name a second sweep to compare with")
    })?;
    Ok(Opened { plan: store.plan(Some(&build))?, store })
}

pub fn run(args: &Args) -> Result<Exit> {
    let first = open(&args.old)?;
    let (old, new) = match &args.new {
        Some(path) => (first, open(path)?),
        None if args.configs.is_empty() => (earlier(&first)?, first),
        None => (first, open(&args.old)?),
    };
    let sweeps = Both { old: &old, new: &new }.map(|opened| Sweep { store: &opened.store, plan: &opened.plan });
    let configs = args.configs.first_chunk().map(|[old, new]| Both { old: old.as_str(), new: new.as_str() });
    let report = report::compare(sweeps, configs, args.by_problem, args.out.as_deref())?;
    for (side, Opened { store, plan }) in [("old", &old), ("new", &new)] {
        say!("{side}: {}@{}", one_line(&store.folder.to_string_lossy()), one_line(&plan.build));
    }
    say!();
    show(&report, "wrote");
    Ok(Exit::Answer)
}
