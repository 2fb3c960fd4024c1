//! Tables of one figure by problem and config. Those of cost are laid out as the thesis's Figures 5.1–5.3: the
//! baseline, and the others in percent of it.

use std::collections::BTreeSet;

use super::sheet::{CellPlace, Remark, Table};
use crate::experiment::spec::TableKind;
use crate::report::data::frame::number;
use crate::report::data::ranking::{Certainty, Ranking};
use crate::report::data::results::{Cause, Cell, Group, Metric, Results, kappa_exponent, total};
use crate::report::data::statistics::Interval;
use crate::report::data::values::{Aggregate, Failures, Measure, RESTARTS_NOTE, Values};
use crate::report::text::{raised, short};

const SIZE_COLUMNS: [&str; 4] = ["problem", "m", "n", "q"];
/// With more configs than this, and fewer problems, the configs are the rows.
const MOST_CONFIG_COLUMNS: usize = 6;
const ACCURACY_LEVELS: [f64; 3] = [1e-7, 1e-6, 1e-4];

fn percent(ratio: f64) -> String {
    format!("{:.*}%", usize::from(ratio < 0.095), 100.0 * ratio)
}

/// What a table shows.
struct Quantity {
    name: &'static str,
    title: String,
    metric: Metric,
    measure: Measure,
    show: fn(f64) -> String,
    /// Whether the others are given in percent of the baseline.
    relative: bool,
}

impl Quantity {
    fn of(kind: TableKind, results: &Results) -> Option<Self> {
        let count = |name, title: &str, metric, show| Self {
            name,
            title: title.into(),
            metric,
            measure: Measure::Count,
            show,
            relative: false,
        };
        let operations = |name, title, metric| Self { relative: true, ..count(name, title, metric, short) };
        let other = |name, title, metric, show| Self { measure: Measure::Other, ..count(name, title, metric, show) };
        let whole: fn(f64) -> String = |count| format!("{count:.0}");
        Some(match kind {
            TableKind::Seconds => Self {
                relative: true,
                measure: Measure::Seconds,
                ..count("seconds", &format!("Seconds of {}", results.time_name()), results.time(), |s| short(s) + " s")
            },
            TableKind::Operations => operations("operations", "Operations really done on the Schur equation", |run| {
                total(run, |r| r.operations)
            }),
            TableKind::ModelOperations => operations("model-operations", "Operations by the thesis's model", |run| {
                total(run, |r| r.model_operations)
            }),
            TableKind::Iterations => {
                count("iterations", "Iterations", |run| Some(run.figures.iterations? as f64), whole)
            }
            TableKind::CgSteps => count("cg-steps", "CG steps", |run| Some(run.figures.cg_iterations? as f64), whole),
            TableKind::Memory => Self {
                measure: Measure::Memory,
                ..count("memory", "Peak memory", |run| run.figures.peak_memory_mb, |mb| format!("{mb:.0} MB"))
            },
            TableKind::Accuracy => {
                other("accuracy", "Largest DIMACS error", |run| run.error(), |error| format!("{error:.1e}"))
            }
            TableKind::KappaExponent => {
                other("kappa-exponent", "Exponent p of κ(M) ~ 1/μ^p", kappa_exponent, |p| format!("{p:.2}"))
            }
            TableKind::Summary | TableKind::Probes | TableKind::Trace => return None,
        })
    }
}

/// A cell of a table.
#[derive(Default)]
struct TableEntry {
    text: String,
    /// The fields under the config's name and each suffix.
    fields: [String; 6],
    /// If the table's notes must explain it.
    summary: Option<Aggregate>,
}

struct Builder<'a> {
    results: &'a Results<'a>,
    values: Values<'a>,
    quantity: Quantity,
    /// The baseline first.
    configs: Vec<usize>,
    /// The statuses of the sweep's failures, in order.
    misses: Vec<String>,
}

