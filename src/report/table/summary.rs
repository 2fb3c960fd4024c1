//! The first table: a row per config, over all problems.

use super::sheet::{CellPlace, Remark, Table};
use crate::report::data::frame::number;
use crate::report::data::results::{Cause, Results};
use crate::report::data::statistics::Interval;
use crate::report::data::values::{Aggregate, Failures, Values};
use crate::report::text::short;

const COLUMNS: &str = "config,solved,of,seconds,over baseline,over baseline low,over baseline high,over fastest,\
    over fastest low,over fastest high";

/// Says how many problems are in no average, because nothing tells what a failure on them should cost.
fn unsolved(results: &Results, time: &Values) -> Option<String> {
    let is_made = |problem: usize| results.row(problem).any(|(_, cell)| !cell.runs.is_empty());
    let problems = results.all_problems().into_iter();
    let count = problems.filter(|&problem| is_made(problem) && time.largest[problem].is_none()).count();
    (count > 0).then(|| format!("The seconds leave out {count} problem(s) that no config solved."))
}

pub fn table(results: &Results) -> Table {
    let plan = results.plan;
    let time = Values::time(results);
    let problems = results.all_problems();
    let best = time.best(results.all_places());
    let mut table = Table::named("summary", format!("Seconds of {}, over all problems", results.time_name()));
    table.header = ["config", "solved", "seconds", "over the baseline", "over the fastest"].map(String::from).into();
    table.data.push(COLUMNS.split(',').map(String::from).collect());
    let text = |summary: Option<Aggregate>| {
        summary.filter(|summary| summary.estimate.is_some()).map_or("-".into(), |summary| summary.text(short))
    };
    let mut summaries = Vec::new();
    for (config, planned) in plan.configs.iter().enumerate() {
        let Some(plain) = time.of_config(config, &problems, None, Failures::Charged) else { continue };
        let plain = plain.without_interval();
        let tally = results.tally(config);
        let mut row = vec![planned.name.clone(), format!("{}/{}", tally.solved, tally.made), text(Some(plain))];
        let mut fields =
            vec![planned.name.clone(), tally.solved.to_string(), tally.made.to_string(), number(plain.value())];
        for over in [Some(plan.baseline), best] {
            let ratio = over.and_then(|over| time.of_config(config, &problems, Some(over), Failures::Charged));
            row.push(text(ratio));
            fields.push(number(ratio.and_then(|ratio| ratio.value())));
            fields.extend(Interval::fields(ratio.and_then(|ratio| ratio.interval())));
            summaries.extend(ratio);
        }
        summaries.push(plain);
        let place = CellPlace { row: table.rows.len(), column: 1 };
        table.remarks.extend(Cause::of(results.column(config)).map(|cause| (place, Remark::Failed(cause))));
        table.rows.push(row);
        table.data.push(fields);
    }
    let Some(best) = best else {
        table.notes.push("No run was solved, so there are no times to compare.".into());
        return table;
    };
    let [baseline, best] = [plan.baseline, best].map(|config| &plan.configs[config].name);
    let among =
        if results.cells.iter().any(|cell| cell.miss().is_some()) { " of those that solved the most" } else { "" };
    table.notes = time.notes(&summaries);
    table.notes.extend(unsolved(results, &time));
    table.notes.push(format!("The baseline is {baseline}. The least mean{among} is that of {best}."));
    table
}
