//! Which methods run on a problem, in what order, and in what units.

use super::attempts::{Attempt, attempts};
use super::ending::Ending;
use super::launch::{Launcher, Origin};
use super::vertex;
use crate::error::Result;
use crate::linalg::vector::max_abs;
use crate::method::start::Multiples;
use crate::method::{double_double, proximal};
use crate::problem::{Point, Solution, limits};
use crate::run::settings::{Direction, Method, Precision, Projection, Stopping};
use crate::run::{Settings, Status};
use crate::simplex::Start;
use crate::transform::columns::Factors;
use crate::transform::{Presolved, Recipe, Restated, Side};

/// A large problem is tried again only if a run stops short of this many times the tolerance.
const RETRY_ABOVE: f64 = 10.0;
/// A problem is small if m³ + Σn³ is below this: another run then takes milliseconds.
const SMALL: f64 = 2e6;
/// Plain CG is left for the proximal method once a solve takes this many steps.
const FEW_STEPS: usize = 12;
/// The proximal method's iterate is a better start than a cold one below this error.
const WORTH_RESUMING: f64 = 1e-2;
/// The most work of an iteration in double-double that is chosen unasked: about a third of a second.
const DOUBLE_DOUBLE_WORK: f64 = 2e10;
/// How often the units follow the iterates.
const RESTARTS: usize = 3;

pub struct Dispatch<'d, 'a> {
    pub settings: &'d Settings,
    pub restated: &'d Restated<'d>,
    pub launcher: &'d mut Launcher<'a>,
    /// Whether the caller has a better remedy than another run.
    pub is_trial: bool,
}

