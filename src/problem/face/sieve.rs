//! The sieve (Zhu, Pataki and Tran-Dinh, Math. Programming Comp. 11, 2019).
//!
//! A constraint with b = 0 that is definite on the rows and columns that it touches forces them to zero. Without those
//! another constraint may be definite, and so on. One whose b has the wrong sign is then a contradiction.
//!
//! A free variable stops a step, unless it is known to be zero or is only a name for an entry of a cone. The second is
//! how a modelling tool states a matrix variable.

use std::collections::{BTreeSet, HashMap};

use super::definite::definite_sign;
use crate::cone::{Block, Layout};
use crate::linalg::{Sparse, Triplet};
use crate::problem::{Entry, Problem};

/// The round of an axis that is not forced to zero.
pub const NEVER: usize = usize::MAX;

/// An equation a·x + E•X = 0 that defines a free x by one number of a cone, which a real form holds twice.
pub struct Alias {
    pub constraint: usize,
    pub own: Entry,
    others: Vec<Entry>,
}

#[derive(Clone, Copy)]
pub enum Action {
    /// The constraint is definite, with this sign.
    Cones { sign: f64 },
    /// All that is left of it is this entry of a free block.
    Free(Entry),
}

#[derive(Clone, Copy)]
pub struct SieveStep {
    pub constraint: usize,
    pub action: Action,
}

pub struct Sieve {
    /// The steps. Each needs only those of the rounds before its own.
    pub rounds: Vec<Vec<SieveStep>>,
    /// The round that forces each axis to zero.
    pub round_of: Vec<usize>,
    /// By the axes of their variables.
    pub aliases: HashMap<usize, Alias>,
    /// A constraint that no point of the face meets.
    pub contradiction: Option<usize>,
}

fn axes(problem: &Problem, entry: &Entry) -> [usize; 2] {
    problem.layout.blocks[entry.block as usize].axes_of(entry.row as usize, entry.col as usize)
}

fn is_free(problem: &Problem, entry: &Entry) -> bool {
    problem.layout.blocks[entry.block as usize].cone.is_free()
}

/// The entries of each constraint whose b passes the test.
fn rows_with(problem: &Problem, test: impl Fn(f64) -> bool) -> Vec<Vec<Entry>> {
    let mut rows = vec![Vec::new(); problem.b.len()];
    if problem.b.iter().any(|&b| test(b)) {
        let is_wanted = |entry: &Entry| entry.matrix > 0 && test(problem.b[entry.matrix as usize - 1]);
        problem.entries().filter(is_wanted).for_each(|entry| rows[entry.matrix as usize - 1].push(entry));
    }
    rows
}

/// A sieve at work.
struct Sieving<'a> {
    problem: &'a Problem,
    sieve: Sieve,
    /// The constraints with b = 0, without the variables that have an alias.
    rows: Vec<Vec<Entry>>,
}

impl<'a> Sieving<'a> {
    fn new(problem: &'a Problem) -> Self {
        let rows = rows_with(problem, |b| b == 0.0);
        let mut aliases = HashMap::new();
        for (constraint, row) in rows.iter().enumerate().filter(|(_, row)| (2..=3).contains(&row.len())) {
            let (free, others): (Vec<Entry>, Vec<Entry>) = row.iter().partition(|entry| is_free(problem, entry));
            let is_one_number =
                others.len() == 1 || others.iter().all(|e| problem.layout.blocks[e.block as usize].cone.is_hermitian());
            if let ([own], true) = (&free[..], is_one_number) {
                aliases.entry(axes(problem, own)[0]).or_insert(Alias { constraint, own: *own, others });
            }
        }
        let sieve =
            Sieve { rounds: Vec::new(), round_of: vec![NEVER; problem.layout.axes], aliases, contradiction: None };
        let mut search = Self { problem, sieve, rows: Vec::new() };
        search.rows = rows.into_iter().map(|row| search.substituted(row)).collect();
        search
    }

    /// Terms that fall on one entry stay apart, so that no sign depends on rounding.
    fn substituted(&self, row: Vec<Entry>) -> Vec<Entry> {
        if !row.iter().any(|entry| is_free(self.problem, entry)) {
            return row;
        }
        let mut terms = Vec::with_capacity(row.len());
        for entry in row {
            match self.sieve.aliases.get(&axes(self.problem, &entry)[0]) {
                Some(Alias { own, others, .. }) => {
                    terms.extend(
                        others.iter().map(|other| Entry { value: -entry.value / own.value * other.value, ..*other }),
                    );
                }
                None => terms.push(entry),
            }
        }
        terms
    }

    fn live<'s>(&'s self, row: &'s [Entry]) -> impl Iterator<Item = Entry> + Clone + 's {
        row.iter().copied().filter(|entry| !self.sieve.is_zero(axes(self.problem, entry)))
    }

    /// The step that a constraint with b = 0 allows now.
    fn step(&self, constraint: usize) -> Option<SieveStep> {
        let live = self.live(&self.rows[constraint]);
        let first = live.clone().next()?;
        let action = if is_free(self.problem, &first) && live.clone().nth(1).is_none() {
            Action::Free(first)
        } else {
            Action::Cones { sign: definite_sign(&self.problem.layout, live)? }
        };
        Some(SieveStep { constraint, action })
    }

