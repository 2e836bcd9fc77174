//! One feature, reached from anywhere and seen whole.

use std::collections::BTreeSet;

use serde_json::{Value as Json, json};

use super::{drive, items, number, study_with_hits, text, texts};
use crate::support::{Csv, Desk};

/// The features in a table that the page saved.
fn saved_features(desk: &Desk, saved: &Json) -> BTreeSet<String> {
    desk.write("saved.csv", text(saved));
    desk.csv("saved.csv").texts("feature").into_iter().map(String::from).collect()
}

fn features_where(features: &Csv, column: &str, is_wanted: impl Fn(f64) -> bool) -> BTreeSet<String> {
    let rows = features.texts("feature").into_iter().zip(features.numbers(column));
    rows.filter(|row| is_wanted(row.1)).map(|row| row.0.into()).collect()
}

#[test]
#[ignore = "needs Chromium"]
fn a_feature_is_reached_from_anywhere_and_shown_with_its_own_numbers() {
    let desk = study_with_hits();
    let (features, values) = (desk.csv("out/features.csv"), desk.csv("out/intensities.csv"));
    let effects = desk.csv("out/effects.csv");
    let top =
        effects.rows[effects.texts("term").iter().position(|term| *term == "class").unwrap()][0].clone();
    let [mz, rt] = ["mz", "rt"].map(|column| features.cell(&top, column).parse::<f64>().unwrap());
    let is_in_blanks = |row: &&Vec<String>| features.cell(&row[0], "exclusion").starts_with("blank_ratio");
    let excluded = &features.rows.iter().find(is_in_blanks).unwrap()[0];
    let searches =
        [format!("{mz:.1}"), format!("{mz:.4} ± 5 ppm"), format!("rt {:.0}-{:.0}", rt - 3.0, rt + 3.0)];
    let given = json!({ "excluded": excluded, "searches": searches });
    let seen = drive(&desk, "out/report.html", include_str!("panel.js"), given);

    assert!(texts(&seen["volcanoLabels"]).contains(&&*top), "{}", seen["volcanoLabels"]);
    for figure in ["volcano", "ion-map", "loadings-1"] {
        let [clicked, shown, address] = texts(&seen[figure])[..] else { panic!("{}", seen[figure]) };
        assert_eq!((shown, address), (clicked, &*format!("#feature={clicked}")), "{figure}");
    }

    assert_eq!(seen["hit"], top);
    for figure in ["chromatograms", "classes", "uncorrected", "values", "isotopes"] {
        assert!(texts(&seen["figures"]).contains(&&*format!("feature-{figure}")), "{}", seen["figures"]);
    }
    for (legend, groups) in [("byClass", ["case", "control", "Pooled QC"]), ("byBatch", ["1", "2", "2"])] {
        let is_shown = |group: &&str| texts(&seen[legend]).iter().any(|name| name.contains(group));
        assert!(groups.iter().all(is_shown), "{}", seen[legend]);
    }
    assert!(items(&seen["peaks"]).len() >= 8 && !items(&seen["isotopeLabels"]).is_empty());
    assert_eq!(items(&seen["values"]).len(), values.rows.len());
    for point in items(&seen["values"]) {
        let value: f64 = values.cell(text(&point[0]), &top).parse().unwrap();
        assert!((number(&point[1]) / value - 1.0).abs() < 1e-3, "{point} for {value}");
    }

    assert!(text(&seen["svg"]["name"]).starts_with(&top) && text(&seen["svg"]["name"]).ends_with(".svg"));
    assert!(text(&seen["svg"]["text"]).contains(&format!("{top}: values by batch")));
    assert!(text(&seen["png"][0]).ends_with(".png") && number(&seen["png"][1]) >= 2000.0, "{}", seen["png"]);

    let ratio: f64 = features.cell(excluded, "blank_ratio").parse().unwrap();
    let remarks = texts(&seen["remarks"]).join(" ");
    let numbers = remarks.split([' ', ',']).filter_map(|word| word.trim_end_matches('.').parse::<f64>().ok());
    assert!(numbers.into_iter().any(|said| (said / ratio - 1.0).abs() < 0.01), "{ratio} in {remarks}");

    let found: Vec<_> = items(&seen["found"]).iter().map(|saved| saved_features(&desk, saved)).collect();
    assert!(found[0].contains(&top) && found[0].len() < 5, "{:?}", found[0]);
    assert_eq!(found[1], features_where(&features, "mz", |own| (own - mz).abs() <= 5e-6 * mz));
    let times = (rt - 3.0).round()..=(rt + 3.0).round();
    assert_eq!(found[2], features_where(&features, "rt", |own| times.contains(&own)));
    let noisy = features_where(&features, "rsd_qc", |rsd| rsd > 8.0);
    assert!(!noisy.is_empty() && saved_features(&desk, &seen["filtered"]) == noisy);

    assert!(text(&seen["afterBack"]).contains('2'), "{}", seen["afterBack"]);
}

#[test]
#[ignore = "needs Chromium"]
fn compounds_of_gcms_and_of_a_list_get_the_same_panel() {
    let list = ["--set", "extract.targets=runs/targets.csv"];
    for (desk, settings) in [(crate::gcms::desk(3.0), &[][..]), (crate::quantify::with_study(), &list[..])] {
        desk.run(&[&["run", "runs", "-o", "out"], settings].concat());
        let seen = drive(&desk, "out/report.html", include_str!("every-feature.js"), Json::Null);
        let kept = desk.csv("out/intensities.csv").headings;
        for id in &kept[1..] {
            assert!(number(&seen["chromatograms"][id]) >= 3.0, "{id}: {}", seen["chromatograms"]);
        }
    }
}
