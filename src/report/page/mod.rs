//! One page that ties a report together. It needs no network, and reads without its script too.

mod about;
mod runs;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::data::results::Results;
use super::draw::chart::Chart;
use super::draw::{self, FigureFormat};
use super::table::{self, CellPlace, Remark, Table};

const TERMS: [(&str, &str); 9] = [
    ("m", "the number of constraints"),
    ("n", "the order of the matrix variable X: the sum of its blocks' sizes"),
    ("q", "the number of distinct entries of X"),
    (
        "M",
        "the m × m Schur complement matrix; each iteration solves M·Δy = h, by a Cholesky factor or by conjugate gradients (CG)",
    ),
    (
        "κ",
        "kappa, the condition number of M: its largest eigenvalue over its least; the larger, the more steps CG needs",
    ),
    ("μ", "mu, the duality gap over n, which falls to zero as a run converges"),
    ("switch", "the iteration at which a hybrid strategy gives up CG and factors M; it is ringed in the figures"),
    ("error", "the largest of the six DIMACS errors, recomputed on the problem as given"),
    ("attempt", "one start of a method; a run that stops short may make another, and is then marked ‡"),
];

/// What the report of one sweep has written.
pub struct WrittenReport {
    pub answer: String,
    pub notes: Vec<String>,
    pub tables: Vec<Table>,
    pub charts: Vec<Chart>,
    pub formats: &'static [FigureFormat],
    /// The names of the tidy files.
    pub data: Vec<String>,
}

/// The report of one sweep, on its own page or as a part of a collection's.
pub struct Section<'a> {
    pub results: &'a Results<'a>,
    pub written: &'a WrittenReport,
    /// What leads from the page to the sweep's folder, with its slash.
    pub folder: String,
}

/// What a pointer shows, and the filter finds, of a text that is shortened.
fn whole<'a>(text: &'a str, shown: &str) -> Option<&'a str> {
    (text != shown).then_some(text)
}

fn cell(text: &str, whole: Option<&str>, remark: Option<&Remark>) -> Markup {
    html! { @match remark {
        None => td title=[whole] { (text) },
        Some(Remark::Fastest) => td.fastest title="the fastest on this problem" { (text) },
        Some(Remark::MaybeFastest) => td.maybe title="may be the fastest; the runs cannot tell" { (text) },
        Some(Remark::Failed(cause)) => td.failed title=[Some(&cause.warnings).filter(|text| !text.is_empty())] {
            (text) " " small { (cause.statuses) }
        },
    } }
}

/// `shown` is the table, or the same with shorter names.
fn grid(table: &Table, shown: &Table, has_filters: bool) -> Markup {
    html! { .scroll { table {
        thead {
            tr { @for (name, short) in table.header.iter().zip(&shown.header) { th title=[whole(name, short)] { button { (short) } } } }
            @if has_filters { tr { @for name in &table.header { td { input aria-label={ "Filter by " (name) } size="1"; } } } }
        }
        tbody { @for (row, cells) in shown.rows.iter().enumerate() {
            tr { @for (column, text) in cells.iter().enumerate() {
                (cell(text, whole(&table.rows[row][column], text), table.remarks.get(&CellPlace { row, column })))
            } } "\n"
        } }
        tfoot { @for cells in &table.footer { tr { @for text in cells { td { (text) } } } } }
    } } }
}

