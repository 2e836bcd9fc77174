//! A workbook of the three tables. Text is stored as text, so nothing can become a formula.

use std::fmt::Write as _;
use std::io::{self, Cursor, Write};

use eluate_core::{Dataset, Error, Note, Result, Value};
use quick_xml::escape::escape;
use zip::write::SimpleFileOptions;
use zip::{DateTime, ZipWriter};

use super::{Parcel, censored};
use crate::results::listings::{self, Listing};

/// Excel's own limits.
const MOST_COLUMNS: usize = 16_384;
const MOST_ROWS: usize = 1_048_576;
const LONGEST_TEXT: usize = 32_767;

const SHEETS: [&str; 3] = ["intensities", "features", "samples"];
const MAIN: &str = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const TYPES: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml";

pub(super) fn write(data: &Dataset, parcel: &mut Parcel) -> Result<()> {
    let (rows, columns) = (data.kept_rows(), data.kept_columns());
    let is_turned = columns.len() >= MOST_COLUMNS;
    if (is_turned && rows.len() >= MOST_COLUMNS)
        || data.features().len().max(data.samples().len()) >= MOST_ROWS
    {
        return Err(
            Error::input("the table is larger than a worksheet can be").fix("export it as csv or parquet")
        );
    }
    let cell = |row: usize, column: usize| match (row.checked_sub(1), column.checked_sub(1)) {
        (None, None) => if is_turned { "feature" } else { "sample" }.into(),
        (Some(row), None) => data.samples()[rows[row]].name.as_str().into(),
        (None, Some(column)) => data.features()[columns[column]].id.as_str().into(),
        (Some(row), Some(column)) => censored(data.values()[[rows[row], columns[column]]]),
    };
    parcel.notes.extend(
        is_turned
            .then(|| Note::info("a worksheet has too few columns for the features, so they are its rows")),
    );
    let pack = || -> io::Result<Vec<u8>> {
        let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
        let options =
            SimpleFileOptions::default().last_modified_time(DateTime::default()).compression_level(Some(2));
        for (name, xml) in frame() {
            zip.start_file(name, options)?;
            write!(zip, r#"<?xml version="1.0" encoding="UTF-8"?>{xml}"#)?;
        }
        zip.start_file(
            "xl/worksheets/intensities.xml",
            options.large_file(rows.len() * columns.len() > 50_000_000),
        )?;
        match is_turned {
            true => sheet(&mut zip, (columns.len() + 1, rows.len() + 1), |row, column| cell(column, row)),
            false => sheet(&mut zip, (rows.len() + 1, columns.len() + 1), cell),
        }?;
        for (name, listing) in [
            ("features", listings::features(data.features())),
            ("samples", listings::samples(data.samples(), true)),
        ] {
            zip.start_file(format!("xl/worksheets/{name}.xml"), options)?;
            sheet(&mut zip, (listing[0].1.len() + 1, listing.len()), |row, column| {
                listed(&listing, row, column)
            })?;
        }
        Ok(zip.finish()?.into_inner())
    };
    parcel.add(
        "study.xlsx",
        pack().map_err(|error| Error::input(format!("the workbook cannot be written: {error}")))?,
    );
    Ok(())
}

fn listed(listing: &Listing, row: usize, column: usize) -> Value {
    match row.checked_sub(1) {
        None => listing[column].0.as_str().into(),
        Some(row) => listing[column].1[row].clone(),
    }
}

/// The parts that tie the worksheets together.
fn frame() -> [(&'static str, String); 4] {
    let each = |part: &dyn Fn(usize, &str) -> String| {
        (1..).zip(SHEETS).map(|(number, name)| part(number, name)).collect::<String>()
    };
    let package = "http://schemas.openxmlformats.org/package/2006";
    let types = each(&|_, name| {
        format!(r#"<Override PartName="/xl/worksheets/{name}.xml" ContentType="{TYPES}.worksheet+xml"/>"#)
    });
    let sheets =
        each(&|number, name| format!(r#"<sheet name="{name}" sheetId="{number}" r:id="rId{number}"/>"#));
    let targets = each(&|number, name| {
        format!(
            r#"<Relationship Id="rId{number}" Type="{RELATIONS}/worksheet" Target="worksheets/{name}.xml"/>"#
        )
    });
    let relations = r#"<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>"#;
    [
        (
            "[Content_Types].xml",
            format!(
                r#"<Types xmlns="{package}/content-types">{relations}<Default Extension="xml" ContentType="application/xml"/><Override PartName="/xl/workbook.xml" ContentType="{TYPES}.sheet.main+xml"/>{types}</Types>"#
            ),
        ),
        (
            "_rels/.rels",
            format!(
                r#"<Relationships xmlns="{package}/relationships"><Relationship Id="rId1" Type="{RELATIONS}/officeDocument" Target="xl/workbook.xml"/></Relationships>"#
            ),
        ),
        (
            "xl/workbook.xml",
            format!(r#"<workbook xmlns="{MAIN}" xmlns:r="{RELATIONS}"><sheets>{sheets}</sheets></workbook>"#),
        ),
        (
            "xl/_rels/workbook.xml.rels",
            format!(r#"<Relationships xmlns="{package}/relationships">{targets}</Relationships>"#),
        ),
    ]
}

fn letters(column: usize) -> String {
    let before = if column >= 26 { letters(column / 26 - 1) } else { String::new() };
    format!("{before}{}", char::from(b'A' + (column % 26) as u8))
}

fn sheet(
    out: &mut impl Write,
    (rows, columns): (usize, usize),
    cell: impl Fn(usize, usize) -> Value,
) -> io::Result<()> {
    write!(out, r#"<?xml version="1.0" encoding="UTF-8"?><worksheet xmlns="{MAIN}"><sheetData>"#)?;
    let names: Vec<String> = (0..columns).map(letters).collect();
    for row in 1..=rows {
        let mut xml = format!(r#"<row r="{row}">"#);
        for (column, name) in names.iter().enumerate() {
            // Writing to a string cannot fail.
            let _ = match cell(row - 1, column) {
                Value::Missing => Ok(()),
                Value::Number(number) if number.is_finite() => {
                    write!(xml, r#"<c r="{name}{row}"><v>{number:?}</v></c>"#)
                }
                other => {
                    let is_allowed = |letter: &char| {
                        (*letter >= ' ' || matches!(letter, '\t' | '\n'))
                            && !matches!(letter, '\u{fffe}' | '\u{ffff}')
                    };
                    let text: String =
                        other.to_string().chars().filter(is_allowed).take(LONGEST_TEXT).collect();
                    write!(
                        xml,
                        r#"<c r="{name}{row}" t="inlineStr"><is><t xml:space="preserve">{}</t></is></c>"#,
                        escape(text)
                    )
                }
            };
        }
        write!(out, "{xml}</row>")?;
    }
    out.write_all(b"</sheetData></worksheet>")
}
