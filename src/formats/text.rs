//! The one place where bytes become text and text becomes numbers: gzip, encodings, line ends and spellings.

use std::io::Read;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::problem::limits::{self, show_bytes};

/// The most bytes of a file, after unpacking.
const UNPACKED: f64 = 8e9;
/// Deflate packs text of numbers about fivefold; a thousandfold is a run of one byte.
const PACKING: f64 = 250.0;
/// Squares of larger numbers overflow.
pub const LARGEST: f64 = 1e150;

pub const GUESSED_ENCODING: &str =
    "the file is not UTF-8 and was read as Latin-1: if it is in Shift-JIS or another code page, save it as UTF-8";

pub struct Text {
    pub path: PathBuf,
    /// With `\n` as the only line end.
    pub content: String,
    /// The bytes were not Unicode, so what is not ASCII may have been misread.
    pub encoding_guessed: bool,
}

#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub source: &'a Text,
    pub number: usize,
    pub text: &'a str,
}

/// Reading holds the text and its entries at once.
fn size_limit() -> f64 {
    UNPACKED.min(limits::available_memory() / 5.0)
}

fn read_bounded(path: &Path, reader: impl Read, expected: usize, limit: f64, what: &str) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(expected);
    reader.take(limit as u64 + 1).read_to_end(&mut bytes).map_err(Error::io(path))?;
    if bytes.len() as f64 > limit {
        return Err(Error::input(path, None, format!("{what} more than the limit of {}", show_bytes(limit))));
    }
    Ok(bytes)
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    char::decode_utf16(bytes.as_chunks().0.iter().map(|&pair| unit(pair)))
        .map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER))
        .collect()
}

/// The separator that Excel's first line `sep=;` names, and the length of that line.
fn separator_hint(content: &str) -> Option<(char, usize)> {
    let line = content.lines().next()?;
    let mut rest = line.trim_start_matches('"').strip_prefix("sep=")?.chars();
    let separator = rest.next().filter(|c| !c.is_alphanumeric() && *c != '"')?;
    rest.all(|c| c == separator || c == '"' || c == ' ').then_some((separator, line.len()))
}

/// Puts tabs, which every format reads, for the separators outside quotes.
fn with_tabs(content: &str, separator: char) -> String {
    let mut in_quotes = false;
    let convert = |c| {
        in_quotes = c != '\n' && in_quotes != (c == '"');
        if c == separator && !in_quotes { '\t' } else { c }
    };
    content.chars().map(convert).collect()
}

/// The most bytes that this many packed ones may unpack to.
pub fn unpacked_limit(packed: usize) -> f64 {
    size_limit().min(1e8f64.max(PACKING * packed as f64))
}

/// A file's bytes, within the size limit.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    let file = std::fs::File::open(path).map_err(Error::io(path))?;
    let size = file.metadata().map_or(0, |metadata| metadata.len()) as f64;
    let limit = size_limit();
    if size > limit {
        return Err(Error::input(
            path,
            None,
            format!("the file has {}, and the limit is {}", show_bytes(size), show_bytes(limit)),
        ));
    }
    read_bounded(path, file, size as usize + 1, limit, "the file has")
}

/// The same bytes, unless they are gzipped.
pub fn gunzip(path: &Path, bytes: Vec<u8>) -> Result<Vec<u8>> {
    if !bytes.starts_with(&[0x1f, 0x8b]) {
        return Ok(bytes);
    }
    let decoder = flate2::read::MultiGzDecoder::new(&bytes[..]);
    read_bounded(path, decoder, 0, unpacked_limit(bytes.len()), "the unpacked size is").map_err(|error| match error {
        Error::Io { source, .. } => {
            Error::input(path, None, format!("the gzip data are damaged or cut short: {source}"))
        }
        other => other,
    })
}

impl Text {
    pub fn read(path: &Path) -> Result<Self> {
        Self::decode(path, gunzip(path, read_bytes(path)?)?)
    }

