//! How much room the worksheets of an Excel 97-2003 file take. calamine fills each out to a rectangle, so one
//! damaged position would cost gigabytes.

use std::io::{Cursor, Read};

const BEGIN: u16 = 0x0809;
const END: u16 = 0x000A;
const WORKSHEET: u16 = 0x0085;
const ROW_OF_NUMBERS: u16 = 0x00BD;
/// The records that begin with a row and a column.
const CELLS: [u16; 8] = [0x0006, ROW_OF_NUMBERS, 0x00D6, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E];

/// The kind and the content of each record.
fn records(mut stream: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let (&[a, b, c, d], rest) = stream.split_first_chunk()?;
        let content;
        (content, stream) = rest.split_at_checked(u16::from_le_bytes([c, d]).into())?;
        Some((u16::from_le_bytes([a, b]), content))
    })
}

/// The cells of the rectangle around those of the worksheet that `stream` begins with.
fn rectangle(stream: &[u8]) -> u64 {
    let (mut depth, mut low, mut high) = (0, [u64::MAX; 2], [0; 2]);
    for (kind, content) in records(stream) {
        match (kind, content) {
            (BEGIN, _) => depth += 1,
            (END, _) if depth <= 1 => break,
            (END, _) => depth -= 1,
            (_, &[a, b, c, d, ..]) if depth <= 1 && CELLS.contains(&kind) => {
                let [row, column] = [[a, b], [c, d]].map(|bytes| u64::from(u16::from_le_bytes(bytes)));
                let width = if kind == ROW_OF_NUMBERS { content.len() as u64 / 6 } else { 1 };
                (low, high) = (
                    [low[0].min(row), low[1].min(column)],
                    [high[0].max(row + 1), high[1].max(column + width)],
                );
            }
            _ => {}
        }
    }
    high[0].saturating_sub(low[0]) * high[1].saturating_sub(low[1])
}

/// Whether the worksheets span more than `most` cells. Other damage is left for calamine to name.
pub(super) fn exceeds(file: &[u8], most: u64) -> bool {
    let mut stream = Vec::new();
    let _ = crate::guard::call(|| {
        let mut file = cfb::CompoundFile::open(Cursor::new(file))?;
        file.open_stream("Workbook").or_else(|_| file.open_stream("Book"))?.read_to_end(&mut stream)
    });
    let listed = records(&stream).take_while(|record| record.0 != END).filter(|record| record.0 == WORKSHEET);
    let worksheets =
        listed.filter_map(|record| stream.get(u32::from_le_bytes(*record.1.first_chunk()?) as usize..));
    let mut cells = 0;
    worksheets.map(rectangle).any(|more| {
        cells += more;
        cells > most
    })
}
