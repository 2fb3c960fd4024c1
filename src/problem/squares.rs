//! Squares as modelling tools write them: x² ≤ t as (t + 1, t − 1, 2x) in the second-order cone.
//!
//! That is a boost by √t, in which an error of 1/t of an entry is a whole unit. So where two entries x₀ and x₁ of such a
//! cone cancel in the data, they become u = x₀ + x₁ and v = (x₀ − x₁)/2 of the rotated cone 2uv ≥ ‖x₂, …‖². The sums
//! and differences of the data are exact where they cancel, and u and v then scale apart like any two variables.

use std::collections::{HashMap, HashSet};

use super::{Entry, Kind, Point, Problem};
use crate::cone::{Block, Cone};
use crate::linalg::Sparse;

/// Two coefficients cancel if their magnitudes agree to this part.
const CANCELS: f64 = 1e-3;
/// What writing a sum and a difference as their two terms may lose of the smaller, relative to the larger.
const LOST: f64 = 8.0 * f64::EPSILON;

/// The two constraints that define x₀ and x₁, where those are only slacks. They become first ± ratio·second.
#[derive(Clone, Copy, Debug)]
struct RowPair {
    first: usize,
    second: usize,
    ratio: f64,
}

#[derive(Clone, Copy, Debug)]
struct Square {
    block: usize,
    /// The place of x₀.
    head: usize,
    /// Which entry of the cone cancels it. It changes places with entry 1.
    partner: usize,
    rows: Option<RowPair>,
}

#[derive(Debug)]
pub struct Squares(Vec<Square>);

/// Whether two sparse vectors meet, and cancel up to sign wherever they do.
fn cancel(first: &HashMap<usize, f64>, second: impl Iterator<Item = (usize, f64)>) -> bool {
    let mut shared = second.filter_map(|(key, b)| Some((first.get(&key)?.abs(), b.abs()))).peekable();
    shared.peek().is_some() && shared.all(|(a, b)| (a - b).abs() <= CANCELS * a)
}

/// a + b and a − b, rounded so that the smaller of a and b comes back as nearly as it can.
fn spread(a: f64, b: f64) -> [f64; 2] {
    let sum = a + b;
    [sum, if b.abs() < a.abs() { sum - 2.0 * b } else { 2.0 * a - sum }]
}

/// The search for squares in one problem.
struct SquareSearch<'p> {
    problem: &'p Problem,
    /// One column for each place of the vector blocks.
    by_place: Sparse,
    has_cost: HashSet<usize>,
    /// The entries of the constraints that define a slack of a second-order cone, by their places.
    defining: HashMap<usize, Vec<(usize, f64)>>,
}

impl<'p> SquareSearch<'p> {
    fn new(problem: &'p Problem, cones: &[(usize, Block)]) -> Self {
        let vector_len = problem.layout.vector_len;
        let has_cost = problem.objective_terms().map(|(place, _)| place).filter(|&place| place < vector_len).collect();
        let mut search = Self { problem, by_place: problem.vectors.transposed(), has_cost, defining: HashMap::new() };
        let with_slack_heads = cones.iter().filter(|(_, block)| search.slack(block.offset).is_some());
        let slacks = with_slack_heads.flat_map(|(_, block)| block.span()).filter_map(|place| search.slack(place));
        search.defining = slacks.map(|(row, _)| (row, Vec::new())).collect();
        if !search.defining.is_empty() {
            for entry in problem.entries().filter(|entry| entry.matrix > 0) {
                let place = problem.layout.blocks[entry.block as usize].index(entry.row as usize, entry.col as usize);
                if let Some(row) = search.defining.get_mut(&(entry.matrix as usize - 1)) {
                    row.push((place, entry.value));
                }
            }
        }
        search
    }

    /// The constraint and the coefficient of an entry that stands nowhere else.
    fn slack(&self, place: usize) -> Option<(usize, f64)> {
        let is_alone = self.by_place.span(place).len() == 1 && !self.has_cost.contains(&place);
        self.by_place.col(place).next().filter(|_| is_alone)
    }

