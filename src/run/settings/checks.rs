//! Whether settings are within their ranges, and suit each other and a registry.

use super::choices::{Direction, Heuristics, Method};
use super::whole::Settings;
use crate::error::{Result, require};
use crate::schur::Registry;
use crate::schur::settings::{CgSettings, Precision};
use crate::schur::strategy::Strategy;

const MAX_THREADS: usize = 1024;

impl Settings {
    /// A warning if a preconditioner is named that the strategy never uses. The thesis's configs inherit one.
    pub(crate) fn idle_preconditioner(&self) -> Option<String> {
        let strategy = &self.strategy;
        let name = &self.cg.preconditioner;
        let inherited = name == "none" && self.step.heuristics == Heuristics::Thesis;
        (matches!(strategy.as_str(), "auto" | "cholesky") && !inherited && *name != CgSettings::default().preconditioner).then(|| {
            format!("the strategy `{strategy}` does not use the preconditioner `{name}`; start from the config `cg` or `hybrid`")
        })
    }

    pub(crate) fn check_ranges(&self) -> Result<()> {
        let fraction = |value: f64| value > 0.0 && value < 1.0;
        require!(fraction(self.tol), "`tol` must be between 0 and 1, not {}", self.tol);
        require!(fraction(self.step.sigma), "`step.sigma` must be between 0 and 1, not {}", self.step.sigma);
        require!(
            fraction(self.step.neighbourhood),
            "`step.neighbourhood` must be between 0 and 1, not {}",
            self.step.neighbourhood
        );
        require!(
            (0.0..1.0).contains(&self.step.fixed),
            "`step.fixed` must be at least 0 and below 1, not {}",
            self.step.fixed
        );
        require!(
            self.step.mu > 0.0 && self.step.mu.is_finite(),
            "`step.mu` must be a positive number, not {}",
            self.step.mu
        );
        for &error in &self.probe_errors {
            require!(fraction(error), "each of `probe_errors` must be between 0 and 1, not {error}");
        }
        require!(self.time_limit >= 0.0, "`time_limit` must not be negative, and it is {}", self.time_limit);
        require!(self.threads <= MAX_THREADS, "`threads` must be at most {MAX_THREADS}, not {}", self.threads);
        for (name, value) in
            [("memory_budget_mb", self.memory_budget_mb), ("start", self.start), ("step.rho", self.step.rho)]
        {
            require!(value >= 0.0 && value.is_finite(), "`{name}` must be 0 or a positive number, not {value}");
        }
        for (name, value) in [("proximal.weight", self.proximal.weight), ("proximal.shift", self.proximal.shift)] {
            require!(value > 0.0 && value.is_finite(), "`{name}` must be a positive number, not {value}");
        }
        self.for_strategy().validate()
    }

    fn extensions(&self) -> [&str; 4] {
        [&self.strategy, &self.cg.preconditioner, &self.hybrid.rule, self.cg.stopping_name()]
    }

    /// Refuses a strategy or preconditioner that must not meet a regularised M.
    pub(crate) fn check_regularised(&self, registry: &Registry) -> Result<()> {
        let Some(name) = registry.unregularised(&self.extensions()[..2]) else { return Ok(()) };
        Err(crate::Error::Invalid(format!(
            "`{name}` does not work on the regularised M of the method `proximal`; an extension that does says so with `Registry::with_regularised`"
        )))
    }

    /// The strategy for a run in this direction. Under AHO, `auto` is `lu`.
    pub(crate) fn make_strategy(&self, registry: &Registry, direction: Direction) -> Result<Box<dyn Strategy>> {
        let name = if direction == Direction::Aho && self.strategy == "auto" { "lu" } else { &self.strategy };
        let strategy = registry.strategy(name, self.for_strategy())?;
        require!(
            direction != Direction::Aho || !strategy.needs_symmetry(),
            "the strategy `{name}` needs a symmetric M, and that of the direction `aho` is not; `lu` and `gmres` solve it"
        );
        require!(
            matches!(direction, Direction::Hkm | Direction::Nt) || self.precision != Precision::DoubleDouble,
            "double-double precision takes the direction `hkm` or `nt`"
        );
        Ok(strategy)
    }

    /// Checks every range, and that the registry knows every name.
    pub fn validate(&self, registry: &Registry) -> Result<()> {
        self.check_ranges()?;
        let settings = self.for_strategy();
        registry.preconditioner(&self.cg.preconditioner, settings)?;
        registry.stopping(self.cg.stopping_name(), settings)?;
        registry.switch_rule(&self.hybrid.rule, settings)?;
        registry.check_custom(&self.extensions(), settings)?;
        if self.method == Method::Proximal {
            self.check_regularised(registry)?;
        }
        self.make_strategy(registry, self.direction).map(drop)
    }
}
