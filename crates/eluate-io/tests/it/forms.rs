//! One sheet, one target list and one table, saved in every ordinary way.

use eluate_core::{Source, Target};
use serde_json::json;

use crate::support::{Folder, assert_refused, damage, has_note, outline, sheet, table, table_with, workbook};

const SHEET: &str =
    "sample,sample_type,class,batch,run_order,dilution\nQC1,pool,Contrôle,1,1,12.5\nS2,study,case,1,2,100\n";
const TABLE: &str = "feature,mz,rt,QC1,Sé2\nF1,119.0363,61.5,1200.25,\nF2,205.097,129,3e4,0.5\n";
const TARGETS: &str = "name,mz,rt\nLeucine-é,133.1056,75.5\nTrp,205.0977,\n";

pub fn forms(clean: &str) -> Vec<(&'static str, Vec<u8>)> {
    let (header, body) = clean.split_once('\n').unwrap();
    let commas = ",".repeat(header.matches(',').count());
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let continental = clean.replace(',', ";").replace('.', ",");
    vec![
        ("byte-order mark", format!("\u{feff}{clean}").into()),
        ("Unicode text", utf16(&format!("\u{feff}{}", clean.replace(',', "\t")), u16::to_le_bytes)),
        ("UTF-16 with no mark", utf16(clean, u16::to_be_bytes)),
        ("Windows-1252", clean.chars().map(|c| c as u8).collect()),
        ("CRLF", clean.replace('\n', "\r\n").into()),
        ("CR", clean.replace('\n', "\r").into()),
        ("no last line end", clean.trim_end().into()),
        ("semicolons", clean.replace(',', ";").into()),
        ("decimal commas", continental.clone().into()),
        ("tabs and decimal commas", continental.replace(';', "\t").into()),
        (
            "quoted",
            continental
                .lines()
                .flat_map(|line| format!("\"{}\"\n", line.replace(';', "\",\"")).into_bytes())
                .collect(),
        ),
        ("sep line", format!("sep=;\n{continental}").into()),
        ("spaces", clean.replace(',', " , ").into()),
        ("title", format!("Urine study, March\n\n{clean}").into()),
        ("padded title", format!("Samples{commas}\n{commas}\n{clean}{commas}\n").into()),
        ("comment", format!("# exported; do not edit\n{clean}").into()),
        ("empty rows", clean.replace('\n', "\n\n").into()),
        ("empty columns", clean.lines().flat_map(|line| format!(",{line},,\n").into_bytes()).collect()),
        ("repeated header", format!("{clean}{header}\n").into()),
        (
            "capitals",
            format!(
                "{}\n{body}",
                header.replace("sample_type", "Sample Type").replace("mz", "M/Z").replace("rt", "RT")
            )
            .into(),
        ),
        ("workbook", workbook(&[("Read me", "Made in March"), ("Data", clean)])),
    ]
}

#[test]
fn a_sheet_reads_alike_in_every_form() {
    let clean = sheet(SHEET).unwrap();
    assert!(clean[0].is_qc() && clean[1].is_study());
    assert_eq!((clean[0].class.as_deref(), clean[0].dilution), (Some("Contrôle"), Some(12.5)));
    for (form, bytes) in forms(SHEET) {
        assert_eq!(sheet(bytes).expect(form), clean, "{form}");
    }
}

#[test]
fn a_table_reads_alike_in_every_form() {
    for (form, bytes) in forms(TABLE) {
        let data = table(bytes).expect(form);
        assert_eq!(outline(&data), "QC1 Sé2 | F1 F2 | 1200.25 30000 NaN 0.5", "{form}");
        assert_eq!((data.features()[0].mz, data.features()[0].rt), (Some(119.0363), Some(61.5)), "{form}");
    }
}

fn targets(content: impl AsRef<[u8]>) -> eluate_core::Result<Vec<Target>> {
    eluate_io::read_targets(&Source::open(Folder::new().file("input", content))?)
}

#[test]
fn targets_read_alike_in_every_form() {
    let wanted = [Target::new("Leucine-é", 133.1056, Some(75.5)), Target::new("Trp", 205.0977, None)];
    for (form, bytes) in forms(TARGETS) {
        assert_eq!(targets(bytes).expect(form), wanted, "{form}");
    }
    assert_eq!(targets("Compound,m/z,RT (min)\nTrp,205.1,2.5").unwrap()[0].rt, Some(150.0));
    assert_refused(targets("name,mz\nTrp,\n"), &["row 2, column 2", "m/z"]);
    assert_refused(targets("name,mz,rt\nTrp,205,0977,129\n"), &["row 2", "decimal comma"]);
}

