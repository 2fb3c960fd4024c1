//! The variables of a MAT file. Each is only a view of the bytes, and is checked when it is asked for.

use std::borrow::Cow;
use std::io::Read;

use flate2::read::ZlibDecoder;

use super::element::{ByteOrder, COMPLEX_FLAG, Element, Elements, HEADER_BYTES, Numbers, VERSION, class, kind, whole};
use crate::error::{Error, Result, require};
use crate::linalg::Triplet;
use crate::problem::limits::show_bytes;

const SAVE_AGAIN: &str = "load it, and save it again with save('problem.mat', 'A', 'b', 'c', 'K', '-v7')";
/// How the formats start that Octave writes unless it is told otherwise.
const OCTAVE: [&[u8]; 3] = [b"# Created by Octave", b"Octave-1-", b"\x89HDF"];
const LOGICAL_FLAG: u32 = 0x200;
/// Each variable or field costs memory that its few bytes in the file do not show.
const MAX_NAMES: usize = 100_000;

fn byte_order(bytes: &[u8]) -> Option<(ByteOrder, u16)> {
    match *bytes.get(HEADER_BYTES - 4..HEADER_BYTES)? {
        [0, version @ 1..=2, b'I', b'M'] => Some((ByteOrder::Little, u16::from(version) << 8)),
        [version @ 1..=2, 0, b'M', b'I'] => Some((ByteOrder::Big, u16::from(version) << 8)),
        _ => None,
    }
}

fn is_octave(bytes: &[u8]) -> bool {
    OCTAVE.iter().any(|start| bytes.starts_with(start))
}

/// Version 4 has no header. A variable starts with five words: type, rows, columns, whether complex, and name length.
fn is_version_4(bytes: &[u8]) -> bool {
    [u32::from_le_bytes, u32::from_be_bytes].into_iter().any(|decode| {
        let word = |k: usize| bytes.as_chunks().0.get(k).map(|&word| decode(word));
        matches!((word(0), word(3), word(4)), (Some(0..=52 | 1000..=1052), Some(0..=1), Some(2..=64)))
    })
}

/// Whether MATLAB or Octave saved this, in a version that is read or not.
pub fn is_mat(bytes: &[u8]) -> bool {
    let names_itself = [b"MATLAB 5.0 MAT-file", b"MATLAB 7.3 MAT-file"].iter().any(|start| bytes.starts_with(*start));
    names_itself || byte_order(bytes).is_some() || is_octave(bytes) || is_version_4(bytes)
}

/// Takes what it unpacks off `allowance`.
fn inflate(packed: &[u8], allowance: &mut f64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = ZlibDecoder::new(packed).take(*allowance as u64 + 1).read_to_end(&mut bytes);
    read.map_err(|error| Error::Invalid(format!("the compressed data are damaged: {error}")))?;
    require!(
        bytes.len() as f64 <= *allowance,
        "it unpacks to more than the {} that the limit leaves; save it with '-v6', which does not compress",
        show_bytes(*allowance)
    );
    *allowance -= bytes.len() as f64;
    Ok(bytes)
}

fn at_byte(offset: usize) -> impl Fn(Error) -> Error {
    move |error| Error::Invalid(format!("the variable at byte {offset}: {error}"))
}

/// Each variable's place in the file, and its element, unpacked.
pub struct Variables<'a> {
    order: ByteOrder,
    stored: Vec<(usize, Cow<'a, [u8]>)>,
}

impl<'a> Variables<'a> {
    /// Unpacks at most `allowance` bytes.
    pub fn read(bytes: &'a [u8], mut allowance: f64) -> Result<Self> {
        require!(!is_octave(bytes), "this is HDF5 or one of Octave's own formats, which are not read: {SAVE_AGAIN}");
        require!(!is_version_4(bytes), "this is a MAT file of version 4, which is not read: {SAVE_AGAIN}");
        let (order, version) = byte_order(bytes).ok_or_else(|| {
            Error::Invalid("the header is cut short or damaged; was the file copied or saved as text?".into())
        })?;
        require!(version == VERSION, "this is a MAT file of version 7.3, which is not read: {SAVE_AGAIN}");
        let mut elements = Elements { rest: &bytes[HEADER_BYTES..], order };
        let mut stored = Vec::new();
        while !elements.rest.is_empty() {
            require!(stored.len() < MAX_NAMES, "there are more than {MAX_NAMES} variables, which is the limit");
            let from_here = elements.rest;
            let offset = bytes.len() - elements.rest.len();
            let element = elements.take().map_err(at_byte(offset))?;
            let unpacked = match element.kind {
                kind::COMPRESSED => inflate(element.bytes, &mut allowance).map_err(at_byte(offset))?.into(),
                _ => from_here.into(),
            };
            stored.push((offset, unpacked));
        }
        Ok(Self { order, stored })
    }

