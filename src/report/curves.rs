//! The figures of single problems, and the list of all figures.

use super::chart::{Axis, Bar, Chart, Plot, Scale, Series, Stroke, slug};
use super::comparisons;
use super::results::{Cell, Results, kappa_against_mu, kappa_exponent};
use super::tables::probe_names;
use crate::experiment::spec::FigureKind;
use crate::experiment::store::StoredRun;
use crate::run::{ProbeRecord, Record};
use crate::schur::condition::KappaKind;

/// A phase of an iteration, by name.
type Phase = (&'static str, fn(&Record) -> f64);

const PHASES: [Phase; 6] = [
    ("assembly", |r| r.seconds_assembly),
    ("factorisation", |r| r.seconds_factor),
    ("preconditioner", |r| r.seconds_set_up),
    ("CG, substitution", |r| r.seconds_solve),
    ("step lengths", |r| r.seconds_step),
    ("directions", |r| r.seconds_direction),
];

fn iteration_axis() -> Axis {
    Axis::new("iteration", Scale::Count)
}

/// A config's name, marked if it missed its stopping rule.
fn label(name: &str, cell: &Cell) -> String {
    cell.miss().map_or_else(|| name.into(), |status| format!("{name} † {status}"))
}

struct Curves<'a> {
    cells: Vec<(&'a str, &'a Cell)>,
}

