//! Tables that do not hold intensities.

use super::Study;

fn assert_same_precision(one: &super::Curated, other: &super::Curated) {
    for figure in ["rsd_qc", "rsd_study"] {
        assert!((one.verdict(figure) / other.verdict(figure) - 1.0).abs() < 1e-6, "{figure}");
    }
}

#[test]
fn logarithms_are_curated_as_the_intensities_that_they_stand_for() {
    let linear = Study::ordinary().run(&[]);
    assert_eq!(linear.problem("logarithms"), None);
    for (base, unit) in [(2.0, 1.0), (10.0, 1.0), (10.0, 1e5)] {
        let found = Study::ordinary().with(|_, _, value| (value / unit).log(base)).run(&[]);
        found.assert_says(&format!("taken as logarithms to base {base} "));
        assert!(found.summary["verdict"]["headline"].as_str().unwrap().contains("logarithms"));
        assert_same_precision(&found, &linear);
    }
    let stated = Study::ordinary().with(|_, _, value| value.ln()).run(&["input_scale.values=ln"]);
    assert_eq!(stated.problem("logarithms"), None);
    assert_same_precision(&stated, &linear);
    Study::ordinary()
        .desk()
        .refuse(&["run", "in", "--set", "input_scale.values=log2", "-o", "out"], &["too large"]);
}

#[test]
fn small_concentrations_and_ratios_are_no_logarithms() {
    let medians = Study::ordinary().values.swap_remove(0);
    let ratios = Study::ordinary().with(|_, column, value| value / medians[column]);
    for study in [Study::ordinary().with(|_, _, value| value / 1e5), ratios] {
        assert_eq!(study.run(&[]).summary["input_scale"]["values"], "linear");
    }
}

#[test]
fn a_centred_table_is_refused() {
    let centred = Study::ordinary().with(|row, column, _| super::normal(7, row, column));
    centred.desk().refuse(&["run", "in", "-o", "out"], &["centred", "input_scale.values"]);
}

#[test]
fn negative_values_are_not_detected() {
    let with = |cells: [f64; 2], more: &str| {
        let mut study = Study::ordinary();
        [study.values[1][0], study.values[2][0]] = cells;
        let found = study.run(&["--until=input_scale", more]);
        (
            found.problem("2 negative values").is_some(),
            found.desk.csv("out/intensities.csv").cell("s1", "F0").to_owned(),
        )
    };
    assert_eq!(with([-31.5, -2.0], "--sop=table"), (true, "0".into()));
    assert_eq!(with([-999.0, -999.0], "--sop=correct-only"), (true, String::new()));
    assert_eq!(with([-31.5, -2.0], "input_scale.keep_negative=true"), (false, "-31.5".into()));
}
