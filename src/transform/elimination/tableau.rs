//! A model's rows as affine functions, and the exchange of a free variable for the value of a row.
//!
//! Row i says r_i = Σ a_ik·v_k + shift_i. Solved for a free v_j and put into the other rows and the objective, it
//! removes v_j and itself. The value r_i takes v_j's place as a variable, unless the row is an equation.

use crate::linalg::Sparse;
use crate::problem::model::{ConicModel, Domain, ModelSide};

/// A sum that is this small beside its terms is rounding, and counts as zero.
const CANCELLED: f64 = 1e-13;

/// Affine functions of the columns: function i is column i of `terms`, plus its shift.
#[derive(Clone)]
pub struct AffineFunctions {
    pub terms: Sparse,
    pub shifts: Vec<f64>,
}

impl AffineFunctions {
    fn new(columns: usize) -> Self {
        Self { terms: Sparse::new(columns), shifts: Vec::new() }
    }

    fn push(&mut self, terms: impl IntoIterator<Item = (usize, f64)>, shift: f64) {
        self.terms.push_column(terms);
        self.shifts.push(shift);
    }
}

#[derive(Clone, Copy)]
pub struct Pivot {
    pub row: usize,
    pub column: usize,
    pub value: f64,
}

/// Pivots of which none has an entry in another's row, with what it takes to undo them.
#[derive(Clone)]
pub struct Round {
    pub pivots: Vec<Pivot>,
    /// Each pivot's variable, in terms of those that stay.
    pub definitions: AffineFunctions,
    /// Each pivot's column as it was, in the other rows and the objective.
    pub columns: Sparse,
}

/// A row of the tableau.
#[derive(Clone, Copy)]
pub struct TableauRow {
    /// The model's scalar whose value it is, counting the variables first.
    pub scalar: usize,
    /// The domain that it is one scalar of.
    pub domain: Domain,
    pub is_pivot: bool,
}

/// The columns are the model's variables, and then the values of the rows.
#[derive(Clone)]
pub struct Tableau {
    /// Whether each variable is free.
    pub is_free: Vec<bool>,
    pub variables: ModelSide,
    pub row_side: ModelSide,
    pub rows: Vec<TableauRow>,
    /// The rows, and last the objective. A pivot's row is empty, and so is a free one.
    pub functions: AffineFunctions,
    pub rounds: Vec<Round>,
}

/// What becomes of the domains of a model's variables.
#[derive(Clone, Copy, PartialEq)]
pub enum VariableDomains {
    AsStated,
    /// Each domain moves to rows of its own, so that any variable can be eliminated.
    Freed,
}

/// A sparse sum that knows the size of its terms.
struct TrackedSum {
    values: Vec<f64>,
    sizes: Vec<f64>,
    used: Vec<usize>,
}

impl TrackedSum {
    fn add(&mut self, column: usize, term: f64) {
        if self.sizes[column] == 0.0 && term != 0.0 {
            self.used.push(column);
        }
        self.values[column] += term;
        self.sizes[column] += term.abs();
    }

    /// The entry without what is only rounding. It is left at zero.
    fn take(&mut self, column: usize) -> f64 {
        let value = std::mem::take(&mut self.values[column]);
        let size = std::mem::take(&mut self.sizes[column]);
        if value.abs() <= CANCELLED * size { 0.0 } else { value }
    }

    /// Appends the sum, whose last column is the shift, and starts a new one.
    fn move_to(&mut self, functions: &mut AffineFunctions) {
        let shift = self.take(self.values.len() - 1);
        let mut used = std::mem::take(&mut self.used);
        used.sort_unstable();
        functions.push(used.drain(..).map(|column| (column, self.take(column))).filter(|term| term.1 != 0.0), shift);
        self.used = used;
    }
}

/// The domain of each scalar.
fn by_scalar(domains: &[Domain]) -> impl Iterator<Item = Domain> + '_ {
    domains.iter().flat_map(|&domain| std::iter::repeat_n(domain, domain.len()))
}

