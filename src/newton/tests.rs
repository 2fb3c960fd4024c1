//! Directions, steps and rescues at one iterate, held against their definitions.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::safeguards::{Safeguard, Safeguards, Symptoms};
use super::{AskedEquation, Direction, Iterate, Place, Session, Steps, Target, Watcher};
use crate::cone::Evaluation;
use crate::linalg::vector::{axpy, difference, dot, norm, scale, sum};
use crate::models::Generator;
use crate::problem::{Point, judge};
use crate::run::settings::{Eigenvalues, Projection, SafeguardSettings};
use crate::run::{Clock, Observer, Record, Run, Settings};
use crate::schur::{Accuracy, SchurError, SchurSystem, SolveReport, Stage, Strategy};
use crate::transform::columns::Factors;
use crate::transform::{Presolved, Recipe, Restated};

struct Unwatched;

impl Watcher for Unwatched {
    fn uses_criterion(&self) -> bool {
        false
    }

    fn has_probes(&self) -> bool {
        false
    }

    fn inspect(&mut self, _: Place, _: &[f64], _: &[AskedEquation], _: &mut Record, _: &mut dyn Observer) {}
}

/// Gives this multiple of the true Δy, and always claims to have a stronger solve.
#[derive(Default)]
struct Sloppy {
    multiple: f64,
    strengthenings: Arc<AtomicUsize>,
}

impl Strategy for Sloppy {
    fn prepare(&mut self, _: &SchurSystem) -> Result<(), SchurError> {
        Ok(())
    }

    fn solve(
        &mut self,
        system: &SchurSystem,
        h: &[f64],
        _: Accuracy,
        dy: &mut [f64],
    ) -> Result<SolveReport, SchurError> {
        dy.copy_from_slice(h);
        system.solve_with(&system.factor()?, dy);
        scale(dy, self.multiple);
        Ok(SolveReport::iterative(1, true))
    }

    fn strengthen(&mut self, _: &SchurSystem) -> Result<bool, SchurError> {
        assert!(self.strengthenings.fetch_add(1, Ordering::Relaxed) < 100, "it is asked for ever");
        Ok(true)
    }
}

fn times(multiple: f64) -> Sloppy {
    Sloppy { multiple, ..Sloppy::default() }
}

/// Runs `task` at an infeasible X = 2I, y = 0, Z = I/2 of a small problem.
fn at_an_iterate<R>(settings: &Settings, strategy: Sloppy, task: impl FnOnce(&mut Session, &Iterate) -> R) -> R {
    let problem = Generator::Blocks { m: 6, n: 8, blocks: 2 }.generate(1).unwrap().problem;
    let form = judge::Form::new(&problem).unwrap();
    let restated = Restated::new(&form);
    let recipe = Recipe { factors: Factors::ones(&problem), reduce: false, rescale: true, memory_budget_mb: 0.0 };
    let presolved = Presolved::new(&restated, recipe);
    let clock = Clock::start(f64::INFINITY, None);
    let run = Run::new(&presolved, settings, &clock, Vec::new());
    let mut point = Point::zeros(run.problem);
    for block in &run.problem.layout.matrices {
        for i in 0..block.size() {
            point.x[block.index(i, i)] = 2.0;
            point.z[block.index(i, i)] = 0.5;
        }
    }
    let iterate = Iterate::at(&run, point).ok().unwrap();
    task(&mut Session::new(&run, Box::new(strategy), Box::new(Unwatched), &mut ()), &iterate)
}

fn direction(session: &mut Session, iterate: &Iterate, centre: f64, stage: Stage) -> Direction {
    session.with_newton(iterate, |newton| newton.direction(Target::centred(centre), stage, None)).ok().unwrap()
}

/// ‖r_p − 𝒜ΔX‖/‖r_p‖.
fn left_of_feasibility(run: &Run, iterate: &Iterate, direction: &Direction) -> f64 {
    norm(&difference(&iterate.primal_residual, &run.problem.apply(&direction.dx))) / norm(&iterate.primal_residual)
}

#[test]
fn a_direction_solves_the_three_equations() {
    at_an_iterate(&Settings::default(), times(1.0), |session, iterate| {
        let d = direction(session, iterate, 0.3, Stage::Predictor);
        assert!(left_of_feasibility(session.run, iterate, &d) < 1e-12);
        assert!(norm(&session.run.problem.dual_residual(&d.dy, &sum(&iterate.z.values, 1.0, &d.dz))) < 1e-12);
        // Here H is 4 times the identity, and σμZ⁻¹ − X is −0.7X.
        let mut left = sum(&d.dx, 4.0, &d.dz);
        axpy(&mut left, 0.7, &iterate.x.values);
        assert!(norm(&left) < 1e-12);
    });
}

