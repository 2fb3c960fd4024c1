//! Each direction against its defining equation, sym(T(ΔX·Z + X·ΔZ)T⁻¹) = σμI − sym(T(XZ + ΔX°ΔZ°)T⁻¹), solved densely
//! with none of the solver's kernels but the product. And the correctors.

use std::sync::{Arc, Mutex};

use schurlab::extension::{Matrix, NewtonDirection, NewtonEquation};
use schurlab::{Accuracy, Generator, Record, Registry, SchurError, SchurSystem, SolveReport, Solver, Status, Strategy};

use crate::common::{Folder, assert_near, data, distance, dot, max_cut, problem, settings, solve, theta, trace};

/// Gauss–Jordan elimination on rows that end in the right-hand side.
fn eliminate(mut rows: Vec<Vec<f64>>) -> Vec<f64> {
    let n = rows.len();
    for k in 0..n {
        let best = (k..n).max_by(|&i, &j| rows[i][k].abs().total_cmp(&rows[j][k].abs())).unwrap();
        rows.swap(k, best);
        let pivot: Vec<f64> = rows[k].iter().map(|a| a / rows[k][k]).collect();
        for row in &mut rows {
            let factor = row[k];
            row.iter_mut().zip(&pivot).for_each(|(a, p)| *a -= factor * p);
        }
        rows[k] = pivot;
    }
    rows.iter().map(|row| row[n]).collect()
}

/// Eigenvalues and eigenvectors, by Jacobi's rotations.
fn eigen(a: &Matrix) -> (Vec<f64>, Matrix) {
    let (n, mut a, mut vectors) = (a.rows(), a.clone(), Matrix::identity(a.rows()));
    for (i, j) in (0..12).flat_map(|_| (0..n).flat_map(|i| (0..i).map(move |j| (i, j)))) {
        if a[(i, j)] != 0.0 {
            let (sin, cos) = (0.5 * (2.0 * a[(i, j)] / (a[(i, i)] - a[(j, j)])).atan()).sin_cos();
            let mut turn = Matrix::identity(n);
            (turn[(i, i)], turn[(j, j)], turn[(j, i)], turn[(i, j)]) = (cos, cos, sin, -sin);
            (a, vectors) = (turn.transpose_times(&a).times(&turn), vectors.times(&turn));
        }
    }
    ((0..n).map(|i| a[(i, i)]).collect(), vectors)
}

fn power(a: &Matrix, exponent: f64) -> Matrix {
    let (values, vectors) = eigen(a);
    vectors.columns(0..a.rows(), |j| values[j].powf(0.5 * exponent)).gram()
}

/// TᵀT, which is all that a direction depends on.
fn metric(direction: &str, x: &Matrix, z: &Matrix) -> Matrix {
    let n = x.rows();
    let root = power(x, 0.5);
    // X^½·Z^½ = UΣVᵀ, so that UᵀX^½ and VᵀZ^½ = Σ⁻¹UᵀX^½·Z have the rows whose norms GT uses.
    let (squares, u) = eigen(&root.times(z).times(&root));
    let of_x = root.times(&u);
    let inverse = power(x, -0.5).times(&u);
    let of_z = z.times(&of_x);
    let length = |a: &Matrix, j| dot(a.col(j), a.col(j)).sqrt();
    match direction {
        "aho" => Matrix::identity(n),
        "hkm" => z.clone(),
        "nt" => inverse.columns(0..n, |j| squares[j].powf(0.25)).gram(),
        _ => inverse.columns(0..n, |j| (squares[j] * length(&of_x, j) / length(&of_z, j)).sqrt()).gram(),
    }
}

/// One equation of a problem of one block, with the solver's answer.
struct Seen {
    x: Matrix,
    z: Matrix,
    constraints: Vec<Vec<f64>>,
    primal: Vec<f64>,
    dual: Vec<f64>,
    mu: f64,
    found: NewtonDirection,
}