impl<'d> Dispatch<'d, '_> {
    pub fn solve(&mut self, start: Option<&Solution>) -> Result<Ending> {
        match self.settings.method {
            Method::PrimalSimplex => return Ok(self.pivot(Start::Primal)),
            Method::DualSimplex => return Ok(self.pivot(Start::Dual)),
            _ => {}
        }
        let interior = self.interior_point(start)?;
        if interior.status.is_certificate() || self.launcher.clock.stop().is_some() {
            return Ok(interior);
        }
        if self.settings.crossover {
            let vertex = self.pivot(Start::Crossover(&interior.solution));
            let warning = "crossover found no optimal vertex: this is the interior solution";
            return Ok(match vertex.status {
                status if status.is_answer() => vertex,
                status => Ending { status, ..interior.with_warning(warning) },
            });
        }
        if self.settings.method == Method::Auto && self.restated.problem.is_linear() && !self.is_final(&interior) {
            let vertex = self.pivot(Start::Dual);
            if vertex.is_clean() || vertex.status.is_answer() && !interior.status.is_answer() {
                return Ok(
                    vertex.with_warning("the interior-point methods stopped short: the simplex method found this")
                );
            }
        }
        Ok(interior)
    }

    fn pivot(&mut self, start: Start<&Solution>) -> Ending {
        vertex::solve(self.restated, start, self.settings, self.launcher)
    }

    fn presolve(&self, factors: Factors) -> Presolved<'d> {
        let Settings { presolve: reduce, scale: rescale, .. } = *self.settings;
        Presolved::new(
            self.restated,
            Recipe { factors, reduce, rescale, memory_budget_mb: self.settings.memory_budget_mb },
        )
    }

    fn is_final(&self, ending: &Ending) -> bool {
        self.is_trial
            || ending.is_clean()
            || ending.status == Status::IterationLimit
            || self.launcher.clock.stop().is_some()
    }

    fn is_small(&self) -> bool {
        let problem = &self.restated.problem;
        (problem.constraints() as f64).powi(3) + problem.layout.cubes() < SMALL
    }

    /// Whether another run may do better, and is worth its time.
    fn calls_for_more(&self, ending: &Ending) -> bool {
        let error = ending.errors.worst() / self.settings.tol;
        !self.is_final(ending)
            && (self.is_small() || !ending.status.is_answer() && !(1.0..=RETRY_ABOVE).contains(&error))
    }

    /// A start that is optimal already, or a certificate from rows that contradict each other.
    fn without_iterations(&self, presolved: &Presolved, start: Option<&Solution>) -> Option<Ending> {
        let (judge, settings) = (self.restated.judge, self.settings);
        let ray = |y: &Vec<f64>| Point { y: y.clone(), ..Point::zeros(&self.restated.problem) };
        let conflict = presolved.conflict.as_ref().map(|y| self.restated.undo(ray(y), true));
        if let Some((side, solution)) = conflict.and_then(|ray| Ending::certificate(judge, &ray)) {
            let errors = judge.errors(&judge.zero());
            return Some(
                Ending::new(side.into(), solution, errors).with_warning("some constraints contradict each other"),
            );
        }
        let start = start.filter(|_| settings.stopping == Stopping::Dimacs && settings.method != Method::Centre)?;
        let ruling =
            Some(judge.rule(start, settings.tol)).filter(|ruling| ruling.meets_dimacs() && ruling.passes(1.0))?;
        Some(Ending::new(Status::Optimal, start.clone(), ruling.errors))
    }

    fn interior_point(&mut self, start: Option<&Solution>) -> Result<Ending> {
        let (problem, units) = (&*self.restated.problem, || self.restated.units());
        let presolved = self.presolve(match self.settings.scale {
            true => Factors::where_needed(problem, units()).discounting_far_data(problem, units()),
            false => Factors::ones(problem),
        });
        if let Some(ending) = self.without_iterations(&presolved, start) {
            return Ok(ending);
        }
        let dropped = presolved.rows.given - presolved.rows.kept.len();
        let attempts = attempts(&presolved.problem, self.settings, start.is_some());
        let origin = start.map_or(Origin::Cold(Multiples::default()), Origin::Warm);
        let mut ending = match start.is_none() && self.suits_proximal(&presolved) {
            true => match self.by_plain_cg(&presolved)? {
                Some(ending) => ending,
                None => self.proximal_first(attempts[0], &presolved)?,
            },
            false => self.attempt(attempts[0], &presolved, origin)?,
        };
        for &attempt in &attempts[1..] {
            if attempt.always && !ending.status.is_answer() && !self.is_final(&ending) || self.calls_for_more(&ending) {
                let mut next = self.attempt(attempt, &presolved, Origin::Cold(Multiples::default()))?;
                let sizes = ending.sizes.take().or(next.sizes.take());
                ending = Ending { sizes, ..ending.or_better(next) };
            }
        }
        if self.settings.scale && self.settings.stopping == Stopping::Dimacs {
            ending = self.in_other_units(ending, &presolved, &attempts)?;
        }
        ending = self.in_double_double(ending, &presolved)?;
        if let Some(status) = self.launcher.clock.stop().filter(|_| !ending.status.is_answer()) {
            ending.status = status;
        }
        if ending.status == Status::Optimal {
            ending.warnings.extend(self.restated.judge.sensitivity(&ending.solution));
        }
        if dropped > 0 {
            let warning =
                format!("dropped {dropped} empty or linearly dependent constraint(s), whose multipliers are 0");
            ending.warnings.insert(0, warning);
        }
        Ok(ending)
    }

    fn suits_proximal(&self, presolved: &Presolved) -> bool {
        let (settings, problem, registry) = (self.settings, &*presolved.problem, self.launcher.registry);
        let all = || self.launcher.probes.iter().map(|(_, probe)| probe).chain([settings]);
        settings.method == Method::Auto
            && settings.strategy == "auto"
            && matches!(settings.direction, Direction::Hkm | Direction::Nt)
            && problem.layout.is_symmetric()
            && all().all(|settings| settings.check_regularised(registry).is_ok())
            && proximal::is_promising(problem, self.budget(presolved))
    }

    /// The ending, if plain CG stays cheap to the end. Otherwise it is left after its first few iterations.
    fn by_plain_cg(&mut self, presolved: &Presolved) -> Result<Option<Ending>> {
        let note = "factoring M is dear: trying plain CG";
        let ending = self.launcher.run_while_cheap(self.settings, FEW_STEPS, note, presolved)?;
        Ok(Some(ending).filter(|ending| ending.status.is_answer() || self.launcher.clock.stop().is_some()))
    }

    /// The proximal method, and if that goes badly the `usual` one, from the iterate reached.
    fn proximal_first(&mut self, usual: Attempt, presolved: &Presolved) -> Result<Ending> {
        let (mut settings, cold) = (self.settings.clone(), Origin::Cold(Multiples::default()));
        (settings.method, settings.strategy, settings.projection) = (Method::Proximal, "cg".into(), Projection::Off);
        settings.cg.preconditioner = "entrywise".into();
        let mut ending =
            self.launcher.run(&settings, "plain CG takes many steps: trying the proximal method", presolved, cold)?;
        if !ending.status.is_answer() && self.launcher.clock.stop().is_none() && ending.errors.worst() < WORTH_RESUMING
        {
            let note = "the proximal method is too slow: going on without its terms";
            let next = self.attempt(
                Attempt { method: Method::PredictorCorrector, note, ..usual },
                presolved,
                Origin::Warm(&ending.solution),
            )?;
            ending = ending.or_better(next);
        }
        if ending.status.is_answer() || self.launcher.clock.stop().is_some() {
            return Ok(ending);
        }
        let note = "the proximal method is too slow: starting again without its terms";
        let next = self.attempt(Attempt { note, ..usual }, presolved, cold)?;
        Ok(ending.or_better(next))
    }

    /// The last safeguard of a small problem.
    fn in_double_double(&mut self, best: Ending, presolved: &Presolved) -> Result<Ending> {
        let (settings, problem) = (self.settings, &*presolved.problem);
        let is_allowed =
            settings.method == Method::Auto && settings.precision == Precision::Auto && settings.strategy == "auto";
        let is_affordable = || {
            double_double::work(problem).is_some_and(|work| work <= DOUBLE_DOUBLE_WORK)
                && double_double::bytes(problem) <= self.budget(presolved)
        };
        let will_do = self.is_final(&best) || best.is_nearly_clean() && !self.is_small();
        if !is_allowed || will_do || problem.is_linear() || !is_affordable() {
            return Ok(best);
        }
        let note = "the runs stopped short: starting again in double-double";
        let attempt = Attempt { method: Method::DoubleDouble, note, always: false };
        Ok(best.or_better(self.attempt(attempt, presolved, Origin::Cold(Multiples::default()))?))
    }

    /// Starts again in the units that the iterates ask for, and then in those that were not tried.
    fn in_other_units(&mut self, mut best: Ending, first: &Presolved<'d>, attempts: &[Attempt]) -> Result<Ending> {
        let (problem, units) = (&*self.restated.problem, self.restated.units());
        let method = attempts.iter().map(|attempt| attempt.method).find(|&method| method == Method::Hsd);
        let restart = |note| Attempt { method: method.unwrap_or(attempts[0].method), note, always: false };
        let (mut tried, mut last, mut sizes) = (vec![first.factors.clone()], None, best.sizes.take());
        let mut others =
            [Factors::natural(units).discounting_far_data(problem, units), Factors::ones(problem)].into_iter();
        let mut restarts = 0;
        while self.calls_for_more(&best) {
            let adapted = sizes.filter(|_| restarts < RESTARTS).and_then(|sizes| {
                let last = last.as_ref().unwrap_or(first);
                let presolved = self.presolve(last.factors.adapted(&sizes.x, &sizes.z)?);
                let largest = |side, sizes: &[f64]| max_abs(presolved.converted(last, side, sizes));
                Some((Multiples { xi: largest(Side::X, &sizes.x), eta: largest(Side::Z, &sizes.z) }, presolved))
            });
            let (note, least, presolved);
            if let Some(adapted) = adapted {
                (note, (least, presolved)) = ("the solution is of another size: starting again in its units", adapted);
                restarts += 1;
            } else {
                let Some(factors) = others.find(|factors| !tried.contains(factors)) else { break };
                tried.push(factors.clone());
                (note, least) = ("the run stopped short: starting again in other units", Multiples::default());
                (presolved, restarts) = (self.presolve(factors), RESTARTS - 1);
            }
            let mut next = self.attempt(restart(note), last.insert(presolved), Origin::Cold(least))?;
            sizes = next.sizes.take();
            best = best.or_better(next);
        }
        Ok(best)
    }

    fn attempt(&mut self, attempt: Attempt, presolved: &Presolved, origin: Origin) -> Result<Ending> {
        self.launcher.run(&attempt.settings(self.settings), attempt.note, presolved, origin)
    }

    fn budget(&self, presolved: &Presolved) -> f64 {
        limits::budget(presolved.judge().held(), &presolved.problem, self.settings.memory_budget_mb)
    }
}
