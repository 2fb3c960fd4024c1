//! Sweeps: planning, resuming, limits and locks.

use std::process::Stdio;
use std::time::Duration;

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rustix::process::{Pid, Signal, kill_process};

use crate::common::{Folder, PROGRAM, Printed, Row, fixture, in_repository, number, rows};

const SWEEP: &str = r#"
repeats = 2
threads = 1
figures = []
problems = [{ family = "theta", n = 30, m = [60, 120], seed = [1, 2] }]
configs = ["direct", { base = "cg", grid = { cg.preconditioner = ["face", "adaptive"] } }]
"#;

const ONE_RUN: &str =
    "problems = [{ name = 't', family = 'theta', n = 8, m = 12 }]\nconfigs = ['direct']\nfigures = []";

fn with_sweep(text: &str) -> Folder {
    let folder = Folder::new();
    folder.write("sweep.toml", text);
    folder
}

/// The rows of a sweep's file, without what depends on the clock.
fn untimed(folder: &Folder, file: &str) -> Vec<Row> {
    let mut rows = rows(folder.path(file));
    rows.iter_mut().for_each(|row| row.retain(|key, _| !key.contains("seconds") && key != "peak_memory_mb"));
    rows
}

fn assert_same_as_left_alone(folder: &Folder, other: &str) {
    folder.run("run sweep.toml --out alone").ok();
    assert_eq!(untimed(folder, "alone/runs.csv").len(), 24);
    for file in ["runs.csv", "iterations.csv"] {
        assert!(untimed(folder, &format!("{other}/{file}")) == untimed(folder, &format!("alone/{file}")), "{file}");
    }
}

#[test]
fn a_sweep_killed_at_random_moments_ends_with_the_same_runs() {
    let folder = with_sweep(SWEEP);
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for signal in [Signal::KILL, Signal::INT, Signal::KILL, Signal::TERM].into_iter().cycle().take(12) {
        let mut child =
            folder.command("run sweep.toml --out killed").stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(Duration::from_millis(random.random_range(0..120)));
        kill_process(Pid::from_child(&child), signal).unwrap();
        child.wait().unwrap();
        if folder.path("killed/plan.json").exists() {
            folder.run("report killed").ok();
        }
    }
    folder.run("run sweep.toml --out killed --jobs 2").ok();
    assert_same_as_left_alone(&folder, "killed");
}

#[test]
#[ignore = "needs Slurm"]
fn a_sweep_through_slurm_ends_with_the_same_runs() {
    let folder = with_sweep(&SWEEP.replace("repeats = 2", "repeats = 2\nname = '$(touch pwned)'"));
    folder.run("run sweep.toml --out it's$HOME% --slurm -- --partition=none").refused(&["sbatch refused"]);
    folder.run("run sweep.toml --out it's$HOME% --slurm -- --time=5").ok();
    assert_same_as_left_alone(&folder, "it's$HOME%");
}

#[test]
fn only_what_is_missing_runs_after_an_edit_or_damage() {
    let folder = with_sweep(SWEEP);
    let to_make = |count: usize| {
        let printed = folder.run("run sweep.toml --out store").ok();
        assert!(printed.err.contains(&format!(", {count} of them to make")), "{}", printed.err);
    };
    assert!(folder.run("run sweep.toml --out store --dry-run").ok().out.contains("24 run(s)"));
    assert!(!folder.path("store").exists());
    to_make(24);
    to_make(0);
    folder.write(
        "sweep.toml",
        SWEEP.replace("[60, 120]", "[120, 90, 60]").replace("\"direct\"", "{ name = 'ours', base = 'direct' }"),
    );
    to_make(12);
    let id = &rows(folder.path("store/runs.csv"))[0]["id"];
    folder.write(&format!("store/runs/{id}.json"), "{\"format\":1,");
    let told = folder.run("report store").ok().err;
    assert!(
        told.contains("damaged") && told.contains(&format!("runs/{id}.json, line 1")) && !told.contains("missing"),
        "{told}"
    );
    to_make(1);
    std::fs::remove_file(folder.path(&format!("store/runs/{id}.json"))).unwrap();
    assert!(folder.run("report store").ok().err.contains("1 of its 36 runs are missing"));
}

