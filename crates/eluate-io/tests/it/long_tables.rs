//! Tables with a record for each feature in each sample, and the exports of services.

use eluate_core::Dataset;
use serde_json::json;

use crate::forms::forms;
use crate::support::{assert_refused, damage, example, has_note, outline, table, table_with, workbook};

fn text(name: &str) -> String {
    std::fs::read_to_string(example("tables").join(name)).unwrap()
}

fn times(data: &Dataset) -> Vec<f64> {
    data.features().iter().filter_map(|feature| feature.rt).collect()
}

#[test]
fn skyline_reads_alike_long_and_pivoted_with_its_transitions_apart() {
    for name in ["skyline-long.csv", "skyline-pivoted.csv"] {
        for (form, bytes) in forms(&text(name)) {
            let data = table(bytes).unwrap_or_else(|error| panic!("{name}, {form}: {error}"));
            assert_eq!(
                outline(&data),
                "QC1 S2 | Ala Trp > 188.1 Trp > 146.1 | 100 300.5 50 200 NaN 60",
                "{name}, {form}"
            );
            assert_eq!(
                (times(&data), data.features()[2].mz),
                (vec![96.0, 195.0, 195.0], Some(205.1)),
                "{form}"
            );
            assert!(has_note(&data, "2 samples and 3 features, with the values of \"Area\""));
        }
    }
    assert!(table(text("skyline-long.csv")).unwrap().samples()[0].is_qc());
    let other = table_with(text("skyline-pivoted.csv"), json!({"value_column": "background"})).unwrap();
    assert_eq!(other.values().row(0).to_vec(), [7.0, 9.0, 1.0]);
    assert_refused(table_with(text("skyline-long.csv"), json!({"value_column": "Aera"})), &["Aera", "Area"]);
}

#[test]
fn a_molecule_that_skyline_named_takes_the_name_of_its_list() {
    let text = "Molecule,Molecule List Name,Replicate Name,Area\nMolecule [453.2/453.2],LPE 16:0,a,1\n\
                Molecule [453.2/453.2],LPC 13:0,a,2\n";
    assert_eq!(outline(&table(text).unwrap()), "a | LPE 16:0 LPC 13:0 | 1 2");
}

#[test]
fn masshunter_has_a_group_of_columns_for_each_compound_or_for_each_sample() {
    for (form, bytes) in forms(&text("masshunter.csv")).into_iter().filter(|form| form.0 != "repeated header")
    {
        let data = table(bytes).unwrap_or_else(|error| panic!("{form}: {error}"));
        assert_eq!(
            (&*outline(&data), times(&data)),
            ("QC1 S2 | Ala Trp | 100 300.5 200 NaN", vec![96.0, 195.0]),
            "{form}"
        );
        assert!(data.samples()[0].is_qc() && data.samples()[0].acquired < data.samples()[1].acquired);
    }
    let turned = "Compound Method,,QC1.d,,,S2.d,,\nName,Precursor Ion,Data File,RT,Area,Data File,RT,Area\n\
                  Ala,90.1,QC1.d,1.5,100,S2.d,1.7,200\nTrp,205.1,QC1.d,3.25,300.5,S2.d,,\n";
    assert_eq!(outline(&table(turned).unwrap()), "QC1 S2 | Ala Trp | 100 300.5 200 NaN");
}

#[test]
fn injections_of_one_name_stay_apart() {
    let data = table(text("sciex.txt")).unwrap();
    assert_eq!(outline(&data), "blank_1 S2 blank_2 | Ala Trp | NaN 3 200 400 5 6");
    assert!(has_note(&data, "share a name") && data.samples()[2].is_blank());
}

#[test]
fn any_long_table_is_read_and_no_value_is_averaged() {
    let tidy = "metabolite,level,sample,class\nAla,1,a,x\nAla,3,b,y\nGly,2,a,x\nGly,4,b,y\n";
    let data = table(tidy).unwrap();
    assert_eq!(
        (&*outline(&data), data.samples()[1].class.as_deref()),
        ("a b | Ala Gly | 1 2 3 4", Some("y"))
    );
    assert!(has_note(&table(tidy.replace("Gly,4", "GLY,4")).unwrap(), "\"Gly\" and \"GLY\""));
    let two = "sample,feature,raw,scaled\na,Ala,1,5\na,Gly,2,6\nb,Ala,3,7\nb,Gly,4,8\n";
    assert_refused(table(two), &["raw, scaled", "value_column"]);
    assert_eq!(
        outline(&table_with(two, json!({"value_column": "scaled"})).unwrap()),
        "a b | Ala Gly | 5 6 7 8"
    );
    let twice = "sample,feature,day,value\na,Ala,1,1\na,Ala,2,2\nb,Ala,1,3\nb,Ala,2,4\n";
    assert_refused(table(twice), &["rows 2 and 3", "twice", "day"]);
    let unknown = "feature,who,rank,size\nAla,a,1,1\nAla,b,1,2\nAla,c,1,3\nGly,a,1,4\nGly,b,1,5\nGly,c,1,6\n";
    assert_refused(table(unknown), &["6 rows have only 2 names", "sample_column"]);
    let named = table_with(unknown, json!({"sample_column": "who", "value_column": "size"})).unwrap();
    assert_eq!(outline(&named), "a b c | Ala Gly | 1 4 2 5 3 6");
}

