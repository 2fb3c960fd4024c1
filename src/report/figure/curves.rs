//! The figures of single problems.

use crate::experiment::spec::FigureKind;
use crate::experiment::store::StoredRun;
use crate::report::data::results::{
    Cell, Metric, Results, kappa_against_mu, kappa_exponent, longest_attempt, probe_names,
};
use crate::report::draw::chart::{Axis, Bar, Bars, Chart, DataPoint, Lines, Panel, Plot, Scale, Series, Stroke};
use crate::report::text::slug;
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

/// A config's runs of the problem.
#[derive(Clone, Copy)]
struct ConfigRuns<'a> {
    config: usize,
    name: &'a str,
    cell: &'a Cell,
}

impl ConfigRuns<'_> {
    /// The marks of a run that missed its stopping rule, and of one that made several attempts.
    fn remark(&self) -> String {
        let miss = self.cell.miss().map(|status| format!(" † {status}"));
        miss.unwrap_or_default() + if self.cell.has_restarts() { " ‡" } else { "" }
    }

    fn series(&self, points: impl IntoIterator<Item: Into<DataPoint>>) -> Series {
        Series { remark: self.remark(), ..Series::new(self.name, self.config, points) }
    }

    /// With a line of its own for each attempt.
    fn series_by_attempt(&self, points: impl Fn(&[Record]) -> Vec<DataPoint>) -> Series {
        let attempts = self.cell.first().into_iter().flat_map(StoredRun::by_attempt);
        let piece = |records| {
            points(records).into_iter().enumerate().map(|(k, point)| DataPoint { is_detached: k == 0, ..point })
        };
        self.series(attempts.flat_map(piece))
    }
}

struct Curves<'a> {
    entries: Vec<ConfigRuns<'a>>,
    time: Metric,
}

