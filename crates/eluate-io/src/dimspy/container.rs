//! The part of HDF5 that DIMSpy's files need: contiguous datasets with attributes, in the root group.
//!
//! The layout is the format's earliest, as PyTables writes it. No Rust crate without a C library writes
//! attributes of arbitrary bytes, bitfields or two dimensions.

use eluate_core::{Error, Result};

use crate::foreign::HDF5_MAGIC;

const NOWHERE: u64 = u64::MAX;
const SUPERBLOCK_BYTES: usize = 96;
/// Half the children for which a node of a group's tree has room.
const TREE_RANK: usize = 16;

/// An encoded datatype.
#[derive(Clone)]
pub(super) struct Type {
    message: Vec<u8>,
    pub size: usize,
}

impl Type {
    fn new(class: u8, bits: [u8; 2], size: usize, properties: &[u8]) -> Self {
        let head = [0x10 | class, bits[0], bits[1], 0];
        Self { message: [&head, &(size as u32).to_le_bytes(), properties].concat(), size }
    }

    pub fn integer(size: u8) -> Self {
        Self::new(0, [0x08, 0], size.into(), &[0, 0, 8 * size, 0])
    }

    pub fn double() -> Self {
        Self::new(1, [0x20, 63], 8, &[0, 0, 64, 0, 52, 11, 0, 52, 0xff, 0x03, 0, 0])
    }

    /// Padded with zeros.
    pub fn string(size: usize, is_utf8: bool) -> Self {
        Self::new(3, [1 | u8::from(is_utf8) << 4, 0], size, &[])
    }

    pub fn bits() -> Self {
        Self::new(4, [0, 0], 1, &[0, 0, 8, 0])
    }

    pub fn compound(members: &[(&str, Type)]) -> Self {
        let (mut properties, mut size) = (Vec::new(), 0);
        for (name, member) in members {
            properties.extend(padded(&[name.as_bytes(), &[0]].concat()));
            properties.extend((size as u32).to_le_bytes().iter().chain(&[0; 28]).chain(&member.message));
            size += member.size;
        }
        Self::new(6, (members.len() as u16).to_le_bytes(), size, &properties)
    }
}

/// The type, shape and bytes of a dataset or an attribute. An empty shape is a scalar's.
pub(super) struct Array {
    pub element: Type,
    pub shape: Vec<usize>,
    pub bytes: Vec<u8>,
}

impl Array {
    fn space(&self) -> Vec<u8> {
        let sizes = self.shape.iter().flat_map(|&size| (size as u64).to_le_bytes());
        [1, self.shape.len() as u8, 0, 0, 0, 0, 0, 0].into_iter().chain(sizes).collect()
    }

    /// Whether it has room in an object's header, as an attribute needs.
    pub fn fits_attribute(&self) -> bool {
        self.bytes.len() <= 65_000
    }
}

fn padded(bytes: &[u8]) -> Vec<u8> {
    let mut padded = bytes.to_vec();
    padded.resize(bytes.len().next_multiple_of(8), 0);
    padded
}

fn words(numbers: &[u64]) -> Vec<u8> {
    numbers.iter().flat_map(|number| number.to_le_bytes()).collect()
}

fn short(count: usize, what: &str) -> Result<[u8; 2]> {
    let too_large =
        || Error::input(format!("{what} is too large for DIMSpy's HDF5 layout")).fix("split the study");
    u16::try_from(count).map(u16::to_le_bytes).map_err(|_| too_large())
}

/// A file being put together.
pub(super) struct Container {
    bytes: Vec<u8>,
    /// Each dataset's name, and the address of its header.
    names: Vec<(String, u64)>,
}

impl Container {
    pub fn new() -> Self {
        Self { bytes: vec![0; SUPERBLOCK_BYTES], names: Vec::new() }
    }

