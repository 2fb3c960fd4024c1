//! What every cone must say about itself.

/// A kind of cone, at any size n.
///
/// Its *axes* are the ways to change units that map it onto itself. With a factor d_g for each axis, the entry whose
/// axes are (g, h) is multiplied by d_g·d_h. Entry (g, g) lies on axis g alone, and raising it leads into the cone.
pub trait Geometry: Sync {
    fn least_size(&self) -> usize {
        1
    }

    /// The barrier parameter: X•Z = degree·μ on the central path.
    fn degree(&self, n: usize) -> usize;

    fn is_separable(&self, _n: usize) -> bool {
        false
    }

    fn axes(&self, n: usize) -> usize {
        n
    }

    /// The axes of entry (i, j). A vector's entry i is (i, i).
    fn axes_of(&self, i: usize, j: usize) -> [usize; 2] {
        [i, j]
    }

    /// max(0, −λmin), and NaN of a point that holds one.
    fn violation(&self, v: &[f64], n: usize) -> f64;

    /// The same for the dual cone.
    fn dual_violation(&self, v: &[f64], n: usize) -> f64 {
        self.violation(v, n)
    }
}

/// max(0, −λ), keeping a NaN.
pub fn shortfall(lambda: f64) -> f64 {
    if lambda >= 0.0 { 0.0 } else { -lambda }
}
