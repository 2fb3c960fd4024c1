//! A proof that a constraint is definite on the rows and columns that it touches.

use crate::cone::Layout;
use crate::linalg::{Mat, dense};
use crate::problem::Entry;

/// A constraint on more rows of one block than this is tested only for diagonal dominance.
const LARGEST_FACTORED: usize = 1000;

/// Whether the entries, times `sign`, make a positive definite matrix on the rows of their diagonal.
///
/// At a unit diagonal, a Cholesky factor of A − δI that is computed in floating point proves it for δ ≥ (n + 1)·n·ε
/// (Rump, BIT 46, 2006). The margin here also covers the rounding in the entries.
fn is_positive(entries: &[Entry], sign: f64) -> bool {
    let mut rows: Vec<u32> = entries.iter().filter(|e| e.row == e.col).map(|e| e.row).collect();
    rows.sort_unstable();
    rows.dedup();
    let n = rows.len();
    let mut place_of = vec![None; rows.last().map_or(0, |&last| last as usize + 1)];
    rows.iter().enumerate().for_each(|(place, &row)| place_of[row as usize] = Some(place));
    let place = |index: u32| place_of.get(index as usize).copied().flatten();
    let mut diagonal = vec![0.0; n];
    for entry in entries.iter().filter(|e| e.row == e.col) {
        place(entry.row).inspect(|&i| diagonal[i] += sign * entry.value);
    }
    let roots: Vec<f64> = diagonal.iter().map(|d| d.sqrt()).collect();
    // An entry of size 1 is a singular minor, and usually the first one ends the test.
    let scale = |e: &Entry| {
        let [i, j] = [place(e.row)?, place(e.col)?];
        Some((i, j, sign * e.value / roots[i] / roots[j])).filter(|(.., value)| value.abs() < 1.0)
    };
    let Some(off_diagonal) = entries.iter().filter(|e| e.row != e.col).map(scale).collect::<Option<Vec<_>>>() else {
        return false;
    };
    let scaled = || off_diagonal.iter().copied();
    let mut radii = vec![0.0; n];
    for (i, j, value) in scaled() {
        radii[i] += value.abs();
        radii[j] += value.abs();
    }
    let radius = radii.into_iter().fold(0.0, f64::max);
    let margin = 8.0 * f64::EPSILON * ((n + 1) * n + entries.len()) as f64 * (1.0 + radius);
    if radius + margin < 1.0 {
        return true;
    }
    if n > LARGEST_FACTORED {
        return false;
    }
    let mut matrix = Mat::zeros(n, n);
    (0..n).for_each(|i| matrix[(i, i)] = 1.0 - margin);
    scaled().for_each(|(i, j, value)| matrix[(i, j)] += value);
    dense::cholesky(matrix).is_ok()
}

/// The sign of the constraint with these entries, if on the cones it vanishes only where all its rows and columns do.
pub fn definite_sign(layout: &Layout, entries: impl Iterator<Item = Entry> + Clone) -> Option<f64> {
    let mut sign = None;
    let mut is_diagonal = true;
    for entry in entries.clone() {
        let block = layout.blocks[entry.block as usize];
        // A product of the substitution may have left the range in which rounding is relative.
        entry.value.is_normal().then_some(())?;
        if block.leads_inwards(entry.row as usize, entry.col as usize) {
            (*sign.get_or_insert(entry.value.signum()) == entry.value.signum()).then_some(())?;
        } else {
            block.cone.is_matrix().then_some(())?;
            is_diagonal = false;
        }
    }
    let sign = sign?;
    if is_diagonal {
        return Some(sign);
    }
    let mut entries: Vec<Entry> = entries.collect();
    entries.sort_by_key(|entry| entry.block);
    entries.chunk_by(|a, b| a.block == b.block).all(|of_block| is_positive(of_block, sign)).then_some(sign)
}