impl Tableau {
    pub fn new(model: &ConicModel, treatment: VariableDomains) -> Self {
        let n = model.variables.len();
        let row = |(scalar, domain)| TableauRow { scalar, domain, is_pivot: false };
        let mut rows: Vec<TableauRow> = (n..).zip(by_scalar(&model.rows.domains)).map(row).collect();
        let mut row_domains = model.rows.domains.clone();
        let mut variables = model.variables.domains.clone();
        if treatment == VariableDomains::Freed {
            rows.extend(by_scalar(&variables).enumerate().map(row).filter(|row| !row.domain.is_free()));
            row_domains.extend(variables.iter().filter(|domain| !domain.is_free()));
            variables = vec![Domain::free(n)];
        }
        let by_rows = model.matrix.transposed();
        let mut functions = AffineFunctions::new(n + rows.len());
        for row in &rows {
            match row.scalar.checked_sub(n) {
                _ if row.domain.is_free() => functions.push([], 0.0),
                Some(i) => functions.push(by_rows.col(i), model.shift[i]),
                None => functions.push([(row.scalar, 1.0)], 0.0),
            }
        }
        functions.push(model.objective.iter().copied().enumerate().filter(|term| term.1 != 0.0), model.constant);
        let is_free = by_scalar(&variables).map(Domain::is_free).collect();
        let [variables, row_side] = [variables, row_domains].map(|domains| ModelSide { domains, names: Vec::new() });
        Self { is_free, variables, row_side, rows, functions, rounds: Vec::new() }
    }

    pub fn columns(&self) -> usize {
        self.functions.terms.rows
    }

    /// The column of a row's value.
    pub fn value_column(&self, row: usize) -> usize {
        self.is_free.len() + row
    }

    /// The number of the objective among the functions.
    pub fn objective(&self) -> usize {
        self.rows.len()
    }

    fn definitions(&self, pivots: &[Pivot]) -> AffineFunctions {
        let mut definitions = AffineFunctions::new(self.columns());
        for pivot in pivots {
            let fixed = self.rows[pivot.row].domain.fixed_value();
            let others = self.functions.terms.col(pivot.row).filter(|&(column, _)| column != pivot.column);
            let own = fixed.is_none().then(|| (self.value_column(pivot.row), 1.0 / pivot.value));
            let shift = (fixed.unwrap_or(0.0) - self.functions.shifts[pivot.row]) / pivot.value;
            definitions.push(others.map(|(column, a)| (column, -a / pivot.value)).chain(own), shift);
        }
        definitions
    }

    /// No pivot may have an entry in another's row.
    pub fn eliminate(&mut self, pivots: Vec<Pivot>) {
        let columns = self.columns();
        let definitions = self.definitions(&pivots);
        let mut number_of = vec![None; columns];
        for (k, pivot) in pivots.iter().enumerate() {
            number_of[pivot.column] = Some(k);
            self.rows[pivot.row].is_pivot = true;
        }
        let mut next = AffineFunctions::new(columns);
        let mut replaced = Sparse::new(pivots.len());
        let mut sum = TrackedSum { values: vec![0.0; columns + 1], sizes: vec![0.0; columns + 1], used: Vec::new() };
        for (i, &shift) in self.functions.shifts.iter().enumerate() {
            if !self.rows.get(i).is_some_and(|row| row.is_pivot) {
                sum.add(columns, shift);
                for (column, a) in self.functions.terms.col(i) {
                    let Some(k) = number_of[column] else {
                        sum.add(column, a);
                        continue;
                    };
                    replaced.push(k, a);
                    definitions.terms.col(k).for_each(|(other, d)| sum.add(other, a * d));
                    sum.add(columns, a * definitions.shifts[k]);
                }
            }
            sum.move_to(&mut next);
            replaced.end_column();
        }
        self.functions = next;
        self.rounds.push(Round { pivots, definitions, columns: replaced.transposed() });
    }
}
