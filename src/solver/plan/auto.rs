//! All policy: what is tried, in what order, and when. The table "What `auto` does" in the manual says the same.

use super::attempt::{Attempt, Keep, Start, UnitChoice};
use super::facts::{Facts, Request};
use super::formulation::{FacePlan, Formulation, Reduction};
use super::thresholds::{
    ADAPTATIONS, CHEAP_ORDER, FACTORED_TRIAL, FEW_STEPS, FORMULATION_WORTH_RESUMING, GRAVE_DOUBT, LAST_DIGITS,
    PROXIMAL_TRIAL, RETRY_ABOVE, SETBACKS, TRIAL_WORTH_RESUMING,
};
use super::when::When;
use crate::problem::{Problem, limits};
use crate::run::settings::{
    Chordal, Corrector, Direction, Heuristics, Method, ModelForm, Precision, Projection, Reduce, Stopping,
};
use crate::run::{Settings, Status};
use crate::solver::budget::Budget;
use crate::transform::chordal::Urge;
use crate::transform::elimination::Wish;
use crate::transform::symmetry::SymmetryEffort;

/// Whoever names a method or a strategy, or looks at M, means the M of the problem as given.
pub fn may_reformulate(settings: &Settings, request: Request) -> bool {
    let leaves_the_choice = settings.method == Method::Auto && settings.strategy == "auto";
    // A whole start has entries that a reduced problem could not hold.
    leaves_the_choice && settings.presolve && !request.is_watched && !request.has_whole_start
}

/// Whether the solve starts on a face, if the sieve finds one. The way back takes the whole of X.
pub fn face(problem: &Problem, settings: &Settings, request: Request) -> Option<FacePlan> {
    match settings.facial {
        _ if limits::is_oversize(&problem.cones()) || settings.crossover || settings.method.pivots() => None,
        Reduce::On => Some(FacePlan::Alone),
        // A linear program has its multipliers, with or without an interior.
        Reduce::Auto if may_reformulate(settings, request) && !problem.is_linear() => {
            Some(if settings.retries { FacePlan::ThenWhole } else { FacePlan::Alone })
        }
        Reduce::Auto | Reduce::Off => None,
    }
}

/// Whether the whole problem gets its plan after a solve on the face has ended so.
pub fn follows_face(plan: FacePlan, on_face: Status) -> bool {
    let is_settled = on_face.is_answer() && on_face != Status::OptimalOnFace;
    plan == FacePlan::ThenWhole && !is_settled && on_face != Status::IterationLimit
}

/// Whether the next formulation starts from the best point of the last, which has this error.
pub fn resumes_formulation(error: f64) -> bool {
    error < FORMULATION_WORTH_RESUMING
}

/// How a model is restated before any formulation is made of it.
pub fn elimination(problem: &Problem, settings: &Settings, request: Request) -> Option<Wish> {
    // The M of a linear program is sparse, so its order says little of its cost.
    wished_form(settings, may_reformulate(settings, request) && !problem.is_linear())
}

/// The same, given whether `eliminate = auto` acts.
pub fn wished_form(settings: &Settings, auto_acts: bool) -> Option<Wish> {
    let eliminates = settings.eliminate == Reduce::On || (settings.eliminate == Reduce::Auto && auto_acts);
    let is_left_to_us = settings.form == ModelForm::Auto;
    (eliminates || !is_left_to_us).then_some(Wish {
        eliminates,
        allows_primal: settings.form != ModelForm::Dual,
        allows_dual: settings.form != ModelForm::Primal,
        needs_a_gain: is_left_to_us && settings.eliminate == Reduce::Auto,
    })
}

/// A further formulation of a model whose others were made of a smaller one. Elimination rounds, and moves origins.
pub fn as_stated(stated: &Problem, smaller: &Problem, settings: &Settings) -> Option<Formulation> {
    let is_affordable =
        settings.eliminate == Reduce::Auto || is_affordable_form(stated.constraints(), smaller.constraints());
    (settings.retries && settings.form == ModelForm::Auto && is_affordable).then(|| Formulation {
        reduction: Reduction::AsStated,
        settings: settings.clone(),
        when: When::StoppedShort,
        is_trial: false,
    })
}

/// The last try at a model whose form is left to us: the opposite one, which keeps the other side exact.
pub fn in_opposite_form(settings: &Settings) -> Option<Formulation> {
    (settings.retries && settings.form == ModelForm::Auto).then(|| Formulation {
        reduction: Reduction::OtherForm,
        settings: settings.clone(),
        when: When::StoppedShort,
        is_trial: false,
    })
}

