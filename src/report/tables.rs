//! The tables. Those of cost are laid out as the thesis's Figures 5.1–5.3: the baseline, and the others in percent of it.

use std::collections::BTreeSet;

use super::chart::slug;
use super::results::{Cell, Metric, Results, geometric_mean, kappa_exponent, total};
use super::tidy::number;
use crate::experiment::spec::TableKind;
use crate::run::ProbeRecord;

pub struct Table {
    /// Of its files.
    pub name: String,
    pub title: String,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// Rows that sum up the others.
    pub footer: Vec<Vec<String>>,
    pub notes: Vec<String>,
    /// The same as plain numbers, under its own header.
    pub data: Vec<Vec<String>>,
}

/// Three significant digits.
pub fn short(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size if !(1e-3..1e5).contains(&size) => format!("{value:.2e}"),
        size => format!("{value:.*}", (2 - size.log10().floor() as i32).max(0) as usize),
    }
}

fn percent(ratio: f64) -> String {
    format!("{:.*}%", usize::from(ratio < 0.095), 100.0 * ratio)
}

/// What a table of one figure per problem and config shows.
struct Quantity {
    name: &'static str,
    title: String,
    metric: Metric,
    show: fn(f64) -> String,
    /// Whether the others are given in percent of the baseline.
    relative: bool,
    /// Whether repeats differ.
    noisy: bool,
}

struct Builder<'a> {
    results: &'a Results<'a>,
    quantity: Quantity,
    /// The baseline first.
    configs: Vec<usize>,
}

impl Builder<'_> {
    fn ratio(&self, problem: usize, config: usize) -> Option<f64> {
        let solved = |config| self.results.cell(problem, config)?.solved(self.quantity.metric);
        Some(solved(config)? / solved(self.results.plan.baseline)?)
            .filter(|ratio| ratio.is_finite() && self.quantity.relative)
    }

    fn text(&self, cell: &Cell, ratio: Option<f64>) -> String {
        let statistic = cell.statistic(self.quantity.metric);
        let plain = statistic.map(|statistic| (self.quantity.show)(statistic.median));
        let spread = statistic
            .and_then(|s| s.spread)
            .filter(|_| self.quantity.noisy)
            .map_or(String::new(), |spread| format!(" ±{:.0}%", 100.0 * spread));
        match (cell.miss(), plain) {
            _ if cell.runs.is_empty() => "not run".into(),
            (Some(_), Some(plain)) => format!("({plain})†"),
            (Some(_), None) => "N/A†".into(),
            (None, Some(plain)) => ratio.map_or(plain, percent) + &spread,
            (None, None) => "-".into(),
        }
    }

    fn footer(&self, label: &str, figure: impl Fn(usize) -> String) -> Vec<String> {
        [label, "", "", ""]
            .map(String::from)
            .into_iter()
            .chain(self.configs.iter().map(|&config| figure(config)))
            .collect()
    }

    fn build(&self) -> Table {
        let (results, plan) = (self.results, self.results.plan);
        let names = || self.configs.iter().map(|&config| &plan.configs[config].name);
        let sizes = || ["problem", "m", "n", "q"].map(String::from).into_iter();
        let suffixes = ["", " percent", " spread", " status"];
        let mut data =
            vec![sizes().chain(names().flat_map(|name| suffixes.map(|suffix| format!("{name}{suffix}")))).collect()];
        let (mut rows, mut misses) = (Vec::new(), BTreeSet::new());
        for (problem, planned) in
            plan.problems.iter().enumerate().filter(|(problem, _)| results.row(*problem).next().is_some())
        {
            let size = results
                .size(problem)
                .map_or_else(Default::default, |size| [size.m, size.n, size.q].map(|count| count.to_string()));
            let mut row: Vec<String> = std::iter::once(planned.name.clone()).chain(size).collect();
            let mut numbers = row.clone();
            for &config in &self.configs {
                let (cell, ratio) = (results.cell(problem, config), self.ratio(problem, config));
                row.push(
                    cell.map_or_else(String::new, |cell| self.text(cell, ratio.filter(|_| config != plan.baseline))),
                );
                let statistic = cell.and_then(|cell| cell.statistic(self.quantity.metric));
                numbers.extend(
                    [statistic.map(|s| s.median), ratio.map(|ratio| 100.0 * ratio), statistic.and_then(|s| s.spread)]
                        .map(number),
                );
                numbers.push(
                    cell.and_then(|cell| cell.miss().or(Some(cell.first()?.status)))
                        .map_or_else(String::new, |status| status.to_string()),
                );
                misses.extend(cell.and_then(Cell::miss).map(|status| status.to_string()));
            }
            rows.push(row);
            data.push(numbers);
        }
        let mean = |config| {
            geometric_mean(
                &(0..plan.problems.len()).filter_map(|problem| self.ratio(problem, config)).collect::<Vec<_>>(),
            )
        };
        let compares = self.quantity.relative && rows.len() > 1 && self.configs.len() > 1;
        let footer = compares
            .then(|| self.footer("geometric mean", |config| mean(config).map_or("-".into(), percent)))
            .into_iter()
            .collect();
        let mut notes = Vec::new();
        if self.quantity.noisy && plan.repeats > 1 {
            let up_to = if results.cells.iter().any(|cell| cell.runs.len() < plan.repeats) { "up to " } else { "" };
            notes.push(format!(
                "Medians of {up_to}{} repeats; ± is half their range, relative to the median.",
                plan.repeats
            ));
        }
        if !misses.is_empty() {
            let statuses = misses.into_iter().collect::<Vec<_>>().join(", ");
            notes.push(format!(
                "† Not solved ({statuses}){}.",
                if self.quantity.relative { ", and is left out of every ratio" } else { "" }
            ));
        }
        let solved =
            |&config: &usize| (0..plan.problems.len()).map(|p| self.ratio(p, config).is_some()).collect::<Vec<_>>();
        if compares && self.configs.iter().map(solved).collect::<BTreeSet<_>>().len() > 1 {
            notes.push("Each mean covers only the ratios in its column, so the means do not compare.".into());
        }
        let against = if self.quantity.relative && self.configs.len() > 1 {
            format!(", and in percent of {}", plan.configs[plan.baseline].name)
        } else {
            String::new()
        };
        Table {
            name: self.quantity.name.into(),
            title: format!("{}{against}", self.quantity.title),
            header: sizes().chain(names().cloned()).collect(),
            rows,
            footer,
            notes,
            data,
        }
    }
}

