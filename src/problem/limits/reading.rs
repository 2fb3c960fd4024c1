//! The most memory that reading a problem's text takes. The constants bound the peaks measured just after every array
//! has doubled.

use super::show_bytes;
use super::system::{SYSTEM, THREAD_BYTES};
use crate::error::{Error, Result};

/// The text, and the copies of the names in it.
const TEXT_COPIES: f64 = 2.0;
const SDPA_ENTRY_BYTES: f64 = 150.0;
const CBF_LINE_BYTES: f64 = 300.0;
/// A line can add a named variable with two entries.
const MPS_LINE_BYTES: f64 = 1000.0;

#[derive(Clone, Copy)]
pub enum Format {
    Sdpa,
    Cbf,
    Mps,
}

/// A line of five numbers is one sparse entry. In any other line, each number can be an entry.
fn sdpa_entries(line: &str) -> usize {
    match line.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty()).count() {
        5 => 1,
        numbers => numbers,
    }
}

/// Refuses a text whose reading could pass a limit set on the process.
pub fn check_reading(text: &str, format: Format) -> Result<()> {
    // Counting takes time, and no byte costs more than a line of MPS.
    let is_small = |limit: f64| MPS_LINE_BYTES * (text.len() as f64) < limit;
    let reserved = SYSTEM.mapped + THREAD_BYTES;
    if is_small(SYSTEM.cgroup.min(SYSTEM.address_space - reserved)) {
        return Ok(());
    }
    let parsed = match format {
        Format::Sdpa => SDPA_ENTRY_BYTES * text.lines().map(sdpa_entries).sum::<usize>() as f64,
        Format::Cbf => CBF_LINE_BYTES * text.lines().count() as f64,
        Format::Mps => MPS_LINE_BYTES * text.lines().count() as f64,
    };
    let resident = TEXT_COPIES * text.len() as f64 + parsed;
    let (needed, kind, setter, limit) = if resident > SYSTEM.cgroup {
        (resident, "memory", "its cgroup", SYSTEM.cgroup)
    } else if resident + reserved > SYSTEM.address_space {
        (resident + reserved, "address space", "`ulimit -v`", SYSTEM.address_space)
    } else {
        return Ok(());
    };
    let needed = show_bytes(needed);
    let limit = show_bytes(limit);
    Err(Error::TooLarge(format!("reading it needs up to {needed} of {kind}, and {setter} allows {limit}")))
}