impl Seen {
    /// ΔX, followed by Δy.
    fn solve_densely(&self, direction: &str, centre: f64, predictor: Option<&NewtonDirection>) -> Vec<f64> {
        let Self { x, z, .. } = self;
        let n = self.x.rows();
        let metric = metric(direction, x, z);
        let square = |v: &[f64]| Matrix::square(v, n);
        let t = power(&metric, 0.5);
        let inverse = power(&metric, -0.5);
        let symmetrised = |a: Matrix| {
            let mut b = t.times(&a).times(&inverse);
            b.combine(0.5, 0.5, &b.transposed());
            b
        };
        let mut known = x.times(z);
        known.combine(1.0, 1.0, &x.times(&square(&self.dual)));
        predictor.inspect(|d| known.combine(1.0, 1.0, &square(d.dx()).times(&square(d.dz()))));
        let mut rhs = symmetrised(known);
        rhs.combine(-1.0, centre, &Matrix::identity(n));
        let unit = |k: usize| Matrix::from_fn(n, n, |i, j| f64::from(i + j * n == k));
        let of_dy = self.constraints.iter().map(|a| symmetrised(x.times(&square(a)).columns(0..n, |_| -1.0)));
        let columns: Vec<Matrix> =
            (0..n * n).map(|k| symmetrised(unit(k).times(z))).chain(of_dy).chain([rhs]).collect();
        // The upper triangle's equations say that ΔX is symmetric.
        let row = |k: usize| match (k % n, k / n) {
            (i, j) if i >= j => columns.iter().map(|column| column[(i, j)]).collect(),
            (i, j) => (0..columns.len()).map(|l| f64::from(l == k) - f64::from(l == j + i * n)).collect(),
        };
        let zeros = vec![0.0; self.primal.len()];
        let feasibility = self.constraints.iter().zip(&self.primal).map(|(a, &r)| [a, &zeros[..], &[r]].concat());
        eliminate((0..n * n).map(row).chain(feasibility).collect())
    }
}

struct Spy(Box<dyn Strategy>, Arc<Mutex<Vec<Seen>>>);

impl Strategy for Spy {
    fn prepare(&mut self, system: &SchurSystem) -> Result<(), SchurError> {
        self.0.prepare(system)
    }

    fn solve(
        &mut self,
        system: &SchurSystem,
        h: &[f64],
        to: Accuracy,
        dy: &mut [f64],
    ) -> Result<SolveReport, SchurError> {
        self.0.solve(system, h, to, dy)
    }

    fn solve_newton(
        &mut self,
        equation: &NewtonEquation,
        accuracy: Accuracy,
        guess: Vec<f64>,
    ) -> Result<(NewtonDirection, SolveReport), SchurError> {
        let (found, report) = self.0.solve_newton(equation, accuracy, guess)?;
        let system = equation.system();
        let m = system.order();
        let n = system.z().len().isqrt();
        let constraint = |i| system.adjoint(&(0..m).map(|k| f64::from(k == i)).collect::<Vec<_>>());
        self.1.lock().unwrap().push(Seen {
            x: Matrix::square(system.x().unwrap(), n),
            z: Matrix::square(system.z(), n),
            constraints: (0..m).map(constraint).collect(),
            primal: equation.primal().into(),
            dual: equation.dual().map_or(vec![0.0; n * n], Vec::from),
            mu: system.mu(),
            found: found.clone(),
        });
        Ok((found, report))
    }

    fn needs_symmetry(&self) -> bool {
        self.0.needs_symmetry()
    }
}

const DIRECTIONS: [&str; 4] = ["hkm", "nt", "aho", "gt"];

#[test]
fn each_direction_solves_its_own_equation_and_no_other() {
    let cases = DIRECTIONS.into_iter().flat_map(|direction| ["cholesky", "lu", "gmres"].map(|name| (direction, name)));
    for (direction, name) in cases.filter(|&case| case != ("aho", "cholesky")) {
        for problem in [problem(Generator::Dense { m: 6, n: 5 }), theta(6, 8)] {
            let seen = Arc::new(Mutex::new(Vec::new()));
            let mut records = Vec::<Record>::new();
            let shared = seen.clone();
            let registry =
                Registry::new().with_strategy("spy", move |s, r| Ok(Spy(r.strategy(name, s)?, shared.clone())));
            let settings = settings(&format!(
                "direct strategy=spy direction={direction} max_iterations=4 cg.stopping=residual \
                 cg.predictor_tol=1e-12 cg.corrector_tol=1e-12"
            ));
            Solver::new(&settings).registry(&registry).observer(&mut records).solve(&problem).unwrap();
            let seen = seen.lock().unwrap();
            let sigma = records.last().unwrap().sigma;
            let [.., predictor, corrector] = &seen[..] else { panic!("nothing was solved") };
            for (at, centre, term) in
                [(predictor, 0.0, None), (corrector, sigma * corrector.mu, Some(&predictor.found))]
            {
                let found = [at.found.dx(), at.found.dy()].concat();
                for other in DIRECTIONS {
                    let error = distance(&found, &at.solve_densely(other, centre, term)) / dot(&found, &found).sqrt();
                    assert!(
                        if other == direction { error < 1e-9 } else { error > 1e-6 },
                        "{direction} {name} {other} {error:e}"
                    );
                }
            }
        }
    }
}

