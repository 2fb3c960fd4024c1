//! The aggregate pattern of each semidefinite block.

use super::pieces::Cover;
use crate::cone::{Block, Cone, Layout};
use crate::linalg::cliques::CliqueTree;
use crate::linalg::graph::Graph;
use crate::problem::Entry;

/// For each real semidefinite block, the graph whose edges are these entries.
pub fn graphs(layout: &Layout, entries: impl Iterator<Item = Entry>) -> Vec<Option<Graph>> {
    let mut edges = vec![Vec::new(); layout.blocks.len()];
    entries.filter(|e| e.row != e.col).for_each(|e| edges[e.block as usize].push((e.row, e.col)));
    let graph = |(block, edges): (&Block, Vec<(u32, u32)>)| match block.cone {
        Cone::Semidefinite(n) => Some(Graph::new(n, edges.into_iter().map(|(i, j)| (i as usize, j as usize)))),
        _ => None,
    };
    layout.blocks.iter().zip(edges).map(graph).collect()
}

impl Cover {
    /// The connected parts of these entries' pattern, if they take at most half the room of the whole.
    pub fn of_components(layout: &Layout, entries: impl Iterator<Item = Entry>) -> Option<Self> {
        let trees = graphs(layout, entries).iter().map(|graph| graph.as_ref().map(CliqueTree::of_components)).collect();
        Some(Self::new(layout, trees)).filter(|cover| 2 * cover.layout.len <= layout.len)
    }
}
