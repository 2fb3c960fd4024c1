//! The experiments that are compiled in, and so work from any folder.

use std::path::Path;

use crate::error::{Error, Result, unknown};
use crate::formats::toml_file::TomlFile;

macro_rules! experiments {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("../../experiments/", $name, ".toml")))),*] };
}

/// Names and texts.
pub const EXPERIMENTS: &[(&str, &str)] = experiments![
    "quickstart",
    "thesis-figure-2-1",
    "thesis-figure-4-1",
    "thesis-figure-4-2",
    "thesis-table-5-1",
    "thesis-typical-run",
    "thesis-figure-5-1",
    "thesis-figure-5-2",
    "thesis-figure-5-3",
    "preconditioners",
    "stopping-rules",
    "energy-grid",
    "switch-rules",
    "speed-up-map",
    "growth",
    "chordal",
    "hypothesis",
    "methods",
    "directions",
    "proximal",
    "precisions",
    "large",
    "speed",
    "speed-large",
    "speed-theta",
    "speed-sparse",
    "speed-dual-scaling",
    "speed-correctors",
    "accuracy",
];

/// What `init` writes.
pub const STARTER: &str = include_str!("../../experiments/starter.toml");

/// The file of this name, or else the built-in experiment.
pub fn open(name: &Path) -> Result<TomlFile> {
    let text = name.to_string_lossy();
    match EXPERIMENTS.iter().find(|(known, _)| *known == text) {
        Some((_, content)) if !name.is_file() => TomlFile::parse(name, content.to_string()),
        None if !name.exists() && name.with_extension("toml").is_file() => TomlFile::read(&name.with_extension("toml")),
        None if !name.exists() && !text.contains(['.', '/']) => {
            Err(Error::Invalid(unknown("experiment", &text, EXPERIMENTS.iter().map(|(name, _)| name))))
        }
        _ => TomlFile::read(name),
    }
}
