//! Under a limit on address space, a solve runs or is refused. The allocator is the judge of the estimate.

use crate::common::{Folder, Printed};

fn solve_within(folder: &Folder, megabytes: f64, options: &str) -> Printed {
    folder.shell(&format!("ulimit -v {:.0}; schurlab solve p --json {options}", megabytes * 1e6 / 1024.0))
}

/// The megabytes that a refusal asks for.
fn asked_for(printed: Printed) -> f64 {
    let rest = printed.err.split_once("needs up to ").unwrap_or_else(|| panic!("{printed:?}")).1;
    let (number, unit) = rest.split_once(' ').unwrap();
    let need = (number.parse::<f64>().unwrap() + 0.1) * if unit.starts_with("GB") { 1e3 } else { 1.0 };
    printed.refused(&["ulimit -v"]);
    // The process's own size varies by a few pages.
    need + 1.0
}

/// The limit that the solve asks for, when it refuses a smaller one.
fn stated_need(folder: &Folder, options: &str) -> f64 {
    let printed = solve_within(folder, 200.0, options);
    let is_the_solves = printed.err.contains("the solve needs");
    let need = asked_for(printed);
    if is_the_solves { need } else { asked_for(solve_within(folder, need, options)) }
}

#[test]
fn a_file_of_short_lines_is_read_in_the_memory_that_it_says_it_needs() {
    // Just past a power of two, where the arrays have doubled.
    let lines = |count: usize, line: fn(usize) -> String| (0..count + 9).map(line).collect::<String>();
    let files = [
        format!(
            "999\n1\n80\n{}\n{}",
            "1 ".repeat(999),
            lines(1 << 20, |k| format!("{} 1 {} {} 1\n", 1 + k % 999, 1 + k / 999 % 40, 80 - k / 999 / 40))
        ),
        format!("1\n1\n1030\n1\n{}", ("1 ".repeat(1030) + "\n").repeat(2 * 1030)),
        format!(
            "VER\n1\nOBJSENSE\nMIN\nVAR\n999 1\nL+ 999\nCON\n999 1\nL= 999\nACOORD\n{}\n{}",
            (1 << 19) + 9,
            lines(1 << 19, |k| format!("{} {} 1\n", k % 999, k / 999))
        ),
        format!("NAME\nROWS\n N c\n L r\nCOLUMNS\n{}RHS\nENDATA\n", lines(1 << 18, |k| format!(" x{k} c 1 r 1\n"))),
    ];
    for text in files {
        let folder = Folder::new();
        folder.write("p", text);
        let limit = asked_for(solve_within(&folder, 150.0, ""));
        // The file is read before the solution is missed.
        let script = format!("ulimit -v {:.0}; schurlab check p absent", limit * 1e6 / 1024.0);
        folder.shell(&script).refused(&["absent"]);
    }
}

#[test]
fn a_solve_fits_in_the_memory_that_it_says_it_needs() {
    let cases = [
        ("theta -n 900 -m 100", &["auto", "hsd"][..]),
        ("dense -m 100 -n 100", &["direct", "dual-scaling"]),
        ("linear -m 20000 -n 100000 --nonzeros 3 --band 10", &["auto", "dual-simplex"]),
    ];
    for (family, configs) in cases {
        let folder = Folder::new();
        folder.run(&format!("generate {family} -o p")).ok();
        for config in configs {
            let options = format!("--config {config} --threads 2 --set max_iterations=2 --set max_pivots=50");
            let printed = solve_within(&folder, stated_need(&folder, &options), &options);
            assert_eq!(printed.json()["status"], "iteration_limit", "{family}, {config}");
        }
    }
}

#[test]
fn the_budget_for_m_is_what_the_limit_leaves() {
    let folder = Folder::new();
    folder.run("generate theta -n 150 -m 7000 -o p").ok();
    let options = |config| format!("--config {config} --threads 1 --set max_iterations=2 --set memory_budget_mb=1e4");
    let limit = stated_need(&folder, &options("direct")) + 100.0;
    solve_within(&folder, limit, &options("direct")).refused(&["M needs 392.0 MB"]);
    assert_eq!(solve_within(&folder, limit, &options("auto")).json()["status"], "iteration_limit");
}

#[test]
fn the_default_threads_are_as_many_as_fit() {
    let folder = Folder::new();
    folder.run("generate theta -n 20 -m 40 -o p").ok();
    let limit = stated_need(&folder, "--threads 1");
    solve_within(&folder, limit, "--threads 2").refused(&["2 thread(s)"]);
    solve_within(&folder, limit, "").ok();
}
