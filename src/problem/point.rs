//! A point of a problem, with each block in full.

use super::Problem;
use crate::linalg::Buffer;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Point {
    pub x: Buffer,
    pub y: Vec<f64>,
    pub z: Buffer,
}

impl Point {
    pub fn zeros(problem: &Problem) -> Self {
        let len = problem.layout.len;
        Self { x: Buffer::zeros(len), y: vec![0.0; problem.b.len()], z: Buffer::zeros(len) }
    }
}
