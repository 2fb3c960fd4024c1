//! Sweeps through Slurm: a real one, and scripts for what only other clusters do.

use crate::common::{Folder, Printed, rows};

const SWEEP: &str = "problems = [{ family = 'theta', n = 6, m = 5, seed = [1, 2, 3, 4, 5] }]
configs = ['direct']\nfigures = []";

/// Notes its arguments, and runs the tasks at once. An array past the file `size` is refused.
const SBATCH: &str = r#"
echo "$*" >> submitted
last=0
while [ "${1#-}" != "$1" ]; do
  case $1 in
    --wait | -W) exit 1 ;;
    --array=*) last=${1#--array=0-}; read -r size < size
      [ "$last" -lt "$size" ] || { echo 'sbatch: error: Invalid job array specification' >&2; exit 1; } ;;
  esac
  shift
done
[ -z "$SBATCH_WAIT" ] || exit 1
task=0
while [ $task -le "$last" ]; do SLURM_ARRAY_TASK_ID=$task /bin/sh "$@"; task=$((task + 1)); done
echo '77;far'
"#;

fn cluster(max_array_size: usize, squeue: &str) -> Folder {
    let folder = Folder::new();
    folder.write("sweep.toml", SWEEP);
    folder.write("size", format!("{max_array_size}\n"));
    folder.mock("sbatch", SBATCH);
    folder.mock("squeue", squeue);
    folder
}

#[track_caller]
fn assert_all_made(folder: &Folder, store: &str) {
    let runs = rows(folder.path(store).join("runs.csv"));
    assert!(runs.len() == 5 && runs.iter().all(|run| run["status"] == "optimal"), "{runs:?}");
}

#[test]
fn the_wait_outlasts_a_failure_of_squeue() {
    let squeue = "echo asked >> asked
        [ -e failed ] || { : > failed; echo 'Socket timed out' >&2; exit 1; }
        [ -e listed ] || { : > listed; echo 77_4; }";
    let folder = cluster(9, squeue);
    assert!(folder.run_with_mocks("run sweep.toml --out store --slurm").ok().err.contains("Socket timed out"));
    assert_eq!(folder.read("asked").lines().count(), 3);
    assert_all_made(&folder, "store");
}

#[test]
fn a_job_is_found_on_its_own_cluster_whatever_the_users_filters() {
    let squeue = r#"echo 'CLUSTER: far'
        case "$SQUEUE_STATES$SQUEUE_PARTITION: $* " in ": "*"--clusters=far "*) [ -e ended ] || echo 77_4 ;; esac"#;
    let folder = cluster(9, squeue);
    let run = || {
        let mut command = folder.command_with_mocks("run sweep.toml --out store --slurm --no-wait");
        Printed::of(command.env("SQUEUE_STATES", "PD").env("SQUEUE_PARTITION", "other"))
    };
    assert!(run().ok().err.contains("`scancel --clusters=far 77`"));
    run().refused(&["Slurm job 77 is using this folder"]);
    folder.write("ended", "");
    run().ok();
    assert_all_made(&folder, "store");
}

#[test]
fn an_array_shrinks_to_what_the_cluster_takes_and_sbatch_never_waits() {
    for (max_array_size, submissions) in [(5, 1), (2, 2), (0, 4)] {
        let folder = cluster(max_array_size, "");
        let mut command = folder.command_with_mocks("run sweep.toml --out store --slurm -- --wait -W");
        Printed::of(command.env("SBATCH_WAIT", "1")).ok();
        assert_eq!(folder.read("submitted").lines().count(), submissions);
        assert_all_made(&folder, "store");
    }
}

#[test]
fn a_requeued_task_makes_only_what_is_missing_and_a_retry_still_replaces() {
    let folder = cluster(1, "");
    folder.run_with_mocks("run sweep.toml --out store --slurm").ok();
    let files: Vec<String> =
        rows(folder.path("store/runs.csv")).iter().map(|run| format!("store/runs/{}.json", run["id"])).collect();
    let contents = || files.iter().map(|file| folder.read(file)).collect::<Vec<_>>();
    let requeue = || folder.shell("SLURM_ARRAY_TASK_ID=0 sh store/slurm/task.sh schurlab store").ok();
    let before = contents();
    std::fs::remove_file(folder.path(&files[4])).unwrap();
    requeue();
    assert!(contents()[..4] == before[..4]);

    folder.write(&files[0], before[0].replace("\"optimal\"", "\"crashed\""));
    folder.run_with_mocks("run sweep.toml --out store --slurm --retry").ok();
    assert_all_made(&folder, "store");
    let retried = contents();
    requeue();
    assert!(contents() == retried);
}

#[test]
fn the_threads_are_those_of_a_task_and_not_of_this_machine() {
    for (options, threads) in [("", 1), ("-c7", 7), ("-c2 --cpus-per-task=3", 3)] {
        let folder = cluster(9, "");
        folder.run_with_mocks(&format!("run sweep.toml --out store --slurm -- {options}")).ok();
        assert!(folder.read("store/settings.toml").contains(&format!("\nthreads = {threads}\n")));
        assert!(folder.read("submitted").contains(&format!("--cpus-per-task={threads} ")));
    }
}

#[test]
#[ignore = "needs Slurm"]
fn the_users_options_filters_and_paths_do_not_break_a_real_job() {
    let folder = Folder::new();
    folder.write("sweep.toml", SWEEP);
    let logs = |script: &str, store: &str| {
        let listed = folder.shell(&format!("export SBATCH_WAIT=1 SQUEUE_STATES=F SQUEUE_NAMES=x; {script}")).ok().out;
        assert_all_made(&folder, store);
        listed.lines().filter(|line| line.ends_with(".log")).count()
    };
    assert_eq!(logs("schurlab run sweep.toml --out 50%j --slurm -- --wait; ls 50%j/slurm", "50%j"), 5);
    assert_eq!(logs(r"schurlab run sweep.toml --out 'a\b' --slurm; ls 'a\b/slurm'", r"a\b"), 5);
    let relative =
        "mkdir -p 9%u/logs; cd 9%u; schurlab run ../sweep.toml --out store --slurm -- -o logs/%a.log; ls logs";
    assert_eq!(logs(relative, "9%u/store"), 5);
}
