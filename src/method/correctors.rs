//! Further correctors with the same M: Mehrotra's repeated (Carpenter, Lustig, Mulvey and Shanno, SIAM J. Optim. 3,
//! 1993), and Gondzio's for centrality (Comput. Optim. Appl. 6, 1996).
//!
//! Each looks at the point that somewhat longer steps would reach, and corrects what the linearisation got wrong there.

use crate::cone::Band;
use crate::cost::predict;
use crate::linalg::Buffer;
use crate::linalg::vector::{self, axpy};
use crate::newton::{Direction, Failure, Iterate, Newton, Steps, Target};
use crate::run::Run;
use crate::run::settings::{Corrector, Heuristics};
use crate::schur::strategy::Stage;

/// How much longer the trial steps are.
const REACH: f64 = 0.15;
/// Gondzio's corrector aims at products within this factor of their mean. The usual 10 saves fewer iterations on SDPLIB.
const BAND: f64 = 1.25;
/// Mehrotra's repetition is a fixed-point iteration, which may diverge where the steps are shorter than this.
const CONTRACTS_FROM: f64 = 0.8;
/// A corrector is followed by another only if it leaves at most this part of what the last one left.
const WORTH_ANOTHER: f64 = 0.9;
/// The part of the iterations that one corrector in each saves, and the part of that which each further one adds.
const FIRST_SAVING: f64 = 0.15;
const FURTHER_SAVING: f64 = 0.3;

/// A direction with the steps that it allows.
struct MeasuredDirection {
    direction: Direction,
    steps: Steps,
}

impl MeasuredDirection {
    fn new(run: &Run, point: &Iterate, direction: Direction, fraction: f64) -> Self {
        let steps = point.step_lengths(run, &direction, fraction, false);
        Self { direction, steps }
    }

    /// The part of the gap, or of the infeasibility if that is more, that it leaves.
    fn leaves(&self, point: &Iterate) -> f64 {
        (point.gap_after(&self.direction, self.steps) / point.measures.gap).max(1.0 - self.steps.shorter())
    }
}

fn kind(run: &Run) -> Corrector {
    let settings = run.settings;
    match settings.correctors.kind {
        Corrector::Auto if settings.strategy == "auto" && settings.step.heuristics == Heuristics::Tuned => {
            Corrector::Gondzio
        }
        Corrector::Auto => Corrector::Off,
        named => named,
    }
}

/// The work of a further corrector over that of an iteration, given the strategy's shares of each.
fn price(run: &Run, kind: Corrector, solve: f64, whole: f64) -> f64 {
    let layout = &run.problem.layout;
    let direction = 2.0 * run.structure.product_cost.work + predict::direction(layout).work;
    let own = if kind == Corrector::Gondzio { predict::centring(layout) } else { 0.0 };
    (solve + direction + own) / (whole + 2.0 * direction + predict::next_iterate(layout))
}

/// The corrector to `target` and as many further ones as pay, with the steps of the best.
pub fn correct(
    newton: &mut Newton,
    point: &Iterate,
    target: Target,
    guess: &[f64],
    fraction: f64,
) -> Result<(Direction, Steps), Failure> {
    let run = newton.seam.run;
    let system = newton.seam.system();
    let kind = kind(run);
    let settings = &run.settings.correctors;
    let before = system.ledger().cost.work;
    let mut best =
        MeasuredDirection::new(run, point, newton.direction(target, Stage::Corrector, Some(guess))?, fraction);
    let whole = system.ledger().cost.work;
    let price = if settings.adapt { price(run, kind, whole - before, whole) } else { 0.0 };
    let mut saving = FIRST_SAVING;
    let mut shift = None::<Buffer>;
    while newton.seam.record.correctors < settings.limit && price <= saving {
        let longer = |step: f64| (step + REACH).min(1.0);
        let trial = Steps { primal: longer(best.steps.primal), dual: longer(best.steps.dual) };
        let term = &mut None;
        let target = match kind {
            Corrector::Gondzio => {
                let mut change = centring(run, point, &best.direction, trial, target.centre);
                shift.iter().for_each(|earlier| axpy(&mut change, 1.0, earlier));
                Target { shift: Some(shift.insert(change)), ..target }
            }
            Corrector::Mehrotra if best.steps.shorter() >= CONTRACTS_FROM => {
                let term = term.insert(newton.second_order_term(&best.direction));
                vector::scale(&mut term.0, trial.shorter());
                Target { term: Some(term), ..target }
            }
            _ => break,
        };
        let next = MeasuredDirection::new(
            run,
            point,
            newton.direction(target, Stage::Corrector, Some(&best.direction.dy))?,
            fraction,
        );
        newton.seam.record.correctors += 1;
        let gain = next.leaves(point) / best.leaves(point);
        let is_worth_another = gain <= WORTH_ANOTHER;
        if gain < 1.0 {
            best = next;
        }
        if !is_worth_another {
            break;
        }
        saving *= FURTHER_SAVING;
    }
    Ok((best.direction, best.steps))
}

/// What Gondzio's corrector adds to K.
fn centring(run: &Run, point: &Iterate, direction: &Direction, trial: Steps, centre: f64) -> Buffer {
    let x = vector::sum(&point.x.values, trial.primal, &direction.dx);
    let z = vector::sum(&point.z.values, trial.dual, &direction.dz);
    let mean = centre.max(point.mu * point.gap_after(direction, trial) / point.measures.gap);
    point.z.centring(&run.problem.layout, &x, &z, Band { low: mean / BAND, high: mean * BAND })
}