    pub fn arrays(&self) -> Result<Vec<Array<'_>>> {
        let array = |bytes| Array::new(Elements { rest: bytes, order: self.order }.take()?);
        self.stored.iter().map(|(offset, bytes)| array(bytes).map_err(at_byte(*offset))).collect()
    }
}

/// A variable, or a field of a struct.
#[derive(Clone, Copy)]
pub struct Array<'a> {
    pub name: &'a [u8],
    flags: u32,
    /// `None` unless it has two dimensions.
    shape: Option<[usize; 2]>,
    data: Elements<'a>,
}

impl<'a> Array<'a> {
    fn new(element: Element<'a>) -> Result<Self> {
        require!(element.kind == kind::ARRAY, "the data are damaged: type {} is no array's", element.kind);
        let mut data = element.parts();
        // A field that was never set.
        if data.rest.is_empty() {
            return Ok(Self { name: b"", flags: class::DOUBLE, shape: Some([0, 0]), data });
        }
        let flags = data.numbers()?.at(0) as u32;
        let dimensions = if flags & 0xff == class::OPAQUE { None } else { Some(data.numbers()?) };
        let shape = dimensions.filter(|d| d.len() == 2).and_then(|d| Some([whole(d.at(0))?, whole(d.at(1))?]));
        Ok(Self { name: data.take()?.bytes, flags, shape, data })
    }

    fn class(&self) -> u32 {
        self.flags & 0xff
    }

    pub fn is_empty(&self) -> bool {
        self.shape.is_some_and(|shape| shape.contains(&0))
    }

    pub fn fields(mut self) -> Result<Vec<Self>> {
        require!(self.class() == class::STRUCT && self.shape == Some([1, 1]), "it is not a single struct");
        let width = self.data.numbers()?.at(0) as usize;
        let names = self.data.take()?.bytes;
        let names = names.chunks(width.max(1));
        require!(names.len() <= MAX_NAMES, "it has more than {MAX_NAMES} fields, which is the limit");
        let field = |padded: &'a [u8]| {
            let name = padded.split(|&byte| byte == 0).next().unwrap_or_default();
            Ok(Self { name, ..Self::new(self.data.take()?)? })
        };
        names.map(field).collect()
    }

    pub fn is_cells(&self) -> bool {
        self.class() == class::CELL
    }

    pub fn cells(mut self) -> Result<Cells<'a>> {
        let shape = self.shape.filter(|_| self.is_cells());
        let [rows, cols] = shape.ok_or_else(|| Error::Invalid("it is not a cell array of two dimensions".into()))?;
        let arrays = (0..rows * cols).map(|_| Self::new(self.data.take()?)).collect::<Result<_>>()?;
        Ok(Cells { rows, cols, arrays })
    }

    /// The character, if it is a text of one.
    pub fn letter(mut self) -> Option<char> {
        (self.class() == class::CHAR && self.shape == Some([1, 1])).then_some(())?;
        char::from_u32(self.data.numbers().ok()?.at(0) as u32)
    }

    /// The imaginary parts, which follow the real ones.
    fn imaginary(&mut self, count: usize) -> Result<Option<Numbers<'a>>> {
        let parts = (self.flags & COMPLEX_FLAG != 0).then(|| self.data.numbers()).transpose()?;
        require!(parts.is_none_or(|parts| parts.len() >= count), "the data are damaged: imaginary parts are missing");
        Ok(parts)
    }

    pub fn matrix(mut self) -> Result<MatMatrix<'a>> {
        require!((class::SPARSE..=class::UINT64).contains(&self.class()), "it is not a matrix of numbers");
        let [rows, cols] = self.shape.ok_or_else(|| Error::Invalid("it does not have two dimensions".into()))?;
        if self.is_empty() {
            return Ok(MatMatrix { rows, cols, storage: MatStorage::Dense, values: None, imaginary: None });
        }
        if self.class() != class::SPARSE {
            let values = self.data.numbers()?;
            require!(values.len() == rows * cols, "it is {rows} × {cols}, but holds {} numbers", values.len());
            let imaginary = self.imaginary(values.len())?;
            return Ok(MatMatrix { rows, cols, storage: MatStorage::Dense, values: Some(values), imaginary });
        }
        let indices = self.data.numbers()?;
        let starts = self.data.numbers()?;
        let mut values = self.data.take()?;
        // MATLAB writes the values of a logical one as bytes, and calls them doubles.
        if self.flags & LOGICAL_FLAG != 0 && values.bytes.len() <= indices.len() {
            values.kind = kind::UINT8;
        }
        let values = values.numbers()?;
        let count = starts.at(cols);
        require!(
            starts.at(0) == 0.0
                && count <= indices.len().min(values.len()) as f64
                && (0..cols).all(|j| starts.at(j) <= starts.at(j + 1)),
            "the data are damaged: its columns do not fit its entries"
        );
        require!(
            indices.iter().take(count as usize).all(|row| whole(row).is_some_and(|row| row < rows)),
            "the data are damaged: an entry lies outside its {rows} rows"
        );
        let imaginary = self.imaginary(count as usize)?;
        Ok(MatMatrix { rows, cols, storage: MatStorage::Sparse { indices, starts }, values: Some(values), imaginary })
    }
}

