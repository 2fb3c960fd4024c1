//! Reports, and stores of every format version.

use crate::common::{Folder, assert_near, fixture, number, rows};

const AWKWARD: &str = r#"
description = "<script>alert(1)</script>"
repeats = 3
set = { kappa = "exact", spectrum = [2] }
problems = [{ name = "=1+1 <b>&_%#$\\{  é μ≤Δ|", family = "theta", n = 12, m = [20, 30] }]
configs = ["direct", { name = "[x],\"y\"^~", base = "thesis-scheme1" }]
probes = ["cg"]
"#;

fn awkward_report() -> Folder {
    let folder = Folder::new();
    folder.write("sweep.toml", AWKWARD);
    folder.run("run sweep.toml --out store").ok();
    folder
}

#[test]
fn names_stay_text_and_every_link_leads_to_a_file() {
    let folder = awkward_report();
    let page = folder.read("store/index.html");
    assert!(!page.contains("<script") && !page.contains("<b>") && !page.contains("http"));
    let targets = page.split(" src=\"").skip(1).chain(page.split("<a href=\"").skip(1));
    let files: Vec<&str> =
        targets.map(|rest| rest.split('"').next().unwrap()).filter(|to| !to.starts_with('#')).collect();
    assert!(files.len() > 50 && files.iter().all(|file| folder.path("store").join(file).is_file()));
    for file in files.iter().filter(|file| file.ends_with(".svg")) {
        assert!(!folder.read(&format!("store/{file}")).contains("<b>"), "{file}");
    }
    for file in ["runs", "iterations", "probes", "spectra", "tables/seconds"] {
        assert!(rows(folder.path(&format!("store/{file}.csv")))[0]["problem"].starts_with("'=1+1"), "{file}");
    }
}

#[test]
fn a_table_holds_the_medians_of_the_runs() {
    let folder = awkward_report();
    let (runs, table) = (rows(folder.path("store/runs.csv")), rows(folder.path("store/tables/seconds.csv")));
    let median = |first: usize| {
        let mut seconds = [0, 1, 2].map(|k| number(&runs[first + k], "seconds"));
        seconds.sort_by(f64::total_cmp);
        seconds[1]
    };
    assert_eq!(number(&table[0], "direct"), median(0));
    assert_near(number(&table[0], "[x],\"y\"^~ percent"), 100.0 * median(3) / median(0), 1e-12, "percent");
}

#[test]
fn runs_from_different_processors_get_a_note() {
    let folder = Folder::new();
    folder.copy(fixture("store-1"), "store");
    assert!(!folder.run("report store").ok().err.contains("processors"));
    let run = &rows(folder.path("store/runs.csv"))[0];
    let file = format!("store/runs/{}.json", run["id"]);
    folder.write(&file, folder.read(&file).replace(&run["cpu"], "Abacus"));
    for text in [folder.run("report store").ok().err, folder.read("store/index.html")] {
        assert!(["different processors", "Abacus", &run["cpu"]].iter().all(|part| text.contains(part)), "{text}");
    }
}

#[test]
#[ignore = "needs pdfLaTeX"]
fn every_table_compiles_in_latex() {
    let folder = awkward_report();
    let inputs =
        ["seconds", "operations", "iterations", "probes"].map(|name| format!("\\input{{store/tables/{name}}}\n\n"));
    let preamble = "\\documentclass{article}\\usepackage{booktabs}";
    folder.write("paper.tex", format!("{preamble}\\begin{{document}}{}\\end{{document}}", inputs.concat()));
    folder.shell("pdflatex -halt-on-error paper.tex; test -s paper.pdf").ok();
}

/// The store was written by the release that introduced its format, and is never regenerated.
#[test]
fn a_store_of_format_1_opens_whole() {
    let folder = Folder::new();
    folder.copy(fixture("store-1"), "store");
    assert!(!folder.run("report store").ok().err.contains("missing"));
    for file in ["runs.csv", "iterations.csv", "probes.csv", "spectra.csv"] {
        let (then, now) = (rows(fixture("store-1").join(file)), rows(folder.path("store").join(file)));
        assert!(!then.is_empty() && then.len() == now.len(), "{file}");
        assert!(then.iter().zip(&now).all(|(then, now)| then.iter().all(|(key, value)| now[key] == *value)), "{file}");
    }
    // So do its experiment file and its resolved settings.
    folder.run("run store/experiment.toml --out store --dry-run").ok();
    for (_, settings) in folder.read("store/settings.toml").parse::<toml::Table>().unwrap() {
        schurlab::Settings::from_toml(&settings.as_table().unwrap().to_string()).unwrap();
    }

    folder.write("store/plan.json", folder.read("store/plan.json").replacen("\"format\":1", "\"format\":999", 1));
    folder.run("report store").refused(&["999", "upgrade"]);
}
