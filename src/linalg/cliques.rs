//! Clique trees: the supernodes of a symbolic Cholesky factorisation (Vandenberghe and Andersen, Found. Trends Optim.
//! 1, 2015).

use super::graph::Graph;

#[derive(Clone, Debug, PartialEq)]
pub struct Clique {
    /// The vertices that its parent has too, ascending.
    pub shared: Vec<usize>,
    /// The others, ascending. Each vertex is the own of one clique.
    pub own: Vec<usize>,
    pub parent: Option<usize>,
}

impl Clique {
    pub fn size(&self) -> usize {
        self.shared.len() + self.own.len()
    }
}

/// One tree for each connected part of a graph. A parent comes before its children.
#[derive(Clone, Debug, PartialEq)]
pub struct CliqueTree {
    pub cliques: Vec<Clique>,
}

impl CliqueTree {
    /// Each connected part as one clique.
    pub fn of_components(graph: &Graph) -> Self {
        let clique = |own| Clique { shared: Vec::new(), own, parent: None };
        Self { cliques: graph.components().into_iter().map(clique).collect() }
    }

    /// The maximal cliques of the graph as elimination in this order fills it, unless that makes more than
    /// `most_edges`.
    pub fn by_elimination(graph: &Graph, order: &[usize], most_edges: usize) -> Option<Self> {
        let n = order.len();
        let mut rank = vec![0; n];
        order.iter().enumerate().for_each(|(k, &v)| rank[v] = k);
        // The cliques whose first shared vertex this is.
        let mut waiting: Vec<Vec<usize>> = vec![Vec::new(); n];
        let mut cliques = Vec::<Clique>::new();
        let mut home = vec![0; n];
        let mut seen = vec![usize::MAX; n];
        let mut edges = 0;
        for &v in order {
            let children = std::mem::take(&mut waiting[v]);
            let inherited = children.iter().flat_map(|&child| cliques[child].shared.iter().copied());
            let is_new = |&w: &usize| rank[w] > rank[v] && std::mem::replace(&mut seen[w], v) != v;
            let later: Vec<usize> = graph.neighbours(v).chain(inherited).filter(is_new).collect();
            edges += later.len();
            if edges > most_edges {
                return None;
            }
            let continued = children.into_iter().find(|&child| cliques[child].shared.len() == later.len() + 1);
            home[v] = continued.unwrap_or_else(|| {
                cliques.push(Clique { shared: Vec::new(), own: Vec::new(), parent: None });
                cliques.len() - 1
            });
            later.iter().min_by_key(|&&w| rank[w]).inspect(|&&next| waiting[next].push(home[v]));
            cliques[home[v]].own.push(v);
            cliques[home[v]].shared = later;
        }
        // A clique is finished after its children, so the reverse of that order puts parents first.
        cliques.sort_by_key(|clique| std::cmp::Reverse(clique.own.last().map(|&v| rank[v])));
        cliques.iter().enumerate().for_each(|(k, clique)| clique.own.iter().for_each(|&v| home[v] = k));
        for clique in &mut cliques {
            clique.parent = clique.shared.iter().min_by_key(|&&w| rank[w]).map(|&w| home[w]);
            clique.shared.sort_unstable();
            clique.own.sort_unstable();
        }
        Some(Self { cliques })
    }

    /// The maximal cliques of the graph itself, if it is chordal.
    pub fn of_chordal(graph: &Graph) -> Option<Self> {
        Self::by_elimination(graph, &graph.maximum_cardinality_order(), graph.edges())
    }

    /// For each vertex, the clique whose own it is. Of an edge's two, the later is the first to hold both ends.
    pub fn homes(&self) -> Vec<usize> {
        let mut homes = vec![0; self.cliques.iter().map(|clique| clique.own.len()).sum()];
        self.cliques.iter().enumerate().for_each(|(k, clique)| clique.own.iter().for_each(|&v| homes[v] = k));
        homes
    }

    /// The tree in which each marked clique is one with its parent.
    pub fn merged(&self, joins_parent: &[bool]) -> Self {
        let mut cliques = Vec::<Clique>::new();
        let mut renumbered = Vec::<usize>::new();
        for (clique, &joins) in self.cliques.iter().zip(joins_parent) {
            let parent = clique.parent.map(|parent| renumbered[parent]);
            match parent.filter(|_| joins) {
                Some(parent) => cliques[parent].own.extend(&clique.own),
                None => cliques.push(Clique { parent, ..clique.clone() }),
            }
            renumbered.push(parent.filter(|_| joins).unwrap_or(cliques.len() - 1));
        }
        cliques.iter_mut().for_each(|clique| clique.own.sort_unstable());
        Self { cliques }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::random::Random;

    fn edges_of(tree: &CliqueTree) -> Vec<(usize, usize)> {
        let of_clique = |clique: &Clique| {
            let all = [&clique.shared[..], &clique.own].concat();
            all.iter().flat_map(|&i| all.iter().map(move |&j| (i, j))).collect::<Vec<_>>()
        };
        tree.cliques.iter().flat_map(of_clique).collect()
    }

    #[test]
    fn every_order_and_merger_gives_a_clique_tree_that_covers_the_graph() {
        for seed in 0..60 {
            let mut random = Random::new(seed);
            let n = 2 + seed as usize / 2;
            let edges: Vec<_> = random.distinct(n * 3 / 2, n * n).iter().map(|k| (k / n, k % n)).collect();
            let graph = Graph::new(n, edges.iter().copied());
            for order in [graph.minimum_degree_order(), graph.band_order()] {
                let tree = CliqueTree::by_elimination(&graph, &order, usize::MAX).unwrap();
                let joins: Vec<bool> = tree.cliques.iter().map(|_| random.normal() > 0.5).collect();
                for tree in [tree.merged(&joins), tree] {
                    assert_eq!(tree.homes().len(), n);
                    for (k, clique) in tree.cliques.iter().enumerate() {
                        let parent = clique.parent.inspect(|&parent| assert!(parent < k)).map(|p| &tree.cliques[p]);
                        let is_above = |v| parent.is_some_and(|p| p.own.contains(v) || p.shared.contains(v));
                        assert!(clique.shared.iter().all(is_above) && !clique.own.iter().any(is_above));
                    }
                    let filled = edges_of(&tree);
                    assert!(edges.iter().all(|edge| filled.contains(edge)));
                    let again = CliqueTree::of_chordal(&Graph::new(n, filled.into_iter())).unwrap();
                    assert_eq!(again.cliques.len(), tree.cliques.len());
                }
            }
        }
    }

    #[test]
    fn a_square_is_not_chordal() {
        assert_eq!(CliqueTree::of_chordal(&Graph::new(4, (0..4).map(|i| (i, (i + 1) % 4)))), None);
    }
}
