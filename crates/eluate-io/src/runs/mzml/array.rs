//! Decodes one binary array.

use eluate_core::{Error, Result};
use mzdata::spectrum::bindata::{BinaryCompressionType as Compression, BinaryDataArrayType as Kind};

use super::numpress;
use crate::runs::binary::{Room, Unpacker, numbers};

/// How an array is packed. Older files name zlib and Numpress in two terms, newer ones in one.
#[derive(Default)]
pub(super) struct Packing {
    zlib: bool,
    numpress: Option<Compression>,
    unsupported: Option<String>,
}

impl Packing {
    /// Takes in what mzdata made of the term called `name`.
    pub fn add(&mut self, compression: Compression, name: &str) {
        use Compression::*;
        match compression {
            NoCompression if name.contains("compression") && name != "no compression" => {
                self.unsupported = Some(name.into());
            }
            NoCompression => {}
            Zlib => self.zlib = true,
            NumpressLinear | NumpressPIC | NumpressSLOF => self.numpress = Some(compression),
            NumpressLinearZlib => (self.zlib, self.numpress) = (true, Some(NumpressLinear)),
            NumpressPICZlib => (self.zlib, self.numpress) = (true, Some(NumpressPIC)),
            NumpressSLOFZlib => (self.zlib, self.numpress) = (true, Some(NumpressSLOF)),
            _ => self.unsupported = Some(name.into()),
        }
    }
}

/// An array as the file has it.
pub(super) struct Packed {
    pub packing: Packing,
    pub kind: Kind,
    pub text: Vec<u8>,
}

impl Packed {
    pub fn decode(self, unpacker: &mut Unpacker, room: Room) -> Result<Vec<f64>> {
        let Self { packing, kind, text } = self;
        if let Some(name) = &packing.unsupported {
            let cause = format!("its arrays use {name}, which is not read");
            return Err(Error::unsupported(cause).fix("convert the run again with zlib compression"));
        }
        match (unpacker.unpack(text, packing.zlib, room)?, packing.numpress, kind) {
            ([], ..) => Ok(Vec::new()),
            (bytes, Some(method), _) => {
                expand(bytes, method).ok_or_else(|| Error::input("a Numpress array is damaged"))
            }
            (bytes, _, Kind::Float64) => numbers(bytes, f64::from_le_bytes),
            (bytes, _, Kind::Float32) => numbers(bytes, |number| f32::from_le_bytes(number).into()),
            (bytes, _, Kind::Int64) => numbers(bytes, |number| i64::from_le_bytes(number) as f64),
            (bytes, _, Kind::Int32) => numbers(bytes, |number| i32::from_le_bytes(number).into()),
            _ => Err(Error::input("an array does not say that it holds 32-bit or 64-bit numbers")),
        }
    }
}

fn expand(bytes: &[u8], method: Compression) -> Option<Vec<f64>> {
    match method {
        Compression::NumpressPIC => numpress::positive_integers(bytes),
        Compression::NumpressSLOF => numpress::short_logarithms(bytes),
        _ => numpress::linear(bytes),
    }
}