    fn square(&self, number: usize, block: Block) -> Option<Square> {
        let square = |partner, rows| Square { block: number, head: block.offset, partner, rows };
        let head: HashMap<usize, f64> = self.by_place.col(block.offset).collect();
        if let Some(partner) = (1..block.size()).find(|j| cancel(&head, self.by_place.col(block.offset + j))) {
            return Some(square(partner, None));
        }
        let (first, coefficient) = self.slack(block.offset)?;
        let first_entries: HashMap<usize, f64> = self.defining[&first].iter().copied().collect();
        (1..block.size()).find_map(|partner| {
            let (second, other) = self.slack(block.offset + partner)?;
            let ratio = coefficient / other;
            let is_exact = ratio.abs() == ratio.abs().log2().round().exp2();
            let scaled = self.defining[&second].iter().map(|&(place, a)| (place, ratio * a));
            (is_exact && second != first && cancel(&first_entries, scaled))
                .then(|| square(partner, Some(RowPair { first, second, ratio })))
        })
    }

    /// No constraint is in two pairs.
    fn squares(&self, cones: &[(usize, Block)]) -> Vec<Square> {
        let mut is_paired = vec![false; self.problem.b.len()];
        let mut claim = |RowPair { first, second, .. }| {
            let is_free = !is_paired[first] && !is_paired[second];
            is_paired[first] |= is_free;
            is_paired[second] |= is_free;
            is_free
        };
        let found = cones.iter().filter_map(|&(number, block)| self.square(number, block));
        found.filter(|square| square.rows.is_none_or(&mut claim)).collect()
    }
}

/// Sums the entries at one place, and drops those that cancel.
fn merged(mut entries: Vec<Entry>) -> Vec<Entry> {
    let key = |entry: &Entry| (entry.matrix, entry.block, entry.col, entry.row);
    entries.sort_by_key(key);
    let sum = |terms: &[Entry]| Entry { value: terms.iter().map(|term| term.value).sum(), ..terms[0] };
    entries.chunk_by(|a, b| key(a) == key(b)).map(sum).filter(|entry| entry.value != 0.0).collect()
}

impl Squares {
    /// The problem with its squares rotated, if it has any. It keeps the layout of its points and its rows' numbers.
    pub fn rotate(problem: &Problem) -> Option<(Problem, Self)> {
        let is_curved = |block: &Block| matches!(block.cone, Cone::SecondOrder(n) if n >= 3);
        let cones: Vec<_> = problem.layout.blocks.iter().copied().enumerate().filter(|(_, b)| is_curved(b)).collect();
        if cones.is_empty() {
            return None;
        }
        let squares = Self(SquareSearch::new(problem, &cones).squares(&cones));
        (!squares.0.is_empty()).then(|| (squares.problem(problem), squares))
    }

