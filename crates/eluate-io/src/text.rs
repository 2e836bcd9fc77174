//! Text in whatever encoding it was saved.

use std::path::Path;

use eluate_core::{Error, Result, Source};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::limits;

/// Reads a text file in UTF-8, UTF-16 or a legacy code page. Every line of the result ends in `\n` alone.
pub fn read_text(path: impl AsRef<Path>) -> Result<String> {
    Ok(read(&Source::open(path)?)?.text)
}

pub(crate) struct Decoded {
    pub text: String,
    /// The code page, where it had to be told from the letters.
    pub guessed: Option<&'static str>,
}

pub(crate) fn read(source: &Source) -> Result<Decoded> {
    let decoded = decode(source.bytes(limits::TEXT_BYTES)?);
    if decoded.text.contains('\0') {
        let error = Error::input("is not text, or part of it is overwritten with zeros");
        return Err(error.in_file(source.path()).fix("save it again as UTF-8 text"));
    }
    Ok(decoded)
}

pub(crate) fn decode(bytes: Vec<u8>) -> Decoded {
    let (mut text, guessed) = match marked(&bytes) {
        Some(encoding) => (encoding.decode(&bytes).0.into_owned(), None),
        None => match String::from_utf8(bytes) {
            Ok(text) => (text, None),
            Err(error) => {
                let is_only_cut = error.utf8_error().error_len().is_none();
                let bytes = error.as_bytes();
                let is_utf8 = is_only_cut && !bytes[..error.utf8_error().valid_up_to()].is_ascii();
                let encoding = if is_utf8 || is_mostly_utf8(bytes) { UTF_8 } else { code_page(bytes) };
                (encoding.decode(bytes).0.into_owned(), Some(encoding.name()))
            }
        },
    };
    if text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n");
    }
    // Joined files repeat the byte-order mark, and DOS ended a file with Ctrl-Z.
    if text.contains('\u{feff}') {
        text = text.replace('\u{feff}', "");
    }
    text.truncate(text.trim_end_matches('\x1a').len());
    Decoded { text, guessed }
}

/// Whether it is UTF-8 but for a stray byte. A code page forms whole UTF-8 letters only by rare chance.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let letters: usize = bytes
        .utf8_chunks()
        .map(|chunk| chunk.valid().chars().filter(|letter| !letter.is_ascii()).count())
        .sum();
    letters >= 4 * bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
}

/// The encoding that a byte-order mark names, or that the zeros of UTF-16 betray.
fn marked(bytes: &[u8]) -> Option<&'static Encoding> {
    Encoding::for_bom(bytes).map(|(encoding, _)| encoding).or(match bytes {
        [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    })
}

fn code_page(bytes: &[u8]) -> &'static Encoding {
    let mut seen = [false; 256];
    bytes.iter().for_each(|&byte| seen[usize::from(byte)] = true);
    // A lone µ or é is too little for the detector, and nearly always Western.
    if seen[128..].iter().filter(|&&seen| seen).count() < 4 {
        return WINDOWS_1252;
    }
    let mut detector = chardetng::EncodingDetector::new();
    let telling = bytes.split(|byte| b",;\t\n".contains(byte)).filter(|cell| !cell.is_ascii());
    for cell in telling.take(10_000) {
        detector.feed(cell, false);
        detector.feed(b" ", false);
    }
    detector.guess(None, false)
}

/// The start of a file as text, by which its format is told.
pub(crate) fn head(source: &Source) -> String {
    decode(source.head().into()).text
}
