//! CSDP's solution format: y on the first line, then `matrix block i j value` for the upper triangles of Z (1) and X (2).
//! Its y is that of the maximisation, so the negative of ours.
//!
//! An entry that is not listed is zero, unless a remark before y marks X as partial.

use std::io::{self, Write};
use std::sync::Arc;

use super::output::Exact;
use super::sdpa::{Words, entry};
use super::text::{DECIMAL_COMMA, Line, Located, Text, drop_repeats, has_decimal_comma};
use crate::error::Result;
use crate::linalg::cliques::CliqueTree;
use crate::linalg::graph::Graph;
use crate::problem::cover::{Cover, Matrix, Partial, graphs};
use crate::problem::{Entry, Point, Problem, Solution, limits};

const PARTIAL: &str = "* partial X";

fn is_remark(line: &Line) -> bool {
    line.text.trim().is_empty() || line.text.starts_with(['"', '*', '#'])
}

pub fn write(out: &mut dyn Write, Solution { layout, point, partial, .. }: &Solution) -> io::Result<()> {
    // Cliques that do not overlap are completed by zeros.
    if partial.as_ref().is_some_and(|partial| partial.cover.overlap_count() > 0) {
        writeln!(out, "{PARTIAL}: it is listed on a chordal pattern, and its other entries are left open")?;
    }
    writeln!(out, "{}", point.y.iter().map(|y| Exact(-y).to_string()).collect::<Vec<_>>().join(" "))?;
    if let Some(partial) = partial {
        for (number, matrix) in [(1, Matrix::Z), (2, Matrix::X)] {
            let entries = partial.entries(matrix, 0..layout.blocks.len()).into_iter();
            for Entry { block, row, col, value, .. } in
                entries.filter(|e| matrix == Matrix::X || e.row == e.col || e.value != 0.0)
            {
                writeln!(out, "{number} {} {} {} {}", block + 1, col + 1, row + 1, Exact(value))?;
            }
        }
        return Ok(());
    }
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

pub fn read(text: &Text, problem: &Problem, complete: bool) -> Result<Solution> {
    let mut lines = text.lines().filter(|line| !is_remark(line));
    let (mut y, m) = (Vec::new(), problem.constraints());
    if m > 0 {
        let line = lines.next().ok_or_else(|| text.ends_before("the line of y"))?;
        y = Words(line.text).map(|word| Ok(-line.number(word, "an entry of y")?)).collect::<Result<_>>()?;
        if y.len() != m {
            let hint = if has_decimal_comma(line.text) { format!("; {DECIMAL_COMMA}") } else { String::new() };
            return Err(line.error(format!("y has {} entries, and the problem has {m} constraints{hint}", y.len())));
        }
    }
    let cones = problem.cones();
    let mut entries = lines.map(|line| entry(&line, &cones, 1, 2)).collect::<Result<Vec<_>>>()?;
    drop_repeats(text, &mut entries, &mut Vec::new())?;
    let entries: Vec<(Matrix, Entry)> = entries.into_iter().map(of_solution).collect();
    for matrix in [Matrix::Z, Matrix::X].into_iter().filter(|_| complete) {
        let (count, n) = (entries.iter().filter(|(of, e)| *of == matrix && e.row == e.col).count(), problem.order());
        if count < n {
            return Err(
                text.ends_before(&format!("{matrix:?} is complete: {count} of its {n} diagonal entries are there"))
            );
        }
    }
    if let Some(cover) = cover(text, problem, &entries)? {
        limits::check_points("this solution", m, &cover.layout.cones()).map_err(|error| text.error(None, error))?;
        return Ok(Solution::on_pattern(Partial::from_entries(&Arc::new(cover), entries.into_iter()), y));
    }
    limits::check_points("this solution", m, &cones).map_err(|error| text.error(None, error))?;
    let mut point = Point { y, ..Point::zeros(problem) };
    for (matrix, Entry { block, row, col, value, .. }) in entries {
        let values = if matrix == Matrix::Z { &mut point.z } else { &mut point.x };
        let (block, i, j) = (problem.layout.blocks[block as usize], row as usize, col as usize);
        (values[block.index(i, j)], values[block.index(j, i)]) = (value, value);
    }
    Ok(Solution::new(problem, point))
}

fn of_solution(Located { key, value, .. }: Located<[u32; 4]>) -> (Matrix, Entry) {
    let [matrix, block, i, j] = key.map(|index| index as usize);
    (if matrix == 0 { Matrix::Z } else { Matrix::X }, Entry::new(0, block, i, j, value))
}

/// The cliques that a file's solution is held by: those of a partial X, or the connected parts of a very large one.
fn cover(text: &Text, problem: &Problem, entries: &[(Matrix, Entry)]) -> Result<Option<Cover>> {
    let (layout, listed) = (&problem.layout, || entries.iter().map(|&(_, entry)| entry));
    let Some(mark) = text.lines().take_while(is_remark).find(|line| line.text.starts_with(PARTIAL)) else {
        let is_oversize = limits::is_oversize(&problem.cones());
        return Ok(is_oversize.then(|| Cover::of_components(layout, listed().chain(problem.entries()))).flatten());
    };
    let of_x = graphs(layout, entries.iter().filter(|(matrix, _)| *matrix == Matrix::X).map(|&(_, entry)| entry));
    let tree = |(k, (of_x, of_all)): (usize, (Option<Graph>, Option<Graph>))| {
        let Some((of_x, of_all)) = of_x.zip(of_all) else { return Ok(None) };
        let refusal = |cause| mark.error(format!("X is marked as partial, but in block {} {cause}", k + 1));
        if of_all.edges() > of_x.edges() {
            return Err(refusal("it lacks entries where Z or the problem has some; is the file cut short?"));
        }
        CliqueTree::of_chordal(&of_x).map(Some).ok_or_else(|| refusal("its pattern is not chordal"))
    };
    let trees = of_x.into_iter().zip(graphs(layout, listed().chain(problem.entries()))).enumerate().map(tree);
    Ok(Some(Cover::new(layout, trees.collect::<Result<_>>()?)))
}
