//! A solve that starts on a face which holds every feasible point.
//!
//! | On the face | Then |
//! | --- | --- |
//! | a contradiction, or a certificate of infeasibility | `primal_infeasible`, by the chain |
//! | an optimum whose multipliers can be completed | `optimal` |
//! | any other optimum | `optimal_on_face`, unless the whole problem is solved to the same value |
//! | no answer | the whole problem's ending |

use super::ending::Ending;
use super::execute::Executor;
use super::plan::{FacePlan, Request, auto};
use crate::error::{Error, Result};
use crate::problem::face::{Face, Leeway};
use crate::problem::judge::Form;
use crate::problem::{Infeasibility, Kind, Problem, Solution};
use crate::run::{Settings, Status};

/// The parts of the tolerance that a completed Z may be outside its cone. A larger one needs smaller multiples.
const ALLOWANCES: [f64; 3] = [1e-1, 1e-3, 0.0];
/// Multiples near 1/tol hide any duality gap within the tolerance, and are no multipliers. This part of that may be.
const GROWTH: f64 = 0.1;
/// The values of the face and of the whole problem agree if they are within this many tolerances.
const AGREE: f64 = 20.0;

pub fn find<'a>(problem: &'a Problem, settings: &Settings, request: Request) -> Result<Option<(Face<'a>, FacePlan)>> {
    let Some(plan) = auto::face(problem, settings, request) else { return Ok(None) };
    match Face::find(problem) {
        Err(Error::TooLarge(_)) => Ok(None),
        found => Ok(found?.map(|face| (face, plan))),
    }
}

/// What the face saves, in a line.
pub fn note(whole: &Problem, face: &Face) -> String {
    let size = |problem: &Problem| format!("m = {} and n = {}", problem.constraints(), problem.order());
    match face.contradiction() {
        Some(last) => format!("{}, and then {last} cannot hold", face.description()),
        None => format!("facial reduction from {} to {}", size(whole), size(&face.problem)),
    }
}

/// The chain is the proof. Its ray is completed where it can be, so that it is a certificate without the chain too.
fn infeasible(judge: &Form, face: &Face, ray: Solution, last_step: &str) -> Ending {
    let exact = Leeway { violation: 0.0, growth: f64::INFINITY };
    let completed = face.completed(&ray, Kind::Ray, exact).and_then(|ray| Ending::certificate(judge, &ray));
    let (solution, strength) = match completed {
        Some((Infeasibility::Primal, completed)) => (Solution { chain: ray.chain, ..completed }, ""),
        _ => (ray, "; no Farkas certificate of the whole problem was found, and it may be feasible to any tolerance"),
    };
    let warning = format!("the proof is by facial reduction: {}, and then {last_step}{strength}", face.description());
    Ending::new(Status::PrimalInfeasible, solution, judge.errors(&judge.zero())).with_warning(warning)
}

/// The whole problem's optimum, if the face's multipliers can be completed to one.
fn completed(judge: &Form, face: &Face, lifted: &Solution, tol: f64) -> Option<Ending> {
    let unit = tol * (1.0 + judge.stated.objective_max());
    ALLOWANCES.into_iter().find_map(|allowance| {
        let solution =
            face.completed(lifted, Kind::Point, Leeway { violation: allowance * unit, growth: GROWTH / tol })?;
        let ruling = judge.rule(&solution, tol);
        let ending = Ending::last_word(judge, solution, &ruling, Status::Inaccurate);
        (ending.status == Status::Optimal && ruling.meets_dimacs()).then_some(ending)
    })
}

/// What an ending on the face says of the whole problem.
fn lifted(judge: &Form, face: &Face, on_face: Ending, tol: f64) -> Result<Ending> {
    let kind = if on_face.status.is_certificate() { Kind::Ray } else { Kind::Point };
    let solution = face.lift(&on_face.solution, kind)?;
    let without_claim = |solution: Solution, status| {
        let solution = Solution { chain: Vec::new(), ..solution };
        let errors = judge.errors(&solution);
        Ending::new(status, solution, errors)
    };
    let mut ending = match on_face.status {
        Status::PrimalInfeasible => infeasible(judge, face, solution, "a Farkas certificate holds on that face"),
        // A ray of the face is one of the whole problem.
        Status::DualInfeasible => match Ending::certificate(judge, &solution) {
            Some((side, ray)) => Ending::new(side.into(), ray, on_face.errors),
            None => without_claim(solution, Status::Inaccurate),
        },
        Status::Optimal => completed(judge, face, &solution, tol).unwrap_or_else(|| {
            Ending::new(Status::OptimalOnFace, solution, on_face.errors).with_warning(format!(
                "there is no interior: {}. The variables and the value are proved on that face, to which the errors \
                 and the multipliers belong; no multipliers of the whole problem were found, so there may be a duality gap",
                face.description()
            ))
        }),
        Status::Converged => without_claim(solution, Status::Inaccurate),
        status => without_claim(solution, status),
    };
    ending.warnings.extend(on_face.warnings.into_iter().map(|warning| format!("on the face, {warning}")));
    Ok(ending)
}

/// The ending to report, of the face's and the whole problem's.
fn reconciled(judge: &Form, on_face: Ending, mut whole: Ending, tol: f64) -> Ending {
    if on_face.status != Status::OptimalOnFace {
        return whole;
    }
    let value = on_face.errors.primal_objective;
    let other = whole.errors.primal_objective;
    match whole.status {
        Status::Optimal if (value - other).abs() <= AGREE * tol * (1.0 + value.abs()) => {
            // The face has settled this doubt.
            let doubt = judge.sensitivity(&whole.solution);
            whole.warnings.retain(|warning| Some(warning) != doubt.as_ref());
            whole
        }
        Status::Optimal => on_face.with_warning(format!(
            "without the face a point within the tolerance has the value {other:.6e}, which is not the optimum"
        )),
        _ => on_face,
    }
}

impl Executor<'_, '_> {
    fn solve_on(&mut self, face: &Face, settings: &Settings) -> Result<Ending> {
        let judge = Form::new(self.problem)?;
        self.launcher.notes.push(note(self.problem, face));
        if let Some((ray, last)) = face.refutation().zip(face.contradiction()) {
            let ending = infeasible(&judge, face, ray, &format!("{last} cannot hold"));
            return Ok(self.launcher.recording_proof(ending));
        }
        // A checkpoint holds a point of the whole problem.
        let checkpoints = self.launcher.checkpoints.take();
        self.launcher.is_on_face = true;
        let request = Request { is_warm: false, has_whole_start: false, ..self.request };
        let ending = Executor { problem: &face.problem, start: None, request, launcher: self.launcher }.solve(settings);
        self.launcher.checkpoints = checkpoints;
        self.launcher.is_on_face = false;
        lifted(&judge, face, ending?, settings.tol)
    }

    /// Solves on a face first, if the plan allows that and the sieve finds one.
    pub fn solve_from_face(&mut self, settings: &Settings) -> Result<Ending> {
        let Some((face, plan)) = find(self.problem, settings, self.request)? else { return self.solve(settings) };
        let on_face = self.solve_on(&face, settings)?;
        if !auto::follows_face(plan, on_face.status) || self.launcher.clock.stop().is_some() {
            return Ok(on_face);
        }
        self.launcher.notes.push("the face gave no multipliers of the whole problem: going on without it".into());
        Ok(match self.solve(settings) {
            Ok(whole) => reconciled(&Form::new(self.problem)?, on_face, whole, settings.tol),
            Err(error) => on_face.with_warning(format!("the whole problem could not be solved: {error}")),
        })
    }
}
