use eluate_io::RunSummary;
use serde_json::Value;

use crate::support::{assert_cell, expected, reference};

#[test]
#[ignore = "needs ELUATE_REFERENCE_DATA"]
fn every_run_agrees_with_openms() {
    let rows = expected("expected/lcms/inspect.csv");
    assert!(rows.len() >= 31);
    for row in rows {
        let run = eluate_io::registry().open_run(reference("data/lcms").join(&row["file"])).unwrap();
        let Value::Object(mut summary) = serde_json::to_value(RunSummary::of(&run)).unwrap() else {
            panic!()
        };
        // OpenMS's list has no such count, and some of the stored chromatograms are totals.
        assert!(summary.remove("transitions").unwrap().as_u64() <= summary["chromatograms"].as_u64());
        assert_eq!(summary.len() + 1, row.len());
        for (key, value) in summary {
            let found = value.to_string().replace("null", "").replace('"', "");
            assert_cell(&found, &row[&key], &format!("{} {key}", row["file"]));
        }
    }
}

#[test]
#[ignore = "needs ELUATE_REFERENCE_DATA"]
fn mzml_and_mzxml_of_one_run_give_the_same_precursors_and_points() {
    let read = |file| eluate_io::registry().open_run(reference("data/lcms/formats").join(file)).unwrap();
    let (one, other) = (read("S30657.mzML.gz"), read("S30657.mzXML.gz"));
    for (one, other) in one.spectra().iter().zip(other.spectra()) {
        assert_eq!((one.mz(), one.intensity(), one.mode), (other.mz(), other.intensity(), other.mode));
        let mz =
            |scan: &eluate_core::Spectrum| scan.precursor.map(|precursor| format!("{:.3}", precursor.mz));
        assert_eq!(mz(one), mz(other));
        assert_eq!(one.precursor.is_some(), one.ms_level == 2);
    }
}

#[cfg(feature = "netcdf")]
#[test]
#[ignore = "needs ELUATE_REFERENCE_DATA"]
fn both_netcdf_back_ends_read_real_runs_alike() {
    use eluate_core::{RunReader, Source};
    use eluate_io::AndiNetcdf;

    let source = Source::open(reference("data/lcms/faahko/ko15.CDF")).unwrap();
    let run = AndiNetcdf::built_in().read_run(&source).unwrap();
    assert_eq!(run.header.instrument.as_deref(), Some("1946D"));
    assert!(run == AndiNetcdf::default().read_run(&source).unwrap());
}
