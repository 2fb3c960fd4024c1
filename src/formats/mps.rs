//! MPS files, free or in fixed columns.

use std::collections::HashMap;

use super::text::{Line, Located, Text, drop_repeats, parse_number, quoted};
use crate::error::{Error, Result};
use crate::linalg::{Sparse, Triplet};
use crate::problem::model::{ConicModel, Domain, Side};

/// From this size on, a bound means infinity.
const INFINITE: f64 = 1e20;
/// The fixed format's six fields, as columns from 0.
const FIXED_FIELDS: [std::ops::Range<usize>; 6] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61];

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    Rhs,
    Ranges,
    Bounds,
}

#[derive(Clone, Copy, PartialEq)]
enum RowKind {
    Free,
    Equal,
    AtMost,
    AtLeast,
}

/// What a value belongs to.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Coefficient { col: usize, row: usize },
    Rhs(usize),
    Range(usize),
}

struct Column {
    lower: Option<f64>,
    upper: f64,
}

#[derive(Default)]
struct Names {
    list: Vec<String>,
    numbers: HashMap<String, usize>,
}

impl Names {
    fn add(&mut self, name: &str) -> usize {
        self.numbers.get(name).copied().unwrap_or_else(|| {
            self.numbers.insert(name.into(), self.list.len());
            self.list.push(name.into());
            self.list.len() - 1
        })
    }

    fn find(&self, line: &Line, kind: &str, name: &str) -> Result<usize> {
        self.numbers
            .get(name)
            .copied()
            .ok_or_else(|| line.error(format!("the {kind} {} was not declared", quoted(name))))
    }
}

#[derive(Default)]
struct Reader {
    maximize: bool,
    objective_name: Option<String>,
    rows: Names,
    kinds: Vec<RowKind>,
    columns: Names,
    bounds: Vec<Column>,
    values: Vec<Located<Key>>,
    /// The name of the first set of each of RHS, RANGES and BOUNDS: the others are ignored.
    sets: [Option<String>; 3],
    other_sets: bool,
    integers: bool,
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

impl Reader {
    fn sense(&mut self, line: &Line, word: &str) -> Result<()> {
        self.maximize = match word.to_ascii_uppercase().as_str() {
            "MAX" | "MAXIMIZE" | "MAXIMISE" => true,
            "MIN" | "MINIMIZE" | "MINIMISE" => false,
            _ => return Err(line.error(format!("the sense is {}, not MIN or MAX", quoted(word)))),
        };
        Ok(())
    }

    fn row(&mut self, line: &Line, fields: &[&str]) -> Result<()> {
        let [kind, name] = *fields else { return Err(wrong_form(line, "type name")) };
        self.kinds.push(match kind.to_ascii_uppercase().as_str() {
            "N" => RowKind::Free,
            "E" => RowKind::Equal,
            "L" => RowKind::AtMost,
            "G" => RowKind::AtLeast,
            _ => return Err(line.error(format!("the row type is {}, not N, E, L or G", quoted(kind)))),
        });
        if self.rows.add(name) + 1 < self.kinds.len() {
            Err(line.error(format!("the row {} is declared twice", quoted(name))))
        } else {
            Ok(())
        }
    }

    fn column(&mut self, line: &Line, fields: &[&str]) -> Result<()> {
        if fields.get(1).is_some_and(|field| {
            field.trim_matches(['\'', '"']).eq_ignore_ascii_case("MARKER") && !self.rows.numbers.contains_key(*field)
        }) {
            self.integers = true;
            return Ok(());
        }
        if ![3, 5].contains(&fields.len()) {
            return Err(wrong_form(line, "column row value [row value]"));
        }
        let col = self.columns.add(fields[0]);
        self.bounds.resize_with(self.columns.list.len(), || Column { lower: None, upper: f64::INFINITY });
        for pair in fields[1..].chunks(2) {
            let key = Key::Coefficient { col, row: self.rows.find(line, "row", pair[0])? };
            self.values.push(Located { key, value: line.number(pair[1], "the value")?, line: line.number });
        }
        Ok(())
    }

    fn is_first_set(&mut self, which: usize, name: Option<&str>) -> bool {
        let first = name.is_none_or(|name| self.sets[which].get_or_insert_with(|| name.into()) == name);
        self.other_sets |= !first;
        first
    }

    /// A line of RHS or RANGES, whose set need not be named.
    fn row_values(&mut self, line: &Line, fields: &[&str], which: usize, key: fn(usize) -> Key) -> Result<()> {
        let (set, pairs) = fields.split_at(fields.len() % 2);
        if pairs.is_empty() || pairs.len() > 4 {
            return Err(wrong_form(line, "[set] row value [row value]"));
        }
        for pair in pairs.chunks(2) {
            let entry = Located {
                key: key(self.rows.find(line, "row", pair[0])?),
                value: infinite_if_huge(line.bound(pair[1], "the value")?),
                line: line.number,
            };
            if self.is_first_set(which, set.first().copied()) {
                self.values.push(entry);
            }
        }
        Ok(())
    }

