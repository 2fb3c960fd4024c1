//! The folder of a sweep. Each finished run is one file, written whole or not at all, and never changed.
//!
//! ```text
//! plan.json             the latest plan
//! plans/<build>.json    the last plan of each executable
//! runs/<id>.json        one run
//! ```

use std::fs;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::job::hash_file;
use super::lock::Lock;
use super::machine::Machine;
use super::plan::{Case, Plan};
use crate::error::{Error, Result};
use crate::formats::output;
use crate::run::{AttemptRecord, KrylovRecord, ProbeRecord, Record, SpectrumRecord, Status};

/// The version of everything in a store. A later one must still read this one.
pub const FORMAT: u32 = 1;
/// How the notes of stores without the column `attempt` say that an iteration starts another attempt.
const OLD_RESTARTS: [&str; 2] = ["starting again", "going on without conversion"];

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct ProblemSize {
    pub m: usize,
    pub n: usize,
    pub q: usize,
}

/// For a linear program in two variables: where the run ended, and the constraints a₁x₁ + a₂x₂ ≤ b as (a₁, a₂, b).
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plane {
    pub point: [f64; 2],
    pub constraints: Vec<[f64; 3]>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Figures {
    pub primal_objective: Option<f64>,
    pub dual_objective: Option<f64>,
    pub dimacs: Option<[f64; 6]>,
    pub iterations: Option<usize>,
    pub cg_iterations: Option<usize>,
    pub factorizations: Option<usize>,
    pub seconds: Option<f64>,
    /// Starting a process, reading the problem and solving it: the clock that other solvers are timed by.
    pub process_seconds: Option<f64>,
    pub peak_memory_mb: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StoredRun {
    pub format: u32,
    pub status: Status,
    pub machine: Machine,
    pub size: Option<ProblemSize>,
    pub figures: Figures,
    pub warnings: Vec<String>,
    pub iterations: Vec<Record>,
    pub probes: Vec<ProbeRecord>,
    pub spectra: Vec<SpectrumRecord>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub krylov: Vec<KrylovRecord>,
    pub plane: Option<Plane>,
    /// When it ended, in seconds since 1970. Old stores lack it.
    #[serde(default)]
    pub ended: Option<u64>,
    /// Empty for another solver, and in old stores.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub attempts: Vec<StoredAttempt>,
}

/// One of the attempts of a solve, as a row of `attempts.csv`.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct StoredAttempt {
    /// From 1.
    pub attempt: usize,
    pub method: String,
    pub reason: String,
    pub status: String,
    pub iterations: usize,
    pub seconds: f64,
    pub error: Option<f64>,
    /// Which problem it solved: the one given, or a reduction of it.
    pub solved_as: String,
}

impl StoredAttempt {
    pub fn new(attempt: usize, record: &AttemptRecord) -> Self {
        Self {
            attempt,
            method: record.method.clone(),
            reason: record.reason.clone(),
            status: record.status.to_string(),
            iterations: record.iterations,
            seconds: record.seconds,
            error: record.error.filter(|error| error.is_finite()),
            solved_as: record.problem.clone(),
        }
    }
}

/// What a store has of a run.
pub enum Stored {
    Made(Box<StoredRun>),
    Missing,
    /// Its file cannot be read, for this reason.
    Damaged(Error),
}

impl StoredRun {
    /// A run of which only the end is known.
    pub fn bare(status: Status, warnings: Vec<String>) -> Self {
        Self {
            format: FORMAT,
            status,
            machine: Machine::this(),
            size: None,
            figures: Figures::default(),
            warnings,
            iterations: Vec::new(),
            probes: Vec::new(),
            spectra: Vec::new(),
            krylov: Vec::new(),
            plane: None,
            ended: UNIX_EPOCH.elapsed().ok().map(|time| time.as_secs()),
            attempts: Vec::new(),
        }
    }

    /// How many attempts it made, if that is known.
    pub fn attempt_count(&self) -> Option<usize> {
        Some(self.attempts.len()).filter(|&count| count > 0)
    }

    /// Whether its figures add up several attempts. An old store tells it only in the iterations' notes.
    pub fn has_restarts(&self) -> bool {
        self.attempts.len() > 1 || self.by_attempt().nth(1).is_some()
    }

    /// Its iterations, attempt by attempt.
    pub fn by_attempt(&self) -> impl Iterator<Item = &[Record]> {
        let restarts =
            |record: &Record| record.attempt == 0 && OLD_RESTARTS.iter().any(|words| record.note.contains(words));
        self.iterations.chunk_by(move |before, record| before.attempt == record.attempt && !restarts(record))
    }

    /// The place in [`Self::by_attempt`] of the iteration with this number.
    pub fn attempt_at(&self, iter: usize) -> usize {
        self.by_attempt().take_while(|records| records[records.len() - 1].iter < iter).count()
    }

    /// The largest DIMACS error.
    pub fn error(&self) -> Option<f64> {
        self.figures.dimacs.map(crate::linalg::vector::max_abs)
    }
}

pub fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    output::write_durably(path, |out| {
        serde_json::to_writer(&mut *out, value)?;
        out.write_all(b"\n")
    })
}

