use eluate_core::{Dataset, Reader, Sample};
use eluate_io::{NamePattern, Sheets, TableSummary};
use serde_json::{Value, json};

use crate::support::{assert_cell, expected, reference, source};

fn table(path: &str) -> Dataset {
    eluate_io::registry().read_table(&source(reference(path), Value::Null)).unwrap()
}

fn progenesis_samples() -> Vec<Sample> {
    table("data/tables/formats/UnitTest1_PCSOP.069_QI.csv").samples().to_vec()
}

#[test]
#[ignore = "needs ELUATE_REFERENCE_DATA"]
fn every_import_agrees_with_npyc() {
    let (registry, rows) = (eluate_io::registry(), expected("expected/tables/imports.csv"));
    assert_eq!(rows.len(), 19);
    for row in rows {
        let worksheet = row["options"].split(';').find_map(|option| option.strip_prefix("sheetName="));
        let source = source(reference("data/tables").join(&row["file"]), json!({"worksheet": worksheet}));
        let check = |column: &str, found: &dyn ToString| {
            assert_cell(&found.to_string(), &row[column], &format!("{} {column}", row["file"]))
        };
        let samples = if let Reader::Table(_) = registry.identify(&source).unwrap() {
            let data = registry.read_table(&source).unwrap();
            check("features", &data.features().len());
            check("intensity_sum", &TableSummary::of(&data).intensity_sum);
            check("missing", &data.values().iter().filter(|value| value.is_nan()).count());
            for column in ["feature", "mz", "rt"] {
                check(&format!("first_{column}"), &data.features()[0].get(column));
            }
            data.samples().to_vec()
        } else {
            check("features", &"");
            registry.read_sheet(&source).unwrap()
        };
        check("samples", &samples.len());
        check("first_sample", &samples[0].name);
        check("last_sample", &samples[samples.len() - 1].name);
    }
}

/// The figures were worked out with pandas from the sample columns.
#[test]
#[ignore = "needs ELUATE_REFERENCE_DATA"]
fn other_tools_exports_agree_with_pandas() {
    for (path, samples, features, sum) in [
        ("standards/exports/elmaven_targeted_group_report.csv", 4, 68, "64350443.14"),
        ("standards/exports/elmaven_v0.11_export.csv", 37, 83, "25221411872.4"),
        ("standards/exports/msdial5_alignment_height.txt", 6, 31, "1844114"),
        ("standards/exports/msdial_old_alignment.txt", 6, 5823, "232301678.479"),
        ("standards/exports/mzmine4_full_feature_table.csv", 2, 120, "95857890"),
        ("curation/xcms", 12, 205, "5393406644.51"),
        ("curation/reference-materials", 50, 411, "69860546.1363"),
        ("tables/mtbls79/all/table.csv", 172, 1244, "39174635328.8"),
    ] {
        let found = TableSummary::of(&table(&format!("data/{path}")));
        assert_eq!((found.samples, found.features), (samples, features), "{path}");
        assert_cell(&found.intensity_sum.to_string(), sum, path);
    }
}

#[test]
#[ignore = "needs ELUATE_REFERENCE_DATA"]
fn names_decode_as_in_npyc() {
    let (mut samples, rows) = (progenesis_samples(), expected("expected/tables/filenames.csv"));
    assert!(NamePattern::npc().describe(&mut samples).unwrap()[0].text.ends_with("_ERROR"));
    assert_eq!(rows.len() + 1, samples.len());
    for (sample, row) in samples.iter().zip(rows) {
        for column in
            ["sample", "base_name", "sample_type", "assay_role", "dilution", "batch", "plate", "well"]
        {
            // nPYc has a role for blanks, and writes -1 for no well.
            let wanted = match (column, &*row[column]) {
                ("assay_role", "blank") => "assay",
                ("well", "-1") => "",
                (_, wanted) => wanted,
            };
            assert_cell(&sample.get(column).to_string(), wanted, &format!("{} {column}", sample.name));
        }
        assert_eq!((!sample.is_included()).to_string(), row["skipped"]);
    }
}

#[test]
#[ignore = "needs ELUATE_REFERENCE_DATA"]
fn the_worklist_and_the_subjects_join_as_in_npyc() {
    let (mut samples, mut sheets) = (progenesis_samples(), Sheets::new());
    samples.iter_mut().for_each(|sample| sample.class = None);
    for name in ["UnitTest1_MS_serum_PCSOP.069.csv", "UnitTest1_metadata_PCDOC.014.xlsx"] {
        sheets
            .read(&eluate_io::registry(), &source(reference("data/tables/formats").join(name), Value::Null))
            .unwrap();
    }
    let (outcome, rows) = (sheets.describe(&mut samples).unwrap(), expected("expected/tables/lims_join.csv"));
    assert_eq!(samples.len() - outcome.undescribed.len(), rows.len());
    for mut row in rows {
        let name = row.remove("Sample File Name").unwrap();
        let sample = samples.iter().find(|sample| sample.name == name).unwrap();
        // nPYc makes up ids for references.
        for (column, wanted) in row.iter().filter(|(_, wanted)| !wanted.ends_with(" Sample")) {
            assert_cell(
                &sample.get(&column.replace("Class", "class")).to_string(),
                wanted,
                &format!("{name} {column}"),
            );
        }
    }
}

#[test]
#[ignore = "needs ELUATE_REFERENCE_DATA"]
fn raw_parameters_agree_with_npyc() {
    let rows = expected("expected/tables/raw_parameters.csv");
    let mut samples: Vec<_> = rows.iter().map(|row| Sample::new(&row["Sample File Name"])).collect();
    assert_eq!(
        eluate_io::describe_from_raw(&reference("data/tables/formats/raw"), &mut samples).unwrap(),
        []
    );
    assert_eq!(samples[0].get("Column Serial Number"), "01573413615729".into());
    for (sample, row) in samples.iter().zip(&rows) {
        assert_eq!(sample.acquired.unwrap().to_string(), row["Acquired Time"]);
        for (column, wanted) in row.iter().filter(|(_, wanted)| !wanted.is_empty()) {
            let ours = match &**column {
                "Sample File Name" | "Acquired Time" | "Measurement Date" | "Measurement Time" => continue,
                // nPYc takes the lock spray's `Reference Collision Energy`, the first line that has the words.
                "Collision Energy" => continue,
                "$$ Instrument:" => "instrument",
                column => column.trim_end_matches(':'),
            };
            assert_cell(&sample.get(ours).to_string(), wanted, &format!("{} {column}", sample.name));
        }
    }
    assert_eq!(samples[0].facts.number("Collision Energy"), Some(4.0));
}
