//! A problem without what a sieve forces to zero, and solutions between the two.

use std::sync::Arc;

use super::sieve::Sieve;
use crate::cone::{Block, Cone};
use crate::error::Result;
use crate::linalg::{Sparse, Triplet};
use crate::problem::model::{ConicModel, Domain, ModelPoint, ModelSide};
use crate::problem::placement::{Conversion, Home};
use crate::problem::selection::{Piece, Selection};
use crate::problem::{Point, Problem};

/// The rows and columns of a block that the face keeps.
fn kept_indices(block: Block, sieve: &Sieve) -> Vec<usize> {
    (0..block.size()).filter(|&i| !sieve.is_zero(block.axes_of(i, i))).collect()
}

/// The cone of a block that keeps this many of its rows, as a point holds them.
fn smaller(cone: Cone, kept: usize) -> Cone {
    match cone {
        _ if kept == cone.held_size() => cone,
        Cone::Free(_) => Cone::Free(kept),
        Cone::Semidefinite(_) => Cone::Semidefinite(kept),
        Cone::Hermitian(_) => Cone::Hermitian(kept / 2),
        // Of a rotated cone, one side is left.
        _ => Cone::Nonnegative(kept),
    }
}

/// The face of a problem in standard form.
pub struct OfProblem {
    selection: Selection,
    /// The constraints that still say something.
    rows: Vec<usize>,
}

impl OfProblem {
    pub fn new(whole: &Problem, sieve: &Sieve) -> (Problem, Self) {
        let piece = |(source, &block): (usize, &Block)| {
            let indices = kept_indices(block, sieve);
            (!indices.is_empty()).then(|| Piece { source, cone: smaller(block.cone, indices.len()), indices })
        };
        let mut pieces: Vec<Piece> = whole.layout.blocks.iter().enumerate().filter_map(piece).collect();
        // Where the face is one point, a variable that stands for nothing gives the solver something to work on.
        if pieces.is_empty() {
            pieces.push(Piece { source: 0, cone: Cone::Nonnegative(1), indices: Vec::new() });
        }
        let selection = Selection::new(&whole.layout, pieces);
        let selected = selection.problem(whole);
        let norms = selected.row_norms();
        let rows: Vec<usize> = (0..norms.len()).filter(|&i| norms[i] != 0.0 || whole.b[i] != 0.0).collect();
        let face = selected.with_rows(&rows, &vec![1.0; norms.len()]).reported_as(whole.reporting);
        (face, Self { selection, rows })
    }

    pub fn restrict(&self, point: &Point) -> Point {
        let y = self.rows.iter().map(|&i| point.y[i]).collect();
        Point { x: self.selection.pick(&point.x), y, z: self.selection.pick(&point.z) }
    }

    pub fn lift(&self, whole: &Problem, point: &Point) -> Point {
        let mut y = vec![0.0; whole.b.len()];
        self.rows.iter().zip(&point.y).for_each(|(&i, &value)| y[i] = value);
        Point { x: self.selection.put_back(&point.x), y, z: self.selection.put_back(&point.z) }
    }
}

/// The face of a model. A variable that is zero is left out, and a row that is zero is an equation.
pub struct OfModel {
    whole: Arc<ConicModel>,
    face: Arc<ConicModel>,
    /// The whole model's scalar for each of the face's: the variables, and then the rows.
    scalars: Vec<usize>,
}

/// A side of the face while it is gathered.
#[derive(Default)]
struct Gathered {
    side: ModelSide,
    scalars: Vec<usize>,
}

impl Gathered {
    fn add(&mut self, domain: Domain, scalars: impl IntoIterator<Item = usize>) {
        self.side.push(domain);
        self.scalars.extend(scalars);
    }
}

/// A model's primal form, with its sieve.
struct Sifted<'a> {
    primal: &'a Problem,
    homes: &'a [Home],
    sieve: &'a Sieve,
}

