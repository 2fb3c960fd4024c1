//! The lines of an MPS file, section by section.

use std::collections::HashMap;

use super::bounds::{BoundKind, ColumnBounds};
use super::notes::{Note, Notes};
use crate::error::{Error, Result};
use crate::formats::text::{Line, Located, Text, parse_number, quoted};

/// From this size on, a bound means infinity.
const INFINITE: f64 = 1e20;
/// The fixed format's six fields, as columns from 0.
const FIXED_FIELDS: [std::ops::Range<usize>; 6] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61];
const NONLINEAR: [&str; 9] =
    ["QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION", "SOS", "INDICATORS", "GENCONS", "PWLOBJ"];

#[derive(Clone, Copy, PartialEq)]
pub enum MpsLayout {
    Free,
    Fixed,
}

#[derive(Clone, Copy, PartialEq)]
enum MpsSection {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    UserCuts,
    Columns,
    Rhs,
    Ranges,
    Bounds,
    /// One of [`NONLINEAR`], which is harmless while it is empty.
    Nonlinear(&'static str),
}

#[derive(Clone, Copy, PartialEq)]
pub enum MpsRowKind {
    Free,
    /// A user cut: a hint for an integer solver, and no part of the model.
    Cut,
    Equal,
    AtMost,
    AtLeast,
}

/// What a value belongs to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum MpsKey {
    Coefficient { col: usize, row: usize },
    Rhs(usize),
    Range(usize),
}

#[derive(Default)]
pub struct Names {
    pub list: Vec<String>,
    pub numbers: HashMap<String, usize>,
}

impl Names {
    fn add(&mut self, name: &str) -> usize {
        self.numbers.get(name).copied().unwrap_or_else(|| {
            self.numbers.insert(name.into(), self.list.len());
            self.list.push(name.into());
            self.list.len() - 1
        })
    }

    fn has(&self, name: &str) -> bool {
        self.numbers.contains_key(name)
    }

    fn find(&self, line: &Line, kind: &str, name: &str) -> Result<usize> {
        self.numbers
            .get(name)
            .copied()
            .ok_or_else(|| line.error(format!("the {kind} {} was not declared", quoted(name))))
    }
}

/// The sets of RHS, RANGES or BOUNDS, of which only the first is used.
#[derive(Default)]
struct Sets {
    first: Option<String>,
    in_other: bool,
}

impl Sets {
    /// A line without a name goes on with the set before it.
    fn admits(&mut self, name: Option<&str>, notes: &mut Notes) -> bool {
        if let Some(name) = name {
            self.in_other = self.first.get_or_insert_with(|| name.into()) != name;
        }
        if self.in_other {
            notes.state(Note::OtherSets, "only the first set of right-hand sides, ranges and bounds is used");
        }
        !self.in_other
    }
}

#[derive(Default)]
pub struct MpsReader {
    pub maximize: Option<bool>,
    pub objective_name: Option<String>,
    pub rows: Names,
    pub kinds: Vec<MpsRowKind>,
    pub columns: Names,
    pub bounds: Vec<ColumnBounds>,
    pub values: Vec<Located<MpsKey>>,
    pub notes: Notes,
    rhs_sets: Sets,
    range_sets: Sets,
    bound_sets: Sets,
    between_markers: bool,
    last_column: Option<usize>,
    /// The line of a comment that says to maximise, which is all that PuLP writes.
    sense_comment: Option<usize>,
}

/// The fields of a line in fixed columns, without the empty ones. Names may hold spaces there.
fn fixed_fields(text: &str) -> Vec<&str> {
    let offset = |column: usize| text.char_indices().nth(column).map_or(text.len(), |(at, _)| at);
    FIXED_FIELDS
        .iter()
        .map(|field| text[offset(field.start)..offset(field.end)].trim())
        .filter(|field| !field.is_empty())
        .collect()
}

/// Whether a line has nothing between the fixed fields.
fn keeps_to_columns(text: &str) -> bool {
    text.chars()
        .take(61)
        .enumerate()
        .all(|(k, c)| c == ' ' || (c != '\t' && FIXED_FIELDS.iter().any(|field| field.contains(&k))))
}

fn infinite_if_huge(value: f64) -> f64 {
    if value.abs() >= INFINITE { f64::INFINITY.copysign(value) } else { value }
}

fn wrong_form(line: &Line, form: &str) -> Error {
    line.error(format!("expected `{form}`, and found {}", quoted(line.text.trim())))
}

/// Whether the fixed fields before this one are blank.
fn starts_at_field(text: &str, field: usize) -> bool {
    text.bytes().take_while(|&byte| byte == b' ').count() >= FIXED_FIELDS[field - 1].end
}

