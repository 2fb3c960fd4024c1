//! The matrices: sparse entries, one to a line or as a stream, or dense blocks.

use super::words::{Words, refuse_denominator, too_many};
use crate::cone::Cone;
use crate::error::{Error, Result};
use crate::formats::text::{DECIMAL_COMMA, LARGEST, Line, Located, Text, has_decimal_comma, line_of, parse_number};

/// Matrix, block, column and row.
pub type Key = [u32; 4];

const FORM: &str = "`matrix block row column value`";

#[inline]
fn key([matrix, block, i, j]: [usize; 4]) -> Key {
    [matrix, block, i.min(j), i.max(j)].map(|index| index as u32)
}

/// Four indices and a value, each after one space, as programs write them. Reading large files is mostly this.
#[inline]
fn plain_entry(text: &str) -> Option<([usize; 4], f64)> {
    let mut indices = [0; 4];
    let mut at = 0;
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
    if let Some(([matrix, block, i, j], value)) = plain_entry(line.text) {
        let [matrix, block, i, j] =
            [matrix.wrapping_sub(first), block.wrapping_sub(1), i.wrapping_sub(1), j.wrapping_sub(1)];
        if matrix < matrices
            && cones.get(block).is_some_and(|cone| i.max(j) < cone.size() && (i == j || cone.is_matrix()))
        {
            return Ok(Located { key: key([matrix, block, i, j]), value, line: line.number });
        }
    }
    let mut words = Words(line.text);
    let entry =
        from_fields(|what| Ok((*line, words.next().ok_or_else(|| missing(line, what))?)), cones, first, matrices)?;
    refuse_denominator(line, words.0)?;
    if let Some(extra) = words.next().filter(|extra| parse_number(extra).is_some()) {
        return Err(too_many(line, extra, FORM));
    }
    check_place(line, entry.place(), cones)?;
    Ok(entry)
}

pub fn missing(line: &Line, what: &str) -> Error {
    line.error(format!("{what} is missing: an entry is {FORM}"))
}

/// Matrix, block, row and column from four words, each with its line. `field` is told what it is asked for.
pub fn indices<'a>(
    field: &mut impl FnMut(&str) -> Result<(Line<'a>, &'a str)>,
    cones: &[Cone],
    first: usize,
    matrices: usize,
) -> Result<[usize; 4]> {
    let mut index =
        |asked, what, first, count| field(asked).and_then(|(line, word)| line.index(word, what, first, count));
    let matrix = index("the matrix number", "matrix", first, matrices)?;
    let block = index("the block number", "block", 1, cones.len())?;
    let i = index("the row", "row", 1, cones[block].size())?;
    let j = index("the column", "column", 1, cones[block].size())?;
    Ok([matrix, block, i, j])
}

/// An entry from five such words.
fn from_fields<'a>(
    mut field: impl FnMut(&str) -> Result<(Line<'a>, &'a str)>,
    cones: &[Cone],
    first: usize,
    matrices: usize,
) -> Result<Located<Key>> {
    let key = key(indices(&mut field, cones, first, matrices)?);
    let (line, word) = field("the value")?;
    Ok(Located { key, value: line.number(word, "the value")?, line: line.number })
}

impl Located<Key> {
    fn place(&self) -> [usize; 3] {
        [1, 2, 3].map(|k| self.key[k] as usize)
    }
}

pub fn check_place(line: &Line, [block, i, j]: [usize; 3], cones: &[Cone]) -> Result<()> {
    if i == j || cones[block].is_matrix() {
        return Ok(());
    }
    Err(line.error(format!("block {} is diagonal, but this entry is at row {}, column {}", block + 1, i + 1, j + 1)))
}

#[derive(Clone, Copy, PartialEq)]
enum Breaks {
    BetweenEntries,
    Anywhere,
}

