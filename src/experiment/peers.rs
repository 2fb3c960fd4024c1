//! CSDP, SDPA and DSDP as columns beside our configs. Their errors are recomputed here.

use std::fmt;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

use serde::{Deserialize, Serialize};

use super::job::hash_file;
use crate::cone::Cone;
use crate::error::{Error, Result};
use crate::formats::text::{Text, parse_number};
use crate::formats::{ProblemFile, write_problem};
use crate::problem::{Entry, Point, Problem, Solution};

const PROBLEM: &str = "problem.dat-s";
const SOLUTION: &str = "solution.txt";

/// The default tolerance of SDPA.
const SDPA_TOL: f64 = 1e-7;
/// CSDP's defaults, after its three tolerances. Older versions need them all, in this order.
const CSDP_PARAMETERS: &str = "pinftol=1.0e8\ndinftol=1.0e8\nmaxiter=100\nminstepfrac=0.90\nmaxstepfrac=0.97\n\
    minstepp=1.0e-8\nminstepd=1.0e-8\nusexzgap=1\ntweakgap=0\naffine=0\nprintlevel=1\nperturbobj=1\nfastmode=0\n";
const ALL_DIGITS: &str = "%+.16e";
/// What CSDP's exit statuses from 1 on mean.
const CSDP_ENDINGS: [&str; 9] = [
    "primal infeasible",
    "dual infeasible",
    "solved with reduced accuracy",
    "maximum iterations reached",
    "stuck at the edge of primal feasibility",
    "stuck at the edge of dual feasibility",
    "lack of progress",
    "X, Z or O is singular",
    "NaN or Inf values",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Peer {
    Csdp,
    Sdpa,
    Dsdp,
}

/// How a solver is started.
#[derive(Clone, Copy)]
pub struct Invocation {
    pub threads: usize,
    /// `None` leaves its default.
    pub tol: Option<f64>,
    pub with_solution: bool,
}

/// How a solver's process ended, by its own account.
pub enum PeerEnding {
    Solved,
    /// It declares an infeasibility or gives up, in these words.
    Unsolved(String),
    Crashed,
}

/// The problem with its diagonal blocks joined into one, after the others. DSDP takes the last block for the only
/// diagonal one when it saves a solution, and of any other problem it saves blocks under wrong numbers or not at all.
fn with_diagonal_last(problem: &Problem) -> Problem {
    let given = problem.cones();
    let mut cones: Vec<Cone> = given.iter().copied().filter(|cone| cone.is_matrix()).collect();
    let last = cones.len();
    let mut matrices = 0;
    let mut length = 0;
    // The new number of each block, and where it starts there.
    let mut places = Vec::new();
    for cone in given {
        if cone.is_matrix() {
            places.push((matrices, 0));
            matrices += 1;
        } else {
            places.push((last as u32, length as u32));
            length += cone.size();
        }
    }
    cones.extend((length > 0).then_some(Cone::Nonnegative(length)));
    let entries = problem.entries().map(|entry| {
        let (block, start) = places[entry.block as usize];
        Entry { block, row: start + entry.row, col: start + entry.col, ..entry }
    });
    Problem::from_entries(&cones, problem.b.clone(), entries)
}

/// Where a point's entries are: those of the semidefinite blocks, then those of the others.
fn diagonal_last(problem: &Problem) -> impl Iterator<Item = usize> + '_ {
    let of = |matrices| problem.layout.blocks.iter().filter(move |block| block.cone.is_matrix() == matrices);
    of(true).chain(of(false)).flat_map(|block| block.span())
}

fn dsdp_solution(path: &Path, problem: &Problem) -> Result<Solution> {
    let file = ProblemFile::from(with_diagonal_last(problem));
    let saved = file.read_solution(path)?.whole()?.into_owned().point;
    let mut point = Point::zeros(problem);
    for (to, from) in diagonal_last(problem).zip(diagonal_last(file.problem())) {
        (point.x[to], point.z[to]) = (saved.x[from], saved.z[from]);
    }
    point.y = saved.y;
    Ok(Solution::new(problem, point))
}

impl fmt::Display for Peer {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.serialize(formatter)
    }
}

impl Peer {
    pub fn named(name: &str) -> Option<Self> {
        [Self::Csdp, Self::Sdpa, Self::Dsdp].into_iter().find(|peer| peer.to_string() == name)
    }

