//! The words of a line, and the errors in them that header and entries share.

use crate::error::{Error, Result};
use crate::formats::text::{DECIMAL_COMMA, FRACTION, Line, has_decimal_comma, quoted};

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

pub fn too_many(line: &Line, word: &str, expected: &str) -> Error {
    let hint = if has_decimal_comma(line.text) { format!("; {DECIMAL_COMMA}") } else { String::new() };
    line.error(format!("{} is one number too many: expected {expected}{hint}", quoted(word)))
}

/// What follows a number may be a remark, but not the rest of `1 / 4`.
pub fn refuse_denominator(line: &Line, rest: &str) -> Result<()> {
    if rest.trim_start().strip_prefix('/').is_some_and(|below| below.trim_start().starts_with(char::is_numeric)) {
        return Err(line.error(format!("a number is followed by {}; {FRACTION}", quoted(rest.trim()))));
    }
    Ok(())
}
