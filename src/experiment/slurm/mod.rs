//! The missing runs as a Slurm job array. The store must be on a file system that the nodes share.

mod options;
mod queue;
mod submit;
mod task;

pub use options::cpus_per_task;
pub use queue::active_job;
pub use submit::submit;
pub use task::run_task;
