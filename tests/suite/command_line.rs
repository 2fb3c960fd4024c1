//! The command line's contract: outputs, exit codes and signals.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process};

use crate::common::{Folder, number, rows};

fn with_problem() -> Folder {
    let folder = Folder::new();
    folder.run("generate max-cut -n 12 --edges 30 -o p.dat-s").ok();
    folder
}

#[test]
fn json_is_one_object_and_the_exit_code_says_how_it_ended() {
    let folder = with_problem();
    let summary = folder.run("solve p.dat-s --json --log log.csv --solution out --kappa exact --threads 1").ok().json();
    let keys: Vec<&str> = summary.as_object().unwrap().keys().map(String::as_str).collect();
    let expected = "status primal_objective dual_objective dimacs iterations cg_iterations factorizations seconds warnings attempts";
    assert_eq!(keys.join(" "), expected);
    assert_eq!(folder.run("check p.dat-s out --json").ok().json()["dimacs"], summary["dimacs"]);
    assert!(
        folder
            .read("log.csv")
            .starts_with("iter,pstep,dstep,pinfeas,dinfeas,gap,sigma,kappa,cg_predictor,cg_corrector,")
    );
    assert_eq!(rows(folder.path("log.csv")).len() as u64, summary["iterations"]);

    let short = folder.run("solve p.dat-s --json --set max_iterations=2");
    assert_eq!((short.code, short.json()["status"].as_str()), (Some(1), Some("iteration_limit")));
}

#[test]
fn bad_requests_name_their_cause_and_overwrite_nothing() {
    let folder = with_problem();
    folder.write("earlier", "kept");
    folder.write("bad.toml", "base = \"cg\"\n[cg]\nprecondtioner = \"face\"\n");
    folder.write("loop.toml", "base = \"loop.toml\"\n");
    let requests = [
        ("p.dat-s --set cg.precondtioner=face", "did you mean `cg.preconditioner`"),
        ("p.dat-s --set cg.preconditioner=fase", "did you mean `face`"),
        ("p.dat-s --config drect", "did you mean `direct`"),
        ("p.dat-s --config bad.toml", "bad.toml, line 3"),
        ("p.dat-s --config loop.toml", "nested"),
        ("p.dat-s --tol -1", "`tol` must be"),
        ("p.dat-s --threads 1.5", "`threads`"),
        ("p.dat-s --log p.dat-s", "already the problem"),
        ("p.dat-s --log nowhere/log.csv", "does not exist"),
        ("p.dat-s --crossover", "linear programs"),
        ("missing.dat-s", "missing.dat-s"),
    ];
    for (request, cause) in requests {
        folder.run(&format!("solve {request} --solution earlier")).refused(&[cause]);
    }
    folder.run("generate theta -n 3 -m 99 -o earlier").refused(&["at most 3 edges"]);
    folder.run("generate theta -n 3 -m 2 -o p.mps").refused(&["not written"]);
    folder.run("init earlier").refused(&["earlier"]);
    assert_eq!(folder.read("earlier"), "kept");
}

#[test]
fn ctrl_c_saves_the_best_iterate() {
    let folder = Folder::new();
    folder.run("generate theta -n 100 -m 1000 -o p.dat-s").ok();
    // Steps this short never arrive.
    let endless = "--config potential --set step.fixed=0.3 --set max_iterations=100000";
    let mut child =
        folder.command(&format!("solve p.dat-s --solution out {endless}")).stdout(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    lines.nth(3).unwrap();
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    assert!(lines.collect::<String>().contains("interrupted"));
    assert_eq!(child.wait().unwrap().code(), Some(1));
    folder.run("solve p.dat-s --start out").ok();
}

#[test]
fn the_equations_are_dumped_as_matrix_market() {
    let folder = with_problem();
    folder.run("solve p.dat-s --config thesis-direct --dump-schur dump").ok();
    // At X = Z the M of max-cut is the identity.
    let matrix = folder.read("dump/M-001.mtx");
    let rhs = folder.read("dump/h-001-1-predictor.mtx");
    assert!(matrix.starts_with("%%MatrixMarket matrix array real symmetric\n12 12\n"));
    let entries: Vec<f64> = matrix.lines().skip(2).map(|line| line.parse().unwrap()).collect();
    assert!(
        entries.len() == 78 && (entries[0] - 1.0).abs() < 1e-14 && (entries.iter().sum::<f64>() - 12.0).abs() < 1e-12
    );
    assert_eq!(rhs.lines().count(), 14);
}

#[test]
fn rounding_works_from_the_command_line() {
    let folder = with_problem();
    folder.run("solve p.dat-s --solution out").ok();
    let cut = folder.run("round binary p.dat-s out --json -o signs").ok().json();
    assert!(cut["value"].as_f64() <= cut["bound"].as_f64() && folder.read("signs").lines().count() == 12);
    assert!(folder.run("round reduce p.dat-s --json -o low").ok().json()["ranks"][0].as_u64() <= Some(4));
    folder.run("check p.dat-s low --tol 1e-6").ok();
    assert_eq!(folder.run("round project p.dat-s out --rank 2 --json").ok().json()["ranks"][0], 2);
}

#[test]
fn the_phases_add_up_to_an_iterations_time() {
    let folder = with_problem();
    folder.run("solve p.dat-s --config hybrid --log log.csv").ok();
    for row in rows(folder.path("log.csv")) {
        let phases: f64 = row.keys().filter(|key| key.starts_with("seconds_")).map(|key| number(&row, key)).sum();
        assert!((phases - number(&row, "seconds")).abs() < 1e-6, "{row:?}");
    }
}

#[test]
fn everything_built_in_is_listed_and_opens() {
    let folder = Folder::new();
    let listed = folder.run("list").ok().out;
    for kind in ["configs", "experiments"] {
        for entry in std::fs::read_dir(crate::common::in_repository(kind)).unwrap() {
            let name = entry.unwrap().path().file_stem().unwrap().to_string_lossy().into_owned();
            assert!(listed.contains(&format!("  {name} ")) || name == "starter", "{name}");
        }
    }
    folder.write("copy.toml", folder.run("list thesis-scheme2").ok().out);
    assert_eq!(folder.run("list copy.toml").ok().out, folder.read("copy.toml"));
    assert!(folder.run("completions bash").ok().out.contains("--dump-schur"));
    folder.shell("env -u SCHURLAB_DATA schurlab run thesis-figure-5-3").refused(&["github.com/vsdp/SDPLIB"]);
}
