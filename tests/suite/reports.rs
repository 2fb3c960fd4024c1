//! Reports, and stores of every format version.

use crate::common::{Folder, assert_near, fixture, number, rows};

const AWKWARD: &str = r#"
description = "<script>alert(1)</script>"
repeats = 3
set = { kappa = "exact", spectrum = [2], krylov_steps = [3] }
problems = [{ name = "=1+1 <b>&_%#$\\{  é μ≤Δ|", family = "theta", n = 12, m = [20, 30] }]
configs = ["direct", { name = "[x],\"y\"^~", base = "thesis-scheme1" }]
probes = ["cg"]
plots = [
  { x = "problem", y = "seconds", over = "best" },
  { kind = "points", x = "iterations", y = "error", facet = "problem" },
  { kind = "heat-map", x = "config", y = "problem", value = "seconds", over = "baseline" },
  { rows = "config", columns = "problem", value = "iterations" },
]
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
    assert!(page.matches("<script").count() == 1 && !page.contains("<b>") && !page.contains("http"));
    let targets = page.split(" src=\"").skip(1).chain(page.split("<a href=\"").skip(1));
    let files: Vec<&str> =
        targets.map(|rest| rest.split('"').next().unwrap()).filter(|to| !to.starts_with('#')).collect();
    assert!(files.len() > 50 && files.iter().all(|file| folder.path("store").join(file).is_file()));
    for file in files.iter().filter(|file| file.ends_with(".svg")) {
        assert!(!folder.read(&format!("store/{file}")).contains("<b>"), "{file}");
    }
    for file in ["runs", "iterations", "probes", "spectra", "krylov-steps", "probe-errors", "tables/seconds"] {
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
fn every_table_and_figure_compiles_in_latex() {
    let folder = awkward_report();
    let written = folder.read("store/.report");
    let include = |file: &str| match file.rsplit_once('.')?.1 {
        "tex" => Some(format!("\\input{{store/{file}}}\n\n")),
        "pdf" => Some(format!("\\includegraphics{{store/{file}}}\n\n")),
        _ => None,
    };
    let body: Vec<String> = written.lines().filter(|file| !file.contains("-m-30")).filter_map(include).collect();
    assert!(body.len() > 40);
    let preamble = "\\documentclass{article}\\usepackage{booktabs,graphicx,pgfplots}";
    folder.write("paper.tex", format!("{preamble}\\begin{{document}}{}\\end{{document}}", body.concat()));
    folder.shell("pdflatex -halt-on-error paper.tex; test -s paper.pdf").ok();
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_sorts_filters_and_hides_in_a_browser() {
    let folder = Folder::new();
    let hostile = "configs = ['direct', { name = '</script><img src=x onerror=alert(1)>\"]', base = 'cg' }]";
    let problems = "problems = [{ family = 'theta', n = 16, m = [100, 20, 30] }]";
    folder.write("sweep.toml", format!("tables = ['seconds', 'cg-steps']\n{hostile}\n{problems}"));
    folder.run("run sweep.toml --out store").ok();
    let driver = std::fs::read_to_string(fixture("drive-page.js")).unwrap();
    folder.write("page.html", format!("{}<script>{{{driver}}}</script>", folder.read("store/index.html")));
    let quiet =
        "--disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync";
    let offline = "--host-resolver-rules='MAP * ~NOTFOUND' --no-proxy-server";
    // As root, Chromium starts only without its sandbox.
    let sandbox = if rustix::process::geteuid().is_root() { "--no-sandbox" } else { "" };
    let browser = format!("chromium --headless --disable-gpu --user-data-dir=profile {quiet} {offline} {sandbox}");
    let page = folder.shell(&format!("timeout 120 {browser} --dump-dom \"file://$PWD/page.html\"")).ok().out;
    let title = page.split_once("<title>").and_then(|(_, rest)| rest.split_once("</title>")).unwrap().0;
    let seen: serde_json::Value = serde_json::from_str(title).unwrap();

    let [up, down] = ["up", "down"].map(|key| serde_json::from_value::<Vec<u32>>(seen[key].clone()).unwrap());
    assert!(up.is_sorted() && up[0] < up[2] && up.iter().rev().eq(&down), "{seen}");
    let count = |state: &str, what: &str| seen[state][what].as_u64().unwrap();
    assert_eq!(["start", "some", "none"].map(|state| count(state, "rows")), [6, 2, 0]);
    assert!((1..count("start", "figures")).contains(&count("some", "figures")) && count("none", "figures") == 0);
    assert!((1..count("start", "series")).contains(&count("hidden", "series")), "{seen}");
    assert!(seen["cleared"] == seen["start"] && seen["again"] == seen["start"], "{seen}");
    assert!(seen["injected"] == 0 && seen["scripts"] == 2 && seen["fetched"] == 0, "{seen}");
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