    /// Appends `parts`, with zeros up to `room` bytes, and gives their address.
    fn put(&mut self, parts: &[&[u8]], room: usize) -> u64 {
        let start = self.bytes.len();
        parts.iter().for_each(|part| self.bytes.extend_from_slice(part));
        self.bytes.resize(self.bytes.len().max(start + room).next_multiple_of(8), 0);
        start as u64
    }

    fn put_header(&mut self, messages: &[(u8, Vec<u8>)]) -> Result<u64> {
        let mut body = Vec::new();
        for (kind, message) in messages {
            let message = padded(message);
            body.extend(
                [&[*kind, 0][..], &short(message.len(), "an attribute")?, &[0; 4], &message].concat(),
            );
        }
        let (count, size) =
            (short(messages.len(), "the number of samples")?, (body.len() as u32).to_le_bytes());
        Ok(self.put(&[&[1, 0], &count, &[1, 0, 0, 0], &size, &[0; 4], &body], 0))
    }

    pub fn add(&mut self, name: &str, data: &Array, attributes: &[(String, Array)]) -> Result<()> {
        if matches!(name, "" | ".") || name.contains(['/', '\0']) {
            return Err(
                Error::input(format!("{name:?} cannot be a name in HDF5")).fix("use a name without a slash")
            );
        }
        let address = if data.bytes.is_empty() { NOWHERE } else { self.put(&[&data.bytes], 0) };
        let layout = [vec![3, 1], words(&[address, data.bytes.len() as u64])].concat();
        // The dataspace, the datatype, no fill value, and a contiguous layout.
        let mut messages =
            vec![(1, data.space()), (3, data.element.message.clone()), (5, vec![2, 2, 2, 0]), (8, layout)];
        for (name, value) in attributes {
            let parts = [[name.as_bytes(), &[0]].concat(), value.element.message.clone(), value.space()];
            let mut message = vec![1, 0];
            for part in &parts {
                message.extend(short(part.len(), "a name")?);
            }
            message.extend(parts.iter().flat_map(|part| padded(part)).chain(value.bytes.iter().copied()));
            messages.push((12, message));
        }
        let header = self.put_header(&messages)?;
        self.names.push((name.into(), header));
        Ok(())
    }

    /// Adds the root group, whose tree has one leaf as large as is needed, and the superblock.
    pub fn finish(mut self) -> Result<Vec<u8>> {
        self.names.sort();
        let (mut heap, mut entries, mut last) = (vec![0; 8], Vec::new(), 0);
        for (name, header) in &self.names {
            last = heap.len() as u64;
            entries.extend(words(&[last, *header, 0, 0, 0]));
            heap.extend(padded(&[name.as_bytes(), &[0]].concat()));
        }
        let (count, leaf_rank) =
            (short(self.names.len(), "the number of lists")?, self.names.len().div_ceil(2).max(4));
        let names = self.put(&[&heap], 0);
        // A free list that starts at 1 is empty.
        let heap = self.put(&[b"HEAP\0\0\0\0", &words(&[heap.len() as u64, 1, names])], 0);
        let leaf = self.put(&[b"SNOD\x01\0", &count, &entries], 8 + 80 * leaf_rank);
        let tree =
            self.put(&[b"TREE\0\0\x01\0", &words(&[NOWHERE, NOWHERE, 0, leaf, last])], 32 + 32 * TREE_RANK);
        let root = self.put_header(&[(0x11, words(&[tree, heap]))])?;
        let superblock = [
            HDF5_MAGIC,
            &[0, 0, 0, 0, 0, 8, 8, 0],
            &(leaf_rank as u16).to_le_bytes(),
            &[TREE_RANK as u8, 0, 0, 0, 0, 0],
            &words(&[0, NOWHERE, self.bytes.len() as u64, NOWHERE, 0, root, 1, tree, heap]),
        ];
        self.bytes[..SUPERBLOCK_BYTES].copy_from_slice(&superblock.concat());
        Ok(self.bytes)
    }
}
