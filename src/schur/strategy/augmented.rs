//! Toh's reduced augmented system (SIAM J. Optim. 14, 2004), by MINRES with his block-diagonal preconditioner.
//!
//! Let the scaling W have the large eigenvalues λ_a with eigenvectors Q. They give H the weights ω_ab = λ_aλ_b, of
//! order 1/μ. Let H_τ have the moderate weight τ there, and let row i of B be QᵀA_iQ. With U as further unknowns,
//!
//! ```text
//! 𝒜H_τ𝒜*Δy + B·U = r_p − 𝒜(R_c − H_τR_d),    BᵀΔy − U/(ω − τ) = QᵀR_dQ,    ΔX = R_c − H_τΔZ + QUQᵀ
//! ```
//!
//! holds no number of order 1/μ, so an error in Δy is not magnified in ΔX.

use crate::extension::vector::{axpy, combine, difference, dot, median, norm};
use crate::extension::{Cost, End, Matrix, MatrixBlock, NewtonDirection, NewtonEquation, minres};
use crate::settings::{CgSettings, CgStopping};
use crate::{Accuracy, Error, SchurError, SchurSystem, SolveReport, Stage, Strategy};

/// An eigenvalue is large above this multiple of the median of the lower half.
const LARGE: f64 = 10.0;
/// After a true residual that is too large, the next is computed once the estimate has fallen by this much.
const RECHECK: f64 = 0.3;
/// Of MINRES in one solve.
const PASSES: usize = 3;

/// One semidefinite block, with H_τ(V) = sym(LVS) + τ·QQᵀVQQᵀ.
struct SplitBlock {
    qt: Matrix,
    /// S, the part of W with the small eigenvalues.
    small: Matrix,
    /// L = 2W − S.
    large: Matrix,
    tau: f64,
    /// 1/(ω − τ).
    psi: Matrix,
    /// Where its U starts among the unknowns.
    offset: usize,
}

impl SplitBlock {
    fn new(block: MatrixBlock, offset: usize) -> Self {
        let n = block.order();
        let values = block.eigenvalues();
        let vectors = block.eigenvectors();
        let typical = median(&values[n / 2..]);
        let rank = values.iter().take_while(|&&value| value > LARGE * typical).count();
        let part = |range| vectors.columns(range, |j| values[j].max(0.0).sqrt()).gram();
        let small = part(rank..n);
        let mut large = part(0..rank);
        large.combine(2.0, 1.0, &small);
        let tau = values[rank.saturating_sub(1)] * typical;
        let psi = Matrix::from_fn(rank, rank, |a, b| (values[a] * values[b] - tau).recip());
        Self { qt: vectors.columns(0..rank, |_| 1.0).transposed(), small, large, tau, psi, offset }
    }

    fn range(&self) -> std::ops::Range<usize> {
        self.offset..self.offset + self.psi.as_slice().len()
    }

    /// QᵀVQ, and H_τ(V) + QUQᵀ.
    fn apply(&self, v: &[f64], u: &[f64]) -> (Matrix, Matrix) {
        let n = self.small.rows();
        let v = Matrix::square(v, n);
        let reduced = self.qt.times(&v).times_transpose(&self.qt);
        let mut inner = Matrix::square(u, self.qt.rows());
        inner.combine(1.0, self.tau, &reduced);
        let mut sum = self.large.times(&v).times(&self.small);
        sum.combine(1.0, 1.0, &self.qt.transpose_times(&inner.times(&self.qt)));
        (reduced, Matrix::from_fn(n, n, |i, j| 0.5 * (sum[(i, j)] + sum[(j, i)])))
    }
}

/// What some unknowns leave of the equation.
struct Misfit {
    /// The norm of what they leave of feasibility.
    residual: f64,
    /// The energy of what they leave of complementarity.
    energy: f64,
}

pub struct Augmented {
    settings: CgSettings,
    blocks: Vec<SplitBlock>,
    /// The preconditioner: the diagonal of 𝒜H_τ𝒜*, then that of the Schur complement which this gives.
    diagonal: Vec<f64>,
}