    fn bound(&mut self, line: &Line, fields: &[&str]) -> Result<()> {
        let kind = fields[0].to_ascii_uppercase();
        if !"UP LO FX FR MI PL BV LI UI SC SI".split(' ').any(|known| known == kind) {
            return Err(line.error(format!("the bound type {} is unknown", quoted(fields[0]))));
        }
        let needs_value = !matches!(kind.as_str(), "FR" | "MI" | "PL" | "BV");
        let is_column = |name: &str| self.columns.numbers.contains_key(name);
        let (set, name, value) = match fields[1..] {
            [set, name, value] => (Some(set), name, Some(value)),
            [name, value] if needs_value && parse_number(value).is_none() && is_column(value) && !is_column(name) => {
                return Err(line.error("the bound's value is missing"));
            }
            [name, value] if needs_value || !is_column(value) && parse_number(value).is_some() => {
                (None, name, Some(value))
            }
            [set, name] => (Some(set), name, None),
            [name] if !needs_value => (None, name, None),
            _ => return Err(wrong_form(line, "type [set] column value")),
        };
        let j = self.columns.find(line, "column", name)?;
        let value = value
            .filter(|_| needs_value)
            .map_or(Ok(0.0), |value| line.bound(value, "the bound").map(infinite_if_huge))?;
        if !self.is_first_set(2, set) {
            return Ok(());
        }
        self.integers |= matches!(kind.as_str(), "BV" | "LI" | "UI" | "SC" | "SI");
        let column = &mut self.bounds[j];
        match kind.as_str() {
            "UP" | "UI" => column.upper = value,
            "LO" | "LI" => column.lower = Some(value),
            "FX" => *column = Column { lower: Some(value), upper: value },
            "FR" => *column = Column { lower: Some(f64::NEG_INFINITY), upper: f64::INFINITY },
            "MI" => column.lower = Some(f64::NEG_INFINITY),
            "PL" => column.upper = f64::INFINITY,
            "BV" => *column = Column { lower: Some(0.0), upper: 1.0 },
            // A semicontinuous variable is 0 or within its bounds, so its relaxation starts from 0.
            _ => *column = Column { lower: Some(column.lower.unwrap_or(0.0).min(0.0)), upper: value },
        }
        if column.lower == Some(f64::INFINITY) || column.upper == f64::NEG_INFINITY {
            return Err(line.error("this bound leaves the variable no finite value"));
        }
        Ok(())
    }

    /// The section that a line opens, if it is a heading.
    fn heading(&mut self, line: &Line, words: &[&str], current: Section) -> Result<Option<Section>> {
        // A free file may start its data in the first column, and an editor may have indented its headings.
        let indented = line.text.starts_with(char::is_whitespace);
        let alone = words.len() == 1;
        let before_rows = matches!(current, Section::Name | Section::Sense | Section::ObjectiveName);
        Ok(Some(match words[0].to_ascii_uppercase().as_str() {
            "NAME" if before_rows => Section::Name,
            "OBJSENSE" | "OBJSENS" if before_rows || (!indented && words.len() <= 2) => {
                words.get(1).map_or(Ok(()), |word| self.sense(line, word))?;
                Section::Sense
            }
            "OBJNAME" if before_rows => {
                self.objective_name = words.get(1).map(|&name| name.into());
                Section::ObjectiveName
            }
            "ROWS" if alone || before_rows => Section::Rows,
            "COLUMNS" if alone => Section::Columns,
            "RHS" if alone || (!indented && words.len() == 2) => Section::Rhs,
            "RANGES" if alone => Section::Ranges,
            "BOUNDS" if alone => Section::Bounds,
            "QUADOBJ" | "QMATRIX" | "QSECTION" | "QCMATRIX" | "CSECTION" | "SOS" | "INDICATORS" | "GENCONS"
            | "PWLOBJ" | "LAZYCONS" | "USERCUTS"
                if !indented =>
            {
                return Err(line.error(format!(
                    "the section {} is not supported: only linear programs are read from MPS",
                    words[0]
                )));
            }
            _ => return Ok(None),
        }))
    }