impl Sifted<'_> {
    /// The value that a scalar of this domain is forced to.
    fn forced(&self, scalar: usize, domain: Domain) -> Option<f64> {
        let Home { slot, offset, .. } = self.homes[scalar];
        let is_zero =
            slot.is_some_and(|slot| self.sieve.is_zero(self.primal.layout.blocks[slot.block].axes_of(slot.i, slot.j)));
        // A bound that the value breaks has to stay.
        let breaks_bound =
            matches!(domain, Domain::Interval { lower, upper, .. } if !(lower..=upper).contains(&offset));
        (is_zero && !breaks_bound).then_some(offset)
    }

    /// Adds the scalars of a cone, or the one of an interval, that are not forced.
    fn add_rest(&self, gathered: &mut Gathered, first: usize, domain: Domain) {
        let rest: Vec<usize> = (first..first + domain.len()).filter(|&k| self.forced(k, domain).is_none()).collect();
        let domain = match (domain, self.homes[first].slot) {
            _ if rest.is_empty() => return,
            (Domain::Cone(cone), Some(slot)) => {
                match smaller(cone, kept_indices(self.primal.layout.blocks[slot.block], self.sieve).len()) {
                    Cone::Nonnegative(count) => Domain::Interval { count, lower: 0.0, upper: f64::INFINITY },
                    cone => Domain::Cone(cone),
                }
            }
            _ => domain,
        };
        gathered.add(domain, rest);
    }
}

impl OfModel {
    /// The sieve is that of `primal`, which is the model's unshifted primal form.
    pub fn new(primal: &Problem, conversion: &Conversion, sieve: &Sieve) -> Result<(Problem, Self)> {
        let whole = &conversion.model;
        let n = whole.variables.len();
        let sifted = Sifted { primal, homes: &conversion.homes, sieve };
        let mut variables = Gathered::default();
        whole.variables.pieces().for_each(|(first, domain)| sifted.add_rest(&mut variables, first, domain));
        let mut is_used = vec![false; whole.rows.len()];
        variables.scalars.iter().flat_map(|&j| whole.matrix.col(j)).for_each(|(i, _)| is_used[i] = true);
        let mut rows = Gathered::default();
        for (first, domain) in whole.rows.pieces() {
            let says_something = |i: usize, value: f64| is_used[i] || whole.shift[i] != value;
            if domain.fixed_value().is_none_or(|value| says_something(first, value)) {
                sifted.add_rest(&mut rows, n + first, domain);
            }
            for i in first..first + domain.len() {
                if let Some(value) = sifted.forced(n + i, domain).filter(|&value| says_something(i, value)) {
                    rows.add(Domain::Interval { count: 1, lower: value, upper: value }, [n + i]);
                }
            }
        }
        let mut row_of = vec![None; whole.rows.len()];
        rows.scalars.iter().enumerate().for_each(|(row, &scalar)| row_of[scalar - n] = Some(row));
        let mut triplets = Vec::new();
        for (col, &j) in variables.scalars.iter().enumerate() {
            triplets.extend(whole.matrix.col(j).filter_map(|(i, value)| Some(Triplet { row: row_of[i]?, col, value })));
        }
        // Warnings about the face name things as the user knows them.
        for (gathered, side, first) in [(&mut variables, &whole.variables, 0), (&mut rows, &whole.rows, n)] {
            let mut labels = side.labels();
            gathered.side.names = gathered.scalars.iter().map(|k| std::mem::take(&mut labels[k - first].0)).collect();
        }
        let face = Arc::new(ConicModel {
            maximize: whole.maximize,
            objective: variables.scalars.iter().map(|&j| whole.objective[j]).collect(),
            constant: whole.constant,
            matrix: Sparse::from_triplets(rows.scalars.len(), variables.scalars.len(), triplets),
            shift: rows.scalars.iter().map(|&scalar| whole.shift[scalar - n]).collect(),
            variables: variables.side,
            rows: rows.side,
        });
        let scalars = [variables.scalars, rows.scalars].concat();
        Ok((Conversion::cheaper(face.clone())?, Self { whole: whole.clone(), face, scalars }))
    }

    pub fn restrict(&self, point: &ModelPoint) -> ModelPoint {
        let pick = |values: &[f64]| self.scalars.iter().map(|&scalar| values[scalar]).collect();
        ModelPoint { values: pick(&point.values), multipliers: pick(&point.multipliers), is_ray: point.is_ray }
    }

    pub fn lift(&self, point: &ModelPoint) -> ModelPoint {
        let n = self.whole.variables.len();
        let scatter = |values: &[f64]| {
            let mut all = vec![0.0; n + self.whole.rows.len()];
            self.scalars.iter().zip(values).for_each(|(&scalar, &value)| all[scalar] = value);
            all
        };
        let mut lifted =
            self.whole.point(&scatter(&point.values)[..n], &scatter(&point.multipliers)[n..], point.is_ray);
        let of_variables = self.scalars.iter().zip(&point.multipliers).take(self.face.variables.len());
        of_variables.for_each(|(&j, &multiplier)| lifted.multipliers[j] = multiplier);
        lifted
    }
}
