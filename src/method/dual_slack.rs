//! Z with its sparse blocks on their patterns. An iteration then touches no n × n array of such a block.

use std::rc::Rc;
use std::sync::Arc;

use crate::cone::semidefinite::Factor;
use crate::cone::{Interior, PartlySparse, Patterns, SparseDual, StepSearch, lower};
use crate::cost::{Cost, predict};
use crate::linalg::selected::inverse_on_pattern;
use crate::linalg::vector::sum;
use crate::linalg::{Buffer, Sparse, Symbolic, Triplet};
use crate::problem::Problem;
use crate::run::Run;
use crate::transform::selection::{Piece, Selection};

struct SparseBlock {
    /// Among the semidefinite blocks.
    number: usize,
    symbolic: Arc<Symbolic>,
    /// The place in the pattern of each position of its data.
    slots: Vec<usize>,
}

fn slot(pattern: &Sparse, (row, col): (usize, usize)) -> usize {
    pattern.starts[col] + pattern.indices[pattern.span(col)].partition_point(|&other| (other as usize) < row)
}

impl SparseBlock {
    /// α𝒜*y.
    fn adjoint(&self, run: &Run, alpha: f64, y: &[f64]) -> Buffer {
        let mut values = Buffer::zeros(self.symbolic.pattern.nonzeros());
        let combination = run.problem.matrices[self.number].combination(alpha, y);
        self.slots.iter().zip(combination).for_each(|(&slot, value)| values[slot] = value);
        values
    }

    /// out ← Dv, for the symmetric D with these values.
    fn multiply(&self, values: &[f64], v: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for (Triplet { row, col, .. }, value) in self.symbolic.pattern.triplets().zip(values) {
            out[row] += value * v[col];
            out[col] += if row == col { 0.0 } else { value * v[row] };
        }
    }
}

/// How the blocks are held.
struct SlackLayout {
    sparse: Vec<SparseBlock>,
    /// The problem of the other blocks, unless that is all of them.
    rest: Option<Problem>,
}

impl SlackLayout {
    fn new(run: &Run) -> Self {
        let problem = run.problem;
        let mut sparse = Vec::new();
        let mut is_sparse = vec![false; problem.layout.blocks.len()];
        // All eigenvalues take the whole matrix.
        let patterns =
            run.patterns.iter().map(|pattern| pattern.clone().filter(|_| run.step_search(true) != StepSearch::Exact));
        for (number, (block, pattern)) in problem.matrix_blocks().zip(patterns).enumerate() {
            if let Some(symbolic) = pattern {
                let slots =
                    problem.matrices[number].positions.iter().map(|p| slot(&symbolic.pattern, p.indices())).collect();
                sparse.push(SparseBlock { number, symbolic, slots });
                is_sparse[block] = true;
            }
        }
        let rest = (!sparse.is_empty()).then(|| {
            let others = problem.cones().into_iter().enumerate().filter(|&(k, _)| !is_sparse[k]);
            let selection = Selection::new(&problem.layout, others.map(|(k, cone)| Piece::whole(k, cone)).collect());
            selection.problem(problem)
        });
        Self { sparse, rest }
    }

    fn rest<'s>(&'s self, run: &'s Run) -> (&'s Problem, &'s Patterns) {
        self.rest.as_ref().map_or((run.problem, &run.patterns), |problem| (problem, &[]))
    }
}

/// A change of Z.
pub struct Change {
    rest: Buffer,
    sparse: Vec<Buffer>,
}

/// A Z inside the cones.
pub struct DualSlack {
    parts: Rc<SlackLayout>,
    rest: Interior,
    sparse: Vec<(Buffer, Factor)>,
}

impl DualSlack {
    fn factored(
        run: &Run,
        parts: &Rc<SlackLayout>,
        rest: Buffer,
        sparse: impl Iterator<Item = Buffer>,
    ) -> Option<Self> {
        let (problem, patterns) = parts.rest(run);
        let rest = Interior::dual(&problem.layout, rest, patterns).ok()?;
        let factored = |(block, values): (&SparseBlock, Buffer)| {
            let factor = block.symbolic.factor(&values, None).ok()?;
            Some((values, Factor::Sparse(factor)))
        };
        Some(Self {
            parts: parts.clone(),
            rest,
            sparse: parts.sparse.iter().zip(sparse).map(factored).collect::<Option<_>>()?,
        })
    }

