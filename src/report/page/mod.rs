//! One page that ties a report together. It needs no network, and reads without its script too.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::draw::chart::Chart;
use super::draw::{self, Format};
use super::table::{self, Table};
use crate::experiment::plan::Plan;

pub struct Page<'a> {
    pub plan: &'a Plan,
    pub notes: &'a [String],
    pub tables: &'a [Table],
    pub charts: &'a [Chart],
    pub formats: &'a [Format],
    /// The names of the tidy files.
    pub data: &'a [String],
}

fn links<'a>(path: &str, extensions: impl IntoIterator<Item = &'a str>) -> Markup {
    html! {
        @for (k, extension) in extensions.into_iter().enumerate() {
            @if k > 0 { " · " }
            a href={ (path) "." (extension) } { (extension) }
        }
    }
}

fn table(table: &Table) -> Markup {
    let rows = |rows: &[Vec<String>]| html! { @for row in rows { tr { @for cell in row { td { (cell) } } } "\n" } };
    let body = html! {
        .scroll { table {
            thead { tr { @for cell in &table.header { th { button { (cell) } } } } }
            tbody { (rows(&table.rows)) }
            tfoot { (rows(&table.footer)) }
        } }
        p { small { (table.notes.join(" ")) " " (links(&table.path, table::EXTENSIONS)) } }
    };
    html! {
        @if table.is_detail {
            details.table { summary { (table.title) ", for each seed" } (body) }
        } @else {
            section.table { h3 { (table.title) } (body) }
        }
    }
}

impl Page<'_> {
    pub fn markup(&self) -> Markup {
        let plan = self.plan;
        html! { (DOCTYPE) html lang="en" {
            head {
                meta charset="utf-8"; meta name="viewport" content="width=device-width,initial-scale=1";
                title { (plan.name) } link rel="icon" href="data:,"; style { (PreEscaped(include_str!("style.css"))) }
            }
            body {
                h1 { (plan.name) }
                p { (plan.description) }
                @for note in self.notes { p.note { (note) } }
                nav {
                    a href="#tables" { "Tables" } a href="#figures" { "Figures" } a href="#data" { "Data" }
                    input #filter type="search" placeholder="Filter rows and figures" aria-label="Filter";
                    small { "Click a heading to sort, or a legend's entry to hide its series." }
                }
                h2 #tables { "Tables" }
                @for each in self.tables { (table(each)) }
                h2 #figures { "Figures" }
                .figures { @for chart in self.charts { figure {
                    (draw::inline(chart))
                    figcaption { (links(&chart.path, self.formats.iter().map(|format| format.extension()))) }
                } "\n" } }
                h2 #data { "Data" }
                ul { @for file in self.data { li { a href=(file) { (file) } } } }
                p { small {
                    "schurlab " (plan.machine.version) ", build " (plan.build) ", format " (plan.format)
                    ". Planned on " (plan.machine.cpu) ", " (plan.machine.cores) " cores."
                } }
                script { (PreEscaped(include_str!("script.js"))) }
            }
        } }
    }
}