#[test]
fn a_comma_is_a_decimal_mark_or_an_error_and_never_dropped() {
    let values = |text: &str| {
        table(format!("sample\tF1\tF2\n{text}")).map(|data| data.values().iter().copied().collect::<Vec<_>>())
    };
    assert_eq!(values("a\t119,0363\t1,234").unwrap(), [119.0363, 1.234]);
    assert_eq!(values("a\t1,234,567.5\t1,234").unwrap(), [1_234_567.5, 1234.0]);
    assert_eq!(values("a\t1.234,5\t1 000").unwrap(), [1234.5, 1000.0]);
    assert_refused(values("a\t1.5\t119,0363"), &["row 2, column 3", "decimal mark"]);
    assert_refused(values("a\t1.5\t119,036"), &["row 2, column 3", "decimal mark"]);
    assert_refused(values("a\t1,234\t7"), &["\"1,234\"", "thousands", "extract.decimal"]);
    assert_refused(table("sample;F1\na;12.345"), &["\"12.345\"", "thousands"]);
    assert_eq!(table_with("sample;F1\na;12.345", json!({"decimal": ","})).unwrap().values()[[0, 0]], 12345.0);
}

#[test]
fn a_worksheet_can_be_chosen() {
    let bytes =
        workbook(&[("Samples", SHEET), ("Positive", TABLE), ("Negative", &TABLE.replace("F1", "N1"))]);
    assert!(has_note(&table(&bytes).unwrap(), "\"Positive\" was read, and not Negative"));
    assert_eq!(table_with(&bytes, json!({"worksheet": "negative"})).unwrap().features()[0].id, "N1");
    assert_refused(
        table_with(&bytes, json!({"worksheet": "Neutral"})),
        &["Neutral", "Samples, Positive, Negative"],
    );
    assert_eq!(sheet(&bytes).unwrap(), sheet(SHEET).unwrap());
}

#[test]
fn a_legacy_code_page_is_told_from_its_letters() {
    for (encoding, text) in
        [(encoding_rs::WINDOWS_1251, "Контрольная группа"), (encoding_rs::SHIFT_JIS, "対照群のサンプル")]
    {
        let folder = Folder::new();
        let path = folder.file("a.toml", encoding.encode(&format!("# {text}\r\n")).0);
        assert_eq!(eluate_io::read_text(path).unwrap(), format!("# {text}\n"));
    }
}

#[test]
fn broken_rows_are_named() {
    assert_refused(table("sample,F1,F2\na,1,2\n\nb,3"), &["row 4", "2 cells where the header has 3"]);
    assert_refused(table("sample,F1\na,1\nb,2\nc,1O\n"), &["row 4, column 2", "\"1O\" is not a number"]);
    assert_refused(sheet("sample,class\na,x\nb,\"y\nc,z\n"), &["row 3", "quote"]);
}

#[test]
fn damage_never_panics() {
    for bytes in [SHEET.into(), TABLE.into(), workbook(&[("Data", TABLE)])] {
        damage(&bytes, |bytes, _| drop((sheet(bytes), table(bytes), targets(bytes))));
    }
}

#[test]
fn a_formula_is_read_by_its_stored_value_and_refused_without_one() {
    let with = |cell: &str| workbook(&[("Data", &format!("sample,F1,F2\na,1,2\nb,3,{cell}"))]);
    let read = |cell: &str| table(with(cell)).map(|data| outline(&data));
    assert_eq!(read(r#"<c r="D4"><f>D3*2</f><v>4</v></c>"#).unwrap(), "a b | F1 F2 | 1 2 3 4");
    assert_eq!(read(r#"<c r="D4" t="str"><f>""</f><v></v></c>"#).unwrap(), "a b | F1 F2 | 1 2 3 NaN");
    for (cell, name) in [
        (r#"<c r="D4"><f>D3*2</f><v /></c>"#, "cell D4"),
        (r#"<c r="AB4"><f t="shared" si="0"/></c>"#, "cell AB4"),
    ] {
        let words = ["input", "\"Data\"", name, "formula", "save it"];
        assert_refused(read(cell), &words);
        assert_refused(sheet(with(cell)), &words);
    }
}
