//! One page that ties a report together. It needs no network and no script.

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::chart::Chart;
use super::results::Results;
use super::tables::Table;

const STYLE: &str = "body{font:15px/1.5 system-ui,sans-serif;color:#1a1a1a;background:#fff;max-width:84rem;margin:2rem auto;padding:0 1rem}\
h2{margin-top:2.2rem;border-bottom:1px solid #ccc}h3{font-size:1rem;margin:1.6rem 0 .4rem}a{color:#0b5a9d}nav a{margin-right:1rem}\
.scroll{overflow:auto;max-height:48rem}table{border-collapse:collapse;font-variant-numeric:tabular-nums}\
th,td{padding:.15rem .7rem;text-align:right}td{white-space:nowrap}th:first-child,td:first-child{text-align:left}\
thead th{position:sticky;top:0;background:#fff;box-shadow:0 1px #333}tfoot{border-top:1px solid #333}tbody tr:nth-child(even){background:#f4f4f4}\
.figures{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(34rem,100%),1fr));gap:1rem}figure{margin:0}img{width:100%}\
small,figcaption{color:#555;font-size:.85rem}.note{background:#fff4d6;padding:.4rem .8rem}";

fn links(folder: &str, name: &str, extensions: &[&str]) -> Markup {
    html! {
        @for (k, extension) in extensions.iter().enumerate() {
            @if k > 0 { " · " }
            a href={ (folder) "/" (name) "." (extension) } { (extension) }
        }
    }
}

fn table(table: &Table) -> Markup {
    let rows = |rows: &[Vec<String>]| html! { @for row in rows { tr { @for cell in row { td { (cell) } } } "\n" } };
    html! {
        h3 { (table.title) }
        .scroll { table {
            thead { tr { @for cell in &table.header { th { (cell) } } } }
            tbody { (rows(&table.rows)) }
            tfoot { (rows(&table.footer)) }
        } }
        p { small { (table.notes.join(" ")) " " (links("tables", &table.name, &["md", "tex", "csv"])) } }
    }
}

pub fn page(results: &Results, tables: &[Table], charts: &[Chart], extensions: &[&str], data: &[String]) -> Markup {
    let plan = results.plan;
    html! { (DOCTYPE) html lang="en" {
        head {
            meta charset="utf-8"; meta name="viewport" content="width=device-width,initial-scale=1";
            title { (plan.name) } link rel="icon" href="data:,"; style { (PreEscaped(STYLE)) }
        }
        body {
            h1 { (plan.name) }
            p { (plan.description) }
            @for note in &results.notes { p.note { (note) } }
            nav { a href="#tables" { "Tables" } a href="#figures" { "Figures" } a href="#data" { "Data" } }
            h2 #tables { "Tables" }
            @for each in tables { (table(each)) }
            h2 #figures { "Figures" }
            @if plan.problems.len() > plan.figure_limit && charts.iter().any(|chart| chart.of_one_problem) {
                p { "Single problems are drawn for the first " (plan.figure_limit) " only (" code { "figure_limit" } ")." }
            }
            .figures { @for chart in charts { figure {
                img src={ "figures/" (chart.name) ".svg" } alt=(chart.title);
                figcaption { (links("figures", &chart.name, extensions)) }
            } "\n" } }
            h2 #data { "Data" }
            ul { @for file in data { li { a href=(file) { (file) } } } }
            p { small {
                "schurlab " (plan.machine.version) ", build " (plan.build) ", format " (plan.format)
                ". Planned on " (plan.machine.cpu) ", " (plan.machine.cores) " cores."
            } }
        }
    } }
}
