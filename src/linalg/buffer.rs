//! Vectors whose storage is recycled.
//!
//! A fresh n×n array costs a page fault per 4 kB, more than most passes over it. Recycling lets the methods return
//! values, as the formulas do, at the price of workspaces made once.

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

/// Shorter vectors are cheap to allocate. Longer ones are an assembled M, which must not linger.
const RECYCLED: std::ops::Range<usize> = 8_192..12_000_000;
const SPARES: usize = 12;

thread_local! {
    static POOL: RefCell<Vec<Vec<f64>>> = const { RefCell::new(Vec::new()) };
}

/// Zeros, on huge pages if they are many and the system has such pages to give.
fn fresh(len: usize) -> Vec<f64> {
    #[allow(unused_mut)]
    let mut values = vec![0.0; len];
    #[cfg(target_os = "linux")]
    if super::knob("HP", 1.0) > 0.0 {
        ask_for_huge_pages(&mut values);
    }
    values
}

#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "page faults are otherwise a large part of a solve; see docs/architecture.md")]
fn ask_for_huge_pages(values: &mut [f64]) {
    const HUGE_PAGE: usize = (2 << 20) / size_of::<f64>();
    let Some(aligned) = values.get_mut(values.as_ptr().align_offset(HUGE_PAGE * size_of::<f64>())..) else { return };
    let bytes = aligned.len() / HUGE_PAGE * HUGE_PAGE * size_of::<f64>();
    if bytes > 0 {
        // SAFETY: the range is whole pages inside a live allocation, and this advice changes neither their content nor
        // their mapping. A refusal only leaves them small.
        let _ = unsafe { rustix::mm::madvise(aligned.as_mut_ptr().cast(), bytes, rustix::mm::Advice::LinuxHugepage) };
    }
}

#[derive(Debug, Default, PartialEq)]
pub struct Buffer(Vec<f64>);

impl Buffer {
    fn recycled(len: usize) -> Option<Vec<f64>> {
        if !RECYCLED.contains(&len) {
            return None;
        }
        POOL.with_borrow_mut(|pool| pool.iter().rposition(|spare| spare.len() == len).map(|k| pool.remove(k)))
    }

    pub fn zeros(len: usize) -> Self {
        match Self::recycled(len) {
            Some(mut values) => {
                values.fill(0.0);
                Self(values)
            }
            None => Self(fresh(len)),
        }
    }

    /// A buffer of stale numbers, for a caller that overwrites all that it will read.
    pub fn stale(len: usize) -> Self {
        Self(Self::recycled(len).unwrap_or_else(|| fresh(len)))
    }

    pub fn copy_of(values: &[f64]) -> Self {
        let mut copy = Self::stale(values.len());
        copy.copy_from_slice(values);
        copy
    }

    pub fn into_vec(mut self) -> Vec<f64> {
        std::mem::take(&mut self.0)
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        if RECYCLED.contains(&self.0.len()) {
            // The pool is gone while its thread ends, and the storage is then simply freed.
            let _ = POOL.try_with(|pool| {
                let mut pool = pool.borrow_mut();
                if pool.len() == SPARES {
                    pool.remove(0);
                }
                pool.push(std::mem::take(&mut self.0));
            });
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
