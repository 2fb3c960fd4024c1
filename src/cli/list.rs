//! `schurlab list` and `schurlab init`: what is built in, and a copy to start from.

use std::io::Write;
use std::path::PathBuf;

use super::console::{Exit, say};
use crate::error::{Error, Result, unknown};
use crate::experiment::built_in::{EXPERIMENTS, STARTER};
use crate::run::{BUILT_IN_CONFIGS, Settings};
use crate::schur::Registry;

#[derive(clap::Args)]
pub struct ListArgs {
    /// Show every setting of this config, or the text of this experiment.
    name: Option<String>,
}

#[derive(clap::Args)]
pub struct InitArgs {
    /// The file to write. It must not exist yet.
    #[arg(default_value = "experiment.toml")]
    file: PathBuf,
    /// Copy this built-in experiment instead of the commented starter.
    #[arg(long, value_name = "NAME")]
    from: Option<String>,
}

fn experiment(name: &str) -> Option<&'static str> {
    EXPERIMENTS.iter().find(|(known, _)| *known == name).map(|(_, text)| *text)
}

pub fn list(args: &ListArgs, registry: &Registry) -> Result<Exit> {
    if let Some(name) = &args.name {
        say!(
            "{}",
            experiment(name)
                .map_or_else(|| Settings::config(name).map(|settings| settings.to_toml()), |text| Ok(text.into()))?
                .trim_end()
        );
        return Ok(Exit::Answer);
    }
    say!("Configs, for `solve --config` and experiments");
    for (name, text) in BUILT_IN_CONFIGS {
        say!("  {name:20}{}", text.lines().next().unwrap_or_default().trim_start_matches("# "));
    }
    say!("\nExperiments, for `run`");
    for (name, text) in EXPERIMENTS {
        let table: toml::Table = text.parse().unwrap_or_default();
        say!("  {name:20}{}", table.get("description").and_then(toml::Value::as_str).unwrap_or_default());
    }
    say!("\nStrategies       {}", registry.strategy_names().collect::<Vec<_>>().join(", "));
    say!("Preconditioners  {}", registry.preconditioner_names().collect::<Vec<_>>().join(", "));
    Ok(Exit::Answer)
}

pub fn init(args: &InitArgs) -> Result<Exit> {
    let copied = |name: &String| {
        experiment(name)
            .ok_or_else(|| Error::Invalid(unknown("experiment", name, EXPERIMENTS.iter().map(|(name, _)| name))))
    };
    let text = args.from.as_ref().map_or(Ok(STARTER), copied)?;
    std::fs::File::create_new(&args.file)
        .and_then(|mut file| file.write_all(text.as_bytes()))
        .map_err(Error::io(&args.file))?;
    say!("wrote {0}; edit it, then: schurlab run {0}", args.file.display());
    Ok(Exit::Answer)
}
