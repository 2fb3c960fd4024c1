//! The tidy CSV files: one row per run, iteration, probe or eigenvalue.

use std::collections::BTreeSet;
use std::path::Path;

use serde::Serialize;

use super::results::{Results, total};
use crate::error::Result;
use crate::experiment::job::{Runner, Source};
use crate::experiment::plan::Parameter;
use crate::experiment::store::StoredRun;
use crate::formats::output::{self, Exact};
use crate::run::{ProbeRecord, Record};

#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    Full,
    /// Without PNG files and the CSV files that have a row per iteration: small enough to share or commit.
    Compact,
}

/// A name as a field that a spreadsheet shows as text rather than runs as a formula.
pub fn as_text(name: &str) -> String {
    let formula = name.starts_with(['=', '+', '-', '@', '\t', '\r']) && name.parse::<f64>().is_err();
    if formula { format!("'{name}") } else { name.into() }
}

pub fn number(value: Option<f64>) -> String {
    value.map_or_else(String::new, |value| Exact(value).to_string())
}

pub fn write_rows(path: &Path, rows: &[Vec<String>]) -> Result<()> {
    output::write(path, |out| {
        let mut writer = csv::Writer::from_writer(out);
        rows.iter().try_for_each(|row| writer.write_record(row.iter().map(|field| as_text(field))))?;
        writer.flush()
    })
}

const RUN_COLUMNS: &str = "problem,config,repeat,status,primal_objective,dual_objective,dimacs_1,dimacs_2,dimacs_3,dimacs_4,dimacs_5,\
    dimacs_6,error,iterations,cg_iterations,factorizations,seconds,warnings,process_seconds,peak_memory_mb,operations,\
    model_operations,m,n,q,seed,id,build,version,cpu,format";

fn run_rows(results: &Results) -> Vec<Vec<String>> {
    let plan = results.plan;
    let keys = |lists: Vec<&Vec<Parameter>>| {
        lists.into_iter().flatten().map(|parameter| parameter.key.clone()).collect::<BTreeSet<_>>()
    };
    let (problem_keys, config_keys) = (
        keys(plan.problems.iter().map(|p| &p.parameters).collect()),
        keys(plan.configs.iter().map(|c| &c.parameters).collect()),
    );
    let header =
        RUN_COLUMNS.split(',').map(String::from).chain(problem_keys.iter().map(|key| format!("problem.{key}")));
    let mut rows = vec![header.chain(config_keys.iter().map(|key| format!("config.{key}"))).collect()];
    for (case, cell) in plan.cases.iter().zip(&results.cells) {
        let (problem, config) = (&plan.problems[case.problem], &plan.configs[case.config]);
        for (repeat, run) in &cell.runs {
            let (figures, count) =
                (&run.figures, |count: Option<usize>| count.map_or_else(String::new, |count| count.to_string()));
            let mut row =
                vec![problem.name.clone(), config.name.clone(), (repeat + 1).to_string(), run.status.to_string()];
            row.extend([figures.primal_objective, figures.dual_objective].map(number));
            row.extend((0..6).map(|k| figures.dimacs.map(|errors| errors[k])).chain([run.error()]).map(number));
            row.extend([figures.iterations, figures.cg_iterations, figures.factorizations].map(count));
            row.extend([number(figures.seconds), run.warnings.join("; ")]);
            row.extend(
                [
                    figures.process_seconds,
                    figures.peak_memory_mb,
                    total(run, |r| r.operations),
                    total(run, |r| r.model_operations),
                ]
                .map(number),
            );
            row.extend(
                [run.size.map(|size| size.m), run.size.map(|size| size.n), run.size.map(|size| size.q)].map(count),
            );
            row.push(if let Source::Generated { seed, .. } = problem.source {
                seed.to_string()
            } else {
                String::new()
            });
            row.extend(
                [&case.runs[*repeat], &plan.build, &run.machine.version, &run.machine.cpu, &run.format.to_string()]
                    .map(String::clone),
            );
            for (keys, parameters) in [(&problem_keys, &problem.parameters), (&config_keys, &config.parameters)] {
                row.extend(keys.iter().map(|key| {
                    parameters.iter().find(|p| &p.key == key).map_or_else(String::new, |p| p.value.clone())
                }));
            }
            rows.push(row);
        }
    }
    rows
}

#[derive(Clone, Default, Serialize)]
struct Key {
    problem: String,
    config: String,
    repeat: usize,
}

#[derive(Serialize)]
struct Eigenvalue {
    iter: usize,
    index: usize,
    eigenvalue: f64,
}

fn keyed<'a, T, I: IntoIterator<Item = T>>(results: &'a Results, rows: impl Fn(&'a StoredRun) -> I) -> Vec<(Key, T)> {
    let mut all = Vec::new();
    for cell in &results.cells {
        let (plan, case) = (results.plan, &results.plan.cases[cell.case]);
        for (repeat, run) in &cell.runs {
            let key = Key {
                problem: as_text(&plan.problems[case.problem].name),
                config: as_text(&plan.configs[case.config].name),
                repeat: repeat + 1,
            };
            all.extend(rows(run).into_iter().map(|row| (key.clone(), row)));
        }
    }
    all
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
    let mut path = |name: &str| {
        names.push(name.to_owned());
        folder.join(name)
    };
    write_rows(&path("runs.csv"), &run_rows(results))?;
    output::write_text(&path("settings.toml"), &settings(results))?;
    if extent == Extent::Full {
        let iterations = keyed(results, |run| &run.iterations);
        let own = Record::column_names(iterations.iter().map(|(_, record)| *record));
        let rows = iterations.iter().map(|(key, record)| (key, record.row(&own)));
        output::write_wide_csv(&path("iterations.csv"), rows, &(Key::default(), &Record::default()), &own)?;
        let probes = keyed(results, |run| {
            run.probes.iter().map(|probe| ProbeRecord { probe: as_text(&probe.probe), ..probe.clone() })
        });
        probes.first().map_or(Ok(()), |example| output::write_csv(&path("probes.csv"), &probes, example))?;
        let spectra = keyed(results, |run| {
            run.spectra.iter().flat_map(|s| {
                s.eigenvalues.iter().zip(1..).map(|(&eigenvalue, index)| Eigenvalue { iter: s.iter, index, eigenvalue })
            })
        });
        spectra.first().map_or(Ok(()), |example| output::write_csv(&path("spectra.csv"), &spectra, example))?;
    }
    Ok(names)
}
