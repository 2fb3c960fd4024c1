//! Plans, without solving.

use super::{Attempt, Facts, Formulation, Reduction, Request, Start, UnitChoice, When, auto};
use crate::run::settings::{Corrector, Method};
use crate::run::{BUILT_IN_CONFIGS, Settings};
use crate::transform::chordal::Urge;

fn plan(settings: &Settings, facts: Facts) -> Vec<Attempt> {
    let formulation =
        Formulation { reduction: Reduction::None, settings: settings.clone(), when: When::Always, is_trial: false };
    auto::attempts(&formulation, facts)
}

/// The methods that run in the usual units.
fn methods(facts: Facts) -> Vec<String> {
    let attempts = plan(&Settings::default(), facts);
    attempts.iter().filter(|attempt| attempt.units == UnitChoice::Usual).map(Attempt::method_name).collect()
}

fn semidefinite() -> Facts {
    Facts { has_matrices: true, ..Facts::default() }
}

#[test]
fn auto_chooses_its_methods_by_the_structure() {
    assert_eq!(methods(semidefinite()), ["predictor-corrector", "hsd"]);
    assert_eq!(methods(Facts::default()), ["hsd", "predictor-corrector"]);
    assert_eq!(methods(Facts { has_nonsymmetric_cones: true, ..semidefinite() }), ["hsd", "predictor-corrector"]);
    assert_eq!(methods(Facts { is_warm: true, ..Facts::default() }), ["predictor-corrector", "hsd"]);
    assert_eq!(methods(Facts { suits_dual_scaling: true, ..semidefinite() })[0], "dual-scaling");
    assert_eq!(methods(Facts { affords_double_double: true, ..semidefinite() })[2], "double-double");
}

#[test]
fn a_fixed_diagonal_and_a_feasible_y_each_add_an_attempt() {
    let with_fixed_diagonal = Facts { work_with_fixed_diagonal: Some(1e9), ..semidefinite() };
    assert_eq!(methods(with_fixed_diagonal), ["burer-monteiro", "dual-scaling", "predictor-corrector", "hsd"]);
    let attempts = plan(&Settings::default(), with_fixed_diagonal);
    assert!(attempts[0].budget.is_some() && attempts[1].start == Start::Best && attempts[2].when == When::StoppedShort);

    let with_feasible_y = Facts { has_dual_fallback: true, ..semidefinite() };
    assert_eq!(methods(with_feasible_y), ["predictor-corrector", "dual-scaling", "predictor-corrector", "hsd"]);
    let attempts = plan(&Settings::default(), with_feasible_y);
    assert!(!attempts[0].settings.cholesky.orthogonal && attempts[2].settings.cholesky.orthogonal);
}

#[test]
fn a_dear_factor_comes_after_two_trials_and_their_iterate() {
    let attempts = plan(&Settings::default(), Facts { is_dear_to_factor: true, ..semidefinite() });
    let on_trial: Vec<bool> = attempts.iter().take(4).map(|attempt| attempt.budget.is_some()).collect();
    assert_eq!(on_trial, [true, true, false, false]);
    assert_eq!(attempts[1].settings.method, Method::Proximal);
    assert_eq!(attempts[2].start, Start::Best);
    assert_eq!(attempts[3].when, When::Unanswered);
}

#[test]
fn constraints_of_low_rank_skip_those_trials_and_end_in_the_well_conditioned_form() {
    let facts = Facts { is_dear_to_factor: true, suits_low_rank: true, ..semidefinite() };
    assert_eq!(methods(facts), ["predictor-corrector", "predictor-corrector", "hsd"]);
    assert_eq!(plan(&Settings::default(), facts)[1].settings.strategy, "well-conditioned");
}

#[test]
fn a_linear_program_ends_with_the_simplex_method() {
    let attempts = plan(&Settings::default(), Facts { is_linear: true, ..Facts::default() });
    assert_eq!(attempts.last().unwrap().settings.method, Method::DualSimplex);
}

#[test]
fn without_retries_every_config_makes_one_attempt() {
    let everything = Facts { is_dear_to_factor: true, affords_double_double: true, is_linear: true, ..semidefinite() };
    for (name, _) in BUILT_IN_CONFIGS {
        let settings = Settings { retries: false, ..Settings::config(name).unwrap() };
        let attempts = plan(&settings, everything);
        assert_eq!(attempts.len(), 1, "{name}");
        assert!(attempts[0].budget.is_none(), "{name}");
    }
}

#[test]
fn a_study_sees_the_problem_as_given() {
    let reductions = |settings: &Settings, request| -> Vec<Reduction> {
        auto::formulations(settings, request).iter().map(|formulation| formulation.reduction).collect()
    };
    let watched = Request { is_watched: true, ..Request::default() };
    assert_eq!(reductions(&Settings::default(), watched), [Reduction::None]);
    assert_eq!(reductions(&Settings::config("direct").unwrap(), Request::default()), [Reduction::None]);
    assert!(reductions(&Settings::default(), Request::default()).contains(&Reduction::Cliques(Urge::WhereCheaper)));
}

#[test]
fn chordal_conversion_keeps_the_correctors() {
    let formulations = auto::formulations(&Settings::default(), Request::default());
    let cliques = formulations.iter().find(|formulation| matches!(formulation.reduction, Reduction::Cliques(_)));
    let settings = &cliques.unwrap().settings;
    assert_eq!(settings.strategy, "cholesky");
    assert_eq!(settings.correctors.kind, Corrector::Gondzio);
}
