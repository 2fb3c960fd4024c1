//! How a factorisation fails.

/// A Cholesky factorisation met a pivot that is not positive.
#[derive(Clone, Copy, Debug)]
pub struct NotPositiveDefinite;