    /// From bytes that [`gunzip`] gave.
    pub fn decode(path: &Path, bytes: Vec<u8>) -> Result<Self> {
        let mut encoding_guessed = false;
        let mut content = match bytes[..] {
            [0x1f, 0x8b, ..] => return Err(Error::input(path, None, "the file is gzipped twice; unpack it once")),
            [b'P', b'K', 3, 4, ..] | [b'B', b'Z', b'h', ..] | [0xfd, b'7', b'z', ..] | [0x28, 0xb5, 0x2f, 0xfd, ..] => {
                return Err(Error::input(path, None, "the file is compressed, and only gzip is read; unpack it first"));
            }
            [0xff, 0xfe, ..] | [1..=255, 0, _, 0, ..] => utf16(&bytes, u16::from_le_bytes),
            [0xfe, 0xff, ..] | [0, 1..=255, 0, ..] => utf16(&bytes, u16::from_be_bytes),
            // What is not UTF-8 is taken as Latin-1: only comments and names can be affected.
            _ => String::from_utf8(bytes).unwrap_or_else(|error| {
                encoding_guessed = true;
                let bytes = error.as_bytes();
                bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes).iter().map(|&byte| char::from(byte)).collect()
            }),
        };
        if !content.is_ascii() {
            content = content
                .replace('\u{feff}', "")
                .replace(['\u{a0}', '\u{202f}', '\u{3000}'], " ")
                .replace('\u{2212}', "-");
        }
        if content.contains('\r') {
            content =
                if content.contains('\n') { content.replace("\r\r\n", "\n").replace("\r\n", "\n") } else { content }
                    .replace('\r', "\n");
        }
        content.truncate(content.trim_end_matches('\x1a').len());
        let hint = separator_hint(&content);
        // The line stays, empty, so that the others keep their numbers.
        content.drain(..hint.map_or(0, |(_, length)| length));
        if let Some((separator @ (',' | ';'), _)) = hint {
            content = with_tabs(&content, separator);
        }
        let text = Self { path: path.into(), content, encoding_guessed };
        if let Some((separator, _)) = hint.filter(|&(separator, _)| !",;\t ".contains(separator)) {
            let cause = format!("`sep={separator}` names a separator that is not read: use commas, semicolons or tabs");
            return Err(text.error(Some(1), cause));
        }
        let faults = [
            ('\0', "a NUL byte: this is not a text file, or it is damaged"),
            ('\x1b', "an escape code of a terminal: save the file without colours"),
        ];
        match faults.into_iter().find_map(|(byte, cause)| Some((text.content.find(byte)?, cause))) {
            Some((at, cause)) => Err(text.error(Some(text.line_at(at)), cause)),
            None => Ok(text),
        }
    }

    pub fn lines(&self) -> impl Iterator<Item = Line<'_>> + Clone {
        self.content.split_terminator('\n').enumerate().map(|(k, text)| Line { source: self, number: k + 1, text })
    }

    /// The line that holds this byte.
    pub fn line_at(&self, offset: usize) -> usize {
        1 + self.content.bytes().take(offset).filter(|&byte| byte == b'\n').count()
    }

    pub fn error(&self, line: Option<usize>, cause: impl ToString) -> Error {
        let is_suspect = |number| self.lines().any(|line| line.number == number && !line.text.is_ascii());
        if self.encoding_guessed && line.is_some_and(is_suspect) {
            return Error::input(&self.path, line, format!("{}; {GUESSED_ENCODING}", cause.to_string()));
        }
        Error::input(&self.path, line, cause)
    }

    /// The error for a file that lacks something.
    pub fn ends_before(&self, what: &str) -> Error {
        let state = if self.content.trim().is_empty() { "is empty: it ends" } else { "ends" };
        self.error(Some(self.lines().count().max(1)), format!("the file {state} before {what}"))
    }
}

/// How far a reading got before it failed.
pub fn line_of(error: &Error) -> usize {
    if let Error::Input { line: Some(line), .. } = error { *line } else { 0 }
}

/// A word as it is quoted in a message.
pub fn quoted(word: &str) -> String {
    let shown: String = word.chars().take(40).map(|c| if c.is_control() { '?' } else { c }).collect();
    format!("`{shown}{}`", if word.chars().nth(40).is_some() { "…" } else { "" })
}

