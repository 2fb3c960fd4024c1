//! One run, as a worker is told it, and its identity.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::other_solver::OtherSolver;
use crate::error::{Error, Result};
use crate::models::Generator;
use crate::run::Settings;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Source {
    File(PathBuf),
    Text(String),
    Generated {
        generator: Generator,
        seed: u64,
    },
    /// Of a family that is a Python function, with its parameters in JSON and the hash of the problem that it gave.
    Function {
        family: String,
        parameters: String,
        seed: u64,
        fingerprint: String,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NamedSettings {
    pub name: String,
    /// As the text of a config file.
    pub settings: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Runner {
    Own {
        /// As the text of a config file.
        settings: String,
        probes: Vec<NamedSettings>,
    },
    Peer {
        peer: OtherSolver,
        /// The hash of its code, or its version.
        build: String,
        threads: usize,
        /// The error at which it counts as solved.
        tol: f64,
        /// The tolerance that it is given, in place of its default.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        own_tol: Option<f64>,
        time_limit: Option<f64>,
    },
}

impl Runner {
    /// The settings of one of our own configs.
    pub fn settings(&self) -> Option<Settings> {
        match self {
            Self::Own { settings, .. } => Settings::from_toml(settings).ok(),
            Self::Peer { .. } => None,
        }
    }

    pub fn time_limit(&self) -> Option<f64> {
        match self {
            Self::Own { settings, .. } => settings.parse::<toml::Table>().ok()?.get("time_limit")?.as_float(),
            Self::Peer { time_limit, .. } => *time_limit,
        }
        .filter(|limit| limit.is_finite())
    }
}

/// What applies to every run of a sweep.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Conditions {
    pub memory_limit_mb: Option<f64>,
    /// Whether a generated problem is read from a file, and the errors are recomputed from a solution file.
    pub through_files: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Job {
    pub id: String,
    /// That of the first repeat.
    pub first_id: String,
    pub source: Source,
    /// See [`Source::content`].
    pub content: String,
    pub runner: Runner,
    pub conditions: Conditions,
}

pub fn hex(hasher: Sha256) -> String {
    hasher.finalize()[..12].iter().map(|byte| format!("{byte:02x}")).collect()
}

/// A hash of plain data.
pub fn hash(value: &impl Serialize) -> Result<String> {
    let bytes = serde_json::to_vec(value).map_err(|error| Error::Invalid(error.to_string()))?;
    Ok(hex(Sha256::new_with_prefix(bytes)))
}

/// All of a run's identity but its problem and repeat.
pub fn runner_id(runner: &Runner, conditions: Conditions, build: &str) -> Result<String> {
    hash(&(runner, conditions, build))
}

pub fn run_id(content: &str, runner_id: &str, repeat: usize) -> Result<String> {
    hash(&(content, runner_id, repeat))
}

pub fn hash_file(path: &Path) -> Result<String> {
    let mut file = File::open(path).map_err(Error::io(path))?;
    let mut hasher = Sha256::new();
    let mut buffer = vec![0; 1 << 16];
    loop {
        match file.read(&mut buffer).map_err(Error::io(path))? {
            0 => return Ok(hex(hasher)),
            count => hasher.update(&buffer[..count]),
        }
    }
}

impl Source {
    /// A hash of what the problem is, whatever its files are called.
    pub fn content(&self) -> Result<String> {
        match self {
            Self::File(path) => hash_file(path),
            Self::Text(text) => hash(text),
            Self::Function { fingerprint, .. } => Ok(fingerprint.clone()),
            Self::Generated { generator, seed } => {
                let mut generator = generator.clone();
                if let Some(file) = generator.file_mut() {
                    *file = hash_file(file)?.into();
                }
                hash(&(generator, seed))
            }
        }
    }
}
