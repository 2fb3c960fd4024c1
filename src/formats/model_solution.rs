//! Solutions of CBF and MPS files, as CSV: `kind,name,value,multiplier`, by the file's own variables and rows.

use std::collections::HashMap;
use std::io::{self, Write};

use super::output::Exact;

use super::text::{DECIMAL_COMMA, Line, Text, quoted};
use crate::error::Result;
use crate::problem::model::{ConicModel, ModelPoint};

const HEADER: [&str; 4] = ["kind", "name", "value", "multiplier"];
/// Marks the kinds in a certificate.
const RAY: &str = "ray_";
/// The kind of a line that names a row of a facial reduction's chain. Its value is the row's place there, from 1.
const CHAIN: &str = "chain";

struct Label {
    kind: &'static str,
    name: String,
    factor: f64,
}

/// Whether a name gets a `'` in front, lest a spreadsheet run it. One that only looks escaped does too, to stay distinct.
fn needs_escape(name: &str) -> bool {
    name.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r'])
}

fn labels(model: &ConicModel) -> Vec<Label> {
    let sides = [("variable", &model.variables), ("row", &model.rows)];
    sides
        .into_iter()
        .flat_map(|(kind, side)| side.labels().into_iter().map(move |(name, factor)| Label { kind, name, factor }))
        .collect()
}

/// A line of the file.
#[derive(serde::Serialize)]
pub struct NamedValue {
    kind: String,
    name: String,
    value: f64,
    multiplier: f64,
}

pub fn named(model: &ConicModel, point: &ModelPoint) -> impl Iterator<Item = NamedValue> {
    labels(model).into_iter().enumerate().map(|(k, Label { kind, name, factor })| NamedValue {
        kind: format!("{}{kind}", if point.is_ray { RAY } else { "" }),
        name,
        value: point.values[k] / factor,
        multiplier: point.multipliers[k] / factor,
    })
}

pub fn write(out: &mut dyn Write, model: &ConicModel, point: &ModelPoint, chain: &[usize]) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(HEADER)?;
    let rows = if chain.is_empty() { Vec::new() } else { model.rows.labels() };
    let link = |(&row, place): (&usize, u32)| NamedValue {
        kind: CHAIN.into(),
        name: rows[row].0.clone(),
        value: place.into(),
        multiplier: 0.0,
    };
    for NamedValue { kind, name, value, multiplier } in named(model, point).chain(chain.iter().zip(1..).map(link)) {
        let name = if needs_escape(&name) { format!("'{name}") } else { name };
        writer.write_record([kind, name, Exact(value).to_string(), Exact(multiplier).to_string()])?;
    }
    writer.flush()
}

/// The point, and the rows of any chain.
pub fn read(text: &Text, model: &ConicModel) -> Result<(ModelPoint, Vec<usize>)> {
    let labels = labels(model);
    let mut open: HashMap<(&str, &str), usize> =
        labels.iter().enumerate().map(|(k, label)| ((label.kind, &*label.name), k)).collect();
    let all = open.clone();
    let mut links = Vec::new();
    let mut given = ModelPoint { values: vec![0.0; labels.len()], multipliers: vec![0.0; labels.len()], is_ray: false };
    // A spreadsheet may have saved the file again, with its own separator and with the columns moved.
    let header = text.content.trim_start().lines().next().unwrap_or_default();
    let delimiter = [b';', b'\t'].into_iter().find(|&byte| header.trim_end().as_bytes().contains(&byte));
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter.filter(|_| !header.contains(',')).unwrap_or(b','))
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(text.content.as_bytes());
    let mut columns = None;
    for record in reader.records() {
        let record = record.map_err(|error| text.error(error.position().map(|at| at.line() as usize), &error))?;
        let line = Line { source: text, number: record.position().map_or(1, |at| at.line() as usize), text: "" };
        if record.iter().all(str::is_empty) {
            continue;
        }
        let lacks = |name: &str| line.error(format!("`{name}` is missing: the columns are `{}`", HEADER.join(",")));
        let Some((places, width)) = &columns else {
            let find =
                |name| record.iter().position(|field| field.eq_ignore_ascii_case(name)).ok_or_else(|| lacks(name));
            columns = Some((HEADER.into_iter().map(find).collect::<Result<Vec<_>>>()?, record.len()));
            continue;
        };
        if record.iter().skip(*width).any(|field| !field.is_empty()) {
            return Err(line.error(format!("there are more fields than the header names; {DECIMAL_COMMA}")));
        }
        let field = |k: usize| record.get(places[k]).ok_or_else(|| lacks(HEADER[k]));
        let kind = field(0)?;
        let name = field(1)?;
        given.is_ray |= kind.starts_with(RAY);
        // Not every file escapes its names. If both readings fit, the order of writing decides.
        let readings = [Some(name), name.strip_prefix('\'').filter(|name| needs_escape(name))];
        if kind == CHAIN {
            let row = readings.into_iter().flatten().find_map(|name| all.get(&("row", name)).copied());
            let row = row.ok_or_else(|| line.error(format!("the problem has no row {}", quoted(name))))?;
            links.push((line.number(field(2)?, "the place in the chain")?, row - model.variables.len()));
            continue;
        }
        let place = |name| open.get(&(kind.trim_start_matches(RAY), name)).copied();
        let k = readings.into_iter().flatten().filter_map(place).min().ok_or_else(|| {
            line.error(format!("the problem has no {} {}, or it is listed twice", quoted(kind), quoted(name)))
        })?;
        open.remove(&(labels[k].kind, &*labels[k].name));
        given.values[k] = labels[k].factor * line.number(field(2)?, "the value")?;
        given.multipliers[k] = labels[k].factor * line.number(field(3)?, "the multiplier")?;
    }
    links.sort_by(|a, b| a.0.total_cmp(&b.0));
    match open.into_values().min() {
        Some(k) => Err(text.ends_before(&format!("{} {} is listed", labels[k].kind, quoted(&labels[k].name)))),
        None => Ok((given, links.into_iter().map(|(_, row)| row).collect())),
    }
}