    fn read(text: &Text, fixed: bool) -> Result<Self> {
        let (mut reader, mut section) = (Self::default(), Section::Name);
        for line in text.lines() {
            let mut fields: Vec<&str> = line.text.split_whitespace().collect();
            // A dollar sign or an asterisk after the data starts a remark.
            let remark = fields.iter().enumerate().position(|(k, word)| {
                k >= 2 && matches!(*word, "$" | "*")
                    || (k == 3 || k == 5) && word.starts_with('$') && !reader.rows.numbers.contains_key(*word)
            });
            fields.truncate(remark.unwrap_or(fields.len()));
            let is_comment = line.text.starts_with(['*', '#']) || fields.first().is_none_or(|word| *word == "*");
            if is_comment {
                // PuLP and others note the sense only in a comment.
                reader.maximize |= line.text.to_ascii_uppercase().replace(' ', "").starts_with("*SENSE:MAX");
                continue;
            }
            if fields[0].eq_ignore_ascii_case("ENDATA") {
                return Ok(reader);
            }
            if let Some(next) = reader.heading(&line, &fields, section)? {
                section = next;
                continue;
            }
            if fixed && keeps_to_columns(line.text) {
                fields = Some(fixed_fields(line.text)).filter(|fields| !fields.is_empty()).unwrap_or(fields);
            }
            match section {
                Section::Name => {
                    return Err(line.error(format!("expected ROWS, and found {}", quoted(line.text.trim()))));
                }
                Section::Sense => reader.sense(&line, fields[0])?,
                Section::ObjectiveName => reader.objective_name = Some(fields[0].into()),
                Section::Rows => reader.row(&line, &fields)?,
                Section::Columns => reader.column(&line, &fields)?,
                Section::Rhs => reader.row_values(&line, &fields, 0, Key::Rhs)?,
                Section::Ranges => reader.row_values(&line, &fields, 1, Key::Range)?,
                Section::Bounds => reader.bound(&line, &fields)?,
            }
        }
        Err(text.ends_before("ENDATA: it may have been cut short"))
    }
}

fn row_domain(kind: RowKind, rhs: f64, range: Option<f64>) -> Domain {
    let (lower, upper) = match (kind, range) {
        (RowKind::Free, _) => (f64::NEG_INFINITY, f64::INFINITY),
        (RowKind::Equal, range) => (rhs + range.unwrap_or(0.0).min(0.0), rhs + range.unwrap_or(0.0).max(0.0)),
        (RowKind::AtMost, range) => {
            (range.filter(|_| rhs.is_finite()).map_or(f64::NEG_INFINITY, |range| rhs - range.abs()), rhs)
        }
        (RowKind::AtLeast, range) => {
            (rhs, range.filter(|_| rhs.is_finite()).map_or(f64::INFINITY, |range| rhs + range.abs()))
        }
    };
    Domain::Interval { count: 1, lower, upper }
}

pub fn read(text: &Text, warnings: &mut Vec<String>) -> Result<ConicModel> {
    // Only names with spaces need the fixed columns. If both readings fail, the one that got further is right.
    let line_of = |error: &Error| if let Error::Input { line, .. } = error { *line } else { None };
    let mut reader = Reader::read(text, false).or_else(|free| {
        Reader::read(text, true).map_err(|fixed| if line_of(&fixed) > line_of(&free) { fixed } else { free })
    })?;
    drop_repeats(text, &mut reader.values, warnings)?;
    let (m, n) = (reader.kinds.len(), reader.bounds.len());
    if n == 0 {
        return Err(text.ends_before("any column is declared"));
    }
    let objective_row = match &reader.objective_name {
        Some(name) => Some(
            *reader
                .rows
                .numbers
                .get(name)
                .ok_or_else(|| text.error(None, format!("OBJNAME names {}, which is no row", quoted(name))))?,
        ),
        None => reader.kinds.iter().position(|&kind| kind == RowKind::Free),
    };
    let (mut objective, mut rhs, mut ranges, mut triplets) = (vec![0.0; n], vec![0.0; m], vec![None; m], Vec::new());
    for Located { key, value, line } in reader.values {
        match key {
            Key::Coefficient { col, row } => {
                objective[col] += if Some(row) == objective_row { value } else { 0.0 };
                triplets.push(Triplet { row, col, value });
            }
            Key::Rhs(row)
                if value.is_infinite()
                    && reader.kinds[row] != if value > 0.0 { RowKind::AtMost } else { RowKind::AtLeast } =>
            {
                return Err(text.error(Some(line), "this right-hand side cannot be infinite"));
            }
            Key::Rhs(row) => rhs[row] = value,
            Key::Range(row) => ranges[row] = Some(value),
        }
    }
    let negative = reader.bounds.iter().filter(|column| column.lower.is_none() && column.upper < 0.0).count();
    warnings.extend((negative > 0).then(|| {
        format!("{negative} variable(s) with a negative upper bound and no lower bound are taken as unbounded below")
    }));
    warnings.extend(
        reader.integers.then(|| "the integer markers are ignored: this solves the continuous relaxation".into()),
    );
    warnings
        .extend(reader.other_sets.then(|| "only the first set of right-hand sides, ranges and bounds is used".into()));
    let column_domain = |column: &Column| {
        let lower = column.lower.unwrap_or(if column.upper < 0.0 { f64::NEG_INFINITY } else { 0.0 });
        Domain::Interval { count: 1, lower, upper: column.upper }
    };
    Ok(ConicModel {
        maximize: reader.maximize,
        objective,
        constant: objective_row.map_or(0.0, |row| -rhs[row]),
        variables: Side { domains: reader.bounds.iter().map(column_domain).collect(), names: reader.columns.list },
        rows: Side {
            domains: (0..m).map(|i| row_domain(reader.kinds[i], rhs[i], ranges[i])).collect(),
            names: reader.rows.list,
        },
        matrix: Sparse::from_triplets(m, n, triplets),
        shift: vec![0.0; m],
    })
}
