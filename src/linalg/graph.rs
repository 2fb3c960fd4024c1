//! The graph of a symmetric pattern, and orders in which to eliminate its vertices.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

/// A vertex with this many times the mean degree would put all others within a few steps of each other.
const HUB: usize = 10;

pub struct Graph {
    starts: Vec<usize>,
    /// Of each vertex, ascending.
    neighbours: Vec<usize>,
}

impl Graph {
    /// Loops and repeated edges are dropped.
    pub fn new(n: usize, edges: impl Iterator<Item = (usize, usize)>) -> Self {
        let mut lists = vec![Vec::new(); n];
        for (i, j) in edges.filter(|(i, j)| i != j) {
            lists[i].push(j);
            lists[j].push(i);
        }
        let mut graph = Self { starts: vec![0], neighbours: Vec::new() };
        for mut list in lists {
            list.sort_unstable();
            list.dedup();
            graph.neighbours.extend(list);
            graph.starts.push(graph.neighbours.len());
        }
        graph
    }

    pub fn vertices(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn edges(&self) -> usize {
        self.neighbours.len() / 2
    }

    pub fn neighbours(&self, v: usize) -> impl ExactSizeIterator<Item = usize> + '_ {
        self.neighbours[self.starts[v]..self.starts[v + 1]].iter().copied()
    }

    /// The open vertices that `start` reaches, nearest first, and then by degree. It closes them.
    fn breadth_first(&self, start: usize, open: &mut [bool]) -> Vec<usize> {
        let mut reached = vec![start];
        let mut next = 0;
        open[start] = false;
        while let Some(&v) = reached.get(next) {
            let first = reached.len();
            reached.extend(self.neighbours(v).filter(|&w| std::mem::take(&mut open[w])));
            reached[first..].sort_by_key(|&w| self.neighbours(w).len());
            next += 1;
        }
        reached
    }

    /// The connected parts, each ascending.
    pub fn components(&self) -> Vec<Vec<usize>> {
        let mut open = vec![true; self.vertices()];
        let part = |v: usize| open[v].then(|| self.breadth_first(v, &mut open));
        let mut parts: Vec<Vec<usize>> = (0..self.vertices()).filter_map(part).collect();
        parts.iter_mut().for_each(|part| part.sort_unstable());
        parts
    }

    /// Approximate minimum degree.
    pub fn minimum_degree_order(&self) -> Vec<usize> {
        let n = self.vertices();
        let mut order = vec![0; n];
        let mut inverse = vec![0; n];
        let pattern = SymbolicSparseColMatRef::new_checked(n, n, &self.starts, None, &self.neighbours);
        let mut memory = MemBuffer::new(amd::order_scratch::<usize>(n, self.neighbours.len()));
        match amd::order(&mut order, &mut inverse, pattern, Default::default(), MemStack::new(&mut memory)) {
            Ok(_) => order,
            Err(_) => (0..n).collect(),
        }
    }

    /// Reverse Cuthill–McKee, with the hubs last. On a long and thin graph it fills more than minimum degree, but
    /// leaves narrower separators.
    pub fn band_order(&self) -> Vec<usize> {
        let n = self.vertices();
        let is_hub = |v: &usize| self.neighbours(*v).len() * n > HUB * self.neighbours.len().max(n);
        let (mut open, mut order): (Vec<bool>, Vec<usize>) = ((0..n).map(|v| !is_hub(&v)).collect(), Vec::new());
        for v in 0..n {
            if open[v] {
                let mut part = self.breadth_first(v, &mut open);
                // Starting again from the far end finds an end of the graph.
                for _ in 0..2 {
                    part.iter().for_each(|&w| open[w] = true);
                    part = self.breadth_first(part[part.len() - 1], &mut open);
                }
                order.extend(part.into_iter().rev());
            }
        }
        order.extend((0..n).filter(is_hub));
        order
    }

    /// An order without fill, if there is one (Tarjan and Yannakakis, SIAM J. Comput. 13, 1984).
    pub fn maximum_cardinality_order(&self) -> Vec<usize> {
        let n = self.vertices();
        // Vertices by their count of numbered neighbours. One that has moved up leaves a stale copy behind.
        let mut buckets = vec![(0..n).collect::<Vec<_>>()];
        let mut counts = vec![Some(0); n];
        let mut order = Vec::with_capacity(n);
        while let Some(top) = buckets.last_mut() {
            let Some(v) = top.pop() else {
                buckets.pop();
                continue;
            };
            if counts[v].take().is_some() {
                order.push(v);
                for w in self.neighbours(v) {
                    if let Some(count) = &mut counts[w] {
                        *count += 1;
                        buckets.resize(buckets.len().max(*count + 1), Vec::new());
                        buckets[*count].push(w);
                    }
                }
            }
        }
        order.reverse();
        order
    }
}
