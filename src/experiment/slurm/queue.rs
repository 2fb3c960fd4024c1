//! The job of a store, and whether Slurm still has it.

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::error::{Error, Result, require};
use crate::experiment::store::Store;
use crate::formats::output;

pub struct Submitted {
    pub number: u64,
    /// Where the number counts, if that is not the local cluster.
    cluster: Option<String>,
}

fn file(store: &Store) -> PathBuf {
    store.slurm_folder().join("job")
}

impl Submitted {
    /// From `number` or `number;cluster`, as `sbatch --parsable` prints it. A site may print other lines around it.
    pub(super) fn parse(text: &str) -> Option<Self> {
        text.lines().rev().find_map(|line| {
            let (number, cluster) = line.trim().split_once(';').unwrap_or((line.trim(), ""));
            Some(Self { number: number.parse().ok()?, cluster: (!cluster.is_empty()).then(|| cluster.into()) })
        })
    }

    pub(super) fn save(&self, store: &Store) -> Result<()> {
        let cluster = self.cluster.as_ref().map_or(String::new(), |name| format!(";{name}"));
        output::write_text(&file(store), &format!("{}{cluster}", self.number))
    }

    fn cluster_option(&self) -> Option<String> {
        self.cluster.as_ref().map(|name| format!("--clusters={name}"))
    }

    pub fn cancel_command(&self) -> String {
        format!("scancel {}{}", self.cluster_option().map_or(String::new(), |option| option + " "), self.number)
    }

    fn squeue(&self) -> Command {
        let mut squeue = Command::new("squeue");
        // The user's filters would hide the job, which would then count as ended.
        for (name, _) in std::env::vars_os() {
            if name.as_encoded_bytes().starts_with(b"SQUEUE_") || name == "SLURM_CLUSTERS" {
                squeue.env_remove(name);
            }
        }
        squeue.args(["--all", "--noheader", "--format=%i", &format!("--jobs={}", self.number)]);
        squeue.args(self.cluster_option());
        squeue
    }
}

/// The job that was last submitted from this store, if it is still queued or running.
pub fn active_job(store: &Store) -> Result<Option<Submitted>> {
    let path = file(store);
    let Some(job) = fs::read_to_string(&path).ok().and_then(|text| Submitted::parse(&text)) else { return Ok(None) };
    let listed = match job.squeue().output() {
        // Without Slurm's commands the store has been moved to another machine, where no job writes to it.
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        listed => listed.map_err(Error::io(Path::new("squeue")))?,
    };
    let complaint = String::from_utf8_lossy(&listed.stderr);
    require!(
        listed.status.success() || complaint.contains("Invalid job id"),
        "cannot tell whether Slurm job {} has ended ({}); if it has, delete {}",
        job.number,
        complaint.trim(),
        path.display()
    );
    // Another cluster's list has a heading even when it is empty.
    if String::from_utf8_lossy(&listed.stdout).lines().any(|line| line.trim().starts_with(|c: char| c.is_ascii_digit()))
    {
        return Ok(Some(job));
    }
    fs::remove_file(&path).map_err(Error::io(&path))?;
    Ok(None)
}
