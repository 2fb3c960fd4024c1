//! From a sweep to an answer: idle settings, summaries, plots and comparisons. Times are planted, not measured.

use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use serde_json::{Value, json};

use crate::common::{Folder, PROGRAM, Row, assert_near, fixture, number, rows};

const GRID: &str = r#"
threads = 1
figures = []
problems = [{ family = "theta", n = 12, m = [20, 30], seed = [1, 2, 3] }]
configs = [{ name = "{cg.corrector_energy}", base = "cg", grid = { cg.corrector_energy = [0.01, 0.3] } }]
"#;

fn swept(text: &str) -> Folder {
    let folder = Folder::new();
    folder.write("sweep.toml", text);
    folder.run("run sweep.toml --out a").ok();
    folder
}

/// Edits each stored run of a sweep, given its row of `runs.csv`.
fn plant(folder: &Folder, store: &str, mut edit: impl FnMut(&Row, &mut Value)) {
    for row in rows(folder.path(&format!("{store}/runs.csv"))) {
        let file = format!("{store}/runs/{}.json", row["id"]);
        let mut run = serde_json::from_str(&folder.read(&file)).unwrap();
        edit(&row, &mut run);
        folder.write(&file, run.to_string());
    }
    folder.run(&format!("report {store}")).ok();
}

#[test]
fn a_setting_without_effect_is_told_before_the_sweep() {
    let folder = Folder::new();
    let cases = [
        ("cg.corrector_tol", "[1e-6, 1e-9]", "cg.stopping = 'residual'"),
        ("cg.rank", "[2, 9]", "cg.preconditioner = 'nystrom'"),
        ("step.sigma", "[0.1, 0.3]", "method = 'fixed-sigma'"),
    ];
    for (key, values, cure) in cases {
        for (set, is_idle) in [("", true), (cure, false)] {
            let problem = "problems = [{ family = 'theta', n = 12, m = 30 }]\nfigures = []";
            folder.write(
                "s.toml",
                format!("{problem}\nconfigs = [{{ base = 'cg', set = {{ {set} }}, grid.{key} = {values} }}]"),
            );
            let told = folder.run("run s.toml --dry-run").ok().err;
            assert_eq!(told.contains(&format!("line 3: `{key}` has no effect")), is_idle, "{told}");
            // The runs bear it out.
            assert_eq!(folder.run("run s.toml").ok().err.contains("the same iterates"), is_idle, "{key} with {set}");
        }
    }
}

#[test]
fn failing_on_the_hard_problems_does_not_pay() {
    for (limit, penalty) in [("", 80.0), ("time_limit = 50", 50.0)] {
        let folder = swept(&format!("shift = 1\n{limit}{GRID}"));
        plant(&folder, "a", |row, run| {
            let is_hard = row["problem.m"] == "30";
            let is_rough = row["config"] == "0.3";
            run["figures"]["seconds"] = (if is_hard && !is_rough { 8.0 } else { 3.0 }).into();
            if is_hard && is_rough {
                run["status"] = "inaccurate".into();
            }
        });
        let table = rows(folder.path("a/tables/summary.csv"));
        assert_eq!([&table[0]["solved"], &table[1]["solved"], &table[1]["of"]], ["6", "3", "6"]);
        assert_near(number(&table[0], "seconds"), 5.0, 1e-12, "solved");
        assert_near(number(&table[1], "seconds"), f64::sqrt(4.0 * (penalty + 1.0)) - 1.0, 1e-12, limit);
    }
}

const SIZES: &str = "figures = []
problems = [{ family = 'theta', n = 12, m = [15, 20, 25, 30] }]
configs = ['direct', 'cg']";

