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
    let runs = rows(folder.path("store/runs.csv"));
    let table = rows(folder.path("store/tables/seconds.csv"));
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
#[ignore = "needs pdfLaTeX"]
fn tables_fit_a_plain_article_and_names_print_as_they_are() {
    let folder = long_named_report();
    folder.run("run quickstart --out quick --set kappa=off --set tol=1e-2").ok();
    let files = ["store", "quick"].into_iter().flat_map(|sweep| folder.path(sweep).join("tables").read_dir().unwrap());
    let files =
        files.map(|entry| entry.unwrap().path()).filter(|path| path.extension().is_some_and(|end| end == "tex"));
    let body: String = files.map(|path| format!("\\input{{{}}}\n\n", path.display())).collect();
    folder.write(
        "paper.tex",
        format!("\\documentclass{{article}}\\usepackage{{booktabs}}\\begin{{document}}{body}\\end{{document}}"),
    );
    let log = folder.shell("pdflatex -halt-on-error paper.tex").ok().out;
    assert!(!log.contains("Overfull \\hbox") && !log.contains("Missing character"), "{log}");
    assert!(folder.read("store/tables/iterations.tex").contains("Erdős $\\mu$ a-{}-b"));
}

/// Four configs whose long names differ in the middle, one that stops short, and one that is refused.
const LONG_NAMES: &str = r#"
tables = ["summary", "seconds", "iterations"]
figures = ["kappa", "cg-steps", "phases"]
set = { kappa = "exact", retries = false }
problems = [{ name = "Erdős µ a--b m={m}", family = "theta", n = 16, m = [100, 20, 30] }]

[[configs]]
name = "conjugate gradients with cg.predictor_energy={cg.predictor_energy} and cg.corrector_energy={cg.corrector_energy} under the adaptive preconditioner"
base = "cg"
grid = { cg.predictor_energy = [0.5, 1], cg.corrector_energy = [0.1, 0.3] }

[[configs]]
name = '</script><img src=x onerror=alert(1)>"]'
base = "direct"
set = { max_iterations = 3 }

[[configs]]
name = "dual-simplex"
"#;

fn long_named_report() -> Folder {
    let folder = Folder::new();
    folder.write("sweep.toml", LONG_NAMES);
    folder.run("run sweep.toml --out store").ok();
    folder
}

#[test]
fn long_names_keep_what_tells_them_apart() {
    let folder = long_named_report();
    for ending in ["svg", "tex"] {
        let figure = folder.read(&format!("store/figures/phases-1-erd-s-a-b-m-100.{ending}"));
        assert!(
            ["0.5", "1"].iter().all(|first| ["0.1", "0.3"].iter().all(|second| {
                figure
                    .split(['>', ','])
                    .any(|label| label.contains(&format!(" {first} ")) && label.contains(&format!(" {second} ")))
            })),
            "{figure}"
        );
    }
    let page = folder.read("store/index.html");
    for fact in ["max_iterations = 3", "Time limit", "(UTC)", " cores", "condition number"] {
        assert!(page.contains(fact), "{fact}");
    }
}

#[test]
fn pgfplots_ticks_stand_at_the_values_that_they_name() {
    let folder = Folder::new();
    let problems = "problems = [{ family = 'theta', n = 6, m = 8, seed = [100001, 100002, 100004] }]";
    folder.write("sweep.toml", format!("{problems}\nconfigs = ['direct']\nfigures = []"));
    folder.run("run sweep.toml --out store").ok();
    folder.run("plot store --by iteration -x seed -y mu --kind points --name p").ok();
    let source = folder.read("store/plots/p.tex");
    for side in ["x", "y"] {
        let list = |key: &str, end: &str| {
            source.split_once(&format!("{side}{key}={{")).unwrap().1.split_once(end).unwrap().0.split(',')
        };
        let named = |label: &str| label.replace("10$^", "1e").replace(['{', '}', '$'], "").parse::<f64>().unwrap();
        let places: Vec<f64> = list("tick", "}").map(|place| place.parse().unwrap()).collect();
        assert!(places.len() > 1 && list("ticklabels", ", scaled").map(named).eq(places), "{source}");
    }
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_sorts_filters_and_hides_in_a_browser() {
    let folder = long_named_report();
    let driver = std::fs::read_to_string(fixture("drive-page.js")).unwrap();
    folder.write(
        "page.html",
        format!("<title></title><iframe src='store/index.html' width='1200'></iframe><script>{driver}</script>"),
    );
    let quiet =
        "--disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync";
    let offline = "--host-resolver-rules='MAP * ~NOTFOUND' --no-proxy-server";
    // As root, Chromium starts only without its sandbox.
    let sandbox = if rustix::process::geteuid().is_root() { "--no-sandbox" } else { "" };
    let browser = format!("chromium --headless --disable-gpu --user-data-dir=profile {quiet} {offline} {sandbox}");
    let framed = "--allow-file-access-from-files --virtual-time-budget=20000";
    let page = folder.shell(&format!("timeout 120 {browser} {framed} --dump-dom \"file://$PWD/page.html\"")).ok().out;
    let title = page.split_once("<title>").and_then(|(_, rest)| rest.split_once("</title>")).unwrap().0;
    let seen: serde_json::Value = serde_json::from_str(&title.replace("&lt;", "<").replace("&gt;", ">")).unwrap();

    let [up, down] = ["up", "down"].map(|key| serde_json::from_value::<Vec<f64>>(seen[key].clone()).unwrap());
    assert!(up.is_sorted() && up[0] < 1e-6 && up[14] > 1e-3 && up.iter().rev().eq(&down), "{seen}");
    let count = |state: &str, what: &str| seen[state][what].as_u64().unwrap();
    let states = ["start", "some", "status", "config", "none", "failed", "rough", "warned", "once", "never"];
    assert_eq!(states.map(|state| count(state, "runs")), [18, 6, 3, 6, 0, 3, 3, 3, 15, 0]);
    assert_eq!(["start", "some", "kappa", "config", "none"].map(|state| count(state, "figures")), [9, 3, 3, 9, 0]);
    assert_eq!(["start", "some", "none"].map(|state| count(state, "rows")), [15, 3, 0]);
    assert_eq!(["start", "some"].map(|state| count(state, "covers")), [0, 1]);
    assert!(seen["none"]["found"] == "Nothing matches." && seen["never"]["count"] == "No run matches.", "{seen}");
    assert_eq!(seen["causes"], serde_json::json!(["iteration_limit", "refused"].repeat(3)));
    for state in ["hidden", "phase"] {
        assert!((1..count("start", "series")).contains(&count(state, "series")), "{seen}");
    }
    assert!(["cleared", "again", "phases"].iter().all(|state| seen[state] == seen["start"]), "{seen}");
    assert_eq!(seen["back"], seen["kappa"]);
    assert!(seen["injected"] == 0 && seen["scripts"] == 1 && seen["fetched"] == 0, "{seen}");
    assert!(seen["overflow"].as_i64() <= Some(0), "{seen}");
}

/// The store was written by the release that introduced its format, and is never regenerated.
#[test]
fn a_store_of_format_1_opens_whole() {
    let folder = Folder::new();
    folder.copy(fixture("store-1"), "store");
    assert!(!folder.run("report store").ok().err.contains("missing"));
    for file in ["runs.csv", "iterations.csv", "probes.csv", "spectra.csv"] {
        let then = rows(fixture("store-1").join(file));
        let now = rows(folder.path("store").join(file));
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
