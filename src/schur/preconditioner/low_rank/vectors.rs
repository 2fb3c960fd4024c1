//! The vector blocks' share of M, sorted by how P takes each term.

use crate::SchurSystem;

pub struct VectorTerms {
    /// The terms of one entry, such as those of slack variables, which are a diagonal matrix.
    pub diagonal: Vec<f64>,
    /// The numbers of the terms that are columns of V: all others, if they are few.
    pub columns: Vec<usize>,
    /// The numbers of those that are treated as 𝒜(W₀ ⊛ W₀)𝒜* is.
    pub coupling: Vec<usize>,
}

impl VectorTerms {
    pub fn new(system: &SchurSystem) -> Self {
        // A second-order cone's terms are definite only together.
        let is_separable = system.vector_terms().all(|term| term.weight >= 0.0);
        let mut diagonal = vec![0.0; system.order()];
        let mut others = Vec::new();
        for (j, term) in system.vector_terms().enumerate().filter(|(_, term)| term.weight != 0.0) {
            if is_separable && term.entries().len() <= 1 {
                term.entries().for_each(|(i, a)| diagonal[i] += term.weight * a * a);
            } else {
                others.push(j);
            }
        }
        let cost_no_more_than_a_rank = system.matrix_blocks().any(|block| others.len() <= block.order());
        match is_separable && cost_no_more_than_a_rank {
            true => Self { diagonal, columns: others, coupling: Vec::new() },
            false => Self { diagonal, columns: Vec::new(), coupling: others },
        }
    }

    /// Whether most constraints have a vector variable of their own.
    pub fn has_slacks(&self) -> bool {
        2 * self.diagonal.iter().filter(|&&d| d > 0.0).count() > self.diagonal.len()
    }
}
