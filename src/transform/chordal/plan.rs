//! The cheapest clique tree of each block, beside the cost of leaving it whole.

use std::collections::BTreeSet;

use super::load::Load;
use super::merging::{loads, merge};
use crate::cone::Cone;
use crate::cost::Cost;
use crate::cost::predict::DUAL_SCALING;
use crate::linalg::cliques::CliqueTree;
use crate::linalg::graph::Graph;
use crate::problem::Problem;
use crate::problem::cover::Cover;
use crate::problem::matrix_data::MatrixData;

/// A smaller block costs too little to look at.
const FROM_ORDER: usize = 100;
/// A pattern with more than one entry in this many, before or after its fill, has cliques too large to gain.
const SPARSE: usize = 10;
/// The converted problem takes more iterations, and is degenerate, so its iterations must be this much cheaper.
const MARGIN: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Urge {
    WhereCheaper,
    /// Whole blocks would not fit in memory.
    WhereSmaller,
    /// Every block whose pattern has more than one clique.
    Everywhere,
}

pub struct CoverChoice {
    /// `None` if no block is cut into cliques that overlap.
    pub cover: Option<Cover>,
    /// The predicted cost of an iteration on the sparse blocks with their best cliques, over that without.
    pub cost_ratio: Option<f64>,
}

struct CostedTree {
    tree: CliqueTree,
    cost: f64,
}

fn cost(tree: &CliqueTree, data: &MatrixData, of: fn(Load) -> f64) -> f64 {
    loads(tree, data).into_iter().filter(|load| load.order > 1.0).map(of).sum()
}

fn cheapest(graph: &Graph, data: &MatrixData, urge: Urge) -> Option<CostedTree> {
    let n = data.n;
    // Left alone, the mergers would undo a conversion that does not pay.
    let (most_edges, largest) = if urge == Urge::Everywhere { (n * n, 2 * n / 3) } else { (n * n / SPARSE, n) };
    let candidate = |order: Vec<usize>| {
        let tree = merge(&CliqueTree::by_elimination(graph, &order, most_edges)?, data, largest);
        Some(CostedTree { cost: cost(&tree, data, Load::of_clique), tree })
    };
    let candidates = [graph.minimum_degree_order(), graph.band_order()].into_iter().filter_map(candidate);
    candidates
        .filter(|found| found.tree.cliques.iter().any(|clique| clique.parent.is_some()))
        .min_by(|a, b| a.cost.total_cmp(&b.cost))
}

/// The blocks that could be cut, whose costs were each predicted alone. Those that share constraints share one M.
#[derive(Default)]
struct SharedM {
    /// Of each block in turn.
    constraints: Vec<usize>,
    /// The costs of M's factor, with cliques and without.
    fronts: f64,
    whole_factors: f64,
}

impl SharedM {
    /// How many of the blocks a constraint lies in, in the mean.
    fn overlap(&self) -> f64 {
        let distinct: BTreeSet<usize> = self.constraints.iter().copied().collect();
        (self.constraints.len() as f64 / distinct.len() as f64).max(1.0)
    }

    /// The fronts of k blocks merge, and one of k times the size costs k³ times as much.
    fn added_to_cliques(&self) -> f64 {
        (self.overlap().powi(2) - 1.0) * self.fronts
    }

    /// A dense M is factored once for all k.
    fn saved_without(&self) -> f64 {
        (1.0 - self.overlap().recip()) * self.whole_factors
    }
}

impl CoverChoice {
    pub fn new(problem: &Problem, urge: Urge) -> Self {
        let mut trees = vec![None; problem.layout.blocks.len()];
        let mut parts = Vec::new();
        let mut converted = 0.0;
        let mut whole = 0.0;
        let mut shared = SharedM::default();
        for (block, data) in problem.matrix_blocks().zip(&problem.matrices) {
            let objective = problem.objective_of(block);
            let is_sparse =
                data.n >= FROM_ORDER && objective.len().max(data.positions.len()) * SPARSE < data.n * data.n;
            if problem.layout.blocks[block].cone != Cone::Semidefinite(data.n) || !is_sparse && urge != Urge::Everywhere
            {
                continue;
            }
            let edges = data.entries(block).chain(objective.iter().copied()).map(|e| (e.row as usize, e.col as usize));
            let graph = Graph::new(data.n, edges);
            let components = CliqueTree::of_components(&graph);
            if let Some(best) = cheapest(&graph, data, urge) {
                let is_diagonal = data.positions.iter().all(|position| position.multiplicity() == 1.0);
                let method_share = if is_diagonal { DUAL_SCALING } else { 1.0 };
                let as_it_is = method_share * cost(&components, data, Load::of_whole);
                converted += best.cost;
                whole += as_it_is;
                shared.constraints.extend(&data.constraints);
                shared.fronts += cost(&best.tree, data, Load::of_front);
                shared.whole_factors +=
                    method_share * cost(&components, data, |load| Cost::cholesky(load.constraints as usize).operations);
                trees[block] = (urge != Urge::WhereCheaper || best.cost < as_it_is).then_some(best.tree);
            }
            parts.push((block, components));
        }
        converted += shared.added_to_cliques();
        whole -= shared.saved_without();
        // The other blocks, and the constraints that join them all, cost the same either way.
        let is_wanted = trees.iter().any(Option::is_some) && (urge != Urge::WhereCheaper || MARGIN * converted < whole);
        let cover = is_wanted.then(|| {
            for (block, components) in parts {
                trees[block].get_or_insert(components);
            }
            Cover::new(&problem.layout, trees)
        });
        Self { cover, cost_ratio: (whole > 0.0).then(|| converted / whole) }
    }
}
