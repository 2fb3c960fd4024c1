//! The best ending so far, and what went wrong beside it.

use super::ending::Ending;
use super::plan::{Attempt, Keep, SoFar};
use crate::error::{Error, Result};
use crate::run::Status;

#[derive(Default)]
pub struct BestSoFar {
    best: Option<Ending>,
    /// Whether the best point is that of a trial that was left, so that its status says nothing of the solve.
    is_from_trial: bool,
    last: Option<Status>,
    /// How an attempt that must succeed has failed.
    unmet: Option<Status>,
    /// Why the last formulation could not be solved at all.
    refusal: Option<Error>,
    warnings: Vec<String>,
}

impl BestSoFar {
    pub fn progress(&self) -> SoFar<'_> {
        SoFar { best: self.best.as_ref(), last: self.last, was_too_large: self.refusal.is_some() }
    }

    fn keep_the_better(&mut self, ending: Ending, is_trial: bool) {
        match &mut self.best {
            Some(best) if !ending.is_better_than(best) => {
                if self.is_from_trial && !best.status.is_answer() {
                    best.status = ending.status;
                    self.is_from_trial = is_trial;
                }
                best.inherit_bound(&ending);
            }
            _ => {
                let earlier = self.best.take();
                let best = self.best.insert(ending);
                earlier.inspect(|earlier| best.inherit_bound(earlier));
                self.is_from_trial = is_trial;
            }
        }
    }

    pub fn add_attempt(&mut self, attempt: &Attempt, ending: Ending) {
        self.last = Some(ending.status);
        let is_answer = ending.status.is_answer();
        match attempt.keep {
            Keep::IfBetter => self.keep_the_better(ending, attempt.budget.is_some()),
            Keep::IfAnswer if is_answer => {
                let warning = "the interior-point methods stopped short: the simplex method found this";
                self.keep_the_better(ending.with_warning(warning), false);
            }
            Keep::IfAnswer => {}
            Keep::Required if is_answer => {
                self.best = Some(ending);
                self.unmet = None;
            }
            Keep::Required => self.unmet = Some(ending.status),
        }
    }

    /// An attempt that cannot be made ends the solve only if it is the first.
    pub fn add_failure(&mut self, attempt: &Attempt, error: Error) -> Result<()> {
        if self.best.is_none() {
            return Err(error);
        }
        self.last = None;
        self.warnings.push(format!("a further attempt by `{}` could not be made: {error}", attempt.method_name()));
        Ok(())
    }

    /// One that is too large leaves room for the next.
    pub fn add_formulation(&mut self, result: Result<Ending>) -> Result<()> {
        match result {
            Ok(ending) => self.keep_the_better(ending, false),
            Err(error) if self.best.is_some() => self.warnings.push(format!("there is no second try: {error}")),
            Err(error @ Error::TooLarge(_)) => self.refusal = Some(error),
            Err(error) => return Err(error),
        }
        Ok(())
    }

    pub fn conclude(self) -> Result<Ending> {
        let Some(mut ending) = self.best else {
            return Err(self.refusal.unwrap_or_else(|| Error::Invalid("the settings leave no attempt to make".into())));
        };
        if let Some(status) = self.unmet {
            ending.status = status;
            ending.warnings.push("crossover found no optimal vertex: this is the interior solution".into());
        }
        ending.warnings.extend(self.warnings);
        Ok(ending)
    }
}

#[cfg(test)]
mod tests {
    use super::BestSoFar;
    use crate::error::Error;
    use crate::problem::{Errors, Point, Problem, Solution};
    use crate::run::{Settings, Status};
    use crate::solver::budget::Budget;
    use crate::solver::ending::Ending;
    use crate::solver::plan::{Attempt, Keep, When};

    fn ending(status: Status, error: f64) -> Ending {
        let problem = Problem::from_entries(&[], Vec::new(), []);
        let errors = Errors { dimacs: [error; 6], primal_objective: 0.0, dual_objective: 0.0 };
        Ending::new(status, Solution::new(&problem, Point::zeros(&problem)), errors)
    }

    fn usual() -> Attempt {
        Attempt::new(Settings::default(), None)
    }

    #[test]
    fn a_trial_keeps_its_best_iterate_but_not_its_status() {
        let mut standing = BestSoFar::default();
        standing.add_attempt(&Attempt { budget: Some(Budget::CgSteps(1)), ..usual() }, ending(Status::Stagnated, 1e-3));
        assert!(When::UnansweredBelow(1e-2).holds(standing.progress()));
        standing.add_attempt(&usual(), ending(Status::IterationLimit, 1.0));
        assert!(!When::StoppedShort.holds(standing.progress()));
        let best = standing.conclude().unwrap();
        assert_eq!(best.status, Status::IterationLimit);
        assert_eq!(best.errors.worst(), 1e-3);
    }

    #[test]
    fn an_error_in_a_later_attempt_leaves_the_earlier_best() {
        let too_large = || Error::TooLarge("M does not fit".into());
        let mut standing = BestSoFar::default();
        assert!(standing.add_failure(&usual(), too_large()).is_err());
        standing.add_attempt(&usual(), ending(Status::Stagnated, 1e-5));
        standing.add_failure(&usual(), too_large()).unwrap();
        standing.add_formulation(Err(too_large())).unwrap();
        let best = standing.conclude().unwrap();
        assert_eq!(best.errors.worst(), 1e-5);
        assert!(best.warnings.iter().all(|warning| warning.contains("M does not fit")) && best.warnings.len() == 2);
    }

    #[test]
    fn a_required_attempt_that_fails_takes_the_answer_with_it() {
        let mut standing = BestSoFar::default();
        standing.add_attempt(&usual(), ending(Status::Optimal, 1e-9));
        standing.add_attempt(&Attempt { keep: Keep::Required, ..usual() }, ending(Status::TimeLimit, 1.0));
        let best = standing.conclude().unwrap();
        assert_eq!(best.status, Status::TimeLimit);
        assert_eq!(best.errors.worst(), 1e-9);
    }
}