    /// Takes the steps, less those that the others leave nothing to do, and gives the axes that they force.
    fn take_round(&mut self, mut steps: Vec<SieveStep>) -> Vec<usize> {
        let round = self.sieve.rounds.len();
        let mut forced = Vec::new();
        steps.retain(|step| {
            let before = forced.len();
            forced.extend(self.live(&self.rows[step.constraint]).flat_map(|entry| axes(self.problem, &entry)));
            forced[before..].iter().for_each(|&axis| self.sieve.round_of[axis] = round);
            forced.len() > before
        });
        self.sieve.rounds.push(steps);
        forced
    }

    fn contradicts(&self, row: Vec<Entry>, b: f64) -> bool {
        let row = self.substituted(row);
        let mut live = self.live(&row);
        b != 0.0
            && (definite_sign(&self.problem.layout, live.clone()).is_some_and(|sign| sign * b < 0.0)
                || live.next().is_none())
    }

    /// Column g lists the constraints with b = 0 that touch axis g.
    fn users(&self) -> Sparse {
        let of_row = |(row, entries): (usize, &Vec<Entry>)| -> Vec<Triplet> {
            entries
                .iter()
                .flat_map(|entry| axes(self.problem, entry))
                .map(|col| Triplet { row, col, value: 1.0 })
                .collect()
        };
        let triplets = self.rows.iter().enumerate().flat_map(of_row).collect();
        Sparse::from_triplets(self.rows.len(), self.problem.layout.axes, triplets)
    }

    fn finish(mut self) -> Sieve {
        let is_zero = |alias: &Alias| self.live(&alias.others).next().is_none();
        let zeros: Vec<usize> =
            self.sieve.aliases.iter().filter(|(_, alias)| is_zero(alias)).map(|(&axis, _)| axis).collect();
        zeros.into_iter().for_each(|axis| self.sieve.round_of[axis] = 0);
        self.sieve
    }
}

impl Sieve {
    /// Follows every chain of the constraints that may be named in one. `None` if no cone loses anything.
    pub fn find(problem: &Problem, is_allowed: impl Fn(usize) -> bool) -> Option<Self> {
        let mut search = Sieving::new(problem);
        let mut steps: Vec<SieveStep> =
            (0..problem.b.len()).filter(|&i| is_allowed(i)).filter_map(|i| search.step(i)).collect();
        let users = (!steps.is_empty()).then(|| search.users())?;
        while !steps.is_empty() {
            let forced: BTreeSet<usize> = search.take_round(steps).into_iter().collect();
            let touched: BTreeSet<usize> =
                forced.into_iter().flat_map(|axis| users.col(axis)).map(|(i, _)| i).collect();
            steps = touched.into_iter().filter(|&i| is_allowed(i)).filter_map(|i| search.step(i)).collect();
        }
        search.sieve.steps().any(|step| matches!(step.action, Action::Cones { .. })).then_some(())?;
        let mut others = rows_with(problem, |b| b != 0.0).into_iter().enumerate();
        search.sieve.contradiction = others.position(|(i, row)| is_allowed(i) && search.contradicts(row, problem.b[i]));
        Some(search.finish())
    }

    /// Follows a given chain. The error is the place of its first constraint that proves nothing.
    pub fn follow(problem: &Problem, chain: &[usize]) -> Result<Self, usize> {
        let mut search = Sieving::new(problem);
        for (place, &constraint) in chain.iter().enumerate() {
            let b = *problem.b.get(constraint).ok_or(place)?;
            if let Some(step) = search.step(constraint) {
                search.take_round(vec![step]);
                continue;
            }
            let row = problem.entries().filter(|entry| entry.matrix as usize == constraint + 1).collect();
            if place + 1 < chain.len() || !search.contradicts(row, b) {
                return Err(place);
            }
            search.sieve.contradiction = Some(constraint);
        }
        Ok(search.finish())
    }

    fn steps(&self) -> impl Iterator<Item = &SieveStep> {
        self.rounds.iter().flatten()
    }

    /// The constraints of the steps in order, and last any contradiction.
    pub fn chain(&self) -> Vec<usize> {
        self.steps().map(|step| step.constraint).chain(self.contradiction).collect()
    }

    /// Whether every feasible point is zero in an entry with these axes.
    pub fn is_zero(&self, axes: [usize; 2]) -> bool {
        axes.iter().any(|&axis| self.round_of[axis] != NEVER)
    }

    /// The diagonal entries that are forced to zero.
    pub fn zeros_in_cones(&self, layout: &Layout) -> usize {
        let of_block = |block: &Block| {
            let zeros = block.axes().filter(|&axis| self.round_of[axis] != NEVER).count();
            if block.cone.is_hermitian() { zeros / 2 } else { zeros }
        };
        layout.blocks.iter().filter(|block| !block.cone.is_free()).map(of_block).sum()
    }

    /// 0 for each axis that is forced to zero, and 1 for the others.
    pub fn mask(&self) -> Vec<f64> {
        self.round_of.iter().map(|&round| f64::from(round == NEVER)).collect()
    }
}
