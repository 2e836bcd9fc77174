//! Sample facts from several sources.

use eluate_core::{Result, Sample};
use eluate_io::{Described, NamePattern, Sheets, infer_batches, order_by_acquisition, start_batch_at};

use crate::support::{Folder, assert_refused, sheet, workbook};

fn join(names: &[&str], texts: &[&[u8]]) -> Result<(Vec<Sample>, Described)> {
    let (mut sheets, mut samples) =
        (Sheets::new(), names.iter().copied().map(Sample::new).collect::<Vec<_>>());
    texts.iter().for_each(|text| sheets.push(sheet(text).unwrap()));
    sheets.describe(&mut samples).map(|outcome| (samples, outcome))
}

#[test]
fn samples_on_one_side_only_are_reported_and_the_later_sheet_wins() {
    let first = b"sample,class,batch,correction_batch\na,QC,1,9\nb,case,1,9\nlost,case,1,9";
    let (samples, outcome) = join(&["a", "b", "extra"], &[first, b"sample,batch,age\nb,2,40"]).unwrap();
    assert_eq!((outcome.undescribed, &*outcome.unmatched[0].name), (vec![2], "lost"));
    assert!(samples[0].is_qc() && samples[1].is_study() && samples[2].sample_type.is_none());
    assert_eq!([0, 1].map(|at| samples[at].batch_to_correct()), [Some("9"), Some("2")]);
    assert_refused(join(&["x"], &[first]), &["names none of the samples", "a, b, lost"]);
}

#[test]
fn a_column_of_files_is_used_when_the_names_do_not_match() {
    let (samples, _) = join(&["run1"], &[b"sample,class,File Name\npatient 1,case,run1.raw"]).unwrap();
    assert_eq!(samples[0].class.as_deref(), Some("case"));
}

#[test]
fn subjects_are_joined_through_a_worklist_in_either_order() {
    let worklist = b"Assay data name,Assay data location,Sampling ID,Status\nT_RPOS_ToF01_U1W01,x,u1,Sample\n10,rack,,Study Reference";
    let subjects = workbook(&[
        ("Subject Info", "Subject ID,Class\nP1,Case"),
        ("Sampling Events", "Sampling ID,Subject ID,Sample Type\nu1,P1,Urine"),
    ]);
    for order in [[&worklist[..], &subjects], [&subjects, worklist]] {
        let (samples, outcome) =
            join(&["T_RPOS_ToF01_U1W01", "T_RPOS_ToF01_U1W01_rerun2", "rack/10"], &order).unwrap();
        assert_eq!([0, 1, 2].map(|at| samples[at].class.as_deref()), [Some("Case"), Some("Case"), None]);
        assert!(samples[2].is_qc() && outcome.unmatched.is_empty() && outcome.undescribed.is_empty());
    }
}

#[test]
fn npc_names_say_what_a_sample_is() {
    let mut samples =
        ["T_RPOS_ToF01_B2SRD57", "T_RPOS_ToF01_B1S1_SR", "T_RPOS_ToF01_U1W08_x", "other"].map(Sample::new);
    assert!(NamePattern::npc().describe(&mut samples).unwrap()[0].text.contains("does not fit other"));
    assert_eq!(
        (samples[0].is_dilution(), samples[0].dilution, samples[0].batch.as_deref()),
        (true, Some(10.0), Some("2"))
    );
    assert!(samples[1].is_qc() && samples[2].is_study() && !samples[2].is_included());
    assert_refused(NamePattern::new("(a)"), &["named group"]);
    assert_refused(NamePattern::new("(?<class>zzz)").unwrap().describe(&mut samples), &["does not fit"]);
}

#[test]
fn times_give_the_run_order_and_pauses_give_batches() {
    let text = "sample,sample_type,acquired\nd,SRD,2024-03-05 11:00\na,SRD,2024-03-01 10:00\nb,QC,2024-03-02 09:00\nc,QC,2024-03-05 10:00";
    let mut samples = sheet(text).unwrap();
    order_by_acquisition(&mut samples).unwrap();
    infer_batches(&mut samples, 24.0).unwrap();
    start_batch_at(&mut samples, 2.0).unwrap();
    let found: Vec<_> = samples
        .iter()
        .map(|sample| (sample.run_order.unwrap(), sample.batch_to_correct().unwrap()))
        .collect();
    assert_eq!(found, [(4.0, "2"), (1.0, "1"), (2.0, "1@2"), (3.0, "2")]);
    assert_eq!([0, 1].map(|at| samples[at].facts.number("Dilution Series")), [Some(2.0), Some(1.0)]);
    assert_refused(start_batch_at(&mut samples, 9.0), &["run order 9"]);
}

#[test]
fn a_constant_time_gives_no_run_order() {
    let mut samples = sheet("sample,acquired\na,1970-01-01\nb,1970-01-01\nc,1970-01-01").unwrap();
    assert!(order_by_acquisition(&mut samples).unwrap().text.contains("equal"));
    assert_eq!(samples[0].run_order, None);
}

#[test]
fn raw_data_gives_times_and_settings() {
    let folder = Folder::new();
    folder.file("day1/a.raw/_HEADER.TXT", "$$ Acquired Date: 27-Nov-2014\r\n$$ Acquired Time: 08:12:47\r\n");
    folder.file(
        "day1/a.raw/_extern.inf",
        b"DetectorCache\t0\r\nDetector\t\t3399\r\nSource Temperature (\xb0C)\t120\r\n",
    );
    folder.file(
        "rack/10/acqus",
        "##OWNER= nmr\n$$ Tue Nov 19 17:28:15 2002 GMT (UT+0h)  me@host1\n##$RG= 87.49\n",
    );
    folder.file("b.mzML", r#"<mzML><run startTimeStamp="2018-01-19T08:35:33Z"></run></mzML>"#);
    let mut samples = ["a", "rack/10", "b", "c"].map(Sample::new);
    let notes = eluate_io::describe_from_raw(folder.path(), &mut samples).unwrap();
    let times = samples.each_ref().map(|sample| sample.get("acquired").to_string());
    assert_eq!(times, ["2014-11-27T08:12:47", "2002-11-19T17:28:15", "2018-01-19T08:35:33", ""]);
    let settings = [(0, "Detector"), (0, "Source Temperature (°C)"), (1, "RG")]
        .map(|(at, name)| samples[at].facts.number(name));
    assert_eq!(settings, [Some(3399.0), Some(120.0), Some(87.49)]);
    assert_eq!(notes[0].text, "no raw data was found for c");
}
