//! `eluate run --review`

use eluate::numeric::finite;

use crate::support::{Csv, Desk, reference};

const HEADER: &str = "feature,mz,rt,polarity,action,text,sample,rt_start,rt_end\n";

fn number(table: &Csv, row: &str, column: &str) -> f64 {
    table.cell(row, column).parse().unwrap_or(f64::NAN)
}

/// The ids of a result's features, the highest first.
fn strongest(desk: &Desk, result: &str) -> Vec<String> {
    let values = desk.csv(&format!("{result}/intensities.csv"));
    let mut ids = values.headings[1..].to_vec();
    let least =
        |id: &str| values.numbers(id).into_iter().map(|value| value.max(0.0)).fold(f64::INFINITY, f64::min);
    ids.sort_by(|a, b| least(b).total_cmp(&least(a)));
    ids
}

/// The start of a row for a feature, as it would be after a rerun that moved it a little and renamed it.
fn moved(features: &Csv, id: &str) -> String {
    format!("old {id},{},{},", number(features, id, "mz") * (1.0 + 2e-6), number(features, id, "rt") + 0.6)
}

#[test]
fn edits_find_their_features_and_are_recorded() {
    let desk = Desk::with_runs();
    let strict = ["--set", "exclude_features.exclude=mz > 0", "--no-report"];
    desk.run(&["run", "runs", "--until", "extract", "-o", "raw"]);
    let (features, ids) = (desk.csv("raw/features.csv"), strongest(&desk, "raw"));
    let [kept, dropped] = [0, 1].map(|at| moved(&features, &ids[at]));
    let rows = [
        format!("{kept},reject,,,,"),
        format!("{kept},Accept,,,,"),
        format!("{kept},name,'=tryptophan,,,"),
        format!("{kept},comment,\"clean, tall\",,,"),
        format!("{dropped},reject,,,,"),
        "gone,999.9,50,,reject,,,,".into(),
    ];
    desk.write("review.csv", format!("{HEADER}{}\n", rows.join("\n")));
    let told =
        desk.run(&[&["run", "runs", "--review", "review.csv", "-o", "out"], &strict[..]].concat()).stderr;
    assert!(
        told.contains(
            "warning: 1 edit of the review could not be applied, as no feature was found for them: gone"
        ),
        "{told}"
    );

    let features = desk.csv("out/features.csv");
    assert_eq!(desk.csv("out/intensities.csv").headings[1..], ids[..1]);
    let cells = ["review", "name", "comment"].map(|column| features.cell(&ids[0], column));
    assert_eq!(cells, ["accepted", "'=tryptophan", "clean, tall"]);
    assert!(!features.cell(&ids[0], "accepted_despite").is_empty());
    assert!(features.cell(&ids[1], "exclusion").starts_with("rejected in the review"));
    assert_eq!(desk.csv("out/review_log.csv").texts("applied_to")[3..], [&*ids[0], &ids[1], ""]);
    let summary = desk.json("out/summary.json");
    assert_eq!(summary["steps"][1]["name"], "review");
    assert!(
        summary["steps"][1]["method"]
            .as_str()
            .unwrap()
            .contains("1 feature was rejected; 1 feature was named")
    );

    // A result keeps its review, until another takes its place.
    desk.run(&["run", "out", "--no-report", "-o", "again"]);
    desk.assert_same_tables("out", "again");
    desk.write("review.csv", format!("{HEADER}{dropped},accept,,,,\n"));
    desk.run(&["run", "out", "--review", "review.csv", "--no-report", "-o", "again"]);
    assert_eq!(desk.csv("again/intensities.csv").headings[1..], ids[1..2]);
    assert_eq!(desk.csv("again/features.csv").cell(&ids[0], "name"), "");
}

