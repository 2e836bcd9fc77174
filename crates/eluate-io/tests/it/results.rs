use std::fs;

use eluate_core::ndarray::array;
use eluate_core::{Dataset, Feature, Note, Platform, Sample, Source, StepRecord, Table};
use eluate_io::Study;
use serde_json::json;

use crate::support::{Folder, assert_refused, damage, outline, zip};

const FORMAT_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../testdata/format1.eluate");

/// What `testdata/format1.eluate` holds. Neither may ever change.
pub fn study() -> Study {
    let samples = vec![Sample::pool("=QC 1"), Sample::study("rack/10"), Sample::new("lost")];
    let features =
        vec![Feature::new("F1").with_mz(205.097).with_rt(129.0), Feature::new("@class"), Feature::new("F3")];
    let values = array![[0.1 + 0.2, f64::NEG_INFINITY, 1.0], [f64::NAN, -2e-300, 2.0], [5.0, 6.0, 7.0]];
    let extracted = Dataset::new(Platform::Lcms, samples, features, values).unwrap();
    let mut curated = extracted.clone();
    let sample = &mut curated.samples_mut()[0];
    (sample.class, sample.batch, sample.correction_batch) =
        (Some("QC".into()), Some("1".into()), Some("1b".into()));
    (sample.run_order, sample.dilution, sample.acquired) =
        (Some(3.0), Some(50.0), "2024-03-01T10:00:00".parse().ok());
    sample.facts.set("note", "'-x, \"µ\"");
    sample.facts.set("Class", "007");
    curated.samples_mut()[2].exclude("no_file", "no file");
    curated.features_mut()[2].exclude("rsd_qc", "RSD over 30%");
    curated.set_sample_metric("pqn", [1.5, f64::INFINITY, f64::NAN]);
    curated.set_feature_metric("is_good", [true, true, false]);
    curated.set_layer("filled", array![[0.0, 1.0, 0.0], [0.0, 0.0, 0.0], [0.0, 0.0, 0.0]]).unwrap();
    let scores =
        Table::published().with_text("sample", ["+a", "b"]).unwrap().with_numbers("t1", [-1.5, f64::NAN]);
    curated.set_table("scores", scores.unwrap());
    curated.set_table("trend", Table::stored().with_numbers("y", [1.0]).unwrap());
    curated.set_result("pca", json!({"q2": [0.5]}));
    let mut step = StepRecord::default();
    (step.name, step.parameters) = ("rsd".into(), json!({"max": 30}));
    curated.record(step);
    curated.note(Note::warning("few pools").advise("add some"));
    let mut study = Study::new(extracted, curated);
    (study.sop, study.summary) = ("[[step]]\n".into(), json!({"version": "0.1.0"}));
    study
}

#[test]
fn the_csv_files_are_as_designed_and_hold_no_formula() {
    let folder = Folder::new();
    eluate_io::write_results(&study().curated, folder.path()).unwrap();
    let text = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(
        text("intensities.csv"),
        "sample,F1,'@class\n'=QC 1,0.30000000000000004,-inf\nrack/10,,-2e-300\n"
    );
    assert_eq!(text("filled.csv"), "sample,F1,'@class\n'=QC 1,0,1\nrack/10,0,0\n");
    assert_eq!(text("scores.csv"), "sample,t1\n'+a,-1.5\nb,\n");
    assert_eq!(
        text("features.csv"),
        "feature,mz,rt,included,exclusion,is_good\nF1,205.097,129,true,,true\n'@class,,,true,,true\nF3,,,false,RSD over 30%,false\n"
    );
    assert_eq!(
        text("samples.csv").lines().collect::<Vec<_>>(),
        [
            "sample,sample_type,assay_role,class,batch,run_order,included,exclusion,pqn,correction_batch,dilution,acquired,note,Class_imported",
            r#"'=QC 1,pool,precision_reference,QC,1,3,true,,1.5,1b,50,2024-03-01T10:00:00,"''-x, ""µ""",007"#,
            "rack/10,study,assay,,,,true,,inf,,,,,",
            "lost,,,,,,false,no file,,,,,,",
        ]
    );
    assert_eq!(folder.path().read_dir().unwrap().count(), 5);
}

#[test]
fn the_csv_files_are_valid_input() {
    let folder = Folder::new();
    eluate_io::write_results(&study().curated, folder.path()).unwrap();
    let data = eluate_io::registry()
        .read_table(&Source::open(folder.path().join("intensities.csv")).unwrap())
        .unwrap();
    assert_eq!(outline(&data), format!("=QC 1 rack/10 | F1 @class | {} -inf NaN {}", 0.1 + 0.2, -2e-300));
    for column in
        ["sample_type", "class", "batch", "correction_batch", "run_order", "dilution", "acquired", "note"]
    {
        assert_eq!(data.samples()[0].get(column), study().curated.samples()[0].get(column));
    }
    assert_eq!((data.features()[0].mz, data.features()[0].rt), (Some(205.097), Some(129.0)));
}

#[test]
fn a_study_reads_back_whole_and_is_written_the_same_each_time() {
    let folder = Folder::new();
    let paths = ["study.eluate", "again"].map(|name| folder.path().join(name));
    study().write(&paths[0]).unwrap();
    let read = Study::read(folder.path()).unwrap();
    assert_eq!(format!("{read:?}"), format!("{:?}", study()));
    read.write(&paths[1]).unwrap();
    assert_eq!(fs::read(&paths[0]).unwrap(), fs::read(&paths[1]).unwrap());
}

#[test]
fn a_study_of_format_1_still_opens_whole() {
    assert_eq!(format!("{:?}", Study::read(FORMAT_1).unwrap()), format!("{:?}", study()));
    let source = Source::open(FORMAT_1).unwrap();
    assert!(Study::recognises(&source) && !eluate_io::is_zip(&source));
    assert_refused(eluate_io::registry().read_sheet(&source), &["a result of eluate"]);
}

#[test]
fn a_later_format_is_refused_by_name_and_damage_never_changes_a_study() {
    let folder = Folder::new();
    let later = folder.file("later", zip(&[("eluate.json", r#"{"format": 2, "written_by": "eluate 9.0"}"#)]));
    assert_refused(Study::read(later), &["format 2", "eluate 9.0", "update"]);
    damage(&fs::read(FORMAT_1).unwrap(), |bytes, _| {
        if let Ok(read) = Study::read(folder.file("damaged", bytes)) {
            assert_eq!(format!("{read:?}"), format!("{:?}", study()));
        }
    });
}
