//! Blocks that are too large to hold whole.

use crate::common::{Folder, assert_near};

/// Far less than the 3.2 GB of one whole block of order 20,000.
const LIMIT: &str = "ulimit -v 1500000";

#[test]
fn a_block_of_order_20000_with_diagonal_data_is_solved_and_checked() {
    // Each constraint shares 1 between two entries, and the one with the larger gain takes it all.
    let n = 20_000;
    let folder = Folder::new();
    let gain = |i: usize| (1 + i * 7 % 11) as f64;
    let entries = (0..n).map(|i| format!("0 1 {0} {0} {1}\n{2} 1 {0} {0} 1\n", i + 1, gain(i), i / 2 + 1));
    folder.write("p", format!("{}\n1\n{n}\n{}\n{}", n / 2, "1 ".repeat(n / 2), entries.collect::<String>()));
    let optimum: f64 = (0..n / 2).map(|k| gain(2 * k).max(gain(2 * k + 1))).sum();
    for command in [
        "solve p --threads 1 --solution s",
        "solve p --threads 1 --config direct",
        "solve p --threads 1 --start s",
        "check p s",
    ] {
        let summary = folder.shell(&format!("{LIMIT}; schurlab {command} --json")).json();
        assert_eq!(summary["status"], "optimal", "{command}");
        assert_near(summary["primal_objective"].as_f64().unwrap(), optimum, 1e-6, command);
    }
    folder.shell(&format!("{LIMIT}; schurlab solve p --threads 1 --set presolve=false")).refused(&["of memory"]);
    folder.shell(&format!("{LIMIT}; schurlab round reduce p s")).refused(&["the whole of X", "of memory"]);
}
