//! MAT files of SeDuMi and SDPT3, and `convert`. `every-cone.mat` was written by SciPy, and the others are the encoder's.

use std::io::Write;

use flate2::Compression;
use flate2::write::{GzEncoder, ZlibEncoder};
use schurlab::{Cone, Error, Exponent, Expression, Problem, ProblemBuilder, ProblemFile, read_problem, write_problem};

use crate::common::{Folder, assert_near, fixture, number, rows, solve};

/// x_f = 2; the cheaper of two shares costs 1; t ≥ ‖(3, 4)‖; 2u ≥ 2²; and [2 1; 1 2] has the least eigenvalue 1.
const OPTIMUM: f64 = 2.0 + 1.0 + 5.0 + 2.0 + 1.0;
const ROWS: [&[usize]; 7] = [&[0], &[1, 2], &[4], &[5], &[7], &[8], &[9, 12]];
const B: [f64; 7] = [2.0, 1.0, 3.0, 4.0, 1.0, 2.0, 1.0];
const C: [f64; 13] = [1.0, 3.0, 1.0, 1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 2.0, 0.0, 2.0, 2.0];
const K: [(&str, f64); 5] = [("f", 1.0), ("l", 2.0), ("q", 3.0), ("r", 3.0), ("s", 2.0)];

#[derive(Clone, Copy, Default)]
struct Encoder {
    big_endian: bool,
    compressed: bool,
}

impl Encoder {
    fn words(self, words: &[usize]) -> Vec<u8> {
        let bytes = if self.big_endian { u32::to_be_bytes } else { u32::to_le_bytes };
        words.iter().flat_map(|&word| bytes(word as u32)).collect()
    }

    fn element(self, kind: usize, bytes: &[u8]) -> Vec<u8> {
        [&self.words(&[kind, bytes.len()]), bytes, &vec![0; bytes.len().wrapping_neg() % 8]].concat()
    }

    fn array(self, flags: usize, name: &str, shape: [usize; 2], data: &[u8]) -> Vec<u8> {
        let header = [(6, self.words(&[flags, 0])), (5, self.words(&shape)), (1, name.into())];
        self.element(14, &[&header.map(|(kind, bytes)| self.element(kind, &bytes)).concat(), data].concat())
    }

    fn full(self, name: &str, shape: [usize; 2], values: &[f64]) -> Vec<u8> {
        let bytes = if self.big_endian { f64::to_be_bytes } else { f64::to_le_bytes };
        self.array(6, name, shape, &self.element(9, &values.iter().flat_map(|&v| bytes(v)).collect::<Vec<_>>()))
    }

    fn complex(self, name: &str, shape: [usize; 2], values: &[[f64; 2]]) -> Vec<u8> {
        let part = |k: usize| self.element(9, &values.iter().flat_map(|v| v[k].to_le_bytes()).collect::<Vec<_>>());
        self.array(0x806, name, shape, &[part(0), part(1)].concat())
    }

    fn row(self, values: &[f64]) -> Vec<u8> {
        self.full("", [1, values.len()], values)
    }

    fn letter(self, letter: u8) -> Vec<u8> {
        self.array(4, "", [1, 1], &self.element(4, &[letter, 0]))
    }

    /// The cells are given by columns.
    fn cells(self, name: &str, rows: usize, cells: &[Vec<u8>]) -> Vec<u8> {
        self.array(1, name, [rows, cells.len() / rows], &cells.concat())
    }

    fn record(self, name: &str, fields: &[(&str, Vec<u8>)]) -> Vec<u8> {
        let names: String = fields.iter().map(|(name, _)| format!("{name:\0<12}")).collect();
        let mut data = [self.element(5, &self.words(&[12])), self.element(1, names.as_bytes())].concat();
        data.extend(fields.iter().flat_map(|(_, value)| value));
        self.array(2, name, [1, 1], &data)
    }

    fn cones(self, sizes: &[(&str, f64)]) -> Vec<u8> {
        self.record("K", &sizes.iter().map(|&(name, size)| (name, self.full("", [1, 1], &[size]))).collect::<Vec<_>>())
    }

