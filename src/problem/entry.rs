//! One number of a problem's data.

/// An entry of C (`matrix` 0) or of A_i (`matrix` i + 1), with `row ≥ col`. In a vector block the two are equal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Entry {
    pub matrix: u32,
    pub block: u32,
    pub row: u32,
    pub col: u32,
    pub value: f64,
}

impl Entry {
    pub fn new(matrix: usize, block: usize, i: usize, j: usize, value: f64) -> Self {
        Self { matrix: matrix as u32, block: block as u32, row: i.max(j) as u32, col: i.min(j) as u32, value }
    }
}
