//! The simplex methods and crossover as methods of the solver: their records, statuses and checked certificates.

use super::driver::Books;
use super::ending::Ending;
use crate::problem::{Point, Solution};
use crate::run::settings::Method;
use crate::run::{Clock, Observer, Record, Settings, Status};
use crate::simplex::{self, PivotProgress, SimplexStart, SimplexVerdict};
use crate::transform::Presolved;

/// Crossover from the `interior` solution if there is one, and otherwise the method of the settings.
pub fn solve(
    presolved: &Presolved,
    interior: Option<&Solution>,
    settings: &Settings,
    observer: &mut dyn Observer,
    clock: &Clock,
    books: &mut Books,
) -> Ending {
    let interior = interior.map(|solution| presolved.restrict(solution));
    let start = match &interior {
        Some(point) => SimplexStart::Crossover(point),
        None if settings.method == Method::PrimalSimplex => SimplexStart::Primal,
        None => SimplexStart::Dual,
    };
    let judge = presolved.judge();
    let reporting = presolved.restated.problem.reporting;
    let label = match start {
        SimplexStart::Primal => "primal-simplex",
        SimplexStart::Dual => "dual-simplex",
        SimplexStart::Crossover(_) => "crossover",
    };
    let before = books.iterations;
    let mut stop = None;
    let mut last = clock.seconds();
    let solved = simplex::solve(&presolved.problem, start, &mut |progress: &PivotProgress| {
        let seconds = clock.seconds() - last;
        last += seconds;
        let record = Record {
            iter: before + progress.pivots,
            pinfeas: progress.primal_infeasibility,
            dinfeas: progress.dual_infeasibility,
            primal_objective: Some(reporting.objective(progress.objective)),
            strategy: label.into(),
            factorizations: 1,
            seconds,
            seconds_step: seconds,
            ..books.open_record()
        };
        clock.excluded.time(|| observer.iteration(&record));
        stop = clock.stop().or((progress.pivots >= settings.max_pivots).then_some(Status::IterationLimit));
        stop.is_none()
    });
    books.iterations += solved.pivots;
    books.factorizations += solved.factorizations;

    let Point { x, y, z } = &solved.point;
    let solution = presolved.restore(x, y, z);
    let ruling = judge.rule(&solution, settings.tol);
    let (ray, claim) = match &solved.verdict {
        SimplexVerdict::Infeasible(y) => (presolved.restore_dual_ray(y), "infeasible"),
        SimplexVerdict::Unbounded(x) => (presolved.restore_primal_ray(x), "unbounded"),
        SimplexVerdict::Optimal => return Ending::last_word(judge, solution, &ruling, Status::Inaccurate),
        SimplexVerdict::Stopped => return Ending::new(stop.unwrap_or(Status::Stagnated), solution, ruling.errors),
    };
    match Ending::certificate(judge, &ray) {
        Some((side, certificate)) => Ending::new(side.into(), certificate, ruling.errors),
        None => Ending::new(Status::Stagnated, solution, ruling.errors)
            .with_warning(format!("the standard form looks {claim}, but by too little for a certificate")),
    }
}
