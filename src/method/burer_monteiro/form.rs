//! A problem whose constraints fix the diagonal of X, as one in the columns of V, where X = VᵀV up to a scaling.
//!
//! Each diagonal entry, and each nonnegative variable, must be in one constraint Σ a_k·X_kk = b with a_k/b > 0. That
//! puts their columns of V on a sphere. One more constraint may be aᵀXa = 0, the *balance* of graph bisection: Va = 0.
//!
//! The scaling gives each sphere a squared radius that outweighs its rows of C. So the objective's matrix has a norm of
//! at most 1, and CG needs no further preconditioner.

use crate::cone::Cone;
use crate::linalg::dense::{self, Mat, view_mut};
use crate::linalg::vector::{dot, norm, scaled};
use crate::linalg::{Buffer, Sparse, Triplet};
use crate::problem::{Problem, constraint_factors};

/// No squared radius is below this part of their mean.
const LEAST_RADIUS: f64 = 1e-3;

pub struct Sphere {
    constraint: usize,
    /// Squared.
    pub radius: f64,
    /// What it adds to C•X wherever its columns lie.
    constant: f64,
}

pub struct Balance {
    constraint: usize,
    /// The constraint is this multiple of ‖Va‖².
    weight: f64,
    /// a, of unit length.
    pub normal: Vec<f64>,
}

pub struct SphereForm {
    pub spheres: Vec<Sphere>,
    /// Of each column. The columns are the axes of the cones.
    pub sphere_of: Vec<usize>,
    /// X_kl = scales_k·scales_l·v_kᵀv_l.
    scales: Vec<f64>,
    /// C in these units, with both triangles, and without the spheres' constants.
    pub objective: Sparse,
    pub balance: Option<Balance>,
}

/// The constraint of a diagonal entry, and its a_k/b there.
#[derive(Clone, Copy)]
struct Share {
    constraint: usize,
    weight: f64,
}

/// Of each axis, if the constraints with b ≠ 0 give each just one.
fn shares(problem: &Problem) -> Option<Vec<Share>> {
    let mut shares = vec![None; problem.layout.axes];
    let mut add = |constraint: usize, [row, col]: [usize; 2], value: f64| {
        let weight = value / problem.b[constraint];
        let is_new = shares[row].replace(Share { constraint, weight }).is_none();
        (row == col && is_new && weight > 0.0 && weight.is_normal()).then_some(())
    };
    for entry in problem.vector_entries() {
        let place = entry.row as usize;
        add(entry.matrix as usize - 1, problem.layout.blocks[entry.block as usize].axes_of(place, place), entry.value)?;
    }
    for (block, data) in problem.layout.matrices.iter().zip(&problem.matrices) {
        for (local, &constraint) in data.constraints.iter().enumerate().filter(|&(_, &i)| problem.b[i] != 0.0) {
            for (position, value) in data.constraint(local).filter(|&(_, value)| value != 0.0) {
                let (row, col) = position.indices();
                add(constraint, block.axes_of(row, col), value)?;
            }
        }
    }
    shares.into_iter().collect()
}

/// `None` unless the constraint lies in one block, and has rank one.
fn balance(problem: &Problem, constraint: usize, scales: &[f64]) -> Option<Balance> {
    let blocks = problem.layout.matrices.iter().zip(&problem.matrices);
    let mut parts =
        blocks.filter_map(|(block, data)| Some((block, data, data.constraints.binary_search(&constraint).ok()?)));
    let (block, data, local) = parts.next().filter(|_| parts.next().is_none())?;
    let [term] = &constraint_factors::find(data, local)?[..] else { return None };
    let mut normal = vec![0.0; scales.len()];
    for &(row, value) in &term.vector {
        normal[block.first_axis + row] = value * scales[block.first_axis + row];
    }
    let length = norm(&normal);
    Some(Balance { constraint, weight: term.weight * length * length, normal: scaled(&normal, length.recip()) })
}

/// C by axes, with both triangles, in the units in which every sphere has radius 1.
fn unit_objective(problem: &Problem, shares: &[Share]) -> Sparse {
    let mut triplets = Vec::new();
    for entry in &problem.c {
        let [row, col] = problem.layout.blocks[entry.block as usize].axes_of(entry.row as usize, entry.col as usize);
        let value = entry.value / (shares[row].weight * shares[col].weight).sqrt();
        triplets.push(Triplet { row, col, value });
        triplets.extend((row != col).then_some(Triplet { row: col, col: row, value }));
    }
    Sparse::from_triplets(shares.len(), shares.len(), triplets)
}

/// Gives each sphere the least of its diagonal entries as its constant, and the largest sum of a row as its radius.
fn measure(spheres: &mut [Sphere], sphere_of: &[usize], objective: &Sparse) {
    let diagonal = |k: usize| objective.col(k).find(|&(i, _)| i == k).map_or(0.0, |(_, value)| value);
    for (k, &sphere) in sphere_of.iter().enumerate() {
        spheres[sphere].constant = spheres[sphere].constant.min(diagonal(k));
    }
    for (k, &sphere) in sphere_of.iter().enumerate() {
        let beside: f64 = objective.col(k).filter(|&(i, _)| i != k).map(|(_, value)| value.abs()).sum();
        spheres[sphere].radius = spheres[sphere].radius.max(beside + (diagonal(k) - spheres[sphere].constant));
    }
    let mean = spheres.iter().map(|sphere| sphere.radius).sum::<f64>() / spheres.len() as f64;
    let usual = if mean > 0.0 { mean } else { 1.0 };
    for sphere in spheres {
        sphere.radius = if sphere.radius > 0.0 { sphere.radius.max(LEAST_RADIUS * usual) } else { usual };
    }
}

