//! Solutions of CBF and MPS files, as CSV: `kind,name,value,multiplier`, by the file's own variables and rows.

use std::collections::HashMap;
use std::io::{self, Write};

use super::output::Exact;
use super::standard_form::{Conversion, ModelPoint};
use super::text::{Line, Text, quoted};
use crate::error::Result;
use crate::problem::{Point, Problem};

const HEADER: [&str; 4] = ["kind", "name", "value", "multiplier"];
/// Marks the kinds in a certificate.
const RAY: &str = "ray_";

struct Label {
    kind: &'static str,
    name: String,
    factor: f64,
}

fn labels(conversion: &Conversion) -> Vec<Label> {
    let sides = [("variable", &conversion.model.variables), ("row", &conversion.model.rows)];
    sides
        .into_iter()
        .flat_map(|(kind, side)| side.labels().into_iter().map(move |(name, factor)| Label { kind, name, factor }))
        .collect()
}

pub fn write(
    out: &mut dyn Write,
    conversion: &Conversion,
    problem: &Problem,
    point: &Point,
    is_ray: bool,
) -> io::Result<()> {
    let (mut writer, point) = (csv::Writer::from_writer(out), conversion.to_model(problem, point, is_ray));
    writer.write_record(HEADER)?;
    for (k, Label { kind, name, factor }) in labels(conversion).into_iter().enumerate() {
        let [value, multiplier] =
            [point.values[k], point.multipliers[k]].map(|number| Exact(number / factor).to_string());
        writer.write_record([format!("{}{kind}", if is_ray { RAY } else { "" }), name, value, multiplier])?;
    }
    writer.flush()
}

pub fn read(text: &Text, conversion: &Conversion, problem: &Problem) -> Result<Point> {
    let labels = labels(conversion);
    let mut open: HashMap<(&str, &str), usize> =
        labels.iter().enumerate().map(|(k, label)| ((label.kind, &*label.name), k)).collect();
    let mut given = ModelPoint { values: vec![0.0; labels.len()], multipliers: vec![0.0; labels.len()] };
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(text.content.as_bytes());
    let (mut is_ray, mut has_header) = (false, false);
    for record in reader.records() {
        let record = record.map_err(|error| text.error(error.position().map(|at| at.line() as usize), &error))?;
        let line = Line { source: text, number: record.position().map_or(1, |at| at.line() as usize), text: "" };
        match record.iter().collect::<Vec<_>>()[..] {
            ref fields if fields.iter().all(|field| field.is_empty()) => {}
            ref fields if !has_header && fields == HEADER => has_header = true,
            [kind, name, value, multiplier] if has_header => {
                is_ray |= kind.starts_with(RAY);
                let known = open.get(&(kind.trim_start_matches(RAY), name)).copied();
                let k = known.ok_or_else(|| {
                    line.error(format!("the problem has no {} {}, or it is listed twice", quoted(kind), quoted(name)))
                })?;
                open.remove(&(labels[k].kind, &*labels[k].name));
                given.values[k] = labels[k].factor * line.number(value, "the value")?;
                given.multipliers[k] = labels[k].factor * line.number(multiplier, "the multiplier")?;
            }
            _ => {
                return Err(line.error(format!("expected the four fields `{}`, separated by commas", HEADER.join(","))));
            }
        }
    }
    match open.into_values().min() {
        Some(k) => Err(text.ends_before(&format!("{} {} is listed", labels[k].kind, quoted(&labels[k].name)))),
        None => Ok(conversion.to_standard(problem, &given, is_ray)),
    }
}