fn by_problem_and_config(results: &Results, kind: TableKind) -> Option<Table> {
    let plain = |name, title: &str, metric, show| Quantity {
        name,
        title: title.into(),
        metric,
        show,
        relative: false,
        noisy: false,
    };
    let whole: fn(f64) -> String = |count| format!("{count:.0}");
    let quantity = match kind {
        TableKind::Seconds => Quantity {
            relative: true,
            noisy: true,
            ..plain("seconds", &format!("Seconds of {}", results.time_name()), results.time(), |s| short(s) + " s")
        },
        TableKind::Operations => Quantity {
            relative: true,
            ..plain(
                "operations",
                "Operations really done on the Schur equation",
                |run| total(run, |r| r.operations),
                short,
            )
        },
        TableKind::ModelOperations => Quantity {
            relative: true,
            ..plain(
                "model-operations",
                "Operations by the thesis's model",
                |run| total(run, |r| r.model_operations),
                short,
            )
        },
        TableKind::Iterations => plain("iterations", "Iterations", |run| Some(run.figures.iterations? as f64), whole),
        TableKind::CgSteps => plain("cg-steps", "CG steps", |run| Some(run.figures.cg_iterations? as f64), whole),
        TableKind::Memory => {
            plain("memory", "Peak memory", |run| run.figures.peak_memory_mb, |mb| format!("{mb:.0} MB"))
        }
        TableKind::Accuracy => {
            plain("accuracy", "Largest DIMACS error", |run| run.error(), |error| format!("{error:.1e}"))
        }
        TableKind::KappaExponent => plain(
            "kappa-exponent",
            "Exponent p of κ(M) ~ 1/μ^p",
            |run| kappa_exponent(&run.iterations),
            |p| format!("{p:.2}"),
        ),
        TableKind::Probes | TableKind::Trace => return None,
    };
    let plan = results.plan;
    let configs = std::iter::once(plan.baseline)
        .chain((0..plan.configs.len()).filter(|&config| config != plan.baseline))
        .collect();
    let builder = Builder { results, quantity, configs };
    let mut table = builder.build();
    if kind == TableKind::Accuracy {
        for level in [1e-7, 1e-6, 1e-4] {
            let within = |problem, config| {
                results.cell(problem, config).and_then(|cell| cell.first()?.error()).is_some_and(|error| error <= level)
            };
            let count =
                |config| (0..plan.problems.len()).filter(|&problem| within(problem, config)).count().to_string();
            table.footer.push(builder.footer(&format!("within {level:e}"), count));
        }
    }
    Some(table)
}

