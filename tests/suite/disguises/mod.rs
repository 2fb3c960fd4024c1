//! No disguise of a problem with a known answer draws a false claim, and hardly any keeps it from being answered.

mod dress;
mod plant;

use std::ops::Range;

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use schurlab::{Infeasibility, Status};

use crate::common::{Folder, solve};
use plant::Truth;

/// Whether the case is answered. An error tells of a false claim, or of an answer that `check` would refuse.
fn run(seed: u64, config: &str, folder: &Folder) -> Result<bool, String> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let planted = plant::plant(&mut random);
    let truth = planted.truth;
    let dressed = dress::dress(planted, &mut random);
    if config.contains("simplex") && !dressed.is_linear() {
        return Ok(true);
    }
    let file = dressed.file(folder);
    let outcome = solve(file.problem(), &format!("{config} threads=1"));
    let summary = &outcome.summary;
    if !summary.status.is_answer() {
        println!("{config}, seed {seed}: {} for {truth:?}: {:?}", summary.status, summary.warnings);
        return Ok(false);
    }
    file.write_solution(folder.path("solution"), &outcome.solution).unwrap();
    let read = file.read_solution(folder.path("solution")).unwrap();
    let certified = file.problem().certified(&read).unwrap();
    let is_right = match (summary.status, truth) {
        (Status::Optimal, Truth::Optimum(value)) => {
            (summary.primal_objective - dressed.constant - value).abs() <= 1e-5 * (1.0 + value.abs())
                && file.problem().flaw(&read, 1e-7).unwrap().is_none()
        }
        (Status::PrimalInfeasible, Truth::Infeasible) => certified == Some(Infeasibility::Primal),
        (Status::DualInfeasible, Truth::Unbounded) => certified == Some(Infeasibility::Dual),
        _ => false,
    };
    if is_right { Ok(true) } else { Err(format!("{config}, seed {seed}: {truth:?}, {certified:?}, {summary:?}")) }
}

fn answered(config: &str, seeds: Range<u64>) -> f64 {
    let folder = Folder::new();
    let results: Vec<_> = seeds.map(|seed| run(seed, config, &folder)).collect();
    let wrong: Vec<&str> = results.iter().filter_map(|result| result.as_ref().err().map(String::as_str)).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    let share = results.iter().filter(|result| **result == Ok(true)).count() as f64 / results.len() as f64;
    println!("{config} answers {share}");
    share
}

#[test]
fn every_method_is_right_or_silent() {
    assert!(answered("auto", 0..300) >= 0.99);
    for config in ["auto chordal=on", "direct", "cg", "hsd", "primal-simplex", "dual-simplex"] {
        assert!(answered(config, 300..400) >= 0.8, "{config}");
    }
}

#[test]
#[ignore = "a long run"]
fn ten_thousand_cases_draw_no_false_claim() {
    assert!(answered("auto", 0..10_000) >= 0.99);
}
