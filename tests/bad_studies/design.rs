//! The classes, and where the pools were run.

use super::Study;

#[test]
fn classes_that_follow_the_run_order_are_named() {
    for (plan, is_confounded) in [
        ("qaaaaqaaaaqbbbbqbbbbq", true),
        ("qaaaqbbbq", true),
        ("qaaaaqaabaqabbbqbbbbq qaaaaqabaaqbbabqbbbbq", true),
        ("qaaaaaaqbbbbbbqbbbbbbqaaaaaaq", true),
        ("qabbaqbaabqababqbabaq", false),
        ("qabcqcabqbcaq", false),
    ] {
        assert_eq!(
            Study::new(plan, 20).run(&[]).problem("classes follow the run order").is_some(),
            is_confounded,
            "{plan}"
        );
    }
}

#[test]
fn only_pools_that_span_the_samples_rule_out_drift() {
    let spanning = Study::new("qabqbaqabqbaqabqbaqabq", 60).run(&[]);
    spanning.assert_says("nothing need be done");
    assert_eq!(spanning.problem("do not span"), None);
    for (plan, words) in [
        ("qqqqqqabbabaabababbaba", "before the first QC or after the last: 16 of 16"),
        ("qaqbqbqaqbqaabababbaba", "before the first QC or after the last: 11 of 16"),
        ("qqqabbabaabababbabaabbabaabqqq", "without a QC: 24 of 24"),
    ] {
        let found = Study::new(plan, 60).run(&[]);
        found.assert_says(words);
        assert_eq!(found.problem("nothing need be done"), None, "{plan}");
    }
    assert_eq!(Study::new("qabbaqbaabqababq", 60).run(&[]).problem("nothing need be done"), None);
}

fn with_labels(labels: [&str; 8], settings: &[&str]) -> (Vec<String>, super::Curated) {
    let mut study = Study::new("aaaaaaaa", 20);
    study.sheet.iter_mut().zip(labels).for_each(|(cells, label)| cells[1] = label.into());
    let found = study.run(settings);
    (found.desk.csv("out/samples.csv").texts("class").into_iter().map(String::from).collect(), found)
}

#[test]
fn labels_are_settled_before_the_classes_are_compared() {
    let typed = ["Control", "high fat", "control", "High  Fat", "Control", "high fat", "n/a", "Unknown"];
    let (classes, found) = with_labels(typed, &[]);
    assert_eq!(classes, ["Control", "high fat", "Control", "high fat", "Control", "high fat", "", ""]);
    found.assert_says("\"control\" as \"Control\"");
    found.assert_says("the class of 2 study samples is \"Unknown\" or \"n/a\"");
    assert_eq!(with_labels(typed, &["classes.missing=[]", "classes.join_spellings=false"]).0, typed);
    let real = ["AA", "Aa", "aa", "+", "-", "none", "ND", "AA"];
    // Signs are escaped for spreadsheets.
    assert_eq!(with_labels(real, &[]).0, ["AA", "Aa", "aa", "'+", "'-", "none", "ND", "AA"]);
}

#[test]
fn a_pca_adds_only_components_that_predict() {
    let noise = Study::new(&"ab".repeat(8), 200);
    assert!(
        noise.run(&["pca.npyc_q2=true", "pca.min_gain=0"]).summary["pca"]["components"].as_u64() > Some(2)
    );
    let pca = &noise.run(&["pca.min_gain=0"]).summary["pca"];
    assert_eq!(pca["components"], 2);
    assert!(pca["q2_predicted"].as_array().unwrap().iter().all(|q2| q2.as_f64().unwrap() < 0.0));

    let pattern = |row, column| {
        (0..3).map(|k| super::normal(20 + k, row, 0) * super::normal(30 + k, 0, column)).sum::<f64>()
    };
    let study = Study::new(&"ab".repeat(30), 20)
        .with(|row, column, value| value * (0.2 * pattern(row, column)).exp());
    let found = study.run(&["normalise.method=none"]);
    assert_eq!(found.summary["pca"]["components"], 3, "{}", found.summary["pca"]);
    let table = found.desk.csv("out/pca.csv");
    assert!(
        table
            .numbers("q2x_predicted")
            .iter()
            .zip(table.numbers("q2x_cumulative"))
            .all(|(fair, npyc)| *fair < npyc)
    );
}
