//! Jacobi while that is cheap, then the face or the low-rank preconditioner, as the scaling's spectrum suggests.

use super::face::{LargeParts, OptimalFace};
use super::face_basis::single_entry;
use super::low_rank::LowRank;
use super::simple::Jacobi;
use crate::extension::{Cost, MatrixBlock};
use crate::settings::CgSettings;
use crate::{Preconditioner, SchurError, SchurSystem, SetUp};

/// The steps that an iteration is expected to take with a good preconditioner.
const EXPECTED_STEPS: f64 = 40.0;

#[derive(Clone, Copy, PartialEq)]
enum Choice {
    Jacobi,
    Face,
    LowRank,
}

pub struct Adaptive {
    order_limit: f64,
    jacobi: Jacobi,
    face: OptimalFace,
    low_rank: LowRank,
    kind: Choice,
    spectral: bool,
    /// Steps since the last set-up.
    steps: usize,
    /// The work that the small matrix may take; it follows what the steps cost.
    allowance: f64,
    /// The work of an iteration that some other solve would beat.
    pub work_limit: f64,
}

/// The work of setting up `face` with a small matrix of this order, and of a solve of `steps` steps with it.
fn face_work(system: &SchurSystem, order: usize, steps: f64) -> f64 {
    let rows = |block: MatrixBlock| {
        let singles = (0..block.constraints().len()).filter(|&part| single_entry(&block, part).is_some()).count();
        block.constraints().len() - singles + singles.min(if block.is_hermitian() { 4 } else { 2 } * block.order())
    };
    let rows = system.matrix_blocks().map(rows).sum::<usize>().min(system.order());
    let square = (order as f64).powi(2);
    Cost::cholesky(order).work + square * (rows as f64 + 100.0) + Cost::streamed(2.0 * steps * square).work
}

impl Adaptive {
    pub fn new(settings: &CgSettings) -> Self {
        let order_limit = settings.order_limit;
        Self {
            order_limit,
            jacobi: Jacobi::default(),
            face: OptimalFace::new(order_limit),
            low_rank: LowRank::new(settings),
            kind: Choice::Jacobi,
            spectral: false,
            steps: 0,
            allowance: 0.0,
            work_limit: f64::INFINITY,
        }
    }

    /// Frees the memory of the last set-up.
    pub fn release(&mut self) {
        self.face = OptimalFace::new(self.order_limit);
        self.low_rank.release();
    }

    fn spectral_work(system: &SchurSystem) -> f64 {
        system.costs().spectra().work + EXPECTED_STEPS * system.costs().product().work
    }

    fn step_work(&self, system: &SchurSystem) -> f64 {
        self.steps as f64 * system.costs().product().work
    }

    /// Jacobi's steps about double from one iteration to the next.
    fn outgrows_jacobi(&self, system: &SchurSystem) -> bool {
        self.spectral || 2.0 * self.step_work(system) > Self::spectral_work(system)
    }

    /// A lower estimate of the next iteration's work.
    pub fn least_work(&self, system: &SchurSystem) -> f64 {
        if self.outgrows_jacobi(system) { Self::spectral_work(system) } else { self.step_work(system) }
    }

    /// The work after which a solve should give up this preconditioner for a stronger one, if there is one.
    pub fn patience(&self, system: &SchurSystem) -> Option<f64> {
        (!self.spectral).then(|| 2.0 * Self::spectral_work(system))
    }

    /// Asks for a stronger preconditioner from the next set-up on. `false` if there is none.
    pub fn escalate(&mut self, system: &SchurSystem) -> bool {
        let possible = !self.spectral && Self::spectral_work(system) < 0.5 * self.work_limit;
        self.spectral |= possible;
        possible
    }

    /// The largest order up to `limit` whose work is within the allowance.
    fn affordable_order(&self, system: &SchurSystem, limit: usize) -> usize {
        let mut order = limit;
        while order > 50 && face_work(system, order, EXPECTED_STEPS) > self.allowance {
            order -= order / 10;
        }
        order
    }

    fn prepare_spectral(&mut self, system: &SchurSystem) -> Result<SetUp, SchurError> {
        // Set-up and steps trade against each other, and the sum is least when neither dwarfs the other.
        self.allowance = (2.0 * self.step_work(system)).max(self.allowance).min(0.5 * self.work_limit);
        self.release();
        let of_low_rank = self.low_rank.prepare_if_suited(system, 0.5 * self.work_limit)?;
        let kind = if of_low_rank.is_some() { Choice::LowRank } else { Choice::Face };
        if kind != self.kind {
            system.note(match kind {
                Choice::LowRank => "a few eigenvalues of W stand apart from the rest: preconditioning with low-rank",
                _ => "the large eigenvalues of W are many: preconditioning with face",
            });
        }
        self.kind = kind;
        if let Some(set_up) = of_low_rank {
            return Ok(set_up);
        }
        let selection = LargeParts::new(system, self.affordable_order(system, self.face.max_order(system)));
        self.face.prepare_with(system, &selection)
    }

    fn current(&self) -> &dyn Preconditioner {
        match self.kind {
            Choice::Jacobi => &self.jacobi,
            Choice::Face => &self.face,
            Choice::LowRank => &self.low_rank,
        }
    }
}

impl Preconditioner for Adaptive {
    fn prepare(&mut self, system: &SchurSystem) -> Result<SetUp, SchurError> {
        self.spectral = self.outgrows_jacobi(system);
        let spectral = self.spectral.then(|| self.prepare_spectral(system).ok()).flatten();
        self.steps = 0;
        spectral.map_or_else(
            || {
                self.kind = Choice::Jacobi;
                self.jacobi.prepare(system)
            },
            Ok,
        )
    }

    fn apply(&self, system: &SchurSystem, v: &mut [f64]) {
        self.current().apply(system, v);
    }

    fn observe(&mut self, system: &SchurSystem, steps: usize) {
        self.steps += steps;
        // Jacobi's steps say nothing of how large the low-rank preconditioner must be.
        if self.kind != Choice::Jacobi {
            self.low_rank.observe(system, steps);
        }
    }

    fn label(&self) -> Option<&str> {
        Some(match self.kind {
            Choice::Jacobi => "jacobi",
            Choice::Face => "face",
            Choice::LowRank => "low-rank",
        })
    }
}
