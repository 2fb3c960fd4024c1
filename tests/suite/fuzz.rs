//! A seeded mutation fuzzer for every parser. `SCHURLAB_FUZZ_SECONDS` makes each run that long instead of briefly.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::time::{Duration, Instant};

use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use schurlab::{Error, Generator, ProblemFile};

use crate::common::{Folder, fixture, solve};

const QUICK_CASES: u64 = 3000;
/// Far more than any of these small files needs, even on a busy machine.
const HANG: Duration = Duration::from_secs(60);
const WORDS: &str = "0 1 -1 2 3 7 -0 0.5 1e-320 1e150 1e309 nan inf -inf 1D2 1,5 65536 4294967296 -9223372036854775808 \
    18446744073709551616 99999999999999999999999 * ** \" # $ = , ; { } ( ) é … \u{feff} \u{a0} p e c edge VER VAR CON INT \
    PSDVAR PSDCON OBJSENSE MAX ACOORD BCOORD HCOORD FCOORD DCOORD CHANGE F L+ L- L= Q QR NAME OBJNAME ROWS COLUMNS RHS \
    RANGES BOUNDS ENDATA N E L G UP LO FX FR MI PL BV SC 'MARKER' variable row ray_row EXP EXP* @0:POW @1:POW* \
    POWCONES POW*CONES j 1j -2+3j 1e+1-1e-1j";

fn mutate(bytes: &mut Vec<u8>, other: &[u8], words: &[&str], random: &mut ChaCha8Rng) {
    let at = random.random_range(0..=bytes.len());
    let around = |bytes: &[u8], at: usize, ends: fn(&u8) -> bool| {
        bytes[..at].iter().rposition(ends).map_or(0, |k| k + 1)
            ..bytes[at..].iter().position(ends).map_or(bytes.len(), |k| at + k)
    };
    let word = around(bytes, at, |byte| byte.is_ascii_whitespace() || *byte == b',');
    let line = around(bytes, at, |byte| *byte == b'\n');
    let borrowed = &other[around(other, random.random_range(0..=other.len()), |byte| *byte == b'\n')];
    // A binary file survives only changes that keep its length.
    if bytes.starts_with(b"MATLAB") && at < bytes.len() && random.random_ratio(9, 10) {
        bytes[at] = *[0, 1, 2, 5, 9, 14, 15, 0x7f, 0x80, 0xff, random.random()].choose(random).unwrap();
        return;
    }
    let (range, new) = match random.random_range(0..12) {
        0..4 => (word, words.choose(random).unwrap().as_bytes().to_vec()),
        4 => (word, random.random_range(0..12).to_string().into_bytes()),
        5 => (at..at, words.choose(random).unwrap().as_bytes().to_vec()),
        6 => (word, Vec::new()),
        7 => (line, Vec::new()),
        8 => (line.start..line.start, [borrowed, b"\n"].concat()),
        9 => (at..at, vec![*b" \t\r\n\0-.".choose(random).unwrap()]),
        10 => (at..bytes.len().min(at + 1), vec![random.random()]),
        _ => (at..bytes.len(), Vec::new()),
    };
    bytes.splice(range, new);
}

