//! The bounds of a column, from its lines in BOUNDS and its markers.

use super::notes::{Note, Notes};
use crate::formats::text::quoted;

#[derive(Clone, Copy, PartialEq)]
pub enum BoundKind {
    Upper,
    Lower,
    Fixed,
    Free,
    NoLower,
    NoUpper,
    Binary,
    IntegerLower,
    IntegerUpper,
    Semicontinuous,
    SemiInteger,
}

impl BoundKind {
    pub fn parse(word: &str) -> Option<Self> {
        Some(match word.to_ascii_uppercase().as_str() {
            "UP" => Self::Upper,
            "LO" => Self::Lower,
            "FX" => Self::Fixed,
            "FR" => Self::Free,
            "MI" => Self::NoLower,
            "PL" => Self::NoUpper,
            "BV" => Self::Binary,
            "LI" => Self::IntegerLower,
            "UI" => Self::IntegerUpper,
            "SC" => Self::Semicontinuous,
            "SI" => Self::SemiInteger,
            _ => return None,
        })
    }

    pub fn takes_value(self) -> bool {
        !matches!(self, Self::Free | Self::NoLower | Self::NoUpper | Self::Binary)
    }

    pub fn needs_value(self) -> bool {
        self.takes_value() && !self.allows_zero()
    }

    pub fn allows_zero(self) -> bool {
        matches!(self, Self::Semicontinuous | Self::SemiInteger)
    }

    pub fn is_integer(self) -> bool {
        matches!(self, Self::Binary | Self::IntegerLower | Self::IntegerUpper | Self::SemiInteger)
    }

    /// The lower and the upper bound that a line of this kind sets.
    pub fn sides(self, value: Option<f64>) -> (Option<f64>, Option<f64>) {
        match self {
            Self::Upper | Self::IntegerUpper | Self::Semicontinuous | Self::SemiInteger => (None, value),
            Self::Lower | Self::IntegerLower => (value, None),
            Self::Fixed => (value, value),
            Self::Free => (Some(f64::NEG_INFINITY), Some(f64::INFINITY)),
            Self::NoLower => (Some(f64::NEG_INFINITY), None),
            Self::NoUpper => (None, Some(f64::INFINITY)),
            Self::Binary => (Some(0.0), Some(1.0)),
        }
    }
}

#[derive(Clone, Copy)]
struct Bound {
    value: f64,
    line: usize,
}

#[derive(Default)]
pub struct ColumnBounds {
    lower: Option<Bound>,
    upper: Option<Bound>,
    /// Declared between integer markers.
    pub marked: bool,
    pub semicontinuous: bool,
}

impl ColumnBounds {
    /// As in HiGHS, a line that sets a side again is ignored whole. Then this returns the earlier line.
    pub fn set(&mut self, (lower, upper): (Option<f64>, Option<f64>), line: usize) -> Option<usize> {
        let earlier = lower.and(self.lower).or(upper.and(self.upper));
        if earlier.is_none() {
            self.lower = self.lower.or(lower.map(|value| Bound { value, line }));
            self.upper = self.upper.or(upper.map(|value| Bound { value, line }));
        }
        earlier.map(|bound| bound.line)
    }

    /// The bounds of the continuous relaxation.
    pub fn interval(&self, name: &str, notes: &mut Notes) -> (f64, f64) {
        if self.marked && !self.semicontinuous && self.lower.or(self.upper).is_none() {
            notes.add(Note::ImpliedBinary, || {
                format!("the integer variable {} has no bounds, and is given the bounds 0 and 1", quoted(name))
            });
            return (0.0, 1.0);
        }
        let upper = self.upper.map_or(f64::INFINITY, |bound| bound.value);
        let lower = match self.lower {
            Some(bound) => bound.value,
            None if upper < 0.0 => {
                notes.add(Note::NegativeUpper, || {
                    format!(
                        "{} has a negative upper bound and no lower bound, and is taken as unbounded below",
                        quoted(name)
                    )
                });
                f64::NEG_INFINITY
            }
            None => 0.0,
        };
        if !self.semicontinuous {
            return (lower, upper);
        }
        if self.upper.is_none() {
            notes.add(Note::SemicontinuousUnbounded, || {
                format!("the semicontinuous bound of {} has no value, and is taken as infinite", quoted(name))
            });
        }
        // The variable is 0 or within its bounds.
        let lower = lower.min(0.0);
        let upper = upper.max(0.0);
        notes.add(Note::Semicontinuous, || {
            format!(
                "the semicontinuous variable {} may take any value from {lower} to {upper}: this solves the continuous relaxation",
                quoted(name)
            )
        });
        (lower, upper)
    }
}