fn is_comment(line: &Line) -> bool {
    line.text.starts_with(['*', '#']) || line.text.split_whitespace().next().is_none_or(|word| word == "*")
}

fn nonlinear(word: &str) -> Option<&'static str> {
    NONLINEAR.into_iter().find(|name| name.eq_ignore_ascii_case(word))
}

impl MpsReader {
    fn sense(&mut self, line: &Line, word: &str) -> Result<()> {
        self.maximize = match word.to_ascii_uppercase().as_str() {
            "MAX" | "MAXIMIZE" | "MAXIMISE" => Some(true),
            "MIN" | "MINIMIZE" | "MINIMISE" => Some(false),
            _ => return Err(line.error(format!("the sense is {}, not MIN or MAX", quoted(word)))),
        };
        Ok(())
    }

    fn row(&mut self, line: &Line, fields: &[&str], section: MpsSection) -> Result<()> {
        let [kind, name] = *fields else { return Err(wrong_form(line, "type name")) };
        self.kinds.push(match kind.to_ascii_uppercase().as_str() {
            "E" | "L" | "G" if section == MpsSection::UserCuts => {
                self.notes.add(Note::UserCut, || {
                    format!(
                        "line {}: the user cut {} is no constraint of the model, and is not enforced",
                        line.number,
                        quoted(name)
                    )
                });
                MpsRowKind::Cut
            }
            "N" => MpsRowKind::Free,
            "E" => MpsRowKind::Equal,
            "L" => MpsRowKind::AtMost,
            "G" => MpsRowKind::AtLeast,
            _ => return Err(line.error(format!("the row type is {}, not N, E, L or G", quoted(kind)))),
        });
        if self.rows.add(name) + 1 < self.kinds.len() {
            Err(line.error(format!("the row {} is declared twice", quoted(name))))
        } else {
            Ok(())
        }
    }

    fn note_integers(&mut self) {
        self.notes.state(Note::Integers, "the integer markers are ignored: this solves the continuous relaxation");
    }

    fn declare(&mut self, name: &str) -> usize {
        let col = self.columns.add(name);
        if col == self.bounds.len() {
            self.bounds.push(ColumnBounds::default());
            self.bounds[col].marked = self.between_markers;
        }
        col
    }

    /// Takes a line `name 'MARKER' 'INTORG'` or the like, if this is one.
    fn marker(&mut self, fields: &[&str]) -> bool {
        let is = |field: &str, word: &str| field.trim_matches(['\'', '"']).eq_ignore_ascii_case(word);
        let is_marker = |field: &str| is(field, "MARKER") && !self.rows.has(field);
        let keyword = match *fields {
            [_, marker, ref rest @ ..] if is_marker(marker) => rest.first().copied().unwrap_or_default(),
            [marker, keyword] if is_marker(marker) => keyword,
            _ => return false,
        };
        self.between_markers = is(keyword, "INTORG") || (self.between_markers && !is(keyword, "INTEND"));
        self.note_integers();
        true
    }

    fn column(&mut self, line: &Line, fields: &[&str], has_remark: bool) -> Result<()> {
        if self.marker(fields) {
            return Ok(());
        }
        let (col, pairs) = match (fields.len(), self.last_column) {
            (3 | 5, _) => (self.declare(fields[0]), &fields[1..]),
            (1, _) if has_remark => (self.declare(fields[0]), &fields[1..]),
            // A blank name repeats the one before.
            (2 | 4, Some(col)) if starts_at_field(line.text, 2) => (col, fields),
            _ => return Err(wrong_form(line, "column row value [row value]")),
        };
        self.last_column = Some(col);
        for pair in pairs.chunks(2) {
            let key = MpsKey::Coefficient { col, row: self.rows.find(line, "row", pair[0])? };
            self.values.push(Located { key, value: line.number(pair[1], "the value")?, line: line.number });
        }
        Ok(())
    }

    /// A line of RHS or RANGES, whose set need not be named.
    fn row_values(&mut self, line: &Line, fields: &[&str], section: MpsSection) -> Result<()> {
        let (set, pairs) = fields.split_at(fields.len() % 2);
        if pairs.is_empty() || pairs.len() > 4 {
            return Err(wrong_form(line, "[set] row value [row value]"));
        }
        let (sets, key): (_, fn(usize) -> MpsKey) = if section == MpsSection::Rhs {
            (&mut self.rhs_sets, MpsKey::Rhs)
        } else {
            (&mut self.range_sets, MpsKey::Range)
        };
        for pair in pairs.chunks(2) {
            let entry = Located {
                key: key(self.rows.find(line, "row", pair[0])?),
                value: infinite_if_huge(line.bound(pair[1], "the value")?),
                line: line.number,
            };
            if sets.admits(set.first().copied(), &mut self.notes) {
                self.values.push(entry);
            }
        }
        Ok(())
    }

