//! One page that ties a report together. It needs no network and no script.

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

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;").replace('\'', "&#39;")
}

fn links(folder: &str, name: &str, extensions: &[&str]) -> String {
    extensions
        .iter()
        .map(|extension| format!("<a href=\"{folder}/{name}.{extension}\">{extension}</a>"))
        .collect::<Vec<_>>()
        .join(" · ")
}

fn table(table: &Table) -> String {
    let rows = |rows: &[Vec<String>], tag: &str| -> String {
        rows.iter()
            .map(|row| {
                format!(
                    "<tr>{}</tr>\n",
                    row.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect::<String>()
                )
            })
            .collect()
    };
    format!(
        "<h3>{}</h3>\n<div class=\"scroll\"><table><thead>{}</thead><tbody>\n{}</tbody><tfoot>{}</tfoot></table></div>\n<p><small>{} {}</small></p>\n",
        escape(&table.title),
        rows(std::slice::from_ref(&table.header), "th"),
        rows(&table.rows, "td"),
        rows(&table.footer, "td"),
        escape(&table.notes.join(" ")),
        links("tables", &table.name, &["md", "tex", "csv"]),
    )
}

pub fn page(results: &Results, tables: &[Table], charts: &[Chart], extensions: &[&str], data: &[String]) -> String {
    let (plan, name) = (results.plan, escape(&results.plan.name));
    let figure = |chart: &Chart| {
        let (title, links) = (escape(&chart.title), links("figures", &chart.name, extensions));
        format!(
            "<figure><img src=\"figures/{}.svg\" alt=\"{title}\"><figcaption>{links}</figcaption></figure>\n",
            chart.name
        )
    };
    let notes: String = results.notes.iter().map(|note| format!("<p class=\"note\">{}</p>\n", escape(note))).collect();
    let capped = plan.problems.len() > plan.figure_limit && charts.iter().any(|chart| chart.of_one_problem);
    let limit = if capped {
        format!(
            "<p>Single problems are drawn for the first {} only (<code>figure_limit</code>).</p>",
            plan.figure_limit
        )
    } else {
        String::new()
    };
    let files: String = data.iter().map(|file| format!("<li><a href=\"{file}\">{file}</a></li>")).collect();
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n\
         <title>{name}</title><link rel=\"icon\" href=\"data:,\"><style>{STYLE}</style></head><body>\n<h1>{name}</h1>\n<p>{}</p>\n{notes}\
         <nav><a href=\"#tables\">Tables</a><a href=\"#figures\">Figures</a><a href=\"#data\">Data</a></nav>\n\
         <h2 id=\"tables\">Tables</h2>\n{}<h2 id=\"figures\">Figures</h2>\n{limit}<div class=\"figures\">\n{}</div>\n\
         <h2 id=\"data\">Data</h2>\n<ul>{files}</ul>\n<p><small>schurlab {}, build {}, format {}. Planned on {}, {} cores.</small></p>\n</body></html>\n",
        escape(&plan.description),
        tables.iter().map(table).collect::<String>(),
        charts.iter().map(figure).collect::<String>(),
        escape(&plan.machine.version),
        escape(&plan.build),
        plan.format,
        escape(&plan.machine.cpu),
        plan.machine.cores,
    )
}
