//! TOML files whose errors name a line.

use std::path::Path;

use serde::de::DeserializeOwned;
use toml::de::{DeTable, DeValue};

use super::text::{DECIMAL_COMMA, Text, has_decimal_comma};
use crate::error::{Error, Result, unknown};

pub struct TomlFile {
    pub text: Text,
    pub table: toml::Table,
}

fn located(text: &Text, error: &toml::de::Error) -> Error {
    let line = error.span().map(|span| text.line_at(span.start));
    let content = line.and_then(|line| text.lines().nth(line - 1)).map_or("", |line| line.text);
    let hint = match error.message() {
        _ if has_decimal_comma(content) && !content.contains('[') => format!("; {DECIMAL_COMMA}"),
        message if message.starts_with("invalid boolean") || message.starts_with("invalid float") => {
            "; a word needs quotes".into()
        }
        message if message.contains("map, expected a sequence") => {
            "; an entry of a list is headed [[name]], not [name]".into()
        }
        _ => String::new(),
    };
    text.error(line, format!("{}{hint}", with_nearest_name(error.message())))
}

/// Turns serde's list of all valid fields into the nearest one.
pub fn with_nearest_name(message: &str) -> String {
    let mut names = message.split('`').skip(1).step_by(2);
    match names.next().filter(|_| message.starts_with("unknown field")) {
        Some(name) => unknown("key", name, names),
        None => message.into(),
    }
}

impl TomlFile {
    pub fn read(path: &Path) -> Result<Self> {
        Self::from_text(Text::read(path)?)
    }

    pub fn parse(name: &Path, content: String) -> Result<Self> {
        Self::from_text(Text::decode(name, content.into_bytes())?)
    }

    fn from_text(text: Text) -> Result<Self> {
        Ok(Self { table: text.content.parse().map_err(|error| located(&text, &error))?, text })
    }

    pub fn deserialize<T: DeserializeOwned>(&self) -> Result<T> {
        toml::from_str(&self.text.content).map_err(|error| located(&self.text, &error))
    }

    /// The line of a dotted key, in which a number picks from an array; or that of as much of it as exists.
    fn line_of(&self, key: &str) -> Option<usize> {
        let root = DeValue::Table(DeTable::parse(&self.text.content).ok()?.into_inner());
        let mut value = &root;
        let mut rest = key;
        let mut offset = None;
        while !rest.is_empty() {
            // A quoted key may hold dots itself.
            let splits = rest.match_indices('.').map(|(at, _)| (&rest[..at], &rest[at + 1..])).chain([(rest, "")]);
            let child = |(head, tail)| {
                let head: &str = head;
                Some((value.get(head).or_else(|| value.get(head.parse::<usize>().ok()?))?, tail))
            };
            let Some((next, tail)) = splits.into_iter().find_map(child) else { break };
            (value, rest, offset) = (next.get_ref(), tail, Some(next.span().start));
        }
        offset.map(|offset| self.text.line_at(offset))
    }

    pub fn error(&self, key: &str, cause: impl ToString) -> Error {
        self.text.error(self.line_of(key), cause)
    }

    /// Places an error at a key, unless it already names a line of some file.
    pub fn locate(&self, key: &str, error: Error) -> Error {
        if matches!(error, Error::Input { line: Some(_), .. }) { error } else { self.error(key, error) }
    }
}
