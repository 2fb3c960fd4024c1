//! Lists of names in messages.

const FEW: usize = 4;

/// The first few of some names, and how many more there are.
pub fn some_of<S: std::borrow::Borrow<str>>(names: &[S]) -> String {
    match names.len() {
        0..=FEW => names.join(", "),
        count => format!("{} and {} more", names[..FEW - 1].join(", "), count - FEW + 1),
    }
}
