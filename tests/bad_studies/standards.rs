//! Internal standards.

use super::{Curated, Study};

/// The blanks hold as much of `F0` and `F1` as the samples do.
fn spiked() -> Study {
    Study::new("zqabbaqbaabqababqz", 24)
        .with(|row, column, value| if column < 2 && [0, 17].contains(&row) { value * 400.0 } else { value })
}

fn with_column(heading: &'static str, cell: impl Fn(usize) -> &'static str) -> Study {
    Study { column: Some((heading, (0..24).map(|column| cell(column).into()).collect())), ..spiked() }
}

fn assert_spared(found: &Curated) {
    let features = found.desk.csv("out/features.csv");
    assert_eq!(features.texts("included")[..2], ["true", "true"]);
    assert_eq!(features.texts("is_internal_standard")[..3], ["true", "true", "false"]);
    assert_eq!(features.headings.iter().filter(|heading| *heading == "is_internal_standard").count(), 1);
    assert!(features.numbers("blank_ratio")[0] < 2.0);
}

#[test]
fn standards_are_known_in_each_way_and_spared() {
    assert_eq!(spiked().run(&[]).desk.csv("out/features.csv").cell("F0", "included"), "false");
    assert_spared(&spiked().run(&["internal_standards.names=F0,f1"]));
    let mut named = spiked();
    named.features[..2].clone_from_slice(&["PC 33:1 d7 (ISTD)".into(), "Leu-d3_IS".into()]);
    assert_spared(&named.run(&[]));
    for (heading, yes, no) in [
        ("ISTD", "x", ""),
        ("Internal Standard", "1", "0"),
        ("is_internal_standard", "true", "false"),
        ("is_istd", "TRUE", "FALSE"),
        ("Compound type", "ISTD", "Target"),
    ] {
        assert_spared(&with_column(heading, |column| if column < 2 { yes } else { no }).run(&[]));
    }
    for list in [
        "F0\nF1\n",
        "Internal standards\n\nName;Amount\nF0;1,5\nF1;2\n",
        "Compound,ISTD\nF2,F0\nF3,F1\nF4,\n",
    ] {
        let desk = spiked().desk();
        desk.write("list.csv", list);
        assert_spared(&Curated::of(desk, "in", &["internal_standards.file=list.csv"]));
    }
    spiked().desk().refuse(
        &["run", "in", "--set", "internal_standards.names=F00", "-o", "out"],
        &["\"F00\" is no feature"],
    );
}

#[test]
fn each_feature_is_divided_by_its_own_standard() {
    let own = |column: usize| match column {
        0 | 1 | 23 => "",
        2..12 => "F0",
        _ => "F1",
    };
    let mut study = with_column("ISTD name", own);
    study.values[3][1] = f64::NAN;
    let found =
        study.run(&["standard_ratios.enabled=true", "correct.enabled=false", "d_ratio.enabled=false"]);
    assert_spared(&found);
    let (values, raw) = (found.desk.csv("out/intensities.csv"), &study.values[2]);
    for (feature, expected) in
        [("F0", raw[0]), ("F5", raw[5] / raw[0]), ("F15", raw[15] / raw[1]), ("F23", raw[23])]
    {
        assert!(
            (values.cell("s2", feature).parse::<f64>().unwrap() / expected - 1.0).abs() < 1e-9,
            "{feature}"
        );
    }
    assert_eq!(values.cell("s3", "F15"), "");
    found.assert_says("lack an internal standard, and so its ratios: s3");
    found.assert_says("were not divided: F23");
    spiked().desk().refuse(
        &["run", "in", "--set", "standard_ratios.enabled=true", "-o", "out"],
        &["internal_standards.file"],
    );
}
