//! Writes a MAT file as `save -v7` does on a little-endian machine.

use std::io::{self, Write};

use flate2::Compression;
use flate2::write::ZlibEncoder;

use super::element::{ALIGNMENT, COMPLEX_FLAG, HEADER_BYTES, VERSION, class, kind};
use crate::linalg::Sparse;

/// The text has no date, so that a problem always gives the same bytes.
const DESCRIPTION: &str = "MATLAB 5.0 MAT-file, written by schurlab";
/// The text, then eight bytes that point to no subsystem, then the version and the byte order.
const TEXT_BYTES: usize = HEADER_BYTES - 12;
/// The room that MATLAB gives a field's name.
const NAME_BYTES: usize = 32;

pub enum Value<'a> {
    Column(&'a [f64]),
    Row(Vec<f64>),
    /// By columns.
    Matrix {
        rows: usize,
        values: &'a [f64],
    },
    /// Any imaginary parts are in the order of the real ones.
    Sparse {
        real: Sparse,
        imaginary: Option<Vec<f64>>,
    },
    Struct(Vec<(&'static str, Value<'a>)>),
}

fn size(count: usize) -> io::Result<[u8; 4]> {
    let too_large = |_| io::Error::other("a MAT file holds no variable past 2 GB or 2³¹ rows; name the file .cbf");
    i32::try_from(count).map(i32::to_le_bytes).map_err(too_large)
}

fn element(out: &mut Vec<u8>, kind: u32, bytes: &[u8]) -> io::Result<()> {
    // MATLAB puts short data into the tag, and some readers rely on that.
    let tag = match bytes.len() {
        length @ 1..=4 => (kind | (length as u32) << 16).to_le_bytes().to_vec(),
        length => [kind.to_le_bytes(), size(length)?].concat(),
    };
    out.extend(tag.iter().chain(bytes));
    out.resize(out.len().next_multiple_of(ALIGNMENT), 0);
    Ok(())
}

fn sizes(out: &mut Vec<u8>, counts: impl IntoIterator<Item = usize>) -> io::Result<()> {
    element(out, kind::INT32, counts.into_iter().map(size).collect::<io::Result<Vec<_>>>()?.as_flattened())
}

fn doubles(out: &mut Vec<u8>, values: &[f64]) -> io::Result<()> {
    element(out, kind::DOUBLE, &values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>())
}

fn array(out: &mut Vec<u8>, name: &str, value: &Value) -> io::Result<()> {
    // MATLAB refuses a sparse matrix without room for one entry.
    let (class, room, shape) = match value {
        Value::Column(values) => (class::DOUBLE, 0, [values.len(), 1]),
        Value::Row(values) => (class::DOUBLE, 0, [1, values.len()]),
        Value::Sparse { real, imaginary } => {
            let flag = if imaginary.is_some() { COMPLEX_FLAG } else { 0 };
            (class::SPARSE | flag, real.nonzeros().max(1), [real.rows, real.cols()])
        }
        Value::Matrix { rows, values } => (class::DOUBLE, 0, [*rows, values.len().checked_div(*rows).unwrap_or(0)]),
        Value::Struct(_) => (class::STRUCT, 0, [1, 1]),
    };
    let parts = &mut Vec::new();
    element(parts, kind::UINT32, &[class.to_le_bytes(), size(room)?].concat())?;
    sizes(parts, shape)?;
    element(parts, kind::INT8, name.as_bytes())?;
    match value {
        Value::Column(values) | Value::Matrix { values, .. } => doubles(parts, values)?,
        Value::Row(values) => doubles(parts, values)?,
        Value::Sparse { real, imaginary } => {
            sizes(parts, real.indices.iter().map(|&row| row as usize))?;
            sizes(parts, real.starts.iter().copied())?;
            doubles(parts, &real.values)?;
            imaginary.iter().try_for_each(|values| doubles(parts, values))?;
        }
        Value::Struct(fields) => {
            sizes(parts, [NAME_BYTES])?;
            let names: Vec<String> = fields.iter().map(|(name, _)| format!("{name:\0<NAME_BYTES$}")).collect();
            element(parts, kind::INT8, names.concat().as_bytes())?;
            fields.iter().try_for_each(|(_, value)| array(parts, "", value))?;
        }
    }
    element(out, kind::ARRAY, parts)
}

pub fn write(out: &mut dyn Write, variables: &[(&str, Value)]) -> io::Result<()> {
    write!(out, "{DESCRIPTION:TEXT_BYTES$}")?;
    out.write_all(&[&[0; 8][..], &VERSION.to_le_bytes(), b"IM"].concat())?;
    for (name, value) in variables {
        let mut plain = Vec::new();
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::default());
        array(&mut plain, name, value)?;
        encoder.write_all(&plain)?;
        let packed = encoder.finish()?;
        out.write_all(&[kind::COMPRESSED.to_le_bytes(), size(packed.len())?].concat())?;
        out.write_all(&packed)?;
    }
    Ok(())
}