    /// The transpose of A, with its ones stored as bytes.
    fn transpose(self, name: &str, rows: usize) -> Vec<u8> {
        let (indices, starts): (_, Vec<usize>) = (ROWS.concat(), (0..=7).map(|i| ROWS[..i].concat().len()).collect());
        let data = [(5, self.words(&indices)), (5, self.words(&starts)), (2, vec![1; indices.len()])];
        self.array(5, name, [rows, 7], &data.map(|(kind, bytes)| self.element(kind, &bytes)).concat())
    }

    fn variables(self) -> Vec<Vec<u8>> {
        vec![self.transpose("At", 13), self.full("b", [7, 1], &B), self.full("c", [1, 13], &C), self.cones(&K)]
    }

    fn file(self, variables: &[Vec<u8>]) -> Vec<u8> {
        let mut file = format!("{:124}", "MATLAB 5.0 MAT-file").into_bytes();
        file.extend(if self.big_endian { b"\x01\0MI" } else { b"\0\x01IM" });
        for variable in variables {
            let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
            encoder.write_all(variable).unwrap();
            let packed = encoder.finish().unwrap();
            file.extend(if self.compressed {
                [self.words(&[15, packed.len()]), packed].concat()
            } else {
                variable.clone()
            });
        }
        file
    }

    /// The problem with one more variable, which replaces any of its name.
    fn with(self, variable: Vec<u8>) -> Vec<u8> {
        self.file(&[self.variables(), vec![variable]].concat())
    }
}

fn read(bytes: Vec<u8>) -> Result<Problem, Error> {
    ProblemFile::from_bytes("given.mat", bytes).map(ProblemFile::into_problem)
}

#[test]
fn how_a_problem_is_saved_does_not_matter() {
    let problem = read_problem(fixture("every-cone.mat")).unwrap();
    let vectors = [Cone::Free(1), Cone::Nonnegative(2), Cone::SecondOrder(3), Cone::RotatedSecondOrder(3)];
    assert_eq!(problem.cones(), [&vectors[..], &[Cone::Semidefinite(2)]].concat());
    assert_near(solve(&problem, "auto").summary.primal_objective, OPTIMUM, 1e-6, "the fixture");
    for (big_endian, compressed) in [(false, false), (false, true), (true, false), (true, true)] {
        let mat = Encoder { big_endian, compressed };
        let mut gzipped = GzEncoder::new(Vec::new(), Compression::fast());
        gzipped.write_all(&mat.file(&mat.variables())).unwrap();
        let dense: Vec<f64> = (0..13).flat_map(|j| ROWS.map(|row| f64::from(row.contains(&j)))).collect();
        let fields: Vec<_> = ["A", "b", "C", "K"].into_iter().zip(mat.variables()).collect();
        let savings = [
            gzipped.finish().unwrap(),
            mat.with(mat.full("A", [7, 13], &dense)),
            mat.with(mat.transpose("A", 13)),
            mat.with(mat.array(4, "remark", [1, 2], &mat.element(16, b"hi"))),
            mat.with(mat.cones(&[&K[..], &[("e", 0.0), ("rank", 5.0)]].concat())),
            mat.file(&[mat.record("model", &fields)]),
        ];
        savings.into_iter().for_each(|bytes| assert_eq!(read(bytes).unwrap(), problem));
    }
}

fn optimum(problem: &Problem) -> f64 {
    let summary = solve(problem, "auto tol=1e-8").summary;
    assert_eq!(summary.status, schurlab::Status::Optimal);
    summary.primal_objective
}

#[test]
fn a_square_matrix_is_read_by_columns_whatever_its_name() {
    // The columns (1, 0) and (1, 1) state x₀ = 3 and x₀ + x₁ = 1.
    let mat = Encoder::default();
    for name in ["A", "At"] {
        let [b, c] = [("b", [3.0, 1.0]), ("c", [0.0, 1.0])].map(|(name, values)| mat.full(name, [2, 1], &values));
        let bytes = mat.file(&[mat.full(name, [2, 2], &[1.0, 0.0, 1.0, 1.0]), b, c, mat.cones(&[("f", 2.0)])]);
        let file = ProblemFile::from_bytes("given.mat", bytes).unwrap();
        assert_near(optimum(file.problem()), -2.0, 1e-6, name);
        assert_eq!(file.warnings().iter().any(|warning| warning.contains("is square")), name == "A");
    }
}

