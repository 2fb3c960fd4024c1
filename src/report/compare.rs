//! Two sweeps side by side: problems are matched by their content, and configs by their names.

use std::collections::{BTreeMap, HashMap};

use super::data::frame::number;
use super::data::notes;
use super::data::results::{Cell, Results, total};
use super::data::statistics::{Interval, Verdict};
use super::data::values::{Aggregate, Failures, Measure, Observed, TIME_RESOLUTION, Values};
use super::table::Table;
use super::text::short;
use crate::error::{Error, Result, require, unknown};
use crate::experiment::job::Runner;
use crate::experiment::names::some_of;
use crate::experiment::plan::{Case, Plan};
use crate::run::flatten;

/// Something of each sweep.
#[derive(Clone, Copy)]
pub struct Both<T> {
    pub old: T,
    pub new: T,
}

impl<T> Both<T> {
    pub fn map<U>(self, mut change: impl FnMut(T) -> U) -> Both<U> {
        Both { old: change(self.old), new: change(self.new) }
    }

    fn with<U>(self, other: Both<U>) -> Both<(T, U)> {
        Both { old: (self.old, other.old), new: (self.new, other.new) }
    }
}

pub struct Comparison {
    pub tables: Vec<Table>,
    pub notes: Vec<String>,
}

/// Two configs, and their runs of the problems that both have.
struct ConfigPair<'a> {
    name: String,
    /// Whether both sides are the very same runs, kept from one build to the next.
    is_kept: bool,
    cells: Vec<Both<&'a Cell>>,
}

fn matched_configs(plans: Both<&Plan>, named: Option<Both<&str>>) -> Result<Vec<Both<usize>>> {
    let find = |plan: &Plan, name: &str| {
        let names = || plan.configs.iter().map(|config| &config.name);
        names().position(|known| known == name).ok_or_else(|| Error::Invalid(unknown("config", name, names())))
    };
    if let Some(names) = named {
        return Ok(vec![Both { old: find(plans.old, names.old)?, new: find(plans.new, names.new)? }]);
    }
    let configs = plans.new.configs.iter().enumerate();
    let same: Vec<_> =
        configs.filter_map(|(new, config)| Some(Both { old: find(plans.old, &config.name).ok()?, new })).collect();
    require!(!same.is_empty(), "the sweeps have no config of the same name; pair two with --configs OLD NEW");
    Ok(same)
}

fn matched_problems(plans: Both<&Plan>) -> Vec<Both<usize>> {
    let old: HashMap<&str, usize> = plans.old.problems.iter().enumerate().map(|(k, p)| (&*p.content, k)).collect();
    plans
        .new
        .problems
        .iter()
        .enumerate()
        .filter_map(|(new, p)| Some(Both { old: *old.get(&*p.content)?, new }))
        .collect()
}

/// The settings that both configs have, and at different values.
fn changed_settings(runners: Both<&Runner>) -> Vec<String> {
    let settings = runners.map(|runner| match runner {
        Runner::Own { settings, .. } => flatten(&settings.parse().unwrap_or_default()),
        peer => flatten(&toml::Table::try_from(peer).unwrap_or_default()),
    });
    let old: BTreeMap<_, _> = settings.old.into_iter().collect();
    let change = |(key, new): (String, toml::Value)| {
        old.get(&key).filter(|old| **old != new).map(|old| format!("{key} went from {old} to {new}"))
    };
    settings.new.into_iter().filter_map(change).collect()
}

/// One figure of the runs of both sweeps, with failures counted alike in both.
struct Figure<'a>(Both<Values<'a>>);

impl<'a> Figure<'a> {
    fn new(mut values: Both<Values<'a>>, problems: &[Both<usize>]) -> Self {
        for &Both { old, new } in problems {
            let largest = values.old.largest[old].into_iter().chain(values.new.largest[new]).reduce(f64::max);
            (values.old.largest[old], values.new.largest[new]) = (largest, largest);
        }
        Self(values)
    }

    /// New over old.
    fn ratio(&self, cells: &[Both<&Cell>]) -> Option<Aggregate> {
        let Both { old, new } = &self.0;
        let observed = |cell: &Both<&Cell>| {
            let Case { problem, config, .. } = new.results.plan.cases[cell.new.case];
            let own = new.whole_side(cell.new.case)?;
            let base = Some(old.whole_side(cell.old.case)?);
            Some(Observed { group: new.results.group_of[problem], problem, config, own, base })
        };
        let mut ratio = new.conclude(&cells.iter().filter_map(observed).collect::<Vec<_>>(), Failures::Charged)?;
        // Two sweeps are not interleaved, so the machine's drift between them comes on top of the interval.
        let is_near = |ends: Interval| ends.low <= 1.0 + TIME_RESOLUTION && ends.high * (1.0 + TIME_RESOLUTION) >= 1.0;
        if new.measure == Measure::Seconds
            && ratio.verdict != Some(Verdict::Unlike)
            && ratio.interval().is_some_and(is_near)
        {
            ratio.verdict = Some(Verdict::TooClose);
        }
        Some(ratio)
    }
}

