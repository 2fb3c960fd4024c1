//! Each rescue has a problem that is solved with it, and not without.

use schurlab::{Status, read_problem};

use crate::common::{data, solve};

#[test]
#[ignore = "needs the public data"]
fn each_rescue_saves_a_problem() {
    // Which problems are lost depends on the last bits, so each rescue has several to choose from.
    let degenerate = ["hinf1", "hinf2", "hinf4", "control3", "qap7"];
    let cases: [(&str, &[&str]); 5] = [
        ("safeguards.refine", &degenerate),
        ("safeguards.roots", &degenerate),
        ("safeguards.strengthen", &degenerate),
        ("cholesky.orthogonal", &degenerate),
        ("cholesky.shift", &degenerate),
    ];
    for (rescue, names) in cases {
        let is_saved = |name: &&str| {
            let problem = read_problem(data(&format!("sdplib/{name}.dat-s"))).unwrap();
            let solves =
                |on| solve(&problem, &format!("direct threads=1 {rescue}={on}")).summary.status == Status::Optimal;
            !solves(false) && solves(true)
        };
        assert!(names.iter().any(is_saved), "{rescue}");
    }
}

#[test]
#[ignore = "needs the public data"]
fn damping_saves_iterations_where_x_has_no_interior() {
    let iterations = |damp: bool| -> usize {
        let problems =
            ["gpp100", "gpp124-3", "gpp124-4"].map(|name| read_problem(data(&format!("sdplib/{name}.dat-s"))));
        let config = format!("direct threads=1 cholesky.damp={damp}");
        problems.into_iter().map(|problem| solve(&problem.unwrap(), &config).summary.iterations).sum()
    };
    assert!(iterations(true) + 5 < iterations(false));
}

#[test]
#[ignore = "needs the public data"]
fn double_double_finishes_what_double_cannot() {
    // SDPLIB's table gives few digits of these.
    let mut lost_in_double = 0;
    for (name, value) in [("hinf5", 363.0), ("hinf8", 116.0), ("hinf10", 109.0)] {
        let problem = read_problem(data(&format!("sdplib/{name}.dat-s"))).unwrap();
        let [narrow, wide] = ["auto precision=double", "auto"].map(|config| solve(&problem, config).summary);
        lost_in_double += usize::from(narrow.status != Status::Optimal);
        assert!(
            wide.status == Status::Optimal && (wide.primal_objective / value - 1.0).abs() < 1e-2,
            "{name}: {wide:?}"
        );
    }
    assert!(lost_in_double > 0);
}
