//! The model that a tableau has left, and points between it and the model that the tableau came from.

use std::sync::Arc;

use super::tableau::{Round, Tableau};
use crate::linalg::{Sparse, Triplet};
use crate::problem::model::{ConicModel, Domain, ModelPoint, ModelSide};

/// A row of the smaller model.
#[derive(Clone, Copy)]
struct Kept {
    row: usize,
    /// Whether the row's value has become a variable, because others of its cone have. The row then equates the two.
    is_tied: bool,
}

/// What is left of a tableau.
#[derive(Default)]
struct Remainder {
    variables: ModelSide,
    rows: ModelSide,
    columns: Vec<usize>,
    kept: Vec<Kept>,
}

impl Remainder {
    fn new(tableau: &Tableau) -> Self {
        let terms = &tableau.functions.terms;
        let mut is_used = vec![false; tableau.columns()];
        terms.indices.iter().for_each(|&column| is_used[column as usize] = true);
        let mut left = Self::default();
        for (first, domain) in tableau.variables.pieces().filter(|&(first, domain)| !domain.is_free() || is_used[first])
        {
            left.variables.push(domain);
            left.columns.extend(first..first + domain.len());
        }
        for (first, domain) in tableau.row_side.pieces() {
            let rows = first..first + domain.len();
            let has_pivot = tableau.rows[rows.clone()].iter().any(|row| row.is_pivot);
            // An inequality that has lost its variables and holds would leave no interior.
            let says_nothing = matches!(domain, Domain::Interval { lower, upper, .. }
                if terms.span(first).is_empty() && (lower..=upper).contains(&tableau.functions.shifts[first]));
            if has_pivot && domain.fixed_value().is_none() {
                left.variables.push(domain);
                left.columns.extend(rows.clone().map(|row| tableau.value_column(row)));
                for row in rows.filter(|&row| !tableau.rows[row].is_pivot) {
                    left.rows.push(Domain::Interval { count: 1, lower: 0.0, upper: 0.0 });
                    left.kept.push(Kept { row, is_tied: true });
                }
            } else if !has_pivot && !says_nothing {
                left.rows.push(domain);
                left.kept.extend(rows.map(|row| Kept { row, is_tied: false }));
            }
        }
        left
    }
}

/// A model without some of its free variables.
pub struct Reduced {
    pub model: Arc<ConicModel>,
    whole: Arc<ConicModel>,
    /// The tableau's column of each variable.
    columns: Vec<usize>,
    kept: Vec<Kept>,
    /// The whole model's scalar that each row of the tableau stands for.
    scalars: Vec<usize>,
    rounds: Vec<Round>,
}

impl Reduced {
    pub(super) fn new(whole: &Arc<ConicModel>, tableau: Tableau) -> Self {
        let Remainder { variables, rows, columns, kept } = Remainder::new(&tableau);
        let mut variable_of = vec![usize::MAX; tableau.columns()];
        columns.iter().enumerate().for_each(|(j, &column)| variable_of[column] = j);
        let terms = |function| tableau.functions.terms.col(function).map(|(column, a)| (variable_of[column], a));
        let mut triplets = Vec::new();
        for (i, &Kept { row, is_tied }) in kept.iter().enumerate() {
            let own = is_tied.then(|| (variable_of[tableau.value_column(row)], -1.0));
            triplets.extend(terms(row).chain(own).map(|(col, value)| Triplet { row: i, col, value }));
        }
        let mut objective = vec![0.0; columns.len()];
        terms(tableau.objective()).for_each(|(j, cost)| objective[j] = cost);
        let model = ConicModel {
            maximize: whole.maximize,
            objective,
            constant: tableau.functions.shifts[tableau.objective()],
            variables,
            rows,
            matrix: Sparse::from_triplets(kept.len(), columns.len(), triplets),
            shift: kept.iter().map(|kept| tableau.functions.shifts[kept.row]).collect(),
        };
        let scalars = tableau.rows.iter().map(|row| row.scalar).collect();
        Self { model: model.into(), whole: whole.clone(), columns, kept, scalars, rounds: tableau.rounds }
    }

    /// The number of variables that were eliminated.
    pub fn eliminated(&self) -> usize {
        self.rounds.iter().map(|round| round.pivots.len()).sum()
    }

    /// A point of the whole model as one of the smaller.
    pub fn there(&self, point: &ModelPoint) -> ModelPoint {
        let n = self.whole.variables.len();
        let scalar = |column: usize| column.checked_sub(n).map_or(column, |row| self.scalars[row]);
        let variables: Vec<f64> = self.columns.iter().map(|&column| point.values[scalar(column)]).collect();
        let of_rows: Vec<f64> = self.kept.iter().map(|kept| point.multipliers[self.scalars[kept.row]]).collect();
        self.model.point(&variables, &of_rows, point.is_ray)
    }

    /// A point of the smaller model as one of the whole.
    pub fn back(&self, point: &ModelPoint) -> ModelPoint {
        let n = self.whole.variables.len();
        let constants = f64::from(!point.is_ray);
        let mut values = vec![0.0; n + self.scalars.len()];
        self.columns.iter().zip(&point.values).for_each(|(&column, &value)| values[column] = value);
        // With −1 for the objective, the multipliers sum a free variable's column to zero.
        let mut multipliers = vec![0.0; self.scalars.len()];
        multipliers.push(-constants);
        let of_kept = self.kept.iter().zip(&point.multipliers[self.columns.len()..]);
        of_kept.for_each(|(kept, &multiplier)| multipliers[kept.row] = multiplier);
        for Round { pivots, definitions, columns } in self.rounds.iter().rev() {
            for (k, pivot) in pivots.iter().enumerate() {
                values[pivot.column] = definitions.terms.col_dot(k, &values) + constants * definitions.shifts[k];
                multipliers[pivot.row] = -columns.col_dot(k, &multipliers) / pivot.value;
            }
        }
        let rows = self.whole.rows.len();
        let mut whole = self.whole.point(&values[..n], &multipliers[..rows], point.is_ray);
        // A domain that moved to rows has its multipliers there, inside its dual cone.
        for (&variable, &multiplier) in self.scalars.iter().zip(&multipliers).skip(rows) {
            whole.multipliers[variable] = multiplier;
        }
        whole
    }
}