/// Makes the runs that `fails` picks fail, and plants a time that differs from problem to problem.
fn plant_failures(folder: &Folder, fails: impl Fn(&str, f64) -> bool) {
    plant(folder, "a", |row, run| {
        run["status"] = (if fails(&row["config"], number(row, "m")) { "iteration_limit" } else { "optimal" }).into();
        run["figures"]["seconds"] = (number(row, "m") * if row["config"] == "cg" { 1.0 } else { 2.0 }).into();
    });
}

#[test]
fn a_summary_counts_every_problem_and_crowns_no_failure() {
    for limit in ["", "time_limit = 50\n"] {
        let folder = swept(&format!("{limit}{SIZES}"));
        let summary = || rows(folder.path("a/tables/summary.csv"));
        plant_failures(&folder, |_, m| m > 20.0);
        assert!(summary().iter().all(|row| row["solved"] == "2" && row["of"] == "4"));
        assert!(folder.read("a/tables/summary.md").contains("leave out 2 problem(s)"));

        plant_failures(&folder, |_, _| true);
        assert!(summary().iter().all(|row| row["seconds"].is_empty() && row["over fastest"].is_empty()));
        assert!(folder.read("a/index.html").contains("No run was solved, so no config is the fastest"));
        assert!(rows(folder.path("a/tables/fastest.csv")).iter().all(|row| row["fastest"].is_empty()));
        folder.run("plot a -x m -y seconds --over best").refused(&["no run was solved"]);

        plant_failures(&folder, |config, _| config == "cg");
        assert_eq!([&summary()[1]["solved"], &summary()[1]["over baseline"]], ["0", ""]);
        assert!(!folder.run("report a").ok().out.contains('≈'));
        assert!(rows(folder.path("a/tables/fastest.csv")).iter().all(|row| row["fastest"] == "direct"));

        plant_failures(&folder, |config, m| config == "cg" && m == 15.0);
        assert!(folder.run("compare a --configs direct cg").ok().out.contains("solves fewer"));
    }
}

#[test]
fn a_plot_never_shows_a_failures_penalty() {
    let folder = swept(SIZES);
    plant_failures(&folder, |config, m| config == "cg" && m == 25.0);
    let most = rows(folder.path("a/runs.csv")).iter().map(|row| number(row, "iterations")).fold(0.0, f64::max);
    let asked = [
        ("-x m -y iterations", 1),
        ("--rows config --columns m --value iterations", 1),
        ("--kind heat-map -x m -y config --value iterations", 1),
        ("-x n -y iterations", 0),
    ];
    for (options, blanks) in asked {
        folder.run(&format!("plot a --name p {options}")).ok();
        let (blank, shown): (Vec<_>, Vec<_>) =
            rows(folder.path("a/plots/p.csv")).into_iter().partition(|row| row["iterations"].is_empty());
        assert!(blank.len() == blanks && shown.iter().all(|row| number(row, "iterations") <= most), "{options}");
    }
    assert!(folder.read("a/plots/p.svg").contains("solved runs only"));
    folder.run("plot a --name p -x m -y iterations").ok();
    assert!(folder.read("a/plots/p.svg").contains("not solved"));
    // The line of `cg` is in two pieces.
    assert_eq!(folder.read("a/plots/p.tex").matches("\\addplot").count(), 3);
}

#[test]
fn the_spread_between_problems_is_no_noise() {
    let folder = swept(SIZES);
    plant(&folder, "a", |row, run| {
        run["figures"]["seconds"] = (if row["config"] == "cg" { number(row, "m") } else { 22.0 }).into()
    });
    let told = folder.run("report a").ok().out;
    assert!(!told.contains(['≈', '[']) && !told.contains("noise") && told.contains("timed once"), "{told}");

    let folder = swept(&format!("repeats = 2\n{SIZES}"));
    let operations = folder.read("a/tables/operations.md");
    assert!(!operations.contains(['≈', '[']) && !operations.contains("interval"), "{operations}");
}

