//! What precedes the matrices: two counts, the block sizes and the costs, among labels and remarks.

use super::words::{Words, refuse_denominator, too_many};
use crate::cone::Cone;
use crate::error::Result;
use crate::formats::text::{Line, Text, has_decimal_comma, parse_number, quoted};
use crate::problem::limits;

pub struct Header {
    /// As the file numbers them, so with the blocks of size 0.
    pub cones: Vec<Cone>,
    pub b: Vec<f64>,
}

fn is_number(word: &str) -> bool {
    parse_number(word).is_some()
}

/// The number at the start of a word to which a remark may be attached, as in `-4=blocks`.
fn without_remark(word: &str) -> &str {
    if is_number(word) {
        return word;
    }
    let numeric = word.bytes().take(64).take_while(|byte| b"0123456789+-.eEdD".contains(byte)).count();
    let number = (1..=numeric).rev().map(|end| &word[..end]).find(|number| parse_number(number).is_some());
    let is_remark = |rest: &str| {
        let unsigned = rest.trim_start_matches(['e', 'E', 'd', 'D']);
        !rest.starts_with(|c: char| c.is_ascii_digit()) && !unsigned.starts_with(['+', '-', '.'])
    };
    number.filter(|number| is_remark(&word[number.len()..])).unwrap_or(word)
}

/// A line without the label that may open a list of `count` numbers, as in `c = {1, 4}`.
fn without_label(text: &str, count: usize) -> &str {
    let is_name = |word: &str| word.starts_with(char::is_alphabetic) && !is_number(word);
    if let Some((label, rest)) = text.split_once(['=', ':', '{'])
        && Words(label).all(is_name)
    {
        return rest;
    }
    // A bare word is a label only if it does not stand in the place of a number.
    let mut words = Words(text);
    let named = words.next().is_some_and(|word| is_name(word) && word.chars().all(char::is_alphabetic));
    if named && [0, count].contains(&words.clone().take_while(|word| is_number(word)).count()) { words.0 } else { text }
}

struct HeaderReader<'a, 'r, L> {
    text: &'a Text,
    lines: &'r mut L,
    warnings: &'r mut Vec<String>,
}

impl<'a, L: Iterator<Item = Line<'a>>> HeaderReader<'a, '_, L> {
    /// A count on a line of its own. Whatever follows it is a remark.
    fn count(&mut self, what: &str, limit: usize) -> Result<(Line<'a>, usize)> {
        let line = self.lines.next().ok_or_else(|| self.text.ends_before(what))?;
        let mut words = Words(line.text);
        let count = line.count(without_remark(words.next().unwrap_or_default()), what, limit)?;
        if let Some(extra) = words.clone().next().filter(|_| words.all(is_number)) {
            if has_decimal_comma(line.text) {
                return Err(too_many(&line, extra, &format!("1 for {what}")));
            }
            self.warnings.push(format!(
                "line {}: {what} is taken as {count}, and the numbers after it are ignored",
                line.number
            ));
        }
        Ok((line, count))
    }

    /// The last number of a list, given its word and the rest of its line. No remark may hide a part of the list.
    fn last<'w>(&mut self, line: &Line, word: &'w str, rest: &str, expected: &str) -> Result<&'w str> {
        let number = without_remark(word);
        let attached = &word[number.len()..];
        let rest = rest.trim_start();
        let opens_remark = attached.starts_with(['=', '"', '#', '!']) || attached.starts_with("//");
        if attached.is_empty() {
            refuse_denominator(line, rest)?;
            let in_parentheses =
                rest.trim_start_matches([')', '}', ']', ' ', '\t']).starts_with('(') && !Words(rest).all(is_number);
            if let Some(extra) = Words(rest).next().filter(|extra| is_number(extra) && !in_parentheses) {
                return Err(too_many(line, extra, expected));
            }
        } else if !opens_remark {
            // As in `1/4` or `1_000`: the whole word is then refused as no number.
            if attached.contains(char::is_numeric) {
                return Ok(word);
            }
            self.warnings.push(format!("line {}: {} is taken as {number} and a remark", line.number, quoted(word)));
        }
        Ok(number)
    }

    /// A list of `count` numbers, which may run over several lines.
    fn list<T>(&mut self, count: usize, what: &str, parse: impl Fn(&Line, &str) -> Result<T>) -> Result<Vec<T>> {
        let mut values = Vec::new();
        let mut first_line = None;
        while values.len() < count {
            let line = self.lines.next().ok_or_else(|| {
                self.text.ends_before(&format!("{what} ({} of {count} numbers are there)", values.len()))
            })?;
            let mut words = Words(if first_line.is_none() { without_label(line.text, count) } else { line.text });
            let first_line = *first_line.get_or_insert(line.number);
            while values.len() < count
                && let Some(mut word) = words.next()
            {
                if values.len() + 1 == count {
                    let from =
                        if first_line < line.number { format!(" from line {first_line} on") } else { String::new() };
                    word = self.last(&line, word, words.0, &format!("{count} for {what}{from}"))?;
                }
                values.push(parse(&line, word)?);
            }
        }
        Ok(values)
    }
}

pub fn read<'a>(
    text: &'a Text,
    lines: &mut (impl Iterator<Item = Line<'a>> + Clone),
    warnings: &mut Vec<String>,
) -> Result<Header> {
    let mut reader = HeaderReader { text, lines, warnings };
    let (_, m) = reader.count("the number of constraints", limits::CONSTRAINTS)?;
    let (line, blocks) = reader.count("the number of blocks", limits::BLOCKS)?;
    if blocks == 0 {
        return Err(line.error("the number of blocks is 0"));
    }
    let sizes_line = reader.lines.clone().next().map(|line| line.number);
    let cones = reader.list(blocks, "the block sizes", |line, word| {
        let size = line.integer(word, "a block size")?;
        let cone = if size > 0 { Cone::Semidefinite } else { Cone::Nonnegative }(size.unsigned_abs() as usize);
        limits::check_cone(cone).map_err(|error| line.error(error))?;
        Ok(cone)
    })?;
    if cones.iter().all(|cone| cone.size() == 0) {
        return Err(text.error(sizes_line, "every block size is 0"));
    }
    limits::check_shape(m, &cones).map_err(|error| text.error(sizes_line, error))?;
    let b = reader.list(m, "the right-hand side", |line, word| line.number(word, "an entry of the right-hand side"))?;
    Ok(Header { cones, b })
}
