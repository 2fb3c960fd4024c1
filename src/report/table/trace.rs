//! Each run's iterations, as §5.3 lists them.

use super::sheet::Table;
use crate::report::data::results::{Cell, Results};
use crate::report::text::slug;

pub fn tables(results: &Results) -> Vec<Table> {
    let table = |cell: &Cell| {
        let plan = results.plan;
        let case = &results.plan.cases[cell.case];
        let title = format!("{} with {}", plan.problems[case.problem].name, plan.configs[case.config].name);
        let rows = cell.records().iter().map(|r| {
            let value = r.primal_objective.zip(r.dual_objective).map(|(primal, dual)| 0.5 * (primal + dual));
            let figures = [Some(r.pstep), Some(r.dstep), Some(r.pinfeas), Some(r.dinfeas), r.gap, value]
                .map(|f| f.map_or_else(String::new, |f| format!("{f:.3e}")));
            let rest =
                [format!("{:.3}", r.sigma), r.strategy.clone(), r.cg_predictor.to_string(), r.cg_corrector.to_string()];
            std::iter::once(r.iter.to_string()).chain(figures).chain(rest).collect()
        });
        let notes = cell
            .records()
            .iter()
            .filter(|r| !r.note.is_empty())
            .map(|r| format!("Iteration {}: {}.", r.iter, r.note))
            .collect();
        let header = [
            "iter",
            "pstep",
            "dstep",
            "pinfeas",
            "dinfeas",
            "gap",
            "val",
            "sigma",
            "strategy",
            "cg_predictor",
            "cg_corrector",
        ];
        let name = format!("trace-{}-{}", cell.case + 1, slug(&title));
        Table { notes, ..Table::named(&name, title).listing(&header, rows.collect()) }
    };
    results
        .cells
        .iter()
        .filter(|cell| results.plan.cases[cell.case].problem < results.plan.figure_limit && !cell.records().is_empty())
        .map(table)
        .collect()
}
