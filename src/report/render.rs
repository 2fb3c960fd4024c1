//! A table as text for a terminal, as Markdown and as LaTeX. Users' names stay text in each.

use super::tables::Table;

/// A terminal gets the first rows of a long table.
const TERMINAL_ROWS: usize = 80;

/// Line ends and escape codes would break any layout.
pub fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

pub fn terminal(table: &Table) -> String {
    let lines: Vec<&Vec<String>> =
        std::iter::once(&table.header).chain(table.rows.iter().take(TERMINAL_ROWS)).chain(&table.footer).collect();
    let widths: Vec<usize> =
        (0..table.header.len()).map(|k| lines.iter().map(|line| line[k].chars().count()).max().unwrap_or(0)).collect();
    let mut text = format!("{}\n", one_line(&table.title));
    for line in lines {
        let cell = |(k, (cell, &width)): (usize, (&String, &usize))| {
            if k == 0 { format!("{:width$}", one_line(cell)) } else { format!("{:>width$}", one_line(cell)) }
        };
        text += line.iter().zip(&widths).enumerate().map(cell).collect::<Vec<_>>().join("  ").trim_end();
        text += "\n";
    }
    if table.rows.len() > TERMINAL_ROWS {
        text += &format!("{} more rows are in tables/{}.md.\n", table.rows.len() - TERMINAL_ROWS, table.name);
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

/// Text that pdfLaTeX sets as it is, with no package beyond booktabs.
fn latex_text(text: &str) -> String {
    const GREEK: &str = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma sigma tau upsilon phi chi psi omega";
    let of_char = |c: char| match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        // After a line break, these would be read as its argument.
        '[' | ']' | '*' => format!("{{{c}}}"),
        '\\' => "\\textbackslash{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '^' => "\\textasciicircum{}".into(),
        '<' | '>' | '|' => format!("${c}$"),
        '±' => "$\\pm$".into(),
        '†' => "$^\\dagger$".into(),
        '≤' | '≥' | '≈' | '∞' | 'Γ' | 'Δ' | 'Θ' | 'Λ' | 'Π' | 'Σ' | 'Φ' | 'Ψ' | 'Ω' => {
            let names = "le ge approx infty Gamma Delta Theta Lambda Pi Sigma Phi Psi Omega".split(' ');
            names
                .zip("≤≥≈∞ΓΔΘΛΠΣΦΨΩ".chars())
                .filter(|&(_, known)| known == c)
                .map(|(name, _)| format!("$\\{name}$"))
                .collect()
        }
        '−' => "$-$".into(),
        '–' => "--".into(),
        'ο' => "o".into(),
        'α'..='ω' => format!("$\\{}$", GREEK.split(' ').nth(c as usize - 'α' as usize).unwrap_or_default()),
        ' '..='~' => c.into(),
        'À'..='ÿ' if !"ÐÞðþ".contains(c) => c.into(),
        _ => format!("{{[U+{:04X}]}}", c as u32),
    };
    one_line(text).chars().map(of_char).collect()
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