impl Section<'_> {
    fn links<'a>(&self, path: &str, extensions: impl IntoIterator<Item = &'a str>) -> Markup {
        html! { @for (k, extension) in extensions.into_iter().enumerate() {
            @if k > 0 { " · " }
            a href={ (self.folder) (path) "." (extension) } { (extension) }
        } }
    }

    fn table(&self, table: &Table) -> Markup {
        let has_winners = table.remarks.values().any(|remark| !matches!(remark, Remark::Failed(_)));
        let body = html! {
            (grid(table, &table.readable(), false))
            p.covers hidden { "The rows that sum up the table cover the hidden rows too." }
            p { small {
                @if has_winners { span.fastest { "The fastest" } " on a problem; " span.maybe { "may be the fastest" } ". " }
                (table.notes.join(" ")) " " (self.links(&table.path, table::EXTENSIONS))
            } }
        };
        html! { @if table.is_detail {
            details.table data-words=(table.path) { summary { (table.title) ", for each seed" } (body) }
        } @else {
            section.table data-words=(table.path) { h3 { (table.title) } (body) }
        } }
    }

    fn opening(&self) -> Markup {
        html! {
            p.answer { (self.written.answer) }
            p { (self.results.plan.description) }
            @for note in &self.written.notes { p.note { (note) } }
        }
    }

    fn tables(&self) -> Markup {
        html! { @for table in &self.written.tables { (self.table(table)) } }
    }

    fn figures(&self) -> Markup {
        let extensions = || self.written.formats.iter().map(|format| format.extension());
        html! { .figures { @for chart in &self.written.charts {
            figure data-words={ (chart.path) " " (chart.words()) } {
                (draw::inline(chart))
                figcaption { (self.links(&chart.path, extensions())) }
            } "\n"
        } } }
    }

    fn runs(&self) -> Markup {
        let table = runs::table(self.results);
        html! { section.table.runs { (grid(&table, &table, true)) p.count role="status" {} p { small { (table.notes.join(" ")) } } } }
    }

    fn set_up(&self) -> Markup {
        let settings = about::settings(self.results);
        html! {
            dl { @for fact in about::facts(self.results) { dt { (fact.name) } dd { (fact.text) } } }
            .settings { (grid(&settings, &settings, false)) }
            p { "Data: " @for (k, file) in self.written.data.iter().enumerate() {
                @if k > 0 { " · " }
                a href={ (self.folder) (file) } { (file) }
            } }
        }
    }
}

fn page(title: &str, opening: Markup, links: Markup, body: Markup) -> String {
    let page = html! { (DOCTYPE) html lang="en" {
        head {
            meta charset="utf-8"; meta name="viewport" content="width=device-width,initial-scale=1";
            title { (title) } link rel="icon" href="data:,"; style { (PreEscaped(include_str!("style.css"))) }
        }
        body {
            h1 { (title) }
            (opening)
            nav {
                (links) a href="#terms" { "Terms" }
                input #filter type="search" placeholder="Filter rows and figures" aria-label="Filter";
                small #found role="status" {}
            }
            p { small { "Click a column's heading to sort, or a legend's entry to hide its series." } }
            (body)
            h2 #terms { "Terms" }
            dl { @for (term, meaning) in TERMS { dt { (term) } dd { (meaning) } } }
            script { (PreEscaped(include_str!("script.js"))) }
        }
    } };
    page.into_string()
}

pub fn of_sweep(section: &Section) -> String {
    let parts = [
        ("tables", "Tables", section.tables()),
        ("figures", "Figures", section.figures()),
        ("runs", "Runs", section.runs()),
        ("data", "Set-up", section.set_up()),
    ];
    let links = html! { @for (id, name, _) in &parts { a href={ "#" (id) } { (name) } } };
    let body = html! { @for (id, name, content) in &parts { h2 id=(id) { (name) } (content) } };
    page(&section.results.plan.name, section.opening(), links, body)
}

/// The tables and figures of several sweeps. Each one's runs and set-up are on its own page.
pub fn of_collection(title: &str, description: &str, notes: &[String], sections: &[Section]) -> String {
    let name = |section: &Section| section.results.plan.name.clone();
    let opening = html! { p.answer { (description) } @for note in notes { p.note { (note) } } };
    let links = html! { @for section in sections {
        a href={ "#" (name(section)) } { (name(section).trim_start_matches(title).trim_start_matches('-')) }
    } };
    let body = html! { @for section in sections {
        h2 id=(name(section)) { (name(section)) }
        (section.opening())
        (section.tables())
        (section.figures())
        p { a href={ (section.folder) "index.html#runs" } { "Its runs, settings and data" } }
    } };
    page(title, opening, links, body)
}
