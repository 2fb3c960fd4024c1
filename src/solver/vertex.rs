//! The simplex methods and crossover as methods of the solver: their records, statuses and checked certificates.

use super::ending::Ending;
use super::launch::Launcher;
use crate::problem::{Point, Solution};
use crate::run::{Record, Settings, Status};
use crate::simplex::{self, Progress, Start, Verdict};
use crate::transform::columns::Factors;
use crate::transform::{Presolved, Recipe, Restated, Side};

/// In the units as stated, and in the natural ones if that gives no answer.
pub fn solve(restated: &Restated, start: Start<&Solution>, settings: &Settings, launcher: &mut Launcher) -> Ending {
    let run = |factors, launcher: &mut Launcher| {
        let presolved =
            Presolved::new(restated, Recipe { factors, reduce: false, rescale: false, memory_budget_mb: 0.0 });
        let point = if let Start::Crossover(solution) = start { Some(presolved.restrict(solution)) } else { None };
        let start = match (start, &point) {
            (_, Some(point)) => Start::Crossover(point),
            (Start::Primal, _) => Start::Primal,
            _ => Start::Dual,
        };
        pivot(&presolved, start, settings, launcher)
    };
    let first = run(Factors::ones(&restated.problem), launcher);
    if !(settings.scale && matches!(first.status, Status::Inaccurate | Status::Stagnated)) {
        return first;
    }
    first.or_better(run(Factors::natural(restated.units()), launcher))
}

fn pivot(presolved: &Presolved, start: Start<&Point>, settings: &Settings, launcher: &mut Launcher) -> Ending {
    let Launcher { observer, clock, totals, .. } = launcher;
    let (judge, reporting) = (presolved.judge(), presolved.restated.problem.reporting);
    let label = match start {
        Start::Primal => "primal-simplex",
        Start::Dual => "dual-simplex",
        Start::Crossover(_) => "crossover",
    };
    let (mut stop, mut last, before) = (None, clock.seconds(), totals.iterations);
    let solved = simplex::solve(&presolved.problem, start, &mut |progress: &Progress| {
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
            ..Record::default()
        };
        clock.excluded.time(|| observer.iteration(&record));
        stop = clock.stop().or((progress.pivots >= settings.max_pivots).then_some(Status::IterationLimit));
        stop.is_none()
    });
    totals.iterations += solved.pivots;
    totals.factorizations += solved.factorizations;

    let Point { x, y, z } = &solved.point;
    let solution = presolved.restore(x, y, z);
    let ruling = judge.rule(&solution, settings.tol);
    let (ray, claim) = match &solved.verdict {
        Verdict::Infeasible(y) => (presolved.restore_ray(Side::Y, y), "infeasible"),
        Verdict::Unbounded(x) => (presolved.restore_ray(Side::X, x), "unbounded"),
        Verdict::Optimal => return Ending::last_word(judge, solution, &ruling, Status::Inaccurate),
        Verdict::Stopped => return Ending::new(stop.unwrap_or(Status::Stagnated), solution, ruling.errors),
    };
    match Ending::certificate(judge, &ray) {
        Some((side, certificate)) => Ending::new(side.into(), certificate, ruling.errors),
        None => Ending::new(Status::Stagnated, solution, ruling.errors)
            .with_warning(format!("the standard form looks {claim}, but by too little for a certificate")),
    }
}