#[test]
fn the_dialects_give_their_optima() {
    for case in rows(fixture("matlab-dialects/expected.csv")) {
        let problem = read_problem(fixture(&format!("matlab-dialects/{}", case["file"]))).unwrap();
        assert_near(optimum(&problem), number(&case, "expected"), 1e-6, &case);
    }
}

#[test]
fn complex_variables_and_constraints_mean_what_they_do_in_sedumi() {
    let mat = Encoder::default();
    let zero = [0.0, 0.0];
    // (1 + 2i)·x₁ = 5 + 10i gives x₁ = 5, where the conjugate would give −3 + 4i. The cost is |x₁| + Re x₁.
    let b = mat.complex("b", [1, 1], &[[5.0, 10.0]]);
    let c = mat.full("c", [2, 1], &[1.0, 1.0]);
    let k = mat.cones(&[("q", 2.0), ("xcomplex", 2.0), ("ycomplex", 1.0)]);
    for a in [mat.complex("A", [1, 2], &[zero, [1.0, 2.0]]), mat.complex("At", [2, 1], &[zero, [1.0, -2.0]])] {
        assert_near(optimum(&read(mat.file(&[a, b.clone(), c.clone(), k.clone()])).unwrap()), 10.0, 1e-6, "a norm");
    }
    // X₂₁ = 3 + 4i, with the cost trace X + Im X₂₁.
    for k in [&[("s", 2.0), ("scomplex", 1.0), ("ycomplex", 1.0)][..], &[("z", 2.0), ("ycomplex", 1.0)]] {
        let a = mat.full("A", [1, 4], &[0.0, 1.0, 0.0, 0.0]);
        let c = mat.complex("c", [4, 1], &[[1.0, 0.0], [0.0, 1.0], zero, [1.0, 0.0]]);
        let bytes = mat.file(&[a, mat.complex("b", [1, 1], &[[3.0, 4.0]]), c, mat.cones(k)]);
        assert_near(optimum(&read(bytes).unwrap()), 14.0, 1e-6, "a matrix");
    }
    // x ≥ 0 with x = 2 − 3i, with the cost Re x + Im x. Without the two lists, all that is imaginary is left out.
    for (k, expected, warnings) in
        [(&[("l", 1.0), ("xcomplex", 1.0), ("ycomplex", 1.0)][..], -1.0, 0), (&[("l", 1.0)], 2.0, 2)]
    {
        let [b, c] = [("b", [2.0, -3.0]), ("c", [1.0, 1.0])].map(|(name, value)| mat.complex(name, [1, 1], &[value]));
        let bytes = mat.file(&[mat.full("A", [1, 1], &[1.0]), b, c, mat.cones(k)]);
        let file = ProblemFile::from_bytes("given.mat", bytes).unwrap();
        assert_near(optimum(file.problem()), expected, 1e-6, "a scalar");
        assert_eq!(file.warnings().len(), warnings);
    }
}

#[test]
fn sdpt3_groups_hold_several_blocks() {
    // X₁₃ = 2 costs 4 of trace, and the second block is 1; t ≥ |3|; x ≥ 0 with x = 5; and u = −7.
    let mat = Encoder::default();
    let at = |length: usize, entries: &[(usize, usize, f64)]| {
        let mut values = vec![0.0; 5 * length];
        entries.iter().for_each(|&(place, i, value)| values[place + length * i] = value);
        mat.full("", [length, 5], &values)
    };
    let sizes = [&[3.0, 1.0][..], &[1.0, 2.0], &[1.0], &[1.0]].map(|sizes| mat.row(sizes));
    let blk = mat.cells("blk", 4, &[b"sqlu".map(|letter| mat.letter(letter)), sizes].concat());
    let of_matrices = at(7, &[(3, 0, 0.5f64.sqrt()), (6, 1, 1.0)]);
    let constraints = [of_matrices, at(3, &[(2, 2, 1.0)]), at(1, &[(0, 3, 1.0)]), at(1, &[(0, 4, 1.0)])];
    let identity: Vec<f64> = (0..16).map(|k| f64::from(k % 5 == 0)).collect();
    let costs = [mat.full("", [4, 4], &identity), mat.row(&[1.0, 1.0, 0.0]), mat.row(&[1.0]), mat.row(&[1.0])];
    let b = mat.full("b", [5, 1], &[2.0, 1.0, 3.0, 5.0, -7.0]);
    for rows in [4, 1] {
        let bytes =
            mat.file(&[blk.clone(), mat.cells("At", rows, &constraints), mat.cells("C", rows, &costs), b.clone()]);
        assert_near(optimum(&read(bytes).unwrap()), 4.0 + 1.0 + 3.0 + 5.0 - 7.0, 1e-6, rows);
    }
}

