//! A table as text for a terminal, as Markdown and as LaTeX. Users' names stay text in each.

use super::sheet::Table;
use crate::report::text::{latex as latex_text, one_line};

/// A terminal gets the first rows of a long table.
const TERMINAL_ROWS: usize = 80;

pub fn terminal(table: &Table) -> String {
    let lines: Vec<&Vec<String>> =
        std::iter::once(&table.header).chain(table.rows.iter().take(TERMINAL_ROWS)).chain(&table.footer).collect();
    let widths: Vec<usize> =
        (0..table.header.len()).map(|k| lines.iter().map(|line| line[k].chars().count()).max().unwrap_or(0)).collect();
    let mut text = format!("{}\n", one_line(&table.title));
    for line in lines.into_iter().filter(|_| !table.rows.is_empty()) {
        let cell = |(k, (cell, &width)): (usize, (&String, &usize))| {
            if k == 0 { format!("{:width$}", one_line(cell)) } else { format!("{:>width$}", one_line(cell)) }
        };
        text += line.iter().zip(&widths).enumerate().map(cell).collect::<Vec<_>>().join("  ").trim_end();
        text += "\n";
    }
    if table.rows.len() > TERMINAL_ROWS {
        text += &format!("{} more rows are in {}.md.\n", table.rows.len() - TERMINAL_ROWS, table.path);
    }
    table.notes.iter().fold(text, |text, note| text + &one_line(note) + "\n")
}

pub fn markdown(table: &Table) -> String {
    let escape = |text: &String| {
        one_line(text)
            .chars()
            .map(|c| if "\\`*_[]<>|&~$#".contains(c) { format!("\\{c}") } else { c.into() })
            .collect::<String>()
    };
    let line = |cells: &Vec<String>| format!("| {} |\n", cells.iter().map(escape).collect::<Vec<_>>().join(" | "));
    let rule = format!("| :-- |{}\n", " --: |".repeat(table.header.len() - 1));
    let body: String = table.rows.iter().chain(&table.footer).map(line).collect();
    let notes: String = table.notes.iter().map(|note| format!("\n{}\n", escape(note))).collect();
    format!("{}\n\n{}{rule}{body}{notes}", escape(&table.title), line(&table.header))
}

/// A `tabular` for `\input`, with its notes as last rows.
pub fn latex(table: &Table) -> String {
    let lines = |rows: &[Vec<String>]| {
        rows.iter()
            .map(|row| row.iter().map(|cell| latex_text(cell)).collect::<Vec<_>>().join(" & ") + " \\\\\n")
            .collect::<String>()
    };
    let columns = table.header.len();
    let mut text = format!(
        "% {}\n% Needs \\usepackage{{booktabs}}.\n\\begin{{tabular}}{{l{}}}\n",
        one_line(&table.title),
        "r".repeat(columns - 1)
    );
    text += &format!("\\toprule\n{}\\midrule\n{}", lines(std::slice::from_ref(&table.header)), lines(&table.rows));
    if !table.footer.is_empty() {
        text += &format!("\\midrule\n{}", lines(&table.footer));
    }
    // Directly after the rule, a parenthesis would be read as its argument.
    text = text.replace("rule\n(", "rule\n{}(") + "\\bottomrule\n";
    for note in &table.notes {
        text += &format!("\\multicolumn{{{columns}}}{{l}}{{\\footnotesize {}}} \\\\\n", latex_text(note));
    }
    text + "\\end{tabular}\n"
}
