//! SDPA's sparse and dense formats: max F₀•X with F_i•X = c_i, so C = −F₀.

use std::io::{self, Write};

use super::output::Exact;
use super::text::{DECIMAL_COMMA, LARGEST, Line, Located, Text, drop_repeats, has_decimal_comma, parse_number, quoted};
use crate::cone::Cone;
use crate::error::{Error, Result};
use crate::problem::{Entry, Problem, Reporting, limits};

/// The words of a line. Brackets and commas only separate.
#[derive(Clone)]
pub struct Words<'a>(pub &'a str);

impl<'a> Iterator for Words<'a> {
    type Item = &'a str;

    #[inline]
    fn next(&mut self) -> Option<&'a str> {
        let separates = |byte: &u8| matches!(byte, 0..=b' ' | b',' | b';' | b'(' | b')' | b'{' | b'}' | b'[' | b']');
        let start = self.0.bytes().position(|byte| !separates(&byte))?;
        let end = self.0.as_bytes()[start..].iter().position(separates).map_or(self.0.len(), |length| start + length);
        let word;
        (word, self.0) = (&self.0[start..end], &self.0[end..]);
        Some(word)
    }
}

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

/// The number at the start of a word to which a remark may be attached, as in `-4=blocks`.
fn without_remark(word: &str) -> &str {
    let numeric = word.bytes().take(64).take_while(|byte| b"0123456789+-.eEdD".contains(byte)).count();
    let number = (1..=numeric).rev().map(|end| &word[..end]).find(|number| parse_number(number).is_some());
    let is_remark = |rest: &str| {
        let unsigned = rest.trim_start_matches(['e', 'E', 'd', 'D']);
        !rest.starts_with(|c: char| c.is_ascii_digit()) && !unsigned.starts_with(['+', '-', '.'])
    };
    number.filter(|number| is_remark(&word[number.len()..])).unwrap_or(word)
}

fn too_many(line: &Line, word: &str, expected: &str) -> Error {
    let hint = if has_decimal_comma(line.text) { format!("; {DECIMAL_COMMA}") } else { String::new() };
    line.error(format!("{} is one number too many: expected {expected}{hint}", quoted(word)))
}

/// Reads a header field of `count` numbers, which may run over several lines and end in a remark.
fn header<'a, T>(
    text: &Text,
    lines: &mut impl Iterator<Item = Line<'a>>,
    count: usize,
    what: &str,
    parse: impl Fn(&Line, &str) -> Result<T>,
) -> Result<Vec<T>> {
    let (mut values, mut first_line) = (Vec::new(), None);
    while values.len() < count {
        let line = lines
            .next()
            .ok_or_else(|| text.ends_before(&format!("{what} ({} of {count} numbers are there)", values.len())))?;
        let first_line = *first_line.get_or_insert(line.number);
        let mut words = Words(line.text);
        while let Some(word) = words.next() {
            if values.len() + 1 < count {
                values.push(parse(&line, word)?);
                continue;
            }
            let number = without_remark(word);
            values.push(parse(&line, number)?);
            if let Some(extra) = words.next().filter(|extra| number == word && parse_number(extra).is_some()) {
                let from = if first_line < line.number { format!(" from line {first_line} on") } else { String::new() };
                return Err(too_many(&line, extra, &format!("{count} for {what}{from}")));
            }
            break;
        }
    }
    Ok(values)
}

/// Matrix, block, column and row.
pub type Key = [u32; 4];

/// Four indices and a value, each after one space, as programs write them. Reading large files is mostly this.
#[inline]
fn plain_entry(text: &str) -> Option<([usize; 4], f64)> {
    let (mut indices, mut at) = ([0; 4], 0);
    for index in &mut indices {
        let start = at;
        while let digit @ b'0'..=b'9' = *text.as_bytes().get(at)? {
            (*index, at) = ((*index).min(u32::MAX as usize) * 10 + usize::from(digit - b'0'), at + 1);
        }
        if at == start || text.as_bytes()[at] != b' ' {
            return None;
        }
        at += 1;
    }
    Some((indices, text[at..].trim_ascii().parse().ok().filter(|value: &f64| value.abs() <= LARGEST)?))
}

