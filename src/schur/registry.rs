//! Strategies, preconditioners and switch rules by name.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::preconditioner::{self as preconditioners, Preconditioner};
use super::settings::StrategySettings;
use super::strategy::{self as strategies, Strategy, SwitchRule, switch};
use crate::error::{Error, Result, unknown};

type Factory<T> = Arc<dyn Fn(StrategySettings, &Registry) -> Result<Box<T>> + Send + Sync>;

/// The names that settings may use. It starts with the built-in ones, and a program adds its own.
#[derive(Clone)]
pub struct Registry {
    strategies: BTreeMap<String, Factory<dyn Strategy>>,
    preconditioners: BTreeMap<String, Factory<dyn Preconditioner>>,
    switch_rules: BTreeMap<String, Factory<dyn SwitchRule>>,
    /// The `custom` settings of each name that has declared them.
    declared: BTreeMap<String, Vec<String>>,
    /// The names that a program has added.
    outside: BTreeSet<String>,
    /// Those of them that work on a regularised M.
    regularised: BTreeSet<String>,
}

impl Default for Registry {
    fn default() -> Self {
        let (declared, outside, regularised) = Default::default();
        let built_in = Self {
            strategies: BTreeMap::new(),
            preconditioners: BTreeMap::new(),
            switch_rules: BTreeMap::new(),
            declared,
            outside,
            regularised,
        }
        .with_strategy("auto", |settings, _| Ok(strategies::Auto::new(settings)))
        .with_strategy("cholesky", |settings, _| Ok(strategies::Cholesky::new(settings.cholesky)))
        .with_strategy("cg", |s, registry| {
            Ok(strategies::Cg::new(s.cg, registry.preconditioner(&s.cg.preconditioner, s)?))
        })
        .with_strategy("hybrid", |s, registry| {
            let preconditioner = registry.preconditioner(&s.cg.preconditioner, s)?;
            Ok(strategies::Hybrid::new(s, preconditioner, registry.switch_rule(&s.hybrid.rule, s)?))
        })
        .with_strategy("deflated", |s, registry| {
            Ok(strategies::Deflated::new(s.cg, registry.preconditioner(&s.cg.preconditioner, s)?))
        })
        .with_strategy("augmented", |s, _| Ok(strategies::Augmented::new(s.cg)))
        .with_strategy("lu", |_, _| Ok(strategies::Lu::default()))
        .with_strategy("gmres", |s, registry| {
            Ok(strategies::Gmres::new(s.cg, registry.preconditioner(&s.cg.preconditioner, s)?))
        })
        .with_preconditioner("none", |_, _| Ok(preconditioners::Identity))
        .with_preconditioner("jacobi", |_, _| Ok(preconditioners::Jacobi::default()))
        .with_preconditioner("entrywise", |_, _| Ok(preconditioners::Entrywise::default()))
        .with_preconditioner("gram", |_, _| Ok(preconditioners::Gram))
        .with_preconditioner("partial-cholesky", |s, _| Ok(preconditioners::PartialCholesky::new(s.cg.rank)))
        .with_preconditioner("nystrom", |s, _| Ok(preconditioners::Nystrom::new(s.cg.rank)))
        .with_preconditioner("earlier-factor", |_, _| Ok(preconditioners::EarlierFactor::default()))
        .with_preconditioner("face", |s, _| Ok(preconditioners::Face::new(s.cg.order_limit)))
        .with_preconditioner("low-rank", |s, _| Ok(preconditioners::LowRank::new(s.cg.order_limit)))
        .with_preconditioner("adaptive", |s, _| Ok(preconditioners::Adaptive::new(s.cg.order_limit)))
        .with_switch_rule("thesis-count", |_, _| Ok(switch::ThesisCount))
        .with_switch_rule("sparse-count", |_, _| Ok(switch::SparseCount))
        .with_switch_rule("time", |_, _| Ok(switch::MeasuredTime));
        Self { outside: BTreeSet::new(), ..built_in }
    }
}

fn find<'a, T: ?Sized>(factories: &'a BTreeMap<String, Factory<T>>, kind: &str, name: &str) -> Result<&'a Factory<T>> {
    factories.get(name).ok_or_else(|| Error::Invalid(unknown(kind, name, factories.keys())))
}