pub fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T> {
    let bytes = fs::read(path).map_err(Error::io(path))?;
    serde_json::from_slice(&bytes).map_err(|error| Error::input(path, Some(error.line()), error))
}

/// Refuses a file that a later release wrote.
fn check_format(path: &Path) -> Result<()> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u64,
    }
    match read_json(path) {
        Ok(Versioned { format }) if format > u64::from(FORMAT) => Err(Error::input(
            path,
            None,
            format!("the format version is {format}, and this schurlab reads up to {FORMAT}; upgrade it"),
        )),
        _ => Ok(()),
    }
}

pub struct Store {
    pub folder: PathBuf,
}

impl Store {
    pub fn at(folder: &Path) -> Self {
        Self { folder: folder.into() }
    }

    fn plan_path(&self, build: Option<&str>) -> PathBuf {
        build.map_or_else(
            || self.folder.join("plan.json"),
            |build| self.folder.join("plans").join(format!("{build}.json")),
        )
    }

    /// Where the tasks and logs of a Slurm job go.
    pub fn slurm_folder(&self) -> PathBuf {
        self.folder.join("slurm")
    }

    fn run_path(&self, id: &str) -> PathBuf {
        self.folder.join("runs").join(format!("{id}.json"))
    }

    /// Makes the folder this sweep's, unless another is using it or it holds somebody else's files.
    pub fn claim(&self) -> Result<Lock> {
        let ours = self.folder.join("plans").is_dir();
        if let Some(name) = ["plan.json", "runs.csv", "iterations.csv", "index.html"]
            .into_iter()
            .find(|name| !ours && self.folder.join(name).exists())
        {
            return Err(Error::input(
                &self.folder,
                None,
                format!("this folder is no sweep's store, and its {name} would be overwritten; choose another --out"),
            ));
        }
        for part in ["runs", "plans"] {
            fs::create_dir_all(self.folder.join(part)).map_err(Error::io(&self.folder))?;
        }
        let lock = Lock::take(&self.folder)?;
        if self.plan_path(None).exists() {
            check_format(&self.plan_path(None))?;
        }
        Ok(lock)
    }

    pub fn save_plan(&self, plan: &Plan) -> Result<()> {
        [Some(&*plan.build), None].into_iter().try_for_each(|build| write_json(&self.plan_path(build), plan))
    }

    /// The hashes of the executables that have run here, the latest first.
    pub fn builds(&self) -> Vec<String> {
        let entries = fs::read_dir(self.folder.join("plans")).into_iter().flatten().flatten();
        let mut builds: Vec<String> =
            entries.filter_map(|entry| Some(entry.file_name().to_str()?.strip_suffix(".json")?.into())).collect();
        let written = |build: &str| fs::metadata(self.plan_path(Some(build))).and_then(|file| file.modified()).ok();
        builds.sort_by_cached_key(|build| (std::cmp::Reverse(written(build)), build.clone()));
        builds
    }

    /// The latest plan, or that of the build whose hash starts so.
    pub fn plan(&self, build: Option<&str>) -> Result<Plan> {
        if !self.plan_path(None).is_file() {
            return Err(Error::input(
                &self.folder,
                None,
                "expected the folder of a sweep, such as results/NAME, and found no plan.json in it",
            ));
        }
        let builds = self.builds();
        let find = |start: &str| match builds.iter().filter(|build| build.starts_with(start)).collect::<Vec<_>>()[..] {
            [build] => Ok(build.as_str()),
            _ => Err(Error::input(
                &self.folder,
                None,
                format!("`{start}` does not name one build; there are {}", builds.join(", ")),
            )),
        };
        let path = self.plan_path(build.map(find).transpose()?);
        check_format(&path)?;
        let plan: Plan = read_json(&path)?;
        let in_range = |case: &Case| {
            case.problem < plan.problems.len() && case.config < plan.configs.len() && case.runs.len() == plan.repeats
        };
        if plan.baseline < plan.configs.len() && plan.cases.iter().all(in_range) {
            Ok(plan)
        } else {
            Err(Error::input(&path, None, "the plan is damaged: a case names what it lacks"))
        }
    }

    pub fn has(&self, id: &str) -> bool {
        self.run_path(id).exists()
    }

    /// A hash of the run's file, if there is one.
    pub fn fingerprint(&self, id: &str) -> Option<String> {
        hash_file(&self.run_path(id)).ok()
    }

    /// An error means that a later release wrote the run: it must be neither shown nor replaced.
    pub fn read(&self, id: &str) -> Result<Stored> {
        if !self.has(id) {
            return Ok(Stored::Missing);
        }
        let path = self.run_path(id);
        let run = read_json::<Box<StoredRun>>(&path);
        if !run.as_ref().is_ok_and(|run| run.format <= FORMAT) {
            check_format(&path)?;
        }
        Ok(run.map_or_else(Stored::Damaged, Stored::Made))
    }

    /// The run, if it is made and can be read.
    pub fn load(&self, id: &str) -> Option<Box<StoredRun>> {
        if let Ok(Stored::Made(run)) = self.read(id) { Some(run) } else { None }
    }

    pub fn save(&self, id: &str, run: &StoredRun) -> Result<()> {
        write_json(&self.run_path(id), run)
    }
}
