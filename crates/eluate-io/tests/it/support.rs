pub mod lists;

use std::collections::HashMap;
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};

use eluate_core::{Dataset, ReadOptions, Result, Run, Sample, Source};

pub fn reference(path: &str) -> PathBuf {
    let root = std::env::var_os("ELUATE_REFERENCE_DATA").expect("set ELUATE_REFERENCE_DATA");
    PathBuf::from(root).join(path)
}

/// A file or folder of the small examples of every format.
pub fn example(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../testdata/formats").join(path)
}

pub fn expected(path: &str) -> Vec<HashMap<String, String>> {
    csv::Reader::from_path(reference(path)).unwrap().deserialize().map(csv::Result::unwrap).collect()
}

/// Compares with a cell of an expected file, whose numbers have ten digits.
pub fn assert_cell(found: &str, wanted: &str, place: &str) {
    match (found.parse::<f64>(), wanted.parse::<f64>()) {
        (Ok(a), Ok(b)) => assert!((a - b).abs() <= 1e-9 * b.abs(), "{place}: {found} for {wanted}"),
        _ => assert_eq!(found, wanted, "{place}"),
    }
}

/// A folder of test files.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }
}

pub fn run(content: impl AsRef<[u8]>) -> Result<Run> {
    eluate_io::registry().open_run(Folder::new().file("input", content))
}

/// Asserts an error whose message has every one of `words`.
#[track_caller]
pub fn assert_refused<T>(result: Result<T>, words: &[&str]) {
    let message = result.err().expect("it was accepted").to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

/// Shows `read` every few truncations of `bytes`, and 300 copies with a few bytes changed.
pub fn damage(bytes: &[u8], read: impl Fn(&[u8], bool)) {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, TestRng, TestRunner};

    (0..bytes.len() - 4).step_by(bytes.len() / 100 + 1).for_each(|end| read(&bytes[..end], true));
    let config = Config { cases: 300, failure_persistence: None, ..Config::default() };
    let seeded = TestRng::deterministic_rng(config.rng_algorithm);
    let changes = proptest::collection::vec((0..bytes.len(), any::<u8>()), 1..4);
    let outcome = TestRunner::new_with_rng(config, seeded).run(&changes, |changes| {
        let mut bytes = bytes.to_vec();
        changes.into_iter().for_each(|(at, byte)| bytes[at] = byte);
        read(&bytes, false);
        Ok(())
    });
    outcome.unwrap();
}

pub fn source(path: impl AsRef<Path>, options: serde_json::Value) -> Source {
    let mut parsed = serde_json::Map::new();
    parsed.extend(options.as_object().into_iter().flatten().map(|(key, value)| (key.clone(), value.clone())));
    let names = parsed.remove("sample_names").map(|names| serde_json::from_value(names).unwrap());
    let mut options: ReadOptions = serde_json::from_value(parsed.into()).unwrap();
    options.sample_names = names.unwrap_or_default();
    Source::open(path).unwrap().with_options(options)
}

pub fn table_with(content: impl AsRef<[u8]>, options: serde_json::Value) -> Result<Dataset> {
    eluate_io::registry().read_table(&source(Folder::new().file("input", content), options))
}

pub fn table(content: impl AsRef<[u8]>) -> Result<Dataset> {
    table_with(content, serde_json::Value::Null)
}

pub fn sheet(content: impl AsRef<[u8]>) -> Result<Vec<Sample>> {
    eluate_io::registry().read_sheet(&Source::open(Folder::new().file("input", content))?)
}

/// A dataset in one line: `samples | features | values`.
pub fn outline(data: &Dataset) -> String {
    let samples: Vec<_> = data.samples().iter().map(|sample| &*sample.name).collect();
    let features: Vec<_> = data.features().iter().map(|feature| &*feature.id).collect();
    let values: Vec<_> = data.values().iter().map(f64::to_string).collect();
    [samples.join(" "), features.join(" "), values.join(" ")].join(" | ")
}

pub fn has_note(data: &Dataset, words: &str) -> bool {
    data.notes().iter().any(|note| note.text.contains(words))
}

pub fn zip(entries: &[(&str, impl AsRef<[u8]>)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in entries {
        zip.start_file(*name, zip::write::SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        zip.write_all(content.as_ref()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// A workbook of (name, CSV) worksheets, each starting at cell B2. A cell that starts with `<c ` is given as XML.
pub fn workbook(worksheets: &[(&str, &str)]) -> Vec<u8> {
    let (mut listed, mut related, mut parts) = (String::new(), String::new(), Vec::new());
    let schema = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    for (number, (name, text)) in (1..).zip(worksheets) {
        listed += &format!(r#"<sheet name="{name}" sheetId="{number}" r:id="r{number}"/>"#);
        related += &format!(
            r#"<Relationship Id="r{number}" Type="{schema}/worksheet" Target="worksheets/{number}.xml"/>"#
        );
        let mut xml = String::from("<worksheet><sheetData>");
        for (row, line) in (2..).zip(text.lines()) {
            xml += &format!(r#"<row r="{row}">"#);
            for (column, cell) in ('B'..).zip(line.split(',')) {
                xml += &match cell.parse::<f64>() {
                    Ok(_) => format!(r#"<c r="{column}{row}"><v>{cell}</v></c>"#),
                    Err(_) if cell.starts_with("<c ") => cell.to_owned(),
                    Err(_) => format!(r#"<c r="{column}{row}" t="inlineStr"><is><t>{cell}</t></is></c>"#),
                };
            }
            xml += "</row>";
        }
        parts.push((format!("xl/worksheets/{number}.xml"), xml + "</sheetData></worksheet>"));
    }
    let root = format!(r#"<Relationship Id="r" Type="{schema}/officeDocument" Target="xl/workbook.xml"/>"#);
    let mut entries = vec![
        ("[Content_Types].xml", "<Types/>".to_owned()),
        ("_rels/.rels", format!("<Relationships>{root}</Relationships>")),
        ("xl/workbook.xml", format!(r#"<workbook xmlns:r="{schema}"><sheets>{listed}</sheets></workbook>"#)),
        ("xl/_rels/workbook.xml.rels", format!("<Relationships>{related}</Relationships>")),
    ];
    entries.extend(parts.iter().map(|(name, xml)| (&**name, xml.clone())));
    zip(&entries)
}