impl Augmented {
    pub fn new(settings: &CgSettings) -> Result<Self, Error> {
        settings.require_tolerance("augmented")?;
        Ok(Self { settings: settings.clone(), blocks: Vec::new(), diagonal: Vec::new() })
    }

    /// The point H_τ(V) + QUQᵀ, where `unknowns` holds each U. Each QᵀVQ goes to the same place of `out`.
    fn apply(&self, system: &SchurSystem, v: &[f64], unknowns: &[f64], out: &mut [f64]) -> Vec<f64> {
        let mut point = vec![0.0; v.len()];
        system.scale_vectors(v, &mut point);
        for (own, block) in self.blocks.iter().zip(system.matrix_blocks()) {
            let (reduced, scaled) = own.apply(&v[block.range()], &unknowns[own.range()]);
            out[own.range()].copy_from_slice(reduced.as_slice());
            point[block.range()].copy_from_slice(scaled.as_slice());
            system.charge(Cost::dense((4 * block.order().pow(2) * (block.order() + own.qt.rows())) as f64));
        }
        point
    }

    fn multiply(&self, system: &SchurSystem, unknowns: &[f64], out: &mut [f64]) {
        let m = system.order();
        let point = self.apply(system, &system.adjoint(&unknowns[..m]), unknowns, out);
        out[..m].copy_from_slice(&system.apply(&point));
        for own in &self.blocks {
            own.range().zip(own.psi.as_slice()).for_each(|(k, psi)| out[k] -= psi * unknowns[k]);
        }
    }

    /// Δy and each U.
    fn iterate(
        &self,
        system: &SchurSystem,
        rhs: &[f64],
        accuracy: Accuracy,
        misfit: impl Fn(&[f64]) -> Misfit,
    ) -> (Vec<f64>, SolveReport) {
        let eta = self.settings.eta(accuracy.stage);
        let is_refinement = accuracy.stage == Stage::Refinement;
        let is_by_energy = self.settings.stopping == CgStopping::Energy;
        let allowed = if is_refinement || is_by_energy {
            accuracy.residual
        } else {
            self.settings.tol(accuracy.stage) * norm(&rhs[..system.order()])
        };
        // The residual's norm in the preconditioner's inverse stands for the error's energy.
        let mut check_below =
            if is_by_energy && !is_refinement { RECHECK * eta * accuracy.energy.sqrt() } else { f64::INFINITY };
        let suffices = |unknowns: &[f64]| {
            let Misfit { residual, energy } = misfit(unknowns);
            residual <= allowed && energy <= eta * eta * accuracy.energy
        };
        let multiply = |v: &[f64], out: &mut [f64]| self.multiply(system, v, out);
        let precondition = |v: &mut [f64]| v.iter_mut().zip(&self.diagonal).for_each(|(v, d)| *v /= d);
        let mut unknowns = vec![0.0; rhs.len()];
        let mut steps = 0;
        let mut converged = false;
        let mut left = rhs.to_vec();
        // The recurrence can run out of digits before the true residual does, and then starts again from that.
        for _ in 0..PASSES {
            let mut change = vec![0.0; rhs.len()];
            let mut first = None;
            let mut is_met = false;
            let most = system.max_steps(&self.settings).saturating_sub(steps);
            let (end, taken) = minres(multiply, precondition, &left, &mut change, most, |estimate, change| {
                if estimate <= check_below {
                    let mut total = unknowns.clone();
                    axpy(&mut total, 1.0, change);
                    is_met = suffices(&total);
                    check_below = RECHECK * estimate;
                }
                let is_exhausted = estimate <= f64::EPSILON * *first.get_or_insert(estimate);
                is_met || is_exhausted || system.is_cancelled()
            });
            axpy(&mut unknowns, 1.0, &change);
            steps += taken;
            converged = end == End::Converged && (is_met || suffices(&unknowns));
            if converged || end != End::Converged || system.is_cancelled() {
                break;
            }
            multiply(&unknowns, &mut change);
            left = difference(rhs, &change);
            check_below = f64::INFINITY;
        }
        (unknowns, SolveReport::iterative(steps, converged))
    }
}

