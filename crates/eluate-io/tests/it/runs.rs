use std::io::Write;

use eluate_core::{Chromatogram, Polarity, Precursor, Run, Spectrum, SpectrumMode};

use crate::support::{Folder, assert_refused, damage, run};

pub fn term(accession: u32, value: &str) -> String {
    format!(r#"<cvParam cvRef="MS" accession="MS:{accession}" name="" value="{value}"/>"#)
}

fn packed_array(terms: &[u32], bytes: &[u8]) -> String {
    let terms: String = terms.iter().map(|&accession| term(accession, "")).collect();
    let text = base64_simd::STANDARD.encode_to_string(bytes);
    format!("<binaryDataArray>{terms}<binary>{text}</binary></binaryDataArray>")
}

pub fn array(kind: u32, values: &[f32]) -> String {
    packed_array(&[kind, 1_000_521], &values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<_>>())
}

pub fn points(mz: &[f32], intensity: &[f32]) -> String {
    array(1_000_514, mz) + &array(1_000_515, intensity)
}

pub fn scan(terms: &str, minutes: f64, arrays: &str) -> String {
    format!(
        r#"<spectrum id="scan=1">{terms}<scanList><scan>
        <cvParam accession="MS:1000016" value="{minutes}" unitAccession="UO:0000031"/></scan></scanList>
        <binaryDataArrayList>{arrays}</binaryDataArrayList></spectrum>"#
    )
}

fn survey(minutes: f64, arrays: &str) -> String {
    scan(&term(1_000_511, "1"), minutes, arrays)
}

pub fn mzml(head: &str, scans: &[String]) -> String {
    format!("<mzML>{head}<run><spectrumList>{}</spectrumList></run></mzML>", scans.concat())
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packed.write_all(bytes).unwrap();
    packed.finish().unwrap()
}

#[test]
fn terms_given_by_reference_count_as_written_in_place() {
    let terms = [term(1_000_511, "2"), term(1_000_129, ""), term(1_000_128, "")].concat();
    let group = format!(r#"<referenceableParamGroup id="g">{terms}</referenceableParamGroup>"#);
    let scans = [scan(r#"<referenceableParamGroupRef ref="g"/>"#, 1.0, &points(&[1.0], &[2.0]))];
    let found = run(mzml(&group, &scans)).unwrap().into_spectra().remove(0);
    assert_eq!((found.ms_level, found.polarity, found.mode), (2, Polarity::Negative, SpectrumMode::Profile));
    assert_refused(run(mzml("", &scans)), &["not defined"]);
}

#[test]
fn points_and_scans_are_sorted_and_scan_numbers_may_repeat() {
    let scans = [
        survey(2.0, &points(&[9.0], &[1.0])),
        survey(1.0, &points(&[8.0, 5.0], &[80.0, 50.0])),
        survey(1.0, &points(&[3.0], &[1.0])),
    ];
    let run = run(mzml("", &scans)).unwrap();
    let firsts: Vec<_> = run.ms1().map(|scan| (scan.rt, scan.mz()[0], scan.intensity()[0])).collect();
    assert_eq!(firsts, [(60.0, 5.0, 50.0), (60.0, 3.0, 1.0), (120.0, 9.0, 1.0)]);
}

#[test]
fn ultraviolet_spectra_are_skipped_and_counted() {
    let ultraviolet = scan("", 1.0, &(array(1_000_617, &[254.0]) + &array(1_000_515, &[1.0])));
    let run = run(mzml("", &[ultraviolet, survey(1.0, &points(&[1.0], &[1.0]))])).unwrap();
    assert_eq!((run.spectra().len(), run.other_spectra), (1, 1));
    assert!(run.notes[0].text.starts_with("1 spectra that are not mass spectra"));
}

#[test]
fn each_scan_keeps_its_own_polarity_and_mode() {
    let one = points(&[1.0], &[1.0]);
    let scans = [
        scan(&(term(1_000_130, "") + &term(1_000_127, "")), 1.0, &one),
        scan(&term(1_000_129, ""), 2.0, &one),
    ];
    let run = run(mzml("", &scans)).unwrap();
    let found: Vec<_> = run.ms1().map(|scan| (scan.polarity, scan.mode)).collect();
    assert_eq!(
        found,
        [(Polarity::Positive, SpectrumMode::Centroid), (Polarity::Negative, SpectrumMode::Unknown)]
    );
    assert_eq!(eluate_io::RunSummary::of(&run).polarity, "both");
}

/// Bytes worked out from the Numpress specification.
fn numpress_scan(linear: &[u8], counts: &[u8]) -> String {
    let arrays =
        packed_array(&[1_000_514, 1_002_312], linear) + &packed_array(&[1_000_515, 1_002_313], counts);
    mzml("", &[survey(1.0, &arrays)])
}

#[test]
fn numpress_is_decoded_and_its_damage_never_panics() {
    let linear =
        [&100f64.to_be_bytes()[..], &10_000u32.to_le_bytes(), &10_050u32.to_le_bytes(), &[0x72, 0xff]]
            .concat();
    let counts = [0x75, 0x86, 0x21, 0x71];
    let found = run(numpress_scan(&linear, &counts)).unwrap().into_spectra().remove(0);
    assert_eq!(
        found.points().collect::<Vec<_>>(),
        [(100.0, 5.0), (100.5, 0.0), (101.02, 18.0), (101.53, 1.0)]
    );
    damage(&linear, |linear, _| drop(run(numpress_scan(linear, &counts))));
    damage(&linear, |counts, _| drop(run(numpress_scan(&linear, counts))));
}

fn example() -> Run {
    let mut survey = Spectrum::new(1.5, vec![100.123_456_789, 200.0], vec![0.1, 3e9]).unwrap();
    (survey.id, survey.polarity, survey.mode) = ("scan=1".into(), Polarity::Negative, SpectrumMode::Centroid);
    (survey.scan_window, survey.filter) = (Some((50.0, 600.0)), Some("FTMS <&>".into()));
    let mut fragments = Spectrum::new(1.6, vec![], vec![]).unwrap();
    (fragments.id, fragments.ms_level, fragments.precursor) =
        ("scan=2".into(), 2, Some(Precursor::new(200.0)));
    let mut run = Run::new(vec![survey, fragments]);
    run.chromatograms.push(Chromatogram::new("TIC", [(1.5, 7.0)]));
    run.header.acquired = "2024-03-01T10:00:00".parse().ok();
    run
}

fn written() -> String {
    let folder = Folder::new();
    eluate_io::write_mzml(&example(), folder.path().join("a.mzML")).unwrap();
    std::fs::read_to_string(folder.path().join("a.mzML")).unwrap()
}

#[test]
fn a_written_run_reads_back_and_its_index_is_right() {
    let text = written();
    let utf16: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.clone().into_bytes(), gzip(text.as_bytes()), format!("\u{feff}{text}").into(), utf16] {
        let found = run(bytes).unwrap();
        assert_eq!((found.spectra(), &found.chromatograms), (example().spectra(), &example().chromatograms));
        assert_eq!(found.header.acquired, example().header.acquired);
    }
    let offset = text.split(r#"<offset idRef="scan=2">"#).nth(1).unwrap().split('<').next().unwrap();
    assert!(text[offset.parse().unwrap()..].starts_with(r#"<spectrum index="1""#));
}

const MZXML: &str = r#"<mzXML><msRun scanCount="2"><scan num="1" msLevel="1" polarity="+" retentionTime="PT1M2S">
<peaks precision="32">QsgAAEAAAAA=</peaks><scan num="2" msLevel="2" retentionTime="PT63S">
<precursorMz precursorCharge="1">100</precursorMz><peaks/></scan></scan></msRun></mzXML>"#;

#[test]
fn nested_mzxml_scans_are_read() {
    let scans = run(MZXML).unwrap().into_spectra();
    assert_eq!((scans[0].rt, scans[0].mz(), scans[0].intensity()), (62.0, &[100.0][..], &[2.0][..]));
    assert_eq!(scans[1].precursor.map(|ion| (ion.mz, ion.charge)), Some((100.0, Some(1))));
}

#[test]
fn mzxml_is_read_as_older_converters_write_it() {
    let text = r#"<mzXML><msRun><scan num="1" msLevel="1" peaksCount="0" retentionTime="P0Y0M0DT0H1M2,5S">
        <peaks precision="64" compressionType="zlib">AAAAAAAAAAA=</peaks></scan>
        <scan num="2" msLevel="1" scanType="calibration" retentionTime="PT63S"><peaks>QsgAAEAAAAA=</peaks></scan>
        <scan num="3" msLevel="1" peaksCount="0"><peaks/></scan></msRun></mzXML>"#;
    let run = run(text).unwrap();
    assert_eq!(run.ms1().map(|scan| (scan.rt, scan.mz().len())).collect::<Vec<_>>(), [(62.5, 0)]);
    assert!(run.notes[0].text.starts_with("1 calibration"));
}

#[test]
fn a_truncated_run_is_an_error_and_a_damaged_one_never_panics() {
    for bytes in [written().into_bytes(), gzip(written().as_bytes()), MZXML.into()] {
        damage(&bytes, |bytes, is_cut| match run(bytes) {
            Ok(_) => assert!(!is_cut, "{} bytes were accepted", bytes.len()),
            Err(error) => assert!(error.path().is_some(), "{error}"),
        });
    }
    assert_refused(
        run(mzml("", &[survey(1.0, &points(&[1.0, 2.0], &[1.0]))])),
        &["scan=1", "2 m/z values but 1"],
    );
}

#[test]
fn formats_that_are_not_read_are_named_with_advice() {
    assert_refused(run(b"\x89HDF\r\n\x1a\n and more"), &["mzMLb", "msconvert"]);
    assert_refused(run(""), &["is empty"]);
    assert_refused(run("Name: A\nNum Peaks: 1\n50 10\n"), &["a library", "identify.libraries"]);
    let folder = Folder::new();
    folder.file("a.d/AcqData/MSScan.bin", "");
    assert_refused(eluate_io::registry().open_run(folder.path().join("a.d")), &["MassHunter", "mzML"]);
}

#[test]
fn lock_mass_scans_and_a_trace_without_a_unit_are_skipped_and_counted() {
    let one = points(&[1.0], &[1.0]);
    let lock_mass = scan(&(term(1_000_511, "1") + &term(1_000_928, "")), 1.5, &one);
    let arrays = array(1_000_595, &[1.0]) + &array(1_000_515, &[2.0]);
    let trace = format!(r#"<chromatogram id="pump">{arrays}</chromatogram></run>"#);
    let run = run(mzml("", &[survey(1.0, &one), lock_mass]).replace("</run>", &trace)).unwrap();
    assert_eq!((run.spectra().len(), run.chromatograms.len()), (1, 0));
    assert!(run.notes[0].text.starts_with("1 calibration") && run.notes[1].text.contains("no unit"));
}
