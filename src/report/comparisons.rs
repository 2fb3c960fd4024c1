//! The figures over all problems.

use std::collections::{BTreeMap, BTreeSet};

use super::chart::{Axis, Chart, Plot, Scale, Series, Stroke, Tile, slug};
use super::results::{Metric, Results, geometric_mean};
use crate::experiment::plan::PlannedConfig;
use crate::experiment::spec::FigureKind;

/// A profile is drawn through at most about this many points a config.
const PROFILE_POINTS: usize = 200;
/// A map has at most this many tiles along a side.
const MAP_SIDE: usize = 16;

fn chart(name: String, title: String, plot: Option<Plot>) -> Option<Chart> {
    plot.map(|plot| Chart { name, title, plot, of_one_problem: false })
}

/// Dolan and Moré's profile (Math. Programming 91, 2002): the share of problems solved within a factor of the best.
fn profile(results: &Results) -> Option<Plot> {
    let (plan, time) = (results.plan, results.time());
    let best: Vec<Option<f64>> = (0..plan.problems.len())
        .map(|p| results.row(p).filter_map(|(_, cell)| cell.solved(time)).reduce(f64::min))
        .collect();
    let ratios = |config: usize| {
        let mut ratios: Vec<f64> = best
            .iter()
            .enumerate()
            .filter_map(|(p, best)| Some(results.cell(p, config)?.solved(time)? / (*best)?))
            .collect();
        ratios.sort_by(f64::total_cmp);
        ratios
    };
    let all: Vec<Vec<f64>> = (0..plan.configs.len()).map(ratios).collect();
    let end = 1.1 * all.iter().flatten().copied().filter(|ratio| ratio.is_finite()).reduce(f64::max)?;
    let series = |(config, ratios): (usize, &Vec<f64>)| {
        let planned = (0..best.len()).filter(|&problem| results.cell(problem, config).is_some()).count();
        let share = |ratio: f64| ratios.partition_point(|&other| other <= ratio) as f64 / planned as f64;
        let mut points = vec![(1.0, share(1.0))];
        for &ratio in
            ratios.iter().step_by(1 + ratios.len() / PROFILE_POINTS).chain([&end]).filter(|&&ratio| ratio > 1.0)
        {
            points.extend([(ratio, points[points.len() - 1].1), (ratio, share(ratio))]);
        }
        Series { stroke: Stroke::Plain, ..Series::new(&plan.configs[config].name, points) }
    };
    let x = Axis::new(format!("{} over the best config's", results.time_name()), Scale::Log);
    Plot::lines(x, Axis::new("share of problems solved", Scale::Linear), all.iter().enumerate().map(series).collect())
        .filter(|_| all.len() > 1 && best.len() > 1)
}

/// The baseline's time over a config's, by (m, n). Unless it is asked for, it is drawn only for a grid of sizes.
fn speed_up(results: &Results, config: usize) -> Option<Plot> {
    let mut groups: BTreeMap<(usize, usize), Vec<Option<f64>>> = BTreeMap::new();
    for problem in 0..results.plan.problems.len() {
        let cells = results.cell(problem, results.plan.baseline).zip(results.cell(problem, config));
        if let Some(((baseline, own), size)) =
            cells.filter(|(a, b)| !a.runs.is_empty() && !b.runs.is_empty()).zip(results.size(problem))
        {
            groups
                .entry((size.m, size.n))
                .or_default()
                .push(baseline.solved(results.time()).zip(own.solved(results.time())).map(|(b, o)| b / o));
        }
    }
    let sides = [
        groups.keys().map(|key| key.0).collect::<BTreeSet<_>>().len(),
        groups.keys().map(|key| key.1).collect::<BTreeSet<_>>().len(),
    ];
    let is_grid = sides.iter().all(|side| (2..=MAP_SIDE).contains(side)) && 3 * groups.len() > 2 * sides[0] * sides[1];
    let tile = |(&(x, y), ratios): (&(usize, usize), &Vec<Option<f64>>)| Tile {
        x,
        y,
        ratio: ratios.iter().copied().collect::<Option<Vec<_>>>().and_then(|all| geometric_mean(&all)),
    };
    (is_grid || (results.plan.figures.is_some() && !groups.is_empty()))
        .then(|| Plot::Map(groups.iter().map(tile).collect()))
}

fn growth(results: &Results, metric: Metric, unit: &str) -> Option<Plot> {
    let series = |(config, planned): (usize, &PlannedConfig)| {
        let point = |problem| Some((results.size(problem)?.m as f64, results.cell(problem, config)?.solved(metric)?));
        let mut points: Vec<(f64, f64)> = (0..results.plan.problems.len()).filter_map(point).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        Series::new(&planned.name, points)
    };
    Plot::lines(
        Axis::new("m", Scale::Log),
        Axis::new(unit, Scale::Log),
        results.plan.configs.iter().enumerate().map(series).collect(),
    )
}

pub fn charts(results: &Results, kind: FigureKind) -> Vec<Chart> {
    let plan = results.plan;
    let charts = match kind {
        FigureKind::Profile => vec![chart("profile".into(), "Performance profile".into(), profile(results))],
        FigureKind::SpeedUp => {
            let others = plan
                .configs
                .iter()
                .enumerate()
                .filter(|(config, _)| *config != plan.baseline)
                .take(plan.figure_limit.max(1));
            let title = |name: &str| format!("Speed-up of {name} over {}", plan.configs[plan.baseline].name);
            others
                .map(|(k, config)| {
                    chart(
                        format!("speed-up-{}-{}", k + 1, slug(&config.name)),
                        title(&config.name),
                        speed_up(results, k),
                    )
                })
                .collect()
        }
        FigureKind::Growth => vec![
            chart("growth-time".into(), "Time as m grows".into(), growth(results, results.time(), "seconds")),
            chart(
                "growth-memory".into(),
                "Memory as m grows".into(),
                growth(results, |run| run.figures.peak_memory_mb, "peak memory, MB"),
            ),
        ],
        _ => Vec::new(),
    };
    charts.into_iter().flatten().collect()
}
