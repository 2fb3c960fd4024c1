//! What a table shows, apart from how it is set.

use std::collections::BTreeMap;

use crate::report::data::results::Cause;
use crate::report::names::{LONGEST_IN_TEXT, shortened};

/// What the page says of a cell, beside its text.
#[derive(Clone)]
pub enum Remark {
    Fastest,
    /// The fastest, or as fast for all that the runs can tell.
    MaybeFastest,
    Failed(Cause),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct CellPlace {
    pub row: usize,
    pub column: usize,
}

#[derive(Clone, Default)]
pub struct Table {
    /// Of its files, from the report's folder and without an extension.
    pub path: String,
    pub title: String,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    pub remarks: BTreeMap<CellPlace, Remark>,
    /// Rows that sum up the others.
    pub footer: Vec<Vec<String>>,
    pub notes: Vec<String>,
    /// The same as plain numbers, under its own header.
    pub data: Vec<Vec<String>>,
    /// Whether another table sums it up, so that a terminal leaves it out and the page folds it.
    pub is_detail: bool,
}

impl Table {
    pub fn new(path: String, title: String) -> Self {
        Self { path, title, ..Self::default() }
    }

    /// One of the report's own.
    pub fn named(name: &str, title: impl Into<String>) -> Self {
        Self::new(format!("tables/{name}"), title.into())
    }

    /// With rows that are its data too.
    pub fn listing(self, header: &[&str], rows: Vec<Vec<String>>) -> Self {
        let header: Vec<String> = header.iter().map(|&name| name.into()).collect();
        Self { data: std::iter::once(header.clone()).chain(rows.iter().cloned()).collect(), header, rows, ..self }
    }

    /// As it is shown: with names that fit. Its CSV file has the whole ones.
    pub fn readable(&self) -> Self {
        let mut table = Self { data: Vec::new(), ..self.clone() };
        let cells = table.header.iter_mut().chain(table.rows.iter_mut().flatten());
        let long: Vec<&mut String> = cells.filter(|cell| cell.chars().count() > LONGEST_IN_TEXT).collect();
        let short = shortened(&long.iter().map(|cell| cell.as_str()).collect::<Vec<_>>(), LONGEST_IN_TEXT);
        long.into_iter().zip(short).for_each(|(cell, short)| *cell = short);
        table
    }

    /// With the columns from `first` on as rows, under the heading `corner`.
    pub fn turned(self, first: usize, corner: &str) -> Self {
        let lines: Vec<&Vec<String>> = std::iter::once(&self.header).chain(&self.rows).chain(&self.footer).collect();
        let column = |k: usize| lines.iter().map(|line| line[k].clone()).collect::<Vec<_>>();
        let rows = (first..self.header.len()).map(column).collect();
        let mut header = column(0);
        header[0] = corner.into();
        let turn = |(place, remark): (CellPlace, Remark)| {
            (CellPlace { row: place.column - first, column: place.row + 1 }, remark)
        };
        Self { header, rows, remarks: self.remarks.into_iter().map(turn).collect(), footer: Vec::new(), ..self }
    }
}
