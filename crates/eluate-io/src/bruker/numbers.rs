//! The binary files `1r` and `fid`.

use std::path::Path;

use eluate_core::{Error, Result};

use super::parameters::{COPY_AGAIN, Parameters};

/// A decay is padded to whole blocks of this many bytes.
const BLOCK: u64 = 1024;

/// How the numbers of a file are stored.
pub(super) struct Storage {
    /// Bruker's code: 0 for 32-bit integers, 1 for single and 2 for double precision.
    kind: u8,
    is_big_endian: bool,
    factor: f64,
}

impl Storage {
    /// From the keys of the number type, the byte order and the exponent.
    pub fn of(parameters: &Parameters, [kind, order, exponent]: [&str; 3]) -> Result<Self> {
        let code = parameters.optional(kind)?.unwrap_or(0.0);
        if ![0.0, 1.0, 2.0].contains(&code) {
            return Err(
                parameters.error(&format!("gives {kind} as {code}, which is no known type of number"))
            );
        }
        let is_big_endian = parameters.number(order)? != 0.0;
        Ok(Self { kind: code as u8, is_big_endian, factor: parameters.number(exponent)?.exp2() })
    }

    pub fn read(&self, path: &Path, count: usize, is_padded: bool) -> Result<Vec<f64>> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        let refuse =
            |complaint: String| Error::input(format!("{name} {complaint}")).in_file(path).fix(COPY_AGAIN);
        let wanted = count as u64 * if self.kind == 2 { 8 } else { 4 };
        let longest = if is_padded { wanted.next_multiple_of(BLOCK) } else { wanted };
        let check = |length: u64| match length {
            0 => Err(refuse("is empty".into())),
            _ if (wanted..=longest).contains(&length) => Ok(()),
            _ => Err(refuse(format!("has {length} bytes where its parameters promise {wanted}"))),
        };
        if !path.exists() {
            return Err(refuse("is absent".into()));
        }
        check(path.metadata().map_err(|error| Error::io(path, &error))?.len())?;
        let bytes = std::fs::read(path).map_err(|error| Error::io(path, &error))?;
        check(bytes.len() as u64)?;
        let bytes = &bytes[..wanted as usize];
        Ok(match self.kind {
            0 => self.decode(bytes, |bytes| i32::from_le_bytes(bytes).into()),
            1 => self.decode(bytes, |bytes| f32::from_le_bytes(bytes).into()),
            _ => self.decode(bytes, f64::from_le_bytes),
        })
    }

    fn decode<const N: usize>(&self, bytes: &[u8], number: impl Fn([u8; N]) -> f64) -> Vec<f64> {
        let decode = |&(mut bytes): &[u8; N]| {
            if self.is_big_endian {
                bytes.reverse();
            }
            number(bytes) * self.factor
        };
        bytes.as_chunks().0.iter().map(decode).collect()
    }
}
