//! Ordinary models that tempt a solver to a false claim.

use schurlab::{Cone, Expression, ProblemBuilder, ProblemFile, Status};

use crate::common::{Folder, assert_near, data, fixture, rows, solve};

/// Solves, and has `check` confirm an answer from its file.
fn solved(folder: &Folder, file: &str, config: &str) -> serde_json::Value {
    let printed = folder.run(&format!("solve {file} --config {config} --json --solution out"));
    if printed.code == Some(0) {
        assert_eq!(folder.run(&format!("check {file} out --json")).ok().json()["status"], printed.json()["status"]);
    }
    printed.json()
}

#[test]
fn no_method_makes_a_false_claim_and_auto_answers() {
    let folder = Folder::new();
    let mut stretched = Vec::new();
    folder.copy(fixture("hard-cases"), "cases");
    for case in rows(fixture("hard-cases/expected.csv")) {
        let file = format!("cases/{}", case["file"]);
        let configs = ["auto", "direct", "cg", "hsd", "primal-simplex", "dual-simplex"];
        for config in configs.into_iter().filter(|config| file.ends_with("mps") || !config.contains("simplex")) {
            let summary = solved(&folder, &file, config);
            let status = summary["status"].as_str().unwrap();
            let context = format!("{file}, {config}: {summary}");
            let is_answer = status == "optimal" || status.contains("infeasible");
            match (case["expected"].parse::<f64>(), case["expected"].as_str()) {
                _ if !is_answer => assert!(summary["warnings"][0].is_string(), "{context}"),
                (Ok(value), _) => {
                    let constant = if file.contains("objective_constant") { 1e9 } else { 0.0 };
                    assert_near(
                        summary["primal_objective"].as_f64().expect(&context) - constant,
                        value - constant,
                        2e-6,
                        &context,
                    );
                }
                (_, "no_claim") => assert!(summary["warnings"].to_string().contains("no interior"), "{context}"),
                (_, expected) => assert_eq!(status, expected, "{context}"),
            }
            assert!(is_answer || config != "auto" || case["stretch"] == "yes", "{context}");
            stretched.extend((config == "auto" && case["stretch"] == "yes").then_some(is_answer));
        }
    }
    assert!(stretched.iter().filter(|&&is_answer| !is_answer).count() <= 1, "{stretched:?}");
}

#[test]
fn check_rejects_each_false_solution_and_says_why() {
    let folder = Folder::new();
    folder.copy(fixture("hard-cases"), "cases");
    for entry in fixture("hard-cases/false").read_dir().unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        let printed = folder.run(&format!("check cases/{} cases/false/{name} --json", name.trim_end_matches(".sol")));
        assert!(printed.code != Some(0) && printed.json()["flaw"].is_string(), "{name}: {}", printed.out);
    }
}

#[test]
fn a_refusal_names_the_place() {
    let file = ProblemFile::read(fixture("hard-cases/short_supply_lower_bound_1e9.mps")).unwrap();
    let solution = file.read_solution(fixture("hard-cases/false/short_supply_lower_bound_1e9.mps.sol")).unwrap();
    assert!(file.problem().errors(&solution).unwrap().worst() < 1e-7);
    assert!(file.problem().flaw(&solution, 1e-7).unwrap().unwrap().contains("variable `south`"));
}

#[test]
fn the_search_for_dependent_rows_keeps_to_the_memory_budget() {
    let mut builder = ProblemBuilder::new();
    let x = builder.add_block(Cone::Nonnegative(50));
    builder.minimize(Expression::new().element(x, 0, 1.0));
    for i in 0..40 {
        let row: Vec<f64> = (0..50).map(|j| 2.0 + ((i % 39 + 1) as f64 * (j * j) as f64).sin()).collect();
        builder.equal(Expression::new().vector(x, &row), row.iter().sum());
    }
    let problem = builder.build().unwrap();
    let drops = |config| solve(&problem, config).summary.warnings.iter().any(|warning| warning.contains("dropped 1 "));
    assert!(drops("cg") && !drops("cg memory_budget_mb=0.01"));
}

#[test]
#[ignore = "needs the public data"]
fn the_hard_public_problems_get_answers_that_check_accepts() {
    let folder = Folder::new();
    let summary = |path: &str| solved(&folder, data(path).to_str().unwrap(), "auto");
    for name in ["gran", "mondou2", "pilot4i", "qual"] {
        assert_eq!(summary(&format!("mps/{name}.mps.gz"))["status"], Status::PrimalInfeasible.to_string(), "{name}");
    }
    assert!(summary("mps/cplex1.mps.gz")["status"].as_str().unwrap().contains("infeasible"));
    for (path, value) in [("mps/vtpbase.mps.gz", 129831.46246), ("cbf/sched_100_50_orig.cbf.gz", 181889.9)] {
        let summary = summary(path);
        assert_eq!(summary["status"], "optimal");
        assert_near(summary["primal_objective"].as_f64().unwrap(), value, 1e-6, path);
    }
}