fn verdict(time: Option<Aggregate>, solved: Both<usize>) -> &'static str {
    /// An interval that leaves room for this ratio, either way, does not show that two times are equal.
    const ROOM: f64 = 1.5;
    let is_wide = time.and_then(|time| time.interval()).is_some_and(|ends| ends.high > ROOM || ends.low * ROOM < 1.0);
    match time.and_then(|time| time.verdict) {
        Some(Verdict::TooClose) if is_wide => "inconclusive",
        Some(Verdict::Unlike) if solved.new < solved.old => "solves fewer",
        Some(Verdict::Unlike) if solved.new > solved.old => "solves more",
        Some(Verdict::Unlike) => "solves others",
        None if solved.new == 0 => "none solved",
        Some(Verdict::Less) => "faster",
        Some(Verdict::More) => "slower",
        Some(Verdict::TooClose) => "equal",
        Some(Verdict::Untested) | None => "untested",
    }
}

fn ratios(table: Table, first: &str, pairs: &[ConfigPair], figures: &[Figure; 3]) -> Table {
    let names = ["time", "operations", "iterations"];
    let header = [first, "solved before", "solved now"].into_iter().chain(names).chain(["verdict"]);
    let columns = names.iter().flat_map(|name| ["", " low", " high"].map(|end| format!("{name}{end}")));
    let columns = [first, "of", "solved before", "solved now", "verdict"].map(String::from).into_iter().chain(columns);
    let mut table = Table { header: header.map(String::from).collect(), data: vec![columns.collect()], ..table };
    let mut times = Vec::new();
    for ConfigPair { name, is_kept, cells } in pairs {
        let ratios = figures.each_ref().map(|figure| figure.ratio(cells));
        let solved = |pick: fn(&Both<&Cell>) -> bool| cells.iter().filter(|cell| pick(cell)).count();
        let solved = [solved(|cell| cell.old.miss().is_none()), solved(|cell| cell.new.miss().is_none())];
        let counts = Both { old: solved[0], new: solved[1] };
        let verdict = if *is_kept { "same runs" } else { verdict(ratios[0], counts) }.to_owned();
        let mut row = vec![name.clone()];
        row.extend(solved.map(|count| format!("{count}/{}", cells.len())));
        row.extend(ratios.map(|ratio| ratio.map_or("-".into(), |ratio| ratio.text(short))));
        row.push(verdict.clone());
        let mut fields =
            vec![name.clone(), cells.len().to_string(), solved[0].to_string(), solved[1].to_string(), verdict];
        for estimate in ratios.map(|ratio| ratio.and_then(|ratio| ratio.estimate)) {
            fields.push(number(estimate.map(|estimate| estimate.value)));
            fields.extend(Interval::fields(estimate.and_then(|estimate| estimate.interval)));
        }
        table.rows.push(row);
        table.data.push(fields);
        times.extend(ratios.into_iter().flatten());
    }
    Table { notes: figures[0].0.new.notes(&times), ..table }
}

/// Each pair, split by the groups of its problems.
fn by_group<'a>(new: &Results, pairs: &[ConfigPair<'a>]) -> Vec<ConfigPair<'a>> {
    let mut parts = BTreeMap::<(usize, usize), Vec<_>>::new();
    for (k, pair) in pairs.iter().enumerate() {
        for &cell in &pair.cells {
            parts.entry((k, new.group_of[new.plan.cases[cell.new.case].problem])).or_default().push(cell);
        }
    }
    let name = |k: usize, group: usize| format!("{} on {}", pairs[k].name, new.groups[group].name);
    parts
        .into_iter()
        .map(|((k, group), cells)| ConfigPair { name: name(k, group), is_kept: pairs[k].is_kept, cells })
        .collect()
}