    fn bound(&mut self, line: &Line, fields: &[&str]) -> Result<()> {
        let kind = BoundKind::parse(fields[0])
            .ok_or_else(|| line.error(format!("the bound type {} is unknown", quoted(fields[0]))))?;
        let is_column = |name| self.columns.has(name);
        let is_number = |word| parse_number(word).is_some();
        let (set, name, value) = match fields[1..] {
            [set, name, value] => (Some(set), name, Some(value)),
            [name, value] if kind.needs_value() && is_column(value) && !is_column(name) => {
                return Err(line.error("the bound's value is missing"));
            }
            [name, value]
                if kind.needs_value()
                    || is_number(value) && (!is_column(value) || kind.takes_value() && is_column(name)) =>
            {
                (None, name, Some(value))
            }
            [set, name] => (Some(set), name, None),
            [name] if !kind.needs_value() => (None, name, None),
            _ => return Err(wrong_form(line, "type [set] column value")),
        };
        // A lost or split field makes another one look like a new column.
        if value.is_some_and(|value| !is_number(value)) || (set.is_none() && self.bound_sets.first.is_some()) {
            self.columns.find(line, "column", name)?;
        }
        let value = value.filter(|_| kind.takes_value()).map(|value| line.bound(value, "the bound")).transpose()?;
        if !self.bound_sets.admits(set, &mut self.notes) {
            return Ok(());
        }
        let sides = kind.sides(value.map(infinite_if_huge));
        if sides.0 == Some(f64::INFINITY) || sides.1 == Some(f64::NEG_INFINITY) {
            return Err(line.error("this bound leaves the variable no finite value"));
        }
        if !self.columns.has(name) {
            self.notes.add(Note::UndeclaredColumn, || {
                format!(
                    "line {}: {} is not in COLUMNS, and is taken as a variable in no row",
                    line.number,
                    quoted(name)
                )
            });
        }
        if kind.is_integer() {
            self.note_integers();
        }
        let col = self.declare(name);
        self.bounds[col].semicontinuous |= kind.allows_zero();
        if let Some(earlier) = self.bounds[col].set(sides, line.number) {
            self.notes.add(Note::RepeatedBound, || {
                format!(
                    "line {}: this bound of {} is ignored, and the first, on line {earlier}, is kept",
                    line.number,
                    quoted(name)
                )
            });
        }
        Ok(())
    }

    /// Where a remark starts among a line's fields: at an asterisk after the data, or at a `$` that begins no name.
    fn remark(&self, line: &Line, fields: &[&str], section: MpsSection) -> Option<usize> {
        (0..fields.len()).find(|&k| match (fields[k], section) {
            ("*", _) => k >= 2,
            (word, _) if !word.starts_with('$') => false,
            (word, MpsSection::Bounds) if k > 0 => {
                k > 2 || (k == 2 && !self.columns.has(word) && self.columns.has(fields[1]))
            }
            (word, MpsSection::Columns | MpsSection::Rhs | MpsSection::Ranges) => {
                // Before a value stands a mistyped row rather than a remark, unless the line is complete without it.
                let names_row =
                    self.rows.has(word) || (k < 2 && fields.get(k + 1).and_then(|next| parse_number(next)).is_some());
                !names_row
                    && (k > 0 || starts_at_field(line.text, 2) && fields.get(1).is_none_or(|next| !self.rows.has(next)))
            }
            (_, MpsSection::Rows | MpsSection::UserCuts) => k != 1,
            _ => k >= 2,
        })
    }

    /// Whether a line holds data although its first word may be a keyword, as a column named ENDATA is.
    fn holds_data(&self, line: &Line, words: &[&str]) -> bool {
        match *words {
            [_, row, _, ..] => {
                self.rows.has(row) || line.text.starts_with(char::is_whitespace) || self.rows.has(words[0])
            }
            [row, value] => self.rows.has(row) && parse_number(value).is_some(),
            _ => false,
        }
    }