#[test]
fn a_treatment_called_compound_makes_no_long_table() {
    let data = table("sample,compound,concentration,Ala,Gly\na,drug,5,1,2\nb,drug,5,3,4\n").unwrap();
    assert_eq!(outline(&data), "a b | Ala Gly | 1 2 3 4");
}

#[test]
fn metabolon_gives_its_measured_values_with_the_facts_above_them() {
    let older = text("metabolon.csv");
    let book = workbook(&[("ScaledImpData", &older.replace("100", "0.9")), ("OrigScale", &older)]);
    for data in [table(&older).unwrap(), table(book).unwrap()] {
        assert_eq!(outline(&data), "X-01 X-02 | alanine tryptophan | 100 300.5 200 NaN");
        assert_eq!(
            (data.samples()[1].class.as_deref(), data.samples()[1].facts.number("AGE")),
            (Some("Dosed"), Some(50.0))
        );
        assert_eq!(data.features()[0].get("HMDB"), "HMDB00161".into());
    }
    assert_eq!(table_with(&older, json!({"sample_names": ["70", "69"]})).unwrap().samples()[0].name, "69");
    let newer = workbook(&[
        (
            "Chemical Annotation",
            "CHEM_ID,SUPER_PATHWAY,CHEMICAL_NAME\n50,Amino Acid,tryptophan\n35,Amino Acid,alanine",
        ),
        ("Sample Meta Data", "PARENT_SAMPLE_NAME,GROUP_NAME\nX-02,Dosed\nX-01,Vehicle"),
        ("Batch-normalized Data", "PARENT_SAMPLE_NAME,35,50\nX-01,1,1\nX-02,1,1"),
        ("Peak Area Data", "PARENT_SAMPLE_NAME,35,50\nX-01,100,300.5\nX-02,200,"),
    ]);
    let data = table(newer).unwrap();
    assert_eq!(outline(&data), "X-01 X-02 | alanine tryptophan | 100 300.5 200 NaN");
    assert_eq!(data.samples()[1].class.as_deref(), Some("Dosed"));
}

#[test]
fn mwtab_brings_its_factors_and_its_metabolites() {
    let whole = text("mwtab.txt");
    let data = table(&whole).unwrap();
    assert_eq!(outline(&data), "a b | Ala Trp | 100 300.5 0 NaN");
    let (sample, feature) = (&data.samples()[1], &data.features()[1]);
    assert_eq!(
        (sample.class.as_deref(), sample.batch.as_deref(), sample.get("subject")),
        (Some("lean"), Some("2"), "M2".into())
    );
    assert_eq!(
        (feature.mz, feature.get("unit"), feature.get("kegg_id")),
        (Some(205.1), "uM".into(), "C00078".into())
    );
    assert_refused(table(&whole[..whole.find("Trp\t300").unwrap()]), &["cut short"]);
}

#[test]
fn mztab_keeps_the_names_of_compounds_and_samples() {
    let text = "MTD\tmzTab-version\t2.0.0-M\nMTD\tsample[1]\tliver 7\nMTD\tassay[1]\tassay 1\nMTD\tassay[1]-sample_ref\tsample[1]\n\
                SMH\tSML_ID\tSMF_ID_REFS\tchemical_name\tabundance_assay[1]\nSML\t1\t1 | 2\talanine\t3\n\
                SFH\tSMF_ID\tadduct_ion\tabundance_assay[1]\nSMF\t1\t[M+H]1+\t1\nSMF\t2\tnull\t2\n";
    let data = table(text).unwrap();
    assert_eq!(outline(&data), "liver 7 | 1 2 | 1 2");
    assert_eq!(
        (data.features()[1].get("name"), data.features()[0].get("adduct")),
        ("alanine".into(), "[M+H]+".into())
    );
}

#[test]
fn a_file_cut_within_a_row_is_refused_and_damage_never_panics() {
    for name in ["skyline-long.csv", "skyline-pivoted.csv", "masshunter.csv", "sciex.txt", "metabolon.csv"] {
        let whole = text(name);
        let cut = whole.trim_end().rfind([',', '\t']).unwrap();
        assert_refused(table(&whole[..cut]), &["cut short"]);
        damage(whole.as_bytes(), |bytes, _| drop(table(bytes)));
    }
    damage(text("mwtab.txt").as_bytes(), |bytes, _| drop(table(bytes)));
}