/// For the strongest feature of `inputs`: each run's area between bounds that end at the apex, and between bounds that
/// reach `reach` seconds each way, as shares of its area as extracted.
fn shares(desk: &Desk, inputs: &[&str], reach: f64) -> [Vec<f64>; 2] {
    let run =
        |further: &[&str]| desk.run(&[&["run"], inputs, &["--until", "extract"], further].concat()).stderr;
    run(&["-o", "raw"]);
    let (features, raw, id) =
        (desk.csv("raw/features.csv"), desk.csv("raw/intensities.csv"), &strongest(desk, "raw")[0]);
    let (mz, rt) = (number(&features, id, "mz"), number(&features, id, "rt"));
    [rt, rt + reach].map(|end| {
        desk.write("review.csv", format!("{HEADER}\"{id}\",{mz},{rt},,bounds,,,{},{end}\n", rt - reach));
        let told = run(&["--review", "review.csv", "-o", "out"]);
        assert!(!told.contains("could not be applied"), "{told}");
        let out = desk.csv("out/intensities.csv");
        assert!(
            raw.headings[1..]
                .iter()
                .filter(|other| *other != id)
                .all(|other| out.texts(other) == raw.texts(other))
        );
        finite(out.numbers(id).iter().zip(raw.numbers(id)).map(|(new, old)| new / old))
    })
}

fn assert_half_and_whole([half, whole]: [Vec<f64>; 2]) {
    assert!(half.len() >= 3 && half.iter().all(|share| (0.25..0.7).contains(share)), "{half:?}");
    assert!(whole.len() >= 3 && whole.iter().all(|share| (0.95..1.05).contains(share)), "{whole:?}");
}

#[test]
fn bounds_for_all_runs_follow_each_runs_peak_on_every_platform() {
    assert_half_and_whole(shares(&Desk::with_runs(), &["runs"], 12.0));
    assert_half_and_whole(shares(&crate::gcms::desk(3.0), &["runs"], 8.0));
}

#[test]
fn bounds_for_one_run_are_an_exception_and_need_that_run() {
    let desk = Desk::with_runs();
    let [_, whole] = shares(&desk, &["runs"], 12.0);
    let (raw, id) = (desk.csv("raw/intensities.csv"), &strongest(&desk, "raw")[0]);
    let for_all = desk.text("review.csv");
    let feature = for_all.lines().nth(1).unwrap().split(",bounds").next().unwrap();
    desk.write("review.csv", for_all.replace(HEADER, &format!("{HEADER}{feature},bounds,,QC_02,1,3\n")));
    desk.run(&["run", "runs", "--review", "review.csv", "--until", "extract", "-o", "one"]);
    let one = desk.csv("one/intensities.csv");
    assert!(number(&one, "QC_02", id).max(0.0) < 0.01 * number(&raw, "QC_02", id));
    assert_eq!(one.cell("QC_01", id), desk.csv("out/intensities.csv").cell("QC_01", id));
    assert_eq!(number(&desk.csv("one/features.csv"), id, "reviewed_runs"), whole.len() as f64);

    assert!(
        desk.run(&["run", "raw", "--review", "review.csv", "-o", "x"])
            .stderr
            .contains("bounds need the raw runs")
    );
    assert!(
        !desk
            .run(&["run", "one", "--review", "review.csv", "-o", "x"])
            .stderr
            .contains("could not be applied")
    );
    desk.assert_same_tables("one", "x");
}

#[test]
fn a_faulty_review_is_refused_with_its_place() {
    let desk = Desk::with_runs();
    for (row, words) in [
        ("F,1,2,,delete,,,,", "row 2, column 5: \"delete\" is no action"),
        ("F,1,2,,bounds,,,9,3", "rt_start before"),
    ] {
        desk.write("review.csv", format!("{HEADER}{row}\n"));
        desk.refuse(&["run", "runs", "--review", "review.csv", "-o", "out"], &["review.csv", words]);
    }
}

#[test]
#[ignore = "needs the reference data"]
fn real_peaks_are_integrated_again() {
    assert_half_and_whole(shares(&Desk::new(), &[&reference("data/lcms/nist/qc")], 15.0));
    let list = format!("extract.targets={}", reference("studies/mrm/lipids-targets.csv"));
    let desk = Desk::new();
    assert_half_and_whole(shares(&desk, &[&reference("studies/mrm/lipids"), "--set", &list], 20.0));
    let (peaks, values) = (desk.csv("out/peaks.csv"), desk.csv("out/intensities.csv"));
    assert!(
        peaks.rows.iter().zip(peaks.texts("area")).all(|(row, area)| values.cell(&row[0], &row[1]) == area)
    );
}
