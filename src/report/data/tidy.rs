//! The tidy frames: a row per run, attempt, iteration, solve, step or eigenvalue, each with what tells its run from the others.

use std::collections::BTreeSet;
use std::path::Path;

use csv::StringRecord;
use serde::Serialize;

use super::frame::{DataFrame, DataRow, RunPlace, number};
use super::results::{Results, solver_name, total};
use crate::error::Result;
use crate::experiment::job::{Runner, Source};
use crate::experiment::plan::Parameter;
use crate::experiment::plots::RowKind;
use crate::experiment::store::{StoredAttempt, StoredRun};
use crate::formats::output;
use crate::run::{KrylovRecord, KrylovStep, ProbeRecord, Reach, Record};
use crate::schur::strategy::Stage;

#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Full,
    /// With figures as SVG alone, and without the CSV files that have a row per iteration: small enough to commit.
    Compact,
}

/// The columns that every frame starts with, and those that follow its own.
const NAME_COLUMNS: [&str; 3] = ["problem", "config", "repeat"];
const SIZE_COLUMNS: [&str; 4] = ["m", "n", "q", "seed"];
const RUN_COLUMNS: &str = "status,primal_objective,dual_objective,dimacs_1,dimacs_2,dimacs_3,dimacs_4,dimacs_5,\
    dimacs_6,error,iterations,cg_iterations,factorizations,seconds,warnings,process_seconds,peak_memory_mb,operations,\
    model_operations,attempts";
const ORIGIN_COLUMNS: [&str; 5] = ["id", "build", "version", "cpu", "format"];

fn count(count: Option<usize>) -> String {
    count.map_or_else(String::new, |count| count.to_string())
}

fn run_fields(run: &StoredRun) -> StringRecord {
    let figures = &run.figures;
    let mut row = vec![run.status.to_string()];
    row.extend([figures.primal_objective, figures.dual_objective].map(number));
    row.extend((0..6).map(|k| figures.dimacs.map(|errors| errors[k])).chain([run.error()]).map(number));
    row.extend([figures.iterations, figures.cg_iterations, figures.factorizations].map(count));
    row.extend([number(figures.seconds), run.warnings.join("; ")]);
    row.extend([figures.process_seconds, figures.peak_memory_mb].map(number));
    row.extend([total(run, |r| r.operations), total(run, |r| r.model_operations)].map(number));
    row.push(count(run.attempt_count()));
    row.into()
}

/// The fields of records as the csv crate writes them, under their names.
fn serialized<T: Serialize>(records: impl IntoIterator<Item = T>) -> Vec<StringRecord> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    records.into_iter().for_each(|record| writer.serialize(record).expect("records are plain data"));
    let bytes = writer.into_inner().unwrap_or_default();
    csv::ReaderBuilder::new().has_headers(false).from_reader(&bytes[..]).into_records().flatten().collect()
}

#[derive(Default, Serialize)]
struct Eigenvalue {
    index: usize,
    eigenvalue: f64,
}

fn numbered(values: &[f64]) -> impl Iterator<Item = Eigenvalue> {
    values.iter().zip(1..).map(|(&eigenvalue, index)| Eigenvalue { index, eigenvalue })
}

#[derive(Default, Serialize)]
struct Iteration {
    iter: usize,
}

/// Which solve a row is of.
#[derive(Clone, Copy, Default, Serialize)]
struct Solve<'a> {
    iter: usize,
    probe: &'a str,
    stage: &'static str,
}

fn inside<'a, I: IntoIterator<Item: Serialize>>(
    run: &'a StoredRun,
    part: impl Fn(&'a KrylovRecord) -> I,
) -> Vec<StringRecord> {
    serialized(run.krylov.iter().flat_map(|record| {
        let solve =
            Solve { iter: record.iter, probe: solver_name(record.probe.as_deref()), stage: record.stage.name() };
        part(record).into_iter().map(move |row| (solve, row))
    }))
}

fn own_columns(rows: RowKind) -> StringRecord {
    match rows {
        RowKind::Run => return RUN_COLUMNS.split(',').collect(),
        RowKind::Attempt => serialized([StoredAttempt::default()]),
        RowKind::Iteration => serialized([Record::default()]),
        RowKind::Probe => serialized([ProbeRecord::new(0, "", Stage::Predictor)]),
        RowKind::ProbeError => serialized([(Solve::default(), Reach::default())]),
        RowKind::KrylovStep => serialized([(Solve::default(), KrylovStep::default())]),
        RowKind::Eigenvalue => serialized([(Iteration::default(), Eigenvalue::default())]),
        RowKind::PreconditionedEigenvalue => serialized([(Solve::default(), Eigenvalue::default())]),
    }
    .remove(0)
}

