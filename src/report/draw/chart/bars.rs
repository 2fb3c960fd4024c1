//! Stacked bars.

use super::frame::explain_marks;

#[derive(Clone)]
pub struct Bar {
    pub label: String,
    /// What follows it.
    pub remark: String,
    pub parts: Vec<f64>,
}

/// Horizontal, and stacked.
#[derive(Clone)]
pub struct Bars {
    pub unit: String,
    pub parts: Vec<&'static str>,
    pub bars: Vec<Bar>,
}

impl Bars {
    /// What the marks after the bars' names mean, if there are any.
    pub fn caption(&self) -> Option<String> {
        explain_marks(self.bars.iter().map(|bar| &*bar.remark).collect())
    }
}
