//! The figures over all problems.

use std::collections::{BTreeMap, BTreeSet};

use crate::experiment::plan::PlannedConfig;
use crate::experiment::spec::FigureKind;
use crate::report::data::results::{Group, Results};
use crate::report::data::values::{Failures, Measure, Values};
use crate::report::draw::chart::{Axis, Chart, DataPoint, Lines, Map, Panel, Plot, Ring, Scale, Series, Stroke, Tile};
use crate::report::text::slug;

/// A profile is drawn through at most about this many points a config.
const PROFILE_POINTS: usize = 200;
/// A map has at most this many tiles along a side.
const MAP_SIDE: usize = 16;

fn chart(name: String, title: String, plot: Option<Plot>) -> Option<Chart> {
    plot.map(|plot| Chart::new(format!("figures/{name}"), title, plot))
}

/// Dolan and Moré's profile (Math. Programming 91, 2002): the share of problems solved within a factor of the best.
fn profile(results: &Results) -> Option<Plot> {
    let plan = results.plan;
    let time = results.time();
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
        Series { stroke: Stroke::Plain, ..Series::new(&plan.configs[config].name, config, points) }
    };
    let x = Axis::new(format!("{} over the best config's", results.time_name()), Scale::Log);
    Plot::lines(x, Axis::new("share of problems solved", Scale::Linear), all.iter().enumerate().map(series).collect())
        .filter(|_| all.len() > 1 && best.len() > 1)
}

/// The baseline's time over a config's, by (m, n). Unless it is asked for, it is drawn only for a grid of sizes.
fn speed_up(results: &Results, config: usize) -> Option<Plot> {
    let time = Values::time(results);
    let mut sizes = BTreeMap::<[usize; 2], Vec<usize>>::new();
    for problem in results.all_problems() {
        results.size(problem).into_iter().for_each(|size| sizes.entry([size.m, size.n]).or_default().push(problem));
    }
    let ratios: Vec<_> = sizes
        .iter()
        .filter_map(|(size, problems)| {
            Some((size, time.of_config(results.plan.baseline, problems, Some(config), Failures::LeftOut)?))
        })
        .collect();
    let [ms, ns] = [0, 1].map(|k| Vec::from_iter(ratios.iter().map(|(size, _)| size[k]).collect::<BTreeSet<_>>()));
    let is_grid = [&ms, &ns].iter().all(|side| (2..=MAP_SIDE).contains(&side.len()))
        && 3 * ratios.len() > 2 * ms.len() * ns.len();
    let tiles = ratios.iter().map(|([m, n], ratio)| {
        Tile::new(ms.partition_point(|other| other < m), ns.partition_point(|other| other < n), ratio)
    });
    let axis = |label, sizes: &[usize]| Axis::named(label, sizes.iter().map(usize::to_string).collect());
    (is_grid || (results.plan.figures.is_some() && !ratios.is_empty()))
        .then(|| Plot::Map(Map::new(axis("m", &ms), axis("n", &ns), "speed_up".into(), Panel::only(tiles.collect()))))
}

fn growth(values: &Values, unit: &str) -> Option<Plot> {
    let results = values.results;
    let series = |(config, planned): (usize, &PlannedConfig)| {
        let average = |group: &Group| {
            let summary = values.of_config(config, &group.problems, None, Failures::LeftOut)?;
            Some((group.problems.iter().find_map(|&problem| results.size(problem))?.m, summary))
        };
        let mut averages: Vec<_> = results.groups.iter().filter_map(average).collect();
        averages.sort_by_key(|(m, _)| *m);
        let mut series = Series::new(&planned.name, config, Vec::<DataPoint>::new());
        averages.iter().for_each(|(m, summary)| series.add(*m as f64, summary));
        series
    };
    let panels = Panel::only(results.plan.configs.iter().enumerate().map(series).collect());
    Lines { ring: Ring::PartlySolved, ..Lines::new(Axis::new("m", Scale::Log), Axis::new(unit, Scale::Log), panels) }
        .plot()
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
            chart("growth-time".into(), "Time as m grows".into(), growth(&Values::time(results), "seconds")),
            chart(
                "growth-memory".into(),
                "Memory as m grows".into(),
                growth(
                    &Values::of_metric(results, Measure::Memory, |run| run.figures.peak_memory_mb),
                    "peak memory, MB",
                ),
            ),
        ],
        _ => Vec::new(),
    };
    charts.into_iter().flatten().collect()
}
