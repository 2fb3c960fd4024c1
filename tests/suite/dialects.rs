//! MPS and SDPA files as other tools write them.

use schurlab::{ProblemFile, Status};

use crate::common::{Folder, assert_near, fixture, rows, solve};

/// min −3x − 2y with x + y ≤ 4 and 2x + y ≤ 7: −11 at (3, 1), and −12 without R2.
const LP: &str = "NAME T\nROWS\n N COST\n L R1\n L R2\nCOLUMNS\n X COST -3 R1 1\n X R2 2\n Y COST -2 R1 1\n Y R2 1\n\
                  RHS\n B R1 4 R2 7\nENDATA\n";
/// max 2X₁₂ with the diagonal (1, 4): 4.
const SDP: &str = "2\n1\n2\n1 4\n0 1 1 2 1\n1 1 1 1 1\n2 1 2 2 1\n";

#[track_caller]
fn edit(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "{old}");
    text.replace(old, new)
}

fn with_bounds(text: &str, bounds: &str) -> String {
    format!("{}BOUNDS\n{bounds}\nENDATA\n", text.strip_suffix("ENDATA\n").unwrap())
}

fn sample(name: &str) -> String {
    std::fs::read_to_string(fixture("dialects").join(name)).unwrap()
}

#[track_caller]
fn optimum(file: &ProblemFile) -> f64 {
    let summary = solve(file.problem(), "auto").summary;
    assert_eq!(summary.status, Status::Optimal);
    summary.primal_objective
}

/// Checks the optimum, and that each part is in a warning. Without parts there must be no warning.
#[track_caller]
fn gives(content: impl AsRef<[u8]>, value: f64, parts: &[&str]) {
    let file = ProblemFile::from_bytes("p", content.as_ref().into()).unwrap();
    let warnings = file.warnings().join("\n");
    assert_near(optimum(&file), value, 1e-6, String::from_utf8_lossy(content.as_ref()));
    assert!(warnings.is_empty() == parts.is_empty() && parts.iter().all(|part| warnings.contains(part)), "{warnings}");
}

#[track_caller]
fn refused(content: impl AsRef<[u8]>, parts: &[&str]) {
    let message = ProblemFile::from_bytes("p", content.as_ref().into()).unwrap_err().to_string();
    assert!(message.starts_with("p, line") && parts.iter().all(|part| message.contains(part)), "{message}");
}

#[test]
fn every_sample_gives_what_its_table_says() {
    for row in rows(fixture("dialects/expected.csv")) {
        let file = ProblemFile::read(fixture("dialects").join(&row["file"])).unwrap();
        let found = optimum(&file);
        let mut values = row["expected"].split('|').filter_map(|value| value.parse::<f64>().ok());
        assert!(values.any(|value| (found - value).abs() < 1e-5), "{row:?}: {found}");
        assert_eq!(!file.warnings().is_empty(), row["warn"] == "yes", "{row:?}: {:?}", file.warnings());
    }
}

#[test]
fn of_two_readings_that_of_highs_is_taken_and_named() {
    gives(sample("marker_integer_without_bounds.mps"), -9.0, &["`X`", "bounds 0 and 1"]);
    gives(with_bounds(&sample("marker_integer_without_bounds.mps"), " LO B X 0"), -11.0, &["relaxation"]);
    gives(sample("sense_only_in_comment.mps"), 18.0, &["line 1:", "this minimises"]);
    gives(edit(&sample("sense_only_in_comment.mps"), "ROWS", "OBJSENSE MAX\nROWS"), 53.0, &[]);
    gives(sample("upper_bound_twice.mps"), -9.0, &["line 15:", "on line 14, is kept"]);
    gives(with_bounds(LP, " UP B X 1\n FR B X\n FX B X 2"), -9.0, &["on line 14", "1 more"]);
    gives(sample("quadobj_after_endata.mps"), -11.0, &["line 15:", "QUADOBJ is ignored"]);
}

#[test]
fn user_cuts_are_not_enforced() {
    gives(edit(LP, " L R2", "USERCUTS\n L R2"), -12.0, &["user cut `R2`"]);
}

#[test]
fn a_nonlinear_section_is_refused_only_if_it_has_data() {
    for heading in ["SOS", " SOS", "QMATRIX", "QSECTION COST", "QCMATRIX R1\n* none", "INDICATORS"] {
        gives(edit(LP, "ENDATA", &format!("{heading}\nENDATA")), -11.0, &[]);
    }
    refused(edit(LP, "ENDATA", "SOS\n S1 SOS s 1\n X 1\nENDATA"), &["line 14:", "SOS is not supported"]);
}