fn status_changes(new: &Results, pairs: &[ConfigPair]) -> Table {
    let mut rows = Vec::new();
    for (pair, &cells) in pairs.iter().flat_map(|pair| pair.cells.iter().map(move |cells| (pair, cells))) {
        let status = cells.map(|cell| cell.status().map_or_else(String::new, |status| status.to_string()));
        if status.old != status.new {
            let problem = &new.plan.problems[new.plan.cases[cells.new.case].problem];
            rows.push(vec![problem.name.clone(), pair.name.clone(), status.old, status.new]);
        }
    }
    let title = if rows.is_empty() { "No run changed its status" } else { "Changes of status" };
    Table::new("status".into(), title.into()).listing(&["problem", "config", "before", "now"], rows)
}

fn caveats(sweeps: Both<&Results>, problems: usize, configs: &[Both<usize>], are_named: bool) -> Vec<String> {
    let mut all = Vec::from_iter(notes::processors(&[sweeps.old, sweeps.new]));
    for (side, results, matched) in [
        ("old", sweeps.old, configs.iter().map(|config| config.old).collect::<Vec<_>>()),
        ("new", sweeps.new, configs.iter().map(|config| config.new).collect()),
    ] {
        let plan = results.plan;
        let extra = results.plan.problems.len().saturating_sub(problems);
        all.extend(notes::absent(results).iter().map(|note| format!("{side}: {note}")));
        all.extend((extra > 0).then(|| format!("only the {side} sweep has {extra} of its problems")));
        let alone = plan.configs.iter().enumerate().filter(|(k, _)| !are_named && !matched.contains(k));
        let alone: Vec<&str> = alone.map(|(_, config)| &*config.name).collect();
        all.extend((!alone.is_empty()).then(|| format!("only the {side} sweep has {}", some_of(&alone))));
    }
    let mut changes = BTreeMap::<String, Vec<&str>>::new();
    for &config in configs {
        let planned = sweeps.with(config).map(|(results, config)| &results.plan.configs[config]);
        for change in changed_settings(planned.map(|config| &config.runner)) {
            changes.entry(change).or_default().push(&planned.new.name);
        }
    }
    all.extend(changes.iter().map(|(change, names)| format!("{}: {change}", some_of(names))));
    all
}

/// Compares the configs of the same names, or else the two that are named.
pub fn compare(sweeps: Both<&Results>, named: Option<Both<&str>>) -> Result<Comparison> {
    let plans = sweeps.map(|results| results.plan);
    let configs = matched_configs(plans, named)?;
    let problems = matched_problems(plans);
    let pair = |&config: &Both<usize>| {
        let cells = problems.iter().filter_map(|&problem| {
            let cells = sweeps
                .with(problem.with(config))
                .map(|(results, (problem, config))| results.cell(problem, config).filter(|cell| !cell.runs.is_empty()));
            Some(Both { old: cells.old?, new: cells.new? })
        });
        let Both { old, new } = plans.with(config).map(|(plan, config)| &plan.configs[config].name);
        let cells: Vec<_> = cells.collect();
        let is_kept = cells.iter().all(|&cells| {
            let runs = plans.with(cells).map(|(plan, cell)| &plan.cases[cell.case].runs);
            runs.old == runs.new && runs.new.iter().all(|id| plans.new.kept.contains_key(id))
        });
        ConfigPair { name: if old == new { new.clone() } else { format!("{new} over {old}") }, is_kept, cells }
    };
    let pairs: Vec<ConfigPair> = configs.iter().map(pair).filter(|pair| !pair.cells.is_empty()).collect();
    require!(!pairs.is_empty(), "the sweeps have no finished run of the same problem and config");

    // A sweep with another solver in it times whole processes, and all runs have that time.
    let timed = if plans.old.conditions.through_files { sweeps.old } else { sweeps.new };
    let figure =
        |measure, metric| Figure::new(sweeps.map(|results| Values::of_metric(results, measure, metric)), &problems);
    let figures = [
        figure(Measure::Seconds, timed.time()),
        figure(Measure::Count, |run| total(run, |record| record.operations)),
        figure(Measure::Count, |run| Some(run.figures.iterations? as f64)),
    ];
    let mut notes = caveats(sweeps, problems.len(), &configs, named.is_some());
    if plans.old.conditions.through_files != plans.new.conditions.through_files {
        notes.push("only one sweep reads its problems from files, so the times do not compare".into());
    }
    let title = |rest: &str| format!("New over old, in {}, operations and iterations{rest}", timed.time_name());
    let overall = ratios(Table::new("ratios".into(), title("")), "config", &pairs, &figures);
    let detail = Table { is_detail: true, ..Table::new("ratios-by-problem".into(), title(", by problem")) };
    let detail = ratios(detail, "config and problem", &by_group(sweeps.new, &pairs), &figures);
    Ok(Comparison { tables: vec![overall, detail, status_changes(sweeps.new, &pairs)], notes })
}
