//! A left-looking Cholesky factorisation by supernodes: runs of columns with one pattern, each held as a dense panel.
//!
//! All that depends on the pattern alone is worked out once. Supernodes of one height in the tree are independent, and
//! each gathers its updates in a fixed order, so threads share them without changing the sums.

use std::ops::Range;

use faer::reborrow::ReborrowMut;
use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;

use super::cancel::checkpoint;
use super::dense::{self, Mat, view, view_mut};
use super::vector::{axpy_inline, dot_inline};
use super::{Buffer, NotPositiveDefinite, Sparse, parallel, simd};

/// An update is formed in strips of at most this many columns, which stay in the cache until they are scattered.
const STRIP: usize = 96;

struct Node {
    columns: Range<usize>,
    /// Its columns, and then the rows below them, ascending.
    rows: Vec<u32>,
    /// Where its panel starts.
    offset: usize,
    /// Each entry of the matrix in its columns: the place among the matrix's values, and that in the panel.
    entries: Vec<(u32, u32)>,
    /// Each earlier node that updates it, with that one's rows among its columns.
    updates: Vec<(usize, Range<usize>)>,
}

impl Node {
    fn len(&self) -> usize {
        self.rows.len() * self.columns.len()
    }

    fn of<'a>(&self, panels: &'a [f64]) -> &'a [f64] {
        &panels[self.offset..][..self.len()]
    }
}

/// The nodes of one height, whose panels lie together after those of the lower ones.
struct Level {
    nodes: Vec<usize>,
    /// The operations, if threads should share the nodes, and 0 if one dominates and threads itself.
    shared_work: f64,
}

pub struct Supernodes {
    nodes: Vec<Node>,
    levels: Vec<Level>,
    len: usize,
}

impl Supernodes {
    /// Pivot k is row `order[k]` of the lower triangle `pattern`.
    pub fn new(analysis: &SymbolicSupernodalCholesky<u32>, pattern: &Sparse, order: &[usize]) -> Self {
        let node = |s: usize| {
            let columns = analysis.supernode(s).start()..analysis.supernode_end()[s] as usize;
            let rows = columns.clone().map(|j| j as u32).chain(analysis.supernode(s).pattern().iter().copied());
            Node { columns, rows: rows.collect(), offset: 0, entries: Vec::new(), updates: Vec::new() }
        };
        let mut nodes: Vec<Node> = (0..analysis.n_supernodes()).map(node).collect();
        let owners: Vec<usize> =
            nodes.iter().enumerate().flat_map(|(s, node)| node.columns.clone().map(move |_| s)).collect();
        let mut rank = vec![0; order.len()];
        order.iter().enumerate().for_each(|(k, &i)| rank[i] = k);
        // Each entry first notes its row and column, and gets its place once its node's rows are numbered.
        let mut listed: Vec<Vec<[u32; 3]>> = vec![Vec::new(); nodes.len()];
        for j in 0..order.len() {
            checkpoint();
            for slot in pattern.span(j) {
                let a = rank[pattern.indices[slot] as usize];
                let b = rank[j];
                listed[owners[a.min(b)]].push([slot, a.max(b), a.min(b)].map(|index| index as u32));
            }
        }
        let mut heights = vec![0; nodes.len()];
        let mut work = vec![0.0; nodes.len()];
        let mut local = vec![0; order.len()];
        for (s, listed) in listed.into_iter().enumerate() {
            checkpoint();
            let (done, later) = nodes.split_at_mut(s + 1);
            let node = &mut done[s];
            let height = node.rows.len();
            let width = node.columns.len();
            node.rows.iter().enumerate().for_each(|(k, &row)| local[row as usize] = k as u32);
            let place = |[slot, i, j]: [u32; 3]| (slot, local[i as usize] + local[j as usize] * height as u32);
            node.entries = listed.into_iter().map(place).collect();
            work[s] += (height * width * (width + 20)) as f64;
            let mut first = width;
            for run in node.rows[width..].chunk_by(|&a, &b| owners[a as usize] == owners[b as usize]) {
                let target = owners[run[0] as usize];
                later[target - s - 1].updates.push((s, first..first + run.len()));
                heights[target] = heights[target].max(heights[s] + 1);
                work[target] += (2 * (height - first) * run.len() * (width + 10)) as f64;
                first += run.len();
            }
        }
        let mut by_height: Vec<usize> = (0..nodes.len()).collect();
        by_height.sort_by_key(|&s| heights[s]);
        let mut len = 0;
        for &s in &by_height {
            (nodes[s].offset, len) = (len, len + nodes[s].len());
        }
        let level = |members: &[usize]| {
            let (sum, most) = members.iter().fold((0.0, 0.0f64), |(sum, most), &s| (sum + work[s], most.max(work[s])));
            Level { nodes: members.into(), shared_work: if 1.5 * most < sum { sum / 4.0 } else { 0.0 } }
        };
        let levels = by_height.chunk_by(|&a, &b| heights[a] == heights[b]).map(level).collect();
        Self { nodes, levels, len }
    }

    /// For each column in turn, where its entries below the diagonal start in the panels.
    pub fn column_starts(&self) -> Vec<usize> {
        self.nodes
            .iter()
            .flat_map(|node| (0..node.columns.len()).map(|j| node.offset + j * (node.rows.len() + 1) + 1))
            .collect()
    }