impl Curves<'_> {
    /// A column against the iteration, for each config, with a ring where a hybrid switched.
    fn by_iteration(&self, y: Axis, column: impl Fn(&Record) -> Option<f64>) -> Option<Plot> {
        let series = |&(name, cell): &(&str, &Cell)| {
            let point = |record: &Record| Some((record.iter as f64, column(record)?));
            let switches = cell.records().iter().filter(|record| record.trigger.is_some()).filter_map(point).collect();
            Series { switches, ..Series::new(label(name, cell), cell.records().iter().filter_map(point)) }
        };
        Plot::lines(iteration_axis(), y, self.cells.iter().map(series).collect())
    }

    fn kappa_axis(&self) -> Axis {
        let has = |kind| {
            self.cells.iter().any(|(_, cell)| cell.records().iter().any(|record| record.kappa_kind == Some(kind)))
        };
        let caveat = if has(KappaKind::Lanczos) {
            ", estimated from below"
        } else if has(KappaKind::LowerBound) {
            " (where flat, a lower bound)"
        } else {
            ""
        };
        Axis::new(format!("κ(M){caveat}"), Scale::Log)
    }

    fn kappa_mu(&self) -> Option<Plot> {
        let series = |&(name, cell): &(&str, &Cell)| {
            let fit = kappa_exponent(cell.records()).map_or(String::new(), |p| format!(", p = {p:.2}"));
            Series::new(
                label(name, cell) + &fit,
                kappa_against_mu(cell.records()).filter_map(|(mu, record)| Some((mu, record.kappa?))),
            )
        };
        Plot::lines(Axis::new("μ", Scale::FallingLog), self.kappa_axis(), self.cells.iter().map(series).collect())
    }

    fn cg_steps(&self) -> Option<Plot> {
        let iterative = |(_, cell): &&(&str, &Cell)| {
            cell.records().iter().any(|record| record.cg_predictor + record.cg_corrector > 0)
        };
        let curves = Curves { cells: self.cells.iter().filter(iterative).copied().collect() };
        curves.by_iteration(Axis::new("CG steps", Scale::Count), |record| {
            Some((record.cg_predictor + record.cg_corrector) as f64)
        })
    }

    fn phases(&self) -> Option<Plot> {
        let bar = |&(name, cell): &(&str, &Cell)| Bar {
            label: label(name, cell),
            parts: PHASES.iter().map(|phase| cell.records().iter().map(phase.1).sum()).collect(),
        };
        let bars: Vec<Bar> = self.cells.iter().filter(|(_, cell)| !cell.records().is_empty()).map(bar).collect();
        (!bars.is_empty()).then(|| Plot::Bars {
            unit: "seconds".into(),
            parts: PHASES.map(|phase| phase.0).into(),
            bars,
        })
    }

    /// The series of each config's run, named after the config too if there are several.
    fn of_runs(&self, x: Axis, y: Axis, series: impl Fn(&StoredRun) -> Vec<Series>) -> Option<Plot> {
        let of_config = |&(name, cell): &(&str, &Cell)| {
            let prefix = if self.cells.len() > 1 { format!("{name}: ") } else { String::new() };
            cell.first()
                .map(&series)
                .unwrap_or_default()
                .into_iter()
                .map(move |series| Series { label: prefix.clone() + &series.label, ..series })
        };
        Plot::lines(x, y, self.cells.iter().flat_map(of_config).collect())
    }

    fn spectra(&self) -> Option<Plot> {
        self.of_runs(Axis::new("index", Scale::Count), Axis::new("eigenvalue of M", Scale::Log), |run| {
            let points = |values: &[f64]| {
                values.iter().rev().zip(1..).map(|(&value, k)| (f64::from(k), value)).collect::<Vec<_>>()
            };
            run.spectra
                .iter()
                .map(|s| Series {
                    stroke: Stroke::Plain,
                    ..Series::new(format!("iteration {}", s.iter), points(&s.eigenvalues))
                })
                .collect()
        })
    }

    /// For each probe, a figure of its solves at each iteration.
    fn probes(&self, y: &str, figure: impl Fn(&[&ProbeRecord]) -> Option<f64>) -> Option<Plot> {
        self.of_runs(iteration_axis(), Axis::new(y, Scale::Log), |run| {
            let series = |name: &str| {
                let own: Vec<&ProbeRecord> = run.probes.iter().filter(|record| record.probe == name).collect();
                Series::new(
                    name,
                    own.chunk_by(|a, b| a.iter == b.iter)
                        .filter_map(|solves| Some((solves[0].iter as f64, figure(solves)?))),
                )
            };
            probe_names(&run.probes).into_iter().map(series).collect()
        })
    }

    /// Figure 2.1: the feasible region of a linear program in two variables, and where each config ended.
    fn central_path(&self) -> Option<Plot> {
        let planes: Vec<_> =
            self.cells.iter().filter_map(|&(name, cell)| Some((name, cell.first()?.plane.as_ref()?))).collect();
        let sides = [&planes.first()?.1.constraints[..], &[[-1.0, 0.0, 0.0], [0.0, -1.0, 0.0]]].concat();
        let meet = |[a, b, c]: [f64; 3], [d, e, f]: [f64; 3]| {
            ((c * e - b * f) / (a * e - b * d), (a * f - c * d) / (a * e - b * d))
        };
        let mut corners: Vec<(f64, f64)> = sides
            .iter()
            .enumerate()
            .flat_map(|(k, &one)| sides[..k].iter().map(move |&other| meet(one, other)))
            .collect();
        corners.retain(|(x, y)| {
            x.is_finite() && y.is_finite() && sides.iter().all(|[a, b, c]| a * x + b * y <= c + 1e-9 * (1.0 + c.abs()))
        });
        let centre = corners.iter().fold((0.0, 0.0), |sum, corner| {
            (sum.0 + corner.0 / corners.len() as f64, sum.1 + corner.1 / corners.len() as f64)
        });
        let angle = |corner: &(f64, f64)| (corner.1 - centre.1).atan2(corner.0 - centre.0);
        corners.sort_by(|a, b| angle(a).total_cmp(&angle(b)));
        corners.extend(corners.first().copied());
        let lines = [
            Series::new("feasible region", corners),
            Series::new("path", planes.iter().map(|(_, plane)| plane.point.into())),
        ];
        let points = planes
            .iter()
            .map(|(name, plane)| Series { stroke: Stroke::Points, ..Series::new(*name, [plane.point.into()]) });
        let series = lines.into_iter().map(|line| Series { stroke: Stroke::Plain, ..line }).chain(points).collect();
        Plot::lines(Axis::new("x₁", Scale::Linear), Axis::new("x₂", Scale::Linear), series)
    }

    /// A kind's plots, each with the start of its file name and its title.
    fn plots(&self, kind: FigureKind) -> Vec<(&'static str, &'static str, Option<Plot>)> {
        let log = |label| Axis::new(label, Scale::Log);
        match kind {
            FigureKind::Kappa => vec![("kappa", "κ(M)", self.by_iteration(self.kappa_axis(), |record| record.kappa))],
            FigureKind::KappaMu => vec![("kappa-mu", "κ(M) against μ, with p of κ ~ 1/μᵖ", self.kappa_mu())],
            FigureKind::Convergence => vec![
                ("gap", "Duality gap", self.by_iteration(log("X•Z"), |record| record.gap)),
                (
                    "infeasibility",
                    "Infeasibility",
                    self.by_iteration(log("larger relative infeasibility"), |r| Some(r.pinfeas.max(r.dinfeas))),
                ),
            ],
            FigureKind::CgSteps => vec![("cg-steps", "CG steps per iteration", self.cg_steps())],
            FigureKind::Phases => vec![("phases", "Time by phase", self.phases())],
            FigureKind::Spectra => vec![("spectra", "Spectrum of M", self.spectra())],
            FigureKind::Probes => {
                vec![(
                    "probes",
                    "Steps on identical systems",
                    self.probes("steps per iteration", |solves| Some(solves.iter().map(|r| r.steps as f64).sum())),
                )]
            }
            FigureKind::Epsilon => {
                let ratio = |solves: &[&ProbeRecord]| Some(solves[0].newton_residual? / solves[0].epsilon?);
                vec![(
                    "epsilon",
                    "Predictor's error over the corrector's",
                    self.probes("(‖r‖/‖hᴾ‖) / (‖ε‖/‖hᶜ‖)", ratio),
                )]
            }
            FigureKind::CentralPath => vec![("central-path", "Central path", self.central_path())],
            FigureKind::SpeedUp | FigureKind::Profile | FigureKind::Growth => Vec::new(),
        }
    }
}

