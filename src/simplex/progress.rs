//! What a simplex method tells its caller between pivots.

/// Told at each factorisation of the basis.
pub struct PivotProgress {
    pub pivots: usize,
    pub objective: f64,
    /// The sum of the bound violations.
    pub primal_infeasibility: f64,
    /// The sum of the reduced costs of the wrong sign.
    pub dual_infeasibility: f64,
}
