//! Problems and solutions as bytes, with every bit kept: what Python pickles.
//!
//! Users store pickles, so the types here only ever gain variants, at their ends.

use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::csdp_solution;
use super::text::Text;
use crate::cone::{Cone, Exponent};
use crate::error::{Error, Result};
use crate::linalg::Sparse;
use crate::problem::conversion::Anchoring;
use crate::problem::model::{ConicModel, Domain, ModelPoint, ModelSide};
use crate::problem::placement::Conversion;
use crate::problem::{Entry, Point, Problem, Reporting, Solution};

/// A cone, or a model's interval.
#[derive(Clone, Copy, Serialize, Deserialize)]
enum Set {
    Interval { count: usize, lower: f64, upper: f64 },
    Free(usize),
    Nonnegative(usize),
    SecondOrder(usize),
    RotatedSecondOrder(usize),
    Semidefinite(usize),
    Hermitian(usize),
    Exponential,
    DualExponential,
    Power(f64),
    DualPower(f64),
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("the pickle is damaged, or from a later release: {cause}"))
}

impl Set {
    fn of(domain: Domain) -> Self {
        match domain {
            Domain::Interval { count, lower, upper } => Self::Interval { count, lower, upper },
            Domain::Cone(Cone::Free(n)) => Self::Free(n),
            Domain::Cone(Cone::Nonnegative(n)) => Self::Nonnegative(n),
            Domain::Cone(Cone::SecondOrder(n)) => Self::SecondOrder(n),
            Domain::Cone(Cone::RotatedSecondOrder(n)) => Self::RotatedSecondOrder(n),
            Domain::Cone(Cone::Semidefinite(n)) => Self::Semidefinite(n),
            Domain::Cone(Cone::Hermitian(n)) => Self::Hermitian(n),
            Domain::Cone(Cone::Exponential) => Self::Exponential,
            Domain::Cone(Cone::DualExponential) => Self::DualExponential,
            Domain::Cone(Cone::Power(alpha)) => Self::Power(alpha.value()),
            Domain::Cone(Cone::DualPower(alpha)) => Self::DualPower(alpha.value()),
        }
    }

    fn cone(self) -> Result<Cone> {
        Ok(match self {
            Self::Interval { .. } => return Err(damaged("an interval stands for a cone")),
            Self::Free(n) => Cone::Free(n),
            Self::Nonnegative(n) => Cone::Nonnegative(n),
            Self::SecondOrder(n) => Cone::SecondOrder(n),
            Self::RotatedSecondOrder(n) => Cone::RotatedSecondOrder(n),
            Self::Semidefinite(n) => Cone::Semidefinite(n),
            Self::Hermitian(n) => Cone::Hermitian(n),
            Self::Exponential => Cone::Exponential,
            Self::DualExponential => Cone::DualExponential,
            Self::Power(alpha) => Cone::Power(Exponent::new(alpha)?),
            Self::DualPower(alpha) => Cone::DualPower(Exponent::new(alpha)?),
        })
    }