/// Sparse entries as a stream of numbers.
fn streamed_entries<'a>(
    mut lines: impl Iterator<Item = Line<'a>>,
    cones: &[Cone],
    m: usize,
    breaks: Breaks,
) -> Result<Vec<Located<Key>>> {
    let mut entries = Vec::new();
    while let Some(mut line) = lines.next() {
        let mut words = Words(line.text);
        loop {
            let field = |what: &str| loop {
                if let Some(word) = words.next() {
                    return Ok((line, word));
                }
                line = lines.next().filter(|_| breaks == Breaks::Anywhere).ok_or_else(|| missing(&line, what))?;
                words = Words(line.text);
            };
            let entry = from_fields(field, cones, 0, m + 1)?;
            refuse_denominator(&line, words.0)?;
            if entry.value != 0.0 {
                check_place(&line, entry.place(), cones)?;
            }
            entries.push(entry);
            let mut numbers = words.clone().take_while(|word| parse_number(word).is_some());
            let Some(next) = numbers.next() else { break };
            // The digits after a decimal comma must not start an entry.
            let after_comma = words.0.strip_prefix(',').is_some_and(|rest| rest.starts_with(next))
                && !words.0[1 + next.len()..].starts_with(',');
            if after_comma || (breaks == Breaks::BetweenEntries && numbers.nth(3).is_none()) {
                return Err(too_many(&line, next, FORM));
            }
        }
    }
    Ok(entries)
}

fn sparse_entries<'a>(
    lines: impl Iterator<Item = Line<'a>> + Clone,
    cones: &[Cone],
    m: usize,
) -> Result<Vec<Located<Key>>> {
    // A stream that a lost number has put out of step fails within a few lines, and then the first error is the cause.
    const OUT_OF_STEP: usize = 10;
    streamed_entries(lines.clone(), cones, m, Breaks::BetweenEntries).or_else(|by_line| {
        streamed_entries(lines, cones, m, Breaks::Anywhere)
            .map_err(|error| if line_of(&error) > line_of(&by_line) + OUT_OF_STEP { error } else { by_line })
    })
}

/// Words such as `END`, as against an entry with a mistyped first field.
fn is_closing(line: &Line) -> bool {
    let is_number = |word: &&str| parse_number(word).is_some();
    let mut words = Words(line.text);
    words.next().is_some_and(|word| word.starts_with(char::is_alphabetic) && !is_number(&word))
        && words.filter(is_number).count() < 3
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
        let n = cone.size();
        let mut values = Vec::<f64>::new();
        for k in 0..cone.len() {
            let (line, word) = words
                .next()
                .ok_or_else(|| text.ends_before(&format!("block {} of matrix {matrix} is complete", block + 1)))?;
            let value = line.number(word, "an entry")?;
            let (i, j) = if cone.is_matrix() { (k / n, k % n) } else { (k, k) };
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

/// The entries of the matrices 0 to `m`, in whichever layout fits.
pub fn read<'a>(
    text: &Text,
    lines: impl Iterator<Item = Line<'a>> + Clone,
    cones: &[Cone],
    m: usize,
    warnings: &mut Vec<String>,
) -> Result<Vec<Located<Key>>> {
    let one_entry = |line: Line| entry(&line, cones, 0, m + 1);
    if let Ok(entries) = lines.clone().map(one_entry).collect() {
        return Ok(entries);
    }
    let last = lines.clone().filter(|line| !is_closing(line)).last().map_or(usize::MAX, |line| line.number);
    let lines = lines.take_while(move |line| line.number <= last);
    let sparse = sparse_entries(lines.clone(), cones, m);

    // How the file looks decides whether it may be dense, and which fault to name.
    let five_fields = lines.clone().take(20).filter(|line| Words(line.text).count() == 5).count();
    let could_be_rows = cones.iter().any(|cone| cone.size() == 5);
    let starts_sparse = lines.clone().next().is_some_and(|line| one_entry(line).is_ok());
    let braces = lines.clone().next().is_some_and(|line| line.text.trim_start().starts_with(['{', '(', '[']));
    if !braces && (starts_sparse || 2 * five_fields >= lines.clone().take(20).count()) && !could_be_rows {
        return sparse;
    }
    let name = text.path.to_string_lossy().to_lowercase();
    let is_named = |ending: &str| name.trim_end_matches(".gz").ends_with(ending);
    match (sparse, dense_entries(text, lines, cones, m)) {
        (Ok(sparse), Ok(dense)) => {
            let (layout, entries) = if is_named(".dat-s") && !braces { ("sparse", sparse) } else { ("dense", dense) };
            warnings.push(format!("the matrices fit both the sparse and the dense format, and are taken as {layout}"));
            Ok(entries)
        }
        (Ok(entries), Err(_)) | (Err(_), Ok(entries)) => Ok(entries),
        (Err(sparse), Err(dense)) => Err(if !starts_sparse && (braces || is_named(".dat")) { dense } else { sparse }),
    }
}
