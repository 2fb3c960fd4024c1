//! Slack variables, and which data the origin fails to satisfy.

use super::{Entry, Problem};

/// An entry of X that stands in one constraint and not in the objective.
#[derive(Clone, Copy, Debug)]
pub struct Slack {
    pub row: usize,
    pub axis: usize,
    pub place: usize,
    pub coefficient: f64,
    /// Whether it can only rise from zero. The other entries of a cone cannot move alone.
    pub leads_inwards: bool,
}

/// Those of the vector cones, and those on the diagonals of the matrices.
pub fn slacks(problem: &Problem) -> Vec<Slack> {
    let layout = &problem.layout;
    // Vector entries by their place, then the matrices' diagonals by their axis.
    let key = |e: &Entry| {
        let block = layout.blocks[e.block as usize];
        let i = e.row as usize;
        if block.cone.is_matrix() { layout.vector_len + block.first_axis + i } else { block.index(i, i) }
    };
    let mut uses = vec![0u8; layout.vector_len + layout.axes];
    let mut found = Vec::new();
    let mut count = |entry: Entry| {
        let uses = &mut uses[key(&entry)];
        *uses = uses.saturating_add(if entry.matrix == 0 { 2 } else { 1 });
        found.extend((*uses == 1).then_some(entry));
    };
    problem.c.iter().copied().filter(|e| e.row == e.col).chain(problem.vector_entries()).for_each(&mut count);
    for (block, data) in problem.matrix_blocks().zip(&problem.matrices) {
        for (local, &i) in data.constraints.iter().enumerate() {
            data.visit(local, |p, a| match data.positions[p].indices() {
                (row, col) if row == col && a != 0.0 => count(Entry::new(i + 1, block, row, col, a)),
                _ => {}
            });
        }
    }
    let slack = |entry: &Entry| {
        let block = layout.blocks[entry.block as usize];
        let i = entry.row as usize;
        let axis = block.axes_of(i, i)[0];
        let place = block.index(i, i);
        let leads_inwards = block.leads_inwards(i, i);
        Slack { row: entry.matrix as usize - 1, axis, place, coefficient: entry.value, leads_inwards }
    };
    found.iter().filter(|entry| uses[key(entry)] == 1).map(slack).collect()
}

/// For each constraint, whether its b_i forces X away from zero. One that a slack can take up is only a limit, and
/// says nothing of the solution's size, however large it is.
pub fn binding_rows(problem: &Problem, slacks: &[Slack]) -> Vec<bool> {
    let mut binds: Vec<bool> = problem.b.iter().map(|&b| b != 0.0).collect();
    for slack in slacks.iter().filter(|slack| slack.leads_inwards && slack.coefficient * problem.b[slack.row] > 0.0) {
        binds[slack.row] = false;
    }
    binds
}

/// Whether an entry of C forces y away from zero. Otherwise it is only a penalty.
pub fn is_binding_cost(problem: &Problem, entry: &Entry) -> bool {
    let block = problem.layout.blocks[entry.block as usize];
    let i = entry.row as usize;
    let j = entry.col as usize;
    entry.value < 0.0 || block.cone.is_free() || block.index(i, j) != block.place_on(block.axes_of(i, j)[0])
}
