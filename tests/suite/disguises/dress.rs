//! The same problem in other units, with far bounds, a large constant and split variables, as a user's file.

use std::fmt::Write;

use rand::RngExt;
use rand::rngs::ChaCha8Rng;
use schurlab::{Cone, Expression, ProblemBuilder, ProblemFile, write_problem};

use super::plant::{Planted, Variable};
use crate::common::Folder;

/// `side`·x ≤ `distance`, for one variable.
struct Bound {
    variable: usize,
    side: f64,
    distance: f64,
}

pub struct Dressed {
    planted: Planted,
    bounds: Vec<Bound>,
    pub constant: f64,
}

fn power(random: &mut ChaCha8Rng, exponents: std::ops::Range<f64>) -> f64 {
    10f64.powf(random.random_range(exponents))
}

/// Writes each free variable as the difference of two nonnegative ones.
fn split(p: &mut Planted) {
    let Some(block) = p.cones.iter().position(|cone| matches!(cone, Cone::Free(_))) else { return };
    let n = p.cones[block].size();
    let first = p.variables.iter().position(|v| v.block == block).unwrap();
    p.cones[block] = Cone::Nonnegative(2 * n);
    p.variables.extend((n..2 * n).map(|i| Variable { block, i, j: i }));
    for row in p.a.iter_mut().chain([&mut p.c, &mut p.ray]) {
        (first..first + n).for_each(|k| row.push(-row[k]));
    }
}

/// Gives each variable's new unit.
fn change_units(p: &mut Planted, random: &mut ChaCha8Rng) -> Vec<f64> {
    let roots: Vec<Vec<f64>> =
        p.cones.iter().map(|cone| (0..cone.size()).map(|_| power(random, -3.0..3.0)).collect()).collect();
    let unit = |&Variable { block, i, j }: &Variable| match (p.cones[block], &roots[block]) {
        (Cone::SecondOrder(_), d) => d[0] * d[0],
        (Cone::RotatedSecondOrder(_), d) if i >= 2 => d[0] * d[1],
        (_, d) => d[i] * d[j],
    };
    let units: Vec<f64> = p.variables.iter().map(unit).collect();
    p.a.iter_mut().chain([&mut p.c]).for_each(|row| row.iter_mut().zip(&units).for_each(|(a, unit)| *a *= unit));
    for (row, b) in p.a.iter_mut().zip(&mut p.b) {
        let unit = power(random, -6.0..6.0);
        row.iter_mut().chain([b]).for_each(|a| *a *= unit);
    }
    units
}

pub fn dress(mut planted: Planted, random: &mut ChaCha8Rng) -> Dressed {
    if random.random_bool(0.4) {
        split(&mut planted);
    }
    let n = planted.variables.len();
    let units = if random.random_bool(0.7) { change_units(&mut planted, random) } else { vec![1.0; n] };
    let mut bounds = Vec::new();
    let share = [0.0, 0.2, 0.8][random.random_range(0..3)];
    for (variable, side) in (0..n).flat_map(|k| [(k, 1.0), (k, -1.0)]) {
        let is_implied = side < 0.0 && matches!(planted.cones[planted.variables[variable].block], Cone::Nonnegative(_));
        if random.random_bool(share) && !is_implied && side * planted.ray[variable] <= 0.0 {
            bounds.push(Bound { variable, side, distance: power(random, 3.0..15.0).max(1e3 / units[variable]) });
        }
    }
    Dressed { planted, bounds, constant: if random.random_bool(0.3) { 1e9 } else { 0.0 } }
}

impl Dressed {
    pub fn is_linear(&self) -> bool {
        self.planted.cones.iter().all(|cone| matches!(cone, Cone::Free(_) | Cone::Nonnegative(_)))
    }

    fn mps(&self) -> String {
        let p = &self.planted;
        let mut text = String::from("NAME planted\nROWS\n N cost\n");
        let mut line = |line: String| writeln!(text, "{line}").unwrap();
        (0..p.b.len()).for_each(|i| line(format!(" {} r{i}", if i < p.inequalities { 'L' } else { 'E' })));
        line("COLUMNS".into());
        for k in 0..p.c.len() {
            line(format!(" x{k} cost {:e}", p.c[k]));
            p.a.iter().enumerate().for_each(|(i, row)| line(format!(" x{k} r{i} {:e}", row[k])));
        }
        line(format!("RHS\n rhs cost {:e}", -self.constant));
        p.b.iter().enumerate().for_each(|(i, b)| line(format!(" rhs r{i} {b:e}")));
        line("BOUNDS".into());
        for (k, variable) in p.variables.iter().enumerate() {
            let bound = |side| self.bounds.iter().find(|bound| bound.variable == k && bound.side == side);
            match bound(-1.0) {
                Some(lower) => line(format!(" LO bound x{k} {:e}", -lower.distance)),
                None if matches!(p.cones[variable.block], Cone::Free(_)) => line(format!(" MI bound x{k}")),
                None => {}
            }
            bound(1.0).inspect(|upper| line(format!(" UP bound x{k} {:e}", upper.distance)));
        }
        text + "ENDATA\n"
    }

    fn cbf(&self, folder: &Folder) -> String {
        let p = &self.planted;
        let mut builder = ProblemBuilder::new();
        let blocks: Vec<_> = p.cones.iter().map(|&cone| builder.add_block(cone)).collect();
        let add = |sum: Expression, (&Variable { block, i, j }, &a): (&Variable, &f64)| match p.cones[block] {
            Cone::Semidefinite(_) => sum.entry(blocks[block], i, j, a),
            _ => sum.element(blocks[block], i, a),
        };
        let expression = |row: &[f64]| p.variables.iter().zip(row).fold(Expression::new(), add);
        builder.minimize(expression(&p.c));
        for (i, (row, &b)) in p.a.iter().zip(&p.b).enumerate() {
            if i < p.inequalities { builder.at_most(expression(row), b) } else { builder.equal(expression(row), b) }
        }
        for bound in &self.bounds {
            builder.at_most(add(Expression::new(), (&p.variables[bound.variable], &bound.side)), bound.distance);
        }
        write_problem(folder.path("planted.cbf"), &builder.build().unwrap()).unwrap();
        format!("{}\nOBJBCOORD\n{:e}\n", folder.read("planted.cbf"), self.constant)
    }

    pub fn file(&self, folder: &Folder) -> ProblemFile {
        let text = if self.is_linear() { self.mps() } else { self.cbf(folder) };

        ProblemFile::from_bytes("planted", text.into()).unwrap()
    }
}