#[test]
fn a_winner_is_called_clear_only_if_the_repeats_agree() {
    let folder = swept(&format!("repeats = 3\n{SIZES}"));
    plant(&folder, "a", |row, run| {
        let usual = if row["config"] == "cg" && row["m"] == "15" { 1.0 } else { 10.0 };
        let lead = if row["config"] == "cg" { 0.0 } else { 0.1 };
        run["figures"]["seconds"] = (usual * (1.0 + 0.05 * number(row, "repeat")) + lead).into();
    });
    let verdicts: Vec<String> = rows(folder.path("a/tables/fastest.csv"))
        .iter()
        .map(|row| format!("{} {}", row["fastest"], row["verdict"]))
        .collect();
    assert_eq!(verdicts[..2], ["cg clear", "cg too close to call"]);
    let page = folder.read("a/index.html");
    assert!(page.contains("Every config solved all 4 problems. On average, cg is the fastest: direct takes 1.7"));
    assert_eq!([page.matches("<td class=\"fastest").count(), page.matches("<td class=\"maybe").count()], [1, 6]);
}

#[test]
fn attempts_are_marked_drawn_apart_and_fitted_apart() {
    let folder = swept(
        "set.kappa = 'exact'\ntables = ['iterations', 'kappa-exponent']\nconfigs = ['direct']
        problems = [{ name = 't', family = 'theta', n = 12, m = 20 }]",
    );
    assert!(!folder.read("a/tables/iterations.md").contains('‡'));
    // Nine iterations with κ = 1/μ², and then five with κ = 1/μ: once as runs are stored, and once as they were.
    for is_old in [false, true] {
        plant(&folder, "a", |_, run| {
            let record = |iter: i32| {
                let (attempt, step, p) = if iter <= 9 { (1, iter, 2) } else { (2, iter - 9, 1) };
                let note = if iter == 10 { "the run stopped short: starting again in other units" } else { "" };
                let attempt = if is_old { 0 } else { attempt };
                json!({ "iter": iter, "attempt": attempt, "note": note, "mu": 0.1f64.powi(step), "kappa": 10f64.powi(p * step) })
            };
            run["iterations"] = (1..=14).map(record).collect();
            run["attempts"] = json!([]);
        });
        assert_near(number(&rows(folder.path("a/tables/kappa-exponent.csv"))[0], "direct"), 2.0, 1e-12, is_old);
        assert!(folder.read("a/tables/iterations.md").contains('‡'));
        folder.run("plot a --by iteration -x iter -y kappa --name p").ok();
        for figure in ["figures/kappa-1-t", "figures/kappa-mu-1-t", "plots/p"] {
            let source = folder.read(&format!("a/{figure}.tex"));
            assert!(source.matches("\\addplot").count() == 2 && source.contains("several attempts"), "{figure}");
        }
    }
}

#[test]
fn a_store_has_each_attempt_and_retries_can_be_turned_off() {
    let stalling = "base = 'cg', set = { cg.preconditioner = 'none', cg.step_limit = 0.05 }";
    let file = fixture("hard-cases/hinf_stiff_resonator.dat-s").display().to_string();
    let folder = swept(&format!(
        "figures = []\nproblems = ['{file}']
        configs = [{{ name = '{{retries}}', {stalling}, grid.retries = [true, false] }}]"
    ));
    let runs = rows(folder.path("a/runs.csv"));
    assert!(number(&runs[0], "attempts") > 1.0 && runs[1]["attempts"] == "1", "{runs:?}");
    for run in &runs {
        let mut attempts = rows(folder.path("a/attempts.csv"));
        attempts.retain(|attempt| attempt["config"] == run["config"]);
        assert_eq!(attempts.len() as f64, number(run, "attempts"));
        assert_eq!(
            attempts.iter().map(|attempt| number(attempt, "iterations")).sum::<f64>(),
            number(run, "iterations")
        );
        assert!(attempts[0]["method"] == "predictor-corrector" && number(&attempts[0], "seconds") > 0.0);
    }
}

