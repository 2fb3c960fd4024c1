//! Settings that a run does not read: told before it from its settings, and after it from what it did.
//!
//! A registered extension may read any setting, so nothing is said of its runs. A test changes each setting that is
//! called unread here, and checks that the run stays the same.

use serde::Deserialize;
use serde::de::value::StrDeserializer;

use super::outcome::Summary;
use super::settings::{CgStopping, Method, Settings};
use crate::schur::Registry;

/// The sections that strategies read.
const OF_STRATEGIES: [&str; 5] = ["cholesky", "cg", "hybrid", "perturbed", "custom"];

fn word(value: impl serde::Serialize) -> String {
    toml::Value::try_from(value).ok().and_then(|value| Some(value.as_str()?.to_owned())).unwrap_or_default()
}

fn of_method(key: &str, method: Method) -> Option<String> {
    use Method::{
        Auto, BurerMonteiro, Centre, DualScaling, DualSimplex, FixedSigma, LongStep, Potential, PrimalSimplex,
    };
    let section = key.split('.').next().unwrap_or(key);
    let is_read = match key {
        "max_iterations" | "step.eigenvalues" if method == BurerMonteiro => true,
        _ if matches!(method, PrimalSimplex | DualSimplex | BurerMonteiro) => {
            let interior = [
                "strategy",
                "direction",
                "projection",
                "max_iterations",
                "start",
                "step",
                "safeguards",
                "kappa",
                "spectrum",
                "krylov_steps",
                "precision",
                "proximal",
            ];
            !interior.contains(&section) && !OF_STRATEGIES.contains(&section)
        }
        "step.sigma" => matches!(method, FixedSigma | LongStep),
        "step.neighbourhood" => method == LongStep,
        "step.rho" => matches!(method, Potential | DualScaling | Auto),
        "step.fixed" => method == Potential,
        _ if section == "proximal" => matches!(method, Method::Proximal | Auto),
        "step.mu" => method == Centre,
        _ => true,
    };
    (!is_read).then(|| format!("the method `{}` does not read it", word(method)))
}

fn of_cg(name: &str, settings: &Settings) -> Option<String> {
    let cg = &settings.cg;
    let is_auto = settings.strategy == "auto";
    let under = |rule: CgStopping| {
        (cg.stopping != rule)
            .then(|| format!("it needs `cg.stopping = \"{}\"`, not \"{}\"", word(rule), cg.stopping_name()))
    };
    let preconditioner = if is_auto { "adaptive" } else { &cg.preconditioner };
    let of = |readers: &[&str]| {
        (!readers.contains(&preconditioner))
            .then(|| format!("it is for the preconditioners `{}`, not `{preconditioner}`", readers.join("`, `")))
    };
    match name {
        "variation" if cg.stopping != CgStopping::Registered => {
            Some(format!("it needs `cg.stopping = \"zanetti-gondzio\"`, not \"{}\"", cg.stopping_name()))
        }
        // The rules `criterion` and `zanetti-gondzio` fall back on these.
        "predictor_tol" | "corrector_tol" if !matches!(cg.stopping, CgStopping::Criterion | CgStopping::Registered) => {
            under(CgStopping::Residual)
        }
        "forcing" => under(CgStopping::Forcing),
        "predictor_energy" | "corrector_energy" => under(CgStopping::Energy),
        "theta" if !(settings.strategy == "hybrid" && settings.hybrid.criterion) => under(CgStopping::Criterion),
        "rank" => of(&["partial-cholesky", "nystrom"]),
        "solution_rank" => of(&["low-rank", "low-rank-flat", "loraine-alpha", "loraine-beta", "adaptive"]),
        "order_limit" => of(&["face", "low-rank", "low-rank-flat", "adaptive"]),
        _ => None,
    }
}

fn of_strategy(key: &str, settings: &Settings) -> Option<String> {
    let (section, name) = key.split_once('.')?;
    let strategy = settings.strategy.as_str();
    let unread = || Some(format!("the strategy `{strategy}` does not read it"));
    match (section, strategy) {
        _ if settings.validate(&Registry::new()).is_err() => None,
        ("custom", _) | ("hybrid", "auto" | "cholesky" | "cg") | ("cholesky", "cg") | ("cg", "cholesky") => unread(),
        ("perturbed", _) if strategy != "perturbed" => unread(),
        ("cg", "auto") if name == "preconditioner" => unread(),
        ("cg", "auto" | "cg" | "hybrid") => of_cg(name, settings),
        _ => None,
    }
}

fn of_instruments(key: &str, settings: &Settings) -> Option<String> {
    match key {
        "probe_errors" => Some("there are no `probes`".into()),
        "krylov_steps" if settings.strategy == "cholesky" => {
            Some("the strategy `cholesky` takes no steps of CG".into())
        }
        _ => None,
    }
}

/// What some settings are for.
#[derive(Clone, Copy)]
pub enum SettingsRole {
    Run {
        has_probes: bool,
    },
    /// A strategy alone.
    Probe,
}

impl SettingsRole {
    /// Why this setting will change nothing, if that is certain before the run.
    pub fn why_unread(self, key: &str, settings: &Settings) -> Option<String> {
        let is_of_run = key.split_once('.').map_or(!matches!(key, "strategy" | "precision"), |(section, _)| {
            matches!(section, "step" | "safeguards" | "proximal")
        });
        match self {
            Self::Run { has_probes } => of_method(key, settings.method)
                .or_else(|| of_strategy(key, settings))
                .or_else(|| of_instruments(key, settings).filter(|_| !has_probes)),
            Self::Probe if is_of_run => Some("a probe has only a strategy's settings".into()),
            Self::Probe => of_strategy(key, settings),
        }
    }
}

/// Why the attempts that were made had no use for a setting.
fn of_attempts(key: &str, settings: &Settings, summary: &Summary) -> Option<String> {
    let by_method = summary.attempts.iter().map(|attempt| {
        of_method(key, Method::deserialize(StrDeserializer::<serde::de::value::Error>::new(&attempt.method)).ok()?)
    });
    // `auto` may weigh a method's settings in choosing another, so only the method's own are ruled out.
    let is_of_one_method = key.starts_with("step.") || key.starts_with("proximal.");
    let by_methods = by_method.collect::<Option<Vec<String>>>().filter(|_| is_of_one_method);
    let is_tolerance_of_cg =
        key.strip_prefix("cg.").is_some_and(|name| name.ends_with("_tol") || name.ends_with("_energy"));
    let took_no_cg_step = summary.cg_iterations == 0 && summary.factorizations >= summary.iterations;
    let by_steps = is_tolerance_of_cg && took_no_cg_step && settings.validate(&Registry::new()).is_ok();
    by_methods
        .and_then(|reasons| reasons.into_iter().next())
        .or_else(|| by_steps.then(|| "the run took no step of CG".into()))
}

/// A warning for each setting that the user gave and the run never read.
pub fn warnings(settings: &Settings, has_probes: bool, summary: &Summary) -> Vec<String> {
    let preconditioner = settings.idle_preconditioner();
    let is_told = |key: &str| key == "cg.preconditioner" && preconditioner.is_some();
    let warning = |key: &String| {
        let reason = SettingsRole::Run { has_probes }
            .why_unread(key, settings)
            .or_else(|| of_attempts(key, settings, summary))?;
        Some(format!("`{key}` had no effect: {reason}"))
    };
    let of_given = settings.given.0.iter().filter(|key| !is_told(key)).filter_map(warning);
    preconditioner.iter().cloned().chain(of_given).collect()
}