    /// Subtracts from a node's panel what an earlier node's `rows` and those below them give.
    fn update(node: &Node, panel: &mut [f64], source: &Node, rows: Range<usize>, done: &[f64], scratch: &mut Vec<f64>) {
        let height = node.rows.len();
        let mut at = 0;
        let place = |row: &u32| {
            at += if node.rows[at] == *row { 0 } else { node.rows[at..].partition_point(|other| other < row) } + 1;
            at - 1
        };
        let places: Vec<usize> = source.rows[rows.start..].iter().map(place).collect();
        let l = view(source.of(done), source.rows.len(), source.columns.len()).subrows(rows.start, places.len());
        if places[places.len() - 1] - places[0] + 1 == places.len() {
            let target = view_mut(panel, height, node.columns.len()).submatrix_mut(
                places[0],
                places[0],
                places.len(),
                rows.len(),
            );
            let (square, below) = target.split_at_row_mut(rows.len());
            let (own, others) = l.split_at_row(rows.len());
            dense::add_lower_multiple(square, -1.0, own, own.transpose());
            return dense::add_product(below, -1.0, others, own.transpose());
        }
        for first in (0..rows.len()).step_by(STRIP) {
            let places = &places[first..];
            let width = STRIP.min(rows.len() - first);
            scratch.resize(scratch.len().max(places.len() * width), 0.0);
            let product = &mut scratch[..places.len() * width];
            dense::multiply_into(
                view_mut(product, places.len(), width),
                l.subrows(first, places.len()),
                l.subrows(first, width).transpose(),
            );
            for (j, column) in product.chunks(places.len()).enumerate() {
                let target = &mut panel[places[j] * height..][..height];
                places[j..].iter().zip(&column[j..]).for_each(|(&i, value)| target[i] -= value);
            }
        }
    }

    fn factor_node(
        &self,
        node: &Node,
        values: &[f64],
        done: &[f64],
        panel: &mut [f64],
    ) -> Result<(), NotPositiveDefinite> {
        panel.fill(0.0);
        node.entries.iter().for_each(|&(slot, place)| panel[place as usize] = values[slot as usize]);
        let mut scratch = Vec::new();
        for (source, rows) in &node.updates {
            Self::update(node, panel, &self.nodes[*source], rows.clone(), done, &mut scratch);
        }
        let width = node.columns.len();
        let (mut square, below) = view_mut(panel, node.rows.len(), width).split_at_row_mut(width);
        let mut pivot = Mat::stale(width, width);
        pivot.view_mut().copy_from(square.rb_mut());
        let l = dense::cholesky(pivot)?;
        square.copy_from(l.view());
        dense::solve_lower(&l, below.transpose_mut());
        Ok(())
    }

    /// The panels of L with A = LDLᵀ, and √D.
    pub fn factor(&self, values: &[f64]) -> Result<(Buffer, Vec<f64>), NotPositiveDefinite> {
        let mut panels = Buffer::stale(self.len);
        for level in &self.levels {
            let (done, mut rest) = panels.split_at_mut(self.nodes[level.nodes[0]].offset);
            let tasks =
                level.nodes.iter().filter_map(|&s| Some((&self.nodes[s], rest.split_off_mut(..self.nodes[s].len())?)));
            let results =
                parallel::map(level.shared_work, tasks, |(node, panel)| self.factor_node(node, values, done, panel));
            results.into_iter().collect::<Result<(), _>>()?;
        }
        let mut roots = Vec::new();
        simd!(for node in &self.nodes {
            for (j, column) in panels[node.offset..][..node.len()].chunks_mut(node.rows.len()).enumerate() {
                let inverse = 1.0 / column[j];
                roots.push(column[j]);
                column[j + 1..].iter_mut().for_each(|l| *l *= inverse);
            }
        });
        if roots.iter().all(|root| root.is_finite()) { Ok((panels, roots)) } else { Err(NotPositiveDefinite) }
    }

    /// w ← L⁻¹w.
    pub fn forward(&self, panels: &[f64], w: &mut [f64]) {
        let mut local = Vec::new();
        simd!(for node in &self.nodes {
            local.clear();
            local.extend(node.rows.iter().map(|&i| w[i as usize]));
            for (j, column) in node.of(panels).chunks(node.rows.len()).enumerate() {
                let pivot = local[j];
                axpy_inline(&mut local[j + 1..], -pivot, &column[j + 1..]);
            }
            node.rows.iter().zip(&local).for_each(|(&i, &value)| w[i as usize] = value);
        });
    }

    /// w ← L⁻ᵀw.
    pub fn backward(&self, panels: &[f64], w: &mut [f64]) {
        let mut local = Vec::new();
        simd!(for node in self.nodes.iter().rev() {
            local.clear();
            local.extend(node.rows.iter().map(|&i| w[i as usize]));
            let width = node.columns.len();
            let columns = node.of(panels).chunks(node.rows.len());
            let (own, below) = local.split_at_mut(width);
            // The rows below go first: those products are independent, and read the panel forwards.
            for (value, column) in own.iter_mut().zip(columns.clone()) {
                *value -= dot_inline(&column[width..], below);
            }
            for (j, column) in columns.enumerate().rev() {
                own[j] -= dot_inline(&column[j + 1..width], &own[j + 1..]);
            }
            w[node.columns.clone()].copy_from_slice(own);
        });
    }
}