/// By the orders of its M and of the first form's.
pub fn is_affordable_form(order: usize, first: usize) -> bool {
    order <= CHEAP_ORDER.max(2 * first)
}

/// The formulations, in the order to try them.
pub fn formulations(settings: &Settings, request: Request) -> Vec<Formulation> {
    let formulation = |reduction, when| Formulation { reduction, settings: settings.clone(), when, is_trial: false };
    let if_unsolved = if settings.retries { When::StoppedShort } else { When::Untried };
    let mut plan = Vec::new();

    // A vertex of the reduced problem is an average of vertices.
    let wants_a_vertex = settings.crossover || settings.method.pivots();
    let effort = match settings.symmetry {
        _ if wants_a_vertex || request.is_too_large_whole => None,
        Reduce::On => Some(SymmetryEffort::Everywhere),
        Reduce::Auto if may_reformulate(settings, request) && settings.chordal != Chordal::On => {
            Some(SymmetryEffort::WhereCheaper)
        }
        Reduce::Auto | Reduce::Off => None,
    };
    plan.extend(effort.map(|effort| formulation(Reduction::Symmetry(effort), if_unsolved)));

    let urge = match settings.chordal {
        Chordal::On => Some(Urge::Everywhere),
        Chordal::Auto if settings.presolve && request.is_too_large_whole => Some(Urge::WhereSmaller),
        Chordal::Auto if may_reformulate(settings, request) => Some(Urge::WhereCheaper),
        Chordal::Auto | Chordal::Off => None,
    };
    let Some(urge) = urge else {
        plan.push(formulation(Reduction::None, if_unsolved));
        return plan;
    };
    let cliques = Formulation { settings: factoring(settings), ..formulation(Reduction::Cliques(urge), if_unsolved) };
    if urge == Urge::WhereCheaper {
        // A converted problem is degenerate, and may not reach what the given one does.
        plan.push(Formulation { is_trial: settings.retries, ..cliques });
        plan.push(formulation(Reduction::None, if_unsolved));
        plan.extend((!settings.retries).then(|| formulation(Reduction::None, When::TooLarge)));
    } else {
        let is_overruled = cliques.settings != *settings;
        plan.push(cliques);
        plan.extend(is_overruled.then(|| formulation(Reduction::Cliques(urge), When::TooLarge)));
        plan.push(formulation(Reduction::None, When::Untried));
    }
    plan
}

/// The overlaps of cliques leave CG with no good preconditioner, so the strategy `auto` factors any M that fits.
fn factoring(given: &Settings) -> Settings {
    let mut settings = given.clone();
    if given.strategy == "auto" && given.direction != Direction::Aho {
        settings.strategy = "cholesky".into();
        if given.correctors.kind == Corrector::Auto && given.step.heuristics == Heuristics::Tuned {
            settings.correctors.kind = Corrector::Gondzio;
        }
    }
    settings
}

/// The attempts on one formulation, in the order to make them.
pub fn attempts(formulation: &Formulation, facts: Facts) -> Vec<Attempt> {
    let planner = AttemptPlanner { settings: &formulation.settings, facts };
    let settings = planner.settings;
    if settings.method.pivots() {
        return planner.simplex(Attempt::new(settings.clone(), None));
    }
    let mut methods = planner.methods();
    let mut plan = Vec::new();
    if formulation.is_trial {
        plan.push(Attempt { budget: Some(Budget::Setbacks(SETBACKS)), ..methods.remove(0) });
    } else if !settings.retries {
        plan.push(methods.remove(0));
    } else {
        let restart = methods.iter().find(|attempt| attempt.settings.method == Method::Hsd).unwrap_or(&methods[0]);
        let in_other_units = planner.in_other_units(&restart.settings);
        let last_resort = planner.first_method_in_its_units(&methods[0].settings, &restart.settings);
        plan.extend(planner.by_a_factor_of_x(&mut methods[0]));
        plan.extend(planner.without_a_factor(&mut methods[0]));
        plan.push(methods.remove(0));
        plan.extend(planner.for_the_last_digits());
        plan.extend(methods);
        plan.extend(in_other_units);
        plan.extend(planner.in_double_double());
        plan.extend(last_resort);
    }
    plan.extend(planner.to_a_vertex());
    plan
}

struct AttemptPlanner<'a> {
    settings: &'a Settings,
    facts: Facts,
}

