//! Matrices in compressed sparse columns.

use super::cancel::checkpoint;

#[derive(Clone, Copy, Debug)]
pub struct Triplet {
    pub row: usize,
    pub col: usize,
    pub value: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Sparse {
    pub rows: usize,
    /// Column j is `starts[j]..starts[j + 1]` of `indices` and `values`.
    pub starts: Vec<usize>,
    pub indices: Vec<u32>,
    pub values: Vec<f64>,
}

impl Sparse {
    /// A matrix without columns, to be filled by [`Self::push`] and [`Self::end_column`].
    pub fn new(rows: usize) -> Self {
        Self { rows, starts: vec![0], indices: Vec::new(), values: Vec::new() }
    }

    #[inline]
    pub fn push(&mut self, row: usize, value: f64) {
        self.indices.push(row as u32);
        self.values.push(value);
    }

    pub fn end_column(&mut self) {
        self.starts.push(self.indices.len());
    }

    pub fn push_column(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        entries.into_iter().for_each(|(row, value)| self.push(row, value));
        self.end_column();
    }

    /// Adds a column that is given with its zeros.
    pub fn push_nonzeros(&mut self, column: &[f64]) {
        for (piece, entries) in column.chunks(8).enumerate() {
            if entries.iter().fold(0, |bits, value| bits | value.to_bits()) << 1 != 0 {
                let nonzero = entries.iter().enumerate().filter(|(_, value)| **value != 0.0);
                nonzero.for_each(|(i, &value)| self.push(8 * piece + i, value));
            }
        }
        self.end_column();
    }

    /// Sums repeated entries and drops zeros.
    pub fn from_triplets(rows: usize, cols: usize, mut triplets: Vec<Triplet>) -> Self {
        triplets.sort_by_key(|t| (t.col, t.row));
        let mut matrix = Self::new(rows);
        for run in triplets.chunk_by(|a, b| (a.col, a.row) == (b.col, b.row)) {
            matrix.starts.resize(run[0].col + 1, matrix.nonzeros());
            let value: f64 = run.iter().map(|t| t.value).sum();
            if value != 0.0 {
                matrix.push(run[0].row, value);
            }
        }
        matrix.starts.resize(cols + 1, matrix.nonzeros());
        matrix
    }

    /// The nonzeros of a dense square matrix, unless there are more than `limit`.
    pub fn from_dense(values: &[f64], n: usize, limit: usize) -> Option<Self> {
        let mut matrix = Self::new(n);
        for column in values.chunks(n) {
            matrix.push_nonzeros(column);
            if matrix.nonzeros() > limit {
                return None;
            }
        }
        Some(matrix)
    }

    pub fn cols(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn nonzeros(&self) -> usize {
        self.indices.len()
    }

    #[inline(always)]
    pub fn span(&self, j: usize) -> std::ops::Range<usize> {
        self.starts[j]..self.starts[j + 1]
    }

    /// The (row, value) pairs of a column.
    #[inline(always)]
    pub fn col(&self, j: usize) -> impl DoubleEndedIterator<Item = (usize, f64)> + ExactSizeIterator + Clone + '_ {
        self.indices[self.span(j)].iter().zip(&self.values[self.span(j)]).map(|(&i, &value)| (i as usize, value))
    }

    pub fn triplets(&self) -> impl Iterator<Item = Triplet> + '_ {
        (0..self.cols()).flat_map(move |col| self.col(col).map(move |(row, value)| Triplet { row, col, value }))
    }

    #[inline(always)]
    pub fn col_dot(&self, j: usize, v: &[f64]) -> f64 {
        self.col(j).map(|(i, value)| value * v[i]).sum()
    }

    /// out ← out + α·column j.
    #[inline(always)]
    pub fn add_col(&self, j: usize, alpha: f64, out: &mut [f64]) {
        self.col(j).for_each(|(i, value)| out[i] += alpha * value);
    }

    pub fn times(&self, v: &[f64]) -> Vec<f64> {
        let mut out = vec![0.0; self.rows];
        v.iter().enumerate().for_each(|(j, &v)| self.add_col(j, v, &mut out));
        out
    }

    pub fn transpose_times(&self, v: &[f64]) -> Vec<f64> {
        (0..self.cols()).map(|j| self.col_dot(j, v)).collect()
    }

    /// The same matrix with these ascending columns emptied.
    pub fn without_columns(&self, emptied: &[usize]) -> Self {
        let mut rest = Self::new(self.rows);
        for j in 0..self.cols() {
            let is_kept = emptied.binary_search(&j).is_err();
            rest.push_column(self.col(j).filter(|_| is_kept));
        }
        rest
    }

    /// Column j with its zeros.
    pub fn dense_col(&self, j: usize) -> Vec<f64> {
        let mut column = vec![0.0; self.rows];
        self.add_col(j, 1.0, &mut column);
        column
    }

    /// The transpose, with the rows of each column in order.
    pub fn transposed(&self) -> Self {
        let mut starts = vec![0; self.rows + 1];
        self.indices.iter().for_each(|&i| starts[i as usize + 1] += 1);
        (0..self.rows).for_each(|i| starts[i + 1] += starts[i]);
        let mut next = starts.clone();
        let mut indices = vec![0; self.nonzeros()];
        let mut values = vec![0.0; self.nonzeros()];
        for Triplet { row, col, value } in self.triplets() {
            indices[next[row]] = col as u32;
            values[next[row]] = value;
            next[row] += 1;
        }
        Self { rows: self.cols(), starts, indices, values }
    }

    /// The lower triangle of the pattern of AAᵀ + I, with zero values, unless it has more than `limit` entries.
    pub fn normal_pattern(&self, limit: usize) -> Option<Self> {
        let by_row = self.transposed();
        let mut pattern = Self::new(self.rows);
        let mut seen = vec![usize::MAX; self.rows];
        for i in 0..self.rows {
            checkpoint();
            pattern.push(i, 0.0);
            for (j, _) in by_row.col(i) {
                for (k, _) in self.col(j).rev().take_while(|&(k, _)| k > i) {
                    if std::mem::replace(&mut seen[k], i) != i {
                        pattern.push(k, 0.0);
                    }
                }
            }
            if pattern.nonzeros() > limit {
                return None;
            }
            pattern.end_column();
            let span = pattern.span(i);
            pattern.indices[span].sort_unstable();
        }
        Some(pattern)
    }
}