#[test]
fn a_run_of_a_later_format_is_neither_shown_nor_replaced() {
    let folder = with_sweep(ONE_RUN);
    folder.run("run sweep.toml --out store").ok();
    let file = format!("store/runs/{}.json", rows(folder.path("store/runs.csv"))[0]["id"]);
    for later in [folder.read(&file).replacen("\"format\":1", "\"format\":99", 1), "{\"format\":99}".into()] {
        folder.write(&file, &later);
        for command in ["report store", "plot store -x m -y seconds", "run sweep.toml --out store"] {
            folder.run(command).refused(&[&file, "99", "upgrade"]);
        }
        assert_eq!(folder.read(&file), later);
    }
}

#[test]
fn the_command_line_changes_every_config() {
    let folder = with_sweep(&ONE_RUN.replace("'direct'", "'direct', { name = 'own', set.tol = 1e-9 }"));
    folder.run("run sweep.toml --out store --set tol=1e-2 --threads 3").ok();
    assert!(rows(folder.path("store/runs.csv")).iter().all(|row| number(row, "error") > 1e-6));
    assert_eq!(folder.read("store/settings.toml").matches("threads = 3").count(), 2);
    folder.run("run sweep.toml --set tl=1").refused(&["--set", "`tol`"]);
    with_sweep(SWEEP).run("run sweep.toml --set cg.preconditioner=face").refused(&["line 6", "grid varies"]);
}

#[test]
fn sdplib_may_be_a_plain_clone_and_what_is_missing_is_skipped() {
    let folder = with_sweep(&ONE_RUN.replace("problems = [", "problems = [{ sdplib = ['here', 'absent'] }, "));
    folder.shell("mkdir -p SDPLIB/data").ok();
    folder.copy(fixture("two-blocks.dat-s"), "SDPLIB/data/here.dat-s");
    let problems = || rows(folder.path("store/runs.csv")).iter().map(|row| row["problem"].clone()).collect::<Vec<_>>();
    let mut command = folder.command("run sweep.toml --out store");

    let told = Printed::of(command.env("SCHURLAB_DATA", "SDPLIB")).ok().err;
    assert!(
        told.contains("SDPLIB/data/absent.dat-s") && told.contains("git clone https://github.com/vsdp/SDPLIB"),
        "{told}"
    );
    assert_eq!(problems(), ["here", "t"]);
    assert!(Printed::of(command.env_remove("SCHURLAB_DATA")).ok().err.contains("SCHURLAB_DATA is not set"));
    assert_eq!(problems(), ["t"]);
    Printed::of(folder.command("run accuracy").env_remove("SCHURLAB_DATA")).refused(&["no run is left", "git clone"]);
}

#[test]
fn a_mistyped_experiment_gets_the_nearest_names() {
    let folder = with_sweep(ONE_RUN);
    folder.run("run quikstart").refused(&["the nearest are `quickstart`"]);
    folder.run("run swep.toml").refused(&["the nearest are `sweep.toml`"]);
    for command in ["run figure-5", "list thesis-figure5", "init --from thesis-figure-5"] {
        folder.run(command).refused(&["`thesis-figure-5-1`", "`thesis-figure-5-2`", "`thesis-figure-5-3`"]);
    }
}

#[test]
fn the_quickstarts_configs_differ_in_the_schur_solve_alone_and_are_repeated() {
    let folder = Folder::new();
    let experiment: toml::Table = folder.run("list quickstart").ok().out.parse().unwrap();
    assert!(experiment["repeats"].as_integer() >= Some(5));
    // No run needs to be long for its settings to be written.
    folder.run("run quickstart --out store --set max_iterations=1 --set kappa=off").ok();
    let configs: toml::Table = folder.read("store/settings.toml").parse().unwrap();
    let rest = |settings: &toml::Value| {
        let mut settings = settings.as_table().unwrap().clone();
        settings.retain(|key, _| !["strategy", "cg", "hybrid"].contains(&key));
        settings
    };
    assert!(configs.len() == 4 && configs.values().all(|settings| rest(settings) == rest(&configs["direct"])));
}