impl AttemptPlanner<'_> {
    fn is_auto(&self) -> bool {
        self.settings.method == Method::Auto
    }

    fn with(&self, method: Method) -> Settings {
        let prefers_nt = self.is_auto() && method == Method::Hsd && self.settings.direction == Direction::Hkm;
        let direction = if prefers_nt { Direction::Nt } else { self.settings.direction };
        Settings { method, direction, ..self.settings.clone() }
    }

    fn first(&self, method: Method, reason: &'static str) -> Attempt {
        Attempt::new(self.with(method), Some(reason))
    }

    fn restart(&self, method: Method, when: When, reason: &'static str) -> Attempt {
        Attempt { when, start: Start::Cold, ..self.first(method, reason) }
    }

    /// When another run may do better, and is worth its time.
    fn if_worth_it(&self) -> When {
        let tol = self.settings.tol;
        if self.facts.is_small { When::IN_ANY_DOUBT } else { When::StoppedShortOutside([tol, RETRY_ABOVE * tol]) }
    }

    /// The interior-point methods that suit the problem, the likeliest first.
    fn methods(&self) -> Vec<Attempt> {
        if !self.is_auto() {
            return vec![Attempt::new(self.settings.clone(), None)];
        }
        let usual = Attempt::new(self.with(Method::PredictorCorrector), None);
        let then_usual = self.restart(
            Method::PredictorCorrector,
            if self.facts.is_small { When::IN_ANY_DOUBT } else { When::StoppedShort },
            "there is no sure answer: starting again with the predictor-corrector",
        );
        let then_embedding = self.restart(
            Method::Hsd,
            self.if_worth_it(),
            "there is no sure answer: starting again on the self-dual embedding",
        );
        if self.facts.is_warm {
            vec![usual, then_embedding]
        } else if self.facts.has_nonsymmetric_cones {
            vec![self.first(Method::Hsd, "some cones are not symmetric: using the self-dual embedding"), then_usual]
        } else if !self.facts.has_matrices {
            vec![self.first(Method::Hsd, "there is no semidefinite block: using the self-dual embedding"), then_usual]
        } else if self.facts.suits_dual_scaling {
            let dual_scaling = self.first(Method::DualScaling, "Z is sparse and m is about n: using dual scaling");
            vec![dual_scaling, then_usual, then_embedding]
        } else if self.facts.has_dual_fallback {
            let mut by_cholesky = Attempt { budget: Some(Budget::Setbacks(SETBACKS)), ..usual };
            by_cholesky.settings.cholesky.orthogonal = false;
            let reason = "M has run out of digits: starting again with dual scaling";
            vec![by_cholesky, self.restart(Method::DualScaling, When::StoppedShort, reason), then_usual, then_embedding]
        } else {
            vec![usual, then_embedding]
        }
    }

    /// The trial, and its sequel, that go before the `first` method where the constraints fix the diagonal of X.
    fn by_a_factor_of_x(&self, first: &mut Attempt) -> Vec<Attempt> {
        let Some(work) = self.facts.work_with_fixed_diagonal else { return Vec::new() };
        let reason = "the constraints fix the diagonal of X: trying a factor of low rank";
        let budget = Some(Budget::Work(FACTORED_TRIAL * work));
        let trial = Attempt { budget, ..self.first(Method::BurerMonteiro, reason) };
        // Its X is singular, but its y is inside the cones, and that is all that dual scaling needs.
        let resumed = Attempt {
            when: When::UnansweredBelow(FORMULATION_WORTH_RESUMING),
            start: Start::Best,
            ..self.first(Method::DualScaling, "a factor of low rank is too slow: going on from its y by dual scaling")
        };
        first.when = When::StoppedShort;
        first.reason = first.reason.or(Some("there is no answer yet: starting again with the whole of X"));
        vec![trial, resumed]
    }

    /// The trials that go before the `first` method where M is dear, which then becomes their fallback.
    fn without_a_factor(&self, first: &mut Attempt) -> Vec<Attempt> {
        if !self.facts.is_dear_to_factor {
            return Vec::new();
        }
        if self.facts.suits_low_rank {
            first.reason =
                first.reason.or(Some("most constraints have low rank and a slack: CG needs no proximal terms"));
            return Vec::new();
        }
        // Symmetry in the data can leave M a few distinct eigenvalues, however large κ(M) grows.
        let mut plain = self.first(Method::PredictorCorrector, "factoring M is dear: trying plain CG");
        plain.when = first.when;
        plain.settings.strategy = "cg".into();
        plain.settings.cg.preconditioner = "jacobi".into();
        plain.settings.cg.step_limit = FEW_STEPS as f64 / self.facts.constraints.max(1) as f64;
        plain.budget = Some(Budget::CgSteps(FEW_STEPS));

        let reason = "plain CG takes many steps: trying the proximal method";
        let mut proximal = Attempt { when: When::Unanswered, ..self.first(Method::Proximal, reason) };
        proximal.settings.strategy = "cg".into();
        proximal.settings.cg.preconditioner = "entrywise".into();
        proximal.settings.projection = Projection::Off;
        proximal.budget = Some(Budget::DirectIterations(PROXIMAL_TRIAL));

        let resumed = Attempt {
            when: When::UnansweredBelow(TRIAL_WORTH_RESUMING),
            start: Start::Best,
            ..self.first(Method::PredictorCorrector, "the proximal method is too slow: going on without its terms")
        };
        first.when = When::Unanswered;
        first.reason = Some("the proximal method is too slow: starting again without its terms");
        vec![plain, proximal, resumed]
    }

    /// Where CG with `low-rank` has come near, and rounding keeps it from the tolerance.
    fn for_the_last_digits(&self) -> Option<Attempt> {
        let reason = "rounding holds CG back: going on in the well-conditioned form";
        let mut attempt = self.first(Method::PredictorCorrector, reason);
        attempt.when = When::UnansweredBelow(LAST_DIGITS);
        attempt.start = Start::Best;
        attempt.settings.direction = Direction::Nt;
        attempt.settings.strategy = "well-conditioned".into();
        self.facts.suits_low_rank.then_some(attempt)
    }

    /// The units that the iterates ask for, and then those that were not tried.
    fn in_other_units(&self, settings: &Settings) -> Vec<Attempt> {
        if !self.settings.scale || self.settings.stopping != Stopping::Dimacs {
            return Vec::new();
        }
        let restart = |units, reason| Attempt {
            when: self.if_worth_it(),
            start: Start::Cold,
            units,
            ..Attempt::new(settings.clone(), Some(reason))
        };
        let adapted = restart(UnitChoice::Adapted, "the solution is of another size: starting again in its units");
        let adapted_again = Attempt { follows_previous: true, ..adapted.clone() };
        let mut plan = vec![adapted];
        plan.extend(vec![adapted_again.clone(); ADAPTATIONS - 1]);
        for units in [UnitChoice::Natural, UnitChoice::Stated] {
            plan.push(restart(units, "there is no sure answer: starting again in other units"));
            plan.push(adapted_again.clone());
        }
        plan
    }

    /// Where the other units went to the embedding, a small problem without an answer gives its `first` method its own.
    fn first_method_in_its_units(&self, first: &Settings, restarted: &Settings) -> Option<Attempt> {
        let adapted = self.in_other_units(first).into_iter().next()?;
        (self.facts.is_small && first.method != restarted.method).then_some(Attempt {
            when: When::StoppedShort,
            units: UnitChoice::AdaptedToFirst,
            ..adapted
        })
    }

    /// For a problem that is small enough.
    fn in_double_double(&self) -> Option<Attempt> {
        let is_allowed =
            self.is_auto() && self.settings.precision == Precision::Auto && self.settings.strategy == "auto";
        let when = if self.facts.is_small { When::IN_ANY_DOUBT } else { When::InDoubt(GRAVE_DOUBT) };
        let reason = "there is no sure answer: starting again in double-double";
        (is_allowed && self.facts.affords_double_double).then(|| self.restart(Method::DoubleDouble, when, reason))
    }

    /// Crossover if it is asked for, and otherwise the last safeguard of a linear program.
    fn to_a_vertex(&self) -> Vec<Attempt> {
        if self.settings.crossover {
            let crossover = self.first(Method::PrimalSimplex, "a vertex is asked for: crossing over");
            self.simplex(Attempt { when: When::NoCertificate, start: Start::Best, keep: Keep::Required, ..crossover })
        } else if self.is_auto() && self.facts.is_linear && self.settings.retries {
            let reason = "there is no sure answer: starting again with the simplex method";
            self.simplex(Attempt {
                keep: Keep::IfAnswer,
                ..self.restart(Method::DualSimplex, When::IN_ANY_DOUBT, reason)
            })
        } else {
            Vec::new()
        }
    }

    /// In the units as stated, and in the natural ones if that gives no answer.
    fn simplex(&self, attempt: Attempt) -> Vec<Attempt> {
        let again = Attempt {
            reason: Some("the run stopped short: pivoting again in other units"),
            when: When::LastWasInaccurate,
            follows_previous: true,
            units: UnitChoice::Natural,
            ..attempt.clone()
        };
        let mut plan = vec![Attempt { units: UnitChoice::Stated, ..attempt }];
        plan.extend((self.settings.scale && self.settings.retries).then_some(again));
        plan
    }
}
