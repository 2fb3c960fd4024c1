//! The manual's commands. Its Rust examples are doctests.

use std::path::PathBuf;

use crate::common::{Folder, in_repository};

fn pages() -> Vec<PathBuf> {
    let files = std::fs::read_dir(in_repository("docs")).unwrap().map(|entry| entry.unwrap().path());
    files.filter(|path| path.extension().is_some_and(|end| end == "md")).chain([in_repository("README.md")]).collect()
}

/// Pairs of a fence's language and its content.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
}

/// A `toml` block that opens with `# NAME.toml` becomes that file, and every `sh` block runs, in the page's order.
#[test]
fn the_commands_run() {
    let mut scripts = 0;
    for page in pages() {
        let folder = Folder::new();
        for (language, content) in blocks(&std::fs::read_to_string(&page).unwrap()) {
            match (language, content.lines().next().and_then(|line| line.strip_prefix("# "))) {
                ("toml", Some(name)) if name.ends_with(".toml") => drop(folder.write(name, content)),
                ("sh", _) => {
                    folder.shell(content).ok();
                    scripts += 1;
                }
                _ => {}
            }
        }
    }
    assert!(scripts >= 5);
}

#[test]
fn the_links_lead_to_files() {
    for page in pages() {
        for rest in std::fs::read_to_string(&page).unwrap().split("](").skip(1) {
            let target = rest.split([')', '#']).next().unwrap();
            assert!(target.starts_with("http") || page.parent().unwrap().join(target).exists(), "{page:?}: {target}");
        }
    }
}

#[test]
fn every_setting_is_documented_with_its_default() {
    let page = std::fs::read_to_string(in_repository("docs/settings.md")).unwrap();
    let mut section = String::new();
    for line in schurlab::Settings::default().to_toml().lines().filter(|line| !line.is_empty()) {
        let Some((key, _)) = line.split_once(" = ") else {
            section = format!("{}.", line.trim_matches(['[', ']']));
            continue;
        };
        let key = format!("{section}{key}");
        let mut settings = schurlab::Settings::default();
        let rest = page.split_once(&format!("| `{key}` | `")).unwrap_or_else(|| panic!("{key} is missing")).1;
        settings.set(&key, rest.split('`').next().unwrap()).unwrap();
        assert_eq!(settings, schurlab::Settings::default(), "{key}");
    }
}

#[test]
fn the_quickstart_leaves_its_table_curves_and_page() {
    let folder = Folder::new();
    assert!(folder.run("run quickstart --set tol=1e-3").ok().out.contains("Seconds"));
    for file in ["index.html", "tables/seconds.tex", "figures/kappa-1-theta-n-80-m-700.png"] {
        assert!(folder.path("results/quickstart").join(file).is_file(), "{file}");
    }
}
