//! CSDP's solution format: y on the first line, then `matrix block i j value` for the upper triangles of Z (1) and X (2).
//! Its y is that of the maximisation, so the negative of ours.

use std::io::{self, Write};

use super::output::Exact;
use super::sdpa::complex::{self, Complex};
use super::sdpa::{Words, entry};
use super::text::{DECIMAL_COMMA, Text, drop_repeats, has_decimal_comma};
use crate::error::Result;
use crate::problem::hermitian::X_FACTOR;
use crate::problem::{ComplexMatrix, Point, Problem, Solution};

fn write_hermitian(out: &mut dyn Write, matrix: usize, block: usize, values: &ComplexMatrix) -> io::Result<()> {
    let n = values.re.len().isqrt();
    for (i, j) in (0..n).flat_map(|i| (i..n).map(move |j| (i, j))) {
        let value = Complex { re: values.re[i + j * n], im: values.im[i + j * n] };
        if i == j || value != Complex::default() {
            writeln!(out, "{matrix} {} {} {} {value}", block + 1, i + 1, j + 1)?;
        }
    }
    Ok(())
}

pub fn write(out: &mut dyn Write, Solution { layout, point, .. }: &Solution) -> io::Result<()> {
    writeln!(out, "{}", point.y.iter().map(|y| Exact(-y).to_string()).collect::<Vec<_>>().join(" "))?;
    for (matrix, values, factor) in [(1, &point.z, 1.0), (2, &point.x, X_FACTOR)] {
        for (k, block) in layout.blocks.iter().enumerate() {
            if block.cone.is_hermitian() {
                write_hermitian(out, matrix, k, &ComplexMatrix::of(*block, values, factor))?;
                continue;
            }
            for i in 0..block.size() {
                // The diagonal is written whole, so that a file cut short can be told from a sparse one.
                for j in i..if block.cone.is_matrix() { block.size() } else { i + 1 } {
                    let value = values[block.index(j, i)];
                    if i == j || value != 0.0 {
                        writeln!(out, "{matrix} {} {} {} {}", k + 1, i + 1, j + 1, Exact(value))?;
                    }
                }
            }
        }
    }
    Ok(())
}

pub fn read(text: &Text, problem: &Problem, complete: bool) -> Result<Point> {
    let mut lines = text.lines().filter(|line| !line.text.trim().is_empty() && !line.text.starts_with(['"', '*', '#']));
    let (mut point, m) = (Point::zeros(problem), problem.constraints());
    if m > 0 {
        let line = lines.next().ok_or_else(|| text.ends_before("the line of y"))?;
        point.y = Words(line.text).map(|word| Ok(-line.number(word, "an entry of y")?)).collect::<Result<_>>()?;
        if point.y.len() != m {
            let hint = if has_decimal_comma(line.text) { format!("; {DECIMAL_COMMA}") } else { String::new() };
            return Err(
                line.error(format!("y has {} entries, and the problem has {m} constraints{hint}", point.y.len()))
            );
        }
    }
    let cones = problem.cones();
    let mut entries = match complex::is_used(text, lines.clone()) || cones.iter().any(|cone| cone.is_hermitian()) {
        true => complex::read_point(text, lines, &cones)?,
        false => lines.map(|line| entry(&line, &cones, 1, 2)).collect::<Result<Vec<_>>>()?,
    };
    drop_repeats(text, &mut entries, &mut Vec::new())?;
    let mut diagonals = [0; 2];
    for entry in entries {
        let [matrix, block, i, j] = entry.key.map(|index| index as usize);
        let (values, block) = (if matrix == 0 { &mut point.z } else { &mut point.x }, problem.layout.blocks[block]);
        let is_hermitian = block.cone.is_hermitian();
        let value = if is_hermitian && matrix == 1 { entry.value / X_FACTOR } else { entry.value };
        (values[block.index(i, j)], values[block.index(j, i)]) = (value, value);
        diagonals[matrix] += usize::from(i == j && !(is_hermitian && i % 2 == 1));
    }
    match ["Z", "X"].into_iter().zip(diagonals).find(|&(_, count)| complete && count < problem.order()) {
        Some((name, count)) => Err(text.ends_before(&format!(
            "{name} is complete: {count} of its {} diagonal entries are there",
            problem.order()
        ))),
        None => Ok(point),
    }
}
