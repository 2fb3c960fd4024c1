//! SeDuMi's problem in a MAT file: min cᵀx with Ax = b and x ∈ K.
//!
//! x is the free, nonnegative, second-order, rotated and semidefinite blocks, in this order. A matrix is all of its
//! columns, and only the symmetric part of its data counts.

use std::io::{self, Write};

use super::mat::{self, Array, Matrix, Value, Variables};
use super::text::{LARGEST, quoted};
use crate::cone::Cone;
use crate::error::{Error, Result, require};
use crate::linalg::{Sparse, Triplet};
use crate::problem::{Entry, Problem, limits};

/// What an entry takes at the peak of reading.
const ENTRY_BYTES: f64 = 100.0;

/// A field of K.
struct Field {
    name: &'static str,
    cone: fn(usize) -> Cone,
    /// Whether it is one number, and so one block.
    is_total: bool,
}

const FIELDS: [Field; 5] = [
    Field { name: "f", cone: Cone::Free, is_total: true },
    Field { name: "l", cone: Cone::Nonnegative, is_total: true },
    Field { name: "q", cone: Cone::SecondOrder, is_total: false },
    Field { name: "r", cone: Cone::RotatedSecondOrder, is_total: false },
    Field { name: "s", cone: Cone::Semidefinite, is_total: false },
];

/// The fields of SeDuMi and YALMIP that would change the problem.
const REFUSED: [(&str, &str); 6] = [
    ("xcomplex", "complex variables"),
    ("scomplex", "complex variables"),
    ("ycomplex", "complex constraints"),
    ("z", "complex variables"),
    ("e", "exponential cones"),
    ("p", "power cones"),
];

/// The last of this name, as `load` would leave it.
fn find<'a>(arrays: &[Array<'a>], name: &str) -> Option<Array<'a>> {
    arrays.iter().rfind(|array| array.name == name.as_bytes()).copied()
}

fn about(name: &str) -> impl Fn(Error) -> Error {
    move |error| Error::Invalid(format!("`{name}`: {error}"))
}

/// The variables, or the fields of the one struct that holds a problem, as YALMIP's `export` makes it.
fn workspace(variables: Vec<Array>) -> Result<Vec<Array>> {
    if find(&variables, "K").is_some() {
        return Ok(variables);
    }
    let mut models = variables.iter().filter_map(|array| array.fields().ok()).filter(|f| find(f, "K").is_some());
    match (models.next(), models.next()) {
        (Some(fields), None) => Ok(fields),
        (Some(_), Some(_)) => Err(Error::Invalid("several structs hold a problem; save one of them alone".into())),
        (None, _) => Err(lacks(&variables, "K")),
    }
}

fn lacks(arrays: &[Array], name: &str) -> Error {
    const SHOWN: usize = 12;
    let names: Vec<String> = arrays.iter().take(SHOWN).map(|a| quoted(&String::from_utf8_lossy(a.name))).collect();
    let found = if names.is_empty() { "nothing".into() } else { names.join(", ") };
    Error::Invalid(format!("`{name}` is missing: a problem is `A` or `At`, `b`, `c` and `K`, and the file has {found}"))
}

/// A matrix with the name that the file gives it.
#[derive(Clone, Copy)]
struct Named<'a> {
    name: &'static str,
    matrix: Matrix<'a>,
}

impl<'a> Named<'a> {
    /// The first of these names that is there.
    fn find(arrays: &[Array<'a>], names: &[&'static str]) -> Result<Self> {
        let found = names.iter().find_map(|&name| Some((name, find(arrays, name)?)));
        let (name, array) = found.ok_or_else(|| lacks(arrays, names[0]))?;
        let matrix = array.matrix().map_err(about(name))?;
        match matrix.nonzeros().find(|entry| entry.value.is_nan() || entry.value.abs() > LARGEST) {
            Some(Triplet { row, col, value }) => Err(Error::Invalid(format!(
                "`{name}({}, {})` is {value:e}, and no magnitude may pass {LARGEST:e}",
                row + 1,
                col + 1
            ))),
            None => Ok(Self { name, matrix }),
        }
    }

    /// The nonzeros of a row or column of this length. As in SeDuMi, a single 0 stands for any number of them.
    fn vector(self, length: usize, reason: &str) -> Result<impl Iterator<Item = (usize, f64)> + 'a> {
        let Matrix { rows, cols, .. } = self.matrix;
        let is_zero = rows * cols <= 1 && self.matrix.nonzeros().next().is_none();
        let fits = rows * cols == length && rows.min(cols) <= 1;
        require!(is_zero || fits, "`{}` is {rows} × {cols}, and {reason} a vector of {length}", self.name);
        Ok(self.matrix.nonzeros().map(|entry| (entry.row + entry.col, entry.value)))
    }
}

/// The blocks of one field. A size of 0 is no block.
fn blocks(field: &Field, array: Array) -> Result<Vec<Cone>> {
    let mut cones = Vec::new();
    for Triplet { value, .. } in array.matrix()?.nonzeros() {
        let cone = (field.cone)(mat::whole(value).ok_or_else(|| Error::Invalid(format!("{value} is not a size")))?);
        let least = cone.geometry().least_size();
        require!(cone.size() >= least, "this cone needs a size of at least {least}");
        cones.push(cone);
        limits::check("the number of blocks", cones.len(), limits::BLOCKS)?;
    }
    require!(!field.is_total || cones.len() <= 1, "it must be one number");
    Ok(cones)
}