    pub fn program(self) -> &'static str {
        match self {
            Self::Csdp => "csdp",
            Self::Sdpa => "sdpa",
            Self::Dsdp => "dsdp5",
        }
    }

    pub fn package(self) -> &'static str {
        match self {
            Self::Csdp => "coinor-csdp",
            Self::Sdpa => "sdpa",
            Self::Dsdp => "dsdp",
        }
    }

    /// The hash of its executable, if it is installed.
    pub fn build(self) -> Result<Option<String>> {
        self.find().map(|program| hash_file(&program)).transpose()
    }

    pub fn find(self) -> Option<PathBuf> {
        std::env::split_paths(&std::env::var_os("PATH")?)
            .map(|folder| folder.join(self.program()))
            .find(|path| path.is_file())
    }

    /// Writes [`PROBLEM`] in `folder`.
    pub fn write_problem(self, folder: &Path, problem: &Problem) -> Result<()> {
        match self {
            Self::Dsdp => write_problem(folder.join(PROBLEM), &with_diagonal_last(problem)),
            Self::Csdp | Self::Sdpa => write_problem(folder.join(PROBLEM), problem),
        }
    }

    /// The command that solves [`PROBLEM`] in `folder`, and writes the solution only if asked to.
    pub fn command(self, folder: &Path, invocation: Invocation) -> Result<Command> {
        let Invocation { threads, tol, with_solution } = invocation;
        let mut command = Command::new(self.program());
        command
            .current_dir(folder)
            .envs(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"].map(|name| (name, threads.to_string())));
        match self {
            Self::Csdp => {
                if let Some(tol) = tol {
                    let lines = format!("axtol={tol:e}\natytol={tol:e}\nobjtol={tol:e}\n{CSDP_PARAMETERS}");
                    fs::write(folder.join("param.csdp"), lines).map_err(Error::io(folder))?;
                }
                command.arg(PROBLEM).args(with_solution.then_some(SOLUTION))
            }
            Self::Dsdp => {
                command.arg(PROBLEM).args(tol.iter().flat_map(|tol| ["-gaptol".into(), format!("{tol:e}")]));
                command.args(with_solution.then_some(["-save", SOLUTION]).into_iter().flatten())
            }
            Self::Sdpa => {
                let format = if with_solution { ALL_DIGITS } else { "NOPRINT" };
                let tol = &format!("{:e}", tol.unwrap_or(SDPA_TOL));
                // Its defaults, with the tolerances of the gap and of feasibility, and then its print formats.
                let parameters = ["100", tol, "1.0E2", "2.0", "-1.0E5", "1.0E5", "0.1", "0.2", "0.9", tol];
                let values = parameters.into_iter().chain([format, format, format, ALL_DIGITS]);
                // After a value without a remark, SDPA skips the next line.
                let lines: String = values.map(|value| format!("{value} remark\n")).collect();
                fs::write(folder.join("param.sdpa"), lines).map_err(Error::io(folder))?;
                command.args(["-ds", PROBLEM, "-o", SOLUTION, "-p", "param.sdpa", "-numThreads", &threads.to_string()])
            }
        };
        Ok(command)
    }

    /// The number of the last iteration in what the solver printed.
    pub fn iterations(self, printed: &str) -> Option<usize> {
        let number = |line: &str| {
            let mut words = if self == Self::Csdp { line.strip_prefix("Iter:")? } else { line }.split_whitespace();
            words.next()?.parse().ok().filter(|_| words.count() >= 6)
        };
        printed.lines().filter_map(number).max()
    }

    /// CSDP tells its ending by its exit status. The others exit with 0 and print it, and SDPA does so even on an error.
    pub fn ending(self, status: ExitStatus, printed: &str) -> PeerEnding {
        let mut lines = printed.lines().map(str::trim);
        let unsolved = |words: &str| PeerEnding::Unsolved(words.into());
        match (self, status.code()) {
            (Self::Csdp, Some(0)) => PeerEnding::Solved,
            (Self::Csdp, Some(code @ 1..=9)) => unsolved(CSDP_ENDINGS[code as usize - 1]),
            (Self::Dsdp, Some(0)) => lines
                .rfind(|line| line.starts_with("DSDP ") && (line.contains("Infeasible") || line.contains("Terminated")))
                .map_or(PeerEnding::Solved, unsolved),
            (Self::Sdpa, Some(0)) => match lines.find_map(|line| line.strip_prefix("phase.value")?.split_once('=')) {
                Some((_, phase)) if phase.trim() == "pdOPT" => PeerEnding::Solved,
                Some((_, phase)) => unsolved(phase.trim()),
                None => PeerEnding::Crashed,
            },
            _ => PeerEnding::Crashed,
        }
    }

    pub fn solution(self, folder: &Path, problem: &Problem) -> Result<Solution> {
        let path = folder.join(SOLUTION);
        match self {
            Self::Csdp => return ProblemFile::from(problem.clone()).read_solution(&path),
            Self::Dsdp => return dsdp_solution(&path, problem),
            Self::Sdpa => {}
        }
        // SDPA prints whole blocks, and calls our Z `xMat` and our X `yMat`.
        let text = Text::read(&path)?;
        let numbers = |name: &str, count: usize| {
            let rest = text.content.split_once(&format!("\n{name} =")).map_or("", |(_, rest)| rest);
            let words = rest.split(|c: char| c.is_whitespace() || "{},=".contains(c)).filter(|word| !word.is_empty());
            let values: Vec<f64> = words.map_while(parse_number).take(count).collect();
            if values.len() == count { Ok(values) } else { Err(text.ends_before(&format!("{name} is complete"))) }
        };
        let mut point = Point::zeros(problem);
        point.y = numbers("xVec", problem.constraints())?.into_iter().map(|y| -y).collect();
        for (name, target) in [("xMat", &mut point.z), ("yMat", &mut point.x)] {
            let places = problem.layout.blocks.iter().flat_map(|block| block.span());
            places.zip(numbers(name, problem.layout.len)?).for_each(|(i, value)| target[i] = value);
        }
        Ok(Solution::new(problem, point))
    }
}
