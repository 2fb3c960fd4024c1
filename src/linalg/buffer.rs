//! Vectors whose storage is recycled.
//!
//! A fresh n×n array costs a page fault per 4 kB, more than most passes over it. Recycling lets the methods return
//! values, as the formulas do, at the price of workspaces made once.

use std::ops::{Deref, DerefMut};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::parallel::{self, PIECE};

/// Shorter vectors are cheap to allocate. Longer ones are an assembled M, which must not linger.
const RECYCLED: std::ops::Range<usize> = 8_192..20_000_000;
/// A request past this length supersedes the spares of about its size, as when a rank changes.
const LARGE: usize = 1 << 20;
const SPARES: usize = 20;

/// One for all threads, because a buffer is often made on one and dropped on another.
static POOL: Mutex<Vec<Vec<f64>>> = Mutex::new(Vec::new());

fn pool() -> MutexGuard<'static, Vec<Vec<f64>>> {
    POOL.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Frees the spares, so that a program does not hold them after its solve.
pub fn release_spares() {
    pool().clear();
}

#[derive(Debug, Default, PartialEq)]
pub struct Buffer(Vec<f64>);

impl Buffer {
    fn recycled(len: usize) -> Option<Vec<f64>> {
        if !RECYCLED.contains(&len) {
            return None;
        }
        let mut pool = pool();
        let found = pool.iter().rposition(|spare| spare.len() == len).map(|k| pool.remove(k));
        if found.is_none() && len > LARGE {
            pool.retain(|spare| !(len / 2..2 * len).contains(&spare.len()));
        }
        found
    }

    pub fn zeros(len: usize) -> Self {
        // A fresh page that is read before it is written faults twice, and the second fault stops every thread.
        let mut zeros = std::hint::black_box(Self::stale(len));
        if len <= PIECE {
            zeros.fill(0.0);
        } else {
            parallel::map(len as f64, zeros.chunks_mut(PIECE), |piece| piece.fill(0.0));
        }
        zeros
    }

    /// A buffer of stale numbers, for a caller that overwrites all that it will read.
    pub fn stale(len: usize) -> Self {
        Self(Self::recycled(len).unwrap_or_else(|| vec![0.0; len]))
    }

    pub fn copy_of(values: &[f64]) -> Self {
        let mut copy = Self::stale(values.len());
        if values.len() <= PIECE {
            copy.copy_from_slice(values);
        } else {
            let pieces = copy.chunks_mut(PIECE).zip(values.chunks(PIECE));
            parallel::map(values.len() as f64, pieces, |(copy, values)| copy.copy_from_slice(values));
        }
        copy
    }

    pub fn into_vec(mut self) -> Vec<f64> {
        std::mem::take(&mut self.0)
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if RECYCLED.contains(&self.0.len()) {
            let mut pool = pool();
            if pool.len() == SPARES {
                // The many arrays of small blocks must not push out the few large ones, whose pages cost the most.
                let oldest_small = pool.iter().position(|spare| spare.len() <= LARGE);
                pool.remove(oldest_small.unwrap_or(0));
            }
            pool.push(std::mem::take(&mut self.0));
        }
    }
}

impl Clone for Buffer {
    fn clone(&self) -> Self {
        Self::copy_of(self)
    }
}

impl From<Vec<f64>> for Buffer {
    fn from(values: Vec<f64>) -> Self {
        Self(values)
    }
}

impl Deref for Buffer {
    type Target = [f64];
    fn deref(&self) -> &[f64] {
        &self.0
    }
}

impl DerefMut for Buffer {
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.0
    }
}
