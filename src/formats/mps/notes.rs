//! What was assumed where readers of MPS differ: one warning of each kind, however often it occurs.

use std::collections::BTreeMap;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Note {
    Integers,
    Semicontinuous,
    SemicontinuousUnbounded,
    ImpliedBinary,
    NegativeUpper,
    RepeatedBound,
    UndeclaredColumn,
    OtherSets,
    UserCut,
    SenseInComment,
    AfterEnd,
    Encoding,
}

/// The first message of each kind, and how many more there were.
#[derive(Default)]
pub struct Notes(BTreeMap<Note, (String, usize)>);

impl Notes {
    /// One case of a kind whose cases are counted.
    pub fn add(&mut self, note: Note, message: impl FnOnce() -> String) {
        self.0.entry(note).and_modify(|(_, more)| *more += 1).or_insert_with(|| (message(), 0));
    }

    /// A statement about the whole file.
    pub fn state(&mut self, note: Note, message: &str) {
        self.0.entry(note).or_insert_with(|| (message.into(), 0));
    }

    pub fn into_warnings(self) -> impl Iterator<Item = String> {
        self.0.into_values().map(|(text, more)| if more > 0 { format!("{text} ({more} more like it)") } else { text })
    }
}
