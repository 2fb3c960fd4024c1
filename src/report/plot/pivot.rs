//! One column averaged by the values of two others, as a table or a heat map.

use super::query::Fault;
use super::selection::{RowGroup, SelectedRows};
use crate::experiment::plots::PlotSpec;
use crate::report::data::frame::number;
use crate::report::data::results::Cause;
use crate::report::data::statistics::Interval;
use crate::report::data::values::Aggregate;
use crate::report::draw::chart::{Axis, Map, Panel, Plot, Tile};
use crate::report::table::{CellPlace, Remark, Table};
use crate::report::text::short;

/// The most values along a side: more means a column of measurements, which has no cells to average in.
const MOST_ROWS: usize = 2000;
const MOST_COLUMNS: usize = 64;

struct PivotCell {
    facet: usize,
    x: usize,
    y: usize,
    summary: Aggregate,
    cause: Option<Cause>,
}

pub struct PivotTable {
    facets: Vec<String>,
    x: Axis,
    y: Axis,
    quantity: String,
    cells: Vec<PivotCell>,
    notes: Vec<String>,
}

impl PivotTable {
    pub fn new(selection: &SelectedRows, spec: &PlotSpec) -> Result<Self, Fault> {
        let across = selection.query.x.map(|x| selection.levels(x));
        let down = selection.levels(selection.query.y);
        let split = |rows: &[_]| match &across {
            Some(levels) => levels.split(rows),
            None => vec![RowGroup { rank: 0, label: selection.quantity(), rows: rows.into() }],
        };
        let labels = |parts: Vec<RowGroup>| parts.into_iter().map(|part| part.label).collect::<Vec<_>>();
        let x = Axis::named(across.as_ref().map_or("", |levels| levels.name()), labels(split(&selection.rows)));
        let y = Axis::named(down.name(), labels(down.split(&selection.rows)));
        for (key, axis, most) in [("x", &x, MOST_COLUMNS), ("y", &y, MOST_ROWS)] {
            if axis.names.len() > most {
                let name = &axis.label;
                let count = axis.names.len();
                return Err(Fault::new(key, format!("`{name}` has {count} values, and the limit here is {most}")));
            }
        }
        let place = |axis: &Axis, part: &RowGroup| axis.names.iter().position(|name| *name == part.label).unwrap_or(0);
        let facets = selection.facets();
        let mut cells = Vec::new();
        for (facet, part) in facets.iter().enumerate() {
            for row in down.split(&part.rows) {
                cells.extend(split(&row.rows).iter().filter_map(|column| {
                    Some(PivotCell {
                        facet,
                        x: place(&x, column),
                        y: place(&y, &row),
                        summary: selection.summary(&column.rows)?,
                        cause: Cause::of(column.rows.iter().map(|row| &selection.results.cells[row.run.case])),
                    })
                }));
            }
        }
        if cells.is_empty() {
            return Err(selection.no_numbers());
        }
        let notes = selection.notes(&cells.iter().map(|cell| cell.summary).collect::<Vec<_>>());
        let labelled = |axis: Axis, label: &Option<String>| Axis { label: label.clone().unwrap_or(axis.label), ..axis };
        let x = labelled(x, &spec.x_label);
        let y = labelled(y, &spec.y_label);
        Ok(Self { facets: labels(facets), x, y, quantity: selection.quantity(), cells, notes })
    }

    pub fn table(mut self, path: String, title: String) -> Table {
        if !self.x.label.is_empty() {
            self.notes.insert(0, format!("The columns are {}.", self.x.label));
        }
        let row = |cells: &[PivotCell]| {
            let label = [&*self.facets[cells[0].facet], &self.y.names[cells[0].y]];
            let mut row = vec![String::new(); 1 + self.x.names.len()];
            row[0] = if label[0].is_empty() { label[1].into() } else { label.join(", ") };
            cells.iter().for_each(|cell| row[1 + cell.x] = cell.summary.text(short));
            row
        };
        let columns = if self.x.label.is_empty() { "column" } else { &self.x.label };
        let header = [&self.y.label, columns, &self.quantity, "low", "high", "solved", "of", "facet"];
        let numbers = self.cells.iter().map(|PivotCell { facet, x, y, summary, .. }| {
            let mut row = vec![self.y.names[*y].clone(), self.x.names[*x].clone(), number(summary.value())];
            row.extend(Interval::fields(summary.interval()));
            row.extend([summary.solved.to_string(), summary.cases.to_string(), self.facets[*facet].clone()]);
            row
        });
        let lines = || self.cells.chunk_by(|a, b| (a.facet, a.y) == (b.facet, b.y));
        let remarks = lines().enumerate().flat_map(|(row, cells)| {
            cells.iter().filter_map(move |cell| {
                Some((CellPlace { row, column: 1 + cell.x }, Remark::Failed(cell.cause.clone()?)))
            })
        });
        Table {
            remarks: remarks.collect(),
            data: std::iter::once(header.map(String::from).into()).chain(numbers).collect(),
            rows: lines().map(row).collect(),
            header: std::iter::once(self.y.label.clone()).chain(self.x.names.iter().cloned()).collect(),
            notes: self.notes,
            ..Table::new(path, title)
        }
    }

    pub fn heat_map(self) -> Plot {
        let mut panels: Vec<_> = self.facets.into_iter().map(|title| Panel { title, items: Vec::new() }).collect();
        for PivotCell { facet, x, y, summary, .. } in &self.cells {
            panels[*facet].items.push(Tile::new(*x, *y, summary));
        }
        Plot::Map(Map::new(self.x, self.y, self.quantity, panels))
    }
}
