//! κ(M), spectra, probes and CG's steps. They work on systems of their own, so the run and its counts stay the same.

use std::sync::OnceLock;
use std::time::Instant;

use super::reference::reference_solutions;
use super::trails::{self, finite};
use crate::linalg::dense::{Mat, cholesky};
use crate::linalg::vector::{difference, dot, norm};
use crate::newton::{AskedEquation, Iterate, Place, Target, Watcher, whole_norm};
use crate::run::settings::{Kappa, Precision};
use crate::run::{Equation, KrylovRecord, Observer, ProbeRecord, Record, Run, SolvedEquation, SpectrumRecord};
use crate::schur::condition::KappaKind;
use crate::schur::equation::NewtonEquation;
use crate::schur::replay::{Replay, Trail};
use crate::schur::strategy::{Stage, Strategy};
use crate::schur::{SchurError, SchurSystem, Structure, condition};

pub struct Probe {
    /// `None` for a twin of the run's own strategy, which can be looked into without disturbing the run.
    pub name: Option<String>,
    pub strategy: Box<dyn Strategy>,
    pub uses_criterion: bool,
    pub precision: Precision,
}

pub struct Instruments<'a> {
    run: &'a Run<'a>,
    probes: Vec<Probe>,
    structure: OnceLock<Structure<'a>>,
}

/// L of M = LLᵀ.
fn root(system: &SchurSystem) -> Option<Mat> {
    let mut root = cholesky(system.assemble_dense().ok()?).ok()?;
    (0..root.cols).for_each(|j| root.col_mut(j)[..j].fill(0.0));
    Some(root)
}

/// One iterate, as the probes' results are judged at it.
struct Examiner<'j> {
    run: &'j Run<'j>,
    system: &'j SchurSystem<'j>,
    z_inverse: &'j [f64],
    iterate: Option<&'j Iterate>,
    /// With σ, where the run's first equation is the thesis's predictor.
    predictor_at: Option<(&'j Iterate, f64)>,
    references: Option<Vec<Vec<f64>>>,
    /// L of M = LLᵀ, where spectra or steps are recorded.
    root: Option<Mat>,
}

impl Examiner<'_> {
    fn exact(&self, k: usize) -> Option<&Vec<f64>> {
        self.references.as_ref().map(|references| &references[k])
    }

    /// ΔyᵀMΔy.
    fn whole_energy(&self, k: usize, request: &AskedEquation) -> Option<f64> {
        self.exact(k).map(|exact| dot(exact, &request.rhs))
    }

    fn wants_steps(&self) -> bool {
        self.run.settings.krylov_steps.contains(&self.system.iteration())
    }

    fn wants_spectrum(&self, k: usize) -> bool {
        k == 0 && self.run.settings.spectrum.contains(&self.system.iteration())
    }

    /// What there is to see in the k-th solve, if anything.
    fn replay(&self, k: usize, request: &AskedEquation, errors: &[f64]) -> Option<Replay> {
        let least = errors.iter().copied().reduce(f64::min).zip(self.whole_energy(k, request));
        let ritz = self.wants_steps();
        let root = self.root.as_ref().filter(|_| self.wants_steps() || self.wants_spectrum(k));
        (ritz || root.is_some() || least.is_some()).then(|| Replay {
            exact: self.exact(k).cloned(),
            until_energy: least.map_or(f64::INFINITY, |(error, whole)| error * error * whole),
            ritz,
            root: root.cloned(),
        })
    }

    fn examine(&self, k: usize, request: &AskedEquation, dy: &[f64], record: &mut ProbeRecord) {
        let residual = norm(&self.system.residual(&request.rhs, dy));
        record.residual = finite(residual / norm(&request.rhs));
        let Some(exact) = self.exact(k) else { return };
        let error = difference(dy, exact);
        let mut image = vec![0.0; dy.len()];
        self.system.multiply(&error, &mut image);
        record.error = finite(norm(&error) / norm(exact));
        record.energy = finite(dot(&error, &image) / request.accuracy.energy);

        let Some((iterate, sigma)) = self.predictor_at.filter(|_| k == 0) else { return };
        let affine = Target::affine().at(self.run, iterate, self.z_inverse);
        let affine = NewtonEquation::new(self.system, &affine);
        let terms = [dy, exact].map(|dy| {
            let direction = affine.expand(dy.to_vec());
            self.system.scaling.second_order_term(&direction.dx, &direction.dz)
        });
        let sides =
            [0, 1].map(|k| Target::corrected(sigma * iterate.mu, &terms[k]).at(self.run, iterate, self.z_inverse));
        let [inexact, exact] = [0, 1].map(|k| NewtonEquation::new(self.system, &sides[k]));
        let epsilon = difference(&inexact.complementarity(), &exact.complementarity());
        record.newton_residual = finite(residual / whole_norm(&affine, iterate));
        record.epsilon =
            finite(iterate.z.weighted_norm(&self.run.problem.layout, &epsilon) / whole_norm(&exact, iterate));
    }
}

