//! Roughly how long runs will take, so that a user can tell a minute from a night.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use super::job::Source;
use super::plan::{Plan, Slot};
use super::store::Store;
use crate::formats::ProblemFile;
use crate::problem::Problem;
use crate::run::settings::Kappa;

/// Of a typical run.
const ITERATIONS: f64 = 18.0;
const CG_STEPS_PER_ITERATION: f64 = 60.0;
/// Operations a second of a typical run, all overheads included.
const RATE: f64 = 1.5e10;
const START_SECONDS: f64 = 0.02;
/// Once loading problems has taken this long, the rest are taken to be like those so far.
const PATIENCE: Duration = Duration::from_secs(3);

/// The operations of one iteration's parts.
#[derive(Clone, Copy)]
struct IterationWork {
    /// One product of matrices in each block.
    blocks: f64,
    product_with_m: f64,
    assembly: f64,
    factor: f64,
}

impl IterationWork {
    fn of(problem: &Problem) -> Self {
        let m = problem.constraints() as f64;
        let entries = problem.entries().count() as f64;
        let orders = problem.cones().into_iter().filter(|cone| cone.is_matrix()).map(|cone| cone.size() as f64);
        let blocks: f64 = orders.map(|n| 2.0 * n.powi(3)).sum();
        let assembly = f64::min(4.0 * entries * entries, m * (2.0 * blocks + entries));
        // Without a semidefinite block, M is usually sparse.
        let factor = if blocks > 0.0 { m.powi(3) / 3.0 } else { 1e3 * entries };
        Self { blocks, product_with_m: 2.0 * blocks + 8.0 * entries, assembly, factor }
    }

    fn seconds(self, plan: &Plan, slot: Slot) -> f64 {
        let runner = &plan.configs[slot.case.config].runner;
        let settings = runner.settings();
        let direct = self.assembly + self.factor;
        let iterative = CG_STEPS_PER_ITERATION * self.product_with_m;
        let solve = match settings.as_ref().map(|settings| &*settings.strategy) {
            None | Some("cholesky" | "lu") => direct,
            Some("auto" | "hybrid") => direct.min(iterative),
            Some(_) => iterative,
        };
        let has_kappa = settings.is_some_and(|settings| settings.kappa == Kappa::Exact);
        let instruments = if has_kappa { self.assembly + 16.0 * self.factor } else { 0.0 };
        let seconds = |operations: f64| ITERATIONS * operations / RATE;
        let solving = seconds(8.0 * self.blocks + solve).min(runner.time_limit().unwrap_or(f64::INFINITY));
        START_SECONDS + solving + seconds(instruments)
    }
}

fn load(source: &Source) -> Option<IterationWork> {
    Some(match source {
        Source::File(path) => IterationWork::of(ProblemFile::read(path).ok()?.problem()),
        Source::Text(text) => {
            IterationWork::of(ProblemFile::from_bytes("text", text.clone().into_bytes()).ok()?.problem())
        }
        Source::Generated { generator, seed } => IterationWork::of(&generator.generate(*seed).ok()?.problem),
        Source::Function { family, parameters, seed, .. } => {
            IterationWork::of(&super::program::functions()?.generate(family, parameters, *seed).ok()?)
        }
    })
}

/// What a run of each problem and config took in this folder, by the problem's content and the config's name.
fn measured(store: &Store) -> HashMap<[String; 2], f64> {
    let Ok(plan) = store.plan(None) else { return HashMap::new() };
    let timed = plan.cases.iter().filter_map(|case| {
        let seconds = store.load(&case.runs[0])?.figures.process_seconds?;
        let pair = [plan.problems[case.problem].content.clone(), plan.configs[case.config].name.clone()];
        Some((pair, START_SECONDS + seconds))
    });
    timed.collect()
}

/// From earlier runs in the store where there are any, and else from the problems' sizes.
pub fn predict(plan: &Plan, store: &Store, slots: &[Slot]) -> f64 {
    let measured = measured(store);
    let started = Instant::now();
    let mut works = HashMap::<usize, Option<IterationWork>>::new();
    let mut of_slot = |&slot: &Slot| {
        let problem = &plan.problems[slot.case.problem];
        let pair = [problem.content.clone(), plan.configs[slot.case.config].name.clone()];
        if let Some(&seconds) = measured.get(&pair) {
            return Some(seconds);
        }
        let load_in_time = || (started.elapsed() < PATIENCE).then(|| load(&problem.source)).flatten();
        works.entry(slot.case.problem).or_insert_with(load_in_time).map(|work| work.seconds(plan, slot))
    };
    let known: Vec<f64> = slots.iter().filter_map(&mut of_slot).collect();
    known.iter().sum::<f64>() * slots.len() as f64 / known.len().max(1) as f64
}

/// A time in one significant figure or two, as in "40 s".
pub fn roughly(seconds: f64) -> String {
    let round = |value: f64| if value < 12.0 { value.round().max(1.0) } else { 5.0 * (value / 5.0).round() };
    match seconds {
        ..55.0 => format!("{} s", round(seconds)),
        ..5400.0 => format!("{} min", round(seconds / 60.0)),
        _ => format!("{} h", round(seconds / 3600.0)),
    }
}
