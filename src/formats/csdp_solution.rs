//! CSDP's solution format: y on the first line, then `matrix block i j value` for the upper triangles of Z (1) and X (2).
//! Its y is that of the maximisation, so the negative of ours.
//!
//! An entry that is not listed is zero, unless a remark before y marks X as partial.

use std::io::{self, Write};
use std::sync::Arc;

use super::output::Exact;
use super::sdpa::complex::{self, Complex};
use super::sdpa::{Words, entry};
use super::text::{DECIMAL_COMMA, Line, Located, Text, drop_repeats, has_decimal_comma};
use crate::cone::Cone;
use crate::error::Result;
use crate::linalg::cliques::CliqueTree;
use crate::linalg::graph::Graph;
use crate::problem::cover::{Cover, Partial, PointMatrix, graphs};
use crate::problem::hermitian::X_FACTOR;
use crate::problem::{ComplexMatrix, Entry, Point, Problem, Solution, limits};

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

const PARTIAL: &str = "* partial X";
/// Starts the remark that lists the constraints of a facial reduction, from 1.
const CHAIN: &str = "* chain ";

fn is_remark(line: &Line) -> bool {
    line.text.trim().is_empty() || line.text.starts_with(['"', '*', '#'])
}

fn write_partial(out: &mut dyn Write, solution: &Solution, partial: &Partial) -> io::Result<()> {
    let blocks = &solution.layout.blocks;
    for (number, matrix) in [(1, PointMatrix::Z), (2, PointMatrix::X)] {
        // The zeros of X are part of its pattern.
        let is_listed = |e: &Entry| matrix == PointMatrix::X || e.row == e.col || e.value != 0.0;
        for entries in partial.entries(matrix, 0..blocks.len()).chunk_by(|a, b| a.block == b.block) {
            let k = entries[0].block as usize;
            if blocks[k].cone.is_hermitian() {
                write_hermitian(out, number, k, &solution.complex(matrix, k.into()))?;
                continue;
            }
            for Entry { row, col, value, .. } in entries.iter().copied().filter(is_listed) {
                writeln!(out, "{number} {} {} {} {}", k + 1, col + 1, row + 1, Exact(value))?;
            }
        }
    }
    Ok(())
}

pub fn write(out: &mut dyn Write, solution: &Solution) -> io::Result<()> {
    let Solution { layout, point, partial, .. } = solution;
    if !solution.chain.is_empty() {
        writeln!(out, "{CHAIN}{}", solution.chain.iter().map(|i| (i + 1).to_string()).collect::<Vec<_>>().join(" "))?;
    }
    // Cliques that do not overlap are completed by zeros.
    if partial.as_ref().is_some_and(|partial| partial.cover.overlap_count() > 0) {
        writeln!(out, "{PARTIAL}: it is listed on a chordal pattern, and its other entries are left open")?;
    }
    writeln!(out, "{}", point.y.iter().map(|y| Exact(-y).to_string()).collect::<Vec<_>>().join(" "))?;
    if let Some(partial) = partial {
        return write_partial(out, solution, partial);
    }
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

pub fn read(text: &Text, problem: &Problem, complete: bool) -> Result<Solution> {
    let mut chain = Vec::new();
    for line in text.lines().take_while(is_remark) {
        for word in line.text.strip_prefix(CHAIN).into_iter().flat_map(Words) {
            chain.push(line.index(word, "the chain's constraint", 1, problem.constraints())?);
        }
    }
    Ok(Solution { chain, ..read_point(text, problem, complete)? })
}

fn read_point(text: &Text, problem: &Problem, complete: bool) -> Result<Solution> {
    let mut lines = text.lines().filter(|line| !is_remark(line));
    let mut y = Vec::new();
    let m = problem.constraints();
    if m > 0 {
        let line = lines.next().ok_or_else(|| text.ends_before("the line of y"))?;
        y = Words(line.text).map(|word| Ok(-line.number(word, "an entry of y")?)).collect::<Result<_>>()?;
        if y.len() != m {
            let hint = if has_decimal_comma(line.text) { format!("; {DECIMAL_COMMA}") } else { String::new() };
            return Err(line.error(format!("y has {} entries, and the problem has {m} constraints{hint}", y.len())));
        }
    }
    let cones = problem.cones();
    let mut entries = match complex::is_used(text, lines.clone()) || cones.iter().any(|cone| cone.is_hermitian()) {
        true => complex::read_point(text, lines, &cones)?,
        false => lines.map(|line| entry(&line, &cones, 1, 2)).collect::<Result<Vec<_>>>()?,
    };
    drop_repeats(text, &mut entries, &mut Vec::new())?;
    let entries: Vec<(PointMatrix, Entry)> = entries.into_iter().map(|entry| of_solution(entry, &cones)).collect();
    // A Hermitian block's real form has each diagonal entry twice.
    let is_diagonal = |e: &Entry| e.row == e.col && !(cones[e.block as usize].is_hermitian() && e.row % 2 == 1);
    for matrix in [PointMatrix::Z, PointMatrix::X].into_iter().filter(|_| complete) {
        let count = entries.iter().filter(|(of, e)| *of == matrix && is_diagonal(e)).count();
        let n = problem.order();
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
        let values = if matrix == PointMatrix::Z { &mut point.z } else { &mut point.x };
        let block = problem.layout.blocks[block as usize];
        let i = row as usize;
        let j = col as usize;
        (values[block.index(i, j)], values[block.index(j, i)]) = (value, value);
    }
    Ok(Solution::new(problem, point))
}

fn of_solution(Located { key, value, .. }: Located<[u32; 4]>, cones: &[Cone]) -> (PointMatrix, Entry) {
    let [matrix, block, i, j] = key.map(|index| index as usize);
    let value = if matrix == 1 && cones[block].is_hermitian() { value / X_FACTOR } else { value };
    (if matrix == 0 { PointMatrix::Z } else { PointMatrix::X }, Entry::new(0, block, i, j, value))
}

/// The cliques that a file's solution is held by: those of a partial X, or the connected parts of a very large one.
fn cover(text: &Text, problem: &Problem, entries: &[(PointMatrix, Entry)]) -> Result<Option<Cover>> {
    let layout = &problem.layout;
    let listed = || entries.iter().map(|&(_, entry)| entry);
    let Some(mark) = text.lines().take_while(is_remark).find(|line| line.text.starts_with(PARTIAL)) else {
        let is_oversize = limits::is_oversize(&problem.cones());
        return Ok(is_oversize.then(|| Cover::of_components(layout, listed().chain(problem.entries()))).flatten());
    };
    let of_x = graphs(layout, entries.iter().filter(|(matrix, _)| *matrix == PointMatrix::X).map(|&(_, entry)| entry));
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
