//! SeDuMi's problem: min Re cᴴx with Re Ax = Re b and x ∈ K. The rows of `K.ycomplex` hold for the imaginary parts too.

use super::sedumi_cones::SedumiCones;
use super::workspace::{Named, Workspace, flat};
use crate::cone::Cone;
use crate::error::{Result, require};
use crate::formats::mat::MatMatrix;
use crate::linalg::Triplet;
use crate::problem::hermitian::ComplexPart;
use crate::problem::{Problem, limits};

/// Without K, every variable is nonnegative. They lie along the side of A that fits c, or else along the longer one.
fn linear_cones(a: &Named, c: &Named, warnings: &mut Vec<String>) -> Result<SedumiCones> {
    let sides = [a.matrix.rows, a.matrix.cols];
    let costs = c.matrix.rows * c.matrix.cols;
    let n = if c.count() > 0 && sides.contains(&costs) { costs } else { sides[0].max(sides[1]) };
    require!(n > 0, "`K` is missing and `{}` is empty, so there are no variables", a.name);
    warnings.push("there is no `K`, so every variable is nonnegative, as in SeDuMi".into());
    Ok(SedumiCones::new(vec![Cone::Nonnegative(n)]))
}

/// Whether the constraints are the matrix's columns. SeDuMi takes it either way round, and a square one by columns.
fn is_transposed(a: &Named, n: usize, warnings: &mut Vec<String>) -> Result<bool> {
    let MatMatrix { rows, cols, .. } = a.matrix;
    require!(rows == n || cols == n || rows + cols == 0, "`{}` is {rows} × {cols}, and `K` has {n} variables", a.name);
    if rows == cols && rows > 1 && a.name == "A" {
        warnings.push(
            "`A` is square, so its columns are taken as the constraints, as in SeDuMi; if its rows are meant, save \
             its transpose as `At`"
                .into(),
        );
    }
    Ok(rows == n)
}

/// The right-hand sides of the real parts, and then those of the complex rows' imaginary parts.
fn right_hand_sides(b: &Named, m: usize, complex_rows: &[usize], warnings: &mut Vec<String>) -> Vec<f64> {
    let mut rhs = vec![0.0; m + complex_rows.len()];
    flat(b.matrix).for_each(|(i, value)| rhs[i] += value);
    let mut ignored = None;
    for (i, value) in flat(b.matrix.imaginary()) {
        match complex_rows.binary_search(&i) {
            Ok(k) => rhs[m + k] += value,
            Err(_) => ignored = ignored.or(Some(i + 1)),
        }
    }
    warnings.extend(ignored.map(|i| {
        format!("`b({i})` is complex but `K.ycomplex` does not list it, so only the real parts count, as in SeDuMi")
    }));
    rhs
}

pub fn read(workspace: &Workspace, warnings: &mut Vec<String>) -> Result<Problem> {
    let a = workspace.matrix(&["A", "At"])?;
    let b = workspace.matrix(&["b"])?;
    let c = workspace.matrix(&["c", "C"])?;
    let cones = workspace.find("K").map_or_else(|| linear_cones(&a, &c, warnings), SedumiCones::read)?;
    let is_transposed = is_transposed(&a, cones.variables(), warnings)?;
    let m = if is_transposed { a.matrix.cols } else { a.matrix.rows };
    let complex_rows = &cones.complex_rows;
    require!(complex_rows.iter().all(|&i| i < m), "`K.ycomplex` lists a constraint beyond the {m} of `{}`", a.name);
    limits::check_shape(m + complex_rows.len(), &cones.blocks)?;
    let copies = (1 + usize::from(!complex_rows.is_empty())) << u8::from(cones.blocks.iter().any(|k| k.is_hermitian()));
    workspace.check_memory((copies * (a.count() + c.count())) as f64)?;
    b.check_length(m, &format!("`{}` asks for", a.name))?;
    c.check_length(cones.variables(), "`K` asks for")?;

    let mut entries = Vec::new();
    let mut ignored = None;
    for part in [ComplexPart::Real, ComplexPart::Imaginary] {
        let of_part = |matrix| if part == ComplexPart::Real { matrix } else { MatMatrix::imaginary(matrix) };
        let is_lost = |place| part == ComplexPart::Imaginary && !cones.is_complex(place);
        for (place, value) in flat(of_part(c.matrix)) {
            cones.add(&mut entries, 0, place, part, value);
            ignored = ignored.or(is_lost(place).then_some(place));
        }
        for Triplet { row, col, value } in of_part(a.matrix).nonzeros() {
            let (i, place) = if is_transposed { (col, row) } else { (row, col) };
            // With u + iv in At, which is the conjugate transpose of A, the term is (u − iv)·x.
            let value = if part == ComplexPart::Imaginary && !is_transposed { -value } else { value };
            cones.add(&mut entries, i + 1, place, part, value);
            match (complex_rows.binary_search(&i), part) {
                (Ok(k), ComplexPart::Real) => cones.add(&mut entries, m + k + 1, place, ComplexPart::Imaginary, value),
                (Ok(k), ComplexPart::Imaginary) => cones.add(&mut entries, m + k + 1, place, ComplexPart::Real, -value),
                (Err(_), _) => ignored = ignored.or(is_lost(place).then_some(place)),
            }
        }
    }
    warnings.extend(ignored.map(|place| {
        format!(
            "entry {} of x has complex data but is real, since neither `K.xcomplex` nor `K.scomplex` lists it; as in \
             SeDuMi, such imaginary parts have no effect",
            place + 1
        )
    }));
    Ok(Problem::from_entries(&cones.blocks, right_hand_sides(&b, m, complex_rows, warnings), entries))
}