fn cones(k: Array) -> Result<Vec<Cone>> {
    let fields = k.fields().map_err(about("K"))?;
    let given = |name| find(&fields, name).filter(|array| !array.is_empty());
    for (name, what) in REFUSED {
        let is_used = given(name).is_some_and(|array| !array.matrix().is_ok_and(|m| m.nonzeros().next().is_none()));
        require!(!is_used, "`K.{name}`: {what} are not supported");
    }
    let mut cones = Vec::new();
    for (field, array) in FIELDS.iter().filter_map(|field| Some((field, given(field.name)?))) {
        cones.extend(blocks(field, array).map_err(about(&format!("K.{}", field.name)))?);
    }
    require!(!cones.is_empty(), "`K` has no variables in any of `f`, `l`, `q`, `r` and `s`");
    limits::check_shape(0, &cones).map_err(about("K"))?;
    Ok(cones)
}

/// Where each block starts in x, and then x's length.
fn starts(cones: impl Iterator<Item = Cone>) -> Vec<usize> {
    cones.fold(vec![0], |mut starts, cone| {
        starts.push(starts[starts.len() - 1] + cone.len());
        starts
    })
}

/// Unpacks at most `allowance` bytes. The caller names the file in an error.
pub fn read(bytes: &[u8], allowance: f64) -> Result<Problem> {
    let variables = Variables::read(bytes, allowance)?;
    let arrays = workspace(variables.arrays()?)?;
    let cones = cones(find(&arrays, "K").ok_or_else(|| lacks(&arrays, "K"))?)?;
    let (a, b) = (Named::find(&arrays, &["A", "At"])?, Named::find(&arrays, &["b"])?);
    let (c, starts) = (Named::find(&arrays, &["c", "C"])?, starts(cones.iter().copied()));

    // SeDuMi takes the matrix either way round, so its name decides only if it is square.
    let (n, Matrix { rows, cols, .. }) = (starts[cones.len()], a.matrix);
    require!(rows == n || cols == n || rows + cols == 0, "`{}` is {rows} × {cols}, and `K` has {n} variables", a.name);
    let is_transposed = rows == n && (cols != n || a.name == "At");
    let m = if is_transposed { cols } else { rows };
    limits::check_shape(m, &cones)?;
    let count = a.matrix.nonzeros().count() + c.matrix.nonzeros().count();
    limits::check_memory("reading it", bytes.len() as f64 + ENTRY_BYTES * count as f64)?;

    let mut rhs = vec![0.0; m];
    b.vector(m, &format!("`{}` asks for", a.name))?.for_each(|(i, value)| rhs[i] += value);
    let entry = |matrix: usize, place: usize, value: f64| {
        let block = starts.partition_point(|&start| start <= place) - 1;
        let (cone, k) = (cones[block], place - starts[block]);
        let (i, j) = if cone.is_matrix() { (k % cone.size(), k / cone.size()) } else { (k, k) };
        Entry::new(matrix, block, i, j, if i == j { value } else { 0.5 * value })
    };
    let objective = c.vector(n, "`K` asks for")?.map(|(place, value)| entry(0, place, value));
    let constraints = a.matrix.nonzeros().map(|Triplet { row, col, value }| match is_transposed {
        true => entry(col + 1, row, value),
        false => entry(row + 1, col, value),
    });
    Ok(Problem::from_entries(&cones, rhs, objective.chain(constraints)))
}

/// Writes the standard form, with its blocks in SeDuMi's order.
pub fn write(out: &mut dyn Write, problem: &Problem) -> io::Result<()> {
    let (cones, mut offsets) = (problem.cones(), vec![0; problem.cones().len()]);
    let (mut n, mut k) = (0, Vec::new());
    for field in &FIELDS {
        let mut sizes = Vec::new();
        for (cone, offset) in cones.iter().zip(&mut offsets).filter(|(cone, _)| (field.cone)(cone.size()) == **cone) {
            (*offset, n) = (n, n + cone.len());
            sizes.push(cone.size() as f64);
        }
        let total = sizes.iter().fold(0.0, |sum, size| sum + size);
        k.push((field.name, Value::Row(if field.is_total { vec![total] } else { sizes })));
    }
    let (mut objective, mut constraints) = (Vec::new(), Vec::new());
    for Entry { matrix, block, row, col, value } in problem.entries() {
        let (cone, offset, i, j) = (cones[block as usize], offsets[block as usize], row as usize, col as usize);
        let stride = if cone.is_matrix() { cone.size() } else { 0 };
        let (triplets, col) = matrix.checked_sub(1).map_or((&mut objective, 0), |i| (&mut constraints, i as usize));
        triplets.push(Triplet { row: offset + i + stride * j, col, value });
        triplets.extend((i != j).then_some(Triplet { row: offset + j + stride * i, col, value }));
    }
    let (at, c) = (Sparse::from_triplets(n, problem.b.len(), constraints), Sparse::from_triplets(n, 1, objective));
    let variables = [
        ("At", Value::Sparse(&at)),
        ("b", Value::Column(&problem.b)),
        ("c", Value::Sparse(&c)),
        ("K", Value::Struct(k)),
    ];
    mat::write(out, &variables)
}
