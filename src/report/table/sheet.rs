//! What a table shows, apart from how it is set.

#[derive(Default)]
pub struct Table {
    /// Of its files, from the report's folder and without an extension.
    pub path: String,
    pub title: String,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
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

    /// With the columns from `first` on as rows, under the heading `corner`.
    pub fn turned(self, first: usize, corner: &str) -> Self {
        let lines: Vec<&Vec<String>> = std::iter::once(&self.header).chain(&self.rows).chain(&self.footer).collect();
        let column = |k: usize| lines.iter().map(|line| line[k].clone()).collect::<Vec<_>>();
        let (mut header, rows) = (column(0), (first..self.header.len()).map(column).collect());
        header[0] = corner.into();
        Self { header, rows, footer: Vec::new(), ..self }
    }
}
