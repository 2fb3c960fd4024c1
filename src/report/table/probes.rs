//! The probes' totals: to equal errors, and under their own stopping rules.

use super::sheet::Table;
use crate::linalg::vector::median;
use crate::report::data::frame::number;
use crate::report::data::reaches::{ReachCost, efforts};
use crate::report::data::results::{Cell, Results, probe_names};
use crate::report::text::short;
use crate::run::ProbeRecord;

/// The median over the repeats of a sum over a probe's solves.
fn total(cell: &Cell, probe: &str, column: impl Fn(&ProbeRecord) -> f64) -> f64 {
    let sums = cell.runs.iter().filter(|(_, run)| !run.probes.is_empty());
    let sums = sums.map(|(_, run)| run.probes.iter().filter(|record| record.probe == probe).map(&column).sum());
    median(&sums.collect::<Vec<f64>>())
}

pub fn totals(results: &Results) -> Table {
    let mut rows = Vec::new();
    for cell in &results.cells {
        let plan = results.plan;
        let case = &results.plan.cases[cell.case];
        let Some(run) = cell.first() else { continue };
        for name in probe_names(run) {
            let mut row =
                vec![plan.problems[case.problem].name.clone(), plan.configs[case.config].name.clone(), name.into()];
            let counts = [total(cell, name, |r| r.steps as f64), total(cell, name, |r| f64::from(!r.converged))];
            row.extend(counts.map(|count| format!("{count:.0}")));
            row.extend([total(cell, name, |r| r.seconds_set_up), total(cell, name, |r| r.seconds)].map(short));
            let energies = run.probes.iter().filter(|record| record.probe == name).filter_map(|record| record.energy);
            row.push(energies.reduce(f64::max).map_or_else(String::new, short));
            rows.push(row);
        }
    }
    let header = ["problem", "run", "probe", "steps", "unconverged", "set-up seconds", "solve seconds", "worst energy"];
    let table = Table::named("probes", "Probes under their own stopping rules, summed over one run's equations")
        .listing(&header, rows);
    Table { notes: vec!["The energy of an error e is e'Me/μ.".into()], ..table }
}

pub fn at_equal_errors(results: &Results) -> Option<Table> {
    let plan = results.plan;
    let mut lines = Vec::new();
    for (case, cell) in plan.cases.iter().zip(&results.cells) {
        for probe in cell.first().map(probe_names).unwrap_or_default() {
            let names = [&plan.problems[case.problem].name, &plan.configs[case.config].name, probe].map(String::from);
            lines.push((names, efforts(cell, probe)));
        }
    }
    lines.retain(|(_, efforts)| !efforts.is_empty());
    let mut errors: Vec<f64> = lines.iter().flat_map(|(_, efforts)| efforts).map(|effort| effort.error).collect();
    errors.sort_by(|a, b| b.total_cmp(a));
    errors.dedup();
    let mut table = Table::named("probe-errors", "Probes at equal true errors, summed over one run's equations");
    let headings = errors.iter().flat_map(|error| [format!("steps to {error:e}"), "seconds".into()]);
    table.header = ["problem", "run", "probe"].map(String::from).into_iter().chain(headings).collect();
    table.data.push("problem,run,probe,error,equations,reached,steps,seconds".split(',').map(String::from).collect());
    let texts = |effort: &ReachCost| {
        [effort.steps.to_string(), short(effort.seconds)].map(|text| if effort.is_whole() { text } else { text + "†" })
    };
    for (names, efforts) in &lines {
        let at = |&error: &f64| efforts.iter().find(|effort| effort.error == error).map(texts).unwrap_or_default();
        table.rows.push(names.iter().cloned().chain(errors.iter().flat_map(at)).collect());
        for effort in efforts {
            let counts = [effort.equations, effort.reached, effort.steps].map(|count| count.to_string());
            table
                .data
                .push([&names[..], &[number(Some(effort.error))], &counts, &[number(Some(effort.seconds))]].concat());
        }
    }
    table.notes.push("The error is ‖e‖/‖Δy‖ in the norm of M. Seconds include the set-up.".into());
    if lines.iter().flat_map(|(_, efforts)| efforts).any(|effort| !effort.is_whole()) {
        table.notes.push("† A lower bound: some solves did not reach this error.".into());
    }
    (!lines.is_empty()).then_some(table)
}