#[test]
fn a_semicontinuous_variable_may_be_zero() {
    for bounds in [" SC B X", " SC X", " SC B X\n LO B X 3.5"] {
        gives(with_bounds(LP, bounds), -11.0, &["taken as infinite", "relaxation"]);
    }
    for bounds in [" SC X 2", " SC B X\n UP B X 2", " LO B X 1\n SI B X 2"] {
        gives(with_bounds(LP, bounds), -10.0, &["from 0 to 2"]);
    }
    gives(with_bounds(LP, " LO B X -5\n SC B X -2"), -8.0, &["from -5 to 0"]);
}

#[test]
fn objname_chooses_the_objective() {
    let spare = edit(LP, " N COST", " N SPARE\n N COST");
    gives(edit(&spare, "ROWS", "OBJNAME\n COST\nROWS"), -11.0, &[]);
    gives(edit(&spare, "COLUMNS", "OBJNAME COST\nCOLUMNS"), -11.0, &[]);
    for opening in ["OBJNAME\n COST", "OBJNAME COST", "OBJSENS\n MIN\nOBJNAME COST"] {
        gives(format!("{opening}\n{spare}"), -11.0, &[]);
    }
}

#[test]
fn keywords_and_dollars_may_be_names() {
    for name in ["ENDATA", "SOS", "RHS", "$Y", "MARKER"] {
        gives(with_bounds(&edit(LP, " Y ", &format!(" {name} ")), &format!(" UP B {name} 0")), -10.5, &[]);
        gives(edit(LP, "\n Y ", &format!("\n{name} ")), -11.0, &[]);
        gives(edit(LP, "R2", name), -11.0, &[]);
    }
}

#[test]
fn a_dollar_starts_a_remark_in_every_section() {
    let remarks = edit(&edit(LP, " X R2 2", " X R2 2 $a 1\n Z $unused"), " B R1 4 R2 7", " R1 4 $b\n R2 7 $ c");
    gives(with_bounds(&remarks, " UP B X 2 $d 1\n PL B Y $e"), -10.0, &[]);
    gives(edit(&sample("dollar_remark_in_rows.mps"), "R1", "R 1").replace("R 1 ", "R 1"), -11.0, &[]);
    refused(edit(LP, " X R2 2", " X $R2 2"), &["line 8:", "`$R2` was not declared"]);
}

#[test]
fn a_lost_field_is_not_taken_for_a_dialect() {
    refused(edit(LP, " X R2 2", " R2 2"), &["line 8:", "column row value"]);
    refused(with_bounds(LP, " UP B X 2\n UP B 5"), &["line 15:", "`B` was not declared"]);
    refused(with_bounds(LP, " UP B X"), &["line 14:", "value is missing"]);
    refused(edit(LP, "R2 7", "COST 1e30"), &["line 12:", "cannot be infinite"]);
    refused(edit(SDP, "1 1 1 1 1", "1 1 1 1"), &["line 6:", "value is missing"]);
    refused(edit(SDP, "1 1 1 1 1", "1 1 1 1 1 1"), &["line 6:", "too many"]);
    refused(edit(SDP, "1 1 1 1 1\n2 1 2 2 1", "1 1 1 1 1,2\n1 2 2 1"), &["line 6:", "decimal comma"]);
    refused(edit(SDP, "2 1 2 2 1", "Z 1 2 2 1"), &["line 7:", "`Z`"]);
    refused(edit(SDP, "2 1 2 2 1", "END\n2 1 2 2 1"), &["line 7:", "`END`"]);
    refused(edit(SDP, "1 4", "x 4"), &["line 4:", "`x`"]);
}

#[test]
fn a_blank_set_name_goes_on_with_the_set_before() {
    gives(edit(LP, "ENDATA", " OTHER R1 9\n R2 9\nENDATA"), -11.0, &["first set"]);
}

#[test]
fn a_block_of_size_zero_is_left_out() {
    gives("2\n3\n0 2 0\n1 4\n0 2 1 2 1\n1 2 1 1 1\n2 2 2 2 1\n", 4.0, &["2 block(s) of size 0", "block 1"]);
    refused(edit(SDP, "1\n2\n1 4", "2\n0 2\n1 4"), &["line 5:", "there are none"]);
    refused("1\n1\n0\n1\n", &["line 3:", "every block size is 0"]);
}

#[test]
fn explicit_zeros_are_skipped() {
    let diagonal = "1\n1\n-2\n3\n0 1 1 1 1\n1 1 1 1 1\n1 1 1 2 0\n1 1 2 2 1\n";
    gives(diagonal, 3.0, &[]);
    refused(edit(diagonal, "1 2 0", "1 2 5"), &["line 7:", "is diagonal"]);
    gives(format!("{SDP}0 1 1 2 0\n"), 4.0, &["line 8:", "line 5 stands"]);
}

