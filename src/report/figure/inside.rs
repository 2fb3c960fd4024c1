//! The figures of the inside of one run's solves.

use crate::experiment::spec::FigureKind;
use crate::experiment::store::StoredRun;
use crate::linalg::vector::median;
use crate::report::data::reaches::{ReachCost, efforts};
use crate::report::data::results::{Cell, Results, probe_names, solver_name};
use crate::report::draw::chart::{Axis, Chart, DataPoint, Lines, Panel, Plot, Ring, Scale, Series, Stroke};
use crate::report::text::slug;
use crate::run::{KrylovRecord, KrylovStep};

/// A figure of each step, by name.
type Curve = (&'static str, fn(&KrylovStep) -> Option<f64>);

const ERRORS: [Curve; 4] = [
    ("true energy", |step| step.energy),
    ("estimated energy", |step| step.energy_estimate),
    ("bound from κ", |step| step.energy_bound),
    ("residual", |step| step.residual),
];
const RITZ_VALUES: [Curve; 2] = [("largest", |step| step.ritz_largest), ("least", |step| step.ritz_least)];

/// A figure that has yet to learn which run it is of.
struct FigureDraft {
    name: String,
    title: String,
    plot: Option<Plot>,
}

/// The probes in the order of their styles, and then the run's own strategy.
fn solvers(run: &StoredRun) -> Vec<Option<&str>> {
    probe_names(run).into_iter().map(Some).chain([None]).collect()
}

fn by_step(solves: &[&KrylovRecord], y: &str, curves: &[Curve]) -> Option<Plot> {
    let panel = |record: &&KrylovRecord| {
        let series = |(k, (name, figure)): (usize, &Curve)| {
            let points = record.steps.iter().filter_map(|step| Some((step.step as f64, figure(step)?)));
            Series { stroke: Stroke::Plain, ..Series::new(name, k, points) }
        };
        Panel { title: record.stage.name().into(), items: curves.iter().enumerate().map(series).collect() }
    };
    let panels = solves.iter().map(panel);
    Lines::new(Axis::new("CG step", Scale::Count), Axis::new(y, Scale::Log), panels.collect()).plot()
}

/// Late solves take a hundred times the steps of early ones, so each iteration gets axes of its own.
fn steps(run: &StoredRun) -> Vec<FigureDraft> {
    let mut drafts = Vec::new();
    for (k, solver) in solvers(run).into_iter().enumerate() {
        let (end, of) =
            solver.map_or_else(Default::default, |name| (format!("-probe-{}", k + 1), format!(" of {name}")));
        let own = run.krylov.iter().filter(|record| record.probe.as_deref() == solver && !record.steps.is_empty());
        for solves in own.collect::<Vec<_>>().chunk_by(|a, b| a.iter == b.iter) {
            let iter = solves[0].iter;
            let mut draft = |name: &str, title: &str, y: &str, curves: &[Curve]| {
                drafts.push(FigureDraft {
                    name: format!("{name}{end}-iteration-{iter}"),
                    title: format!("{title}{of} at iteration {iter}"),
                    plot: by_step(solves, y, curves),
                })
            };
            draft("krylov", "CG's errors", "eᵀMe/μ, and ‖r‖/‖h‖", &ERRORS);
            draft("ritz", "Ritz values", "Ritz value of P⁻¹M", &RITZ_VALUES);
        }
    }
    drafts
}

/// M has the user's units and P⁻¹M has none, so each is drawn over its median.
fn spectra(run: &StoredRun) -> Option<Plot> {
    let solvers = solvers(run);
    let series = |name: &str, style: usize, values: &[f64]| {
        let middle = median(values);
        let points = values.iter().rev().zip(1..).map(|(value, k)| (f64::from(k), value / middle));
        Series { stroke: Stroke::Plain, ..Series::new(name, style, points) }
    };
    let panels = run.spectra.iter().filter_map(|spectrum| {
        let preconditioned = solvers.iter().enumerate().filter_map(|(k, &solver)| {
            let mut records = run.krylov.iter().filter(|r| r.iter == spectrum.iter && r.probe.as_deref() == solver);
            Some(series(solver_name(solver), k, &records.find(|record| !record.eigenvalues.is_empty())?.eigenvalues))
        });
        let items: Vec<Series> =
            preconditioned.chain([series("M itself", solvers.len(), &spectrum.eigenvalues)]).collect();
        (items.len() > 1).then(|| Panel { title: format!("iteration {}", spectrum.iter), items })
    });
    Lines::new(Axis::new("index", Scale::Count), Axis::new("eigenvalue over the median", Scale::Log), panels.collect())
        .plot()
}

fn to_each_error(cell: &Cell, run: &StoredRun, y: &str, figure: fn(&ReachCost) -> f64) -> Option<Plot> {
    let point = |effort: &ReachCost| DataPoint {
        ringed: !effort.is_whole(),
        ..DataPoint::from((effort.error, figure(effort)))
    };
    let series = |(k, name): (usize, &str)| Series::new(name, k, efforts(cell, name).iter().map(point));
    let panels = Panel::only(probe_names(run).into_iter().enumerate().map(series).collect());
    let x = Axis::new("true error, in the norm of M", Scale::FallingLog);
    Lines { ring: Ring::Unreached, ..Lines::new(x, Axis::new(y, Scale::Log), panels) }.plot()
}

fn drafts(cell: &Cell, kind: FigureKind) -> Vec<FigureDraft> {
    let Some(run) = cell.first() else { return Vec::new() };
    let draft = |name: &str, title: &str, plot| FigureDraft { name: name.into(), title: title.into(), plot };
    match kind {
        FigureKind::KrylovSteps => steps(run),
        FigureKind::Spectra => vec![draft("preconditioned-spectra", "Spectra of P⁻¹M and M", spectra(run))],
        FigureKind::Probes => vec![
            draft(
                "probe-steps",
                "Steps to each error",
                to_each_error(cell, run, "steps", |effort| effort.steps as f64),
            ),
            draft("probe-seconds", "Time to each error", to_each_error(cell, run, "seconds", |effort| effort.seconds)),
        ],
        _ => Vec::new(),
    }
}

pub fn charts(results: &Results, problem: usize, kind: FigureKind) -> Vec<Chart> {
    let plan = results.plan;
    let mut charts = Vec::new();
    let problem_name = &plan.problems[problem].name;
    for (k, config) in plan.configs.iter().enumerate() {
        let of_run = format!("{}-{}-{}-{}", problem + 1, slug(problem_name), k + 1, slug(&config.name));
        for FigureDraft { name, title, plot } in
            results.cell(problem, k).into_iter().flat_map(|cell| drafts(cell, kind))
        {
            let path = format!("figures/{name}-{of_run}");
            let title = format!("{title}: {problem_name}, {}", config.name);
            charts.extend(plot.map(|plot| Chart::new(path, title, plot)));
        }
    }
    charts
}