#[test]
fn the_new_directions_reach_the_optimum_with_each_strategy_that_takes_them() {
    let generated = Generator::Planted { m: 30, n: 12, rank: 3 }.generate(1).unwrap();
    let aho = ["aho", "aho strategy=gmres", "aho method=hsd", "auto direction=aho"];
    for config in aho.into_iter().chain(["gt", "cg direction=gt", "hybrid direction=gt", "auto direction=gt"]) {
        let (outcome, records) = trace(&generated.problem, &format!("{config} kappa=exact"));
        assert_eq!(outcome.summary.status, Status::Optimal, "{config}");
        assert_near(outcome.summary.primal_objective, generated.optimum.unwrap(), 1e-6, config);
        assert!(records.last().unwrap().kappa.unwrap() > 1e3, "{config}");
    }
}

#[test]
fn no_strategy_meets_an_m_that_it_cannot_take() {
    let problem = theta(6, 8);
    for name in ["cholesky", "cg", "hybrid", "deflated", "augmented"] {
        let symmetric = settings(&format!("direct strategy={name}"));
        let aho = settings("aho");
        let as_probe = Solver::new(&aho).probe(name, &symmetric).solve(&problem);
        for refused in [schurlab::solve(&problem, &settings(&format!("aho strategy={name}"))), as_probe] {
            assert!(refused.unwrap_err().to_string().contains("needs a symmetric M"), "{name}");
        }
    }
    assert!(solve(&problem, "augmented direction=gt").summary.warnings.concat().contains("needs `direction"));
    let folder = Folder::new();
    schurlab::write_problem(folder.path("p.dat-s"), &problem).unwrap();
    folder.run("solve p.dat-s --config aho --dump-schur dump").ok();
    assert!(folder.read("dump/M-003.mtx").contains("real general\n8 8"));
}

#[test]
fn further_correctors_save_iterations() {
    let problems = [theta(30, 120), max_cut(40, 150), problem(Generator::Dense { m: 40, n: 15 })];
    let iterations = |kind: &str| -> usize {
        let of_problem = |problem| {
            let (outcome, records) = trace(problem, &format!("direct correctors.kind={kind} correctors.adapt=false"));
            assert_eq!(outcome.summary.status, Status::Optimal);
            assert_eq!(records.iter().any(|record| record.correctors > 0), kind != "off");
            outcome.summary.iterations
        };
        problems.iter().map(of_problem).sum()
    };
    let [off, mehrotra, gondzio] = ["off", "mehrotra", "gondzio"].map(iterations);
    assert!(mehrotra < off && gondzio < off, "{off} {mehrotra} {gondzio}");
}

#[test]
fn their_number_follows_the_price_of_a_solve() {
    let count = |problem, config| trace(problem, config).1.iter().map(|record| record.correctors).sum::<usize>();
    let large_m = theta(40, 500);
    let large_n = max_cut(150, 2000);
    assert!(count(&large_m, "direct correctors.kind=mehrotra") > 5);
    assert_eq!(count(&large_m, "direct"), 0);
    assert!(count(&large_m, "cg correctors.kind=mehrotra") < count(&large_m, "direct correctors.kind=mehrotra"));
    assert_eq!(count(&large_n, "direct correctors.kind=gondzio"), 0);
}

#[test]
#[ignore = "needs SCHURLAB_DATA"]
fn every_direction_solves_five_sdplib_problems() {
    for name in ["theta1", "control1", "truss4", "mcp100", "arch0"] {
        let problem = schurlab::read_problem(data(&format!("sdplib/{name}.dat-s"))).unwrap();
        for config in ["direct", "nt", "aho", "gt"] {
            let summary = solve(&problem, config).summary;
            assert!(summary.status == Status::Optimal && summary.error() <= 1e-7, "{name} {config}: {summary:?}");
        }
    }
}
