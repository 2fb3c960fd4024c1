//! The problems that an entry of `problems` stands for.

use std::path::{Path, PathBuf};

use toml::{Table, Value};

use super::context::{Planner, label, parameters};
use super::public_data::{PublicPath, notes_on_missing};
use crate::error::{Error, Result, require, unknown};
use crate::experiment::grid::{self, Assignment};
use crate::experiment::hosted::fingerprint;
use crate::experiment::job::Source;
use crate::experiment::plan::{Parameter, PlannedProblem};
use crate::experiment::program;
use crate::experiment::spec::ProblemSpec;
use crate::formats::ProblemFile;
use crate::formats::graph::WeightedGraph;
use crate::formats::toml_file::with_nearest_name;
use crate::models::Generator;

fn file_label(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let strip = |name: &str, ending: &str| {
        name.len()
            .checked_sub(ending.len())
            .filter(|&at| at > 0 && name.get(at..).is_some_and(|end| end.eq_ignore_ascii_case(ending)))
    };
    [".gz", ".dat-s", ".dat", ".cbf", ".mps", ".mat"]
        .iter()
        .fold(&*name, |name, ending| &name[..strip(name, ending).unwrap_or(name.len())])
        .into()
}

/// The files that a path or glob names from a folder.
fn matching(folder: &Path, pattern: &str) -> Result<Vec<PathBuf>> {
    if folder.join(pattern).is_file() {
        return Ok(vec![folder.join(pattern)]);
    }
    let whole = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(pattern);
    let found =
        glob::glob(&whole.to_string_lossy()).map_err(|error| Error::Invalid(format!("`{pattern}`: {}", error.msg)))?;
    Ok(found.flatten().filter(|path| path.is_file()).collect())
}

/// None if they are missing.
fn public_files(path: &PublicPath) -> Result<Vec<PathBuf>> {
    let Some(root) = PublicPath::root() else { return Ok(Vec::new()) };
    for pattern in path.candidates() {
        let files = matching(&root, &pattern)?;
        if !files.is_empty() {
            return Ok(files);
        }
    }
    Ok(Vec::new())
}

/// The problem of one of the user's own families, if this is one.
fn of_function(family: &str, parameters: &Table, seed: u64) -> Result<Option<Source>> {
    let Some(functions) = program::functions().filter(|functions| functions.families().iter().any(|own| own == family))
    else {
        return Ok(None);
    };
    let as_ours = Table::from_iter([("family".into(), family.into())]).try_into::<Generator>();
    let is_free = as_ours.is_err_and(|error| error.message().starts_with("unknown variant"));
    require!(is_free, "the family `{family}` is built in; give your function another name");
    let is_finite = |value: &Value| value.as_float().is_none_or(f64::is_finite);
    require!(parameters.values().all(is_finite), "the parameters of the family `{family}` must be finite");
    let parameters = serde_json::to_string(parameters).map_err(|error| Error::Invalid(error.to_string()))?;
    let fingerprint = fingerprint(&functions.generate(family, &parameters, seed)?);
    Ok(Some(Source::Function { family: family.into(), parameters, seed, fingerprint }))
}

/// Gives each problem its value of each key.
fn add_keys(problems: &mut [PlannedProblem], keys: &Table) -> Result<()> {
    let count = problems.len();
    for (key, given) in keys {
        let values = given.as_array().cloned().unwrap_or_else(|| vec![given.clone(); count]);
        require!(values.len() == count, "the key `{key}` has {} values for {count} problems", values.len());
        for (problem, value) in problems.iter_mut().zip(values) {
            require!(!value.is_table() && !value.is_array(), "the key `{key}` takes numbers or words");
            let is_taken = key == "seed" || problem.parameters.iter().any(|parameter| parameter.key == *key);
            require!(!is_taken, "the key `{key}` is a parameter already");
            let value = Assignment { key: key.clone(), value, varies: true }.shown();
            problem.parameters.push(Parameter { key: key.clone(), value });
        }
    }
    Ok(())
}

