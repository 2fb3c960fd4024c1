//! The elements of a MAT file, in either byte order, and the codes that the reader and the writer share.

use crate::error::{Error, Result, require};

pub const HEADER_BYTES: usize = 128;
/// The header's last four bytes are this version and a mark of the byte order.
pub const VERSION: u16 = 0x0100;
/// Elements start at multiples of this, except after a compressed one.
pub const ALIGNMENT: usize = 8;

/// Marks an array that has an imaginary part after its real one.
pub const COMPLEX_FLAG: u32 = 0x800;

/// The types of elements.
pub mod kind {
    pub const INT8: u32 = 1;
    pub const UINT8: u32 = 2;
    pub const INT16: u32 = 3;
    pub const UINT16: u32 = 4;
    pub const INT32: u32 = 5;
    pub const UINT32: u32 = 6;
    pub const SINGLE: u32 = 7;
    pub const DOUBLE: u32 = 9;
    pub const INT64: u32 = 12;
    pub const UINT64: u32 = 13;
    pub const ARRAY: u32 = 14;
    pub const COMPRESSED: u32 = 15;
    pub const UTF8: u32 = 16;
    pub const UTF16: u32 = 17;
    pub const UTF32: u32 = 18;
}

/// The classes of arrays.
pub mod class {
    pub const CELL: u32 = 1;
    pub const STRUCT: u32 = 2;
    pub const CHAR: u32 = 4;
    pub const SPARSE: u32 = 5;
    pub const DOUBLE: u32 = 6;
    /// The last of the numeric ones, which start at `DOUBLE`.
    pub const UINT64: u32 = 15;
    /// An object, such as a string or a table. It has a name but no dimensions.
    pub const OPAQUE: u32 = 17;
}

#[derive(Clone, Copy, PartialEq)]
pub enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    /// The first N bytes, lowest first.
    fn little<const N: usize>(self, bytes: &[u8]) -> [u8; N] {
        std::array::from_fn(|k| bytes[if self == Self::Little { k } else { N - 1 - k }])
    }
}

#[derive(Clone, Copy)]
pub struct Element<'a> {
    pub kind: u32,
    pub bytes: &'a [u8],
    order: ByteOrder,
}

/// What is left of a row of elements.
#[derive(Clone, Copy)]
pub struct Elements<'a> {
    pub rest: &'a [u8],
    pub order: ByteOrder,
}

impl<'a> Elements<'a> {
    pub fn take(&mut self) -> Result<Element<'a>> {
        let rest = self.rest;
        let order = self.order;
        require!(rest.len() >= ALIGNMENT, "the data are cut short");
        let [first, second] = [0, 4].map(|at| u32::from_le_bytes(order.little(&rest[at..])));
        // Up to four bytes may share the tag, whose first word then holds their number too.
        let (kind, start, length) = match first >> 16 {
            0 => (first, ALIGNMENT, second as usize),
            length => (first & 0xffff, 4, length as usize),
        };
        let end = start + length;
        let left = rest.len() - start;
        require!(length <= left, "the data are cut short or damaged: {length} bytes should follow, and {left} do");
        let next = if kind == kind::COMPRESSED { end } else { end.next_multiple_of(ALIGNMENT) };
        self.rest = rest.get(next..).unwrap_or_default();
        Ok(Element { kind, bytes: &rest[start..end], order })
    }

    /// The next element, which must hold numbers.
    pub fn numbers(&mut self) -> Result<Numbers<'a>> {
        self.take()?.numbers()
    }
}

impl<'a> Element<'a> {
    /// MATLAB stores them in the smallest type that fits, whatever their class. Text gives its code units.
    pub fn numbers(self) -> Result<Numbers<'a>> {
        let Self { kind, bytes, order } = self;
        macro_rules! stored_as {
            ($type:ty) => {
                Numbers {
                    bytes,
                    order,
                    width: size_of::<$type>(),
                    decode: |order, bytes| <$type>::from_le_bytes(order.little(bytes)) as f64,
                }
            };
        }
        Ok(match kind {
            kind::INT8 => stored_as!(i8),
            kind::UINT8 | kind::UTF8 => stored_as!(u8),
            kind::INT16 => stored_as!(i16),
            kind::UINT16 | kind::UTF16 => stored_as!(u16),
            kind::INT32 => stored_as!(i32),
            kind::UINT32 | kind::UTF32 => stored_as!(u32),
            kind::SINGLE => stored_as!(f32),
            kind::DOUBLE => stored_as!(f64),
            kind::INT64 => stored_as!(i64),
            kind::UINT64 => stored_as!(u64),
            _ => return Err(Error::Invalid(format!("the data are damaged: type {kind} stands where numbers should"))),
        })
    }

    pub fn parts(self) -> Elements<'a> {
        Elements { rest: self.bytes, order: self.order }
    }
}

/// Numbers as the file stores them, so that a small file cannot ask for much memory.
#[derive(Clone, Copy)]
pub struct Numbers<'a> {
    bytes: &'a [u8],
    order: ByteOrder,
    width: usize,
    decode: fn(ByteOrder, &[u8]) -> f64,
}

impl Numbers<'_> {
    pub fn len(self) -> usize {
        self.bytes.len() / self.width
    }

    /// NaN past the end, which no check lets through.
    pub fn at(self, k: usize) -> f64 {
        if k < self.len() { (self.decode)(self.order, &self.bytes[k * self.width..]) } else { f64::NAN }
    }

    pub fn iter(self) -> impl Iterator<Item = f64> {
        (0..self.len()).map(move |k| self.at(k))
    }
}

/// The number as a size or an index, if it is one.
pub fn whole(number: f64) -> Option<usize> {
    (number.fract() == 0.0 && (0.0..=f64::from(u32::MAX)).contains(&number)).then_some(number as usize)
}