#[test]
fn sdpt3_constraints_may_be_svec_columns_matrices_or_factors() {
    // The least trace with X₁₁ = 1 and 2·(1, 1)X(1, 1)ᵀ = 18 is at X = (1, 2)ᵀ(1, 2).
    let mat = Encoder::default();
    let first = mat.full("", [3, 1], &[1.0, 0.0, 0.0]);
    let ones = mat.full("", [2, 1], &[1.0, 1.0]);
    let ways = [
        (0.0, vec![mat.full("", [3, 2], &[1.0, 0.0, 0.0, 2.0, 8f64.sqrt(), 2.0])]),
        (0.0, vec![mat.full("", [2, 2], &[1.0, 0.0, 0.0, 0.0]), mat.full("", [2, 2], &[2.0; 4])]),
        (1.0, vec![first.clone(), ones.clone(), mat.row(&[2.0])]),
        (1.0, vec![first.clone(), ones, mat.row(&[1.0, 1.0, 1.0, 2.0])]),
        (2.0, vec![first, mat.full("", [2, 2], &[1.0; 4])]),
    ];
    for (way, (rank, at)) in ways.into_iter().enumerate() {
        let blk = mat.cells("blk", 1, &[mat.letter(b's'), mat.row(&[2.0]), mat.row(&[rank])]);
        let c = mat.full("C", [2, 2], &[1.0, 0.0, 0.0, 1.0]);
        let variables = [blk, mat.cells("At", 1, &at), c, mat.full("b", [1, 2], &[1.0, 18.0])];
        assert_near(optimum(&read(mat.file(&variables)).unwrap()), 5.0, 1e-6, way);
        let barrier = mat.cells("parbarrier", 1, &[mat.row(&[1.0])]);
        let refusal = read(mat.file(&[&variables[..], &[barrier]].concat())).unwrap_err();
        assert!(refusal.to_string().contains("logarithmic"));
    }
}

/// A problem on one cone, and its optimum.
fn on_cone(cone: Cone) -> (Problem, f64) {
    let mut builder = ProblemBuilder::new();
    let x = builder.add_block(cone);
    let element = |i| Expression::new().element(x, i, 1.0);
    let entry = |i, j| Expression::new().entry(x, i, j, 1.0);
    let (fixed, optimum): (&[f64], f64) = match cone {
        Cone::Free(_) => {
            builder.equal(element(0), -2.0);
            (&[], -2.0)
        }
        Cone::Nonnegative(_) | Cone::SecondOrder(1) => (&[], 0.0),
        Cone::RotatedSecondOrder(2) => (&[3.0], 0.0),
        Cone::SecondOrder(_) => (&[3.0, 4.0], 5.0),
        Cone::RotatedSecondOrder(_) => (&[2.0, 6.0], 9.0),
        Cone::Exponential => (&[1.0, 2.0], 2f64.exp()),
        Cone::DualExponential => (&[-3.0, -1.0], 2f64.exp()),
        Cone::Power(_) => (&[1.0, 2.0], 16.0),
        Cone::DualPower(_) => (&[0.75, 2.0], 4.0),
        _ => {
            builder.equal(entry(1, 1), 1.0);
            builder.equal(entry(1, 0), 3.0);
            if cone == Cone::Semidefinite(2) {
                builder.minimize(entry(0, 0));
                return (builder.build().unwrap(), 9.0);
            }
            builder.equal(entry(1, 0).imaginary(x, 1, 0, 1.0), 7.0);
            builder.minimize(entry(0, 0).imaginary(x, 1, 0, 1.0));
            return (builder.build().unwrap(), 29.0);
        }
    };
    fixed.iter().enumerate().for_each(|(k, &value)| builder.equal(element(k + 1), value));
    builder.minimize(element(0));
    (builder.build().unwrap(), optimum)
}