/// Mutants that are still read join the corpus, so that the search goes deeper than a few changes.
fn fuzz(samples: &[&Path], parse: impl Fn(&[u8]) -> Result<(), Error>) {
    let seconds = std::env::var("SCHURLAB_FUZZ_SECONDS").ok().map(|text| text.parse::<f64>().unwrap());
    let mut corpus: Vec<Vec<u8>> = samples.iter().map(|path| std::fs::read(path).unwrap()).collect();
    let (words, started): (Vec<&str>, _) = (WORDS.split(' ').collect(), Instant::now());
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let mut cases = 0;
    let mut accepted = 0;
    while seconds.map_or(cases < QUICK_CASES, |seconds| started.elapsed().as_secs_f64() < seconds) {
        let pool = if cases % 2 == 0 { &corpus[..samples.len()] } else { &corpus };
        let mut bytes = pool.choose(&mut random).unwrap().clone();
        for _ in 0..random.random_range(1..4) {
            mutate(&mut bytes, corpus.choose(&mut random).unwrap(), &words, &mut random);
        }
        let case_started = Instant::now();
        let result = catch_unwind(AssertUnwindSafe(|| parse(&bytes)));
        assert!(result.is_ok() && case_started.elapsed() < HANG, "case {cases}: {}", bytes.escape_ascii());
        cases += 1;
        if matches!(result, Ok(Ok(()))) && bytes.len() < 4000 {
            accepted += 1;
            corpus.push(bytes);
            if corpus.len() > 500 {
                corpus.swap_remove(random.random_range(samples.len()..500));
            }
        }
    }
    println!("{cases} cases, {accepted} accepted");
    assert!(0 < accepted && accepted < cases);
}

/// Some of the small problems that are read are solved too.
fn read_and_solve(bytes: &[u8]) -> Result<(), Error> {
    let problem = ProblemFile::from_bytes("fuzz", bytes.into())?.into_problem();
    if bytes.len().is_multiple_of(8) && problem.order() + problem.constraints() < 60 {
        let configs = ["auto", "cg", "dual-scaling", "potential", "primal-simplex", "dual-simplex"];
        let settings = crate::common::settings(&format!("{} threads=1", configs[bytes.len() / 8 % configs.len()]));
        let summary = schurlab::solve(&problem, &settings)?.summary;
        assert!(summary.status != schurlab::Status::Optimal || summary.error() <= settings.tol);
    }
    Ok(())
}

#[test]
fn sdpa() {
    fuzz(
        &[&fixture("two-blocks.dat-s"), &fixture("two-blocks.dat"), &fixture("edge-cases/multiline_b.dat-s")],
        read_and_solve,
    );
}

#[test]
fn cbf() {
    fuzz(&[&fixture("every-cone.cbf")], read_and_solve);
}

#[test]
fn complex_sdpa() {
    fuzz(&[&fixture("complex.dat-c")], read_and_solve);
}

#[test]
fn nonsymmetric_cbf() {
    fuzz(&[&fixture("nonsymmetric.cbf")], read_and_solve);
}

#[test]
fn mps() {
    fuzz(&[&fixture("every-section.mps")], read_and_solve);
}

#[test]
fn mat() {
    let folder = Folder::new();
    let plain = fixture("every-cone.mat");
    schurlab::write_problem(folder.path("packed.mat"), &schurlab::read_problem(&plain).unwrap()).unwrap();
    fuzz(&[&plain, &folder.path("packed.mat")], read_and_solve);
}

#[test]
fn graph() {
    let folder = Folder::new();
    let others = [folder.write("gset", "3 2\n1 2 -1\n2 3 1.5\n"), folder.write("csdp", "3\n2\n1 2\n2 3\n")];
    fuzz(&[&fixture("pentagon.col"), &others[0], &others[1]], |bytes| {
        Generator::MaxCut { n: None, edges: None, graph: Some(folder.write("fuzz", bytes)) }.generate(1).map(drop)
    });
}

fn fuzz_solutions(sample: &str) {
    let folder = Folder::new();
    let file = ProblemFile::read(fixture(sample)).unwrap();
    file.write_solution(folder.path("sample"), &solve(file.problem(), "auto").solution).unwrap();
    fuzz(&[&folder.path("sample")], |bytes| {
        let solution = file.read_solution(folder.write("fuzz", bytes))?;
        file.problem().errors(&solution).and(file.problem().certified(&solution)).map(drop)
    });
}

#[test]
fn csdp_solution() {
    fuzz_solutions("two-blocks.dat-s");
}

#[test]
fn complex_solution() {
    fuzz_solutions("complex.dat-c");
}

#[test]
fn model_solution() {
    fuzz_solutions("every-section.mps");
}