/// C's `%a`, as in `-0x1.8p+2`.
fn hexadecimal(word: &str) -> Option<f64> {
    let unsigned = word.strip_prefix(['+', '-']).unwrap_or(word);
    let rest = unsigned.strip_prefix('0')?.strip_prefix(['x', 'X'])?;
    let (digits, exponent) = rest.split_once(['p', 'P']).unwrap_or((rest, "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let digits = Some(format!("{whole}{fraction}")).filter(|digits| !digits.starts_with('+'))?;
    let mantissa = u128::from_str_radix(&digits, 16).ok()? as f64;
    let exponent = (i64::from(exponent.parse::<i32>().ok()?) - 4 * fraction.len() as i64).clamp(-2000, 2000) as i32;
    // In two steps, because the power alone may be out of range.
    let value = mantissa * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2);
    Some(if word.starts_with('-') { -value } else { value })
}

/// A number in C's or Fortran's spelling. It may be infinite or NaN.
pub fn parse_number(word: &str) -> Option<f64> {
    word.parse()
        .ok()
        .or_else(|| hexadecimal(word))
        .or_else(|| word.contains(['d', 'D']).then(|| word.replace(['d', 'D'], "e").parse().ok()).flatten())
}

/// Whether a comma stands between two digits.
pub fn has_decimal_comma(text: &str) -> bool {
    text.as_bytes().windows(3).any(|w| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit())
}

pub const DECIMAL_COMMA: &str = "a decimal comma is not read: write a decimal point";

pub const FRACTION: &str = "a fraction is not read: write it as a decimal number";

impl Line<'_> {
    pub fn error(&self, cause: impl ToString) -> Error {
        self.source.error(Some(self.number), cause)
    }

    /// A number that may be infinite.
    pub fn bound(&self, word: &str, what: &str) -> Result<f64> {
        parse_number(word).filter(|value| !value.is_nan()).ok_or_else(|| {
            let hint = match word {
                _ if has_decimal_comma(word) => format!("; {DECIMAL_COMMA}"),
                _ if word.split_once('/').is_some_and(|(above, _)| parse_number(above).is_some()) => {
                    format!("; {FRACTION}")
                }
                _ if word.starts_with("**") => "; a Fortran field has overflowed".into(),
                _ => String::new(),
            };
            self.error(format!("{what} is {}, which is not a number{hint}", quoted(word)))
        })
    }

    /// A finite number.
    #[inline]
    pub fn number(&self, word: &str, what: &str) -> Result<f64> {
        match self.bound(word, what)? {
            value if value.abs() <= LARGEST => Ok(value),
            value if value.is_finite() => {
                Err(self.error(format!("{what} is {}, and the limit is {LARGEST:e}", quoted(word))))
            }
            _ => Err(self.error(format!("{what} is {}, which is not finite", quoted(word)))),
        }
    }

    /// A whole number, perhaps written as a real one. One too large for the type saturates, and so fails every limit.
    #[inline]
    pub fn integer(&self, word: &str, what: &str) -> Result<i64> {
        let real = || parse_number(word).filter(|value| value.fract() == 0.0).map(|value| value as i64);
        word.parse()
            .ok()
            .or_else(real)
            .ok_or_else(|| self.error(format!("{what} is {}, which is not a whole number", quoted(word))))
    }

    /// A count of at most `limit`.
    pub fn count(&self, word: &str, what: &str, limit: usize) -> Result<usize> {
        let value = usize::try_from(self.integer(word, what)?)
            .map_err(|_| self.error(format!("{what} is negative: {}", quoted(word))))?;
        if value > limit {
            Err(self.error(format!("{what} is {}, and the limit is {limit}", quoted(word))))
        } else {
            Ok(value)
        }
    }

    /// One of `count` numbers from `first` on, returned as counted from 0.
    #[inline]
    pub fn index(&self, word: &str, what: &str, first: usize, count: usize) -> Result<usize> {
        let index = usize::try_from(self.integer(word, what)?).ok().and_then(|index| index.checked_sub(first));
        index.filter(|&index| index < count).ok_or_else(|| match count {
            0 => self.error(format!("{what} {} is out of range: there are none", quoted(word))),
            _ => self.error(format!(
                "{what} {} is out of range: it must be from {first} to {}",
                quoted(word),
                first + count - 1
            )),
        })
    }
}

/// A value, with the line that gave it.
pub struct Located<K> {
    pub key: K,
    pub value: f64,
    pub line: usize,
}

/// Sorts by key and keeps one of each. A repeat with the same value gives a warning, and with another an error.
pub fn drop_repeats<K: Ord + Copy>(
    text: &Text,
    entries: &mut Vec<Located<K>>,
    warnings: &mut Vec<String>,
) -> Result<()> {
    entries.sort_by_key(|entry| entry.key);
    let mut repeats = entries.windows(2).filter(|pair| pair[0].key == pair[1].key);
    if let Some([first, second]) = repeats.clone().find(|pair| pair[0].value != pair[1].value) {
        let cause = format!("this entry is {}, but line {} gave it as {}", second.value, first.line, first.value);
        return Err(text.error(Some(second.line), cause));
    }
    if let Some([first, second]) = repeats.next() {
        let others = repeats.count();
        let more = if others > 0 { format!(", and so do {others} more") } else { String::new() };
        warnings.push(format!(
            "the entry of line {} is repeated on line {} and counts once{more}",
            first.line, second.line
        ));
        entries.dedup_by_key(|entry| entry.key);
    }
    Ok(())
}
