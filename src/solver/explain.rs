//! A plan in words, with its predicted costs.

use serde::Serialize;

use super::facial;
use super::plan::{Attempt, FacePlan, Request, Start, UnitChoice, auto};
use super::reformulate::Groundwork;
use super::units::Scalings;
use crate::error::{Error, Result};
use crate::problem::{Problem, limits};
use crate::run::Settings;
use crate::schur::Structure;
use crate::transform::Presolved;

#[derive(Serialize)]
pub struct ExplainedFormulation {
    pub subject: &'static str,
    pub when: String,
    /// What its reduction found, or why it cannot be solved.
    pub note: Option<String>,
    /// `None` if it is skipped.
    pub costs: Option<PredictedCosts>,
    pub attempts: Vec<ExplainedAttempt>,
}

/// Work counts the operations of a large matrix product that take as long.
#[derive(Serialize)]
pub struct PredictedCosts {
    /// m, after presolve.
    pub constraints: usize,
    pub largest_block: usize,
    /// Of assembling and factoring M. `None` if it does not fit in the memory budget.
    pub direct_work: Option<f64>,
    /// Of one product with M.
    pub product_work: f64,
}

#[derive(Serialize)]
pub struct ExplainedAttempt {
    pub method: String,
    pub strategy: Option<String>,
    pub when: String,
    pub reason: &'static str,
    /// Its start, its units and its budget, where they are not the usual ones.
    pub details: Vec<String>,
}

fn costs(presolved: &Presolved, settings: &Settings) -> PredictedCosts {
    let problem = &*presolved.problem;
    let structure =
        Structure::new(problem, limits::budget(presolved.judge().held(), problem, settings.memory_budget_mb));
    PredictedCosts {
        constraints: problem.constraints(),
        largest_block: problem.layout.matrices.iter().map(|block| block.cone.size()).max().unwrap_or(0),
        direct_work: Some(structure.direct_work()).filter(|work| work.is_finite()),
        product_work: structure.product_cost.work,
    }
}

fn in_words(attempt: &Attempt) -> ExplainedAttempt {
    let start = (attempt.start == Start::Best).then_some("from the best point so far");
    let units = match attempt.units {
        UnitChoice::Usual => None,
        UnitChoice::Natural => Some("in the data's natural units"),
        UnitChoice::Stated => Some("in the units as stated"),
        UnitChoice::AdaptedToFirst => Some("in the units of the first attempt's last iterate"),
        UnitChoice::Adapted => Some("in the units of the last iterate"),
    };
    let budget = attempt.budget.map(|budget| budget.to_string());
    ExplainedAttempt {
        method: attempt.method_name(),
        strategy: (!attempt.pivots()).then(|| attempt.settings.strategy.clone()),
        when: format!("{}{}", if attempt.follows_previous { "straight after that, " } else { "" }, attempt.when),
        reason: attempt.reason_in_words(),
        details: start.into_iter().chain(units).map(String::from).chain(budget).collect(),
    }
}

/// A line of the plan that has no attempts of its own.
fn remark(subject: &'static str, note: String) -> ExplainedFormulation {
    ExplainedFormulation { subject, when: "first".into(), note: Some(note), costs: None, attempts: Vec::new() }
}

pub fn explain(problem: &Problem, settings: &Settings, request: Request) -> Result<Vec<ExplainedFormulation>> {
    let Some((face, then)) = facial::find(problem, settings, request)? else {
        return formulations(problem, settings, request);
    };
    let mut plan = vec![remark("the face", facial::note(problem, &face))];
    if face.contradiction().is_none() {
        plan.extend(formulations(&face.problem, settings, request)?);
        if then == FacePlan::ThenWhole {
            let note = "without the face, unless that gave a certificate or multipliers of the whole problem:";
            plan.push(remark("the whole problem", note.into()));
            plan.extend(formulations(problem, settings, request)?);
        }
    }
    Ok(plan)
}

fn formulations(problem: &Problem, settings: &Settings, request: Request) -> Result<Vec<ExplainedFormulation>> {
    let basis = Groundwork::new(problem, settings, request)?;
    let mut plan: Vec<ExplainedFormulation> = basis.note().map(|note| remark("the model", note)).into_iter().collect();
    for formulation in basis.formulations(settings, request) {
        let is_first = plan.iter().all(|earlier| earlier.attempts.is_empty());
        if is_first && !formulation.when.holds(Default::default()) {
            continue;
        }
        let found = basis.search(&formulation);
        let mut explained = ExplainedFormulation {
            subject: basis.subject(&formulation),
            when: if is_first { "first".into() } else { formulation.when.to_string() },
            note: found.note,
            costs: None,
            attempts: Vec::new(),
        };
        if let Some(reduced) = found.reduced {
            match reduced.judge(problem) {
                Ok(judge) => {
                    let restated = reduced.restate(&judge, &basis, &formulation)?;
                    let scalings = Scalings::new(&restated, &formulation.settings);
                    let attempts = auto::attempts(&formulation, scalings.facts(request));
                    explained.attempts = attempts.iter().map(in_words).collect();
                    explained.costs = Some(costs(scalings.usual(), &formulation.settings));
                }
                Err(Error::TooLarge(cause)) => explained.note = Some(cause),
                Err(error) => return Err(error),
            }
        }
        if explained.note.is_some() || !explained.attempts.is_empty() {
            plan.push(explained);
        }
    }
    Ok(plan)
}
