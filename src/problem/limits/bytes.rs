//! Sizes of memory, in messages.

pub fn show_bytes(bytes: f64) -> String {
    bytesize::ByteSize(bytes as u64).display().si().to_string()
}
