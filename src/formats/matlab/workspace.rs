//! The variables that hold a problem, and their numbers under the names that the file gives them.

use crate::error::{Error, Result, require};
use crate::formats::mat::{self, Array, MatMatrix};
use crate::formats::text::{LARGEST, quoted};
use crate::linalg::Triplet;
use crate::problem::limits;

/// What an entry takes at the peak of reading.
const ENTRY_BYTES: f64 = 100.0;

/// The last of this name, as `load` would leave it.
pub fn find<'a>(arrays: &[Array<'a>], name: &str) -> Option<Array<'a>> {
    arrays.iter().rfind(|array| array.name == name.as_bytes()).copied()
}

pub fn about(name: &str) -> impl Fn(Error) -> Error {
    move |error| Error::Invalid(format!("`{name}`: {error}"))
}

/// The nonzero numbers of an array, which must be sizes or indices.
pub fn sizes(array: Array) -> Result<Vec<usize>> {
    let mut sizes = Vec::new();
    for Triplet { value, .. } in array.matrix()?.nonzeros() {
        sizes.push(mat::whole(value).ok_or_else(|| Error::Invalid(format!("{value} is not a size")))?);
        limits::check("the number of blocks", sizes.len(), limits::BLOCKS)?;
    }
    Ok(sizes)
}

pub struct Workspace<'a> {
    arrays: Vec<Array<'a>>,
    file_bytes: usize,
}

impl<'a> Workspace<'a> {
    /// The variables, or the fields of the one struct that holds a problem, as YALMIP's `export` makes it.
    pub fn new(variables: Vec<Array<'a>>, file_bytes: usize) -> Result<Self> {
        let has = |arrays: &[Array], names: [&str; 2]| names.iter().any(|name| find(arrays, name).is_some());
        if has(&variables, ["K", "blk"]) {
            return Ok(Self { arrays: variables, file_bytes });
        }
        let structs = variables.iter().filter_map(|array| array.fields().ok());
        let mut models: Vec<_> =
            structs.filter(|fields| has(fields, ["K", "blk"]) || has(fields, ["A", "At"])).collect();
        require!(models.len() <= 1, "several structs hold a problem; save one of them alone");
        Ok(Self { arrays: models.pop().unwrap_or(variables), file_bytes })
    }

    pub fn find(&self, name: &str) -> Option<Array<'a>> {
        find(&self.arrays, name)
    }

    /// The first of these names that is there, with its array.
    pub fn first(&self, names: &[&'static str]) -> Result<(&'static str, Array<'a>)> {
        names.iter().find_map(|&name| Some((name, self.find(name)?))).ok_or_else(|| self.lacks(names[0]))
    }

    pub fn matrix(&self, names: &[&'static str]) -> Result<Named<'a>> {
        let (name, array) = self.first(names)?;
        Named::new(name.into(), array)
    }

    fn lacks(&self, name: &str) -> Error {
        const SHOWN: usize = 12;
        let shown = self.arrays.iter().take(SHOWN);
        let names: Vec<String> = shown.map(|array| quoted(&String::from_utf8_lossy(array.name))).collect();
        let found = if names.is_empty() { "nothing".into() } else { names.join(", ") };
        Error::Invalid(format!(
            "`{name}` is missing: a problem is SeDuMi's `A` or `At`, `b`, `c` and `K`, or SDPT3's `blk`, `At`, `C` and \
             `b`, and the file has {found}"
        ))
    }

    /// Refuses a problem of this many entries if they cannot fit.
    pub fn check_memory(&self, entries: f64) -> Result<()> {
        limits::check_memory("reading it", self.file_bytes as f64 + ENTRY_BYTES * entries)
    }
}

/// A matrix of numbers in range, with the name that the file gives it.
pub struct Named<'a> {
    pub name: String,
    pub matrix: MatMatrix<'a>,
}

impl<'a> Named<'a> {
    pub fn new(name: String, array: Array<'a>) -> Result<Self> {
        let matrix = array.matrix().map_err(about(&name))?;
        let mut parts = matrix.nonzeros().chain(matrix.imaginary().nonzeros());
        match parts.find(|entry| entry.value.is_nan() || entry.value.abs() > LARGEST) {
            Some(Triplet { row, col, value }) => Err(Error::Invalid(format!(
                "`{name}({}, {})` is {value:e}, and no magnitude may pass {LARGEST:e}",
                row + 1,
                col + 1
            ))),
            None => Ok(Self { name, matrix }),
        }
    }

    /// The nonzeros of both parts.
    pub fn count(&self) -> usize {
        self.matrix.nonzeros().count() + self.matrix.imaginary().nonzeros().count()
    }

    /// Checks that it has this many entries, in any shape. As in SeDuMi, a single 0 stands for any number of them.
    pub fn check_length(&self, length: usize, reason: &str) -> Result<()> {
        let MatMatrix { rows, cols, .. } = self.matrix;
        let is_zero = rows * cols <= 1 && self.count() == 0;
        require!(
            is_zero || rows * cols == length,
            "`{}` is {rows} × {cols}, and {reason} a vector of {length}",
            self.name
        );
        Ok(())
    }
}

/// The nonzeros of a matrix, by their places in the row of its columns.
pub fn flat<'a>(matrix: MatMatrix<'a>) -> impl Iterator<Item = (usize, f64)> + 'a {
    matrix.nonzeros().map(move |entry| (entry.row + matrix.rows * entry.col, entry.value))
}
