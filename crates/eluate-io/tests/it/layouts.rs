//! What a plain table's columns and rows are taken for.

use serde_json::json;

use crate::support::{assert_refused, has_note, outline, run, sheet, table, table_with};

/// Twenty features in three samples, and a further column headed `Odd` whose cells `odd` gives.
fn with_column(odd: impl Fn(usize) -> f64) -> String {
    let row = |at: usize| {
        let level = 1e4 * 1.3f64.powi((at * 7 % 20) as i32);
        format!("M{at}x,{},{level},{},{}\n", odd(at), level * 1.1, level * 0.8)
    };
    format!("feature,Odd,liver_1,liver_2,kidney\n{}", (0..20).map(row).collect::<String>())
}

#[test]
fn a_column_that_is_no_sample_by_its_values_stops_the_reading() {
    type Cells = fn(usize) -> f64;
    let cases: [(Cells, &str); 5] = [
        (|at| at as f64 + 1.0, "counts the rows"),
        (|_| 7.0, "one value throughout"),
        (|at| 1e5 * (1 + at % 2) as f64, "repeats 2 values"),
        (|at| 1.0 + at as f64 * 0.37, "times smaller"),
        (|at| 1500.0 - at as f64 * 31.7, "times smaller"),
    ];
    for (cells, cause) in cases {
        let text = with_column(cells);
        assert_refused(table(&text), &["\"Odd\"", cause, "extract.facts=Odd"]);
        let data = table_with(&text, json!({"facts": ["odd"]})).unwrap();
        assert_eq!((data.samples().len(), data.features()[3].facts.number("Odd")), (3, Some(cells(3))));
        for options in [json!({"sample_names": ["Odd"]}), json!({"first_sample": "Odd"})] {
            assert_eq!(table_with(&text, options).unwrap().samples().len(), 4);
        }
        // A blank, or one of a numbered series, may look like anything.
        for name in ["Blank", "MeOH", "liver_3"] {
            assert_eq!(table(text.replace("Odd", name)).unwrap().samples().len(), 4, "{name}");
        }
    }
}

#[test]
fn a_table_that_was_guessed_the_wrong_way_round_is_refused() {
    let row = |at: i32| {
        let cells: Vec<_> =
            (0..6).map(|column| (10f64.powi(at) * (1.0 + 0.1 * f64::from(column))).to_string()).collect();
        format!("{},{}\n", ["Ala", "Gly", "Ser", "Trp", "Tyr", "Val"][at as usize], cells.join(","))
    };
    assert_refused(
        table(format!(",a,b,c,d,e,f\n{}", (0..6).map(row).collect::<String>())),
        &["differ in scale", "samples_in"],
    );
}

#[test]
fn times_and_identifiers_under_any_heading_are_no_samples() {
    for (heading, seconds) in [
        ("tR (min)", Some(300.0)),
        ("Ret. Time [min]", Some(300.0)),
        ("Average RT (s)", Some(5.0)),
        ("PubChem CID", None),
        ("Peak Rank", None),
    ] {
        let data = table(format!("feature,{heading},a,b\nAla,5,1,3\nGly,4,2,4\n")).unwrap();
        assert_eq!(
            (&*outline(&data), data.features()[0].rt),
            ("a b | Ala Gly | 1 2 3 4", seconds),
            "{heading}"
        );
        assert!(has_note(
            &data,
            &format!(
                "a column for each sample: 2 samples and 2 features; facts about the features: {heading}"
            )
        ));
    }
}