    /// C − 𝒜*y.
    pub fn of(run: &Run, y: &[f64]) -> Option<Self> {
        let parts = Rc::new(SlackLayout::new(run));
        let numbers = run.problem.matrix_blocks().collect::<Vec<_>>();
        let of_block = |block: &SparseBlock| {
            let mut values = block.adjoint(run, -1.0, y);
            for entry in run.problem.objective_of(numbers[block.number]) {
                values[slot(&block.symbolic.pattern, (entry.row as usize, entry.col as usize))] += entry.value;
            }
            values
        };
        Self::factored(run, &parts, parts.rest(run).0.slack(y), parts.sparse.iter().map(of_block))
    }

    /// α𝒜*y.
    pub fn change(&self, run: &Run, alpha: f64, y: &[f64]) -> Change {
        let sparse = self.parts.sparse.iter().map(|block| block.adjoint(run, alpha, y)).collect();
        Change { rest: self.parts.rest(run).0.adjoint(alpha, y), sparse }
    }

    pub fn moved(&self, run: &Run, step: f64, change: &Change) -> Option<Self> {
        let sparse = self.sparse.iter().zip(&change.sparse).map(|((values, _), d)| sum(values, step, d));
        Self::factored(run, &self.parts, sum(&self.rest.values, step, &change.rest), sparse)
    }

    pub fn log_det(&self, run: &Run) -> f64 {
        self.rest.log_det(&self.parts.rest(run).0.layout)
            + self.sparse.iter().map(|(_, factor)| factor.log_det()).sum::<f64>()
    }

    /// The step to the boundary, or `cap` if that is shorter.
    pub fn max_step(&self, run: &Run, change: &Change, cap: f64) -> f64 {
        let search = run.step_search(true);
        let of_rest = self.rest.max_step(&self.parts.rest(run).0.layout, &change.rest, cap, search);
        let StepSearch::Lanczos(accuracy) = search else { return of_rest };
        self.parts.sparse.iter().zip(&self.sparse).zip(&change.sparse).fold(
            of_rest,
            |step, ((block, (_, factor)), d)| {
                let found =
                    factor.smallest_relative_eigenvalue_of(|v, out| block.multiply(d, v, out), 1.0 / step, accuracy);
                -1.0 / lower(-1.0 / step, found)
            },
        )
    }

    /// The work of a factorisation.
    pub fn factor_work(&self, run: &Run) -> f64 {
        let of_sparse = self.parts.sparse.iter().map(|block| block.symbolic.factor_work());
        let rest = &self.parts.rest(run).0.layout;
        let of_dense = rest.matrices.iter().map(|block| Cost::cholesky(block.size()).work);
        of_sparse.chain(of_dense).sum::<f64>() + Cost::scalar(10.0 * rest.vector_len as f64).work
    }

    /// The work of one step from here: its gradient, its length and the next factor.
    pub fn step_work(&self, run: &Run) -> f64 {
        let of_sparse = self.parts.sparse.iter().map(|block| predict::dual_step(&block.symbolic));
        of_sparse.sum::<f64>() + predict::direction(&self.parts.rest(run).0.layout).work
    }

    /// 𝒜Z⁻¹.
    pub fn gradient(&self, run: &Run) -> Vec<f64> {
        self.gradient_from(run, &self.rest.inverse(&self.parts.rest(run).0.layout))
    }

    /// The same, given the inverse of the blocks that are held in full.
    pub fn gradient_from(&self, run: &Run, rest_inverse: &[f64]) -> Vec<f64> {
        let mut gradient = self.parts.rest(run).0.apply(rest_inverse);
        for (block, (_, factor)) in self.parts.sparse.iter().zip(&self.sparse) {
            let Factor::Sparse(factor) = factor else { continue };
            let data = &run.problem.matrices[block.number];
            let inverse = inverse_on_pattern(factor);
            let gathered = data.positions.iter().zip(&block.slots).map(|(p, &slot)| p.multiplicity() * inverse[slot]);
            data.add_gathered(&gathered.collect::<Vec<_>>(), &mut gradient);
        }
        gradient
    }

    /// As M is formed from it.
    pub fn view<'s>(&'s self, run: &'s Run) -> PartlySparse<'s> {
        let mut sparse = vec![None; run.problem.matrices.len()];
        for (block, (values, factor)) in self.parts.sparse.iter().zip(&self.sparse) {
            sparse[block.number] = Some(SparseDual { pattern: &block.symbolic.pattern, values, factor });
        }
        PartlySparse::new(&run.problem.layout, sparse, &self.rest, &self.parts.rest(run).0.layout)
    }

    /// With every block in full.
    pub fn values(&self, run: &Run) -> Buffer {
        self.view(run).to_whole()
    }
}