    fn row_pairs(&self) -> impl Iterator<Item = RowPair> + '_ {
        self.0.iter().filter_map(|square| square.rows)
    }

    fn problem(&self, given: &Problem) -> Problem {
        let mut cones = given.cones();
        let mut partners = vec![None; cones.len()];
        for square in &self.0 {
            cones[square.block] = Cone::RotatedSecondOrder(cones[square.block].size());
            partners[square.block] = Some(square.partner as u32);
        }
        let mut by_columns = Vec::new();
        for entry in given.entries() {
            let at = |i, factor: f64| Entry { row: i, col: i, value: factor * entry.value, ..entry };
            match partners[entry.block as usize] {
                Some(_) if entry.row == 0 => by_columns.extend([at(0, 0.5), at(1, 1.0)]),
                Some(partner) if entry.row == partner => by_columns.extend([at(0, 0.5), at(1, -1.0)]),
                Some(partner) if entry.row == 1 => by_columns.push(at(partner, 1.0)),
                _ => by_columns.push(entry),
            }
        }
        let mut b = given.b.clone();
        let mut pairs = vec![None; b.len() + 1];
        for pair @ RowPair { first, second, ratio } in self.row_pairs() {
            b[first] = given.b[first] + ratio * given.b[second];
            b[second] = given.b[first] - ratio * given.b[second];
            pairs[first + 1] = Some(pair);
            pairs[second + 1] = Some(pair);
        }
        let mut by_rows = Vec::new();
        for entry in merged(by_columns) {
            let within = |i: usize, factor: f64| Entry { matrix: i as u32 + 1, value: factor * entry.value, ..entry };
            match pairs[entry.matrix as usize] {
                Some(RowPair { first, second, .. }) if entry.matrix as usize == first + 1 => {
                    by_rows.extend([within(first, 1.0), within(second, 1.0)]);
                }
                Some(RowPair { first, second, ratio }) => {
                    by_rows.extend([within(first, ratio), within(second, -ratio)])
                }
                None => by_rows.push(entry),
            }
        }
        Problem::from_entries(&cones, b, merged(by_rows)).reported_as(given.reporting)
    }

    pub fn rotated(&self, mut point: Point) -> Point {
        for &Square { head, partner, .. } in &self.0 {
            for (values, [of_sum, of_difference]) in [(&mut point.x, [1.0, 0.5]), (&mut point.z, [0.5, 1.0])] {
                values.swap(head + 1, head + partner);
                let sum = values[head] + values[head + 1];
                values[head + 1] = of_difference * (values[head] - values[head + 1]);
                values[head] = of_sum * sum;
            }
        }
        for RowPair { first, second, ratio } in self.row_pairs() {
            let other = point.y[second] / ratio;
            point.y[second] = 0.5 * (point.y[first] - other);
            point.y[first] = 0.5 * (point.y[first] + other);
        }
        point
    }

    pub fn unrotated(&self, mut point: Point) -> Point {
        for &Square { head, partner, .. } in &self.0 {
            for (values, [of_u, of_v]) in [(&mut point.x, [0.5, 1.0]), (&mut point.z, [1.0, 0.5])] {
                [values[head], values[head + 1]] = spread(of_u * values[head], of_v * values[head + 1]);
                values.swap(head + 1, head + partner);
            }
        }
        for RowPair { first, second, ratio } in self.row_pairs() {
            let [sum, difference] = spread(point.y[first], point.y[second]);
            point.y[first] = sum;
            point.y[second] = ratio * difference;
        }
        point
    }

    /// Restores the digits that the smaller side of each square loses when it is written beside the larger. It moves by
    /// no more than that rounding, to where its own equations put it. The point is one of the `rotated` problem.
    pub fn sharpen(&self, rotated: &Problem, point: &mut Point, kind: Kind) {
        let by_place = rotated.vectors.transposed();
        let residual = rotated.residual_of(&point.x, kind);
        for square in &self.0 {
            let (place, room) = smaller(&point.x, [square.head, square.head + 1]);
            point.x[place] += fit(by_place.col(place).map(|(i, a)| [a, residual[i]]), room);
        }

        let mut rooms: Vec<(usize, f64)> = self.0.iter().map(|s| smaller(&point.z, [s.head, s.head + 1])).collect();
        let slack = rotated.slack_of(&point.y, kind);
        let weights = weights_of_dual_equations(rotated, &point.x);
        for pair in self.row_pairs() {
            let (row, room) = smaller(&point.y, [pair.first, pair.second]);
            point.y[row] += fit(rotated.vectors.col(row).map(|(k, a)| [weights[k] * a, weights[k] * slack[k]]), room);
            rooms.extend(rotated.vectors.col(row).map(|(place, a)| (place, room * a.abs())));
        }
        let slack = rotated.slack_of(&point.y, kind);
        for (place, room) in rooms {
            point.z[place] += fit([[1.0, slack[place] - point.z[place]]].into_iter(), room);
        }
    }
}

/// Which of two entries is the smaller, and how far rounding may have moved it.
fn smaller(values: &[f64], [first, second]: [usize; 2]) -> (usize, f64) {
    let larger = values[first].abs().max(values[second].abs());
    (if values[first].abs() < larger { first } else { second }, LOST * larger)
}

/// The t within ±`room` that best meets the equations coefficient·t = residual.
fn fit(equations: impl Iterator<Item = [f64; 2]>, room: f64) -> f64 {
    let [along, square] = equations.fold([0.0; 2], |[along, square], [a, r]| [along + a * r, square + a * a]);
    let best = along / square;
    if best.is_finite() && room.is_finite() { best.clamp(-room, room) } else { 0.0 }
}

/// How firmly each linear variable's reduced cost must be zero: always if it is free, and otherwise if it is large.
fn weights_of_dual_equations(problem: &Problem, x: &[f64]) -> Vec<f64> {
    let mut weights = vec![0.0; problem.layout.vector_len];
    for block in problem.layout.vectors.iter().filter(|block| block.cone.is_separable()) {
        block.span().for_each(|place| weights[place] = x[place].abs() + f64::from(block.cone.is_free()));
    }
    weights
}