#[test]
fn a_plot_takes_the_users_words() {
    let words = "title = 'Mine'\nx_label = 'rows'\ny_label = 'work'\nlegend = { '0.3' = 'η = 0.3' }";
    let folder = swept(&format!("{GRID}[[plots]]\nname = 'p'\nx = 'm'\ny = 'operations'\n{words}"));
    assert!(
        ["Mine", "rows", "work", "η = 0.3", "0.01"]
            .iter()
            .all(|text| folder.read("a/plots/p.svg").contains(&format!(">{text}<")))
    );
    assert!(folder.read("a/plots/p.tex").contains("{Mine}"));
    folder.run("plot a --name p -x seed -y operations --colour m --legend 20=m=20").ok();
    assert!(folder.read("a/plots/p.svg").contains(">m=20<"));
    folder.run("plot a -x m -y operations --legend 0.4=x").refused(&["unknown series `0.4`"]);
}

#[test]
fn noise_compares_as_equal_and_a_slow_down_or_a_new_failure_is_found() {
    let folder = swept(GRID);
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut compared = |factor: f64| {
        for (store, factor) in [("a", 1.0), ("b", factor)] {
            plant(&folder, store, |row, run| {
                let factor = if row["config"] == "0.3" { factor } else { 1.0 };
                run["figures"]["seconds"] = (factor * number(row, "m") * random.random_range(0.9..1.1)).into();
            });
        }
        assert!(folder.run("compare a b --out c").ok().out.contains("No run changed its status"));
        rows(folder.path("c/ratios.csv"))
    };
    folder.copy(folder.path("a"), "b");
    assert!(compared(1.0).iter().all(|row| row["verdict"] == "equal" && number(row, "operations") == 1.0));
    let slowed = compared(2.0);
    assert_eq!([&slowed[0]["verdict"], &slowed[1]["verdict"]], ["equal", "slower"]);
    assert!(number(&slowed[1], "time low") < 2.0 && 2.0 < number(&slowed[1], "time high"));

    plant(&folder, "b", |row, run| {
        if row["seed"] == "2" && row["config"] == "0.01" {
            run["status"] = "crashed".into();
        }
    });
    folder.run("compare a b --out c").ok();
    let changes = rows(folder.path("c/status.csv"));
    assert!(changes.len() == 2 && changes.iter().all(|row| row["before"] == "optimal" && row["now"] == "crashed"));
}

#[test]
fn times_that_scatter_widely_are_not_called_equal() {
    let folder = swept(GRID);
    folder.copy(folder.path("a"), "b");
    plant(&folder, "a", |_, run| run["figures"]["seconds"] = 10.0.into());
    plant(&folder, "b", |row, run| run["figures"]["seconds"] = (if row["seed"] == "2" { 90.0 } else { 3.0 }).into());
    folder.run("compare a b --out c").ok();
    assert!(rows(folder.path("c/ratios.csv")).iter().all(|row| row["verdict"] == "inconclusive"));
}

#[test]
fn a_rebuild_may_keep_the_built_in_runs_and_says_who_made_each() {
    let folder = swept(GRID);
    folder.run("compare a").refused(&["only one build"]);
    let old = rows(folder.path("a/runs.csv")).remove(0)["build"].clone();
    folder.write("sweep.toml", GRID.replace("0.3]", "0.3, 1]"));
    let script = format!("cp '{PROGRAM}' other; echo >> other; ./other run sweep.toml --out a --keep-built-in");
    let told = folder.shell(&script).ok().err;
    assert!(told.contains(", 6 of them to make") && told.contains("6/6: ") && !told.contains('\x1b'), "{told}");
    assert!(rows(folder.path("a/runs.csv")).iter().all(|row| (row["build"] == old) == (row["config"] != "1")));
    assert!(folder.read("a/index.html").contains(&format!("{old} ran")));
    let compared = folder.run("compare a").ok();
    assert!(compared.out.contains("same runs") && compared.err.contains("only the new sweep has"), "{compared:?}");
}

