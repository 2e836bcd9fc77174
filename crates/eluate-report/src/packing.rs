//! Data that the page's script unpacks only when it needs it.

use std::io::Write;

use flate2::{Compression, write::ZlibEncoder};
use serde_json::Value as Json;

/// Higher levels take twice as long, and save a few percent.
const LEVEL: u32 = 3;

/// `bytes` deflated, as base64.
pub(crate) fn packed_bytes(bytes: &[u8]) -> String {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(LEVEL));
    // Writing to memory does not fail.
    let deflated = encoder.write_all(bytes).and_then(|()| encoder.finish()).unwrap_or_default();
    base64_simd::STANDARD.encode_to_string(deflated)
}

pub(crate) fn packed_json(json: &Json) -> String {
    packed_bytes(json.to_string().as_bytes())
}

/// Words of 32 bits: all their lowest bytes, then all the next, and so on. Like bytes together deflate better.
pub(crate) fn packed_words(words: &[u32]) -> String {
    let planes = (0..4).flat_map(|plane| words.iter().map(move |word| word.to_le_bytes()[plane]));
    packed_bytes(&planes.collect::<Vec<u8>>())
}
