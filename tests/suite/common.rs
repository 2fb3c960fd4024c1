//! What the tests share.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use schurlab::{Generator, Outcome, Problem, Record, Settings, Solver};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_schurlab");

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn fixture(name: &str) -> PathBuf {
    in_repository("tests/fixtures").join(name)
}

pub fn data(path: &str) -> PathBuf {
    Path::new(&std::env::var_os("SCHURLAB_DATA").expect("SCHURLAB_DATA must name the folder of public data")).join(path)
}

/// A config's name, followed by any `key=value`.
pub fn settings(words: &str) -> Settings {
    let mut words = words.split_whitespace();
    let mut settings = Settings::config(words.next().unwrap()).unwrap();
    words.map(|pair| pair.split_once('=').unwrap()).for_each(|(key, value)| settings.set(key, value).unwrap());
    settings
}

pub fn solve(problem: &Problem, config: &str) -> Outcome {
    trace(problem, config).0
}

pub fn trace(problem: &Problem, config: &str) -> (Outcome, Vec<Record>) {
    let mut records = Vec::new();
    let outcome = Solver::new(&settings(config)).observer(&mut records).solve(problem).unwrap();
    (outcome, records)
}

pub fn problem(generator: Generator) -> Problem {
    generator.generate(1).unwrap().problem
}

pub fn theta(n: usize, m: usize) -> Problem {
    problem(Generator::Theta { n: Some(n), m: Some(m), graph: None, complement: false })
}

pub fn max_cut(n: usize, edges: usize) -> Problem {
    problem(Generator::MaxCut { n: Some(n), edges: Some(edges), graph: None })
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64, context: impl std::fmt::Debug) {
    assert!((found - expected).abs() <= tolerance * (1.0 + expected.abs()), "{context:?}: {found} is not {expected}");
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

pub type Row = BTreeMap<String, String>;

pub fn rows(path: impl AsRef<Path>) -> Vec<Row> {
    let delimiter = if path.as_ref().extension().is_some_and(|extension| extension == "tsv") { b'\t' } else { b',' };
    let mut builder = csv::ReaderBuilder::new();
    let mut reader = builder.delimiter(delimiter).quoting(delimiter == b',').from_path(path).unwrap();
    reader.deserialize().map(Result::unwrap).collect()
}

pub fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap_or_else(|_| panic!("{column} is no number in {row:?}"))
}

#[derive(Debug)]
pub struct Printed {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl Printed {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self { code: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
    }

    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.code, Some(0), "{self:?}");
        self
    }

    /// Checks a refusal as bad input, whose message has all these parts.
    #[track_caller]
    pub fn refused(self, parts: &[&str]) {
        assert!(self.code == Some(2) && self.out.is_empty(), "{self:?}");
        assert!(parts.iter().all(|part| self.err.contains(part)), "{parts:?} are not all in {:?}", self.err);
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{self:?}"))
    }
}

/// A temporary folder to run commands in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub fn copy(&self, from: impl AsRef<Path>, name: &str) {
        Printed::of(Command::new("cp").args(["-r", "--"]).arg(from.as_ref()).arg(self.path(name))).ok();
    }

    /// `schurlab` with these arguments, which hold no spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command
    }

    pub fn run(&self, arguments: &str) -> Printed {
        Printed::of(&mut self.command(arguments))
    }

    /// A shell script that stands for another program.
    pub fn mock(&self, name: &str, script: &str) {
        // A file that this process writes cannot be run while another test's child, just forked, still has it open.
        self.write("mock", format!("#!/bin/sh\n{script}\n"));
        self.shell(&format!("install -D mock mocks/{name}")).ok();
    }

    /// `schurlab`, with no program in reach but the mocks.
    pub fn command_with_mocks(&self, arguments: &str) -> Command {
        let mut command = self.command(arguments);
        command.env("PATH", self.path("mocks"));
        command
    }

    pub fn run_with_mocks(&self, arguments: &str) -> Printed {
        Printed::of(&mut self.command_with_mocks(arguments))
    }

    /// A shell script, in which `schurlab` is the one under test.
    pub fn shell(&self, script: &str) -> Printed {
        let path = format!("{}:{}", Path::new(PROGRAM).parent().unwrap().display(), std::env::var("PATH").unwrap());
        Printed::of(Command::new("bash").current_dir(self.0.path()).env("PATH", path).args(["-ec", script]))
    }
}
