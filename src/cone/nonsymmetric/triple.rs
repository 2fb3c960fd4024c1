//! Vectors of three entries, and triangular factors of order three.

use std::array::from_fn;

pub type Triple = [f64; 3];

pub fn triple(v: &[f64]) -> Triple {
    [v[0], v[1], v[2]]
}

pub fn dot(a: Triple, b: Triple) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub fn times(alpha: f64, a: Triple) -> Triple {
    a.map(|a| alpha * a)
}

/// a + α·b.
pub fn plus(a: Triple, alpha: f64, b: Triple) -> Triple {
    from_fn(|i| a[i] + alpha * b[i])
}

pub fn cross(a: Triple, b: Triple) -> Triple {
    from_fn(|i| a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3])
}

pub fn unit(a: Triple) -> Triple {
    times(dot(a, a).sqrt().recip(), a)
}

/// The upper triangular R, by rows, with RᵀR = Σ a·aᵀ. That sum would lose its small eigenvalues to rounding.
#[derive(Clone, Copy, Default)]
pub struct TriangularRoot([Triple; 3]);

impl TriangularRoot {
    /// Adds a·aᵀ, by Givens rotations.
    pub fn push(&mut self, mut a: Triple) {
        for (k, row) in self.0.iter_mut().enumerate() {
            if a[k] != 0.0 {
                let length = (row[k] * row[k] + a[k] * a[k]).sqrt();
                let cos = row[k] / length;
                let sin = a[k] / length;
                (*row, a) = (plus(times(cos, *row), sin, a), plus(times(cos, a), -sin, *row));
                a[k] = 0.0;
            }
        }
    }

    pub fn times(&self, v: Triple) -> Triple {
        self.0.map(|row| dot(row, v))
    }

    pub fn transpose_times(&self, v: Triple) -> Triple {
        plus(plus(times(v[0], self.0[0]), v[1], self.0[1]), v[2], self.0[2])
    }

    pub fn solve(&self, v: Triple) -> Triple {
        let r = &self.0;
        let last = v[2] / r[2][2];
        let middle = (v[1] - r[1][2] * last) / r[1][1];
        [(v[0] - r[0][1] * middle - r[0][2] * last) / r[0][0], middle, last]
    }

    pub fn transpose_solve(&self, v: Triple) -> Triple {
        let r = &self.0;
        let first = v[0] / r[0][0];
        let middle = (v[1] - r[0][1] * first) / r[1][1];
        [first, middle, (v[2] - r[0][2] * first - r[1][2] * middle) / r[2][2]]
    }
}
