//! Files: one module per format, and [`ProblemFile`], which tells them apart by content.

mod cbf;
mod checkpoint;
mod csdp_solution;
pub(crate) mod graph;
pub(crate) mod mat;
mod matlab;
pub(crate) mod matrix_market;
mod model_solution;
mod mps;
pub(crate) mod output;
pub(crate) mod program;
mod sdpa;
pub(crate) mod snapshot;

pub(crate) mod text;
pub(crate) mod toml_file;

use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::problem::conversion::Anchoring;
use crate::problem::limits::{Format, check_reading};
use crate::problem::model::{ConicModel, ModelPoint};
use crate::problem::placement::Conversion;
use crate::problem::{Problem, Reporting, Solution};
pub(crate) use sdpa::can_hold as fits_sdpa;

use model_solution::NamedValue;
use text::Text;

/// A problem with what its file said beside it: warnings, and the names of its variables and rows.
#[derive(Clone, Debug)]
pub struct ProblemFile {
    pub(crate) problem: Problem,
    pub(crate) warnings: Vec<String>,
}

impl From<Problem> for ProblemFile {
    fn from(problem: Problem) -> Self {
        Self { problem, warnings: Vec::new() }
    }
}

impl ProblemFile {
    /// Reads an SDPA (sparse or dense), CBF, MPS, SeDuMi or SDPT3 file, gzipped or not. Its content decides, not its name.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        match sdpa::stream::read(path.as_ref()) {
            Some(problem) => Ok(problem.into()),
            None => Self::from_bytes(&path, text::read_bytes(path.as_ref())?),
        }
    }

    /// The same from memory. `name` stands in the messages.
    pub fn from_bytes(name: impl AsRef<Path>, bytes: Vec<u8>) -> Result<Self> {
        let name = name.as_ref();
        let packed = bytes.len();
        let bytes = text::gunzip(name, bytes)?;
        if !mat::is_mat(&bytes) {
            return Self::parse(&Text::decode(name, bytes)?);
        }
        let mut warnings = Vec::new();
        let problem = matlab::read(&bytes, text::unpacked_limit(packed), &mut warnings);
        Ok(Self { problem: problem.map_err(|error| Error::input(name, None, error))?, warnings })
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

    /// Writes a solution or certificate: in CSDP's format for an SDPA or MAT file, and otherwise as CSV by the
    /// file's own variables and rows.
    pub fn write_solution(&self, path: impl AsRef<Path>, solution: &Solution) -> Result<()> {
        let stated = stated(&self.problem, solution)?;
        output::write(path.as_ref(), |out| {
            match stated {
                Some((model, point)) => model_solution::write(out, model, &point, &solution.chain)?,
                None => csdp_solution::write(out, solution)?,
            }
            solution.iterate.iter().try_for_each(|iterate| checkpoint::write(out, iterate))
        })
    }

    /// Reads what [`Self::write_solution`], CSDP or DSDP wrote.
    pub fn read_solution(&self, path: impl AsRef<Path>) -> Result<Solution> {
        let mut text = Text::read(path.as_ref())?;
        checkpoint::split_off(&mut text)?;
        self.parse_solution(&text, false)
    }

    /// The same for a starting point, which must be complete: every diagonal entry of X and Z is listed.
    pub fn read_start(&self, path: impl AsRef<Path>) -> Result<Solution> {
        let mut text = Text::read(path.as_ref())?;
        let iterate = checkpoint::split_off(&mut text)?.map(Arc::new);
        Ok(Solution { iterate, ..self.parse_solution(&text, true)? })
    }

    pub(crate) fn parse_solution(&self, text: &Text, complete: bool) -> Result<Solution> {
        Ok(match self.problem.conversion() {
            Some(conversion) => match model_solution::read(text, &conversion.model)? {
                (point, chain) if chain.is_empty() => conversion.solution(&self.problem, point),
                (point, chain) => Solution { chain, ..conversion.exact_solution(&self.problem, point) },
            },
            None => csdp_solution::read(text, &self.problem, complete)?,
        })
    }
}

