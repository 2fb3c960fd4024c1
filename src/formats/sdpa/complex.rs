//! Sparse entries whose values are written as Python writes complex numbers: `0.5-1.5j`, `2j` or `3`.

use std::fmt;

use super::entries::{Key, check_place, indices, missing};
use super::words::{Words, refuse_denominator, too_many};
use crate::cone::Cone;
use crate::error::Result;
use crate::formats::output::Exact;
use crate::formats::text::{Line, Located, Text, drop_repeats, parse_number, quoted};
use crate::problem::hermitian::{self, ComplexPart};
use crate::problem::{Entry, limits};

/// An imaginary part on the diagonal is rounding up to this, relative to the real part or to 1.
const NOISE: f64 = 1e-12;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Complex {
    pub re: f64,
    pub im: f64,
}

impl fmt::Display for Complex {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}{}{}j", Exact(self.re), if self.im < 0.0 { '-' } else { '+' }, Exact(self.im.abs()))
    }
}

/// The real and the imaginary part of a word that ends in j.
fn parts(word: &str) -> Option<[&str; 2]> {
    let body = word.strip_suffix(['j', 'J'])?;
    let is_sign = |&k: &usize| matches!(body.as_bytes()[k - 1..=k], [b'0'..=b'9' | b'.', b'+' | b'-']);
    Some((1..body.len()).rfind(is_sign).map_or(["0", body], |k| [&body[..k], &body[k..]]))
}

fn is_complex(word: &str) -> bool {
    parts(word).is_some_and(|parts| parts.iter().all(|part| parse_number(part).is_some()))
}

/// Whether the value of some entry is complex.
pub fn is_used<'a>(text: &Text, mut lines: impl Iterator<Item = Line<'a>>) -> bool {
    (text.content.contains('j') || text.content.contains('J'))
        && lines.any(|line| {
            let mut words = Words(line.text);
            words.by_ref().take(4).all(|word| parse_number(word).is_some()) && words.next().is_some_and(is_complex)
        })
}

/// A line's place in the lower triangle, and the value there.
fn entry(line: &Line, cones: &[Cone], first: usize, matrices: usize) -> Result<([usize; 4], Complex)> {
    let mut words = Words(line.text);
    let mut field = |what: &str| Ok((*line, words.next().ok_or_else(|| missing(line, what))?));
    let [matrix, block, i, j] = indices(&mut field, cones, first, matrices)?;
    let (_, word) = field("the value")?;
    refuse_denominator(line, words.0)?;
    if let Some(extra) =
        words.next().filter(|&extra| parse_number(extra).is_some() || is_complex(extra) || matches!(extra, "+" | "-"))
    {
        return Err(too_many(line, extra, "`matrix block row column value`, with no space inside a complex value"));
    }
    check_place(line, [block, i.min(j), i.max(j)], cones)?;
    let [re, im] = parts(word).unwrap_or([word, "0"]);
    let re = line.number(re, "the real part")?;
    let im = line.number(im, "the imaginary part")?;
    if i == j && im.abs() > NOISE * re.abs().max(1.0) {
        return Err(
            line.error(format!("the diagonal of a Hermitian matrix is real, but this entry is {}", quoted(word)))
        );
    }
    Ok((
        [matrix, block, i.max(j), i.min(j)],
        Complex {
            re,
            im: if i == j {
                0.0
            } else if i > j {
                im
            } else {
                -im
            },
        },
    ))
}

/// Each line's two parts, at their places in the even columns of a real form.
fn both_parts<'a>(
    text: &Text,
    lines: impl Iterator<Item = Line<'a>>,
    cones: &[Cone],
    matrices: std::ops::Range<usize>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Located<Key>>> {
    let mut found = Vec::new();
    for line in lines {
        let ([matrix, block, i, j], value) = entry(&line, cones, matrices.start, matrices.len())?;
        let key = |row: usize| [matrix, block, 2 * j, row].map(|index| index as u32);
        found.push(Located { key: key(2 * i), value: value.re, line: line.number });
        found.extend((i != j).then(|| Located { key: key(2 * i + 1), value: value.im, line: line.number }));
    }
    drop_repeats(text, &mut found, warnings)?;
    Ok(found)
}

/// The entries as the blocks hold them.
fn held(text: &Text, parts: Vec<Located<Key>>, cones: &[Cone]) -> Result<Vec<Located<Key>>> {
    let mut held = Vec::new();
    for Located { key, value, line } in parts {
        let [matrix, block, col, row] = key.map(|index| index as usize);
        let place = [row / 2, col / 2];
        let part = if row % 2 == 0 { ComplexPart::Real } else { ComplexPart::Imaginary };
        let located = |e: Entry| Located { key: [e.matrix, e.block, e.col, e.row], value: e.value, line };
        if cones[block].is_hermitian() {
            held.extend(hermitian::entries(matrix, block, place, part, value).map(located));
        } else if part == ComplexPart::Real {
            held.push(located(Entry::new(matrix, block, place[0], place[1], value)));
        } else if value != 0.0 {
            return Err(text.error(Some(line), format!("block {} is real, but this entry is not", block + 1)));
        }
    }
    Ok(held)
}

/// The entries of the matrices 0 to `m`. A block becomes Hermitian if it has one that is not real.
pub fn read_data<'a>(
    text: &Text,
    lines: impl Iterator<Item = Line<'a>>,
    cones: &mut [Cone],
    m: usize,
    warnings: &mut Vec<String>,
) -> Result<Vec<Located<Key>>> {
    let parts = both_parts(text, lines, cones, 0..m + 1, warnings)?;
    for Located { key: [_, block, ..], .. } in parts.iter().filter(|part| part.key[3] % 2 == 1 && part.value != 0.0) {
        cones[*block as usize] = Cone::Hermitian(cones[*block as usize].size());
    }
    limits::check_shape(m, cones).map_err(|error| text.error(None, error))?;
    held(text, parts, cones)
}

/// The entries of a solution's matrices 1 and 2.
pub fn read_point<'a>(text: &Text, lines: impl Iterator<Item = Line<'a>>, cones: &[Cone]) -> Result<Vec<Located<Key>>> {
    held(text, both_parts(text, lines, cones, 1..3, &mut Vec::new())?, cones)
}

/// The lines of a Hermitian block of one matrix, from the entries of its real form times `sign`.
pub fn write_block(out: &mut dyn std::io::Write, entries: &[Entry], sign: f64) -> std::io::Result<()> {
    let mut even: Vec<&Entry> = entries.iter().filter(|entry| entry.col % 2 == 0).collect();
    even.sort_by_key(|entry| (entry.col, entry.row));
    for parts in even.chunk_by(|a, b| (a.col, a.row / 2) == (b.col, b.row / 2)) {
        let part = |below| parts.iter().find(|entry| entry.row % 2 == below).map_or(0.0, |entry| sign * entry.value);
        let Entry { matrix, block, row, col, .. } = parts[0];
        writeln!(
            out,
            "{matrix} {} {} {} {}",
            block + 1,
            col / 2 + 1,
            row / 2 + 1,
            Complex { re: part(0), im: -part(1) }
        )?;
    }
    Ok(())
}
