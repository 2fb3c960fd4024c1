//! The first table: a row per config, over all problems.

use super::sheet::Table;
use crate::report::data::frame::number;
use crate::report::data::results::Results;
use crate::report::data::statistics::Interval;
use crate::report::data::values::Values;
use crate::report::text::short;

pub fn table(results: &Results) -> Option<Table> {
    let (plan, time, problems) = (results.plan, Values::time(results), results.all_problems());
    let best = time.best(results.all_places())?;
    let [baseline_name, best_name] = [plan.baseline, best].map(|config| &plan.configs[config].name);
    let mut table = Table::named("summary", format!("Seconds of {}, over all problems", results.time_name()));
    table.header = ["config", "solved", "seconds", "over the baseline", "over the fastest"].map(String::from).into();
    let columns = "config,solved,of,seconds,over baseline,over baseline low,over baseline high,over fastest,\
        over fastest low,over fastest high";
    table.data.push(columns.split(',').map(String::from).collect());
    let mut summaries = Vec::new();
    for (config, planned) in plan.configs.iter().enumerate() {
        let Some(plain) = time.of_config(config, &problems, None) else { continue };
        let (name, seconds) = (planned.name.clone(), plain.estimate.value);
        let mut row = vec![name.clone(), format!("{}/{}", plain.solved, plain.cases), short(seconds) + &plain.marks()];
        let mut fields = vec![name, plain.solved.to_string(), plain.cases.to_string(), number(Some(seconds))];
        for ratio in [plan.baseline, best].map(|over| time.of_config(config, &problems, Some(over))) {
            row.push(ratio.map_or_else(String::new, |ratio| ratio.text(short)));
            fields.push(number(ratio.map(|ratio| ratio.estimate.value)));
            fields.extend(Interval::fields(ratio.and_then(|ratio| ratio.estimate.interval)));
            summaries.extend(ratio);
        }
        table.rows.push(row);
        table.data.push(fields);
    }
    table.notes = time.notes(&summaries);
    table.notes.push(format!("The baseline is {baseline_name}, and the fastest is {best_name}."));
    Some(table)
}
