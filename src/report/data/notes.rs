//! What a reader must know before trusting a report's numbers.

use std::collections::{BTreeMap, BTreeSet};

use super::results::{Cell, Results};
use crate::experiment::names::some_of;
use crate::experiment::plan::Slot;
use crate::run::Status;

const CAUSES_SHOWN: usize = 5;

/// The runs that are not in the report: damaged ones by their files, and then how many were never made.
pub fn absent(results: &Results) -> Vec<String> {
    let damaged: Vec<&String> = results.cells.iter().flat_map(|cell| &cell.damaged).collect();
    let named = damaged.iter().take(CAUSES_SHOWN);
    let mut notes: Vec<String> =
        named.map(|cause| format!("a damaged run is left out, until `schurlab run` makes it again: {cause}")).collect();
    if damaged.len() > CAUSES_SHOWN {
        notes.push(format!("{} more runs are damaged", damaged.len() - CAUSES_SHOWN));
    }
    let planned = results.plan.cases.len() * results.plan.repeats;
    let missing = planned - results.runs().count() - damaged.len();
    notes
        .extend((missing > 0).then(|| format!("the sweep is unfinished: {missing} of its {planned} runs are missing")));
    notes
}

fn restarts(results: &Results) -> Option<String> {
    let cells = results.cells.iter().filter(|cell| cell.has_restarts());
    let name = |cell: &Cell| {
        let case = &results.plan.cases[cell.case];
        format!("{} with {}", results.plan.problems[case.problem].name, results.plan.configs[case.config].name)
    };
    let names: Vec<String> = cells.map(name).collect();
    (!names.is_empty()).then(|| {
        format!(
            "‡ marks runs of several attempts, which `retries = false` prevents for a named method: {}",
            some_of(&names)
        )
    })
}

pub fn processors(sweeps: &[&Results]) -> Option<String> {
    let names: BTreeSet<&str> = sweeps.iter().flat_map(|results| results.runs()).map(|run| &*run.machine.cpu).collect();
    (names.len() > 1).then(|| {
        let names = Vec::from_iter(names).join("; ");
        format!("the runs were made on different processors ({names}), so their times do not compare; see the column `cpu` of runs.csv")
    })
}

fn builds(results: &Results) -> Option<String> {
    let plan = results.plan;
    let mut configs = BTreeMap::<&str, BTreeSet<usize>>::new();
    for case in &plan.cases {
        case.runs.iter().for_each(|id| _ = configs.entry(plan.build_of(id)).or_default().insert(case.config));
    }
    let made = configs.iter().map(|(build, configs)| {
        let names: Vec<&str> = configs.iter().map(|&config| &*plan.configs[config].name).collect();
        format!("{build} ran {}", some_of(&names))
    });
    let made = made.collect::<Vec<_>>().join("; ");
    (!plan.kept.is_empty())
        .then(|| format!("some runs are kept from an earlier build: {made}; see the column `build` of runs.csv"))
}

fn causes(results: &Results) -> Vec<String> {
    let cause = |cell: &Cell| {
        let (_, run) = cell.runs.iter().find(|(_, run)| matches!(run.status, Status::Crashed | Status::Refused))?;
        let name = results.plan.describe(Slot { case: &results.plan.cases[cell.case], repeat: 0 });
        Some(format!("{name}: {}: {}", run.status, run.warnings.join("; ")))
    };
    let mut causes: Vec<String> = results.cells.iter().filter_map(cause).take(CAUSES_SHOWN + 1).collect();
    if let Some(last) = causes.get_mut(CAUSES_SHOWN) {
        *last = "the column `warnings` of runs.csv has more such causes".into();
    }
    causes
}

/// Configs whose settings differ in nothing that mattered to these problems.
fn twins(results: &Results) -> Vec<String> {
    let mut paths: BTreeMap<Vec<_>, Vec<&str>> = BTreeMap::new();
    for (config, planned) in results.plan.configs.iter().enumerate() {
        let path = |cell: &Cell| {
            let steps = cell.records().iter().map(|r| [r.pinfeas, r.dinfeas, r.operations].map(f64::to_bits));
            Some((results.plan.cases[cell.case].problem, steps.collect::<Vec<_>>())).filter(|path| !path.1.is_empty())
        };
        let cells = (0..results.plan.problems.len()).filter_map(|problem| results.cell(problem, config));
        if let Some(path) = cells.map(path).collect::<Option<Vec<_>>>().filter(|path| !path.is_empty()) {
            paths.entry(path).or_default().push(&planned.name);
        }
    }
    let twins = paths.into_values().filter(|names| names.len() > 1);
    twins
        .map(|names| format!("{} made the same iterates with the same work on every problem", some_of(&names)))
        .collect()
}

pub fn all(results: &Results) -> Vec<String> {
    let single = [processors(&[results]), builds(results), restarts(results)].into_iter().flatten().collect();
    [results.plan.notes.clone(), absent(results), single, causes(results), twins(results)].concat()
}
