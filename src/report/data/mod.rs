//! A sweep's runs, as rows and as summaries.

pub mod frame;
pub mod notes;
pub mod reaches;
pub mod results;
pub mod statistics;
pub mod tidy;
pub mod values;
