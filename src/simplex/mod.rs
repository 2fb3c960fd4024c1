//! The revised simplex methods with bounded variables (Wen, *Algorithms for LP, SOCP and SDP*), and crossover.
//! They share nothing with the interior-point methods but the problem.

mod basis;
mod bounded;
mod crossover;
mod dual;
mod lu;
mod primal;
mod progress;

use crate::problem::{Point, Problem};
use basis::Basis;
use bounded::BoundedProgram;
pub use progress::PivotProgress;

/// Where a run starts, and so which method it is.
#[derive(Clone, Copy)]
pub enum SimplexStart<P> {
    Primal,
    Dual,
    /// From an interior solution.
    Crossover(P),
}

/// How a phase ended, with a certificate in the bounded program's terms.
enum PhaseEnd {
    Optimal,
    Infeasible(Vec<f64>),
    Unbounded(Vec<f64>),
    Stopped,
}

pub enum SimplexVerdict {
    Optimal,
    /// A y that should prove that no x is feasible.
    Infeasible(Vec<f64>),
    /// A ray along which the objective should fall without end.
    Unbounded(Vec<f64>),
    Stopped,
}

pub struct Solved {
    pub verdict: SimplexVerdict,
    /// The last vertex.
    pub point: Point,
    pub pivots: usize,
    pub factorizations: usize,
}

/// Solves a problem for which [`Problem::is_linear`] holds, for as long as `go_on` says so.
pub fn solve(problem: &Problem, start: SimplexStart<&Point>, go_on: &mut dyn FnMut(&PivotProgress) -> bool) -> Solved {
    let program = BoundedProgram::new(problem);
    let mut basis = Basis::new(&program, go_on);
    let mut end = match start {
        SimplexStart::Primal => basis.primal(),
        SimplexStart::Dual => basis.dual_in_two_phases(),
        SimplexStart::Crossover(point) => basis.cross_over(point),
    };
    // Each method perturbs the data so as not to stall. What that leaves is the other's kind of infeasibility.
    basis.may_perturb = false;
    if matches!(end, PhaseEnd::Optimal) && basis.restore_bounds() {
        end = basis.dual();
    }
    basis.restore_costs();
    if matches!(end, PhaseEnd::Optimal) {
        end = basis.primal();
    }
    let verdict = match end {
        PhaseEnd::Optimal => SimplexVerdict::Optimal,
        PhaseEnd::Infeasible(y) => SimplexVerdict::Infeasible(program.restore_y(problem, &y, true)),
        PhaseEnd::Unbounded(ray) => SimplexVerdict::Unbounded(program.restore_x(problem, &ray, true)),
        PhaseEnd::Stopped => SimplexVerdict::Stopped,
    };
    let y = program.restore_y(problem, &basis.multipliers(&program.cost), false);
    let mut z = problem.slack(&y);
    // The reduced cost of a basic variable is zero by definition, whatever rounding says.
    basis
        .basic
        .iter()
        .filter_map(|&j| program.place_if_unbounded(j))
        .chain(problem.layout.free())
        .for_each(|place| z[place] = 0.0);
    let point = Point { x: program.restore_x(problem, &basis.x, false).into(), y, z };
    Solved { verdict, point, pivots: basis.pivots, factorizations: basis.factorizations }
}
