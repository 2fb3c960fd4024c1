//! Names and numbers as people read them.

const LONGEST_SLUG: usize = 60;

/// Line ends and escape codes would break any layout.
pub fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

/// A name's letters and digits, fit for a file and a link.
pub fn slug(name: &str) -> String {
    let words: Vec<&str> = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
    words.join("-").to_lowercase().chars().take(LONGEST_SLUG).collect()
}

/// Three significant digits.
pub fn short(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size if !(1e-3..1e5).contains(&size) => format!("{value:.2e}"),
        size => format!("{value:.*}", (2 - size.log10().floor() as i32).max(0) as usize),
    }
}

/// Text that pdfLaTeX sets as it is, with no package.
pub fn latex(text: &str) -> String {
    const GREEK: &str = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi - pi rho varsigma sigma tau upsilon phi chi psi omega";
    const SYMBOLS: &str = r"±\pm †^\dagger ≤\le ≥\ge ≈\approx ∞\infty Γ\Gamma Δ\Delta Θ\Theta Λ\Lambda Π\Pi Σ\Sigma Φ\Phi Ψ\Psi Ω\Omega −- ×\times •\bullet ‖\| …\ldots ₁_1 ₂_2 ᵖ^p ᴾ^P ᶜ^C ᵀ^T ⁻^- ¹^1";
    let of_char = |c: char| match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{c}"),
        // After a line break, these would be read as its argument.
        '[' | ']' | '*' => format!("{{{c}}}"),
        '\\' => "\\textbackslash{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '^' => "\\textasciicircum{}".into(),
        '<' | '>' | '|' => format!("${c}$"),
        '–' => "--".into(),
        'ο' => "o".into(),
        'α'..='ω' => format!("$\\{}$", GREEK.split(' ').nth(c as usize - 'α' as usize).unwrap_or_default()),
        ' '..='~' => c.into(),
        _ => match SYMBOLS.split(' ').find_map(|symbol| symbol.strip_prefix(c)) {
            Some(command) => format!("${command}$"),
            None if ('À'..='ÿ').contains(&c) && !"ÐÞðþ".contains(c) => c.into(),
            None => format!("{{[U+{:04X}]}}", c as u32),
        },
    };
    one_line(text).chars().map(of_char).collect()
}
