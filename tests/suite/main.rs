//! The tests that use the crate as its users do. Those marked `ignore` need `SCHURLAB_DATA` or other programs.

mod command_line;
mod common;
mod dialects;
mod disguises;
mod docs;
mod formats;
mod fuzz;
mod instruments;
mod linear_programs;
mod matlab;
mod memory;
mod methods;
mod models;
mod properties;
mod public_data;
mod public_solvers;
mod reports;
mod slurm;
mod strategies;
mod sweeps;
mod trust;
