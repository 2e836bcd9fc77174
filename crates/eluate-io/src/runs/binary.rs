//! Unpacks the base64 arrays of mzML and mzXML, within a limit and without panics.

use eluate_core::{Error, Result};
use libdeflater::{DecompressionError, Decompressor};

use crate::limits;

/// Buffers that are reused from one array to the next.
#[derive(Default)]
pub(super) struct Unpacker {
    text: Vec<u8>,
    packed: Vec<u8>,
    plain: Vec<u8>,
    inflater: Decompressor,
}

/// What is known of an array's size before it is unpacked.
#[derive(Clone, Copy)]
pub(super) struct Room {
    /// The bytes that the file declares, which are only a first guess.
    pub expected: usize,
    /// The text of all arrays of its spectrum. Intensities may be all 0, but m/z values never pack tightly.
    pub spectrum_text: usize,
}

impl Unpacker {
    /// Forgets the text of the array before.
    pub fn clear(&mut self) {
        self.text.clear();
    }

    /// Takes out the text, to be unpacked later by [`unpack`](Self::unpack).
    pub fn take_text(&mut self) -> Vec<u8> {
        std::mem::take(&mut self.text)
    }

    /// Adds base64 text.
    pub fn push(&mut self, text: &[u8]) -> Result<()> {
        if (self.text.len() + text.len()) as u64 > limits::XML_ITEM_BYTES {
            return Err(too_large());
        }
        self.text.extend_from_slice(text);
        Ok(())
    }

    /// The bytes of `text`.
    pub fn unpack(&mut self, text: Vec<u8>, zlib: bool, room: Room) -> Result<&[u8]> {
        self.text = text;
        self.packed.clear();
        if base64_simd::STANDARD.decode_append(&self.text, &mut self.packed).is_err() {
            // Some writers wrap the lines.
            let forgiven = base64_simd::forgiving_decode_to_vec(&self.text);
            self.packed = forgiven.map_err(|_| Error::input("an array is not valid base64"))?;
        }
        if !zlib || self.packed.is_empty() {
            return Ok(&self.packed);
        }
        let fair = room.spectrum_text.saturating_mul(limits::ARRAY_RATIO) + limits::ARRAY_ALLOWANCE_BYTES;
        let most = fair.min(limits::ARRAY_BYTES);
        // Slack lets the inflater stay in its fast loop to the end.
        let mut size = room.expected.min(self.packed.len().saturating_mul(32)) + 1024;
        loop {
            size = size.max(self.plain.len()).min(most);
            self.plain.resize(size, 0);
            match self.inflater.zlib_decompress(&self.packed, &mut self.plain) {
                Ok(length) => return Ok(&self.plain[..length]),
                Err(DecompressionError::InsufficientSpace) if size < most => size *= 2,
                Err(DecompressionError::InsufficientSpace) if most < fair => return Err(too_large()),
                Err(DecompressionError::InsufficientSpace) => {
                    return Err(Error::input(format!(
                        "an array unpacks to more than {most} bytes, the limit for its size"
                    )));
                }
                Err(DecompressionError::BadData) => {
                    return Err(Error::input("a compressed array is damaged"));
                }
            }
        }
    }
}

fn too_large() -> Error {
    Error::input(format!("an array is over the limit of {} MB", limits::ARRAY_BYTES / 1_000_000))
}

/// The numbers of `N` bytes each.
pub(super) fn numbers<const N: usize>(bytes: &[u8], read: impl Fn([u8; N]) -> f64) -> Result<Vec<f64>> {
    match bytes.as_chunks() {
        (whole, []) => Ok(whole.iter().map(|number| read(*number)).collect()),
        _ => Err(Error::input(format!("an array of {} bytes does not hold {N}-byte numbers", bytes.len()))),
    }
}
