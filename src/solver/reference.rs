//! The solutions that the probes' errors are measured from.

use crate::linalg::vector::{axpy, norm};
use crate::linalg::wide::{self, WideFactor};
use crate::newton::AskedEquation;
use crate::schur::SchurSystem;

/// A solve in double precision serves if its last refinement changed it by no more than this part,
const SHARP: f64 = 1e-9;
/// or by this part where double-double is too dear.
const USABLE: f64 = 1e-6;

/// The solutions, and the largest relative size of a last refinement.
fn in_double(system: &SchurSystem, requests: &[AskedEquation]) -> Option<(Vec<Vec<f64>>, f64)> {
    let factor = system.factor().ok()?;
    let mut noise = 0.0_f64;
    let solve = |request: &AskedEquation| {
        let mut dy = vec![0.0; system.order()];
        let mut correction = Vec::new();
        for _ in 0..3 {
            correction = system.residual(&request.rhs, &dy);
            system.solve_with(&factor, &mut correction);
            axpy(&mut dy, 1.0, &correction);
        }
        noise = noise.max(norm(&correction) / norm(&dy));
        dy
    };
    Some((requests.iter().map(solve).collect(), noise))
}

fn in_double_double(system: &SchurSystem, requests: &[AskedEquation]) -> Option<Vec<Vec<f64>>> {
    let factor = WideFactor::new(system.assemble_wide_if_cheap()?).ok()?;
    let solve = |AskedEquation { rhs, .. }: &AskedEquation| {
        wide::round(&factor.solve(wide::widen(rhs, rhs.len(), 1))).values.into_vec()
    };
    Some(requests.iter().map(solve).collect())
}

/// Δy of each request, unless M does not fit or rounding would be all that they show.
pub fn reference_solutions(system: &SchurSystem, requests: &[AskedEquation]) -> Option<Vec<Vec<f64>>> {
    match in_double(system, requests) {
        Some((solutions, noise)) if noise <= SHARP => Some(solutions),
        rough => in_double_double(system, requests)
            .or(rough.filter(|(_, noise)| *noise <= USABLE).map(|(solutions, _)| solutions)),
    }
}