fn listing(name: String, title: String, header: &[&str], rows: Vec<Vec<String>>, notes: Vec<String>) -> Table {
    let header: Vec<String> = header.iter().map(|&name| name.into()).collect();
    Table {
        name,
        title,
        data: std::iter::once(header.clone()).chain(rows.iter().cloned()).collect(),
        header,
        rows,
        footer: Vec::new(),
        notes,
    }
}

/// The names of a run's probes, in order.
pub fn probe_names(records: &[ProbeRecord]) -> Vec<&str> {
    let mut seen = BTreeSet::new();
    records.iter().map(|record| record.probe.as_str()).filter(|name| seen.insert(*name)).collect()
}

fn probes(results: &Results) -> Table {
    let mut rows = Vec::new();
    for (problem, planned) in results.plan.problems.iter().enumerate() {
        for (config, run) in results.row(problem).filter_map(|(config, cell)| Some((config, cell.first()?))) {
            for name in probe_names(&run.probes) {
                let records = || run.probes.iter().filter(|record| record.probe == name);
                let sum = |column: fn(&ProbeRecord) -> f64| records().map(column).sum::<f64>();
                let counts =
                    [sum(|r| r.steps as f64), sum(|r| f64::from(!r.converged))].map(|count| format!("{count:.0}"));
                let figures = [
                    Some(sum(|r| r.seconds_set_up)),
                    Some(sum(|r| r.seconds)),
                    records().filter_map(|r| r.energy).reduce(f64::max),
                ];
                rows.push(
                    [&planned.name, config, name]
                        .map(String::from)
                        .into_iter()
                        .chain(counts)
                        .chain(figures.map(|f| f.map_or_else(String::new, short)))
                        .collect(),
                );
            }
        }
    }
    let header = ["problem", "run", "probe", "steps", "unconverged", "set-up seconds", "solve seconds", "worst energy"];
    listing(
        "probes".into(),
        "Probes, summed over one run's equations".into(),
        &header,
        rows,
        vec!["The energy of an error e is e'Me/μ.".into()],
    )
}

/// Each run's iterations, as §5.3 lists them.
fn traces(results: &Results) -> Vec<Table> {
    let table = |cell: &Cell| {
        let (plan, case) = (results.plan, &results.plan.cases[cell.case]);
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
        listing(format!("trace-{}-{}", cell.case + 1, slug(&title)), title, &header, rows.collect(), notes)
    };
    results
        .cells
        .iter()
        .filter(|cell| results.plan.cases[cell.case].problem < results.plan.figure_limit && !cell.records().is_empty())
        .map(table)
        .collect()
}

pub fn all(results: &Results) -> Vec<Table> {
    let kinds = results.plan.tables.clone().unwrap_or_else(|| {
        let (own, probed) = (!results.has_peers(), results.runs().any(|run| !run.probes.is_empty()));
        let usual = [
            (TableKind::Seconds, true),
            (TableKind::ModelOperations, own),
            (TableKind::Operations, own),
            (TableKind::Iterations, true),
            (TableKind::Accuracy, !own),
            (TableKind::Probes, probed),
        ];
        usual.into_iter().filter_map(|(kind, wanted)| wanted.then_some(kind)).collect()
    });
    let of_kind = |kind| match kind {
        TableKind::Probes => vec![probes(results)],
        TableKind::Trace => traces(results),
        _ => by_problem_and_config(results, kind).into_iter().collect(),
    };
    kinds.into_iter().flat_map(of_kind).collect()
}
