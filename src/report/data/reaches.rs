//! What each probe takes to reach each true error, over all of a run's equations.

use super::results::Cell;
use crate::experiment::store::StoredRun;
use crate::linalg::vector::median;
use crate::run::Reach;

pub struct ReachCost {
    pub error: f64,
    pub equations: usize,
    pub reached: usize,
    pub steps: usize,
    /// The median over the repeats.
    pub seconds: f64,
}

impl ReachCost {
    /// If not, its steps and seconds are lower bounds.
    pub fn is_whole(&self) -> bool {
        self.reached == self.equations
    }
}

fn of_probe<'a>(run: &'a StoredRun, probe: &'a str) -> impl Iterator<Item = &'a Reach> {
    run.krylov.iter().filter(move |record| record.probe.as_deref() == Some(probe)).flat_map(|record| &record.reaches)
}

/// From the largest error down.
pub fn efforts(cell: &Cell, probe: &str) -> Vec<ReachCost> {
    let Some(first) = cell.first() else { return Vec::new() };
    let mut errors: Vec<f64> = of_probe(first, probe).map(|reach| reach.error).collect();
    errors.sort_by(|a, b| b.total_cmp(a));
    errors.dedup();
    let effort = |error: f64| {
        let at = |run| of_probe(run, probe).filter(move |reach| reach.error == error);
        let whole = cell.runs.iter().filter(|(_, run)| at(run).count() == at(first).count());
        let seconds: Vec<f64> = whole.map(|(_, run)| at(run).map(|reach| reach.seconds).sum()).collect();
        ReachCost {
            error,
            equations: at(first).count(),
            reached: at(first).filter(|reach| reach.reached).count(),
            steps: at(first).map(|reach| reach.steps).sum(),
            seconds: median(&seconds),
        }
    };
    errors.into_iter().map(effort).collect()
}
