//! The probes' totals.

use super::sheet::Table;
use crate::linalg::vector::median;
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
        let (plan, case) = (results.plan, &results.plan.cases[cell.case]);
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
    let table = Table::named("probes", "Probes, summed over one run's equations").listing(&header, rows);
    Table { notes: vec!["The energy of an error e is e'Me/μ.".into()], ..table }
}