impl Planner<'_> {
    fn skip(&mut self, key: &str, missing: &[PublicPath]) {
        for note in notes_on_missing(missing) {
            self.notes.push(self.file.error(key, note).to_string());
            self.skipped = true;
        }
    }

    /// The files of an entry. Public ones that are missing are skipped, and the user's own are an error.
    fn files(&mut self, key: &str, spec: &ProblemSpec) -> Result<Vec<PathBuf>> {
        let mut files = Vec::new();
        let mut missing = Vec::new();
        let mut add_public = |path: PublicPath, files: &mut Vec<PathBuf>| {
            let found = public_files(&path)?;
            missing.extend(found.is_empty().then_some(path));
            files.extend(found);
            Ok(())
        };
        for (k, pattern) in spec.files.iter().enumerate() {
            let added = match PublicPath::parse(pattern) {
                Some(path) => add_public(path, &mut files),
                None => matching(&self.folder, pattern).and_then(|found| {
                    require!(!found.is_empty(), "no file matches `{}`", self.folder.join(pattern).display());
                    files.extend(found);
                    Ok(())
                }),
            };
            added.map_err(|error| self.file.locate(&format!("{key}.files.{k}"), error))?;
        }
        for name in &spec.sdplib {
            add_public(PublicPath::sdplib(name), &mut files)?;
        }
        self.skip(key, &missing);
        Ok(files)
    }

    /// `None` if its graph is a public one that is missing.
    fn generated(
        &mut self,
        key: &str,
        family: &str,
        spec: &ProblemSpec,
        point: &[Assignment],
    ) -> Result<Option<PlannedProblem>> {
        let mut table: Table =
            point.iter().map(|assignment| (assignment.key.clone(), assignment.value.clone())).collect();
        let seed = table
            .remove("seed")
            .map_or(Ok(1), Value::try_into)
            .map_err(|_| Error::Invalid("`seed` must be a whole number from 0 on".into()))?;
        let name = label(spec.name.as_deref().unwrap_or(family), point, |a| {
            a.varies || (spec.name.is_none() && a.key != "seed")
        });
        let mut parameters = parameters(point);
        parameters.retain(|parameter| parameter.key != "seed");
        if let Some(source) = of_function(family, &table, seed)? {
            return Ok(Some(PlannedProblem { name, content: source.content()?, source, parameters }));
        }
        table.insert("family".into(), family.into());
        let mut generator: Generator =
            table.try_into().map_err(|error: toml::de::Error| Error::Invalid(with_nearest_name(error.message())))?;
        generator.check()?;
        if let Some(graph) = generator.file_mut() {
            *graph = match PublicPath::parse(&graph.to_string_lossy()) {
                None => self.folder.join(&graph),
                Some(path) => {
                    let Some(found) = public_files(&path)?.into_iter().next() else {
                        self.skip(key, &[path]);
                        return Ok(None);
                    };
                    found
                }
            };
            WeightedGraph::read(graph)?;
        }
        let source = Source::Generated { generator, seed };
        Ok(Some(PlannedProblem { name, content: source.content()?, source, parameters }))
    }

    pub fn problems(&mut self, key: &str, spec: &ProblemSpec) -> Result<Vec<PlannedProblem>> {
        let mut problems = self.without_keys(key, spec)?;
        if !problems.is_empty() {
            add_keys(&mut problems, &spec.keys).map_err(|error| self.file.locate(&format!("{key}.keys"), error))?;
        }
        Ok(problems)
    }

    fn without_keys(&mut self, key: &str, spec: &ProblemSpec) -> Result<Vec<PlannedProblem>> {
        let kinds = [!spec.files.is_empty() || !spec.sdplib.is_empty(), spec.text.is_some(), spec.family.is_some()];
        if let Some(stray) = spec.parameters.keys().next().filter(|_| spec.family.is_none()) {
            return Err(self.file.error(
                &format!("{key}.{stray}"),
                unknown("key", stray, ["name", "files", "sdplib", "text", "family", "keys"]),
            ));
        }
        require!(
            kinds.iter().filter(|&&given| given).count() == 1,
            "a problem needs one of `files` or `sdplib`, `text`, and `family`"
        );
        if let Some(family) = &spec.family {
            return grid::expand(&spec.parameters, &spec.zip, &spec.exclude)?
                .iter()
                .filter_map(|point| self.generated(key, family, spec, point).transpose())
                .collect();
        }
        require!(
            spec.zip.is_empty() && spec.exclude.is_empty(),
            "`zip` and `exclude` belong to a `family` here; a top-level [[exclude]] leaves out files"
        );
        let planned = |name: String, source: Source| {
            Ok(PlannedProblem { name, content: source.content()?, source, parameters: Vec::new() })
        };
        if let Some(text) = &spec.text {
            ProblemFile::from_bytes("text", text.clone().into_bytes())
                .map_err(|error| self.file.error(&format!("{key}.text"), error))?;
            return Ok(vec![planned(spec.name.clone().unwrap_or_else(|| "text".into()), Source::Text(text.clone()))?]);
        }
        let paths = self.files(key, spec)?;
        let is_single = paths.len() == 1 && spec.files.len() + spec.sdplib.len() == 1;
        let name = |path: &Path| match &spec.name {
            Some(name) if is_single => name.clone(),
            Some(name) => format!("{name} {}", file_label(path)),
            None => file_label(path),
        };
        paths.iter().map(|path| planned(name(path), Source::File(path.clone()))).collect()
    }
}
