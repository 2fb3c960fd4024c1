//! A linear problem as min cᵀx with Ax = b and l ≤ x ≤ u, scaled.
//!
//! A row x_j + s = u whose s stands nowhere else is the bound that it once was. Each other row gets a logical
//! variable, fixed at zero, so that there always is a basis.

use crate::linalg::Sparse;
use crate::problem::units::FittedSize;
use crate::problem::{Problem, slacks};

/// A row `own`·x_j + `other`·s = rhs of the problem.
#[derive(Clone, Copy)]
struct BoundRow {
    row: usize,
    slack: usize,
    own: f64,
    other: f64,
}

/// A structural variable: x = scale·x̃, at this place of the problem's X.
struct Variable {
    place: usize,
    scale: f64,
    bound: Option<BoundRow>,
}

pub struct BoundedProgram {
    /// The structural columns, then the identity.
    pub columns: Sparse,
    pub by_row: Sparse,
    pub b: Vec<f64>,
    pub cost: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    variables: Vec<Variable>,
    /// The problem's number of each row, and what it was multiplied by.
    rows: Vec<(usize, f64)>,
    cost_scale: f64,
    /// What turns this program's objective into the problem's.
    pub objective_scale: f64,
}

/// The power of two that brings these magnitudes nearest to 1, and so adds no rounding.
fn balance(values: impl Iterator<Item = f64>) -> f64 {
    let (low, high) = values
        .map(f64::abs)
        .filter(|&v| v > 0.0)
        .fold((f64::INFINITY, 0.0f64), |(low, high), v| (low.min(v), high.max(v)));
    if high > 0.0 { (-0.5 * (low.max(1e-8 * high).log2() + high.log2())).round().exp2() } else { 1.0 }
}

impl BoundedProgram {
    pub fn new(problem: &Problem) -> Self {
        let m = problem.constraints();
        let n = problem.layout.len;
        let layout = &problem.layout;
        let mut all = problem.vectors.transposed();
        for data in &problem.matrices {
            all.push_column(data.entries(0).map(|entry| (entry.matrix as usize - 1, entry.value)));
        }
        let by_row = all.transposed();
        let mut c = vec![0.0; n];
        let mut free = vec![false; n];
        problem.objective_terms().for_each(|(j, value)| c[j] = value);
        layout.free().for_each(|j| free[j] = true);

        let mut bounds = vec![None; n];
        let mut is_slack = vec![false; n];
        let mut rows = Vec::new();
        for row in 0..m {
            match by_row.col(row).collect::<Vec<_>>()[..] {
                [(j, own), (slack, other)]
                    if own > 0.0
                        && other > 0.0
                        && problem.b[row] >= 0.0
                        && all.span(slack).len() == 1
                        && c[slack] == 0.0
                        && !free[j]
                        && !free[slack]
                        && bounds[j].is_none() =>
                {
                    (bounds[j], is_slack[slack]) = (Some(BoundRow { row, slack, own, other }), true);
                }
                _ => rows.push((row, 1.0)),
            }
        }
        let mut variables: Vec<Variable> = (0..n)
            .filter(|&j| !is_slack[j])
            .map(|place| Variable { place, scale: 1.0, bound: bounds[place] })
            .collect();
        let mut renumbered = vec![None; m];
        rows.iter().enumerate().for_each(|(new, &(old, _))| renumbered[old] = Some(new));
        let column = |variable: &Variable| all.col(variable.place).filter_map(|(i, a)| Some((renumbered[i]?, a)));

        let mut scales = vec![1.0; n];
        for _ in 0..2 {
            rows.iter_mut().for_each(|(row, scale)| *scale = balance(by_row.col(*row).map(|(j, a)| a * scales[j])));
            variables
                .iter()
                .for_each(|variable| scales[variable.place] = balance(column(variable).map(|(i, a)| a * rows[i].1)));
        }
        // Tolerances are absolute, so data that are tiny or huge as a whole are brought near 1.
        let tame = |size: f64| if size > 0.0 { (size.clamp(1.0, 1e4) / size).log2().round().exp2() } else { 1.0 };
        let binds = slacks::binding_rows(problem, &slacks::slacks(problem));
        let rhs_scale =
            tame(FittedSize::of(rows.iter().map(|&(row, scale)| (scale * problem.b[row], binds[row]))).value);
        let cost = |j: usize| (scales[j] * c[j], c[j] < 0.0 || free[j]);
        let cost_scale = tame(FittedSize::of(variables.iter().map(|variable| cost(variable.place))).value);

        let mut columns = Sparse::new(rows.len());
        let mut cost = Vec::new();
        let mut lower = Vec::new();
        let mut upper = Vec::new();
        for variable in &mut variables {
            let scale = scales[variable.place];
            variable.scale = scale / rhs_scale;
            columns.push_column(column(variable).map(|(i, a)| (i, a * rows[i].1 * scale)));
            cost.push(c[variable.place] * scale * cost_scale);
            lower.push(if free[variable.place] { f64::NEG_INFINITY } else { 0.0 });
            upper.push(variable.bound.map_or(f64::INFINITY, |bound| problem.b[bound.row] / bound.own / variable.scale));
        }
        (0..rows.len()).for_each(|i| columns.push_column([(i, 1.0)]));
        [&mut cost, &mut lower, &mut upper].into_iter().for_each(|values| values.resize(columns.cols(), 0.0));
        let b = rows.iter().map(|&(row, scale)| rhs_scale * scale * problem.b[row]).collect();
        Self {
            by_row: columns.transposed(),
            columns,
            b,
            cost,
            lower,
            upper,
            variables,
            rows,
            cost_scale,
            objective_scale: 1.0 / (cost_scale * rhs_scale),
        }
    }

