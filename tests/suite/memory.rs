//! Under a limit on address space, a solve runs or is refused. The allocator is the judge of the estimate.

use crate::common::{Folder, Printed};

fn solve_within(folder: &Folder, megabytes: f64, options: &str) -> Printed {
    folder.shell(&format!("ulimit -v {:.0}; schurlab solve p --json {options}", megabytes * 1e6 / 1024.0))
}

/// The least limit that the solve accepts, by its refusal of a smaller one.
fn stated_need(folder: &Folder, options: &str) -> f64 {
    let printed = solve_within(folder, 200.0, options);
    let rest = printed.err.split_once("needs up to ").unwrap_or_else(|| panic!("{printed:?}")).1;
    let (number, unit) = rest.split_once(' ').unwrap();
    let need = (number.parse::<f64>().unwrap() + 0.1) * if unit.starts_with("GB") { 1e3 } else { 1.0 };
    printed.refused(&["ulimit -v", "thread"]);
    // The process's own size varies by a few pages.
    need + 1.0
}

#[test]
fn a_solve_fits_in_the_memory_that_it_says_it_needs() {
    let cases = [
        ("theta -n 900 -m 100", &["auto", "hsd"][..]),
        ("dense -m 100 -n 100", &["direct", "dual-scaling"]),
        ("linear -m 20000 -n 100000 --nonzeros 3 --band 10", &["auto"]),
    ];
    for (family, configs) in cases {
        let folder = Folder::new();
        folder.run(&format!("generate {family} -o p")).ok();
        for config in configs {
            let options = format!("--config {config} --threads 2 --set max_iterations=2");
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
