//! CSDP's solution format: y on the first line, then `matrix block i j value` for the upper triangles of Z (1) and X (2).
//! Its y is that of the maximisation, so the negative of ours.

use std::io::{self, Write};

use super::output::Exact;
use super::sdpa::{Words, entry};
use super::text::{DECIMAL_COMMA, Text, drop_repeats, has_decimal_comma};
use crate::error::Result;
use crate::problem::{Point, Problem, Solution};

pub fn write(out: &mut dyn Write, Solution { layout, point, .. }: &Solution) -> io::Result<()> {
    writeln!(out, "{}", point.y.iter().map(|y| Exact(-y).to_string()).collect::<Vec<_>>().join(" "))?;
    for (matrix, values) in [(1, &point.z), (2, &point.x)] {
        for (k, block) in layout.blocks.iter().enumerate() {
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
    let mut entries = lines.map(|line| entry(&line, &cones, 1, 2)).collect::<Result<Vec<_>>>()?;
    drop_repeats(text, &mut entries, &mut Vec::new())?;
    let mut diagonals = [0; 2];
    for entry in entries {
        let [matrix, block, i, j] = entry.key.map(|index| index as usize);
        let (values, block) = (if matrix == 0 { &mut point.z } else { &mut point.x }, problem.layout.blocks[block]);
        (values[block.index(i, j)], values[block.index(j, i)]) = (entry.value, entry.value);
        diagonals[matrix] += usize::from(i == j);
    }
    match ["Z", "X"].into_iter().zip(diagonals).find(|&(_, count)| complete && count < problem.order()) {
        Some((name, count)) => Err(text.ends_before(&format!(
            "{name} is complete: {count} of its {} diagonal entries are there",
            problem.order()
        ))),
        None => Ok(point),
    }
}