/// A line `matrix block i j value`, where the matrices are `matrices` many from `first` on.
#[inline]
pub fn entry(line: &Line, cones: &[Cone], first: usize, matrices: usize) -> Result<Located<Key>> {
    let located = |[matrix, block, i, j]: [usize; 4], value| {
        Ok(Located { key: [matrix, block, i.min(j), i.max(j)].map(|index| index as u32), value, line: line.number })
    };
    if let Some(([matrix, block, i, j], value)) = plain_entry(line.text) {
        let [matrix, block, i, j] =
            [matrix.wrapping_sub(first), block.wrapping_sub(1), i.wrapping_sub(1), j.wrapping_sub(1)];
        if matrix < matrices
            && cones.get(block).is_some_and(|cone| i.max(j) < cone.size() && (i == j || cone.is_matrix()))
        {
            return located([matrix, block, i, j], value);
        }
    }
    let mut words = Words(line.text);
    let mut field = |what: &str| {
        words
            .next()
            .ok_or_else(|| line.error(format!("{what} is missing: an entry is `matrix block row column value`")))
    };
    let matrix = line.index(field("the matrix number")?, "matrix", first, matrices)?;
    let block = line.index(field("the block number")?, "block", 1, cones.len())?;
    let i = line.index(field("the row")?, "row", 1, cones[block].size())?;
    let j = line.index(field("the column")?, "column", 1, cones[block].size())?;
    let value = line.number(field("the value")?, "the value")?;
    if let Some(extra) = words.next().filter(|extra| parse_number(extra).is_some()) {
        return Err(too_many(line, extra, "`matrix block row column value`"));
    }
    if i != j && !cones[block].is_matrix() {
        return Err(line.error(format!(
            "block {} is diagonal, but this entry is at row {}, column {}",
            block + 1,
            i + 1,
            j + 1
        )));
    }
    located([matrix, block, i, j], value)
}

/// Whole matrices one after the other, with a diagonal block as a vector.
fn dense_entries<'a>(
    text: &Text,
    lines: impl Iterator<Item = Line<'a>>,
    cones: &[Cone],
    m: usize,
) -> Result<Vec<Located<Key>>> {
    let is_remark = |word: &&str| word.starts_with(['=', '*', '"']) && !word.starts_with("**");
    let mut words =
        lines.flat_map(|line| Words(line.text).take_while(move |word| !is_remark(word)).map(move |word| (line, word)));
    let mut entries = Vec::new();
    for (matrix, (block, cone)) in (0..=m).flat_map(|matrix| cones.iter().enumerate().map(move |block| (matrix, block)))
    {
        let (n, mut values) = (cone.size(), Vec::<f64>::new());
        for k in 0..cone.len() {
            let (line, word) = words
                .next()
                .ok_or_else(|| text.ends_before(&format!("block {} of matrix {matrix} is complete", block + 1)))?;
            let (value, (i, j)) =
                (line.number(word, "an entry")?, if cone.is_matrix() { (k / n, k % n) } else { (k, k) });
            values.push(value);
            if i > j && (value - values[j * n + i]).abs() > 1e-12 * value.abs() {
                let hint = if has_decimal_comma(line.text) && !line.text.contains('.') {
                    format!("; {DECIMAL_COMMA}")
                } else {
                    String::new()
                };
                return Err(line.error(format!(
                    "block {} of matrix {matrix} is not symmetric at row {}, column {}{hint}",
                    block + 1,
                    i + 1,
                    j + 1
                )));
            }
            if i <= j && value != 0.0 {
                entries.push(Located {
                    key: [matrix, block, i, j].map(|index| index as u32),
                    value,
                    line: line.number,
                });
            }
        }
    }
    words.next().map_or(Ok(entries), |(line, word)| Err(too_many(&line, word, &format!("{} matrices", m + 1))))
}