impl Registry {
    /// The built-in names.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a name for the setting `strategy`. `make` is called once per run, and to check settings.
    #[must_use]
    pub fn with_strategy<T: Strategy + 'static>(
        mut self,
        name: &str,
        make: impl Fn(StrategySettings, &Registry) -> Result<T> + Send + Sync + 'static,
    ) -> Self {
        self.outside.insert(name.into());
        self.strategies
            .insert(name.into(), Arc::new(move |settings, registry| Ok(Box::new(make(settings, registry)?))));
        self
    }

    /// Adds a name for the setting `cg.preconditioner`.
    #[must_use]
    pub fn with_preconditioner<T: Preconditioner + 'static>(
        mut self,
        name: &str,
        make: impl Fn(StrategySettings, &Registry) -> Result<T> + Send + Sync + 'static,
    ) -> Self {
        self.outside.insert(name.into());
        self.preconditioners
            .insert(name.into(), Arc::new(move |settings, registry| Ok(Box::new(make(settings, registry)?))));
        self
    }

    /// Adds a name for the setting `hybrid.rule`.
    #[must_use]
    pub fn with_switch_rule<T: SwitchRule + 'static>(
        mut self,
        name: &str,
        make: impl Fn(StrategySettings, &Registry) -> Result<T> + Send + Sync + 'static,
    ) -> Self {
        self.outside.insert(name.into());
        self.switch_rules
            .insert(name.into(), Arc::new(move |settings, registry| Ok(Box::new(make(settings, registry)?))));
        self
    }

    /// Declares the `custom.*` settings that the extension of this name reads, without that prefix. A run that uses
    /// it then refuses any that no extension has declared, unless it also uses one that declares nothing.
    #[must_use]
    pub fn with_settings(mut self, name: &str, keys: &[&str]) -> Self {
        self.declared.insert(name.into(), keys.iter().map(|key| key.to_string()).collect());
        self
    }

    /// Declares that the extension of this name also works on a [regularised](super::SchurSystem::regularisation) M.
    /// Otherwise the method `proximal` refuses it, and `auto` does not regularise.
    #[must_use]
    pub fn with_regularised(mut self, name: &str) -> Self {
        self.regularised.insert(name.into());
        self
    }

    /// The first of these names that must not meet a regularised M.
    pub(crate) fn unregularised<'n>(&self, used: &[&'n str]) -> Option<&'n str> {
        let refuses = |name: &str| {
            if self.outside.contains(name) { !self.regularised.contains(name) } else { name == "augmented" }
        };
        used.iter().copied().find(|name| refuses(name))
    }

    /// Refuses a `custom` setting that none of the extensions in `used` can be reading.
    pub(crate) fn check_custom(&self, used: &[&str], settings: StrategySettings) -> Result<()> {
        let outside: Vec<&str> = used.iter().copied().filter(|&name| self.outside.contains(name)).collect();
        if outside.is_empty() || !outside.iter().all(|&name| self.declared.contains_key(name)) {
            return Ok(());
        }
        let known = || self.declared.values().flatten();
        match settings.custom.keys().find(|&key| !known().any(|known| known == key)) {
            Some(key) => Err(Error::Invalid(unknown(
                "setting",
                &format!("custom.{key}"),
                known().map(|key| format!("custom.{key}")),
            ))),
            None => Ok(()),
        }
    }

    /// Makes the strategy of this name, for use inside another.
    pub fn strategy(&self, name: &str, settings: StrategySettings) -> Result<Box<dyn Strategy>> {
        find(&self.strategies, "strategy", name)?(settings, self)
    }

    /// Makes the preconditioner of this name.
    pub fn preconditioner(&self, name: &str, settings: StrategySettings) -> Result<Box<dyn Preconditioner>> {
        find(&self.preconditioners, "preconditioner", name)?(settings, self)
    }

    pub(crate) fn switch_rule(&self, name: &str, settings: StrategySettings) -> Result<Box<dyn SwitchRule>> {
        find(&self.switch_rules, "switch rule", name)?(settings, self)
    }

    /// The names of the strategies.
    pub fn strategy_names(&self) -> impl Iterator<Item = &str> {
        self.strategies.keys().map(String::as_str)
    }

    /// The names of the preconditioners.
    pub fn preconditioner_names(&self) -> impl Iterator<Item = &str> {
        self.preconditioners.keys().map(String::as_str)
    }
}