#[test]
fn each_format_keeps_each_cone_or_refuses_it() {
    let folder = Folder::new();
    let alpha = Exponent::new(0.25).unwrap();
    let everywhere = [Cone::Nonnegative(2), Cone::Semidefinite(2), Cone::Hermitian(2)];
    let in_sedumi = [
        Cone::Free(1),
        Cone::SecondOrder(1),
        Cone::SecondOrder(3),
        Cone::RotatedSecondOrder(2),
        Cone::RotatedSecondOrder(3),
    ];
    let in_cbf = [Cone::Exponential, Cone::DualExponential, Cone::Power(alpha), Cone::DualPower(alpha)];
    for (cones, formats) in [(&everywhere[..], 3), (&in_sedumi, 2), (&in_cbf, 1)] {
        for &cone in cones {
            let (problem, expected) = on_cone(cone);
            for (k, (ending, sign)) in [("cbf", 1.0), ("mat", 1.0), ("dat-s", -1.0)].into_iter().enumerate() {
                let path = folder.path(&format!("{cone:?}.{ending}"));
                let is_written = write_problem(&path, &problem).is_ok();
                assert_eq!([is_written, path.exists()], [k < formats; 2], "{path:?}");
                if is_written {
                    assert_near(sign * optimum(&read_problem(&path).unwrap()), expected, 1e-6, path);
                }
            }
        }
    }
}

#[test]
fn svecpsd_is_a_lower_triangle_by_columns() {
    // The least trace with X₃₁ = 2 and X₂₂ = 7, as variables and as rows.
    let folder = Folder::new();
    let entry = 8f64.sqrt();
    let start = "VER\n4\nOBJSENSE\nMIN\n";
    let as_variables = format!(
        "{start}VAR\n6 1\nSVECPSD 6\nCON\n2 1\nL= 2\nOBJACOORD\n3\n0 1\n3 1\n5 1\nACOORD\n2\n0 2 1\n1 3 1\nBCOORD\n2\n0 -{entry}\n1 -7\n"
    );
    let as_rows = format!(
        "{start}VAR\n2 1\nF 2\nCON\n6 1\nSVECPSD 6\nOBJACOORD\n2\n0 1\n1 1\nOBJBCOORD\n7\nACOORD\n2\n0 0 1\n5 1 1\nBCOORD\n2\n2 {entry}\n3 7\n"
    );
    for (text, kind) in [(&as_variables, "variable"), (&as_rows, "row")] {
        folder.write("p.cbf", text);
        let summary = folder.run("solve p.cbf --solution out.csv --json").ok().json();
        assert_near(summary["primal_objective"].as_f64().unwrap(), 11.0, 1e-6, kind);
        folder.run("check p.cbf out.csv").ok();
        let lines = rows(folder.path("out.csv"));
        let line = lines.iter().find(|line| line["kind"] == kind && line["name"] == "2").unwrap();
        assert_near(number(line, "value"), entry, 1e-6, kind);
    }
    folder.write("p.cbf", format!("{start}VAR\n5 1\nSVECPSD 5\n"));
    folder.run("solve p.cbf").refused(&["line 7", "n(n + 1)/2"]);
}

