//! GMRES with a preconditioner on the right (Saad and Schultz, SIAM J. Sci. Stat. Comput. 7, 1986).

use super::vector::{axpy, dot, norm, scale};

/// One cycle of at most `max_steps`: adds to x, whose residual is r, the best correction in the Krylov space.
/// `done` is told the residual's norm before each step. Returns the steps.
pub fn gmres(
    mut multiply: impl FnMut(&[f64], &mut [f64]),
    mut precondition: impl FnMut(&mut [f64]),
    x: &mut [f64],
    r: &[f64],
    max_steps: usize,
    mut done: impl FnMut(f64) -> bool,
) -> usize {
    let mut next = r.to_vec();
    let mut length = norm(r);
    // The preconditioned vectors are kept too: applying an ill-conditioned P⁻¹ to their sum would round differently.
    let [mut basis, mut directions, mut triangle]: [Vec<Vec<f64>>; 3] = Default::default();
    let mut rotations = Vec::<[f64; 2]>::new();
    let mut rhs = vec![length];
    while triangle.len() < max_steps && length.is_normal() && !done(rhs[triangle.len()].abs()) {
        scale(&mut next, length.recip());
        let mut direction = next.clone();
        basis.push(next.clone());
        precondition(&mut direction);
        multiply(&direction, &mut next);
        let orthogonalise = |v: &Vec<f64>| {
            let overlap = dot(v, &next);
            axpy(&mut next, -overlap, v);
            overlap
        };
        let (mut column, k): (Vec<f64>, _) = (basis.iter().map(orthogonalise).collect(), triangle.len());
        length = norm(&next);
        for (i, &[cos, sin]) in rotations.iter().enumerate() {
            (column[i], column[i + 1]) = (cos * column[i] + sin * column[i + 1], cos * column[i + 1] - sin * column[i]);
        }
        let pivot = column[k].hypot(length);
        if !pivot.is_normal() {
            break;
        }
        let [cos, sin] = [column[k] / pivot, length / pivot];
        rhs.push(-sin * rhs[k]);
        (rhs[k], column[k]) = (cos * rhs[k], pivot);
        rotations.push([cos, sin]);
        triangle.push(column);
        directions.push(direction);
    }
    for (k, column) in triangle.iter().enumerate().rev() {
        let weight = rhs[k] / column[k];
        axpy(&mut rhs[..k], -weight, &column[..k]);
        axpy(x, weight, &directions[k]);
    }
    triangle.len()
}