impl Builder<'_> {
    fn ratio(&self, problems: &[usize], config: usize, failures: Failures) -> Option<Aggregate> {
        let baseline = Some(self.results.plan.baseline);
        self.quantity.relative.then(|| self.values.of_config(config, problems, baseline, failures))?
    }

    /// The mark of a failure, which is numbered if there are several kinds.
    fn dagger(&self, status: &str) -> String {
        let place = self.misses.iter().position(|known| known == status).filter(|_| self.misses.len() > 1);
        format!("†{}", place.map_or_else(String::new, |k| raised(k as i32 + 1)))
    }

    fn percent_fields(ratio: Option<Aggregate>) -> [String; 3] {
        let value = ratio.and_then(|ratio| ratio.value());
        let ends = ratio.and_then(|ratio| ratio.interval());
        let [low, high] =
            Interval::fields(ends.map(|ends| Interval { low: 100.0 * ends.low, high: 100.0 * ends.high }));
        [number(value.map(|value| 100.0 * value)), low, high]
    }

    /// One problem: a failure shows what it took, and has no ratio.
    fn single(&self, problem: usize, config: usize) -> TableEntry {
        let Some(cell) = self.results.cell(problem, config) else { return TableEntry::default() };
        let statistic = cell.statistic(self.quantity.metric);
        let ratio = self.ratio(&[problem], config, Failures::LeftOut).filter(|ratio| ratio.failures.is_none());
        let ratio = ratio.map(|ratio| Aggregate { has_restarts: false, ..ratio });
        let shown = ratio.filter(|_| config != self.results.plan.baseline);
        let spread = statistic.and_then(|statistic| statistic.spread);
        let dagger = cell.miss().map(|status| self.dagger(&status.to_string()));
        let mut text = match (dagger, statistic.map(|statistic| (self.quantity.show)(statistic.median)), shown) {
            _ if cell.runs.is_empty() => if cell.damaged.is_empty() { "not run" } else { "damaged" }.into(),
            (Some(dagger), Some(plain), _) => format!("({plain}){dagger}"),
            (Some(dagger), None, _) => format!("N/A{dagger}"),
            (None, None, _) => "-".into(),
            (None, Some(_), Some(ratio)) => ratio.text(percent),
            (None, Some(plain), None) => match spread.filter(|_| self.quantity.measure == Measure::Seconds) {
                Some(spread) => format!("{plain} ±{:.0}%", 100.0 * spread),
                None => plain,
            },
        };
        if cell.has_restarts() {
            text.push('‡');
        }
        let status = cell.status().map(|status| status.to_string());
        let [percent, low, high] = Self::percent_fields(ratio);
        let fields =
            [number(statistic.map(|s| s.median)), percent, number(spread), status.unwrap_or_default(), low, high];
        TableEntry { text, fields, summary: shown }
    }

    /// The seeds of a group.
    fn averaged(&self, problems: &[usize], config: usize) -> TableEntry {
        let Some(plain) = self.values.of_config(config, problems, None, Failures::LeftOut) else {
            return TableEntry::default();
        };
        let plain = plain.without_interval();
        let ratio = self.ratio(problems, config, Failures::LeftOut);
        let shown = ratio.filter(|ratio| config != self.results.plan.baseline && ratio.estimate.is_some());
        let text = shown.map_or_else(|| plain.text(self.quantity.show), |ratio| ratio.text(percent));
        let [percent, low, high] = Self::percent_fields(ratio);
        let fields = [number(plain.value()), percent, plain.solved.to_string(), plain.cases.to_string(), low, high];
        TableEntry { text, fields, summary: shown.or(Some(plain)) }
    }

    /// For each config in the table's order, why it failed on these problems, or that it was the fastest.
    fn remarks(&self, problems: &[usize]) -> Vec<Option<Remark>> {
        let is_race = self.quantity.measure == Measure::Seconds && self.configs.len() > 1;
        let ranking = is_race.then(|| Ranking::new(&self.values, problems)).flatten();
        let placing = |config: usize| {
            let ranking = ranking.as_ref()?;
            let is_sure = matches!(ranking.standing(), Certainty::Clear | Certainty::Alone);
            let may_be_fastest =
                ranking.fastest == config || ranking.close_rivals().any(|rival| rival.config == config);
            may_be_fastest.then_some(if is_sure { Remark::Fastest } else { Remark::MaybeFastest })
        };
        let remark = |&config: &usize| {
            let cells = problems.iter().filter_map(|&problem| self.results.cell(problem, config));
            Cause::of(cells).map(Remark::Failed).or_else(|| placing(config))
        };
        self.configs.iter().map(remark).collect()
    }

    fn footer(&self, label: &str, figure: impl Fn(usize) -> String) -> Vec<String> {
        let figures = self.configs.iter().map(|&config| figure(config));
        [label, "", "", ""].map(String::from).into_iter().chain(figures).collect()
    }

    /// The rows under the others, and the summaries in them.
    fn footers(&self) -> (Vec<Vec<String>>, Vec<Aggregate>) {
        let results = self.results;
        let all = self.results.all_problems();
        let count = |config: usize, holds: &dyn Fn(&Cell) -> bool| {
            all.iter().filter_map(|&problem| results.cell(problem, config)).filter(|cell| holds(cell)).count()
        };
        if self.quantity.name == "accuracy" {
            let within = |level: f64| {
                let holds =
                    |cell: &Cell| cell.statistic(self.quantity.metric).is_some_and(|error| error.median <= level);
                self.footer(&format!("within {level:e}"), |config| count(config, &holds).to_string())
            };
            return (ACCURACY_LEVELS.map(within).into(), Vec::new());
        }
        if !self.quantity.relative || all.len() < 2 || self.configs.len() < 2 {
            return Default::default();
        }
        let means: Vec<_> = (0..self.configs.len()).map(|config| self.ratio(&all, config, Failures::Charged)).collect();
        let solved = |config| {
            let tally = results.tally(config);
            format!("{}/{}", tally.solved, tally.made)
        };
        let mean = |config: usize| means[config].map_or("-".into(), |mean| mean.text(percent));
        (
            vec![self.footer("geometric mean", mean), self.footer("solved", solved)],
            means.into_iter().flatten().collect(),
        )
    }

    fn build(
        &self,
        name: &str,
        groups: &[Group],
        suffixes: [&str; 6],
        entry: impl Fn(&Group, usize) -> TableEntry,
    ) -> Table {
        let results = self.results;
        let plan = self.results.plan;
        let against = if self.quantity.relative && self.configs.len() > 1 {
            format!(", and in percent of {}", plan.configs[plan.baseline].name)
        } else {
            String::new()
        };
        let mut table = Table::named(name, format!("{}{against}", self.quantity.title));
        let names = || self.configs.iter().map(|&config| &plan.configs[config].name);
        let sizes = || SIZE_COLUMNS.map(String::from).into_iter();
        table.header = sizes().chain(names().cloned()).collect();
        table.data.push(sizes().chain(names().flat_map(|name| suffixes.map(|end| format!("{name}{end}")))).collect());
        let (footer, mut summaries) = self.footers();
        for group in groups.iter().filter(|group| group.problems.iter().any(|&p| results.row(p).next().is_some())) {
            let size = group.problems.iter().find_map(|&problem| results.size(problem));
            let size =
                size.map_or_else(Default::default, |size| [size.m, size.n, size.q].map(|count| count.to_string()));
            let start = || std::iter::once(group.name.clone()).chain(size.clone());
            let entries: Vec<TableEntry> = self.configs.iter().map(|&config| entry(group, config)).collect();
            for (remark, column) in self.remarks(&group.problems).into_iter().zip(SIZE_COLUMNS.len()..) {
                table.remarks.extend(remark.map(|remark| (CellPlace { row: table.rows.len(), column }, remark)));
            }
            table.rows.push(start().chain(entries.iter().map(|entry| entry.text.clone())).collect());
            table.data.push(start().chain(entries.iter().flat_map(|entry| entry.fields.clone())).collect());
            summaries.extend(entries.iter().filter_map(|entry| entry.summary));
        }
        table.footer = footer;
        if !summaries.is_empty() {
            table.notes = self.values.notes(&summaries);
        }
        let is_wide = self.configs.len() > MOST_CONFIG_COLUMNS.max(table.rows.len());
        if is_wide { table.turned(SIZE_COLUMNS.len(), "config") } else { table }
    }

    fn by_problem(&self) -> Table {
        let results = self.results;
        let plan = self.results.plan;
        let alone = |problem: usize| Group { name: plan.problems[problem].name.clone(), problems: vec![problem] };
        let groups: Vec<Group> = (0..plan.problems.len()).map(alone).collect();
        let suffixes = ["", " percent", " spread", " status", " low", " high"];
        let mut table = self.build(self.quantity.name, &groups, suffixes, |group, k| self.single(group.problems[0], k));
        if self.quantity.measure == Measure::Seconds && plan.repeats > 1 {
            let up_to = if results.cells.iter().any(|cell| cell.runs.len() < plan.repeats) { "up to " } else { "" };
            table.notes.insert(0, format!("Medians of {up_to}{} repeats; ± is half their range.", plan.repeats));
        }
        let legend: Vec<String> =
            self.misses.iter().map(|status| format!("{} {status}", self.dagger(status))).collect();
        if !legend.is_empty() {
            table.notes.push(format!("( ) Not solved: {}.", legend.join(", ")));
        }
        let restarts = match self.quantity.name {
            "kappa-exponent" => "‡ A run made several attempts, and the fit is of the longest.",
            _ => RESTARTS_NOTE,
        };
        if results.cells.iter().any(Cell::has_restarts) && !table.notes.iter().any(|note| note == restarts) {
            table.notes.push(restarts.into());
        }
        table
    }

    fn over_seeds(&self) -> Table {
        let suffixes = ["", " percent", " solved", " seeds", " low", " high"];
        let name = format!("{}-over-seeds", self.quantity.name);
        let table = self.build(&name, &self.results.groups, suffixes, |group, k| self.averaged(&group.problems, k));
        Table { title: format!("{}, over seeds", table.title), ..table }
    }
}

/// A row per problem; and before that a row per group of seeds, if there are any.
pub fn tables(results: &Results, kind: TableKind) -> Vec<Table> {
    let Some(quantity) = Quantity::of(kind, results) else { return Vec::new() };
    let plan = results.plan;
    let others = (0..plan.configs.len()).filter(|&config| config != plan.baseline);
    let configs = std::iter::once(plan.baseline).chain(others).collect();
    let values = Values::of_metric(results, quantity.measure, quantity.metric);
    let misses: BTreeSet<String> =
        results.cells.iter().filter_map(Cell::miss).map(|status| status.to_string()).collect();
    let builder = Builder { results, values, quantity, configs, misses: Vec::from_iter(misses) };
    if !results.has_seeds() {
        return vec![builder.by_problem()];
    }
    vec![builder.over_seeds(), Table { is_detail: true, ..builder.by_problem() }]
}
