//! What a strategy may know of its expenses: those so far, and the predicted price of each operation.

use super::SchurSystem;
use crate::cost::{Cost, ThesisModel};

/// What has been asked of M at this iterate so far.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Spent {
    /// Products with M.
    pub products: usize,
    /// Factorisations of M, failed ones included.
    pub factorizations: usize,
    /// Operations that the kernels really did.
    pub operations: f64,
    /// The same, weighted by the speed of their kind of kernel.
    pub work: f64,
    /// Operations by the thesis's model (§4.2).
    pub model_operations: f64,
    /// Since the iterate was reached, without the time of instruments.
    pub seconds: f64,
}

/// The predicted costs of the operations on one M. Each is worked out when first asked for, and none is charged.
#[derive(Clone, Copy)]
pub struct Costs<'s> {
    system: &'s SchurSystem<'s>,
}

impl SchurSystem<'_> {
    /// What has been asked of M at this iterate so far. The counts start from zero at each iterate.
    pub fn spent(&self) -> Spent {
        let ledger = self.ledger();
        Spent {
            products: ledger.products,
            factorizations: ledger.factorizations,
            operations: ledger.cost.operations,
            work: ledger.cost.work,
            model_operations: ledger.model_operations,
            seconds: self.age() - ledger.replay_seconds,
        }
    }

    /// What each operation would cost.
    pub fn costs(&self) -> Costs<'_> {
        Costs { system: self }
    }
}

impl Costs<'_> {
    /// One product M·v. That with a regularised M is cheaper.
    pub fn product(&self) -> Cost {
        self.system.structure.product_cost
    }

    /// Assembling M.
    pub fn assembly(&self) -> Cost {
        self.system.assembly_cost()
    }

    /// One Cholesky factorisation of the assembled M, sparse where M is.
    pub fn factorization(&self) -> Cost {
        self.system.structure.shape().factor_cost
    }

    /// [`Factoring::Orthogonal`](crate::extension::Factoring::Orthogonal), if this M allows it and it fits.
    pub fn orthogonal_factorization(&self) -> Option<Cost> {
        self.system.root_cost()
    }

    /// The work of assembling and factoring M; infinite if it does not fit.
    pub fn direct_work(&self) -> f64 {
        if self.fits() { (self.assembly() + self.factorization()).work } else { f64::INFINITY }
    }

    /// M's diagonal.
    pub fn diagonal(&self) -> Cost {
        self.system.diagonal_cost()
    }

    /// The eigenpairs of W in all semidefinite blocks.
    pub fn spectra(&self) -> Cost {
        self.system.spectra_cost()
    }

    /// Σn³ over the semidefinite blocks: half the operations of one dense product in each.
    pub fn cubes(&self) -> f64 {
        self.system.scaling.layout.cubes()
    }

    /// The memory of M and its factor in double precision.
    pub fn factor_bytes(&self) -> f64 {
        self.system.structure.shape().bytes
    }

    /// Whether that is within the memory budget.
    pub fn fits(&self) -> bool {
        self.system.structure.fits()
    }

    /// Whether M is held and factored as a sparse matrix.
    pub fn is_sparse(&self) -> bool {
        self.system.structure.shape().symbolic.is_some()
    }

    /// The operations by the thesis's model (§4.2).
    pub fn thesis(&self) -> ThesisModel {
        self.system.structure.model
    }
}
