//! What is known before solving. A plan is a function of these and of the settings.

use super::thresholds::{
    DEAR_IN_PRODUCTS, DEAR_WORK, DOUBLE_DOUBLE_WORK, FACTORED_FROM, LARGE_BLOCKS, SMALL, SPARSE_ROWS,
};
use crate::cost::{Cost, predict};
use crate::method::dual_scaling::known_interior;
use crate::method::{burer_monteiro, double_double};
use crate::problem::{Problem, Solution, limits};
use crate::run::settings::{Direction, Kappa, Method};
use crate::run::{Observer, Settings, slack_patterns};
use crate::schur::{Registry, Structure};
use crate::transform::Presolved;

/// What the user asks for, beside the settings.
#[derive(Clone, Copy, Debug, Default)]
pub struct Request {
    /// Whether κ(M), a spectrum or a probe looks at M.
    pub is_watched: bool,
    /// Whether the observer reads each iteration's equation.
    pub needs_equations: bool,
    /// Whether a starting point holds the whole of X and Z.
    pub has_whole_start: bool,
    /// Whether a starting point is given that is not a checkpoint's own iterate.
    pub is_warm: bool,
    /// Whether that point is the best of another formulation.
    pub is_resumed: bool,
    /// Whether points with every block in full would not fit in memory.
    pub is_too_large_whole: bool,
    /// Whether every strategy and preconditioner in use takes a regularised M.
    pub allows_regularising: bool,
}

impl Request {
    pub fn new(
        problem: &Problem,
        settings: &Settings,
        start: Option<&Solution>,
        probes: &[(String, Settings)],
        registry: &Registry,
        observer: &dyn Observer,
    ) -> Self {
        let mut in_use = probes.iter().map(|(_, probe)| probe).chain([settings]);
        Self {
            is_watched: settings.kappa != Kappa::Off || !settings.spectrum.is_empty() || !probes.is_empty(),
            needs_equations: observer.reads_equations(),
            has_whole_start: start.is_some_and(|start| !start.is_partial() && start.iterate.is_none()),
            is_warm: start.is_some_and(|start| start.iterate.is_none()),
            is_resumed: false,
            is_too_large_whole: !limits::points_fit(&problem.cones()),
            allows_regularising: in_use.all(|settings| settings.check_regularised(registry).is_ok()),
        }
    }
}

/// Of one formulation, after presolve. What is dear to find out is false where the settings leave no choice.
#[derive(Clone, Copy, Debug, Default)]
pub struct Facts {
    pub is_warm: bool,
    pub is_small: bool,
    pub is_linear: bool,
    pub has_matrices: bool,
    pub has_nonsymmetric_cones: bool,
    /// Whether a direct iteration costs so much that the methods without a factor should be tried first.
    pub is_dear_to_factor: bool,
    /// Whether it does, and the constraints are of the kind on which `low-rank` beats those methods.
    pub suits_low_rank: bool,
    pub suits_dual_scaling: bool,
    /// Whether M is most of the work, and dual scaling could take over from a known feasible y.
    pub has_dual_fallback: bool,
    /// If the constraints fix the diagonal of a large X, the work that a solve with the whole of X is predicted to take.
    pub work_with_fixed_diagonal: Option<f64>,
    pub affords_double_double: bool,
    /// m.
    pub constraints: usize,
}

/// The bound from m alone goes first, since M's analysis takes time.
fn is_dear_to_factor(problem: &Problem, memory_budget: f64) -> bool {
    let dear = DEAR_WORK.max(DEAR_IN_PRODUCTS * predict::proximal_product(problem));
    let m = problem.constraints();
    let may_be_dear = Cost::cholesky(m).work > dear || 8.0 * (m as f64).powi(2) > memory_budget;
    !problem.matrices.is_empty() && may_be_dear && Structure::new(problem, memory_budget).direct_work() > dear
}

/// Dual scaling takes more iterations, but none of them factors a dense X. That pays if a feasible y is known, the
/// large blocks of Z have sparse factors, and M is little larger than they are.
fn suits_dual_scaling(problem: &Problem, settings: &Settings) -> bool {
    let cubes = problem.layout.cubes();
    let is_m_small = (problem.constraints() as f64).powi(3) < 2.0 * cubes;
    let is_z_sparse = || {
        let sparse = problem.matrices.iter().zip(slack_patterns(problem)).filter(|(_, pattern)| pattern.is_some());
        sparse.map(|(data, _)| (data.n as f64).powi(3)).sum::<f64>() > 0.9 * cubes
    };
    cubes > LARGE_BLOCKS && is_m_small && is_z_sparse() && known_interior(problem, settings.memory_budget_mb).is_some()
}

/// Where X has no interior, the primal-dual M runs out of digits long before dual scaling's does. Lifted binary problems
/// with equations are of that kind, and their constraints fix the trace of X, which gives a feasible y.
fn has_dual_fallback(problem: &Problem, settings: &Settings) -> bool {
    let has_many_rows = (problem.constraints() as f64).powi(3) > 2.0 * problem.layout.cubes();
    let has_sparse_rows = problem.matrices.iter().all(|data| data.stored() <= SPARSE_ROWS * data.positions.len());
    let is_worth_looking = !problem.matrices.is_empty() && has_many_rows && has_sparse_rows;
    is_worth_looking && known_interior(problem, settings.memory_budget_mb).is_some()
}

impl Facts {
    pub fn new(presolved: &Presolved, settings: &Settings, request: Request) -> Self {
        let problem = &*presolved.problem;
        let restated = &*presolved.restated.problem;
        let budget = limits::budget(presolved.judge().held(), problem, settings.memory_budget_mb);
        let is_symmetric = problem.layout.is_symmetric();
        let may_choose = settings.method == Method::Auto && !request.is_warm && is_symmetric;
        let may_regularise = settings.strategy == "auto"
            && matches!(settings.direction, Direction::Hkm | Direction::Nt)
            && request.allows_regularising;
        let is_dear_to_factor = may_choose && may_regularise && is_dear_to_factor(problem, budget);
        let is_double_double_cheap = double_double::work(problem).is_some_and(|work| work <= DOUBLE_DOUBLE_WORK);
        let suits_dual_scaling = may_choose && suits_dual_scaling(problem, settings);
        let may_do_without_m =
            may_choose && settings.leaves_the_path_open() && !request.is_watched && !request.needs_equations;
        let has_fixed_diagonal =
            may_do_without_m && problem.layout.cubes() > FACTORED_FROM && burer_monteiro::applies_to(problem);
        let is_small = (restated.constraints() as f64).powi(3) + restated.layout.cubes() < SMALL;
        let may_fall_back =
            may_choose && settings.retries && settings.strategy == "auto" && !is_small && !is_dear_to_factor;
        Self {
            constraints: problem.constraints(),
            is_warm: request.is_warm,
            is_small,
            is_linear: restated.is_linear(),
            has_matrices: !problem.matrices.is_empty(),
            has_nonsymmetric_cones: !is_symmetric,
            is_dear_to_factor,
            suits_low_rank: is_dear_to_factor && problem.has_slacked_rows_of_low_rank(),
            suits_dual_scaling,
            has_dual_fallback: may_fall_back && has_dual_fallback(problem, settings),
            work_with_fixed_diagonal: has_fixed_diagonal
                .then(|| predict::solve_by_blocks(&problem.layout, suits_dual_scaling)),
            affords_double_double: !problem.is_linear()
                && is_double_double_cheap
                && double_double::bytes(problem) <= budget,
        }
    }
}