impl Curves<'_> {
    /// A column against the iteration, for each config, with a ring where a hybrid switched.
    fn by_iteration(&self, y: Axis, column: impl Fn(&Record) -> Option<f64>) -> Option<Plot> {
        let point = |record: &Record| {
            Some(DataPoint {
                ringed: record.trigger.is_some(),
                ..DataPoint::from((record.iter as f64, column(record)?))
            })
        };
        let series = self
            .entries
            .iter()
            .map(|entry| entry.series_by_attempt(|records| records.iter().filter_map(point).collect()));
        Plot::lines(iteration_axis(), y, series.collect())
    }

    fn kappa_axis(&self) -> Axis {
        let has = |kind| {
            self.entries.iter().any(|entry| entry.cell.records().iter().any(|record| record.kappa_kind == Some(kind)))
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
        let series = |entry: &ConfigRuns| {
            let mut series = entry.series_by_attempt(|records| {
                kappa_against_mu(records)
                    .filter_map(|(mu, record)| Some(DataPoint::from((mu, record.kappa?))))
                    .collect()
            });
            let run = entry.cell.first();
            if let Some(p) = run.and_then(kappa_exponent) {
                series.remark += &format!(", p = {p:.2}");
                let fitted = run.filter(|run| run.has_restarts()).and_then(longest_attempt);
                series
                    .remark
                    .extend(fitted.map(|(k, records)| format!(" in attempt {}", records[0].attempt.max(k + 1))));
            }
            series
        };
        Plot::lines(Axis::new("μ", Scale::FallingLog), self.kappa_axis(), self.entries.iter().map(series).collect())
    }

    fn cg_steps(&self) -> Option<Plot> {
        let steps = |record: &Record| record.cg_predictor + record.cg_corrector;
        let iterative = |entry: &&ConfigRuns| entry.cell.records().iter().any(|record| steps(record) > 0);
        let curves = Curves { entries: self.entries.iter().filter(iterative).copied().collect(), ..*self };
        curves.by_iteration(Axis::new("CG steps", Scale::Count), |record| Some(steps(record) as f64))
    }

    /// Each bar is as long as the median in the table of seconds.
    fn phases(&self) -> Option<Plot> {
        let bar = |entry: &ConfigRuns| {
            let runs = entry.cell.middle(self.time);
            let mean = |figure: &dyn Fn(&StoredRun) -> f64| {
                runs.iter().map(|run| figure(run)).sum::<f64>() / runs.len() as f64
            };
            let mut parts = PHASES.map(|phase| mean(&|run| run.iterations.iter().map(phase.1).sum())).to_vec();
            parts.push((mean(&|run| (self.time)(run).unwrap_or(0.0)) - parts.iter().sum::<f64>()).max(0.0));
            (!runs.first()?.iterations.is_empty()).then(|| Bar {
                label: entry.name.into(),
                remark: entry.remark(),
                parts,
            })
        };
        let bars: Vec<Bar> = self.entries.iter().filter_map(bar).collect();
        let parts = PHASES.iter().map(|phase| phase.0).chain(["outside iterations"]).collect();
        (!bars.is_empty()).then(|| Plot::Bars(Bars { unit: "seconds".into(), parts, bars }))
    }

    /// The series of each config's run, in a panel of its own if there are several.
    fn of_runs(&self, x: Axis, y: Axis, series: impl Fn(&StoredRun) -> Vec<Series>) -> Option<Plot> {
        let panel = |entry: &ConfigRuns| {
            let title = if self.entries.len() > 1 { entry.name.into() } else { String::new() };
            Some(Panel { title, items: series(entry.cell.first()?) })
        };
        Lines::new(x, y, self.entries.iter().filter_map(panel).collect()).plot()
    }

    fn spectra(&self) -> Option<Plot> {
        self.of_runs(Axis::new("index", Scale::Count), Axis::new("eigenvalue of M", Scale::Log), |run| {
            let points = |values: &[f64]| {
                values.iter().rev().zip(1..).map(|(&value, k)| (f64::from(k), value)).collect::<Vec<_>>()
            };
            run.spectra
                .iter()
                .enumerate()
                .map(|(k, s)| Series {
                    stroke: Stroke::Plain,
                    ..Series::new(&format!("iteration {}", s.iter), k, points(&s.eigenvalues))
                })
                .collect()
        })
    }

    /// For each probe, a figure of its solves at each iteration.
    fn probes(&self, y: &str, figure: impl Fn(&[&ProbeRecord]) -> Option<f64>) -> Option<Plot> {
        self.of_runs(iteration_axis(), Axis::new(y, Scale::Log), |run| {
            let series = |(k, name): (usize, &str)| {
                let own: Vec<&ProbeRecord> = run.probes.iter().filter(|record| record.probe == name).collect();
                let point = |solves: &[&ProbeRecord]| {
                    let iter = solves[0].iter;
                    let is_detached = run.attempt_at(iter) != run.attempt_at(iter.saturating_sub(1));
                    Some(DataPoint { is_detached, ..DataPoint::from((iter as f64, figure(solves)?)) })
                };
                Series::new(name, k, own.chunk_by(|a, b| a.iter == b.iter).filter_map(point))
            };
            probe_names(run).into_iter().enumerate().map(series).collect()
        })
    }

    /// Figure 2.1: the feasible region of a linear program in two variables, and where each config ended.
    fn central_path(&self) -> Option<Plot> {
        let planes: Vec<_> =
            self.entries.iter().filter_map(|entry| Some((entry, entry.cell.first()?.plane.as_ref()?))).collect();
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
            Series::new("feasible region", self.entries.len(), corners),
            Series::new(
                "path",
                self.entries.len() + 1,
                planes.iter().map(|(_, plane)| <(f64, f64)>::from(plane.point)),
            ),
        ];
        let points = planes
            .iter()
            .map(|(entry, plane)| Series { stroke: Stroke::Points, ..entry.series([<(f64, f64)>::from(plane.point)]) });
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
            FigureKind::KrylovSteps | FigureKind::SpeedUp | FigureKind::Profile | FigureKind::Growth => Vec::new(),
        }
    }
}

pub fn charts(results: &Results, problem: usize, kind: FigureKind) -> Vec<Chart> {
    let plan = results.plan;
    let problem_name = &results.plan.problems[problem].name;
    let entry = |config: usize| {
        Some(ConfigRuns { config, name: &plan.configs[config].name, cell: results.cell(problem, config)? })
    };
    let curves = Curves { entries: (0..plan.configs.len()).filter_map(entry).collect(), time: results.time() };
    let chart = |(name, title, plot): (&str, &str, Option<Plot>)| {
        let path = format!("figures/{name}-{}-{}", problem + 1, slug(problem_name));
        Some(Chart::new(path, format!("{title}: {problem_name}"), plot?))
    };
    curves.plots(kind).into_iter().filter_map(chart).collect()
}