#[test]
fn steps_end_at_their_fraction_of_the_way_to_the_boundary_and_leave_the_predicted_gap() {
    let mut settings = Settings::default();
    settings.step.eigenvalues = Eigenvalues::Exact;
    at_an_iterate(&settings, times(1.0), |session, iterate| {
        let run = session.run;
        let inwards = |point: &[f64], factor: f64| point.iter().map(|value| -factor * value).collect();
        let d = Direction::new(inwards(&iterate.x.values, 4.0), vec![0.0; 6], inwards(&iterate.z.values, 0.5));
        let steps = iterate.step_lengths(run, &d, 0.9, false);
        assert!((steps.primal - 0.9 / 4.0).abs() < 1e-12 && steps.dual == 1.0, "{steps:?}");
        let (next, _) = iterate.advance(run, &d, steps).ok().unwrap();
        assert!((iterate.gap_after(&d, steps) - dot(&next.x.values, &next.z.values)).abs() < 1e-12);

        let (_, taken) = iterate.advance(run, &d, Steps::both(1.0)).ok().unwrap();
        assert!(taken.primal < 0.25 && taken.dual == 1.0, "a step out of the cone is shortened: {taken:?}");
    });
}

#[test]
fn a_corrector_is_refined_and_a_predictor_is_not() {
    let left = |stage| {
        at_an_iterate(&Settings::default(), times(0.7), |session, iterate| {
            let d = direction(session, iterate, 0.3, stage);
            left_of_feasibility(session.run, iterate, &d)
        })
    };
    assert!(left(Stage::Corrector) < 0.1 && left(Stage::Predictor) > 0.1);
}

#[test]
fn projection_restores_feasibility_and_the_record_keeps_the_residual_before_it() {
    let settings = Settings { projection: Projection::Inexact, ..Settings::default() };
    at_an_iterate(&settings, times(0.25), |session, iterate| {
        let d = direction(session, iterate, 0.3, Stage::Corrector);
        assert!(left_of_feasibility(session.run, iterate, &d) < 1e-12);
        assert!((session.record.residual_corrector.unwrap() - 0.75).abs() < 1e-12);
    });
}

#[test]
fn a_strategy_that_always_claims_a_stronger_solve_is_asked_eight_times() {
    let useless = times(-5.0);
    let asked = useless.strengthenings.clone();
    at_an_iterate(&Settings::default(), useless, |session, iterate| {
        direction(session, iterate, 0.3, Stage::Corrector);
        assert!(session.record.note.contains("8 times in vain"), "{}", session.record.note);
    });
    assert_eq!(asked.load(Ordering::Relaxed), 8);
}

#[test]
fn the_rungs_are_climbed_in_order_and_only_as_far_as_the_misfit_asks() {
    let climb = |safeguards: &mut Safeguards, misfit: f64, is_direct: bool| {
        let symptoms = Symptoms { misfit, is_direct, has_matrices: true, is_factor_dear: false };
        let first = safeguards.next(None, symptoms);
        std::iter::successors(first, |&tried| safeguards.next(Some(tried), symptoms)).collect::<Vec<_>>()
    };
    let safeguards = &mut Safeguards::new(&SafeguardSettings::default(), true);
    assert_eq!(climb(safeguards, 0.9, true), []);
    assert_eq!(climb(safeguards, f64::NAN, true), []);
    assert_eq!(climb(safeguards, 2.0, true), [Safeguard::Refine]);
    let of_inexact = climb(&mut Safeguards::new(&SafeguardSettings::default(), true), 9.0, false);
    assert_eq!(of_inexact, [Safeguard::Refine, Safeguard::Strengthen, Safeguard::RootsOfInexact, Safeguard::Project]);
    assert_eq!(
        climb(safeguards, 9.0, true),
        [Safeguard::Refine, Safeguard::Roots, Safeguard::Strengthen, Safeguard::Project]
    );
    assert!(safeguards.form() == Evaluation::Roots);
    assert_eq!(
        climb(safeguards, 9.0, true),
        [Safeguard::Refine, Safeguard::Strengthen, Safeguard::Project],
        "the roots stay"
    );
    safeguards.forgo_strengthening();
    assert_eq!(climb(safeguards, 9.0, true), [Safeguard::Refine, Safeguard::Project]);
}
