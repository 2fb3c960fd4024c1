//! Further correctors with the same M: Mehrotra's repeated (Carpenter, Lustig, Mulvey and Shanno, SIAM J. Optim. 3,
//! 1993), and Gondzio's for centrality (Comput. Optim. Appl. 6, 1996).

use super::predictor_corrector::tau;
use crate::cone::Band;
use crate::linalg::Buffer;
use crate::linalg::vector::{self, axpy};
use crate::newton::{Direction, Failure, Iterate, Newton, Steps, Target};
use crate::run::Run;
use crate::run::settings::{Corrector, Heuristics};
use crate::schur::strategy::Stage;

fn p(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}

/// A direction with the steps that it allows.
pub struct Move {
    pub direction: Direction,
    pub steps: Steps,
}

impl Move {
    /// The part of the gap, or of the infeasibility if that is more, that the move leaves.
    fn leaves(&self, point: &Iterate) -> f64 {
        let gap = point.gap_after(&self.direction, self.steps) / point.measures.gap;
        gap.max(1.0 - self.steps.shorter()) * p("W", 0.5) + (1.0 - p("W", 0.5)) * gap
    }
}

/// The work of an iteration so far, and that of its corrector's solve.
#[derive(Clone, Copy)]
pub struct Spent {
    pub whole: f64,
    pub solve: f64,
}

fn kind(run: &Run) -> Corrector {
    let settings = run.settings;
    match settings.correctors.kind {
        Corrector::Auto if settings.strategy == "auto" && settings.step.heuristics == Heuristics::Tuned => {
            Corrector::Auto
        }
        Corrector::Auto => Corrector::Off,
        named => named,
    }
}

pub fn improve(
    newton: &mut Newton,
    point: &Iterate,
    first: Target,
    mut best: Move,
    fraction: f64,
    spent: Spent,
) -> Result<Move, Failure> {
    let run = newton.seam.run;
    let kind = kind(run);
    if kind == Corrector::Off {
        return Ok(best);
    }
    newton.seam.system().record("ratio", spent.whole / spent.solve);
    let mut shift: Option<Buffer> = None;
    let mut centre = first.centre;
    let mut fraction = fraction;
    for _ in 0..run.settings.correctors.limit {
        let reach = |step: f64| (p("A", 1.0) * step + p("B", 0.3)).min(1.0);
        let trial = Steps { primal: reach(best.steps.primal), dual: reach(best.steps.dual) };
        if p("TAU", 0.0) > 0.0 {
            fraction = fraction.max(tau(best.steps));
        }
        let term;
        let target = if kind == Corrector::Gondzio {
            let x = vector::sum(&point.x.values, trial.primal, &best.direction.dx);
            let z = vector::sum(&point.z.values, trial.dual, &best.direction.dz);
            let mu = if p("MU", 0.0) > 0.0 {
                centre.max(point.gap_after(&best.direction, trial) / point.measures.gap * point.mu)
            } else {
                centre
            };
            let band = Band { low: p("LO", 0.1) * mu, high: p("HI", 10.0) * mu };
            let mut change = point.z.centring(&run.problem.layout, &x, &z, band);
            shift.iter().for_each(|earlier| axpy(&mut change, 1.0, earlier));
            Target { shift: Some(shift.insert(change)), ..first }
        } else {
            let mut own = newton.second_order_term(&best.direction);
            vector::scale(&mut own.0, trial.shorter());
            term = own;
            if best.steps.shorter() > p("LONG", 0.8) {
                centre *= p("SIG", 1.0);
            }
            Target { term: Some(&term), centre, ..first }
        };
        let direction = newton.direction(target, Stage::Corrector, Some(&best.direction.dy))?;
        let next = Move { steps: point.step_lengths(run, &direction, fraction, false), direction };
        newton.seam.record.correctors += 1;
        let (before, after) = (best.leaves(point), next.leaves(point));
        if after < before {
            best = next;
        }
        if after > p("GAIN", 0.97) * before {
            break;
        }
    }
    Ok(best)
}