    fn domain(self) -> Result<Domain> {
        match self {
            Self::Interval { count, lower, upper } => Ok(Domain::Interval { count, lower, upper }),
            _ => self.cone().map(Domain::Cone),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct PackedSide {
    sets: Vec<Set>,
    names: Vec<String>,
}

impl PackedSide {
    fn of(side: &ModelSide) -> Self {
        Self { sets: side.domains.iter().copied().map(Set::of).collect(), names: side.names.clone() }
    }

    fn unpack(self) -> Result<ModelSide> {
        Ok(ModelSide { domains: self.sets.into_iter().map(Set::domain).collect::<Result<_>>()?, names: self.names })
    }
}

#[derive(Serialize, Deserialize)]
enum Data {
    Standard {
        cones: Vec<Set>,
        b: Vec<f64>,
        /// The matrix, block, row and column of each entry.
        places: Vec<[u32; 4]>,
        values: Vec<f64>,
    },
    Model {
        maximize: bool,
        objective: Vec<f64>,
        constant: f64,
        variables: PackedSide,
        rows: PackedSide,
        starts: Vec<usize>,
        indices: Vec<u32>,
        values: Vec<f64>,
        shift: Vec<f64>,
    },
}

#[derive(Serialize, Deserialize)]
enum PackedProblem {
    First { data: Data, sign: f64, constant: f64, dualized: bool, warnings: Vec<String> },
}

#[derive(Serialize, Deserialize)]
struct Stated {
    values: Vec<f64>,
    multipliers: Vec<f64>,
    is_ray: bool,
}

#[derive(Serialize, Deserialize)]
enum PackedSolution {
    Whole {
        x: Vec<f64>,
        y: Vec<f64>,
        z: Vec<f64>,
        stated: Option<Stated>,
        chain: Vec<usize>,
    },
    /// As its solution file.
    Partial(Vec<u8>),
}

fn encode(value: &impl Serialize) -> Result<Vec<u8>> {
    postcard::to_allocvec(value).map_err(|error| Error::Invalid(error.to_string()))
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    postcard::from_bytes(bytes).map_err(damaged)
}

pub fn pack_problem(problem: &Problem, warnings: &[String]) -> Result<Vec<u8>> {
    let data = match problem.conversion().map(|conversion| &conversion.model) {
        Some(model) => Data::Model {
            maximize: model.maximize,
            objective: model.objective.clone(),
            constant: model.constant,
            variables: PackedSide::of(&model.variables),
            rows: PackedSide::of(&model.rows),
            starts: model.matrix.starts.clone(),
            indices: model.matrix.indices.clone(),
            values: model.matrix.values.clone(),
            shift: model.shift.clone(),
        },
        None => {
            let (places, values) = problem.entries().map(|e| ([e.matrix, e.block, e.row, e.col], e.value)).unzip();
            let cones = problem.cones().into_iter().map(Domain::Cone).map(Set::of).collect();
            Data::Standard { cones, b: problem.b.clone(), places, values }
        }
    };
    let Reporting { sign, constant, dualized } = problem.reporting;
    encode(&PackedProblem::First { data, sign, constant, dualized, warnings: warnings.into() })
}

/// The problem and its warnings.
pub fn unpack_problem(bytes: &[u8]) -> Result<(Problem, Vec<String>)> {
    let PackedProblem::First { data, sign, constant, dualized, warnings } = decode(bytes)?;
    let problem = match data {
        Data::Standard { cones, b, places, values } => {
            let cones: Vec<Cone> = cones.into_iter().map(Set::cone).collect::<Result<_>>()?;
            let entry = |([matrix, block, row, col], value): ([u32; 4], f64)| Entry { matrix, block, row, col, value };
            let entries = places.into_iter().zip(values).map(entry);
            Problem::from_entries(&cones, b, entries).reported_as(Reporting { sign, constant, dualized })
        }
        Data::Model { maximize, objective, constant, variables, rows, starts, indices, values, shift } => {
            let matrix = Sparse { rows: shift.len(), starts, indices, values };
            let variables = variables.unpack()?;
            let model =
                ConicModel { maximize, objective, constant, variables, rows: rows.unpack()?, matrix, shift }.into();
            if dualized { Conversion::dual(model)? } else { Conversion::primal(model, Anchoring::Lower)? }
        }
    };
    Ok((problem, warnings))
}

/// A solution as bytes, without its problem.
pub fn pack_solution(solution: &Solution) -> Result<Vec<u8>> {
    if solution.is_partial() {
        let mut file = Vec::new();
        csdp_solution::write(&mut file, solution).map_err(|error| Error::Invalid(error.to_string()))?;
        return encode(&PackedSolution::Partial(file));
    }
    let Point { x, y, z } = &solution.point;
    let stated = solution.stated.clone().map(|ModelPoint { values, multipliers, is_ray }| Stated {
        values,
        multipliers,
        is_ray,
    });
    encode(&PackedSolution::Whole { x: x.to_vec(), y: y.clone(), z: z.to_vec(), stated, chain: solution.chain.clone() })
}

/// The way back.
pub fn unpack_solution(problem: &Problem, bytes: &[u8]) -> Result<Solution> {
    match decode(bytes)? {
        PackedSolution::Partial(file) => {
            csdp_solution::read(&Text::decode(Path::new("the pickle"), file)?, problem, false)
        }
        PackedSolution::Whole { x, y, z, stated, chain } => {
            if [x.len(), y.len(), z.len()] != [problem.layout.len, problem.b.len(), problem.layout.len] {
                return Err(damaged("the solution does not fit its problem"));
            }
            let stated =
                stated.map(|Stated { values, multipliers, is_ray }| ModelPoint { values, multipliers, is_ray });
            Ok(Solution { stated, chain, ..Solution::new(problem, Point { x: x.into(), y, z: z.into() }) })
        }
    }
}
