//! NumPy's `.npy`, for matrices of little-endian 64-bit floats in row order.

use std::io::{self, Write};

use eluate_core::ndarray::{Array2, ArrayView2};

const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";

const BUFFER: usize = 1 << 18;

pub(super) fn write(values: ArrayView2<f64>, out: &mut dyn Write) -> io::Result<()> {
    let (rows, columns) = values.dim();
    let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({rows}, {columns}), }}");
    // The numbers start at byte 128, a multiple of 64 as the format asks.
    let mut bytes = [MAGIC, &118u16.to_le_bytes(), format!("{header:117}\n").as_bytes()].concat();
    for row in values.rows() {
        // NaN has many bit patterns, and the same values must give the same bytes.
        let plain = |value: &f64| if value.is_nan() { f64::NAN } else { *value };
        row.iter().for_each(|value| bytes.extend_from_slice(&plain(value).to_le_bytes()));
        if bytes.len() >= BUFFER {
            out.write_all(&bytes)?;
            bytes.clear();
        }
    }
    out.write_all(&bytes)
}

pub(super) fn decode(bytes: &[u8]) -> Option<Array2<f64>> {
    let (length, rest) = bytes.strip_prefix(MAGIC)?.split_first_chunk()?;
    let (header, numbers) = rest.split_at_checked(u16::from_le_bytes(*length).into())?;
    let header = str::from_utf8(header).ok()?.replace(' ', "");
    let (rows, columns) = header.split_once("'shape':(")?.1.split_once(')')?.0.split_once(',')?;
    let (numbers, []) = numbers.as_chunks() else { return None };
    let is_ours = header.contains("'descr':'<f8'") && header.contains("'fortran_order':False");
    let numbers = is_ours.then(|| numbers.iter().map(|number| f64::from_le_bytes(*number)).collect())?;
    Array2::from_shape_vec((rows.parse().ok()?, columns.parse().ok()?), numbers).ok()
}
