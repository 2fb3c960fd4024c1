//! The experiments that are compiled in, and so work from any folder.

use std::path::Path;

use crate::error::{Error, Result};
use crate::formats::toml_file::TomlFile;

pub struct BuiltIn {
    pub name: &'static str,
    pub text: &'static str,
    /// Roughly what all its runs take on two cores.
    pub seconds: f64,
}

macro_rules! experiments {
    ($($name:literal: $seconds:literal),* $(,)?) => {
        &[$(BuiltIn { name: $name, text: include_str!(concat!("../../experiments/", $name, ".toml")), seconds: $seconds }),*]
    };
}

pub const EXPERIMENTS: &[BuiltIn] = experiments![
    "quickstart": 15.0,
    "thesis-figure-2-1": 1.0,
    "thesis-figure-4-1": 1.0,
    "thesis-figure-4-2": 1.0,
    "thesis-table-5-1": 10.0,
    "thesis-typical-run": 70.0,
    "thesis-figure-5-1": 540.0,
    "thesis-figure-5-2": 35.0,
    "thesis-figure-5-3": 15.0,
    "preconditioners": 150.0,
    "stopping-rules": 30.0,
    "error-tolerance": 60.0,
    "energy-grid": 40.0,
    "switch-rules": 30.0,
    "speed-up-map": 130.0,
    "growth": 120.0,
    "low-rank": 120.0,
    "chordal": 40.0,
    "hypothesis": 5.0,
    "methods": 3.0,
    "directions": 4.0,
    "proximal": 15.0,
    "precisions": 3.0,
    "choices": 150.0,
    "large": 420.0,
    "large-extra": 420.0,
    "speed": 720.0,
    "speed-others": 900.0,
    "speed-large": 600.0,
    "speed-theta": 900.0,
    "speed-sparse": 600.0,
    "speed-dual-scaling": 120.0,
    "speed-correctors": 90.0,
    "accuracy": 70.0,
];

/// What `init` writes.
pub const STARTER: &str = include_str!("../../experiments/starter.toml");

/// The name that stands for every experiment of the thesis.
pub const THESIS: &str = "thesis";
pub const THESIS_DESCRIPTION: &str = "Every table and figure of the thesis, on one page.";

/// How many names are offered for one that is unknown.
const SUGGESTIONS: usize = 3;

impl BuiltIn {
    pub fn named(name: &str) -> Option<&'static Self> {
        EXPERIMENTS.iter().find(|experiment| experiment.name == name)
    }

    pub fn of_thesis() -> impl Iterator<Item = &'static Self> {
        EXPERIMENTS.iter().filter(|experiment| experiment.name.starts_with(THESIS))
    }

    pub fn file(&self) -> Result<TomlFile> {
        TomlFile::parse(Path::new(self.name), self.text.into())
    }
}

/// The message for a name that is neither a built-in experiment's nor one of `others`.
pub fn unknown<'a>(kind: &str, name: &str, others: impl IntoIterator<Item = &'a str>) -> Error {
    let typed = name.to_lowercase();
    let likeness = |known: &str| {
        let is_part = known.contains(&typed);
        strsim::normalized_damerau_levenshtein(&typed, known) + strsim::jaro_winkler(&typed, known) + f64::from(is_part)
    };
    let built_in = EXPERIMENTS.iter().map(|experiment| experiment.name).chain([THESIS]);
    let mut names: Vec<&str> = others.into_iter().chain(built_in.map(|name| -> &'a str { name })).collect();
    names.sort_by(|a, b| likeness(b).total_cmp(&likeness(a)));
    names.dedup();
    let nearest = names[..SUGGESTIONS].join("`, `");
    Error::Invalid(format!("unknown {kind} `{name}`; the nearest are `{nearest}`, and `schurlab list` shows all"))
}

/// What the argument of `run` names.
pub enum Experiment {
    File(TomlFile),
    BuiltIn(&'static BuiltIn),
    Thesis,
}

impl Experiment {
    /// A file comes before a built-in experiment of its name.
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.to_string_lossy();
        let with_ending = path.with_extension("toml");
        match BuiltIn::named(&name) {
            _ if path.is_file() => TomlFile::read(path).map(Self::File),
            Some(experiment) => Ok(Self::BuiltIn(experiment)),
            None if !path.exists() && with_ending.is_file() => TomlFile::read(&with_ending).map(Self::File),
            None if name == THESIS => Ok(Self::Thesis),
            None if !path.exists() && !name.contains('/') => {
                let here = glob::glob("*.toml").into_iter().flatten().flatten();
                let files: Vec<String> = here.map(|file| file.to_string_lossy().into()).collect();
                Err(unknown("experiment", &name, files.iter().map(String::as_str)))
            }
            None => TomlFile::read(path).map(Self::File),
        }
    }
}
