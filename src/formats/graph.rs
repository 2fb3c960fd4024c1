//! Graphs as DIMACS (`p edge n m`, `e i j`), Gset (`n m`, `i j w`) and CSDP (`n`, `m`, `i j`) write them.

use std::path::Path;

use super::text::{Line, Located, Text, drop_repeats, parse_number, quoted};
use crate::error::Result;
use crate::problem::limits;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edge {
    /// Below `to`.
    pub from: usize,
    pub to: usize,
    pub weight: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct WeightedGraph {
    pub vertices: usize,
    /// In order, each once.
    pub edges: Vec<Edge>,
}

/// The words of a line up to a remark, without a leading `p edge` or `e`.
fn fields<'a>(line: &Line<'a>) -> Vec<&'a str> {
    let content = line.text.split(['#', '%', '=']).next().unwrap_or_default();
    let mut words: Vec<&str> = content.split_whitespace().collect();
    if words.len() == 1 {
        words = content.trim().split([',', ';']).collect();
    }
    let keywords = match words.first().copied() {
        Some("p" | "P") => 1 + usize::from(words.get(1).is_some_and(|word| parse_number(word).is_none())),
        Some("e" | "E" | "a") => 1,
        _ => 0,
    };
    words.split_off(keywords)
}

/// A count of the header, which a remark may follow without a space.
fn count(line: &Line, word: &str, what: &str, limit: usize) -> Result<usize> {
    let digits = word.bytes().take_while(u8::is_ascii_digit).count();
    let attached = digits > 0 && parse_number(word).is_none() && !word[digits..].starts_with(['.', ',', '-', '+']);
    line.count(if attached { &word[..digits] } else { word }, what, limit)
}

impl WeightedGraph {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(&Text::read(path)?)
    }

    pub fn parse(text: &Text) -> Result<Self> {
        // Lines of `n` give vertex weights, which neither problem uses.
        let mut lines =
            text.lines().filter(|line| line.text.trim_start().starts_with(|c: char| !"cCn#%*\"".contains(c)));
        let first = lines.next().ok_or_else(|| text.ends_before("the number of vertices"))?;
        let header = fields(&first);
        let vertices = count(&first, header.first().unwrap_or(&""), "the number of vertices", limits::MATRIX_ORDER)?;
        if vertices == 0 {
            return Err(first.error("the graph has no vertices"));
        }
        let declared = match header.get(1).filter(|word| word.starts_with(|c: char| c.is_ascii_digit() || c == '-')) {
            Some(word) => count(&first, word, "the number of edges", usize::MAX)?,
            None => {
                let second = lines.next().ok_or_else(|| text.ends_before("the number of edges"))?;
                count(&second, fields(&second).first().unwrap_or(&""), "the number of edges", usize::MAX)?
            }
        };
        let mut entries = Vec::new();
        let mut width = None;
        for line in lines {
            let words = fields(&line);
            let expected = *width.get_or_insert(words.len().clamp(2, 3));
            if words.len() != expected {
                let form = ["`from to`", "`from to weight`"][expected - 2];
                return Err(line.error(format!("{} is not an edge of the form {form}", quoted(line.text.trim()))));
            }
            let i = line.index(words[0], "vertex", 1, vertices)?;
            let j = line.index(words[1], "vertex", 1, vertices)?;
            let value = words.get(2).map_or(Ok(1.0), |word| line.number(word, "the weight"))?;
            entries.push(Located { key: (i.min(j), i.max(j)), value, line: line.number });
        }
        // Some files list each edge in both directions, and count them once or twice.
        let listed = entries.len();
        drop_repeats(text, &mut entries, &mut Vec::new())?;
        if ![listed, entries.len(), 2 * entries.len()].contains(&declared) {
            return Err(first.error(format!("the header announces {declared} edges, and the file lists {listed}")));
        }
        // A loop is in no cut, and theta is defined without them.
        let edges = entries.into_iter().map(|entry| Edge { from: entry.key.0, to: entry.key.1, weight: entry.value });
        Ok(Self { vertices, edges: edges.filter(|edge| edge.from != edge.to).collect() })
    }
}
