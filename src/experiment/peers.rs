//! CSDP, SDPA and DSDP at their defaults, as columns beside our configs. Their errors are recomputed here.

use std::fmt;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::formats::ProblemFile;
use crate::formats::text::{Text, parse_number};
use crate::problem::{Point, Solution};

pub const PROBLEM: &str = "problem.dat-s";
const SOLUTION: &str = "solution.txt";

/// SDPA's default parameters. Its print formats follow.
const SDPA_PARAMETERS: [&str; 10] = ["100", "1.0E-7", "1.0E2", "2.0", "-1.0E5", "1.0E5", "0.1", "0.2", "0.9", "1.0E-7"];
const ALL_DIGITS: &str = "%+.16e";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Peer {
    Csdp,
    Sdpa,
    Dsdp,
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

    pub fn find(self) -> Option<PathBuf> {
        std::env::split_paths(&std::env::var_os("PATH")?)
            .map(|folder| folder.join(self.program()))
            .find(|path| path.is_file())
    }

    /// The command that solves [`PROBLEM`] in `folder`, and writes the solution only if asked to.
    pub fn command(self, folder: &Path, threads: usize, with_solution: bool) -> Result<Command> {
        let mut command = Command::new(self.program());
        command
            .current_dir(folder)
            .envs(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"].map(|name| (name, threads.to_string())));
        match self {
            Self::Csdp => command.arg(PROBLEM).args(with_solution.then_some(SOLUTION)),
            Self::Dsdp => command.arg(PROBLEM).args(with_solution.then_some(["-save", SOLUTION]).into_iter().flatten()),
            Self::Sdpa => {
                let format = if with_solution { ALL_DIGITS } else { "NOPRINT" };
                let values = SDPA_PARAMETERS.into_iter().chain([format, format, format, ALL_DIGITS]);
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

    pub fn solution(self, folder: &Path, file: &ProblemFile) -> Result<Solution> {
        let (path, problem) = (folder.join(SOLUTION), file.problem());
        if self != Self::Sdpa {
            return file.read_solution(&path);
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
