//! The three MS-Numpress decoders. The crate that mzdata uses reads through raw pointers, which is no
//! way to meet a damaged file. Each gives `None` for damage.

/// Whole numbers of one to nine half-bytes: a count of the leading 0s or Fs, then the rest, lowest first.
fn integers(bytes: &[u8]) -> Option<Vec<u32>> {
    let mut halves = bytes.iter().flat_map(|byte| [byte >> 4, byte & 0xf]).map(u32::from).peekable();
    let mut integers = Vec::new();
    while let Some(head) = halves.next() {
        let is_padding = head == 0 && halves.peek().is_none();
        if is_padding {
            break;
        }
        let stored = if head <= 8 { 8 - head } else { 16 - head };
        let mut integer = if head <= 8 { 0 } else { u32::MAX << (4 * stored) };
        for position in 0..stored {
            integer |= halves.next()? << (4 * position);
        }
        integers.push(integer);
    }
    Some(integers)
}

fn scale_and_rest(bytes: &[u8]) -> Option<(f64, &[u8])> {
    bytes.split_first_chunk().map(|(scale, rest)| (f64::from_be_bytes(*scale), rest))
}

pub(super) fn positive_integers(bytes: &[u8]) -> Option<Vec<f64>> {
    Some(integers(bytes)?.into_iter().map(f64::from).collect())
}

pub(super) fn short_logarithms(bytes: &[u8]) -> Option<Vec<f64>> {
    let (scale, rest) = scale_and_rest(bytes)?;
    let (shorts, []) = rest.as_chunks() else { return None };
    Some(shorts.iter().map(|short| (f64::from(u16::from_le_bytes(*short)) / scale).exp() - 1.0).collect())
}

/// Two values in full, then how far each lies from the line through the two before it.
pub(super) fn linear(bytes: &[u8]) -> Option<Vec<f64>> {
    let (scale, rest) = scale_and_rest(bytes)?;
    let (start, residuals) = rest.split_at(rest.len().min(8));
    let (start, []) = start.as_chunks() else { return None };
    let mut values: Vec<i64> = start.iter().map(|value| u32::from_le_bytes(*value).into()).collect();
    for residual in integers(residuals)? {
        let &[before, last] = values.last_chunk()?;
        values.push(last.checked_mul(2)?.checked_sub(before)?.checked_add(residual.cast_signed().into())?);
    }
    Some(values.into_iter().map(|value| value as f64 / scale).collect())
}
