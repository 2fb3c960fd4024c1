//! The configs that an entry of `configs` or `probes` stands for.

use std::collections::BTreeMap;

use toml::{Table, Value};

use super::context::{Planner, label, parameters};
use crate::error::{Result, require};
use crate::experiment::grid::{self, Assignment};
use crate::experiment::job::{NamedSettings, Runner};
use crate::experiment::names::some_of;
use crate::experiment::other_solver::Installation;
use crate::experiment::plan::{Override, PlannedConfig};
use crate::experiment::spec::ConfigSpec;
use crate::run::unread::SettingsRole;
use crate::run::{Settings, flatten};

/// The public solvers stop near 1e-7 by measures of their own, so by ours they are held to this.
const PEER_TOL: f64 = 1e-6;
/// One that is given a tolerance gets the same allowance.
const PEER_ALLOWANCE: f64 = 10.0;
/// The limits that hold for other solvers as for us.
const LIMITS: [&str; 2] = ["threads", "time_limit"];

/// Those that TOML takes for settings when they follow the heading `[set]`.
const EXPERIMENT_KEYS: [&str; 9] =
    ["plots", "shift", "problems", "configs", "baseline", "repeats", "tables", "figures", "memory_limit_mb"];

impl Planner<'_> {
    fn apply(&self, settings: &mut Settings, key: &str, table: &Table) -> Result<()> {
        flatten(table).into_iter().try_for_each(|(name, value)| {
            let key = format!("{key}.{name}");
            if EXPERIMENT_KEYS.contains(&name.as_str()) {
                return Err(self
                    .file
                    .error(&key, format!("`{name}` is no setting: put it above the file's first [table]")));
            }
            settings.set_value(&name, value).map_err(|error| self.file.locate(&key, error))
        })
    }

    /// A config's settings: its base, then the experiment's, then its own, then the command line's.
    fn settings(&self, key: &str, spec: &ConfigSpec, base: &str) -> Result<Settings> {
        let mut settings = Settings::config_from(base, &self.folder, 0)
            .map_err(|error| self.file.locate(&format!("{key}.base"), error))?;
        let limits = [
            ("threads", self.spec.threads.map(|threads| Value::Integer(threads as i64))),
            ("time_limit", self.spec.time_limit.map(Value::Float)),
        ];
        for (name, value) in limits {
            value
                .into_iter()
                .try_for_each(|value| settings.set_value(name, value))
                .map_err(|error| self.file.locate(name, error))?;
        }
        if settings.memory_budget_mb == 0.0 {
            settings.memory_budget_mb = self.spec.memory_limit_mb.map_or(0.0, |limit| limit / 2.0);
        }
        let is_for_it = |name: &str| spec.solver.is_none() || LIMITS.contains(&name);
        let common: Table = flatten(&self.spec.set).into_iter().filter(|(name, _)| is_for_it(name)).collect();
        self.apply(&mut settings, "set", &common)?;
        self.apply(&mut settings, &format!("{key}.set"), &spec.set)?;
        for Override { key: name, value } in self.overrides.iter().filter(|given| is_for_it(&given.key)) {
            let is_in_grid = flatten(&spec.grid).iter().any(|(known, _)| known == name);
            require!(!is_in_grid, "the command line sets `{name}`, which this config's grid varies");
            settings.set(name, value)?;
        }
        Ok(settings)
    }

    /// Notes each setting for the whole experiment that nothing reads, or that other solvers do not get.
    pub fn note_common_settings(&mut self, configs: &[PlannedConfig], probes: &[NamedSettings]) {
        let of_configs: Vec<Settings> = configs.iter().filter_map(|config| config.runner.settings()).collect();
        let of_probes: Vec<Settings> =
            probes.iter().filter_map(|probe| Settings::from_toml(&probe.settings).ok()).collect();
        let at_defaults = |config: &&PlannedConfig| matches!(config.runner, Runner::Peer { own_tol: None, .. });
        let peers: Vec<&str> = configs.iter().filter(at_defaults).map(|config| &*config.name).collect();
        let run = SettingsRole::Run { has_probes: !probes.is_empty() };
        let remark = |name: &str| {
            if name == "tol" && !peers.is_empty() {
                return Some(format!(
                    "`tol` is not passed on to {}, whose own default stays; a solver takes one in its own `set`",
                    some_of(&peers)
                ));
            }
            let in_runs = of_configs.iter().map(|settings| run.why_unread(name, settings));
            let in_probes = of_probes.iter().map(|settings| SettingsRole::Probe.why_unread(name, settings));
            let reasons: Vec<String> = in_runs.chain(in_probes).collect::<Option<_>>()?;
            let of_peers = || (!LIMITS.contains(&name)).then(|| "other solvers do not take it".to_owned());
            let reason = reasons.into_iter().next().or_else(of_peers)?;
            Some(format!("`{name}` has no effect on any config: {reason}"))
        };
        for (name, _) in flatten(&self.spec.set) {
            let located = |note: String| self.file.error(&format!("set.{name}"), note).to_string();
            self.notes.extend(remark(&name).map(located));
        }
        for Override { key, value } in self.overrides {
            self.notes.push(remark(key).unwrap_or_else(|| format!("the command line set `{key}` to {value}")));
        }
    }

    pub fn configs(
        &mut self,
        key: &str,
        spec: &ConfigSpec,
        probes: &[NamedSettings],
        role: SettingsRole,
    ) -> Result<Vec<PlannedConfig>> {
        // A name alone stands for the built-in config of that name, if there is one.
        let built_in =
            spec.name.as_deref().filter(|name| crate::run::BUILT_IN_CONFIGS.iter().any(|(known, _)| known == name));
        let base = spec.base.as_deref().or(built_in).unwrap_or("auto");
        let common = self.settings(key, spec, base)?;
        let keys: Vec<String> = [&spec.set, &spec.grid].into_iter().flat_map(flatten).map(|(key, _)| key).collect();
        let mut peer = None;
        if let Some(solver) = &spec.solver {
            let own = keys.iter().all(|key| key == "tol" || LIMITS.contains(&key.as_str()));
            require!(
                own && spec.base.is_none(),
                "another solver takes no `base`, and no settings but `tol`, `threads` and `time_limit`"
            );
            match solver.installation()? {
                Installation::Found(build) => peer = Some((solver.clone(), build)),
                Installation::Missing(reason) => {
                    self.skipped = true;
                    self.notes.push(format!("{solver} is skipped: {reason}"));
                    return Ok(Vec::new());
                }
            }
        }
        let default_name =
            spec.solver.as_ref().map_or_else(|| base.trim_end_matches(".toml").to_owned(), |solver| solver.to_string());
        let written = [("set", &spec.set), ("grid", &spec.grid)].map(|(part, table)| (part, flatten(table)));
        // The configs by the place and name of a setting, and by why it is idle in them.
        let mut idle = BTreeMap::<[String; 3], Vec<String>>::new();
        let mut notes = Vec::new();
        let at_point = |point: &Vec<Assignment>| {
            let mut settings = common.clone();
            self.apply(
                &mut settings,
                &format!("{key}.grid"),
                &point.iter().map(|a| (a.key.clone(), a.value.clone())).collect(),
            )?;
            settings.validate(self.registry)?;
            if settings.threads == 0 {
                settings.threads = self.threads;
            }
            let Settings { threads, tol, time_limit, .. } = settings;
            let runner = match peer.clone() {
                Some((peer, build)) => {
                    let own_tol = keys.iter().any(|key| key == "tol").then_some(tol);
                    let tol = own_tol.map_or(PEER_TOL, |tol| PEER_ALLOWANCE * tol);
                    Runner::Peer {
                        peer,
                        build,
                        threads,
                        tol,
                        own_tol,
                        time_limit: time_limit.is_finite().then_some(time_limit),
                    }
                }
                None => Runner::Own { settings: settings.to_toml(), probes: probes.to_vec() },
            };
            let name = label(spec.name.as_deref().unwrap_or(&default_name), point, |a| a.varies);
            let warning = settings.idle_preconditioner();
            for (part, (setting, _)) in written.iter().flat_map(|(part, all)| all.iter().map(move |one| (part, one))) {
                let is_told = warning.is_some() && setting == "cg.preconditioner";
                if let Some(reason) = role.why_unread(setting, &settings).filter(|_| !is_told) {
                    idle.entry([format!("{key}.{part}.{setting}"), setting.clone(), reason])
                        .or_default()
                        .push(name.clone());
                }
            }
            notes.extend(warning.map(|warning| format!("{name}: {warning}")));
            Ok(PlannedConfig { name, runner, parameters: parameters(point) })
        };
        let configs = grid::expand(&spec.grid, &spec.zip, &spec.exclude)?.iter().map(at_point).collect();
        self.notes.extend(notes);
        for ([place, setting, reason], names) in idle {
            let note = format!("`{setting}` has no effect on {}: {reason}", some_of(&names));
            self.notes.push(self.file.error(&place, note).to_string());
        }
        configs
    }
}