impl Probe {
    /// Solves each request on `system`, and has the results judged.
    fn run(
        &mut self,
        system: &SchurSystem,
        requests: &[AskedEquation],
        examiner: &Examiner,
        observer: &mut dyn Observer,
    ) {
        let started = Instant::now();
        let prepared = self.strategy.prepare(system);
        let mut seconds_set_up = started.elapsed().as_secs_f64();
        let mut dy = vec![0.0; system.order()];
        let mut booked = 0.0;
        let errors = if self.name.is_some() { &examiner.run.settings.probe_errors[..] } else { &[] };
        for (k, request) in requests.iter().enumerate() {
            if k == 0 || requests[k - 1].accuracy.stage != Stage::Predictor {
                dy.fill(0.0);
            }
            system.ledger().replay = examiner.replay(k, request, errors);
            let started = Instant::now();
            let mut solve = |system: &SchurSystem| self.strategy.solve(system, &request.rhs, request.accuracy, &mut dy);
            let result = prepared.clone().and_then(|()| match request.whole.as_ref().zip(examiner.iterate) {
                Some((whole, iterate)) => whole.previewing(examiner.run, iterate, system, solve),
                None => solve(system),
            });
            let seconds = started.elapsed().as_secs_f64();
            let mut ledger = system.ledger();
            // A strategy may have gone on by other means, and then CG's steps do not lead to its result.
            let trail: Option<Trail> = ledger.trail.take().filter(|trail| result.is_ok() && trail.end == dy);
            let mut record = ProbeRecord {
                steps: result.as_ref().map_or(0, |report| report.steps),
                converged: result.as_ref().is_ok_and(|report| report.converged),
                seconds_set_up: std::mem::take(&mut seconds_set_up),
                seconds: seconds - std::mem::take(&mut ledger.replay_seconds),
                operations: ledger.cost.operations - std::mem::replace(&mut booked, ledger.cost.operations),
                kappa_preconditioned: ledger.preconditioned_kappa.filter(|kappa| kappa.is_finite() && *kappa > 0.0),
                failure: result.as_ref().err().map_or_else(String::new, SchurError::to_string),
                ..ProbeRecord::new(system.iteration(), self.name.as_deref().unwrap_or_default(), request.accuracy.stage)
            };
            drop(ledger);
            if self.name.is_some() {
                if result.is_ok() {
                    examiner.examine(k, request, &dy, &mut record);
                }
                observer.probe(&record);
            }
            let reach = |&error: &f64| {
                Some(trails::reach(error, examiner.whole_energy(k, request)?, &record, request, trail.as_ref()))
            };
            let inside = KrylovRecord {
                iter: record.iter,
                probe: self.name.clone(),
                stage: record.stage,
                steps: trail
                    .as_ref()
                    .filter(|_| examiner.wants_steps())
                    .map_or_else(Vec::new, |trail| trails::steps(trail, request)),
                reaches: errors.iter().filter_map(reach).collect(),
                eigenvalues: trail
                    .filter(|_| examiner.wants_spectrum(k))
                    .map_or_else(Vec::new, |trail| trail.eigenvalues),
            };
            if !(inside.steps.is_empty() && inside.reaches.is_empty() && inside.eigenvalues.is_empty()) {
                observer.krylov(&inside);
            }
        }
    }
}

