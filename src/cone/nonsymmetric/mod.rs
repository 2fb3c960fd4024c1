//! The exponential and power cones and their duals: three entries each, and not self-dual.

mod barrier;
mod cone;
mod family;
mod scaling;
mod triple;

pub(super) use cone::Nonsymmetric;
pub use family::Exponent;
pub(super) use family::Family;

#[cfg(test)]
mod tests;