    pub fn structurals(&self) -> usize {
        self.variables.len()
    }

    /// The place in the problem of a structural variable that has no upper bound.
    pub fn place_if_unbounded(&self, j: usize) -> Option<usize> {
        self.variables.get(j).filter(|variable| variable.bound.is_none()).map(|variable| variable.place)
    }

    /// The values and reduced costs of the structural variables at a point of the problem.
    pub fn restrict(&self, x: &[f64], reduced: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let of_variable = |variable: &Variable| {
            let of_upper = variable.bound.map_or(0.0, |bound| reduced[bound.slack] * bound.own / bound.other);
            (
                x[variable.place] / variable.scale,
                (reduced[variable.place] - of_upper) * variable.scale / self.objective_scale,
            )
        };
        self.variables.iter().map(of_variable).unzip()
    }

    pub fn restore_x(&self, problem: &Problem, x: &[f64], is_ray: bool) -> Vec<f64> {
        let mut restored = vec![0.0; problem.layout.len];
        for (variable, value) in self.variables.iter().zip(x) {
            restored[variable.place] = variable.scale * value;
            if let Some(BoundRow { row, slack, own, other }) = variable.bound {
                restored[slack] = (if is_ray { 0.0 } else { problem.b[row] } - own * restored[variable.place]) / other;
            }
        }
        restored
    }

    pub fn restore_y(&self, problem: &Problem, y: &[f64], is_ray: bool) -> Vec<f64> {
        let mut restored = vec![0.0; problem.constraints()];
        self.rows.iter().zip(y).for_each(|(&(row, scale), y)| restored[row] = y * scale / self.cost_scale);
        // A negative reduced cost belongs to the upper bound.
        let reduced = if is_ray { problem.adjoint(-1.0, &restored) } else { problem.slack(&restored) };
        for (variable, bound) in self.variables.iter().filter_map(|variable| Some((variable, variable.bound?))) {
            restored[bound.row] = reduced[variable.place].min(0.0) / bound.own;
        }
        restored
    }
}
