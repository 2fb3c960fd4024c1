//! Each kind of block's share of M, and the cheapest way to form it.

pub mod blocks;
pub mod by_solves;
pub mod dense;
mod singles;
pub mod sparse;
pub mod terms;
pub mod thin;
pub mod vectors;