#[test]
fn a_fault_is_refused_with_its_place_and_cause() {
    let mat = Encoder::default();
    let packed = Encoder { compressed: true, ..Encoder::default() };
    let whole = mat.file(&mat.variables());
    let mut damaged = packed.file(&mat.variables());
    damaged[150] ^= 0xff;
    let faults = [
        ([format!("{:124}", "MATLAB 7.3 MAT-file").as_bytes(), b"\0\x02IM"].concat(), "7.3, which is not read: load"),
        ([[0, 1, 1, 0, 2].map(u32::to_le_bytes).as_flattened(), b"b\0", &[0; 8]].concat(), "4, which is not read"),
        ([[1000, 1, 1, 0, 2].map(u32::to_be_bytes).as_flattened(), b"b\0", &[0; 8]].concat(), "4, which is not read"),
        (b"# Created by Octave 9.2.0\n".into(), "'-v7'"),
        (whole[..100].into(), "the header is cut short"),
        (whole[..200].into(), "at byte 128: the data are cut short"),
        (damaged, "at byte 128: the compressed data are damaged"),
        (mat.file(&mat.variables()[1..]), "`A` is missing"),
        (mat.file(&mat.variables()[..2]), "the file has `At`, `b`"),
        (mat.with(mat.full("b", [6, 1], &B[1..])), "`b` is 6 × 1, and `At` asks for a vector of 7"),
        (mat.with(mat.full("c", [1, 2], &[0.0, f64::NAN])), "`c(1, 2)` is NaN"),
        (mat.with(mat.full("c", [1 << 30, 1 << 30], &C)), "but holds 13 numbers"),
        (mat.with(mat.array(0x806, "c", [13, 1], &[])), "`c`: the data are cut short"),
        (mat.with(mat.transpose("At", 14)), "`At` is 14 × 7, and `K` has 13 variables"),
        (mat.with(mat.transpose("At", 12)), "an entry lies outside its 12 rows"),
        (mat.with(mat.full("K", [1, 1], &[13.0])), "`K`: it is not a single struct"),
        (mat.with(mat.cones(&[("s", 2.5)])), "`K.s`: 2.5 is not a size"),
        (mat.with(mat.cones(&[("r", 1.0)])), "`K.r`: this cone needs a size of at least 2"),
        (mat.with(mat.cones(&[("s", 4e9)])), "the limit is 50000"),
        (mat.with(mat.cones(&[("l", 13.0), ("xcomplex", 14.0)])), "`K.xcomplex` lists entry 14"),
        (mat.with(mat.cones(&[("l", 13.0), ("scomplex", 1.0)])), "`K.scomplex` lists block 1"),
        (mat.with(mat.cones(&[("l", 13.0), ("ycomplex", 8.0)])), "`K.ycomplex` lists a constraint beyond the 7"),
        (mat.with(mat.cones(&[("l", 10.0), ("e", 1.0)])), "`K.e`: exponential cones"),
        (mat.file(&[mat.cells("blk", 1, &[mat.letter(b'x'), mat.row(&[1.0])])]), "`blk{1, :}`: its first cell"),
        (packed.file(&[vec![0; 60_000_000], vec![0; 60_000_000]]), "unpacks to more than"),
    ];
    for (bytes, cause) in faults {
        let message = read(bytes).unwrap_err().to_string();
        assert!(message.starts_with("given.mat: ") && message.contains(cause), "{cause}: {message}");
    }
}

#[test]
fn convert_keeps_the_optimum_or_says_how_it_changes() {
    let folder = Folder::new();
    let optimum = |name: &str| solve(&read_problem(folder.path(name)).unwrap(), "auto").summary.primal_objective;
    for sample in ["every-cone.mat", "every-cone.cbf", "every-section.mps", "two-blocks.dat-s"] {
        folder.copy(fixture(sample), sample);
        for name in ["out.mat", "out.MAT.gz", "out.cbf"].into_iter().chain(sample.ends_with("-s").then_some("out")) {
            let notes = folder.run(&format!("convert {sample} {name}")).ok().err;
            let sign = if notes.contains("the negative of") { -1.0 } else { 1.0 };
            let constant = notes.split_once("plus ").map_or(0.0, |(_, rest)| rest.trim().parse().unwrap());
            assert_near(sign * optimum(name) + constant, optimum(sample), 1e-6, (sample, name));
        }
    }
    folder.run("convert every-cone.mat out.dat-s").refused(&["out.dat-s", ".cbf or .mat"]);
    folder.run("convert every-cone.mat out.mps").refused(&["MPS is read but not written"]);
    folder.run("convert every-cone.mat every-cone.mat").refused(&["already the problem"]);
}