impl Strategy for Augmented {
    fn prepare(&mut self, system: &SchurSystem) -> Result<(), SchurError> {
        if system.matrix_blocks().len() > 0 && system.matrix_scaling(0).is_none_or(|[p, q]| p != q) {
            return Err(SchurError::Other("the strategy `augmented` needs `direction = \"nt\"`".into()));
        }
        self.blocks.clear();
        self.diagonal = vec![0.0; system.order()];
        system
            .vector_terms()
            .for_each(|term| term.entries().for_each(|(i, a)| self.diagonal[i] += term.weight * a * a));
        for block in system.matrix_blocks() {
            let own = SplitBlock::new(block, self.diagonal.len());
            block.add_diagonal(&own.large, &own.small, &mut self.diagonal);
            for (part, &i) in block.constraints().iter().enumerate() {
                let row = block.congruence(part, &own.qt);
                self.diagonal[i] += own.tau * dot(row.as_slice(), row.as_slice());
            }
            self.diagonal.extend(own.psi.as_slice());
            self.blocks.push(own);
        }
        self.diagonal.iter_mut().filter(|d| **d <= 0.0).for_each(|d| *d = 1.0);
        for (own, block) in self.blocks.iter().zip(system.matrix_blocks()) {
            for (part, &i) in block.constraints().iter().enumerate() {
                let row = block.congruence(part, &own.qt);
                let d = self.diagonal[i];
                own.range().zip(row.as_slice()).for_each(|(k, b)| self.diagonal[k] += b * b / d);
            }
        }
        system.record("augmented_order", self.diagonal.len() as f64);
        Ok(())
    }

    fn solve(
        &mut self,
        system: &SchurSystem,
        rhs: &[f64],
        accuracy: Accuracy,
        dy: &mut [f64],
    ) -> Result<SolveReport, SchurError> {
        let m = system.order();
        let mut whole = rhs.to_vec();
        whole.resize(self.diagonal.len(), 0.0);
        let (unknowns, report) = self.iterate(system, &whole, accuracy, |unknowns| Misfit {
            residual: norm(&system.residual(rhs, &unknowns[..m])),
            energy: 0.0,
        });
        dy.copy_from_slice(&unknowns[..m]);
        Ok(report)
    }

    fn solve_newton(
        &mut self,
        equation: &NewtonEquation,
        accuracy: Accuracy,
        _guess: Vec<f64>,
    ) -> Result<(NewtonDirection, SolveReport), SchurError> {
        let system = equation.system();
        let m = system.order();
        let complementarity = equation.complementarity();
        let zeros = vec![0.0; self.diagonal.len()];
        let mut rhs = zeros.clone();
        let dual = equation.dual().map_or_else(|| vec![0.0; complementarity.len()], <[f64]>::to_vec);
        let known = difference(&complementarity, &self.apply(system, &dual, &zeros, &mut rhs));
        rhs[..m].copy_from_slice(&difference(equation.primal(), &system.apply(&known)));
        let (unknowns, report) = self.iterate(system, &rhs, accuracy, |unknowns| {
            let mut image = zeros.clone();
            self.multiply(system, unknowns, &mut image);
            let left = difference(&rhs, &image);
            let energies = self.blocks.iter().flat_map(|own| own.range().zip(own.psi.as_slice()));
            Misfit { residual: norm(&left[..m]), energy: energies.map(|(k, psi)| left[k] * left[k] / psi).sum() }
        });
        let mut dz = system.adjoint(&unknowns[..m]);
        let mut dx = self.apply(system, &dz, &unknowns, &mut rhs);
        axpy(&mut dx, 1.0, &known);
        combine(&mut dz, -1.0, 1.0, &dual);
        Ok((NewtonDirection::new(dx, unknowns[..m].into(), dz), report))
    }
}