#[test]
fn a_plot_and_a_pivot_hold_the_means_of_their_runs() {
    let folder = swept(GRID);
    let runs = rows(folder.path("a/runs.csv"));
    let kept = runs.iter().filter(|row| row["config"] == "0.3" && row["problem.m"] == "30");
    let mean = kept.map(|row| number(row, "cg_iterations") + 1.0).product::<f64>().cbrt() - 1.0;
    let asked = [
        "-x cg.corrector_energy -y cg_iterations --facet problem.m",
        "-x m -y cg_iterations --filter config=0.3",
        "--rows cg.corrector_energy --columns m --value cg_iterations",
        "--kind heat-map -x m -y cg.corrector_energy --value cg_iterations",
    ];
    for options in asked {
        folder.run(&format!("plot a --name p {options}")).ok();
        let last = rows(folder.path("a/plots/p.csv")).pop().unwrap();
        assert_near(number(&last, "cg_iterations"), mean, 1e-12, options);
        assert!(number(&last, "low") <= mean && mean <= number(&last, "high"), "{options}");
    }
    assert_eq!(rows(folder.path("a/iterations.csv"))[0]["config.cg.corrector_energy"], "0.01");
    folder.run("plot a -x m -y secnds").refused(&["secnds", "did you mean `seconds`"]);
    folder.run("plot a -x m -y seconds --filter config=2").refused(&["unknown config `2`"]);
    folder.write("sweep.toml", format!("{GRID}[[plots]]\nx = 'm'\ny = 'secnds'"));
    folder.run("run sweep.toml --dry-run").refused(&["line 8", "secnds"]);
}

#[test]
fn a_strategys_own_column_can_be_plotted() {
    let plot = "[[plots]]\nname = 'p'\nby = 'iteration'\nx = 'iter'\ny = 'deflated_rank'";
    let folder = swept(&format!("set.strategy = 'deflated'{GRID}{plot}"));
    assert!(rows(folder.path("a/plots/p.csv")).iter().any(|row| number(row, "deflated_rank") > 0.0));
    for key in ["colour = 'deflated_rank'", "facet = 'deflated_rank'", "filter.deflated_rank = '*'"] {
        folder.write(
            "sweep.toml",
            format!("set.strategy = 'deflated'{GRID}{}\n{key}", plot.replace("deflated_rank", "mu")),
        );
        assert!(!folder.run("run sweep.toml --out a").ok().err.contains("not made"), "{key}");
    }
}

#[test]
fn the_bars_of_phases_are_as_long_as_the_tables_medians() {
    let folder =
        swept("repeats = 4\nconfigs = ['direct']\nproblems = [{ name = 't', family = 'theta', n = 12, m = 20 }]");
    let length: f64 = rows(folder.path("a/figures/phases-1-t.csv")).iter().map(|row| number(row, "seconds")).sum();
    assert_near(length, number(&rows(folder.path("a/tables/seconds.csv"))[0], "direct"), 1e-12, "phases");
}

#[test]
fn a_store_of_format_1_can_be_plotted_and_compared() {
    let folder = Folder::new();
    folder.copy(fixture("store-1"), "a");
    folder.run("plot a --by iteration -x iter -y gap --facet problem --name p").ok();
    assert!(rows(folder.path("a/plots/p.csv")).len() > 10);
    folder.run("run a/experiment.toml --out b").ok();
    folder.run("compare a b --out c").ok();
    let ratios = rows(folder.path("c/ratios.csv"));
    assert!(ratios[..2].iter().all(|row| number(row, "iterations") > 0.0));
    assert_eq!(
        [&ratios[2]["config"], &ratios[2]["iterations"], &ratios[2]["verdict"]],
        ["dual-simplex", "", "none solved"]
    );
}
