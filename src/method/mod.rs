//! The algorithms, one to a file, with their starting points and the embedding that three of them share.

pub mod algorithm;
pub mod burer_monteiro;
pub mod centre;
mod correctors;
pub mod double_double;
pub mod dual_scaling;
mod dual_slack;
pub mod embedding;
mod enlargement;
mod heuristics;
pub mod hsd;
pub mod long_step;
pub mod potential;
pub mod predictor_corrector;
pub mod proximal;
pub mod start;
