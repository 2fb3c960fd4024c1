//! The problems that an entry of `problems` stands for.

use std::path::{Path, PathBuf};

use toml::{Table, Value};

use super::context::{Planner, label, parameters};
use crate::error::{Error, Result, require, unknown};
use crate::experiment::grid::{self, Assignment};
use crate::experiment::job::Source;
use crate::experiment::plan::PlannedProblem;
use crate::experiment::spec::ProblemSpec;
use crate::formats::ProblemFile;
use crate::formats::graph::Graph;
use crate::formats::toml_file::with_nearest_name;
use crate::models::Generator;

const DATA: &str = "SCHURLAB_DATA";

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

impl Planner<'_> {
    /// The folder that a path starts from, and the rest of it.
    fn anchored<'p>(&self, path: &'p str) -> Result<(PathBuf, &'p str)> {
        let Some(rest) = path.strip_prefix('$').and_then(|path| path.strip_prefix(DATA)) else {
            return Ok((self.folder.clone(), path));
        };
        let data = std::env::var_os(DATA).ok_or_else(|| {
            Error::Invalid(format!("`{path}` needs the environment variable {DATA}, which is not set"))
        })?;
        Ok((std::path::absolute(&data).map_err(Error::io(Path::new(&data)))?, rest.trim_start_matches('/')))
    }

    fn files(&self, pattern: &str) -> Result<Vec<PathBuf>> {
        let (folder, rest) = self.anchored(pattern)?;
        if folder.join(rest).is_file() {
            return Ok(vec![folder.join(rest)]);
        }
        let whole = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(rest);
        let found = glob::glob(&whole.to_string_lossy())
            .map_err(|error| Error::Invalid(format!("`{pattern}`: {}", error.msg)))?;
        let files: Vec<PathBuf> = found.flatten().filter(|path| path.is_file()).collect();
        require!(!files.is_empty(), "no file matches `{}`", folder.join(rest).display());
        Ok(files)
    }

    fn sdplib(&self, name: &str) -> Result<Vec<PathBuf>> {
        let found =
            ["", ".gz"].iter().find_map(|ending| self.files(&format!("${DATA}/sdplib/{name}.dat-s{ending}")).ok());
        found.ok_or_else(|| {
            Error::Invalid(format!(
                "the SDPLIB problem `{name}` is missing. Get SDPLIB 1.2 from https://github.com/vsdp/SDPLIB, put the files of its \
                 `data` folder in a folder named `sdplib`, and set {DATA} to the folder above that"
            ))
        })
    }

    fn generated(&self, family: &str, spec: &ProblemSpec, point: &[Assignment]) -> Result<PlannedProblem> {
        let mut table: Table =
            point.iter().map(|assignment| (assignment.key.clone(), assignment.value.clone())).collect();
        let seed = table
            .remove("seed")
            .map_or(Ok(1), Value::try_into)
            .map_err(|_| Error::Invalid("`seed` must be a whole number from 0 on".into()))?;
        table.insert("family".into(), family.into());
        let mut generator: Generator =
            table.try_into().map_err(|error: toml::de::Error| Error::Invalid(with_nearest_name(error.message())))?;
        generator.check()?;
        if let Some(graph) = generator.file_mut() {
            let written = graph.to_string_lossy().into_owned();
            *graph = self.anchored(&written).map(|(folder, rest)| folder.join(rest))?;
            Graph::read(graph)?;
        }
        let name = label(spec.name.as_deref().unwrap_or(family), point, |a| {
            a.varies || (spec.name.is_none() && a.key != "seed")
        });
        let mut parameters = parameters(point);
        parameters.retain(|parameter| parameter.key != "seed");
        let source = Source::Generated { generator, seed };
        Ok(PlannedProblem { name, content: source.content()?, source, parameters })
    }

    pub fn problems(&self, key: &str, spec: &ProblemSpec) -> Result<Vec<PlannedProblem>> {
        let kinds = [!spec.files.is_empty() || !spec.sdplib.is_empty(), spec.text.is_some(), spec.family.is_some()];
        if let Some(stray) = spec.parameters.keys().next().filter(|_| spec.family.is_none()) {
            return Err(self.file.error(
                &format!("{key}.{stray}"),
                unknown("key", stray, ["name", "files", "sdplib", "text", "family"]),
            ));
        }
        require!(
            kinds.iter().filter(|&&given| given).count() == 1,
            "a problem needs one of `files` or `sdplib`, `text`, and `family`"
        );
        if let Some(family) = &spec.family {
            return grid::expand(&spec.parameters, &spec.zip, &spec.exclude)?
                .iter()
                .map(|point| self.generated(family, spec, point))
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
        let listed =
            spec.files.iter().enumerate().map(|(k, pattern)| (format!("{key}.files.{k}"), self.files(pattern)));
        let named = spec.sdplib.iter().enumerate().map(|(k, name)| (format!("{key}.sdplib.{k}"), self.sdplib(name)));
        let paths = listed
            .chain(named)
            .map(|(key, found)| found.map_err(|error| self.file.locate(&key, error)))
            .collect::<Result<Vec<_>>>()?
            .concat();
        let name = |path: &Path| match &spec.name {
            Some(name) if paths.len() == 1 => name.clone(),
            Some(name) => format!("{name} {}", file_label(path)),
            None => file_label(path),
        };
        paths.iter().map(|path| planned(name(path), Source::File(path.clone()))).collect()
    }
}
