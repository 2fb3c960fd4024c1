//! What a sweep found, in a sentence or two.

use super::ranking::{Certainty, Ranking};
use super::results::Results;
use super::values::{Failures, Measure, Values};
use crate::experiment::names::some_of;
use crate::report::names::{LONGEST_IN_TEXT, shortened};
use crate::report::text::short;

fn problems(count: usize) -> String {
    if count == 1 { "the one problem".into() } else { format!("all {count} problems") }
}

fn who_solved(results: &Results, names: &[String]) -> String {
    let configs = names.iter().enumerate();
    let tallies: Vec<_> =
        configs.map(|(k, name)| (name, results.tally(k))).filter(|(_, tally)| tally.made > 0).collect();
    let failing = tallies.iter().filter(|(_, tally)| tally.solved < tally.made);
    let failing: Vec<String> =
        failing.map(|(name, tally)| format!("{name} solved {} of {}", tally.solved, tally.made)).collect();
    let Some((first, tally)) = tallies.first() else { return "No run has been made yet.".into() };
    if tallies.iter().all(|(_, tally)| tally.solved == 0) {
        "No run was solved, so no config is the fastest.".into()
    } else if failing.len() == tallies.len() {
        format!("Not every run was solved: {}.", some_of(&failing))
    } else if !failing.is_empty() {
        format!("Not every run was solved: {}; the rest solved all.", some_of(&failing))
    } else if tallies.len() == 1 {
        format!("{first} solved {}.", problems(tally.made))
    } else if tallies.iter().all(|(_, other)| other.made == tally.made) {
        format!("Every config solved {}.", problems(tally.made))
    } else {
        "Every run that was made is solved.".into()
    }
}

fn who_is_fastest(results: &Results, names: &[String]) -> Option<String> {
    let ranking = Ranking::new(&Values::time(results), &results.all_problems())?;
    let name = |config: usize| &*names[config];
    let fastest = name(ranking.fastest);
    let Some(next) = ranking.rivals.first() else {
        return Some(format!(
            "No other config solved the same problems as {fastest}, so none compares with it in time."
        ));
    };
    let has_failures = results.cells.iter().any(|cell| cell.miss().is_some());
    let among = match results.groups.len() {
        _ if has_failures => "Of those that solved the most, ",
        1 => "",
        _ => "On average, ",
    };
    let interval =
        next.ratio.interval().map(|ends| format!(" (95% interval {} to {})", short(ends.low), short(ends.high)));
    let margin = format!(
        "{} takes {} times as long{}",
        name(next.config),
        short(next.ratio.value()?),
        interval.unwrap_or_default()
    );
    let close: Vec<&str> = ranking.close_rivals().map(|rival| name(rival.config)).collect();
    Some(match ranking.standing() {
        Certainty::Alone | Certainty::Clear => format!("{among}{fastest} is the fastest: {margin}."),
        Certainty::TooClose => {
            format!("{among}{fastest} took the least time, but these runs cannot tell it from {}.", some_of(&close))
        }
        Certainty::Untested => {
            format!("{among}{fastest} took the least time, and {margin}; runs timed once cannot say how sure that is.")
        }
    })
}

fn who_iterates_least(results: &Results, names: &[String]) -> Option<String> {
    let iterations = Values::of_metric(results, Measure::Count, |run| Some(run.figures.iterations? as f64));
    let best = iterations.best(results.all_places())?;
    let mean = iterations.of_config(best, &results.all_problems(), None, Failures::LeftOut)?.value()?;
    let name = &names[best];
    Some(format!("Of those that solved the most, none takes fewer iterations than {name}: {} on average.", short(mean)))
}

pub fn answer(results: &Results) -> String {
    let whole: Vec<&str> = results.plan.configs.iter().map(|config| &*config.name).collect();
    let names = shortened(&whole, LONGEST_IN_TEXT);
    let winner = match results.plan.configs.len() {
        1 => None,
        _ if results.is_about_time() => who_is_fastest(results, &names),
        _ => who_iterates_least(results, &names),
    };
    std::iter::once(who_solved(results, &names)).chain(winner).collect::<Vec<_>>().join(" ")
}
