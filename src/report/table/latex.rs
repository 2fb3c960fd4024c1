//! A table as LaTeX that fits the line of a plain article, with no package but booktabs.
//!
//! One that is too wide is set smaller, then has its cells broken into lines, and last is cut into parts that each
//! repeat the first column.

use std::ops::Range;

use super::sheet::Table;
use crate::report::text::{latex, one_line};

/// The article class's 345 pt, less a paragraph's indent.
const LINE: f64 = 328.0;
/// A table's notes may be wider than its columns, up to this.
const NOTES: f64 = 250.0;
/// The width of `\footnotesize` over that of 10 pt.
const FOOTNOTE_SCALE: f64 = 0.85;

#[derive(Clone, Copy)]
struct TableStyle {
    is_small: bool,
    /// In points, the most that a line of a cell takes in the first column, and in the others.
    first_room: f64,
    room: f64,
}

/// From the plainest on.
const STYLES: [TableStyle; 4] = [
    TableStyle { is_small: false, first_room: f64::INFINITY, room: f64::INFINITY },
    TableStyle { is_small: true, first_room: f64::INFINITY, room: f64::INFINITY },
    TableStyle { is_small: true, first_room: 100.0, room: 75.0 },
    TableStyle { is_small: true, first_room: 80.0, room: 56.0 },
];

/// A little more than Computer Modern takes at 10 pt.
fn width(text: &str) -> f64 {
    let of_letter = |letter: char| match letter {
        '.' | ',' | ':' | ';' | '[' | ']' | 'i' | 'l' | '\'' | '!' => 2.8,
        ' ' | '-' | 'j' | 'f' => 3.4,
        '(' | ')' | 't' | 'r' | 's' => 4.0,
        '0'..='9' | '/' | 'a' | 'c' | 'e' | 'g' | 'o' | 'z' | '†' | '‡' | '¹' | '²' | '³' => 5.0,
        'm' | 'w' | '%' | '=' | '+' | '±' | '≈' => 8.4,
        'M' | 'W' => 10.3,
        'a'..='z' => 5.6,
        ' '..='~' => 7.9,
        // One that LaTeX lacks is written as its code.
        _ if latex(&letter.to_string()).contains("U+") => 48.0,
        _ => 8.4,
    };
    text.chars().map(of_letter).sum()
}

/// The pieces between which a line may break: words, with an interval as one, and overlong words in parts.
fn pieces(text: &str, room: f64) -> Vec<String> {
    let mut pieces = vec![String::new()];
    let mut is_in_interval = false;
    for letter in text.chars() {
        let last = pieces.len() - 1;
        is_in_interval = (is_in_interval || letter == '[') && letter != ']';
        let is_full = width(&pieces[last]) + width(&letter.to_string()) > room;
        if (letter == ' ' && !is_in_interval) || is_full {
            pieces.push(String::new());
        }
        pieces.last_mut().into_iter().for_each(|piece| piece.push(letter));
    }
    pieces
}

/// A text in lines no wider than `room`, measured at 10 pt.
fn wrapped(text: &str, room: f64) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for piece in pieces(&one_line(text), room) {
        match lines.last_mut() {
            Some(line) if width(line) + width(&piece) <= room => *line += &piece,
            _ => lines.push(piece.trim_start().into()),
        }
    }
    lines
}

impl TableStyle {
    fn scale(self) -> f64 {
        if self.is_small { FOOTNOTE_SCALE } else { 1.0 }
    }

    fn lines(self, text: &str, column: usize) -> Vec<String> {
        wrapped(text, if column == 0 { self.first_room } else { self.room } / self.scale())
    }

    /// Of each column, with its padding.
    fn widths(self, table: &Table) -> Vec<f64> {
        let padding = if self.is_small { 6.0 } else { 12.0 };
        let of_column = |column: usize| {
            let cells = std::iter::once(&table.header).chain(&table.rows).chain(&table.footer).map(|row| &row[column]);
            let widest = cells.flat_map(|cell| self.lines(cell, column)).map(|line| width(&line)).fold(0.0, f64::max);
            padding + self.scale() * widest
        };
        (0..table.header.len()).map(of_column).collect()
    }

    fn cell(self, text: &str, column: usize) -> String {
        let lines: Vec<String> = self.lines(text, column).iter().map(|line| latex(line)).collect();
        let side = if column == 0 { 'l' } else { 'r' };
        match &lines[..] {
            [line] => line.clone(),
            _ => format!("\\begin{{tabular}}[t]{{@{{}}{side}@{{}}}}{}\\end{{tabular}}", lines.join("\\\\")),
        }
    }

    /// The first column and some others, with these lines of notes under them.
    fn tabular(self, table: &Table, others: Range<usize>, notes: &[String]) -> String {
        let row = |row: &Vec<String>| {
            let cells: Vec<String> = std::iter::once(0).chain(others.clone()).map(|k| self.cell(&row[k], k)).collect();
            cells.join(" & ") + " \\\\\n"
        };
        let rows = |rows: &[Vec<String>]| rows.iter().map(row).collect::<String>();
        let mut text = format!("\\begin{{tabular}}{{l{}}}\n", "r".repeat(others.len()));
        text += &format!("\\toprule\n{}\\midrule\n{}", row(&table.header), rows(&table.rows));
        if !table.footer.is_empty() {
            text += &format!("\\midrule\n{}", rows(&table.footer));
        }
        // Directly after the rule, a parenthesis would be read as its argument.
        text = text.replace("rule\n(", "rule\n{}(") + "\\bottomrule\n";
        for note in notes {
            text += &format!("\\multicolumn{{{}}}{{l}}{{\\footnotesize {}}} \\\\\n", others.len() + 1, latex(note));
        }
        text + "\\end{tabular}"
    }
}

/// The columns after the first, in as few runs as fit beside it.
fn parts(widths: &[f64]) -> Vec<Range<usize>> {
    let mut parts = Vec::new();
    let mut start = 1;
    for end in 2..widths.len() {
        if widths[0] + widths[start..=end].iter().sum::<f64>() > LINE {
            parts.push(start..end);
            start = end;
        }
    }
    parts.push(start..widths.len());
    parts
}

/// A `tabular` for `\input`, with its notes as last rows.
pub fn source(table: &Table) -> String {
    let fits = |style: &TableStyle| style.widths(table).iter().sum::<f64>() <= LINE;
    let style = STYLES.into_iter().find(fits).unwrap_or(STYLES[STYLES.len() - 1]);
    let widths = style.widths(table);
    let room = (widths.iter().sum::<f64>().clamp(NOTES, LINE) - 12.0) / FOOTNOTE_SCALE;
    let notes: Vec<String> = table.notes.iter().flat_map(|note| wrapped(note, room)).collect();
    let parts = parts(&widths);
    let part = |columns: &Range<usize>| {
        style.tabular(table, columns.clone(), if columns.end == widths.len() { &notes } else { &[] })
    };
    let mut body = parts.iter().map(part).collect::<Vec<_>>().join(" \\\\ \\addlinespace\n");
    if parts.len() > 1 {
        body = format!("\\begin{{tabular}}{{@{{}}l@{{}}}}\n{body}\n\\end{{tabular}}");
    }
    if style.is_small {
        body = format!("{{\\footnotesize\\setlength{{\\tabcolsep}}{{3pt}}%\n{body}}}");
    }
    format!("% {}\n% Needs \\usepackage{{booktabs}}.\n{body}\n", one_line(&table.title))
}
