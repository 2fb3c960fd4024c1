//! A problem as CBF and MPS files state it: optimise cᵀx + c₀, with x and Ax + shift each in a product of domains.
//!
//! A symmetric matrix is its lower triangle by rows, with the entries off the diagonal times √2, so that inner
//! products need no weights. A Hermitian one is likewise, with each entry's imaginary part after its real one, and all
//! times √2 again: its inner product is that of its real form.

use std::iter::repeat_n;

use crate::cone::Cone;
use crate::linalg::{Sparse, vector};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Domain {
    /// This many scalars, each between the bounds.
    Interval { count: usize, lower: f64, upper: f64 },
    /// One that is not linear.
    Cone(Cone),
}

/// The place of entry (i, j) in a matrix's scalars, and the factor that it has there.
pub fn triangle_place(i: usize, j: usize) -> (usize, f64) {
    (i.max(j) * (i.max(j) + 1) / 2 + i.min(j), if i == j { 1.0 } else { std::f64::consts::SQRT_2 })
}

/// The entries (i, j) of a cone's scalars, in order. A vector's are (i, i), and a Hermitian matrix's lie in the even
/// columns of its real form.
pub fn cone_entries(cone: Cone) -> impl Iterator<Item = (usize, usize)> {
    let parts = 1 + usize::from(cone.is_hermitian());
    let of_entry = move |i, j| (0..if i == j { 1 } else { parts }).map(move |part| (parts * i + part, parts * j));
    (0..cone.size()).flat_map(move |i| (if cone.is_matrix() { 0 } else { i }..=i).flat_map(move |j| of_entry(i, j)))
}

/// A scalar of a cone over its entry (i, j).
pub fn entry_factor(cone: Cone, i: usize, j: usize) -> f64 {
    match cone {
        Cone::Hermitian(_) if i == j => std::f64::consts::SQRT_2,
        Cone::Hermitian(_) => 2.0,
        _ => triangle_place(i, j).1,
    }
}

impl Domain {
    pub fn len(self) -> usize {
        match self {
            Self::Interval { count, .. } => count,
            Self::Cone(Cone::Semidefinite(n)) => n * (n + 1) / 2,
            Self::Cone(Cone::Hermitian(n)) => n * n,
            Self::Cone(cone) => cone.size(),
        }
    }

    pub fn free(count: usize) -> Self {
        Self::Interval { count, lower: f64::NEG_INFINITY, upper: f64::INFINITY }
    }

    pub fn is_free(self) -> bool {
        self == Self::free(self.len())
    }

    /// The one value that its scalars may have, if there is only one.
    pub fn fixed_value(self) -> Option<f64> {
        match self {
            Self::Interval { lower, upper, .. } if lower == upper => Some(lower),
            _ => None,
        }
    }
}

/// The variables, or the rows.
#[derive(Clone, Debug, Default)]
pub struct ModelSide {
    pub domains: Vec<Domain>,
    /// Those of the first scalars; empty if the file only numbers them in order.
    pub names: Vec<String>,
}

impl ModelSide {
    pub fn len(&self) -> usize {
        self.domains.iter().map(|domain| domain.len()).sum()
    }

    /// Adds a domain, as part of the last one if it can be.
    pub fn push(&mut self, domain: Domain) {
        match (self.domains.last_mut(), domain) {
            (
                Some(Domain::Interval { count, lower, upper }),
                Domain::Interval { count: more, lower: from, upper: to },
            ) if [*lower, *upper] == [from, to] => *count += more,
            _ => self.domains.push(domain),
        }
    }

    /// Each cone whole, and each scalar of an interval alone, with the number of its first scalar.
    pub fn pieces(&self) -> impl Iterator<Item = (usize, Domain)> + '_ {
        let split = |&domain: &Domain| match domain {
            Domain::Interval { count, lower, upper } => repeat_n(Domain::Interval { count: 1, lower, upper }, count),
            Domain::Cone(_) => repeat_n(domain, 1),
        };
        let numbered = |next: &mut usize, piece: Domain| Some((std::mem::replace(next, *next + piece.len()), piece));
        self.domains.iter().flat_map(split).scan(0, numbered)
    }

    /// Each scalar's name, and the factor between its value here and in the file.
    pub fn labels(&self) -> Vec<(String, f64)> {
        let mut labels = Vec::new();
        let mut scalars = 0;
        let mut matrices = 0;
        for domain in &self.domains {
            match *domain {
                Domain::Cone(cone) if cone.is_matrix() && scalars >= self.names.len() => {
                    let label = |(i, j)| (format!("psd{matrices}[{i} {j}]"), entry_factor(cone, i, j));
                    labels.extend(cone_entries(cone).map(label));
                    matrices += 1;
                }
                _ => {
                    let label = |k: usize| (self.names.get(k).cloned().unwrap_or_else(|| k.to_string()), 1.0);
                    labels.extend((scalars..scalars + domain.len()).map(label));
                    scalars += domain.len();
                }
            }
        }
        labels
    }
}

#[derive(Clone, Debug)]
pub struct ConicModel {
    pub maximize: bool,
    pub objective: Vec<f64>,
    pub constant: f64,
    pub variables: ModelSide,
    pub rows: ModelSide,
    /// One column per variable.
    pub matrix: Sparse,
    pub shift: Vec<f64>,
}

impl ConicModel {
    /// Of the variables, then of the rows.
    pub fn domains(&self) -> impl Iterator<Item = Domain> + '_ {
        self.variables.domains.iter().chain(&self.rows.domains).copied()
    }

    /// The values of the variables, followed by those that they give the rows.
    pub fn with_rows(&self, variables: &[f64], is_ray: bool) -> Vec<f64> {
        let mut rows = self.matrix.times(variables);
        vector::axpy(&mut rows, f64::from(!is_ray), &self.shift);
        [variables, &rows].concat()
    }

    /// The point with these values of the variables and these multipliers of the rows.
    pub fn point(&self, variables: &[f64], of_rows: &[f64], is_ray: bool) -> ModelPoint {
        let mut reduced_costs = self.matrix.transpose_times(of_rows);
        vector::combine(&mut reduced_costs, -1.0, f64::from(!is_ray), &self.objective);
        ModelPoint {
            values: self.with_rows(variables, is_ray),
            multipliers: [&reduced_costs, of_rows].concat(),
            is_ray,
        }
    }

    /// Whether a scalar has two different finite bounds, which the dual form cannot hold.
    pub fn has_ranges(&self) -> bool {
        let is_range = |lower: f64, upper: f64| lower.is_finite() && upper.is_finite() && lower != upper;
        self.domains().any(|domain| matches!(domain, Domain::Interval { lower, upper, .. } if is_range(lower, upper)))
    }

    /// −1 if it maximises.
    pub fn sign(&self) -> f64 {
        if self.maximize { -1.0 } else { 1.0 }
    }
}

/// A model's values and multipliers: of its variables, then of its rows.
#[derive(Clone, Debug, PartialEq)]
pub struct ModelPoint {
    pub values: Vec<f64>,
    /// Those of the rows are the derivatives of the optimum by their bounds; those of the variables are reduced costs.
    pub multipliers: Vec<f64>,
    /// A certificate leaves out every constant.
    pub is_ray: bool,
}
