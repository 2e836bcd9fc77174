use serde_json::json;

use crate::support::{Folder, assert_refused, has_note, outline, sheet, table, table_with};

#[test]
fn a_plain_table_may_lie_either_way() {
    for text in [
        "sample,Ala,Gly\na,1,2\nb,3,4",
        "Metabolite,a,b\nAla,1,3\nGly,2,4",
        "name,Ala,Gly\nruns/a.mzML,1,2\nruns/b.mzML,3,4",
        "name,a.raw,b.raw\nAla,1,3\nGly,2,4",
        ",Sample Name,Ala,Gly\n0,a,1,2\n1,b,3,4",
        "\"a.CDF\" \"b.CDF\"\n\"Ala\" 1 3\n\"Gly\" 2 4",
    ] {
        assert_eq!(outline(&table(text).expect(text)), "a b | Ala Gly | 1 2 3 4", "{text}");
    }
}

#[test]
fn an_orientation_that_nothing_shows_is_asked_for() {
    let text = "name,a,b\nAla,1,3\nGly,2,4";
    assert_refused(table(text), &["samples_in"]);
    for options in [json!({"samples_in": "columns"}), json!({"sample_names": ["a", "b"]})] {
        assert_eq!(outline(&table_with(text, options).unwrap()), "a b | Ala Gly | 1 2 3 4");
    }
}

#[test]
fn peakpanther_leaves_the_first_heading_empty() {
    let data = table("\"\",\"ID-1\",\"ID-2\"\n\"C:\\runs\\a.mzML\",1,NA\n\"C:\\runs\\b.mzML\",3,4").unwrap();
    assert_eq!(outline(&data), "a b | ID-1 ID-2 | 1 NaN 3 4");
}

#[test]
fn sample_facts_may_be_stacked_above_or_below_the_header() {
    for text in [
        ",,Class,QC,case\n,,Batch,1,2\nid,mz,rt (min),a,b\nF1,100.1,2,1,3\n",
        "id,mz,rt (min),a,b\nLabel,,,QC,case\nbatch,,,1,2\nF1,100.1,2,1,3\n",
    ] {
        let data = table(text).expect(text);
        assert_eq!(outline(&data), "a b | F1 | 1 3");
        assert!(data.samples()[0].is_qc());
        assert_eq!((data.samples()[1].batch.as_deref(), data.features()[0].rt), (Some("2"), Some(120.0)));
    }
    assert_refused(table(",Order,1,2,x\nid,mz,a,b,c\nF1,100.1,1,3,4\n"), &["row 1, column 5", "\"x\""]);
}

#[test]
fn samples_in_rows_may_have_facts_beside_them_and_features_above() {
    let data =
        table("sample,class,sex,FT1,FT2\nmz,,,100.1,200.2\na,case,f,1,<LOD\nb,control,m,3,> ULOQ\n").unwrap();
    assert_eq!(outline(&data), "a b | FT1 FT2 | 1 -inf 3 inf");
    assert_eq!((data.samples()[1].get("sex"), data.features()[1].mz), ("m".into(), Some(200.2)));
    let aged = table_with("sample,age,Ala\na,40,1\n", json!({"first_sample": "Ala"})).unwrap();
    assert_eq!((&*outline(&aged), aged.samples()[0].facts.number("age")), ("a | Ala | 1", Some(40.0)));
}

#[test]
fn a_second_table_is_joined_by_a_chosen_id() {
    let folder = Folder::new();
    let features = folder.file("about.csv", "name,code,mz,rt\nglycine,Gly,76.04,61\nalanine,Ala,90.05,70\n");
    let read =
        |id| table_with("sample,Ala,Gly,Ser\na,1,2,3", json!({"feature_table": features, "feature_id": id}));
    let data = read(Some("code")).unwrap();
    assert_eq!((data.features()[0].mz, data.features()[0].get("name")), (Some(90.05), "alanine".into()));
    assert!(has_note(&data, "no row for the features Ser"));
    assert_refused(read(None), &["about.csv", "feature_id"]);
}

#[test]
fn times_that_look_like_minutes_are_pointed_out() {
    let text = "mz,rt,a,b\n100.1,2.5,1,0\n100.1,2.5,3,4";
    let data = table(text).unwrap();
    assert_eq!(outline(&data), "a b | 2.5_100.1m/z_1 2.5_100.1m/z_2 | 1 3 0 4");
    assert!(has_note(&data, "look like minutes"));
    assert!(has_note(&table(text.replace("rt", "rtmed")).unwrap(), "look like minutes"));
    let data = table_with(text, json!({"rt_unit": "minutes", "zero_is_missing": true})).unwrap();
    assert!(
        data.features()[0].rt == Some(150.0) && data.values()[[1, 0]].is_nan() && !has_note(&data, "minutes")
    );
}

#[test]
fn one_kind_of_file_given_for_another_is_named() {
    assert_refused(table("sample,sample_type,age\na,study,40"), &["is a sample sheet", "the sample sheets"]);
    assert_refused(sheet("sample,70.0336,71.0498\na,1,2"), &["is a feature table", "eluate run"]);
    assert_refused(table("name,mz,rt\nTrp,205.1,129"), &["targets"]);
    assert_refused(table("feature,a.mzML,a.CDF\nF1,1,2"), &["columns 2 and 3", "twice"]);
}

#[test]
fn samples_may_come_before_the_features_names() {
    assert_eq!(
        outline(&table("b,a,mz,feature\n3,1,90.05,Ala\n4,2,76.04,Gly").unwrap()),
        "b a | Ala Gly | 3 4 1 2"
    );
}

#[test]
fn totals_and_a_row_of_units_are_no_features_or_samples() {
    let data =
        table("feature,mz,a,b,Sum\n,-,-,-,-\nAla,90.05,1,3,4\nGly,76.04,2,4,6\nTotal,,3,7,10").unwrap();
    assert_eq!((data.kept_rows(), data.kept_columns()), (vec![0, 1], vec![1, 2]));
    assert!(has_note(&data, "the sum of the others"));
    assert_eq!(table("feature,mz,a,b\n,-,-,-\nF1,90.05,1,3").unwrap().features()[1].id, "F1");
    assert_eq!(table("feature,a,b\nHDL,1,3\nTotal,5,9").unwrap().kept_columns(), [0, 1]);
}

#[test]
fn one_stray_byte_does_not_garble_utf8() {
    let bytes = ["sample,class,note\nbrûlé,señor çà,".as_bytes(), b"\xb5"].concat();
    assert_eq!(sheet(bytes).unwrap()[0].name, "brûlé");
}