pub struct Cells<'a> {
    pub rows: usize,
    pub cols: usize,
    /// By columns.
    arrays: Vec<Array<'a>>,
}

impl<'a> Cells<'a> {
    pub fn one(array: Array<'a>) -> Self {
        Self { rows: 1, cols: 1, arrays: vec![array] }
    }

    pub fn all(&self) -> &[Array<'a>] {
        &self.arrays
    }

    pub fn get(&self, row: usize, col: usize) -> Option<Array<'a>> {
        (row < self.rows && col < self.cols).then(|| self.arrays[row + self.rows * col])
    }

    pub fn transposed(&self) -> Self {
        let arrays = (0..self.arrays.len()).filter_map(|k| self.get(k / self.cols, k % self.cols)).collect();
        Self { rows: self.cols, cols: self.rows, arrays }
    }
}

#[derive(Clone, Copy)]
enum MatStorage<'a> {
    Dense,
    Sparse { indices: Numbers<'a>, starts: Numbers<'a> },
}

/// A matrix whose structure is sound.
#[derive(Clone, Copy)]
pub struct MatMatrix<'a> {
    pub rows: usize,
    pub cols: usize,
    storage: MatStorage<'a>,
    /// `None` stands for zeros, here and in the imaginary part.
    values: Option<Numbers<'a>>,
    imaginary: Option<Numbers<'a>>,
}

impl<'a> MatMatrix<'a> {
    /// The imaginary part, as a real matrix.
    pub fn imaginary(self) -> Self {
        Self { values: self.imaginary, imaginary: None, ..self }
    }

    /// Those of the real part, column by column.
    pub fn nonzeros(self) -> impl Iterator<Item = Triplet> + 'a {
        let rows = self.rows;
        let stored: Box<dyn Iterator<Item = Triplet>> = match (self.values, self.storage) {
            (None, _) => Box::new(std::iter::empty()),
            (Some(values), MatStorage::Dense) => Box::new((0..rows * self.cols).map(move |k| Triplet {
                row: k % rows,
                col: k / rows,
                value: values.at(k),
            })),
            (Some(values), MatStorage::Sparse { indices, starts }) => Box::new((0..self.cols).flat_map(move |col| {
                let places = starts.at(col) as usize..starts.at(col + 1) as usize;
                places.map(move |k| Triplet { row: indices.at(k) as usize, col, value: values.at(k) })
            })),
        };
        stored.filter(|entry| entry.value != 0.0)
    }
}
