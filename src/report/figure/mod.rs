//! The report's own figures.

mod comparisons;
mod curves;
mod inside;

use super::data::results::Results;
use super::draw::chart::Chart;
use crate::experiment::spec::FigureKind::{
    self, CgSteps, Convergence, Kappa, KappaMu, KrylovSteps, Phases, Probes, Profile, Spectra, SpeedUp,
};

const USUAL: &[FigureKind] =
    &[Profile, SpeedUp, Kappa, KappaMu, Convergence, CgSteps, Phases, Spectra, Probes, KrylovSteps];

/// The figures that the plan asks for and the runs have data for. What is left out goes into the notes.
pub fn all(results: &Results, notes: &mut Vec<String>) -> Vec<Chart> {
    let plan = results.plan;
    let kinds = plan.figures.as_deref().unwrap_or(USUAL);
    let overall = kinds.iter().map(|&kind| (kind, comparisons::charts(results, kind)));
    let single: Vec<_> = (0..plan.problems.len().min(plan.figure_limit))
        .flat_map(|problem| kinds.iter().map(move |&kind| (problem, kind)))
        .flat_map(|(problem, kind)| {
            [curves::charts, inside::charts].map(|charts| (kind, charts(results, problem, kind)))
        })
        .collect();
    if plan.problems.len() > plan.figure_limit && single.iter().any(|(_, charts)| !charts.is_empty()) {
        notes.push(format!("single problems are drawn for the first {} only (`figure_limit`)", plan.figure_limit));
    }
    let drawn: Vec<_> = overall.chain(single).filter(|(_, charts)| !charts.is_empty()).collect();
    let empty = plan.figures.iter().flatten().filter(|kind| drawn.iter().all(|(known, _)| known != *kind));
    let names = empty.filter_map(|kind| serde_json::to_string(kind).ok());
    notes.extend(names.map(|kind| format!("the figure {kind} is not drawn: no run has data for it")));
    drawn.into_iter().flat_map(|(_, charts)| charts).collect()
}
