//! The tests that use the crate as its users do. Those marked `ignore` need `SCHURLAB_DATA` or other programs.

// What the built-in preconditioners import, so that they compile here as an outsider's would.
use schurlab::{Preconditioner, SchurError, SchurSystem, SetUp, extension};

mod chordal;
mod command_line;
mod common;
mod dialects;
mod directions;
mod disguises;
mod docs;
mod extensions;
mod formats;
mod fuzz;
mod hard_cases;
mod hermitian;
mod instruments;
mod large_blocks;
mod layers;
mod linear_programs;
mod matlab;
mod memory;
mod methods;
mod models;
mod nonsymmetric;
mod precisions;
mod properties;
mod proximal;
mod public_data;
mod public_solvers;
mod reports;
mod safeguards;
mod slurm;
mod strategies;
mod studies;
mod sweeps;
mod trust;