/// The figures that the plan asks for and the runs have data for, and the kinds that they have none for.
pub fn all(results: &Results) -> (Vec<Chart>, Vec<FigureKind>) {
    use FigureKind::{CgSteps, Convergence, Kappa, KappaMu, Phases, Probes, Profile, Spectra, SpeedUp};
    let plan = results.plan;
    let kinds = plan.figures.as_deref().unwrap_or(&[
        Profile,
        SpeedUp,
        Kappa,
        KappaMu,
        Convergence,
        CgSteps,
        Phases,
        Spectra,
        Probes,
    ]);
    let mut charts: Vec<(FigureKind, Chart)> = Vec::new();
    for &kind in kinds {
        charts.extend(comparisons::charts(results, kind).into_iter().map(|chart| (kind, chart)));
    }
    for (problem, planned) in plan.problems.iter().enumerate().take(plan.figure_limit) {
        let curves = Curves { cells: results.row(problem).collect() };
        for (kind, (name, title, plot)) in
            kinds.iter().flat_map(|&kind| curves.plots(kind).into_iter().map(move |plot| (kind, plot)))
        {
            let (name, title) =
                (format!("{name}-{}-{}", problem + 1, slug(&planned.name)), format!("{title}: {}", planned.name));
            charts.extend(plot.map(|plot| (kind, Chart { name, title, plot, of_one_problem: true })));
        }
    }
    let empty = kinds.iter().copied().filter(|kind| charts.iter().all(|(drawn, _)| drawn != kind)).collect();
    (charts.into_iter().map(|(_, chart)| chart).collect(), empty)
}
