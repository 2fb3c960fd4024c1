//! SDPA's sparse and dense formats: max F₀•X with F_i•X = c_i, so C = −F₀.

pub mod complex;
mod entries;
mod header;
pub mod stream;
mod words;

use std::io::{self, Write};

use super::output::Exact;
use super::text::{Line, Located, Text, drop_repeats, parse_number};
use crate::cone::Cone;
use crate::error::Result;
use crate::problem::{Entry, Problem, Reporting};
use entries::Key;
pub use entries::entry;
use header::Header;
pub use words::Words;

fn is_comment(line: &Line) -> bool {
    if line.text.starts_with(|c: char| c.is_ascii_digit()) {
        return false;
    }
    let mut words = Words(line.text);
    let Some(first) = words.next() else { return true };
    // An entry whose first field has overflowed to asterisks is no comment.
    first.starts_with(['"', '*', '#', '%'])
        && !(first.len() > 1
            && first.bytes().all(|byte| byte == b'*')
            && words.map(parse_number).map(|n| n.is_some()).eq([true; 4]))
}

/// CSDP skips explicit zeros, so they conflict with nothing. One that follows a value may have been meant to erase it.
fn drop_zeros(entries: &mut Vec<Located<Key>>, warnings: &mut Vec<String>) {
    if entries.iter().all(|entry| entry.value != 0.0) {
        return;
    }
    entries.sort_by_key(|entry| entry.key);
    let erases = |pair: &&[Located<Key>]| pair[0].key == pair[1].key && pair[0].value != 0.0 && pair[1].value == 0.0;
    if let Some([value, zero]) = entries.windows(2).find(erases) {
        warnings.push(format!("line {}: the zero is skipped, so the value of line {} stands", zero.line, value.line));
    }
    entries.retain(|entry| entry.value != 0.0);
}

fn drop_empty_blocks(cones: &mut Vec<Cone>, entries: &mut [Located<Key>], warnings: &mut Vec<String>) {
    let empty: Vec<usize> = (0..cones.len()).filter(|&block| cones[block].size() == 0).collect();
    let Some(first) = empty.first() else { return };
    warnings.push(format!(
        "{} block(s) of size 0 are left out, first block {}: a solution numbers the blocks without them",
        empty.len(),
        first + 1
    ));
    for Located { key: [_, block, ..], .. } in entries {
        *block -= empty.partition_point(|&other| other < *block as usize) as u32;
    }
    cones.retain(|cone| cone.size() > 0);
}

fn datum(Located { key: [matrix, block, col, row], value, .. }: Located<Key>) -> Entry {
    Entry { matrix, block, row, col, value: if matrix == 0 { -value } else { value } }
}

/// The problem of a file with one entry to a line, in ascending order. That has no repeats, so its entries need not be
/// held with their lines, which is a third of the memory that reading takes.
fn in_order<'a>(lines: impl Iterator<Item = Line<'a>>, cones: &[Cone], b: &[f64]) -> Option<Problem> {
    cones.iter().all(|cone| cone.size() > 0).then_some(())?;
    let mut last = None;
    let mut is_whole = true;
    let entries = lines.map_while(|line| {
        let next = entry(&line, cones, 0, b.len() + 1).ok().filter(|next| last.replace(next.key) < Some(next.key));
        is_whole &= next.is_some();
        next
    });
    let problem = Problem::from_entries(cones, b.into(), entries.filter(|entry| entry.value != 0.0).map(datum));
    is_whole.then_some(problem)
}

pub fn read(text: &Text, warnings: &mut Vec<String>) -> Result<Problem> {
    let mut lines = text.lines().filter(|line| !is_comment(line));
    let Header { mut cones, b } = header::read(text, &mut lines, warnings)?;
    let is_complex = complex::is_used(text, lines.clone());
    let problem = match (!is_complex).then(|| in_order(lines.clone(), &cones, &b)).flatten() {
        Some(problem) => problem,
        None => {
            let mut entries = match is_complex {
                true => complex::read_data(text, lines, &mut cones, b.len(), warnings)?,
                false => entries::read(text, lines, &cones, b.len(), warnings)?,
            };
            drop_zeros(&mut entries, warnings);
            drop_repeats(text, &mut entries, warnings)?;
            drop_empty_blocks(&mut cones, &mut entries, warnings);
            Problem::from_entries(&cones, b, entries.into_iter().map(datum))
        }
    };
    if text.content.contains("*RANK1") {
        warnings.push("the rank-one constraints of *RANK1 are ignored: this solves the relaxation without them".into());
    }
    if text.content.contains("*INTEGER") {
        warnings.push("the integer markers are ignored: this solves the continuous relaxation".into());
    }
    Ok(problem.reported_as(Reporting::MAXIMIZE))
}

pub fn can_hold(problem: &Problem) -> bool {
    problem.layout.blocks.iter().all(|block| block.cone.is_matrix() || matches!(block.cone, Cone::Nonnegative(_)))
}

pub fn write(out: &mut dyn Write, problem: &Problem) -> io::Result<()> {
    let size = |cone: &Cone| format!("{}{}", if cone.is_matrix() { "" } else { "-" }, cone.size());
    let sizes: Vec<String> = problem.cones().iter().map(size).collect();
    let b: Vec<String> = problem.b.iter().map(|&b| Exact(b).to_string()).collect();
    writeln!(out, "{}\n{}\n{}\n{}", b.len(), sizes.len(), sizes.join(" "), b.join(" "))?;
    let mut entries: Vec<Entry> = problem.entries().collect();
    entries.sort_by_key(|entry| (entry.matrix, entry.block));
    for group in entries.chunk_by(|a, b| (a.matrix, a.block) == (b.matrix, b.block)) {
        let sign = if group[0].matrix == 0 { -1.0 } else { 1.0 };
        if problem.layout.blocks[group[0].block as usize].cone.is_hermitian() {
            complex::write_block(out, group, sign)?;
            continue;
        }
        for Entry { matrix, block, row, col, value } in group {
            writeln!(out, "{matrix} {} {} {} {}", block + 1, col + 1, row + 1, Exact(sign * value))?;
        }
    }
    Ok(())
}
