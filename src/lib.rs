//! Interior-point methods for conic programs, and a testbed for the ways to solve their Schur complement equation
//! M·Δy = h.
//!
//! ```
//! use schurlab::{Generator, Settings, Status, solve};
//!
//! let generated = Generator::Planted { m: 30, n: 12, rank: 3 }.generate(1)?;
//! let mut settings = Settings::config("cg")?;
//! settings.set("cg.preconditioner", "face")?;
//! let summary = solve(&generated.problem, &settings)?.summary;
//! assert_eq!(summary.status, Status::Optimal);
//! assert!((summary.primal_objective - generated.optimum.unwrap()).abs() < 1e-4);
//! # Ok::<(), schurlab::Error>(())
//! ```
//!
//! - A [`Problem`] comes from [`ProblemBuilder`], [`ProblemFile`] or [`Generator`].
//! - [`solve`] and [`Solver`] take [`Settings`], tell an [`Observer`] of each iteration, and give an [`Outcome`].
//! - A new way to solve the equation is a [`Strategy`], a [`Preconditioner`], an [`InnerStopping`] or a
//!   [`SwitchRule`]. Put it in a [`Registry`], and [`command_line`] runs sweeps with it.

// A module imports only from those above it.
mod error;

mod linalg;

mod cone;

mod problem;

mod cost;

mod transform;

mod formats;

mod models;

mod schur;

mod simplex;

mod run;

mod newton;

mod method;

mod solver;

mod experiment;

mod report;

mod cli;

pub use cli::command_line;
pub use cone::{Cone, Exponent};
pub use error::Error;
pub use formats::{ProblemFile, read_problem, write_problem};
pub use models::rounding::{BinaryRounding, project_rank, reduce_rank, round_binary};
pub use models::{Generated, Generator};
pub use problem::{
    BlockId, ComplexMatrix, Errors, Expression, FaceProof, Infeasibility, Problem, ProblemBuilder, Solution,
};
pub use run::{
    AttemptRecord, Equation, KrylovRecord, KrylovStep, Observer, Outcome, ProbeRecord, Reach, Record, Settings,
    SpectrumRecord, Status, Summary, SystemExport,
};
pub use schur::condition::KappaKind;
pub use schur::{
    Accuracy, CgStep, Effort, InnerStopping, Preconditioner, Registry, SchurError, SchurFactor, SchurSystem, SetUp,
    SolveReport, Stage, Strategy, SwitchRule, Trigger,
};
pub use solver::{Conformance, Solver, conformance, solve};

/// The manual's Rust examples, as tests.
#[cfg(doctest)]
#[doc = concat!(include_str!("../docs/library.md"), include_str!("../docs/extending.md"))]
struct Manual;

#[doc(hidden)]
pub mod bindings;

/// The types of the fields of [`Settings`].
pub mod settings {
    pub use crate::run::settings::{
        CgSettings, CgStopping, CholeskySettings, Chordal, Corrector, CorrectorSettings, Direction, Eigenvalues,
        ErrorDirection, ErrorMeasure, Heuristics, HybridSettings, Kappa, Method, ModelForm, PerturbedSettings,
        PerturbedSolves, Precision, Projection, ProximalSettings, Reduce, SafeguardSettings, StepSettings, Stopping,
        StrategySettings,
    };
}

/// What a strategy or preconditioner may use beside the methods of [`SchurSystem`].
pub mod extension {
    pub use crate::cone::Regularisation;
    pub use crate::cost::{Cost, ThesisModel};
    pub use crate::linalg::Mat as Matrix;
    pub use crate::linalg::cg::{End, Progress, conjugate_gradients};
    pub use crate::linalg::gmres::gmres;
    pub use crate::linalg::lanczos::{Tridiagonal, lanczos};
    pub use crate::linalg::minres::minres;
    pub use crate::linalg::random::Random;
    pub use crate::schur::equation::{NewtonDirection, NewtonEquation};
    pub use crate::schur::view::{MatrixBlock, Nonzero, VectorTerm};
    pub use crate::schur::{
        Capacitance, CgTask, Costs, EntryColumns, EntryWeights, Factoring, NormalFactor, NormalPattern, OuterStep,
        Spent, Standing, StoppingRule, UserUnits, Woodbury,
    };

    /// Operations on slices, with the solver's vector instructions and its order of summation.
    pub mod vector {
        pub use crate::linalg::vector::{axpy, combine, difference, dot, median, norm, scale};
    }
}
