//! Settings from named configs, TOML files and `key=value` pairs.

use std::path::Path;

use toml::{Table, Value};

use super::Settings;
use crate::error::{Error, Result, require, unknown};
use crate::formats::toml_file::TomlFile;

macro_rules! configs {
    ($($name:literal),* $(,)?) => { &[$(($name, include_str!(concat!("../../configs/", $name, ".toml")))),*] };
}

/// Names and texts. A text opens with a comment of one line that says what the config is.
pub(crate) const BUILT_IN_CONFIGS: &[(&str, &str)] = configs![
    "auto",
    "direct",
    "cg",
    "hybrid",
    "deflated",
    "augmented",
    "perturbed",
    "well-conditioned",
    "proximal",
    "thesis-direct",
    "thesis-scheme1",
    "thesis-scheme2",
    "thesis-pd",
    "nt",
    "aho",
    "gt",
    "double-double",
    "long-step",
    "potential",
    "hsd",
    "dual-scaling",
    "burer-monteiro",
    "primal-simplex",
    "dual-simplex"
];

/// How many files may be each other's `base` in a row.
const MAX_BASES: usize = 16;

/// The values of a table under their dotted keys.
pub(crate) fn flatten(table: &Table) -> Vec<(String, Value)> {
    let of_entry = |(key, value): (&String, &Value)| match value {
        Value::Table(inner) => {
            flatten(inner).into_iter().map(|(rest, value)| (format!("{key}.{rest}"), value)).collect()
        }
        _ => vec![(key.clone(), value.clone())],
    };
    table.iter().flat_map(of_entry).collect()
}

impl Settings {
    /// A built-in config, or else the one in this TOML file.
    ///
    /// A file may start from another config with `base = "NAME or FILE"`, and otherwise starts from the defaults.
    pub fn config(name_or_file: &str) -> Result<Self> {
        let mut settings = Self::config_from(name_or_file, Path::new(""), 0)?;
        if BUILT_IN_CONFIGS.iter().all(|(known, _)| *known != name_or_file) {
            // A file may list every setting, so one at its default is no request.
            let defaults = flatten(&Self::default().to_table());
            let written = flatten(&TomlFile::read(Path::new(name_or_file))?.table).into_iter();
            settings.given.0.extend(written.filter(|entry| !defaults.contains(entry)).map(|(key, _)| key));
        }
        Ok(settings)
    }

    /// The same, with files looked up from `folder`.
    pub(crate) fn config_from(name: &str, folder: &Path, depth: usize) -> Result<Self> {
        let path = folder.join(name);
        let file = match BUILT_IN_CONFIGS.iter().find(|(known, _)| *known == name) {
            Some((_, text)) => TomlFile::parse(Path::new(name), text.to_string())?,
            None if path.is_file() || name.contains(['.', '/']) => TomlFile::read(&path)?,
            None => return Err(Error::Invalid(unknown("config", name, BUILT_IN_CONFIGS.iter().map(|(name, _)| name)))),
        };
        Self::from_file(&file, path.parent().unwrap_or(folder), depth)
    }

    /// The settings in the text of a config file.
    pub fn from_toml(text: &str) -> Result<Self> {
        Self::from_file(&TomlFile::parse(Path::new("settings"), text.into())?, Path::new(""), 0)
    }

    fn from_file(file: &TomlFile, folder: &Path, depth: usize) -> Result<Self> {
        // Most texts are whole and right, and need no key-by-key search for a line to blame.
        if let Some(settings) =
            file.table.clone().try_into::<Self>().ok().filter(|s| s.custom.is_empty() && s.check_ranges().is_ok())
        {
            return Ok(settings);
        }
        let mut table = file.table.clone();
        let mut settings = match table.remove("base") {
            None => Self::default(),
            Some(_) if depth == MAX_BASES => {
                return Err(file.error("base", format!("configs are nested more than {MAX_BASES} deep")));
            }
            Some(Value::String(base)) => {
                Self::config_from(&base, folder, depth + 1).map_err(|error| file.locate("base", error))?
            }
            Some(_) => return Err(file.error("base", "`base` must be a config's name or file, in quotes")),
        };
        for (key, value) in flatten(&table) {
            settings.set_value(&key, value).map_err(|error| file.locate(&key, error))?;
        }
        Ok(settings)
    }

    /// Sets one setting by its dotted name, as `--set` does. A word needs no quotes.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let text = value.trim();
        let parsed = text.parse().ok().or_else(|| text.parse().ok().map(Value::Float));
        self.set_value(key.trim(), parsed.unwrap_or_else(|| Value::String(text.into())))?;
        self.given.0.insert(key.trim().into());
        Ok(())
    }

    pub(crate) fn to_table(&self) -> Table {
        Table::try_from(self).expect("settings are plain data")
    }

    pub(crate) fn set_value(&mut self, key: &str, value: Value) -> Result<()> {
        if let Some(name) = key.strip_prefix("custom.") {
            self.custom.insert(name.into(), value);
            return Ok(());
        }
        let mut table = self.to_table();
        let slot = match key.split_once('.') {
            Some((section, name)) => table.get_mut(section).and_then(|section| section.get_mut(name)),
            None => table.get_mut(key),
        };
        let Some(slot) = slot.filter(|slot| !slot.is_table()) else {
            let keys = flatten(&self.to_table());
            return Err(Error::Invalid(unknown("setting", key, keys.iter().map(|(key, _)| key))));
        };
        require!(!value.is_table(), "`{key}` takes a single value, not a table");
        require!(
            slot.is_array() || !value.is_array(),
            "`{key}` takes a single value; in a sweep, a list belongs in `grid`"
        );
        require!(!slot.is_str() || value.is_str(), "`{key}` takes a word, not {value}");
        *slot = value;
        let changed: Self = table
            .try_into()
            .map_err(|error: toml::de::Error| Error::Invalid(format!("`{key}`: {}", error.message())))?;
        changed.check_ranges()?;
        *self = Self { given: std::mem::take(&mut self.given), ..changed };
        Ok(())
    }

    /// Every setting, as the text of a config file.
    pub fn to_toml(&self) -> String {
        self.to_table().to_string()
    }
}
