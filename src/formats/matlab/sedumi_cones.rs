//! SeDuMi's struct K, and where each entry of its x lies in the blocks.
//!
//! x is the free, nonnegative, second-order, rotated and semidefinite blocks, in this order. A matrix is all of its
//! columns, and only the symmetric or Hermitian part of its data counts.

use std::collections::HashMap;

use super::workspace::{about, find, sizes};
use crate::cone::Cone;
use crate::error::{Result, require};
use crate::formats::mat::Array;
use crate::problem::hermitian::{self, ComplexPart};
use crate::problem::{Entry, limits};

/// A field of K.
struct ConeField {
    name: &'static str,
    cone: fn(usize) -> Cone,
    /// Whether it is one number, and so one block.
    is_total: bool,
}

const FIELDS: [ConeField; 6] = [
    ConeField { name: "f", cone: Cone::Free, is_total: true },
    ConeField { name: "l", cone: Cone::Nonnegative, is_total: true },
    ConeField { name: "q", cone: Cone::SecondOrder, is_total: false },
    ConeField { name: "r", cone: Cone::RotatedSecondOrder, is_total: false },
    ConeField { name: "s", cone: Cone::Semidefinite, is_total: false },
    ConeField { name: "z", cone: Cone::Hermitian, is_total: false },
];

/// The fields of YALMIP that would change the problem.
const REFUSED: [(&str, &str); 2] = [("e", "exponential cones"), ("p", "power cones")];

/// The entries of x that a block takes.
pub fn length(cone: Cone) -> usize {
    if cone.is_matrix() { cone.size() * cone.size() } else { cone.size() }
}

/// An entry of a vector block.
#[derive(Clone, Copy)]
struct VectorElement {
    block: usize,
    index: usize,
}

pub struct SedumiCones {
    pub blocks: Vec<Cone>,
    /// Where each of the file's blocks starts in x, and then x's length.
    starts: Vec<usize>,
    /// The imaginary part of each entry of x that `K.xcomplex` lists.
    imaginary: HashMap<usize, VectorElement>,
    /// The constraints whose imaginary parts count too, from 0.
    pub complex_rows: Vec<usize>,
}

impl SedumiCones {
    pub fn new(blocks: Vec<Cone>) -> Self {
        let mut starts = vec![0];
        blocks.iter().for_each(|&cone| starts.push(starts[starts.len() - 1] + length(cone)));
        Self { blocks, starts, imaginary: HashMap::new(), complex_rows: Vec::new() }
    }

    pub fn read(k: Array) -> Result<Self> {
        let fields = k.fields().map_err(about("K"))?;
        let given = |name: &str| find(&fields, name).filter(|array| !array.is_empty());
        let list = |name: &str| given(name).map_or(Ok(Vec::new()), sizes).map_err(about(&format!("K.{name}")));
        for (name, what) in REFUSED {
            require!(list(name).is_ok_and(|list| list.is_empty()), "`K.{name}`: {what} are not supported");
        }
        let mut blocks = Vec::new();
        for ConeField { name, cone, is_total } in FIELDS {
            let sizes = list(name)?;
            require!(!is_total || sizes.len() <= 1, "`K.{name}`: it must be one number");
            for cone in sizes.into_iter().map(cone) {
                let least = cone.geometry().least_size();
                require!(cone.size() >= least, "`K.{name}`: this cone needs a size of at least {least}");
                blocks.push(cone);
            }
        }
        require!(!blocks.is_empty(), "`K` has no variables in any of `f`, `l`, `q`, `r` and `s`");
        let vectors = blocks.partition_point(|cone| !cone.is_matrix());
        let matrices = &mut blocks[vectors..];
        for number in list("scomplex")? {
            require!(number <= matrices.len(), "`K.scomplex` lists block {number}, and `K.s` has {}", matrices.len());
            matrices[number - 1] = Cone::Hermitian(matrices[number - 1].size());
        }
        limits::check_shape(0, &blocks).map_err(about("K"))?;
        let from_zero = |name| -> Result<Vec<usize>> {
            let mut numbers = list(name)?;
            numbers.sort_unstable();
            numbers.dedup();
            Ok(numbers.into_iter().map(|number| number - 1).collect())
        };
        let mut cones = Self { complex_rows: from_zero("ycomplex")?, ..Self::new(blocks) };
        let scalars = cones.starts[vectors];
        for place in from_zero("xcomplex")? {
            require!(place < scalars, "`K.xcomplex` lists entry {}, and the vector blocks have {scalars}", place + 1);
            cones.add_imaginary_part(place);
        }
        Ok(cones)
    }

    /// Under a norm it joins its cone. Any other is free, in a block after those of the file.
    fn add_imaginary_part(&mut self, place: usize) {
        let VectorElement { block, index } = self.locate(place);
        let extra = self.starts.len() - 1;
        let (block, grown) = match self.blocks[block] {
            Cone::SecondOrder(n) if index >= 1 => (block, Cone::SecondOrder(n + 1)),
            Cone::RotatedSecondOrder(n) if index >= 2 => (block, Cone::RotatedSecondOrder(n + 1)),
            _ => {
                self.blocks.resize(extra + 1, Cone::Free(0));
                (extra, Cone::Free(self.blocks[extra].size() + 1))
            }
        };
        self.blocks[block] = grown;
        self.imaginary.insert(place, VectorElement { block, index: grown.size() - 1 });
    }

    /// The length of x.
    pub fn variables(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    fn locate(&self, place: usize) -> VectorElement {
        let block = self.starts.partition_point(|&start| start <= place) - 1;
        VectorElement { block, index: place - self.starts[block] }
    }

    /// Whether this entry of x may have an imaginary part.
    pub fn is_complex(&self, place: usize) -> bool {
        self.imaginary.contains_key(&place) || self.blocks[self.locate(place).block].is_hermitian()
    }

    /// Adds `value` times this part of an entry of x to a data matrix.
    pub fn add(&self, entries: &mut Vec<Entry>, matrix: usize, place: usize, part: ComplexPart, value: f64) {
        let VectorElement { block, index } = self.locate(place);
        let cone = self.blocks[block];
        let (i, j) = if cone.is_matrix() { (index % cone.size(), index / cone.size()) } else { (index, index) };
        let value = if i == j { value } else { 0.5 * value };
        match part {
            _ if cone.is_hermitian() && (part == ComplexPart::Real || i != j) => {
                entries.extend(hermitian::entries(matrix, block, [i, j], part, value));
            }
            ComplexPart::Real => entries.push(Entry::new(matrix, block, i, j, value)),
            ComplexPart::Imaginary => {
                entries
                    .extend(self.imaginary.get(&place).map(|e| Entry::new(matrix, e.block, e.index, e.index, value)));
            }
        }
    }
}