fn own_rows(rows: RowKind, run: &StoredRun) -> Vec<StringRecord> {
    let with_header =
        match rows {
            RowKind::Run => return vec![run_fields(run)],
            RowKind::Attempt => serialized(&run.attempts),
            RowKind::Iteration => serialized(run.iterations.iter().map(|record| record.row(&[]).0)),
            RowKind::Probe => serialized(&run.probes),
            RowKind::ProbeError => inside(run, |record| &record.reaches),
            RowKind::KrylovStep => inside(run, |record| &record.steps),
            RowKind::Eigenvalue => serialized(run.spectra.iter().flat_map(|spectrum| {
                numbered(&spectrum.eigenvalues).map(|row| (Iteration { iter: spectrum.iter }, row))
            })),
            RowKind::PreconditionedEigenvalue => inside(run, |record| numbered(&record.eigenvalues)),
        };
    with_header.into_iter().skip(1).collect()
}

/// The grid keys of some problems or configs.
struct Keys<'a>(BTreeSet<&'a str>);

impl<'a> Keys<'a> {
    fn new(lists: impl Iterator<Item = &'a Vec<Parameter>>) -> Self {
        Self(lists.flatten().map(|parameter| &*parameter.key).collect())
    }

    fn columns(&self, owner: &str) -> impl Iterator<Item = String> {
        self.0.iter().map(move |key| format!("{owner}.{key}"))
    }

    fn fields(&self, parameters: &[Parameter]) -> impl Iterator<Item = String> {
        self.0.iter().map(|&key| parameters.iter().find(|p| p.key == key).map_or_else(String::new, |p| p.value.clone()))
    }
}

pub fn frame(results: &Results, kind: RowKind) -> DataFrame {
    let plan = results.plan;
    let problem_keys = Keys::new(plan.problems.iter().map(|problem| &problem.parameters));
    let config_keys = Keys::new(plan.configs.iter().map(|config| &config.parameters));
    let mut columns: StringRecord = NAME_COLUMNS.into_iter().chain(&own_columns(kind)).chain(SIZE_COLUMNS).collect();
    columns.extend(ORIGIN_COLUMNS.into_iter().filter(|_| kind == RowKind::Run));
    columns.extend(problem_keys.columns("problem").chain(config_keys.columns("config")).chain(["group".into()]));

    let recorded =
        Record::column_names(results.runs().filter(|_| kind == RowKind::Iteration).flat_map(|run| &run.iterations));
    recorded.iter().for_each(|name| columns.push_field(&output::own_column(name, &columns)));

    let recorded = &recorded;
    let of_run = |place: RunPlace| {
        let case = &plan.cases[place.case];
        let (repeat, run) = &results.cells[place.case].runs[place.position];
        let problem = &plan.problems[case.problem];
        let config = &plan.configs[case.config];
        let names = [problem.name.clone(), config.name.clone(), (repeat + 1).to_string()];
        // A run that crashed early knows no size, and must not drop out of a plot against it.
        let size = run.size.or_else(|| results.size(case.problem));
        let mut rest: Vec<String> = [size.map(|s| s.m), size.map(|s| s.n), size.map(|s| s.q)].map(count).into();
        rest.push(if let Source::Generated { seed, .. } | Source::Function { seed, .. } = problem.source {
            seed.to_string()
        } else {
            String::new()
        });
        if kind == RowKind::Run {
            let id = &*case.runs[*repeat];
            let machine = &run.machine;
            rest.extend(
                [id, plan.build_of(id), &machine.version, &machine.cpu, &run.format.to_string()].map(String::from),
            );
        }
        rest.extend(problem_keys.fields(&problem.parameters).chain(config_keys.fields(&config.parameters)));
        rest.push(results.groups[results.group_of[case.problem]].name.clone());
        own_rows(kind, run).into_iter().enumerate().map(move |(k, own)| {
            let fields = names.iter().map(String::as_str).chain(&own).chain(rest.iter().map(String::as_str));
            let mut fields: StringRecord = fields.collect();
            let values = recorded.iter().map(|&name| run.iterations[k].columns.get(name));
            fields.extend(values.map(|value| value.map_or_else(String::new, |value| format!("{value:?}"))));
            DataRow { run: place, fields }
        })
    };
    DataFrame { columns, rows: results.all_places().flat_map(of_run).collect() }
}

/// Every setting of each config, as one TOML file.
fn settings(results: &Results) -> String {
    let tables = results.plan.configs.iter().filter_map(|config| match &config.runner {
        Runner::Own { settings, .. } => Some((config.name.clone(), toml::Value::Table(settings.parse().ok()?))),
        peer => Some((config.name.clone(), toml::Value::try_from(peer).ok()?)),
    });
    tables.collect::<toml::Table>().to_string()
}

/// Writes the files, and returns their names.
pub fn write(results: &Results, folder: &Path, extent: Extent) -> Result<Vec<String>> {
    let mut names = Vec::new();
    let has_restarts = results.runs().any(StoredRun::has_restarts);
    let is_wanted =
        |kind: RowKind| extent == Extent::Full || kind == RowKind::Run || (kind == RowKind::Attempt && has_restarts);
    for &kind in RowKind::ALL.iter().filter(|&&kind| is_wanted(kind)) {
        let frame = frame(results, kind);
        if !frame.rows.is_empty() || matches!(kind, RowKind::Run | RowKind::Iteration) {
            frame.write(&folder.join(kind.file()))?;
            names.push(kind.file().to_owned());
        }
    }
    output::write_text(&folder.join("settings.toml"), &settings(results))?;
    names.push("settings.toml".into());
    Ok(names)
}