impl<'a> Instruments<'a> {
    pub fn new(run: &'a Run<'a>, probes: Vec<Probe>) -> Self {
        Self { run, probes, structure: OnceLock::new() }
    }
}

impl Watcher for Instruments<'_> {
    fn uses_criterion(&self) -> bool {
        self.probes.iter().any(|probe| probe.uses_criterion)
    }

    fn has_probes(&self) -> bool {
        !self.probes.is_empty()
    }

    fn inspect(
        &mut self,
        place: Place,
        z_inverse: &[f64],
        requests: &[AskedEquation],
        record: &mut Record,
        observer: &mut dyn Observer,
    ) {
        let run = self.run;
        let iter = record.iter;
        let structure = self.structure.get_or_init(|| Structure::new(run.problem, run.structure.memory_budget));
        let scaling = place.scaling(run, z_inverse);
        let cancelled = || run.clock.is_interrupted();
        let moment = place.moment(run, iter, Precision::Double, &cancelled);
        let system = SchurSystem::new(structure, &scaling, moment);

        let units = system.user_units();
        let restored = |values: &[f64], factors: &[f64]| values.iter().zip(factors).map(|(v, f)| f * v).collect();
        let solved = |request: &AskedEquation| SolvedEquation {
            stage: request.accuracy.stage,
            rhs: restored(&request.rhs, &units.rhs),
            dy: restored(&request.dy, &units.y),
        };
        let equation = Equation { system: &system, solves: requests.iter().map(solved).collect(), units };
        observer.equation(&equation);
        let scales = equation.units.matrix;

        let condition = match run.settings.kappa {
            Kappa::Off => None,
            Kappa::Estimate => Some(condition::estimate(&system, &scales)),
            Kappa::Exact => {
                Some(condition::exact(&system, &scales).unwrap_or_else(|_| condition::estimate(&system, &scales)))
            }
        };
        // Lanczos's method needs symmetry.
        let condition = condition.filter(|condition| system.is_symmetric() || condition.kind != KappaKind::Lanczos);
        if let Some(condition) =
            condition.filter(|condition| condition.kappa.is_finite() && condition.scaled.is_finite())
        {
            (record.kappa, record.kappa_scaled, record.kappa_kind) =
                (Some(condition.kappa), Some(condition.scaled), Some(condition.kind));
        }
        if run.settings.spectrum.contains(&iter) {
            match condition::spectrum(&system, &scales) {
                Ok(eigenvalues) if eigenvalues.iter().all(|value| value.is_finite()) => {
                    observer.spectrum(&SpectrumRecord { iter, eigenvalues })
                }
                Ok(_) => record.add_note("no spectrum: M is not finite"),
                Err(error) => record.add_note(&format!("no spectrum: {error}")),
            }
        }

        self.probes.retain(|probe| probe.name.is_some() || Some(iter) <= run.settings.last_inspected());
        if self.probes.is_empty() {
            return;
        }
        let wants_steps = run.settings.krylov_steps.contains(&iter);
        let wants_spectrum = wants_steps || run.settings.spectrum.contains(&iter);
        let root = (wants_spectrum && system.is_symmetric()).then(|| root(&system)).flatten();
        if wants_spectrum && root.is_none() {
            record.add_note("no spectrum of P⁻¹M: M does not fit, or has no Cholesky factor");
        }
        let is_judged = wants_steps || self.probes.iter().any(|probe| probe.name.is_some());
        let predictor_at = match (place, requests.first()) {
            (Place::PrimalDual(iterate, _), Some(first)) if first.accuracy.stage == Stage::Predictor => {
                Some((iterate, record.sigma))
            }
            _ => None,
        };
        let examiner = Examiner {
            run,
            system: &system,
            z_inverse,
            iterate: place.iterate(),
            predictor_at,
            references: is_judged.then(|| reference_solutions(&system, requests)).flatten(),
            root,
        };
        for probe in &mut self.probes {
            // A fresh scaling makes each probe pay for its own eigenvalues.
            let scaling = place.scaling(run, z_inverse);
            let moment = place.moment(run, iter, probe.precision, &cancelled);
            probe.run(&SchurSystem::new(structure, &scaling, moment), requests, &examiner, observer);
        }
    }
}