pub fn read(text: &Text, warnings: &mut Vec<String>) -> Result<Problem> {
    let mut lines = text.lines().filter(|line| !is_comment(line));
    let m = header(text, &mut lines, 1, "the number of constraints", |line, word| {
        line.count(word, "the number of constraints", limits::CONSTRAINTS)
    })?[0];
    let blocks = header(text, &mut lines, 1, "the number of blocks", |line, word| {
        match line.count(word, "the number of blocks", limits::BLOCKS)? {
            0 => Err(line.error("the number of blocks is 0")),
            count => Ok(count),
        }
    })?[0];
    let sizes_line = lines.clone().next().map(|line| line.number);
    let cones = header(text, &mut lines, blocks, "the block sizes", |line, word| {
        let size = line.integer(word, "a block size")?;
        let cone = if size > 0 { Cone::Semidefinite } else { Cone::Nonnegative }(size.unsigned_abs() as usize);
        limits::check_cone(cone).map_err(|error| line.error(error))?;
        if size == 0 { Err(line.error("a block size is 0")) } else { Ok(cone) }
    })?;
    limits::check_shape(m, &cones).map_err(|error| text.error(sizes_line, error))?;
    let b = header(text, &mut lines, m, "the right-hand side", |line, word| {
        line.number(word, "an entry of the right-hand side")
    })?;

    let sparse_entry = |line: Line| entry(&line, &cones, 0, m + 1);
    let mut entries = lines.clone().map(sparse_entry).collect::<Result<Vec<_>>>().or_else(|sparse_error| {
        // Not sparse entries. They are dense matrices, or faulty; which fault to name depends on how the file looks.
        let five_fields = lines.clone().take(20).filter(|line| Words(line.text).count() == 5).count();
        let could_be_rows = cones.iter().any(|cone| cone.size() == 5);
        let starts_sparse = lines.clone().next().is_some_and(|line| sparse_entry(line).is_ok());
        let braces = lines.clone().next().is_some_and(|line| line.text.trim_start().starts_with(['{', '(', '[']));
        if !braces && (starts_sparse || 2 * five_fields >= lines.clone().take(20).count()) && !could_be_rows {
            return Err(sparse_error);
        }
        let named_dense = text.path.to_string_lossy().to_lowercase().trim_end_matches(".gz").ends_with(".dat");
        dense_entries(text, lines.clone(), &cones, m)
            .map_err(|error| if !starts_sparse && (braces || named_dense) { error } else { sparse_error })
    })?;
    drop_repeats(text, &mut entries, warnings)?;
    if text.content.contains("*INTEGER") {
        warnings.push("the integer markers are ignored: this solves the continuous relaxation".into());
    }
    let entries = entries.into_iter().map(|Located { key: [matrix, block, col, row], value, .. }| Entry {
        matrix,
        block,
        row,
        col,
        value: if matrix == 0 { -value } else { value },
    });
    Ok(Problem::from_entries(&cones, b, entries).reported_as(Reporting::MAXIMIZE))
}

pub fn can_hold(problem: &Problem) -> bool {
    problem.layout.blocks.iter().all(|block| matches!(block.cone, Cone::Semidefinite(_) | Cone::Nonnegative(_)))
}

pub fn write(out: &mut dyn Write, problem: &Problem) -> io::Result<()> {
    let size = |cone: &Cone| format!("{}{}", if cone.is_matrix() { "" } else { "-" }, cone.size());
    let sizes: Vec<String> = problem.cones().iter().map(size).collect();
    let b: Vec<String> = problem.b.iter().map(|&b| Exact(b).to_string()).collect();
    writeln!(out, "{}\n{}\n{}\n{}", b.len(), sizes.len(), sizes.join(" "), b.join(" "))?;
    let mut entries: Vec<Entry> = problem.entries().collect();
    entries.sort_by_key(|entry| (entry.matrix, entry.block));
    for Entry { matrix, block, row, col, value } in entries {
        writeln!(
            out,
            "{matrix} {} {} {} {}",
            block + 1,
            col + 1,
            row + 1,
            Exact(if matrix == 0 { -value } else { value })
        )?;
    }
    Ok(())
}
