//! Files before version 66 in which some scans have several ranges of m/z.
//!
//! The description of a scan counts its ranges. OpenTFRaw takes that count for 1, and so loses its place in all
//! later descriptions. It is therefore shown the file with only the first range of each.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

/// The bytes of one fragmentation step, of one range, and of one calibration coefficient.
const REACTION: usize = 32;
const RANGE: usize = 16;
const COEFFICIENT: usize = 8;
/// No scan has more of any of those. A greater count shows that the bytes are something else.
const MOST_ITEMS: usize = 100;
/// The descriptions follow a word of this length.
const LEAD: u64 = 4;

/// A file that remembers where it was last sent, and can show other descriptions than its own.
pub(super) struct Shown<R> {
    file: R,
    position: u64,
    last_target: u64,
    /// Where the file's own descriptions lie.
    own: Range<u64>,
    descriptions: Vec<u8>,
}

impl<R: Read + Seek> Shown<R> {
    /// `file` must be at its start.
    pub fn new(file: R) -> Self {
        Self { file, position: 0, last_target: 0, own: 0..0, descriptions: Vec::new() }
    }

    /// After a parser has failed within the descriptions, which it had sought last, shows each with one range.
    ///
    /// Gives the stretch that they fill with their lead, which the caller must compare with what the file says.
    /// `None` if no scan with several ranges is found there.
    pub fn simplify(&mut self, version: u32) -> Option<Range<u64>> {
        let settings = match version {
            57 | 60 => 80,
            62 => 120,
            63 | 64 => 128,
            _ => return None,
        };
        let start = self.last_target.checked_add(LEAD)?;
        self.file.seek(SeekFrom::Start(start)).ok()?;
        let (mut descriptions, mut end) = (Vec::new(), start);
        while let Some((description, length)) = with_one_range(&mut self.file, settings) {
            descriptions.extend(description);
            end += length as u64;
        }
        let is_changed = start + (descriptions.len() as u64) < end;
        (self.own, self.descriptions) = (start..end, descriptions);
        self.rewind().ok()?;
        is_changed.then_some(start - LEAD..end)
    }
}

/// The next description with only its first range, and its length in the file. It begins with `settings` bytes.
fn with_one_range(file: &mut impl Read, settings: usize) -> Option<(Vec<u8>, usize)> {
    let mut bytes = vec![0; settings];
    file.read_exact(&mut bytes).ok()?;
    let reactions = counted(file, REACTION)?;
    let ranges = counted(file, RANGE)?;
    let coefficients = counted(file, COEFFICIENT)?;
    // Two more lists follow, whose items are not understood.
    let rest = [counted(file, 0)?, counted(file, 0)?].concat();
    let first_range = ranges.get(4..4 + RANGE).filter(|_| rest == [0; 8])?;
    let length = settings + reactions.len() + ranges.len() + coefficients.len() + rest.len();
    Some(([&bytes, &reactions, &1u32.to_le_bytes()[..], first_range, &coefficients, &rest].concat(), length))
}

/// The bytes of a count and of that many items of `size`.
fn counted(file: &mut impl Read, size: usize) -> Option<Vec<u8>> {
    let mut count = [0; 4];
    file.read_exact(&mut count).ok()?;
    let items = Some(u32::from_le_bytes(count) as usize).filter(|&items| items <= MOST_ITEMS)?;
    let mut bytes = count.to_vec();
    bytes.resize(count.len() + items * size, 0);
    file.read_exact(&mut bytes[count.len()..]).ok()?;
    Some(bytes)
}

impl<R: Read> Read for Shown<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.file.read(buffer)?;
        let read = self.position..self.position + length as u64;
        for place in read.start.max(self.own.start)..read.end.min(self.own.end) {
            let shown = self.descriptions.get((place - self.own.start) as usize);
            buffer[(place - read.start) as usize] = shown.copied().unwrap_or(0);
        }
        self.position = read.end;
        Ok(length)
    }
}

impl<R: Seek> Seek for Shown<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = self.file.seek(to)?;
        if let SeekFrom::Start(target) = to {
            self.last_target = target;
        }
        Ok(self.position)
    }

    fn stream_position(&mut self) -> io::Result<u64> {
        Ok(self.position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A description of version 64 with one reaction and these ranges, each of one repeated byte.
    fn description(ranges: &[u8]) -> Vec<u8> {
        let mut bytes = [&[7; 128][..], &1u32.to_le_bytes(), &[9; REACTION]].concat();
        bytes.extend((ranges.len() as u32).to_le_bytes());
        bytes.extend(ranges.iter().flat_map(|&byte| [byte; RANGE]));
        [bytes, vec![0; 12]].concat()
    }

    fn simplified(file: &[u8]) -> Option<(Range<u64>, Vec<u8>)> {
        let (mut shown, mut bytes) = (Shown::new(io::Cursor::new(file)), Vec::new());
        shown.seek(SeekFrom::Start(10)).unwrap();
        let stretch = shown.simplify(64)?;
        shown.read_to_end(&mut bytes).unwrap();
        Some((stretch, bytes))
    }

    #[test]
    fn descriptions_are_shown_with_their_first_range_and_all_else_stays_in_its_place() {
        let file = |middle: &[u8], gap: usize| {
            [vec![1; 14], description(middle), description(&[6]), vec![0; gap], vec![255; 300]].concat()
        };
        let own = file(&[3, 4, 5], 0);
        assert_eq!(simplified(&own), Some((10..own.len() as u64 - 300, file(&[3], 2 * RANGE))));
        assert_eq!(simplified(&file(&[3], 0)), None);
        assert_eq!(simplified(&own[..100]), None);
    }
}
