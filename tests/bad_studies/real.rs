//! Real studies: their true faults are found, and nothing else.

use super::Curated;
use crate::support::{Desk, reference, score};

#[test]
#[ignore = "needs the reference data"]
fn repeated_material_agrees_and_only_the_failed_injections_are_lost() {
    // The highest RSD and the lowest spread that pass, and how many injections have a tenth of the signal or less.
    for (study, rsd, spread, failed) in [
        ("serrf", 8.31, 0.26, 0),
        ("udn", 38.1, 0.65, 0),
        ("hruv", 11.3, 0.25, 1),
        ("mrmhub", 15.8, 0.25, 1),
        ("mzquality", 24.0, 0.55, 1),
    ] {
        let folder = reference(&format!("studies/tables/{study}"));
        let found = Curated::of(Desk::new(), &folder, &["--sop=correct-only"]);
        assert_eq!(found.failed().len(), failed, "{study}");
        let table = found.desk.path("out/intensities.csv");
        let scored: serde_json::Value =
            serde_json::from_slice(&score("score_replicates.py", &[&folder, table.to_str().unwrap()]))
                .unwrap();
        assert!(
            scored["rsd"].as_f64().unwrap() <= rsd && scored["spread"].as_f64().unwrap() >= spread,
            "{study}: {scored}"
        );
    }
}

#[test]
#[ignore = "needs the reference data"]
fn all_nine_standards_of_a_lipid_assay_are_kept() {
    let features =
        Curated::of(Desk::new(), &reference("studies/tables/mrmhub"), &[]).desk.csv("out/features.csv");
    let marks = features.texts("is_internal_standard").into_iter().zip(features.texts("included"));
    assert_eq!(marks.filter(|&marks| marks == ("true", "true")).count(), 9);
}

#[test]
#[ignore = "needs the reference data"]
fn sound_studies_lose_no_injection() {
    for study in [
        "data/curation/reference-materials",
        "data/lcms/nist/qc",
        "data/lcms/faahko",
        "data/gcms/eley_geco",
        "data/nmr/urine",
        "studies/nmr/diabetes",
    ] {
        assert_eq!(Curated::of(Desk::new(), &reference(study), &[]).failed(), [""; 0], "{study}");
    }
}
