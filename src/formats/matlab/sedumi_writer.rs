//! Writes the standard form as SeDuMi's `At`, `b`, `c` and `K`.

use std::io::{self, Write};

use super::sedumi_cones::length;
use crate::cone::Cone;
use crate::formats::mat::{self, Value};
use crate::linalg::{Sparse, Triplet};
use crate::problem::{Entry, Problem};

/// The fields of K, in the order of x. The first two are totals.
const FIELDS: [&str; 5] = ["f", "l", "q", "r", "s"];
const TOTALS: [&str; 2] = ["f", "l"];

fn field(cone: Cone) -> Option<&'static str> {
    match cone {
        Cone::Free(_) => Some("f"),
        // SeDuMi refuses a curved cone with nothing under its norm.
        Cone::Nonnegative(_) | Cone::SecondOrder(1) | Cone::RotatedSecondOrder(2) => Some("l"),
        Cone::SecondOrder(_) => Some("q"),
        Cone::RotatedSecondOrder(_) => Some("r"),
        Cone::Semidefinite(_) | Cone::Hermitian(_) => Some("s"),
        Cone::Exponential | Cone::DualExponential | Cone::Power(_) | Cone::DualPower(_) => None,
    }
}

pub fn can_hold(problem: &Problem) -> bool {
    problem.cones().into_iter().all(|cone| field(cone).is_some())
}

/// The entries of a complex matrix.
#[derive(Default)]
struct ComplexEntries {
    real: Vec<Triplet>,
    imaginary: Vec<Triplet>,
}

impl ComplexEntries {
    /// Adds an entry of a block that starts at `offset` in x, and its mirror image.
    fn add(&mut self, cone: Cone, offset: usize, col: usize, entry: Entry) {
        let mut i = entry.row as usize;
        let mut j = entry.col as usize;
        let mut is_imaginary = false;
        if cone.is_hermitian() {
            // The odd columns of a real form repeat the even ones.
            if j % 2 == 1 {
                return;
            }
            is_imaginary = i % 2 == 1;
            i /= 2;
            j /= 2;
        }
        let stride = if cone.is_matrix() { cone.size() } else { 0 };
        let mirrored = if is_imaginary { -entry.value } else { entry.value };
        let part = if is_imaginary { &mut self.imaginary } else { &mut self.real };
        part.push(Triplet { row: offset + i + stride * j, col, value: entry.value });
        part.extend((i != j).then_some(Triplet { row: offset + j + stride * i, col, value: mirrored }));
    }

    fn into_value(self, rows: usize, cols: usize) -> Value<'static> {
        let real = Sparse::from_triplets(rows, cols, self.real.clone());
        if self.imaginary.is_empty() {
            return Value::Sparse { real, imaginary: None };
        }
        // Both parts share one pattern.
        let marks = self.real.iter().chain(&self.imaginary).map(|&entry| Triplet { value: 1.0, ..entry });
        let pattern = Sparse::from_triplets(rows, cols, marks.collect());
        let on_pattern = |part: &Sparse| -> Vec<f64> {
            let find = |Triplet { row, col, .. }| {
                let span = part.span(col);
                part.indices[span.clone()].binary_search(&(row as u32)).map_or(0.0, |k| part.values[span.start + k])
            };
            pattern.triplets().map(find).collect()
        };
        let imaginary = Some(on_pattern(&Sparse::from_triplets(rows, cols, self.imaginary)));
        Value::Sparse { real: Sparse { values: on_pattern(&real), ..pattern }, imaginary }
    }
}

/// The problem must pass [`can_hold`].
pub fn write(out: &mut dyn Write, problem: &Problem) -> io::Result<()> {
    let cones = problem.cones();
    let mut offsets = vec![0; cones.len()];
    let mut n = 0;
    let mut k = Vec::new();
    for name in FIELDS {
        let mut sizes = Vec::new();
        for (&cone, offset) in cones.iter().zip(&mut offsets).filter(|(cone, _)| field(**cone) == Some(name)) {
            *offset = n;
            n += length(cone);
            sizes.push(cone.size() as f64);
        }
        let total = sizes.iter().fold(0.0, |sum, size| sum + size);
        k.push((name, Value::Row(if TOTALS.contains(&name) { vec![total] } else { sizes })));
    }
    let matrices = cones.iter().filter(|cone| cone.is_matrix()).zip(1..);
    let hermitian: Vec<f64> = matrices.filter(|(cone, _)| cone.is_hermitian()).map(|(_, k)| f64::from(k)).collect();
    k.extend((!hermitian.is_empty()).then_some(("scomplex", Value::Row(hermitian))));

    let mut objective = ComplexEntries::default();
    let mut constraints = ComplexEntries::default();
    for entry in problem.entries() {
        let block = entry.block as usize;
        match entry.matrix.checked_sub(1) {
            None => objective.add(cones[block], offsets[block], 0, entry),
            Some(i) => constraints.add(cones[block], offsets[block], i as usize, entry),
        }
    }
    let variables = [
        ("At", constraints.into_value(n, problem.b.len())),
        ("b", Value::Column(&problem.b)),
        ("c", objective.into_value(n, 1)),
        ("K", Value::Struct(k)),
    ];
    mat::write(out, &variables)
}
