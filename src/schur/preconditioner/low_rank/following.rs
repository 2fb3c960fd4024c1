//! `low-rank`: E's true diagonal, and E itself on a few rows. Its size follows the spectrum and CG's progress.

use super::choice::{ChosenRanks, Orders};
use super::factor::WoodburyFactor;
use super::ranks::{Ranks, max_order};
use crate::extension::Cost;
use crate::settings::CgSettings;
use crate::{Preconditioner, SchurError, SchurSystem, SetUp};

/// The set-up may cost this many times what the last iterate's steps did.
const OF_STEPS: f64 = 2.0;

pub struct LowRank {
    order_limit: f64,
    fixed_rank: Option<usize>,
    /// Steps at this iterate.
    steps: usize,
    /// The work that the factorisations may take. It never falls, because M only gets harder.
    allowance: f64,
    factor: WoodburyFactor,
}

/// The largest order of a dense factorisation within this work.
fn order_within(work: f64, limit: usize) -> usize {
    let mut order = limit.min((3.0 * work).cbrt() as usize);
    while Cost::cholesky(order).work > work {
        order -= order.div_ceil(50);
    }
    order
}

impl LowRank {
    pub fn new(settings: &CgSettings) -> Self {
        Self {
            order_limit: settings.order_limit,
            fixed_rank: (settings.solution_rank > 0).then_some(settings.solution_rank),
            steps: 0,
            allowance: 0.0,
            factor: WoodburyFactor::default(),
        }
    }

    pub fn factor(&self) -> &WoodburyFactor {
        &self.factor
    }

    /// Frees the memory of the last set-up.
    pub fn release(&mut self) {
        self.factor = WoodburyFactor::default();
    }

    /// Raises the allowance by the steps taken since the last call: set-up and steps trade against each other, and
    /// their sum is least when neither dwarfs the other.
    fn orders(&mut self, system: &SchurSystem, work_limit: f64) -> Orders {
        let costs = system.costs();
        let step_work = std::mem::take(&mut self.steps) as f64 * costs.product().work;
        self.allowance = self.allowance.max(OF_STEPS * step_work).max(costs.spectra().work);
        let limit = order_within(work_limit, max_order(system, self.order_limit));
        Orders { affordable: order_within(self.allowance, limit), limit }
    }

    fn choose(&self, system: &SchurSystem, orders: Orders) -> ChosenRanks {
        match self.fixed_rank {
            Some(rank) => ChosenRanks::at(system, &Ranks::fixed(system, rank), orders),
            None => ChosenRanks::new(system, orders),
        }
    }

    fn prepare_with(&mut self, system: &SchurSystem, choice: ChosenRanks) -> Result<SetUp, SchurError> {
        let (factor, set_up) = WoodburyFactor::new(system, choice)?;
        self.factor = factor;
        Ok(set_up)
    }

    /// Prepares, if what P would leave out of M is harmless and its factorisations take less than `work_limit`.
    pub fn prepare_if_suited(&mut self, system: &SchurSystem, work_limit: f64) -> Result<Option<SetUp>, SchurError> {
        self.release();
        let mut orders = self.orders(system, work_limit);
        orders.limit = orders.limit.min(system.order() / 2);
        if self.fixed_rank.is_none() && !ChosenRanks::may_suit(system, orders) {
            return Ok(None);
        }
        let choice = self.choose(system, orders);
        choice.suits.then(|| self.prepare_with(system, choice)).transpose()
    }
}

impl Preconditioner for LowRank {
    fn prepare(&mut self, system: &SchurSystem) -> Result<SetUp, SchurError> {
        self.release();
        let orders = self.orders(system, f64::INFINITY);
        self.prepare_with(system, self.choose(system, orders))
    }

    fn apply(&self, system: &SchurSystem, v: &mut [f64]) {
        self.factor.solve(system, v, &mut vec![0.0; self.factor.block_order()]);
    }

    fn observe(&mut self, _: &SchurSystem, steps: usize) {
        self.steps += steps;
    }
}
