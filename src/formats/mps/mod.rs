//! MPS files, free or in fixed columns. Where readers differ, this one follows HiGHS and warns.

mod bounds;
mod notes;
mod reader;

use super::text::{GUESSED_ENCODING, Located, Text, drop_repeats, line_of, quoted};
use crate::error::Result;
use crate::linalg::{Sparse, Triplet};
use crate::problem::model::{ConicModel, Domain, ModelSide};
use notes::Note;
use reader::{MpsKey, MpsLayout, MpsReader, MpsRowKind};

/// The headings with which a file may start.
pub const FIRST_WORDS: [&str; 5] = ["NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "ROWS"];

fn row_domain(kind: MpsRowKind, rhs: f64, range: Option<f64>) -> Domain {
    let (lower, upper) = match (kind, range) {
        (MpsRowKind::Free | MpsRowKind::Cut, _) => (f64::NEG_INFINITY, f64::INFINITY),
        (MpsRowKind::Equal, range) => (rhs + range.unwrap_or(0.0).min(0.0), rhs + range.unwrap_or(0.0).max(0.0)),
        (MpsRowKind::AtMost, range) => {
            (range.filter(|_| rhs.is_finite()).map_or(f64::NEG_INFINITY, |range| rhs - range.abs()), rhs)
        }
        (MpsRowKind::AtLeast, range) => {
            (rhs, range.filter(|_| rhs.is_finite()).map_or(f64::INFINITY, |range| rhs + range.abs()))
        }
    };
    Domain::Interval { count: 1, lower, upper }
}

pub fn read(text: &Text, warnings: &mut Vec<String>) -> Result<ConicModel> {
    // Only names with spaces need the fixed columns. If both readings fail, the one that got further is right.
    let mut reader = MpsReader::read(text, MpsLayout::Free).or_else(|free| {
        MpsReader::read(text, MpsLayout::Fixed)
            .map_err(|fixed| if line_of(&fixed) > line_of(&free) { fixed } else { free })
    })?;
    drop_repeats(text, &mut reader.values, warnings)?;
    let m = reader.kinds.len();
    let n = reader.bounds.len();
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
        None => reader.kinds.iter().position(|&kind| kind == MpsRowKind::Free),
    };
    let mut objective = vec![0.0; n];
    let mut rhs = vec![0.0; m];
    let mut ranges = vec![None; m];
    let mut triplets = Vec::new();
    for Located { key, value, line } in reader.values {
        match key {
            MpsKey::Coefficient { col, row } => {
                objective[col] += if Some(row) == objective_row { value } else { 0.0 };
                triplets.push(Triplet { row, col, value });
            }
            MpsKey::Rhs(row)
                if matches!(reader.kinds[row], MpsRowKind::Free | MpsRowKind::Cut) && Some(row) != objective_row => {}
            MpsKey::Rhs(row)
                if value.is_infinite()
                    && reader.kinds[row] != if value > 0.0 { MpsRowKind::AtMost } else { MpsRowKind::AtLeast } =>
            {
                return Err(text.error(Some(line), "this right-hand side cannot be infinite"));
            }
            MpsKey::Rhs(row) => rhs[row] = value,
            MpsKey::Range(row) => ranges[row] = Some(value),
        }
    }
    let domains = (reader.bounds.iter().zip(&reader.columns.list))
        .map(|(column, name)| column.interval(name, &mut reader.notes))
        .map(|(lower, upper)| Domain::Interval { count: 1, lower, upper })
        .collect();
    // Latin-1 has no letters where Shift-JIS has its commonest first bytes.
    let mut names = reader.columns.list.iter().chain(&reader.rows.list);
    if text.encoding_guessed && names.any(|name| name.contains(char::is_control)) {
        reader.notes.add(Note::Encoding, || format!("some names are garbled; {GUESSED_ENCODING}"));
    }
    warnings.extend(reader.notes.into_warnings());
    Ok(ConicModel {
        maximize: reader.maximize.unwrap_or(false),
        objective,
        constant: objective_row.map_or(0.0, |row| -rhs[row]),
        variables: ModelSide { domains, names: reader.columns.list },
        rows: ModelSide {
            domains: (0..m).map(|i| row_domain(reader.kinds[i], rhs[i], ranges[i])).collect(),
            names: reader.rows.list,
        },
        matrix: Sparse::from_triplets(m, n, triplets),
        shift: vec![0.0; m],
    })
}