#[test]
fn the_last_cost_is_never_cut_short_in_silence() {
    let last = |cost: &str| edit(SDP, "1 4", &format!("1 {cost}"));
    for cost in ["1/4", "1 / 4"] {
        refused(last(cost), &["line 4:", "fraction"]);
        refused(edit(SDP, "2 2 1", &format!("2 2 {cost}")), &["line 7:", "fraction"]);
    }
    for cost in ["1_000", "2^2", "2*2", "1½", "0x1q2", "4 5"] {
        refused(last(cost), &["line 4:"]);
    }
    gives(last("4k"), 4.0, &["`4k` is taken as 4"]);
    for cost in ["4=c2", "4 (2 costs)", "0x4", "0X.8P3", "+0x10p-2", "0x0.4p4"] {
        gives(last(cost), 4.0, &[]);
    }
    gives(edit(SDP, "1 1 1 1 1", "1 1 1 1 0x1.9p2"), 1.6, &[]);
}

#[test]
fn labels_and_remarks_may_surround_the_header() {
    for label in ["c=", "costs: ", "c ", "c =\n", "costs\n"] {
        gives(edit(SDP, "1 4", &format!("{label}1 4")), 4.0, &[]);
    }
    gives(edit(SDP, "2\n1\n", "2 3\n1 (1 block)\n"), 4.0, &["line 1:", "taken as 2"]);
}

#[test]
fn lines_may_break_anywhere_among_the_entries() {
    let (header, entries) = SDP.split_at(SDP.find('0').unwrap());
    for entries in [entries.replace(' ', "\n"), entries.replace('\n', " "), edit(entries, " 1\n1 1", "\n1 1 1")] {
        gives(format!("{header}{entries}\nend of file\n"), 4.0, &[]);
    }
    refused(format!("{header}{}", edit(entries, "2 2 1", "2 3 1").replace(' ', "\n")), &["line 18:", "column `3`"]);
}

#[test]
fn excels_separator_line_is_skipped() {
    gives(format!("sep=;\r\n{}", SDP.replace(' ', ";")), 4.0, &[]);
    gives(format!("\u{feff}sep=\t\n{}", LP.replace(' ', "\t")), -11.0, &[]);
    gives(format!("sep=;\n{}", LP.replace(' ', ";").replace('\n', ";;\n")), -11.0, &[]);
    let cbf = std::fs::read_to_string(fixture("every-cone.cbf")).unwrap();
    gives(format!("sep=,\n{}", cbf.replace(' ', ",")), 12.0, &[]);
    refused(format!("sep=;\n{}", edit(SDP, "1 4", "1;4,5")), &["line 5:", "decimal comma"]);
    refused(format!("sep=,\n{SDP}9,1,1,1,1\n"), &["line 9:", "matrix `9`"]);
    refused(format!("sep=|\n{}", SDP.replace(' ', "|")), &["line 1:", "`sep=|`"]);
    let folder = Folder::new();
    folder.write("p", edit(LP, "R2", "R[1,2]"));
    folder.run("solve p --solution out.csv").ok();
    folder.write("excel.csv", format!("sep=,\n{}", folder.read("out.csv")));
    assert_eq!(folder.run("check p excel.csv").ok().out, folder.run("check p out.csv").ok().out);
}

#[test]
fn shift_jis_is_read_in_comments_and_named_elsewhere() {
    // Second bytes that are a no-break space, a backslash and a brace in Latin-1.
    let japanese: &[u8] = b"\x82\xa0\x95\x5c\x96\x7b";
    let put = |text: String, bytes: &[u8]| text.split('~').map(str::as_bytes).collect::<Vec<_>>().join(bytes);
    gives(put(format!("* ~\n{}", edit(LP, " L R1", " L R1 $~")), japanese), -11.0, &[]);
    gives(put(format!("\"~\n{}", edit(SDP, "\n", " ~\n")), japanese), 4.0, &[]);
    gives(put(edit(LP, "R2", "~"), &japanese[2..]), -11.0, &["Shift-JIS"]);
    refused(put(edit(LP, "R2", "~"), japanese), &["Shift-JIS"]);
    // A full-width asterisk.
    refused(put(format!("~\n{SDP}"), b"\x81\x96"), &["line 1:", "Shift-JIS"]);
}

#[test]
fn no_name_reaches_a_solution_as_a_formula() {
    let folder = Folder::new();
    let names = [(" X ", " '=x "), (" Y ", " =x "), ("R1", "+r"), ("R2", "-r"), ("COST", "@c")];
    folder.write("p", names.iter().fold(LP.into(), |text: String, (old, new)| edit(&text, old, new)));
    folder.run("solve p --solution out.csv").ok();
    let written: Vec<String> = rows(folder.path("out.csv")).iter().map(|row| row["name"].clone()).collect();
    assert_eq!(written, ["''=x", "'=x", "'@c", "'+r", "'-r"]);
    folder.write("bare.csv", folder.read("out.csv").replace(",'", ","));
    assert_eq!(folder.run("check p bare.csv").ok().out, folder.run("check p out.csv").ok().out);
}