/// Whether a solution leaves out the constants, as a certificate does.
fn is_ray(problem: &Problem, solution: &Solution) -> Result<bool> {
    match &solution.stated {
        // Only its face shows what a solution with a chain is.
        Some(stated) if !solution.chain.is_empty() => Ok(stated.is_ray),
        _ if solution.iterate.is_some() => Ok(false),
        _ => Ok(problem.evidence(solution)?.is_some()),
    }
}

/// A solution in the terms of the model that the problem was converted from, if there is one.
fn stated<'a>(problem: &'a Problem, solution: &Solution) -> Result<Option<(&'a ConicModel, ModelPoint)>> {
    problem.check_shape_of(solution)?;
    let Some(conversion) = problem.conversion() else { return Ok(None) };
    let is_ray = is_ray(problem, solution)?;
    Ok(Some((&conversion.model, conversion.stated(problem, &*solution.whole()?, is_ray))))
}

/// A solution by the variables and rows of a CBF or MPS file. For any other problem, nothing.
pub fn named_values(problem: &Problem, solution: &Solution) -> Result<Vec<NamedValue>> {
    Ok(stated(problem, solution)?
        .map_or_else(Vec::new, |(model, point)| model_solution::named(model, &point).collect()))
}

/// Reads a problem and nothing else; see [`ProblemFile::read`].
pub fn read_problem(path: impl AsRef<Path>) -> Result<Problem> {
    ProblemFile::read(path).map(ProblemFile::into_problem)
}

/// The formats that are written.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Written {
    Sdpa,
    Cbf,
    Sedumi,
}

impl Written {
    /// The one that a file's name asks for.
    pub fn named(path: &Path) -> Result<Self> {
        match path.to_string_lossy().to_lowercase().trim_end_matches(".gz").rsplit_once('.') {
            Some((_, "cbf")) => Ok(Self::Cbf),
            Some((_, "mat")) => Ok(Self::Sedumi),
            Some((_, "mps")) => {
                Err(Error::input(path, None, "MPS is read but not written; name the file .dat-s, .cbf or .mat"))
            }
            _ => Ok(Self::Sdpa),
        }
    }

    /// How such a file reports the standard form, if it cannot keep the problem's own sense and constant.
    pub fn reporting(self) -> Option<Reporting> {
        match self {
            Self::Sdpa => Some(Reporting::MAXIMIZE),
            Self::Cbf => None,
            Self::Sedumi => Some(Reporting::MINIMIZE),
        }
    }
}

/// Writes a problem as CBF if the name has the extension `.cbf`, for SeDuMi if `.mat`, and otherwise as SDPA sparse;
/// gzipped if it ends in `.gz`.
///
/// An SDPA file always maximises and a SeDuMi file minimises, so the objective may change sign. Neither has a constant.
/// A format that lacks one of the problem's cones is refused.
pub fn write_problem(path: impl AsRef<Path>, problem: &Problem) -> Result<()> {
    let path = path.as_ref();
    let refuse = |reason: String| Err(Error::input(path, None, reason));
    match Written::named(path)? {
        Written::Cbf => output::write(path, |out| cbf::write(out, problem)),
        Written::Sedumi if matlab::can_hold(problem) => output::write(path, |out| matlab::write(out, problem)),
        Written::Sedumi => refuse("SeDuMi has no exponential or power cones; name the file .cbf".into()),
        Written::Sdpa if sdpa::can_hold(problem) => output::write(path, |out| sdpa::write(out, problem)),
        Written::Sdpa => {
            let others = if matlab::can_hold(problem) { ".cbf or .mat" } else { ".cbf" };
            refuse(format!("SDPA files hold only semidefinite and nonnegative blocks; name the file {others}"))
        }
    }
}

/// Writes SDPA sparse if that can hold the problem, and otherwise CBF.
pub(crate) fn write_to(out: &mut dyn Write, problem: &Problem) -> std::io::Result<()> {
    if sdpa::can_hold(problem) { sdpa::write(out, problem) } else { cbf::write(out, problem) }
}
