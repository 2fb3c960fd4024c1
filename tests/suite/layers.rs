//! The source has layers: a folder imports only from those above it, and no files import each other.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::common::in_repository;

fn files(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files(&path) } else { vec![path] }).collect()
}

/// The paths that a file's `use` items name, with one level of braces opened.
fn imports(text: &str) -> Vec<Vec<String>> {
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let starts = ["\nuse ", "\npub use ", "\npub(crate) use ", "\npub(super) use "];
    let items = starts.iter().flat_map(|start| code.split(start).skip(1)).map(|rest| rest.split(';').next().unwrap());
    let open = |item: &str| -> Vec<String> {
        let (head, names) = item.split_once('{').unwrap_or(("", item));
        let names = names.trim_end_matches('}').split(',').filter_map(|name| name.split_whitespace().next());
        names.map(|name| format!("{head}{name}")).collect()
    };
    items
        .flat_map(open)
        .map(|path| path.split("::").filter(|&part| part != "self").map(String::from).collect())
        .collect()
}

type Module = Vec<String>;

struct Source(BTreeMap<Module, String>);

impl Source {
    fn read() -> Self {
        let root = in_repository("src");
        let module = |path: &Path| -> Module {
            let parts = path.strip_prefix(&root).unwrap().with_extension("");
            parts
                .iter()
                .map(|part| part.to_str().unwrap().to_owned())
                .filter(|part| part != "mod" && part != "lib")
                .collect()
        };
        let sources = files(&root).into_iter().filter(|path| path.extension().is_some_and(|e| e == "rs"));
        Self(sources.map(|path| (module(&path), std::fs::read_to_string(path).unwrap())).collect())
    }

    /// The file that defines what `from` imports by this path, through any re-exports.
    fn resolve(&self, from: &Module, path: &[String]) -> Option<Module> {
        let mut at = from.clone();
        for (k, part) in path.iter().enumerate() {
            let child = [&at[..], std::slice::from_ref(part)].concat();
            match part.as_str() {
                "crate" => at.clear(),
                "super" => drop(at.pop()),
                _ if self.0.contains_key(&child) => at = child,
                _ if k == 0 => return None,
                _ => {
                    let onward = imports(&self.0[&at]).into_iter().find(|import| import.last() == Some(part));
                    return onward.map_or(Some(at.clone()), |import| self.resolve(&at, &import));
                }
            }
        }
        Some(at)
    }

    fn edges(&self) -> BTreeSet<(Module, Module)> {
        let mut edges = BTreeSet::new();
        for (from, text) in &self.0 {
            let targets = imports(text).into_iter().filter_map(|path| self.resolve(from, &path));
            edges.extend(targets.filter(|to| to != from && !to.is_empty()).map(|to| (from.clone(), to)));
        }
        edges
    }
}

#[test]
fn imports_go_one_way() {
    let source = Source::read();
    let order: Vec<&str> =
        source.0[&Vec::new()].lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    let rank = |module: &Module| module.first().and_then(|top| order.iter().position(|name| name == top));
    let edges = source.edges();
    assert!(edges.len() > 500);
    let upwards: Vec<_> = edges.iter().filter(|(from, to)| rank(from).is_some() && rank(to) > rank(from)).collect();
    let mutual: Vec<_> =
        edges.iter().filter(|(from, to)| from < to && edges.contains(&(to.clone(), from.clone()))).collect();
    assert!(upwards.is_empty() && mutual.is_empty(), "upwards: {upwards:?}\nmutual: {mutual:?}");
}
