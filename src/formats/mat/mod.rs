//! MATLAB's level 5 files, which `save -v6` and `save -v7` write: matrices, and structs and cell arrays of them.
//!
//! After a header, a file is a row of elements, each a type, a length and its bytes. A variable is an element that holds
//! further ones: its class, its dimensions, its name and its data.

mod array;
mod element;
mod writer;

pub use array::{Array, Cells, MatMatrix, Variables, is_mat};
pub use element::whole;
pub use writer::{Value, write};
