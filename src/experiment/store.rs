//! The folder of a sweep. Each finished run is one file, written whole or not at all, and never changed.
//!
//! ```text
//! plan.json             the latest plan
//! plans/<build>.json    the last plan of each executable
//! runs/<id>.json        one run
//! ```

use std::fs;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::job::hash_file;
use super::lock::Lock;
use super::machine::Machine;
use super::plan::{Case, Plan};
use crate::error::{Error, Result};
use crate::formats::output;
use crate::run::{KrylovRecord, ProbeRecord, Record, SpectrumRecord, Status};

/// The version of everything in a store. A later one must still read this one.
pub const FORMAT: u32 = 1;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Size {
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
    /// From start to exit, with reading the problem, and without generating it, instruments or checking.
    pub process_seconds: Option<f64>,
    pub peak_memory_mb: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StoredRun {
    pub format: u32,
    pub status: Status,
    pub machine: Machine,
    pub size: Option<Size>,
    pub figures: Figures,
    pub warnings: Vec<String>,
    pub iterations: Vec<Record>,
    pub probes: Vec<ProbeRecord>,
    pub spectra: Vec<SpectrumRecord>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub krylov: Vec<KrylovRecord>,
    pub plane: Option<Plane>,
}

impl StoredRun {
    /// A run of which only the end is known.
    pub fn bare(status: Status, warnings: Vec<String>) -> Self {
        let (iterations, probes, spectra, krylov) = Default::default();
        Self {
            format: FORMAT,
            status,
            machine: Machine::this(),
            size: None,
            figures: Figures::default(),
            warnings,
            iterations,
            probes,
            spectra,
            krylov,
            plane: None,
        }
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
            self.check_format(&self.plan_path(None))?;
        }
        Ok(lock)
    }

    fn check_format(&self, plan: &Path) -> Result<()> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }
        match read_json(plan) {
            Ok(Versioned { format }) if format > FORMAT => Err(Error::input(
                plan,
                None,
                format!("the format version is {format}, and this schurlab reads up to {FORMAT}; upgrade it"),
            )),
            _ => Ok(()),
        }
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
        self.check_format(&path)?;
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

    /// `Ok(None)` if the run has not been made, and an error if its file is damaged.
    pub fn load(&self, id: &str) -> Result<Option<StoredRun>> {
        self.has(id).then(|| read_json(&self.run_path(id))).transpose()
    }

    pub fn save(&self, id: &str, run: &StoredRun) -> Result<()> {
        write_json(&self.run_path(id), run)
    }
}
