//! The traces of a few dozen runs, pinned so that a change of structure cannot change a solve unnoticed.
//!
//! After a change that is meant to alter them, `SCHURLAB_PIN=1 cargo test --release traces::` writes them again.

use schurlab::{Generator, Problem, read_problem};

use crate::common::{fixture, max_cut, problem, theta, trace};

const INTERIOR: [&str; 4] = ["auto", "direct", "cg", "hsd"];

fn cases() -> Vec<(&'static str, Problem, Vec<&'static str>)> {
    let file = |name: &str| read_problem(fixture(name)).unwrap();
    let and = |more: &[&'static str]| [&INTERIOR, more].concat();
    let dense = Generator::Dense { m: 20, n: 10 };
    let planted = Generator::Planted { m: 30, n: 12, rank: 3 };
    vec![
        ("theta", theta(30, 120), and(&["hybrid", "proximal", "nt", "thesis-scheme1", "thesis-scheme2"])),
        ("max-cut", max_cut(40, 100), and(&["dual-scaling", "long-step", "potential", "direct chordal=on"])),
        ("sparse max-cut", max_cut(300, 600), vec!["auto retries=false", "auto"]),
        ("dense", problem(dense), and(&["thesis-direct", "thesis-pd", "aho", "gt", "double-double"])),
        ("planted", problem(planted), and(&["auto max_iterations=3", "direct scale=false presolve=false"])),
        ("every cone", file("every-cone.cbf"), and(&[])),
        ("nonsymmetric", file("nonsymmetric.cbf"), and(&[])),
        ("every section", file("every-section.mps"), and(&["primal-simplex", "dual-simplex", "auto crossover=true"])),
        ("far bounds", file("hard-cases/line_fit_box_1e15.mps"), vec!["auto", "direct"]),
        ("mixed units", file("hard-cases/alloy_columns_in_mixed_units.mps"), vec!["auto", "direct"]),
        ("dependent rows", file("edge-cases/dependent.dat-s"), vec!["auto", "direct"]),
    ]
}

/// One line for each run: its name, status and iterations, and the gaps of its first iterations.
fn traces() -> Vec<String> {
    let mut lines = Vec::new();
    for (name, problem, configs) in cases() {
        for config in configs {
            let (outcome, records) = trace(&problem, &format!("{config} threads=1"));
            let summary = outcome.summary;
            let gaps: Vec<String> =
                records.iter().take(4).filter_map(|record| record.gap).map(|gap| format!("{gap:.6e}")).collect();
            lines.push(format!("{name}, {config}, {}|{}|{}", summary.status, summary.iterations, gaps.join(" ")));
        }
    }
    lines
}

/// Processors round differently, which may cost an iteration and moves the gaps of inexact solves.
fn agree(found: &str, pinned: &str) -> bool {
    let numbers = |text: &str| -> Vec<f64> { text.split_whitespace().map(|word| word.parse().unwrap()).collect() };
    let found: Vec<&str> = found.split('|').collect();
    let pinned: Vec<&str> = pinned.split('|').collect();
    let same_length = (numbers(found[1])[0] - numbers(pinned[1])[0]).abs() <= 1.0;
    let same_gaps = numbers(found[2]).iter().zip(numbers(pinned[2])).all(|(a, b)| (a - b).abs() <= 1e-2 * b.abs());
    found[0] == pinned[0] && same_length && same_gaps
}

#[test]
fn runs_follow_their_pinned_traces() {
    let found = traces();
    if std::env::var_os("SCHURLAB_PIN").is_some() {
        std::fs::write(fixture("traces.txt"), found.join("\n") + "\n").unwrap();
    }
    let pinned = std::fs::read_to_string(fixture("traces.txt")).unwrap();
    assert_eq!(found.len(), pinned.lines().count());
    let changed: Vec<_> = found.iter().zip(pinned.lines()).filter(|(found, pinned)| !agree(found, pinned)).collect();
    assert!(changed.is_empty(), "{changed:#?}");
}
