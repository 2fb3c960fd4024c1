//! The simplex methods and crossover as methods of the solver: their records, statuses and checked certificates.

use super::driver::{Ending, Totals};
use super::session::Clock;
use super::{Observer, Record, Settings, Status};
use crate::problem::{Infeasibility, Problem};
use crate::simplex::{self, Progress, Start, Verdict};

pub fn solve(
    problem: &Problem,
    start: Start,
    settings: &Settings,
    clock: &Clock,
    totals: &mut Totals,
    observer: &mut dyn Observer,
) -> Ending {
    let label = match start {
        Start::Primal => "primal-simplex",
        Start::Dual => "dual-simplex",
        Start::Crossover(_) => "crossover",
    };
    let (mut stop, mut last, before) = (None, clock.seconds(), totals.iterations);
    let solved = simplex::solve(problem, start, &mut |progress: &Progress| {
        let seconds = clock.seconds() - last;
        last += seconds;
        let record = Record {
            iter: before + progress.pivots,
            pinfeas: progress.primal_infeasibility,
            dinfeas: progress.dual_infeasibility,
            primal_objective: Some(problem.reporting.objective(progress.objective)),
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

    let errors = problem.errors_at(&solved.point);
    let (certificate, side) = match &solved.verdict {
        Verdict::Infeasible(y) => (problem.certificate_from_y(y), Infeasibility::Primal),
        Verdict::Unbounded(ray) => (problem.certificate_from_x(ray), Infeasibility::Dual),
        Verdict::Optimal | Verdict::Stopped => {
            let finished = if errors.worst() <= settings.tol { Status::Optimal } else { Status::Inaccurate };
            let status =
                if matches!(solved.verdict, Verdict::Optimal) { finished } else { stop.unwrap_or(Status::Stagnated) };
            return Ending { status, point: solved.point, errors, warnings: Vec::new() };
        }
    };
    let status: Status = problem.as_stated(side).into();
    match certificate {
        Some(point) => Ending { status, point, errors, warnings: Vec::new() },
        None => {
            let warnings = vec![format!("the problem looks {status}, but by too little for a certificate")];
            Ending { status: Status::Stagnated, point: solved.point, errors, warnings }
        }
    }
}
