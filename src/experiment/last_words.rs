//! Why a process ended, from what it printed.

/// The message of a panic, the end of a Python traceback, or else the last lines printed.
pub fn last_words(printed: &str) -> String {
    let is_blank = |line: &str| line.trim_matches(['^', '~']).is_empty();
    let lines: Vec<&str> = printed.lines().map(str::trim).filter(|line| !is_blank(line)).collect();
    let panic = lines.iter().position(|line| line.contains("panicked at"));
    let innermost_frame = || lines.iter().rposition(|line| line.starts_with("File \""));
    let first = panic.or_else(innermost_frame).unwrap_or(lines.len().saturating_sub(3));
    let is_said = |line: &&str| !line.starts_with("note: run with") && !line.starts_with("stack backtrace");
    lines[first..].iter().copied().take(4).take_while(is_said).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_panic_is_found_above_its_backtrace() {
        let printed = "debug\nthread 'x' panicked at a.rs:3:1:\nbad index\nstack backtrace:\n 0: a\n 1: b\n 2: c\n";
        assert_eq!(super::last_words(printed), "thread 'x' panicked at a.rs:3:1: bad index");
    }
}
