//! `schurlab plot`.

use std::path::PathBuf;

use toml::Value;

use super::console::Exit;
use super::report::show;
use crate::error::Result;
use crate::experiment::plots::PlotSpec;
use crate::experiment::store::Store;
use crate::report::{self, Sweep};

#[derive(Clone)]
struct ColumnFilter {
    column: String,
    value: String,
}

fn filter(text: &str) -> Result<ColumnFilter, &'static str> {
    let (column, value) = text.split_once('=').ok_or("expected COLUMN=VALUE")?;
    Ok(ColumnFilter { column: column.trim().into(), value: value.trim().into() })
}

#[derive(clap::Args)]
pub struct Args {
    /// The folder of a sweep.
    folder: PathBuf,
    #[command(flatten)]
    spec: Box<PlotSpec>,
    /// Keep the rows with this value, or glob. Give a column again for more of its values.
    #[arg(long = "filter", id = "filters", value_name = "COLUMN=VALUE", value_parser = filter)]
    filters: Vec<ColumnFilter>,
    /// Plot the runs of an older executable, by the start of its hash.
    #[arg(long, value_name = "HASH")]
    build: Option<String>,
    /// Write into DIR/plots, instead of the sweep's folder.
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<Exit> {
    let store = Store::at(&args.folder);
    let mut spec = args.spec.clone();
    let plan = store.plan(args.build.as_deref())?;
    for ColumnFilter { column, value } in &args.filters {
        let values = spec.filter.entry(column).or_insert(Value::Array(Vec::new()));
        values.as_array_mut().into_iter().for_each(|values| values.push(value.as_str().into()));
    }
    let folder = args.out.as_ref().unwrap_or(&args.folder);
    show(&report::plot(Sweep { store: &store, plan: &plan }, &spec, folder)?, "wrote");
    Ok(Exit::Answer)
}
