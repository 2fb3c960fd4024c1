//! Files: one module per format, and [`ProblemFile`], which tells them apart by content.

mod cbf;

mod csdp_solution;
pub(crate) mod graph;
pub(crate) mod matrix_market;
mod model_solution;
mod mps;
pub(crate) mod output;
mod sdpa;

pub(crate) mod text;
pub(crate) mod toml_file;

use std::borrow::Cow;
use std::io::Write;
use std::path::Path;

use crate::error::{Error, Result};
use crate::problem::conversion::Anchoring;
use crate::problem::limits::{Format, check_reading};
use crate::problem::placement::Conversion;
use crate::problem::{Problem, Solution};
pub(crate) use sdpa::can_hold as fits_sdpa;

use text::Text;

/// A problem with what its file said beside it: warnings, and the names of its variables and rows.
#[derive(Clone, Debug)]
pub struct ProblemFile {
    problem: Problem,
    warnings: Vec<String>,
}

impl From<Problem> for ProblemFile {
    fn from(problem: Problem) -> Self {
        Self { problem, warnings: Vec::new() }
    }
}

impl ProblemFile {
    /// Reads an SDPA (sparse or dense), CBF or MPS file, gzipped or not. Its content decides, not its name.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&Text::read(path.as_ref())?)
    }

    /// The same from memory. `name` stands in the messages.
    pub fn from_bytes(name: impl AsRef<Path>, bytes: Vec<u8>) -> Result<Self> {
        Self::parse(&Text::decode(name.as_ref(), bytes)?)
    }

    fn parse(text: &Text) -> Result<Self> {
        let mut warnings = Vec::new();
        let first = text
            .lines()
            .map(|line| line.text.trim())
            .find(|line| !line.is_empty() && !line.starts_with(['#', '*', '"', '%']));
        let word = first.and_then(|line| line.split_whitespace().next()).unwrap_or_default().to_ascii_uppercase();
        let format = match word.as_str() {
            "VER" => Format::Cbf,
            word if mps::FIRST_WORDS.contains(&word) => Format::Mps,
            _ => Format::Sdpa,
        };
        check_reading(&text.content, format).map_err(|error| text.error(None, error))?;
        let problem = match format {
            Format::Cbf => Conversion::cheaper(cbf::read(text, &mut warnings)?.into()),
            Format::Mps => Conversion::primal(mps::read(text, &mut warnings)?.into(), Anchoring::Lower),
            Format::Sdpa => return Ok(Self { problem: sdpa::read(text, &mut warnings)?, warnings }),
        }
        .map_err(|error| text.error(None, error))?;
        Ok(Self { problem, warnings })
    }

    /// The problem, in standard form.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The problem alone.
    pub fn into_problem(self) -> Problem {
        self.problem
    }

    /// What was relaxed or odd in the file.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Writes a solution or certificate: in CSDP's format for an SDPA file, and otherwise as CSV by the file's own
    /// variables and rows.
    pub fn write_solution(&self, path: impl AsRef<Path>, solution: &Solution) -> Result<()> {
        let is_ray = self.problem.conversion().is_some() && self.problem.certified(solution)?.is_some();
        self.problem.check_shape_of(solution)?;
        let solution = &*if self.problem.conversion().is_some() { solution.whole()? } else { Cow::Borrowed(solution) };
        output::write(path.as_ref(), |out| match self.problem.conversion() {
            Some(conversion) => {
                model_solution::write(out, &conversion.model, &conversion.stated(&self.problem, solution, is_ray))
            }
            None => csdp_solution::write(out, solution),
        })
    }

    /// Reads what [`Self::write_solution`], CSDP or DSDP wrote.
    pub fn read_solution(&self, path: impl AsRef<Path>) -> Result<Solution> {
        self.parse_solution(&Text::read(path.as_ref())?, false)
    }

    /// The same for a starting point, which must be complete: every diagonal entry of X and Z is listed.
    pub fn read_start(&self, path: impl AsRef<Path>) -> Result<Solution> {
        self.parse_solution(&Text::read(path.as_ref())?, true)
    }

    pub(crate) fn parse_solution(&self, text: &Text, complete: bool) -> Result<Solution> {
        Ok(match self.problem.conversion() {
            Some(conversion) => conversion.solution(&self.problem, model_solution::read(text, &conversion.model)?),
            None => csdp_solution::read(text, &self.problem, complete)?,
        })
    }
}

/// Reads a problem and nothing else; see [`ProblemFile::read`].
pub fn read_problem(path: impl AsRef<Path>) -> Result<Problem> {
    ProblemFile::read(path).map(ProblemFile::into_problem)
}

/// Writes a problem as CBF if the name has the extension `.cbf`, and otherwise as SDPA sparse; gzipped if it ends in `.gz`.
///
/// An SDPA file always maximises, so the objective of a minimisation changes sign there.
pub fn write_problem(path: impl AsRef<Path>, problem: &Problem) -> Result<()> {
    let path = path.as_ref();
    let name = path.to_string_lossy().to_lowercase();
    if name.trim_end_matches(".gz").ends_with(".cbf") {
        return output::write(path, |out| cbf::write(out, problem));
    }
    if name.trim_end_matches(".gz").ends_with(".mps") {
        return Err(Error::input(path, None, "MPS is read but not written; name the file .dat-s or .cbf"));
    }
    if !sdpa::can_hold(problem) {
        return Err(Error::input(
            path,
            None,
            "SDPA files hold only semidefinite and nonnegative blocks; name the file .cbf",
        ));
    }
    output::write(path, |out| sdpa::write(out, problem))
}

/// Writes SDPA sparse if that can hold the problem, and otherwise CBF.
pub(crate) fn write_to(out: &mut dyn Write, problem: &Problem) -> std::io::Result<()> {
    if sdpa::can_hold(problem) { sdpa::write(out, problem) } else { cbf::write(out, problem) }
}