impl SphereForm {
    /// `None` if the problem is not of this kind.
    pub fn of(problem: &Problem) -> Option<Self> {
        let is_real = |cone: &Cone| matches!(cone, Cone::Semidefinite(_) | Cone::Nonnegative(_));
        let m = problem.constraints();
        let (homogeneous, others): (Vec<usize>, Vec<usize>) = (0..m).partition(|&i| problem.b[i] == 0.0);
        if homogeneous.len() > 1 || others.is_empty() || !problem.cones().iter().all(is_real) {
            return None;
        }
        let shares = shares(problem)?;
        let sphere_of: Vec<usize> = shares.iter().map(|own| others.partition_point(|&i| i < own.constraint)).collect();
        let unmeasured = |&constraint: &usize| Sphere { constraint, radius: 0.0, constant: f64::INFINITY };
        let mut spheres: Vec<Sphere> = others.iter().map(unmeasured).collect();
        let unit = unit_objective(problem, &shares);
        measure(&mut spheres, &sphere_of, &unit);
        spheres.iter().all(|sphere| sphere.constant.is_finite()).then_some(())?;

        let sphere = |k: usize| &spheres[sphere_of[k]];
        let constants = (0..shares.len()).map(|k| Triplet { row: k, col: k, value: -sphere(k).constant });
        let in_units =
            |t: Triplet| Triplet { value: t.value / (sphere(t.row).radius * sphere(t.col).radius).sqrt(), ..t };
        let triplets = unit.triplets().chain(constants).map(in_units).collect();
        let objective = Sparse::from_triplets(shares.len(), shares.len(), triplets);
        let scales: Vec<f64> =
            (0..shares.len()).map(|k| (shares[k].weight * sphere(k).radius).sqrt().recip()).collect();
        let balance = match homogeneous.first() {
            Some(&constraint) => Some(balance(problem, constraint, &scales)?),
            None => None,
        };
        Some(Self { spheres, sphere_of, scales, objective, balance })
    }

    /// ‖V‖² of any feasible V.
    pub fn size(&self) -> f64 {
        self.spheres.iter().map(|sphere| sphere.radius).sum()
    }

    /// C•X less the objective in V.
    pub fn constant(&self) -> f64 {
        self.spheres.iter().map(|sphere| sphere.constant).sum()
    }

    /// For each sphere, the sum of these values over its columns, divided by its squared radius.
    pub fn means(&self, of_columns: &[f64]) -> Vec<f64> {
        let mut means = vec![0.0; self.spheres.len()];
        self.sphere_of.iter().zip(of_columns).for_each(|(&sphere, value)| means[sphere] += value);
        means.iter_mut().zip(&self.spheres).for_each(|(mean, sphere)| *mean /= sphere.radius);
        means
    }

    /// For each column, α times its sphere's value.
    pub fn spread(&self, alpha: f64, of_spheres: &[f64]) -> Vec<f64> {
        self.sphere_of.iter().map(|&sphere| alpha * of_spheres[sphere]).collect()
    }

    /// The y whose slack, in these units, is the objective − diag(multipliers) + penalty·aaᵀ.
    pub fn y(&self, problem: &Problem, multipliers: &[f64], penalty: f64) -> Vec<f64> {
        let mut y = vec![0.0; problem.constraints()];
        for (sphere, multiplier) in self.spheres.iter().zip(multipliers) {
            y[sphere.constraint] = (sphere.constant + sphere.radius * multiplier) / problem.b[sphere.constraint];
        }
        self.balance.iter().for_each(|balance| y[balance.constraint] = -penalty / balance.weight);
        y
    }

    /// b − 𝒜X, given the squared length of each column.
    pub fn primal_residual(&self, problem: &Problem, v: &Mat, squares: &[f64]) -> Vec<f64> {
        let mut residual = problem.b.clone();
        self.spheres
            .iter()
            .zip(self.means(squares))
            .for_each(|(sphere, mean)| residual[sphere.constraint] *= 1.0 - mean);
        if let Some(Balance { constraint, weight, normal }) = &self.balance {
            residual[*constraint] = -weight * norm(&v.times_vector(normal)).powi(2);
        }
        residual
    }

    /// X, with its diagonal raised by this fraction.
    pub fn x(&self, problem: &Problem, v: &Mat, raised: f64) -> Buffer {
        let columns = v.scaled_columns(v.cols, |k| self.scales[k]);
        let mut x = Buffer::stale(problem.layout.len);
        for block in &problem.layout.matrices {
            let n = block.size();
            let own = columns.view().subcols(block.first_axis, n);
            dense::multiply_into(view_mut(block.of_mut(&mut x), n, n), own.transpose(), own);
            dense::mirror_lower(block.of_mut(&mut x), n);
        }
        for block in &problem.layout.blocks {
            for axis in block.axes() {
                x[block.place_on(axis)] = (1.0 + raised) * dot(columns.col(axis), columns.col(axis));
            }
        }
        x
    }
}