#[test]
fn a_dry_run_tells_seconds_from_hours() {
    let time = |text: &str| with_sweep(text).run("run sweep.toml --dry-run").ok().out;
    assert!(time(ONE_RUN).trim_end().ends_with("in roughly 1 s"));
    assert!(time(&ONE_RUN.replace("n = 8, m = 12", "n = 500, m = 60000")).trim_end().ends_with(" h"));
    assert!(
        Folder::new().run("list").ok().out.lines().any(|line| line.starts_with("  thesis ") && line.contains(" min "))
    );
}

#[test]
fn the_thesis_is_planned_without_the_parts_whose_data_are_missing() {
    let folder = Folder::new();
    let printed = Printed::of(folder.command("run thesis --dry-run").env("SCHURLAB_DATA", "none")).ok();
    assert!(printed.out.contains("6 experiments, in roughly") && printed.err.contains("theta1"), "{printed:?}");
}

#[test]
fn a_collection_has_one_page_whose_links_lead_to_its_sweeps() {
    let folder = Folder::new();
    for part in ["thesis-figure-2-1", "thesis-figure-4-1"] {
        folder.run(&format!("run {part} --out all/{part}")).ok();
    }
    let parts = r#"["thesis-figure-2-1", "thesis-figure-4-1", "later"]"#;
    folder.write("all/collection.json", format!(r#"{{"name":"thesis","description":"","notes":[],"parts":{parts}}}"#));
    assert!(folder.run("report all --export copy").ok().err.contains("later has not been started"));
    let page = folder.read("copy/index.html");
    assert!(page.contains("Central path") && page.contains("Spectrum of M"));
    let files = page.split("<a href=\"").skip(1).map(|rest| rest.split(['"', '#']).next().unwrap());
    assert!(files.filter(|file| !file.is_empty()).all(|file| folder.path("copy").join(file).is_file()));
}

#[test]
fn a_file_is_known_by_its_content_and_old_builds_stay() {
    let folder = with_sweep("problems = ['*.dat-s']\nconfigs = ['direct']\nfigures = []");
    folder.copy(fixture("two-blocks.dat-s"), "a.dat-s");
    folder.run("run sweep.toml --out store").ok();
    let old = rows(folder.path("store/runs.csv")).remove(0);
    assert!(folder.shell("mv a.dat-s b.dat-s; schurlab run sweep.toml --out store").ok().err.contains(" 0 of them"));
    let rebuilt = format!("cp '{PROGRAM}' other; echo >> other; ./other run sweep.toml --out store");
    assert!(folder.shell(&rebuilt).ok().err.contains(" 1 of them"));
    assert_ne!(rows(folder.path("store/runs.csv"))[0]["build"], old["build"]);
    folder.run(&format!("report store --build {}", &old["build"][..8])).ok();
    assert_eq!(rows(folder.path("store/runs.csv"))[0]["seconds"], old["seconds"]);
}

#[test]
fn the_whole_file_is_checked_before_anything_runs() {
    let faults = [
        ("repeats = 2", "repeat = 2", "line 2: unknown key `repeat`; did you mean `repeats`"),
        ("\"adaptive\"", "\"adaptiv\"", "line 6: unknown preconditioner `adaptiv`"),
        ("cg.preconditioner", "cg.precond", "line 6: unknown setting `cg.precond`"),
        ("m = [60, 120]", "m = [60, 1200]", "line 5: a graph of 30 vertices has at most 435 edges"),
        ("threads = 1", "baseline = 'drect'", "line 3: unknown baseline `drect`"),
        ("threads = 1", "set.baseline = 'direct'", "line 3: `baseline` is no setting"),
        ("threads = 1", "set.cg.rank = [5, 10]", "belongs in `grid`"),
        ("threads = 1", "set.cg.preconditioner = face", "a word needs quotes"),
        ("threads = 1", "kappa = 'exact'", "the choices here are"),
        ("repeats = 2", "repeats = 2000000", "the limit is 1000000"),
        ("problems = [", "problems = ['none*.dat-s', ", "line 5: no file matches"),
    ];
    for (good, bad, cause) in faults {
        let folder = with_sweep(&SWEEP.replace(good, bad));
        folder.run("run sweep.toml").refused(&["sweep.toml", cause]);
        assert!(!folder.path("results").exists());
    }
}

#[test]
fn limits_and_refusals_become_rows_and_never_wins() {
    let folder = with_sweep(
        r#"
        memory_limit_mb = 150
        figures = []
        problems = [{ family = "theta", n = 20, m = 40 }, { name = "large", family = "theta", n = 150, m = 7000 }]
        configs = [
          { name = "direct", set = { memory_budget_mb = 1e4 } },
          { name = "late", set = { time_limit = 0 } },
          "dual-simplex",
        ]
        "#,
    );
    assert!(folder.run("run sweep.toml --out store").ok().err.contains("refused: the simplex methods"));
    let statuses: Vec<String> = rows(folder.path("store/runs.csv")).iter().map(|row| row["status"].clone()).collect();
    assert_eq!(statuses, ["optimal", "time_limit", "refused", "memory_limit", "time_limit", "refused"]);
    assert!(rows(folder.path("store/tables/seconds.csv")).iter().all(|row| row["late percent"].is_empty()));
    assert!(folder.read("store/tables/seconds.md").contains('†'));
}

#[test]
fn what_has_no_effect_is_pointed_out() {
    let folder = with_sweep(
        "problems = [{ family = 'theta', n = 8, m = 9 }]\nconfigs = ['direct']\nfigures = ['kappa']
        probes = [{ name = 'mine', set = { cg.preconditioner = 'face' } }]",
    );
    let notes = folder.run("run sweep.toml").ok().err;
    assert!(
        notes.contains("mine: the strategy `auto` does not use") && notes.contains("\"kappa\" is not drawn"),
        "{notes}"
    );
}

#[test]
fn a_folder_in_use_is_refused_and_a_failed_write_loses_nothing() {
    let folder = with_sweep(SWEEP);
    folder.run("run sweep.toml --out store").ok();
    let before = folder.read("store/runs.csv");
    let lock = std::fs::File::open(folder.path("store/.lock")).unwrap();
    lock.lock().unwrap();
    folder.run("run sweep.toml --out store").refused(&["another sweep"]);
    lock.unlock().unwrap();

    // A limit on file size fails writes halfway, as a full disk does.
    folder.write("more.toml", SWEEP.replace("repeats = 2", "repeats = 3"));
    folder.shell("trap '' XFSZ; ulimit -f 2; schurlab run more.toml --out store").refused(&["File too large"]);
    folder.run("report store").ok();
    assert_eq!(folder.read("store/runs.csv"), before);
}

#[test]
fn the_example_strategy_shows_up_in_its_sweeps_tables() {
    let folder = Folder::new();
    let example = std::path::Path::new(PROGRAM).with_file_name("examples/stale_factor");
    let mut command = std::process::Command::new(example);
    Printed::of(
        command.arg("run").arg(in_repository("examples/stale_factor.toml")).arg("--out").arg(folder.path("out")),
    )
    .ok();
    for row in rows(folder.path("out/tables/cg-steps.csv")) {
        assert_eq!(row["stale-factor, period 4 status"], "optimal");
        assert!(number(&row, "stale-factor, period 4") > number(&row, "stale-factor, period 2"));
    }
    assert!(std::fs::read_to_string(in_repository("examples/stale_factor.rs")).unwrap().lines().count() < 60);
}