#[test]
fn facts_that_are_numbers_stay_facts_wherever_they_stand() {
    for text in [
        "sample,subject,Age (years),Ala,Gly\na,101,40,1,2\nb,102,50,3,4\n",
        "Ala,subject,sample,Gly,Age (years)\n1,101,a,2,40\n3,102,b,4,50\n",
        "batch,subject,sample,Age (years),Ala,Gly\n1,101,a,40,1,2\n1,102,b,50,3,4\n",
        "feature,a,b\nsubject,101,102\nAge (years),40,50\nAla,1,3\nGly,2,4\n",
        "feature,a,b\nAla,1,3\nGly,2,4\nsubject,101,102\nAge (years),40,50\n",
        "subject,101,102\nAge (years),40,50\nfeature,a,b\nAla,1,3\nGly,2,4\n",
        "feature,a,b\nmood,good,bad\nsubject,101,102\nAge (years),40,50\nAla,1,3\nGly,2,4\n",
        "a,b,feature\n101,102,subject\n40,50,Age (years)\n1,3,Ala\n2,4,Gly\n",
    ] {
        let data = table(text).unwrap_or_else(|error| panic!("{text}{error}"));
        assert_eq!(outline(&data), "a b | Ala Gly | 1 2 3 4", "{text}");
        assert_eq!(
            ["subject", "Age (years)"].map(|fact| data.samples()[1].facts.number(fact)),
            [Some(102.0), Some(50.0)],
            "{text}"
        );
    }
}

#[test]
fn codes_under_an_unknown_heading_are_facts() {
    let row = |at: usize| format!("S{at},{},{}.5,{}.25,{}.75\n", at % 2, 100 + at * 7, 200 + at * 3, 50 + at);
    let text = format!("sample,Raucher,Ala,Gly,Ser\n{}", (0..8).map(row).collect::<String>());
    let data = table(&text).unwrap();
    assert!(data.features().len() == 3 && has_note(&data, "are codes: Raucher"));
    assert_eq!(table_with(&text, json!({"first_sample": "Raucher"})).unwrap().features().len(), 4);
}

#[test]
fn a_row_of_units_is_neither_sample_nor_feature() {
    let data = table("sample,age,Ala,Gly\n,years,µmol/L,µM\na,40,1,2\nb,50,3,4\n").unwrap();
    assert_eq!((&*outline(&data), data.features()[1].get("unit")), ("a b | Ala Gly | 1 2 3 4", "µM".into()));
    let data = table("feature,rt,a,b\n,min,counts,counts\nAla,2,1,3\nGly,3,2,4\n").unwrap();
    assert_eq!((&*outline(&data), data.features()[0].rt), ("a b | Ala Gly | 1 2 3 4", Some(120.0)));
}

#[test]
fn the_manuals_small_table_is_a_table() {
    assert_eq!(
        outline(&table("sample,class,tryptophan,kynurenine\nS_01,control,9870,412\n").unwrap()),
        "S_01 | tryptophan kynurenine | 9870 412"
    );
}

#[test]
fn a_class_blank_marks_a_blank_in_every_layout() {
    let text = ",,Raw abundance,\n,,Blank,liver\nCompound,m/z,a,b\n1.1_90.05m/z,90.05,1,2\n";
    for options in [json!({}), json!({"sample_names": ["of another study"]})] {
        assert!(table_with(text, options).unwrap().samples()[0].is_blank());
    }
}

#[test]
fn a_refusal_names_its_cause() {
    let titled = |rows: usize| table(format!("{}feature;a;b\nAla;1;3\nGly;2;4\n", "title\n".repeat(rows)));
    assert_eq!(outline(&titled(40).unwrap()), "a b | Ala Gly | 1 2 3 4");
    assert_refused(titled(45), &["first 41 rows"]);
    assert_refused(table(format!("feature{}\nAla\n", ",S".repeat(2_000_001))), &["2000000 cells, the limit"]);
    assert_refused(table("feature,a,b"), &["one row"]);
    assert_refused(table([1, 0, 0, 7]), &["binary data"]);
    assert!(!table("<?xml version='1.0'?><x/>").unwrap_err().to_string().contains("MZmine"));
}

#[test]
fn text_that_ends_within_a_row_is_refused_in_every_format() {
    assert_refused(table("feature,a,b,comment\nAla,1,3,fine\nGly,2,4"), &["row 3", "cut short"]);
    assert_refused(sheet("sample,class,batch\na,case,1\nb,ca"), &["row 3", "cut short"]);
    assert_refused(run("Scan,Time,50,51\n0,1.0,5,6\n1,2.0,5\n"), &["row 3", "cut short"]);
    assert_eq!(sheet("sample,class,batch\na,case,1\nb,case\n").unwrap().len(), 2);
}
