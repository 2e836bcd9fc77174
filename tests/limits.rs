//! Input past each stated limit is refused by name, with 1 GB of memory and a few seconds.

use std::io::{Cursor, Read, Write};

use flate2::Compression;
use flate2::write::{GzEncoder, ZlibEncoder};

use crate::support::Desk;

const CAPS: &str = "ulimit -v 1000000 && ulimit -t 20";

#[track_caller]
fn assert_refused(command: &str, bytes: impl AsRef<[u8]>, words: &str) {
    let desk = Desk::new();
    desk.write("input", bytes);
    let outcome = desk.attempt_within(CAPS, &command.split(' ').chain(["input"]).collect::<Vec<_>>());
    assert!(outcome.status == 1 && outcome.stderr.contains(words), "{}", outcome.stderr);
}

/// Gzip of `start` and then `megabytes` of `filling`. Its members can be repeated, so it is quick to make.
fn gzip(start: &[u8], filling: &str, megabytes: usize) -> Vec<u8> {
    let member = |bytes: &[u8]| {
        let mut packed = GzEncoder::new(Vec::new(), Compression::default());
        packed.write_all(bytes).unwrap();
        packed.finish().unwrap()
    };
    [member(start), member(filling.repeat(1_000_000 / filling.len()).as_bytes()).repeat(megabytes)].concat()
}

fn zip(entries: impl IntoIterator<Item = (String, Vec<u8>)>) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        let stored =
            zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        zip.start_file(name, stored).unwrap();
        zip.write_all(&bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// The example workbook with more rows.
fn workbook(rows: &str) -> Vec<u8> {
    let example = include_bytes!("../testdata/formats/workbooks/table.xlsx");
    let mut archive = zip::ZipArchive::new(Cursor::new(example)).unwrap();
    zip((0..archive.len()).map(|index| {
        let (mut entry, mut text) = (archive.by_index(index).unwrap(), String::new());
        entry.read_to_string(&mut text).unwrap();
        let text = text.replace("</sheetData>", &format!("{rows}</sheetData>"));
        (String::from_utf8_lossy(entry.name_raw()).into_owned(), text.into_bytes())
    }))
}

/// So many megabytes of zeros, as zlib in base64.
fn zeros(megabytes: usize) -> String {
    let mut packed = ZlibEncoder::new(Vec::new(), Compression::new(2));
    (0..megabytes).for_each(|_| packed.write_all(&vec![0; 1_000_000]).unwrap());
    base64_simd::STANDARD.encode_to_string(packed.finish().unwrap())
}

/// mzML whose spectra each declare 4,000 million points, and have arrays of so many megabytes of zeros.
fn mzml(spectra: usize, megabytes: usize) -> String {
    let text = zeros(megabytes);
    let arrays = [1_000_514, 1_000_515].map(|kind| {
        let terms = [kind, 1_000_523, 1_000_574].map(|term| format!(r#"<cvParam accession="MS:{term}"/>"#));
        format!("<binaryDataArray>{}<binary>{text}</binary></binaryDataArray>", terms.concat())
    });
    let spectrum = format!(r#"<spectrum defaultArrayLength="4000000000">{}</spectrum>"#, arrays.concat());
    format!("<mzML><run>{}</run></mzML>", spectrum.repeat(spectra))
}

#[test]
fn tables_past_a_limit_are_refused() {
    let start = format!("sample,F1\n{}", "a,1\n".repeat(100_000));
    assert_refused("inspect", gzip(start.as_bytes(), "a,1\n", 3000), "more than 2000 MB");
    assert_refused("inspect", gzip(start.as_bytes(), "a,1\n", 50), "10000000 rows");
    assert_refused("inspect", gzip(start.as_bytes(), ",", 3), "2000000 cells");
    assert_refused("inspect", gzip(start.as_bytes(), &(",".repeat(9999) + "\n"), 201), "200000000 cells");
    let far: String =
        (4..14_000).map(|row| format!(r#"<row r="{row}"><c r="XFD{row}"><v>1</v></c></row>"#)).collect();
    assert_refused("inspect --format xcms", workbook(&far), "200000000 cells");
}

#[test]
fn a_far_cell_of_an_old_workbook_is_refused_before_its_rectangle_is_filled() {
    let mut bytes = include_bytes!("../testdata/formats/workbooks/table.xls").to_vec();
    let number = bytes.windows(4).position(|window| window == [0x03, 0x02, 0x0e, 0]).unwrap();
    bytes[number + 4..number + 8].copy_from_slice(&[0, 0x20, 0, 0x20]);
    assert_refused("inspect --format xcms", bytes, "too far apart");
}

#[test]
fn runs_past_a_limit_are_refused() {
    assert_refused("inspect", mzml(20, 120), "bytes, the limit for its size");
    let padded = mzml(1, 130).replace("<binary>e", &format!("<binary>e{}", " ".repeat(1_000_000)));
    assert_refused("inspect", padded, "limit of 128 MB");
    assert_refused("inspect", gzip(b"<mzML><run>", "A", 3000), "limit of 200 MB");
    assert_refused("inspect", gzip(b"<mzML>", "<a>", 3000), "deeper than the limit");
    assert_refused("inspect", gzip(b"CDF\x01", "\0", 4001), "more than 4000 MB");
    let empty = r#"<scan msLevel="1" retentionTime="PT1S"/>"#;
    assert_refused("inspect", gzip(b"<mzXML><msRun>", empty, 100), "spectra, the limit for its size");
    let scan = format!(r#"<scan msLevel="1"><peaks compressionType="zlib">{}</peaks></scan>"#, zeros(120));
    let scans = format!("<mzXML><msRun>{}</msRun></mzXML>", scan.repeat(20));
    assert_refused("inspect", scans, "bytes, the limit for its size");
    let page = "##PAGE=T=1\n##XYDATA=(X++(Y..Y))\n50AS000000\n";
    assert_refused(
        "inspect",
        format!("##FIRSTX=50\n##LASTX=60\n{}", page.repeat(2000)),
        "limit for its size",
    );
}

#[test]
fn archives_past_a_limit_are_refused() {
    let run = "run -o out";
    assert_refused(run, zip((0..=200_000).map(|number| (number.to_string(), Vec::new()))), "200000 entries");
    let mut bytes = workbook("");
    let size = bytes.windows(4).position(|window| window == b"PK\x01\x02").unwrap() + 24;
    bytes[size..size + 4].copy_from_slice(&3_000_000_000u32.to_le_bytes());
    assert_refused(run, bytes, "limit for its size");
}

#[test]
fn xml_entities_are_neither_fetched_nor_expanded() {
    let desk = Desk::new();
    desk.write("other.txt", "fetched");
    let laughs: String = (1..12)
        .map(|level| format!(r#"<!ENTITY e{level} "{}">"#, format!("&e{};", level - 1).repeat(10)))
        .collect();
    let entities = format!(r#"<!DOCTYPE mzML [<!ENTITY e0 "ha"><!ENTITY file SYSTEM "other.txt">{laughs}]>"#);
    let run = include_str!("../testdata/formats/xml/run.mzML").replace("Spectromètre", "&file;&e11;");
    desk.write("run.mzML", run.replace("<mzML", &format!("{entities}<mzML")));
    let outcome = desk.attempt_within(CAPS, &["convert", "run.mzML", "copy.mzML"]);
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    assert!(desk.text("copy.mzML").contains("&amp;file;&amp;e11;"));
}