    /// The section that a line opens, if it is a heading.
    fn heading(&mut self, line: &Line, words: &[&str], current: MpsSection) -> Result<Option<MpsSection>> {
        // A free file may start its data in the first column, and an editor may have indented its headings.
        let indented = line.text.starts_with(char::is_whitespace);
        let alone = words.len() == 1;
        let before_rows = matches!(current, MpsSection::Name | MpsSection::Sense | MpsSection::ObjectiveName);
        Ok(Some(match words[0].to_ascii_uppercase().as_str() {
            "NAME" if before_rows => MpsSection::Name,
            "OBJSENSE" | "OBJSENS" if before_rows || (!indented && words.len() <= 2) => {
                words.get(1).map_or(Ok(()), |word| self.sense(line, word))?;
                MpsSection::Sense
            }
            "OBJNAME" if before_rows || (!indented && words.len() <= 2) => {
                self.objective_name = words.get(1).map(|&name| name.into());
                MpsSection::ObjectiveName
            }
            "ROWS" if alone || before_rows => MpsSection::Rows,
            "COLUMNS" if alone => MpsSection::Columns,
            "RHS" if alone || (!indented && words.len() == 2) => MpsSection::Rhs,
            "RANGES" if alone => MpsSection::Ranges,
            "BOUNDS" if alone => MpsSection::Bounds,
            "LAZYCONS" if alone => MpsSection::Rows,
            "USERCUTS" if alone => MpsSection::UserCuts,
            word => {
                let opens = (alone || !indented) && !self.holds_data(line, words);
                return Ok(nonlinear(word).filter(|_| opens).map(MpsSection::Nonlinear));
            }
        }))
    }

    /// Notes what the file says outside its sections, given the lines after ENDATA.
    fn finish<'a>(mut self, rest: impl Iterator<Item = Line<'a>>) -> Self {
        if let (None, Some(line)) = (self.maximize, self.sense_comment) {
            self.notes.add(Note::SenseInComment, || {
                format!("line {line}: only a comment says to maximise, so this minimises; to maximise, add the line `OBJSENSE MAX` before ROWS")
            });
        }
        for line in rest {
            let word = line.text.split_whitespace().next().unwrap_or_default();
            let linear = || {
                ["OBJSENSE", "ROWS", "RHS", "RANGES", "BOUNDS"]
                    .into_iter()
                    .find(|name| line.text.starts_with(name) && word == *name)
            };
            if let Some(name) = nonlinear(word).or_else(linear) {
                self.notes.add(Note::AfterEnd, || {
                    format!("line {}: the section {name} is ignored, because it comes after ENDATA", line.number)
                });
            }
        }
        self
    }

    pub fn read(text: &Text, layout: MpsLayout) -> Result<Self> {
        let mut reader = Self::default();
        let mut section = MpsSection::Name;
        let mut lines = text.lines();
        while let Some(line) = lines.next() {
            if is_comment(&line) {
                if line.text.to_ascii_uppercase().replace(' ', "").starts_with("*SENSE:MAX") {
                    reader.sense_comment = Some(line.number);
                }
                continue;
            }
            let mut fields: Vec<&str> = line.text.split_whitespace().collect();
            let remark = reader.remark(&line, &fields, section);
            let data =
                remark.map_or(line.text, |k| &line.text[..fields[k].as_ptr().addr() - line.text.as_ptr().addr()]);
            fields.truncate(remark.unwrap_or(fields.len()));
            let Some(first) = fields.first() else { continue };
            if first.eq_ignore_ascii_case("ENDATA") && !reader.holds_data(&line, &fields) {
                return Ok(reader.finish(lines));
            }
            if let Some(next) = reader.heading(&line, &fields, section)? {
                (section, reader.between_markers) = (next, false);
                continue;
            }
            let mut has_remark = remark.is_some();
            if layout == MpsLayout::Fixed
                && let Some(text) = [line.text, data].into_iter().find(|text| keeps_to_columns(text))
            {
                // A name with spaces may hold what looked like a remark.
                let mut fixed = fixed_fields(text);
                let remark = reader.remark(&line, &fixed, section);
                fixed.truncate(remark.unwrap_or(fixed.len()));
                if !fixed.is_empty() {
                    (fields, has_remark) = (fixed, remark.is_some() || text.len() < line.text.len());
                }
            }
            match section {
                MpsSection::Name => {
                    return Err(line.error(format!("expected ROWS, and found {}", quoted(line.text.trim()))));
                }
                MpsSection::Sense => reader.sense(&line, fields[0])?,
                MpsSection::ObjectiveName => reader.objective_name = Some(fields[0].into()),
                MpsSection::Rows | MpsSection::UserCuts => reader.row(&line, &fields, section)?,
                MpsSection::Columns => reader.column(&line, &fields, has_remark)?,
                MpsSection::Rhs | MpsSection::Ranges
                    if has_remark && fields.len() == 1 && !reader.rows.has(fields[0]) => {}
                MpsSection::Rhs | MpsSection::Ranges => reader.row_values(&line, &fields, section)?,
                MpsSection::Bounds => reader.bound(&line, &fields)?,
                MpsSection::Nonlinear(name) => {
                    return Err(line.error(format!(
                        "the section {name} is not supported: only linear programs are read from MPS"
                    )));
                }
            }
        }
        Err(text.ends_before("ENDATA: it may have been cut short"))
    }
}
