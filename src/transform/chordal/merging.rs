//! Cliques join their parents while that lowers the cost, the best merger first (after Garstka, Cannon and Goulart,
//! IEEE Conf. Decision and Control, 2020, but along the tree, and with M in the cost).

use std::collections::BinaryHeap;

use super::load::Load;
use crate::linalg::cliques::CliqueTree;
use crate::problem::matrix_data::MatrixData;

/// A merger that was no gain can become one after its neighbours', so all are looked at again, at most this often.
const PASSES: usize = 8;

/// The load of each clique. A constraint that no one clique holds counts in each that owns a part of it.
pub fn loads(tree: &CliqueTree, data: &MatrixData) -> Vec<Load> {
    let mut loads = vec![Load::default(); tree.cliques.len()];
    for (k, clique) in tree.cliques.iter().enumerate() {
        let overlaps = (clique.shared.len() * (clique.shared.len() + 1) / 2) as f64;
        (loads[k].order, loads[k].above) = (clique.size() as f64, overlaps);
        clique.parent.inspect(|&parent| loads[parent].below += overlaps);
    }
    let homes = tree.homes();
    let mut last = vec![usize::MAX; loads.len()];
    for local in 0..data.constraints.len() {
        let entries = || data.constraint(local).filter(|&(_, a)| a != 0.0).map(|(position, _)| position.indices());
        let owners = || entries().map(|(i, j)| homes[i].max(homes[j]));
        let holds = |&k: &usize| {
            let has = |v: usize| homes[v] == k || tree.cliques[k].shared.binary_search(&v).is_ok();
            entries().all(|(i, j)| has(i) && has(j))
        };
        match owners().max().filter(holds) {
            Some(k) => loads[k].constraints += 1.0,
            None => owners()
                .for_each(|k| loads[k].constraints += f64::from(std::mem::replace(&mut last[k], local) != local)),
        }
    }
    loads
}

struct Merging<'a> {
    tree: &'a CliqueTree,
    loads: Vec<Load>,
    /// The clique that each has joined, or itself.
    joined: Vec<usize>,
    constraints: f64,
    largest: f64,
}

impl Merging<'_> {
    fn parent(&mut self, k: usize) -> Option<usize> {
        let mut parent = self.tree.cliques[k].parent.filter(|_| self.joined[k] == k)?;
        while self.joined[parent] != parent {
            self.joined[parent] = self.joined[self.joined[parent]];
            parent = self.joined[parent];
        }
        Some(parent)
    }

    fn union(&self, k: usize, parent: usize) -> Load {
        let child = self.loads[k];
        let parent = self.loads[parent];
        Load {
            order: parent.order + child.order - self.tree.cliques[k].shared.len() as f64,
            constraints: self.constraints.min(parent.constraints + child.constraints),
            above: parent.above,
            below: parent.below - child.above + child.below,
        }
    }

    /// What a clique saves by joining its parent, if anything. The bits of positive numbers are in their order.
    fn gain(&mut self, k: usize) -> Option<u64> {
        let parent = self.parent(k)?;
        let union = self.union(k, parent);
        let gain = self.loads[k].of_clique() + self.loads[parent].of_clique() - union.of_clique();
        (gain > 0.0 && union.order <= self.largest).then_some(gain.to_bits())
    }

    /// Whether there was a merger.
    fn pass(&mut self) -> bool {
        let mut queue: BinaryHeap<_> = (0..self.loads.len()).filter_map(|k| Some((self.gain(k)?, k))).collect();
        let has_any = !queue.is_empty();
        while let Some((listed, k)) = queue.pop() {
            match self.gain(k).zip(self.parent(k)) {
                // Only a gain that has clearly fallen waits again, or a hub's children would take turns for ever.
                Some((gain, _)) if f64::from_bits(gain) < 0.9 * f64::from_bits(listed) => queue.push((gain, k)),
                Some((_, parent)) => (self.loads[parent], self.joined[k]) = (self.union(k, parent), parent),
                None => {}
            }
        }
        has_any
    }
}

/// No merger makes a clique of more than `largest` rows.
pub fn merge(tree: &CliqueTree, data: &MatrixData, largest: usize) -> CliqueTree {
    let loads = loads(tree, data);
    let joined = (0..tree.cliques.len()).collect();
    let mut merging =
        Merging { tree, loads, joined, constraints: data.constraints.len() as f64, largest: largest as f64 };
    for _ in 0..PASSES {
        if !merging.pass() {
            break;
        }
    }
    tree.merged(&merging.joined.iter().enumerate().map(|(k, &joined)| joined != k).collect::<Vec<_>>())
}
