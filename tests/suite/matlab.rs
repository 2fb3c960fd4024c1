//! SeDuMi's MAT files, and `convert`. `every-cone.mat` was written by SciPy, and the others by the encoder here.

use std::io::Write;

use flate2::Compression;
use flate2::write::{GzEncoder, ZlibEncoder};
use schurlab::{Cone, Error, Problem, ProblemFile, read_problem};

use crate::common::{Folder, assert_near, fixture, solve};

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

#[test]
fn the_name_of_a_square_matrix_says_which_way_round_it_is() {
    // With the columns (1, 0) and (1, 1): x = (2, 1) if they are those of A, and x₁ = −2 if they are its rows.
    let mat = Encoder::default();
    for (name, optimum) in [("A", 1.0), ("At", -2.0)] {
        let [b, c] = [("b", [3.0, 1.0]), ("c", [0.0, 1.0])].map(|(name, values)| mat.full(name, [2, 1], &values));
        let file = mat.file(&[mat.full(name, [2, 2], &[1.0, 0.0, 1.0, 1.0]), b, c, mat.cones(&[("f", 2.0)])]);
        assert_near(solve(&read(file).unwrap(), "auto").summary.primal_objective, optimum, 1e-6, name);
    }
}

#[test]
fn a_fault_is_refused_with_its_place_and_cause() {
    let (mat, packed) = (Encoder::default(), Encoder { compressed: true, ..Encoder::default() });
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
        (mat.file(&mat.variables()[..3]), "the file has `At`, `b`, `c`"),
        (mat.with(mat.full("b", [6, 1], &B[1..])), "`b` is 6 × 1, and `At` asks for a vector of 7"),
        (mat.with(mat.full("c", [1, 2], &[0.0, f64::NAN])), "`c(1, 2)` is NaN"),
        (mat.with(mat.full("c", [1 << 30, 1 << 30], &C)), "but holds 13 numbers"),
        (mat.with(mat.array(0x806, "c", [13, 1], &[])), "`c`: it is complex"),
        (mat.with(mat.transpose("At", 14)), "`At` is 14 × 7, and `K` has 13 variables"),
        (mat.with(mat.transpose("At", 12)), "an entry lies outside its 12 rows"),
        (mat.with(mat.full("K", [1, 1], &[13.0])), "`K`: it is not a single struct"),
        (mat.with(mat.cones(&[("s", 2.5)])), "`K.s`: 2.5 is not a size"),
        (mat.with(mat.cones(&[("r", 1.0)])), "`K.r`: this cone needs a size of at least 2"),
        (mat.with(mat.cones(&[("s", 4e9)])), "the limit is 50000"),
        (mat.with(mat.cones(&[("l", 13.0), ("xcomplex", 1.0)])), "`K.xcomplex`: complex variables"),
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
